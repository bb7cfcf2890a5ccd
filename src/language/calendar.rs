//! Dates with the names of their weekdays and months.

use std::fmt::Write;

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime};

use super::{Phrase, tr};

pub trait Written {
    /// Like chrono's `format`, but the names for `%a`, `%A`, `%b` and `%B` are in the reader's language.
    fn written(&self, pattern: &str) -> Phrase;
}

impl Written for NaiveDateTime {
    fn written(&self, pattern: &str) -> Phrase {
        Phrase::Time(*self, pattern.into())
    }
}

impl Written for NaiveDate {
    fn written(&self, pattern: &str) -> Phrase {
        NaiveDateTime::from(*self).written(pattern)
    }
}

impl Written for DateTime<FixedOffset> {
    fn written(&self, pattern: &str) -> Phrase {
        self.naive_local().written(pattern)
    }
}

pub(super) fn write(time: NaiveDateTime, pattern: &str) -> String {
    let (weekday, month) = (time.weekday().num_days_from_monday(), time.month0());
    let names = [
        ("%a", weekday, tr!("Mon Tue Wed Thu Fri Sat Sun")),
        ("%A", weekday, tr!("Monday Tuesday Wednesday Thursday Friday Saturday Sunday")),
        ("%b", month, tr!("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")),
        (
            "%B",
            month,
            tr!("after a day" => "January February March April May June July August September October November December"),
        ),
    ];
    let mut pattern = pattern.to_owned();
    for (code, place, all) in names {
        if pattern.contains(code)
            && let Some(name) = all.split(' ').nth(place as usize)
        {
            pattern = pattern.replace(code, name);
        }
    }
    // A pattern that was read from a damaged journal may be invalid.
    let mut text = String::new();
    if write!(text, "{}", time.format(&pattern)).is_err() { time.to_string() } else { text }
}
