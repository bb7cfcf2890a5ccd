//! The columns of a table, and the role that each is read in.

use std::collections::HashSet;

use foldhash::HashMap;
use itertools::Itertools;

use crate::error::{Result, error};
use crate::exchange::ColumnRole;
use crate::exchange::table::FIELD_PREFIX;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::mapping::values::ValueMapping;
use crate::exchange::table::read::words::cells;
use crate::language::phrase;
use crate::model::date::DateOrder;
use crate::model::text::{fold, nearest, same};

pub struct Columns {
    /// The index of the first row under the header.
    pub first_row: usize,
    /// The name of each column. No name is empty, and repeated ones are numbered.
    pub names: Vec<String>,
    /// The role of each column. A column without one is kept as a named field.
    pub fields: Vec<Option<ColumnRole>>,

    /// The table is one that we exported.
    pub is_our_own: bool,
    pub date_order: Option<DateOrder>,
    /// The planner's value mappings: from a role and a case-folded value in the file to our value.
    values: HashMap<(ColumnRole, String), String>,
    is_filled: Vec<bool>,
}

impl Columns {
    /// The columns under the row of this index, none of which has a role yet. With None, there is no header.
    pub fn under(grid: &Grid, header_index: Option<usize>) -> Self {
        let header = header_index.and_then(|index| grid.rows(index).next()).unwrap_or_default();
        let first_row = header_index.map_or(0, |index| index + 1);
        let is_filled = filled_columns(grid, first_row, header.cells().len());
        Self {
            first_row,
            names: column_names(header, is_filled.len()),
            fields: vec![None; is_filled.len()],
            is_our_own: header.our_kind().is_some(),
            date_order: None,
            values: HashMap::default(),
            is_filled,
        }
    }

    /// The header row, which is empty if the table has no header.
    pub fn header<'g>(&self, grid: &'g Grid) -> SheetRow<'g> {
        self.first_row.checked_sub(1).and_then(|index| grid.rows(index).next()).unwrap_or_default()
    }

    /// Adds a column that the sheet does not have, and returns its index.
    pub fn add(&mut self, name: String, role: ColumnRole) -> usize {
        self.names.push(name);
        self.fields.push(Some(role));
        self.is_filled.push(true);
        self.names.len() - 1
    }

    pub fn is_filled(&self, column: usize) -> bool {
        self.is_filled[column]
    }

    /// The columns that have anything in them, or have a role.
    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len())
            .filter(|&column| self.is_filled[column] || self.fields[column].is_some())
    }

    /// The index of the column that has this role.
    pub fn of(&self, role: ColumnRole) -> Option<usize> {
        self.fields.iter().position(|&found| found == Some(role))
    }

    /// A row's cell in the column of a role. It is empty if there is no such column.
    pub fn cell<'r>(&self, row: SheetRow<'r>, role: ColumnRole) -> &'r str {
        self.of(role).map_or("", |column| row.cell(column))
    }

    pub fn map_values(&mut self, mappings: &[ValueMapping]) {
        for ValueMapping { role, theirs, ours } in mappings {
            self.values.insert((*role, fold(theirs)), ours.clone());
        }
    }

    /// The value that the planner mapped `cell` to, or else `cell` itself.
    pub fn ours<'r>(&'r self, role: ColumnRole, cell: &'r str) -> &'r str {
        if self.values.is_empty() {
            return cell;
        }
        let starts = cells::first_words(cell).filter(|_| role == ColumnRole::Status);
        [cell]
            .into_iter()
            .chain(starts)
            .find_map(|text| self.values.get(&(role, fold(text))))
            .map_or(cell, String::as_str)
    }

    /// The row's cell for a role, after applying the planner's value mappings.
    pub fn value<'r>(&'r self, row: SheetRow<'r>, role: ColumnRole) -> &'r str {
        self.ours(role, self.cell(row, role))
    }

    /// A line such as "Make: Acme" for each cell of a row that has no role.
    pub fn other_cells<'r>(&'r self, row: SheetRow<'r>) -> impl Iterator<Item = String> + 'r {
        let others = row
            .cells()
            .enumerate()
            .filter(|&(column, cell)| self.fields[column].is_none() && !cell.is_empty());
        others.map(|(column, cell)| format!("{}: {cell}", self.names[column]))
    }

    /// The indexes of the columns named in "A+B", given as the pieces between the plus signs. A heading may itself
    /// contain a plus sign, so adjacent pieces are first tried as one name.
    pub fn all_named(&self, pieces: &[String]) -> Result<Vec<usize>> {
        let (mut found, mut rest) = (Vec::new(), pieces);
        while let [first, ..] = rest {
            let longest = (2..=rest.len())
                .rev()
                .find_map(|length| Some((self.named(&rest[..length].join("+")).ok()?, length)));
            let (column, length) =
                longest.map_or_else(|| self.named(first).map(|it| (it, 1)), Ok)?;
            found.push(column);
            rest = &rest[length..];
        }
        Ok(found)
    }

    fn named(&self, name: &str) -> Result<usize> {
        let exact = self.names.iter().position(|known| known == name);
        let loose = || self.names.iter().position(|known| same(known, name.trim()));
        if let Some(column) = exact.or_else(loose) {
            return Ok(column);
        }
        let hint = match nearest(name, self.names.iter().map(String::as_str)) {
            Some(meant) => phrase!("did you mean “{meant}”?", meant),
            None => phrase!("the columns are {names}", names = self.names.join(", ")),
        };
        Err(error!("there is no column “{name}”", name).hint(hint))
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
fn column_names(header: SheetRow, width: usize) -> Vec<String> {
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
