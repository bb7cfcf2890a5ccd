//! Small helpers that know nothing of maintenance.

pub mod clock;
pub mod decode;
pub mod panics;
pub mod parallel;
pub mod progress;
