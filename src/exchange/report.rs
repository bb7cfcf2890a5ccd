//! What an import did, in words.

use std::collections::BTreeMap;

use super::OnConflict;
use super::merge::{Counts, Tally};
use crate::model::arm::Kind;
use crate::model::text::{count, excerpt, grouped, join};
use crate::work::plant::register::Register;

#[derive(Debug, Clone, Default)]
pub struct Report {
    /// What the file turned out to be.
    pub form: String,
    /// How many instances of each entity lie outside what is kept.
    pub left_out: BTreeMap<String, usize>,
    pub tally: Tally,
    pub on_conflict: Option<OnConflict>,
    /// Each column of a table, with what it became.
    pub columns: Vec<(String, String)>,
    /// What was read otherwise than written, or not at all.
    pub notes: Vec<String>,
}

impl Report {
    /// "5,485 requests added", or whatever else was most worth saying.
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
        ];
        let registers =
            Register::ALL.into_iter().filter(|&register| register != Register::Activities);
        let nouns =
            work.into_iter().chain(registers.map(|register| (register.kind(), register.noun())));
        let line = |(kind, noun): (Kind, &str)| {
            let Counts { added, updated, unchanged, kept } = *self.tally.counts.get(&kind)?;
            let parts = [
                (added, "added"),
                (updated, "updated"),
                (unchanged, "left alone"),
                (kept, "kept as here"),
            ];
            let mut parts = parts.into_iter().filter(|(number, _)| *number > 0);
            let first =
                parts.next().map(|(number, verb)| format!("{} {verb}", count(number, noun)))?;
            Some(join(
                [first]
                    .into_iter()
                    .chain(parts.map(|(number, verb)| format!("{} {verb}", grouped(number)))),
                ", ",
            ))
        };
        nouns.filter_map(line).collect()
    }

    /// "Left out, as outside what is kept here: 1 PROJECT, …"
    pub fn outside(&self) -> Option<String> {
        let counts = self
            .left_out
            .iter()
            .map(|(entity, count)| format!("{} {}", grouped(*count), excerpt(entity)));
        (!self.left_out.is_empty())
            .then(|| format!("Left out, as outside what is kept here: {}", join(counts, ", ")))
    }

    /// The conflicts, each with how it was settled.
    pub fn conflicts(&self) -> impl Iterator<Item = String> {
        let verb = match self.on_conflict {
            Some(OnConflict::Overwrite) => "overwritten",
            _ => "kept as here",
        };
        self.tally.conflicts.iter().map(move |conflict| format!("{verb}: {conflict}"))
    }
}
