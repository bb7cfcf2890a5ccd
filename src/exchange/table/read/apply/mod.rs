//! Stores a prepared table, and says what became of its rows.

pub mod calendar;
mod census;
mod costs;
mod emptied;
mod entries;
mod estimates;
mod failures;
pub mod feedback;
mod job_plans;
pub mod listed_routine;
mod names;
mod past_work;
mod readings;
mod recognition;
mod registers;
mod requests;
mod roster;
mod routine_rows;
mod routines;
mod row;
mod stock;
mod unchanged;

use crate::language::phrase;
use itertools::Itertools;

use super::decode::grid::SheetRow;

use super::judge::assign::VAGUE_SCORE;
use super::judge::reason::RoleReason;
use super::layout::Layout;
use super::mapping::columns::Columns;
use super::mapping::values::ValueMapping;
use super::mapping::{Mapping, remembered};
use super::prepare::RowCounts;
use super::words::cells;
use crate::error::{Error, Result};
use crate::exchange::{ColumnRole, ImportOptions, Report, TableKind, TableReport};
use crate::language;
use crate::language::tr;
use crate::model::text::{excerpt, same};
use crate::plan::recurrence::Every;
use crate::support::progress::Progress;
use crate::work::Planner;

/// A preview shows at most this many records.
const MOST_SHOWN: usize = 12;

/// The result of importing one table.
#[derive(Default)]
pub struct TableOutcome {
    pub rows: RowCounts,
    /// The column that caused the most rows to be left out, with the fault in the first such row.
    pub worst_column: Option<(usize, String)>,
    /// The numbers of rows of open work and of closed work.
    pub open: usize,
    pub closed: usize,
    /// The frequencies of the table's routines.
    pub intervals: Vec<Every>,
    /// The first records, each with the value of each of its fields.
    pub records: Vec<Vec<(ColumnRole, String)>>,
}

impl TableOutcome {
    /// The starting outcome, with only the row counts from preparing the table.
    pub fn of(layout: &Layout) -> Self {
        Self { rows: layout.table.counts, ..Self::default() }
    }

    fn show(&mut self, record: impl FnOnce() -> Vec<(ColumnRole, String)>) {
        if self.records.len() < MOST_SHOWN {
            self.records.push(record());
        }
    }

    /// Counts the row as stored, and adds its cells that have a role to the preview.
    fn count_as_stored(&mut self, row: SheetRow, columns: &Columns) {
        self.rows.stored += 1;
        let roles =
            columns.fields.iter().flatten().filter(|&&role| role != ColumnRole::Joined).sorted();
        self.show(|| roles.map(|&role| (role, columns.value(row, role).into())).collect());
    }
}

impl Layout<'_> {
    pub fn report(&self, outcome: TableOutcome) -> TableReport {
        let TableOutcome { rows, open, closed, records, .. } = outcome;
        let (sheet, mapping) = (self.sheet.name.clone(), self.mapping.clone());
        TableReport {
            sheet,
            parts: self.sheet.parts.clone(),
            kind: self.kind(),
            is_kind_chosen: self.given.kind.is_some(),
            mapping,
            columns: self.describe_columns(),
            rows,
            open,
            closed,
            records,
        }
    }
}

pub fn table(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<TableOutcome> {
    let (kind, faults) = (layout.kind(), &layout.sheet.faults);
    if let Some(fault) = faults.first().filter(|_| options.is_strict) {
        return Err(Error::from_text(fault).hint_for_commands(phrase!(
            "correct these cells; without --strict they are read as empty"
        )));
    }
    report.notes.extend(faults.iter().map(|fault| tr!("{fault}; read as empty", fault)));
    if layout.calendar.is_none() {
        report.notes.extend(remarks_on_mapping(layout, options));
    }
    report.notes.extend(layout.table.notes.iter().cloned());
    if options.remembers && layout.given != Mapping::default() {
        remembered::save(planner, kind, layout.headings(), &layout.given)?;
    }
    if layout.table.counts.all == 0 {
        report.notes.push(tr!("there are no rows under the header").into());
        return Ok(TableOutcome::default());
    }
    match (kind, kind.register()) {
        (_, Some(register)) => {
            registers::merge(planner, register, layout, options, report, progress)
        }
        (TableKind::JobPlans, _) => job_plans::merge(planner, layout, options, report, progress),
        (TableKind::Routines, _) => routines::merge(planner, layout, options, report, progress),
        (TableKind::Readings, _) => readings::merge(planner, layout, options, report, progress),
        _ => requests::merge(planner, layout, options, report, progress),
    }
}

fn remarks_on_mapping(layout: &Layout, options: &ImportOptions) -> Vec<String> {
    use ColumnRole::*;
    let (kind, columns) = (layout.kind(), layout.columns());
    let mut notes = Vec::from_iter(layout.judgement.other_kind().map(|other| {
        tr!("its columns look like those of {other}, and not of {kind}", other, kind)
    }));
    for guess in layout.judgement.roles.roles.iter().filter(|it| {
        (matches!(it.reason, RoleReason::Cells(_)) || it.score < VAGUE_SCORE / 2.0)
            && kind.register().is_none()
    }) {
        let (role, Some(column)) =
            (guess.role, columns.of(guess.role).filter(|&it| columns.is_filled(it)))
        else {
            continue;
        };
        if [Description, Asset, Reading, Plan].contains(&role) {
            let how = options
                .advice(&format!("--map {role}=COLUMN"), tr!("move to it, and type its role"));
            notes.push(tr!("“{name}” is only a guess for the {meaning}; if it is wrong, choose another column ({how})", name = columns.names[column], meaning = language::word(role.name()), how));
        }
    }
    for ValueMapping { role, theirs, .. } in
        options.mapping.values.iter().filter(|it| ColumnRole::of(kind).contains(&it.role))
    {
        let is_met = |row| row_has(columns, row, *role, theirs);
        notes.extend(
            (!layout.table.rows().any(is_met))
                .then(|| tr!("no row has the {role} “{theirs}”", role, theirs = excerpt(theirs))),
        );
    }
    notes
}

fn row_has(columns: &Columns, row: SheetRow, role: ColumnRole, value: &str) -> bool {
    let cell = columns.cell(row, role);
    [cell].into_iter().chain(cells::first_words(cell)).any(|text| same(text, value))
}
