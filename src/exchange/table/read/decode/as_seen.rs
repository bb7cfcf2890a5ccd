//! The difference between what a sheet stores and what its user sees: number formats, merged cells and errors.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use super::grid::Grid;
use crate::error::Result;
use crate::language::tr;
use crate::model::text::few;

/// The position of a cell. Lines count from 1, and columns from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellPosition {
    pub line: usize,
    pub column: usize,
}

/// A cell that is merged with the cells below it, down to `last_line`.
pub struct MergedCell {
    pub top: CellPosition,
    pub last_line: usize,
}

#[derive(Default)]
pub struct Appearance {
    /// The cells that show something other than what they store.
    pub shown: HashMap<CellPosition, String>,
    pub merged: Vec<MergedCell>,
    /// The formulas whose results were not saved.
    pub uncalculated: Vec<CellPosition>,
    pub errors: Vec<(CellPosition, String)>,
    /// Whether the workbook's dates count days from 1904 instead of 1900.
    pub is_1904: bool,
}

/// Whether the cell is a formula error, as English or Russian Excel, or LibreOffice, writes it.
fn is_error(cell: &str) -> bool {
    const ERRORS: [&str; 14] = [
        "#REF!",
        "#VALUE!",
        "#NAME?",
        "#DIV/0!",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#ССЫЛКА!",
        "#ЗНАЧ!",
        "#ИМЯ?",
        "#ДЕЛ/0!",
        "#ЧИСЛО!",
        "#ПУСТО!",
    ];
    match cell.strip_prefix("Err:5") {
        Some(number) => number.len() == 2 && number.bytes().all(|byte| byte.is_ascii_digit()),
        None => cell.starts_with('#') && ERRORS.contains(&cell),
    }
}

impl CellPosition {
    /// The spreadsheet name of the cell, such as AB12.
    fn name(self) -> String {
        let (mut letters, mut rest) = (String::new(), self.column + 1);
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        format!("{letters}{}", self.line)
    }
}

impl Appearance {
    /// Takes note of the errors in a grid, which will be read as empty cells.
    pub fn find_errors(&mut self, stored: &Grid) {
        if !stored.contains("#") && !stored.contains("Err:5") {
            return;
        }
        for row in stored.rows(0) {
            for (column, cell) in row.cells().enumerate().filter(|(_, cell)| is_error(cell)) {
                let place = CellPosition { line: row.line.number, column };
                self.errors.push((place, cell.to_owned()));
                self.shown.insert(place, String::new());
            }
        }
    }

    /// Says which cells could not be read, and why.
    pub fn faults(&self) -> Vec<String> {
        let mut faults = Vec::new();
        if !self.errors.is_empty() {
            let cells: Vec<_> = self
                .errors
                .iter()
                .map(|(place, text)| format!("{} ({text})", place.name()))
                .collect();
            faults
                .push(tr!("unreadable, since a formula has failed: {cells}", cells = few(&cells)));
        }
        if !self.uncalculated.is_empty() {
            let cells: Vec<_> = self.uncalculated.iter().map(|place| place.name()).collect();
            faults.push(tr!(
                "unreadable, since the result of a formula was not saved: {cells}",
                cells = few(&cells)
            ));
        }
        faults
    }

    /// How many bytes the grid will grow by when merged cells are repeated in each of their rows.
    pub fn repeated_bytes(&self, stored: &Grid) -> u64 {
        if self.merged.is_empty() {
            return 0;
        }
        let rows: Vec<_> = stored.rows(0).collect();
        let mut bytes = 0_usize;
        for MergedCell { top, last_line } in &self.merged {
            let first = rows.partition_point(|row| row.line.number < top.line);
            let repeats =
                rows.partition_point(|row| row.line.number <= *last_line).saturating_sub(first);
            let length = rows.get(first).map_or(0, |row| row.cell(top.column).len());
            bytes = bytes.saturating_add(repeats.saturating_mul(length + size_of::<usize>()));
        }
        bytes as u64
    }

    /// The grid as the user sees it, or None if that equals `stored`. A merged cell is repeated only in rows that have
    /// other content, so that a record two rows high does not become two records.
    pub fn applied_to(&self, stored: &Grid) -> Result<Option<Grid>> {
        if self.shown.is_empty() && self.merged.is_empty() && !self.is_1904 {
            return Ok(None);
        }
        let mut merges: HashMap<usize, Vec<&MergedCell>> = HashMap::new();
        for merged in &self.merged {
            merges.entry(merged.top.line).or_default().push(merged);
        }
        let mut seen = Grid::default();
        seen.is_1904 = self.is_1904;
        let mut running: BTreeMap<usize, (RangeInclusive<usize>, &str)> = BTreeMap::new();
        for row in stored.rows(0) {
            let shown = |(column, cell)| {
                self.shown
                    .get(&CellPosition { line: row.line.number, column })
                    .map_or(cell, String::as_str)
            };
            let mut cells: Vec<&str> = row.cells().enumerate().map(shown).collect();
            running.retain(|_, (lines, _)| lines.contains(&row.line.number));
            for (&column, (_, text)) in &running {
                cells.resize(cells.len().max(column + 1), "");
                cells[column] = text;
            }
            for MergedCell { top, last_line } in merges.get(&row.line.number).into_iter().flatten()
            {
                if let Some(text) = cells.get(top.column).filter(|text| !text.is_empty()) {
                    running.insert(top.column, (top.line..=*last_line, text));
                }
            }
            seen.push_clean(row.line.number, cells)?;
        }
        Ok(Some(seen))
    }
}

#[cfg(test)]
mod tests {
    use super::CellPosition;

    #[test]
    fn a_place_is_named_as_in_a_spreadsheet() {
        let names = [0, 25, 26, 701, 702].map(|column| CellPosition { line: 7, column }.name());
        assert_eq!(names, ["A7", "Z7", "AA7", "ZZ7", "AAA7"]);
    }
}
