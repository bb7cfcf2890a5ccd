//! How a table writes its dates and numbers, which only its cells taken together can show.

use super::cells;
use super::columns::{ColumnRole, Columns};
use super::grid::Grid;
use crate::error::{Result, error};
use crate::exchange::ImportOptions;
use crate::language::tr;
use crate::model::date::{DateOrder, Written, split_time};
use crate::work::Settings;

/// The first cell of each kind that bears on the order of day and month, described for a message.
#[derive(Default)]
struct DateEvidence {
    ambiguous: Option<String>,
    day_first: Option<String>,
    month_first: Option<String>,
}

/// Whether the file puts day or month first. Its own dates settle that; the config serves where
/// they do not, and a choice made for this import overrules both.
pub fn date_order(
    grid: &Grid,
    columns: &Columns,
    options: &ImportOptions,
    settings: &Settings,
) -> Result<Option<DateOrder>> {
    if options.date_order.is_some() {
        return Ok(options.date_order);
    }
    let evidence = date_evidence(grid, columns);
    let Some(ambiguous) = evidence.ambiguous else { return Ok(None) };
    let error = match (evidence.day_first, evidence.month_first) {
        (Some(_), None) => return Ok(Some(DateOrder::Dmy)),
        (None, Some(_)) => return Ok(Some(DateOrder::Mdy)),
        (None, None) if settings.date_order.is_some() => return Ok(settings.date_order),
        (None, None) => {
            error!(
                "nothing in the file says whether {ambiguous} has the day or the month first",
                ambiguous
            )
        }
        (Some(day), Some(month)) => {
            error!(
                "{ambiguous} cannot be read, since {day} has the day first and {month} the month",
                ambiguous, day, month
            )
        }
    };
    Err(error.hint_for_commands(tr!("say which with --date-order dmy or --date-order mdy")))
}

fn date_evidence(grid: &Grid, columns: &Columns) -> DateEvidence {
    let date_columns: Vec<usize> =
        ColumnRole::DATES.into_iter().filter_map(|role| columns.of(role)).collect();
    let mut evidence = DateEvidence::default();
    for row in grid.rows(columns.first_row) {
        for (column, cell) in row.cells().enumerate() {
            // Any other column is evidence too, but only by its dates with slashes.
            let is_date_column = date_columns.contains(&column);
            let may_be_date = cell.contains('/') || (is_date_column && cell.contains('-'));
            if !may_be_date || cell.len() >= 32 {
                continue;
            }
            let first = match Written::read(split_time(cell).0) {
                Some(Written::Either { dmy, mdy }) if dmy != mdy && is_date_column => {
                    &mut evidence.ambiguous
                }
                Some(Written::Only(DateOrder::Dmy, _)) => &mut evidence.day_first,
                Some(Written::Only(DateOrder::Mdy, _)) => &mut evidence.month_first,
                _ => continue,
            };
            if first.is_none() {
                *first = Some(tr!(
                    "“{cell}” (line {line}, column “{column}”)",
                    cell,
                    line = row.line,
                    column = columns.names[column]
                ));
            }
        }
    }
    evidence
}

/// For each column, whether it is a named field or an amount that holds only numbers with a decimal comma. At least
/// one cell must prove that, which "1,500" does not, since its comma could group thousands.
pub fn decimal_commas(grid: &Grid, columns: &Columns) -> Vec<bool> {
    let mut is_all_numbers = vec![!columns.is_our_own; columns.names.len()];
    let mut has_proof = vec![false; columns.names.len()];
    for row in grid.rows(columns.first_row) {
        for (column, cell) in row.cells().enumerate() {
            let is_field = columns.fields[column].is_none_or(ColumnRole::stays_a_field);
            let is_amount =
                columns.fields[column].is_some_and(|role| ColumnRole::AMOUNTS.contains(&role));
            if !(is_field || is_amount) || cell.is_empty() || !is_all_numbers[column] {
                continue;
            }
            is_all_numbers[column] = cells::with_decimal_point(cell).is_some();
            has_proof[column] |=
                cell.split_once(',').is_some_and(|(_, fraction)| fraction.len() != 3);
        }
    }
    is_all_numbers
        .into_iter()
        .zip(has_proof)
        .map(|(is_all_numbers, has_proof)| is_all_numbers && has_proof)
        .collect()
}
