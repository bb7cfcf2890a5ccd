//! An in-memory cache of the open work. The week, readiness and the storeroom are calculated from it.
//!
//! The cache has two parts, each loaded on first use: the [`Supply`] of parts, and the jobs of the week. After a change
//! by any user, only the requests and parts that the change touched are read again.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::NaiveDate;

use super::schedule::week::OpenJobs;
use super::stock::Supply;
use super::{Planner, Settings, Site};
use crate::error::Result;
use crate::store::{Changes, Db, StoreState};
use crate::support::clock::Clock;

/// The cache. A site shares it with its second readers, which run on other threads.
#[derive(Clone, Default)]
pub struct OpenWork(Arc<Mutex<Parts>>);

#[derive(Default)]
struct Parts {
    supply: Option<Kept<Supply>>,
    jobs: Option<Kept<OpenJobs>>,
}

/// A cached value, with the state of the store and the day for which it was calculated.
struct Kept<T> {
    state: StoreState,
    day: NaiveDate,
    value: Arc<T>,
}

/// A part of the cache, which can be read in full or updated from a list of changes.
pub trait FollowsChanges: Sized {
    fn read(source: OpenWorkSource) -> Result<Self>;

    /// Updates `old` with these changes. None if the value must be read again in full.
    fn after(
        old: &Arc<Self>,
        changes: &Changes,
        source: OpenWorkSource,
    ) -> Result<Option<Arc<Self>>>;
}

/// Where the open work is read from.
#[derive(Clone, Copy)]
pub struct OpenWorkSource<'a> {
    pub db: &'a Db,
    pub settings: &'a Settings,
    pub clock: Clock,
    memory: &'a OpenWork,
    /// True during a change. The change may be rolled back, so what is read is not cached.
    is_changing: bool,
}

impl OpenWork {
    fn parts(&self) -> MutexGuard<'_, Parts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drops what was cached at this state, or everything if `state` is None. This is needed when the store was written
    /// without a journal entry, as by `rebuild`.
    pub(super) fn forget_if_at(&self, state: Option<StoreState>) {
        let mut parts = self.parts();
        parts.supply.take_if(|kept| state.is_none_or(|state| state == kept.state));
        parts.jobs.take_if(|kept| state.is_none_or(|state| state == kept.state));
    }
}

impl OpenWorkSource<'_> {
    pub fn today(self) -> NaiveDate {
        self.clock.now().date_naive()
    }

    /// The supply of parts. It is empty for a site that keeps no stock.
    pub fn supply(self) -> Result<Arc<Supply>> {
        self.part(|parts| &mut parts.supply)
    }

    /// The supply as it was when the current change began, if it is in the cache.
    pub fn supply_before_change(self) -> Result<Option<Arc<Supply>>> {
        let (state, day) = (self.db.state_now()?, self.today());
        let parts = self.memory.parts();
        Ok(parts
            .supply
            .as_ref()
            .filter(|it| (it.state, it.day) == (state, day))
            .map(|it| it.value.clone()))
    }

    pub(super) fn jobs(self) -> Result<Arc<OpenJobs>> {
        self.part(|parts| &mut parts.jobs)
    }

    fn part<T: FollowsChanges>(
        self,
        slot: fn(&mut Parts) -> &mut Option<Kept<T>>,
    ) -> Result<Arc<T>> {
        self.db.in_snapshot(|| {
            let (state, day) = (self.db.state_now()?, self.today());
            let kept = slot(&mut self.memory.parts())
                .as_ref()
                .filter(|it| it.day == day)
                .map(|it| (it.state, it.value.clone()));
            let followed = match kept {
                Some((known, value)) if known == state && !self.is_changing => return Ok(value),
                Some((known, value)) => match self.db.changes_since(known)? {
                    Some(changes) => T::after(&value, &changes, self)?,
                    None => None,
                },
                None => None,
            };
            let value = followed.map_or_else(|| T::read(self).map(Arc::new), Ok)?;
            if !self.is_changing {
                *slot(&mut self.memory.parts()) = Some(Kept { state, day, value: value.clone() });
            }
            Ok(value)
        })
    }
}

impl Site {
    pub(super) fn source(&self) -> OpenWorkSource<'_> {
        OpenWorkSource {
            db: self.db(),
            settings: &self.settings,
            clock: self.clock,
            memory: &self.open_work,
            is_changing: false,
        }
    }

    /// Whether the week can be shown without reading all the open work.
    pub fn has_week_in_memory(&self) -> Result<bool> {
        let kept = self
            .open_work
            .parts()
            .jobs
            .as_ref()
            .filter(|it| it.day == self.today())
            .map(|it| it.state);
        kept.map_or(Ok(false), |state| self.db().has_few_changes_since(state))
    }
}

impl Planner<'_, '_> {
    /// The summaries read through this source do not include the current change, unless they have just been updated.
    pub(super) fn source(&self) -> OpenWorkSource<'_> {
        OpenWorkSource {
            db: self.db(),
            settings: self.settings,
            clock: self.clock,
            memory: &self.open_work,
            is_changing: true,
        }
    }
}
