//! The marker file, such as `plant.db-published`, that is left beside a store after it is published to a server.
//!
//! The marker is not part of the store, so a backup does not include it. To use the local store
//! again, the user deletes the marker.

use crate::language::phrase;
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

/// Fails if the store has been published, because a change to the local file would never reach the server.
pub fn refuse_change(store: &Path) -> Result<()> {
    let Some(note) = note_beside(store).ok().filter(|note| note.exists()) else { return Ok(()) };
    Err(error!("a file that has been published takes no more changes")
        .of_kind(ErrorKind::ReadOnly)
        .hint(phrase!(
            "work on the server's store; to go on with the file instead, delete {note}",
            note = note.display()
        )))
}

/// The warning to show when the store is opened, if it has been published.
pub(super) fn warning(store: &Path) -> Option<String> {
    let address = std::fs::read_to_string(note_beside(store).ok()?).ok()?;
    Some(tr!(
        "this file was published to {address}, and shows nothing that was done there since",
        address = address.trim()
    ))
}
