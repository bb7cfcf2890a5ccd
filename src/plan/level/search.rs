//! A genetic search over lists of jobs.

use fastrand::Rng;

use super::budget::Budget;
use super::placer::{Candidate, Placer};
use super::population::Population;
use super::{Effort, Goal, Problem, Schedule};

/// At first, two schedules are alike if their jobs' starts differ by less than this many durations.
const NEAR_AT_FIRST: f64 = 1.5;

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
        placer: Placer::new(problem, goal, &successors),
        successors: &successors,
        tails,
        random: Rng::with_seed(effort.seed),
        budget: Budget::new(effort.schedules, must_stop),
    };
    search.run(start)
}

struct Search<'a> {
    problem: &'a Problem,
    goal: Goal,
    placer: Placer<'a>,
    successors: &'a [Vec<usize>],
    /// For each job, the length of the longest chain that begins with it.
    tails: Vec<u32>,
    random: Rng,
    budget: Budget<'a>,
}

impl Search<'_> {
    fn run(mut self, start: Option<Vec<usize>>) -> Schedule {
        let jobs = &self.problem.jobs;
        let schedules_a_job = f64::from(self.budget.schedules) / jobs.len().max(1) as f64;
        // More effort, and fewer jobs, are better spent on a wider population.
        let size = ((schedules_a_job * 40.0).sqrt() as usize).clamp(4, 400);
        let all_durations: f64 = jobs.iter().map(|job| f64::from(job.duration)).sum();
        let shortest = u64::from(self.tails.iter().copied().max().unwrap_or(0));

        let list = start.unwrap_or_else(|| self.sampled(0.0));
        let mut population = Population::new(self.forward(list), size);
        let mut samples_left = size - 1;
        while !self.budget.is_spent() && jobs.len() > 1 {
            let best = population.best().cost;
            if self.goal == Goal::Shortest && best.left_out == 0 && best.objective <= shortest {
                break;
            }
            let newcomer = if samples_left > 0 {
                samples_left -= 1;
                let noise = self.random.f64();
                let list = self.sampled(noise);
                self.forward(list)
            } else {
                let mother = population.parent(&mut self.random);
                let father = population.parent(&mut self.random);
                let Some(child) = self.child(mother, father) else { break };
                child
            };
            // Members are held far apart at first, and may draw together as the effort runs out. The search
            // thus looks widely before it refines, whatever the effort.
            let share_left = 1.0 - self.budget.share_spent();
            let near = NEAR_AT_FIRST * all_durations * share_left * share_left;
            population.admit(newcomer, near as u64);
        }
        population.best().schedule()
    }

    /// Returns None if the budget runs out halfway.
    fn child(&mut self, mother: &Candidate, father: &Candidate) -> Option<Candidate> {
        let list = self.crossed(mother, father);
        let list = self.mutated(list);
        if self.goal == Goal::Timely || mother.cost.left_out > 0 {
            return Some(self.forward(list));
        }
        // Packing all to the right and then to the left closes gaps. The child gets a little more room than
        // its mother took, but not so much that its jobs would meet other shifts and days off.
        let length = mother.cost.objective as u32;
        let list = self.placer.backward(&list, length.saturating_add(length / 16));
        self.budget.count_schedule();
        if self.budget.is_spent() { None } else { Some(self.forward(list)) }
    }

    fn forward(&mut self, list: Vec<usize>) -> Candidate {
        let candidate = self.placer.forward(list);
        self.budget.count_schedule();
        candidate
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
    fn crossed(&mut self, mother: &Candidate, father: &Candidate) -> Vec<usize> {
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
}
