//! Whether a job can be put in the schedule, and what it waits for if not.

use std::collections::HashSet;

use super::needs::{NeedLine, Needs};
use super::outline::ActivityLine;
use super::resource::Need;
use crate::error::Result;
use crate::model::arm::RequiredResource;
use crate::model::entity::Id;
use crate::model::graph;
use crate::model::words::{ALTERNATIVE, KIT};
use crate::store::Db;
use crate::work::label;

pub use crate::model::summary::Readiness;

/// The readiness of an authorised request that has these activities and needs.
pub fn of(db: &Db, activities: &[ActivityLine], needs: &Needs) -> Result<Readiness> {
    let pending: Vec<&ActivityLine> =
        activities.iter().filter(|line| line.state().is_pending()).collect();
    let parents: HashSet<_> = activities.iter().filter_map(|line| line.step.parent).collect();
    let mut unestimated = Vec::new();
    for line in pending.iter().filter(|line| !parents.contains(&line.id)) {
        if hours(db, line, needs)?.is_none() {
            unestimated.push(label::short(db, line.id)?);
        }
    }
    let pending_ids: HashSet<_> = pending.iter().map(|line| Some(line.id)).collect();
    let mut missing: Vec<String> = Vec::new();
    for line in needs.lines() {
        let is_wanted =
            line.is_counted && line.need.must_be_on_hand() && pending_ids.contains(&line.activity);
        if is_wanted
            && !missing.contains(&line.need.name)
            && !is_on_hand_or_substituted(line, needs)?
        {
            missing.push(line.need.name.clone());
        }
    }
    Ok(if activities.is_empty() {
        Readiness::Unplanned
    } else if pending.is_empty() {
        Readiness::Finished
    } else if !unestimated.is_empty() {
        Readiness::Unestimated(unestimated)
    } else if !missing.is_empty() {
        Readiness::Waiting(missing)
    } else {
        Readiness::Ready
    })
}

/// Whether the needed item is on hand, or an alternative to it, or the kit that contains it.
pub fn is_on_hand_or_substituted(line: &NeedLine, needs: &Needs) -> Result<bool> {
    if line.need.is_provided() {
        return Ok(true);
    }
    let will_do = substitutes(line, needs)?;
    let is_provided =
        |resource| needs.lines().iter().any(|it| it.resource == resource && it.need.is_provided());
    Ok(will_do.into_iter().any(is_provided))
}

/// The resources that can replace a need: its alternatives, the kit that contains it, and their substitutes in turn.
pub fn substitutes(line: &NeedLine, needs: &Needs) -> Result<Vec<Id<RequiredResource>>> {
    let next = |resource| {
        let mut substitutes = Vec::new();
        for link in needs.links() {
            if link.related == resource && [ALTERNATIVE, KIT].contains(&link.name.as_str()) {
                substitutes.push(link.relating);
            } else if link.relating == resource && link.name == ALTERNATIVE {
                substitutes.push(link.related);
            }
        }
        Ok(substitutes)
    };
    let mut will_do = graph::reach([line.resource], next)?;
    will_do.retain(|&other| other != line.resource);
    Ok(will_do)
}

/// How long an activity takes: its duration, or else its largest need of labour, done by one person.
pub fn hours(db: &Db, line: &ActivityLine, needs: &Needs) -> Result<Option<f64>> {
    let labour = needs.counted_for(line.id).filter_map(Need::labour_hours).reduce(f64::max);
    Ok(line
        .duration(db)?
        .and_then(|duration| duration.hours())
        .or(labour)
        .filter(|&hours| hours > 0.0))
}
