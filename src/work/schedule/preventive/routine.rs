//! Reads routines, with their state and their last occurrence.

use crate::model::arm::Meter;
use crate::model::meter::MeterUnit;
use crate::plan::recurrence::MeterProgress;
use std::sync::Arc;

use chrono::NaiveDate;

use super::retirement::Retirements;
use crate::error::Result;
use crate::model::arm::{PreventivePlan, Status, WorkRequest};
use crate::model::entity::Id;
use crate::plan::recurrence::{Holidays, Last, Rule};
use crate::store::Db;
use crate::work::Settings;

pub struct Routine {
    pub id: Id<PreventivePlan>,
    pub plan: PreventivePlan,
    /// The id of the routine's asset, such as P-101.
    pub asset: String,
    pub state: RoutineState,
    /// The rule stops on the day when the routine is paused or ends, or its asset is retired.
    pub rule: Rule,
    pub times_raised: u32,
    pub last: Option<Last>,
    /// The status of the request that was raised last.
    pub last_status: Option<Status>,
    pub last_request: Option<Id<WorkRequest>>,
    /// Empty if the routine uses only the calendar.
    pub meters: Vec<Metered>,
}

/// Only a running routine raises requests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RoutineState {
    Running,
    Paused,
    Ended,
    /// The routine's asset, or an asset above it, is retired.
    Retired,
}

impl RoutineState {
    pub(super) fn of(plan: &PreventivePlan, retirements: &Retirements, today: NaiveDate) -> Self {
        if retirements.is_retired(plan.asset, today) {
            Self::Retired
        } else if has_ended(plan, today) {
            Self::Ended
        } else if plan.paused_on.is_some() {
            Self::Paused
        } else {
            Self::Running
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Paused => "paused",
            Self::Ended => "ended",
            Self::Retired => "retired",
        }
    }
}

pub(super) fn has_ended(plan: &PreventivePlan, today: NaiveDate) -> bool {
    plan.last_day.is_some_and(|last_day| last_day < today)
}

/// The recurrence rule of a routine, ignoring any retirement of its asset.
pub fn rule(plan: &PreventivePlan) -> Result<Rule> {
    let after_last_day = plan.last_day.and_then(|day| day.succ_opt());
    Ok(Rule {
        every: plan.every.parse()?,
        first: plan.first_due,
        is_floating: plan.is_floating,
        is_statutory: plan.is_statutory == Some(true),
        lead_days: plan.lead_days,
        resumed_on: plan.resumed_on,
        stops_on: plan.paused_on.into_iter().chain(after_last_day).min(),
        holidays: Arc::default(),
    })
}

/// The rule of a routine, which also stops when its asset is retired.
pub(super) fn rule_until_retired(plan: &PreventivePlan, retirements: &Retirements) -> Result<Rule> {
    let mut rule = rule(plan).map_err(|error| error.within(&plan.id))?;
    rule.stops_on = rule.stops_on.into_iter().chain(retirements.day(plan.asset)).min();
    Ok(rule)
}

pub fn holidays(db: &Db, settings: &Settings) -> Result<Holidays> {
    Ok(Holidays { days: db.holidays()?, working_days: settings.usual_days })
}

/// A routine's progress on one of its meters.
pub struct Metered {
    pub meter: Id<Meter>,
    pub unit: MeterUnit,
    /// None until the meter has been read.
    pub count: Option<MeterProgress>,
}
