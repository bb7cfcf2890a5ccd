//! Giving work its time and its people.
//!
//! `ledger` knows who is free when, and `crew` finds people and a time for one task. A `draft` is a schedule
//! in the making, and holds the order of work. On those stand the three things that a planner asks for:
//! to `fill` a week (and `spread` it), to `repair` one, and the `shortest` schedule of a shutdown.
//!
//! Workers and tasks are named by their indices. The same input always gives the same answer.

mod crew;
mod draft;
mod fill;
mod ledger;
mod repair;
mod shortest;
mod spread;
mod task;

pub use fill::{fill, fit};
pub use repair::repair;
pub use shortest::shortest;
pub use task::{
    Allocation, Cause, Hands, Misfit, Outcome, Period, Place, Problem, Seat, Task, Urgency,
};

#[cfg(test)]
mod random_tests;
#[cfg(test)]
mod tests;
