//! The parts that every view and dialog is made of.

pub mod editor;
pub mod table;
pub mod text;
