//! A genetic search over lists of jobs, with forward-backward improvement of each.

use fastrand::Rng;

use super::budget::Budget;
use super::{Effort, Goal, Problem, Schedule, Span, Timetable};

/// How bad a schedule is. The fields are compared in the order in which they are declared.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The weight of the jobs that fit nowhere.
    left_out: u64,
    /// The length of the schedule under [`Goal::Shortest`], and the weight of the late jobs under
    /// [`Goal::Timely`].
    objective: u64,
    /// The sum of each job's end times its weight. It stays 0 under [`Goal::Shortest`].
    weighted_ends: u64,
}

#[derive(Clone)]
struct Individual {
    /// The order in which the jobs are placed. Each comes after its predecessors.
    list: Vec<usize>,
    schedule: Schedule,
    cost: Cost,
}

/// Returns the best schedule found. If `start` gives a list of the jobs to begin from, the result is no
/// worse than that list's schedule.
pub fn level(problem: &Problem, goal: Goal, effort: Effort, start: Option<Vec<usize>>) -> Schedule {
    level_until(problem, goal, effort, start, &|_| false)
}

/// As [`level`], but asks `must_stop` after each schedule, with the share of the effort that is spent,
/// from 0 to 1. Once it says so, the best schedule so far is returned.
pub fn level_until(
    problem: &Problem,
    goal: Goal,
    effort: Effort,
    start: Option<Vec<usize>>,
    must_stop: &dyn Fn(f64) -> bool,
) -> Schedule {
    let mut successors = vec![Vec::new(); problem.jobs.len()];
    for (index, job) in problem.jobs.iter().enumerate() {
        for &earlier in &job.after {
            successors[earlier].push(index);
        }
    }
    let mut tails = vec![0_u32; problem.jobs.len()];
    for job in problem.sequence().into_iter().rev() {
        tails[job] = problem.jobs[job]
            .duration
            .saturating_add(successors[job].iter().map(|&later| tails[later]).max().unwrap_or(0));
    }
    let search = Search {
        problem,
        goal,
        timetable: Timetable::new(problem),
        successors,
        tails,
        random: Rng::with_seed(effort.seed),
        budget: Budget::new(effort.schedules, must_stop),
    };
    search.run(start)
}

struct Search<'a> {
    problem: &'a Problem,
    goal: Goal,
    timetable: Timetable<'a>,
    successors: Vec<Vec<usize>>,
    /// For each job, the length of the longest chain that begins with it.
    tails: Vec<u32>,
    random: Rng,
    budget: Budget<'a>,
}

impl Search<'_> {
    fn run(mut self, start: Option<Vec<usize>>) -> Schedule {
        // More effort, and fewer jobs, are better spent on a wider population.
        let size = ((f64::from(self.budget.schedules) * 40.0 / self.tails.len().max(1) as f64)
            .sqrt() as usize)
            .clamp(4, 400);
        let shortest = u64::from(self.tails.iter().copied().max().unwrap_or(0));
        let first = start.unwrap_or_else(|| self.sampled(0.0));
        let mut population = vec![self.evaluated(first)];
        while !self.budget.is_spent() && self.tails.len() > 1 {
            let best = population[0].cost;
            if self.goal == Goal::Shortest && best.left_out == 0 && best.objective <= shortest {
                break;
            }
            let list = if population.len() < size {
                let noise = self.random.f64();
                self.sampled(noise)
            } else {
                let mother = self.parent(&population);
                let father = self.parent(&population);
                let child = self.crossed(mother, father);
                self.mutated(child)
            };
            let child = self.evaluated(list);
            self.admit(child, &mut population, size);
        }
        population.swap_remove(0).schedule
    }

    /// Draws two members at random from the sorted population, and returns the better.
    fn parent<'p>(&mut self, population: &'p [Individual]) -> &'p Individual {
        let count = population.len();
        &population[self.random.usize(..count).min(self.random.usize(..count))]
    }

    /// Keeps the population sorted, and varied: a newcomer that is much like a member competes with that one.
    fn admit(&self, child: Individual, population: &mut Vec<Individual>, size: usize) {
        if population.len() == size && child.cost > population[size - 1].cost {
            return;
        }
        let near = self.tails.len() as u32 / 2;
        let is_like = |member: &Individual| are_near(&member.schedule, &child.schedule, near);
        match population.iter().position(is_like) {
            Some(like) if population[like].cost < child.cost => return,
            Some(like) => {
                population.remove(like);
            }
            None => population.truncate(size - 1),
        }
        population.insert(population.partition_point(|member| member.cost < child.cost), child);
    }

    /// A list that takes jobs with long chains behind them first, give or take `noise`.
    fn sampled(&mut self, noise: f64) -> Vec<usize> {
        let spread = noise * f64::from(self.tails.iter().copied().max().unwrap_or(0));
        let keys: Vec<f64> =
            self.tails.iter().map(|&tail| f64::from(tail) + spread * self.random.f64()).collect();
        let mut waiting: Vec<usize> = self.problem.jobs.iter().map(|job| job.after.len()).collect();
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&job| waiting[job] == 0).collect();
        let mut list = Vec::with_capacity(waiting.len());
        while let Some(at) =
            (0..ready.len()).max_by(|&a, &b| keys[ready[a]].total_cmp(&keys[ready[b]]))
        {
            let job = ready.swap_remove(at);
            list.push(job);
            for &later in &self.successors[job] {
                waiting[later] -= 1;
                if waiting[later] == 0 {
                    ready.push(later);
                }
            }
        }
        list
    }

    /// The mother's list, with a stretch of it in the father's order.
    fn crossed(&mut self, mother: &Individual, father: &Individual) -> Vec<usize> {
        let count = mother.list.len();
        let length = self.random.usize(count / 4..=count * 3 / 4);
        let from = self.random.usize(..=count - length);
        let mut is_taken = vec![false; count];
        let mut list = Vec::with_capacity(count);
        for (parent, until) in [(mother, from), (father, from + length), (mother, count)] {
            for &job in &parent.list {
                if list.len() == until {
                    break;
                }
                if !is_taken[job] {
                    is_taken[job] = true;
                    list.push(job);
                }
            }
        }
        list
    }

    /// Moves a few jobs, each to anywhere between its last predecessor and its first successor.
    fn mutated(&mut self, mut list: Vec<usize>) -> Vec<usize> {
        for _ in 0..self.random.usize(..=3) {
            let at = self.random.usize(..list.len());
            let job = list.remove(at);
            let from = list[..at]
                .iter()
                .rposition(|other| self.problem.jobs[job].after.contains(other))
                .map_or(0, |it| it + 1);
            let to = list[at..]
                .iter()
                .position(|other| self.successors[job].contains(other))
                .map_or(list.len(), |it| at + it);
            list.insert(self.random.usize(from..=to), job);
        }
        list
    }

    fn evaluated(&mut self, list: Vec<usize>) -> Individual {
        let first = self.forward(list);
        // Packing all to the right and then to the left again closes gaps, and never lengthens.
        if self.goal == Goal::Shortest && first.cost.left_out == 0 && !self.budget.is_spent() {
            let packed = self.backward(&first);
            self.budget.count_schedule();
            if let Some(list) = packed
                && !self.budget.is_spent()
            {
                let second = self.forward(list);
                if second.cost <= first.cost {
                    return second;
                }
            }
        }
        first
    }

    /// Places each job in turn as early as it fits.
    fn forward(&mut self, mut list: Vec<usize>) -> Individual {
        self.timetable.clear();
        let mut schedule: Schedule = vec![None; list.len()];
        let mut cost = Cost::default();
        for &index in &list {
            let job = &self.problem.jobs[index];
            // A job is left out if any of its predecessors was.
            let ready = job
                .after
                .iter()
                .try_fold(0, |ready, &earlier| Some(schedule[earlier]?.end.max(ready)));
            schedule[index] = ready.and_then(|ready| self.timetable.earliest(index, ready));
            let Some(span @ Span { end, .. }) = schedule[index] else {
                cost.left_out += job.weight;
                continue;
            };
            self.timetable.take(index, span);
            match self.goal {
                Goal::Shortest => cost.objective = cost.objective.max(end.into()),
                Goal::Timely => {
                    cost.objective += job.weight * u64::from(end > job.due);
                    cost.weighted_ends += job.weight * u64::from(end);
                }
            }
        }
        // The list is sorted by start, so that a stretch of it is a stretch of time. The sort is stable,
        // so a job still comes after a predecessor that starts in the same slot.
        if cost.left_out == 0 {
            list.sort_by_key(|&job| schedule[job].map(|span| span.start));
        }
        self.budget.count_schedule();
        Individual { list, schedule, cost }
    }

    /// Places each job as late as it fits within the same length, and returns the list by those starts.
    fn backward(&mut self, individual: &Individual) -> Option<Vec<usize>> {
        self.timetable.clear();
        let mut list = individual.list.clone();
        let length = individual.cost.objective as u32;
        list.sort_by_key(|&job| individual.schedule[job].map(|span| span.end));
        let mut starts = vec![0; list.len()];
        for &job in list.iter().rev() {
            let end =
                self.successors[job].iter().map(|&later| starts[later]).min().unwrap_or(length);
            let span = self.timetable.latest(job, end)?;
            self.timetable.take(job, span);
            starts[job] = span.start;
        }
        list.sort_by_key(|&job| starts[job]);
        Some(list)
    }
}

/// Whether two schedules place the same jobs, at starts that differ by at most `limit` slots in all.
fn are_near(a: &Schedule, b: &Schedule, limit: u32) -> bool {
    let mut distance = 0;
    for pair in a.iter().zip(b) {
        match pair {
            (Some(a), Some(b)) => distance += a.start.abs_diff(b.start),
            (None, None) => {}
            _ => return false,
        }
        if distance > limit {
            return false;
        }
    }
    true
}
