//! Finding the header of a table, and what each column is.

use std::fmt;
use std::str::FromStr;

use super::grid::{Grid, Row};
use super::vocabulary::{VOCABULARY, plain_words};
use crate::error::{Error, Result, error};
use crate::model::text::{excerpt, join, nearest, same};

/// What a column can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Id,
    Version,
    Description,
    Purpose,
    Preventive,
    Status,
    Priority,
    Raised,
    Due,
    Completed,
    Asset,
    /// Several, with semicolons between them.
    Assets,
    AssetName,
    Location,
    Requester,
    Assignee,
}

const FIELDS: [(Field, &str); 16] = [
    (Field::Id, "id"),
    (Field::Version, "version"),
    (Field::Description, "description"),
    (Field::Purpose, "purpose"),
    (Field::Preventive, "preventive"),
    (Field::Status, "status"),
    (Field::Priority, "priority"),
    (Field::Raised, "raised"),
    (Field::Due, "due"),
    (Field::Completed, "completed"),
    (Field::Asset, "asset"),
    (Field::Assets, "assets"),
    (Field::AssetName, "asset-name"),
    (Field::Location, "location"),
    (Field::Requester, "requester"),
    (Field::Assignee, "assignee"),
];

impl Field {
    pub const DATES: [Self; 3] = [Self::Raised, Self::Due, Self::Completed];
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = FIELDS.iter().find(|(_, name)| plain_words(name) == plain_words(text));
        found.map(|(field, _)| *field).ok_or_else(|| {
            error!("“{text}” is not a field")
                .hint(format!("use {}", join(FIELDS.map(|(_, name)| name), ", ")))
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(FIELDS[*self as usize].1)
    }
}

pub struct Columns {
    /// The index of the first row under the header.
    pub first_row: usize,
    /// No two are the same, and none is empty.
    pub names: Vec<String>,
    /// For each column; None is kept as a named field.
    pub fields: Vec<Option<Field>>,
    is_filled: Vec<bool>,
}

impl Columns {
    pub fn find(grid: &Grid, map: &[(Field, Option<String>)]) -> Result<Self> {
        let (at, header) = header(grid, map)?;
        let mut is_filled = vec![false; header.cells().len()];
        for row in grid.rows(at + 1) {
            is_filled.resize(is_filled.len().max(row.cells().len()), false);
            row.cells()
                .zip(&mut is_filled)
                .for_each(|(cell, is_filled)| *is_filled |= !cell.is_empty());
        }
        let names = names(header, is_filled.len());
        let mut columns =
            Self { first_row: at + 1, fields: vec![None; names.len()], names, is_filled };
        for (field, name) in map {
            columns
                .fields
                .iter_mut()
                .filter(|taken| **taken == Some(*field))
                .for_each(|taken| *taken = None);
            if let Some(name) = name {
                let column = columns.named(name)?;
                columns.fields[column] = Some(*field);
            }
        }
        columns.recognise(header, map);
        if columns.fields.iter().all(Option::is_none) {
            return Err(error!(
                "line {}: none of these is the name of a known column: {}",
                header.line,
                excerpt(&columns.names.join(", "))
            )
            .hint("say which is which, as in --map description=COLUMN, or add a header row"));
        }
        Ok(columns)
    }

    pub fn of(&self, field: Field) -> Option<usize> {
        self.fields.iter().position(|&found| found == Some(field))
    }

    /// Each column that has anything in it, with what it becomes.
    pub fn describe(&self) -> Vec<(String, String)> {
        let becomes =
            |at: usize| self.fields[at].map_or("kept as a field".into(), |field| field.to_string());
        let shown =
            (0..self.names.len()).filter(|&at| self.is_filled[at] || self.fields[at].is_some());
        shown.map(|at| (self.names[at].clone(), becomes(at))).collect()
    }

    fn named(&self, name: &str) -> Result<usize> {
        let position =
            |is_meant: &dyn Fn(&str) -> bool| self.names.iter().position(|known| is_meant(known));
        position(&|known| known == name)
            .or_else(|| position(&|known| same(known, name.trim())))
            .ok_or_else(|| {
                error!("there is no column “{name}”").hint(
                    match nearest(name, self.names.iter().map(String::as_str)) {
                        Some(meant) => format!("did you mean “{meant}”?"),
                        None => format!("the columns are {}", self.names.join(", ")),
                    },
                )
            })
    }

    /// Gives each field that was not chosen by hand the column whose name suits it best.
    fn recognise(&mut self, header: Row, map: &[(Field, Option<String>)]) {
        let mut offers = Vec::new();
        for (column, name) in header.cells().enumerate() {
            let is_empty = !self.is_filled[column];
            offers.extend(
                meanings(name).into_iter().map(|(rank, field)| (is_empty, rank, column, field)),
            );
        }
        offers.sort_unstable();
        for (_, _, column, field) in offers {
            if self.fields[column].is_none()
                && self.of(field).is_none()
                && !map.iter().any(|(chosen, _)| *chosen == field)
            {
                self.fields[column] = Some(field);
            }
        }
        // A machine known only by its name is an asset all the same.
        if let (None, None, Some(name)) =
            (self.of(Field::Asset), self.of(Field::Assets), self.of(Field::AssetName))
        {
            self.fields[name] = Some(Field::Asset);
        }
    }
}

/// Ranks from here on are of a keyword, and not of a whole name.
const BY_KEYWORD: usize = 10_000;

/// The fields that a column's name may mean, each with a rank: the lower, the likelier.
fn meanings(name: &str) -> Vec<(usize, Field)> {
    let known = |words: &super::vocabulary::Words, key: &str, base: usize| {
        let fields = words
            .meanings(key)
            .filter_map(|(field, rank)| Some((base + rank, field.parse().ok()?)));
        fields.collect::<Vec<_>>()
    };
    if name.len() > 200 {
        return Vec::new();
    }
    let words = VOCABULARY.heading_words(name);
    let whole = known(&VOCABULARY.columns, &words.concat(), 0);
    // "Due date (dd/mm/yyyy)", "workorder.wonum"
    let bare = [name.split('(').next(), name.rsplit('.').next()].into_iter().flatten();
    let mut bare = bare
        .map(|name| known(&VOCABULARY.columns, &VOCABULARY.heading_words(name).concat(), 1_000));
    match (whole.is_empty(), bare.find(|found| !found.is_empty())) {
        (false, _) => whole,
        (true, Some(found)) => found,
        (true, None) => {
            words.iter().flat_map(|word| known(&VOCABULARY.keywords, word, BY_KEYWORD)).collect()
        }
    }
}

/// The row near the top that names the most fields. Titles and legends above it name fewer.
fn header<'a>(grid: &'a Grid, map: &[(Field, Option<String>)]) -> Result<(usize, Row<'a>)> {
    const SEARCHED: usize = 50;
    let widest = grid
        .rows(0)
        .take(SEARCHED)
        .map(|row| row.cells().filter(|cell| !cell.is_empty()).count())
        .max();
    let score = |row: Row| {
        let chosen = row.cells().filter(|cell| {
            map.iter().any(|(_, name)| name.as_ref().is_some_and(|name| same(name, cell)))
        });
        let mut named: Vec<Field> = row
            .cells()
            .flat_map(meanings)
            .filter(|(rank, _)| *rank < BY_KEYWORD)
            .map(|(_, f)| f)
            .collect();
        named.sort_unstable();
        named.dedup();
        let is_wide = row.cells().filter(|cell| !cell.is_empty()).count() * 2 > widest.unwrap_or(0);
        (chosen.count(), named.len() * (1 + usize::from(is_wide)), is_wide)
    };
    let best = grid
        .rows(0)
        .take(SEARCHED)
        .enumerate()
        .max_by_key(|&(at, row)| (score(row), std::cmp::Reverse(at)));
    best.ok_or_else(|| error!("there is nothing in the file"))
}

fn names(header: Row, width: usize) -> Vec<String> {
    let mut taken = std::collections::HashSet::new();
    let name = |column: usize| {
        let base = match join(header.cell(column).split_whitespace(), " ") {
            name if name.is_empty() => format!("column {}", column + 1),
            name => name,
        };
        let mut numbered = [base.clone()].into_iter().chain((2..).map(|n| format!("{base} ({n})")));
        numbered.find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    (0..width).map(name).collect()
}
