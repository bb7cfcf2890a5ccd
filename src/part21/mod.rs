//! ISO 10303-21, the clear-text form of STEP. Nothing here knows a schema.

mod write;

pub use write::{Header, Parameter, Writer};
