//! A calendar interval: a number of days, weeks, months or years.

use crate::language::phrase;
use std::fmt;
use std::num::NonZeroU16;
use std::str::FromStr;

use chrono::{Days, Months, NaiveDate};

use crate::error::{Error, Result, error};
use crate::model::text::excerpt;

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

/// "Biweekly" and similar words are not accepted, because each has two meanings.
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
    /// The day that is `times` intervals after `day`. If the month is too short for that day, its last day is used.
    pub fn after(self, day: NaiveDate, times: u32) -> Option<NaiveDate> {
        let periods = u32::from(self.count.get()).checked_mul(times)?;
        match self.period {
            Period::Day => day.checked_add_days(Days::new(periods.into())),
            Period::Week => day.checked_add_days(Days::new(u64::from(periods) * 7)),
            Period::Month => day.checked_add_months(Months::new(periods)),
            Period::Year => day.checked_add_months(Months::new(periods.checked_mul(12)?)),
        }
    }

    /// The greatest possible length in days, with 31 days to a month and 366 to a year.
    pub fn most_days(self) -> u32 {
        let days = match self.period {
            Period::Day => 1,
            Period::Week => 7,
            Period::Month => 31,
            Period::Year => 366,
        };
        u32::from(self.count.get()) * days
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
            return Err(error!("“{text}” is not an interval", text = excerpt(text))
                .hint(phrase!("try 10 days, 2 weeks, 3 months or yearly")));
        };
        Ok(Self { count, period })
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = if self.count == NonZeroU16::MIN { "" } else { "s" };
        write!(f, "{} {}{ending}", self.count, PERIODS[self.period as usize].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
