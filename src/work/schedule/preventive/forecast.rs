//! What routines have still to raise.

use chrono::NaiveDate;
use foldhash::HashMap;

use super::raise::MOST_AT_ONCE;
use super::retirement::Retirements;
use super::routine::{Routine, routines, rule_until_retired};
use crate::error::Result;
use crate::model::arm::{PreventivePlan, WorkRequest};
use crate::model::entity::Id;
use crate::plan::figures::first_week;
use crate::plan::recurrence::{Last, LastState, Reach};
use crate::store::Db;
use crate::work::Settings;

/// An occurrence that is still to be raised.
pub struct Coming<'a> {
    pub routine: &'a Routine,
    pub due: NaiveDate,
    pub raised_on: NaiveDate,
    /// Its day depends on when an earlier job is done.
    pub is_estimate: bool,
}

impl Routine {
    /// The occurrences that are still to be raised, soonest first.
    pub fn coming(&self, today: NaiveDate) -> impl Iterator<Item = Coming<'_>> {
        let is_open = self.last.is_some_and(|last| last.state == LastState::Open);
        self.rule.coming(self.last, today).enumerate().map(move |(at, due)| Coming {
            routine: self,
            due,
            raised_on: self.rule.raised_on(due),
            is_estimate: self.rule.is_floating && (is_open || at > 0),
        })
    }
}

/// The next occurrence of each routine and all that follow up to `until`, soonest first.
pub fn forecast(routines: &[Routine], today: NaiveDate, until: NaiveDate) -> Vec<Coming<'_>> {
    const MOST_EACH: usize = 400;
    let mut forecast = Vec::new();
    for routine in routines {
        let mut coming = routine.coming(today).take(MOST_EACH);
        forecast.extend(coming.next());
        forecast.extend(coming.take_while(|coming| coming.due <= until));
    }
    forecast.sort_by_key(|coming| coming.due);
    forecast
}

/// The days, in the weeks that the figures cover, on which work fell due before today and no request
/// has been raised.
pub fn overdue_and_unraised(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
) -> Result<Vec<NaiveDate>> {
    let first_day = first_week(today);
    let mut days = Vec::new();
    for Routine { rule, last, .. } in routines(db, settings, today)? {
        let overdue = rule.coming(last, today).take_while(|&due| due < today);
        days.extend(overdue.filter(|&due| due >= first_day));
    }
    Ok(days)
}

/// An occurrence that could be raised now, ahead of its lead time.
#[derive(Debug, Clone, PartialEq)]
pub struct Unraised {
    pub plan: Id<PreventivePlan>,
    /// The routine's id, such as PM-3.
    pub routine: String,
    pub description: String,
    /// The asset's id, such as P-101.
    pub asset: String,
    pub due: NaiveDate,
}

/// The occurrences that `raise_preventive_due_by` would raise, in its order, without the missed ones.
pub fn unraised_due_by(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
    last_day: NaiveDate,
) -> Result<Vec<Unraised>> {
    let mut unraised = Vec::new();
    for routine in routines(db, settings, today)? {
        let occurrences = routine.rule.to_raise(routine.last, today, Reach::DueBy(last_day));
        for occurrence in occurrences.filter(|it| !it.is_missed).take(MOST_AT_ONCE) {
            unraised.push(Unraised {
                plan: routine.id,
                routine: routine.plan.id.clone(),
                description: routine.plan.description.clone(),
                asset: routine.asset.clone(),
                due: occurrence.due,
            });
        }
    }
    Ok(unraised)
}

/// Where a request stands among the occurrences of the routine that raised it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Recurring {
    /// About the gap to the occurrence before it.
    pub days_apart: u32,
    /// When the next occurrence replaces it. None if none will, as with floating work.
    pub next_due: Option<NaiveDate>,
}

/// Has an entry for each of these requests that a routine raised. The number of statements is the same
/// however many there are.
pub fn occurrences_of(
    db: &Db,
    requests: &[Id<WorkRequest>],
) -> Result<HashMap<Id<WorkRequest>, Recurring>> {
    let retirements = Retirements::read(db)?;
    let plans: HashMap<_, _> = db.all::<PreventivePlan>()?.into_iter().collect();
    let mut found = HashMap::default();
    for origin in db.origins(requests)? {
        let Some(plan) = plans.get(&origin.plan) else { continue };
        let rule = rule_until_retired(plan, &retirements)?;
        let last = Last { due: origin.due, state: LastState::Open };
        let next_due = origin.next_due.or_else(|| rule.coming(Some(last), origin.due).next());
        let recurring = Recurring {
            days_apart: rule.every.days_before(origin.due),
            next_due: next_due.filter(|&next| rule.is_replaced(origin.due, next)),
        };
        found.insert(origin.request, recurring);
    }
    Ok(found)
}
