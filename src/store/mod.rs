//! The SQLite file, which may be the cache of a server. All SQL is here, and no type of either database's
//! library leaves this folder.
//!
//! [`Db`] reads. [`Store::change`] is the one door for writes: it hands out a [`Tx`], and commits
//! its work together with one entry in the journal.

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

pub use edits::UntrackedEdits;
pub use facts::{Classified, Instances, StatusEntry};
pub use file::daily::{BackupSettings, DailyBackups};
pub use identity::Owners;
pub use insert::Insert;
pub use journal::{Author, Direction, Reverted};
#[cfg(test)]
pub use journal::{EntryKind, JournalEntry};
pub use query::condition::Condition;
pub use query::costs::{CostKind, CostLine, CostScope};
pub use query::failures::FailureRow;
pub use query::meters::{Reading, ReadingPlace};
pub use query::order::Page;
pub use query::search::{Found, ListedFacts, RequestRow};
pub use query::stock::{Demand, StockLine};
pub use records::StoredRecords;
pub use rules::{Breach, Scope};
pub use selection::{PartOfStore, Selection};
pub use server::{Address, LOGIN_VARIABLES, Server, is_address};
pub use write::Tx;

/// Sizes of SQLite's cache, in KiB. The large one is for the length of a large change.
const SMALL_CACHE: i32 = 1_500;
const USUAL_CACHE: i32 = 16_000;
const LARGE_CACHE: i32 = 40_000;

/// The rules of the trade that the store needs. They are told to it from above.
#[derive(Clone, Copy)]
pub struct WorkRules {
    /// What a request waits for, and the other things that lists and the week show of its work.
    pub summarise: fn(&Db, Id<WorkRequest>) -> Result<Summaries>,
    /// Where the store breaks the rules of a valid store.
    pub breaches: fn(&Db, Scope) -> Result<Vec<Breach>>,
}

pub struct Store {
    db: Db,
    /// None for a throwaway store.
    path: Option<PathBuf>,
    when_busy: Option<fn(i32) -> bool>,
    rules: WorkRules,
    /// None for a store that is the record itself.
    server: Option<server::Connected>,
}

/// The reading half of a store, or of a change under way.
pub struct Db {
    sql: Connection,
    stop_check: StopCheck,
    /// None for a store in memory, and for a private copy.
    open_files: Option<OpenFiles>,
    /// For a cache, where the bytes of attached files are.
    server: Option<Arc<Server>>,
    /// The format that the store had, if opening it brought it to the latest.
    upgraded_from: Option<usize>,
}

/// During a search, what is asked whether it must end.
type StopCheck = Arc<Mutex<Option<fn() -> bool>>>;

/// Ends whatever query its connection is running when it is dropped, from any thread.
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

    /// Whether it has files, and this user may write them.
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

    /// For a server's store, a name in the folder of its cache.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// While someone else is writing, `wait` is asked again and again, with the number of times so far,
    /// whether to keep trying. It does the sleeping too.
    pub fn when_busy(&mut self, wait: fn(i32) -> bool) -> Result<()> {
        self.when_busy = Some(wait);
        Ok(self.db.sql.busy_handler(Some(wait))?)
    }
}

/// The value for a LIMIT clause, where -1 is none.
fn sql_limit(limit: Option<usize>) -> i64 {
    limit.and_then(|limit| limit.try_into().ok()).unwrap_or(-1)
}

#[cfg(test)]
mod schema;
#[cfg(test)]
mod tests;
