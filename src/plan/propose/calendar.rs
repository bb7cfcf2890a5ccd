//! The times at which a worker is on shift. A calendar does not change when work is placed.

use chrono::NaiveDate;

use super::task::SchedulePeriod;
use crate::plan::time::{Minute, Minutes, Span, Spans};
use crate::plan::workforce::{Worker, Workforce};

/// How many days past the end of the period a task may run, if the task is longer than the whole period.
const DAYS_BEYOND: usize = 56;

#[derive(Default)]
pub struct WorkerCalendar {
    /// The working time, without breaks.
    pub shifts: Spans,
    /// The working time without what is kept for breakdowns.
    pub unreserved: Spans,
    /// The shifts with their breaks.
    pub at_work: Spans,
    /// Each span of working time, with the number of people present. A worker can be a craft with several people.
    pub present: Vec<(Span, u16)>,
    /// The longest working time on any day of the period, with and without the reserve for breakdowns.
    pub longest_shift: Minutes,
    pub longest_unreserved: Minutes,
    /// For each day of the period, the person-minutes that are still in the future and are not reserved.
    pub offered: Vec<Minutes>,
    /// Like `offered`, but including the minutes that have already passed.
    pub offered_in_all: Vec<Minutes>,
    /// When each day begins, from the first day of the period to the day after the last day that the calendar covers.
    pub day_starts: Vec<Minute>,
    first_day: NaiveDate,
}

impl WorkerCalendar {
    pub fn new(workforce: &Workforce, worker: &Worker, period: SchedulePeriod) -> Self {
        let known_days = period.days + DAYS_BEYOND;
        let mut calendar = Self {
            day_starts: (0..=known_days).map(|day| worker.day_start(period.day(day))).collect(),
            first_day: period.first_day,
            ..Self::default()
        };
        // A shift of the day before may extend into the period, and so may work that is scheduled in that shift.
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

    /// When a day begins for this worker. A day outside `day_starts` is clamped to its first or last entry.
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

    /// The index of the day of the period to which a time belongs. A time outside the period gets the nearest day.
    pub fn day_of(&self, time: Minute) -> usize {
        self.day_starts[1..self.offered.len()].partition_point(|&start| start <= time)
    }
}
