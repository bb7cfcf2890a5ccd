//! Files as the operating system sees them: their names, locks and permissions.
//!
//! Every file that a user names is read through [`open`] and written through [`whole_file`]. Both
//! refuse to touch the files of a store.

mod lock;
mod permissions;
pub mod published;
mod store_files;
pub mod whole_file;
mod windows_names;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf, Prefix};

use crate::error::{Result, error};
use crate::language::tr;

pub use permissions::{copy_permissions, is_unwritable};
pub use store_files::{OpenMark, StoreFiles, refuse_store_file};

/// Opens a file for reading, unless it belongs to a store.
pub fn open(path: &Path) -> Result<File> {
    check_name(path)?;
    refuse_store_file(path)?;
    Ok(File::open(path)?)
}

fn check_name(path: &Path) -> Result<()> {
    match path.file_name() {
        Some(name) if cfg!(windows) => windows_names::check(&name.to_string_lossy()),
        _ => Ok(()),
    }
}

/// Reads a whole file, unless it belongs to a store.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Follows symbolic links and returns the absolute path of the final target, which need not exist.
pub fn follow_links(path: &Path) -> Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match std::fs::read_link(&path) {
            Ok(target) => path = folder(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(error!("this is a link that leads back to itself"))
}

/// The warning to show when this store is opened, if it has been published or is on a network share.
pub fn warning(store: &Path) -> Option<String> {
    // A mapped drive shows as a share once its path is resolved.
    let is_shared = store.canonicalize().is_ok_and(|store| is_on_windows_share(&store));
    published::warning(store).or_else(|| {
        is_shared.then(|| {
            tr!("this store is on a network share, where a second machine can damage it; move it \
                 to this machine, or publish it to a server")
            .into()
        })
    })
}

fn is_on_windows_share(resolved: &Path) -> bool {
    match resolved.components().next() {
        Some(Component::Prefix(prefix)) => matches!(prefix.kind(), Prefix::VerbatimUNC(..)),
        _ => false,
    }
}

/// The folder that contains a path, or "." for a bare file name.
pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file system's id of a file, which is the same under all of the file's names. None if there is no such file.
/// Reading the id does not release any lock on the file.
pub fn identity(path: &Path) -> Option<file_id::FileId> {
    file_id::get_file_id(path).ok()
}

/// Whether the file has more than one hard link.
#[cfg(unix)]
pub fn has_several_hard_links(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    path.metadata().is_ok_and(|found| found.is_file() && found.nlink() > 1)
}

/// The standard library does not count a file's links on Windows.
#[cfg(windows)]
pub fn has_several_hard_links(_path: &Path) -> bool {
    false
}

/// Whether both paths lead to one file, which exists.
pub fn is_same(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

fn remove_if_there(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(crate::error::Error::from(error).within(path.display()))
        }
        _ => Ok(()),
    }
}

#[cfg(all(test, windows))]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_told_from_a_drive() {
        assert!(is_on_windows_share(Path::new(r"\\?\UNC\office\planning\plant.db")));
        assert!(!is_on_windows_share(Path::new(r"\\?\D:\planning\plant.db")));
    }
}

/// On Windows, marks a file as one that came from the internet, so that Office opens it in Protected View.
pub fn mark_as_untrusted(path: &Path) -> std::io::Result<()> {
    if !cfg!(windows) {
        return Ok(());
    }
    let mut stream = path.as_os_str().to_owned();
    stream.push(":Zone.Identifier");
    std::fs::write(stream, "[ZoneTransfer]\r\nZoneId=3\r\n")
}
