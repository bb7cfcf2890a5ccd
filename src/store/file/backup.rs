//! Backups of the whole store, made while other users keep working.

use crate::language::phrase;
use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags};

use crate::disk::StoreFiles;
use crate::disk::whole_file::{IfExists, PendingFile};
use crate::error::{Result, error};
use crate::language::tr;
use crate::store::Db;
use crate::store::failure::busy;

/// The page count that makes [`copy_pages`] copy all remaining pages.
pub(in crate::store) const ALL_PAGES: i32 = -1;

impl Db {
    /// Copies the current store to one file, which is itself a store. The copy is checked for damage before it gets its
    /// final name.
    pub fn back_up(&self, to: &Path, if_exists: IfExists) -> Result<()> {
        let write = || {
            let pending = self.pending_copy(to, if_exists)?;
            let target = StoreFiles::of(to)?;
            // Check that the target is not in use, both before the copying, which may take long, and after it.
            target.claim()?;
            self.copy_into(&pending)?.check_pages()?;
            put_in_place(pending, &target, if_exists)
        };
        write().map_err(|error| error.within(tr!("{to} was not written", to = to.display())))
    }

    /// Creates an empty pending file that will have the same permissions as the store.
    pub(in crate::store) fn pending_copy(
        &self,
        to: &Path,
        if_exists: IfExists,
    ) -> Result<PendingFile> {
        PendingFile::new(to, if_exists, self.open_files.as_ref().map(|it| it.files.main()))
    }

    /// Copies every page, damaged or not, and returns the copy. The copy has no write-ahead log, so it is a single file
    /// that can be read anywhere.
    pub(in crate::store) fn copy_into(&self, pending: &PendingFile) -> Result<Db> {
        let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_READ_WRITE;
        let mut copy = Connection::open_with_flags(pending.path(), flags)?;
        copy.execute_batch("PRAGMA journal_mode = OFF")?;
        copy_pages(&Backup::new(&self.sql, &mut copy)?, ALL_PAGES)?;
        self.confirm_unwritten()?;
        copy.execute_batch("PRAGMA journal_mode = DELETE")?;
        Db::new(copy, None)
    }
}

/// Gives a finished copy its final name. Any side files under that name are deleted first, because SQLite would treat
/// them as the copy's own and write their pages over the copy.
pub(in crate::store) fn put_in_place(
    pending: PendingFile,
    target: &StoreFiles,
    if_exists: IfExists,
) -> Result<()> {
    let claim = target.claim()?;
    if let Some(log) = target.side_file_with_changes().filter(|_| if_exists == IfExists::Refuse) {
        return Err(error!(
            "{log} holds the latest changes of a store of this name",
            log = log.display()
        )
        .hint(phrase!("put that store back beside this file, or delete this file")));
    }
    claim.remove_side_files()?;
    pending.finish()
}

pub(in crate::store) fn copy_pages(backup: &Backup, pages: i32) -> Result<()> {
    match backup.step(pages)? {
        StepResult::Done | StepResult::More => Ok(()),
        _ => Err(busy()),
    }
}
