//! The planned hours and the available hours on each day of the week.

use super::{Board, PlannedActivity};
use crate::plan::time::{Spans, in_hours};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DayLoad {
    pub planned: f64,
    pub available: f64,
}

/// From Monday to Sunday.
pub type WeekLoad = [DayLoad; 7];

pub struct CraftLoad {
    /// The load of each craft. A person with two crafts is available to each craft, minus the hours that the person
    /// works in the other craft.
    pub crafts: Vec<WeekLoad>,
    /// The load of each worker. Only named people get planned hours here.
    pub workers: Vec<WeekLoad>,
}

impl DayLoad {
    pub fn is_over(self) -> bool {
        self.planned > self.available + 1e-6
    }

    pub fn sum(week: &WeekLoad) -> Self {
        let add = |sum: Self, day: &Self| Self {
            planned: sum.planned + day.planned,
            available: sum.available + day.available,
        };
        week.iter().fold(Self::default(), add)
    }
}

impl Board {
    pub fn load(&self) -> CraftLoad {
        let roster = &self.roster;
        let mut load = CraftLoad {
            crafts: vec![WeekLoad::default(); roster.crafts.len()],
            workers: vec![WeekLoad::default(); roster.members.len()],
        };
        for (index, worker) in roster.workforce.workers.iter().enumerate() {
            for (at, day) in self.days().enumerate() {
                let hours = roster.workforce.hours_on(worker, day);
                load.workers[index][at].available = hours;
                for &craft in &worker.crafts {
                    load.crafts[craft][at].available += hours;
                }
            }
        }
        for (_, item) in self.scheduled() {
            for (spans, people) in item.crews_in_turn() {
                self.add_to_load(&mut load, item, &spans, &people);
            }
        }
        load
    }

    fn add_to_load(
        &self,
        load: &mut CraftLoad,
        item: &PlannedActivity,
        spans: &Spans,
        people: &[usize],
    ) {
        let (roster, seating) = (&self.roster, item.seating(&self.roster, people));
        let Some(whole) = spans.whole() else { return };
        // A night shift counts on the day that it begins, so the previous day is included.
        let near = whole.start.day().pred_opt().unwrap_or_default()..=whole.end.day();
        for (at, day) in self.days().enumerate().filter(|(_, day)| near.contains(day)) {
            // A craft's hours are divided into days by the shifts of the person who does the work.
            for (craft, heads) in item.heads() {
                let doer = seating.people.iter().find(|(_, theirs)| *theirs == Some(craft));
                let time = doer.map_or_else(
                    || self.time_of_days(item, day, day),
                    |&(worker, _)| roster.worker(worker).day(day),
                );
                load.crafts[craft][at].planned +=
                    f64::from(heads) * in_hours(spans.length_within(time));
            }
            for &(tool, count) in &item.tools {
                if let Some(craft) =
                    roster.tools[tool].item.to().and_then(|item| roster.craft_of(item))
                {
                    let minutes = spans.length_within(self.time_of_days(item, day, day));
                    load.crafts[craft][at].planned += f64::from(count) * in_hours(minutes);
                }
            }
            for &(index, doing) in &seating.people {
                let worker = roster.worker(index);
                let hours = in_hours(spans.length_within(worker.day(day)));
                load.workers[index][at].planned += hours;
                let given = hours.min(load.workers[index][at].available);
                for &other in worker.crafts.iter().filter(|&&craft| Some(craft) != doing) {
                    let available = &mut load.crafts[other][at].available;
                    *available = (*available - given).max(0.0);
                }
            }
        }
    }
}
