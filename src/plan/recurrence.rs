//! When preventive work falls due. All of it is in calendar days, which no change of the clocks can move.

use std::fmt;
use std::num::NonZeroU16;
use std::str::FromStr;

use chrono::{Days, Months, NaiveDate};
use itertools::Either;

use crate::error::{Error, Result, error};
use crate::model::text::{count, excerpt};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interval {
    count: NonZeroU16,
    period: Period,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Period {
    Day,
    Week,
    Month,
    Year,
}

const PERIODS: [(Period, &str); 4] = [
    (Period::Day, "day"),
    (Period::Week, "week"),
    (Period::Month, "month"),
    (Period::Year, "year"),
];

/// "Biweekly" and its like are left out, since each has two meanings.
const ADVERBS: [(&str, &str); 8] = [
    ("daily", "1 day"),
    ("weekly", "1 week"),
    ("fortnightly", "2 weeks"),
    ("monthly", "1 month"),
    ("quarterly", "3 months"),
    ("half-yearly", "6 months"),
    ("yearly", "1 year"),
    ("annually", "1 year"),
];

impl Interval {
    /// The day that is `times` intervals after `day`. A day that its month lacks becomes the month's last.
    pub fn after(self, day: NaiveDate, times: u32) -> Option<NaiveDate> {
        let periods = u32::from(self.count.get()).checked_mul(times)?;
        match self.period {
            Period::Day => day.checked_add_days(Days::new(periods.into())),
            Period::Week => day.checked_add_days(Days::new(u64::from(periods) * 7)),
            Period::Month => day.checked_add_months(Months::new(periods)),
            Period::Year => day.checked_add_months(Months::new(periods.checked_mul(12)?)),
        }
        .filter(|day| chrono::Datelike::year(day) <= 9999)
    }
}

impl FromStr for Interval {
    type Err = Error;

    /// Reads "3 months", "2w", "week" or "weekly".
    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let lower = match ADVERBS.iter().find(|(adverb, _)| *adverb == lower) {
            Some((_, interval)) => interval,
            None => lower.as_str(),
        };
        let word = lower.trim_start_matches(|c: char| c.is_ascii_digit());
        let count = if word.len() == lower.len() {
            Some(NonZeroU16::MIN)
        } else {
            lower[..lower.len() - word.len()].parse().ok()
        };
        let word = word.trim();
        let period = PERIODS.iter().find(|(_, name)| {
            word.strip_suffix('s').unwrap_or(word) == *name || word == &name[..1]
        });
        let (Some(count), Some(&(period, _))) = (count, period) else {
            return Err(error!("“{}” is not an interval", excerpt(text))
                .hint("try 10 days, 2 weeks, 3 months or yearly"));
        };
        Ok(Self { count, period })
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &count(self.count.get().into(), PERIODS[self.period as usize].1).replace(',', ""),
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rule {
    pub every: Interval,
    pub first: NaiveDate,
    /// Each date is counted from the last completion, and not from the first date.
    pub is_floating: bool,
    /// How long before it is due the work is raised.
    pub lead_days: u32,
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
    /// Its request was closed on this day without being done, or was deleted.
    Dropped(NaiveDate),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Occurrence {
    pub due: NaiveDate,
    /// The next occurrence had already fallen due when this one was raised.
    pub is_missed: bool,
}

impl Rule {
    /// The days on which it falls due from now on. For floating work that is a forecast: it takes each
    /// job to be done on its day, or today if that has passed.
    pub fn coming(self, last: Option<Last>, today: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        if !self.is_floating {
            let days = (0..).map_while(move |times| self.every.after(self.first, times));
            return Either::Left(days.filter(move |&due| last.is_none_or(|last| due > last.due)));
        }
        let next = match last {
            None => Some(self.first),
            Some(last) => match last.state {
                LastState::Open => self.every.after(last.due.max(today), 1),
                LastState::Completed(day) => self.every.after(day, 1),
                // Work cannot fall due again before the last job was given up.
                LastState::Dropped(day) => self.every.after(last.due, 1).map(|due| due.max(day)),
            },
        };
        Either::Right(std::iter::successors(next, move |&due| self.every.after(due.max(today), 1)))
    }

    pub fn raised_on(self, due: NaiveDate) -> NaiveDate {
        due.checked_sub_days(Days::new(self.lead_days.into())).unwrap_or(NaiveDate::MIN)
    }

    /// Lists the occurrences to raise by `until`. Floating work waits for the last job to be closed.
    pub fn to_raise(
        self,
        last: Option<Last>,
        today: NaiveDate,
        until: NaiveDate,
    ) -> Vec<Occurrence> {
        if self.is_floating && last.is_some_and(|last| last.state == LastState::Open) {
            return Vec::new();
        }
        let most = if self.is_floating { 1 } else { usize::MAX };
        let days: Vec<NaiveDate> = self
            .coming(last, today)
            .take_while(|&due| self.raised_on(due) <= until)
            .take(most)
            .collect();
        let occurrence = |(at, &due): (usize, &NaiveDate)| Occurrence {
            due,
            is_missed: days.get(at + 1).is_some_and(|&next| next <= today),
        };
        days.iter().enumerate().map(occurrence).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    fn rule(every: &str, first: &str, is_floating: bool) -> Rule {
        Rule { every: every.parse().unwrap(), first: day(first), is_floating, lead_days: 0 }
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
        let raised = weekly.to_raise(None, day("2026-03-04"), day("2026-03-04"));
        let raised: Vec<_> =
            raised.iter().map(|it| format!("{} {}", it.due, it.is_missed)).collect();
        assert_eq!(
            raised,
            ["2026-02-16 true", "2026-02-23 true", "2026-03-02 false", "2026-03-09 false"]
        );
        let open = Last { due: day("2026-01-01"), state: LastState::Open };
        assert_eq!(
            rule("1 day", "2026-01-01", true).to_raise(
                Some(open),
                day("2026-03-04"),
                day("2027-01-01")
            ),
            []
        );
    }

    #[test]
    fn an_interval_is_a_whole_number_of_a_known_period() {
        assert_eq!("1200 Days".parse::<Interval>().unwrap().to_string(), "1200 days");
        assert_eq!("Weekly".parse::<Interval>().unwrap().to_string(), "1 week");
        assert_eq!("quarterly".parse::<Interval>().unwrap().to_string(), "3 months");
        for text in
            ["", "biweekly", "0 days", "-1 day", "1.5 weeks", "3", "2 fortnights", "99999999 days"]
        {
            assert!(text.parse::<Interval>().is_err(), "{text}");
        }
    }
}
