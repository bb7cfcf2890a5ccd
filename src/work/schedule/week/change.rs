//! Giving activities their times, pinning them, and locking a week.

use std::ops::Range;

use chrono::NaiveDate;

use super::{Placement, lock};
use crate::error::{Result, error};
use crate::model::arm::{Activity, Class, LockedActivity, LockedWeek};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::words::{PINNED, PLANNED_END, PLANNED_START, SCHEDULE};
use crate::plan::roster::Slot;
use crate::work::Planner;

impl Planner<'_, '_> {
    /// With None, takes it out of the schedule, and its pin with it.
    pub fn schedule(&mut self, id: Id<Activity>, time: Option<Range<Slot>>) -> Result<()> {
        let moment = |slot: Slot| Moment::Time(self.clock.at(slot.time(self.settings.day_starts)));
        let (start, end) = time.as_ref().map(|time| (moment(time.start), moment(time.end))).unzip();
        self.set_date(id, PLANNED_START, start)?;
        self.set_date(id, PLANNED_END, end)?;
        if time.is_none() { self.pin(id, false) } else { Ok(()) }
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
            self.tx.insert(LockedActivity { week, activity, planned_start })?;
        }
        Ok(())
    }
}
