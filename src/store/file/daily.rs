//! Automatic backups, one a day.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::format::MIGRATIONS;
use crate::disk::whole_file::{self, IfExists};
use crate::disk::{self, StoreFiles};
use crate::error::{Error, ErrorKind, Result};
use crate::store::Db;

/// Separates the store's name from the date in the name of a daily backup.
const MARK: &str = "-daily-";

#[derive(Debug, Clone, PartialEq)]
pub struct BackupSettings {
    /// None means a folder beside the store.
    pub folder: Option<PathBuf>,
    /// How many backups are kept. With 0, no backups are made.
    pub keep: usize,
}

impl Default for BackupSettings {
    fn default() -> Self {
        Self { folder: None, keep: 7 }
    }
}

/// The daily backups of one store.
#[derive(Clone)]
pub struct DailyBackups {
    store: StoreFiles,
    folder: PathBuf,
    /// The start of each backup's file name. The date follows.
    prefix: String,
    keep: usize,
}

impl DailyBackups {
    /// None if daily backups are turned off, or if this store is itself a daily backup.
    pub fn of(store: &Path, settings: &BackupSettings) -> Option<Self> {
        let store = StoreFiles::of(store).ok()?;
        let mut name = store.main().file_stem()?.to_string_lossy().into_owned();
        let is_backup =
            name.rsplit_once(MARK).is_some_and(|(_, day)| day.parse::<NaiveDate>().is_ok());
        if settings.keep == 0 || is_backup {
            return None;
        }
        if settings.folder.is_some() {
            // Stores with the same name may share the folder, and must not replace each other's backups.
            let place =
                disk::folder(store.main()).canonicalize().ok()?.join(store.main().file_name()?);
            let hash = xxhash_rust::xxh3::xxh3_64(place.as_os_str().as_encoded_bytes());
            name += &format!("-{:08x}", hash as u32);
        }
        let folder = settings.folder.clone().unwrap_or_else(|| store.with_ending("-backups"));
        Some(Self { store, folder, prefix: name + MARK, keep: settings.keep })
    }

    pub fn is_made(&self, day: NaiveDate) -> bool {
        self.file_of(day).is_file()
    }

    pub fn latest(&self) -> Option<PathBuf> {
        self.days().ok()?.pop().map(|day| self.file_of(day))
    }

    /// Makes today's backup if it is missing. Call this before a command changes the store. A store that was created
    /// today gets no backup, because scripts create and delete such stores.
    pub fn make_if_due(&self, db: &Db, today: NaiveDate) -> Result<()> {
        if !db.is_writable() || self.is_made(today) {
            return Ok(());
        }
        let first = db.entries("TRUE ORDER BY entry LIMIT 1", [])?.pop();
        if first.is_some_and(|entry| entry.at.date_naive() < today) {
            self.make(today)
        } else {
            Ok(())
        }
    }

    /// Makes today's backup through a separate connection, and only then deletes the oldest backups.
    pub fn make(&self, today: NaiveDate) -> Result<()> {
        self.make_folder().map_err(|error| Error::from(error).within(self.folder.display()))?;
        // An interrupted restore or upgrade leaves a temporary file beside the store. Little else writes to that
        // folder, so clean it up here.
        whole_file::remove_abandoned(disk::folder(self.store.main()));
        let (db, _) = Db::recognise(&self.store, MIGRATIONS)?;
        match db.back_up(&self.file_of(today), IfExists::Refuse) {
            // Another process has just made this backup.
            Err(error) if error.kind == ErrorKind::Exists && self.is_made(today) => Ok(()),
            Err(error) => Err(error),
            Ok(()) => self.delete_oldest(today),
        }
    }

    fn make_folder(&self) -> std::io::Result<()> {
        if self.folder.is_dir() {
            return Ok(());
        }
        std::fs::create_dir_all(&self.folder)?;
        let home = disk::folder(self.store.main());
        if disk::folder(&self.folder) == home {
            // Whoever shares the store's folder must be able to make the next backup.
            disk::copy_permissions(home, &self.folder)?;
        }
        Ok(())
    }

    /// Backups dated after today are left alone: either their clock was wrong, or today's clock is.
    fn delete_oldest(&self, today: NaiveDate) -> Result<()> {
        let until_today = self.days()?.into_iter().filter(|&day| day <= today);
        for day in until_today.rev().skip(self.keep) {
            let old = StoreFiles::of(&self.file_of(day))?;
            // A backup that someone has open is left until another day.
            if let Ok(claim) = old.claim() {
                claim.remove_side_files()?;
                std::fs::remove_file(self.file_of(day))
                    .map_err(|error| Error::from(error).within(old.main().display()))?;
            }
        }
        Ok(())
    }

    /// The days that have a backup, in order.
    fn days(&self) -> Result<Vec<NaiveDate>> {
        let mut days = Vec::new();
        for entry in self.folder.read_dir()? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            let date = name.strip_prefix(&self.prefix).and_then(|rest| rest.strip_suffix(".db"));
            days.extend(date.and_then(|date| date.parse::<NaiveDate>().ok()));
        }
        days.sort_unstable();
        Ok(days)
    }

    fn file_of(&self, day: NaiveDate) -> PathBuf {
        self.folder.join(format!("{}{day}.db", self.prefix))
    }
}
