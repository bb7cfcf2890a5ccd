//! When work was done: now, at a time that is typed, or as it was scheduled.

use crate::language::phrase;
use crate::work::activities::outline;
use crate::work::requests::order;
use crate::work::requests::status_change;
use chrono::{NaiveDate, NaiveTime, Timelike};

use super::{activity, done};
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Activity, LockedActivity, WorkRequest};
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Ref};
use crate::model::words::{DUE, PLANNED_END, PLANNED_START};
use crate::store::Db;
use crate::work::{Planner, label};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum When {
    #[default]
    Now,
    /// Each activity was done at its planned end.
    AsScheduled,
    At(Moment),
}

impl From<Option<Moment>> for When {
    fn from(typed: Option<Moment>) -> Self {
        typed.map_or(Self::Now, Self::At)
    }
}

/// Determines the time of each item in a change, according to a [`When`].
pub struct Times {
    when: When,
    now: Time,
}

impl Times {
    pub(in crate::work) fn of(&self, db: &Db, item: Ref) -> Result<Moment> {
        let at = match self.when {
            When::Now => None,
            When::At(at) => Some(at),
            When::AsScheduled => scheduled_end(db, item)?.filter(|end| !end.is_after(self.now)),
        };
        Ok(at.unwrap_or(Moment::Time(self.now)))
    }
}

/// The last of these moments. On one day, a time counts as later than the day alone.
pub fn latest(moments: impl IntoIterator<Item = Moment>) -> Option<Moment> {
    moments.into_iter().max_by_key(|&moment| order(moment))
}

pub(super) fn order(moment: Moment) -> (NaiveDate, Option<Time>) {
    match moment {
        Moment::Day(day) => (day, None),
        Moment::Time(time) => (time.date_naive(), Some(time)),
    }
}

fn planned_end(db: &Db, activity: Id<Activity>) -> Result<Option<Moment>> {
    Ok(db.date(activity, PLANNED_END)?.or(db.date(activity, PLANNED_START)?))
}

/// The earliest planned start among the pending activities of a request, or the planned start of a pending activity.
pub fn scheduled_start(db: &Db, item: Ref) -> Result<Option<Moment>> {
    let mut starts = Vec::new();
    for id in outline::pending(db, item)? {
        starts.extend(db.date(id, PLANNED_START)?);
    }
    Ok(starts.into_iter().min_by_key(|&start| order(start)))
}

/// The planned end of a request or an activity. An unscheduled activity uses the latest end among the pending
/// activities of its request. Missed work that was never scheduled uses its due date.
pub fn scheduled_end(db: &Db, item: Ref) -> Result<Option<Moment>> {
    if let Some(own) = item.to().map(|id| planned_end(db, id)).transpose()?.flatten() {
        return Ok(Some(own));
    }
    let Some(request) = order::request_of(db, item, None)? else { return Ok(None) };
    let mut ends = Vec::new();
    for id in outline::pending(db, request.into())? {
        ends.extend(planned_end(db, id)?);
    }
    if ends.is_empty() && db.history(request)?.last().is_some_and(status_change::is_missed) {
        return db.date(request, DUE);
    }
    Ok(latest(ends))
}

/// When the last of a request's completed activities was done.
pub fn of_last_activity(db: &Db, request: Id<WorkRequest>) -> Result<Option<Moment>> {
    let mut times = Vec::new();
    for id in activity::of_request(db, request)? {
        times.extend(done::moment(db, id)?);
    }
    Ok(latest(times))
}

/// The day on which a completed activity counts. Work that ends in a night shift counts on the day
/// that the shift began. That is the case if the work was scheduled to run past midnight, or ended
/// in the last shift of its locked week.
pub fn working_day(db: &Db, id: Id<Activity>) -> Result<Option<NaiveDate>> {
    const NOON: u32 = 12;
    /// A job longer than this is taken to have paused overnight, rather than to be one night's work.
    const LONGEST_SHIFT: chrono::TimeDelta = chrono::TimeDelta::hours(13);
    let time = match done::moment(db, id)? {
        Some(Moment::Time(time)) if time.hour() < NOON => time.naive_local(),
        other => return Ok(other.map(Moment::day)),
    };
    let midnight = time.date().and_time(NaiveTime::MIN);
    let runs_past_midnight = match (db.date(id, PLANNED_START)?, db.date(id, PLANNED_END)?) {
        (Some(Moment::Time(start)), Some(Moment::Time(end))) => {
            let (start, end) = (start.naive_local(), end.naive_local());
            start < midnight && end > midnight && end - start <= LONGEST_SHIFT
        }
        _ => false,
    };
    let mut ends_of_weeks = db.referring(LockedActivity::activity, id)?.into_iter();
    let is_in_last_shift = ends_of_weeks.any(|(_, locked)| {
        locked
            .week_ends
            .is_some_and(|end| end > midnight && end.date() == time.date() && time <= end)
    });
    Ok(if runs_past_midnight || is_in_last_shift {
        time.date().pred_opt()
    } else {
        Some(time.date())
    })
}

impl Planner<'_, '_> {
    /// Refuses a time in the future. Refuses "as scheduled" if none of the items is scheduled.
    pub(in crate::work) fn times_of(&mut self, items: &[Ref], when: When) -> Result<Times> {
        if let When::At(at) = when {
            self.refuse_future(Some(at))?;
        }
        if when == When::AsScheduled {
            let mut unscheduled = Vec::new();
            for &item in items {
                if scheduled_end(self.db(), item)?.is_none() {
                    unscheduled.push(item);
                }
            }
            let names = label::several(self.db(), &unscheduled)?;
            if unscheduled.len() == items.len() {
                return Err(error!("there is no scheduled time for {names}", names)
                    .hint(phrase!("say when the work was done"))
                    .field(FieldKey::When));
            }
            if !unscheduled.is_empty() {
                self.warn(tr!("not scheduled, and so recorded as done now: {names}", names));
            }
        }
        Ok(Times { when, now: self.now })
    }

    /// Gives every item the same time.
    pub(in crate::work) fn same_time(&self, at: Option<Moment>) -> Times {
        Times { when: at.into(), now: self.now }
    }
}
