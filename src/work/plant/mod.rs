//! What the site has: its registers, the trees of assets and locations, and where each thing is used.

pub mod fields;
pub mod meters;
pub mod moves;
pub mod place;
pub mod register;
mod reparent;
pub mod spares;
pub mod tree;
pub mod units;
pub mod usage;
