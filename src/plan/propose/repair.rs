//! Repairs a schedule with as few changes as possible.
//!
//! Every task keeps its place if that place is still valid. The other tasks are handled in order of urgency. Each gets
//! other people at the same time, or else a free gap, or else the place of less urgent work, which is then repaired in
//! turn. A breakdown always takes the earliest possible place.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::crew;
use super::draft::Draft;
use super::ledger::AvailabilityLedger;
use super::make_way::Clearance;
use super::task::{Allocation, Cause, NoPlaceReason, Problem, TaskOutcome, Urgency};
use super::terms::{Pauses, PlacementTerms};
use crate::error::Result;
use crate::plan::time::Span;
use crate::support::progress::Progress;

/// After this many attempts to place a task, the task may not displace other tasks. This makes sure that the repair
/// ends.
const MOST_TURNS: u8 = 3;

pub fn repair(problem: Problem, progress: &Progress) -> Result<Vec<TaskOutcome>> {
    let draft = Draft::new(problem);
    let order = draft.groups(|_| true).concat();
    let mut ranks = vec![0; problem.tasks.len()];
    for (rank, &task) in order.iter().enumerate() {
        ranks[task] = rank;
    }
    let mut repair = Repair {
        nobody_busy: AvailabilityLedger::new(problem.workforce, problem.period),
        draft,
        ranks,
        waiting: BTreeSet::new(),
        causes: vec![None; problem.tasks.len()],
    };
    for &task in order.iter().filter(|&&task| !problem.tasks[task].is_going_on) {
        repair.keep_or_queue(task);
    }
    let mut turns = vec![0_u8; problem.tasks.len()];
    while let Some(rank) = repair.waiting.pop_first() {
        let task = order[rank];
        turns[task] = turns[task].saturating_add(1);
        repair.place_again(task, turns[task] <= MOST_TURNS);
        repair.draft.forget_history();
        progress.check()?;
    }
    let mut outcomes = repair.draft.outcomes();
    for outcome in &mut outcomes {
        if outcome.place.as_ref().ok() != problem.tasks[outcome.task].old_place() {
            outcome.cause = repair.causes[outcome.task];
        }
    }
    Ok(outcomes)
}

struct Repair<'a> {
    draft: Draft<'a>,
    /// A ledger with no work in it. It distinguishes a worker who is away from a worker who has other work.
    nobody_busy: AvailabilityLedger,
    /// For each free task, its position in the order of urgency. 0 is the most urgent.
    ranks: Vec<usize>,
    /// The ranks of the tasks that need a place.
    waiting: BTreeSet<usize>,
    /// For each task, why it first lost its place.
    causes: Vec<Option<Cause>>,
}

impl Repair<'_> {
    fn keep_or_queue(&mut self, at: usize) {
        let task = self.draft.task(at);
        let Some(old) = task.old_place() else { return self.queue(at, None) };
        if let Some(cause) = self.fault(at, old) {
            return self.queue(at, Some(cause));
        }
        self.draft.put(at, old.clone());
        if task.urgency == Urgency::Urgent && old.start() > self.draft.problem.period.now {
            self.waiting.insert(self.ranks[at]);
        }
    }

    fn queue(&mut self, task: usize, cause: Option<Cause>) {
        self.draft.lift(task);
        self.causes[task] = self.causes[task].or(cause);
        self.waiting.insert(self.ranks[task]);
    }

    /// Why an unplaced task cannot have `place`, or None if it can. Work that is scheduled for the present moment is
    /// assumed to be in progress.
    fn fault(&self, at: usize, place: &Allocation) -> Option<Cause> {
        let task = self.draft.task(at);
        let is_staffed = place.stints().all(|(_, crew)| {
            let mut seated = task.seats.iter().zip(crew);
            task.seats.len() == crew.len()
                && seated.all(|(seat, it)| seat.candidates.binary_search(&it.worker).is_ok())
        });
        self.fault_of_time(at, place)
            .or((!is_staffed).then_some(Cause::WrongCrew))
            .or_else(|| self.nobody_busy.busy_worker(place).map(Cause::Away))
            .or_else(|| self.draft.ledger.busy_worker(place).map(Cause::Busy))
    }

    fn fault_of_time(&self, at: usize, place: &Allocation) -> Option<Cause> {
        let task = self.draft.task(at);
        if place.end() <= self.draft.problem.period.now || place.spans.length() < task.duration {
            return Some(Cause::Unfinished);
        }
        let is_too_early = task.first_day.is_some_and(|day| place.start().day() < day);
        let holds_it = |stop: Span| stop.holds(Span::new(place.start(), place.end()));
        let lacks_stop = task.stops.as_ref().is_some_and(|stops| !stops.iter().any(holds_it));
        if is_too_early || lacks_stop || !self.draft.shared_stop(at).is_none_or(holds_it) {
            return Some(Cause::WrongTime);
        }
        let is_in_the_way = |&&earlier: &&usize| {
            self.draft.place(earlier).is_none_or(|it| it.end() > place.start())
        };
        let follows = task.after.iter().find(is_in_the_way).map(|&earlier| Cause::Follows(earlier));
        follows.or_else(|| {
            self.draft.ledger.busy_tool(&task.tools, &place.spans).map(Cause::ToolInUse)
        })
    }

    fn place_again(&mut self, task: usize, may_displace: bool) {
        self.draft.lift(task);
        let old = self
            .at_old_time(task)
            .map(|allocation| Clearance { allocation, displaced: Vec::new() });
        let found = match old {
            Some(old) if self.draft.task(task).urgency != Urgency::Urgent => Ok(old),
            Some(old) => {
                let new = self.at_new_time(task, may_displace).ok();
                let sooner = new.filter(|new| new.allocation.start() < old.allocation.start());
                self.causes[task] = self.causes[task].or(sooner.as_ref().map(|_| Cause::Sooner));
                Ok(sooner.unwrap_or(old))
            }
            None => self.at_new_time(task, may_displace),
        };
        match found {
            Ok(Clearance { allocation, displaced }) => {
                displaced
                    .into_iter()
                    .for_each(|other| self.queue(other, Some(Cause::DisplacedBy(task))));
                self.draft.put(task, allocation);
            }
            Err(misfit) => self.draft.set(task, Err(misfit)),
        }
        let mut moved = vec![task];
        if self.draft.place(task).is_none() && self.draft.in_same_stop(task).next().is_some() {
            moved = self.move_to_another_stop(task);
        }
        for earlier in moved {
            for later in self.draft.followers(earlier).to_vec() {
                if self.draft.task(later).is_free() && self.must_look_again(later, earlier) {
                    self.queue(later, Some(Cause::Follows(earlier)));
                }
            }
        }
    }

    /// Moves all the remaining tasks of a job into one stop, or removes them all from the schedule, because a job must
    /// not be left half done in a stop. Returns those tasks.
    fn move_to_another_stop(&mut self, task: usize) -> Vec<usize> {
        let (tasks, group) = (self.draft.problem.tasks, self.draft.task(task).group);
        let is_meant = |&at: &usize| {
            tasks[at].group == group
                && tasks[at].is_free()
                && (at == task || !tasks[at].is_going_on)
        };
        let mut job = Vec::from_iter((0..tasks.len()).filter(is_meant));
        job.sort_by_key(|&at| self.ranks[at]);
        for &at in &job {
            self.draft.lift(at);
            self.waiting.remove(&self.ranks[at]);
            self.causes[at] = self.causes[at].or(Some(Cause::WrongTime));
        }
        let terms = PlacementTerms { may_use_reserve: true, ..self.draft.terms(task) };
        self.draft.place_somehow(&job, &terms, Pauses::HandOver);
        job
    }

    /// Whether the task `later` must be placed again after a change to its predecessor `earlier`.
    fn must_look_again(&self, later: usize, earlier: usize) -> bool {
        match (self.draft.place(later), self.draft.place(earlier)) {
            (Some(later), Some(earlier)) => earlier.end() > later.start(),
            (Some(_), None) => true,
            (None, Some(_)) => self.draft.misfit(later) == Some(NoPlaceReason::After(earlier)),
            (None, None) => false,
        }
    }

    /// Tries to give a task its previous time, with the same people or with other people.
    fn at_old_time(&self, at: usize) -> Option<Allocation> {
        let task = self.draft.task(at);
        let old = task.old_place()?;
        if self.fault(at, old).is_none() {
            return Some(old.clone());
        }
        if old.start() < self.draft.problem.period.now
            || task.is_going_on
            || self.fault_of_time(at, old).is_some()
        {
            return None;
        }
        crew::at_this_time(&self.draft.ledger, task, old)
    }

    fn at_new_time(&mut self, at: usize, may_displace: bool) -> Result<Clearance, NoPlaceReason> {
        let task = self.draft.task(at);
        let bounds = self.draft.bounds(at, |later| !later.is_free())?;
        let mut terms = PlacementTerms { may_use_reserve: true, ..self.draft.terms(at) };
        let is_immediate = task.urgency <= Urgency::UnderWay;
        if is_immediate || task.stops.is_some() {
            terms.last_day = NaiveDate::MAX;
        }
        let loosest = if task.stops.is_some() { Pauses::HandOver } else { Pauses::Any };
        let mut gap = self.draft.find_within(at, &terms, bounds);
        for pauses in [Pauses::Nights, loosest].into_iter().filter(|&it| it > terms.pauses) {
            // Work that was interrupted continues as soon as possible, however much that splits it.
            if gap.is_err() || task.is_going_on {
                gap =
                    self.draft.find_within(at, &PlacementTerms { pauses, ..terms.clone() }, bounds);
            }
        }

        let is_hopeless = gap.as_ref().is_err_and(|misfit| !misfit.is_lack_of_time());
        let will_do = !is_immediate && gap.as_ref().is_ok_and(|gap| !task.is_late(gap));
        if may_displace
            && !is_hopeless
            && !will_do
            && let Some(clearance) = self.draft.clearance(at, &terms, bounds)
        {
            let cleared = &clearance.allocation;
            let is_worth_it = match (&gap, task.urgency) {
                (Err(_), _) => true,
                (Ok(gap), Urgency::Urgent) => {
                    (cleared.start(), cleared.end()) < (gap.start(), gap.end())
                }
                (Ok(gap), Urgency::UnderWay) => last_day(cleared) < last_day(gap),
                (Ok(_), _) => !task.is_late(cleared),
            };
            if is_worth_it {
                return Ok(clearance);
            }
        }
        gap.map(|allocation| Clearance { allocation, displaced: Vec::new() })
    }
}

fn last_day(allocation: &Allocation) -> NaiveDate {
    (allocation.end() + -1).day()
}
