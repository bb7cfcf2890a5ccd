//! The folder in which a user keeps the cache of one server.
//!
//! A rebuilt cache gets a new file name, and the file `current` names the cache that is in use. So a file is never
//! replaced while a process has it open.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::address::Address;
use super::link::ServerLink;
use super::schema::FORMAT;
use super::whole::{self, AttachmentContents};
use crate::disk::StoreFiles;
use crate::error::{Error, Result};
use crate::model::fingerprint::Fingerprinter;
use crate::store::file::format::MIGRATIONS;
use crate::store::identity::random_fingerprint;
use crate::store::{Db, WorkRules};
use crate::support::progress::Progress;

const PREFIX: &str = "cache-";

#[derive(Clone)]
pub struct CacheFolder(PathBuf);

/// An open cache.
pub struct Cache {
    pub name: String,
    pub db: Db,
}

impl CacheFolder {
    /// Each role has its own folder, so that nobody can read from a cache what the server would not show them.
    pub fn new(caches: &Path, address: &Address) -> Result<Self> {
        let mut name = Fingerprinter::new(&address.to_string());
        name.text(address.options.as_deref().unwrap_or_default());
        let folder = caches.join(format!("server-{}-{FORMAT}", name.finish()));
        let folder = Self(folder);
        folder.make()?;
        Ok(folder)
    }

    /// Creates the folder, with access for this user only.
    fn make(&self) -> Result<()> {
        let make = || -> std::io::Result<()> {
            let mut builder = fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder.recursive(true).create(&self.0)?;
            #[cfg(unix)]
            fs::set_permissions(&self.0, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
            Ok(())
        };
        make().map_err(|cause| Error::from(cause).within(self.0.display()))
    }

    /// The path of a file in this folder. Files that are normally kept beside a store, such as drafts, go here too.
    pub fn place(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn current_name(&self) -> Option<String> {
        fs::read_to_string(self.place("current")).ok().filter(|name| name.starts_with(PREFIX))
    }

    /// None if there is no cache, or it cannot be used.
    pub fn open(&self, rules: WorkRules) -> Option<Cache> {
        let name = self.current_name()?;
        let db = Db::open(&StoreFiles::of(&self.place(&name)).ok()?, MIGRATIONS, rules).ok()?;
        // A cache needs no full sync: if a power cut loses its latest changes, it fetches them again.
        db.sql.execute_batch("PRAGMA synchronous = NORMAL; PRAGMA fullfsync = OFF").ok()?;
        db.last_change().ok()??;
        Some(Cache { name, db })
    }

    /// Stops using a cache, so that the next process that needs a cache rebuilds it.
    pub fn discard(&self, name: &str) {
        if self.current_name().as_deref() == Some(name) {
            let _ = fs::remove_file(self.place("current"));
        }
    }

    /// Opens the current cache. Builds a new cache if there is none, or if the current cache is named `unwanted`.
    pub fn open_or_make(
        &self,
        link: &ServerLink,
        unwanted: Option<&str>,
        rules: WorkRules,
        progress: &Progress,
    ) -> Result<Cache> {
        let usable = || self.open(rules).filter(|cache| Some(cache.name.as_str()) != unwanted);
        if let Some(cache) = usable() {
            return Ok(cache);
        }
        self.make()?;
        let lock = File::create(self.place("lock"))?;
        lock.lock()?;
        // Another process may have made it meanwhile.
        if let Some(cache) = usable() {
            return Ok(cache);
        }
        let name = format!("{PREFIX}{}.db", random_fingerprint());
        let old = self.open(rules);
        let made = self.fill(link, &name, rules, progress);
        if let (Ok(()), Some(old), Some(new)) = (&made, old, self.open(rules)) {
            // The old cache may be damaged, and that must not keep the new one from being used.
            let _ = self.keep_if_ahead(&old.db, &new.db);
        }
        self.remove_all_but(self.current_name().as_deref());
        made?;
        self.open(rules).ok_or_else(crate::store::failure::damaged)
    }

    fn fill(
        &self,
        link: &ServerLink,
        name: &str,
        rules: WorkRules,
        progress: &Progress,
    ) -> Result<()> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.write(true).create_new(true).open(self.place(name))?;
        let (session, _) = whole::snapshot(link, &[])?;
        drop(whole::download(
            &session,
            &self.place(name),
            AttachmentContents::Without,
            rules,
            progress,
        )?);
        File::options().write(true).open(self.place(name))?.sync_all()?;
        fs::write(self.place("next"), name)?;
        fs::rename(self.place("next"), self.place("current"))?;
        self.note_contact();
        Ok(())
    }

    /// Deletes all caches except `kept`. A file that cannot be deleted while it is open is deleted the next time.
    fn remove_all_but(&self, kept: Option<&str>) {
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with(PREFIX) && !kept.is_some_and(|kept| name.starts_with(kept)) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// Records the current time as the last time that the cache matched the server.
    pub fn note_contact(&self) {
        let _ = File::create(self.place("contact"))
            .and_then(|file| file.set_modified(SystemTime::now()));
    }

    pub fn last_contact(&self) -> Option<SystemTime> {
        self.place("contact").metadata().and_then(|file| file.modified()).ok()
    }
}
