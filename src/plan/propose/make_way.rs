//! Finds a place for a task by displacing less urgent work.

use std::cmp::Reverse;

use itertools::Itertools;

use super::draft::Draft;
use super::task::{Allocation, CrewMember, Urgency};
use super::terms::PlacementTerms;
use crate::plan::time::{Minute, Minutes, Span};

/// The most workers that are considered for each seat, unless the task is a breakdown.
const MOST_ASKED: usize = 6;

/// A place for a task, with the less urgent tasks that it displaces.
pub struct Clearance {
    pub allocation: Allocation,
    /// The tasks that must be removed from the schedule first.
    pub displaced: Vec<usize>,
}

impl Draft<'_> {
    fn can_be_displaced_by(&self, other: usize, to: usize) -> bool {
        self.task(other).is_free() && self.task(other).urgency > self.task(to).urgency
    }

    /// The tasks that `task` may displace, among those of these workers and of the task's tools. The most urgent is
    /// first.
    fn displaceable_tasks(&self, task: usize, workers: impl Iterator<Item = usize>) -> Vec<usize> {
        let of_tools =
            self.task(task).tools.iter().flat_map(|&(tool, _)| &self.tasks_of_tools[tool]);
        let all =
            workers.flat_map(|worker| &self.tasks_of_workers[worker]).chain(of_tools).copied();
        let mut lesser = all.filter(|&other| self.can_be_displaced_by(other, task)).collect_vec();
        lesser
            .sort_unstable_by_key(|&other| (self.task(other).urgency, self.task(other).due, other));
        lesser.dedup();
        lesser
    }

    /// The workers to consider for a task. For a breakdown, these are all the candidates. For other work, they are the
    /// people who know the job, and then the people who have the most free time and displaceable work.
    fn workers_to_ask(&self, at: usize, terms: &PlacementTerms) -> Vec<usize> {
        let task = self.task(at);
        let mut asked = Vec::new();
        for seat in task.seats.iter().dedup() {
            if task.urgency == Urgency::Urgent {
                asked.extend(&seat.candidates);
                continue;
            }
            let could_give = |&worker: &usize| {
                let lesser = self.tasks_of_workers[worker]
                    .iter()
                    .filter(|&&other| self.can_be_displaced_by(other, at));
                let load = self.ledger.load_of(worker);
                let minutes = lesser.map(|&other| self.task(other).duration).sum::<Minutes>();
                (
                    Reverse((
                        terms.familiar.contains(&worker),
                        load.offered - load.taken + minutes,
                    )),
                    worker,
                )
            };
            let ranked = seat
                .candidates
                .iter()
                .map(could_give)
                .k_smallest(MOST_ASKED + task.seats.len() - 1);
            asked.extend(ranked.map(|(_, worker)| worker));
        }
        asked.into_iter().sorted().dedup().collect()
    }

    /// The best place that a task could get by displacing less urgent work.
    pub fn clearance(
        &mut self,
        at: usize,
        terms: &PlacementTerms,
        bounds: Span,
    ) -> Option<Clearance> {
        let (task, period) = (self.task(at), self.problem.period);
        let asked = self.workers_to_ask(at, terms);
        let lesser = self.displaceable_tasks(at, asked.iter().copied());
        if lesser.is_empty() {
            return None;
        }
        let (is_urgent, is_immediate) =
            (task.urgency == Urgency::Urgent, task.urgency <= Urgency::UnderWay);
        let mut terms = PlacementTerms { among: Some(&asked), ..terms.clone() };
        let known = terms.familiar.clone();
        if is_urgent {
            // Idle workers are preferred to workers who would be interrupted.
            let start = bounds.start.max(period.now).max(Minute::start_of(period.first_day));
            let is_idle = |&&worker: &&usize| {
                self.ledger.is_free(
                    CrewMember { worker, heads: 1 },
                    [Span::new(start, start + 1)].into_iter(),
                )
            };
            terms.familiar.extend(asked.iter().filter(is_idle));
        }

        let options = self.with_lifted(&lesser, |draft| {
            let leads = asked.iter().filter(|it| {
                task.seats.first().is_some_and(|seat| seat.candidates.binary_search(it).is_ok())
            });
            let mut options = Vec::from_iter(
                task.seats
                    .is_empty()
                    .then(|| draft.search(at, &terms, bounds).best().ok())
                    .flatten(),
            );
            for &lead in leads {
                let mut day = 0;
                while day < if is_immediate { 1 } else { period.days } {
                    let terms = PlacementTerms { first_day: period.day(day), ..terms.clone() };
                    let Some(found) = draft.search(at, &terms, bounds).best_led_by(lead) else {
                        break;
                    };
                    day = draft.ledger.first_day_of(&found) + 1;
                    options.push(found);
                }
            }
            options
        });
        let soonest = |it: &Allocation| match task.urgency {
            Urgency::Urgent => it.mean_time(),
            Urgency::UnderWay => Minute::start_of((it.end() + -1).day()),
            _ => Minute::NEVER,
        };
        let newcomers =
            |it: &Allocation| it.workers().filter(|worker| !known.contains(worker)).count();
        let best =
            options.into_iter().min_set_by_key(|it| (soonest(it), task.is_late(it), newcomers(it)));
        let best = best.into_iter().map(|it| self.clear_for(at, it)).collect_vec();
        let best = best.into_iter().min_by_key(|it| self.disturbance(it)).map(|it| it.allocation);

        terms.familiar.splice(..0, best.iter().flat_map(Allocation::workers));
        let found = best.ok_or(super::NoPlaceReason::NoTime);
        let found = match is_urgent {
            true => self.with_lifted(&lesser, |draft| {
                draft.search(at, &terms, bounds).or_handed_over(found)
            }),
            false => found,
        };
        Some(self.clear_for(at, found.ok()?))
    }

    /// How much a clearance disrupts the schedule; lower is better. Interrupting work in progress is the last resort.
    fn disturbance(&self, Clearance { allocation, displaced }: &Clearance) -> impl Ord + use<> {
        let lost = || displaced.iter().map(|&other| self.task(other));
        (
            lost().any(|other| other.is_going_on),
            displaced.len(),
            Reverse(lost().map(|other| other.urgency).min()),
            lost().map(|other| other.duration).sum::<Minutes>(),
            allocation.end(),
        )
    }

    /// Calls `look` with the people and tools of these tasks temporarily freed.
    fn with_lifted<T>(&mut self, tasks: &[usize], look: impl FnOnce(&Self) -> T) -> T {
        tasks.iter().for_each(|&task| self.leave_ledger(task));
        let seen = look(self);
        tasks.iter().for_each(|&task| self.enter_ledger(task));
        seen
    }

    fn clear_for(&mut self, task: usize, allocation: Allocation) -> Clearance {
        let mut clashing = self.displaceable_tasks(task, allocation.workers());
        clashing.retain(|&other| {
            self.place(other).is_some_and(|it| it.spans.overlaps(&allocation.spans))
        });
        let tools = &self.task(task).tools;
        clashing.iter().for_each(|&other| self.leave_ledger(other));
        self.ledger.take(&allocation, tools);
        // A craft with a head count, or a tool with several units, may have enough left for some of the tasks to stay.
        let mut displaced = Vec::new();
        for other in clashing {
            let can_stay = |place: &Allocation| {
                let tool = self.ledger.busy_tool(&self.task(other).tools, &place.spans);
                self.ledger.busy_worker(place).or(tool).is_none()
            };
            if self.place(other).is_some_and(can_stay) {
                self.enter_ledger(other)
            } else {
                displaced.push(other)
            }
        }
        self.ledger.give_back(&allocation, tools);
        displaced.iter().for_each(|&other| self.enter_ledger(other));
        Clearance { allocation, displaced }
    }
}
