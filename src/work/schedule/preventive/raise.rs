//! Raises the requests of routines, and records the occurrences that were missed.

use chrono::NaiveDate;

use super::routine::Routine;
use crate::error::{Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::status::Workflow;
use crate::model::text::{few, grouped};
use crate::model::words::{MISSED, PREVENTIVE, Priority, RAISED_FOR};
use crate::plan::recurrence::{Last, LastState, Reach};
use crate::work::activities::activity;
use crate::work::requests::request::Request;
use crate::work::schedule::preventive::read_routines::routines;
use crate::work::{Done, Planner, label};

/// The most occurrences of one routine that can be raised at once. More are refused, because a date must be mistyped.
pub(super) const MOST_AT_ONCE: usize = 5000;

struct Raising {
    /// The new requests, including the missed ones.
    raised: Vec<Id<WorkRequest>>,
    /// Earlier requests that were not done, and have been cancelled.
    replaced: Vec<Id<WorkRequest>>,
}

fn missed_status(workflow: &Workflow) -> &Status {
    workflow.cancelled().or(workflow.dropped.first()).unwrap_or(&workflow.first)
}

impl Planner<'_, '_> {
    /// Raises the occurrences whose lead time has begun by `until`. The write lock is held throughout, so if two
    /// processes run at the same moment, the second finds nothing left to raise.
    ///
    /// A missed occurrence is raised and cancelled at once, so that it is in the history but not in the backlog.
    pub fn raise_preventive(&mut self, until: NaiveDate) -> Result<Done> {
        let Raising { raised, replaced } = self.raise_within(Reach::RaisedBy(until))?;
        let (summary, requests) = match (raised.len(), replaced.len()) {
            (0, 0) => return Ok(Done::new(phrase!("no preventive work is due to be raised"))),
            (0, n) => (
                phrase!("Cancelled {n} missed request" | "Cancelled {n} missed requests", n = n),
                &replaced,
            ),
            (n, _) => (
                phrase!("Raised {n} preventive request" | "Raised {n} preventive requests", n = n),
                &raised,
            ),
        };
        let names = Phrase::few_names(&label::shorts(self.db(), requests)?);
        Ok(Done { subject: None, ..Done::adding(&raised, Phrase::joined([summary, names], ": ")) })
    }

    /// Raises everything that is due by `last_day`, whatever its lead time. Returns the new requests, including the
    /// missed ones, sorted by routine and then by due date.
    pub fn raise_preventive_due_by(&mut self, last_day: NaiveDate) -> Result<Vec<Id<WorkRequest>>> {
        Ok(self.raise_within(Reach::DueBy(last_day))?.raised)
    }

    fn raise_within(&mut self, reach: Reach) -> Result<Raising> {
        let routines = routines(self.db(), self.settings, self.today())?;
        let mut raised = Vec::new();
        let with_gaps =
            self.db().routines_with_gaps(&Vec::from_iter(routines.iter().map(|it| it.id)))?;
        for routine in &routines {
            if with_gaps.contains(&routine.id) {
                raised.extend(self.raise_skipped(routine)?);
            }
            raised.extend(self.raise_routine(routine, reach)?);
        }
        Ok(Raising { raised, replaced: self.cancel_replaced(&routines)? })
    }

    /// Fills gaps in a routine's occurrence numbers, by raising the missing occurrences again. In release 0.2, an undo
    /// could remove an occurrence and keep a later one.
    fn raise_skipped(&mut self, routine: &Routine) -> Result<Vec<Id<WorkRequest>>> {
        let mut kept = self.db().referring(PreventiveOccurrence::plan, routine.id)?;
        kept.sort_by_key(|(_, it)| it.number);
        let (mut raised, mut number, mut last) = (Vec::new(), 0, None);
        for (_, next) in kept {
            let mut days =
                routine.rule.coming(last, NaiveDate::MIN).take_while(|&day| day < next.due);
            for number in number + 1..next.number {
                // If the routine has been edited, its rule may give no day for this occurrence number.
                let due = days.next().filter(|_| !routine.rule.every.is_by_meter());
                let occurrence = PreventiveOccurrence {
                    number,
                    due: due.unwrap_or(next.due),
                    is_missed: false,
                    ..next
                };
                let occurrence = self.tx.insert(occurrence)?;
                if let Some(due) = due {
                    let work_request = self.raise_occurrence(&routine.plan, due, false)?;
                    self.tx.insert(PreventiveRequest { occurrence, work_request })?;
                    raised.push(work_request);
                }
            }
            (number, last) = (next.number, Some(Last { due: next.due, state: LastState::Open }));
        }
        Ok(raised)
    }

    fn raise_routine(&mut self, routine: &Routine, reach: Reach) -> Result<Vec<Id<WorkRequest>>> {
        let Routine { id, plan, .. } = routine;
        let occurrences: Vec<_> =
            routine.to_raise(self.today(), reach).take(MOST_AT_ONCE + 1).collect();
        if occurrences.len() > MOST_AT_ONCE {
            let most = grouped(MOST_AT_ONCE);
            return Err(error!(
                "{id} would be raised more than {most} times at once",
                id = plan.id,
                most
            )
            .hint(phrase!("check its first date, and the date to raise until")));
        }
        let missed = occurrences.iter().filter(|occurrence| occurrence.is_missed).count();
        if missed > 0 {
            self.warn(tr!(
                "{id} was missed {n} time; each is on record as cancelled"
                    | "{id} was missed {n} times; each is on record as cancelled",
                n = missed,
                id = plan.id
            ));
        }
        let mut raised = Vec::new();
        for (number, occurrence) in (routine.times_raised + 1..).zip(occurrences) {
            let work_request = self.raise_occurrence(plan, occurrence.due, occurrence.is_missed)?;
            let due = occurrence.due;
            let occurrence = self.tx.insert(PreventiveOccurrence {
                plan: *id,
                number,
                due,
                is_missed: occurrence.is_missed,
            })?;
            self.tx.insert(PreventiveRequest { occurrence, work_request })?;
            for metered in &routine.meters {
                let Some(count) = metered.count else { continue };
                let mark = count.mark_served(due, self.today());
                let was_reached = mark <= count.total;
                self.tx.insert(OccurrenceMark {
                    meter: metered.meter,
                    occurrence,
                    mark,
                    was_reached,
                    due_at: Some(count.mark),
                })?;
            }
            raised.push(work_request);
        }
        Ok(raised)
    }

    /// Cancels, as missed, each open request that nobody has started and whose next occurrence has fallen due. If the
    /// planner then reopens such a request, it is not cancelled again.
    fn cancel_replaced(&mut self, routines: &[Routine]) -> Result<Vec<Id<WorkRequest>>> {
        let (db, workflow, today) = (self.db(), &self.settings.workflow, self.today());
        let closed = self.settings.closed_statuses();
        let mut overtaken = db.overtaken_occurrences(&closed, today)?;
        let mut replaced = Vec::new();
        for routine in routines {
            for found in overtaken.remove(&routine.id).unwrap_or_default() {
                // The status is read again, because the summaries do not yet include the current change.
                if !routine.rule.is_replaced(found.due, today)
                    || workflow.is_closed(db.status(found.request)?.as_ref())
                    || activity::has_begun(db, found.request)?
                {
                    continue;
                }
                let note = format!("{MISSED}{}, due {}", routine.plan.id, found.due);
                let change = self.status_now(missed_status(workflow), Some(note))?;
                self.record_status(found.request.into(), change)?;
                // A holiday may have been entered after the work was raised.
                let is_missed = !routine.rule.skips(found.due);
                let missed = PreventiveOccurrence { is_missed, ..db.get(found.occurrence)? };
                self.tx.update(found.occurrence, missed)?;
                replaced.push(found.request);
            }
        }
        if !replaced.is_empty() {
            let names = few(&label::shorts(db, &replaced)?);
            self.warn(tr!("cancelled as missed, since the next has fallen due: {names}", names));
        }
        Ok(replaced)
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
            (missed_status(workflow), MISSED)
        } else {
            (workflow.find("issued").unwrap_or(&workflow.first), RAISED_FOR)
        };
        let change = self.status_now(status, Some(format!("{note}{}, due {due}", plan.id)))?;
        self.record_status(id.into(), change)?;
        if let Some(details) = plan.details.as_ref().filter(|_| !is_missed) {
            self.add_note(id.into(), details)?;
        }
        if !is_missed && let Some(job_plan) = plan.job_plan {
            self.apply_plan(id, job_plan).map_err(|error| {
                error.within(label::short(self.db(), job_plan).unwrap_or_default())
            })?;
        }
        Ok(id)
    }
}
