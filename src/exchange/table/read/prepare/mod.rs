//! Makes the table that a mapping describes: one column for each role, one row for each record, and plain numbers.
//! The later stages therefore need not handle joins, constants, separators or repeated ids.

mod date_order;
pub mod fillers;
mod joins;
mod numbers;
mod repeated;

use super::decode::grid::Grid;
use super::decode::grid::SheetRow;
use super::mapping::Mapping;
use super::mapping::columns::Columns;
use super::mapping::question::Question;
use crate::error::Result;
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::{ImportOptions, TableKind};
use crate::work::Planner;

/// What became of the rows under a header. Each is counted once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RowCounts {
    /// The rows that are in the store after the import, including unchanged rows.
    pub stored: usize,
    /// The rows that were combined into the record of another row.
    pub merged: usize,
    /// Totals, headings of sections, and the like.
    pub not_data: usize,
    pub all: usize,
}

impl RowCounts {
    /// The rows that are not stored, merged or skipped as not data.
    pub fn left_out(self) -> usize {
        self.all.saturating_sub(self.stored + self.merged + self.not_data)
    }
}

/// Whether `rows` is more than 5% of `all`. A single row never counts, however short the table is.
pub fn is_more_than_a_few(rows: usize, all: usize) -> bool {
    rows > 1 && rows * 20 > all
}

pub struct PreparedTable<'a> {
    original: &'a Grid,
    /// None while the table is identical to the sheet.
    rewritten: Option<Grid>,
    pub columns: Columns,
    pub counts: RowCounts,
    pub notes: Vec<String>,
    pub question: Option<Question>,
    /// The columns whose decimal commas have become points.
    pub with_commas: Vec<usize>,
}

impl<'a> PreparedTable<'a> {
    pub fn as_it_is(grid: &'a Grid, columns: Columns) -> Self {
        let counts = RowCounts { all: grid.len() - columns.first_row, ..RowCounts::default() };
        Self {
            original: grid,
            rewritten: None,
            columns,
            counts,
            notes: Vec::new(),
            question: None,
            with_commas: Vec::new(),
        }
    }

    /// Prepares the table, and adds to `mapping` what the cells show: the date order, and how to treat repeated ids.
    pub fn new(
        sheet: &'a Sheet,
        columns: Columns,
        kind: TableKind,
        mapping: &mut Mapping,
        options: &ImportOptions,
        planner: &Planner,
    ) -> Result<Self> {
        let mut table = Self::as_it_is(&sheet.grid, columns);
        if let Some(most) = options.most_rows.filter(|&most| most < table.counts.all) {
            let beyond = table.columns.first_row + most;
            table.rewritten = Some(sheet.grid.rewritten(beyond, |_, _, cells| cells.clear())?);
            table.counts.all = most;
        }
        let joins = table.give_roles(mapping)?;
        if !table.columns.is_our_own {
            table.settle_numbers(mapping.decimal_mark, &joins, sheet.has_stored_numbers)?;
        }
        table.remove_non_data_rows(kind, &joins, options)?;
        table.join(&joins, planner.today())?;
        table.settle_date_order(mapping, planner.settings);
        table.settle_repeated(kind, mapping, options)?;
        Ok(table)
    }

    pub fn grid(&self) -> &Grid {
        self.rewritten.as_ref().unwrap_or(self.original)
    }

    pub fn rows(&self) -> impl Iterator<Item = SheetRow<'_>> + Clone {
        self.grid().rows(self.columns.first_row)
    }

    /// Records a question. Only the first question is kept.
    fn ask(&mut self, question: Question) {
        self.question.get_or_insert(question);
    }
}
