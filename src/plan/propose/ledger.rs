//! Who is at work and still free, at each time.

use std::rc::Rc;

use chrono::NaiveDate;

use super::task::{Allocation, Hands, Period};
use crate::plan::time::{Minute, Minutes, Span, Spans, allowed_for, in_hours};
use crate::plan::workforce::{Worker, Workforce};

/// How far beyond the period work may run that is longer than all of it.
const DAYS_BEYOND: usize = 56;

#[derive(Clone)]
pub struct Ledger {
    period: Period,
    /// One for each worker.
    diaries: Vec<Diary>,
    /// The hours of work that needs nobody.
    usual: Rc<Calendar>,
}

/// When a worker is on shift. Placing work does not change it.
pub struct Calendar {
    pub shifts: Spans,
    /// The shifts without the time that is kept for breakdowns.
    pub unreserved: Spans,
    /// When each day begins, from the first of the period to one beyond the last that is known.
    day_starts: Vec<Minute>,
    first_day: NaiveDate,
    /// For each day of the period, the minutes of all heads that are still ahead and are not reserved.
    offered: Vec<Minutes>,
}

#[derive(Clone)]
struct Diary {
    calendar: Rc<Calendar>,
    free: HeadCount,
    /// For each day of the period, the minutes of all heads that have been given work from now on.
    taken: Vec<Minutes>,
}

impl Calendar {
    /// Also returns how many are there at each time.
    fn new(workforce: &Workforce, worker: &Worker, period: Period) -> (Self, HeadCount) {
        let known_days = period.days + DAYS_BEYOND;
        let mut calendar = Self {
            shifts: Spans::default(),
            unreserved: Spans::default(),
            day_starts: (0..=known_days).map(|day| worker.day_start(period.day(day))).collect(),
            first_day: period.first_day,
            offered: Vec::new(),
        };
        let mut present = HeadCount::default();
        // Work that is kept from the day before may reach into the period.
        let day_before = period.first_day.pred_opt().unwrap_or(period.first_day);
        for day in day_before.iter_days().take(known_days + 1) {
            let shift = workforce.shift_on(worker, day);
            let heads = worker.present_on(day);
            let reserved =
                allowed_for(in_hours(shift.length()) * f64::from(period.reserve) / 100.0);
            let unreserved = shift.first((shift.length() - reserved).max(0));
            for span in shift.iter() {
                calendar.shifts.push(span);
                present.add(span, heads.into());
            }
            for span in unreserved.iter() {
                calendar.unreserved.push(span);
            }
            if (period.first_day..=period.last_day()).contains(&day) {
                let ahead = unreserved.length_within(Span::new(period.now, Minute::NEVER));
                calendar.offered.push(ahead * Minutes::from(heads));
            }
        }
        (calendar, present)
    }

    /// A day before the period counts as its first, and one beyond what is known as the last of those.
    pub fn day_start(&self, day: NaiveDate) -> Minute {
        let index = usize::try_from((day - self.first_day).num_days()).unwrap_or(0);
        self.day_starts[index.min(self.day_starts.len() - 1)]
    }
}

impl Ledger {
    pub fn new(workforce: &Workforce, period: Period) -> Self {
        let mut diaries = Vec::new();
        for worker in &workforce.workers {
            let (calendar, free) = Calendar::new(workforce, worker, period);
            diaries.push(Diary { calendar: Rc::new(calendar), free, taken: vec![0; period.days] });
        }
        let (usual, _) = Calendar::new(workforce, &workforce.nobody(), period);
        Self { period, diaries, usual: Rc::new(usual) }
    }

    /// With None, the usual hours.
    pub fn calendar(&self, worker: Option<usize>) -> &Calendar {
        worker.map_or(&self.usual, |worker| &self.diaries[worker].calendar)
    }

    /// The index of the day of the period on which this work begins.
    pub fn first_day_of(&self, allocation: &Allocation) -> usize {
        let starts = &self.calendar(allocation.workers().next()).day_starts[1..self.period.days];
        starts.partition_point(|&start| start <= allocation.start())
    }

    /// The parts of `times` in which that many of them are at work and free.
    pub fn free(&self, hands: Hands, times: &Spans) -> Spans {
        self.diaries[hands.worker].free.at_least(hands.heads.into(), times)
    }

    pub fn is_free(&self, hands: Hands, times: &Spans) -> bool {
        self.free(hands, times) == *times
    }

    pub fn take(&mut self, allocation: &Allocation) {
        self.enter(allocation, 1);
    }

    pub fn give_back(&mut self, allocation: &Allocation) {
        self.enter(allocation, -1);
    }

    fn enter(&mut self, allocation: &Allocation, sign: i32) {
        for hands in &allocation.crew {
            let diary = &mut self.diaries[hands.worker];
            let heads = sign * i32::from(hands.heads);
            for span in allocation.spans.iter() {
                diary.free.add(span, -heads);
            }
            for (taken, day) in diary.taken.iter_mut().zip(diary.calendar.day_starts.windows(2)) {
                let ahead = Span::new(day[0].max(self.period.now), day[1]);
                *taken += allocation.spans.length_within(ahead) * Minutes::from(heads);
            }
        }
    }

    /// The load of these workers on one day of the period.
    pub fn load_on(&self, workers: &[usize], day: usize) -> Load {
        let mut load = Load::default();
        for &worker in workers {
            load.taken += self.diaries[worker].taken[day];
            load.offered += self.diaries[worker].calendar.offered[day];
        }
        load
    }

    /// The load of these workers over the whole period.
    pub fn load(&self, workers: &[usize]) -> Load {
        let mut load = Load::default();
        for &worker in workers {
            load.taken += self.diaries[worker].taken.iter().sum::<Minutes>();
            load.offered += self.diaries[worker].calendar.offered.iter().sum::<Minutes>();
        }
        load
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Load {
    pub taken: Minutes,
    pub offered: Minutes,
}

impl Load {
    /// Those who offer no time count as full.
    pub fn share(self) -> f64 {
        if self.offered == 0 { 1.0 } else { self.taken as f64 / self.offered as f64 }
    }
}

/// A number of people that changes over time. Each step holds from its time until the next.
#[derive(Clone, Default)]
struct HeadCount(Vec<(Minute, i32)>);

impl HeadCount {
    fn add(&mut self, span: Span, heads: i32) {
        let first = self.step_at(span.start);
        let beyond = self.step_at(span.end);
        for (_, count) in &mut self.0[first..beyond] {
            *count += heads;
        }
        self.drop_if_level(beyond);
        self.drop_if_level(first);
    }

    /// Returns the index of the step that begins at this time, which is made if there is none.
    fn step_at(&mut self, time: Minute) -> usize {
        let at = self.0.partition_point(|&(start, _)| start < time);
        if self.0.get(at).is_none_or(|&(start, _)| start != time) {
            self.0.insert(at, (time, self.before(at)));
        }
        at
    }

    fn before(&self, step: usize) -> i32 {
        if step == 0 { 0 } else { self.0[step - 1].1 }
    }

    fn drop_if_level(&mut self, step: usize) {
        if self.0[step].1 == self.before(step) {
            self.0.remove(step);
        }
    }

    fn at_least(&self, heads: i32, times: &Spans) -> Spans {
        let mut found = Spans::default();
        for bounds in times.iter() {
            let first = self.0.partition_point(|&(start, _)| start <= bounds.start);
            for steps in self.0[first.saturating_sub(1)..].windows(2) {
                let (start, count) = steps[0];
                if start >= bounds.end {
                    break;
                }
                if count >= heads {
                    found.push(Span::new(start, steps[1].0).within(bounds));
                }
            }
        }
        found
    }
}
