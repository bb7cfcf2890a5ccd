//! Finds which request an activity is for. The standard links an activity only to its order, which
//! may cover several requests.

use super::activity;
use crate::error::Result;
use crate::model::arm::{Activity, PlannedFor, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{excerpt, filled};
use crate::store::Db;
use crate::work::Planner;
use crate::work::requests::{order, request};

/// The latest versions of the requests that an activity is for. An imported activity is matched to requests by the
/// assets that it works on, or by its name. If none matches, the activity is for all the requests of its order.
pub fn requests(db: &Db, id: Id<Activity>) -> Result<Vec<Id<WorkRequest>>> {
    let Some(order) = order::of_activity(db, id)? else { return Ok(Vec::new()) };
    let answered = order::read(db, order)?.requests;
    if answered.len() < 2 {
        return Ok(answered);
    }
    if let Some((_, planned)) = db.referring(PlannedFor::activity, id)?.pop() {
        let request = request::latest(db, planned.work_request)?;
        if answered.contains(&request) {
            return Ok(vec![request]);
        }
    }
    let step = activity::read(db, id)?;
    let [inputs, outputs, _] = &step.items;
    let mut likely = Vec::new();
    for &id in &answered {
        let request = request::read(db, id)?;
        let first_line = request.description.unwrap_or_default().lines().find_map(filled);
        if inputs.iter().chain(outputs).any(|item| request.affected.contains(item))
            || first_line.is_some_and(|line| excerpt(&line) == step.name)
        {
            likely.push(id);
        }
    }
    Ok(if likely.is_empty() { answered } else { likely })
}

impl Planner<'_, '_> {
    /// Records which request a new activity is for, if its order covers several requests.
    pub(in crate::work) fn note_planned_for(
        &mut self,
        activity: Id<Activity>,
        request: Id<WorkRequest>,
    ) -> Result<()> {
        match order::of_activity(self.db(), activity)? {
            Some(order) if order::read(self.db(), order)?.requests.len() > 1 => {
                self.set_planned_for(activity, request)
            }
            _ => Ok(()),
        }
    }

    pub(in crate::work) fn set_planned_for(
        &mut self,
        activity: Id<Activity>,
        work_request: Id<WorkRequest>,
    ) -> Result<()> {
        let old = self.db().referring(PlannedFor::activity, activity)?.pop().map(|(id, _)| id);
        self.tx.put(old, PlannedFor { activity, work_request }).map(drop)
    }
}
