//! Work done: when an activity was completed, and the hours and parts that it took.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::needs::Needs;
use super::outline::activity_lines;
use super::{activity, resource};
use crate::error::Result;
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::text::{join, or_empty};
use crate::model::words::{ACTUAL_END, HAPPENING};
use crate::store::Db;
use crate::work::costs::rates;
use crate::work::plant::usage;
use crate::work::requests::status::StatusChange;
use crate::work::schedule::booking;
use crate::work::stock::{self, Supply};
use crate::work::{Planner, Settings, label};

#[derive(Debug, Clone, PartialEq)]
pub struct Actual {
    pub at: Option<Moment>,
    pub used: Vec<Used>,
}

/// A resource that was used, and how much of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Used {
    pub name: String,
    pub quantity: Option<Quantity>,
    pub part: Option<Id<Part>>,
}

impl Used {
    fn hours(&self) -> Option<f64> {
        self.quantity.as_ref()?.hours()
    }
}

/// The actual activities of a planned one. We make one; a file may have more.
pub fn actuals(db: &Db, planned: Id<Activity>) -> Result<Vec<Id<Activity>>> {
    let mut actuals = Vec::new();
    for (id, link) in db.referring(ActivityRelationship::related_activity, planned)? {
        if db.as_subtype::<ActivityHappening>(id)?.is_some() {
            actuals.push(link.relating_activity);
        }
    }
    Ok(actuals)
}

/// The planned activity of an actual one.
pub fn planned(db: &Db, actual: impl Into<Ref>) -> Result<Option<Id<Activity>>> {
    for (id, link) in db.referring(ActivityRelationship::relating_activity, actual)? {
        if db.as_subtype::<ActivityHappening>(id)?.is_some() {
            return Ok(Some(link.related_activity));
        }
    }
    Ok(None)
}

pub fn read(db: &Db, planned: Id<Activity>) -> Result<Option<Actual>> {
    let mut all: Option<Actual> = None;
    for id in actuals(db, planned)? {
        let actual = all.get_or_insert(Actual { at: None, used: Vec::new() });
        actual.at = db.date(id, ACTUAL_END)?.or(actual.at);
        for (_, assignment) in db.referring(
            ResourceAsRealizedAssignment::item,
            Id::<ActivityActual>::new(id.instance()),
        )? {
            let ResourceAsRealized { name, quantity, .. } = db.get(assignment.assigned_resource)?;
            let quantity = quantity.map(|value| resource::quantity(db, value)).transpose()?;
            let used: Option<ResourceAsRealizedByReference> =
                db.as_subtype(assignment.assigned_resource)?;
            let part = used.and_then(|used| Ref::from(used.item).to());
            actual.used.push(Used { name, quantity, part });
        }
    }
    Ok(all)
}

/// Lists what an activity will have used if all goes to plan: its labour, parts and materials. Booked hours and
/// issued parts take the place of the planned. Tools and documents are not used up, so they are left out.
pub fn as_planned(db: &Db, supply: &Supply, id: Id<Activity>) -> Result<Vec<Used>> {
    let needs = Needs::of_activities(db, &activity_lines(db, &[id])?)?;
    let drawn_on = if db.has_stock()? { Some(supply.drawn_on(db, id, &needs)?) } else { None };
    let mut used = booked_labour(db, id)?;
    let is_booked = !used.is_empty();
    for line in &needs.0 {
        let need = &line.need;
        let (is_used, part) = match &drawn_on {
            Some(drawn_on) if need.is_used_up() => {
                let drawn = drawn_on.iter().find(|(drawn, _)| *drawn == line.id);
                (drawn.is_some(), drawn.and_then(|(_, part)| *part))
            }
            _ if need.is_labour() => (line.is_counted && !is_booked, None),
            _ => (line.is_counted && need.is_used_up(), need.part()),
        };
        if is_used {
            used.push(Used {
                name: resource::need_name(db, need)?,
                quantity: need.quantity.clone(),
                part,
            });
        }
    }
    let planned_parts = used.iter().filter_map(|used| used.part).collect_vec();
    for (part, quantity) in stock::issued_to(db, id, &planned_parts)? {
        let at = used.iter().position(|used| used.part == Some(part));
        let issued = Used::issued(db, part, quantity, at.map(|at| &used[at]))?;
        used.retain(|used| used.part != Some(part));
        used.insert(at.unwrap_or(used.len()), issued);
    }
    Ok(used)
}

/// The booked hours by craft. Those of a person who has none stand under their name.
fn booked_labour(db: &Db, id: Id<Activity>) -> Result<Vec<Used>> {
    let mut sums: Vec<(String, Decimal)> = Vec::new();
    for (_, booking) in booking::of_activity(db, id)? {
        let name = match rates::craft_worked(db, id, booking.person)? {
            Some(craft) => label::short(db, craft)?,
            None => label::short(db, booking.person)?,
        };
        match sums.iter_mut().find(|(known, _)| *known == name) {
            Some((_, sum)) => *sum += booking.hours,
            None => sums.push((name, booking.hours)),
        }
    }
    sums.retain(|(_, sum)| !sum.is_zero());
    let hours = |sum| Some(Quantity { amount: amount::approximate(sum), unit: HOUR.into() });
    Ok(sums
        .into_iter()
        .map(|(name, sum)| Used { name, quantity: hours(sum), part: None })
        .collect())
}

/// The hours in an activity's record of work done. None if it has no such record.
pub fn hours_used(db: &Db, id: Id<Activity>) -> Result<Option<f64>> {
    let Some(actual) = read(db, id)? else { return Ok(None) };
    let hours = actual.used.iter().filter_map(Used::hours);
    Ok(Some(hours.fold(0.0, |sum, hours| sum + hours)))
}

/// The day on which an activity was completed, if it is.
pub fn day(db: &Db, id: Id<Activity>) -> Result<Option<NaiveDate>> {
    let Some(last) = db.history(id)?.pop().filter(|last| last.is(ActivityState::Completed)) else {
        return Ok(None);
    };
    Ok(read(db, id)?.and_then(|actual| actual.at).or(last.at).map(Moment::day))
}

/// The requests that will have nothing left to do once these activities are completed, and that the
/// workflow allows to be completed.
pub fn requests_finished_by(
    db: &Db,
    settings: &Settings,
    activities: &[Id<Activity>],
) -> Result<Vec<Id<WorkRequest>>> {
    let workflow = &settings.workflow;
    let mut requests = Vec::new();
    for &id in activities {
        requests.extend(usage::request_of(db, id.into(), None)?);
    }
    let mut finished = Vec::new();
    for request in requests.into_iter().unique() {
        let mut has_more_to_do = false;
        for other in activity::of_request(db, request)? {
            has_more_to_do |= !activities.contains(&other) && db.state(other)?.is_pending();
        }
        let next_statuses = workflow.after(db.status(request)?.as_ref());
        if !has_more_to_do && next_statuses.contains(&&workflow.completed) {
            finished.push(request);
        }
    }
    Ok(finished)
}

/// Lists what was used, as in "Fitter 3.5 hours, SEAL-40 1 each".
pub fn used_in_words(actual: &Actual) -> String {
    join(
        actual.used.iter().map(|Used { name, quantity, .. }| {
            format!("{name} {}", or_empty(quantity.as_ref().map(Quantity::shown)))
                .trim_end()
                .to_owned()
        }),
        ", ",
    )
}

impl Planner<'_, '_> {
    /// Completes requests as of the time, and in the name, of the change that completed their work.
    pub fn complete_requests(
        &mut self,
        requests: &[Id<WorkRequest>],
        with_work: &StatusChange,
    ) -> Result<()> {
        let status = self.settings.workflow.completed.clone();
        let change = StatusChange { status, at: with_work.at, by: with_work.by, note: None };
        for &request in requests {
            self.complete(request, change.clone())?;
        }
        Ok(())
    }

    /// Records what was done, in place of any earlier record, and takes its parts from stock. None deletes the
    /// record, and leaves the parts with the activity.
    pub fn set_actual(&mut self, planned: Id<Activity>, actual: Option<Actual>) -> Result<()> {
        let old = read(self.db(), planned)?;
        if old == actual {
            return Ok(());
        }
        if let Some(actual) = &actual {
            self.consume(planned, old.as_ref(), actual)?;
        }
        self.price_unbooked_hours(planned, actual.as_ref())?;
        self.write_actual(planned, actual)
    }

    /// Writes the record alone, and moves no stock.
    pub fn write_actual(&mut self, planned: Id<Activity>, actual: Option<Actual>) -> Result<()> {
        for old in actuals(self.db(), planned)? {
            self.remove(old)?;
        }
        let Some(Actual { at, used }) = actual else { return Ok(()) };
        let plan = self.db().get(planned)?;
        if let (Some(at), Some(booked)) = (at, booking::total(self.db(), planned)?)
            && at.day() < booked.last_day
        {
            self.warn(tr!(
                "{id} is done on {day}, but has hours booked on {last_day}",
                id = plan.id,
                day = at.day(),
                last_day = booked.last_day
            ));
        }
        let planned_id = self.db().given_id(planned)?.unwrap_or(plan.id.to_string());
        let id = self.tx.insert(Activity {
            id: format!("{planned_id}/done").into(),
            description: None,
            ..plan
        })?;
        let item = self.tx.extend(id, ActivityActual {})?;
        let link = ActivityRelationship {
            name: HAPPENING.into(),
            description: None,
            relating_activity: id,
            related_activity: planned,
        };
        let link = self.tx.insert(link)?;
        self.tx.extend(link, ActivityHappening {})?;
        self.set_date(id, ACTUAL_END, at)?;
        for Used { name, quantity, part } in used {
            let quantity = self.value(None, quantity)?;
            let assigned_resource =
                self.tx.insert(ResourceAsRealized { name, description: None, quantity })?;
            self.tx.insert(ResourceAsRealizedAssignment { assigned_resource, item })?;
            if let Some(part) = part {
                self.tx.extend(
                    assigned_resource,
                    ResourceAsRealizedByReference { item: part.into() },
                )?;
            }
        }
        Ok(())
    }

    /// Keeps the hours in a record of work done in step with the bookings. What else was used stays.
    pub(in crate::work) fn follow_bookings(&mut self, id: Id<Activity>) -> Result<()> {
        let Some(Actual { at, used: old }) = read(self.db(), id)? else { return Ok(()) };
        // Another site's record has that site's hours, which the bookings here know nothing of.
        let owners = self.db().owners()?;
        if actuals(self.db(), id)?.iter().any(|actual| owners.is_received(actual.instance())) {
            let name = label::short(self.db(), id)?;
            self.warn(tr!(
                "the record of the work on {name} came in a file, and keeps its own hours",
                name
            ));
            return Ok(());
        }
        let mut used = as_planned(self.db(), &Supply::default(), id)?;
        used.retain(|line| line.hours().is_some());
        used.extend(old.into_iter().filter(|line| line.hours().is_none()));
        let actual = Actual { at, used };
        // The same hours cost something else once they are booked.
        self.price_unbooked_hours(id, Some(&actual))?;
        self.set_actual(id, Some(actual))
    }

    /// Completes an activity that has used these resources.
    pub fn complete_with(
        &mut self,
        id: Id<Activity>,
        change: StatusChange,
        used: Vec<Used>,
    ) -> Result<()> {
        let actual = Actual { at: change.at, used };
        // With a record there already, completing does not take the planned parts from stock.
        self.set_actual(id, Some(actual.clone()))?;
        self.complete(id, change)?;
        // If the line of history had to be dated later, the record of work done has the true time.
        self.set_actual(id, Some(actual))
    }

    /// Completes activities with the hours and parts that were planned, or booked.
    pub fn complete_as_planned(
        &mut self,
        activities: &[Id<Activity>],
        change: &StatusChange,
    ) -> Result<()> {
        for &id in activities {
            let started =
                self.db().history(id)?.into_iter().rfind(|entry| entry.is(ActivityState::Started));
            if let (Some(done), Some(started)) = (change.at, started.and_then(|entry| entry.at))
                && done.day() < started.day()
                && booking::total(self.db(), id)?.is_none()
            {
                self.warn(tr!(
                    "{name} is done on {day}, but was started on {first_day}",
                    name = label::short(self.db(), id)?,
                    day = done.day(),
                    first_day = started.day()
                ));
            }
            let used = as_planned(self.db(), &*self.supply_before()?, id)?;
            self.complete_with(id, change.clone(), used)?;
        }
        Ok(())
    }

    /// Keeps the record of work done in step with the history. Only a completed activity has such a
    /// record. If it has none yet, it is taken to have used what was planned.
    pub(in crate::work) fn follow_history(&mut self, id: Id<Activity>) -> Result<()> {
        let last = self.db().history(id)?.pop();
        let Some(completed) = last.filter(|last| last.is(ActivityState::Completed)) else {
            return self.set_actual(id, None);
        };
        let used = match read(self.db(), id)? {
            Some(actual) => actual.used,
            None => as_planned(self.db(), &*self.supply_before()?, id)?,
        };
        self.set_actual(id, Some(Actual { at: completed.at, used }))
    }
}
