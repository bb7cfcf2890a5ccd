//! The range of days that a report covers.

use crate::language::phrase;
use std::fmt;

use chrono::{Datelike, Days, Months, NaiveDate};

use super::text::excerpt;
use crate::error::{Result, error};
use crate::language::{Written, tr};

/// Both days are included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Period {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

impl Period {
    pub fn new(first: NaiveDate, last: NaiveDate) -> Result<Self> {
        const MOST_YEARS: i32 = 100;
        if last < first {
            return Err(error!(
                "the period would end on {last}, before it begins on {first}",
                first, last
            ));
        }
        if last.year() - first.year() > MOST_YEARS {
            return Err(error!("the period is longer than {most} years", most = MOST_YEARS));
        }
        Ok(Self { first, last })
    }

    pub fn month_of(day: NaiveDate) -> Self {
        let first = day.with_day(1).unwrap_or(day);
        Self { first, last: first + Months::new(1) - Days::new(1) }
    }

    /// Reads "2026-03" or "03.2026".
    pub fn read_month(text: &str) -> Result<Self> {
        let parts = text
            .trim()
            .split_once(['-', '.', '/'])
            .map(|(a, b)| if a.len() == 4 { (a, b) } else { (b, a) });
        let parts = parts.filter(|(year, _)| year.len() == 4);
        let first = parts.and_then(|(year, month)| {
            NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, 1)
        });
        let refusal = || {
            error!("“{text}” is not a month", text = excerpt(text))
                .hint(phrase!("write it as 2026-03"))
        };
        first.map(Self::month_of).ok_or_else(refusal)
    }

    pub fn is_month(self) -> bool {
        self == Self::month_of(self.first)
    }

    pub fn contains(self, day: NaiveDate) -> bool {
        (self.first..=self.last).contains(&day)
    }

    /// The previous period: the previous month for a calendar month, or else the same number of days just before.
    pub fn before(self) -> Self {
        let last = self.first - Days::new(1);
        if self.is_month() {
            Self::month_of(last)
        } else {
            Self { first: last - (self.last - self.first), last }
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_month() {
            return write!(f, "{}", self.first.written("%b %Y"));
        }
        f.write_str(&tr!("{start} to {end}", start = self.first, end = self.last))
    }
}
