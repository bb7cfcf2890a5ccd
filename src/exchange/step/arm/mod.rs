//! AP239 ARM. The store is the ARM, so the entity definitions are nearly the whole of the mapping.

mod dex;
mod read;
mod write;

pub use read::{Dialect, catalogue, read};
pub use write::instance as write_instance;
