//! The current time and the site's time zone. The command line and the desk choose the clock, and
//! pass it to other code.

use chrono::{FixedOffset, Local, NaiveDate, NaiveDateTime, SubsecRound, TimeDelta, TimeZone};

use crate::model::date::{Moment, Time, WrittenTime};

#[derive(Debug, Clone, Copy)]
pub enum Clock {
    System,
    Fixed(Time),
}

impl Clock {
    pub fn now(self) -> Time {
        match self {
            Self::System => Local::now().fixed_offset().trunc_subsecs(0),
            Self::Fixed(time) => time.trunc_subsecs(0),
        }
    }

    /// Converts a local time to an instant, using the UTC offset that applied on that day.
    ///
    /// If the time occurred twice because the clocks went back, returns the first occurrence. If the time was skipped
    /// because the clocks went forward, uses the offset from before the change, so 02:30 becomes 03:30.
    pub fn at(self, wall: NaiveDateTime) -> Time {
        let offset_before = self.offset_at(wall - TimeDelta::days(1));
        let offset_after = self.offset_at(wall + TimeDelta::days(1));
        let held_then = |offset: &FixedOffset| self.offset_at(wall - *offset) == *offset;
        let offset = [offset_before, offset_after].into_iter().find(held_then);
        let utc = wall - offset.unwrap_or(offset_before);
        self.offset_at(utc).from_utc_datetime(&utc)
    }

    /// Converts a typed day and time, which may have its own UTC offset, to the site's local time.
    pub fn wall_time(self, day: NaiveDate, written: WrittenTime) -> NaiveDateTime {
        let time = day.and_time(written.time);
        written.offset.map_or(time, |offset| time - offset + self.offset_at(time - offset))
    }

    /// The instant at which a moment begins. A day begins at local midnight.
    pub fn start_of(self, moment: Moment) -> Time {
        match moment {
            Moment::Time(time) => time,
            Moment::Day(day) => self.at(day.into()),
        }
    }

    /// The same moment in the site's time zone.
    pub fn in_site_zone(self, moment: Moment) -> Moment {
        match moment {
            Moment::Day(_) => moment,
            Moment::Time(time) => {
                Moment::Time(time.with_timezone(&self.offset_at(time.naive_utc())))
            }
        }
    }

    fn offset_at(self, utc: NaiveDateTime) -> FixedOffset {
        match self {
            Self::System => Local.offset_from_utc_datetime(&utc),
            // If a fixed time has the system zone's offset, assume that it is in that zone.
            Self::Fixed(time) if Self::System.offset_at(time.naive_utc()) == time.timezone() => {
                Self::System.offset_at(utc)
            }
            Self::Fixed(time) => time.timezone(),
        }
    }
}

/// Each change of the system's UTC offset from 2010 to 2070, as (time of the change, shift). Both are relative to a
/// clock that keeps the offset of the start of 2010: the shift is how far local time is then ahead of that clock.
pub fn changes() -> Vec<(NaiveDateTime, TimeDelta)> {
    const FORTNIGHT: TimeDelta = TimeDelta::weeks(2);
    let offset = |utc| TimeDelta::seconds(Clock::System.offset_at(utc).local_minus_utc().into());
    let first = NaiveDateTime::default() + TimeDelta::days(40 * 365);
    let mut changes = Vec::new();
    for start in (0..60 * 26).map(|fortnights| first + FORTNIGHT * fortnights) {
        let (mut before, mut after) = (0, FORTNIGHT.num_minutes());
        let at = |minutes| start + TimeDelta::minutes(minutes);
        if offset(at(before)) == offset(at(after)) {
            continue;
        }
        while after - before > 1 {
            let middle = (before + after) / 2;
            if offset(at(middle)) == offset(start) { before = middle } else { after = middle }
        }
        changes.push((at(after) + offset(first), offset(at(after)) - offset(first)));
    }
    changes
}
