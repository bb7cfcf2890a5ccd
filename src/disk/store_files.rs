//! The files that make up a store, and the rule that only SQLite touches them while they are open.
//!
//! SQLite finds a store's write-ahead log only by its file name, and detects other users only by their locks. So a log
//! must never be left beside a different database file, and our code must never release SQLite's locks.

use crate::language::phrase;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::lock::{self, Unused};
use super::whole_file::{IfExists, PendingFile};
use super::{follow_links, is_same, remove_if_there};
use crate::error::{Error, ErrorKind, Result, error};

const LOG: &str = "-wal";
const LOG_INDEX: &str = "-shm";
/// SQLite uses this instead of a write-ahead log for a backup, and for a store that is being created.
const ROLLBACK_JOURNAL: &str = "-journal";
const SIDE_ENDINGS: [&str; 3] = [LOG, LOG_INDEX, ROLLBACK_JOURNAL];

/// The stores that this process has open, with one entry for each connection. The list is global because file locks
/// belong to the process.
static OPEN: Mutex<Vec<StoreFiles>> = Mutex::new(Vec::new());

fn open_stores() -> MutexGuard<'static, Vec<StoreFiles>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StoreFiles {
    /// An absolute path with symbolic links followed, because SQLite puts the side files beside the link's target.
    main: PathBuf,
}

/// Keeps a store in the list of open stores until this value is dropped.
pub struct OpenMark(StoreFiles);

/// Proof that no program is using a store's files, so that they may be replaced.
pub struct ExclusiveUse<'a> {
    files: &'a StoreFiles,
    main: Unused,
    _log_index: Unused,
}

impl StoreFiles {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(Self { main: follow_links(path)? })
    }

    pub fn main(&self) -> &Path {
        &self.main
    }

    /// The write-ahead log, which holds the latest changes until SQLite moves them into the main file.
    pub fn log(&self) -> PathBuf {
        self.with_ending(LOG)
    }

    /// The shared-memory index of the log, which is used by all programs that have the store open.
    pub fn log_index(&self) -> PathBuf {
        self.with_ending(LOG_INDEX)
    }

    pub fn with_ending(&self, ending: &str) -> PathBuf {
        let mut name = self.main.clone().into_os_string();
        name.push(ending);
        name.into()
    }

    /// The log or the rollback journal, if either is not empty. Deleting that file would lose changes.
    pub fn side_file_with_changes(&self) -> Option<PathBuf> {
        let logs = [LOG, ROLLBACK_JOURNAL].map(|ending| self.with_ending(ending));
        logs.into_iter().find(|log| log.metadata().is_ok_and(|log| log.len() > 0))
    }

    /// Whether the main file's header says that it does not use a write-ahead log. This is true of every backup.
    pub fn is_without_log(&self) -> bool {
        const WRITE_VERSION: u64 = 18;
        lock::peek(&self.main, WRITE_VERSION) == Some(1)
    }

    /// An unused file name beside the store, such as `plant.before-restore-2.db`.
    pub fn free_name(&self, label: &str) -> PathBuf {
        let mut name = Self { main: self.main.with_extension(format!("{label}.db")) };
        let mut count = 1;
        while name.all().any(|file| file.symlink_metadata().is_ok()) {
            count += 1;
            name.main = self.main.with_extension(format!("{label}-{count}.db"));
        }
        name.main
    }

    pub fn mark_open(&self) -> OpenMark {
        open_stores().push(self.clone());
        OpenMark(self.clone())
    }

    pub fn is_open_here(&self) -> bool {
        open_stores().iter().any(|open| open == self || is_same(&open.main, &self.main))
    }

    /// Whether another program has this store's log index open, although the main file that it opened is no longer at
    /// this path, or the log is missing. This is also briefly true while a program opens or closes the store.
    pub fn is_log_used_for_another_file(&self) -> bool {
        !self.is_open_here()
            && lock::is_in_use(&self.log_index())
            && !(lock::is_in_use(&self.main) && self.log().exists())
    }

    /// Takes exclusive use of the store's files. Fails if any program, including this one, has the store open.
    pub fn claim(&self) -> Result<ExclusiveUse<'_>> {
        if !self.is_open_here()
            && let Some(main) = lock::lock_if_unused(&self.main)?
            && let Some(index) = lock::lock_if_unused(&self.log_index())?
        {
            return Ok(ExclusiveUse { files: self, main, _log_index: index });
        }
        Err(error!("this file is in use")
            .of_kind(ErrorKind::Busy)
            .hint(phrase!("quit every desk that has it open, and try again")))
    }

    fn all(&self) -> impl Iterator<Item = PathBuf> {
        [""].into_iter().chain(SIDE_ENDINGS).map(|ending| self.with_ending(ending))
    }
}

impl ExclusiveUse<'_> {
    pub fn remove_side_files(&self) -> Result<()> {
        SIDE_ENDINGS
            .into_iter()
            .try_for_each(|ending| remove_if_there(&self.files.with_ending(ending)))
    }

    /// Copies the main file byte for byte to `kept`, and moves its logs beside the copy. The main file is not moved, so
    /// that the store's path always has a file until the caller replaces it.
    pub fn keep_as(&self, kept: &StoreFiles) -> Result<()> {
        let pending = PendingFile::new(&kept.main, IfExists::Refuse, Some(&self.files.main))?;
        std::io::copy(&mut self.main.reader(&self.files.main)?, &mut pending.file())?;
        pending.finish()?;
        for ending in [LOG, ROLLBACK_JOURNAL] {
            let log = self.files.with_ending(ending);
            if log.exists() {
                std::fs::rename(&log, kept.with_ending(ending))
                    .map_err(|error| Error::from(error).within(log.display()))?;
            }
        }
        self.remove_side_files()
    }
}

impl Drop for OpenMark {
    fn drop(&mut self) {
        let mut open = open_stores();
        if let Some(at) = open.iter().position(|files| *files == self.0) {
            open.swap_remove(at);
        }
    }
}

/// Fails if `path` leads to any file of a store that this process has open, or to a side file of any store.
pub fn refuse_store_file(path: &Path) -> Result<()> {
    let part_of_store = || error!("this file is a part of a store").hint(phrase!("choose another"));
    for open in open_stores().iter() {
        if is_same(&open.main, path) {
            return Err(error!("this is the store itself").hint(phrase!("choose another file")));
        }
        if open.all().any(|file| is_same(&file, path)) {
            return Err(part_of_store());
        }
    }
    let real = follow_links(path)?;
    let name = real.file_name().unwrap_or_default().to_string_lossy();
    let stores = SIDE_ENDINGS.into_iter().filter_map(|ending| name.strip_suffix(ending));
    if stores.map(|store| real.with_file_name(store)).any(|store| store.is_file()) {
        return Err(part_of_store());
    }
    Ok(())
}
