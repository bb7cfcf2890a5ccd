//! The names under which records are shown on the screen.

use super::plant::tree;
use crate::error::Result;
use crate::language::{Phrase, ToPhrase, phrase};
use crate::model::amount::money_phrase;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, join};
use crate::model::words::NOTE;
use crate::store::Db;
use crate::work::plant::stand_in;

/// The shortest name that identifies a record among others of its kind: "P-101", "Ada O'Neill", "Bay 2".
pub fn short(db: &Db, item: impl Into<Ref>) -> Result<String> {
    Ok(phrase(db, item)?.into_string())
}

/// Like [`short`], but translatable, for the journal. A record with no name is described in words.
pub fn phrase(db: &Db, item: impl Into<Ref>) -> Result<Phrase> {
    Ok(name_and_explanation(db, item.into())?.0)
}

/// The short name with its description: "P-101 Feed pump", "Pump house › Bay 2".
pub fn long(db: &Db, item: impl Into<Ref>) -> Result<String> {
    let item = item.into();
    if item.kind == Kind::Location {
        let names = tree::ancestry(db, item)?.into_iter().rev().map(|place| short(db, place));
        return Ok(join(names.collect::<Result<Vec<_>>>()?, " › "));
    }
    let (name, more) = name_and_explanation(db, item)?;
    Ok(with_name(&name.into_string(), &more))
}

/// The name without the id: "Feed pump".
pub fn name(db: &Db, item: Ref) -> Result<String> {
    let (short, name) = name_and_explanation(db, item)?;
    Ok(if name.is_empty() { short.into_string() } else { name })
}

/// Joins an id and a name into "P-101 Feed pump", but gives "P-101" where the name only repeats the id.
pub fn with_name(id: &str, name: &str) -> String {
    if name.is_empty() || name == id { id.to_owned() } else { format!("{id} {name}") }
}

pub fn shorts(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Vec<String>> {
    items.iter().map(|&item| short(db, item)).collect()
}

/// Names a few things, as in "WR-1, WR-2". Many requests are only counted, as in "40 requests".
pub fn several(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Phrase> {
    match items.first().map(|&first| first.into().kind) {
        Some(Kind::WorkRequest) if items.len() > 4 => {
            Ok(phrase!("{n} request" | "{n} requests", n = items.len()))
        }
        _ => {
            Ok(Phrase::few(items.iter().map(|&item| phrase(db, item)).collect::<Result<Vec<_>>>()?))
        }
    }
}

/// The summary of a save: "Edited {name}" if `old_id` is given, and otherwise "Added {name}".
pub(super) fn added_or_edited<T>(old_id: Option<T>, name: Phrase) -> Phrase {
    if old_id.is_some() { phrase!("Edited {name}", name) } else { phrase!("Added {name}", name) }
}

/// Returns the short name of a record and its description, which may be empty.
fn name_and_explanation(db: &Db, item: Ref) -> Result<(Phrase, String)> {
    macro_rules! get {
        ($entity:ident) => {
            db.get(Id::<$entity>::new(item.instance))?
        };
    }
    let alone = |name: String| (Phrase::Text(name), String::new());
    let described = |words: Phrase| (words, String::new());
    Ok(match item.kind {
        Kind::WorkRequest => {
            let request = get!(WorkRequest);
            (request.request_id.to_phrase(), excerpt(&request.description.unwrap_or_default()))
        }
        Kind::Activity => {
            let activity = get!(Activity);
            (activity.id.to_phrase(), activity.name)
        }
        Kind::ProductAsIndividual => {
            let asset = get!(Asset);
            (asset.id.to_phrase(), asset.name)
        }
        Kind::Part => {
            let part = get!(Part);
            (part.id.to_phrase(), part.name)
        }
        Kind::Requirement => {
            let requirement = get!(Requirement);
            (requirement.id.to_phrase(), requirement.name)
        }
        Kind::RequirementVersion => {
            let version = get!(RequirementVersion);
            let requirement = db.get(version.of_product)?;
            (Phrase::Text(format!("{}/{}", requirement.id, version.id)), requirement.name)
        }
        Kind::ProductVersion => {
            let version = get!(ProductVersion);
            let (product, name) = name_and_explanation(db, version.of_product.into())?;
            (Phrase::Text(format!("{product}/{}", version.id)), name)
        }
        Kind::ResourceItem => match stand_in::location_of_stand_in(db, Id::new(item.instance))? {
            Some(location) => name_and_explanation(db, location.into())?,
            None => alone(get!(ResourceItem).name),
        },
        Kind::PersonInOrganization => {
            alone(db.get(get!(PersonInOrganization).concerned_person)?.name())
        }
        Kind::Person => alone(get!(Person).name()),
        Kind::Organization => alone(get!(Organization).name),
        Kind::Location => alone(get!(Location).name),
        Kind::ActivityMethod => alone(get!(ActivityMethod).name),
        Kind::WorkOrder => alone(get!(WorkOrder).name),
        Kind::Class => alone(get!(Class).name),
        Kind::Unit => alone(get!(Unit).name),
        Kind::PreventivePlan => {
            let plan = get!(PreventivePlan);
            (Phrase::Text(plan.id), excerpt(&plan.description))
        }
        Kind::Craft => described(phrase!(
            "the head count of {craft}",
            craft = short(db, get!(Craft).resource_item)?
        )),
        Kind::Absence => match get!(Absence) {
            Absence { person: Some(person), first_day, .. } => described(phrase!(
                "the time off of {person} from {first_day}",
                person = short(db, person)?,
                first_day
            )),
            Absence { first_day, .. } => {
                described(phrase!("the time off from {first_day}", first_day))
            }
        },
        Kind::StopWindow => {
            let window = get!(StopWindow);
            described(phrase!(
                "the stop of {asset} from {starts}",
                asset = short(db, window.asset)?,
                starts = window.starts.format("%Y-%m-%d %H:%M")
            ))
        }
        Kind::Booking => {
            let Booking { activity, person, day, hours, .. } = get!(Booking);
            described(phrase!(
                "{hours} h of {person} on {activity} on {day}",
                hours,
                person = short(db, person)?,
                activity = short(db, activity)?,
                day
            ))
        }
        Kind::Meter => {
            let Meter { asset, unit } = get!(Meter);
            described(phrase!(
                "the meter of {asset} in {unit}",
                asset = short(db, asset)?,
                unit = unit.shown()
            ))
        }
        Kind::MeterReading => {
            let MeterReading { meter, value, day, .. } = get!(MeterReading);
            let Meter { asset, unit } = db.get(meter)?;
            described(phrase!(
                "the reading of {asset} on {day}, {value}",
                asset = short(db, asset)?,
                day,
                value = unit.shown_amount(value)
            ))
        }
        Kind::StockMovement => {
            let StockMovement { part, kind, day, .. } = get!(StockMovement);
            described(phrase!(
                "the {kind} of {part} on {day}",
                kind = Phrase::word(kind.word()),
                part = short(db, part)?,
                day
            ))
        }
        Kind::OtherCost => {
            let OtherCost { work_request, amount, .. } = get!(OtherCost);
            described(phrase!(
                "the cost of {amount} on {request}",
                amount = money_phrase(amount),
                request = short(db, work_request)?
            ))
        }
        Kind::LockedWeek => described(phrase!(
            "the baseline of the week of {monday}",
            monday = get!(LockedWeek).monday
        )),
        Kind::Attachment => {
            let file = get!(Attachment);
            described(phrase!(
                "{name} of {owner}",
                name = file.name,
                owner = short(db, file.owner)?
            ))
        }
        Kind::SavedView => alone(get!(SavedView).name),
        Kind::RequiredResource => alone(get!(RequiredResource).name),
        Kind::RequiredResourceAssignment => {
            name_and_explanation(db, get!(RequiredResourceAssignment).assigned_resource.into())?
        }
        Kind::RequiredResourceRelationship => {
            let link = get!(RequiredResourceRelationship);
            described(phrase!(
                "the link of {related} to {relating}",
                related = short(db, link.related)?,
                relating = short(db, link.relating)?
            ))
        }
        Kind::WorkRequestStatus => {
            let entry = get!(WorkRequestStatus);
            described(phrase!(
                "“{status}” from the history of {subject}",
                status = Phrase::word(&entry.status),
                subject = short(db, entry.work_request)?
            ))
        }
        Kind::ActivityStatus => {
            let entry = get!(ActivityStatus);
            described(phrase!(
                "“{status}” from the history of {subject}",
                status = Phrase::word(&entry.status),
                subject = short(db, entry.assigned_activity)?
            ))
        }
        Kind::ClassificationAssignment => {
            let class = db.get(get!(ClassificationAssignment).assigned_class)?;
            match class.description {
                Some(text) if class.id == NOTE => {
                    described(phrase!("the note “{text}”", text = excerpt(&text)))
                }
                _ => alone(class.name),
            }
        }
        Kind::LocationAssignment => {
            let placed = get!(LocationAssignment);
            let item = placed.entity_for_location;
            let place = placed.location_for_assignment;
            described(phrase!(
                "the place {place} of {item}",
                place = short(db, place)?,
                item = short(db, item)?
            ))
        }
        Kind::PartyAssignment => {
            let assignment = get!(PartyAssignment);
            described(phrase!(
                "{who} as {role}",
                who = short(db, assignment.assigned_entity)?,
                role = Phrase::word(&assignment.role)
            ))
        }
        kind => alone(kind.definition().name.replace('_', " ")),
    })
}

pub fn longs(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<String> {
    Ok(items.iter().map(|&item| long(db, item)).collect::<Result<Vec<_>>>()?.join(", "))
}
