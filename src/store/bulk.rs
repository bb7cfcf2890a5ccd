//! Inserting many rows at a time. A statement opens its table and every index of it, which for one
//! row takes longer than the writing.

use std::sync::mpsc::{SyncSender, sync_channel};

use rusqlite::config::DbConfig;
use rusqlite::types::Value as Cell;

use super::derived::stale::RowChange;
use super::insert::RowSink;
use super::layout::{EntityLayout, SqlTable};
use super::{Db, LARGE_CACHE, Tx};
use crate::error::{Result, error};
use crate::model::entity::Instance;
use crate::model::text::join;
use crate::support::parallel;

const ROWS_PER_STATEMENT: usize = 128;
const MOST_QUEUED: usize = 8_192;
const CHECKS_REFERENCES: DbConfig = DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY;

/// Takes new rows, on another thread than the one that writes them. It can read nothing.
pub struct Bulk {
    next: Instance,
    queue: Queue,
    writer: SyncSender<Queue>,
}

/// For each table the cells of its rows, end to end. A table comes after all that it refers to.
#[derive(Default)]
struct Queue {
    tables: Vec<(&'static SqlTable, Vec<Cell>)>,
    rows: usize,
}

impl Tx<'_> {
    /// Writes the rows that `make` inserts, while it goes on making more. They count as imported.
    pub fn in_bulk(&mut self, make: impl FnOnce(&mut Bulk) -> Result<()> + Send) -> Result<()> {
        let (writer, queues) = sync_channel(4);
        let mut bulk = Bulk { next: self.next, queue: Queue::default(), writer };
        std::thread::scope(|scope| {
            let maker = scope.spawn(move || {
                make(&mut bulk)?;
                bulk.hand_over().map(|()| bulk.next)
            });
            // Each reference is to a row that this transaction has read or written, so looking them
            // all up again, a third of the work, can only find a fault of ours. Tests do look.
            self.db.sql.set_db_config(CHECKS_REFERENCES, cfg!(debug_assertions))?;
            let written = queues.into_iter().try_for_each(|queue| self.write_queue(queue));
            self.db.sql.set_db_config(CHECKS_REFERENCES, true)?;
            self.next = written.and(parallel::joined(maker))?;
            Ok(())
        })
    }

    fn write_queue(&mut self, queue: Queue) -> Result<()> {
        if queue.rows == MOST_QUEUED {
            // A large change that outgrows the cache writes its pages to the log many times over.
            self.db.set_cache(LARGE_CACHE)?;
        }
        for (table, cells) in queue.tables {
            for row in cells.chunks(table.columns.len() + 1) {
                if let [cells @ .., Cell::Integer(instance)] = row {
                    self.remember(table, Instance(*instance))?;
                    self.stale.note(table, Instance(*instance), cells, RowChange::Written);
                    self.has_written = true;
                }
            }
            let names = table.columns.iter().map(|column| column.name.as_str());
            self.db.insert_rows(&table.name, &Vec::from_iter(names.chain(["instance"])), &cells)?;
        }
        Ok(())
    }
}

impl RowSink for Bulk {
    fn next(&mut self) -> &mut Instance {
        &mut self.next
    }

    fn insert_row(
        &mut self,
        table: &'static SqlTable,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        let at = self.queue.place(table);
        self.queue.tables[at].1.extend(cells);
        self.queue.tables[at].1.push(Cell::Integer(row.0));
        self.queue.rows += 1;
        if self.queue.rows < MOST_QUEUED { Ok(()) } else { self.hand_over() }
    }
}

impl Bulk {
    fn hand_over(&mut self) -> Result<()> {
        // The writer has its own, better, error.
        self.writer.send(std::mem::take(&mut self.queue)).map_err(|_| error!("writing has stopped"))
    }
}

impl Queue {
    fn place(&mut self, table: &'static SqlTable) -> usize {
        if let Some(at) = self.tables.iter().position(|(known, _)| std::ptr::eq(*known, table)) {
            return at;
        }
        let supertype = table.entity.and_then(|kind| kind.definition().supertype);
        for target in table.columns.iter().filter_map(|column| column.target).chain(supertype) {
            self.place(&EntityLayout::of(target).table);
        }
        self.tables.push((table, Vec::new()));
        self.tables.len() - 1
    }
}

impl Db {
    /// Inserts rows whose cells lie end to end. On failure some may be in, so the change must be given up.
    pub(super) fn insert_rows(&self, table: &str, columns: &[&str], cells: &[Cell]) -> Result<()> {
        // Most columns of a SELECT are empty throughout.
        let width = columns.len();
        let is_used = |&at: &usize| cells.chunks(width).any(|row| row[at] != Cell::Null);
        let used: Vec<usize> = (0..width).filter(is_used).collect();
        let names = join(used.iter().map(|&at| columns[at]), ",");
        let marks = format!("({})", join(used.iter().map(|_| "?"), ","));
        let mut rest = cells;
        for rows in [ROWS_PER_STATEMENT, 8, 1] {
            if rest.len() >= rows * width {
                // With OR FAIL, SQLite need not copy each page in order to take back the one statement.
                let values = vec![marks.as_str(); rows].join(",");
                let insert = format!("INSERT OR FAIL INTO {table} ({names}) VALUES {values}");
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
