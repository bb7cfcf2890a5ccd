//! The days on which the whole site is closed.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use crate::plan::shift::Weekdays;

#[derive(Debug, Clone, PartialEq)]
pub struct Holidays {
    pub days: Vec<RangeInclusive<NaiveDate>>,
    pub working_days: Weekdays,
}

impl Default for Holidays {
    fn default() -> Self {
        Self { days: Vec::new(), working_days: Weekdays::USUAL }
    }
}

impl Holidays {
    fn last_day_of(&self, day: NaiveDate) -> Option<NaiveDate> {
        self.days.iter().filter(|days| days.contains(&day)).map(|days| *days.end()).max()
    }

    /// The first working day after the holiday that contains `day`. None if `day` is not a holiday.
    pub fn first_day_back(&self, day: NaiveDate) -> Option<NaiveDate> {
        let mut last_off = self.last_day_of(day)?;
        loop {
            let mut week = last_off.iter_days().skip(1).take(7);
            let next = week.find(|day| self.working_days.0.contains(day.weekday()))?;
            match self.last_day_of(next) {
                Some(later) => last_off = later,
                None => return Some(next),
            }
        }
    }
}
