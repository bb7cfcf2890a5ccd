//! Replaces the store with a backup.
//!
//! The backup is first copied, upgraded to the current format, and given a journal entry that records the restore. The
//! finished copy then replaces the store in one step.

use std::path::{Path, PathBuf};

use rusqlite::backup::Backup;

use super::backup::{ALL_PAGES, copy_pages, put_in_place};
use super::connect;
use super::format::MIGRATIONS;
use crate::disk::whole_file::{IfExists, PendingFile};
use crate::disk::{self, StoreFiles};
use crate::error::{ErrorKind, Result, error};
use crate::language::{phrase, tr};
use crate::model::entity::Instance;
use crate::store::author::Author;
use crate::store::failure::read_only;
use crate::store::{Db, Store, WorkRules};

/// The copy of a backup that is to become the store.
struct Replacement<'a> {
    db: Db,
    pending: PendingFile,
    author: Author<'a>,
    rules: WorkRules,
    backup: &'a Path,
}

impl Store {
    pub fn format_of(backup: &Path) -> Result<usize> {
        Ok(Db::recognise(&StoreFiles::of(backup)?, MIGRATIONS)?.1)
    }

    /// Replaces the store at `path` with `backup`. Returns the file that keeps the replaced store, if there was a
    /// store.
    pub fn restore(
        path: &Path,
        backup: &Path,
        author: Author,
        rules: WorkRules,
    ) -> Result<Option<PathBuf>> {
        if disk::is_same(backup, path) {
            return Err(error!("this is the store itself")
                .hint(phrase!("name a backup of it"))
                .within(backup.display()));
        }
        disk::published::refuse_change(path)?;
        let source = open_backup(backup).map_err(|error| error.within(backup.display()))?;
        let replace = || {
            let files = StoreFiles::of(path)?;
            let pending = source.pending_copy(files.main(), IfExists::Replace)?;
            let mut db = source.copy_into(&pending)?;
            db.migrate(MIGRATIONS, rules)?;
            Replacement { db, pending, author, rules, backup }.replace(&files)
        };
        replace().map_err(|error| error.within(path.display()))
    }
}

pub(in crate::store) fn open_backup(backup: &Path) -> Result<Db> {
    let checked = Db::recognise(&StoreFiles::of(backup)?, MIGRATIONS)
        .and_then(|(db, version)| db.check_pages().map(|()| (db, version)));
    match checked {
        Ok((_, 0)) => Err(error!("this file is empty")),
        Ok((db, _)) => Ok(db),
        Err(error) if error.kind == ErrorKind::Damaged => {
            Err(error!("this backup is damaged").hint(phrase!("use another")))
        }
        Err(error) => Err(error),
    }
}

impl Replacement<'_> {
    fn replace(self, files: &StoreFiles) -> Result<Option<PathBuf>> {
        if !files.main().exists() {
            self.take_empty_place(files)?;
            return Ok(None);
        }
        connect::refuse_several_names(files)?;
        let kept = files.free_name("before-restore");
        let Err(error) = self.write_over(files, &kept) else { return Ok(Some(kept)) };
        // A damaged header can also make a store look like another program's file, or look read-only.
        let is_damaged = match error.kind {
            ErrorKind::Damaged => true,
            ErrorKind::NotAStore | ErrorKind::ReadOnly => connect::was_a_store(files),
            _ => false,
        };
        if !is_damaged {
            return Err(error);
        }
        self.swap_files(files).map(Some)
    }

    /// Replaces every page in one transaction, so that open desks see the restored store. This works even if pages are
    /// damaged.
    fn write_over(&self, files: &StoreFiles, kept: &Path) -> Result<()> {
        let (mut store, _) = Db::recognise(files, MIGRATIONS)?;
        if !store.is_writable() {
            return Err(read_only());
        }
        // A backup that was copied into place has no log, and without a log it could not be read while it is locked.
        store.use_log()?;
        store.sql.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")?;
        let restoring = Backup::new(&self.db.sql, &mut store.sql)?;
        // Copying 0 pages only takes the lock. Nobody can then save between the copy of the old store and its
        // replacement.
        copy_pages(&restoring, 0)?;
        let replaced = Db::connect(files)?;
        let pending = replaced.pending_copy(kept, IfExists::Refuse)?;
        drop(replaced.copy_into(&pending)?);
        pending.finish()?;
        self.record(Some(&replaced))?;
        drop(replaced);
        copy_pages(&restoring, ALL_PAGES)?;
        drop(restoring);
        store.confirm_in_place()
    }

    /// Replaces the files of a store that SQLite cannot open. No desk may have the store open, because that desk would
    /// keep using the old file.
    fn swap_files(self, files: &StoreFiles) -> Result<PathBuf> {
        if disk::is_unwritable(files.main()) {
            return Err(read_only());
        }
        let kept = files.free_name("before-restore");
        let pending = self.close()?;
        let claim = files
            .claim()
            .map_err(|error| error.within(tr!("too damaged to be restored while it is open")))?;
        claim.keep_as(&StoreFiles::of(&kept)?)?;
        pending.finish()?;
        Ok(kept)
    }

    fn take_empty_place(self, files: &StoreFiles) -> Result<()> {
        put_in_place(self.close()?, files, IfExists::Refuse)
    }

    fn close(self) -> Result<PendingFile> {
        self.record(None)?;
        Ok(self.pending)
    }

    /// Records the restore in the journal. Row numbers and id counters continue from the replaced store, if it can be
    /// read: its ids may have been printed, and an open form may still refer to one of its rows.
    fn record(&self, replaced: Option<&Db>) -> Result<()> {
        record_restoring(&self.db, replaced, self.backup, self.author, None, self.rules)
    }
}

/// Adds the journal entry for a restore to the copy of a backup. `role` is given only for a store on a server.
pub(in crate::store) fn record_restoring(
    copy: &Db,
    replaced: Option<&Db>,
    backup: &Path,
    author: Author,
    role: Option<&str>,
    rules: WorkRules,
) -> Result<()> {
    let (transaction, mut tx) = copy.begin(rules)?;
    tx.role = role.map(str::to_owned);
    if let Some(replaced) = replaced {
        tx.next = tx.next.max(replaced.next_instance().unwrap_or(Instance(0)));
        let counters: Result<Vec<(String, i64)>> =
            replaced.rows("SELECT prefix, last FROM counter", [], |row| Ok(row.try_into()?));
        for counter in counters.unwrap_or_default() {
            tx.db.run("INSERT INTO counter VALUES (?, ?) ON CONFLICT DO UPDATE SET last = max(last, excluded.last)", counter)?;
        }
    }
    let name = backup.file_name().unwrap_or_default().to_string_lossy();
    tx.record_without_undo(author, &phrase!("Restored the backup {name}", name))?;
    Ok(transaction.commit()?)
}
