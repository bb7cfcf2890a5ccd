//! Measures how good a week's schedule is, in terms that a supervisor would use.

use std::fmt;

use itertools::Itertools;

use super::{Board, DayLoad, PlannedActivity};
use crate::language::tr;
use crate::model::text::rounded;
use crate::plan::time::{Minute, Span, in_hours};

pub struct Quality {
    /// The person-hours that remain in the week, and how many of them have work scheduled.
    pub hours: DayLoad,
    /// The number of requests that are scheduled to end after they are due.
    pub late: usize,
    /// The number of activities that would fit into one shift, but are split into several sittings.
    pub split: usize,
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let DayLoad { planned, available } = self.hours;
        f.write_str(&tr!(
            "{planned} of {available} h filled, {late} late, {split} split",
            planned = rounded(planned),
            available = rounded(available),
            late = self.late,
            split = self.split
        ))
    }
}

impl Board {
    pub fn quality(&self) -> Quality {
        let (workforce, scheduled) = (&self.roster.workforce, self.scheduled());
        let ahead = Span::new(self.now, Minute::NEVER);
        let mut hours = DayLoad::default();
        for (worker, _) in
            workforce.workers.iter().zip(&self.roster.members).filter(|(_, it)| !it.is_guest)
        {
            for day in self.days() {
                let minutes = workforce.shift_on(worker, day).length_within(ahead);
                hours.available += in_hours(minutes) * f64::from(worker.present_on(day));
            }
        }
        for (_, item) in &scheduled {
            let minutes = item
                .spans
                .length_within(self.time_of_days(item, self.monday, self.sunday()).within(ahead));
            hours.planned += item.labour_in(minutes).map(|(_, hours)| hours).sum::<f64>();
        }
        let late = scheduled
            .iter()
            .filter(|(job, item)| job.is_late(item))
            .unique_by(|(job, _)| job.request.id);
        let split =
            scheduled.iter().filter(|(_, item)| item.state.is_pending() && self.is_split(item));
        Quality { hours, late: late.count(), split: split.count() }
    }

    /// Whether an activity that would fit into one shift is split. A pause for a break does not count as a split.
    fn is_split(&self, item: &PlannedActivity) -> bool {
        let Some(whole) = item
            .spans
            .whole()
            .filter(|it| it.length() > item.spans.length() || !item.stints.is_empty())
        else {
            return false;
        };
        let shift = self.shift_of(item, self.day_of(item, whole.start));
        item.spans.length() <= shift.length() && shift.within(whole) != item.spans
    }
}
