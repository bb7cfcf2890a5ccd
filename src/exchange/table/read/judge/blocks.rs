//! Converts job plans written as blocks (a title, with numbered steps below it) into a table.

use itertools::Itertools;

use crate::error::Result;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::model::text::or_empty;

const MOST_EXAMINED: usize = 200;
/// A sheet with more filled cells than this in a row is already a table.
const WIDEST: usize = 3;

/// The number and the text of a cell such as "2) Brush the blades".
fn numbered(cell: &str) -> Option<(u32, &str)> {
    let (number, text) = cell.split_once([')', '.'])?;
    Some((number.parse().ok()?, text.trim()))
        .filter(|(_, text)| text.starts_with(char::is_alphabetic))
}

/// Returns None unless the sheet has this layout. A row's other cells become the details of its step or plan.
pub fn unfold(grid: &Grid) -> Result<Option<Grid>> {
    let step = |row: SheetRow| numbered(row.cell(row.first_filled())).map(|(number, _)| number);
    let steps = grid.rows(0).take(MOST_EXAMINED).map(step).collect_vec();
    let begins_anew =
        |(before, step): (&Option<u32>, &Option<u32>)| before.is_none() && *step == Some(1);
    let (blocks, numbered_rows) = (
        steps.iter().tuple_windows().filter(|&pair| begins_anew(pair)).count(),
        steps.iter().flatten().count(),
    );
    if blocks < 2
        || numbered_rows * 2 < steps.len()
        || grid.rows(0).take(MOST_EXAMINED).any(|row| row.width() > WIDEST)
    {
        return Ok(None);
    }
    let (mut table, mut plan, mut is_in_steps) = (Grid::default(), "", true);
    table.push_clean(1, ["Job plan", "Step", "Description", "Details"])?;
    for row in grid.rows(0) {
        let mut texts = row.cells().filter(|cell| !cell.is_empty()).collect_vec();
        let step = numbered(texts[0]);
        if step.is_none() && is_in_steps {
            plan = texts[0];
        }
        texts.drain(..usize::from(step.is_some() || is_in_steps));
        is_in_steps = step.is_some();
        table.push_clean(
            row.line.number,
            [plan, &or_empty(step.map(|it| it.0)), step.map_or("", |it| it.1), &texts.join(", ")],
        )?;
    }
    Ok(Some(table))
}
