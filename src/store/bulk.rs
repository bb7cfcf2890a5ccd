//! Adding much at once: one thread makes the rows while another writes them.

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
    /// The cells of new rows of `request_summary`, end to end.
    summaries: Vec<Cell>,
}

impl Tx<'_> {
    /// Writes the rows that `make` inserts, while it goes on making more. They count as imported.
    pub fn in_bulk(&mut self, make: impl FnOnce(&mut Bulk) -> Result<()> + Send) -> Result<()> {
        let (writer, queues) = sync_channel(4);
        let mut bulk = Bulk { next: self.next, queue: Queue::default(), writer };
        std::thread::scope(|scope| {
            let maker = scope.spawn(language::inherited(move || {
                make(&mut bulk)?;
                bulk.hand_over().map(|()| bulk.next)
            }));
            // Each reference is to a row that this transaction has read or written, so looking them
            // all up again, a third of the work, can only find a fault of ours. Tests do look.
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
        // An id that is listed already belongs to another version of the request. Which of them is the
        // latest is settled at the end of the change, as for any request that has no summary.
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
    /// Gives the summary of a new request, so that its facts need not be read back to make one.
    pub fn summarise(&mut self, request: Instance, summary: &RequestSummary) {
        self.queue.summaries.extend(summary.cells(request));
    }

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
