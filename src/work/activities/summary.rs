//! Works out the summary of a request's work. The store calls this for each request that a change touches.

use std::collections::HashMap;

use super::needs::Needs;
use super::outline::{ActivityLine, activity_lines};
use super::resource::NeedSource;
use super::{activity, done, readiness};
use crate::error::Result;
use crate::model::arm::{Activity, ResourceItem, WorkRequest};
use crate::model::entity::Id;
use crate::model::graph;
use crate::model::status::ActivityState;
use crate::model::summary::{ActivitySummary, WorkSummary};
use crate::model::words::{PINNED, SCHEDULE};
use crate::store::{Classified, Db};

/// For a request that is authorised. It depends on the facts alone, and not on the day or the config.
pub fn of_request(db: &Db, request: Id<WorkRequest>) -> Result<WorkSummary> {
    let lines = activity_lines(db, &activity::of_request(db, request)?)?;
    let needs = Needs::of_activities(db, &lines)?;
    let mut activities = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let hours = readiness::hours(db, line, &needs)?;
        let has_parts = lines.get(at + 1).is_some_and(|next| next.depth > line.depth);
        let is_completed = line.state() == ActivityState::Completed;
        activities.push(ActivitySummary {
            id: line.id,
            number: line.step.id.clone().unwrap_or_default(),
            name: line.step.name.clone(),
            status: line.status().cloned(),
            takes_time: line.state() != ActivityState::Cancelled && (hours.is_some() || !has_parts),
            hours,
            labour: labour_by_craft(line.id, &needs),
            after: Vec::new(),
            start: line.step.start,
            is_pinned: line.step.start.is_some() && db.classes(line.id)?.iter().any(is_pin),
            done_on: if is_completed { done::day(db, line.id)? } else { None },
        });
    }
    fill_in_predecessors(&mut activities, &lines)?;
    Ok(WorkSummary { readiness: readiness::of(db, &lines, &needs)?, activities })
}

/// What the end of a scheduled activity depends on, besides its start.
#[derive(PartialEq)]
pub struct Estimate {
    pub hours: Option<f64>,
    pub crafts: Vec<Id<ResourceItem>>,
}

pub fn estimate(db: &Db, activity: Id<Activity>) -> Result<Estimate> {
    let lines = activity_lines(db, &[activity])?;
    let needs = Needs::of_activities(db, &lines)?;
    let hours = match lines.first() {
        Some(line) => readiness::hours(db, line, &needs)?,
        None => None,
    };
    let crafts = labour_by_craft(activity, &needs).into_iter().map(|(craft, _)| craft).collect();
    Ok(Estimate { hours, crafts })
}

fn is_pin(found: &Classified) -> bool {
    found.role.as_deref() == Some(SCHEDULE) && found.class.id == PINNED
}

fn labour_by_craft(activity: Id<Activity>, needs: &Needs) -> Vec<(Id<ResourceItem>, f64)> {
    let mut labour: Vec<(Id<ResourceItem>, f64)> = Vec::new();
    for need in needs.counted_for(activity) {
        let (NeedSource::Catalogue(craft), Some(hours)) = (&need.source, need.labour_hours())
        else {
            continue;
        };
        match labour.iter_mut().find(|(known, _)| known == craft) {
            Some((_, sum)) => *sum += hours,
            None => labour.push((*craft, hours)),
        }
    }
    labour
}

/// An activity waits for whatever it or a parent of it follows, with all the parts of that. Where that
/// takes no time, as when it was cancelled, it waits for what that one follows instead.
fn fill_in_predecessors(activities: &mut [ActivitySummary], lines: &[ActivityLine]) -> Result<()> {
    let by_id: HashMap<_, _> = lines.iter().map(|line| (line.id, line)).collect();
    let with_parents = |id| {
        std::iter::successors(by_id.get(&id), |line| by_id.get(&line.step.parent?))
            .take(lines.len())
    };
    let followed =
        |id| -> Vec<_> { with_parents(id).flat_map(|line| line.step.after.clone()).collect() };

    // For each activity, those that take time among itself and its parts.
    let mut timed_parts: HashMap<_, Vec<_>> = HashMap::new();
    for activity in activities.iter().filter(|activity| activity.takes_time) {
        for whole in with_parents(activity.id) {
            timed_parts.entry(whole.id).or_default().push(activity.id);
        }
    }
    for activity in activities.iter_mut().filter(|activity| activity.takes_time) {
        let earlier = graph::reach(followed(activity.id), |id| {
            Ok(if timed_parts.contains_key(&id) { Vec::new() } else { followed(id) })
        })?;
        let mut after: Vec<_> =
            earlier.iter().filter_map(|id| timed_parts.get(id)).flatten().copied().collect();
        after.retain(|&id| id != activity.id);
        after.sort_by_key(|id| id.instance());
        after.dedup();
        activity.after = after;
    }
    Ok(())
}
