//! When it will be done: the week, and work that recurs.

pub mod preventive;
pub mod week;
