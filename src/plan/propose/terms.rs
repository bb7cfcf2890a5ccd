//! The terms on which a task is to be placed.

use chrono::NaiveDate;

use crate::plan::time::Minute;

#[derive(Clone)]
pub struct Terms<'a> {
    /// It starts on this day or later.
    pub first_day: NaiveDate,
    /// It ends on this day at the latest.
    pub last_day: NaiveDate,
    /// It goes on from other work that starts in the period, and so need not start there itself.
    pub may_start_beyond: bool,
    /// Stops that have ended by this time are not used.
    pub stops_from: Minute,
    pub pauses: Pauses,
    pub may_use_reserve: bool,
    pub aim: Aim,
    /// Those who have worked on the job so far.
    pub familiar: Vec<usize>,
    /// If there are any, only these workers are asked.
    pub among: Option<&'a [usize]>,
}

/// How work may be broken up. Each allows all that the one before it does. Work always pauses for a break.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Pauses {
    /// One sitting or, for work that is longer than a shift, as few as its length allows.
    Fewest,
    /// It stops whenever its people go home.
    Nights,
    /// It is also set aside for other work.
    Any,
    /// It is also handed from one shift to the next.
    HandOver,
}

/// What makes one crew better than another.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// To start now, and to go on without a pause.
    AtOnce,
    /// To end soonest. Those who know the job win only a tie.
    Soonest,
    /// To stay with those who know the job, and then to leave the smallest gap.
    Packed,
    /// To stay with those who know the job, and then to go to those who have least to do.
    LeastBusy,
}
