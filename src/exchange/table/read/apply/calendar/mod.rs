//! Reads routines from a calendar layout: marks under frequencies or months, or asset tags under months.

mod frame;

use crate::language::phrase;
use chrono::{Datelike, NaiveDate};
use itertools::Itertools;

use super::TableOutcome;
use crate::error::{Error, Result};
use crate::exchange::table::read::ColumnRole;
use crate::exchange::table::read::apply::listed_routine::ListedRoutine;
use crate::exchange::table::read::apply::listed_routine::RoutineSettings;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::words::{cells, frequency};
use crate::exchange::{ColumnReport, ImportOptions, Report};
use crate::language::tr;
use crate::model::text::{few, filled, join, same};
use crate::plan::recurrence::Every;
use frame::{CalendarHeader, MarkColumn};

/// A mark is a letter, a symbol or a short code such as "ТО-2". Longer text is a remark or an asset tag.
const LONGEST_MARK: usize = 6;

pub struct RoutineCalendar {
    pub routines: Vec<ListedRoutine>,
    pub columns: Vec<ColumnReport>,
    /// The numbers of the lines that have marks but gave no routine.
    unread: Vec<String>,
}

impl RoutineCalendar {
    /// Returns None unless the table has a calendar layout and at least one routine.
    pub fn read(
        grid: &Grid,
        columns: &Columns,
        is_asked_for: bool,
        today: NaiveDate,
    ) -> Option<Self> {
        let frame = CalendarHeader::find(grid, today)?;
        let rows = grid.rows(frame.first_row).collect_vec();
        let cells =
            rows.iter().flat_map(|&row| frame.marks(row)).map(|(_, cell)| cell).collect_vec();
        let most_are = |test: &dyn Fn(&str) -> bool| {
            cells.iter().filter(|cell| test(cell)).count() * 2 > cells.len()
        };
        let mut calendar = Self { routines: Vec::new(), columns: Vec::new(), unread: Vec::new() };
        let is_by_month = frame.slots.iter().all(|(_, slot)| matches!(slot, MarkColumn::Day(_)));
        let says_how_often = !is_by_month || frame.column(ColumnRole::Every).is_some();
        let are_tags = !says_how_often
            && frame.column(ColumnRole::Asset).is_none_or(|column| column > frame.slots[0].0)
            && cells.iter().filter(|cell| is_tag(cell)).count() * 3 > cells.len();
        // Small numbers are days of the month, provided that other cells have marks, which show that this is a plan.
        let has_days = most_are(&|cell| is_mark(cell) || matches!(cell.parse(), Ok(1..=31_u8)))
            && cells.iter().any(|cell| is_mark(cell) && *cell != "1");
        if are_tags {
            calendar.read_tags(&frame, &rows, today);
        } else if most_are(&is_mark)
            || (is_by_month && (says_how_often || has_days || is_asked_for))
        {
            calendar.read_marks(&frame, &rows, columns, today);
        }
        calendar.columns = frame.describe(are_tags, is_by_month);
        (!calendar.routines.is_empty()).then_some(calendar)
    }

    /// Whether the header has six or more month (or week) columns, whatever their cells hold.
    pub fn has_half_a_year(grid: &Grid, today: NaiveDate) -> bool {
        CalendarHeader::find(grid, today)
            .is_some_and(|frame| frame.slots.iter().filter_map(|(_, slot)| slot.day()).count() >= 6)
    }

    pub fn routines(
        &self,
        options: &ImportOptions,
        report: &mut Report,
        outcome: &mut TableOutcome,
    ) -> Result<Vec<ListedRoutine>> {
        outcome.rows.stored = self.routines.iter().map(|it| &it.line).unique().count();
        outcome.rows.not_data =
            outcome.rows.all.saturating_sub(outcome.rows.stored + self.unread.len());
        if !self.unread.is_empty() {
            let fault = tr!(
                "{n} row with no asset, or no frequency that can be read: line {unread}"
                    | "{n} rows with no asset, or no frequency that can be read: line {unread}",
                n = self.unread.len(),
                unread = few(&self.unread)
            );
            if options.is_strict {
                return Err(Error::from_text(fault).hint_for_commands(phrase!(
                    "correct that, or without --strict they are left out"
                )));
            }
            report.notes.push(tr!("left out: {fault}", fault));
        }
        Ok(self.routines.clone())
    }

    /// Reads a calendar whose cells are marks. A row with no marks and no frequency is a section heading, which names
    /// the asset unless a column does.
    fn read_marks(
        &mut self,
        frame: &CalendarHeader,
        rows: &[SheetRow],
        columns: &Columns,
        today: NaiveDate,
    ) {
        let read_every = |cell: &str| frequency::read(columns.ours(ColumnRole::Every, cell));
        let (mut section, mut named_asset, mut asset_name, mut place) = ("", "", "", "");
        for &row in rows {
            let (marks, said_every) =
                (frame.marks(row).collect_vec(), frame.cell(row, ColumnRole::Every));
            if !frame.cell(row, ColumnRole::Asset).is_empty() {
                (named_asset, asset_name) =
                    (frame.cell(row, ColumnRole::Asset), frame.cell(row, ColumnRole::AssetName));
                place = Some(frame.cell(row, ColumnRole::Location))
                    .filter(|it| !it.is_empty())
                    .unwrap_or(place);
            }
            if frame.is_of_work_done(row) || marks.iter().any(|(slot, cell)| slot.is_headed(cell)) {
                continue;
            }
            if marks.is_empty() && said_every.is_empty() {
                let mut texts = row
                    .cells()
                    .filter(|cell| cell.chars().filter(|c| c.is_alphabetic()).count() > 2)
                    .dedup();
                section = texts.next().filter(|_| texts.next().is_none()).unwrap_or(section);
                continue;
            }
            let asset = if named_asset.is_empty() { section } else { named_asset };
            let task = frame.task(row);
            let mut found = Vec::new();
            if let Some(every) = read_every(said_every) {
                let first_day = marks.iter().find_map(|(slot, _)| slot.day());
                found.push((task.clone(), every, first_day));
            } else {
                for (slot, mark) in &marks {
                    // The mark "3M" overrides the heading "Monthly". A single letter such as "M" does not.
                    let own = read_every(mark).filter(|_| mark.chars().count() > 1);
                    found.extend(
                        slot.frequency().map(|every| (task.clone(), own.unwrap_or(every), None)),
                    );
                }
                found.extend(by_spacing(&marks, task.as_deref()));
            }
            // A row of only numbers under the months holds week numbers, and is not reported as unread.
            let is_of_weeks = said_every.is_empty()
                && asset.is_empty()
                && !marks.iter().any(|(_, cell)| cell.contains(char::is_alphabetic));
            if (found.is_empty() || asset.is_empty()) && !is_of_weeks {
                self.unread.push(row.line.to_string());
            }
            for (description, every, first_day) in found.into_iter().filter(|_| !asset.is_empty()) {
                let routine = listed(row, asset, description, every, first_day, today);
                self.routines.push(ListedRoutine {
                    asset_name: filled(asset_name),
                    location: filled(place),
                    terms: RoutineSettings {
                        details: frame.other_cells(row),
                        ..RoutineSettings::default()
                    },
                    ..routine
                });
            }
        }
    }

    /// Reads a calendar whose cells are asset tags. The first cell of a row names the work. An earlier row of words
    /// gives the task for each month.
    fn read_tags(&mut self, frame: &CalendarHeader, rows: &[SheetRow], today: NaiveDate) {
        let mut tags: Vec<(SheetRow, &str, String, &MarkColumn)> = Vec::new();
        let (mut label, mut tasks) = ("", None);
        for &row in rows {
            if frame.marks(row).any(|(_, cell)| is_tag(cell)) {
                label = Some(row.cell(0))
                    .filter(|it| !it.is_empty() && frame.slots[0].0 > 0)
                    .unwrap_or(label);
            } else if frame.marks(row).any(|(_, cell)| cell.contains(char::is_alphabetic)) {
                tasks = Some(row);
            }
            for (column, slot) in &frame.slots {
                let task = tasks.map_or("", |tasks: SheetRow| tasks.cell(*column));
                let description = join([label, task].into_iter().filter(|it| !it.is_empty()), ": ");
                let listed = row
                    .cell(*column)
                    .split([',', ';', '\n'])
                    .map(str::trim)
                    .filter(|it| is_tag(it));
                tags.extend(listed.map(|tag| (row, tag, description.clone(), slot)));
            }
        }
        let mut groups =
            tags.iter().into_group_map_by(|(_, tag, description, _)| (*tag, description));
        for (row, tag, description, _) in &tags {
            let Some(group) = groups.remove(&(*tag, description)) else { continue };
            let marks = group.iter().map(|(.., slot)| (*slot, "x")).collect_vec();
            for (description, every, first_day) in
                by_spacing(&marks, filled(description).as_deref())
            {
                self.routines.push(listed(*row, tag, description, every, first_day, today));
            }
        }
    }
}

/// Makes a routine. Calendar days before the current month are assumed to be done, so the first due date is in this
/// month or later.
fn listed(
    row: SheetRow,
    asset: &str,
    description: Option<String>,
    every: Every,
    first_day: Option<NaiveDate>,
    today: NaiveDate,
) -> ListedRoutine {
    let this_month = today.with_day(1).unwrap_or(today);
    ListedRoutine {
        line: row.line.to_string(),
        id: None,
        description,
        asset: asset.into(),
        asset_name: None,
        location: None,
        due: Vec::from_iter(first_day.and_then(|first| every.days(first, this_month).next())),
        every,
        last_done: None,
        terms: RoutineSettings::default(),
    }
}

/// Turns the marks of one row into routines, as (description, frequency, first day). Identical marks that are evenly
/// spaced over the year give one routine: crosses in Jan, Apr, Jul and Oct mean every 3 months. Otherwise each mark
/// gives a yearly routine: crosses in Jan and Mar give two.
fn by_spacing(
    marks: &[(&MarkColumn, &str)],
    task: Option<&str>,
) -> Vec<(Option<String>, Every, Option<NaiveDate>)> {
    let mut routines = Vec::new();
    let marks = marks.iter().map(|&(slot, mark)| (slot, number_as_cross(mark))).collect_vec();
    let kinds_of_mark =
        marks.iter().map(|(_, mark)| *mark).unique_by(|mark| mark.to_lowercase()).collect_vec();
    for &mark in &kinds_of_mark {
        let days = marks
            .iter()
            .filter(|(_, it)| same(it, mark))
            .filter_map(|(slot, _)| slot.day())
            .sorted()
            .collect_vec();
        let is_a_name = kinds_of_mark.len() > 1
            || (mark.chars().count() > 1 && mark.contains(char::is_alphabetic));
        let description = filled(&join(task.into_iter().chain(is_a_name.then_some(mark)), ": "));
        let month = |day: &NaiveDate| day.year() * 12 + day.month0().cast_signed();
        let gap =
            days.iter().tuple_windows().map(|(a, b)| month(b) - month(a)).all_equal_value().ok();
        let months = days.iter().map(month).dedup().count();
        let even = match gap {
            Some(gap @ 1..) if gap * days.len() as i32 >= 12 => {
                format!("{gap} months").parse().ok()
            }
            _ if months >= 12 && days.len() >= 48 => "1 week".parse().ok(),
            _ if months >= 12 && days.len() >= 24 => "2 weeks".parse().ok(),
            _ => None,
        };
        if let Some(every) = even {
            routines.push((description, every, days.first().copied()));
            continue;
        }
        let Ok(yearly) = "1 year".parse::<Every>() else { continue };
        for day in &days {
            let when = day.format(if months == days.len() { "(%B)" } else { "(%-d %B)" });
            let dated = format!("{} {when}", description.as_deref().unwrap_or("Preventive work"));
            routines.push((
                if days.len() > 1 { Some(dated) } else { description.clone() },
                yearly.clone(),
                Some(*day),
            ));
        }
    }
    routines
}

/// Replaces a number (a day of the month) with "x", so that different days count as the same kind of mark.
fn number_as_cross(mark: &str) -> &str {
    let is_number =
        mark.starts_with(|c: char| c.is_ascii_digit()) && !mark.contains(char::is_alphabetic);
    if is_number { "x" } else { mark }
}

/// A number other than 1 is more likely a cost or a reading.
fn is_mark(cell: &str) -> bool {
    cell == "1"
        || (cell.chars().count() <= LONGEST_MARK
            && (cell.contains(char::is_alphabetic) || !cell.contains(|c: char| c.is_ascii_digit())))
}

fn is_tag(cell: &str) -> bool {
    let first = cell.split([',', ';', '\n']).next().unwrap_or_default();
    cells::is_code(first) && first.contains(char::is_alphabetic) && first.len() > 2
}
