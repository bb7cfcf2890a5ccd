//! The note that lies beside a store once it has been published to a server.
//!
//! It is no part of the store, so a backup does not carry it, and whoever means to go on with the file deletes it.

use std::path::{Path, PathBuf};

use super::StoreFiles;
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;

fn note_beside(store: &Path) -> Result<PathBuf> {
    Ok(StoreFiles::of(store)?.with_ending("-published"))
}

pub fn leave_note(store: &Path, address: &str) -> Result<()> {
    let note = note_beside(store)?;
    std::fs::write(&note, format!("{address}\n"))
        .map_err(|cause| Error::from(cause).within(note.display()))
}

pub fn has_note(store: &Path) -> bool {
    note_beside(store).is_ok_and(|note| note.exists())
}

/// A change to a published file would never reach the server.
pub fn refuse_change(store: &Path) -> Result<()> {
    let Some(note) = note_beside(store).ok().filter(|note| note.exists()) else { return Ok(()) };
    Err(error!("a file that has been published takes no more changes")
        .of_kind(ErrorKind::ReadOnly)
        .hint(tr!(
            "work on the server's store; to go on with the file instead, delete {note}",
            note = note.display()
        )))
}

/// What to tell whoever opens the store, if it has been published.
pub(super) fn warning(store: &Path) -> Option<String> {
    let address = std::fs::read_to_string(note_beside(store).ok()?).ok()?;
    Some(tr!(
        "this file was published to {address}, and shows nothing that was done there since",
        address = address.trim()
    ))
}
