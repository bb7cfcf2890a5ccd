//! What the site has: its registers, the trees of assets and locations, and where each thing is used.

pub mod fields;
pub mod meters;
pub mod moves;
pub mod past_tree;
pub mod place;
pub mod register;
mod reparent;
pub mod spares;
pub mod stand_in;
pub mod tree;
pub mod units;
pub mod usage;
