//! Rows that list nothing: totals, units, footers, and the blank lines of a form.

use super::columns::{ColumnRole, Columns};
use super::grid::Row;
use super::vocabulary::VOCABULARY;

/// Whether a row only sums up the others: it has a word such as "Total", and else nothing but numbers.
pub fn is_row_of_totals(row: Row) -> bool {
    let mut with_words =
        row.cells().enumerate().filter(|(_, cell)| cell.contains(char::is_alphabetic));
    let (Some((column, cell)), None) = (with_words.next(), with_words.next()) else { return false };
    // A number in the first column may be the id of something that is called so.
    if column > 0 && !row.cell(0).is_empty() {
        return false;
    }
    let label = cell.split([':', '(']).next().unwrap_or_default();
    let word = label.trim_end_matches(|c: char| !c.is_alphabetic());
    label.len() < 30 && VOCABULARY.totals.meaning(word).is_some()
}

/// Whether a row only gives the units of its columns: "-", "$", "[h]", "(dd.mm.yyyy)", "kg".
pub fn is_row_of_units(row: Row, columns: &Columns) -> bool {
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
pub fn is_filler(row: Row, columns: &Columns) -> bool {
    use ColumnRole::*;
    let says = |role| columns.cell(row, role).contains(|c: char| c.is_alphanumeric() && c != '0');
    if columns.of(Description).is_none() || says(Description) || says(Title) {
        return false;
    }
    let is_footer = row.width() <= 3
        && row.cells().find(|cell| !cell.is_empty()).is_some_and(|label| label.ends_with(':'));
    let is_dated = [Raised, Due, Completed]
        .into_iter()
        .any(|role| matches!(columns.vocabulary.date(columns.cell(row, role), None), Ok(Some(_))));
    // A number alone is that of a blank line, unless something stands beside it.
    let id_column = columns.of(Id);
    let has_more = row.cells().enumerate().any(|(column, cell)| {
        Some(column) != id_column && cell.contains(|c: char| c.is_alphanumeric() && c != '0')
    });
    let has_words =
        row.cells().any(|cell| cell.split_whitespace().nth(2).is_some()) && row.width() > 1;
    let names_something =
        [Asset, Assets, AssetName, Location, Status].into_iter().any(says) && row.width() > 1;
    is_footer || !(is_dated || names_something || has_words || (says(Id) && has_more))
}

/// Whether a row is one text across a table of this many columns, such as "Building 2".
pub fn is_section(row: Row, columns: usize) -> bool {
    columns >= 6 && row.width() == 1 && row.cell(row.first_filled()).contains(' ')
}

/// Whether a cell is empty, or only stands for that.
pub fn says_nothing(cell: &str) -> bool {
    !cell.contains(char::is_alphanumeric) || cell.eq_ignore_ascii_case("n/a")
}
