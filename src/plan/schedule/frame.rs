//! States the free tasks as a problem for the leveller, around the tasks that are fixed.

use std::ops::Range;

use itertools::Itertools;

use super::task::{Place, Task};
use crate::model::graph;
use crate::plan::level::{Job, Problem};
use crate::plan::roster::{Roster, SLOTS_A_DAY, Shift, Slot};

/// The problem has a job for each free task. Its time counts only the slots in which anyone works, so
/// that nights take no room.
pub struct Frame<'a> {
    pub roster: &'a Roster,
    pub problem: Problem,
    /// For each step of the problem's time, its slot.
    pub slots: Vec<Slot>,
    /// For each job, its task.
    pub tasks: Vec<usize>,
    /// For each job.
    pub hindrances: Vec<Hindrances>,
    pub start: Slot,
    /// No job starts at this step or later.
    pub end: u32,
}

/// The tasks outside the problem that may keep a job from being placed.
#[derive(Clone, Copy)]
pub struct Hindrances {
    /// One that it follows, and that does not end in time.
    pub waits_for: Option<usize>,
    /// The first fixed one that follows it.
    pub precedes: Option<usize>,
}

impl<'a> Frame<'a> {
    /// Work starts before `end`, and all of it lies within `horizon`.
    pub fn new(roster: &'a Roster, all: &[Task], horizon: Range<Slot>, end: Slot) -> Self {
        let tasks: Vec<usize> = all.iter().positions(|task| task.place == Place::Free).collect();
        let mut shifts: Vec<Shift> = Vec::new();
        for &task in &tasks {
            let shift = all[task].shift(roster);
            if !shifts.contains(&shift) {
                shifts.push(shift);
            }
        }
        let working = |&shift: &Shift| {
            roster.working(shift, horizon.start).take_while(|&slot| slot < horizon.end)
        };
        let slots: Vec<Slot> = shifts.iter().flat_map(working).sorted_unstable().dedup().collect();
        let step = |slot: Slot| slots.partition_point(|&earlier| earlier < slot) as u32;
        let calendars: Vec<Vec<u32>> =
            shifts.iter().map(|shift| working(shift).map(step).collect()).collect();
        let end_step = step(end);
        let followers = first_fixed_followers(all);

        let mut jobs = Vec::new();
        let mut hindrances = Vec::new();
        for &at in &tasks {
            let task = &all[at];
            let after = task.after.iter().filter_map(|earlier| tasks.binary_search(earlier).ok());
            let mut job = Job::new(task.duration, task.heads().collect(), after.collect());
            job.calendar =
                shifts.iter().position(|&shift| shift == task.shift(roster)).unwrap_or(0);
            // Being late at one priority is as bad as being sixteen times as late at the next.
            job.weight = 16_u64.pow(u32::from(4 - task.urgency()));
            job.due = task.due.map_or(u32::MAX, |due| step(Slot::first_of(due) + SLOTS_A_DAY));

            job.latest_start = end_step.saturating_sub(1);

            let mut waits_for = None;
            job.earliest_start = match last_to_end_before(task, all, roster, horizon.end) {
                Some((ready, earlier)) if ready >= end => {
                    waits_for = Some(earlier);
                    u32::MAX
                }
                Some((ready, _)) => step(ready),
                None => 0,
            };

            // Only what is longer than the whole stretch may run on beyond it.
            let steps_available = calendars[job.calendar].partition_point(|&step| step < end_step);
            job.latest_end =
                if task.duration as usize > steps_available { u32::MAX } else { end_step };
            if let Some((start, _)) = followers[at] {
                job.latest_end = job.latest_end.min(step(start));
            }
            jobs.push(job);
            hindrances
                .push(Hindrances { waits_for, precedes: followers[at].map(|(_, later)| later) });
        }
        let capacity = free_heads(roster, all, &slots, horizon.end);
        let problem = Problem { capacity, calendars, jobs };
        Self { roster, problem, slots, tasks, hindrances, start: horizon.start, end: end_step }
    }

    /// The jobs, each after those that it follows.
    pub fn in_sequence(&self) -> Vec<usize> {
        let predecessors: Vec<_> = self.problem.jobs.iter().map(|job| job.after.clone()).collect();
        graph::in_sequence(&predecessors)
    }
}

/// For each craft and each of these slots, how many people are at work and not taken by a fixed task.
fn free_heads(roster: &Roster, tasks: &[Task], slots: &[Slot], end: Slot) -> Vec<Vec<u16>> {
    let mut free = vec![vec![0; slots.len()]; roster.crafts.len()];
    for (index, craft) in roster.crafts.iter().enumerate() {
        for (step, slot) in slots.iter().enumerate() {
            if slot.of_day() < craft.shift.slots {
                free[index][step] = roster.heads(index, slot.day());
            }
        }
    }
    for task in tasks {
        let Place::Fixed(start) = task.place else { continue };
        for slot in task.slots(roster, start).take_while(|&slot| slot < end) {
            let Ok(step) = slots.binary_search(&slot) else { continue };
            for (craft, heads) in task.heads() {
                free[craft][step] = free[craft][step].saturating_sub(heads);
            }
        }
    }
    free
}

/// For each task, the earliest of the fixed tasks that follow it: its start, and which it is.
fn first_fixed_followers(tasks: &[Task]) -> Vec<Option<(Slot, usize)>> {
    let mut followers: Vec<Option<(Slot, usize)>> = vec![None; tasks.len()];
    for (at, task) in tasks.iter().enumerate() {
        let Place::Fixed(start) = task.place else { continue };
        for &earlier in &task.after {
            if followers[earlier].is_none_or(|(known, _)| start < known) {
                followers[earlier] = Some((start, at));
            }
        }
    }
    followers
}

/// Of the tasks that this one follows and that are not free, the last to end: when, and which it is.
/// One that is held counts as ending at `never`.
fn last_to_end_before(
    task: &Task,
    all: &[Task],
    roster: &Roster,
    never: Slot,
) -> Option<(Slot, usize)> {
    let ends = task.after.iter().filter_map(|&earlier| match all[earlier].place {
        Place::Fixed(start) => Some((all[earlier].end(roster, start), earlier)),
        Place::Held => Some((never, earlier)),
        Place::Free => None,
    });
    ends.max()
}
