//! The hours worked on an activity, as the lines from which labour cost is calculated.

use super::done;
use super::needs::Needs;
use super::resource::NeedSource;
use crate::error::Result;
use crate::model::amount;
use crate::model::arm::{Activity, UnbookedLabour};
use crate::model::entity::Id;
use crate::model::summary::{ActivitySummary, ChosenBy, CraftOfLine, LabourDone, WorkedBy};
use crate::store::Db;
use crate::work::schedule::booking;
use rust_decimal::Decimal;

/// The booked hours, plus any hours in the record of work done that exceed the booked hours.
pub(super) fn of(db: &Db, activity: &ActivitySummary, needs: &Needs) -> Result<Vec<LabourDone>> {
    let id = activity.id;
    let asked: Vec<_> = activity.labour.iter().map(|(craft, _)| *craft).collect();
    let mut lines = Vec::new();
    if activity.particulars.booked.is_some_and(|booked| booked.hours > 0.0) {
        for (booking, it) in booking::of_activity(db, id)? {
            lines.push(LabourDone {
                source: (booking.instance(), 0),
                day: it.day,
                hours: it.hours,
                worked_by: WorkedBy::Person(it.person),
                asked: asked.clone(),
                firms: Vec::new(),
                record: None,
                stored_rate: it.rate,
            });
        }
    }
    let mut booked: Decimal = lines.iter().map(|line| line.hours).sum();
    let Some(day) = activity.done_on else { return Ok(lines) };
    let performers = activity.particulars.performers.iter();
    let firms: Vec<_> = performers.clone().filter_map(|(who, _)| who.to()).collect();
    let record = done::actuals(db, id)?.pop().map(|it| it.instance());
    let own = performers.filter(|(_, chosen_by)| *chosen_by != ChosenBy::Request);
    let people: Vec<_> = own.filter_map(|(who, _)| who.to()).collect();
    let stored = db.referring(UnbookedLabour::activity, id)?;
    let used = done::read(db, id)?.map(|record| record.used).unwrap_or_default();
    for (position, line) in used.into_iter().enumerate() {
        let Some(recorded) = line.hours().map(amount::exact) else { continue };
        let hours = recorded - booked.min(recorded);
        booked -= recorded - hours;
        if hours.is_zero() {
            continue;
        }
        let stored = stored.iter().find(|(_, stored)| stored.craft_name == line.name);
        lines.push(LabourDone {
            source: (id.instance(), position),
            day,
            hours,
            firms: firms.clone(),
            record,
            stored_rate: stored.map(|(_, stored)| stored.rate),
            worked_by: WorkedBy::Craft(craft_of(id, line.name, needs), people.clone()),
            asked: asked.clone(),
        });
    }
    Ok(lines)
}

/// Finds the craft of a line in the record of work done. The line has the name of its need, followed by the name of the
/// craft in brackets if that name differs.
fn craft_of(activity: Id<Activity>, name: String, needs: &Needs) -> CraftOfLine {
    for need in needs.counted_for(activity) {
        let rest = name.strip_prefix(&need.name);
        if let NeedSource::Catalogue(craft) = need.source
            && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(" ("))
        {
            return CraftOfLine::Planned(craft);
        }
    }
    CraftOfLine::Named(name)
}
