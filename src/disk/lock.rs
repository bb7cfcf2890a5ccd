//! Finds out whether another program has a database open, by the locks that SQLite holds on its files.
//!
//! On Unix, closing a file drops every lock that the process holds on it, SQLite's too.

use std::fs::File;
use std::io;
use std::path::Path;

/// A file that no other program is using. On Unix, other programs are locked out until this value is dropped.
pub struct Unused {
    held: Option<File>,
}

impl Unused {
    /// Returns a reader for the file, which is at `path`, without releasing the lock.
    pub fn reader(&self, path: &Path) -> io::Result<Box<dyn io::Read + '_>> {
        Ok(match &self.held {
            Some(file) => Box::new(file),
            None => Box::new(File::open(path)?),
        })
    }
}

/// Locks a file against other programs. Returns None if another program is using the file. A file that does not exist
/// counts as unused. This process must not have the file open in SQLite.
#[cfg(unix)]
pub fn lock_if_unused(path: &Path) -> io::Result<Option<Unused>> {
    use rustix::fs::{FlockOperation, fcntl_lock};
    use rustix::io::Errno;
    let Ok(file) = File::options().read(true).write(true).open(path) else {
        // An exclusive lock needs write permission, but testing for a lock does not.
        return Ok(if is_in_use(path) { None } else { Some(Unused { held: None }) });
    };
    match fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive) {
        Ok(()) => Ok(Some(Unused { held: Some(file) })),
        Err(Errno::AGAIN | Errno::ACCESS) => Ok(None),
        // If the file system has no locks, SQLite cannot have the file open either.
        Err(Errno::NOLCK | Errno::NOTSUP) => Ok(Some(Unused { held: None })),
        Err(other) => Err(other.into()),
    }
}

#[cfg(unix)]
pub fn is_in_use(path: &Path) -> bool {
    use rustix::process::{FlockType, fcntl_getlk};
    let lock = with_file_kept_open(path, |file| fcntl_getlk(file, &FlockType::WriteLock.into()));
    matches!(lock, Some(Ok(Some(_))))
}

/// Reads one byte of a file that SQLite may have open, without releasing SQLite's locks.
#[cfg(unix)]
pub fn peek(path: &Path, offset: u64) -> Option<u8> {
    use std::os::unix::fs::FileExt;
    let mut byte = [0];
    with_file_kept_open(path, |file| file.read_exact_at(&mut byte, offset))?.ok()?;
    Some(byte[0])
}

/// Runs `look` on a file, and keeps the file open until it is deleted, because closing it would release SQLite's locks.
#[cfg(unix)]
fn with_file_kept_open<T>(path: &Path, look: impl FnOnce(&File) -> T) -> Option<T> {
    use std::os::unix::fs::MetadataExt;
    use std::sync::{Mutex, PoisonError};

    static LOOKED_AT: Mutex<Vec<File>> = Mutex::new(Vec::new());
    let mut files = LOOKED_AT.lock().unwrap_or_else(PoisonError::into_inner);
    files.retain(|file| file.metadata().is_ok_and(|file| file.nlink() > 0));
    let wanted = path.metadata().ok()?;
    let is_wanted = |file: &&File| {
        file.metadata().is_ok_and(|it| (it.dev(), it.ino()) == (wanted.dev(), wanted.ino()))
    };
    if let Some(file) = files.iter().find(is_wanted) {
        return Some(look(file));
    }
    Some(look(files.push_mut(File::open(path).ok()?)))
}

/// Reads one byte of a file that SQLite may have open.
#[cfg(windows)]
pub fn peek(path: &Path, offset: u64) -> Option<u8> {
    use std::os::windows::fs::FileExt;
    let mut byte = [0];
    let count = File::open(path).ok()?.seek_read(&mut byte, offset).ok()?;
    byte[..count].first().copied()
}

/// Windows itself refuses to replace or delete a file that SQLite has open, so no lock is needed.
#[cfg(windows)]
pub fn lock_if_unused(path: &Path) -> io::Result<Option<Unused>> {
    Ok(if is_in_use(path) { None } else { Some(Unused { held: None }) })
}

#[cfg(windows)]
pub fn is_in_use(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARING_VIOLATION: i32 = 32;
    let opened_alone = File::options().read(true).share_mode(0).open(path);
    opened_alone.is_err_and(|error| error.raw_os_error() == Some(SHARING_VIOLATION))
}
