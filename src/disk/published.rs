//! The note that lies beside a store once it has been published to a server.
//!
//! It is no part of the store, so a backup does not carry it, and whoever means to go on with the file deletes it.

use std::path::{Path, PathBuf};

use super::StoreFiles;
use crate::error::{Error, Result};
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

/// What to tell whoever opens the store, if it has been published.
pub(super) fn warning(store: &Path) -> Option<String> {
    let note = note_beside(store).ok()?;
    let address = std::fs::read_to_string(&note).ok()?;
    Some(tr!(
        "this file was published to {address}, and nothing done in it reaches the server; to go \
         on with the file, delete {note}",
        address = address.trim(),
        note = note.display()
    ))
}
