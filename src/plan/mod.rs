//! The rules of planning, as pure functions: recurrence, working time, levelling and the figures.

pub mod figures;
pub mod level;
pub mod propose;
pub mod recurrence;
pub mod roster;
pub mod schedule;
pub mod shift;
pub mod time;
pub mod workforce;
