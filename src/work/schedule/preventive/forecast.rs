//! Forecasts the occurrences that routines have not raised yet.

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Either;

use super::raise::MOST_AT_ONCE;
use super::retirement::Retirements;
use super::routine::Routine;
use super::routine::RoutineState;
use super::routine::rule_until_retired;
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::{Asset, PreventivePlan, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::join_with_dots;
use crate::work::schedule::preventive::read_routines::routines;

use crate::plan::recurrence::{Last, LastState, Occurrence, Reach, Rule};
use crate::store::Db;
use crate::work::Settings;
use crate::work::section::Section;

/// An occurrence that is still to be raised.
pub struct Coming<'a> {
    pub routine: &'a Routine,
    pub due: NaiveDate,
    pub raised_on: NaiveDate,
    /// The due day depends on when an earlier job is done, or on a meter's rate of use.
    pub is_estimate: bool,
    /// Raising preventive work today would raise this occurrence.
    pub is_to_raise: bool,
}

impl Routine {
    /// The occurrences that are still to be raised, soonest first. A meter gives no occurrences until its rate of use
    /// is known, or its total is within the lead of its mark.
    pub fn coming(&self, today: NaiveDate) -> impl Iterator<Item = Coming<'_>> {
        if self.rule.every.is_by_meter() {
            let coming = self.rule.coming_metered(&self.counts(), self.last, today);
            return Either::Left(coming.map(|next| Coming {
                routine: self,
                due: next.due,
                raised_on: next.raised_on,
                is_estimate: next.is_estimate,
                is_to_raise: next.should_raise_now,
            }));
        }
        let is_open = self.last.is_some_and(|last| last.state == LastState::Open);
        Either::Right(self.rule.coming(self.last, today).enumerate().map(move |(at, due)| {
            let raised_on = self.rule.raised_on(due);
            let is_estimate = self.rule.is_floating && (is_open || at > 0);
            let is_to_raise = raised_on <= today && !is_estimate;
            Coming { routine: self, due, raised_on, is_estimate, is_to_raise }
        }))
    }

    pub(super) fn to_raise(
        &self,
        today: NaiveDate,
        reach: Reach,
    ) -> impl Iterator<Item = Occurrence> {
        if !self.rule.every.is_by_meter() {
            return Either::Left(self.rule.to_raise(self.last, today, reach));
        }
        let due = self.rule.to_raise_metered(&self.counts(), self.last, today, reach);
        Either::Right(due.map(|due| Occurrence { due, is_missed: false }).into_iter())
    }

    /// The past days on which the routine fell due while it was running, but was not raised.
    pub fn unraised_days(&self, today: NaiveDate) -> Vec<NaiveDate> {
        let end = self.rule.stops_on.map_or(today, |stop| stop.min(today));
        let running = Rule { stops_on: None, ..self.rule.clone() };
        let days = if running.every.is_by_meter() {
            Either::Left(
                running.next_metered(&self.counts(), self.last, today).map(|it| it.due).into_iter(),
            )
        } else {
            Either::Right(running.coming(self.last, today))
        };
        days.take_while(|&due| due < end).collect()
    }

    /// Whether the routine is running and uses a meter, but its next due day cannot be estimated yet.
    pub fn is_undated(&self, today: NaiveDate) -> bool {
        self.state == RoutineState::Running
            && self.rule.every.is_by_meter()
            && self.coming(today).next().is_none()
    }

    /// When a running routine with a meter is next due, as in "at 1500 hours or on 2026-09-02". None for other
    /// routines.
    pub fn next_limits(&self, today: NaiveDate) -> Option<String> {
        if self.state != RoutineState::Running || !self.rule.every.is_by_meter() {
            return None;
        }
        let mut limits = Vec::new();
        for metered in &self.meters {
            limits.push(match metered.count {
                Some(count) => tr!("at {mark}", mark = metered.unit.shown_amount(count.mark)),
                None => tr!("{unit} not read yet", unit = metered.unit.shown()),
            });
        }
        if let Some(day) = self.rule.next_by_calendar(self.last, today) {
            limits.push(tr!("on {day}", day));
        }
        Some(limits.join(tr!(" or ")))
    }
}

/// The lines for an asset's page: each of its routines, with when it is next due.
pub fn section(
    db: &Db,
    settings: &Settings,
    asset: Id<Asset>,
    today: NaiveDate,
) -> Result<Section> {
    let mut rows = Vec::new();
    for routine in routines(db, settings, today)?.iter().filter(|it| it.plan.asset == asset) {
        let next = match routine.coming(today).next() {
            Some(coming) if coming.is_estimate => tr!("due about {due}", due = coming.due),
            Some(coming) => tr!("due {due}", due = coming.due),
            None => language::word(routine.state.word()).into(),
        };
        let work =
            join_with_dots([Some(routine.plan.description.clone()), routine.next_limits(today)]);
        rows.push(vec![
            routine.plan.id.clone(),
            tr!("every {every}", every = routine.rule.every.shown()),
            next,
            work,
        ]);
    }
    Ok(Section::new(tr!("Routines"), rows))
}

/// The next occurrence of each routine, and all later occurrences up to `until`, soonest first.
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

/// The occurrences that `raise_preventive_due_by` would raise, in the same order. Missed occurrences are left out.
pub fn unraised_due_by(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
    last_day: NaiveDate,
) -> Result<Vec<Unraised>> {
    let mut unraised = Vec::new();
    for routine in routines(db, settings, today)? {
        let occurrences = routine.to_raise(today, Reach::DueBy(last_day));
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

/// How a request relates to the previous and next occurrences of the routine that raised it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Recurring {
    /// The approximate number of days since the previous occurrence.
    pub days_apart: u32,
    /// The due day of the next occurrence, which will replace this request. None if no occurrence will replace it, as
    /// with floating work.
    pub next_due: Option<NaiveDate>,
}

/// Returns an entry for each of these requests that a routine raised. The number of SQL statements does not depend on
/// the number of requests.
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
        let mut next_due = origin.next_due;
        if next_due.is_none() && !rule.every.is_by_meter() {
            next_due = rule.coming(Some(last), origin.due).next();
        }
        let recurring = Recurring {
            days_apart: rule.every.days_before(origin.due),
            next_due: next_due.filter(|&next| rule.is_replaced(origin.due, next)),
        };
        found.insert(origin.request, recurring);
    }
    Ok(found)
}
