//! Finds the header row of a table.

use foldhash::HashMap;
use itertools::Itertools;

use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::words::heading::Heading;
use crate::model::text::same;

pub const ROWS_SEARCHED: usize = 60;

/// The index of the first row near the top that has nearly as many known headings as the best row. Titles and legends
/// above the header have fewer, and are narrower. A row with the `chosen` column names is preferred.
pub fn find(grid: &Grid, chosen: &[&String]) -> usize {
    let rows = grid.rows(0).take(ROWS_SEARCHED).collect_vec();
    if rows.first().is_some_and(|first| first.our_kind().is_some()) {
        return 0;
    }
    let widest = rows.iter().map(|row| row.width()).max().unwrap_or(0);
    let is_chosen = |cell: &&str| chosen.iter().any(|name| same(name, cell));
    let mut known_headings = HashMap::default();
    let mut scores = Vec::new();
    for &row in &rows {
        let mut known = 0;
        for (column, cell) in row.cells().enumerate().take(300).unique_by(|(_, cell)| *cell) {
            let is_code = cell.len() <= 8 && cell.contains(|c: char| c.is_ascii_digit());
            let is_known = !is_code
                && *known_headings.entry(cell).or_insert_with(|| Heading::read(cell).is_known());
            known += usize::from(is_known && !is_a_value(&rows, row, column));
        }
        // A cell that happens to say "Work" or "Text" does not make a header of a row of data.
        if known <= 2 && known * 2 < row.width() && row.cells().any(is_number_or_date) {
            known = 0;
        }
        let is_all_text = !row.cells().any(|cell| is_number_or_date(cell) || cell.ends_with(':'));
        let is_plainly_it =
            known >= 2 && known * 2 >= row.width() && row.width() == widest && is_all_text;
        if is_plainly_it && chosen.is_empty() && scores.is_empty() {
            return 0;
        }
        let is_wide = row.width() * 2 > widest;
        if is_wide {
            known *= 2;
        }
        scores.push((row.cells().filter(is_chosen).count(), known, is_wide));
    }
    let (most_chosen, most_known, is_best_wide) = scores.iter().copied().max().unwrap_or_default();
    let is_near_best = |&(chosen, known, is_wide): &(usize, usize, bool)| {
        chosen == most_chosen && known * 3 >= most_known * 2 && is_wide == is_best_wide
    };
    // A row of titles for groups of columns has gaps, and the row below it names more columns.
    let is_above_header = |at: usize| {
        at + 1 < rows.len()
            && rows[at].width() < rows[at + 1].width()
            && scores[at].1 < scores[at + 1].1
            && rows[at + 1].width() == widest
    };
    (0..rows.len()).find(|&at| is_near_best(&scores[at]) && !is_above_header(at)).unwrap_or(0)
}

/// Whether the cell's text also occurs in other rows of its column. A header repeated on each page does not count.
fn is_a_value(rows: &[SheetRow], row: SheetRow, column: usize) -> bool {
    let has_it_too = |other: &&SheetRow| {
        other.cell(column) == row.cell(column) && !other.cells().eq(row.cells())
    };
    rows.iter().filter(has_it_too).count() >= 2
}

fn is_number_or_date(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}
