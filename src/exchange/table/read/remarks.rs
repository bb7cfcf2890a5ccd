//! Gathers what is to be said about the cells of a table, so that a fault on many lines is told once.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::grid::Row;
use crate::error::{Error, Result};
use crate::exchange::ImportOptions;
use crate::language::tr;
use crate::model::text::quoted;

/// A column gets this many different remarks. One more is kept, and all further ones are counted on it.
const MOST_REMARKS: usize = 20;

/// The remarks on each column.
pub struct Remarks<'a> {
    column_names: &'a [String],
    is_strict: bool,
    by_column: BTreeMap<usize, Vec<Remark<'a>>>,
    first_faults: BTreeMap<usize, &'a str>,
}

struct Remark<'a> {
    cell: &'a str,
    message: String,
    first_line: usize,
    repeats: usize,
}

impl<'a> Remarks<'a> {
    pub fn new(columns: &'a Columns, options: &ImportOptions) -> Self {
        Self {
            column_names: &columns.names,
            is_strict: options.is_strict,
            by_column: BTreeMap::new(),
            first_faults: BTreeMap::new(),
        }
    }

    /// Fails in a strict import. Otherwise remarks on the fault of a cell, and on what is done about it.
    pub fn fault(&mut self, row: Row<'a>, column: usize, fault: &str, remedy: &str) -> Result<()> {
        if self.is_strict {
            let place = tr!(
                "line {line}, column “{column}”",
                line = row.line,
                column = self.column_names[column]
            );
            return Err(Error::new(format!("{place}: {} {fault}", quoted(row.cell(column))))
                .hint_for_commands(tr!(
                    "correct it, or without --strict it is {outcome}",
                    outcome = remedy
                )));
        }
        self.first_faults.entry(column).or_insert(row.cell(column));
        self.add(row, column, format!("{fault}; {remedy}"));
        Ok(())
    }

    pub fn add(&mut self, row: Row<'a>, column: usize, message: String) {
        let cell = row.cell(column);
        let remarks = self.by_column.entry(column).or_default();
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

    /// The first cell of a column that was remarked on as a fault.
    pub fn first_cell(&self, column: usize) -> Option<&'a str> {
        self.first_faults.get(&column).copied()
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (&column, remarks) in &self.by_column {
            for (index, Remark { cell, message, first_line, repeats }) in remarks.iter().enumerate()
            {
                let more = if *repeats == 0 {
                    String::new()
                } else if index == MOST_REMARKS {
                    tr!(
                        " (and {n} more cell with other faults)"
                            | " (and {n} more cells with other faults)",
                        n = *repeats
                    )
                } else {
                    tr!(" (and on {n} more line)" | " (and on {n} more lines)", n = *repeats)
                };
                let place = tr!(
                    "line {line}, column “{column}”",
                    line = first_line,
                    column = self.column_names[column]
                );
                lines.push(format!("{place}: {} {message}{more}", quoted(cell)));
            }
        }
        lines
    }
}
