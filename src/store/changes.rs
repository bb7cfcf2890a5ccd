//! Finds what has changed since an earlier state of the store, for code that keeps part of the store in memory.

use std::sync::LazyLock;

use foldhash::HashSet;
use itertools::Itertools;
use rusqlite::types::Value as Cell;

use super::derived::stale::{RowChange, Stale};
use super::layout::{SqlTable, all_tables};
use super::query::sql::json_list;
use super::{Db, cells, image};
use crate::error::Result;
use crate::model::arm::{Kind, Part, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::fingerprint::Fingerprint;

/// If more rows than this have changed, it is quicker to read everything again.
const MOST_ROWS: i64 = 20_000;

/// Identifies one state of the store. The value is the same through any connection. It includes the random id of the
/// last change, so a state after a restore is never mistaken for an earlier state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StoreState {
    entry: i64,
    change: Option<Fingerprint>,
    next_row: Instance,
}

impl StoreState {
    /// Whether `row` was created after this state.
    pub fn is_before(self, row: Instance) -> bool {
        row >= self.next_row
    }
}

pub struct Changes {
    /// The requests whose summaries or stock issues may have changed. Some may have been deleted.
    pub requests: Vec<Id<WorkRequest>>,
    pub parts: Vec<Id<Part>>,
    /// The entities that have new, changed or deleted rows.
    pub written: HashSet<Kind>,
    /// The entities that have changed or deleted rows.
    pub edited: HashSet<Kind>,
}

impl Db {
    /// The current state, not counting a change that is still in progress.
    pub fn state_now(&self) -> Result<StoreState> {
        let entry = self.last_entry()?;
        Ok(StoreState { entry, change: self.change_at(entry)?, next_row: self.next_instance()? })
    }

    /// Whether `earlier` is in this store's history, and fewer than [`MOST_ROWS`] rows have changed since.
    pub fn has_few_changes_since(&self, earlier: StoreState) -> Result<bool> {
        let select = "SELECT count(*) FROM (SELECT 1 FROM journal_row WHERE entry > ? LIMIT ?)";
        let older_rows: i64 =
            self.sql.query_row(select, [earlier.entry, MOST_ROWS], |row| row.get(0))?;
        let rows = self.next_instance()?.0 - earlier.next_row.0 + older_rows;
        Ok(rows < MOST_ROWS
            && earlier.entry <= self.last_entry()?
            && self.change_at(earlier.entry)? == earlier.change)
    }

    /// Includes a change that is still in progress. Returns None if too many rows have changed, or if `earlier` is not
    /// in this store's history.
    pub fn changes_since(&self, earlier: StoreState) -> Result<Option<Changes>> {
        static TABLES: LazyLock<Vec<&SqlTable>> = LazyLock::new(|| all_tables().collect());
        static WITH_NEW_ROWS: LazyLock<String> = LazyLock::new(|| {
            let has_new = |(at, table): (usize, &&SqlTable)| {
                format!(
                    "SELECT {at} WHERE EXISTS (SELECT 1 FROM {} WHERE instance >= ?1)",
                    table.name
                )
            };
            TABLES.iter().enumerate().map(has_new).join(" UNION ALL ")
        });
        if !self.has_few_changes_since(earlier)? {
            return Ok(None);
        }
        let mut stale = Stale::new(earlier.next_row);
        let (mut written, mut edited) = (HashSet::default(), HashSet::default());
        let mut note = |table: &SqlTable, row, cells: &[Cell], change| {
            written.extend(table.entity);
            stale.note(table, row, cells, change);
            // A stock movement is not declared as a fact about its job, but it affects the job's reservations.
            for (column, cell) in table
                .columns
                .iter()
                .zip(cells)
                .filter(|_| table.entity == Some(Kind::StockMovement))
            {
                if let (Some(kind @ (Kind::WorkRequest | Kind::Activity)), &Cell::Integer(job)) =
                    (column.target, cell)
                {
                    stale.touch(Ref { kind, instance: Instance(job) });
                }
            }
        };
        for at in
            self.rows(&WITH_NEW_ROWS, [earlier.next_row.0], |row| Ok(row.get::<_, u32>(0)?))?
        {
            let table = TABLES[at as usize];
            self.each_row(
                &format!("{} WHERE instance >= ?", table.select),
                [earlier.next_row.0],
                |row| {
                    let columns = table.columns.len();
                    let cells: Vec<Cell> = (0..columns).map(|at| row.get(at)).try_collect()?;
                    note(table, cells::instance(row, columns)?, &cells, RowChange::Written);
                    Ok(())
                },
            )?;
        }
        let select = "SELECT table_name, instance, image FROM journal_row WHERE entry > ?";
        self.each_row(select, [earlier.entry], |row| {
            let Some(table) = TABLES.iter().find(|table| table.name == cells::text(row, 0)) else {
                return Ok(());
            };
            let instance = cells::instance(row, 1)?;
            edited.extend(table.entity);
            if let Some(old) = row.get::<_, Option<String>>(2)? {
                note(table, instance, &image::read(table, &old)?, RowChange::Removed);
            }
            if let Some(cells) = self.cells(table, instance)? {
                note(table, instance, &cells, RowChange::Written);
            }
            Ok(())
        })?;

        let (mut requests, parts) = stale.into_requests_and_parts(self)?;
        // Only the latest version of a request is listed, so adding or deleting a version affects the other versions
        // too.
        let select = "SELECT v.instance FROM json_each(?1) CROSS JOIN work_request r ON r.instance = value
                CROSS JOIN work_request v ON v.request_id = r.request_id
            UNION SELECT v.instance FROM journal_row j CROSS JOIN work_request v ON v.request_id = j.image ->> 'request_id'
            WHERE entry > ?2 AND table_name = 'work_request'";
        requests.extend(self.rows(
            select,
            (json_list(requests.clone()), earlier.entry),
            |row| cells::instance(row, 0),
        )?);
        let requests = requests.into_iter().sorted().dedup().map(Id::new).collect();
        Ok(Some(Changes {
            requests,
            parts: parts.into_iter().map(Id::new).collect(),
            written,
            edited,
        }))
    }
}
