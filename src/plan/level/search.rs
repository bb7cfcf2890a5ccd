//! A genetic search over lists of jobs.

use std::sync::Arc;

use fastrand::Rng;

use super::placer::{Placer, ScoredSchedule};
use super::population::Population;
use super::{Effort, LevellingProblem, Schedule};

/// At the start of the search, two schedules count as similar if the start times of their jobs differ, on average, by
/// at most this many average job durations.
const NEAR_AT_FIRST: f64 = 1.5;
/// The most rounds in a search. In each round two threads breed from the same population, and their results are then
/// merged. The number of threads is fixed, so that every computer gives the same answer.
const ROUNDS: u32 = 100;

/// Returns the best schedule found. Before each round it calls `must_stop` with the fraction of the effort spent so
/// far, from 0 to 1.
pub fn level(
    problem: &LevellingProblem,
    effort: Effort,
    must_stop: &dyn Fn(f64) -> bool,
) -> Schedule {
    let mirrored = problem.mirrored();
    let mut tails = vec![0_u32; problem.jobs.len()];
    for job in problem.sequence().into_iter().rev() {
        let longest = mirrored.jobs[job].after.iter().map(|&later| tails[later]).max();
        tails[job] = problem.jobs[job].duration.saturating_add(longest.unwrap_or(0));
    }
    let mut random = Rng::with_seed(effort.seed);
    let [mut one, mut other] = [random.fork(), random.fork()].map(|random| Breeder {
        problem,
        mirrored: &mirrored,
        forward: Placer::new(problem),
        backward: Placer::new(&mirrored),
        tails: &tails,
        random,
    });
    // A larger population pays off when there is more effort to spend, or when there are fewer jobs.
    let schedules_a_job = f64::from(effort.schedules) / problem.jobs.len().max(1) as f64;
    let size = ((schedules_a_job * 40.0).sqrt() as usize).clamp(4, 400);
    let all_durations: f64 = problem.jobs.iter().map(|job| f64::from(job.duration)).sum();
    let longest_chain = tails.iter().copied().max().unwrap_or(0);

    let first = one.sampled(0.0);
    let mut population = Population::new(one.forward.place(first, 0), size);
    // Each child costs two schedules (one backward and one forward), and two threads share the effort.
    let children = if problem.jobs.len() > 1 { effort.schedules / 4 } else { 0 };
    let rounds = ROUNDS.min(children.div_ceil(size as u32));
    for round in 0..rounds {
        let (best, spent) = (population.best().cost, f64::from(round) / f64::from(rounds));
        if (best.left_out == 0 && best.length <= longest_chain) || must_stop(spent) {
            break;
        }
        // Members must differ a lot at first, and may become more similar as the effort runs out. So, whatever the
        // effort, the search explores widely before it refines.
        let near = (NEAR_AT_FIRST * all_durations * (1.0 - spent).powi(2)) as u64;
        let breed = |breeder: &mut Breeder| {
            breeder.breed(population.clone(), children / rounds, round == 0, near)
        };
        let (mut bred, also_bred) = std::thread::scope(|scope| {
            let second = scope.spawn(|| breed(&mut other));
            (
                breed(&mut one),
                second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        });
        also_bred.new_since(&population).for_each(|it| bred.admit(it, near));
        population = bred;
    }
    population.best().schedule()
}

struct Breeder<'a> {
    problem: &'a LevellingProblem,
    /// `problem` with time reversed. A job's `after` here lists the job's successors in `problem`.
    mirrored: &'a LevellingProblem,
    forward: Placer<'a>,
    backward: Placer<'a>,
    /// For each job, the length of the longest chain that begins with the job.
    tails: &'a [u32],
    random: Rng,
}

impl Breeder<'_> {
    /// Adds children to the population. In the first round, the population is filled with random lists before any lists
    /// are crossed.
    fn breed(
        &mut self,
        mut population: Population,
        children: u32,
        is_first_round: bool,
        near: u64,
    ) -> Population {
        for child in 0..children {
            let newcomer = if is_first_round && !population.is_full() && child <= children / 2 {
                let noise = self.random.f64();
                let list = self.sampled(noise);
                self.forward.place(list, 0)
            } else {
                let (mother, father) =
                    (population.parent(&mut self.random), population.parent(&mut self.random));
                self.child(mother, father)
            };
            population.admit(Arc::new(newcomer), near);
        }
        population
    }

    fn child(&mut self, mother: &ScoredSchedule, father: &ScoredSchedule) -> ScoredSchedule {
        let list = self.crossed(mother, father);
        let mut list = self.mutated(list);
        if mother.cost.left_out == 0 {
            // Packing all jobs towards the end and then towards the start closes gaps. The child gets a little more
            // time than its mother took, but not so much that its jobs would move into other shifts and days off.
            let room = mother.cost.length.saturating_add(mother.cost.length / 16);
            list.reverse();
            list = self.backward.place(list, self.problem.horizon().saturating_sub(room)).list;
            list.reverse();
        }
        self.forward.place(list, 0)
    }

    /// Makes a list in which the jobs with the longest chains of successors come first. `noise`, from 0 to 1, adds
    /// randomness to that order.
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
            for &later in &self.mirrored.jobs[job].after {
                waiting[later] -= 1;
                if waiting[later] == 0 {
                    ready.push(later);
                }
            }
        }
        list
    }

    /// Crossover: the mother's list, with one section taken in the father's order.
    fn crossed(&mut self, mother: &ScoredSchedule, father: &ScoredSchedule) -> Vec<usize> {
        let count = mother.list.len();
        let length = self.random.usize(count / 4..=count * 3 / 4);
        let from = self.random.usize(..=count - length);
        let mut is_taken = vec![false; count];
        // Every job is written at `end`, but `end` advances only if the job is not yet in the list. This avoids a
        // branch.
        let (mut list, mut end) = (vec![0; count], 0);
        for (parent, until) in [(mother, from), (father, from + length), (mother, count)] {
            for &job in &parent.list {
                if end == until {
                    break;
                }
                list[end] = job;
                end += usize::from(!std::mem::replace(&mut is_taken[job], true));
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
                .position(|other| self.mirrored.jobs[job].after.contains(other))
                .map_or(list.len(), |it| at + it);
            list.insert(self.random.usize(from..=to), job);
        }
        list
    }
}
