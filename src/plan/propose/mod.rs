//! The scheduler: gives each task a time and a crew.
//!
//! The `ledger` knows who is free when. `timing` finds a time for a crew, and `crew` finds the people. A `draft` is a
//! schedule under construction, `placing` puts whole jobs into a draft, and `make_way` displaces less urgent work.
//!
//! These modules support the three things that a planner can ask for: to `fill` a week, to `repair` a week, and the
//! `shortest` schedule of a shutdown. The `objective` scores a week, and `improve` searches for a better week.
//!
//! Workers, tools and tasks are identified by their indices. The same input always gives the same answer. A stop is a
//! time in which an asset is shut down. A sitting is a stretch of work that is interrupted only by breaks, such as
//! lunch.

mod calendar;
mod crew;
mod draft;
mod fill;
mod improve;
mod ledger;
mod make_way;
mod objective;
mod placing;
mod repair;
mod shortest;
mod task;
mod terms;
mod timing;

pub use fill::{fill, fit};
pub use repair::repair;
pub use shortest::shortest;
pub use task::{
    Allocation, Cause, CrewMember, NoPlaceReason, Place, Problem, SchedulePeriod, Seat, Task,
    TaskOutcome, Urgency,
};

#[cfg(test)]
mod random_tests;
#[cfg(test)]
mod tests;
