//! What is said about the work: the figures, their charts, and a request in words.

pub mod asset_page;
pub mod charts;
mod cost_charts;
mod failure_charts;
pub mod figures;
pub mod history;
mod hours;
mod measured;
pub mod month;
pub mod reliability;
pub mod sheet;
