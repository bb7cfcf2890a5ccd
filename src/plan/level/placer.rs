//! Turns a list of the jobs into a schedule, by placing one after another from either end of the time.

use super::{Goal, Problem, Schedule, Span, Timetable};

/// The start and the end of a job that fits nowhere.
const LEFT_OUT: u32 = u32::MAX;

/// How bad a schedule is. The fields are compared in the order in which they are declared.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// The weight of the jobs that fit nowhere.
    pub left_out: u64,
    /// The length of the schedule under [`Goal::Shortest`], and the weight of the late jobs under
    /// [`Goal::Timely`].
    pub objective: u64,
    /// The sum of each job's end times its weight. It stays 0 under [`Goal::Shortest`].
    weighted_ends: u64,
}

/// A schedule, with the list that its offspring are made from.
pub struct Candidate {
    /// Every job, each after its predecessors. If none is left out they are in order of time, so that a
    /// stretch of the list is a stretch of the schedule.
    pub list: Vec<usize>,
    pub starts: Vec<u32>,
    ends: Vec<u32>,
    pub cost: Cost,
}

impl Candidate {
    pub fn schedule(&self) -> Schedule {
        let span = |(&start, &end)| if end == LEFT_OUT { None } else { Some(Span { start, end }) };
        self.starts.iter().zip(&self.ends).map(span).collect()
    }
}

pub struct Placer<'a> {
    problem: &'a Problem,
    goal: Goal,
    successors: &'a [Vec<usize>],
    timetable: Timetable<'a>,
}

impl<'a> Placer<'a> {
    pub fn new(problem: &'a Problem, goal: Goal, successors: &'a [Vec<usize>]) -> Self {
        Self { problem, goal, successors, timetable: Timetable::new(problem) }
    }

    /// Places each job in turn as early as it fits.
    pub fn forward(&mut self, mut list: Vec<usize>) -> Candidate {
        self.timetable.clear();
        let mut starts = vec![LEFT_OUT; self.problem.jobs.len()];
        let mut ends = starts.clone();
        let mut cost = Cost::default();
        for &index in &list {
            let job = &self.problem.jobs[index];
            // A job is left out if any of its predecessors was.
            let ready = job.after.iter().map(|&earlier| ends[earlier]).max().unwrap_or(0);
            let span = if ready == LEFT_OUT { None } else { self.timetable.earliest(index, ready) };
            let Some(span @ Span { start, end }) = span else {
                cost.left_out += job.weight;
                continue;
            };
            self.timetable.take(index, span);
            (starts[index], ends[index]) = (start, end);
            match self.goal {
                Goal::Shortest => cost.objective = cost.objective.max(end.into()),
                Goal::Timely => {
                    cost.objective += job.weight * u64::from(end > job.due);
                    cost.weighted_ends += job.weight * u64::from(end);
                }
            }
        }
        if !ends.contains(&LEFT_OUT) {
            // The offspring of a short schedule are first placed backward, where the ends give the order.
            list = sorted_by_slot(&list, if self.goal == Goal::Shortest { &ends } else { &starts });
        }
        Candidate { list, starts, ends, cost }
    }

    /// Places each job, from the last of the list to the first, as late as it fits before `end`. Returns
    /// the jobs in the order of those starts. Any that did not fit come first.
    pub fn backward(&mut self, list: &[usize], end: u32) -> Vec<usize> {
        self.timetable.clear();
        let mut starts = vec![0; self.problem.jobs.len()];
        for &job in list.iter().rev() {
            let end = self.successors[job].iter().map(|&later| starts[later]).min().unwrap_or(end);
            if let Some(span) = self.timetable.latest(job, end) {
                self.timetable.take(job, span);
                starts[job] = span.start;
            }
        }
        sorted_by_slot(list, &starts)
    }
}

/// Sorts by counting. Jobs in the same slot keep their order, so each still follows its predecessors.
fn sorted_by_slot(list: &[usize], slots: &[u32]) -> Vec<usize> {
    let last = slots.iter().copied().max().unwrap_or(0) as usize;
    if last > list.len() * 8 {
        // There are too many slots for counting to pay.
        let mut sorted = list.to_vec();
        sorted.sort_by_key(|&job| slots[job]);
        return sorted;
    }
    // For each slot, the place in the result of its next job.
    let mut places = vec![0; last + 2];
    for &job in list {
        places[slots[job] as usize + 1] += 1;
    }
    for slot in 1..places.len() {
        places[slot] += places[slot - 1];
    }
    let mut sorted = vec![0; list.len()];
    for &job in list {
        let place = &mut places[slots[job] as usize];
        sorted[*place] = job;
        *place += 1;
    }
    sorted
}
