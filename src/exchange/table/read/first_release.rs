//! How release 0.1 knew each row of a table, so that a file which it imported adds nothing when it comes again.
//!
//! That release chose columns by their headings alone, and read what a sheet stores and not what it shows. A row may
//! therefore have had another id or key than it has today. The rules in this file must never change.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use super::columns::{ChosenColumns, ColumnRole, Columns};
use super::grid::{Grid, Row};
use super::row::{Identity, RowReader};
use super::vocabulary::{FIRST_VOCABULARY, Words};
use crate::exchange::ImportOptions;
use crate::exchange::table::FIELD_PREFIX;
use crate::model::text::same;
use crate::work::Settings;

/// A role that a heading may mean. The lower the rank, the likelier it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    rank: usize,
    role: ColumnRole,
}

/// The ranks of matches with the whole of a heading, with a part of it, and with one word begin at these.
const WHOLE_NAME_RANK: usize = 0;
const PART_OF_NAME_RANK: usize = 1_000;
const KEYWORD_RANK: usize = 10_000;

/// The columns as that release chose them. None if it would have refused the table.
pub fn columns(stored: &Grid, chosen: &ChosenColumns) -> Option<Columns> {
    let (header_index, header) = find_header(stored, chosen)?;
    let mut columns = Columns::under(stored, header_index);
    columns.vocabulary = &FIRST_VOCABULARY;
    columns.choose(chosen).ok()?;
    let mut candidates = Vec::new();
    for (column, name) in header.cells().enumerate() {
        for Meaning { rank, role } in meanings(name) {
            let lacks_dates =
                ColumnRole::DATES.contains(&role) && !may_hold_dates(stored, &columns, column);
            if !(lacks_dates && rank >= KEYWORD_RANK) {
                let has_poor_content = !columns.is_filled(column) || lacks_dates;
                candidates.push((has_poor_content, rank, column, role));
            }
        }
    }
    for (_, _, column, role) in candidates.into_iter().sorted() {
        let is_chosen = chosen.iter().any(|(chosen, _)| *chosen == role);
        if columns.fields[column].is_none() && columns.of(role).is_none() && !is_chosen {
            columns.fields[column] = Some(role);
        }
    }
    columns.reinterpret_names();
    Some(columns)
}

/// By line. It is empty if the table could not have been imported as it is stored.
pub fn identities(
    stored: &Grid,
    columns: &Columns,
    options: &ImportOptions,
    settings: &Settings,
) -> HashMap<usize, Identity> {
    let lenient = ImportOptions { date_order: options.date_order, ..ImportOptions::default() };
    let mut identities = HashMap::default();
    let Ok(mut reader) = RowReader::new(stored, columns, &lenient, settings) else {
        return identities;
    };
    for row in stored.rows(columns.first_row) {
        if let Ok(Some(request)) = reader.read(row) {
            identities.extend(request.identity().map(|identity| (row.line, identity)));
        }
    }
    identities
}

fn meanings(name: &str) -> Vec<Meaning> {
    let vocabulary = &*FIRST_VOCABULARY;
    if name.len() > 200 || name.starts_with(FIELD_PREFIX) {
        return Vec::new();
    }
    let before_bracket = name.split(['(', '[']).take(1);
    let after_dot = name.rsplit('.').take(1);
    let parts = before_bracket.chain(after_dot).chain(name.split(['/', '\n']));
    let parts = parts.filter(|part| *part != name).map(|part| (part, PART_OF_NAME_RANK));
    for (text, first_rank) in [(name, WHOLE_NAME_RANK)].into_iter().chain(parts) {
        let key = vocabulary.heading_words(text).concat();
        let found = look_up(&vocabulary.columns, &key, first_rank);
        if !found.is_empty() {
            return found;
        }
    }
    let words = vocabulary.heading_words(name);
    let is_about_other =
        |word: &String| vocabulary.keywords.meanings(word).any(|(meaning, _)| meaning == "asset");
    if words.iter().any(is_about_other) {
        return Vec::new();
    }
    words.iter().flat_map(|word| look_up(&vocabulary.keywords, word, KEYWORD_RANK)).collect()
}

fn look_up(words: &Words, key: &str, first_rank: usize) -> Vec<Meaning> {
    let meaning = |(role, rank): (&str, usize)| {
        Some(Meaning { rank: first_rank + rank, role: role.parse().ok()? })
    };
    words.meanings(key).filter_map(meaning).collect()
}

/// How many different roles these cells name. The separator of a text is still told by this, so that a file is split
/// as it always was.
pub fn count_named_roles<'a>(cells: impl IntoIterator<Item = &'a str>) -> usize {
    let likeliest = cells.into_iter().take(300).filter_map(|cell| meanings(cell).into_iter().min());
    likeliest.filter(|it| it.rank < KEYWORD_RANK).map(|it| it.role).sorted().dedup().count()
}

fn find_header<'a>(grid: &'a Grid, chosen: &ChosenColumns) -> Option<(usize, Row<'a>)> {
    let rows = grid.rows(0).take(60);
    let widest = rows.clone().map(Row::width).max().unwrap_or(0);
    let is_chosen = |cell: &&str| {
        chosen.iter().filter_map(|(_, name)| name.as_ref()).any(|name| same(name, cell))
    };
    let is_number_or_date = |cell: &str| {
        cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
    };
    let score = |row: Row| {
        let mut named = count_named_roles(row.cells());
        if named == 1 && row.cells().any(is_number_or_date) {
            named = 0;
        }
        let is_wide = row.width() * 2 > widest;
        if is_wide {
            named *= 2;
        }
        (row.cells().filter(is_chosen).count(), named, is_wide)
    };
    rows.enumerate().max_by_key(|&(index, row)| (score(row), Reverse(index)))
}

fn may_hold_dates(grid: &Grid, columns: &Columns, column: usize) -> bool {
    let sample = grid.rows(columns.first_row).take(500).map(|row| row.cell(column));
    let mut filled = sample.filter(|cell| !cell.is_empty()).peekable();
    filled.peek().is_none() || filled.any(|cell| FIRST_VOCABULARY.date(cell, None).is_ok())
}
