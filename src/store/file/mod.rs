//! The store as a file: opening it, its format, and backing up, restoring and verifying it.

pub mod backup;
pub mod connect;
pub mod daily;
pub mod format;
pub mod open;
pub mod restore;
pub mod verify;
