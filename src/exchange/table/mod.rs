//! Tables: spreadsheets and their exports, in and out.

mod guard;
pub mod read;
pub mod write;

/// The columns that our own table of requests begins with, by which it is known when it comes back.
const OWN_COLUMNS: [&str; 11] = [
    "id",
    "version",
    "description",
    "purpose",
    "status",
    "priority",
    "raised",
    "due",
    "completed",
    "assets",
    "location",
];

/// This is put before the name of a field that would otherwise be taken for one of the known columns.
const FIELD_PREFIX: &str = "field: ";
