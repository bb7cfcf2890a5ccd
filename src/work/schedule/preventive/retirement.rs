//! Retired assets. A retired asset, and all the assets below it, get no preventive work.

use chrono::NaiveDate;
use foldhash::HashMap;

use super::routine::{Routine, RoutineState, routines};
use crate::error::Result;
use crate::model::arm::{Asset, Kind, PreventivePlan, Retirement};
use crate::model::entity::Id;
use crate::store::Db;
use crate::work::{Planner, Settings};

/// For each asset, the earliest retirement day of that asset or of any asset above it.
pub(super) struct Retirements(HashMap<Id<Asset>, NaiveDate>);

impl Retirements {
    pub fn read(db: &Db) -> Result<Self> {
        let parts = db.parts_of_retiring_assets()?;
        let mut pending: Vec<_> =
            db.all::<Retirement>()?.into_iter().map(|(_, it)| (it.asset, it.day)).collect();
        let mut days = HashMap::default();
        while let Some((asset, day)) = pending.pop() {
            if days.get(&asset).is_none_or(|&known| day < known) {
                days.insert(asset, day);
                pending.extend(parts.get(&asset).into_iter().flatten().map(|&part| (part, day)));
            }
        }
        Ok(Self(days))
    }

    pub fn day(&self, asset: Id<Asset>) -> Option<NaiveDate> {
        self.0.get(&asset).copied()
    }

    pub fn is_retired(&self, asset: Id<Asset>, today: NaiveDate) -> bool {
        self.day(asset).is_some_and(|day| day <= today)
    }
}

/// The retirement day that was entered for this asset itself. The assets above it are not considered.
pub fn retired_on(db: &Db, asset: Id<Asset>) -> Result<Option<NaiveDate>> {
    Ok(db.referring(Retirement::asset, asset)?.pop().map(|(_, retirement)| retirement.day))
}

/// A snapshot of the routines whose assets are retired, taken before a change to the assets.
pub struct RetiredRoutines(Vec<Routine>);

pub fn retired_routines(db: &Db, settings: &Settings, today: NaiveDate) -> Result<RetiredRoutines> {
    if !db.has_any(Kind::Retirement)? {
        return Ok(RetiredRoutines(Vec::new()));
    }
    let mut routines = routines(db, settings, today)?;
    routines.retain(|routine| routine.state == RoutineState::Retired);
    Ok(RetiredRoutines(routines))
}

impl Planner<'_, '_> {
    /// Retires an asset from `day` on. None cancels the retirement.
    pub fn set_retired(&mut self, asset: Id<Asset>, day: Option<NaiveDate>) -> Result<()> {
        let old = self.db().referring(Retirement::asset, asset)?.pop().map(|(id, _)| id);
        match (old, day) {
            (_, Some(day)) => self.tx.put(old, Retirement { asset, day }).map(drop),
            (Some(old), None) => self.tx.remove(old),
            (None, None) => Ok(()),
        }
    }

    /// Call this after a change to the assets, with the [`retired_routines`] from before the change. Routines that are
    /// no longer retired continue from today, so that the time out of service does not count as missed.
    pub fn resume_unretired(&mut self, were_retired: &RetiredRoutines) -> Result<()> {
        let retirements = Retirements::read(self.db())?;
        for &Routine { id, .. } in &were_retired.0 {
            let plan = self.db().get(id)?;
            if !retirements.is_retired(plan.asset, self.today()) {
                self.tx.update(id, PreventivePlan { resumed_on: Some(self.today()), ..plan })?;
            }
        }
        self.keep_unraised_days(&were_retired.0)
    }
}
