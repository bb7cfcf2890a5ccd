//! A request's activities in the order of work, each with its history.

use super::activity::{self, Step};
use super::{duration, job_plan};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::model::graph;
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::store::{Db, StatusEntry};
use crate::work::activities::activity::of_request;

pub struct ActivityLine {
    pub id: Id<Activity>,
    pub step: Step,
    pub depth: usize,
    pub history: Vec<StatusEntry>,
}

impl ActivityLine {
    /// The activity's own duration, or else the duration of the method that it follows.
    pub fn duration(&self, db: &Db) -> Result<Option<Quantity>> {
        match (&self.step.duration, self.followed(db)?) {
            (None, Some(method)) => duration::read(db, method),
            (own, _) => Ok(own.clone()),
        }
    }

    /// The method from which the activity inherits its duration and needs. None if the method is a job plan with steps,
    /// because their content was copied to the activities when the plan was applied.
    pub(super) fn followed(&self, db: &Db) -> Result<Option<Id<ActivityMethod>>> {
        match self.step.method {
            Some(method) if !job_plan::has_steps(db, method)? => Ok(Some(method)),
            _ => Ok(None),
        }
    }

    pub fn state(&self) -> ActivityState {
        ActivityState::of(self.status())
    }

    pub fn status(&self) -> Option<&Status> {
        self.history.last().map(|entry| &entry.status)
    }
}

pub fn activity_lines(db: &Db, ids: &[Id<Activity>]) -> Result<Vec<ActivityLine>> {
    let steps = ids.iter().map(|&id| activity::read(db, id)).collect::<Result<Vec<_>>>()?;
    let line = |(at, depth): (usize, usize)| {
        Ok(ActivityLine {
            id: ids[at],
            step: steps[at].clone(),
            depth,
            history: db.history(ids[at])?,
        })
    };
    graph::in_order_of_work(ids, |at| (&steps[at].after, steps[at].parent))
        .into_iter()
        .map(line)
        .collect()
}

/// The activities of a request that are still to be done. If `item` is an activity, the result is that activity, unless
/// it is completed or cancelled.
pub fn pending(db: &Db, item: Ref) -> Result<Vec<Id<Activity>>> {
    let all = match item.to() {
        Some(request) => of_request(db, request)?,
        None => Vec::from_iter(item.to()),
    };
    let mut pending = Vec::new();
    for line in activity_lines(db, &all)? {
        if line.state().is_pending() {
            pending.push(line.id);
        }
    }
    Ok(pending)
}
