//! Giving activities their times, pinning them, and locking a week.

use std::ops::Range;

use chrono::NaiveDate;

use super::crafts::Crafts;
use super::{Placement, lock};
use crate::error::{Result, error};
use crate::model::arm::{Activity, Class, LockedActivity, LockedWeek};
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Ref};
use crate::model::words::{PINNED, PLANNED_END, PLANNED_START, SCHEDULE};
use crate::plan::roster::{self, Slot};
use crate::store::Db;
use crate::work::Planner;
use crate::work::activities::summary::{self, Estimate};

/// The start of an activity that has been given a time of day, unless the planner typed a day for its end.
fn scheduled_start(db: &Db, id: Id<Activity>) -> Result<Option<Time>> {
    Ok(match (db.date(id, PLANNED_START)?, db.date(id, PLANNED_END)?) {
        (Some(Moment::Time(start)), None | Some(Moment::Time(_))) => Some(start),
        _ => None,
    })
}

impl Planner<'_, '_> {
    /// With None, takes it out of the schedule, and its pin with it.
    pub fn schedule(&mut self, id: Id<Activity>, time: Option<Range<Slot>>) -> Result<()> {
        let moment = |slot: Slot| Moment::Time(self.clock.at(slot.time(self.settings.day_starts)));
        let (start, end) = time.as_ref().map(|time| (moment(time.start), moment(time.end))).unzip();
        self.set_date(id, PLANNED_START, start)?;
        self.set_date(id, PLANNED_END, end)?;
        if time.is_none() { self.pin(id, false) } else { Ok(()) }
    }

    /// Makes a change that may alter an activity's duration or labour. If it does, and the activity is
    /// scheduled, its end moves to match. Anything but an activity is just changed.
    pub(in crate::work) fn moving_end_of<T>(
        &mut self,
        item: Option<Ref>,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let db = self.db();
        let id = match item.and_then(Ref::to::<Activity>) {
            Some(id) if scheduled_start(db, id)?.is_some() => id,
            _ => return change(self),
        };
        let before = summary::estimate(db, id)?;
        let changed = change(self)?;
        let after = summary::estimate(db, id)?;
        if after != before
            && let Some(start) = scheduled_start(db, id)?
        {
            let end = self.end_of(start, &after)?;
            self.set_date(id, PLANNED_END, end)?;
        }
        Ok(changed)
    }

    /// None for work that has no estimate.
    fn end_of(&self, start: Time, estimate: &Estimate) -> Result<Option<Moment>> {
        let Some(hours) = estimate.hours else { return Ok(None) };
        let mut crafts = Crafts::read(self.db(), self.settings)?;
        for &craft in &estimate.crafts {
            crafts.admit(self.db(), craft)?;
        }
        let shift =
            crafts.roster.shift(estimate.crafts.iter().filter_map(|&craft| crafts.index(craft)));
        let day_starts = self.settings.day_starts;
        let slots = crafts.roster.working(shift, Slot::at(start.naive_local(), day_starts));
        let last = slots.take(roster::slots(hours) as usize).last();
        Ok(last.map(|last| Moment::Time(self.clock.at((last + 1).time(day_starts)))))
    }

    /// What a proposal did not fit loses any time that it had.
    pub fn accept(&mut self, placements: &[Placement]) -> Result<()> {
        placements
            .iter()
            .try_for_each(|placement| self.schedule(placement.id, placement.time.clone().ok()))
    }

    /// A pinned activity stays where it is when a schedule is proposed.
    pub fn pin(&mut self, id: Id<Activity>, is_pinned: bool) -> Result<()> {
        self.set_flag(id.into(), SCHEDULE, Class::named(PINNED), is_pinned)
    }

    /// Keeps what is in a week now, with its start, as the baseline that compliance is measured against.
    pub fn lock_week(&mut self, monday: NaiveDate, activities: &[Id<Activity>]) -> Result<()> {
        if lock(self.db(), monday)?.is_some() {
            return Err(error!("the week of {monday} is locked already"));
        }
        if activities.is_empty() {
            return Err(error!("there is nothing in this week to lock"));
        }
        let week = self.tx.insert(LockedWeek { monday })?;
        for &activity in activities {
            let planned_start = self.db().day(activity, PLANNED_START)?.unwrap_or(monday);
            self.tx.insert(LockedActivity {
                week,
                activity,
                planned_start,
                planned_hours: None,
            })?;
        }
        Ok(())
    }
}
