//! Finds the header row of a table.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use super::heading::Heading;
use crate::exchange::table::read::columns::ChosenColumns;
use crate::exchange::table::read::grid::{Grid, Row};
use crate::model::text::same;

pub const ROWS_SEARCHED: usize = 60;

/// The index of the row near the top that has the most known headings. Titles and legends above it have fewer, and
/// are narrower.
pub fn find(grid: &Grid, chosen: &ChosenColumns) -> usize {
    let rows = grid.rows(0).take(ROWS_SEARCHED);
    if rows.clone().next().is_some_and(|first| first.our_kind().is_some()) {
        return 0;
    }
    let widest = rows.clone().map(Row::width).max().unwrap_or(0);
    let is_chosen = |cell: &&str| {
        chosen.iter().filter_map(|(_, name)| name.as_ref()).any(|name| same(name, cell))
    };
    let mut known_headings = HashMap::default();
    let mut scores = Vec::new();
    for (index, row) in rows.enumerate() {
        let cells = row
            .cells()
            .take(300)
            .filter(|cell| !cell.contains(|c: char| c.is_ascii_digit()) || cell.len() > 8);
        let mut known = 0;
        for cell in cells.unique() {
            let is_known =
                known_headings.entry(cell).or_insert_with(|| Heading::read(cell).is_known());
            known += usize::from(*is_known);
        }
        // A cell that happens to say "Work" or "Text" does not make a header of a row of data.
        if known <= 2 && known * 2 < row.width() && row.cells().any(is_number_or_date) {
            known = 0;
        }
        let is_wide = row.width() * 2 > widest;
        if is_wide {
            known *= 2;
        }
        scores.push((row.cells().filter(is_chosen).count(), known, is_wide, Reverse(index)));
    }
    scores.into_iter().max().map_or(0, |(.., Reverse(index))| index)
}

fn is_number_or_date(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}
