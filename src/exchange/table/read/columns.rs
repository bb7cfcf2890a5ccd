//! Finding the header of a table, and what each column is.

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::str::FromStr;

use super::cells;
use super::grid::{Grid, Row};
use super::vocabulary::{VOCABULARY, Words, plain_words};
use crate::error::{Error, Result, error};
use crate::exchange::ImportOptions;
use crate::exchange::table::{FIELD_PREFIX, OWN_COLUMNS};
use crate::model::text::{excerpt, join, nearest, same};
use crate::work::plant::register::Register;

/// What a column can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColumnRole {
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
    Name,
    Parent,
    FirstName,
    LastName,
    Organization,
    Role,
}

const FIELDS: [(ColumnRole, &str); 22] = [
    (ColumnRole::Id, "id"),
    (ColumnRole::Version, "version"),
    (ColumnRole::Description, "description"),
    (ColumnRole::Purpose, "purpose"),
    (ColumnRole::Preventive, "preventive"),
    (ColumnRole::Status, "status"),
    (ColumnRole::Priority, "priority"),
    (ColumnRole::Raised, "raised"),
    (ColumnRole::Due, "due"),
    (ColumnRole::Completed, "completed"),
    (ColumnRole::Asset, "asset"),
    (ColumnRole::Assets, "assets"),
    (ColumnRole::AssetName, "asset-name"),
    (ColumnRole::Location, "location"),
    (ColumnRole::Requester, "requester"),
    (ColumnRole::Assignee, "assignee"),
    (ColumnRole::Name, "name"),
    (ColumnRole::Parent, "parent"),
    (ColumnRole::FirstName, "first-name"),
    (ColumnRole::LastName, "last-name"),
    (ColumnRole::Organization, "organization"),
    (ColumnRole::Role, "role"),
];

/// The registers that a table can fill.
pub const REGISTERS: [Register; 4] =
    [Register::Assets, Register::Locations, Register::People, Register::Parts];

impl ColumnRole {
    pub const DATES: [Self; 3] = [Self::Raised, Self::Due, Self::Completed];

    /// The fields of a register's table, or of a table of requests.
    pub fn of(register: Option<Register>) -> Vec<Self> {
        use ColumnRole::*;
        match register {
            None => FIELDS[..Name as usize].iter().map(|(field, _)| *field).collect(),
            Some(Register::Assets) => vec![Id, Name, Description, Parent, Location],
            Some(Register::Locations) => vec![Id, Name, Description, Parent],
            Some(Register::People) => vec![Name, FirstName, LastName, Organization, Role, Location],
            Some(_) => vec![Id, Name, Description, Location],
        }
    }
}

impl FromStr for ColumnRole {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = FIELDS.iter().find(|(_, name)| plain_words(name) == plain_words(text));
        found.map(|(field, _)| *field).ok_or_else(|| {
            error!("“{text}” is not a field")
                .hint(format!("use {}", join(FIELDS.map(|(_, name)| name), ", ")))
        })
    }
}

impl fmt::Display for ColumnRole {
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
    pub fields: Vec<Option<ColumnRole>>,
    /// The table is one that we exported.
    pub is_our_own: bool,
    is_filled: Vec<bool>,
}

type Map = [(ColumnRole, Option<String>)];

impl Columns {
    /// What `options` say of a field goes before what was `remembered`, and that before the column's name.
    pub fn find(grid: &Grid, options: &ImportOptions, remembered: &Map) -> Result<Self> {
        let (map, register) = ([remembered, &options.map].concat(), options.register);
        if let Some((field, _)) =
            map.iter().find(|(field, _)| !ColumnRole::of(register).contains(field))
        {
            return Err(error!("this kind of table has no field “{field}”")
                .hint(format!("use {}", join(ColumnRole::of(register), ", "))));
        }
        let (at, header) = header(grid, &map, register)?;
        let mut is_filled = vec![false; header.cells().len()];
        for row in grid.rows(at + 1) {
            is_filled.resize(is_filled.len().max(row.cells().len()), false);
            row.cells()
                .zip(&mut is_filled)
                .for_each(|(cell, is_filled)| *is_filled |= !cell.is_empty());
        }
        let is_our_own = header.cells().take(OWN_COLUMNS.len()).eq(OWN_COLUMNS);
        let names = names(header, is_filled.len());
        let mut columns = Self {
            first_row: at + 1,
            fields: vec![None; names.len()],
            names,
            is_our_own,
            is_filled,
        };
        for (field, name) in &map {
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
        columns.recognise(grid, header, &map, register);
        Ok(columns)
    }

    pub fn refuse_unknown(&self, grid: &Grid, options: &ImportOptions) -> Result<()> {
        let keys = [ColumnRole::Id, ColumnRole::Name, ColumnRole::LastName, ColumnRole::FirstName];
        if self
            .fields
            .iter()
            .flatten()
            .any(|field| options.register.is_none() || keys.contains(field))
        {
            return Ok(());
        }
        let (line, field) = (
            grid.rows(self.first_row - 1).next().map_or(1, |row| row.line),
            if options.register.is_some() { "name" } else { "description" },
        );
        Err(error!(
            "line {line}: none of these is the name of a known column: {}",
            excerpt(&self.names.join(", "))
        )
        .hint_for_commands(format!(
            "say which is which, as in --map {field}=COLUMN, or add a header row"
        )))
    }

    /// How much a sheet looks like the table that is wanted.
    pub fn likeness(&self, grid: &Grid) -> usize {
        if grid.len() > self.first_row {
            self.in_use().filter(|&at| self.fields[at].is_some()).count()
        } else {
            0
        }
    }

    /// The columns that have anything in them, or are known.
    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&at| self.is_filled[at] || self.fields[at].is_some())
    }

    pub fn of(&self, field: ColumnRole) -> Option<usize> {
        self.fields.iter().position(|&found| found == Some(field))
    }

    /// Each column that has anything in it, with what it becomes.
    pub fn describe(&self) -> Vec<(String, String)> {
        let becomes =
            |at: usize| self.fields[at].map_or("kept as a field".into(), |field| field.to_string());
        self.in_use().map(|at| (self.names[at].clone(), becomes(at))).collect()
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
    fn recognise(&mut self, grid: &Grid, header: Row, map: &Map, register: Option<Register>) {
        let mut offers = Vec::new();
        for (column, name) in header.cells().enumerate() {
            let cells = || {
                grid.rows(self.first_row)
                    .take(500)
                    .map(|row| row.cell(column))
                    .filter(|cell| !cell.is_empty())
            };
            // "Created" or "Closed" may as well head names or ticks; a loose match must hold some dates.
            let is_dated =
                || cells().next().is_none() || cells().any(|cell| cells::date(cell, None).is_ok());
            let fits = |&(rank, field): &(usize, ColumnRole)| {
                !ColumnRole::DATES.contains(&field) || rank < BY_KEYWORD || is_dated()
            };
            let is_poor = |field: ColumnRole| {
                !self.is_filled[column] || (ColumnRole::DATES.contains(&field) && !is_dated())
            };
            offers.extend(
                meanings(name, register)
                    .into_iter()
                    .filter(fits)
                    .map(|(rank, field)| (is_poor(field), rank, column, field)),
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
        if let (None, None, Some(name)) = (
            self.of(ColumnRole::Asset),
            self.of(ColumnRole::Assets),
            self.of(ColumnRole::AssetName),
        ) {
            self.fields[name] = Some(ColumnRole::Asset);
        }
        // Beside "Vorname" or "Prénom", "Name" is the last name; beside "Apellido", "Nombre" is the first.
        match (
            self.of(ColumnRole::Name),
            self.of(ColumnRole::FirstName),
            self.of(ColumnRole::LastName),
        ) {
            (Some(name), Some(_), None) => self.fields[name] = Some(ColumnRole::LastName),
            (Some(name), None, Some(_)) => self.fields[name] = Some(ColumnRole::FirstName),
            _ => {}
        }
    }
}

/// Ranks from here on are of a keyword, and not of a whole name.
const BY_KEYWORD: usize = 10_000;

/// The fields that a column's name may mean, each with a rank: the lower, the likelier.
fn meanings(name: &str, register: Option<Register>) -> Vec<(usize, ColumnRole)> {
    let known = |words: &Words, key: &str, base: usize| {
        let fields = words
            .meanings(key)
            .filter_map(|(field, rank)| Some((base + rank, field.parse().ok()?)));
        fields.collect::<Vec<_>>()
    };
    if name.len() > 200 || name.starts_with(FIELD_PREFIX) {
        return Vec::new();
    }
    let names = register
        .and_then(|it| VOCABULARY.registers.get(&it.title().to_lowercase()))
        .unwrap_or(&VOCABULARY.columns);
    // The whole name; or else a part of "Due (dd/mm/yyyy)", "workorder.wonum" or "Срок / Due".
    let parts = [name.split(['(', '[']).next(), name.rsplit('.').next()]
        .into_iter()
        .flatten()
        .chain(name.split(['/', '\n']));
    let spellings =
        [(name, 0)].into_iter().chain(parts.filter(|part| *part != name).map(|part| (part, 1_000)));
    let mut found =
        spellings.map(|(name, base)| known(names, &VOCABULARY.heading_words(name).concat(), base));
    found.find(|found| !found.is_empty()).unwrap_or_else(|| {
        let words = VOCABULARY.heading_words(name);
        // "Failure code description" and "Asset status" are about something else than the request.
        let is_of_other = |word: &String| {
            VOCABULARY.keywords.meanings(word).any(|(meaning, _)| meaning == "asset")
        };
        let words = words.iter().filter(|_| register.is_none() && !words.iter().any(is_of_other));
        words.flat_map(|word| known(&VOCABULARY.keywords, word, BY_KEYWORD)).collect()
    })
}

/// Whether an exported field of this name would come back as something else.
pub fn could_be_taken(name: &str) -> bool {
    name.starts_with(FIELD_PREFIX) || !meanings(name, None).is_empty()
}

fn named_fields<'a>(cells: impl IntoIterator<Item = &'a str>, register: Option<Register>) -> usize {
    let meant =
        cells.into_iter().take(300).filter_map(|cell| meanings(cell, register).into_iter().min());
    meant
        .filter(|(rank, _)| *rank < BY_KEYWORD)
        .map(|(_, field)| field)
        .collect::<BTreeSet<_>>()
        .len()
}

/// How many fields of a request these cells name.
pub fn known_names<'a>(cells: impl IntoIterator<Item = &'a str>) -> usize {
    named_fields(cells, None)
}

/// The row near the top that names the most fields. Titles and legends above it name fewer, and are narrower.
fn header<'a>(grid: &'a Grid, map: &Map, register: Option<Register>) -> Result<(usize, Row<'a>)> {
    const SEARCHED: usize = 60;
    let width = |row: Row| row.cells().filter(|cell| !cell.is_empty()).count();
    let widest = grid.rows(0).take(SEARCHED).map(width).max().unwrap_or(0);
    let score = |row: Row| {
        let chosen = row.cells().filter(|cell| {
            map.iter().any(|(_, name)| name.as_ref().is_some_and(|name| same(name, cell)))
        });
        // One cell that happens to say "Work" or "Text" does not make a header of a row of data.
        let named = Some(named_fields(row.cells(), register))
            .filter(|&named| named > 1 || !row.cells().any(is_data));
        let is_wide = width(row) * 2 > widest;
        (chosen.count(), named.unwrap_or(0) * (1 + usize::from(is_wide)), is_wide)
    };
    let best = grid
        .rows(0)
        .take(SEARCHED)
        .enumerate()
        .max_by_key(|&(at, row)| (score(row), std::cmp::Reverse(at)));
    best.ok_or_else(|| error!("there is nothing in the file"))
}

fn is_data(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}

fn names(header: Row, width: usize) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |column: usize| {
        let written = header.cell(column);
        let base = match join(
            written.strip_prefix(FIELD_PREFIX).unwrap_or(written).split_whitespace(),
            " ",
        ) {
            name if name.is_empty() => format!("column {}", column + 1),
            name => name,
        };
        // A field may rightly have the name of a known column, and then says so.
        if written.starts_with(FIELD_PREFIX) {
            return base;
        }
        let mut numbered = [base.clone()].into_iter().chain((2..).map(|n| format!("{base} ({n})")));
        numbered.find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    (0..width).map(name).collect()
}
