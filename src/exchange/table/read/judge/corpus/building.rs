//! Makes the corpus from lists and their labels. It keeps their headings and statistics, and none of their cells.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use serde::Deserialize;

use super::{CORPUS, LabelledTable};
use crate::exchange::table::read::Spreadsheet;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::{ImportOptions, Mapping};
use crate::model::text::{fold, same};
use crate::support::progress::Progress;

/// The entry of one file in `labels.json`.
#[derive(Deserialize)]
struct Labels {
    repo: String,
    kind: String,
    also_kinds: Vec<String>,
    sheet: Option<String>,
    /// For each role, the headings that are right for it.
    columns: BTreeMap<String, Vec<String>>,
}

/// None for a table whose columns have no roles, as in a calendar, or whose header is not the labelled one.
fn labelled_table(path: &Path, labels: Labels) -> Option<LabelledTable> {
    let name = path.file_name()?.to_str()?;
    let file =
        Spreadsheet::read(name, std::fs::read(path).unwrap(), None, &Progress::default()).ok()?;
    let sheet = file.tables.sheets.iter().find(|sheet| {
        sheet.name.is_empty() || labels.sheet.as_ref().is_none_or(|name| same(name, &sheet.name))
    })?;
    let layout = crate::work::tests::site()
        .preview(|planner| {
            Layout::of(planner, name, sheet, &Mapping::default(), &ImportOptions::default())
        })
        .ok()?;
    let column = |heading: &String| {
        layout
            .headings()
            .iter()
            .position(|it| fold(it).split_whitespace().eq(fold(heading).split_whitespace()))
    };
    let roles = labels
        .columns
        .iter()
        .map(|(role, headings)| (role.clone(), Vec::from_iter(headings.iter().filter_map(column))));
    let roles = BTreeMap::from_iter(roles.filter(|(_, columns)| !columns.is_empty()));
    (layout.calendar.is_none() && roles.len() * 2 > labels.columns.len()).then(|| LabelledTable {
        repository: labels.repo,
        kinds: [labels.kind].into_iter().chain(labels.also_kinds).collect(),
        roles,
        profile: layout.judgement.profile,
    })
}

/// `LISTS` names folders that each have lists and a `labels.json`. Their tables replace those of the same repositories.
#[test]
#[ignore = "it rewrites the corpus, from lists that are not in the repository"]
fn add_lists() {
    let mut added = Vec::new();
    for folder in std::env::split_paths(&std::env::var_os("LISTS").unwrap()) {
        let labels: BTreeMap<String, Labels> =
            serde_json::from_slice(&std::fs::read(folder.join("labels.json")).unwrap()).unwrap();
        for (name, labels) in labels {
            match labelled_table(&folder.join(&name), labels) {
                Some(table) => added.push(table),
                None => println!("{name} was left out"),
            }
        }
    }
    assert!(!added.is_empty());
    let kept = super::read()
        .into_iter()
        .filter(|old| added.iter().all(|new| new.repository != old.repository))
        .collect_vec();
    let lines = kept
        .iter()
        .chain(&added)
        .sorted_by_key(|table| &table.repository)
        .map(|table| serde_json::to_string(table).unwrap() + "\n");
    std::fs::write(CORPUS, lines.collect::<String>()).unwrap();
}
