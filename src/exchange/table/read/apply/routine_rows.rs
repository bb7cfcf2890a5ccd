//! Reads a table in which each row is a routine, or one occurrence of a routine.

use chrono::NaiveDate;
use itertools::Itertools;

use super::estimates::HoursColumn;
use super::{TableOutcome, estimates};
use crate::error::Result;
use crate::exchange::table::read::apply::listed_routine::ListedRoutine;
use crate::exchange::table::read::apply::listed_routine::RoutineSettings;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::table::read::words::{cells, frequency};
use crate::exchange::{ColumnRole, ImportOptions, Report};
use crate::language::tr;
use crate::model::meter::MeterAmount;
use crate::model::text::filled;
use crate::plan::recurrence::Every;
use crate::work::schedule::preventive::MeterTerms;

struct Reader<'a> {
    columns: &'a Columns,

    remarks: Remarks<'a>,
    hours: Option<HoursColumn>,
    /// The asset for a row that names none: the last asset named above it.
    usual_asset: Option<String>,
    is_unit_given: bool,
}

pub fn read(
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    outcome: &mut TableOutcome,
) -> Result<Vec<ListedRoutine>> {
    let (grid, columns) = (layout.grid(), layout.columns());
    let names_groups = names_each_asset_once(grid, columns);
    if names_groups {
        report
            .notes
            .push(tr!("a row that names no asset is taken to be of the asset above it").into());
    }
    let mut reader = Reader {
        usual_asset: None,
        is_unit_given: layout.given.source(ColumnRole::Unit).is_some(),
        columns,
        remarks: Remarks::new(columns, options),
        hours: HoursColumn::of(columns, ColumnRole::Hours),
    };
    let mut routines = Vec::new();
    for row in layout.table.rows() {
        if names_groups && let Some(asset) = filled(cells::id(columns.cell(row, ColumnRole::Asset)))
        {
            reader.usual_asset = Some(asset);
        }
        routines.extend(reader.read(row)?);
    }
    outcome.worst_column = reader.remarks.worst_column();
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
    fn every(&self, row: SheetRow) -> Option<Every> {
        let text = cells::id(self.columns.value(row, ColumnRole::Every));
        let is_number = !text.is_empty() && !text.contains(char::is_alphabetic);
        if !is_number {
            return frequency::read(text);
        }
        // A unit in the heading, as in "Interval (hours)", overrides a unit column unless the planner chose that
        // column.
        let in_heading = self
            .columns
            .of(ColumnRole::Every)
            .and_then(|column| Heading::read(&self.columns.names[column]).unit());
        frequency::read(&format!(
            "{text} {}",
            in_heading
                .filter(|_| !self.is_unit_given)
                .unwrap_or(self.columns.value(row, ColumnRole::Unit))
        ))
    }

    /// Reads "18000", or "18000 hours; 500 km" for a routine that goes by two meters.
    fn meter_amounts(
        &mut self,
        row: SheetRow<'a>,
        role: ColumnRole,
        every: &Every,
    ) -> Result<Option<Vec<MeterAmount>>> {
        let Some(column) =
            self.columns.of(role).filter(|&it| !row.cell(it).is_empty() && every.is_by_meter())
        else {
            return Ok(None);
        };
        let amounts =
            row.cell(column).split(';').map(str::parse).collect::<Result<Vec<MeterAmount>>>().ok();
        if amounts.is_none() {
            self.remarks.fault(row, column, tr!("is not a reading"), tr!("read as empty"))?;
        }
        Ok(amounts)
    }

    fn day(&mut self, row: SheetRow<'a>, role: ColumnRole) -> Result<Option<NaiveDate>> {
        let Some(column) = self.columns.of(role).filter(|&it| !row.cell(it).is_empty()) else {
            return Ok(None);
        };
        let day = VOCABULARY.date_in(row, column, self.columns.date_order);
        if day.is_err() {
            self.remarks.fault(row, column, tr!("is not a date"), tr!("read as empty"))?;
        }
        Ok(day.ok().flatten())
    }

    fn read(&mut self, row: SheetRow<'a>) -> Result<Option<ListedRoutine>> {
        let columns = self.columns;
        let text = |role| filled(cells::id(columns.value(row, role)));
        let Some(every) = self.every(row) else {
            let column = columns.of(ColumnRole::Every).unwrap_or_default();
            return self
                .remarks
                .leave_out(row, column, tr!("is not a frequency that can be read"))
                .map(|()| None);
        };
        let Some(asset) = text(ColumnRole::Asset)
            .or(self.usual_asset.clone())
            .or_else(|| text(ColumnRole::AssetName))
        else {
            return self
                .remarks
                .leave_out(
                    row,
                    columns.of(ColumnRole::Asset).unwrap_or_default(),
                    tr!("names no asset"),
                )
                .map(|()| None);
        };
        let priority = text(ColumnRole::Priority).map(|text| VOCABULARY.priority(&text));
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
        let theirs = columns
            .of(ColumnRole::Id)
            .filter(|_| !columns.is_our_own)
            .zip(text(ColumnRole::Id))
            .map(|(column, id)| format!("{}: {id}", columns.names[column]));
        let terms = RoutineSettings {
            job_plan: text(ColumnRole::Plan),
            priority: priority.flatten(),
            labour: hours.zip(people),
            craft: text(ColumnRole::Craft),
            is_floating: text(ColumnRole::Floating).map(|text| VOCABULARY.is_yes(&text)),
            is_statutory: text(ColumnRole::Statutory).map(|text| VOCABULARY.is_yes(&text)),
            lead_days: lead_days.flatten(),
            last_day: self.day(row, ColumnRole::Until)?,
            paused_on: self.day(row, ColumnRole::Paused)?,
            details: text(ColumnRole::Details)
                .into_iter()
                .chain(columns.other_cells(row))
                .chain(theirs)
                .collect(),
            meters: MeterTerms {
                last_service: self.meter_amounts(row, ColumnRole::LastService, &every)?,
                lead: self.meter_amounts(row, ColumnRole::MeterLead, &every)?,
            },
        };
        Ok(Some(ListedRoutine {
            line: row.line.to_string(),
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
