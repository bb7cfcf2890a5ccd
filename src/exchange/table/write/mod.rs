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
    When(Moment),
}

impl Cell {
    pub fn text(text: Option<impl ToString>) -> Self {
        text.map(|text| text.to_string())
            .filter(|text| !text.is_empty())
            .map_or(Self::Empty, Self::Text)
    }

    pub fn day(day: Option<NaiveDate>) -> Self {
        day.map_or(Self::Empty, |day| Self::When(Moment::Day(day)))
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::text(Some(text))
    }
}

/// With the byte-order mark and the line ends by which Excel knows a CSV for UTF-8.
pub fn csv(
    site: &Site,
    condition: &Condition,
    mut out: impl Write,
    progress: &Progress,
) -> Result<()> {
    out.write_all("\u{feff}".as_bytes())?;
    let mut write = |cells: &[Cell]| {
        let written = cells.iter().map(|cell| match cell {
            Cell::Empty => String::new(),
            // At a semicolon or a tab too, where some spreadsheets would part the cell and find a formula.
            Cell::Text(text) if text.contains([',', ';', '\t', '"', '\r', '\n']) => {
                format!("\"{}\"", guard::for_csv(text).replace('"', "\"\""))
            }
            Cell::Text(text) => guard::for_csv(text).into_owned(),
            Cell::Number(number) => number.to_string(),
            Cell::When(moment) => moment.to_the_minute(),
        });
        Ok(write!(out, "{}\r\n", join(written, ","))?)
    };
    let requests = rows::Requests::new(site, condition)?;
    write(&requests.headings().into_iter().map(Cell::from).collect::<Vec<_>>())?;
    requests.each(progress, |_, cells| write(&cells))
}
