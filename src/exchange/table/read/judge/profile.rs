//! What the cells of a column are like, judged by a sample of its rows.

use foldhash::HashMap;
use itertools::Itertools;

use crate::exchange::table::read::fillers;
use crate::exchange::table::read::grid::{Grid, Row};
use crate::exchange::table::read::vocabulary::VOCABULARY;
use crate::model::amount;

const MOST_ROWS: usize = 600;
const MOST_CELLS: usize = 40_000;
/// The sample is taken in so many runs of rows, since rows that repeat an id are mostly neighbours.
const RUNS: usize = 10;
/// Of the different values of a column, so many are examined one by one.
const MOST_EXAMINED: usize = 120;

/// The headings of sections are left out.
pub fn sample(grid: &Grid, first_row: usize, width: usize) -> Vec<Row<'_>> {
    let mut rows = runs(grid, first_row, width);
    let is_section = |row: &Row| fillers::is_section(*row, width);
    if !rows.iter().all(is_section) {
        rows.retain(|row| !is_section(row));
    }
    rows
}

fn runs(grid: &Grid, first_row: usize, width: usize) -> Vec<Row<'_>> {
    let rows = grid.len().saturating_sub(first_row);
    let wanted = (MOST_CELLS / width.max(1)).clamp(RUNS, MOST_ROWS);
    if rows <= wanted {
        return grid.rows(first_row).collect();
    }
    let run = |number| grid.rows(first_row + number * rows / RUNS).take(wanted / RUNS);
    (0..RUNS).flat_map(run).collect()
}

/// Each share is of the cells that are filled, from 0 to 1.
pub struct Profile<'a> {
    /// How many cells of the sample are filled.
    pub filled: usize,
    /// The share of the rows in which it is filled.
    pub fullness: f32,
    pub distinct: usize,
    pub dates: f32,
    /// Dates that are not bare numbers, which could be anything.
    pub written_dates: f32,
    pub numbers: f32,
    /// Cells that are mostly letters.
    pub words: f32,
    /// Short cells with a digit and hardly a space, such as "P-101" and "40001".
    pub codes: f32,
    /// Cells of three words or more.
    pub sentences: f32,
    /// Some of its different values, each with how often it occurs.
    values: Vec<(&'a str, usize)>,
}

impl<'a> Profile<'a> {
    pub fn of(rows: &[Row<'a>], column: usize) -> Self {
        let cells = rows.iter().map(|row| row.cell(column));
        let cells = cells.filter(|cell| !fillers::says_nothing(cell)).collect_vec();
        let mut counts: HashMap<&str, usize> = HashMap::default();
        for cell in &cells {
            *counts.entry(cell).or_default() += 1;
        }
        let step = counts.len().div_ceil(MOST_EXAMINED).max(1);
        let values =
            cells.iter().unique().step_by(step).map(|&cell| (cell, counts[cell])).collect_vec();
        let share = |test: &dyn Fn(&str) -> bool| share(&values, test);
        let is_date =
            |cell: &str| cell.len() < 40 && matches!(VOCABULARY.date(cell, None), Ok(Some(_)));
        let is_number = |cell: &str| {
            cell.len() < 40
                && amount::read_from_sheet(&cell.replace(',', "."))
                    .or(amount::read_from_sheet(cell))
                    .is_some()
        };
        Self {
            filled: cells.len(),
            fullness: cells.len() as f32 / rows.len().max(1) as f32,
            distinct: counts.len(),
            dates: share(&is_date),
            written_dates: share(&|cell| !is_number(cell) && is_date(cell)),
            numbers: share(&is_number),
            words: share(&is_words),
            codes: share(&|cell| is_code(cell) && (is_number(cell) || !is_date(cell))),
            sentences: share(&is_sentence),
            values,
        }
    }

    pub fn share(&self, test: impl Fn(&str) -> bool) -> f32 {
        share(&self.values, &test)
    }

    /// As [`Self::share`], but 0 for a column with too many values to be one of statuses or the like.
    pub fn share_of_few(&self, test: impl Fn(&str) -> bool) -> f32 {
        if self.distinct <= MOST_EXAMINED { self.share(test) } else { 0.0 }
    }

    /// 1 if no value is repeated.
    pub fn uniqueness(&self) -> f32 {
        self.distinct as f32 / self.filled.max(1) as f32
    }

    pub fn some_values(&self) -> impl Iterator<Item = &'a str> {
        self.values.iter().map(|(cell, _)| *cell)
    }
}

fn share(values: &[(&str, usize)], test: &dyn Fn(&str) -> bool) -> f32 {
    let all: usize = values.iter().map(|(_, count)| count).sum();
    let passing: usize = values.iter().filter(|(cell, _)| test(cell)).map(|(_, count)| count).sum();
    passing as f32 / all.max(1) as f32
}

fn is_words(cell: &str) -> bool {
    let start = || cell.chars().take(60);
    start().filter(|c| c.is_alphabetic()).count() > start().filter(char::is_ascii_digit).count()
}

pub fn is_code(cell: &str) -> bool {
    cell.len() <= 40
        && cell.contains(|c: char| c.is_ascii_digit())
        && cell.matches(' ').count() <= 1
}

fn is_sentence(cell: &str) -> bool {
    let ideographs = cell.chars().take(60).filter(|&c| c >= '\u{3000}').count();
    is_words(cell) && (cell.split_whitespace().nth(2).is_some() || ideographs >= 5)
}
