//! The columns of a table, and the role that each is read in.

use std::collections::HashSet;

use foldhash::HashMap;
use itertools::Itertools;

use super::choices::ValueMapping;
pub use super::column_role::ColumnRole;
use super::grid::{Grid, Row};
use super::judge::Reason;
use super::kind::TableKind;
use super::vocabulary::{VOCABULARY, Vocabulary};
use crate::error::{Result, error};
use crate::exchange::report::ColumnReport;
use crate::exchange::table::FIELD_PREFIX;
use crate::language::{self, tr};
use crate::model::text::{fold, nearest, or_empty, same};

/// The columns that were chosen by hand: for a role, the name of its column, or None for no column.
pub type ChosenColumns = [(ColumnRole, Option<String>)];

pub struct Columns {
    /// The index of the first row under the header.
    pub first_row: usize,
    /// The name of each column. No name is empty, and repeated ones are numbered.
    pub names: Vec<String>,
    /// The role of each column. A column without one is kept as a named field.
    pub fields: Vec<Option<ColumnRole>>,
    pub reasons: Vec<Option<Reason>>,
    /// The table is one that we exported.
    pub is_our_own: bool,
    /// The words by which cells are understood.
    pub vocabulary: &'static Vocabulary,
    /// Our value for each of theirs, folded, that the planner has mapped.
    values: HashMap<(ColumnRole, String), String>,
    is_filled: Vec<bool>,
}

impl Columns {
    /// The columns under the row of this index, none of which has a role yet.
    pub fn under(grid: &Grid, header_index: usize) -> Self {
        let header = grid.rows(header_index).next().unwrap_or_default();
        let first_row = header_index + 1;
        let is_filled = filled_columns(grid, first_row, header.cells().len());
        Self {
            first_row,
            names: column_names(header, is_filled.len()),
            fields: vec![None; is_filled.len()],
            reasons: vec![None; is_filled.len()],
            is_our_own: header.our_kind().is_some(),
            values: HashMap::default(),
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

    /// The columns that have anything in them, or have a role.
    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len())
            .filter(|&column| self.is_filled[column] || self.fields[column].is_some())
    }

    /// The column that has a role.
    pub fn of(&self, role: ColumnRole) -> Option<usize> {
        self.fields.iter().position(|&found| found == Some(role))
    }

    pub fn reason(&self, role: ColumnRole) -> Option<Reason> {
        self.reasons[self.of(role)?]
    }

    /// A row's cell in the column of a role. It is empty if there is no such column.
    pub fn cell<'r>(&self, row: Row<'r>, role: ColumnRole) -> &'r str {
        self.of(role).map_or("", |column| row.cell(column))
    }

    pub fn map_values(&mut self, mappings: &[ValueMapping]) {
        for ValueMapping { role, theirs, ours } in mappings {
            self.values.insert((*role, fold(theirs)), ours.clone());
        }
    }

    /// What the planner has said that a cell stands for, or else the cell.
    pub fn ours<'r>(&'r self, role: ColumnRole, cell: &'r str) -> &'r str {
        if self.values.is_empty() {
            return cell;
        }
        self.values.get(&(role, fold(cell))).map_or(cell, String::as_str)
    }

    /// What a row's cell in the column of a role stands for.
    pub fn value<'r>(&'r self, row: Row<'r>, role: ColumnRole) -> &'r str {
        self.ours(role, self.cell(row, role))
    }

    /// Says what each column in use becomes.
    pub fn describe(&self, kind: TableKind) -> Vec<ColumnReport> {
        let describe = |column: usize| ColumnReport {
            name: self.names[column].clone(),
            becomes: match self.fields[column] {
                Some(ColumnRole::Cost) => {
                    tr!("kept as a field, and as the cost of completed work").into()
                }
                Some(role) if kind.is_work() && role.stays_a_field() => {
                    tr!(
                        "kept as a field, and as the {role} of the work",
                        role = language::word(role.name())
                    )
                }
                Some(ColumnRole::Raised)
                    if kind == TableKind::History && self.of(ColumnRole::Completed).is_none() =>
                {
                    tr!("raised and completed").into()
                }
                Some(role) => language::word(role.name()).into(),
                None if kind.keeps_fields() => tr!("kept as a field").into(),
                None => tr!("not read").into(),
            },
            reason: or_empty(self.reasons[column]),
        };
        self.in_use().map(describe).collect()
    }

    fn named(&self, name: &str) -> Result<usize> {
        let exact = self.names.iter().position(|known| known == name);
        let loose = || self.names.iter().position(|known| same(known, name.trim()));
        if let Some(column) = exact.or_else(loose) {
            return Ok(column);
        }
        let hint = match nearest(name, self.names.iter().map(String::as_str)) {
            Some(meant) => tr!("did you mean “{meant}”?", meant),
            None => tr!("the columns are {names}", names = self.names.join(", ")),
        };
        Err(error!("there is no column “{name}”", name).hint(hint))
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

/// Names each of `width` columns. An empty name is made up, and a repeated one is numbered.
fn column_names(header: Row, width: usize) -> Vec<String> {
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
