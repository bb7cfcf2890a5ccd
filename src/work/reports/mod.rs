//! Reports about the work: the figures, their charts, and text descriptions of requests and assets.

pub mod asset_page;
pub mod chart;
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
