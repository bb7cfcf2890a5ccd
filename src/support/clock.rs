//! The time of day. The command line and the desk choose the clock; all other code is given it.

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

    /// The instant at which the wall clock showed this, under the daylight saving of that day.
    ///
    /// A time that came twice, as the clocks went back, is the first of the two. A time that was
    /// skipped is read on a clock that had not yet been put forward, so 02:30 becomes 03:30.
    pub fn at(self, wall: NaiveDateTime) -> Time {
        let offset_before = self.offset_at(wall - TimeDelta::days(1));
        let offset_after = self.offset_at(wall + TimeDelta::days(1));
        let held_then = |offset: &FixedOffset| self.offset_at(wall - *offset) == *offset;
        let offset = [offset_before, offset_after].into_iter().find(held_then);
        let utc = wall - offset.unwrap_or(offset_before);
        self.offset_at(utc).from_utc_datetime(&utc)
    }

    /// What the site's own clocks show at a time that was typed for a day, perhaps with an offset.
    pub fn wall_time(self, day: NaiveDate, written: WrittenTime) -> NaiveDateTime {
        let time = day.and_time(written.time);
        written.offset.map_or(time, |offset| time - offset + self.offset_at(time - offset))
    }

    /// A day counts from its midnight.
    pub fn start_of(self, moment: Moment) -> Time {
        match moment {
            Moment::Time(time) => time,
            Moment::Day(day) => self.at(day.into()),
        }
    }

    /// The same moment as the site's own clocks showed it.
    pub fn on_the_wall(self, moment: Moment) -> Moment {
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
            // A fixed time that agrees with the system's zone is taken to be in that zone.
            Self::Fixed(time) if Self::System.offset_at(time.naive_utc()) == time.timezone() => {
                Self::System.offset_at(utc)
            }
            Self::Fixed(time) => time.timezone(),
        }
    }
}

/// Each change of the system's clocks from 2010 to 2070. Its time is by a clock that has not changed since before
/// the first, and the clocks are then so far ahead of that one.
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
