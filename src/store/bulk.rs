//! Inserts many rows at once: one thread builds the rows while another thread writes them.

use std::sync::mpsc::{SyncSender, sync_channel};

use rusqlite::config::DbConfig;
use rusqlite::types::Value as Cell;

use super::derived;
use super::derived::requests::RequestSummary;
use super::derived::stale::RowChange;
use super::insert::RowSink;
use super::layout::{EntityLayout, SqlTable};
use super::many_rows::OnDuplicate;
use super::{LARGE_CACHE, Tx};
use crate::error::{Result, error};
use crate::language;
use crate::model::entity::Instance;
use crate::support::parallel;

const MOST_QUEUED: usize = 8_192;
const CHECKS_REFERENCES: DbConfig = DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY;

/// Collects new rows on one thread and sends them to the thread that writes them. A `Bulk` cannot read the store.
pub struct Bulk {
    next: Instance,
    queue: Queue,
    writer: SyncSender<Queue>,
}

/// A batch of rows that are waiting to be written.
#[derive(Default)]
struct Queue {
    /// For each table, the cells of all its rows in one flat list. A table comes after every table that it refers to.
    tables: Vec<(&'static SqlTable, Vec<Cell>)>,
    rows: usize,
    /// The cells of the new rows of `request_summary`, in one flat list.
    summaries: Vec<Cell>,
}

impl Tx<'_> {
    /// Runs `make` on a second thread, and writes the rows that it inserts while it is still running. The rows count as
    /// imported, not as the planner's own edits.
    pub fn in_bulk(&mut self, make: impl FnOnce(&mut Bulk) -> Result<()> + Send) -> Result<()> {
        let (writer, queues) = sync_channel(4);
        let mut bulk = Bulk { next: self.next, queue: Queue::default(), writer };
        std::thread::scope(|scope| {
            let maker = scope.spawn(language::inherited(move || {
                make(&mut bulk)?;
                bulk.hand_over().map(|()| bulk.next)
            }));
            // Every reference points to a row that this transaction has read or written. Checking foreign keys would be
            // a third of the work and could only find a bug in this program, so only debug builds check.
            self.db.sql.set_db_config(CHECKS_REFERENCES, cfg!(debug_assertions))?;
            let written = queues.into_iter().try_for_each(|queue| self.write_queue(queue));
            self.db.sql.set_db_config(CHECKS_REFERENCES, true)?;
            self.next = written.and(parallel::joined(maker))?;
            self.stale.count_as_old(self.next);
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
                }
            }
            if !cells.is_empty() {
                self.note_written(table);
            }
            let names = table.columns.iter().map(|column| column.name.as_str());
            let names: Vec<&str> = names.chain(["instance"]).collect();
            self.db.insert_rows(&table.name, &names, &cells, OnDuplicate::Fail)?;
        }
        // If a request id already has a summary, that summary belongs to another version of the request, and the new
        // summary is skipped. The latest version is chosen at the end of the change, as for any request without a
        // summary.
        let columns = &derived::requests::COLUMNS;
        self.db.insert_rows("request_summary", columns, &queue.summaries, OnDuplicate::Skip)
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
    /// Queues the summary of a new request, so that its facts need not be read back to build the summary.
    pub fn summarise(&mut self, request: Instance, summary: &RequestSummary) {
        self.queue.summaries.extend(summary.cells(request));
    }

    fn hand_over(&mut self) -> Result<()> {
        // Sending fails only if the writing thread has failed, and that thread's error is the one that is reported.
        self.writer.send(std::mem::take(&mut self.queue)).map_err(|_| error!("writing has stopped"))
    }
}

impl Queue {
    /// Returns the index of `table` in `tables`. A missing table is added, after the tables that it refers to.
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
