//! A genetic search over lists of jobs, with forward-backward improvement of each.

use fastrand::Rng;

use super::{Effort, Goal, Problem, Schedule, Span, Timetable};

/// Compared in turn: the weight left out, then two measures that depend on the goal.
type Cost = (u64, u64, u64);

#[derive(Clone)]
struct Individual {
    /// Each job after its predecessors.
    list: Vec<usize>,
    schedule: Schedule,
    cost: Cost,
}

/// The best schedule found. With `start`, a list to begin from, it is no worse than that list's.
pub fn level(problem: &Problem, goal: Goal, effort: Effort, start: Option<Vec<usize>>) -> Schedule {
    let mut successors = vec![Vec::new(); problem.jobs.len()];
    for (job, it) in problem.jobs.iter().enumerate() {
        it.after.iter().for_each(|&earlier| successors[earlier].push(job));
    }
    let mut tails = vec![0_u32; problem.jobs.len()];
    for job in problem.sequence().into_iter().rev() {
        tails[job] = problem.jobs[job]
            .duration
            .saturating_add(successors[job].iter().map(|&later| tails[later]).max().unwrap_or(0));
    }
    let (timetable, random) = (Timetable::new(problem), Rng::with_seed(effort.seed));
    Search { problem, goal, timetable, successors, tails, random, left: effort.schedules.into() }
        .run(start)
}

struct Search<'a> {
    problem: &'a Problem,
    goal: Goal,
    timetable: Timetable<'a>,
    successors: Vec<Vec<usize>>,
    /// For each job, the longest chain that begins with it.
    tails: Vec<u32>,
    random: Rng,
    /// Schedules still to be made.
    left: i64,
}

impl Search<'_> {
    fn run(mut self, start: Option<Vec<usize>>) -> Schedule {
        // More effort, and fewer jobs, are better spent on a wider population.
        let size = ((self.left as f64 * 40.0 / self.tails.len().max(1) as f64).sqrt() as usize)
            .clamp(4, 400);
        let shortest = u64::from(self.tails.iter().copied().max().unwrap_or(0));
        let first = start.unwrap_or_else(|| self.sampled(0.0));
        let mut population = vec![self.evaluated(first)];
        while self.left > 0 && self.tails.len() > 1 {
            let best = population[0].cost;
            if self.goal == Goal::Shortest && best.0 == 0 && best.1 <= shortest {
                break;
            }
            let list = match population.len() {
                count if count < size => {
                    let noise = self.random.f64();
                    self.sampled(noise)
                }
                count => {
                    let [mother, father] = [(); 2].map(|()| {
                        &population[self.random.usize(..count).min(self.random.usize(..count))]
                    });
                    let child = self.crossed(mother, father);
                    self.mutated(child)
                }
            };
            let child = self.evaluated(list);
            self.admit(child, &mut population, size);
        }
        population.swap_remove(0).schedule
    }

    /// Keeps the population sorted, and varied: a newcomer that is much like a member competes with that one.
    fn admit(&self, child: Individual, population: &mut Vec<Individual>, size: usize) {
        let rank = |individual: &Individual| {
            (
                individual.cost.0,
                individual.cost.1,
                if self.goal == Goal::Timely { individual.cost.2 } else { 0 },
            )
        };
        if population.len() == size && rank(&child) > rank(&population[size - 1]) {
            return;
        }
        let near = self.tails.len() as u32 / 2;
        let is_like = |member: &Individual| {
            let mut distance = 0;
            member.schedule.iter().zip(&child.schedule).all(|pair| {
                distance += match pair {
                    (Some(a), Some(b)) => a.start.abs_diff(b.start),
                    (None, None) => 0,
                    _ => near + 1,
                };
                distance <= near
            })
        };
        match population.iter().position(is_like) {
            Some(like) if rank(&population[like]) < rank(&child) => return,
            Some(like) => drop(population.remove(like)),
            None => population.truncate(size - 1),
        }
        population.insert(population.partition_point(|member| rank(member) < rank(&child)), child);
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
                ready.extend((waiting[later] == 0).then_some(later));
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
            let untaken = parent
                .list
                .iter()
                .copied()
                .filter(|&job| !std::mem::replace(&mut is_taken[job], true));
            list.extend(untaken.take(until - list.len()));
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
        let packed = (self.goal == Goal::Shortest && first.cost.0 == 0)
            .then(|| self.backward(&first))
            .flatten();
        packed
            .map(|list| self.forward(list))
            .filter(|second| second.cost <= first.cost)
            .unwrap_or(first)
    }

    /// Places each job in turn as early as it fits.
    fn forward(&mut self, mut list: Vec<usize>) -> Individual {
        self.left -= 1;
        self.timetable.clear();
        let (mut schedule, mut cost): (Schedule, Cost) = (vec![None; list.len()], (0, 0, 0));
        for &job in &list {
            let it = &self.problem.jobs[job];
            let ready = it
                .after
                .iter()
                .try_fold(0, |ready, &earlier| Some(schedule[earlier]?.end.max(ready)));
            schedule[job] = ready.and_then(|ready| self.timetable.earliest(job, ready));
            let Some(span @ Span { end, .. }) = schedule[job] else {
                cost.0 += it.weight;
                continue;
            };
            self.timetable.take(job, span);
            match self.goal {
                Goal::Shortest => cost.1 = cost.1.max(end.into()),
                Goal::Timely => {
                    cost.1 += it.weight * u64::from(end > it.due);
                    cost.2 += it.weight * u64::from(end);
                }
            }
        }
        // By start, so that a stretch of the list is a stretch of time. Ties keep their order, and so stay lawful.
        if cost.0 == 0 {
            list.sort_by_key(|&job| schedule[job].map(|span| span.start));
        }
        Individual { list, schedule, cost }
    }

    /// Places each job as late as it fits within the same length, and returns the list by those starts.
    fn backward(&mut self, individual: &Individual) -> Option<Vec<usize>> {
        self.left -= 1;
        self.timetable.clear();
        let (mut list, length) = (individual.list.clone(), individual.cost.1 as u32);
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
