//! Work that was planned or done before it was imported.

use chrono::NaiveDate;

use super::activity::{self};
use super::done::{self, Used};
use super::needs::Needs;
use crate::error::Result;
use crate::model::arm::Part;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::words::{AD_HOC, PLANNED_START};
use crate::store::Db;
use crate::work::Planner;
use crate::work::requests::status_change::StatusChange;
use crate::work::schedule::booking;
use crate::work::stock;

/// The request's only activity, if it was imported from a table and has not been edited or scheduled here.
pub fn activity_of_table(db: &Db, request: Id<WorkRequest>) -> Result<Option<Id<Activity>>> {
    let [only] = activity::of_request(db, request)?[..] else { return Ok(None) };
    let mut records = vec![only.into()];
    records.extend(
        Needs::of_holder(db, only.into())?.lines().iter().map(|line| Ref::from(line.resource)),
    );
    records.extend(done::actuals(db, only)?.into_iter().map(Ref::from));
    for record in records {
        if db.has_any_edit(record)? {
            return Ok(None);
        }
    }
    let is_of_table = db.get(db.get(only)?.chosen_method)?.name == AD_HOC
        && db.date(only, PLANNED_START)?.is_none();
    Ok(is_of_table.then_some(only))
}

/// The request's only activity, if it was completed with just its planned hours and no bookings. The hours in an
/// imported list are then more accurate.
pub fn completed_as_planned(db: &Db, request: Id<WorkRequest>) -> Result<Option<Id<Activity>>> {
    let [only] = activity::of_request(db, request)?[..] else { return Ok(None) };
    let planned: f64 = done::planned_use(db, &stock::Supply::default(), only)?
        .iter()
        .filter_map(Used::hours)
        .sum();
    let is_as_planned =
        booking::total(db, only)?.is_none() && done::hours_used(db, only)? == Some(planned);
    Ok((is_as_planned && is_worked_on(db, only)?).then_some(only))
}

/// Whether an activity has had a second status, booked hours or issued parts. Replacing the activity would lose them.
pub fn is_worked_on(db: &Db, activity: Id<Activity>) -> Result<bool> {
    Ok(db.history(activity)?.len() > 1
        || booking::total(db, activity)?.is_some()
        || !stock::issued_to(db, activity, &[])?.is_empty())
}

impl Planner<'_, '_> {
    /// Sets the hours of completed work from an imported list. Does nothing if the activity has bookings, or does not
    /// have exactly one line of labour.
    pub fn set_hours_worked(&mut self, activity: Id<Activity>, hours: Quantity) -> Result<()> {
        let Some(record) = done::read(self.db(), activity)? else { return Ok(()) };
        let mut labour = record.used.iter().filter(|line| line.hours().is_some());
        if let (Some(only), None) = (labour.next(), labour.next())
            && booking::total(self.db(), activity)?.is_none()
        {
            self.record_work(
                activity,
                record.at,
                &[Used { quantity: Some(hours), ..only.clone() }],
            )?;
        }
        Ok(())
    }

    /// Sets how much of a part completed work used, from an imported list. Returns false if the
    /// work did not use that part.
    pub fn set_part_used(
        &mut self,
        activity: Id<Activity>,
        part: Id<Part>,
        quantity: Quantity,
    ) -> Result<bool> {
        let Some(record) = done::read(self.db(), activity)? else { return Ok(false) };
        let Some(old) = record.used.iter().find(|line| line.part == Some(part)) else {
            return Ok(false);
        };
        let stated = done::in_planned_units(
            &[Used { quantity: Some(quantity), ..old.clone() }],
            &record.used,
        );
        if stated[0] != *old {
            self.record_work(activity, record.at, &stated)?;
        }
        Ok(true)
    }

    /// Updates the completion day of a request that an imported list completed, when a later list gives another day. A
    /// day that a user set or corrected here is kept. Returns whether the day changed.
    pub fn update_imported_completion_day(
        &mut self,
        request: Id<WorkRequest>,
        day: NaiveDate,
    ) -> Result<bool> {
        let db = self.db();
        let Some(closing) = db.history(request)?.pop() else { return Ok(false) };
        if closing.by.is_some()
            || closing.at.map(Moment::day) == Some(day)
            || day > self.today()
            || !self.is_completion(request.into(), &closing.status)
        {
            return Ok(false);
        }
        for id in activity::of_request(db, request)? {
            if done::completion(db, id)?.is_some_and(|it| it.by.is_some()) {
                return Ok(false);
            }
        }
        let change = StatusChange { at: Some(Moment::Day(day)), ..closing.clone().into() };
        self.correct_status(closing.id, change).map(|_| true)
    }
}
