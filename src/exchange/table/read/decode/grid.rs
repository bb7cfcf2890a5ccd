//! The cells of a sheet as text, packed so that a million rows take little more room than their file.

use crate::language::phrase;
use std::borrow::Cow;
use std::fmt;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Result, error};
use crate::exchange::table::read::mapping::kind::TableKind;
use crate::exchange::table::{guard, own_columns};
use crate::language::tr;

/// A table that exceeds either limit is refused. Both lie well above what real ones have.
const MOST_COLUMNS: usize = 2000;
const MOST_CELLS: usize = 100_000_000;

/// Where a row is in its file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Line<'a> {
    pub number: usize,
    /// The name of the sheet. It is empty unless the table combines several sheets.
    pub sheet: &'a str,
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sheet {
            "" => self.number.fmt(f),
            sheet => f.write_str(&tr!("{number} of sheet “{sheet}”", number = self.number, sheet)),
        }
    }
}

#[derive(Default)]
pub struct Grid {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// For each row, its line in the file and the index of its first cell.
    rows: Vec<(usize, usize)>,
    /// If the rows are of several sheets: the index of the first row of each, and its name.
    sheets: Vec<(usize, String)>,
    /// Whether a date stored as a number counts days from 1904, as in some workbooks from a Mac.
    pub is_1904: bool,
}

#[derive(Clone, Copy, Default)]
pub struct SheetRow<'a> {
    pub line: Line<'a>,
    pub is_1904: bool,
    text: &'a str,
    start: usize,
    ends: &'a [usize],
}

impl Grid {
    /// Adds a row, after [`clean`]ing each cell. A row with nothing in it is left out.
    pub fn push<'a>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
        self.push_clean(line, cells.into_iter().map(clean))
    }

    /// Like [`Self::push`], for cells that are already clean.
    pub fn push_clean(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<()> {
        let first = self.ends.len();
        let start = self.text.len();
        let mut filled = first;
        for cell in cells {
            let cell = cell.as_ref();
            if self.text.try_reserve(cell.len()).is_err() || self.ends.try_reserve(1).is_err() {
                return Err(error!(
                    "line {line}: there is not enough memory to read the table",
                    line
                )
                .hint(phrase!("split it")));
            }
            if cell.contains('\r') {
                self.text += &cell.replace("\r\n", "\n").replace('\r', "\n");
            } else {
                self.text += cell;
            }
            self.ends.push(self.text.len());
            if !cell.is_empty() {
                filled = self.ends.len();
            }
        }
        self.ends.truncate(filled);
        if filled - first > MOST_COLUMNS || filled > MOST_CELLS || self.text.len() > 1 << 30 {
            return Err(error!(
                "line {line}: the table has more than {most} columns, 100 million cells or 1 GiB of text",
                line,
                most = MOST_COLUMNS
            ));
        }
        // Treat a ruled line such as |-----+-----|, or a Markdown code fence, as a blank row.
        let content = &self.text[start..];
        if content.bytes().all(|byte| b"-=+_|: ".contains(&byte)) || content.starts_with("```") {
            self.ends.truncate(first);
            self.text.truncate(start);
        } else {
            self.rows.push((line, first));
        }
        Ok(())
    }

    /// Marks the rows added after this call as belonging to the named sheet.
    pub fn begin_sheet(&mut self, name: &str) {
        if self.sheets.last().map_or("", |(_, last)| last) != name {
            self.sheets.push((self.rows.len(), name.into()));
        }
    }

    fn sheet_of(&self, index: usize) -> &str {
        let begun = self.sheets.partition_point(|&(first, _)| first <= index);
        begun.checked_sub(1).map_or("", |at| &self.sheets[at].1)
    }

    /// A copy of the grid, with `edit` applied to each row from index `first` on. A row that `edit` empties is left
    /// out.
    pub fn rewritten<'a>(
        &'a self,
        first: usize,
        mut edit: impl FnMut(usize, SheetRow<'a>, &mut Vec<Cow<'a, str>>),
    ) -> Result<Self> {
        let (mut copy, mut cells) = (Self { is_1904: self.is_1904, ..Self::default() }, Vec::new());
        for (index, row) in self.rows(0).enumerate() {
            cells.extend(row.cells().map(Cow::from));
            if index >= first {
                edit(index, row, &mut cells);
            }
            copy.begin_sheet(row.line.sheet);
            copy.push_clean(row.line.number, cells.drain(..))?;
        }
        Ok(copy)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether any cell may contain `text`. A match can span two cells, so false positives are possible.
    pub fn contains(&self, text: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), text.as_bytes()).is_some()
    }

    /// The rows from index `first` on.
    pub fn rows(&self, first: usize) -> impl Iterator<Item = SheetRow<'_>> + Clone {
        (first..self.rows.len()).map(|index| {
            let (line, first) = self.rows[index];
            let end = self.rows.get(index + 1).map_or(self.ends.len(), |&(_, next)| next);
            let start = first.checked_sub(1).map_or(0, |before| self.ends[before]);
            SheetRow {
                line: Line { number: line, sheet: self.sheet_of(index) },
                is_1904: self.is_1904,
                text: &self.text,
                start,
                ends: &self.ends[first..end],
            }
        })
    }
}

impl<'a> SheetRow<'a> {
    /// A cell beyond the end of the row is empty.
    pub fn cell(self, column: usize) -> &'a str {
        let Some(&end) = self.ends.get(column) else { return "" };
        &self.text[column.checked_sub(1).map_or(self.start, |before| self.ends[before])..end]
    }

    /// The column of the first filled cell.
    pub fn first_filled(self) -> usize {
        self.cells().position(|cell| !cell.is_empty()).unwrap_or(0)
    }

    /// The number of filled cells.
    pub fn width(self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// If this row is the header of a table that wrenchdesk exported, the kind of that table.
    pub fn our_kind(self) -> Option<TableKind> {
        let is_header_of = |&kind: &TableKind| {
            let names = own_columns(kind).iter().map(|role| role.name());
            self.cells().take(names.len()).eq(names)
        };
        TableKind::ALL.into_iter().find(is_header_of)
    }

    /// The cells up to the last one that is filled.
    pub fn cells(self) -> impl ExactSizeIterator<Item = &'a str> + Clone {
        (0..self.ends.len()).map(move |column| self.cell(column))
    }
}

/// Removes a cell's padding and its guard against formulas. A cell such as "NULL" becomes empty.
fn clean(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a' | '\0')
    });
    // A keyboard for Chinese or Japanese types numbers and dates in full-width digits.
    if cell.starts_with(|c| ('０'..='９').contains(&c)) && !cell.contains(char::is_alphabetic) {
        return cell.nfkc().collect();
    }
    if guard::is_null_marker(cell) { "".into() } else { guard::remove(cell) }
}
