//! The operating system's failures, in the same words on every system and in the user's language.

use std::io::{self, ErrorKind};

use crate::language::tr;

/// The Windows error codes for a file that another program has open, or has partly locked.
const WINDOWS_IN_USE: [i32; 2] = [32, 33];

pub fn in_use() -> &'static str {
    tr!("Another program has it open; close it there, and try again")
}

pub fn cause(error: &io::Error) -> String {
    let Some(code) = error.raw_os_error() else { return error.to_string() };
    let known = match error.kind() {
        _ if cfg!(windows) && WINDOWS_IN_USE.contains(&code) => in_use(),
        ErrorKind::NotFound => tr!("No such file or directory"),
        ErrorKind::PermissionDenied => tr!("Permission denied"),
        ErrorKind::IsADirectory => tr!("Is a directory"),
        ErrorKind::NotADirectory => tr!("Not a directory"),
        ErrorKind::StorageFull => tr!("No space left on device"),
        ErrorKind::ReadOnlyFilesystem => tr!("Read-only file system"),
        ErrorKind::ConnectionRefused => tr!("Connection refused"),
        _ => return error.to_string().split(" (os error").next().unwrap_or_default().into(),
    };
    known.into()
}
