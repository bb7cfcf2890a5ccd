//! Reads a table that has a routine in each row, or each occurrence of one.

use chrono::NaiveDate;
use itertools::Itertools;

use super::columns::{ColumnRole, Columns};
use super::estimates::{self, HoursColumn};
use super::fillers::is_row_of_totals;
use super::grid::{Grid, Row};
use super::judge::{Concept, Heading};
use super::layout::Layout;
use super::remarks::Remarks;
use super::routines::{ListedRoutine, Terms};
use super::{cells, conventions, frequency};
use crate::error::{Result, error};
use crate::exchange::{ImportOptions, Report};
use crate::language::tr;
use crate::model::date::DateOrder;
use crate::model::text::{excerpt, filled};
use crate::plan::recurrence::Every;
use crate::work::Settings;

struct Reader<'a> {
    columns: &'a Columns,
    order: Option<DateOrder>,
    remarks: Remarks<'a>,
    hours: Option<HoursColumn>,
    /// What a frequency that is a bare number counts, if the table shows it.
    unit: Option<&'static str>,
    /// That of a row that names none.
    usual_asset: Option<String>,
}

pub fn read(
    layout: &Layout,
    options: &ImportOptions,
    settings: &Settings,
    report: &mut Report,
) -> Result<Vec<ListedRoutine>> {
    let (grid, columns) = (layout.grid(), &layout.columns);
    let names_groups = names_each_asset_once(grid, columns);
    if names_groups {
        report
            .notes
            .push(tr!("a row that names no asset is taken to be of the asset above it").into());
    }
    let mut reader = Reader {
        usual_asset: layout.only_asset.clone(),
        columns,
        order: conventions::date_order(grid, columns, options, settings)?,
        remarks: Remarks::new(columns, options),
        hours: HoursColumn::of(columns, ColumnRole::Hours),
        unit: None,
    };
    reader.unit =
        reader.unit_in_heading().or_else(|| reader.are_days_apart(grid).then_some("days"));
    let mut routines = Vec::new();
    let mut first_unread = None;
    for row in grid.rows(columns.first_row).filter(|&row| row.width() > 1 && !is_row_of_totals(row))
    {
        if names_groups && let Some(asset) = filled(cells::id(columns.cell(row, ColumnRole::Asset)))
        {
            reader.usual_asset = Some(asset);
        }
        match reader.read(row)? {
            Some(routine) => routines.push(routine),
            None => first_unread = first_unread.or(Some(row)),
        }
    }
    if let Some(row) =
        first_unread.filter(|&row| routines.is_empty() && reader.every(row).is_none())
    {
        let cell = excerpt(columns.cell(row, ColumnRole::Every));
        return Err(error!(
            "line {line}: nothing says how often “{cell}” is, and no other row can be read either",
            line = row.line,
            cell
        )
        .hint_for_commands(tr!(
            "say what each frequency is, as in --value \"every:{cell}=N days|weeks|months|hours\"",
            cell
        )));
    }
    report.notes.extend(reader.remarks.lines());

    Ok(routines)
}

/// Whether an asset is written only on the first of its rows, as is done in a table that is meant to be printed.
fn names_each_asset_once(grid: &Grid, columns: &Columns) -> bool {
    let cells =
        grid.rows(columns.first_row).map(|row| columns.cell(row, ColumnRole::Asset)).collect_vec();
    let named = cells.iter().filter(|cell| !cell.is_empty()).collect_vec();
    cells.first().is_some_and(|first| !first.is_empty())
        && named.len() * 3 <= cells.len() * 2
        && named.iter().all_unique()
}

impl<'a> Reader<'a> {
    fn unit_in_heading(&self) -> Option<&'static str> {
        let heading = Heading::read(&self.columns.names[self.columns.of(ColumnRole::Every)?]);
        let units = [
            (Concept::Days, "days"),
            (Concept::Weeks, "weeks"),
            (Concept::Months, "months"),
            (Concept::Hours, "hours"),
            (Concept::Km, "km"),
        ];
        let mut named = units.into_iter().filter(|(concept, _)| heading.has(*concept));
        named.next().filter(|_| named.next().is_none()).map(|(_, unit)| unit)
    }

    /// Whether the day last done and the day next due are mostly as many days apart as the frequency says.
    fn are_days_apart(&self, grid: &Grid) -> bool {
        let day = |row, role| {
            self.columns.vocabulary.date_in(row, self.columns.of(role)?, self.order).ok()?
        };
        let fits = |row| {
            let days: i64 = cells::id(self.columns.cell(row, ColumnRole::Every)).parse().ok()?;
            let apart = (day(row, ColumnRole::Due)? - day(row, ColumnRole::Completed)?).num_days();
            Some(apart.abs_diff(days) <= days.unsigned_abs() / 10)
        };
        let fitting: Vec<bool> =
            grid.rows(self.columns.first_row).filter_map(fits).take(500).collect();
        fitting.iter().filter(|&&fits| fits).count() * 2 > fitting.len()
    }

    fn every(&self, row: Row) -> Option<Every> {
        let text = cells::id(self.columns.value(row, ColumnRole::Every));
        let with_unit = |unit: &str| frequency::read(&format!("{text} {unit}"));
        let is_number = !text.is_empty() && !text.contains(char::is_alphabetic);
        if is_number {
            self.unit
                .and_then(with_unit)
                .or_else(|| with_unit(self.columns.cell(row, ColumnRole::Unit)))
        } else {
            frequency::read(text)
        }
    }

    fn day(&mut self, row: Row<'a>, role: ColumnRole) -> Result<Option<NaiveDate>> {
        let Some(column) = self.columns.of(role).filter(|&it| !row.cell(it).is_empty()) else {
            return Ok(None);
        };
        let day = self.columns.vocabulary.date_in(row, column, self.order);
        if day.is_err() {
            self.remarks.fault(row, column, tr!("is not a date"), tr!("read as empty"))?;
        }
        Ok(day.ok().flatten())
    }

    fn read(&mut self, row: Row<'a>) -> Result<Option<ListedRoutine>> {
        let columns = self.columns;
        let text = |role| filled(cells::id(columns.value(row, role)));
        let Some(every) = self.every(row) else {
            let (column, fault) =
                match columns.of(ColumnRole::Every).filter(|&it| !row.cell(it).is_empty()) {
                    Some(column) => (column, tr!("is not a frequency that can be read")),
                    None => (row.first_filled(), tr!("begins a row with no frequency")),
                };
            return self.remarks.fault(row, column, fault, tr!("left out")).map(|()| None);
        };
        let Some(asset) = text(ColumnRole::Asset)
            .or(self.usual_asset.clone())
            .or_else(|| text(ColumnRole::AssetName))
        else {
            return self
                .remarks
                .fault(row, row.first_filled(), tr!("begins a row with no asset"), tr!("left out"))
                .map(|()| None);
        };
        let priority = text(ColumnRole::Priority).map(|text| columns.vocabulary.priority(&text));
        if let Some((None, column)) = priority.zip(columns.of(ColumnRole::Priority)) {
            self.remarks.fault(
                row,
                column,
                tr!("is not a priority from 1 to 4"),
                tr!("read as empty"),
            )?;
        }
        let hours = self.hours.map_or(Ok(None), |column| column.read(row, &mut self.remarks))?;
        let people = estimates::people(row, columns, &mut self.remarks)?;
        let lead_days = text(ColumnRole::Lead).map(|text| text.parse::<u16>().ok());
        if let Some((None, column)) = lead_days.zip(columns.of(ColumnRole::Lead)) {
            self.remarks.fault(
                row,
                column,
                tr!("is not a number of days"),
                tr!("read as empty"),
            )?;
        }
        let terms = Terms {
            job_plan: text(ColumnRole::Plan),
            priority: priority.flatten(),
            labour: hours.zip(people),
            craft: text(ColumnRole::Craft),
            is_floating: text(ColumnRole::Floating).map(|text| columns.vocabulary.is_yes(&text)),
            is_statutory: text(ColumnRole::Statutory).map(|text| columns.vocabulary.is_yes(&text)),
            lead_days: lead_days.flatten(),
            last_day: self.day(row, ColumnRole::Until)?,
            paused_on: self.day(row, ColumnRole::Paused)?,
        };
        Ok(Some(ListedRoutine {
            line: row.line,
            id: text(ColumnRole::Id).filter(|_| columns.is_our_own),
            description: text(ColumnRole::Description),
            asset,
            asset_name: text(ColumnRole::AssetName),
            location: text(ColumnRole::Location),
            every,
            due: Vec::from_iter(self.day(row, ColumnRole::Due)?),
            last_done: self.day(row, ColumnRole::Completed)?,
            terms,
        }))
    }
}
