//! Turns the bytes of a file into sheets of text. Nothing here knows what a table lists.

mod as_seen;
pub mod delimited;
pub mod grid;
pub mod sheet;
pub mod workbook;
