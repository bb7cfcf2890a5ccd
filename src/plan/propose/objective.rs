//! The objective function: scores a week's schedule, so that two schedules can be compared.

use std::ops::{Add, Index, IndexMut};

use itertools::Itertools;

use super::draft::Draft;
use super::ledger::Load;
use super::task::{Allocation, Task, Urgency};
use crate::plan::time::{DAY, Minute, Span};

/// What can be wrong with a week, the most important first. No gain in a later flaw makes up for a loss in an earlier
/// flaw.
#[derive(Clone, Copy)]
pub enum Flaw {
    /// The duration of each breakdown task, multiplied by how long the task waits.
    UrgentDelay,
    /// Jobs that are due and are late or left out, and important jobs that are left out.
    MissedDates,
    /// The minutes by which each team's load falls short of [`FULL`].
    IdleTime,
    /// How many more sittings the tasks have than they need.
    Splits,
    /// The days by which preventive work is early, and the people who join a job that others began.
    Inconvenience,
    /// The person-minutes of work that is left out, weighted by urgency.
    WorkLeftOut,
    /// The number of days on which each asset is worked on.
    AssetVisits,
    /// How unequal the load is, from day to day and from person to person.
    Unevenness,
    /// How long each job waits, weighted by urgency.
    Delay,
    /// Among similar jobs, how long the older jobs wait for the newer jobs.
    OutOfTurn,
}

/// How much of each flaw there is. The lower, the better.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score([i64; Flaw::OutOfTurn as usize + 1]);

/// The target load, in thousandths. While work is waiting, people are booked up to this share of their time, even if
/// jobs must be split to reach it.
pub const FULL: i64 = 955;

impl Score {
    /// The scores of `flaw` and of the more important flaws.
    pub fn up_to(&self, flaw: Flaw) -> &[i64] {
        &self.0[..=flaw as usize]
    }
}

impl Index<Flaw> for Score {
    type Output = i64;
    fn index(&self, flaw: Flaw) -> &i64 {
        &self.0[flaw as usize]
    }
}

impl IndexMut<Flaw> for Score {
    fn index_mut(&mut self, flaw: Flaw) -> &mut i64 {
        &mut self.0[flaw as usize]
    }
}

impl Add for Score {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }
}

/// The weight of a task in the score. Each level of urgency weighs four times as much as the next lower level.
fn weight(task: &Task) -> i64 {
    4_i64.pow(Urgency::Low as u32 - task.urgency as u32)
}

impl Draft<'_> {
    /// Scores the flaws of the week as a whole, which belong to no single job.
    pub fn score_of_week(&self) -> Score {
        /// An even load across the days matters this many times more than an even load across the people.
        const DAYS_BEFORE_PEOPLE: i64 = 100;
        let mut score = Score::default();
        for days in &self.ledger.teams {
            let week = Load::sum(days);
            score[Flaw::IdleTime] += (week.offered * FULL / 1000 - week.taken).max(0);
            score[Flaw::Unevenness] +=
                DAYS_BEFORE_PEOPLE * days.iter().map(|day| day.unevenness()).sum::<i64>();
        }
        score[Flaw::Unevenness] += self.ledger.unevenness_of_workers;
        score[Flaw::AssetVisits] = self.asset_visits() as i64;
        score
    }

    /// Scores the flaws of one job. `people` is the smallest number of people that the job needs.
    pub fn score_of_job(&self, group: &[usize], people: usize) -> Score {
        let (first, period) = (self.task(group[0]), self.problem.period);
        let begin = Minute::start_of(period.first_day).max(period.now);
        let days_to_due = first.due.map_or(i64::MAX, |due| (due - period.first_day).num_days());
        let pressure = weight(first) * 100 - days_to_due.clamp(0, 74);

        let mut score = Score::default();
        let mut whole: Option<Span> = None;
        for &at in group {
            let (task, place) = (self.task(at), self.place(at));
            let heads = task.seats.iter().map(|seat| i64::from(seat.heads)).sum::<i64>().max(1);
            let beyond = place.map_or(task.duration, |place| {
                let period_end =
                    self.ledger.calendar(place.crew.first().map(|it| it.worker)).period_end();
                place.spans.length_within(Span::new(period_end, Minute::NEVER))
            });
            score[Flaw::WorkLeftOut] += beyond * heads * pressure;
            if task.urgency == Urgency::Urgent {
                score[Flaw::UrgentDelay] +=
                    task.duration * place.map_or(100 * DAY, |it| it.mean_time() - begin);
            }
            let Some(place) = place else { continue };
            if place.spans.iter().len() > 1 || !place.handovers.is_empty() {
                let splits = self.search(at, &self.terms(at), Span::ALWAYS).splits(place);
                score[Flaw::Splits] += i64::from(splits) + i64::from(beyond > 0);
            }
            let own = Span::new(place.start(), place.end());
            whole = Some(whole.map_or(own, |it| it.union_with(own)));
        }
        score[Flaw::MissedDates] = weight(first) * self.missed_dates(first, whole);
        score[Flaw::OutOfTurn] =
            -(first.group as i64) * whole.map_or(100 * DAY, |it| it.start - begin);
        let Some(whole) = whole else { return score };

        score[Flaw::Delay] = pressure * ((whole.start - begin) + (whole.end - begin));
        if first.prefers_due_day {
            let day = self.place(group[0]).map_or(0, |place| self.ledger.first_day_of(place));
            score[Flaw::Inconvenience] += (days_to_due - day as i64).max(0);
        }
        let workers =
            || group.iter().filter_map(|&task| self.place(task)).flat_map(Allocation::workers);
        if group.len() > 1 {
            let distinct =
                workers().enumerate().filter(|&(at, it)| !workers().take(at).contains(&it)).count();
            score[Flaw::Inconvenience] += distinct.saturating_sub(people) as i64;
        }
        if first.urgency == Urgency::UnderWay {
            let earlier = || {
                group
                    .iter()
                    .filter_map(|&task| self.task(task).old_place())
                    .flat_map(Allocation::workers)
            };
            // Changing the people on a job that has begun is as bad as splitting it twice.
            score[Flaw::Splits] +=
                2 * earlier().filter(|it| !workers().contains(it)).count() as i64;
        }
        score
    }

    /// The penalty for a job that is late or left out. Leaving out a job that is due costs more than any lateness.
    /// Making a job late costs more than delaying a late job by another day.
    fn missed_dates(&self, task: &Task, whole: Option<Span>) -> i64 {
        const LATE: i64 = 40;
        const DUE_AND_LEFT_OUT: i64 = 60;
        const IMPORTANT_AND_LEFT_OUT: i64 = 20;
        let period = self.problem.period;
        let is_due = task.due.is_some_and(|due| due <= period.last_day()) || task.cannot_wait();
        let Some(whole) = whole else {
            return match is_due {
                true => DUE_AND_LEFT_OUT,
                false => IMPORTANT_AND_LEFT_OUT * i64::from(task.urgency <= Urgency::High),
            };
        };
        let days_in =
            ((whole.end - Minute::start_of(period.first_day)) / DAY).min(period.days as i64);
        match task.due.is_some_and(|due| whole.end > Minute::end_of(due)) {
            true => LATE + days_in,
            false => days_in * i64::from(task.cannot_wait()),
        }
    }

    /// The smallest number of people that a group needs: for each kind of seat, the most that any one task has, summed.
    pub fn fewest_people(&self, group: &[usize]) -> usize {
        let kinds =
            group.iter().flat_map(|&task| &self.task(task).seats).map(|seat| &seat.candidates);
        let most = |kind: &Vec<usize>| {
            let counts = group.iter().map(|&it| {
                self.task(it).seats.iter().filter(|seat| seat.candidates == *kind).count()
            });
            counts.max().unwrap_or(0)
        };
        if group.len() == 1 {
            self.task(group[0]).seats.len()
        } else {
            kinds.unique().map(most).sum()
        }
    }
}
