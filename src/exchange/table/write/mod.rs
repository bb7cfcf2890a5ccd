//! Writes requests as a table: CSV, or a workbook with their history and plans beside them.

mod rows;
mod week;
mod workbook;

use std::io::Write;

use chrono::NaiveDate;

use super::guard;
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::text::join;
use crate::store::Condition;
use crate::support::progress::Progress;
use crate::work::Site;

pub use week::write as week;
pub use workbook::write as xlsx;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Moment(Moment),
}

impl Cell {
    pub fn text(text: Option<impl ToString>) -> Self {
        text.map(|text| text.to_string())
            .filter(|text| !text.is_empty())
            .map_or(Self::Empty, Self::Text)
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

/// Writes a CSV with CRLF line ends, and with the byte-order mark that tells Excel it is UTF-8.
pub fn csv(
    site: &Site,
    condition: &Condition,
    mut out: impl Write,
    progress: &Progress,
) -> Result<()> {
    out.write_all("\u{feff}".as_bytes())?;
    let mut write_row =
        |cells: &[Cell]| Ok(write!(out, "{}\r\n", join(cells.iter().map(csv_text), ","))?);
    let requests = rows::RequestTable::new(site, condition)?;
    write_row(&requests.headings().into_iter().map(Cell::from).collect::<Vec<_>>())?;
    requests.each(progress, |_, cells| write_row(&cells))
}

fn csv_text(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        // A semicolon or a tab calls for quotes too, since some spreadsheets would split the cell there.
        Cell::Text(text) if text.contains([',', ';', '\t', '"', '\r', '\n']) => {
            format!("\"{}\"", guard::for_csv(text).replace('"', "\"\""))
        }
        Cell::Text(text) => guard::for_csv(text).into_owned(),
        Cell::Number(number) => number.to_string(),
        Cell::Moment(moment) => moment.to_the_minute(),
    }
}
