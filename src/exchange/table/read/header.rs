//! Finds the header row of a table, and what the name of a column may mean.

use std::cmp::Reverse;
use std::collections::HashSet;

use itertools::Itertools;

use super::column_role::ColumnRole;
use super::grid::{Grid, Row};
use super::kind::TableKind;
use super::vocabulary::{VOCABULARY, Words};
use crate::error::{Result, error};
use crate::exchange::table::FIELD_PREFIX;
use crate::model::text::same;

/// The columns that were chosen by hand: for a role, the name of its column, or None for no column.
pub type ChosenColumns = [(ColumnRole, Option<String>)];

/// A role that the name of a column may mean. The lower the rank, the likelier it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meaning {
    pub rank: usize,
    pub role: ColumnRole,
}

/// The ranks of matches with the whole of a name, with a part of it, and with one word begin at these.
const WHOLE_NAME_RANK: usize = 0;
const PART_OF_NAME_RANK: usize = 1_000;
const KEYWORD_RANK: usize = 10_000;

impl Meaning {
    /// Whether only one word of the name suggests the role.
    pub fn is_by_keyword(self) -> bool {
        self.rank >= KEYWORD_RANK
    }
}

/// The roles that the name of a column may mean, in a table of this kind.
pub fn meanings(name: &str, kind: TableKind) -> Vec<Meaning> {
    if name.len() > 200 || name.starts_with(FIELD_PREFIX) {
        return Vec::new();
    }
    let known_names = VOCABULARY.registers.get(&kind.to_string()).unwrap_or(&VOCABULARY.columns);

    // The whole name is tried first, and then the parts of "Due (dd/mm/yyyy)", "workorder.wonum" or "Срок / Due".
    let before_bracket = name.split(['(', '[']).take(1);
    let after_dot = name.rsplit('.').take(1);
    let parts = before_bracket.chain(after_dot).chain(name.split(['/', '\n']));
    let parts = parts.filter(|part| *part != name).map(|part| (part, PART_OF_NAME_RANK));
    for (text, first_rank) in [(name, WHOLE_NAME_RANK)].into_iter().chain(parts) {
        let found = look_up(known_names, &VOCABULARY.heading_words(text).concat(), first_rank);
        if !found.is_empty() {
            return found;
        }
    }

    let words = VOCABULARY.heading_words(name);
    // "Failure code description" and "Asset status" are about something other than the request.
    let is_about_other =
        |word: &String| VOCABULARY.keywords.meanings(word).any(|(meaning, _)| meaning == "asset");
    if kind != TableKind::Requests || words.iter().any(is_about_other) {
        return Vec::new();
    }
    words.iter().flat_map(|word| look_up(&VOCABULARY.keywords, word, KEYWORD_RANK)).collect()
}

fn look_up(words: &Words, key: &str, first_rank: usize) -> Vec<Meaning> {
    words
        .meanings(key)
        .filter_map(|(role, rank)| {
            Some(Meaning { rank: first_rank + rank, role: role.parse().ok()? })
        })
        .collect()
}

/// Whether an exported field of this name would be imported as something other than that field.
pub fn needs_field_prefix(name: &str) -> bool {
    name.starts_with(FIELD_PREFIX)
        || meanings(name, TableKind::Requests).iter().any(|it| !it.role.stays_a_field())
}

/// How many different roles these cells name. A match by keyword does not count.
pub fn count_named_roles<'a>(cells: impl IntoIterator<Item = &'a str>, kind: TableKind) -> usize {
    let likeliest =
        cells.into_iter().take(300).filter_map(|cell| meanings(cell, kind).into_iter().min());
    likeliest
        .filter(|meaning| !meaning.is_by_keyword())
        .filter(|meaning| kind != TableKind::Requests || !meaning.role.stays_a_field())
        .map(|meaning| meaning.role)
        .sorted()
        .dedup()
        .count()
}

/// Returns the header and its index: the row near the top that names the most roles. Titles and legends
/// above it name fewer, and are narrower.
pub fn find_header<'a>(
    grid: &'a Grid,
    chosen: &ChosenColumns,
    kind: TableKind,
) -> Result<(usize, Row<'a>)> {
    const ROWS_SEARCHED: usize = 60;
    let rows = grid.rows(0).take(ROWS_SEARCHED);
    let width = |row: Row| row.cells().filter(|cell| !cell.is_empty()).count();
    let widest = rows.clone().map(width).max().unwrap_or(0);
    let is_chosen = |cell: &&str| {
        chosen.iter().filter_map(|(_, name)| name.as_ref()).any(|name| same(name, cell))
    };
    let score = |row: Row| {
        let mut named = count_named_roles(row.cells(), kind);
        // One cell that happens to say "Work" or "Text" does not make a header of a row of data.
        if named == 1 && row.cells().any(is_number_or_date) {
            named = 0;
        }
        let is_wide = width(row) * 2 > widest;
        if is_wide {
            named *= 2;
        }
        (row.cells().filter(is_chosen).count(), named, is_wide)
    };
    let best = rows.enumerate().max_by_key(|&(index, row)| (score(row), Reverse(index)));
    best.ok_or_else(|| error!("there is nothing in the file"))
}

fn is_number_or_date(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}

/// Names each of `width` columns. An empty name is made up, and a repeated one is numbered.
pub fn column_names(header: Row, width: usize) -> Vec<String> {
    let mut taken = HashSet::new();
    let mut names = Vec::with_capacity(width);
    for column in 0..width {
        let written = header.cell(column);
        let mut base =
            written.strip_prefix(FIELD_PREFIX).unwrap_or(written).split_whitespace().join(" ");
        if base.is_empty() {
            base = format!("column {}", column + 1);
        }
        let mut name = base.clone();
        // A column that is marked as a field may rightly have the same name as another column.
        if !written.starts_with(FIELD_PREFIX) {
            let mut number = 1;
            while !taken.insert(name.clone()) {
                number += 1;
                name = format!("{base} ({number})");
            }
        }
        names.push(name);
    }
    names
}
