//! Proposing a schedule: turns tasks and a roster into a levelling problem, and says why anything did not fit.

mod draft;
mod frame;
mod task;

use std::ops::Range;

use chrono::NaiveDate;

use super::level::{self, Effort, Goal, Job, Problem};
use super::roster::{Roster, SLOTS_A_DAY, Slot};
use draft::Draft;
use frame::Frame;

pub use task::{Misfit, Place, Proposal, Task};

/// For each craft, the hours asked of it on each of seven days.
pub fn load<'a>(
    roster: &Roster,
    tasks: impl IntoIterator<Item = (&'a Task, Slot)>,
    monday: NaiveDate,
) -> Vec<[f64; 7]> {
    let mut load = vec![[0.0; 7]; roster.crafts.len()];
    for (task, start) in tasks {
        for slot in task.slots(roster, start) {
            let Ok(day) = usize::try_from((slot.day() - monday).num_days()) else { continue };
            if day >= 7 {
                break;
            }
            for &(craft, hours) in &task.labour {
                load[craft][day] += hours / f64::from(task.duration);
            }
        }
    }
    load
}

/// Fills a stretch of time with as much of the most urgent work as fits.
///
/// Groups are let in by priority and then by due date, each whole or not at all, unless it is too large
/// for even an empty week. Those let in are then arranged so that as little as can be is late.
pub fn fill(roster: &Roster, tasks: &[Task], time: Range<Slot>) -> Proposal {
    /// How far beyond the stretch a task that is longer than all of it may run.
    const OVERRUN: i64 = 56 * SLOTS_A_DAY;
    let frame = Frame::new(roster, tasks, time.start..time.end + OVERRUN, time.end);
    let task = |job: usize| &tasks[frame.tasks[job]];
    let mut jobs = frame.in_sequence();
    jobs.sort_by_key(|&job| {
        (task(job).urgency(), task(job).due.unwrap_or(NaiveDate::MAX), task(job).group)
    });

    let mut draft = Draft::new(&frame);
    let mut empty_week = Draft::new(&frame);
    for group in jobs.chunk_by(|&a, &b| task(a).group == task(b).group) {
        draft.place(group);
        let Some(&culprit) = group.iter().find(|&&job| draft.misfits[job].is_some()) else {
            continue;
        };
        if !empty_week.is_too_short_for(group) {
            draft.withdraw(group, Misfit::With(frame.tasks[culprit]));
        }
    }

    jobs.retain(|&job| draft.spans[job].is_some());
    let mut problem = only_these(&frame.problem, &jobs);
    // Work that is under way was placed first, and counts as late if it is put off at all.
    for (chosen, &job) in problem.jobs.iter_mut().zip(&jobs) {
        if task(job).is_under_way
            && let Some(span) = draft.spans[job]
        {
            chosen.due = span.end;
        }
    }
    // The search starts from the order that is known to fit.
    let order = (0..jobs.len()).collect();
    let arranged = level::level(&problem, Goal::Timely, effort(&problem, 20), Some(order));
    for (&job, span) in jobs.iter().zip(arranged) {
        draft.spans[job] = span;
    }
    draft.proposal()
}

/// The problem with only some of its jobs, which include all that those follow.
fn only_these(problem: &Problem, chosen: &[usize]) -> Problem {
    let mut new_index = vec![0; problem.jobs.len()];
    for (at, &job) in chosen.iter().enumerate() {
        new_index[job] = at;
    }
    let mut jobs = Vec::new();
    for &job in chosen {
        let job = &problem.jobs[job];
        let after = job.after.iter().map(|&earlier| new_index[earlier]).collect();
        jobs.push(Job { after, ..job.clone() });
    }
    Problem { jobs, capacity: problem.capacity.clone(), calendars: problem.calendars.clone() }
}

pub struct Shortest {
    pub proposal: Proposal,
    /// The longest chain of the free tasks, in order.
    pub critical_path: Vec<usize>,
}

/// The schedule of all the free tasks that ends soonest, around those that are fixed.
pub fn shortest(roster: &Roster, tasks: &[Task], from: Slot) -> Shortest {
    // The stretch that is looked at grows until all fits, or it is years long.
    let mut days = 28;
    loop {
        let end = from + days * SLOTS_A_DAY;
        let frame = Frame::new(roster, tasks, from..end, end);
        let jobs = frame.in_sequence();
        let mut draft = Draft::new(&frame);
        draft.place(&jobs);
        if days < 1000 && draft.lacks_time_for(&jobs) {
            days *= 4;
            continue;
        }
        let problem = &frame.problem;
        draft.spans = level::level(problem, Goal::Shortest, effort(problem, 200), Some(jobs));
        let critical_path =
            problem.critical_path().into_iter().map(|job| frame.tasks[job]).collect();
        return Shortest { proposal: draft.proposal(), critical_path };
    }
}

/// How many schedules to try, so as to take about so many million steps. It is a count and not a time,
/// so that the result is repeatable.
fn effort(problem: &Problem, millions: u64) -> Effort {
    let steps: u64 = problem.jobs.iter().map(|job| u64::from(job.duration) + 20).sum();
    Effort {
        seed: 1,
        schedules: (millions * 1_000_000 / steps.max(1) / 4).clamp(10, millions * 100) as u32,
    }
}

#[cfg(test)]
mod tests;
