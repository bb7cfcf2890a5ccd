//! Working time: who is there, and when.

use std::fmt;
use std::ops::{Add, RangeInclusive, Sub};
use std::str::FromStr;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Weekday, WeekdaySet};

use crate::error::{Error, Result, error};
use crate::model::text::{excerpt, join};

pub const SLOTS_AN_HOUR: f64 = 2.0;
pub const SLOTS_A_DAY: i64 = 48;

/// Half an hour. A day's slots count from the hour at which work begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(i64);

impl Slot {
    pub fn first_of(day: NaiveDate) -> Self {
        Self(i64::from(day.num_days_from_ce()) * SLOTS_A_DAY)
    }

    /// The first slot that begins at this time or after it.
    pub fn at(time: NaiveDateTime, day_starts: NaiveTime) -> Self {
        Self::first_of(time.date()) + ((time.time() - day_starts).num_minutes() + 29).div_euclid(30)
    }

    pub fn day(self) -> NaiveDate {
        i32::try_from(self.0.div_euclid(SLOTS_A_DAY))
            .ok()
            .and_then(NaiveDate::from_num_days_from_ce_opt)
            .unwrap_or(NaiveDate::MAX)
    }

    /// How many slots of its day come before it.
    pub fn of_day(self) -> u32 {
        self.0.rem_euclid(SLOTS_A_DAY) as u32
    }

    pub fn time(self, day_starts: NaiveTime) -> NaiveDateTime {
        self.day().and_time(day_starts) + TimeDelta::minutes(i64::from(self.of_day()) * 30)
    }
}

impl Add<i64> for Slot {
    type Output = Self;

    fn add(self, slots: i64) -> Self {
        Self(self.0 + slots)
    }
}

impl Sub for Slot {
    type Output = i64;

    fn sub(self, earlier: Self) -> i64 {
        self.0 - earlier.0
    }
}

/// The slots that so many hours take up.
pub fn slots(hours: f64) -> u32 {
    (hours * SLOTS_AN_HOUR - 1e-9).ceil() as u32
}

/// The slots of a working day of so many hours.
pub fn slots_a_day(hours: f64) -> Result<u32> {
    let is_right = (0.5..=24.0).contains(&hours) && (hours * SLOTS_AN_HOUR).fract() == 0.0;
    is_right
        .then(|| slots(hours))
        .ok_or_else(|| error!("a working day has from 0.5 to 24 hours, in halves"))
}

/// The Monday of a day's week.
pub fn monday(day: NaiveDate) -> NaiveDate {
    day - TimeDelta::days(day.weekday().num_days_from_monday().into())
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
        let runs: Option<Vec<_>> =
            text.split([' ', ',']).filter(|part| !part.is_empty()).map(run).collect();
        (runs
            .filter(|runs| !runs.is_empty())
            .map(|runs| Self(runs.into_iter().flatten().collect())))
        .ok_or_else(|| {
            error!("“{}” are not days of the week", excerpt(text))
                .hint("try mon-fri, or mon wed sat")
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shift {
    /// From the start of each day.
    pub slots: u32,
    pub days: Weekdays,
}

impl Shift {
    pub fn hours(self) -> f64 {
        f64::from(self.slots) / SLOTS_AN_HOUR
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Craft {
    /// None where nobody has said.
    pub heads: Option<u16>,
    pub shift: Shift,
    /// Days, and how many are away on them.
    pub absences: Vec<(RangeInclusive<NaiveDate>, u16)>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Roster {
    pub crafts: Vec<Craft>,
    /// For work that needs no craft.
    pub usual: Shift,
    pub holidays: Vec<RangeInclusive<NaiveDate>>,
}

impl Craft {
    /// In a week with no holiday and nobody away.
    pub fn weekly_hours(&self) -> f64 {
        f64::from(self.heads.unwrap_or(0)) * self.shift.hours() * f64::from(self.shift.days.0.len())
    }
}

impl Roster {
    /// When all of these crafts are at work.
    pub fn shift(&self, crafts: impl IntoIterator<Item = usize>) -> Shift {
        let both = |a: Shift, b: Shift| Shift {
            slots: a.slots.min(b.slots),
            days: Weekdays(a.days.0.intersection(b.days.0)),
        };
        crafts.into_iter().map(|craft| self.crafts[craft].shift).reduce(both).unwrap_or(self.usual)
    }

    pub fn is_workday(&self, shift: Shift, day: NaiveDate) -> bool {
        shift.days.0.contains(day.weekday())
            && !self.holidays.iter().any(|days| days.contains(&day))
    }

    /// The slots of a shift from `from` on, for ten years at the most.
    pub fn working(&self, shift: Shift, from: Slot) -> impl Iterator<Item = Slot> {
        let days =
            from.day().iter_days().take(3650).filter(move |&day| self.is_workday(shift, day));
        days.flat_map(move |day| {
            (0..shift.slots.into()).map(move |slot| Slot::first_of(day) + slot)
        })
        .filter(move |&slot| slot >= from)
    }

    /// How many of a craft come in on a day.
    pub fn heads(&self, craft: usize, day: NaiveDate) -> u16 {
        let craft = &self.crafts[craft];
        let absences = craft.absences.iter().filter(|(days, _)| days.contains(&day));
        let heads = craft.heads.filter(|_| self.is_workday(craft.shift, day)).unwrap_or(0);
        absences.fold(heads, |heads, (_, away)| heads.saturating_sub(*away))
    }

    pub fn hours(&self, craft: usize, day: NaiveDate) -> f64 {
        f64::from(self.heads(craft, day)) * self.crafts[craft].shift.hours()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_of_the_week_read_and_write() {
        for (text, written) in
            [("Mon-Fri", "mon-fri"), ("sat-mon, wed", "mon wed sat-sun"), ("monday", "mon")]
        {
            assert_eq!(text.parse::<Weekdays>().unwrap().to_string(), written);
        }
        assert!("".parse::<Weekdays>().is_err() && "mon-".parse::<Weekdays>().is_err());
    }

    #[test]
    fn a_slot_is_a_time_and_back_across_midnight() {
        let (seven, time) = (NaiveTime::from_hms_opt(7, 0, 0).unwrap(), |text: &str| {
            text.parse::<NaiveDateTime>().unwrap()
        });
        let night = Slot::at(time("2026-03-03T02:10:00"), seven);
        assert_eq!(
            (night.day().to_string(), night.time(seven)),
            ("2026-03-02".into(), time("2026-03-03T02:30:00"))
        );
    }
}
