//! The people and tools that are available for work, and their working times.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::shift::Shift;
use super::time::{DAY, Minute, Span, Spans, in_hours};

#[derive(Debug, Clone, PartialEq)]
pub struct Workforce {
    pub workers: Vec<Worker>,
    /// The site's usual hours, which apply to work that needs no particular people.
    pub usual: Shift,
    pub holidays: Vec<RangeInclusive<NaiveDate>>,
    /// How many there are of each tool.
    pub tools: Vec<u16>,
}

/// One person, or all the unnamed people of a craft that has only a head count.
#[derive(Debug, Clone, PartialEq)]
pub struct Worker {
    pub heads: u16,
    /// The indices of the crafts in which this worker can work.
    pub crafts: Vec<usize>,
    pub shifts: Vec<Shift>,
    /// Ranges of days, each with the number of people who are away on those days.
    pub absences: Vec<(RangeInclusive<NaiveDate>, u16)>,
}

impl Worker {
    /// The shifts that apply on a day. Several can apply together, but temporary shifts replace the permanent shifts.
    fn shifts_in_force(&self, day: NaiveDate) -> impl Iterator<Item = Shift> {
        let holding = move || self.shifts.iter().copied().filter(move |shift| shift.holds_on(day));
        let has_temporary = holding().any(Shift::is_temporary);
        holding().filter(move |shift| shift.is_temporary() == has_temporary)
    }

    fn shifts_beginning_on(&self, day: NaiveDate) -> impl Iterator<Item = Span> {
        self.shifts_in_force(day).filter_map(move |shift| shift.on(day))
    }

    /// When this day begins for the worker: at midnight, or at the end of the previous day's night shift.
    pub fn day_start(&self, day: NaiveDate) -> Minute {
        let before = day.pred_opt().into_iter().flat_map(|day| self.shifts_beginning_on(day));
        before.map(|shift| shift.end).fold(Minute::start_of(day), Minute::max)
    }

    /// The span of time whose working hours count towards this day.
    pub fn day(&self, day: NaiveDate) -> Span {
        Span::new(self.day_start(day), self.day_start(day.succ_opt().unwrap_or(day)))
    }

    /// The day on which work at this time counts.
    pub fn day_of(&self, time: Minute) -> NaiveDate {
        let day = time.day();
        if time < self.day_start(day) { day.pred_opt().unwrap_or(day) } else { day }
    }

    /// How many of the worker's people are not away on this day.
    pub fn present_on(&self, day: NaiveDate) -> u16 {
        let absences = self.absences.iter().filter(|(days, _)| days.contains(&day));
        absences.fold(self.heads, |heads, (_, away)| heads.saturating_sub(*away))
    }

    /// The person-hours in a week with no holidays or absences, using the shifts that apply on this day.
    pub fn weekly_hours(&self, day: NaiveDate) -> f64 {
        let each = |shift: Shift| in_hours(shift.working_minutes()) * shift.days_a_week();
        self.shifts_in_force(day).fold(0.0, |sum, shift| sum + each(shift)) * f64::from(self.heads)
    }
}

impl Workforce {
    /// A placeholder worker with the site's usual hours, for work that needs no people.
    pub fn nobody(&self) -> Worker {
        Worker { heads: 1, crafts: Vec::new(), shifts: vec![self.usual], absences: Vec::new() }
    }

    /// The worker's working time on this day, without breaks. Absences are ignored.
    pub fn shift_on(&self, worker: &Worker, day: NaiveDate) -> Spans {
        let mut working = self.shift_with_breaks_on(worker, day);
        for rest in worker.shifts_in_force(day).filter_map(|shift| shift.break_on(day)) {
            let around =
                [Span::new(Span::ALWAYS.start, rest.start), Span::new(rest.end, Minute::NEVER)];
            working = working.shared_with(&around.into_iter().collect());
        }
        working
    }

    pub fn shift_with_breaks_on(&self, worker: &Worker, day: NaiveDate) -> Spans {
        if self.holidays.iter().any(|days| days.contains(&day)) {
            return Spans::default();
        }
        let bounds = worker.day(day);
        worker.shifts_beginning_on(day).map(|shift| shift.within(bounds)).collect()
    }

    /// The person-hours that the worker can work on a day, taking absences into account.
    pub fn hours_on(&self, worker: &Worker, day: NaiveDate) -> f64 {
        in_hours(self.shift_on(worker, day).length()) * f64::from(worker.present_on(day))
    }

    /// The time when the whole crew is on shift, on a day or in the following night.
    pub fn shared_shift(&self, crew: &[&Worker], day: NaiveDate) -> Spans {
        let Some((first, others)) = crew.split_first() else {
            return self.shift_on(&self.nobody(), day);
        };
        let mut shared = self.shift_on(first, day);
        for other in others {
            let days = [day.pred_opt(), Some(day), day.succ_opt()].into_iter().flatten();
            let theirs = days.flat_map(|day| Vec::from_iter(self.shift_on(other, day).iter()));
            shared = shared.shared_with(&theirs.collect());
        }
        shared
    }

    /// The spans that work takes from `start` on, if it pauses whenever any of the crew is off shift. If the crew
    /// shares no shift for two months, the result is one continuous span.
    pub fn lay_out(&self, crew: &[&Worker], start: Minute, duration: i64) -> Spans {
        const LONGEST_PAUSE: u32 = 62;
        let mut spans = Spans::default();
        let mut left = duration;
        let mut idle_days = 0;
        for day in (start + -2 * DAY).day().iter_days() {
            let shift = self.shared_shift(crew, day).within(Span::new(start, Minute::NEVER));
            for span in shift.first(left).iter() {
                spans.push(span);
                left -= span.length();
            }
            idle_days = if shift.is_empty() { idle_days + 1 } else { 0 };
            if left == 0 || idle_days > LONGEST_PAUSE {
                break;
            }
        }
        if left > 0 { Span::new(start, start + duration).into() } else { spans }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(number: u32) -> NaiveDate {
        NaiveDate::from_ymd_opt(2026, 3, number).unwrap()
    }

    fn shift(hours: &str, days: &str) -> Shift {
        Shift::weekly(hours.parse().unwrap(), days.parse().unwrap())
    }

    fn alone(shifts: Vec<Shift>) -> Workforce {
        let worker = Worker { heads: 1, crafts: vec![0], shifts, absences: Vec::new() };
        let usual = shift("07:00-15:00", "mon-fri");
        Workforce { workers: vec![worker], usual, holidays: Vec::new(), tools: Vec::new() }
    }

    fn hours_of_week(workforce: &Workforce) -> Vec<f64> {
        (9..16).map(|number| workforce.hours_on(&workforce.workers[0], day(number))).collect()
    }

    #[test]
    fn a_night_counts_on_the_day_that_it_begins() {
        let nights = alone(vec![shift("22:00-06:00", "sun-mon")]);
        assert_eq!(hours_of_week(&nights), [8.0, 0.0, 0.0, 0.0, 0.0, 0.0, 8.0]);
        assert_eq!(nights.workers[0].day_of(Minute::start_of(day(9)) + 120), day(8));
    }

    #[test]
    fn shifts_add_up_but_a_temporary_one_replaces_the_rest() {
        let mut shifts = vec![shift("07:00-15:00", "mon-thu"), shift("07:00-12:00", "fri")];
        assert_eq!(hours_of_week(&alone(shifts.clone())), [8.0, 8.0, 8.0, 8.0, 5.0, 0.0, 0.0]);
        let long_days = shift("06:00-18:00", "thu sat");
        shifts.push(Shift { first_day: Some(day(12)), last_day: Some(day(14)), ..long_days });
        assert_eq!(hours_of_week(&alone(shifts)), [8.0, 8.0, 8.0, 12.0, 0.0, 12.0, 0.0]);
    }

    #[test]
    fn work_pauses_overnight_and_over_a_holiday() {
        let mut workforce = alone(vec![shift("07:00-15:00", "mon-fri")]);
        workforce.holidays.push(day(10)..=day(10));
        let one_o_clock = Minute::start_of(day(9)) + 13 * 60;
        let spans = workforce.lay_out(&[&workforce.workers[0]], one_o_clock, 180);
        let ends: Vec<_> = spans.iter().map(|span| span.end.time().to_string()).collect();
        assert_eq!(ends, ["2026-03-09 15:00:00", "2026-03-11 08:00:00"]);
    }
}
