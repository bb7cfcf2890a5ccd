//! The constraints and preferences for one attempt to place a task.

use chrono::NaiveDate;

use crate::plan::time::Minute;

#[derive(Clone)]
pub struct PlacementTerms<'a> {
    /// The task must start on this day or later.
    pub first_day: NaiveDate,
    /// The task must end on this day or earlier.
    pub last_day: NaiveDate,
    /// The task may start after the period, because it continues other work that starts in the period.
    pub may_start_beyond: bool,
    /// Stops that have ended by this time are not used.
    pub stops_from: Minute,
    pub pauses: Pauses,
    pub may_use_reserve: bool,
    pub aim: Aim,
    /// The workers who have worked on the job so far.
    pub familiar: Vec<usize>,
    /// If set, only these workers are considered.
    pub among: Option<&'a [usize]>,
}

/// How work may be split. Each variant also allows what the previous variants allow. Work always pauses for a break.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Pauses {
    /// One sitting or, for work that is longer than a shift, as few as its length allows.
    Fewest,
    /// The work pauses whenever its people go home.
    Nights,
    /// The work may also be interrupted by other work.
    Any,
    /// The work may also be handed over from one shift to the next.
    HandOver,
}

/// What makes one crew better than another.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Prefer the crew that can start first and continue without a pause.
    AtOnce,
    /// Prefer the crew that finishes first. Knowing the job only breaks a tie.
    Soonest,
    /// Prefer the people who know the job, and then the crew that is left with the smallest idle gap.
    Packed,
    /// Prefer the people who know the job, and then the people who have the least work.
    LeastBusy,
}
