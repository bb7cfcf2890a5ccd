//! Improves a draft by local search.
//!
//! Each step removes the work from a few shifts, and puts it back in another order, together with a few jobs that were
//! left out. The result is kept if the week is no worse. A step looks at only a few people, so it takes the same time
//! at a site of any size. The number of steps and the random seed are fixed, so the answer is repeatable.

use fastrand::Rng;

use super::draft::{Draft, Group};
use super::ledger::Load;
use super::objective::{FULL, Flaw, Score};
use super::task::{Allocation, NoPlaceReason, Urgency};
use super::terms::{Aim, Pauses, PlacementTerms};
use crate::error::Result;
use crate::support::progress::Progress;

const STEPS_FOR_EACH_JOB: usize = 100;
const MOST_STEPS: usize = 50_000;
/// A job with more tasks than this is treated as a project, and stays where the first draft put it.
const MOST_TASKS_TO_MOVE: usize = 12;
/// The most jobs that one step takes out, and the most that it brings in from the backlog.
const MOST_LIFTED: usize = 10;
const MOST_BROUGHT_IN: usize = 3;

/// Improves the draft in place. `groups` must be sorted with the most urgent first.
pub fn improve(draft: &mut Draft, groups: &[Group], progress: &Progress) -> Result<()> {
    let mut search = LocalSearch::new(draft, groups);
    let steps = (search.jobs.len() * STEPS_FOR_EACH_JOB).min(MOST_STEPS);
    for step in 0..steps {
        // Halfway through, idle hours are filled with any work that fits. The second half of the steps then tidies up.
        if step == steps / 2 {
            search.top_up();
        }
        search.step(step < steps * 2 / 3);
        if step % 256 == 0 {
            progress.reach(step as f64 / steps as f64);
            progress.check()?;
        }
    }
    search.top_up();
    Ok(())
}

/// A group that may be moved, brought in or left out.
struct Job<'g> {
    tasks: &'g [usize],
    fewest_people: usize,
    score: Score,
}

struct LocalSearch<'s, 'a> {
    draft: &'s mut Draft<'a>,
    /// Sorted with the most urgent first.
    jobs: Vec<Job<'s>>,
    job_of_task: Vec<Option<usize>>,
    /// The jobs that need each team, and the jobs on each asset.
    jobs_of_teams: Vec<Vec<usize>>,
    jobs_of_assets: foldhash::HashMap<usize, Vec<usize>>,
    random: Rng,
}

impl<'s, 'a> LocalSearch<'s, 'a> {
    fn new(draft: &'s mut Draft<'a>, groups: &'s [Group]) -> Self {
        let mut search = Self {
            jobs: Vec::new(),
            job_of_task: vec![None; draft.problem.tasks.len()],
            jobs_of_teams: vec![Vec::new(); draft.ledger.teams.len()],
            jobs_of_assets: foldhash::HashMap::default(),
            random: Rng::with_seed(1),
            draft,
        };
        for tasks in groups {
            let draft = &*search.draft;
            let is_in_part =
                !draft.is_placed(tasks) && tasks.iter().any(|&it| draft.place(it).is_some());
            if tasks.len() > MOST_TASKS_TO_MOVE
                || is_in_part
                || tasks.iter().any(|&it| draft.can_never_fit(it))
            {
                continue;
            }
            let (job, fewest_people) = (search.jobs.len(), draft.fewest_people(tasks));
            search.jobs.push(Job {
                tasks,
                fewest_people,
                score: draft.score_of_job(tasks, fewest_people),
            });
            tasks.iter().for_each(|&task| search.job_of_task[task] = Some(job));
            let first = draft.task(tasks[0]);
            if let Some(seat) = first.seats.first() {
                search.jobs_of_teams[draft.ledger.team_of(seat.candidates[0])].push(job);
            }
            first
                .asset
                .into_iter()
                .for_each(|asset| search.jobs_of_assets.entry(asset).or_default().push(job));
        }
        search
    }

    fn is_placed(&self, job: usize) -> bool {
        self.draft.place(self.jobs[job].tasks[0]).is_some()
    }

    fn places(&self, job: usize) -> impl Iterator<Item = &Allocation> {
        self.jobs[job].tasks.iter().filter_map(|&task| self.draft.place(task))
    }

    fn is_flawed(&self, job: usize) -> bool {
        let score = self.jobs[job].score;
        score[Flaw::MissedDates] + score[Flaw::Splits] + score[Flaw::Inconvenience] > 0
    }

    /// Picks a random job, with a bias towards jobs that are late, split or wrongly left out.
    fn pick_job(&mut self) -> usize {
        let mut job = self.random.usize(..self.jobs.len());
        for _ in 0..self.random.usize(..8) {
            if !self.is_flawed(job) {
                job = self.random.usize(..self.jobs.len());
            }
        }
        job
    }

    /// Picks a day to which a job might move: a day on which its asset has other work, or any day up to its due date.
    fn pick_day(&mut self, job: usize) -> usize {
        let (task, period) = (self.draft.task(self.jobs[job].tasks[0]), self.draft.problem.period);
        let on_asset = task
            .asset
            .and_then(|asset| self.jobs_of_assets.get(&asset))
            .filter(|_| self.random.u8(..4) == 0);
        let other =
            on_asset.and_then(|jobs| self.random.choice(jobs)).copied().filter(|&it| it != job);
        if let Some(place) = other.and_then(|other| self.places(other).next()) {
            return self.draft.ledger.first_day_of(place);
        }
        let days_to_due = task.due.map_or(i64::MAX, |due| (due - period.first_day).num_days());
        let last = days_to_due.clamp(0, period.days as i64 - 1) as usize;
        if task.prefers_due_day && self.random.bool() { last } else { self.random.usize(..=last) }
    }

    /// Picks the shifts to clear, as pairs of worker and day: the job's current shifts, and some that it could move to.
    fn pick_shifts(&mut self, job: usize, day: usize) -> Vec<(usize, usize)> {
        let ledger = &self.draft.ledger;
        let mut shifts = Vec::new();
        for place in self.places(job) {
            shifts.extend(place.workers().map(|worker| (worker, ledger.first_day_of(place))));
        }
        let (tasks, days) = (self.jobs[job].tasks, self.draft.problem.period.days);
        for seat in tasks.iter().flat_map(|&task| &self.draft.task(task).seats).take(4) {
            for extra in 0..if tasks.len() == 1 { self.random.usize(1..=3) } else { 1 } {
                let on_shift = (0..8).find_map(|_| {
                    let worker = *self.random.choice(&seat.candidates)?;
                    let day = match (extra, self.random.u8(..3)) {
                        (0, _) | (_, 0) => day,
                        (_, 1) => (day + 1) % days,
                        _ => self.random.usize(..days),
                    };
                    (ledger.calendar(Some(worker)).offered[day] > 0).then_some((worker, day))
                });
                shifts.extend(on_shift);
            }
        }
        shifts
    }

    /// Returns `job`, followed by some other jobs that have work in these shifts or use the same tools.
    fn jobs_in(&mut self, job: usize, shifts: &[(usize, usize)]) -> Vec<usize> {
        let mut jobs = Vec::new();
        for &(worker, day) in shifts {
            let day = &self.draft.ledger.calendar(Some(worker)).day_starts[day..];
            for &task in &self.draft.tasks_of_workers[worker] {
                let is_in_shift = self
                    .draft
                    .place(task)
                    .is_some_and(|it| it.start() < day[1] && it.end() > day[0]);
                jobs.extend(
                    self.job_of_task[task]
                        .filter(|it| is_in_shift && *it != job && !jobs.contains(it)),
                );
            }
        }
        for &(tool, _) in self.jobs[job].tasks.iter().flat_map(|&task| &self.draft.task(task).tools)
        {
            let holder = self
                .random
                .choice(&self.draft.tasks_of_tools[tool])
                .and_then(|&it| self.job_of_task[it]);
            jobs.extend(holder.filter(|it| *it != job && !jobs.contains(it)));
        }
        self.random.shuffle(&mut jobs);
        jobs.truncate(MOST_LIFTED);
        jobs.insert(0, job);
        jobs
    }

    /// Adds to `jobs` a few unscheduled jobs that the team could do.
    fn bring_in(&mut self, team: usize, jobs: &mut Vec<usize>) {
        let (count, wanted) =
            (self.jobs_of_teams[team].len(), jobs.len() + self.random.usize(..=MOST_BROUGHT_IN));
        for _ in 0..if count > 0 { 12 } else { 0 } {
            let job = self.jobs_of_teams[team][self.random.usize(..count)];
            if jobs.len() < wanted && !self.is_placed(job) && !jobs.contains(&job) {
                jobs.push(job);
            }
        }
    }

    /// Makes one step of the search. If `may_wander` is true, a step on a flawed job is kept even if it worsens the
    /// flaws that are less important than `Flaw::WorkLeftOut`.
    fn step(&mut self, may_wander: bool) {
        let job = self.pick_job();
        let day = self.pick_day(job);
        let shifts = self.pick_shifts(job, day);
        let mut jobs = self.jobs_in(job, &shifts);
        let mut workers = Vec::from_iter(shifts.iter().map(|&(worker, _)| worker));
        workers.extend(jobs.iter().flat_map(|&job| self.places(job)).flat_map(Allocation::workers));
        workers.sort_unstable();
        workers.dedup();
        self.random.shuffle(&mut workers);
        if let Some(&(worker, _)) = shifts.last() {
            self.bring_in(self.draft.ledger.team_of(worker), &mut jobs);
        }
        self.put_in_order(&mut jobs);

        let is_wandering = may_wander && self.is_flawed(job);
        let may_split = self.random.u8(..4) == 0;
        let aim = if self.random.bool() { Aim::Packed } else { Aim::LeastBusy };
        let spreads = self.random.u8(..3) == 0;
        self.try_change(
            &jobs,
            if is_wandering { Flaw::WorkLeftOut } else { Flaw::OutOfTurn },
            |search| {
                let period = search.draft.problem.period;
                jobs.iter().for_each(|&it| search.draft.lift_all(search.jobs[it].tasks));
                for &next in &jobs {
                    let tasks = search.jobs[next].tasks;
                    let mut terms =
                        PlacementTerms { among: Some(&workers), ..search.draft.terms(tasks[0]) };
                    if terms.aim == Aim::LeastBusy {
                        terms.aim = aim;
                    }
                    let task = search.draft.task(tasks[0]);
                    let is_due = task.urgency <= Urgency::High
                        || task.due.is_some_and(|due| due <= period.last_day());
                    let loosest =
                        if may_split || is_due { Pauses::HandOver } else { Pauses::Fewest };
                    let own_day = match search.random.choice(&shifts) {
                        _ if task.cannot_wait() || task.prefers_due_day => 0,
                        _ if next == job => day,
                        Some(&(_, other_day)) if spreads => other_day,
                        _ => 0,
                    };
                    let on_own_day =
                        PlacementTerms { first_day: period.day(own_day), ..terms.clone() };
                    let _ = (own_day > 0 && search.draft.place_whole(tasks, &on_own_day))
                        || search.draft.place_job(tasks, &terms, loosest);
                }
            },
        );
    }

    /// Puts breakdowns first. The other jobs are in random order, or sorted by urgency, duration or due date.
    fn put_in_order(&mut self, jobs: &mut [usize]) {
        let others = &mut jobs[self.random.usize(..2)..];
        self.random.shuffle(others);
        match self.random.u8(..4) {
            0 => others.sort_unstable(),
            1 => others.sort_by_key(|&job| -self.draft.task(self.jobs[job].tasks[0]).duration),
            2 => others.sort_by_key(|&job| {
                self.draft.task(self.jobs[job].tasks[0]).due.map_or(u32::MAX, |due| {
                    (due - self.draft.problem.period.first_day).num_days().clamp(0, 7) as u32
                })
            }),
            _ => {}
        }
        jobs.sort_by_key(|&job| {
            self.draft.task(self.jobs[job].tasks[0]).urgency != Urgency::Urgent
        });
    }

    /// Applies `change` to these jobs. Keeps the change, and returns true, if the score is no worse when only
    /// `last_flaw` and the more important flaws are compared.
    fn try_change(
        &mut self,
        jobs: &[usize],
        last_flaw: Flaw,
        change: impl FnOnce(&mut Self),
    ) -> bool {
        let (mark, week_before) = (self.draft.mark(), self.draft.score_of_week());
        change(self);
        let draft = &*self.draft;
        let scores = Vec::from_iter(
            jobs.iter()
                .map(|&it| draft.score_of_job(self.jobs[it].tasks, self.jobs[it].fewest_people)),
        );
        let before = jobs.iter().fold(week_before, |sum, &job| sum + self.jobs[job].score);
        let after = scores.iter().fold(draft.score_of_week(), |sum, &score| sum + score);
        // A task cannot be left out while one of its successors stays in the schedule.
        let mut left_out = jobs
            .iter()
            .flat_map(|&job| self.jobs[job].tasks)
            .filter(|&&it| draft.place(it).is_none());
        let is_followed = |&task: &usize| {
            draft
                .followers(task)
                .iter()
                .any(|&it| draft.task(it).is_free() && draft.place(it).is_some())
        };
        let is_kept =
            after.up_to(last_flaw) <= before.up_to(last_flaw) && !left_out.any(is_followed);
        if is_kept {
            jobs.iter().zip(scores).for_each(|(&job, score)| self.jobs[job].score = score);
        } else {
            self.draft.go_back_to(mark);
        }
        self.draft.forget_history();
        is_kept
    }

    /// Tries to place each unscheduled job with any worker, which also records the true reason why a job does not fit.
    /// If a team is still not fully used, a job of one task may continue into the first day after the period.
    fn top_up(&mut self) {
        let period = self.draft.problem.period;
        for job in 0..self.jobs.len() {
            if self.is_placed(job) {
                continue;
            }
            let tasks = self.jobs[job].tasks;
            let terms = self.draft.terms(tasks[0]);
            let ledger = &self.draft.ledger;
            let teams = self
                .draft
                .task(tasks[0])
                .seats
                .iter()
                .map(|seat| &ledger.teams[ledger.team_of(seat.candidates[0])]);
            let may_run_on =
                tasks.len() == 1 && teams.into_iter().any(|days| Load::sum(days).share() < FULL);
            let running_on = PlacementTerms { last_day: period.day(period.days), ..terms.clone() };
            let is_placed = self.try_change(&[job], Flaw::OutOfTurn, |search| {
                let _ = search.draft.place_job(tasks, &terms, Pauses::HandOver)
                    || (may_run_on && search.draft.place_somehow(tasks, &running_on, Pauses::Any));
            }) && self.is_placed(job);
            // A job that fits only by making the week worse is reported like one for which there is no time.
            if !is_placed && self.draft.place_whole(tasks, &terms) {
                tasks.iter().for_each(|&task| self.draft.set(task, Err(NoPlaceReason::NoTime)));
            }
            self.draft.forget_history();
        }
    }
}
