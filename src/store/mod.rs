//! The SQLite file. All SQL is here, and no type of the SQLite library leaves this folder.
//!
//! [`Db`] reads. [`Store::change`] is the one door for writes: it hands out a [`Tx`], and commits
//! its work together with one entry in the journal.

mod edits;
mod facts;
mod journal;
mod layout;
mod numbers;
mod open;
mod read;
mod remove;
mod search;
mod selection;
mod summary;
mod write;

use std::ops::Deref;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode};

pub use facts::{Classified, StatusEntry};
pub use journal::{Author, Direction, Reverted};
pub use search::{Condition, Page, RequestRow};
pub use selection::Selection;
pub use write::Tx;

use crate::error::{Error, error};

pub struct Store {
    db: Db,
    /// None for a throwaway store.
    path: Option<PathBuf>,
}

/// The reading half of a store, or of a change under way.
pub struct Db {
    sql: Connection,
}

impl Store {
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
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
                .hint("check the permissions of the file and its folder"),
            Some(ErrorCode::DiskFull) => {
                error!("the disk is full").hint("free some space and try again")
            }
            Some(ErrorCode::NotADatabase) => open::not_ours(),
            Some(ErrorCode::DatabaseCorrupt) => error!("the store is damaged").hint("use a backup"),
            Some(ErrorCode::CannotOpen) => error!("the store cannot be opened")
                .hint("check that its folder exists and that you may write there"),
            _ => error!("the store failed: {error}"),
        }
    }
}

#[cfg(test)]
mod tests;
