//! Writes tables, as CSV or as a workbook. A workbook of requests has their history and plans beside them.

pub mod feedback;
pub mod registers;
pub mod reorder;
pub mod report;
mod rows;
mod week;
mod workbook;

use std::io::{Seek, Write};

use chrono::NaiveDate;
use rust_decimal::Decimal;

use super::read::{TableKind, needs_field_prefix};
use super::{FIELD_PREFIX, guard, later_columns, own_columns};
use crate::error::Result;
use crate::model::amount;
use crate::model::date::{Moment, Time};
use crate::model::text::join;
use crate::support::progress::Progress;

pub use rows::RequestTable;
pub use week::write as week;
pub use workbook::write as xlsx;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
    /// From 0 to 1. A workbook shows it as a percentage.
    Share(f64),
    Moment(Moment),
}

impl Cell {
    pub fn text(text: Option<impl ToString>) -> Self {
        text.map(|text| text.to_string())
            .filter(|text| !text.is_empty())
            .map_or(Self::Empty, Self::Text)
    }

    pub fn amount(amount: Option<Decimal>) -> Self {
        amount.map_or(Self::Empty, |amount| Self::Number(amount::approximate(amount)))
    }

    pub fn day(day: Option<NaiveDate>) -> Self {
        day.map_or(Self::Empty, |day| Self::Moment(Moment::Day(day)))
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::text(Some(text))
    }
}

/// A table that is small enough to be made whole before it is written.
pub struct PlainTable {
    /// The name of the table's sheet in a workbook.
    pub name: &'static str,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl PlainTable {
    pub fn write_csv(&self, mut out: impl Write) -> Result<()> {
        start_csv(self.headings.clone(), &mut out)?;
        self.rows.iter().try_for_each(|cells| csv_row(cells, &mut out))
    }

    pub fn write_xlsx(&self, now: Time, out: impl Write + Seek + Send) -> Result<()> {
        let mut book = workbook::WorkbookWriter::new(now);
        let sheet = book.sheet(self.name, &self.headings)?;
        for cells in &self.rows {
            book.row(sheet, cells)?;
        }
        book.save(out)
    }
}

/// The header of an exported table: the standard columns for its kind, followed by the named fields.
fn headings(kind: TableKind, fields: &[String]) -> Vec<String> {
    let field = |name: &String| {
        if needs_field_prefix(name, kind) { format!("{FIELD_PREFIX}{name}") } else { name.clone() }
    };
    own_columns(kind)
        .iter()
        .chain(later_columns(kind))
        .map(ToString::to_string)
        .chain(fields.iter().map(field))
        .collect()
}

pub fn csv(requests: &RequestTable, mut out: impl Write, progress: &Progress) -> Result<()> {
    start_csv(requests.headings(), &mut out)?;
    requests.each(progress, |_, cells| csv_row(&cells, &mut out))
}

/// The byte-order mark tells Excel that the file is UTF-8.
fn start_csv(headings: Vec<String>, out: &mut impl Write) -> Result<()> {
    out.write_all("\u{feff}".as_bytes())?;
    csv_row(&headings.into_iter().map(Cell::from).collect::<Vec<_>>(), out)
}

fn csv_row(cells: &[Cell], out: &mut impl Write) -> Result<()> {
    Ok(write!(out, "{}\r\n", join(cells.iter().map(csv_text), ","))?)
}

fn csv_text(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        // A semicolon or a tab calls for quotes too, since some spreadsheets would split the cell there.
        Cell::Text(text) if text.contains([',', ';', '\t', '"', '\r', '\n']) => {
            format!("\"{}\"", guard::for_csv(text).replace('"', "\"\""))
        }
        Cell::Text(text) => guard::for_csv(text).into_owned(),
        Cell::Number(number) | Cell::Share(number) => number.to_string(),
        Cell::Moment(moment) => moment.to_the_minute(),
    }
}
