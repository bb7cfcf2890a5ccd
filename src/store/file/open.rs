//! Opening a store: recognising it, creating it, and bringing it up to date.

use std::path::Path;
use std::time::Duration;

use rusqlite::backup::Backup;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode};

use super::backup::{ALL_PAGES, copy_pages};
use super::connect::{self, Access, OpenFiles, Stamp};
use super::format::MIGRATIONS;
use crate::disk::StoreFiles;
use crate::error::{Error, ErrorKind, Result};
use crate::store::failure::damaged;
use crate::store::{Db, Store, USUAL_CACHE, WorkRules};

/// A file up to this size is read whole at every opening, to find damage before anything is written.
const CHECKED_WHOLE: u64 = 4 << 20;

impl Store {
    /// Opens the store at `path`, creating it if there is none.
    pub fn create(path: &Path, rules: WorkRules) -> Result<Self> {
        let created = StoreFiles::of(path).and_then(|files| connect::create_if_missing(&files));
        created.map_err(|error| error.within(path.display()))?;
        Self::open(path, rules)
    }

    pub fn open(path: &Path, rules: WorkRules) -> Result<Self> {
        Self::open_with(path, MIGRATIONS, rules)
    }

    /// An empty store in memory.
    pub fn throwaway(rules: WorkRules) -> Result<Self> {
        let mut db = Db::new(Connection::open_in_memory()?, None)?;
        db.configure()?;
        db.migrate(MIGRATIONS, rules)?;
        Ok(Self { db, path: None, when_busy: None, rules, server: None })
    }

    pub(in crate::store) fn open_with(
        path: &Path,
        migrations: &[&str],
        rules: WorkRules,
    ) -> Result<Self> {
        let db = StoreFiles::of(path).and_then(|files| Db::open(&files, migrations, rules));
        let db = db.map_err(|error| error.within(path.display()))?;
        Ok(Self { db, path: Some(path.to_owned()), when_busy: None, rules, server: None })
    }

    /// Opens a second connection to the same store. None if the store has no files, if its files were replaced, or if
    /// this connection reads without locks or from a copy in memory.
    pub fn second_reader(&self) -> Result<Option<Self>> {
        let store = |db| Self {
            db,
            path: self.path.clone(),
            when_busy: None,
            rules: self.rules,
            server: None,
        };
        Ok(self.db.second_reader()?.map(store))
    }

    /// A number that changes whenever another process has written to the store. Fails if the store's files were moved,
    /// replaced or deleted.
    pub fn external_change_counter(&self) -> Result<i64> {
        // A cache whose files are gone is simply rebuilt.
        if self.server.is_none() {
            self.db.confirm_in_place()?;
        }
        let version: i64 =
            self.db.sql.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))?;
        Ok(version + self.catch_ups())
    }

    /// Reopens the store if it was being read without locks and someone has since started to write it, or if it is a
    /// cache that has been rebuilt. Returns whether the store was reopened.
    pub fn follow_writers(&mut self) -> Result<bool> {
        if self.server.is_some() {
            return self.follow_new_cache();
        }
        let Some(path) = self.path.clone().filter(|_| self.db.is_stale_unlocked_reader()) else {
            return Ok(false);
        };
        self.db = Self::open(&path, self.rules)?.db;
        if let Some(wait) = self.when_busy {
            self.when_busy(wait)?;
        }
        Ok(true)
    }
}

impl Db {
    pub(in crate::store) fn second_reader(&self) -> Result<Option<Self>> {
        let Some(OpenFiles { files, access: Access::Write | Access::ReadShared, .. }) =
            &self.open_files
        else {
            return Ok(None);
        };
        if self.confirm_in_place().is_err() {
            return Ok(None);
        }
        let (db, _) = Db::recognise(files, MIGRATIONS)?;
        db.configure()?;
        Ok(Some(db))
    }

    pub(in crate::store) fn open(
        files: &StoreFiles,
        migrations: &[&str],
        rules: WorkRules,
    ) -> Result<Self> {
        connect::refuse_several_names(files)?;
        let (mut db, version) = Self::recognise(files, migrations)?;
        let length = files.main().metadata()?.len();
        let page_size: u32 = db.sql.query_row("PRAGMA page_size", [], |row| row.get(0))?;
        // SQLite would not notice a truncated last page: it reads the missing bytes as zeros.
        if !length.is_multiple_of(page_size.into()) && files.side_file_with_changes().is_none() {
            return Err(damaged());
        }
        if length <= CHECKED_WHOLE {
            db.check_pages_quickly()?;
        }
        if version < migrations.len() && !db.is_writable() {
            return db.migrated_in_memory(migrations, rules);
        }
        // A backup that was copied into place has no log yet. If the disk is too full to create the log, open the store
        // read-only.
        match db.configure().and_then(|()| db.note_side_files()) {
            Err(error) if error.kind == ErrorKind::System && version == migrations.len() => {
                drop(db);
                db = Self::only_read(files, migrations, error)?.0;
                db.configure()?;
            }
            result => result?,
        }
        if version < migrations.len() {
            db.migrate(migrations, rules)?;
        }
        db.note_side_files()?;
        Ok(db)
    }

    /// Upgrades a read-only copy in memory. This is for a store in an older format that this user may not write.
    fn migrated_in_memory(mut self, migrations: &[&str], rules: WorkRules) -> Result<Self> {
        let mut open_files = self.open_files.take();
        if let Some(open_files) = &mut open_files {
            open_files.access = Access::ReadUnlocked(Stamp::of(&open_files.files));
        }
        let mut copy = Connection::open_in_memory()?;
        copy_pages(&Backup::new(&self.sql, &mut copy)?, ALL_PAGES)?;
        let mut copy = Db::new(copy, open_files)?;
        copy.configure()?;
        copy.migrate(migrations, rules)?;
        copy.upgraded_from = None;
        copy.sql.execute_batch("PRAGMA query_only = ON")?;
        Ok(copy)
    }

    /// Connects to a store, and returns its format version. Writes nothing.
    pub(in crate::store) fn recognise(
        files: &StoreFiles,
        migrations: &[&str],
    ) -> Result<(Self, usize)> {
        let db = Self::connect(files)?;
        let error = match db.format_version(migrations) {
            Ok(version) => return Ok((db, version)),
            // SQLite needs its side files even to read, and a full disk has no room for them.
            Err(error) if error.kind == ErrorKind::System && db.is_writable() => {
                drop(db);
                return Self::only_read(files, migrations, error);
            }
            Err(error) => error,
        };
        let application = db.sql.query_row("PRAGMA application_id", [], |row| row.get::<_, i32>(0));
        let is_another_programs = application.is_ok_and(|application| application != 0);
        drop(db);
        if error.kind == ErrorKind::NotAStore && !is_another_programs && connect::was_a_store(files)
        {
            return Err(damaged());
        }
        Err(error)
    }

    fn only_read(
        files: &StoreFiles,
        migrations: &[&str],
        write_failure: Error,
    ) -> Result<(Self, usize)> {
        let db = Self::connect_despite(files, Some(write_failure.clone()))?;
        let version = db.format_version(migrations).map_err(|_| write_failure)?;
        Ok((db, version))
    }

    pub(in crate::store) fn configure(&self) -> Result<()> {
        self.sql.set_prepared_statement_cache_capacity(512);
        // Without this, a statement that could use a partial index is recompiled for each value bound to it.
        self.sql.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        if self.is_writable() {
            self.use_log()?;
        }
        self.set_cache(USUAL_CACHE)?;
        // With synchronous = FULL a commit has reached the disk before it is reported; on macOS only
        // with fullfsync too. The limit shrinks the log again after a large import.
        Ok(self.sql.execute_batch(
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
         PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 16777216;",
        )?)
    }

    /// Turns on the write-ahead log. SQLite does not wait for the lock here, so two processes that open a new store at
    /// the same time must retry.
    pub(super) fn use_log(&self) -> Result<()> {
        const SWITCH: &str = "PRAGMA journal_mode = WAL";
        for _ in 0..200 {
            match self.sql.execute_batch(SWITCH) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                    std::thread::sleep(Duration::from_millis(25));
                }
                result => return Ok(result?),
            }
        }
        Ok(self.sql.execute_batch(SWITCH)?)
    }
}
