//! Dates and times as people write them.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use chrono::{
    DateTime, Datelike, FixedOffset, Month, Months, NaiveDate, NaiveTime, SecondsFormat, TimeDelta,
    Weekday,
};

use super::text::excerpt;
use crate::error::{Error, Result, error};
use crate::language::{terms_in_english, tr};

pub type Time = DateTime<FixedOffset>;

/// When something happened, as exactly as is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    Day(NaiveDate),
    Time(Time),
}

impl Moment {
    pub fn day(self) -> NaiveDate {
        match self {
            Self::Day(day) => day,
            Self::Time(time) => time.date_naive(),
        }
    }

    /// Returns the time. Fails if only the day is known.
    pub fn time(self) -> Result<Time> {
        match self {
            Self::Time(time) => Ok(time),
            Self::Day(day) => Err(error!("{day} needs a time of day too", day)
                .hint(phrase!("try 14:40, yesterday 14:40 or fri 8:15"))),
        }
    }

    pub fn is_after(self, now: Time) -> bool {
        match self {
            Self::Day(day) => day > now.date_naive(),
            Self::Time(time) => time > now,
        }
    }

    /// Writes "2026-03-02 14:40", which is easy to read and is also accepted as input.
    pub fn to_the_minute(self) -> String {
        match self {
            Self::Day(day) => day.to_string(),
            Self::Time(time) => time.format("%Y-%m-%d %H:%M").to_string(),
        }
    }
}

/// Writes the moment in ISO 8601.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Day(day) => day.fmt(f),
            Self::Time(time) => f.write_str(&time.to_rfc3339_opts(SecondsFormat::Secs, false)),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

impl DateOrder {
    pub fn name(self) -> &'static str {
        if self == Self::Dmy { "dmy" } else { "mdy" }
    }

    pub fn in_words(self) -> &'static str {
        if self == Self::Dmy { tr!("day first") } else { tr!("month first") }
    }
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            _ => Err(error!("use dmy (day first) or mdy (month first)")),
        }
    }
}

/// Whether a weekday, or a date without a year, means the next such day or the previous such day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateDirection {
    Ahead,
    Back,
}

/// Reads typed dates, given today's date and the user's order of day and month.
#[derive(Debug, Clone, Copy)]
pub struct DateReader {
    pub today: NaiveDate,
    pub order: Option<DateOrder>,
}

impl DateReader {
    /// Reads `2026-03-13`, `13.03.2026`, `13 mar`, `fri`, `today`, `+2w` or `-7d`.
    pub fn day(self, text: &str, direction: DateDirection) -> Result<NaiveDate> {
        let text = text.trim();
        let day = match ParsedDate::read(text) {
            Some(ParsedDate::Either { dmy, mdy }) if dmy != mdy && self.order.is_none() => {
                return Err(error!("“{text}” could be {dmy} or {mdy}", text, dmy, mdy)
                    .hint(phrase!("write it that way, or set date_order in the config")));
            }
            Some(ParsedDate::Either { mdy, .. }) if self.order == Some(DateOrder::Mdy) => Some(mdy),
            Some(
                ParsedDate::Either { dmy: day, .. }
                | ParsedDate::Plain(day)
                | ParsedDate::Only(_, day),
            ) => Some(day),
            None => self
                .relative(&terms_in_english(text).to_lowercase(), direction)
                .filter(is_plausible),
        };
        day.ok_or_else(|| {
            error!("“{text}” is not a date", text = excerpt(text))
                .hint(phrase!("try 2026-03-13, 13.03.2026, fri or +2w"))
        })
    }

    /// Reads a day like [`Self::day`], but a weekday means the first such day from `first` on.
    pub fn day_from(self, first: NaiveDate, text: &str) -> Result<NaiveDate> {
        let today = if terms_in_english(text.trim()).parse::<Weekday>().is_ok() {
            first
        } else {
            self.today
        };
        Self { today, ..self }.day(text, DateDirection::Ahead)
    }

    /// Splits `fri 14:40` into the text of the day, which may be empty, and the time.
    pub fn split_time(text: &str) -> Result<(&str, Option<WrittenTime>)> {
        let text = text.trim();
        let (day, Some(time)) = split_time(text) else { return Ok((text, None)) };
        Ok((day, Some(WrittenTime { time, offset: offset_after_time(text)? })))
    }

    /// Reads a past day, a time (which means today), or both: `fri 14:40`.
    pub fn day_and_time(self, text: &str) -> Result<(NaiveDate, Option<WrittenTime>)> {
        match Self::split_time(text)? {
            ("", Some(time)) => Ok((self.today, Some(time))),
            (day, time) => Ok((self.day(day, DateDirection::Back)?, time)),
        }
    }

    fn relative(self, text: &str, direction: DateDirection) -> Option<NaiveDate> {
        let after = |days: i64| self.today.checked_add_signed(TimeDelta::try_days(days)?);
        let step = if direction == DateDirection::Ahead { 1 } else { -1 };
        if let Ok(weekday) = text.parse::<Weekday>() {
            return (0..7).filter_map(|n| after(n * step)).find(|day| day.weekday() == weekday);
        }
        if text.starts_with(['+', '-']) {
            return self.offset_from_today(text);
        }
        match text {
            "today" | "now" => after(0),
            "tomorrow" => after(1),
            "yesterday" => after(-1),
            _ => self.without_year(text, step),
        }
    }

    /// Reads a signed number with a unit, such as `+2w` or `-7 days`.
    fn offset_from_today(self, text: &str) -> Option<NaiveDate> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
        let number: i32 = number.trim().parse().ok()?;
        let days = |each: i64| {
            self.today.checked_add_signed(TimeDelta::try_days(i64::from(number) * each)?)
        };
        let months = |each: u32| {
            let months = Months::new(number.unsigned_abs().checked_mul(each)?);
            if number < 0 {
                self.today.checked_sub_months(months)
            } else {
                self.today.checked_add_months(months)
            }
        };
        match unit.trim_end_matches('s') {
            "d" | "day" => days(1),
            "w" | "week" => days(7),
            "m" | "month" => months(1),
            "y" | "year" => months(12),
            _ => None,
        }
    }

    /// Reads `13 mar` or `13.03` as the nearest such day. `step` is 1 to look ahead and -1 to look back.
    fn without_year(self, text: &str, step: i64) -> Option<NaiveDate> {
        let separator = if text.contains('.') { '.' } else { ' ' };
        // Four years are enough to reach a 29 February.
        for years in 0..=4 {
            let year = i64::from(self.today.year()) + years * step;
            let with_year = format!("{}{separator}{year}", text.trim_end_matches('.'));
            if let Some(ParsedDate::Plain(day)) = ParsedDate::read(&with_year)
                && (day - self.today).num_days() * step >= 0
            {
                return Some(day);
            }
        }
        None
    }
}

/// A parsed date that includes its year, and what the text shows about the order of day and month.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParsedDate {
    /// The format decides the order: the year is first, the month is named, or there are dots,
    /// which always mean that the day is first.
    Plain(NaiveDate),
    /// The numbers make a real date only in this order.
    Only(DateOrder, NaiveDate),
    /// Both orders give a real date, as in "03/04/2026".
    Either { dmy: NaiveDate, mdy: NaiveDate },
}

impl ParsedDate {
    pub fn read(text: &str) -> Option<Self> {
        let mut parts = text.split(['-', '.', '/', ' ', ',']).filter(|part| !part.is_empty());
        let (a, b, c) = (parts.next()?, parts.next()?, parts.next()?);
        if parts.next().is_some() || !text.starts_with(char::is_alphanumeric) {
            return None;
        }
        let is_named = |month: &str| month.starts_with(char::is_alphabetic);
        if a.len() == 4 && !is_named(a) {
            return date(a, b, c).map(Self::Plain);
        }
        match (date(c, b, a), date(c, a, b)) {
            (Some(day), _) if is_named(b) || text.contains('.') => Some(Self::Plain(day)),
            (_, Some(day)) if is_named(a) => Some(Self::Plain(day)),
            (Some(dmy), Some(mdy)) => Some(Self::Either { dmy, mdy }),
            (Some(day), None) => Some(Self::Only(DateOrder::Dmy, day)),
            (None, Some(day)) => Some(Self::Only(DateOrder::Mdy, day)),
            (None, None) => None,
        }
    }
}

fn date(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (2, short @ ..70) => 2000 + short,
        (2, short) => 1900 + short,
        (_, year) => year,
    };
    let named = || month.parse::<Month>().ok().map(|month| month.number_from_month());
    let month = month.parse().ok().or_else(named)?;
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?).filter(is_plausible)
}

/// A year before 1900 or after 2999 is taken to be mistyped.
fn is_plausible(day: &NaiveDate) -> bool {
    (1900..=2999).contains(&day.year())
}

/// A time of day, with its offset from UTC if one was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WrittenTime {
    pub time: NaiveTime,
    pub offset: Option<FixedOffset>,
}

/// Reads the `Z`, `+09`, `+0900` or `+09:00` that may follow the time in a text.
fn offset_after_time(text: &str) -> Result<Option<FixedOffset>> {
    let (_, minutes) = text.split_once(':').unwrap_or_default();
    let Some(start) = minutes.find(['Z', '+', '-']) else { return Ok(None) };
    let written = &minutes[start..];
    let offset = match written.len() {
        1 if written == "Z" => FixedOffset::east_opt(0),
        3 => format!("{written}:00").parse().ok(),
        5 | 6 => written.parse().ok(),
        _ => None,
    };
    match offset {
        Some(offset) if offset.local_minus_utc().abs() <= 14 * 3600 => Ok(Some(offset)),
        _ => Err(error!("“{written}” is not an offset from UTC", written = excerpt(written))
            .hint(phrase!("write it as +09:00, or leave it out"))),
    }
}

/// Splits "2026-03-02 14:40" or "2026-03-02T14:40:00+03:00" into the day's text and the time as written.
pub fn split_time(text: &str) -> (&str, Option<NaiveTime>) {
    let split = || {
        let (day, time) =
            text.split_at(text[..text.find(':')?].rfind([' ', 'T']).map_or(0, |at| at + 1));
        let time = time.split(['Z', '+', '-']).next()?.trim();
        let formats = ["%H:%M", "%H:%M:%S%.f", "%I:%M %p", "%I:%M:%S %p", "%I:%M%p"];
        let time =
            formats.iter().find_map(|format| NaiveTime::parse_from_str(time, format).ok())?;
        Some((day.trim_end_matches([' ', 'T', ',']), Some(time)))
    };
    split().unwrap_or((text, None))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Today is Monday 2 March 2026.
    fn read(text: &str, direction: DateDirection, order: Option<DateOrder>) -> Result<String> {
        let today = NaiveDate::from_ymd_opt(2026, 3, 2).unwrap();
        DateReader { today, order }.day(text, direction).map(|day| day.to_string())
    }

    #[test]
    fn typed_dates() {
        for (text, day) in [
            ("2026-03-13", "2026-03-13"),
            ("13.03.2026", "2026-03-13"),
            ("4.3.26", "2026-03-04"),
            ("13.03", "2026-03-13"),
            ("3/13/2026", "2026-03-13"),
            ("13 Mar 2027", "2027-03-13"),
            ("March 13, 2027", "2027-03-13"),
            ("1 mar", "2027-03-01"),
            ("29 feb", "2028-02-29"),
            ("Fri", "2026-03-06"),
            ("monday", "2026-03-02"),
            ("+2w", "2026-03-16"),
            ("-7d", "2026-02-23"),
            ("+1 month", "2026-04-02"),
            ("tomorrow", "2026-03-03"),
        ] {
            assert_eq!(read(text, DateDirection::Ahead, None).as_deref(), Ok(day), "{text}");
        }
        assert_eq!(read("fri", DateDirection::Back, None).unwrap(), "2026-02-27");
        assert_eq!(read("13 mar", DateDirection::Back, None).unwrap(), "2025-03-13");
    }

    #[test]
    fn day_or_month_first_is_never_guessed() {
        let refusal = read("03/04/2026", DateDirection::Ahead, None).unwrap_err();
        assert_eq!(refusal.cause.english(), "“03/04/2026” could be 2026-04-03 or 2026-03-04");
        assert_eq!(
            read("03/04/2026", DateDirection::Ahead, Some(DateOrder::Mdy)).unwrap(),
            "2026-03-04"
        );
        assert_eq!(
            read("03/04/2026", DateDirection::Ahead, Some(DateOrder::Dmy)).unwrap(),
            "2026-04-03"
        );
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in [
            "",
            "31.02.2026",
            "2026-13-01",
            "+2",
            "+99999999999d",
            "+2000000000y",
            "13.03.202",
            "soon",
        ] {
            assert!(read(text, DateDirection::Ahead, None).is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_is_parted_from_its_day() {
        let at = |hour, minute| NaiveTime::from_hms_opt(hour, minute, 0);
        assert_eq!(split_time("2026-03-02T14:40:00+03:00"), ("2026-03-02", at(14, 40)));
        assert_eq!(split_time("3/2/26 2:40 PM"), ("3/2/26", at(14, 40)));
        assert_eq!(split_time("9:30"), ("", at(9, 30)));
        assert_eq!(split_time("fri 25:00"), ("fri 25:00", None));
    }

    #[test]
    fn an_offset_is_read_in_each_of_its_spellings() {
        for (offset, minutes) in [("+03:00", 180), (" -0330", -210), ("+09", 540), ("Z", 0)] {
            let read = offset_after_time(&format!("2026-03-02T14:40:00{offset}"));
            assert_eq!(read, Ok(FixedOffset::east_opt(minutes * 60)));
        }
        assert_eq!(offset_after_time("2026-03-02 14:40"), Ok(None));
        assert!(offset_after_time("fri 7:00-15:00").is_err());
    }
}
