//! Reading the routines from the store, each with its state and its meters.

use super::routine::rule_until_retired;
use crate::error::ErrorKind;
use crate::error::Result;
use crate::error::error;
use crate::language::phrase;
use crate::model::arm::PreventivePlan;
use crate::model::entity::Id;
use crate::model::text::excerpt;
use crate::plan::recurrence::Last;
use crate::plan::recurrence::LastState;
use crate::plan::recurrence::Rule;
use crate::store::Db;
use crate::work::Settings;
use crate::work::schedule::preventive::metered::add_meters;
use crate::work::schedule::preventive::retirement::Retirements;
use crate::work::schedule::preventive::routine::Routine;
use crate::work::schedule::preventive::routine::RoutineState;
use crate::work::schedule::preventive::routine::holidays;
use chrono::NaiveDate;
use std::sync::Arc;
/// Every routine, oldest first. They are read in bulk, except for the readings of meters that have reached a mark.
pub fn routines(db: &Db, settings: &Settings, today: NaiveDate) -> Result<Vec<Routine>> {
    let retirements = Retirements::read(db)?;
    let holidays = Arc::new(holidays(db, settings)?);
    let mut assets = db.routine_assets()?;
    let mut latest = db.latest_occurrences()?;
    let mut routines = Vec::new();
    for (id, plan) in db.all::<PreventivePlan>()? {
        let mut routine = Routine {
            id,
            asset: assets.remove(&id).unwrap_or_default(),
            state: RoutineState::of(&plan, &retirements, today),
            rule: Rule { holidays: holidays.clone(), ..rule_until_retired(&plan, &retirements)? },
            plan,
            times_raised: 0,
            last: None,
            last_status: None,
            last_request: None,
            meters: Vec::new(),
        };
        if let Some(latest) = latest.remove(&id) {
            let status = latest.status.as_ref();
            let state = if settings.workflow.is_completed(status) {
                LastState::Completed(latest.since.unwrap_or(latest.due))
            } else if !latest.has_request || settings.workflow.is_closed(status) {
                LastState::Dropped(latest.since.unwrap_or(today))
            } else {
                LastState::Open
            };
            routine.times_raised = latest.number;
            routine.last = Some(Last { due: latest.due, state });
            routine.last_status = latest.status;
            routine.last_request = latest.request;
        }
        routines.push(routine);
    }
    add_meters(db, &mut routines)?;
    Ok(routines)
}

/// Finds a routine by its id, such as PM-3, ignoring case.
pub fn find(db: &Db, id: &str) -> Result<Id<PreventivePlan>> {
    match db.having(PreventivePlan::id, &id.trim().to_uppercase())?.pop() {
        Some((found, _)) => Ok(found),
        None => Err(error!("there is no routine “{id}”", id = excerpt(id))
            .of_kind(ErrorKind::NotFound)
            .hint(phrase!("`wrenchdesk pm routines` shows the ids"))),
    }
}
