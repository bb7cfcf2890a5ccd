//! Writing a file so that it appears whole or not at all.

use crate::language::phrase;
use std::fs::{DirEntry, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::{check_name, copy_permissions, folder, follow_links, lock, refuse_store_file};
use crate::error::{Error, ErrorKind, Result, error, system};

/// The start of the name of a temporary file.
const PREFIX: &str = ".wrenchdesk-unfinished-";

/// On Windows, a virus scanner or the search indexer may hold a new file open briefly, which makes a rename fail.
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

/// A file that is being written under a temporary name in its target folder. If it is dropped before [`Self::finish`],
/// the file is deleted.
pub struct PendingFile {
    file: NamedTempFile,
    /// The final path, with symbolic links followed.
    target: PathBuf,
    if_exists: IfExists,
    /// The file whose permissions are copied to the new file.
    model: Option<PathBuf>,
}

impl PendingFile {
    /// The new file gets the permissions of the file that it replaces, or else those of `model`, or else the defaults.
    pub fn new(path: &Path, if_exists: IfExists, model: Option<&Path>) -> Result<Self> {
        check_target_path(path)?;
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
            // Keep the file private to this user until it gets the model's permissions.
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

    /// Flushes the file to disk, and then renames it to its final name.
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
        // Syncing the folder makes the rename survive a power cut. Some systems do not allow a folder to be opened.
        let _ = File::open(folder(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Gives a clearer error than Windows' "access denied" when a program such as Excel has the target open.
fn why_not_replaced(target: &Path, cause: io::Error) -> Error {
    if cfg!(windows) && lock::is_in_use(target) {
        return Error::from_text(system::in_use()).of_kind(ErrorKind::System);
    }
    cause.into()
}

fn exists() -> Error {
    error!("this file exists")
        .of_kind(ErrorKind::Exists)
        .hint_for_commands(phrase!("choose another name, or give --force to replace it"))
}

/// Fails if `path` is a folder, a device or a store's file, has an invalid name, or is in a folder that does not exist.
pub fn check_target_path(path: &Path) -> Result<()> {
    check_name(path)?;
    if path.is_dir() {
        return Err(error!("this is a folder").hint(phrase!("name a file in it")));
    }
    if path.exists() && !path.is_file() {
        return Err(error!("this is a device or a pipe").hint(phrase!("name a file")));
    }
    for named in [path, &follow_links(path)?] {
        if !folder(named).is_dir() {
            return Err(error!("there is no folder {named}", named = folder(named).display()));
        }
    }
    refuse_store_file(path)
}

/// Deletes the temporary files that killed programs left in a folder. A file counts as abandoned if it has not been
/// written for an hour. Failures to delete are ignored, because the files only take up space.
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
