//! Resource levelling: schedules jobs so that each job follows its predecessors and no resource is overloaded. Time is
//! counted in whole slots from 0.
//!
//! `placer` turns an ordered list of the jobs into a schedule, by placing each job where the `timetable` has room.
//! `search` is a genetic algorithm that improves a `population` of such lists.

mod placer;
mod population;
mod search;
mod timetable;

pub use search::level;

#[derive(Debug, Clone, Default)]
pub struct LevellingProblem {
    /// For each resource, the amount available in each slot. All the lists have the same length, called the horizon.
    pub capacity: Vec<Vec<u16>>,
    /// Each calendar lists, in ascending order, the slots in which its jobs can be worked on. The jobs pause in all
    /// other slots.
    pub calendars: Vec<Vec<u32>>,
    pub jobs: Vec<LevelledJob>,
}

#[derive(Debug, Clone)]
pub struct LevelledJob {
    /// The number of slots of its calendar that the job takes.
    pub duration: u32,
    pub calendar: usize,
    /// The index of each resource that the job uses, and how much of it the job holds while it runs.
    pub demands: Vec<(usize, u16)>,
    /// The jobs that must end before this job starts. These links must not form a cycle.
    pub after: Vec<usize>,
    pub earliest_start: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SlotSpan {
    pub start: u32,
    /// The first slot after the span.
    pub end: u32,
}

/// The time of each job, or None for a job that fits nowhere.
pub type Schedule = Vec<Option<SlotSpan>>;

/// How long to search, and with which random seed. The same effort on the same problem gives the same schedule.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub seed: u64,
    /// How many schedules to make and compare.
    pub schedules: u32,
}

impl LevelledJob {
    /// Makes a job that uses calendar 0 and may start in slot 0.
    pub fn new(duration: u32, demands: Vec<(usize, u16)>, after: Vec<usize>) -> Self {
        Self { duration, calendar: 0, demands, after, earliest_start: 0 }
    }
}

impl LevellingProblem {
    fn horizon(&self) -> u32 {
        let last = self.calendars.iter().filter_map(|slots| slots.last()).max();
        self.capacity
            .first()
            .map_or(last.map_or(0, |last| last + 1), |amounts| amounts.len() as u32)
    }

    /// The same problem with time running backwards. Placing a job early in the mirrored problem places it late in the
    /// original.
    fn mirrored(&self) -> Self {
        let horizon = self.horizon();
        let mut jobs = Vec::from_iter(self.jobs.iter().map(|job| LevelledJob {
            after: Vec::new(),
            earliest_start: 0,
            ..job.clone()
        }));
        for (later, job) in self.jobs.iter().enumerate() {
            job.after.iter().for_each(|&earlier| jobs[earlier].after.push(later));
        }
        Self {
            capacity: self
                .capacity
                .iter()
                .map(|amounts| amounts.iter().rev().copied().collect())
                .collect(),
            calendars: self
                .calendars
                .iter()
                .map(|slots| slots.iter().rev().map(|slot| horizon - 1 - slot).collect())
                .collect(),
            jobs,
        }
    }

    /// The jobs in an order in which each follows its predecessors.
    fn sequence(&self) -> Vec<usize> {
        crate::model::graph::in_sequence(
            &self.jobs.iter().map(|job| job.after.clone()).collect::<Vec<_>>(),
        )
    }

    /// The chain of jobs with the longest total duration. No schedule can be shorter, even with unlimited resources.
    pub fn critical_path(&self) -> Vec<usize> {
        // For each job: the length of the longest chain that ends with the job, and the previous job in that chain.
        let mut ends: Vec<(u32, Option<usize>)> = vec![(0, None); self.jobs.len()];
        for job in self.sequence() {
            let before =
                self.jobs[job].after.iter().copied().max_by_key(|&earlier| ends[earlier].0);
            ends[job] = (
                before.map_or(0, |earlier| ends[earlier].0).saturating_add(self.jobs[job].duration),
                before,
            );
        }
        let last = (0..self.jobs.len()).max_by_key(|&job| ends[job].0);
        let mut path: Vec<usize> = std::iter::successors(last, |&job| ends[job].1).collect();
        path.reverse();
        path
    }
}

#[cfg(test)]
mod tests;
