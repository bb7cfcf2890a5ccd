//! What an import did, in words.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::merge::{Counts, Tally};
use super::{OnConflict, TableKind};
use crate::model::arm::Kind;
use crate::model::text::{count, cut, grouped, join};
use crate::work::plant::register::Register;

#[derive(Debug, Clone, Default)]
pub struct Report {
    /// What the file turned out to be.
    pub form: String,
    /// How many instances of each entity, and values of each attribute, are not kept.
    pub left_out: BTreeMap<String, usize>,
    pub tally: Tally,

    /// How each sheet that was read was understood.
    pub tables: Vec<TableReport>,
    /// What was read otherwise than written, or not at all.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct TableReport {
    pub sheet: String,
    pub kind: TableKind,
    pub is_kind_chosen: bool,
    pub columns: Vec<ColumnReport>,
    /// How many rows of work the file gives as open, and as closed.
    pub open: usize,
    pub closed: usize,
}

#[derive(Debug, Clone)]
pub struct ColumnReport {
    pub name: String,
    pub becomes: String,
    /// It is empty for a column that has no role.
    pub reason: String,
}

impl TableReport {
    /// Such as "It lists requests, to judge by its columns: 12 open and 30 closed."
    pub fn sentence(&self, names_sheet: bool) -> String {
        let subject = if names_sheet { format!("Sheet “{}”", self.sheet) } else { "It".into() };
        let how = if self.is_kind_chosen { "as you chose" } else { "to judge by its columns" };
        let is_all_done = self.open == 0 && self.closed > 0 && !self.is_kind_chosen;
        let kind = if is_all_done { TableKind::History } else { self.kind };
        let mut sentence = format!("{subject} lists {}, {how}", kind.title().to_lowercase());
        if kind.is_work() {
            sentence +=
                &format!(": {} open and {} closed", grouped(self.open), grouped(self.closed));
        }
        sentence + "."
    }
}

impl Report {
    /// The first line of the counts, such as "5,485 requests added".
    pub fn headline(&self) -> String {
        self.counts().into_iter().next().unwrap_or_else(|| "nothing to import".into())
    }

    /// A line for each kind of record, requests first.
    pub fn counts(&self) -> Vec<String> {
        let work = [
            (Kind::WorkRequest, "request"),
            (Kind::WorkOrder, "order"),
            (Kind::Activity, "activity"),
            (Kind::RequiredResource, "required resource"),
            (Kind::ActivityActual, "work record"),
            (Kind::MeterReading, "reading"),
            (Kind::PreventivePlan, "routine"),
        ];
        let registers =
            Register::ALL.into_iter().filter(|&register| register != Register::Activities);
        let nouns =
            work.into_iter().chain(registers.map(|register| (register.kind(), register.noun())));
        // What the table lists goes before what it only names.
        let lists = |register: &Register| {
            self.tables.last().is_some_and(|table| TableKind::of(*register) == Some(table.kind))
        };
        let listed = Register::ALL.into_iter().find(lists);
        let nouns = nouns
            .sorted_by_key(|(kind, _)| listed.is_some_and(|register| register.kind() != *kind));
        let mut lines = Vec::new();
        for (counts, noun) in
            nouns.filter_map(|(kind, noun)| Some((self.tally.counts.get(&kind)?, noun)))
        {
            // A Part 21 file has every kind of record, and those with no news would bury the rest.
            let has_news = *counts != Counts { unchanged: counts.unchanged, ..Counts::default() };
            if has_news || lines.is_empty() || !self.tables.is_empty() {
                lines.extend(describe_counts(counts, noun));
            }
        }
        lines
    }

    /// A line that counts the instances of each entity that were left out, if any were.
    pub fn outside(&self) -> Option<String> {
        if self.left_out.is_empty() {
            return None;
        }
        let counts = describe_left_out(&self.left_out);
        Some(format!("Left out, as outside what is kept here: {}", join(counts, ", ")))
    }

    /// The conflicts, each with how it was settled.
    pub fn conflicts(&self) -> impl Iterator<Item = String> {
        self.tally.conflicts.iter().map(|(conflict, choice)| {
            let verb = match choice {
                Some(OnConflict::Overwrite) => "overwritten",
                Some(OnConflict::Both) if conflict.can_keep_both => "both kept",
                _ => "kept as here",
            };
            format!("{verb}: {conflict}")
        })
    }

    /// The facts that were replaced or removed with no conflict: up to `most`, and how many more there are.
    pub fn replacements(&self, most: usize) -> Vec<String> {
        let mut lines = Vec::from_iter(self.tally.replacements.iter().take(most).cloned());
        if self.tally.replacement_count > lines.len() {
            lines.push(format!("and {} more", grouped(self.tally.replacement_count - lines.len())));
        }
        lines
    }

    /// Whether the file has records that were deleted here, and stay so.
    pub fn has_deleted(&self) -> bool {
        self.tally.counts.values().any(|counts| counts.stay_deleted > 0)
    }
}

/// Such as "2 DOCUMENT" and "1 LOCATION_ROLE.description".
pub fn describe_left_out(left_out: &BTreeMap<String, usize>) -> impl Iterator<Item = String> {
    const WIDEST: usize = 100;
    left_out.iter().map(|(name, count)| format!("{} {}", grouped(*count), cut(name, WIDEST)))
}

/// Makes a line such as "3 requests added, 2 left alone". Returns None if every count is zero.
fn describe_counts(counts: &Counts, noun: &str) -> Option<String> {
    let Counts { added, updated, deleted, unchanged, kept, stay_deleted } = *counts;
    let outcomes = [
        (added, "added"),
        (updated, "updated"),
        (deleted, "deleted"),
        (unchanged, "left alone"),
        (kept, "kept as here"),
        (stay_deleted, "left deleted"),
    ];
    let mut outcomes = outcomes.into_iter().filter(|(number, _)| *number > 0);
    let (number, verb) = outcomes.next()?;
    let mut line = format!("{} {verb}", count(number, noun));
    for (number, verb) in outcomes {
        line += &format!(", {} {verb}", grouped(number));
    }
    Some(line)
}
