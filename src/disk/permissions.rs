//! Who may read and write a file.

use std::io;
use std::path::Path;

/// Whether a file or a folder exists and this user may not write to it. A file that is read-only for everyone counts as
/// unwritable even for root.
pub fn is_unwritable(path: &Path) -> bool {
    #[cfg(unix)]
    if let Err(refusal) = rustix::fs::access(path, rustix::fs::Access::WRITE_OK) {
        return refusal != rustix::io::Errno::NOENT;
    }
    path.metadata().is_ok_and(|found| found.is_file() && found.permissions().readonly())
}

/// Gives `path` the owner, group and mode of `model`, as far as this user is allowed to. If the group cannot be copied,
/// the file's group gets only the rights that everyone else has.
#[cfg(unix)]
pub fn copy_permissions(model: &Path, path: &Path) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    const GROUP: u32 = 0o070;
    const OTHERS: u32 = 0o007;
    let model = model.metadata()?;
    // Only root can change a file's owner, and only a member of a group can assign a file to that group.
    let has_group = chown(path, Some(model.uid()), Some(model.gid())).is_ok()
        || chown(path, None, Some(model.gid())).is_ok();
    let mut mode = model.mode() & 0o7777;
    if !has_group {
        mode = mode & !GROUP | (mode & OTHERS) << 3;
    }
    match std::fs::set_permissions(path, PermissionsExt::from_mode(mode)) {
        // A memory stick or a network share may not support file modes.
        Err(error)
            if matches!(
                error.kind(),
                io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

/// On Windows a file takes its permissions from its folder.
#[cfg(not(unix))]
pub fn copy_permissions(_model: &Path, _path: &Path) -> io::Result<()> {
    Ok(())
}
