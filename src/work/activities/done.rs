//! The record of work done: when an activity was completed, and the hours and parts that it took.

use crate::language::phrase;
use crate::work::plant::units;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::needs::Needs;
use super::outline::activity_lines;
use super::resource;
use crate::error::{Result, error};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::text::{excerpt, join, or_empty};
use crate::model::words::{ACTUAL_END, HAPPENING};
use crate::store::{Db, StatusEntry};
use crate::work::costs::rates;
use crate::work::schedule::booking;
use crate::work::stock::{self, Supply};
use crate::work::{Planner, label};

/// The record of work done for one activity: when it was done, and what it used.
#[derive(Debug, Clone, PartialEq)]
pub struct WorkDoneRecord {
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
    /// Reads "SEAL-40=2" or "SEAL-40 x 2".
    pub fn read_part(db: &Db, text: &str) -> Result<Self> {
        let Some((name, quantity)) =
            ["=", " x ", "×"].iter().find_map(|sign| text.rsplit_once(sign))
        else {
            return Err(error!("“{text}” has no quantity", text = excerpt(text))
                .hint(phrase!("write it as PART=QTY, such as SEAL-40=2")));
        };
        let part = stock::find(db, name.trim())?;
        let quantity =
            Quantity::read(quantity)?.or_in(&stock::item(db, part)?.unit.unwrap_or_default());
        amount::within_bounds(amount::exact(quantity.amount))?;
        Ok(Self { name: label::long(db, part)?, quantity: Some(quantity), part: Some(part) })
    }

    /// The hours of a line of labour. None for a part, even a part that is measured in time.
    pub fn hours(&self) -> Option<f64> {
        self.quantity.as_ref().filter(|_| self.part.is_none())?.hours()
    }

    /// Whether two lines are for the same part or, if neither has a part, have the same name.
    pub fn is_same_resource(&self, other: &Self) -> bool {
        self.part == other.part && (self.part.is_some() || self.name == other.name)
    }
}

/// The actual activities that record the work done on a planned activity. This program creates one,
/// but an imported file may have more.
pub fn actuals(db: &Db, planned: Id<Activity>) -> Result<Vec<Id<Activity>>> {
    let mut actuals = Vec::new();
    for (id, link) in db.referring(ActivityRelationship::related_activity, planned)? {
        if db.as_subtype::<ActivityHappening>(id)?.is_some() {
            actuals.push(link.relating_activity);
        }
    }
    Ok(actuals)
}

/// The planned activity whose work an actual activity records.
pub fn planned(db: &Db, actual: impl Into<Ref>) -> Result<Option<Id<Activity>>> {
    for (id, link) in db.referring(ActivityRelationship::relating_activity, actual)? {
        if db.as_subtype::<ActivityHappening>(id)?.is_some() {
            return Ok(Some(link.related_activity));
        }
    }
    Ok(None)
}

pub fn read(db: &Db, planned: Id<Activity>) -> Result<Option<WorkDoneRecord>> {
    let mut all: Option<WorkDoneRecord> = None;
    for id in actuals(db, planned)? {
        let actual = all.get_or_insert(WorkDoneRecord { at: None, used: Vec::new() });
        actual.at = db.date(id, ACTUAL_END)?.or(actual.at);
        for (_, assignment) in db.referring(
            ResourceAsRealizedAssignment::item,
            Id::<ActivityActual>::new(id.instance()),
        )? {
            let ResourceAsRealized { name, quantity, .. } = db.get(assignment.assigned_resource)?;
            let quantity = quantity.map(|value| units::quantity(db, value)).transpose()?;
            let used: Option<ResourceAsRealizedByReference> =
                db.as_subtype(assignment.assigned_resource)?;
            let part = used.and_then(|used| Ref::from(used.item).to());
            actual.used.push(Used { name, quantity, part });
        }
    }
    Ok(all)
}

/// Lists what an activity uses if all goes to plan: its labour, parts and materials. Booked hours and issued parts
/// replace the planned quantities. Tools and documents are not used up, so they are left out.
pub fn as_planned(db: &Db, supply: &Supply, id: Id<Activity>) -> Result<Vec<Used>> {
    with_issued(db, id, planned_use(db, supply, id)?)
}

/// Like `as_planned`, but ignores the parts that were issued.
pub(in crate::work) fn planned_use(
    db: &Db,
    supply: &Supply,
    id: Id<Activity>,
) -> Result<Vec<Used>> {
    let needs = Needs::of_activities(db, &activity_lines(db, &[id])?)?;
    let drawn_on = if db.has_stock()? { Some(supply.drawn_on(db, id, &needs)?) } else { None };
    let mut used = booked_labour(db, id)?;
    let is_booked = !used.is_empty();
    for line in needs.lines() {
        let need = &line.need;
        let (is_used, part) = match &drawn_on {
            Some(drawn_on) if need.is_used_up() && need.reserved_by.is_none() => {
                let drawn = drawn_on.iter().find(|(drawn, _)| *drawn == line.id);
                (drawn.is_some(), drawn.and_then(|(_, part)| *part))
            }
            _ if need.is_labour() => (line.is_counted && !is_booked, None),
            _ => (line.is_counted && need.is_used_up(), need.part()),
        };
        if is_used {
            used.push(Used {
                name: without_owner(db, resource::need_name(db, need)?, part)?,
                quantity: need.quantity.clone(),
                part,
            });
        }
    }
    Ok(used)
}

/// Replaces a part's local id in `name` with the id that the part's owner gave it, because the
/// record of work done is sent to that owner.
fn without_owner(db: &Db, name: String, part: Option<Id<Part>>) -> Result<String> {
    let Some(part) = part else { return Ok(name) };
    let Some(given) = db.given_id(part)? else { return Ok(name) };
    let local = label::short(db, part)?;
    Ok(name.replacen(&format!("{local} {given}"), &given, 1).replacen(&local, &given, 1))
}

pub(super) fn with_issued(db: &Db, id: Id<Activity>, mut used: Vec<Used>) -> Result<Vec<Used>> {
    let planned_parts = used.iter().filter_map(|used| used.part).collect_vec();
    for (part, quantity) in stock::issued_to(db, id, &planned_parts)? {
        let at = used.iter().position(|used| used.part == Some(part));
        let issued = Used::issued(db, part, quantity, at.map(|at| &used[at]))?;
        used.retain(|used| used.part != Some(part));
        used.insert(at.unwrap_or(used.len()), issued);
    }
    Ok(used)
}

/// Gives each stated quantity that has no unit the unit of the matching planned line, or else "each".
pub(super) fn in_planned_units(stated: &[Used], planned: &[Used]) -> Vec<Used> {
    let with_unit = |line: &Used| {
        let planned =
            planned.iter().find(|it| it.is_same_resource(line)).and_then(|it| it.quantity.as_ref());
        let unit = planned.map_or(EACH, |it| &it.unit);
        Used { quantity: line.quantity.clone().map(|it| it.or_in(unit)), ..line.clone() }
    };
    stated.iter().map(with_unit).collect()
}

/// Replaces lines of `used` with the `stated` lines for the same things, and adds the rest. A
/// stated quantity of zero removes the line.
pub(in crate::work) fn with_stated(mut used: Vec<Used>, stated: &[Used]) -> Vec<Used> {
    for (index, line) in stated.iter().enumerate() {
        let at = used.iter().position(|old| old.is_same_resource(line)).unwrap_or(used.len());
        if !stated[..index].iter().any(|earlier| earlier.is_same_resource(line)) {
            used.retain(|old| !old.is_same_resource(line));
        }
        if line.quantity.as_ref().is_none_or(|quantity| quantity.amount != 0.0) {
            used.insert(at, line.clone());
        }
    }
    used
}

/// The booked hours, summed by craft. The hours of a person with no craft are listed under the person's name.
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

/// The status entry that completed an activity, if the activity is completed.
pub fn completion(db: &Db, id: Id<Activity>) -> Result<Option<StatusEntry>> {
    Ok(db.history(id)?.pop().filter(|last| last.is(ActivityState::Completed)))
}

/// When an activity was done, if it is completed. An imported record of work done may give a different time from the
/// status entry, and then the record's time is used.
pub fn moment(db: &Db, id: Id<Activity>) -> Result<Option<Moment>> {
    let Some(completion) = completion(db, id)? else { return Ok(None) };
    let mut recorded = None;
    for actual in actuals(db, id)? {
        recorded = db.date(actual, ACTUAL_END)?.or(recorded);
    }
    Ok(recorded.or(completion.at))
}

/// Lists what was used, as in "Fitter 3.5 hours, SEAL-40 1 each".
pub fn used_in_words(actual: &WorkDoneRecord) -> String {
    join(
        actual.used.iter().map(|Used { name, quantity, .. }| {
            format!("{name} {}", or_empty(quantity.as_ref().map(Quantity::shown)))
                .trim_end()
                .to_owned()
        }),
        ", ",
    )
}

/// Whether the record of the work came in another site's file.
pub fn is_received(db: &Db, id: Id<Activity>) -> Result<bool> {
    let owners = db.owners()?;
    Ok(actuals(db, id)?.iter().any(|actual| owners.is_received(actual.instance())))
}

pub fn id_of_actual(planned_id: &str) -> ActivityId {
    format!("{planned_id}/done").into()
}

impl Planner<'_, '_> {
    /// Replaces the record of work done, or deletes it if `actual` is None. Makes no stock movements.
    pub(in crate::work) fn write_actual(
        &mut self,
        planned: Id<Activity>,
        actual: Option<WorkDoneRecord>,
    ) -> Result<()> {
        for old in actuals(self.db(), planned)? {
            self.remove(old)?;
        }
        let Some(WorkDoneRecord { at, used }) = actual else { return Ok(()) };
        let plan = self.db().get(planned)?;
        let planned_id = self.db().given_id(planned)?.unwrap_or(plan.id.to_string());
        let id = self.tx.insert(Activity {
            id: id_of_actual(&planned_id),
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

    /// Updates the hours in the record of work done to match the bookings. The other lines are kept.
    pub(in crate::work) fn sync_hours_with_bookings(&mut self, id: Id<Activity>) -> Result<()> {
        let Some(WorkDoneRecord { at, used: old }) = read(self.db(), id)? else { return Ok(()) };
        // A record from another site holds that site's hours, which are not among the bookings here.
        if is_received(self.db(), id)? {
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
        self.write_actual(id, Some(WorkDoneRecord { at, used }))
    }
}
