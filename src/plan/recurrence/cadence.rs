//! One way to say how often work recurs: an interval, some weekdays, or a weekday of the month.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, NaiveDate, Weekday};

use super::interval::Interval;
use crate::error::{Error, Result, error};
use crate::model::text::excerpt;
use crate::plan::shift::Weekdays;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cadence {
    Interval(Interval),
    Weekdays(Weekdays),
    /// Such as the first Monday of each month.
    Monthly(Ordinal, Weekday),
}

/// Which occurrence of a weekday in a month is meant, as in "second Monday". There is no fifth, because most months do
/// not have a fifth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ordinal {
    First,
    Second,
    Third,
    Fourth,
    Last,
}

/// Each ordinal, with the word used for output and another word that is also accepted as input.
const ORDINALS: [(Ordinal, [&str; 2]); 5] = [
    (Ordinal::First, ["first", "1st"]),
    (Ordinal::Second, ["second", "2nd"]),
    (Ordinal::Third, ["third", "3rd"]),
    (Ordinal::Fourth, ["fourth", "4th"]),
    (Ordinal::Last, ["last", "final"]),
];

impl Ordinal {
    fn includes(self, day: NaiveDate) -> bool {
        match self {
            Self::Last => day.day() + 7 > day.num_days_in_month().into(),
            _ => day.day0() / 7 == self as u32,
        }
    }
}

impl Cadence {
    /// Whether work may fall due on this day. An interval allows every day.
    pub fn allows(self, day: NaiveDate) -> bool {
        match self {
            Self::Interval(_) => true,
            Self::Weekdays(days) => days.0.contains(day.weekday()),
            Self::Monthly(ordinal, weekday) => day.weekday() == weekday && ordinal.includes(day),
        }
    }

    /// The next day on which work falls due, counted from `day`.
    pub fn after(self, day: NaiveDate) -> Option<NaiveDate> {
        match self {
            Self::Interval(interval) => interval.after(day, 1),
            _ => day.iter_days().skip(1).find(|&later| self.allows(later)),
        }
    }

    /// The approximate number of days between `due` and the previous occurrence.
    pub fn days_before(self, due: NaiveDate) -> u32 {
        if let Self::Interval(interval) = self {
            return interval.most_days();
        }
        let is_due = |days: u32| {
            due.checked_sub_days(Days::new(days.into())).is_none_or(|day| self.allows(day))
        };
        let mut days = 1;
        while !is_due(days) {
            days += 1;
        }
        days
    }
}

impl FromStr for Cadence {
    type Err = Error;

    /// Reads "3 months", "weekly", "mon,thu", "mon-fri", "last fri" or "first Monday of the month".
    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        if let Ok(interval) = lower.parse() {
            return Ok(Self::Interval(interval));
        }
        if lower == "weekday" || lower == "weekdays" {
            return Ok(Self::Weekdays(Weekdays::USUAL));
        }
        if let Ok(days) = lower.replace("days", "day").replace(" and ", ",").parse() {
            return Ok(Self::Weekdays(days));
        }
        if let Some(monthly) = weekday_of_month(&lower) {
            return Ok(monthly);
        }
        let text = excerpt(text.trim());
        Err(error!("“{text}” is neither an interval nor days of the week or month", text).hint(
            phrase!(
                "try 10 days, 3 months, weekly, mon-fri, first mon, last fri, 500 hours, \
                       10000 km or 200 cycles"
            ),
        ))
    }
}

fn weekday_of_month(text: &str) -> Option<Cadence> {
    let words: Vec<&str> = text.split_whitespace().filter(|&word| word != "the").collect();
    let ([ordinal, weekday]
    | [ordinal, weekday, "of", "month"]
    | [ordinal, weekday, "of", "each" | "every", "month"]) = words[..]
    else {
        return None;
    };
    let (ordinal, _) = ORDINALS.into_iter().find(|(_, words)| words.contains(&ordinal))?;
    Some(Cadence::Monthly(ordinal, weekday.parse().ok()?))
}

impl fmt::Display for Cadence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Interval(interval) => interval.fmt(f),
            Self::Weekdays(days) => f.write_str(&days.to_string().replace(' ', ",")),
            Self::Monthly(ordinal, weekday) => {
                let (_, [word, _]) = ORDINALS[ordinal as usize];
                write!(f, "{word} {}", weekday.to_string().to_lowercase())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cadence_reads_back_as_it_is_written() {
        for (text, written) in [
            ("3 month", "3 months"),
            ("mon", "mon"),
            ("Thu, Mon", "mon,thu"),
            ("Mondays and Fridays", "mon,fri"),
            ("mon-fri", "mon-fri"),
            ("weekdays", "mon-fri"),
            ("first Monday", "first mon"),
            ("the 2nd Tuesday of the month", "second tue"),
            ("last fri of every month", "last fri"),
        ] {
            let cadence: Cadence = text.parse().unwrap();
            assert_eq!(cadence.to_string(), written);
            assert_eq!(written.parse(), Ok(cadence));
        }
    }

    #[test]
    fn nonsense_is_refused() {
        let cause = |text: &str| text.parse::<Cadence>().unwrap_err().cause.english();
        for text in ["", "fifth mon", "first", "first mon of may", "mon-", "0 days", "3"] {
            assert!(cause(text).contains("neither"), "{text}");
        }
    }
}
