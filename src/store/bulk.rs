//! Inserting many rows at a time. A statement opens its table and every index of it, which for one
//! row takes longer than the writing.

use rusqlite::params_from_iter;
use rusqlite::types::Value as Cell;

use super::layout::{Layout, Table};
use super::open::LARGE_CACHE;
use super::{Db, Tx};
use crate::error::Result;
use crate::model::entity::Instance;
use crate::model::text::join;

const ROWS_PER_STATEMENT: usize = 128;
const MOST_QUEUED: usize = 16_000;

/// For each table the cells of its rows, end to end. A table comes after all that it refers to.
#[derive(Default)]
pub struct Queue {
    tables: Vec<(&'static Table, Vec<Cell>)>,
    rows: usize,
}

impl Tx<'_> {
    /// Lets inserts wait until [`Tx::end_bulk`]. Until then, nothing may be read, updated or deleted.
    pub fn begin_bulk(&mut self) {
        self.queue = Some(Queue::default());
    }

    pub fn end_bulk(&mut self) -> Result<()> {
        self.queue.take().map_or(Ok(()), |mut queue| queue.write(self))
    }
}

impl Queue {
    pub fn push(
        &mut self,
        db: &Db,
        table: &'static Table,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        let at = self.place(table);
        self.tables[at].1.extend(cells.into_iter().chain([Cell::Integer(row.0)]));
        self.rows += 1;
        if self.rows < MOST_QUEUED {
            return Ok(());
        }
        // A large change that outgrows the cache writes its pages to the log many times over.
        db.set_cache(LARGE_CACHE)?;
        self.write(db)
    }

    fn place(&mut self, table: &'static Table) -> usize {
        if let Some(at) = self.tables.iter().position(|(known, _)| std::ptr::eq(*known, table)) {
            return at;
        }
        let supertype = table.entity.and_then(|kind| kind.definition().supertype);
        for target in table.columns.iter().filter_map(|column| column.target).chain(supertype) {
            self.place(&Layout::of(target).table);
        }
        self.tables.push((table, Vec::new()));
        self.tables.len() - 1
    }

    fn write(&mut self, db: &Db) -> Result<()> {
        for (table, cells) in &mut self.tables {
            let width = table.columns.len() + 1;
            let mut rest = cells.as_slice();
            for rows in [ROWS_PER_STATEMENT, 8, 1] {
                if rest.len() >= rows * width {
                    let more = format!(", ({})", join(vec!["?"; width], ",")).repeat(rows - 1);
                    let mut insert = db.sql.prepare_cached(&format!("{}{more}", table.insert))?;
                    let mut chunks = rest.chunks_exact(rows * width);
                    chunks
                        .try_for_each(|chunk| insert.execute(params_from_iter(chunk)).map(drop))?;
                    rest = chunks.remainder();
                }
            }
            cells.clear();
        }
        self.rows = 0;
        Ok(())
    }
}
