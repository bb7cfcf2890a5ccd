//! Gives each role its column. A role with several columns, or with a constant, gets a new, extra column.

use std::borrow::Cow;

use chrono::{Datelike, NaiveDate};
use itertools::Itertools;
use rust_decimal::Decimal;

use super::PreparedTable;
use crate::error::Result;
use crate::exchange::ColumnRole;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::mapping::{Mapping, Source};
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::table::read::words::{cells, frequency};
use crate::model::amount;
use crate::model::date::split_time;
use crate::model::text::{filled, join};
use crate::work::schedule::booking;

/// An extra column, made by joining columns of the sheet or from a constant.
pub struct Join {
    pub role: ColumnRole,
    pub columns: Vec<usize>,
    constant: Option<String>,
}

impl PreparedTable<'_> {
    /// Sets the role of each column that is the only source of its role. Returns the extra columns to be made.
    pub(super) fn give_roles(&mut self, mapping: &Mapping) -> Result<Vec<Join>> {
        let mut joins = Vec::new();
        self.columns.map_values(&mapping.values);
        for &(role, ref source) in &mapping.sources {
            match (source, self.columns.all_named(source.columns())?) {
                (Source::Nothing, _) => {}
                (Source::Constant(value), columns) => {
                    joins.push(Join { role, columns, constant: Some(value.clone()) })
                }
                (_, columns) if columns.len() == 1 => self.columns.fields[columns[0]] = Some(role),
                (_, columns) => joins.push(Join { role, columns, constant: None }),
            }
        }
        // Mark the source columns as joined, so that they are not stored as fields. Amounts that are added up remain
        // fields, and so does a time of day if the role stores only the day.
        for Join { role, columns, .. } in joins.iter().filter(|join| !join.role.stays_a_field()) {
            for &column in columns {
                let is_day_only =
                    matches!(role, ColumnRole::Raised | ColumnRole::Due | ColumnRole::Completed);
                if !(is_day_only && self.rows().any(|row| cells::is_clock_time(row.cell(column)))) {
                    self.columns.fields[column].get_or_insert(ColumnRole::Joined);
                }
            }
        }
        Ok(joins)
    }

    pub(super) fn join(&mut self, joins: &[Join], today: NaiveDate) -> Result<()> {
        if joins.is_empty() {
            return Ok(());
        }
        let (width, columns) = (self.columns.names.len(), &self.columns);
        let units = Vec::from_iter(columns.names.iter().map(|name| Heading::read(name).unit()));
        self.rewritten = Some(self.grid().rewritten(columns.first_row, |_, row, cells| {
            cells.resize(width, Cow::from(""));
            for join in joins {
                let pieces = join.columns.iter().map(|&column| (row.cell(column), units[column]));
                cells.push(
                    join.constant
                        .clone()
                        .unwrap_or_else(|| joined(join.role, &pieces.collect_vec(), columns, today))
                        .into(),
                );
            }
        })?);
        for Join { role, columns, .. } in joins {
            let name =
                filled(&join(columns.iter().map(|&column| &self.columns.names[column]), " + "));
            self.columns.add(name.unwrap_or(role.name().into()), *role);
        }
        Ok(())
    }
}

/// Combines the cells of one row for a role. Each piece is a cell, with the unit that its heading names.
fn joined(
    role: ColumnRole,
    pieces: &[(&str, Option<&str>)],
    columns: &Columns,
    today: NaiveDate,
) -> String {
    use ColumnRole::*;
    let texts = pieces.iter().map(|(cell, _)| *cell).filter(|cell| !cell.is_empty()).collect_vec();
    let made = match role {
        Every => spacing(&texts).or_else(|| Some(intervals(pieces, columns))),
        _ if ColumnRole::DATES.contains(&role) => date(&texts, today),
        _ if ColumnRole::SUMS.contains(&role) => sum(&texts),
        _ => None,
    };
    let between = match role {
        Description | Title | Details | Findings => ": ",
        Location | Parent => " > ",
        Shift => "-",
        Assignee | Assets | Craft | Tool | Permit => "; ",
        _ => " ",
    };
    made.unwrap_or_else(|| texts.iter().dedup().join(between))
}

/// The sum of the cells. None unless there is at least one cell, and all are numbers or all are durations.
pub fn sum(cells: &[&str]) -> Option<String> {
    let numbers = cells.iter().map(|cell| amount::read_from_sheet(cell)).sum::<Option<Decimal>>();
    let hours = || cells.iter().map(|cell| booking::read_hours(cell).ok()).sum::<Option<Decimal>>();
    let sum = numbers
        .map(|sum| sum.normalize().to_string())
        .or_else(|| Some(format!("{} h", hours()?.normalize())));
    sum.filter(|_| !cells.is_empty())
}

/// Makes one date from a day and a time, or from a year, a month and perhaps a day. Given several dates, returns the
/// first from this month on, or else the last.
fn date(texts: &[&str], today: NaiveDate) -> Option<String> {
    if let [day, time] = texts
        && cells::is_clock_time(time)
    {
        return Some(format!("{} {time}", split_time(day).0));
    }
    if let Some(days) = texts
        .iter()
        .map(|it| cells::day_of_visit(it))
        .collect::<Option<Vec<_>>>()
        .filter(|it| it.len() > 1)
    {
        let this_month = today.with_day(1)?;
        return days
            .iter()
            .filter(|&&day| day >= this_month)
            .min()
            .or(days.iter().max())
            .map(ToString::to_string);
    }
    let at = texts
        .iter()
        .position(|text| cells::id(text).len() == 4 && cells::is_digits(cells::id(text)))?;
    let mut others = [&texts[..at], &texts[at + 1..]].concat();
    let is_name = |text: &str| VOCABULARY.months.meaning(text).is_some();
    // Put the month before the day. The month is the cell with a month's name, or else the cell beside the year.
    if others.len() == 2 && (is_name(others[1]) || (at > 0 && !is_name(others[0]))) {
        others.reverse();
    }
    let number =
        |text: &str| VOCABULARY.months.meaning(text).unwrap_or(cells::id(text)).parse().ok();
    let day = others.get(1).map_or(Some(1), |day| number(day))?;
    Some(
        NaiveDate::from_ymd_opt(cells::id(texts[at]).parse().ok()?, number(others.first()?)?, day)?
            .to_string(),
    )
}

/// The median number of months between the dates of several visits.
fn spacing(texts: &[&str]) -> Option<String> {
    let months = texts
        .iter()
        .filter_map(|text| cells::day_of_visit(text))
        .map(|day| day.year() * 12 + day.month().cast_signed());
    let gaps = months
        .sorted()
        .tuple_windows()
        .map(|(earlier, later)| later - earlier)
        .sorted()
        .collect_vec();
    gaps.get(gaps.len() / 2).filter(|&&gap| gap > 0).map(|gap| format!("{gap} months"))
}

/// Makes a frequency such as "365 days or 2000 hours". A number takes the unit in its heading, or else the word in the
/// next column.
fn intervals(pieces: &[(&str, Option<&str>)], columns: &Columns) -> String {
    let is_number = |cell: &str| !cell.is_empty() && !cell.contains(char::is_alphabetic);
    let (mut rules, mut bare_number) = (Vec::new(), "");
    for (at, &(cell, unit)) in pieces.iter().enumerate() {
        let next = pieces
            .get(at + 1)
            .map(|(next, _)| columns.ours(ColumnRole::Unit, next))
            .filter(|next| !is_number(next));
        match cells::id(cell) {
            "" | "0" | "-" => {}
            number if is_number(number) => match unit.or(next.filter(|it| !it.is_empty())) {
                Some(unit) => rules.push(format!("{number} {unit}")),
                None => bare_number = number,
            },
            words if frequency::is_a_rule(words) => rules.push(words.into()),
            _ => {}
        }
    }
    if rules.is_empty() { bare_number.into() } else { rules.join(" or ") }
}
