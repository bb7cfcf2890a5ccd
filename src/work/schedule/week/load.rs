//! The hours that are planned and the hours that there are, on each day of the week.

use super::Board;
use crate::plan::time::in_hours;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct DayLoad {
    pub planned: f64,
    pub available: f64,
}

/// From Monday to Sunday.
pub type WeekLoad = [DayLoad; 7];

pub struct Load {
    /// The labour asked of each craft. Someone with two crafts is available to both, less the hours
    /// that they give to the other.
    pub crafts: Vec<WeekLoad>,
    /// The time that each named worker is taken up.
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
    pub fn load(&self) -> Load {
        let roster = &self.roster;
        let mut load = Load {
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
            let seating = item.seating(roster);
            for (at, day) in self.days().enumerate() {
                // Each craft's hours go by the days of whoever does them.
                for (nth, &(craft, _)) in item.labour.iter().enumerate() {
                    let doer = seating.people.iter().find(|(_, theirs)| *theirs == Some(craft));
                    let minutes = match doer {
                        Some(&(worker, _)) => {
                            item.spans.length_within(roster.worker(worker).day(day))
                        }
                        None => self.spans_on(item, day).length(),
                    };
                    load.crafts[craft][at].planned +=
                        item.labour_in(minutes).nth(nth).map_or(0.0, |it| it.1);
                }
                for &(index, doing) in &seating.people {
                    let worker = roster.worker(index);
                    let hours = in_hours(item.spans.length_within(worker.day(day)));
                    load.workers[index][at].planned += hours;
                    let given = hours.min(load.workers[index][at].available);
                    for &other in worker.crafts.iter().filter(|&&craft| Some(craft) != doing) {
                        let available = &mut load.crafts[other][at].available;
                        *available = (*available - given).max(0.0);
                    }
                }
            }
        }
        load
    }
}
