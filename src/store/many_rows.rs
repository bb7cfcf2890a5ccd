//! Inserts many rows with one statement. Each statement opens its table and all the table's indexes, and for a single
//! row that takes longer than the write itself.

use rusqlite::types::Value as Cell;

use super::Db;
use crate::error::Result;
use crate::model::text::join;

const ROWS_PER_STATEMENT: usize = 128;

/// What to do with a row whose key already exists.
#[derive(Clone, Copy)]
pub(super) enum OnDuplicate {
    Fail,
    Skip,
}

impl Db {
    /// Inserts rows whose cells are given in one flat list. After a failure some rows may have been inserted, so the
    /// caller must roll the change back.
    pub(super) fn insert_rows(
        &self,
        table: &str,
        columns: &[&str],
        cells: &[Cell],
        on_duplicate: OnDuplicate,
    ) -> Result<()> {
        // With OR FAIL or OR IGNORE, SQLite need not copy each page to be able to roll back the single statement.
        let verb = match on_duplicate {
            OnDuplicate::Fail => "INSERT OR FAIL",
            OnDuplicate::Skip => "INSERT OR IGNORE",
        };
        // Leave out the columns that are NULL in every row, as most columns of an EXPRESS SELECT are.
        let width = columns.len();
        let is_used = |&at: &usize| cells.chunks(width).any(|row| row[at] != Cell::Null);
        let used: Vec<usize> = (0..width).filter(is_used).collect();
        let names = join(used.iter().map(|&at| columns[at]), ",");
        let marks = format!("({})", join(used.iter().map(|_| "?"), ","));
        let mut rest = cells;
        for rows in [ROWS_PER_STATEMENT, 8, 1] {
            if rest.len() >= rows * width {
                let values = vec![marks.as_str(); rows].join(",");
                let insert = format!("{verb} INTO {table} ({names}) VALUES {values}");
                let mut insert = self.sql.prepare_cached(&insert)?;
                let mut chunks = rest.chunks_exact(rows * width);
                for chunk in &mut chunks {
                    for (before, row) in chunk.chunks(width).enumerate() {
                        for (mark, &at) in (1 + before * used.len()..).zip(&used) {
                            insert.raw_bind_parameter(mark, &row[at])?;
                        }
                    }
                    insert.raw_execute()?;
                }
                rest = chunks.remainder();
            }
        }
        Ok(())
    }
}
