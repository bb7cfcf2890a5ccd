//! AP239 ARM files. The store is the ARM, so the entity definitions are the whole of the mapping.

mod write;

pub use write::write;

pub const SCHEMA: &str = "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF";
