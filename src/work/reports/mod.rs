//! What is said about the work: the figures, their charts, and a request in words.

pub mod asset_page;
pub mod charts;
mod cost_charts;
pub mod figures;
pub mod history;
mod hours;
pub mod sheet;
