//! Writing a file so that it appears whole or not at all.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Result, error};

/// Has `fill` write beside `path` under another name, and renames once all of it is on the disk.
pub fn write<T>(
    path: &Path,
    may_replace: bool,
    fill: impl FnOnce(&NamedTempFile) -> Result<T>,
) -> Result<T> {
    let exists =
        || error!("this file exists").hint("choose another name, or give --force to replace it");
    let attempt = || {
        check_place(path)?;
        if !may_replace && path.symlink_metadata().is_ok() {
            return Err(exists());
        }
        // Made as any file is, so that it gets the usual permissions and not a temporary file's.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let draft =
            tempfile::Builder::new().prefix(".wrenchdesk-").make_in(folder(path), create)?;
        let result = fill(&draft)?;
        draft.as_file().sync_all()?;
        let renamed = if may_replace { draft.persist(path) } else { draft.persist_noclobber(path) };
        match renamed.map_err(|failure| failure.error) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(exists()),
            renamed => renamed?,
        };
        // So that the new name outlives a power cut too. Not every system lets a folder be opened.
        let _ = File::open(folder(path)).and_then(|folder| folder.sync_all());
        Ok(result)
    };
    attempt().map_err(|error| error.within(path.display()))
}

/// Refuses a path at which no file can be.
pub fn check_place(path: &Path) -> Result<()> {
    if path.is_dir() {
        Err(error!("this is a folder").hint("name a file in it"))
    } else if !folder(path).is_dir() {
        Err(error!("there is no folder {}", folder(path).display()))
    } else {
        Ok(())
    }
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn is_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
