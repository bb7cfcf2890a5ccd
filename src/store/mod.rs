//! The SQLite file. All SQL is here, and no type of the SQLite library leaves this folder.
//!
//! [`Db`] reads. [`Store::change`] is the one door for writes: it hands out a [`Tx`], and commits
//! its work together with one entry in the journal.

mod backup;
mod bulk;
mod condition;
mod edits;
mod facts;
mod insert;
mod journal;
mod layout;
mod numbers;
mod open;
mod order;
mod read;
mod remove;
mod search;
mod selection;
mod stale;
mod standing;
mod stream;
mod summary;
mod undo;
mod write;

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rusqlite::{Connection, ErrorCode};

pub use condition::Condition;
pub use facts::{Classified, StatusEntry};
pub use insert::Insert;
pub use journal::{Author, Direction, Reverted};
pub use order::Page;
pub use search::{Found, RequestRow, gave_way};
pub use selection::Selection;
pub use write::Tx;

use crate::error::{Error, Result, error};

pub struct Store {
    db: Db,
    /// None for a throwaway store.
    path: Option<PathBuf>,
}

/// The reading half of a store, or of a change under way.
pub struct Db {
    sql: Connection,
    give_way: GiveWay,
}

/// During a search, what is asked whether it must end.
type GiveWay = Arc<Mutex<Option<fn() -> bool>>>;

impl Db {
    fn new(mut sql: Connection) -> Result<Self> {
        const STEPS_BETWEEN_ASKING: i32 = 60_000;
        let give_way = GiveWay::default();
        let asked = give_way.clone();
        let must_end = move || asked.lock().is_ok_and(|ask| ask.is_some_and(|ask| ask()));
        sql.progress_handler(STEPS_BETWEEN_ASKING, Some(must_end))?;
        Ok(Self { sql, give_way })
    }
}

impl Store {
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// A number that changes whenever another process has written to the store.
    pub fn others_changes(&self) -> Result<i64> {
        Ok(self.sql.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))?)
    }

    /// While someone else is writing, `wait` is asked again and again, with the number of times so far,
    /// whether to keep trying. It does the sleeping too.
    pub fn when_busy(&mut self, wait: fn(i32) -> bool) -> Result<()> {
        Ok(self.db.sql.busy_handler(Some(wait))?)
    }
}

impl Deref for Store {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.db
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                error!("the store is busy with someone else's change").hint("try again in a moment")
            }
            Some(ErrorCode::ReadOnly) => error!("the store is read-only")
                .hint("you must be allowed to write the file and its folder"),
            Some(ErrorCode::SystemIoFailure) => {
                error!("the disk would not read or write the store")
                    .hint("it may be full, or over its quota; nothing was changed")
            }
            Some(ErrorCode::OperationInterrupted) => gave_way(),
            Some(ErrorCode::DiskFull) => {
                error!("the disk is full").hint("free some space and try again")
            }
            Some(ErrorCode::NotADatabase) => open::not_ours(),
            Some(ErrorCode::DatabaseCorrupt) => open::damaged(),
            Some(ErrorCode::CannotOpen) => error!("the store cannot be opened")
                .hint("check that its folder exists and that you may write there"),
            _ => error!("the store failed: {error}"),
        }
    }
}

#[cfg(test)]
mod tests;
