//! The rules of planning, as pure functions: recurrence, working time, proposing a schedule, and the figures.

pub mod figures;
pub mod level;
pub mod propose;
pub mod rates;
pub mod recurrence;
pub mod reliability;
pub mod shift;
pub mod stock;
pub mod time;
pub mod workforce;
