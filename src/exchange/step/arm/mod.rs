//! Reads and writes AP239 ARM. The store has the ARM's entities, so their definitions give nearly all of the mapping.

mod dex;
mod read;
mod write;

pub use read::{Dialect, catalogue, read};
pub use write::instance as write_instance;
