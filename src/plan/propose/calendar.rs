//! When a worker is on shift. Placing work does not change it.

use chrono::NaiveDate;

use super::task::Period;
use crate::plan::time::{Minute, Minutes, Span, Spans};
use crate::plan::workforce::{Worker, Workforce};

/// How far beyond the period work may run that is longer than all of it.
const DAYS_BEYOND: usize = 56;

#[derive(Default)]
pub struct Calendar {
    /// The working time, without breaks.
    pub shifts: Spans,
    /// The working time without what is kept for breakdowns.
    pub unreserved: Spans,
    /// The shifts with their breaks.
    pub at_work: Spans,
    /// Each span of working time, with how many of the worker's heads are not away.
    pub present: Vec<(Span, u16)>,
    /// The most working time, and the most that is not reserved, on any day.
    pub longest_shift: Minutes,
    pub longest_unreserved: Minutes,
    /// For each day of the period, the minutes of all heads that are still ahead and are not reserved.
    pub offered: Vec<Minutes>,
    /// The same with the minutes that have passed.
    pub offered_in_all: Vec<Minutes>,
    /// When each day begins, from the first of the period to one beyond the last that is known.
    pub day_starts: Vec<Minute>,
    first_day: NaiveDate,
}

impl Calendar {
    pub fn new(workforce: &Workforce, worker: &Worker, period: Period) -> Self {
        let known_days = period.days + DAYS_BEYOND;
        let mut calendar = Self {
            day_starts: (0..=known_days).map(|day| worker.day_start(period.day(day))).collect(),
            first_day: period.first_day,
            ..Self::default()
        };
        // Work that is kept from the day before may reach into the period.
        let day_before = period.first_day.pred_opt().unwrap_or(period.first_day);
        for day in day_before.iter_days().take(known_days + 1) {
            let (shift, heads) = (workforce.shift_on(worker, day), worker.present_on(day));
            let reserved = (shift.length() * Minutes::from(period.reserve) + 99) / 100;
            let unreserved = shift.first((shift.length() - reserved).max(0));
            calendar.shifts.extend(shift.iter());
            calendar.unreserved.extend(unreserved.iter());
            calendar.at_work.extend(workforce.shift_with_breaks_on(worker, day).iter());
            calendar.present.extend(shift.iter().map(|span| (span, heads)));
            if (period.first_day..=period.last_day()).contains(&day) {
                let ahead = unreserved.length_within(Span::new(period.now, Minute::NEVER));
                calendar.offered.push(ahead * Minutes::from(heads));
                calendar.offered_in_all.push(unreserved.length() * Minutes::from(heads));
                calendar.longest_shift = calendar.longest_shift.max(shift.length());
                calendar.longest_unreserved = calendar.longest_unreserved.max(unreserved.length());
            }
        }
        calendar
    }

    /// A day before the period counts as its first, and one beyond what is known as the last of those.
    pub fn day_start(&self, day: NaiveDate) -> Minute {
        let index = usize::try_from((day - self.first_day).num_days()).unwrap_or(0);
        self.day_starts[index.min(self.day_starts.len() - 1)]
    }

    pub fn day_end(&self, day: NaiveDate) -> Minute {
        self.day_start(day.succ_opt().unwrap_or(day))
    }

    /// When the period ends for this worker.
    pub fn period_end(&self) -> Minute {
        self.day_starts[self.offered.len()]
    }

    /// The index of the day of the period on which a time counts, or of the nearest.
    pub fn day_of(&self, time: Minute) -> usize {
        self.day_starts[1..self.offered.len()].partition_point(|&start| start <= time)
    }
}
