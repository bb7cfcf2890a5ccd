//! Preventive work: what is to recur, what is coming, and raising it.

use chrono::NaiveDate;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::words::{PREVENTIVE, Priority};
use crate::plan::recurrence::{Last, LastState};
use crate::store::Db;
use crate::work::requests::request::{self, Request};
use crate::work::{Planner, Settings, label};

pub use crate::plan::recurrence::Rule;

/// Raising more occurrences of one plan than this is refused, since a date must have been mistyped.
const MOST_AT_ONCE: usize = 5000;

pub fn rule(plan: &PreventivePlan) -> Result<Rule> {
    Ok(Rule {
        every: plan.every.parse()?,
        first: plan.first_due,
        is_floating: plan.is_floating,
        lead_days: plan.lead_days,
    })
}

/// An occurrence that has been raised.
pub struct Raised {
    pub occurrence: PreventiveOccurrence,
    /// The latest version of the request that was raised, or None if it has been deleted.
    pub request: Option<Id<WorkRequest>>,
}

/// The latest `count` occurrences of a plan, oldest first.
pub fn raised(db: &Db, plan: Id<PreventivePlan>, count: usize) -> Result<Vec<Raised>> {
    let mut occurrences = db.referring(PreventiveOccurrence::plan, plan)?;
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

/// The latest occurrence, with its number.
fn last(
    db: &Db,
    settings: &Settings,
    plan: Id<PreventivePlan>,
    today: NaiveDate,
) -> Result<Option<(u32, Last)>> {
    let Some(Raised { occurrence, request }) = raised(db, plan, 1)?.pop() else { return Ok(None) };
    let state = match request {
        Some(request) => match db.history(request)?.pop() {
            Some(entry) if settings.workflow.is_completed(Some(&entry.status)) => {
                LastState::Completed(entry.at.map_or(occurrence.due, |at| at.day()))
            }
            Some(entry) if settings.workflow.is_closed(Some(&entry.status)) => {
                LastState::Dropped(entry.at.map_or(today, |at| at.day()))
            }
            _ => LastState::Open,
        },
        None => LastState::Dropped(today),
    };
    Ok(Some((occurrence.number, Last { due: occurrence.due, state })))
}

/// An occurrence that is still to be raised.
pub struct Coming {
    pub plan: Id<PreventivePlan>,
    pub due: NaiveDate,
    pub raised_on: NaiveDate,
    /// Its day depends on when an earlier job is done.
    pub is_estimate: bool,
}

/// The next occurrence of every plan and all that follow up to `until`, soonest first.
pub fn forecast(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
    until: NaiveDate,
) -> Result<Vec<Coming>> {
    const MOST_EACH: usize = 400;
    let mut coming = Vec::new();
    for (id, plan) in db.all::<PreventivePlan>()? {
        let rule = rule(&plan)?;
        let last = last(db, settings, id, today)?.map(|(_, last)| last);
        let is_open = last.is_some_and(|last| last.state == LastState::Open);
        for (at, due) in rule.coming(last, today).enumerate().take(MOST_EACH) {
            if at > 0 && due > until {
                break;
            }
            let is_estimate = rule.is_floating && (is_open || at > 0);
            coming.push(Coming { plan: id, due, raised_on: rule.raised_on(due), is_estimate });
        }
    }
    coming.sort_by_key(|coming| coming.due);
    Ok(coming)
}

/// The days on which work fell due before today, for which no request has been raised.
pub fn overdue_and_unraised(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
) -> Result<Vec<NaiveDate>> {
    let mut days = Vec::new();
    for (id, plan) in db.all::<PreventivePlan>()? {
        let last = last(db, settings, id, today)?.map(|(_, last)| last);
        days.extend(rule(&plan)?.coming(last, today).take_while(|&due| due < today));
    }
    Ok(days)
}

impl Planner<'_, '_> {
    /// Saves a preventive plan. One whose id is empty is given the next number.
    pub fn save_preventive(
        &mut self,
        id: Option<Id<PreventivePlan>>,
        mut plan: PreventivePlan,
    ) -> Result<Id<PreventivePlan>> {
        if plan.description.is_empty() {
            return Err(error!("preventive work needs a description").field(FieldKey::Description));
        }
        plan.every = rule(&plan).map_err(|error| error.field(FieldKey::Every))?.every.to_string();
        if plan.id.is_empty() {
            plan.id = self.tx.next_id(PreventivePlan::id, "PM-")?;
        }
        self.tx.put(id, plan)
    }

    /// Raises what falls due by `until`, lead times allowed for. The write lock is held throughout, so of
    /// two processes at the same moment the second finds it done.
    ///
    /// One that was missed is raised and cancelled at once, so that it is on record but not in the backlog.
    pub fn raise_preventive(&mut self, until: NaiveDate) -> Result<Vec<Id<WorkRequest>>> {
        let mut raised = Vec::new();
        for (id, plan) in self.db().all::<PreventivePlan>()? {
            let (last_number, last) = last(self.db(), self.settings, id, self.today())?.unzip();
            let occurrences = rule(&plan)?.to_raise(last, self.today(), until);
            if occurrences.len() > MOST_AT_ONCE {
                return Err(error!(
                    "{} would be raised {} times at once",
                    plan.id,
                    occurrences.len()
                )
                .hint("check its first date, and the date to raise until"));
            }
            let missed = occurrences.iter().filter(|occurrence| occurrence.is_missed).count();
            if missed > 0 {
                self.warn(format!(
                    "{} was missed {}; each is on record as cancelled",
                    plan.id,
                    crate::model::text::count(missed, "time")
                ));
            }
            for (number, occurrence) in (last_number.unwrap_or(0) + 1..).zip(occurrences) {
                let work_request =
                    self.raise_occurrence(&plan, occurrence.due, occurrence.is_missed)?;
                let occurrence = self.tx.insert(PreventiveOccurrence {
                    plan: id,
                    number,
                    due: occurrence.due,
                    is_missed: occurrence.is_missed,
                })?;
                self.tx.insert(PreventiveRequest { occurrence, work_request })?;
                raised.push(work_request);
            }
        }
        Ok(raised)
    }

    fn raise_occurrence(
        &mut self,
        plan: &PreventivePlan,
        due: NaiveDate,
        is_missed: bool,
    ) -> Result<Id<WorkRequest>> {
        let id = self.add_request(Request {
            description: Some(plan.description.clone()),
            purpose: PREVENTIVE.into(),
            priority: plan.priority.and_then(|number| Priority::new(number as u8)),
            raised: Some(self.today().min(due)),
            due: Some(due),
            affected: vec![Ref::from(plan.asset)],
            recommended: Vec::from_iter(plan.job_plan),
            ..Request::default()
        })?;
        let workflow = &self.settings.workflow;
        let (status, note) = if is_missed {
            (workflow.cancelled().or(workflow.dropped.first()).unwrap_or(&workflow.first), "Missed")
        } else {
            (workflow.find("issued").unwrap_or(&workflow.first), "Raised")
        };
        let change = self.status_now(status, Some(format!("{note}: {}, due {due}", plan.id)))?;
        self.record_status(id.into(), change)?;
        if !is_missed && let Some(job_plan) = plan.job_plan {
            self.apply_plan(id, job_plan).map_err(|error| {
                error.within(label::short(self.db(), job_plan).unwrap_or_default())
            })?;
        }
        Ok(id)
    }
}
