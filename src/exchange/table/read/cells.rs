//! What the text of a cell means: a date, a status, a priority or a purpose.

use chrono::{Days, NaiveDate};

use super::columns::{ColumnRole, Columns};
use super::grid::{Grid, Row};
use super::vocabulary::{VOCABULARY, plain_words};
use crate::error::{Result, error};
use crate::model::arm::Status;
use crate::model::date::{DateOrder, Written, split_time};
use crate::model::status::Workflow;
use crate::model::text::filled;
use crate::model::words::{PURPOSES, Priority};

/// Whether the file puts day or month first. Its own dates settle that; `configured` serves where
/// they do not, and `chosen` overrules both.
pub fn date_order(
    grid: &Grid,
    columns: &Columns,
    chosen: Option<DateOrder>,
    configured: Option<DateOrder>,
) -> Result<Option<DateOrder>> {
    if chosen.is_some() {
        return Ok(chosen);
    }
    let dated: Vec<usize> =
        ColumnRole::DATES.into_iter().filter_map(|field| columns.of(field)).collect();
    let (mut open, mut day_first, mut month_first) = (None, None, None);
    for row in grid.rows(columns.first_row) {
        // A column that is only kept as a field is evidence too.
        for (column, cell) in
            row.cells().enumerate().filter(|(_, cell)| cell.contains(['/', '-']) && cell.len() < 32)
        {
            let place =
                || format!("“{cell}” (line {}, column “{}”)", row.line, columns.names[column]);
            match Written::read(split_time(cell).0) {
                Some(Written::Either { dmy, mdy }) if dmy != mdy && dated.contains(&column) => {
                    open.get_or_insert_with(place)
                }
                Some(Written::Only(_, _)) if !dated.contains(&column) && !cell.contains('/') => {
                    continue;
                }
                Some(Written::Only(DateOrder::Dmy, _)) => day_first.get_or_insert_with(place),
                Some(Written::Only(DateOrder::Mdy, _)) => month_first.get_or_insert_with(place),
                _ => continue,
            };
        }
    }
    let hint = "say which with --date-order dmy or --date-order mdy";
    match (open, day_first, month_first) {
        (None, ..) => Ok(None),
        (_, Some(_), None) => Ok(Some(DateOrder::Dmy)),
        (_, None, Some(_)) => Ok(Some(DateOrder::Mdy)),
        (_, None, None) if configured.is_some() => Ok(configured),
        (Some(open), None, None) => {
            Err(error!("nothing in the file says whether {open} has the day or the month first")
                .hint_for_commands(hint))
        }
        (Some(open), Some(day), Some(month)) => Err(error!(
            "{open} cannot be read, since {day} has the day first and {month} the month"
        )
        .hint_for_commands(hint)),
    }
}

/// The day in a cell. Ok(None) is a program's way of writing no date.
pub fn date(cell: &str, order: Option<DateOrder>) -> Result<Option<NaiveDate>, ()> {
    let (day, _) = split_time(cell);
    let is_zero = day.chars().all(|c| "0.,-/".contains(c)) && !day.is_empty();
    if is_zero
        || [
            "1899-12-30",
            "1899-12-31",
            "30.12.1899",
            "1900-01-00",
            "0-Jan-1900",
            "00.01.1900",
            "00/01/1900",
            "1/0/1900",
        ]
        .contains(&day)
        || cell == "00:00:00"
    {
        return Ok(None);
    }
    match Written::read(day)
        .or_else(|| numeric(day).map(Written::Plain))
        .or_else(|| with_month_name(day))
    {
        Some(Written::Either { mdy, .. }) if order == Some(DateOrder::Mdy) => Ok(Some(mdy)),
        Some(Written::Plain(day) | Written::Only(_, day) | Written::Either { dmy: day, .. }) => {
            Ok(Some(day))
        }
        None => Err(()),
    }
}

/// 20260302, or Excel's count of days. Only 1954 to 2119 are taken, so that a year or a quantity is not.
fn numeric(cell: &str) -> Option<NaiveDate> {
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    match whole
        .parse::<u32>()
        .ok()
        .filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))?
    {
        serial @ 20_000..=80_000 => {
            NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(serial.into()))
        }
        packed @ 19_000_101..=29_991_231 => NaiveDate::from_ymd_opt(
            (packed / 10_000).cast_signed(),
            packed / 100 % 100,
            packed % 100,
        ),
        _ => None,
    }
}

/// "2 марта 2026 г.", "Monday, March 2nd, 2026", "2 de marzo de 2026", "02MAR2026"
fn with_month_name(cell: &str) -> Option<Written> {
    let words = plain_words(&cell.replace(|c: char| c.is_ascii_digit(), " "));
    // Last, since the Spanish and French for Tuesday are shortened to "mar".
    let month = words
        .iter()
        .rev()
        .find_map(|word| VOCABULARY.months.meaning(word))
        .filter(|_| words.len() <= 4)?;
    match cell
        .split(|c: char| !c.is_ascii_digit())
        .filter(|number| !number.is_empty())
        .collect::<Vec<_>>()[..]
    {
        [year, day] if year.len() == 4 => Written::read(&format!("{day}.{month}.{year}")),
        [day, year] => Written::read(&format!("{day}.{month}.{year}")),
        _ => None,
    }
}

/// Our status for a word, if it is one of ours or is known to mean one.
pub fn status(cell: &str, workflow: &Workflow) -> Option<Status> {
    let sap = || {
        let is_there = |code: &str| cell.split_whitespace().any(|word| word == code);
        VOCABULARY
            .sap_statuses
            .iter()
            .find(|(code, _)| is_there(code))
            .map(|(_, status)| status.as_str())
    };
    let meant = || workflow.find(VOCABULARY.statuses.meaning(cell).or_else(sap)?).ok();
    workflow.find(cell).ok().or_else(meant).cloned()
}

/// "2", "2.0", "2-High" or "высокий"
pub fn priority(cell: &str) -> Option<Priority> {
    let rest = cell.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_whole = !rest.contains(|c: char| ('1'..='9').contains(&c));
    let number =
        Some(&cell[..cell.len() - rest.len()]).filter(|number| !number.is_empty() && is_whole);
    number.or_else(|| VOCABULARY.priorities.meaning(cell))?.parse().ok()
}

/// Ours if the word is known to mean one, and otherwise as typed.
pub fn purpose(cell: &str) -> &str {
    VOCABULARY.purposes.meaning(cell).unwrap_or(cell)
}

/// The purpose that a column "preventive: yes or no" gives.
pub fn preventive(cell: &str) -> Option<&'static str> {
    VOCABULARY.truths.meaning(cell).map(|truth| PURPOSES[usize::from(truth == "true")])
}

/// An id without the ".0" that it gains on a trip through a column of numbers.
pub fn id(cell: &str) -> &str {
    let whole = cell.strip_suffix(".0").or(cell.strip_suffix(",0"));
    whole
        .filter(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
        .unwrap_or(cell)
}

/// For each column, whether it holds numbers written with a decimal comma. "1,500" alone does not say so.
pub fn decimal_commas(grid: &Grid, columns: &Columns) -> Vec<bool> {
    let (mut all_fit, mut is_shown) =
        (vec![!columns.is_our_own; columns.names.len()], vec![false; columns.names.len()]);
    for row in grid.rows(columns.first_row) {
        for (column, cell) in row
            .cells()
            .enumerate()
            .filter(|&(column, cell)| columns.fields[column].is_none() && !cell.is_empty())
        {
            all_fit[column] = all_fit[column] && with_point(cell).is_some();
            is_shown[column] |=
                all_fit[column] && cell.split_once(',').is_some_and(|(_, part)| part.len() != 3);
        }
    }
    all_fit.into_iter().zip(is_shown).map(|(all_fit, is_shown)| all_fit && is_shown).collect()
}

/// "1.234,50" as "1234.50".
pub fn with_point(cell: &str) -> Option<String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, part) =
        cell.split_once(',').map_or((cell, None), |(whole, part)| (whole, Some(part)));
    let groups: Vec<&str> =
        whole.strip_prefix('-').unwrap_or(whole).split(['.', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_number = groups.iter().all(|group| is_digits(group))
        && groups[1..].iter().all(|group| group.len() == 3)
        && part.is_none_or(is_digits);
    let sign = if whole.starts_with('-') { "-" } else { "" };
    is_number.then(|| {
        format!(
            "{sign}{}{}{}",
            groups.concat(),
            if part.is_some() { "." } else { "" },
            part.unwrap_or_default()
        )
    })
}

/// The ids in a cell of several, where `;;` is a semicolon within one.
pub fn several(cell: &str) -> Vec<String> {
    cell.replace(";;", "\0")
        .split([';', '\n'])
        .filter_map(|id| filled(&id.replace('\0', ";")))
        .collect()
}

/// Whether a row only sums up the others: "Total", then nothing but numbers.
pub fn is_total(row: Row) -> bool {
    let mut cells = row.cells().filter(|cell| !cell.is_empty());
    let first =
        cells.next().and_then(|cell| cell.split([':', '(']).next()).filter(|word| word.len() < 30);
    let word = first.map(|word| word.trim_end_matches(|c: char| !c.is_alphabetic()));
    cells.all(|cell| !cell.contains(char::is_alphabetic))
        && word.is_some_and(|word| VOCABULARY.totals.meaning(word).is_some())
}

/// Whether a row, if it stands right under the header, only gives units: "-", "$", "[h]", "(dd.mm.yyyy)", "kg".
pub fn is_units(row: Row, columns: &Columns) -> bool {
    let is_marked = |cell: &str| {
        !cell.contains(char::is_alphanumeric)
            || (cell.starts_with(['[', '(']) && cell.ends_with([']', ')']))
    };
    let is_short_word =
        |cell: &str| cell.chars().count() <= 4 && !cell.contains(|c: char| c.is_ascii_digit());
    let names_nothing = [ColumnRole::Id, ColumnRole::Description, ColumnRole::Asset]
        .into_iter()
        .filter_map(|field| columns.of(field))
        .all(|column| is_marked(row.cell(column)));
    names_nothing
        && row.cells().any(|cell| !cell.is_empty() && is_marked(cell))
        && row.cells().all(|cell| is_marked(cell) || is_short_word(cell))
}
