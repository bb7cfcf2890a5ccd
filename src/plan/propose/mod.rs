//! Giving work its time and its people.
//!
//! The `ledger` knows who is free when. `timing` finds a time for a crew, and `crew` finds the people. A `draft` is a
//! schedule in the making, `placing` puts whole jobs into it, and `make_way` moves less urgent work aside.
//!
//! On those stand the three things that a planner asks for: to `fill` a week, to `repair` one, and the `shortest`
//! schedule of a shutdown. The `objective` says what a good week is, and `improve` searches for a better one.
//!
//! Workers, tools and tasks are named by their indices. The same input always gives the same answer.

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
    Allocation, Cause, Hands, Misfit, Outcome, Period, Place, Problem, Seat, Task, Urgency,
};

#[cfg(test)]
mod random_tests;
#[cfg(test)]
mod tests;
