//! What is asked of a schedule, and what it answers. Crafts and other tasks are named by their indices.

use chrono::NaiveDate;

use crate::model::words::Priority;
use crate::plan::roster::{Roster, SLOTS_AN_HOUR, Shift, Slot};

/// A piece of work that takes time.
#[derive(Debug, Clone, PartialEq)]
pub struct Task {
    /// Tasks of one group, such as a request, go into a week together or not at all.
    pub group: usize,
    /// In slots.
    pub duration: u32,
    /// Crafts, each once, with the hours of each.
    pub labour: Vec<(usize, f64)>,
    /// Other tasks. They form no cycle.
    pub after: Vec<usize>,
    pub place: Place,
    pub priority: Option<Priority>,
    pub due: Option<NaiveDate>,
    /// Its group was begun and is not finished, and so comes before any other.
    pub is_under_way: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// It starts then, and stays: it is pinned, begun, or of another week.
    Fixed(Slot),
    /// To be placed.
    Free,
    /// Neither placed nor to be, so nothing can follow it.
    Held,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misfit {
    NoHeadCount(usize),
    /// It takes this many of the craft at once, and there are fewer.
    TooFewHeads(usize, u16),
    /// The craft has no long enough gap left.
    NoRoom(usize),
    /// The time left is too short, with all that it must follow.
    NoTime,
    /// It follows this task, which is not placed in time.
    After(usize),
    /// It must end before this fixed task starts, and cannot.
    Before(usize),
    /// This task of its group does not fit.
    With(usize),
}

/// For each free task its start, or why it has none.
pub type Proposal = Vec<(usize, Result<Slot, Misfit>)>;

impl Task {
    pub fn shift(&self, roster: &Roster) -> Shift {
        roster.shift(self.labour.iter().map(|(craft, _)| *craft))
    }

    /// How many of each craft it takes at once.
    pub fn heads(&self) -> impl Iterator<Item = (usize, u16)> {
        let hours = f64::from(self.duration.max(1)) / SLOTS_AN_HOUR;
        self.labour
            .iter()
            .map(move |&(craft, labour)| (craft, (labour / hours - 1e-9).ceil() as u16))
            .filter(|(_, heads)| *heads > 0)
    }

    /// The slots that it takes if begun at `start`. It pauses whenever one of its crafts is not at work.
    pub fn slots(&self, roster: &Roster, start: Slot) -> impl Iterator<Item = Slot> {
        roster.working(self.shift(roster), start).take(self.duration as usize)
    }

    /// The slot after its last.
    pub fn end(&self, roster: &Roster, start: Slot) -> Slot {
        self.slots(roster, start).last().map_or(start, |last| last + 1)
    }

    /// 0 if it is under way, and otherwise the number of its priority. Having none counts as 3, normal.
    pub(super) fn urgency(&self) -> u8 {
        if self.is_under_way { 0 } else { self.priority.map_or(3, Priority::number) }
    }
}
