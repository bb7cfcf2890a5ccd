//! A status that is about to be set, and how to recognise the status of missed work.

use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::words::MISSED;
use crate::store::StatusEntry;
/// Whether the entry cancelled preventive work because the next occurrence had fallen due.
pub fn is_missed(entry: &StatusEntry) -> bool {
    entry.note.as_ref().is_some_and(|note| note.starts_with(MISSED))
}

#[derive(Debug, Clone, PartialEq)]
pub struct StatusChange {
    pub status: Status,
    pub at: Option<Moment>,
    pub by: Option<Party>,
    pub note: Option<String>,
}

impl From<StatusEntry> for StatusChange {
    fn from(StatusEntry { status, at, by, note, .. }: StatusEntry) -> Self {
        Self { status, at, by, note }
    }
}
