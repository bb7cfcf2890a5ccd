//! The time of day. A client chooses the clock; everything else is told the time.

use chrono::{Local, NaiveDateTime, SubsecRound, TimeZone};

use crate::model::date::Time;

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
    pub fn at(self, wall: NaiveDateTime) -> Time {
        let local = match self {
            Self::System => Local.from_local_datetime(&wall).earliest(),
            Self::Fixed(_) => None,
        };
        let zone = local.map_or_else(|| self.now().timezone(), |time| *time.offset());
        zone.from_utc_datetime(&(wall - zone))
    }
}
