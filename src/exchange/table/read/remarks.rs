//! Gathers what is to be said about the cells of a table, so that a fault on many lines is told once.

use std::collections::BTreeMap;

use super::grid::Row;
use crate::model::text::{count, excerpt};

/// A column gets this many different remarks. One more is kept, and all further ones are counted on it.
const MOST_REMARKS: usize = 20;

/// The remarks on each column.
#[derive(Default)]
pub struct Remarks<'a>(BTreeMap<usize, Vec<Remark<'a>>>);

struct Remark<'a> {
    cell: &'a str,
    message: String,
    first_line: usize,
    repeats: usize,
}

impl<'a> Remarks<'a> {
    pub fn add(&mut self, row: Row<'a>, column: usize, message: String) {
        let cell = row.cell(column);
        let remarks = self.0.entry(column).or_default();
        if let Some(same) =
            remarks.iter_mut().find(|remark| remark.cell == cell && remark.message == message)
        {
            same.repeats += 1;
        } else if let Some(overflow) = remarks.get_mut(MOST_REMARKS) {
            overflow.repeats += 1;
        } else {
            remarks.push(Remark { cell, message, first_line: row.line, repeats: 0 });
        }
    }

    pub fn lines(&self, column_names: &[String]) -> Vec<String> {
        let mut lines = Vec::new();
        for (&column, remarks) in &self.0 {
            for (index, Remark { cell, message, first_line, repeats }) in remarks.iter().enumerate()
            {
                let more = if *repeats == 0 {
                    String::new()
                } else if index == MOST_REMARKS {
                    format!(" (and {} with other faults)", count(*repeats, "more cell"))
                } else {
                    format!(" (and on {})", count(*repeats, "more line"))
                };
                let place = format!("line {first_line}, column “{}”", column_names[column]);
                lines.push(format!("{place}: “{}” {message}{more}", excerpt(cell)));
            }
        }
        lines
    }
}
