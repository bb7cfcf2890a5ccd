//! Calculates when preventive work falls due. It uses only calendar days, so daylight saving has no effect.

mod cadence;
mod every;
mod holidays;
mod interval;
mod metered;

use std::sync::Arc;

use chrono::{Days, NaiveDate};
use itertools::Either;

pub use every::Every;
pub use holidays::Holidays;
pub use metered::{MeterBaselines, MeterProgress};

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub every: Every,
    /// The work is first due on this day or, for a rule by weekdays, on the first matching day from then on.
    pub first: NaiveDate,
    /// Each due date is counted from the last completion (floating), instead of from the first date (fixed).
    pub is_floating: bool,
    /// The work is required by law, so a job that is not done is never cancelled as missed.
    pub is_statutory: bool,
    /// How many days before its due date the work is raised.
    pub lead_days: u32,
    /// Occurrences that would have fallen due before this day are skipped.
    pub resumed_on: Option<NaiveDate>,
    /// Nothing falls due on or after this day. Once this day has come, earlier occurrences are not raised either.
    pub stops_on: Option<NaiveDate>,
    pub holidays: Arc<Holidays>,
}

/// The latest occurrence that has been raised.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Last {
    pub due: NaiveDate,
    pub state: LastState,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LastState {
    Open,
    Completed(NaiveDate),
    /// The request was closed on this day without being done, or was deleted.
    Dropped(NaiveDate),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Occurrence {
    pub due: NaiveDate,
    /// The next occurrence had already fallen due when this one was raised.
    pub is_missed: bool,
}

/// How far ahead work is raised.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reach {
    /// Raise every occurrence whose lead time has begun by this day.
    RaisedBy(NaiveDate),
    /// Raise every occurrence that is due by this day, whatever its lead time.
    DueBy(NaiveDate),
}

impl Rule {
    /// Makes a rule that counts from its first date, has no lead time and never stops.
    pub fn fixed(every: Every, first: NaiveDate) -> Self {
        Self {
            every,
            first,
            is_floating: false,
            is_statutory: false,
            lead_days: 0,
            resumed_on: None,
            stops_on: None,
            holidays: Arc::default(),
        }
    }

    /// Whether the occurrence on `due` is skipped. Fixed work that falls on a holiday is skipped if it is due again by
    /// the first working day after the holiday.
    pub fn skips(&self, due: NaiveDate) -> bool {
        let Some(day_back) = self.holidays.first_day_back(due) else { return false };
        let next = due.succ_opt().and_then(|after| self.every.days(self.first, after).next());
        !self.is_floating && !self.every.is_by_meter() && next.is_some_and(|next| next <= day_back)
    }

    pub fn has_stopped_by(&self, day: NaiveDate) -> bool {
        self.stops_on.is_some_and(|stop| stop <= day)
    }

    /// Whether an unfinished job, due on `due`, is cancelled by the next occurrence, due on `day`. A job from before a
    /// pause is not cancelled, because the pause may be the reason why it was not done.
    pub fn is_replaced(&self, due: NaiveDate, day: NaiveDate) -> bool {
        let is_from_before_a_pause = self.resumed_on.is_some_and(|resumed| due < resumed);
        !self.is_floating
            && !self.is_statutory
            && !self.has_stopped_by(day)
            && !is_from_before_a_pause
    }

    /// The due days of the occurrences after `last`. For floating work this is a forecast, which assumes that each job
    /// is done on its due day, or today if that day has passed.
    pub fn coming(&self, last: Option<Last>, today: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        let resumed_on = self.resumed_on.unwrap_or(NaiveDate::MIN);
        let days = if self.is_floating {
            let next = self.next_floating(last, today);
            let next = next.and_then(|due| self.every.not_before(due, resumed_on));
            Either::Left(std::iter::successors(next, move |&due| self.every.after(due.max(today))))
        } else {
            let after_last = last.and_then(|last| last.due.succ_opt()).unwrap_or(self.first);
            Either::Right(self.every.days(self.first, after_last.max(resumed_on)))
        };
        days.take_while(move |&due| !self.has_stopped_by(due.max(today)))
            .filter(|&due| !self.skips(due))
    }

    fn next_floating(&self, last: Option<Last>, today: NaiveDate) -> Option<NaiveDate> {
        let Some(Last { due, state }) = last else {
            return self.every.days(self.first, self.first).next();
        };
        match state {
            LastState::Open => self.every.after(due.max(today)),
            LastState::Completed(day) => self.every.after_completion(due, day),
            // Work cannot fall due again before the day on which the last job was dropped.
            LastState::Dropped(day) => self.every.not_before(self.every.after(due)?, day),
        }
    }

    pub fn raised_on(&self, due: NaiveDate) -> NaiveDate {
        due.checked_sub_days(Days::new(self.lead_days.into())).unwrap_or(NaiveDate::MIN)
    }

    /// Lists the occurrences to raise. Floating work waits for the last job to be closed.
    pub fn to_raise(
        &self,
        last: Option<Last>,
        today: NaiveDate,
        reach: Reach,
    ) -> impl Iterator<Item = Occurrence> {
        let is_waiting = last.is_some_and(|last| last.state == LastState::Open);
        let most = match (self.is_floating, is_waiting) {
            (true, true) => 0,
            (true, false) => 1,
            (false, _) => usize::MAX,
        };
        let mut days = self.coming(last, today).take(most).peekable();
        let is_in_reach = move |&due: &NaiveDate| match reach {
            Reach::RaisedBy(day) => self.raised_on(due) <= day,
            Reach::DueBy(day) => due <= day,
        };
        std::iter::from_fn(move || {
            let due = days.next_if(is_in_reach)?;
            Some(Occurrence {
                due,
                is_missed: !self.is_statutory && days.peek().is_some_and(|&next| next <= today),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    fn rule(every: &str, first: &str, is_floating: bool) -> Rule {
        Rule { is_floating, ..Rule::fixed(every.parse().unwrap(), day(first)) }
    }

    fn coming(rule: Rule, last: Option<Last>, today: &str) -> Vec<String> {
        rule.coming(last, day(today)).take(3).map(|due| due.to_string()).collect()
    }

    #[test]
    fn each_fixed_date_is_computed_from_the_first() {
        assert_eq!(
            coming(rule("1 month", "2026-01-31", false), None, "2026-01-01"),
            ["2026-01-31", "2026-02-28", "2026-03-31"]
        );
        let last = Last { due: day("2026-02-28"), state: LastState::Completed(day("2026-03-20")) };
        assert_eq!(
            coming(rule("month", "2026-01-31", false), Some(last), "2026-03-20"),
            ["2026-03-31", "2026-04-30", "2026-05-31"]
        );
        assert_eq!(
            coming(rule("2y", "2024-02-29", false), None, "2024-01-01"),
            ["2024-02-29", "2026-02-28", "2028-02-29"]
        );
    }

    #[test]
    fn a_floating_date_follows_the_last_job() {
        let next = |state, today| {
            coming(
                rule("10 days", "2026-03-10", true),
                Some(Last { due: day("2026-03-10"), state }),
                today,
            )
            .remove(0)
        };
        assert_eq!(next(LastState::Completed(day("2026-03-04")), "2026-03-05"), "2026-03-14");
        assert_eq!(next(LastState::Completed(day("2026-03-25")), "2026-03-26"), "2026-04-04");
        assert_eq!(next(LastState::Open, "2026-03-27"), "2026-04-06");
        assert_eq!(next(LastState::Dropped(day("2026-03-11")), "2026-03-11"), "2026-03-20");
        assert_eq!(next(LastState::Dropped(day("2026-05-06")), "2026-05-07"), "2026-05-06");
    }

    #[test]
    fn what_was_overtaken_is_missed_and_the_lead_time_raises_early() {
        let weekly = Rule { lead_days: 5, ..rule("1 week", "2026-02-16", false) };
        let raised: Vec<_> = weekly
            .to_raise(None, day("2026-03-04"), Reach::RaisedBy(day("2026-03-04")))
            .map(|it| format!("{} {}", it.due, it.is_missed))
            .collect();
        assert_eq!(
            raised,
            ["2026-02-16 true", "2026-02-23 true", "2026-03-02 false", "2026-03-09 false"]
        );
        let open = Last { due: day("2026-01-01"), state: LastState::Open };
        let daily = rule("1 day", "2026-01-01", true);
        let reach = Reach::RaisedBy(day("2027-01-01"));
        assert_eq!(daily.to_raise(Some(open), day("2026-03-04"), reach).count(), 0);
    }

    #[test]
    fn floating_work_on_weekdays_is_not_due_twice_on_a_day_nor_on_other_days() {
        let next = |state| {
            let last = Last { due: day("2026-03-05"), state };
            coming(rule("mon,thu", "2026-03-01", true), Some(last), "2026-03-04").remove(0)
        };
        assert_eq!(next(LastState::Completed(day("2026-03-04"))), "2026-03-09");
        assert_eq!(next(LastState::Completed(day("2026-03-09"))), "2026-03-12");
        assert_eq!(next(LastState::Dropped(day("2026-03-17"))), "2026-03-19");
    }

    #[test]
    fn nothing_falls_due_before_it_was_resumed_or_once_it_stops() {
        let resumed = |is_floating| Rule {
            resumed_on: Some(day("2026-04-01")),
            stops_on: Some(day("2026-04-13")),
            ..rule("weekly", "2026-03-02", is_floating)
        };
        assert_eq!(coming(resumed(false), None, "2026-04-01"), ["2026-04-06"]);
        assert_eq!(coming(resumed(true), None, "2026-04-01"), ["2026-04-01", "2026-04-08"]);
        assert!(coming(resumed(false), None, "2026-04-13").is_empty());
    }
}
