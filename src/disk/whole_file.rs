//! Writing a file so that it appears whole or not at all.

use std::fs::{DirEntry, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::{check_name, copy_permissions, folder, follow_links, lock, refuse_store_file};
use crate::error::{Error, ErrorKind, Result, error, system};
use crate::language::tr;

/// How the name of a pending file begins.
const PREFIX: &str = ".wrenchdesk-unfinished-";

/// On Windows, a virus scanner or the indexer holds a new file for a moment, and it cannot be renamed meanwhile.
const RENAME_TRIES: u32 = if cfg!(windows) { 10 } else { 1 };

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfExists {
    Refuse,
    Replace,
}

impl IfExists {
    pub fn replace_if(may_replace: bool) -> Self {
        if may_replace { Self::Replace } else { Self::Refuse }
    }
}

/// A file that is being written beside its place, under another name. If it is dropped, it is deleted.
pub struct PendingFile {
    file: NamedTempFile,
    /// Where it goes. For a symbolic link, that is what the link names.
    target: PathBuf,
    if_exists: IfExists,
    /// The file whose permissions it takes.
    model: Option<PathBuf>,
}

impl PendingFile {
    /// It takes the permissions of the file that it replaces, or else those of `model`, or else the usual ones.
    pub fn new(path: &Path, if_exists: IfExists, model: Option<&Path>) -> Result<Self> {
        check_place(path)?;
        if if_exists == IfExists::Refuse && path.symlink_metadata().is_ok() {
            return Err(exists());
        }
        let target = follow_links(path)?;
        let model = if target.exists() { Some(target.clone()) } else { model.map(Path::to_owned) };
        remove_abandoned(folder(&target));
        let mut builder = tempfile::Builder::new();
        builder.prefix(PREFIX);
        let create = |path: &Path| {
            let mut options = File::options();
            // Until it has the model's permissions, it is for this user alone.
            #[cfg(unix)]
            if model.is_some() {
                std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            }
            options.read(true).write(true).create_new(true).open(path)
        };
        let file = builder.make_in(folder(&target), create)?;
        Ok(Self { file, target, if_exists, model })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Gives it its name, once all of it is on the disk.
    pub fn finish(self) -> Result<()> {
        if let Some(model) = self.model.as_deref().filter(|model| model.exists()) {
            copy_permissions(model, self.path())?;
        }
        self.file().sync_all()?;
        let mut file = self.file;
        for tries_left in (0..RENAME_TRIES).rev() {
            let renamed = match self.if_exists {
                IfExists::Replace => file.persist(&self.target),
                IfExists::Refuse => file.persist_noclobber(&self.target),
            };
            let Err(failure) = renamed else { break };
            if failure.error.kind() == io::ErrorKind::AlreadyExists {
                return Err(exists());
            }
            if tries_left == 0 {
                return Err(why_not_replaced(&self.target, failure.error));
            }
            file = failure.file;
            std::thread::sleep(Duration::from_millis(100));
        }
        // This makes the new name outlive a power cut too. Not every system lets a folder be opened.
        let _ = File::open(folder(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Windows says only that access is denied, when Excel has the file open.
fn why_not_replaced(target: &Path, cause: io::Error) -> Error {
    if cfg!(windows) && lock::is_in_use(target) {
        return Error::new(system::in_use()).of_kind(ErrorKind::System);
    }
    cause.into()
}

fn exists() -> Error {
    error!("this file exists")
        .of_kind(ErrorKind::Exists)
        .hint_for_commands(tr!("choose another name, or give --force to replace it"))
}

/// Refuses a path at which no file can be written, or none should be.
pub fn check_place(path: &Path) -> Result<()> {
    check_name(path)?;
    if path.is_dir() {
        return Err(error!("this is a folder").hint(tr!("name a file in it")));
    }
    if path.exists() && !path.is_file() {
        return Err(error!("this is a device or a pipe").hint(tr!("name a file")));
    }
    for named in [path, &follow_links(path)?] {
        if !folder(named).is_dir() {
            return Err(error!("there is no folder {named}", named = folder(named).display()));
        }
    }
    refuse_store_file(path)
}

/// Deletes the pending files that killed programs left in a folder. One that is being written is never an hour old.
/// They only take up room, so one that cannot be deleted is left.
pub fn remove_abandoned(folder: &Path) {
    let is_old = |entry: &DirEntry| {
        let written = entry.metadata().and_then(|it| it.modified());
        written.is_ok_and(|at| at.elapsed().unwrap_or_default() > Duration::from_hours(1))
    };
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) && is_old(&entry) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
