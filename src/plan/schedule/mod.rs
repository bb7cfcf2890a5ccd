//! Proposing a schedule: turns tasks and a roster into a levelling problem, and says why anything did not fit.

use std::ops::Range;

use chrono::NaiveDate;

use super::level::{self, Effort, Goal, Job, Problem, Span, Timetable};
use super::roster::{Roster, SLOTS_A_DAY, SLOTS_AN_HOUR, Shift, Slot};
use crate::model::graph;
use crate::model::words::Priority;

/// A piece of work that takes time.
#[derive(Debug, Clone, PartialEq)]
pub struct Task {
    /// Tasks of one group, such as a request, go into a week together or not at all.
    pub group: usize,
    /// In slots.
    pub duration: u32,
    /// Crafts, each once, with the hours of each.
    pub labour: Vec<(usize, f64)>,
    /// Other tasks. They form no cycle.
    pub after: Vec<usize>,
    pub place: Place,
    pub priority: Option<Priority>,
    pub due: Option<NaiveDate>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// It starts then, and stays: it is pinned, begun, or of another week.
    Fixed(Slot),
    /// To be placed.
    Free,
    /// Neither placed nor to be, so nothing can follow it.
    Held,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misfit {
    NoHeadCount(usize),
    /// It takes this many of the craft at once, and there are fewer.
    TooFewHeads(usize, u16),
    /// The craft has no long enough gap left.
    NoRoom(usize),
    /// The time left is too short, with all that it must follow.
    NoTime,
    /// It follows this task, which is not placed in time.
    After(usize),
    /// It must end before this fixed task starts, and cannot.
    Before(usize),
    /// This task of its group does not fit.
    With(usize),
}

/// For each free task its start, or why it has none.
pub type Proposal = Vec<(usize, Result<Slot, Misfit>)>;

impl Task {
    pub fn shift(&self, roster: &Roster) -> Shift {
        roster.shift(self.labour.iter().map(|(craft, _)| *craft))
    }

    /// How many of each craft it takes at once.
    pub fn heads(&self) -> impl Iterator<Item = (usize, u16)> {
        let hours = f64::from(self.duration.max(1)) / SLOTS_AN_HOUR;
        self.labour
            .iter()
            .map(move |&(craft, labour)| (craft, (labour / hours - 1e-9).ceil() as u16))
            .filter(|(_, heads)| *heads > 0)
    }

    /// The slots that it takes if begun at `start`. It pauses whenever one of its crafts is not at work.
    pub fn slots(&self, roster: &Roster, start: Slot) -> impl Iterator<Item = Slot> {
        roster.working(self.shift(roster), start).take(self.duration as usize)
    }

    /// The slot after its last.
    pub fn end(&self, roster: &Roster, start: Slot) -> Slot {
        self.slots(roster, start).last().map_or(start, |last| last + 1)
    }

    /// Higher priorities come first, whatever else. No priority stands with 3, normal.
    fn urgency(&self) -> u8 {
        self.priority.map_or(3, Priority::number)
    }
}

/// For each craft, the hours asked of it on each of seven days.
pub fn load<'a>(
    roster: &Roster,
    tasks: impl IntoIterator<Item = (&'a Task, Slot)>,
    monday: NaiveDate,
) -> Vec<[f64; 7]> {
    let mut load = vec![[0.0; 7]; roster.crafts.len()];
    for (task, start) in tasks {
        let days = task
            .slots(roster, start)
            .map(|slot| (slot.day() - monday).num_days())
            .take_while(|&day| day < 7);
        for day in days.filter_map(|day| usize::try_from(day).ok()) {
            task.labour
                .iter()
                .for_each(|&(craft, hours)| load[craft][day] += hours / f64::from(task.duration));
        }
    }
    load
}

/// Fills a stretch of time with as much of the most urgent work as fits.
///
/// Groups are let in by priority and then by due date, each whole or not at all, unless it is too large
/// for even an empty week. Those let in are then arranged so that as little as can be is late.
pub fn fill(roster: &Roster, tasks: &[Task], time: Range<Slot>) -> Proposal {
    const OVERRUN: i64 = 56 * SLOTS_A_DAY;
    let frame = Frame::new(roster, tasks, time.start..time.end + OVERRUN, time.end);
    let (mut timetable, mut spans) =
        (Timetable::new(&frame.problem), vec![None; frame.tasks.len()]);
    let mut misfits = vec![None; frame.tasks.len()];
    let mut jobs = graph::in_sequence(
        &frame.problem.jobs.iter().map(|job| job.after.clone()).collect::<Vec<_>>(),
    );
    let task = |job: usize| &tasks[frame.tasks[job]];
    jobs.sort_by_key(|&job| {
        (task(job).urgency(), task(job).due.unwrap_or(NaiveDate::MAX), task(job).group)
    });

    let (mut idle, mut idle_spans) = (Timetable::new(&frame.problem), spans.clone());
    for group in jobs.chunk_by(|&a, &b| task(a).group == task(b).group) {
        group
            .iter()
            .for_each(|&job| misfits[job] = frame.place(job, &mut timetable, &mut spans).err());
        let Some(&culprit) = group.iter().find(|&&job| misfits[job].is_some()) else { continue };
        idle.clear();
        let is_large = group.iter().any(|&job| {
            matches!(
                frame.place(job, &mut idle, &mut idle_spans),
                Err(Misfit::NoTime | Misfit::NoRoom(_))
            )
        });
        group.iter().for_each(|&job| idle_spans[job] = None);
        for &job in group.iter().filter(|_| !is_large) {
            if let Some(span) = spans[job].take() {
                timetable.give_back(job, span);
                misfits[job] = Some(Misfit::With(frame.tasks[culprit]));
            }
        }
    }

    // Only what was let in is arranged, starting from the order that is known to fit.
    jobs.retain(|&job| spans[job].is_some());
    let mut index = vec![0; spans.len()];
    jobs.iter().enumerate().for_each(|(at, &job)| index[job] = at);
    let chosen = |&job: &usize| Job {
        after: frame.problem.jobs[job].after.iter().map(|&it| index[it]).collect(),
        ..frame.problem.jobs[job].clone()
    };
    let problem = Problem { jobs: jobs.iter().map(chosen).collect(), ..frame.problem.clone() };
    let arranged =
        level::level(&problem, Goal::Timely, effort(&problem, 20), Some((0..jobs.len()).collect()));
    jobs.iter().zip(arranged).for_each(|(&job, span)| spans[job] = span);
    frame.proposal(&spans, &misfits)
}

pub struct Shortest {
    pub proposal: Proposal,
    /// The longest chain of the free tasks, in order.
    pub critical_path: Vec<usize>,
}

/// The schedule of all the free tasks that ends soonest, around those that are fixed.
pub fn shortest(roster: &Roster, tasks: &[Task], from: Slot) -> Shortest {
    let mut days = 28;
    loop {
        let end = from + days * SLOTS_A_DAY;
        let frame = Frame::new(roster, tasks, from..end, end);
        let (mut timetable, mut spans) =
            (Timetable::new(&frame.problem), vec![None; frame.tasks.len()]);
        let mut misfits = vec![None; frame.tasks.len()];
        let jobs = graph::in_sequence(
            &frame.problem.jobs.iter().map(|job| job.after.clone()).collect::<Vec<_>>(),
        );
        jobs.iter()
            .for_each(|&job| misfits[job] = frame.place(job, &mut timetable, &mut spans).err());
        if days < 1000
            && misfits
                .iter()
                .any(|misfit| matches!(misfit, Some(Misfit::NoTime | Misfit::NoRoom(_))))
        {
            days *= 4;
            continue;
        }
        let spans =
            level::level(&frame.problem, Goal::Shortest, effort(&frame.problem, 200), Some(jobs));
        let critical_path =
            frame.problem.critical_path().into_iter().map(|job| frame.tasks[job]).collect();
        return Shortest { proposal: frame.proposal(&spans, &misfits), critical_path };
    }
}

/// As many schedules as make so many million steps: a fixed count, so that the result is repeatable.
fn effort(problem: &Problem, millions: u64) -> Effort {
    let steps: u64 = problem.jobs.iter().map(|job| u64::from(job.duration) + 20).sum();
    Effort {
        seed: 1,
        schedules: (millions * 1_000_000 / steps.max(1) / 4).clamp(10, millions * 100) as u32,
    }
}

/// The free tasks as a problem. Its slots are those in which anyone works, so nights take no room.
struct Frame<'a> {
    roster: &'a Roster,
    problem: Problem,
    slots: Vec<Slot>,
    /// For each job, its task.
    tasks: Vec<usize>,
    /// For each job, a task that it waits for in vain, and the fixed one that it must precede.
    hindrances: Vec<(Option<usize>, Option<usize>)>,
    start: Slot,
    /// No job starts in this slot or later.
    end: u32,
}

impl<'a> Frame<'a> {
    fn new(roster: &'a Roster, all: &[Task], horizon: Range<Slot>, end: Slot) -> Self {
        let tasks: Vec<usize> =
            (0..all.len()).filter(|&task| all[task].place == Place::Free).collect();
        let mut shifts: Vec<Shift> = Vec::new();
        tasks
            .iter()
            .map(|&task| all[task].shift(roster))
            .for_each(|shift| shifts.extend((!shifts.contains(&shift)).then_some(shift)));
        let within = |&shift: &Shift| {
            roster.working(shift, horizon.start).take_while(|&slot| slot < horizon.end)
        };
        let mut slots: Vec<Slot> = shifts.iter().flat_map(within).collect();
        slots.sort_unstable();
        slots.dedup();
        let rank = |slot: Slot| slots.partition_point(|&it| it < slot) as u32;

        let present = |craft: usize, slot: &Slot| {
            if slot.of_day() < roster.crafts[craft].shift.slots {
                roster.heads(craft, slot.day())
            } else {
                0
            }
        };
        let mut capacity: Vec<Vec<u16>> = (0..roster.crafts.len())
            .map(|craft| slots.iter().map(|slot| present(craft, slot)).collect())
            .collect();
        let mut precedes: Vec<Option<(Slot, usize)>> = vec![None; all.len()];
        for (at, task) in all.iter().enumerate() {
            let Place::Fixed(start) = task.place else { continue };
            for slot in task
                .slots(roster, start)
                .take_while(|&slot| slot < horizon.end)
                .filter_map(|slot| slots.binary_search(&slot).ok())
            {
                task.heads().for_each(|(craft, heads)| {
                    capacity[craft][slot] = capacity[craft][slot].saturating_sub(heads)
                });
            }
            task.after.iter().for_each(|&earlier| {
                precedes[earlier] = precedes[earlier].into_iter().chain([(start, at)]).min()
            });
        }

        let calendars: Vec<Vec<u32>> =
            shifts.iter().map(|shift| within(shift).map(rank).collect()).collect();
        let (mut jobs, mut hindrances) = (Vec::new(), Vec::new());
        for (&at, task) in tasks.iter().map(|at| (at, &all[*at])) {
            let calendar =
                shifts.iter().position(|&shift| shift == task.shift(roster)).unwrap_or(0);
            let waits = task.after.iter().filter_map(|&earlier| match all[earlier].place {
                Place::Fixed(start) => Some((all[earlier].end(roster, start), earlier)),
                Place::Held => Some((horizon.end, earlier)),
                Place::Free => None,
            });
            let waits = waits.max();
            // Only what is longer than the whole stretch may run on beyond it.
            let is_long = task.duration as usize
                > calendars[calendar].partition_point(|&slot| slot < rank(end));
            let in_vain = waits.filter(|(ready, _)| *ready >= end).map(|(_, earlier)| earlier);
            hindrances.push((in_vain, precedes[at].map(|(_, later)| later)));
            jobs.push(Job {
                calendar,
                earliest_start: if in_vain.is_some() {
                    u32::MAX
                } else {
                    waits.map_or(0, |(ready, _)| rank(ready))
                },
                latest_start: rank(end).saturating_sub(1),
                latest_end: precedes[at]
                    .map_or(u32::MAX, |(start, _)| rank(start))
                    .min(if is_long { u32::MAX } else { rank(end) }),
                due: task.due.map_or(u32::MAX, |due| rank(Slot::first_of(due) + SLOTS_A_DAY)),
                weight: 16_u64.pow(u32::from(4 - task.urgency())),
                ..Job::new(
                    task.duration,
                    task.heads().collect(),
                    task.after.iter().filter_map(|it| tasks.binary_search(it).ok()).collect(),
                )
            });
        }
        let end = rank(end);
        Self {
            roster,
            problem: Problem { capacity, calendars, jobs },
            slots,
            tasks,
            hindrances,
            start: horizon.start,
            end,
        }
    }

    /// Places a job as early as it fits, after its predecessors have had their turn.
    fn place(
        &self,
        job: usize,
        timetable: &mut Timetable,
        spans: &mut [Option<Span>],
    ) -> Result<(), Misfit> {
        let (it, (waits_for, precedes)) = (&self.problem.jobs[job], self.hindrances[job]);
        for &(craft, heads) in &it.demands {
            if self.roster.crafts[craft].heads.ok_or(Misfit::NoHeadCount(craft))? < heads {
                return Err(Misfit::TooFewHeads(craft, heads));
            }
        }
        let end = |&earlier: &usize| {
            spans[earlier].map(|span: Span| span.end).ok_or(Misfit::After(self.tasks[earlier]))
        };
        let ready =
            it.after.iter().map(end).try_fold(0, |ready, end| end.map(|end| end.max(ready)))?;
        waits_for.map_or(Ok(()), |earlier| Err(Misfit::After(earlier)))?;
        let span = timetable.earliest(job, ready).filter(|_| self.end > 0).ok_or_else(|| {
            let scarcest = it
                .demands
                .iter()
                .map(|&demand| (timetable.shortages(job, demand, self.end), demand.0))
                .max();
            match (precedes, scarcest) {
                (Some(later), _) if it.latest_end < self.end => Misfit::Before(later),
                (_, Some((1.., craft))) => Misfit::NoRoom(craft),
                _ => Misfit::NoTime,
            }
        })?;
        timetable.take(job, span);
        spans[job] = Some(span);
        Ok(())
    }

    fn proposal(&self, spans: &[Option<Span>], misfits: &[Option<Misfit>]) -> Proposal {
        let slot = |span: Span| self.slots.get(span.start as usize).copied().unwrap_or(self.start);
        let outcome =
            |job: usize| spans[job].map(slot).ok_or(misfits[job].unwrap_or(Misfit::NoTime));
        (0..self.tasks.len()).map(|job| (self.tasks[job], outcome(job))).collect()
    }
}

#[cfg(test)]
mod tests;
