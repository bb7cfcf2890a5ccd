//! Copies of the whole store, made and put back while others are at work.

use std::path::{Path, PathBuf};

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags};

use super::journal::{Author, EntryKind};
use super::open::{MIGRATIONS, check, connect, damaged, version};
use super::{Db, Store};
use crate::error::{Error, Result, error};
use crate::whole_file;

impl Store {
    /// Writes the store as it is at this moment to one file, which is a store itself.
    pub fn back_up(&self, to: &Path, may_replace: bool) -> Result<()> {
        if self.path().is_some_and(|store| whole_file::is_same(store, to)) {
            return Err(error!("this is the store itself").within(to.display()));
        }
        whole_file::write(to, may_replace, |draft| snapshot(&self.sql, draft.path()))
    }

    /// Makes the store at `path` what `backup` is. Returns the file in which what it replaced is kept.
    pub fn restore(path: &Path, backup: &Path, author: Author) -> Result<Option<PathBuf>> {
        let source = open_backup(backup, path).map_err(|error| error.within(backup.display()))?;
        let kept = path.exists().then(|| beside(path, "before-restore"));
        let put_back = || {
            let mut store = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
            let is_sound = match version(&store, MIGRATIONS).and_then(|_| check(&store)) {
                Err(error) if error == damaged() => false,
                result => result.map(|()| true)?,
            };
            if let Some(kept) = kept.as_ref().filter(|_| !is_sound) {
                drop(store);
                move_aside(path, kept)?;
                store = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
            }
            let restoring = Backup::new(&source, &mut store)?;
            // The first step takes the lock, so no change can come between the keeping and the replacing.
            step(&restoring, 1)?;
            if let Some(kept) = kept.as_ref().filter(|_| is_sound) {
                copy(&connect(path, OpenFlags::empty())?, kept)?;
            }
            step(&restoring, -1)?;
            drop(restoring);
            let replaced =
                kept.as_ref().filter(|_| is_sound).map(|kept| connect(kept, OpenFlags::empty()));
            Self::open(path)?.record_restore(replaced.transpose()?, backup, author)
        };
        put_back().map_err(|error| error.within(path.display()))?;
        Ok(kept)
    }

    /// Numbers go on from where the replaced store had come to: its ids may be on paper, and an open
    /// form may still name one of its rows.
    fn record_restore(
        &mut self,
        replaced: Option<Connection>,
        backup: &Path,
        author: Author,
    ) -> Result<()> {
        let (transaction, mut tx) = self.begin()?;
        if let Some(replaced) = replaced.filter(|it| version(it, MIGRATIONS) != Ok(0)) {
            let replaced = Db::new(replaced)?;
            tx.next = tx.next.max(replaced.next_instance()?);
            let counters: Vec<(String, i64)> =
                replaced.rows("SELECT prefix, last FROM counter", [], |row| Ok(row.try_into()?))?;
            for counter in counters {
                tx.run("INSERT INTO counter VALUES (?, ?) ON CONFLICT DO UPDATE SET last = max(last, excluded.last)", counter)?;
            }
        }
        let name = backup.file_name().unwrap_or_default().to_string_lossy();
        tx.record(author, EntryKind::Change, &format!("Restored the backup {name}"))?;
        // It is on record, but only another restore takes it back.
        tx.run("UPDATE journal SET state = 'dropped' WHERE entry = ?", [tx.entry])?;
        Ok(transaction.commit()?)
    }
}

fn open_backup(backup: &Path, store: &Path) -> Result<Connection> {
    backup.metadata()?;
    if whole_file::is_same(backup, store) {
        return Err(error!("this is the store itself").hint("name a backup of it"));
    }
    let source = connect(backup, OpenFlags::empty())?;
    match version(&source, MIGRATIONS).and_then(|found| check(&source).map(|()| found)) {
        Ok(0) => Err(error!("this file is empty")),
        Err(error) if error == damaged() => {
            Err(error!("this backup is damaged").hint("use another"))
        }
        result => result.map(|_| source),
    }
}

/// Copies so many pages; with -1, all that are left.
fn step(backup: &Backup, pages: i32) -> Result<()> {
    match backup.step(pages)? {
        StepResult::Done | StepResult::More => Ok(()),
        _ => {
            Err(error!("the store is busy with someone else's change")
                .hint("try again in a moment"))
        }
    }
}

/// A damaged store cannot be copied, so it is kept as it is, with its log.
fn move_aside(path: &Path, kept: &Path) -> Result<()> {
    for ending in ["-wal", "-shm", ""] {
        let [from, to] = [path, kept].map(|file| {
            let mut name = file.as_os_str().to_owned();
            name.push(ending);
            PathBuf::from(name)
        });
        if from.exists() {
            std::fs::rename(from, to)?;
        }
    }
    Ok(())
}

pub(super) fn copy(sql: &Connection, to: &Path) -> Result<()> {
    whole_file::write(to, false, |draft| snapshot(sql, draft.path()))
}

/// `to` is an empty file. The copy is read again before it counts as one.
fn snapshot(sql: &Connection, to: &Path) -> Result<()> {
    let mut copy = connect(to, OpenFlags::empty())?;
    copy.execute_batch("PRAGMA journal_mode = OFF")?;
    step(&Backup::new(sql, &mut copy)?, -1)?;
    // Without a log, it is one file that can be read wherever it is put.
    copy.execute_batch("PRAGMA journal_mode = DELETE")?;
    check(&copy).map_err(|error: Error| error.within("not written"))
}

/// A name that is free, such as `plant.before-restore-2.db`.
pub(super) fn beside(store: &Path, label: &str) -> PathBuf {
    let name = |count: usize| {
        store.with_extension(if count == 1 {
            format!("{label}.db")
        } else {
            format!("{label}-{count}.db")
        })
    };
    (1..).map(name).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}
