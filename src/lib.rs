//! wrenchdesk: a terminal desk for maintenance planners.
//!
//! This library is not an API. The product's interfaces are its command line, its config and its
//! files; what is public here serves the binary, the tests and the benchmarks, and may change at any
//! time. `docs/architecture.md` is the map.

mod cli;
mod config;
mod disk;
mod error;
mod exchange;
mod harness;
mod language;
mod model;
mod part21;
mod plan;
mod store;
mod support;
mod tui;
mod work;

pub use cli::run;
#[doc(hidden)]
pub use harness::Harness;
#[doc(hidden)]
pub use plan::level;
