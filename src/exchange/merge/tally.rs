//! Counts what an import does.

use std::collections::BTreeMap;

use super::conflict::{Choices, Conflict, OnConflict};
use crate::error::Result;
use crate::model::arm::Kind;

/// The most replaced or removed facts that are described. Any more are only counted.
const MOST_DESCRIBED: usize = 200;

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub counts: BTreeMap<Kind, Counts>,
    /// Each conflict, with the user's choice for it if there is one.
    pub conflicts: Vec<(Conflict, Option<OnConflict>)>,
    /// Descriptions of the first facts that a Part 21 file replaced or removed without a conflict.
    pub replacements: Vec<String>,
    pub replacement_count: usize,
    pub requests_left_deleted: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub added: usize,
    pub updated: usize,
    /// Deleted here, because another site had deleted them.
    pub deleted: usize,
    pub unchanged: usize,
    /// Left as they are here, although the file differs.
    pub kept: usize,
    /// In the file but not imported, because they were deleted here.
    pub stay_deleted: usize,
}

impl Tally {
    pub fn of(&mut self, kind: Kind) -> &mut Counts {
        self.counts.entry(kind).or_default()
    }

    /// Moves one record from "unchanged" to "updated". Use this if an importer changes facts outside the standard on a
    /// record that the merge left unchanged.
    pub fn count_as_updated(&mut self, kind: Kind) {
        let counts = self.of(kind);
        if counts.unchanged > 0 {
            counts.unchanged -= 1;
            counts.updated += 1;
        }
    }

    /// Records a conflict and returns the choice for it. Returns `Keep` if the user has not chosen yet.
    pub fn settle(&mut self, conflict: Conflict, choices: &Choices) -> OnConflict {
        let choice = choices.of(&conflict);
        self.conflicts.push((conflict, choice));
        choice.unwrap_or(OnConflict::Keep)
    }

    pub fn note_replacement(&mut self, describe: impl FnOnce() -> Result<String>) -> Result<()> {
        self.replacement_count += 1;
        if self.replacements.len() < MOST_DESCRIBED {
            self.replacements.push(describe()?);
        }
        Ok(())
    }
}
