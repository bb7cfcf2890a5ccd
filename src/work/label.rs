//! What things are called on the screen.

use super::plant::{place, tree};
use crate::error::Result;
use crate::model::amount::money;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::{count, excerpt, few, join};
use crate::model::words::NOTE;
use crate::store::Db;

/// The shortest name that tells a thing from others of its kind: "P-101", "Ada O'Neill", "Bay 2".
pub fn short(db: &Db, item: impl Into<Ref>) -> Result<String> {
    Ok(name_and_explanation(db, item.into())?.0)
}

/// The name with what explains it: "P-101 Feed pump", "Pump house › Bay 2".
pub fn long(db: &Db, item: impl Into<Ref>) -> Result<String> {
    let item = item.into();
    if item.kind == Kind::Location {
        let names = tree::ancestry(db, item)?.into_iter().rev().map(|place| short(db, place));
        return Ok(join(names.collect::<Result<Vec<_>>>()?, " › "));
    }
    let (name, more) = name_and_explanation(db, item)?;
    Ok(with_name(&name, &more))
}

/// The name without the id: "Feed pump".
pub fn name(db: &Db, item: Ref) -> Result<String> {
    let (short, name) = name_and_explanation(db, item)?;
    Ok(if name.is_empty() { short } else { name })
}

/// Joins an id and a name into "P-101 Feed pump", but gives "P-101" where the name only repeats the id.
pub fn with_name(id: &str, name: &str) -> String {
    if name.is_empty() || name == id { id.to_owned() } else { format!("{id} {name}") }
}

pub fn shorts(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Vec<String>> {
    items.iter().map(|&item| short(db, item)).collect()
}

/// Names a few things, as in "WR-1, WR-2". Many requests are only counted, as in "40 requests".
pub fn several(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<String> {
    match items.first().map(|&first| first.into().kind) {
        Some(Kind::WorkRequest) if items.len() > 4 => Ok(count(items.len(), "request")),
        _ => Ok(few(&shorts(db, items)?)),
    }
}

/// Returns the short name of a thing and the words that explain it. The second may be empty.
fn name_and_explanation(db: &Db, item: Ref) -> Result<(String, String)> {
    macro_rules! get {
        ($entity:ident) => {
            db.get(Id::<$entity>::new(item.instance))?
        };
    }
    let alone = |name: String| (name, String::new());
    Ok(match item.kind {
        Kind::WorkRequest => {
            let request = get!(WorkRequest);
            (request.request_id.to_string(), excerpt(&request.description.unwrap_or_default()))
        }
        Kind::Activity => {
            let activity = get!(Activity);
            (activity.id.to_string(), activity.name)
        }
        Kind::ProductAsIndividual => {
            let asset = get!(Asset);
            (asset.id.to_string(), asset.name)
        }
        Kind::Part => {
            let part = get!(Part);
            (part.id.to_string(), part.name)
        }
        Kind::Requirement => {
            let requirement = get!(Requirement);
            (requirement.id.to_string(), requirement.name)
        }
        Kind::RequirementVersion => {
            let version = get!(RequirementVersion);
            let requirement = db.get(version.of_product)?;
            (format!("{}/{}", requirement.id, version.id), requirement.name)
        }
        Kind::ProductVersion => {
            let version = get!(ProductVersion);
            let (product, name) = name_and_explanation(db, version.of_product.into())?;
            (format!("{product}/{}", version.id), name)
        }
        Kind::ResourceItem => match place::stood_for(db, Id::new(item.instance))? {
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
            (plan.id, excerpt(&plan.description))
        }
        Kind::Craft => {
            alone(format!("the head count of {}", short(db, get!(Craft).resource_item)?))
        }
        Kind::Absence => match get!(Absence) {
            Absence { person: Some(person), first_day, .. } => {
                alone(format!("the time off of {} from {first_day}", short(db, person)?))
            }
            Absence { first_day, .. } => alone(format!("the time off from {first_day}")),
        },
        Kind::StopWindow => {
            let window = get!(StopWindow);
            alone(format!(
                "the stop of {} from {}",
                short(db, window.asset)?,
                window.starts.format("%Y-%m-%d %H:%M")
            ))
        }
        Kind::Booking => {
            let Booking { activity, person, day, hours, .. } = get!(Booking);
            alone(format!(
                "{hours} h of {} on {} on {day}",
                short(db, person)?,
                short(db, activity)?
            ))
        }
        Kind::Meter => {
            let Meter { asset, unit } = get!(Meter);
            alone(format!("the meter of {} in {}", short(db, asset)?, unit.plural()))
        }
        Kind::MeterReading => {
            let MeterReading { meter, value, day, .. } = get!(MeterReading);
            let Meter { asset, unit } = db.get(meter)?;
            alone(format!("the reading of {} on {day}, {}", short(db, asset)?, unit.amount(value)))
        }
        Kind::StockMovement => {
            let StockMovement { part, kind, day, .. } = get!(StockMovement);
            alone(format!("the {} of {} on {day}", kind.word(), short(db, part)?))
        }
        Kind::OtherCost => {
            let OtherCost { work_request, amount, .. } = get!(OtherCost);
            alone(format!("the cost of {} on {}", money(amount), short(db, work_request)?))
        }
        Kind::LockedWeek => {
            alone(format!("the baseline of the week of {}", get!(LockedWeek).monday))
        }
        Kind::Attachment => {
            let file = get!(Attachment);
            alone(format!("{} of {}", file.name, short(db, file.owner)?))
        }
        Kind::SavedView => alone(get!(SavedView).name),
        Kind::RequiredResource => alone(get!(RequiredResource).name),
        Kind::RequiredResourceAssignment => {
            name_and_explanation(db, get!(RequiredResourceAssignment).assigned_resource.into())?
        }
        Kind::RequiredResourceRelationship => {
            let link = get!(RequiredResourceRelationship);
            alone(format!(
                "the link of {} to {}",
                short(db, link.related)?,
                short(db, link.relating)?
            ))
        }
        Kind::WorkRequestStatus => {
            let entry = get!(WorkRequestStatus);
            alone(format!(
                "“{}” from the history of {}",
                entry.status,
                short(db, entry.work_request)?
            ))
        }
        Kind::ActivityStatus => {
            let entry = get!(ActivityStatus);
            alone(format!(
                "“{}” from the history of {}",
                entry.status,
                short(db, entry.assigned_activity)?
            ))
        }
        Kind::ClassificationAssignment => {
            let class = db.get(get!(ClassificationAssignment).assigned_class)?;
            match class.description {
                Some(text) if class.id == NOTE => alone(format!("the note “{}”", excerpt(&text))),
                _ => alone(class.name),
            }
        }
        Kind::LocationAssignment => {
            let placed = get!(LocationAssignment);
            let item = placed.entity_for_location;
            let place = placed.location_for_assignment;
            alone(format!("the place {} of {}", short(db, place)?, short(db, item)?))
        }
        Kind::PartyAssignment => {
            let assignment = get!(PartyAssignment);
            alone(format!("{} as {}", short(db, assignment.assigned_entity)?, assignment.role))
        }
        kind => alone(kind.definition().name.replace('_', " ")),
    })
}
