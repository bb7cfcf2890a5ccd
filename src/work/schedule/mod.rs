//! When work is done and by whom: routines, people and their time, stops, the week, and hours worked.

pub mod booking;
pub mod crafts;
pub mod edit_people;
pub mod people;
pub mod performers;
pub mod preventive;
pub mod roster;
pub mod stops;
pub mod week;
