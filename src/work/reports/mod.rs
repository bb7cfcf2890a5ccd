//! What is said about the work: the figures, their charts, and a request in words.

pub mod charts;
pub mod figures;
pub mod history;
mod hours;
pub mod sheet;
