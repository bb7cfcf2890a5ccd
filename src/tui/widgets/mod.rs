//! The parts that every view and dialog is made of.

pub mod editor;
pub mod form;
pub mod table;
pub mod text;
