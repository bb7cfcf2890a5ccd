//! The columns of a table, and the role that each is read in.

pub use super::column_role::ColumnRole;
use super::grid::{Grid, Row};
pub use super::header::ChosenColumns;
use super::header::{Meaning, column_names, find_header, meanings};
use super::vocabulary::{VOCABULARY, Vocabulary};
use crate::error::{Result, error};
use crate::exchange::ImportOptions;

use super::kind::TableKind;
use crate::model::text::{excerpt, join, nearest, same};

pub struct Columns {
    /// The index of the first row under the header.
    pub first_row: usize,
    /// The name of each column. No name is empty, and repeated ones are numbered.
    pub names: Vec<String>,
    /// The role of each column. A column without one is kept as a named field.
    pub fields: Vec<Option<ColumnRole>>,
    /// The table is one that we exported.
    pub is_our_own: bool,
    /// The words by which cells are understood.
    pub vocabulary: &'static Vocabulary,
    is_filled: Vec<bool>,
}

/// A column that could take a role. The least of these is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The column is empty, or should hold dates and does not.
    has_poor_content: bool,
    rank: usize,
    column: usize,
    role: ColumnRole,
}

impl Columns {
    /// A role goes to the column that `options` choose for it, or else to the one that was `remembered`,
    /// or else to the one whose name suits it best.
    pub fn find(grid: &Grid, options: &ImportOptions, remembered: &ChosenColumns) -> Result<Self> {
        let chosen = [remembered, &options.map].concat();
        let allowed = ColumnRole::of(options.kind);
        if let Some((role, _)) = chosen.iter().find(|(role, _)| !allowed.contains(role)) {
            return Err(error!("this kind of table has no field “{role}”")
                .hint(format!("use {}", join(allowed, ", "))));
        }
        let (header_index, header) = find_header(grid, &chosen, options.kind)?;
        let mut columns = Self::under(grid, header_index);
        columns.choose(&chosen)?;
        for Candidate { column, role, .. } in columns.candidates(grid, header, options.kind) {
            let is_chosen = chosen.iter().any(|(chosen, _)| *chosen == role);
            if columns.fields[column].is_none() && columns.of(role).is_none() && !is_chosen {
                columns.fields[column] = Some(role);
            }
        }
        columns.reinterpret_names();
        Ok(columns)
    }

    /// The columns under the row of this index, none of which has a role yet.
    pub fn under(grid: &Grid, header_index: usize) -> Self {
        let header = grid.rows(header_index).next().unwrap_or_default();
        let first_row = header_index + 1;
        let is_filled = filled_columns(grid, first_row, header.cells().len());
        Self {
            first_row,
            names: column_names(header, is_filled.len()),
            fields: vec![None; is_filled.len()],
            is_our_own: header.is_our_header(),
            vocabulary: &VOCABULARY,
            is_filled,
        }
    }

    /// Gives roles to the columns that were chosen by hand. Of two choices for a role, the later counts.
    pub fn choose(&mut self, chosen: &ChosenColumns) -> Result<()> {
        for (role, name) in chosen {
            if let Some(earlier) = self.of(*role) {
                self.fields[earlier] = None;
            }
            if let Some(name) = name {
                let column = self.named(name)?;
                self.fields[column] = Some(*role);
            }
        }
        Ok(())
    }

    pub fn is_filled(&self, column: usize) -> bool {
        self.is_filled[column]
    }

    /// Refuses a table of requests in which no column is known, and a register's table in which no
    /// column identifies an entry.
    pub fn refuse_unknown(&self, grid: &Grid, options: &ImportOptions) -> Result<()> {
        let keys = [ColumnRole::Id, ColumnRole::Name, ColumnRole::LastName, ColumnRole::FirstName];
        let mut roles = self.fields.iter().flatten().filter(|role| !role.stays_a_field());
        if roles.any(|role| options.kind.register().is_none() || keys.contains(role)) {
            return Ok(());
        }
        let line = grid.rows(self.first_row - 1).next().map_or(1, |header| header.line);
        let names = excerpt(&self.names.join(", "));
        let example = if options.kind.register().is_some() { "name" } else { "description" };
        Err(error!("line {line}: none of these is the name of a known column: {names}")
            .hint_for_commands(format!(
                "say which is which, as in --map {example}=COLUMN, or add a header row"
            )))
    }

    /// How many columns have a role, which measures how much a sheet looks like the table that is
    /// wanted. A sheet with no rows under its header scores 0.
    pub fn score(&self, grid: &Grid) -> usize {
        if grid.len() > self.first_row { self.fields.iter().flatten().count() } else { 0 }
    }

    /// The columns that have anything in them, or have a role.
    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len())
            .filter(|&column| self.is_filled[column] || self.fields[column].is_some())
    }

    /// The column that has a role.
    pub fn of(&self, role: ColumnRole) -> Option<usize> {
        self.fields.iter().position(|&found| found == Some(role))
    }

    /// The name of each column in use, with what the column becomes.
    pub fn describe(&self, kind: TableKind) -> Vec<(String, String)> {
        let becomes = |column: usize| match self.fields[column] {
            Some(ColumnRole::Cost) => "kept as a field, and as the cost of completed work".into(),
            Some(role) if kind == TableKind::Requests && role.stays_a_field() => {
                format!("kept as a field, and as the {role} of open work")
            }
            Some(role) => role.to_string(),
            None if kind == TableKind::Readings => "not read".into(),
            None => "kept as a field".into(),
        };
        self.in_use().map(|column| (self.names[column].clone(), becomes(column))).collect()
    }

    fn named(&self, name: &str) -> Result<usize> {
        let exact = self.names.iter().position(|known| known == name);
        let loose = || self.names.iter().position(|known| same(known, name.trim()));
        if let Some(column) = exact.or_else(loose) {
            return Ok(column);
        }
        let hint = match nearest(name, self.names.iter().map(String::as_str)) {
            Some(meant) => format!("did you mean “{meant}”?"),
            None => format!("the columns are {}", self.names.join(", ")),
        };
        Err(error!("there is no column “{name}”").hint(hint))
    }

    /// Every role that the name of each column may mean, best first.
    fn candidates(&self, grid: &Grid, header: Row, kind: TableKind) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (column, name) in header.cells().enumerate() {
            for meaning @ Meaning { rank, role } in meanings(name, kind) {
                let lacks_dates =
                    ColumnRole::DATES.contains(&role) && !self.may_hold_dates(grid, column);
                // "Created" or "Closed" may as well head names or ticks, so a keyword alone is not enough.
                if lacks_dates && meaning.is_by_keyword() {
                    continue;
                }
                let has_poor_content = !self.is_filled[column] || lacks_dates;
                candidates.push(Candidate { has_poor_content, rank, column, role });
            }
        }
        candidates.sort_unstable();
        candidates
    }

    /// Whether the first rows of a column are empty, or have a date among them.
    fn may_hold_dates(&self, grid: &Grid, column: usize) -> bool {
        let sample = grid.rows(self.first_row).take(500).map(|row| row.cell(column));
        let mut filled = sample.filter(|cell| !cell.is_empty()).peekable();
        filled.peek().is_none() || filled.any(|cell| VOCABULARY.date(cell, None).is_ok())
    }

    /// Changes the roles of the columns of names whose meaning depends on which other columns there are.
    pub fn reinterpret_names(&mut self) {
        // A machine known only by its name is an asset all the same.
        if self.of(ColumnRole::Asset).is_none()
            && self.of(ColumnRole::Assets).is_none()
            && let Some(column) = self.of(ColumnRole::AssetName)
        {
            self.fields[column] = Some(ColumnRole::Asset);
        }
        // Beside "Vorname" or "Prénom", "Name" is the last name; beside "Apellido", "Nombre" is the first.
        if let Some(column) = self.of(ColumnRole::Name) {
            match (self.of(ColumnRole::FirstName), self.of(ColumnRole::LastName)) {
                (Some(_), None) => self.fields[column] = Some(ColumnRole::LastName),
                (None, Some(_)) => self.fields[column] = Some(ColumnRole::FirstName),
                _ => {}
            }
        }
    }
}

/// For each column, whether any row has something in it. A row may be wider than the header.
fn filled_columns(grid: &Grid, first_row: usize, header_width: usize) -> Vec<bool> {
    let mut is_filled = vec![false; header_width];
    for row in grid.rows(first_row) {
        is_filled.resize(is_filled.len().max(row.cells().len()), false);
        for (cell, is_filled) in row.cells().zip(&mut is_filled) {
            *is_filled |= !cell.is_empty();
        }
    }
    is_filled
}
