//! Imports and exports files: Part 21 (STEP), spreadsheets, printable HTML pages and calendars.

mod calendar;
mod export;
#[cfg(test)]
mod fuzz;
mod html;
mod import;
mod merge;

mod partial;
mod report;
mod step;
mod table;

pub use export::{Export, Format, Scope, export};
pub use import::{Import, ImportOptions, check};
pub use merge::{Choices, Conflict, OnConflict};
pub use report::{ColumnReport, Report, TableReport};
#[cfg(test)]
pub use table::read::stored_words as table_words;
pub use table::read::{
    Answer, ColumnRole, ColumnSurvey, DecimalMark, Mapping, MappingEdit, Question, Repeated,
    Source, Survey, TableKind, TableLine, ValueMapping, ValueSurvey, read_date, read_frequency,
};
