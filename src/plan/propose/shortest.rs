//! Searches for the schedule that finishes all the free tasks soonest, as is needed for a shutdown.
//!
//! The leveller (`plan::level`) searches for a good order of the tasks, treating each craft as a number of people in
//! each half hour. The tasks are then assigned to named people in that order.

use itertools::Itertools;

use super::draft::Draft;
use super::task::{CrewMember, NoPlaceReason, Problem, SchedulePeriod, Task, TaskOutcome};
use super::terms::{Aim, Pauses, PlacementTerms};
use crate::error::Result;
use crate::plan::level::{self, Effort, LevelledJob};
use crate::plan::time::{HALF_HOUR, Minute, Span, Spans};
use crate::support::progress::Progress;

/// The period is extended until all tasks fit, or until it is at least this many days long.
const LONGEST: usize = 1000;
/// About how many steps the search may take. It is a count and not a time, so that the result is repeatable.
const STEPS: u64 = 50_000_000;

pub struct Shortest {
    pub outcomes: Vec<TaskOutcome>,
    /// The longest chain of the free tasks, in order.
    pub critical_path: Vec<usize>,
}

/// Only the start of the problem's period is used, not its length. No time is reserved for breakdowns.
pub fn shortest(mut problem: Problem, progress: &Progress) -> Result<Shortest> {
    problem.period = SchedulePeriod { days: 14, reserve: 0, ..problem.period };
    let (empty, sequence, plain) = loop {
        let empty = Draft::new(problem);
        let sequence = empty.in_sequence();
        let plain = staffed(&empty, &sequence, progress)?;
        if problem.period.days >= LONGEST || !might_fit_later(&plain, &sequence) {
            break (empty, sequence, plain);
        }
        problem.period.days *= 4;
    };

    let relaxed = levelling_problem(&empty, &sequence, end(&plain, &sequence));
    let size: u64 = relaxed.jobs.iter().map(|job| u64::from(job.duration) + 20).sum();
    let effort = Effort { seed: 1, schedules: (STEPS / size.max(1)).clamp(10, 20_000) as u32 };
    let must_stop = |done: f64| {
        progress.reach(done);
        progress.check().is_err()
    };
    let levelled = level::level(&relaxed, effort, &must_stop);
    progress.check()?;

    // A job that the leveller left out goes last. The sort is stable, so it still follows its predecessors.
    let start = |&job: &usize| levelled[job].map_or(u32::MAX, |span| span.start);
    let order = (0..sequence.len()).sorted_by_key(start).map(|job| sequence[job]).collect_vec();
    let searched = staffed(&empty, &order, progress)?;
    let badness = |draft: &Draft| {
        (
            sequence.iter().filter(|&&task| draft.place(task).is_none()).count(),
            end(draft, &sequence),
        )
    };
    let best = if badness(&searched) < badness(&plain) { searched } else { plain };
    let critical_path = relaxed.critical_path().into_iter().map(|job| sequence[job]).collect();
    Ok(Shortest { outcomes: best.outcomes(), critical_path })
}

/// Places the tasks in this order, each with the people who can finish it soonest. Uses the first stop that has room
/// for all the tasks that need a stop.
fn staffed<'a>(empty: &Draft<'a>, order: &[usize], progress: &Progress) -> Result<Draft<'a>> {
    let mut draft = empty.clone();
    for stops_from in empty.stops_to_try(order) {
        draft.lift_all(order);
        for &task in order {
            let terms = |pauses| PlacementTerms {
                aim: Aim::Soonest,
                pauses,
                stops_from,
                ..draft.terms(task)
            };
            let first =
                if draft.task(task).stops.is_some() { Pauses::HandOver } else { Pauses::Nights };
            let found =
                draft.find(task, &terms(first)).or_else(|_| draft.find(task, &terms(Pauses::Any)));
            draft.set(task, found);
            progress.check()?;
        }
        let is_in_stop = |&&task: &&usize| draft.task(task).stops.is_some();
        let Some(&unplaced) =
            order.iter().filter(is_in_stop).find(|&&it| draft.place(it).is_none())
        else {
            break;
        };
        for &task in order.iter().filter(|&&task| draft.place(task).is_some()).collect_vec() {
            draft.set(task, Err(NoPlaceReason::With(unplaced)));
        }
    }
    Ok(draft)
}

/// Whether a task that was left out might fit in a longer period.
fn might_fit_later(draft: &Draft, tasks: &[usize]) -> bool {
    let period = draft.problem.period;
    tasks.iter().any(|&at| {
        let (task, Some(misfit)) = (draft.task(at), draft.misfit(at)) else { return false };
        match &task.stops {
            Some(stops) => stops.whole().is_some_and(|all| all.end.day() > period.last_day()),
            None => misfit.is_lack_of_time() || task.first_day > Some(period.last_day()),
        }
    })
}

fn end(draft: &Draft, tasks: &[usize]) -> Minute {
    let ends = tasks.iter().filter_map(|&task| draft.place(task)).map(|place| place.end());
    ends.max().unwrap_or(draft.problem.period.now)
}

/// Converts the tasks to the leveller's jobs, in the same order. Each kind of seat becomes a resource, and each half
/// hour becomes a slot. The horizon is twice as long as a known schedule, which ends at `known_end`.
fn levelling_problem(empty: &Draft, tasks: &[usize], known_end: Minute) -> level::LevellingProblem {
    let period = empty.problem.period;
    let start = Minute::start_of(period.first_day).max(period.now).on_the_half_hour();
    let grid = Grid { start, slots: ((known_end - start).max(0) / HALF_HOUR * 2 + 1) as usize };
    let seats = tasks.iter().flat_map(|&task| &empty.task(task).seats);
    let teams: Vec<&[usize]> = seats.map(|seat| &seat.candidates[..]).unique().collect();
    let on_shift: Vec<Vec<u32>> = teams.iter().map(|team| grid.on_shift(empty, team)).collect();
    let capacity = teams.iter().map(|team| grid.free_heads(empty, team)).collect();
    let mut relaxed = level::LevellingProblem { capacity, calendars: Vec::new(), jobs: Vec::new() };

    let job_of: foldhash::HashMap<usize, usize> = tasks.iter().copied().zip(0..).collect();
    let mut kinds: Vec<(Vec<usize>, &Option<Spans>)> = Vec::new();
    for &at in tasks {
        let task = empty.task(at);
        let demands = demands(task, &teams);
        let kind = (demands.iter().map(|&(team, _)| team).collect_vec(), &task.stops);
        let calendar = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
        if calendar == kinds.len() {
            let mut slots = match &task.stops {
                Some(stops) => grid.slots_in(stops),
                None if kind.0.is_empty() => grid.slots_in(&empty.ledger.calendar(None).shifts),
                None => (0..grid.slots as u32).collect(),
            };
            slots.retain(|slot| kind.0.iter().all(|&it| on_shift[it].binary_search(slot).is_ok()));
            relaxed.calendars.push(slots);
            kinds.push(kind);
        }
        let after = task.after.iter().filter_map(|earlier| job_of.get(earlier).copied()).collect();
        let fixed_ends = task.after.iter().filter_map(|&it| empty.place(it)).map(|it| it.end());
        let ready = fixed_ends.chain(task.first_day.map(Minute::start_of)).max().unwrap_or(start);
        relaxed.jobs.push(LevelledJob {
            calendar,
            earliest_start: grid.slot_from(ready),
            ..LevelledJob::new(((task.duration + HALF_HOUR - 1) / HALF_HOUR) as u32, demands, after)
        });
    }
    relaxed
}

/// Returns pairs of a team's index and the number of people that the task needs from that team.
fn demands(task: &Task, teams: &[&[usize]]) -> Vec<(usize, u16)> {
    let mut demands = Vec::new();
    for (at, team) in teams.iter().enumerate() {
        let seats = task.seats.iter().filter(|seat| seat.candidates == *team);
        let heads = seats.fold(0, |sum: u16, seat| sum.saturating_add(seat.heads));
        if heads > 0 {
            demands.push((at, heads));
        }
    }
    demands
}

/// The leveller's time slots: half hours, numbered from 0.
struct Grid {
    start: Minute,
    slots: usize,
}

impl Grid {
    /// The first slot that begins at this time or later.
    fn slot_from(&self, time: Minute) -> u32 {
        ((time.on_the_half_hour() - self.start) / HALF_HOUR).clamp(0, self.slots as i64) as u32
    }

    fn whole(&self) -> Span {
        Span::new(self.start, self.start + self.slots as i64 * HALF_HOUR)
    }

    /// The slots that begin within these spans.
    fn slots_in(&self, spans: &Spans) -> Vec<u32> {
        let parts = spans.parts_within(self.whole());
        parts.flat_map(|span| self.slot_from(span.start)..self.slot_from(span.end)).collect()
    }

    fn on_shift(&self, draft: &Draft, team: &[usize]) -> Vec<u32> {
        let shifts =
            team.iter().flat_map(|&worker| draft.ledger.calendar(Some(worker)).shifts.iter());
        self.slots_in(&shifts.collect())
    }

    fn free_heads(&self, draft: &Draft, team: &[usize]) -> Vec<u16> {
        let mut counts = vec![0_u16; self.slots];
        for &worker in team {
            for heads in 1..=draft.problem.workforce.workers[worker].heads {
                let next = |from| {
                    draft
                        .ledger
                        .next_free(CrewMember { worker, heads }, from)
                        .filter(|it| it.start < self.whole().end)
                };
                let free = std::iter::successors(next(self.start), |span| next(span.end)).collect();
                for slot in self.slots_in(&free) {
                    counts[slot as usize] = counts[slot as usize].saturating_add(1);
                }
            }
        }
        counts
    }
}
