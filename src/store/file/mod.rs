//! The store as a file: opening it, its format, and backing up, restoring and verifying it.

pub(super) mod backup;
pub mod connect;
pub mod daily;
pub mod format;
pub mod open;
pub(super) mod restore;
pub(super) mod verify;
