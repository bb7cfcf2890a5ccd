//! Turns an ordered list of the jobs into a schedule, by placing one job after another. With a mirrored problem, the
//! jobs are placed backwards from the end.

use super::timetable::Timetable;
use super::{LevellingProblem, Schedule, SlotSpan};

/// The start and the end of a job that fits nowhere.
const LEFT_OUT: u32 = u32::MAX;

/// How bad a schedule is. The fields are compared in the order in which they are declared.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Penalty {
    /// The number of jobs that fit nowhere.
    pub left_out: u32,
    pub length: u32,
}

/// A schedule, with the list of jobs from which the genetic search makes its children.
pub struct ScoredSchedule {
    /// All the jobs, each after its predecessors. They are sorted by end time, so that neighbours in the list are also
    /// neighbours in the schedule.
    pub list: Vec<usize>,
    pub starts: Vec<u32>,
    ends: Vec<u32>,
    pub cost: Penalty,
}

impl ScoredSchedule {
    pub fn schedule(&self) -> Schedule {
        let span =
            |(&start, &end)| if end == LEFT_OUT { None } else { Some(SlotSpan { start, end }) };
        self.starts.iter().zip(&self.ends).map(span).collect()
    }
}

pub struct Placer<'a> {
    problem: &'a LevellingProblem,
    timetable: Timetable<'a>,
    /// The predecessors of each job in groups of three, padded with the index after the last job. A loop that has the
    /// same length for nearly every job is faster than a shorter loop whose length varies.
    predecessors: Vec<Vec<[usize; 3]>>,
}

impl<'a> Placer<'a> {
    pub fn new(problem: &'a LevellingProblem) -> Self {
        let padded = |some: &[usize]| {
            std::array::from_fn(|at| some.get(at).copied().unwrap_or(problem.jobs.len()))
        };
        let predecessors = problem.jobs.iter().map(|job| job.after.chunks(3).map(padded).collect());
        Self { problem, timetable: Timetable::new(problem), predecessors: predecessors.collect() }
    }

    /// Places each job in turn as early as it fits, but not before the slot `from`.
    pub fn place(&mut self, mut list: Vec<usize>, from: u32) -> ScoredSchedule {
        self.timetable.clear(from);
        let mut starts = vec![LEFT_OUT; list.len()];
        let mut ends = vec![LEFT_OUT; list.len() + 1];
        ends[self.problem.jobs.len()] = from;
        let mut cost = Penalty::default();
        for &job in &list {
            // A job is left out if any of its predecessors was.
            let latest_end =
                |ready: u32, &[a, b, c]: &[usize; 3]| ready.max(ends[a]).max(ends[b].max(ends[c]));
            let ready = self.predecessors[job].iter().fold(from, latest_end);
            let span = if ready == LEFT_OUT { None } else { self.timetable.earliest(job, ready) };
            let Some(span @ SlotSpan { start, end }) = span else {
                cost.left_out += 1;
                continue;
            };
            self.timetable.take(job, span);
            (starts[job], ends[job]) = (start, end);
            cost.length = cost.length.max(end);
        }
        list = sorted_by_slot(&list, &ends, from..=cost.length.max(from) + 1);
        ScoredSchedule { list, starts, ends, cost }
    }
}

/// Sorts jobs by slot with a counting sort. A slot beyond the range counts as the last slot of the range. The sort is
/// stable, so each job still follows its predecessors.
fn sorted_by_slot(
    list: &[usize],
    slots: &[u32],
    range: std::ops::RangeInclusive<u32>,
) -> Vec<usize> {
    let key = |job: usize| (slots[job].min(*range.end()) - range.start()) as usize;
    // For each slot, the index in the result at which the next job of that slot goes.
    let mut places = vec![0_u32; (range.end() - range.start()) as usize + 1];
    list.iter().for_each(|&job| places[key(job)] += 1);
    places.iter_mut().fold(0, |before, place| before + std::mem::replace(place, before));
    let mut sorted = vec![0; list.len()];
    for &job in list {
        let place = &mut places[key(job)];
        sorted[*place as usize] = job;
        *place += 1;
    }
    sorted
}
