//! The ARM entities, their rules and the query language. Nothing here does I/O or asks the clock.

pub mod amount;
pub mod arm;
pub mod check;
pub mod claims;
pub mod clock_time;
pub mod columns;
pub mod content;
pub mod date;
pub mod entity;
pub mod fingerprint;
pub mod graph;
pub mod initials;
pub mod keys;
pub mod lineage;
pub mod meter;
pub mod period;
pub mod quantity;
pub mod query;
pub mod slots;
pub mod status;
pub mod summary;
pub mod text;
pub mod totals;
pub mod units;
pub mod words;
