//! Preventive work. A routine is work that recurs on an asset, and is stored as a `PreventivePlan`. Each
//! time that it falls due is an occurrence, which is raised as a request.

mod change;
mod completed;
mod forecast;
mod metered;
mod on_time;
mod raise;
pub mod read_routines;
mod retirement;
mod routine;
pub mod statutory;
pub mod unretire;

use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::store::Db;
use crate::work::requests::request;

pub use crate::plan::recurrence::{Every, Rule};
pub use change::{RoutineEdit, StateChange};

pub use crate::work::schedule::preventive::read_routines::find;
pub use crate::work::schedule::preventive::read_routines::routines;
pub use crate::work::schedule::preventive::unretire::retired_routines;
pub use forecast::{
    Coming, Recurring, Unraised, forecast, occurrences_of, section, unraised_due_by,
};
pub use metered::{MeterTerms, marks, meter_terms};
pub use on_time::on_time;
pub use retirement::retired_on;
pub use routine::Routine;
pub use routine::RoutineState;
pub use routine::rule;

/// An occurrence that has been raised.
pub struct Raised {
    pub occurrence: PreventiveOccurrence,
    /// The latest version of the request that was raised, or None if it has been deleted.
    pub request: Option<Id<WorkRequest>>,
}

/// The latest `count` occurrences of a plan, oldest first.
pub fn raised(db: &Db, plan: Id<PreventivePlan>, count: usize) -> Result<Vec<Raised>> {
    let mut occurrences = db.referring(PreventiveOccurrence::plan, plan)?;
    occurrences.sort_by_key(|(_, occurrence)| occurrence.number);
    occurrences.drain(..occurrences.len().saturating_sub(count));
    let mut raised = Vec::new();
    for (id, occurrence) in occurrences {
        let request = match db.referring(PreventiveRequest::occurrence, id)?.pop() {
            Some((_, link)) => Some(request::latest(db, link.work_request)?),
            None => None,
        };
        raised.push(Raised { occurrence, request });
    }
    Ok(raised)
}

#[cfg(test)]
mod tests;
