//! When someone works: the hours, the days, and the dates between which the shift applies.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta, Weekday, WeekdaySet};

use super::time::{DAY, HALF_HOUR, Minutes, Span, minutes_for_hours};
use crate::error::{Error, Result, error};
use crate::language::terms_in_english;
use crate::model::quantity::Quantity;
use crate::model::text::{excerpt, join};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shift {
    pub hours: Hours,
    pub days: Days,
    pub rest: Option<Break>,
    /// The first day on which the shift applies. A rotation counts from this day, and has no working days without it.
    pub first_day: Option<NaiveDate>,
    pub last_day: Option<NaiveDate>,
}

impl Shift {
    pub fn weekly(hours: Hours, days: Weekdays) -> Self {
        Self { hours, days: Days::Weekly(days), rest: None, first_day: None, last_day: None }
    }

    pub fn holds_on(self, day: NaiveDate) -> bool {
        self.first_day.is_none_or(|first| first <= day)
            && self.last_day.is_none_or(|last| day <= last)
    }

    /// Whether the shift has both a first day and a last day.
    pub fn is_temporary(self) -> bool {
        self.first_day.is_some() && self.last_day.is_some()
    }

    /// The span of the shift that begins on this day, or None on a day off. The span may end on the next day.
    pub fn on(self, day: NaiveDate) -> Option<Span> {
        let is_working_day = match self.days {
            Days::Weekly(days) => days.0.contains(day.weekday()),
            Days::Rotating { on, off } => {
                let since_first = (day - self.first_day?).num_days();
                since_first.rem_euclid(i64::from(on) + i64::from(off)) < i64::from(on)
            }
        };
        if !is_working_day || !self.holds_on(day) {
            return None;
        }
        Some(self.part_on(day, 0, self.hours.length))
    }

    /// The break of the shift that begins on this day.
    pub fn break_on(self, day: NaiveDate) -> Option<Span> {
        self.on(day)?;
        let rest = self.rest?;
        Some(self.part_on(day, rest.offset_in(self.hours), rest.length))
    }

    /// The part of the shift that begins `offset` minutes after its start and lasts `length` minutes, in wall-clock
    /// time.
    fn part_on(self, day: NaiveDate, offset: Minutes, length: Minutes) -> Span {
        let start = day.and_time(self.hours.starts) + TimeDelta::minutes(offset);
        Span::between(start, start + TimeDelta::minutes(length))
    }

    /// The length of the shift without its break, ignoring changes of daylight saving time.
    pub fn working_minutes(self) -> Minutes {
        self.hours.length - self.rest.map_or(0, |rest| rest.length)
    }

    pub fn has_break_within_its_hours(self) -> bool {
        self.rest.is_none_or(|rest| {
            rest.length < self.hours.length
                && rest.offset_in(self.hours) + rest.length <= self.hours.length
        })
    }

    /// The working days in a week, on average.
    pub fn days_a_week(self) -> f64 {
        match self.days {
            Days::Weekly(days) => days.0.len().into(),
            Days::Rotating { on, off } => 7.0 * f64::from(on) / (f64::from(on) + f64::from(off)),
        }
    }
}

impl fmt::Display for Shift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.hours, self.days)?;
        if let Some(rest) = self.rest {
            write!(f, " break {rest}")?;
        }
        if let Some(day) = self.first_day {
            write!(f, " from {day}")?;
        }
        self.last_day.map_or(Ok(()), |day| write!(f, " until {day}"))
    }
}

/// The hours of a shift, written "07:00-15:00" or "22:00-06:00".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Hours {
    pub starts: NaiveTime,
    pub length: Minutes,
}

impl Hours {
    /// Makes a working day of the given number of hours.
    pub fn lasting(starts: NaiveTime, hours: f64) -> Result<Self> {
        if !(0.5..=24.0).contains(&hours) || (hours * 2.0).fract() != 0.0 {
            return Err(error!("a working day has from 0.5 to 24 hours, in halves"));
        }
        Ok(Self { starts, length: minutes_for_hours(hours) })
    }
}

/// A break in a shift, written "12:00-12:30" or "30 min".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Break {
    /// None puts the break in the middle of the shift.
    pub starts: Option<NaiveTime>,
    pub length: Minutes,
}

impl Break {
    /// The minutes from the start of the shift to the start of the break.
    fn offset_in(self, hours: Hours) -> Minutes {
        match self.starts {
            Some(starts) => (starts - hours.starts).num_minutes().rem_euclid(DAY),
            None => (hours.length - self.length) / 2,
        }
    }
}

impl FromStr for Break {
    type Err = Error;

    /// A bare number is hours if it is below 5, and otherwise minutes.
    fn from_str(text: &str) -> Result<Self> {
        let read = || match text.split_once(['-', '–', '—']) {
            Some((from, to)) => {
                let (starts, ends) = (time_of_day(from)?, time_of_day(to)?);
                Some(Self {
                    starts: Some(starts),
                    length: (ends - starts).num_minutes().rem_euclid(DAY),
                })
            }
            None if text.contains(':') => {
                let time = time_of_day(
                    text.trim().strip_suffix(":00").filter(|it| it.contains(':')).unwrap_or(text),
                )?;
                Some(Self { starts: None, length: (time - NaiveTime::MIN).num_minutes() })
            }
            None => {
                let length = Quantity::read(&terms_in_english(text)).ok()?;
                let hours = match length.unit.as_str() {
                    "" if length.amount < 5.0 => length.amount,
                    "" | "m" => length.amount / 60.0,
                    _ => length.hours()?,
                };
                Some(Self { starts: None, length: minutes_for_hours(hours) })
            }
        };
        read().filter(|rest| rest.length >= 0).ok_or_else(|| {
            error!("“{text}” is not a break", text = excerpt(text))
                .hint(phrase!("try 12:00-12:30 or 30 min"))
        })
    }
}

impl fmt::Display for Break {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.starts {
            Some(starts) => Hours { starts, length: self.length }.fmt(f),
            None => write!(f, "{} min", self.length),
        }
    }
}

/// Reads "7", "07:30", "7.30", "0730" or "24:00".
fn time_of_day(text: &str) -> Option<NaiveTime> {
    let text = text.trim();
    let (hour, minute) = match text.split_once([':', '.']) {
        Some(parts) => parts,
        None if text.len() == 4 => text.split_at_checked(2)?,
        None => (text, "00"),
    };
    if minute.len() != 2 {
        return None;
    }
    match (hour.parse().ok()?, minute.parse().ok()?) {
        (24, 0) => Some(NaiveTime::MIN),
        (hour, minute) => NaiveTime::from_hms_opt(hour, minute, 0),
    }
}

impl FromStr for Hours {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (from, to) = text.split_once(['-', '–', '—']).unwrap_or_default();
        let (Some(starts), Some(ends)) = (time_of_day(from), time_of_day(to)) else {
            return Err(error!("“{text}” are not the hours of a shift", text = excerpt(text))
                .hint(phrase!("try 07:00-15:00 or 22:00-06:00")));
        };
        let length = match (ends - starts).num_minutes().rem_euclid(DAY) {
            0 => DAY,
            length => length,
        };
        // "9-5" means eight hours to most people, and twenty on a 24-hour clock.
        let may_mean_afternoon = ends < starts && length > DAY / 2 && !to.trim().starts_with('0');
        if may_mean_afternoon && to.trim().split([':', '.']).next().is_some_and(|it| it.len() == 1)
        {
            return Err(error!(
                "“{text}” could end in the morning or in the afternoon",
                text = excerpt(text)
            )
            .hint(phrase!("write it as 09:00-17:00 or 09:00-05:00")));
        }
        if length < HALF_HOUR {
            return Err(error!("a shift lasts at least half an hour"));
        }
        Ok(Self { starts, length })
    }
}

impl fmt::Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = self.starts + TimeDelta::minutes(self.length);
        write!(f, "{}-{}", self.starts.format("%H:%M"), ends.format("%H:%M"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Days {
    Weekly(Weekdays),
    /// A cycle of `on` working days and then `off` free days, regardless of the day of the week.
    Rotating {
        on: u8,
        off: u8,
    },
}

/// Reads "4 on 4 off", "four on, four off" or "4/4".
fn rotation(text: &str) -> Option<Days> {
    const NUMBERS: [&str; 7] = ["one", "two", "three", "four", "five", "six", "seven"];
    let number = |word: &str| {
        let word = word.trim_matches([' ', ',', '-', '/']);
        let spelt = NUMBERS.iter().position(|number| *number == word).map(|at| at as u8 + 1);
        spelt.or(word.parse().ok()).filter(|&number| number > 0)
    };
    let text = text.trim().to_lowercase();
    let (on, off) = match text.strip_suffix("off") {
        // The search skips the first letter, because "one" begins with "on".
        Some(text) => text.split_at(text.get(1..)?.find("on")? + 1),
        None => text.split_once('/')?,
    };
    Some(Days::Rotating { on: number(on)?, off: number(off.strip_prefix("on").unwrap_or(off))? })
}

impl FromStr for Days {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Rosters write a working week as 5/2 or 6/1, meaning that the days off are at the end of the week.
        let text = match text.trim() {
            "5/2" => "mon-fri",
            "6/1" => "mon-sat",
            _ => text,
        };
        match rotation(&terms_in_english(text)) {
            Some(rotation) => Ok(rotation),
            None => match text.parse() {
                Ok(days) => Ok(Self::Weekly(days)),
                Err(error) => Err(error.hint(phrase!("try mon-fri, mon wed sat, or 4 on 4 off"))),
            },
        }
    }
}

impl fmt::Display for Days {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Weekly(days) => days.fmt(f),
            Self::Rotating { on, off } => write!(f, "{on} on {off} off"),
        }
    }
}

/// Days of the week, written "mon-fri" or "mon wed sat".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Weekdays(pub WeekdaySet);

impl Weekdays {
    pub const USUAL: Self = Self(WeekdaySet::from_array([
        Weekday::Mon,
        Weekday::Tue,
        Weekday::Wed,
        Weekday::Thu,
        Weekday::Fri,
    ]));
}

impl FromStr for Weekdays {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let run = |part: &str| {
            let (from, to) = part.split_once(['-', '–']).unwrap_or((part, part));
            let (from, to): (Weekday, Weekday) = (from.parse().ok()?, to.parse().ok()?);
            Some(std::iter::successors(Some(from), move |day| (*day != to).then(|| day.succ())))
        };
        let runs: Option<Vec<_>> = terms_in_english(text)
            .split([' ', ','])
            .filter(|part| !part.is_empty())
            .map(run)
            .collect();
        (runs
            .filter(|runs| !runs.is_empty())
            .map(|runs| Self(runs.into_iter().flatten().collect())))
        .ok_or_else(|| {
            error!("“{text}” are not days of the week", text = excerpt(text))
                .hint(phrase!("try mon-fri, or mon wed sat"))
        })
    }
}

impl fmt::Display for Weekdays {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let days: Vec<Weekday> = self.0.iter(Weekday::Mon).collect();
        let runs = days.chunk_by(|a, b| a.succ() == *b).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => join(run, ""),
        });
        f.write_str(&join(runs, " ").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_read_and_write() {
        for (text, written) in [
            ("Mon-Fri", "mon-fri"),
            ("sat-mon, wed", "mon wed sat-sun"),
            ("monday", "mon"),
            ("Four on, four off", "4 on 4 off"),
            ("one on one off", "1 on 1 off"),
            ("14on7off", "14 on 7 off"),
            ("2/2", "2 on 2 off"),
        ] {
            assert_eq!(text.parse::<Days>().unwrap().to_string(), written);
        }
        for text in ["", "mon-", "0 on 4 off", "4 on", "off", "я on 4 off"] {
            assert!(text.parse::<Days>().is_err(), "{text}");
        }
    }

    #[test]
    fn hours_read_and_write() {
        for (text, written, minutes) in [
            ("22:00-06:00", "22:00-06:00", 480),
            ("22-6", "22:00-06:00", 480),
            ("7.45 – 16.15", "07:45-16:15", 510),
            ("1600-2400", "16:00-00:00", 480),
            ("08:00-08:00", "08:00-08:00", 1440),
        ] {
            let hours: Hours = text.parse().unwrap();
            assert_eq!((hours.to_string().as_str(), hours.length), (written, minutes));
        }
        for text in ["", "nights", "9-5", "8:30-4:30", "7:5-15:00", "07:00-25:00", "07:00-07:10"] {
            assert!(text.parse::<Hours>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_break_is_read_as_times_or_as_a_length() {
        for (text, written) in [
            ("12-12:30", "12:00-12:30"),
            ("30 min", "30 min"),
            ("45", "45 min"),
            ("0,5", "30 min"),
            ("0:30", "30 min"),
            ("1 h", "60 min"),
            ("01:00:00", "60 min"),
        ] {
            assert_eq!(text.parse::<Break>().unwrap().to_string(), written);
        }
        assert!("lunch".parse::<Break>().is_err() && "3 kg".parse::<Break>().is_err());
    }

    #[test]
    fn a_rotation_counts_from_its_first_day_and_ends_with_its_last() {
        let first: NaiveDate = "2026-03-03".parse().unwrap();
        let shift = Shift {
            hours: "18:00-06:00".parse().unwrap(),
            days: "2 on 3 off".parse().unwrap(),
            rest: None,
            first_day: Some(first),
            last_day: Some(first + TimeDelta::days(10)),
        };
        let days = (first - TimeDelta::days(6)).iter_days().take(30);
        let worked: Vec<_> = days.filter_map(|day| shift.on(day)).collect();
        let starts: Vec<_> = worked.iter().map(|span| span.start.day().day()).collect();
        assert_eq!(starts, [3, 4, 8, 9, 13]);
        assert_eq!(worked[0].end.time().to_string(), "2026-03-04 06:00:00");
    }
}
