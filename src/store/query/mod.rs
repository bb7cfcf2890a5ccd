//! Queries about many requests at once, answered from the derived tables.

pub mod columns;
pub mod condition;
pub mod costs;
pub mod failures;
pub mod figures;
pub mod meters;
pub mod order;
pub mod routines;
pub mod search;
pub mod sql;
pub mod stock;
mod words;
