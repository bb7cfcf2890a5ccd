//! Mends a schedule with as few changes as can be.
//!
//! Every task stays where it is if it still can. Each of the others, the most pressing first, is given other
//! people at the same time, or else a gap, or else the place of less pressing work, which is then mended in turn.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use itertools::Itertools;

use super::crew::{self, Search, Terms};
use super::draft::Draft;
use super::ledger::Ledger;
use super::task::{Allocation, Cause, Misfit, Outcome, Problem, Task, Urgency};
use crate::error::Result;
use crate::plan::time::{Minutes, Span};
use crate::support::progress::Progress;

/// A task that has been taken up this often no longer pushes others aside, so that the repair comes to an end.
const MOST_TURNS: u8 = 3;

pub fn repair(problem: Problem, progress: &Progress) -> Result<Vec<Outcome>> {
    let draft = Draft::new(problem);
    let order = draft.groups().concat();
    let mut ranks = vec![0; problem.tasks.len()];
    for (rank, &task) in order.iter().enumerate() {
        ranks[task] = rank;
    }
    let mut repair = Repair {
        nobody_busy: Ledger::new(problem.workforce, problem.period),
        draft,
        ranks,
        waiting: BTreeSet::new(),
        causes: vec![None; problem.tasks.len()],
    };
    for &task in &order {
        repair.keep_or_queue(task);
    }
    let mut turns = vec![0_u8; problem.tasks.len()];
    while let Some(rank) = repair.waiting.pop_first() {
        let task = order[rank];
        turns[task] = turns[task].saturating_add(1);
        repair.mend(task, turns[task] <= MOST_TURNS);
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
    /// Tells someone who is away from someone who has other work.
    nobody_busy: Ledger,
    /// For each free task, how many are more pressing.
    ranks: Vec<usize>,
    /// The ranks of the tasks that need a place.
    waiting: BTreeSet<usize>,
    /// For each task, why it first lost its place.
    causes: Vec<Option<Cause>>,
}

/// A place that other tasks must leave first.
struct Clearance {
    allocation: Allocation,
    displaced: Vec<usize>,
}

impl Repair<'_> {
    fn keep_or_queue(&mut self, task: usize) {
        let Some(old) = self.draft.task(task).old_place() else { return self.queue(task, None) };
        match self.fault(task, old) {
            None => self.draft.put(task, old.clone()),
            cause => self.queue(task, cause),
        }
    }

    fn queue(&mut self, task: usize, cause: Option<Cause>) {
        self.draft.lift(task);
        self.causes[task] = self.causes[task].or(cause);
        self.waiting.insert(self.ranks[task]);
    }

    /// Why a task that has no place cannot have this one. Work that should be going on just now is taken to be.
    fn fault(&self, at: usize, place: &Allocation) -> Option<Cause> {
        let task = self.draft.task(at);
        if let Some(cause) = self.fault_of_time(at, place) {
            return Some(cause);
        }
        let mut seated = task.seats.iter().zip(&place.crew);
        let is_staffed = task.seats.len() == place.crew.len()
            && seated.all(|(seat, hands)| seat.candidates.contains(&hands.worker));
        if !is_staffed {
            return Some(Cause::WrongCrew);
        }
        for &hands in &place.crew {
            if !self.nobody_busy.is_free(hands, &place.spans) {
                return Some(Cause::Away(hands.worker));
            }
            if !self.draft.ledger.is_free(hands, &place.spans) {
                return Some(Cause::Busy(hands.worker));
            }
        }
        None
    }

    fn fault_of_time(&self, at: usize, place: &Allocation) -> Option<Cause> {
        let task = self.draft.task(at);
        if place.end() <= self.draft.problem.period.now || place.spans.length() < task.duration {
            return Some(Cause::Unfinished);
        }
        let is_too_early = task.first_day.is_some_and(|day| place.start().day() < day);
        let holds_it = |stop: Span| stop.start <= place.start() && place.end() <= stop.end;
        let lacks_stop = task.stops.as_ref().is_some_and(|stops| !stops.iter().any(holds_it));
        if is_too_early || lacks_stop {
            return Some(Cause::WrongTime);
        }
        let is_in_the_way = |&&earlier: &&usize| {
            self.draft.place(earlier).is_none_or(|it| it.end() > place.start())
        };
        task.after.iter().find(is_in_the_way).map(|&earlier| Cause::Follows(earlier))
    }

    fn mend(&mut self, task: usize, may_displace: bool) {
        let found = match self.at_old_time(task) {
            Some(allocation) => Ok(Clearance { allocation, displaced: Vec::new() }),
            None => self.at_new_time(task, may_displace),
        };
        match found {
            Ok(Clearance { allocation, displaced }) => {
                for other in displaced {
                    self.queue(other, Some(Cause::GaveWay(task)));
                }
                self.draft.put(task, allocation);
            }
            Err(misfit) => self.draft.places[task] = Err(misfit),
        }
        for later in self.draft.followers[task].clone() {
            if self.draft.task(later).is_free() && self.must_look_again(later, task) {
                self.queue(later, Some(Cause::Follows(task)));
            }
        }
    }

    /// Whether a task must be mended because of what has become of one that it follows.
    fn must_look_again(&self, later: usize, earlier: usize) -> bool {
        match (&self.draft.places[later], self.draft.place(earlier)) {
            (Ok(later), Some(earlier)) => earlier.end() > later.start(),
            (Ok(_), None) => true,
            (Err(misfit), Some(_)) => *misfit == Misfit::After(earlier),
            (Err(_), None) => false,
        }
    }

    /// The time that it had, with the same people or with others.
    fn at_old_time(&self, at: usize) -> Option<Allocation> {
        let task = self.draft.task(at);
        let old = task.old_place()?;
        if self.fault(at, old).is_none() {
            return Some(old.clone());
        }
        if old.start() < self.draft.problem.period.now || self.fault_of_time(at, old).is_some() {
            return None;
        }
        crew::at_this_time(&self.draft.ledger, task, old)
    }

    fn at_new_time(&self, at: usize, may_displace: bool) -> Result<Clearance, Misfit> {
        let task = self.draft.task(at);
        let bounds = self.draft.bounds(at, |later| !later.is_free())?;
        let mut terms = Terms { may_use_reserve: true, ..self.draft.terms(at) };
        let is_immediate = task.urgency <= Urgency::Urgent;
        if is_immediate {
            terms.last_day = NaiveDate::MAX;
        }
        let pausing = Terms { may_pause: true, ..terms.clone() };
        let gap = self.draft.find_within(at, &terms, bounds);
        let gap = gap.or_else(|_| self.draft.find_within(at, &pausing, bounds));
        let is_hopeless = gap.as_ref().is_err_and(|misfit| !misfit.is_for_want_of_time());
        let will_do = !is_immediate && gap.as_ref().is_ok_and(|gap| !task.is_late(gap));

        if may_displace
            && !is_hopeless
            && !will_do
            && let Some(clearance) = self.clearance(task, &terms, bounds)
        {
            let is_worth_it = match &gap {
                Err(_) => true,
                Ok(gap) if is_immediate => last_day(&clearance.allocation) < last_day(gap),
                Ok(_) => !task.is_late(&clearance.allocation),
            };
            if is_worth_it {
                return Ok(clearance);
            }
        }
        gap.map(|allocation| Clearance { allocation, displaced: Vec::new() })
    }

    /// The best place that less pressing work could make way for.
    fn clearance(&self, task: &Task, terms: &Terms, bounds: Span) -> Option<Clearance> {
        let problem = self.draft.problem;
        let mut cleared = self.draft.ledger.clone();
        let mut lesser = Vec::new();
        for (at, other) in problem.tasks.iter().enumerate() {
            if other.is_free()
                && other.urgency > task.urgency
                && let Some(place) = self.draft.place(at)
            {
                cleared.give_back(place);
                lesser.push((at, place));
            }
        }
        lesser.sort_by_key(|&(at, _)| self.ranks[at]);

        // Each who could take the first seat is tried, and on each day unless the work cannot wait.
        let is_immediate = task.urgency <= Urgency::Urgent;
        let mut options = Vec::new();
        for &worker in &task.seats.first()?.candidates {
            let mut narrowed = task.clone();
            narrowed.seats[0].candidates = vec![worker];
            for day in 0..if is_immediate { 1 } else { problem.period.days } {
                let terms = &Terms { first_day: problem.period.day(day), ..terms.clone() };
                let search = Search { problem, ledger: &cleared, task: &narrowed, terms, bounds };
                let Ok(allocation) = search.best() else { break };
                let displaced = self.displaced_by(&allocation, &lesser);
                options.push(Clearance { allocation, displaced });
            }
        }
        options.into_iter().min_by_key(|Clearance { allocation, displaced }| {
            let newcomers = allocation.workers().filter(|it| !terms.familiar.contains(it)).count();
            let lost = displaced.iter().map(|&other| &problem.tasks[other]);
            let most_pressing =
                lost.clone().map(|other| other.urgency).min().unwrap_or(Urgency::Low);
            (
                is_immediate.then(|| last_day(allocation)),
                task.is_late(allocation),
                newcomers,
                displaced.len(),
                std::cmp::Reverse(most_pressing),
                lost.map(|other| other.duration).sum::<Minutes>(),
                allocation.end(),
            )
        })
    }

    /// Which of these tasks, given with the most pressing first, would have to leave.
    fn displaced_by(&self, allocation: &Allocation, lesser: &[(usize, &Allocation)]) -> Vec<usize> {
        let clashes = |place: &Allocation| {
            place.workers().any(|worker| allocation.workers().contains(&worker))
                && place.spans.overlaps(&allocation.spans)
        };
        let clashing: Vec<_> = lesser.iter().filter(|(_, place)| clashes(place)).collect();
        // Of a craft with a head count, some may be left for some of the tasks.
        let mut ledger = self.draft.ledger.clone();
        for (_, place) in &clashing {
            ledger.give_back(place);
        }
        ledger.take(allocation);
        let mut displaced = Vec::new();
        for &&(at, place) in &clashing {
            if place.crew.iter().all(|&hands| ledger.is_free(hands, &place.spans)) {
                ledger.take(place);
            } else {
                displaced.push(at);
            }
        }
        displaced
    }
}

fn last_day(allocation: &Allocation) -> NaiveDate {
    (allocation.end() + -1).day()
}
