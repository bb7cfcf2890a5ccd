//! Finds which parts of an activity's plan can be used instead of each other.

use crate::error::Result;
use crate::model::arm::{Activity, Part};
use crate::model::entity::Id;
use crate::store::Db;
use crate::work::activities::needs::{NeedLine, Needs};
use crate::work::activities::outline::activity_lines;
use crate::work::activities::readiness;
use crate::work::activities::resource::NeedSource;
use crate::work::plant::register;

fn needs_of(db: &Db, activity: Id<Activity>) -> Result<Needs> {
    Needs::of_activities(db, &activity_lines(db, &[activity])?)
}

/// The parts that meet a need: the part that it names, or the parts that provide its item of the catalogue.
fn parts_for(db: &Db, line: &NeedLine) -> Result<Vec<Id<Part>>> {
    Ok(match line.need.source {
        NeedSource::Catalogue(item) => {
            register::providers(db, item)?.into_iter().filter_map(|it| it.to()).collect()
        }
        _ => Vec::from_iter(line.need.part()),
    })
}

/// The first of these activities whose plan has the part, even as an alternative that was not chosen.
pub fn first_that_plans(
    db: &Db,
    activities: &[Id<Activity>],
    part: Id<Part>,
) -> Result<Option<Id<Activity>>> {
    for &activity in activities {
        for line in needs_of(db, activity)?.lines() {
            if parts_for(db, line)?.contains(&part) {
                return Ok(Some(activity));
            }
        }
    }
    Ok(None)
}

/// The parts that an activity can use instead of `part`: the part's alternatives, a kit that contains the part, and the
/// other parts that provide the same item of the catalogue.
pub(super) fn to(db: &Db, activity: Id<Activity>, part: Id<Part>) -> Result<Vec<Id<Part>>> {
    let (needs, mut found) = (needs_of(db, activity)?, Vec::new());
    for line in needs.lines() {
        let parts = parts_for(db, line)?;
        if !parts.contains(&part) {
            continue;
        }
        found.extend(parts);
        let substitutes = readiness::substitutes(line, &needs)?;
        for other in needs.lines().iter().filter(|it| substitutes.contains(&it.resource)) {
            found.extend(parts_for(db, other)?);
        }
    }
    found.retain(|&other| other != part);
    // A part that the plan needs as well, in a line of its own, replaces nothing.
    let is_also_needed = |other: Id<Part>| {
        let is_linked = |line: &NeedLine| {
            needs.links().iter().any(|link| [link.relating, link.related].contains(&line.resource))
        };
        needs.lines().iter().any(|line| line.need.part() == Some(other) && !is_linked(line))
    };
    found.retain(|&other| !is_also_needed(other));
    Ok(found)
}
