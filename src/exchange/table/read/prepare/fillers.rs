//! Removes the rows that are not data: totals, units, footers, and the blank lines of a form.

use foldhash::HashSet;

use super::PreparedTable;
use super::joins::Join;
use crate::error::Result;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, ImportOptions, TableKind};
use crate::language::tr;
use crate::model::text::few;

/// In a table with this many columns or more, a row with one cell is unlikely to be a record.
const WIDE: usize = 6;

impl PreparedTable<'_> {
    /// Removes the rows that are not data, and adds notes about them to the report.
    pub(super) fn remove_non_data_rows(
        &mut self,
        kind: TableKind,
        joins: &[Join],
        options: &ImportOptions,
    ) -> Result<()> {
        let (grid, columns) = (self.grid(), &self.columns);
        let (header, width) = (columns.header(grid), columns.in_use().count());
        let (mut remarks, mut passed_over, mut blank) =
            (Remarks::new(columns, options), HashSet::default(), Vec::new());
        let is_in_join = |row: SheetRow| {
            joins.iter().flat_map(|join| &join.columns).any(|&column| !row.cell(column).is_empty())
        };
        for (index, row) in (columns.first_row..).zip(self.rows()) {
            let is_first = index == columns.first_row && !columns.is_our_own;
            let is_alone = || row.width() == 1;
            let role_of_first = || columns.fields[row.first_filled()];
            // `continue` keeps the row. Every other branch removes the row, with or without a remark.
            let remark = if repeats_header(row, header, is_first) {
                None
            } else if columns.is_our_own {
                continue;
            } else if is_first && is_row_of_units(row, columns) {
                Some(tr!("begins a row of units; left out"))
            // A row with only a word such as "Total", and no sums, may be a part or a place of that name.
            } else if is_row_of_totals(row) && (kind.is_work() || !is_alone()) {
                Some(tr!("begins a row of totals; left out"))
            } else if kind.is_work() {
                if is_in_join(row) || !is_filler(row, columns) {
                    continue;
                }
                blank.push(row.line);
                None
            } else if kind == TableKind::JobPlans || !is_alone() || width < 2 {
                continue;
                // A routine or a reading needs several cells. An entry of a register may be only a name.
            } else if kind.register().is_none()
                || is_section(row, width)
                || role_of_first().is_none()
            {
                Some(tr!("stands alone in its row; left out"))
            } else if width >= WIDE
                && role_of_first() == Some(ColumnRole::Id)
                && columns.of(ColumnRole::Name).is_some()
            {
                Some(tr!("a blank line with only its number; left out"))
            } else {
                continue;
            };
            remark
                .into_iter()
                .for_each(|remark| remarks.add(row, row.first_filled(), remark.into()));
            passed_over.insert(index);
        }
        if passed_over.is_empty() {
            return Ok(());
        }
        let mut notes = remarks.lines();
        notes.extend((!blank.is_empty()).then(|| {
            tr!(
                "{n} row with nothing of a job in them, left out: line {lines}"
                    | "{n} rows with nothing of a job in them, left out: line {lines}",
                n = blank.len(),
                lines = few(&blank)
            )
        }));
        self.rewritten = Some(grid.rewritten(columns.first_row, |index, _, cells| {
            if passed_over.contains(&index) {
                cells.clear()
            }
        })?);
        self.counts.not_data = passed_over.len();
        self.notes.extend(notes);
        Ok(())
    }
}

/// Whether the row repeats the header, as on each printed page. In a header two rows high, the second row repeats the
/// merged headings beside the subheadings.
fn repeats_header(row: SheetRow, header: SheetRow, may_be_its_second_row: bool) -> bool {
    let same = header
        .cells()
        .zip(row.cells())
        .filter(|(above, cell)| !cell.is_empty() && above == cell)
        .count();
    same > 0
        && (same == row.width()
            || (same > 1 && (may_be_its_second_row || same * 4 >= header.width() * 3)))
}

/// Whether the row holds totals: a word such as "Total", and otherwise only numbers.
pub fn is_row_of_totals(row: SheetRow) -> bool {
    let mut with_words =
        row.cells().enumerate().filter(|(_, cell)| cell.contains(char::is_alphabetic));
    let (Some((column, cell)), None) = (with_words.next(), with_words.next()) else { return false };
    // A number in the first column may be the id of something that is named "Total".
    if column > 0 && !row.cell(0).is_empty() {
        return false;
    }
    let label = cell.split([':', '(']).next().unwrap_or_default();
    let word = label.trim_end_matches(|c: char| !c.is_alphabetic());
    label.len() < 30 && VOCABULARY.totals.meaning(word).is_some()
}

/// Whether a row only gives the units of its columns: "-", "$", "[h]", "(dd.mm.yyyy)", "kg".
fn is_row_of_units(row: SheetRow, columns: &Columns) -> bool {
    let is_sign_or_bracketed = |cell: &str| {
        !cell.contains(char::is_alphanumeric)
            || (cell.starts_with(['[', '(']) && cell.ends_with([']', ')']))
    };
    let is_short_word =
        |cell: &str| cell.chars().count() <= 4 && !cell.contains(|c: char| c.is_ascii_digit());
    let names_nothing = [ColumnRole::Id, ColumnRole::Description, ColumnRole::Asset]
        .into_iter()
        .filter_map(|role| columns.of(role))
        .all(|column| is_sign_or_bracketed(row.cell(column)));
    names_nothing
        && row.cells().any(|cell| !cell.is_empty() && is_sign_or_bracketed(cell))
        && row.cells().all(|cell| is_sign_or_bracketed(cell) || is_short_word(cell))
}

/// Whether a row of a list of work has no description, and nothing else that would say which job it is.
fn is_filler(row: SheetRow, columns: &Columns) -> bool {
    use ColumnRole::*;
    let says = |role| has_content(columns.cell(row, role));
    if columns.of(Description).is_none() || says(Description) || says(Title) {
        return false;
    }
    let is_footer = row.width() <= 3
        && row.cells().find(|cell| !cell.is_empty()).is_some_and(|label| label.ends_with(':'));
    let is_dated = [Raised, Due, Completed]
        .into_iter()
        .any(|role| matches!(VOCABULARY.date(columns.cell(row, role), None), Ok(Some(_))));
    // A row with only an id is a numbered blank line.
    let id_column = columns.of(Id);
    let has_more = row
        .cells()
        .enumerate()
        .any(|(column, cell)| Some(column) != id_column && has_content(cell));
    let has_words =
        row.cells().any(|cell| cell.split_whitespace().nth(2).is_some()) && row.width() > 1;
    let names_something =
        [Asset, Assets, AssetName, Location, Status].into_iter().any(says) && row.width() > 1;
    is_footer || !(is_dated || names_something || has_words || (says(Id) && has_more))
}

/// A formula that refers to an empty cell shows 0 or 0.00, so zeros alone are no content.
fn has_content(cell: &str) -> bool {
    cell.contains(|c: char| c.is_alphanumeric() && c != '0')
}

/// Whether a row is one text across a table of this many columns, such as "Building 2".
pub fn is_section(row: SheetRow, columns: usize) -> bool {
    columns >= WIDE && row.width() == 1 && row.cell(row.first_filled()).contains(' ')
}

/// Whether a cell is empty, or is a placeholder such as "-" or "n/a".
pub fn is_blank_or_placeholder(cell: &str) -> bool {
    !cell.contains(char::is_alphanumeric) || cell.eq_ignore_ascii_case("n/a")
}
