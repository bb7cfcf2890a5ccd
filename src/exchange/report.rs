//! Describes the result of an import for the user.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::merge::{Counts, Tally};
use super::table::read::{ColumnRole, Mapping, Question, RowCounts};
use super::{OnConflict, TableKind};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::Kind;
use crate::model::text::{cut, grouped, join};
use crate::work::plant::register::Register;

#[derive(Debug, Clone, Default)]
pub struct Report {
    /// The detected format of the file, such as "AP239 MIM".
    pub form: String,
    /// The number of instances of each entity, and of values of each attribute, that were not imported.
    pub left_out: BTreeMap<String, usize>,
    pub tally: Tally,
    /// For a feedback workbook, what became of its rows.
    pub feedback: Option<Phrase>,

    /// How each sheet that was read was understood.
    pub tables: Vec<TableReport>,
    /// Warnings about data that was changed or skipped during the import.
    pub notes: Vec<String>,
    /// A line for each table that was not read.
    pub skipped: Vec<String>,
    /// A question that the user must answer first. If this is set, nothing was stored.
    pub question: Option<Question>,
}

#[derive(Debug, Clone)]
pub struct TableReport {
    pub sheet: String,
    /// The names of the sheets that the table was combined from, if there are several.
    pub parts: Vec<String>,
    pub kind: TableKind,
    pub is_kind_chosen: bool,
    pub mapping: Mapping,
    pub columns: Vec<ColumnReport>,
    pub rows: RowCounts,
    /// The first records, each with the value of each of its fields.
    pub records: Vec<Vec<(ColumnRole, String)>>,
    /// How many rows of work the file gives as open, and as closed.
    pub open: usize,
    pub closed: usize,
}

#[derive(Debug, Clone)]
pub struct ColumnReport {
    pub name: String,
    pub becomes: String,
    /// Why the column was given its role. Empty for a column that has no role.
    pub reason: String,
}

impl TableReport {
    /// Such as "The table lists requests, based on its columns: 12 open and 30 closed." With `names_sheet`, the
    /// sentence starts with the name of the sheet.
    pub fn sentence(&self, names_sheet: bool) -> String {
        let is_all_done = self.open == 0 && self.closed > 0 && !self.is_kind_chosen;
        let kind = if is_all_done { TableKind::History } else { self.kind };
        let (sheet, things) = (&self.sheet, kind.in_words());
        let mut sentence = match (names_sheet, self.is_kind_chosen) {
            (true, true) => tr!("Sheet “{sheet}” lists {things}, as you chose", sheet, things),
            (true, false) => {
                tr!("Sheet “{sheet}” lists {things}, based on its columns", sheet, things)
            }
            (false, true) => tr!("It lists {things}, as you chose", things),
            (false, false) => tr!("The table lists {things}, based on its columns", things),
        };
        if self.open + self.closed > 0 {
            sentence += ": ";
            sentence += &tr!(
                "{open} open and {closed} closed",
                open = grouped(self.open),
                closed = grouped(self.closed)
            );
        }
        sentence + "."
    }

    /// Such as "120 rows: 110 stored, 4 merged with others, 6 left out".
    pub fn account(&self) -> String {
        let RowCounts { stored, merged, not_data, all } = self.rows;
        let parts = [
            Some(tr!("{count} stored", count = grouped(stored))),
            (merged > 0).then(|| tr!("{count} merged with others", count = grouped(merged))),
            (not_data > 0).then(|| tr!("{count} with no data", count = grouped(not_data))),
            (self.rows.left_out() > 0)
                .then(|| tr!("{count} left out", count = grouped(self.rows.left_out()))),
        ];
        format!(
            "{}: {}",
            tr!("{n} row" | "{n} rows", n = all),
            join(parts.into_iter().flatten(), ", ")
        )
    }
}

impl Report {
    /// The first line of counts that reports a change, such as "5,485 requests added".
    pub fn headline(&self) -> Phrase {
        let first = self.lines_of_counts(false).into_iter().chain(self.counts()).next();
        first.unwrap_or_else(|| phrase!("nothing to import"))
    }

    /// A line for each kind of record, requests first.
    pub fn counts(&self) -> Vec<Phrase> {
        self.lines_of_counts(true)
    }

    fn lines_of_counts(&self, with_unchanged: bool) -> Vec<Phrase> {
        let work = [
            Kind::WorkRequest,
            Kind::WorkOrder,
            Kind::Activity,
            Kind::RequiredResource,
            Kind::ActivityActual,
            Kind::MeterReading,
            Kind::PreventivePlan,
        ];
        let registers =
            Register::ALL.into_iter().filter(|&register| register != Register::Activities);
        let kinds = work.into_iter().chain(registers.map(Register::kind));
        // The register that the table lists comes before the kinds of record that the table only refers to.
        let lists = |register: &Register| {
            self.tables.last().is_some_and(|table| TableKind::of(*register) == Some(table.kind))
        };
        let listed = Register::ALL.into_iter().find(lists);
        let kinds =
            kinds.sorted_by_key(|kind| listed.is_some_and(|register| register.kind() != *kind));
        let mut lines = Vec::from_iter(self.feedback.clone());
        for (counts, kind) in kinds.filter_map(|kind| Some((self.tally.counts.get(&kind)?, kind))) {
            // A Part 21 file has every kind of record, so omit unchanged kinds to keep the changes easy to see.
            let has_news = *counts != Counts { unchanged: counts.unchanged, ..Counts::default() };
            if has_news || (with_unchanged && (lines.is_empty() || !self.tables.is_empty())) {
                lines.extend(describe_counts(counts, kind));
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
        Some(tr!(
            "Left out, because wrenchdesk does not store this kind of data: {counts}",
            counts = join(counts, ", ")
        ))
    }

    /// The conflicts, each with how it was settled.
    pub fn conflicts(&self) -> impl Iterator<Item = String> {
        self.tally.conflicts.iter().map(|(conflict, choice)| {
            let verb = match choice {
                Some(OnConflict::Overwrite) => tr!("overwritten"),
                Some(OnConflict::Both) if conflict.can_keep_both => tr!("both kept"),
                _ => tr!("kept as here"),
            };
            format!("{verb}: {conflict}")
        })
    }

    /// Describes up to `most` facts that were replaced or removed without a conflict, and counts the rest.
    pub fn replacements(&self, most: usize) -> Vec<String> {
        let mut lines = Vec::from_iter(self.tally.replacements.iter().take(most).cloned());
        if self.tally.replacement_count > lines.len() {
            lines.push(tr!(
                "and {more} more",
                more = grouped(self.tally.replacement_count - lines.len())
            ));
        }
        lines
    }

    /// Whether the file has records that were not imported because they were deleted here.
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
fn describe_counts(counts: &Counts, kind: Kind) -> Option<Phrase> {
    type Words = fn(Phrase) -> Phrase;
    let outcomes: [(usize, Words); 6] = [
        (counts.added, |count| phrase!("{count} added", count)),
        (counts.updated, |count| phrase!("{count} updated", count)),
        (counts.deleted, |count| phrase!("{count} deleted", count)),
        (counts.unchanged, |count| phrase!("{count} left alone", count)),
        (counts.kept, |count| phrase!("{count} kept as here", count)),
        (counts.stay_deleted, |count| phrase!("{count} left deleted", count)),
    ];
    let mut outcomes = outcomes.into_iter().filter(|(number, _)| *number > 0);
    let (number, words) = outcomes.next()?;
    let others = outcomes.map(|(number, words)| words(Phrase::count(number)));
    Some(Phrase::joined([words(count_of(kind, number))].into_iter().chain(others), ", "))
}

fn count_of(kind: Kind, n: usize) -> Phrase {
    match kind {
        Kind::WorkRequest => phrase!("{n} request" | "{n} requests", n = n),
        Kind::WorkOrder => phrase!("{n} order" | "{n} orders", n = n),
        Kind::RequiredResource => {
            phrase!("{n} required resource" | "{n} required resources", n = n)
        }
        Kind::ActivityActual => phrase!("{n} work record" | "{n} work records", n = n),
        Kind::MeterReading => phrase!("{n} reading" | "{n} readings", n = n),
        Kind::PreventivePlan => phrase!("{n} routine" | "{n} routines", n = n),
        _ => Register::of(kind).map_or(Phrase::count(n), |register| register.count(n)),
    }
}
