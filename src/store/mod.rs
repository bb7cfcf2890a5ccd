//! The store: an SQLite file, which may be the cache of a PostgreSQL server. All SQL is in this folder, and no type
//! from either database library is used outside it.
//!
//! [`Db`] reads. Writes go through [`Store::change`], which provides a [`Tx`] and commits its work together with one
//! journal entry.

pub mod author;
mod bulk;
mod cells;
mod changes;
mod content;
mod dependencies;
mod derived;
mod edits;
mod facts;
mod failure;
mod file;
mod identity;
mod image;
mod insert;
mod journal;
mod later_changes;
mod layout;
mod many_rows;
mod numbers;
mod obstacles;
mod query;
mod read;
mod records;
mod redirect;
mod remove;
mod rules;
mod selection;
mod server;
mod stream;
mod tracker;
mod undo;
mod undo_sent;
mod write;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rusqlite::Connection;

use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::summary::Summaries;
use file::connect::{Access, OpenFiles};

pub use changes::{Changes, StoreState};
pub use derived::requests::{AffectedAsset, RequestSummary};

pub use crate::store::author::Author;
pub use edits::UntrackedEdits;
pub use facts::{Classified, Instances, StatusEntry};
pub use file::daily::{BackupSettings, DailyBackups};
pub use identity::Owners;
pub use insert::Insert;
pub use journal::Direction;
pub use journal::Reverted;
#[cfg(test)]
pub use journal::{JournalEntry, JournalEntryKind};
pub use query::condition::Condition;
pub use query::costs::{CostKind, CostLine, CostScope};
pub use query::failures::FailureRow;
pub use query::meters::{Reading, ReadingPlace};
pub use query::order::Page;
pub use query::search::{Found, ListedFacts, RequestRow};
pub use query::stock::{Demand, StockLine};
pub use records::StoredRecords;
pub use rules::{Breach, RuleScope};
pub use selection::{PartOfStore, Selection};
pub use server::{Address, LOGIN_VARIABLES, Server, is_address};
pub use write::Tx;

/// Sizes of SQLite's page cache, in KiB. The large size is used only during a large change.
const SMALL_CACHE: i32 = 1_500;
const USUAL_CACHE: i32 = 16_000;
const LARGE_CACHE: i32 = 40_000;

/// The maintenance rules that the store needs. They are passed in, because `store` cannot import `work`.
#[derive(Clone, Copy)]
pub struct WorkRules {
    /// Builds the summary of a request's work for lists and the week, including what the request waits for.
    pub summarise: fn(&Db, Id<WorkRequest>) -> Result<Summaries>,
    /// Finds the places where the store breaks a rule.
    pub breaches: fn(&Db, RuleScope) -> Result<Vec<Breach>>,
}

pub struct Store {
    db: Db,
    /// None for a throwaway store.
    path: Option<PathBuf>,
    when_busy: Option<fn(i32) -> bool>,
    rules: WorkRules,
    /// None for a store in a file, which is not the cache of a server.
    server: Option<server::Connected>,
}

/// Read access to a store, or to a change in progress.
pub struct Db {
    sql: Connection,
    stop_check: StopCheck,
    /// None for a store in memory, and for a private copy.
    open_files: Option<OpenFiles>,
    /// For a cache, the server that holds the contents of attached files.
    server: Option<Arc<Server>>,
    /// The store's previous format, if it was upgraded when it was opened.
    upgraded_from: Option<usize>,
}

/// During a search, holds the function that says whether the search must stop.
type StopCheck = Arc<Mutex<Option<fn() -> bool>>>;

/// Dropping this, on any thread, interrupts the query that its connection is running.
pub struct Interrupter(rusqlite::InterruptHandle);

impl Drop for Interrupter {
    fn drop(&mut self) {
        self.0.interrupt();
    }
}

impl Db {
    fn new(mut sql: Connection, open_files: Option<OpenFiles>) -> Result<Self> {
        const STEPS_BETWEEN_ASKING: i32 = 60_000;
        let stop_check = StopCheck::default();
        let asked = stop_check.clone();
        let must_end = move || asked.lock().is_ok_and(|ask| ask.is_some_and(|ask| ask()));
        sql.progress_handler(STEPS_BETWEEN_ASKING, Some(must_end))?;
        Ok(Self { sql, stop_check, open_files, server: None, upgraded_from: None })
    }

    pub fn upgraded_from(&self) -> Option<usize> {
        self.upgraded_from
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.sql.get_interrupt_handle())
    }

    /// Whether the store has files, and this user may write them.
    pub fn is_writable(&self) -> bool {
        self.open_files.as_ref().is_some_and(|it| it.access == Access::Write)
    }

    fn set_cache(&self, size: i32) -> Result<()> {
        Ok(self.sql.pragma_update(None, "cache_size", -size)?)
    }
}

impl Store {
    pub fn db(&self) -> &Db {
        &self.db
    }

    /// The store's file. For a store on a server, a path inside the cache folder.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Sets what happens while someone else holds the write lock. `wait` is called repeatedly with the number of
    /// attempts so far, and returns whether to keep trying. `wait` must do the sleeping itself.
    pub fn when_busy(&mut self, wait: fn(i32) -> bool) -> Result<()> {
        self.when_busy = Some(wait);
        Ok(self.db.sql.busy_handler(Some(wait))?)
    }
}

/// The value for a LIMIT clause, where -1 means no limit.
fn sql_limit(limit: Option<usize>) -> i64 {
    limit.and_then(|limit| limit.try_into().ok()).unwrap_or(-1)
}

#[cfg(test)]
mod schema;
#[cfg(test)]
mod tests;
