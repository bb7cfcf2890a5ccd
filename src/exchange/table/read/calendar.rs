//! Reads routines that stand as marks under frequencies or months, or as the tags of assets under months.

use chrono::{Datelike, NaiveDate};
use itertools::Itertools;

use super::choices::ValueMapping;
use super::frequency;
use super::grid::{Grid, Row};
use super::judge::{self, Concept, HEADINGS};
use super::routines::{ListedRoutine, Terms};
use super::vocabulary::{VOCABULARY, plain_words};
use super::{ColumnRole, TableKind};
use crate::error::{Result, error};
use crate::exchange::{ColumnReport, ImportOptions, Report};
use crate::model::text::{count, few, filled, join, same};
use crate::plan::recurrence::Every;

/// A mark is a letter, a sign or a short code such as "ТО-2". Anything longer is a remark, or a tag.
const LONGEST_MARK: usize = 6;

pub struct Calendar {
    pub routines: Vec<ListedRoutine>,
    pub columns: Vec<ColumnReport>,
    /// The lines that have marks, and of which no routine could be made.
    unread: Vec<usize>,
}

/// What a column of marks stands under.
#[derive(Clone)]
enum Slot {
    Frequency(Every),
    /// The first day of a month, or of a week of it.
    Day(NaiveDate),
}

/// The heading of a calendar.
struct Frame<'a> {
    /// The index of the first row below it.
    first_row: usize,
    slots: Vec<(usize, Slot)>,
    /// The other columns, each with its name and its role.
    labels: Vec<(usize, &'a str, Option<ColumnRole>)>,
}

impl Calendar {
    /// None unless the table is laid out so, and has a routine in it.
    pub fn read(grid: &Grid, values: &[ValueMapping], today: NaiveDate) -> Option<Self> {
        let frame = Frame::find(grid, today)?;
        let rows = grid.rows(frame.first_row).collect_vec();
        let cells =
            rows.iter().flat_map(|&row| frame.marks(row)).map(|(_, cell)| cell).collect_vec();
        let most_are = |test: &dyn Fn(&str) -> bool| {
            cells.iter().filter(|cell| test(cell)).count() * 2 > cells.len()
        };
        let mut calendar = Self { routines: Vec::new(), columns: Vec::new(), unread: Vec::new() };
        let is_by_month = frame.slots.iter().all(|(_, slot)| matches!(slot, Slot::Day(_)));
        let says_how_often = !is_by_month || frame.column(ColumnRole::Every).is_some();
        let are_tags = !says_how_often
            && frame.column(ColumnRole::Asset).is_none()
            && cells.iter().filter(|cell| is_tag(cell)).count() * 3 > cells.len();
        if are_tags {
            calendar.read_tags(&frame, &rows, today);
        } else if most_are(&is_mark) || (is_by_month && says_how_often) {
            calendar.read_marks(&frame, &rows, values, today);
        }
        calendar.columns = frame.describe(are_tags, is_by_month);
        (!calendar.routines.is_empty()).then_some(calendar)
    }

    pub fn routines(
        &self,
        options: &ImportOptions,
        report: &mut Report,
    ) -> Result<Vec<ListedRoutine>> {
        if !self.unread.is_empty() {
            let fault = format!(
                "{} with no asset, or no frequency that can be read: line {}",
                count(self.unread.len(), "row"),
                few(&self.unread)
            );
            if options.is_strict {
                return Err(error!("{fault}")
                    .hint_for_commands("correct that, or without --strict they are left out"));
            }
            report.notes.push(format!("left out: {fault}"));
        }
        Ok(self.routines.clone())
    }

    /// A row with no marks is the heading of a section. It names the asset, unless a column does.
    fn read_marks(
        &mut self,
        frame: &Frame,
        rows: &[Row],
        values: &[ValueMapping],
        today: NaiveDate,
    ) {
        let read_every = |cell: &str| {
            let mapped =
                values.iter().rfind(|it| it.role == ColumnRole::Every && same(&it.theirs, cell));
            frequency::read(mapped.map_or(cell, |it| &it.ours))
        };
        let (mut section, mut named_asset, mut asset_name) = ("", "", "");
        for &row in rows {
            let (marks, said_every) =
                (frame.marks(row).collect_vec(), frame.cell(row, ColumnRole::Every));
            if !frame.cell(row, ColumnRole::Asset).is_empty() {
                (named_asset, asset_name) =
                    (frame.cell(row, ColumnRole::Asset), frame.cell(row, ColumnRole::AssetName));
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
                    // "3M" under "Monthly" says more than its column does. A bare "M" does not.
                    let own = read_every(mark).filter(|_| mark.chars().count() > 1);
                    found.extend(
                        slot.frequency().map(|every| (task.clone(), own.unwrap_or(every), None)),
                    );
                }
                found.extend(by_spacing(&marks, task.as_deref()));
            }
            // Under the months, a row of numbers alone gives the weeks.
            let is_of_weeks = said_every.is_empty()
                && asset.is_empty()
                && !marks.iter().any(|(_, cell)| cell.contains(char::is_alphabetic));
            if (found.is_empty() || asset.is_empty()) && !is_of_weeks {
                self.unread.push(row.line);
            }
            for (description, every, first_day) in found.into_iter().filter(|_| !asset.is_empty()) {
                let routine = listed(row, asset, description, every, first_day, today);
                self.routines.push(ListedRoutine { asset_name: filled(asset_name), ..routine });
            }
        }
    }

    /// The first cell of a row names its work. A row of words above says what is done in each month.
    fn read_tags(&mut self, frame: &Frame, rows: &[Row], today: NaiveDate) {
        let mut tags: Vec<(Row, &str, String, &Slot)> = Vec::new();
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
                let task = tasks.map_or("", |tasks: Row| tasks.cell(*column));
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

/// A day of the calendar that has gone by is taken as done, and the routine goes on from this month.
fn listed(
    row: Row,
    asset: &str,
    description: Option<String>,
    every: Every,
    first_day: Option<NaiveDate>,
    today: NaiveDate,
) -> ListedRoutine {
    let this_month = today.with_day(1).unwrap_or(today);
    ListedRoutine {
        line: row.line,
        id: None,
        description,
        asset: asset.into(),
        asset_name: None,
        location: None,
        due: Vec::from_iter(first_day.and_then(|first| every.days(first, this_month).next())),
        every,
        last_done: None,
        terms: Terms::default(),
    }
}

/// Like marks that are evenly spread over the year are one routine. Any others are each yearly.
fn by_spacing(
    marks: &[(&Slot, &str)],
    task: Option<&str>,
) -> Vec<(Option<String>, Every, Option<NaiveDate>)> {
    let mut routines = Vec::new();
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

/// A number other than 1 is more likely a cost or a reading.
fn is_mark(cell: &str) -> bool {
    cell == "1"
        || (cell.chars().count() <= LONGEST_MARK
            && (cell.contains(char::is_alphabetic) || !cell.contains(|c: char| c.is_ascii_digit())))
}

fn is_tag(cell: &str) -> bool {
    let first = cell.split([',', ';', '\n']).next().unwrap_or_default();
    judge::is_code(first) && first.contains(char::is_alphabetic) && first.len() > 2
}

impl Slot {
    fn day(&self) -> Option<NaiveDate> {
        if let Self::Day(day) = self { Some(*day) } else { None }
    }

    fn frequency(&self) -> Option<Every> {
        if let Self::Frequency(every) = self { Some(every.clone()) } else { None }
    }

    /// Whether a cell is this column's heading again, as at the top of each printed page.
    fn is_headed(&self, cell: &str) -> bool {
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

impl<'a> Frame<'a> {
    fn find(grid: &'a Grid, today: NaiveDate) -> Option<Self> {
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
        let mut labels: Vec<(usize, &str, Option<ColumnRole>)> = Vec::new();
        for column in (0..near.iter().map(|row| row.cells().len()).max()?)
            .filter(|column| slots.iter().all(|(slot, _)| slot != column))
        {
            // The heading may stand beside the months, or a row or two above them. A title has its row to itself.
            let above = near[..=index.min(2)].iter().rev().filter(|row| row.width() > 1);
            let name =
                above.map(|row| row.cell(column)).find(|name| !name.is_empty()).unwrap_or_default();
            let role = judge::role_by_heading(name, TableKind::Routines, &roles);
            let is_free = |role| labels.iter().all(|(.., taken)| *taken != Some(role));
            let role = match role {
                Some(ColumnRole::Asset) if !is_free(ColumnRole::Asset) => {
                    Some(ColumnRole::AssetName)
                }
                other => other,
            };
            labels.push((column, name, role.filter(|&role| is_free(role))));
        }
        let mut frame = Self { first_row: index + 1, slots, labels };
        frame.prefer_ids_of_assets();
        Some(frame)
    }

    /// Of "Machine" and "Machine no.", the second is the asset. With a name alone, the name is.
    fn prefer_ids_of_assets(&mut self) {
        let named = self.labels.iter().position(|(.., role)| *role == Some(ColumnRole::AssetName));
        let Some(named) = named else { return };
        let asset = self.labels.iter().position(|(.., role)| *role == Some(ColumnRole::Asset));
        if asset.is_none() || HEADINGS.sense(self.labels[named].1).has(Concept::Number) {
            self.labels[named].2 = Some(ColumnRole::Asset);
            if let Some(asset) = asset {
                self.labels[asset].2 = Some(ColumnRole::AssetName);
            }
        }
    }

    fn column(&self, role: ColumnRole) -> Option<usize> {
        self.labels.iter().find(|(.., found)| *found == Some(role)).map(|(column, ..)| *column)
    }

    fn cell<'r>(&self, row: Row<'r>, role: ColumnRole) -> &'r str {
        self.column(role).map_or("", |column| super::cells::id(row.cell(column)))
    }

    fn marks<'r>(&self, row: Row<'r>) -> impl Iterator<Item = (&Slot, &'r str)> {
        let cells = self.slots.iter().map(move |(column, slot)| (slot, row.cell(*column)));
        cells.filter(|(_, cell)| !matches!(*cell, "" | "-" | "0"))
    }

    /// What is to be done, after the part of the asset that it is done to.
    fn task(&self, row: Row) -> Option<String> {
        let task = filled(self.cell(row, ColumnRole::Description))?;
        let part = self.cell(row, ColumnRole::Location);
        let is_of_section = self.column(ColumnRole::Asset).is_none();
        Some(if is_of_section && !part.is_empty() { format!("{part}: {task}") } else { task })
    }

    /// Whether it is the row "Actual" that stands under a row "Plan".
    fn is_of_work_done(&self, row: Row) -> bool {
        let unnamed = self
            .labels
            .iter()
            .filter(|(.., role)| role.is_none())
            .map(|(column, ..)| row.cell(*column));
        unnamed.filter(|cell| cell.len() < 30).map(|cell| HEADINGS.sense(cell)).any(|sense| {
            sense.unknown_words == 0
                && matches!(sense.concepts[..], [Concept::Actual] | [Concept::Done])
        })
    }

    fn describe(&self, are_tags: bool, is_by_month: bool) -> Vec<ColumnReport> {
        let mut columns = Vec::new();
        for &(column, name, role) in self.labels.iter().filter(|(_, name, _)| !name.is_empty()) {
            let is_part_of_task =
                role == Some(ColumnRole::Location) && self.column(ColumnRole::Asset).is_none();
            let (becomes, reason) = match role {
                _ if are_tags && column == 0 => ("description".into(), "it stands before the tags"),
                _ if are_tags => ("not read".into(), ""),
                _ if is_part_of_task => {
                    ("the start of the description".into(), "the sections name the assets")
                }
                Some(ColumnRole::Id | ColumnRole::Location) | None => ("not read".into(), ""),
                Some(role) => (role.to_string(), "by its heading"),
            };
            columns.push(ColumnReport { name: name.into(), becomes, reason: reason.into() });
        }
        let (what, becomes) =
            if is_by_month { ("months", "when it is due") } else { ("frequencies", "every") };
        columns.push(ColumnReport {
            name: format!("{} of {what}", count(self.slots.len(), "column")),
            becomes: if are_tags { "the assets, and when each is due" } else { becomes }.into(),
            reason: if are_tags { "they hold tags" } else { "they hold marks" }.into(),
        });
        columns
    }
}

/// The columns that a row heads with two or more months, or frequencies. A month also heads the unnamed columns
/// after it, which are its weeks.
fn slots(row: Row, next: Option<Row>, today: NaiveDate) -> Option<Vec<(usize, Slot)>> {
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
    let different = months.iter().map(|(_, month)| month).dedup().count();
    // Two dates side by side are more likely those of one job.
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
        for &(first, month) in &months {
            let weeks = (first + 1..width.min(first + widest_month))
                .take_while(|&column| row.cell(column).is_empty());
            for (week, column) in (0..).zip([first].into_iter().chain(weeks)) {
                slots.push((column, Slot::Day(month.with_day((1 + 7 * week).min(28))?)));
            }
        }
        return Some(slots);
    }
    let frequency = |cell: &str| frequency::read(cell).filter(|_| frequency::is_a_rule(cell));
    let slots = row
        .cells()
        .enumerate()
        .filter_map(|(column, cell)| Some((column, Slot::Frequency(frequency(cell)?))))
        .collect_vec();
    let are_side_by_side = slots.iter().tuple_windows().all(|((a, _), (b, _))| b - a <= 2);
    let has_dates_or_ids = row.cells().any(|cell| {
        !cell.is_empty()
            && !cell.contains(char::is_alphabetic)
            && cell.contains(|c: char| c.is_ascii_digit())
    });
    // A row of routines has a frequency beside its hours, and the next row has them too.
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
