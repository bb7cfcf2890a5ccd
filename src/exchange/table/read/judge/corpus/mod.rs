//! Scores the guesser on `tests/data/corpus.jsonl`: the profiles of public lists, with a model's labels.

mod building;
mod fitting;

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::assign::RoleAssignment;
use super::column_features::JudgedTable;
use super::kind::{SURE, judged_kinds};
use super::profile::TableProfile;
use super::weights::{FILE, Weights};
use crate::exchange::{ColumnRole, TableKind};

const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/corpus.jsonl");

#[derive(Serialize, Deserialize)]
struct LabelledTable {
    /// The public repository that the list is from.
    repository: String,
    /// Each of these is a right answer.
    kinds: Vec<String>,
    /// For each role that the table has, the columns that are right for it.
    roles: BTreeMap<String, Vec<usize>>,
    profile: TableProfile,
}

impl LabelledTable {
    /// The right kinds. History counts as requests, because the weights do not distinguish the two.
    fn kinds(&self) -> Vec<TableKind> {
        let kinds = self.kinds.iter().map(|name| name.parse::<TableKind>().unwrap());
        kinds.map(|kind| if kind.is_work() { TableKind::Requests } else { kind }).collect()
    }

    fn columns(&self, role: ColumnRole) -> &[usize] {
        self.roles.get(role.name()).map_or(&[], Vec::as_slice)
    }

    /// If a log has only one date column, that column is right as either the day raised or the day completed.
    fn wrong_roles(&self, reading: &RoleAssignment) -> Vec<ColumnRole> {
        let is_wrong = |&role: &ColumnRole| match reading.of(role) {
            Some(guess) => !guess.columns.iter().any(|column| self.columns(role).contains(column)),
            None => {
                let is_rightly_used = |&column: &usize| {
                    reading.roles.iter().any(|it| {
                        it.columns.contains(&column) && self.columns(it.role).contains(&column)
                    })
                };
                !self.columns(role).is_empty() && !self.columns(role).iter().any(is_rightly_used)
            }
        };
        let is_filled = |&role: &ColumnRole| {
            reading.column(role).is_none_or(|column| self.profile.columns[column].filled > 0)
        };
        ColumnRole::of(reading.kind).into_iter().filter(is_filled).filter(is_wrong).collect()
    }
}

fn read() -> Vec<LabelledTable> {
    std::fs::read_to_string(CORPUS)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn readings(table: &JudgedTable) -> Vec<RoleAssignment> {
    judged_kinds().map(|kind| table.assign(kind, &[])).collect()
}

#[derive(Debug, Default)]
struct Score {
    right_kinds: usize,
    kinds_asked_about: usize,
    wrong_kinds: usize,
    labelled_roles: usize,
    /// Roles that are missed, given to the wrong column, or given where there is none.
    wrong_roles: usize,
}

impl Score {
    /// Returns a line for each mistake.
    fn add(&mut self, labelled: &LabelledTable, weights: &Weights) -> Vec<String> {
        let (table, kinds) = (JudgedTable::new(&labelled.profile, weights), labelled.kinds());
        let ranked = table.rank(readings(&table));
        let (likeliest, probability) = &ranked[0];
        let is_right = kinds.contains(&likeliest.kind);
        *match (*probability >= SURE, is_right) {
            (true, true) => &mut self.right_kinds,
            (true, false) => &mut self.wrong_kinds,
            (false, _) => &mut self.kinds_asked_about,
        } += 1;
        let mut mistakes = Vec::from_iter(
            (!is_right || *probability < SURE)
                .then(|| format!("{} taken for {} ({probability:.2})", kinds[0], likeliest.kind)),
        );

        let reading = table.assign(kinds[0], &[]);
        let wrong = labelled.wrong_roles(&reading);
        self.labelled_roles += labelled.roles.len();
        self.wrong_roles += wrong.len();
        let headings = |columns: &[usize]| {
            columns.iter().map(|&column| &labelled.profile.columns[column].heading).join(", ")
        };
        for role in wrong {
            let guess = headings(reading.of(role).map_or(&[], |it| &it.columns));
            mistakes.push(format!(
                "{} {role}: [{guess}] for [{}]",
                reading.kind,
                headings(labelled.columns(role))
            ));
        }
        mistakes
    }
}

#[test]
fn the_guesser_keeps_its_score_on_the_corpus() {
    let (weights, corpus, mut score) = (Weights::read(FILE).unwrap(), read(), Score::default());
    for table in &corpus {
        score
            .add(table, &weights)
            .iter()
            .for_each(|mistake| println!("{}: {mistake}", table.repository));
    }
    println!("{} tables: {score:?}", corpus.len());
    assert!(score.right_kinds * 100 >= corpus.len() * 89, "{score:?}");
    assert!(score.wrong_kinds * 100 <= corpus.len() * 4, "{score:?}");
    assert!(score.wrong_roles * 100 <= score.labelled_roles * 28, "{score:?}");
}
