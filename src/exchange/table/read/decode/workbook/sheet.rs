//! Makes a [`Grid`] of a sheet whose cells come one at a time, with gaps between them.

use std::collections::BTreeMap;

use super::limits::Allowance;
use crate::error::Result;
use crate::exchange::table::read::decode::as_seen::{Appearance, CellPosition, MergedCell};
use crate::exchange::table::read::decode::grid::Grid;
use crate::exchange::table::read::decode::sheet::Sheet;

/// Columns are clamped to this index. It is far above the grid's limit, so a cell further out is still refused.
const LAST_COLUMN: usize = 1 << 15;

pub struct SheetBuilder<'a> {
    grid: Grid,
    /// The row that is being gathered, counted from 0, and its filled cells by column.
    row: usize,
    cells: BTreeMap<usize, String>,
    /// A workbook can refer to one long text many times, so cells are limited separately from the unpacked size.
    allowance: &'a mut Allowance,
    pub appearance: Appearance,
}

impl<'a> SheetBuilder<'a> {
    pub fn new(allowance: &'a mut Allowance) -> Self {
        Self {
            grid: Grid::default(),
            row: 0,
            cells: BTreeMap::new(),
            allowance,
            appearance: Appearance::default(),
        }
    }

    /// The cells of one row must come together.
    pub fn put(&mut self, row: usize, column: usize, text: String) -> Result<()> {
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        if !text.is_empty() {
            self.allowance.spend(text.len() as u64)?;
            self.cells.insert(column.min(LAST_COLUMN), text);
        }
        Ok(())
    }

    /// Records that a cell displays something other than what it stores.
    pub fn show(&mut self, row: usize, column: usize, text: String) -> Result<()> {
        self.allowance.spend((text.len() + size_of::<(CellPosition, String)>()) as u64)?;
        self.appearance.shown.insert(place(row, column), text);
        Ok(())
    }

    pub fn note_uncalculated(&mut self, row: usize, column: usize) -> Result<()> {
        self.allowance.spend(size_of::<CellPosition>() as u64)?;
        self.appearance.uncalculated.push(place(row, column));
        Ok(())
    }

    /// Records that a cell is merged with the cells below it, down to `last_row`.
    pub fn merge(&mut self, row: usize, column: usize, last_row: usize) -> Result<()> {
        if last_row > row {
            self.allowance.spend(size_of::<MergedCell>() as u64)?;
            self.appearance.merged.push(MergedCell {
                top: place(row, column),
                last_line: last_row.saturating_add(1),
            });
        }
        Ok(())
    }

    pub fn finish(mut self, name: String, is_hidden: bool) -> Result<Sheet> {
        self.end_row()?;
        self.allowance.spend(self.appearance.repeated_bytes(&self.grid))?;
        Sheet::new(name, is_hidden, self.grid, self.appearance)
    }

    fn end_row(&mut self) -> Result<()> {
        let cells = std::mem::take(&mut self.cells);
        let width = cells.last_key_value().map_or(0, |(last, _)| last + 1);
        // A grid keeps a number for every cell up to the last filled one, empty or not.
        self.allowance.spend((width * size_of::<usize>()) as u64)?;
        let row = (0..width).map(|column| cells.get(&column).map_or("", String::as_str));
        self.grid.push(self.row.saturating_add(1), row)
    }
}

/// Rows are counted from 0, and lines from 1.
pub fn place(row: usize, column: usize) -> CellPosition {
    CellPosition { line: row.saturating_add(1), column }
}
