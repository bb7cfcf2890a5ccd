//! Finds the header of a calendar of routines: its month or frequency columns, and the other columns beside them.

use chrono::{Datelike, NaiveDate};
use itertools::Itertools;

use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::judge;
use crate::exchange::table::read::words::concept::{Concept, HEADINGS};
use crate::exchange::table::read::words::vocabulary::{VOCABULARY, plain_words};
use crate::exchange::table::read::words::{cells, frequency};
use crate::exchange::{ColumnReport, ColumnRole, TableKind};
use crate::language;
use crate::language::tr;
use crate::model::text::filled;
use crate::plan::recurrence::Every;

/// The heading of a column of marks.
#[derive(Clone)]
pub enum MarkColumn {
    Frequency(Every),
    /// The first day of a month, or of a week of it.
    Day(NaiveDate),
}

/// The header of a calendar.
pub struct CalendarHeader<'a> {
    /// The index of the first row below the header.
    pub first_row: usize,
    /// The columns of marks, each with its index.
    pub slots: Vec<(usize, MarkColumn)>,
    /// The other columns, each with its name and its role.
    labels: Vec<(usize, &'a str, Option<ColumnRole>)>,
    /// A column that only holds a pair of labels such as "P" and "E", which mark rows as planned or as done.
    plan_or_done: Option<usize>,
}

fn is_plan(cell: &str) -> bool {
    let is_word = cell.len() < 30
        && matches!(HEADINGS.sense(cell).concepts[..], [Concept::Plan | Concept::Planned]);
    is_word || matches!(cell, "P" | "p" | "П" | "п")
}

impl MarkColumn {
    pub fn day(&self) -> Option<NaiveDate> {
        if let Self::Day(day) = self { Some(*day) } else { None }
    }

    pub fn frequency(&self) -> Option<Every> {
        if let Self::Frequency(every) = self { Some(every.clone()) } else { None }
    }

    /// Whether the cell repeats this column's heading, as happens at the top of each printed page.
    pub fn is_headed(&self, cell: &str) -> bool {
        match self {
            Self::Frequency(every) => {
                cell.len() > 4 && frequency::read(cell).as_ref() == Some(every)
            }
            Self::Day(day) => {
                month_of(cell, day.year()).is_some_and(|it| it.month() == day.month())
            }
        }
    }
}

/// The first day of the month that a heading such as "Jan", "Январь 2026" or "2026-01-01" names.
fn month_of(cell: &str, usual_year: i32) -> Option<NaiveDate> {
    if cell.len() > 40 {
        return None;
    }
    if let Some(day) = cell.split(' ').next().and_then(|day| day.parse::<NaiveDate>().ok()) {
        return (day.day() == 1).then_some(day);
    }
    let words = plain_words(cell);
    let month = VOCABULARY.months.meaning(words.first()?)?.parse().ok()?;
    let year = match &words[1..] {
        [] => usual_year,
        [year, ..] => {
            year.parse().ok().map(|year: i32| if year < 100 { year + 2000 } else { year })?
        }
    };
    NaiveDate::from_ymd_opt(year, month, 1).filter(|_| (1990..2200).contains(&year))
}

impl<'a> CalendarHeader<'a> {
    pub fn find(grid: &'a Grid, today: NaiveDate) -> Option<Self> {
        let mut rows = grid.rows(0).take(judge::header::ROWS_SEARCHED / 3).enumerate();
        let (index, slots) = rows.find_map(|(index, row)| {
            Some((index, slots(row, grid.rows(index + 1).next(), today)?))
        })?;
        let roles = [
            ColumnRole::Asset,
            ColumnRole::AssetName,
            ColumnRole::Description,
            ColumnRole::Every,
            ColumnRole::Location,
            ColumnRole::Id,
        ];
        let near = grid.rows(index.saturating_sub(2)).take(index.min(2) + 2).collect_vec();
        let different_values = |column: usize| {
            let cells = grid.rows(index + 1).take(500).map(move |row| row.cell(column));
            cells.filter(|cell| !cell.is_empty()).unique()
        };
        let variety = |column| different_values(column).count();
        let mut labels: Vec<(usize, &str, Option<ColumnRole>)> = Vec::new();
        for column in (0..near.iter().map(|row| row.cells().len()).max()?)
            .filter(|column| slots.iter().all(|(slot, _)| slot != column))
        {
            // The heading may be in the row of months, or up to two rows above. A row with one cell is a title.
            let above = near[..=index.min(2)].iter().rev().filter(|row| row.width() > 1);
            let name =
                above.map(|row| row.cell(column)).find(|name| !name.is_empty()).unwrap_or_default();
            let role = judge::role_by_heading(name, TableKind::Routines, &roles)
                .filter(|_| variety(column) > 0);
            let is_free = |role| labels.iter().all(|(.., taken)| *taken != Some(role));
            let role = match role {
                Some(ColumnRole::Asset) if !is_free(ColumnRole::Asset) => {
                    Some(ColumnRole::AssetName)
                }
                other => other,
            };
            labels.push((column, name, role.filter(|&role| is_free(role))));
        }
        let has_two_sorts = |&column: &usize| {
            different_values(column)
                .collect_tuple()
                .is_some_and(|(first, second)| is_plan(first) && !is_plan(second))
        };
        let plan_or_done = labels
            .iter()
            .filter(|(.., role)| role.is_none())
            .map(|(column, ..)| *column)
            .find(has_two_sorts);
        let mut frame = Self { first_row: index + 1, slots, labels, plan_or_done };
        frame.choose_asset_column(variety);
        Some(frame)
    }

    /// Decides which of two columns identifies the asset. With "Machine" and "Machine no.", the number does. With only
    /// a name column, the name does. With "Unit" and "Equipment", the first column is the location if it has at most
    /// half as many distinct values.
    fn choose_asset_column(&mut self, variety: impl Fn(usize) -> usize) {
        let place_of = |role| self.labels.iter().position(|(.., found)| *found == Some(role));
        let Some(second) = place_of(ColumnRole::AssetName) else { return };
        let Some(first) = place_of(ColumnRole::Asset) else {
            self.labels[second].2 = Some(ColumnRole::Asset);
            return;
        };
        let becomes = if variety(self.labels[first].0) * 2 <= variety(self.labels[second].0) {
            place_of(ColumnRole::Location).is_none().then_some(ColumnRole::Location)
        } else if HEADINGS.sense(self.labels[second].1).has(Concept::Number) {
            Some(ColumnRole::AssetName)
        } else {
            return;
        };
        (self.labels[first].2, self.labels[second].2) = (becomes, Some(ColumnRole::Asset));
    }

    pub fn column(&self, role: ColumnRole) -> Option<usize> {
        self.labels.iter().find(|(.., found)| *found == Some(role)).map(|(column, ..)| *column)
    }

    pub fn cell<'r>(&self, row: SheetRow<'r>, role: ColumnRole) -> &'r str {
        self.column(role).map_or("", |column| cells::id(row.cell(column)))
    }

    /// The row's marks, each with the heading of its column. Empty cells, "-" and "0" are skipped.
    pub fn marks<'r>(&self, row: SheetRow<'r>) -> impl Iterator<Item = (&MarkColumn, &'r str)> {
        // A date in the cell counts as a cross.
        let as_mark = |cell: &'r str| {
            if cell.len() >= 8 && matches!(VOCABULARY.date(cell, None), Ok(Some(_))) {
                "x"
            } else {
                cell
            }
        };
        let cells = self.slots.iter().map(move |(column, slot)| (slot, as_mark(row.cell(*column))));
        cells.filter(|(_, cell)| !matches!(*cell, "" | "-" | "0"))
    }

    /// The description of the work. If there is no asset column, the location column names a part of the asset and is
    /// put first, as in "Gearbox: check oil".
    pub fn task(&self, row: SheetRow) -> Option<String> {
        let task = filled(self.cell(row, ColumnRole::Description))?;
        let part = self.cell(row, ColumnRole::Location);
        let is_of_section = self.column(ColumnRole::Asset).is_none();
        Some(if is_of_section && !part.is_empty() { format!("{part}: {task}") } else { task })
    }

    /// A line such as "Make: Acme" for each filled cell whose column has a heading but no role.
    pub fn other_cells(&self, row: SheetRow) -> Vec<String> {
        let unused = self.labels.iter().filter(|(column, name, role)| {
            role.is_none() && !name.is_empty() && Some(*column) != self.plan_or_done
        });
        unused
            .filter(|(column, ..)| !row.cell(*column).is_empty())
            .map(|(column, name, _)| format!("{name}: {}", row.cell(*column)))
            .collect()
    }

    /// Whether the row records work done, like an "Actual" row under a "Plan" row.
    pub fn is_of_work_done(&self, row: SheetRow) -> bool {
        if let Some(column) = self.plan_or_done {
            return !row.cell(column).is_empty() && !is_plan(row.cell(column));
        }
        let unnamed = self.labels.iter().filter(|(.., role)| role.is_none());
        let mut senses = unnamed
            .map(|(column, ..)| row.cell(*column))
            .filter(|cell| cell.len() < 30)
            .map(|cell| HEADINGS.sense(cell));
        senses.any(|sense| {
            sense.unknown_words == 0
                && matches!(sense.concepts[..], [Concept::Actual] | [Concept::Done])
        })
    }

    pub fn describe(&self, are_tags: bool, is_by_month: bool) -> Vec<ColumnReport> {
        let mut columns = Vec::new();
        for &(column, name, role) in self.labels.iter().filter(|(_, name, _)| !name.is_empty()) {
            let is_part_of_task =
                role == Some(ColumnRole::Location) && self.column(ColumnRole::Asset).is_none();
            let (becomes, reason) = match role {
                _ if are_tags && column == 0 => {
                    (tr!("description").into(), tr!("it stands before the tags"))
                }
                _ if are_tags => (tr!("not read").into(), ""),
                _ if is_part_of_task => (
                    tr!("the start of the description").into(),
                    tr!("the sections name the assets"),
                ),
                Some(ColumnRole::Id) => (tr!("not read").into(), ""),
                None => (tr!("kept in the details").into(), ""),
                Some(role) => (language::word(role.name()).into(), tr!("by its heading")),
            };
            columns.push(ColumnReport { name: name.into(), becomes, reason: reason.into() });
        }
        let count = self.slots.len();
        let (name, becomes) = if is_by_month {
            (
                tr!("{n} column of months" | "{n} columns of months", n = count),
                tr!("when it is due"),
            )
        } else {
            (
                tr!("{n} column of frequencies" | "{n} columns of frequencies", n = count),
                language::word(ColumnRole::Every.name()),
            )
        };
        columns.push(ColumnReport {
            name,
            becomes: if are_tags { tr!("the assets, and when each is due") } else { becomes }
                .into(),
            reason: if are_tags { tr!("they hold tags") } else { tr!("they hold marks") }.into(),
        });
        columns
    }
}

/// The month or frequency columns, if `row` is a header with two or more of them. Columns without a heading after a
/// month are the further weeks of that month.
fn slots(
    row: SheetRow,
    next: Option<SheetRow>,
    today: NaiveDate,
) -> Option<Vec<(usize, MarkColumn)>> {
    let months = row
        .cells()
        .enumerate()
        .filter_map(|(column, cell)| Some((column, month_of(cell, today.year())?)))
        .collect_vec();
    let in_order = months
        .iter()
        .tuple_windows()
        .filter(|((_, a), (_, b))| b.month() == a.month() % 12 + 1)
        .count();
    let different = months.iter().map(|(_, month)| month.month()).dedup().count();
    // Two dates side by side are more likely the dates of one job than headings.
    let are_named =
        months.iter().all(|&(column, _)| row.cell(column).contains(char::is_alphabetic));
    if in_order > 0
        && in_order + 1 == different
        && (different > 3 || (are_named && different * 4 >= row.width()))
    {
        let width = row.cells().len().max(next.map_or(0, |next| next.cells().len()));
        let widest_month =
            months.iter().tuple_windows().map(|((a, _), (b, _))| b - a).max().unwrap_or(1);
        let mut slots = Vec::new();
        for (_, run) in &months.iter().chunk_by(|(_, month)| month.month()) {
            let run = run.collect_vec();
            let (month, last) = (run[0].1, run[run.len() - 1].0);
            let unnamed = (last + 1..width.min(last + widest_month))
                .take_while(|&column| row.cell(column).is_empty());
            for (week, column) in (0..).zip(run.iter().map(|(column, _)| *column).chain(unnamed)) {
                slots.push((column, MarkColumn::Day(month.with_day((1 + 7 * week).min(28))?)));
            }
        }
        return Some(slots);
    }
    let frequency = |cell: &str| frequency::read(cell).filter(|_| frequency::is_a_rule(cell));
    let slots = row
        .cells()
        .enumerate()
        .filter_map(|(column, cell)| Some((column, MarkColumn::Frequency(frequency(cell)?))))
        .collect_vec();
    let are_side_by_side = slots.iter().tuple_windows().all(|((a, _), (b, _))| b - a <= 2);
    let has_dates_or_ids = row.cells().any(|cell| {
        !cell.is_empty()
            && !cell.contains(char::is_alphabetic)
            && cell.contains(|c: char| c.is_ascii_digit())
    });
    // A data row can look like a header: it has a frequency beside a number of hours. But then so does the next row.
    let is_repeated_below = slots
        .iter()
        .all(|(column, _)| next.is_some_and(|next| frequency::read(next.cell(*column)).is_some()));
    let is_rule_and_hours = slots.len() == 2
        && slots
            .iter()
            .filter(|(_, slot)| slot.frequency().is_some_and(|it| it.is_by_meter()))
            .count()
            == 1;
    (slots.len() >= 2
        && are_side_by_side
        && !has_dates_or_ids
        && !is_repeated_below
        && !is_rule_and_hours)
        .then_some(slots)
}
