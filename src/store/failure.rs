//! What can go wrong with a store, in the planner's words.

use crate::language::phrase;
use rusqlite::ErrorCode;

use crate::error::{Error, ErrorKind, error};

pub(super) fn not_a_store() -> Error {
    error!("this file is not a wrenchdesk store")
        .of_kind(ErrorKind::NotAStore)
        .hint(phrase!("it was left as it is; check its name"))
}

pub(super) fn damaged() -> Error {
    error!("the store is damaged")
        .of_kind(ErrorKind::Damaged)
        .hint(phrase!("it was left as it is; `wrenchdesk restore FILE` puts a backup in its place"))
}

pub(super) fn busy() -> Error {
    error!("the store is busy with someone else's change")
        .of_kind(ErrorKind::Busy)
        .hint(phrase!("try again in a moment"))
}

pub(super) fn read_only() -> Error {
    error!("the store is read-only")
        .of_kind(ErrorKind::ReadOnly)
        .hint(phrase!("you must be allowed to write the file and its folder"))
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => busy(),
            Some(ErrorCode::ReadOnly) => read_only(),
            Some(ErrorCode::NotADatabase) => not_a_store(),
            Some(ErrorCode::DatabaseCorrupt) => damaged(),
            Some(ErrorCode::OperationInterrupted) => {
                error!("the search was interrupted").of_kind(ErrorKind::Interrupted)
            }
            Some(ErrorCode::SystemIoFailure) => {
                error!("a disk error stopped the store from being read or written")
                    .of_kind(ErrorKind::System)
                    .hint(phrase!("it may be full, or over its quota; nothing was changed"))
            }
            Some(ErrorCode::DiskFull) => error!("the disk is full")
                .of_kind(ErrorKind::System)
                .hint(phrase!("free some space and try again")),
            Some(ErrorCode::CannotOpen) => {
                error!("the store cannot be opened").of_kind(ErrorKind::System).hint(phrase!(
                    "check that you may read it, and the files beside it that begin with its name"
                ))
            }
            _ => error!("the store failed: {error}", error).of_kind(ErrorKind::System),
        }
    }
}
