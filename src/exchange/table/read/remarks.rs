//! Collects the warnings about a table's cells, so that a fault on many lines is reported once.

use std::collections::BTreeMap;

use super::decode::grid::{Line, SheetRow};
use super::mapping::columns::Columns;
use crate::error::{Error, Result};
use crate::exchange::ImportOptions;
use crate::language::phrase;
use crate::language::tr;
use crate::model::text::{join, quoted};

/// At most this many distinct cells are quoted for one fault.
const MOST_EXAMPLES: usize = 4;

/// The remarks on each column, one for each cause.
pub struct Remarks<'a> {
    column_names: &'a [String],
    is_strict: bool,
    by_column: BTreeMap<usize, Vec<Remark<'a>>>,
    /// How many rows were left out because of each column, and the fault in the first such row.
    left_out: BTreeMap<usize, (usize, String)>,
}

struct Remark<'a> {
    message: String,
    first_line: Line<'a>,
    /// The first few distinct cells with this fault.
    cells: Vec<&'a str>,
    more_lines: usize,
}

impl<'a> Remarks<'a> {
    pub fn new(columns: &'a Columns, options: &ImportOptions) -> Self {
        Self {
            column_names: &columns.names,
            is_strict: options.is_strict,
            by_column: BTreeMap::new(),
            left_out: BTreeMap::new(),
        }
    }

    fn place(&self, line: Line, column: usize) -> String {
        tr!("line {line}, column “{column}”", line, column = self.column_names[column])
    }

    /// Records a fault in a cell and how it is handled. In a strict import, returns an error instead.
    pub fn fault(
        &mut self,
        row: SheetRow<'a>,
        column: usize,
        fault: &str,
        remedy: &str,
    ) -> Result<()> {
        if self.is_strict {
            return Err(Error::from_text(format!(
                "{}: {} {fault}",
                self.place(row.line, column),
                quoted(row.cell(column))
            ))
            .hint_for_commands(phrase!(
                "correct it, or without --strict it is {outcome}",
                outcome = remedy
            )));
        }
        self.add(row, column, format!("{fault}; {remedy}"));
        Ok(())
    }

    /// Like [`Self::fault`], for a fault that causes the whole row to be left out.
    pub fn leave_out(&mut self, row: SheetRow<'a>, column: usize, fault: &str) -> Result<()> {
        let first =
            || format!("{}: {} {fault}", self.place(row.line, column), quoted(row.cell(column)));
        let (rows, first) = self.left_out.get(&column).cloned().unwrap_or_else(|| (0, first()));
        self.left_out.insert(column, (rows + 1, first));
        self.fault(row, column, fault, tr!("left out"))
    }

    pub fn add(&mut self, row: SheetRow<'a>, column: usize, message: String) {
        let (cell, remarks) = (row.cell(column), self.by_column.entry(column).or_default());
        match remarks.iter_mut().find(|remark| remark.message == message) {
            Some(remark) => {
                remark.more_lines += 1;
                remark.cells.extend(
                    (remark.cells.len() < MOST_EXAMPLES && !remark.cells.contains(&cell))
                        .then_some(cell),
                );
            }
            None => remarks.push(Remark {
                message,
                first_line: row.line,
                cells: vec![cell],
                more_lines: 0,
            }),
        }
    }

    /// The first cell of a column that was remarked on.
    pub fn first_cell(&self, column: usize) -> Option<&'a str> {
        Some(self.by_column.get(&column)?.first()?.cells[0])
    }

    /// The column that caused the most rows to be left out, with the fault in the first such row.
    pub fn worst_column(&self) -> Option<(usize, String)> {
        self.left_out
            .iter()
            .max_by_key(|(_, (rows, _))| *rows)
            .map(|(&column, (_, first))| (column, first.clone()))
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (&column, remarks) in &self.by_column {
            for Remark { message, first_line, cells, more_lines } in remarks {
                let more =
                    match (*more_lines, join(cells[1..].iter().map(|cell| quoted(cell)), ", ")) {
                        (0, _) => String::new(),
                        (n, others) if others.is_empty() => {
                            tr!(" (and on {n} more line)" | " (and on {n} more lines)", n = n)
                        }
                        (n, others) => tr!(
                            " (and on {n} more line, such as {others})"
                                | " (and on {n} more lines, such as {others})",
                            n = n,
                            others
                        ),
                    };
                lines.push(format!(
                    "{}: {} {message}{more}",
                    self.place(*first_line, column),
                    quoted(cells[0])
                ));
            }
        }
        lines
    }
}
