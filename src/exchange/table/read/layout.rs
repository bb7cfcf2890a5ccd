//! How one table is read: the planner's choices, the guesses that complete them, and the resulting table.

use itertools::Itertools;

use super::apply::calendar::RoutineCalendar;
use super::decode::grid::Grid;
use super::decode::grid::SheetRow;
use super::judge;
use super::judge::assign::{AssignedRole, CLEAR_SCORE};
use super::judge::profile::TableProfile;
use super::judge::reason::RoleReason;
use super::judge::{Judgement, header, profile};
use super::mapping::columns::Columns;
use super::mapping::{Mapping, MappingEdit, Source, remembered};
use super::prepare::PreparedTable;
use super::words::cells;
use super::words::heading::Heading;
use super::words::vocabulary::VOCABULARY;
use crate::error::{Result, error};
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::{ColumnReport, ColumnRole, ImportOptions, TableKind};
use crate::language;
use crate::language::tr;
use crate::model::text::{excerpt, or_empty};
use crate::work::Planner;

pub struct Layout<'a> {
    pub sheet: &'a Sheet,
    /// The name of the sheet if the planner chose a sheet. Otherwise the file's name, without its extension.
    pub title: String,
    /// The planner's choices: those remembered from earlier imports, overridden by those made for this import.
    pub given: Mapping,
    /// `given`, completed with everything that was guessed or derived from the cells.
    pub mapping: Mapping,
    pub judgement: Judgement,
    pub table: PreparedTable<'a>,
    /// Set if the table lists routines as marks under months or frequencies, instead of one routine in each row.
    pub calendar: Option<RoutineCalendar>,
}

impl<'a> Layout<'a> {
    pub fn of(
        planner: &Planner,
        file_name: &str,
        sheet: &'a Sheet,
        said: &Mapping,
        options: &ImportOptions,
    ) -> Result<Self> {
        let grid = &sheet.grid;
        let columns = Columns::under(grid, header_index(sheet, said)?);
        let given = remembered::read(planner.db(), &columns.names, said.kind)?.then(said);
        said.values.iter().try_for_each(|value| value.check(&planner.settings.workflow))?;

        let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
        let (header, sample) = (columns.header(grid), profile::sample(grid, &columns));
        let profile = TableProfile::of(
            planner,
            &words_above(stem, sheet, &columns),
            header,
            &sample,
            columns.names.len(),
        )?;
        let settled = |(role, source): &(ColumnRole, Source)| {
            let reason = if said.source(*role).is_some() {
                RoleReason::Chosen
            } else {
                RoleReason::Remembered
            };
            Ok(AssignedRole {
                role: *role,
                columns: columns.all_named(source.columns())?,
                score: CLEAR_SCORE,
                reason,
            })
        };
        let settled = given.sources.iter().map(settled).collect::<Result<Vec<_>>>()?;
        let judgement = judge::judge(profile, given.kind, header.our_kind(), &settled)?;

        let title = if sheet.name.is_empty() || options.sheet.is_none() {
            stem.to_owned()
        } else {
            sheet.name.clone()
        };
        let has_statuses = judgement
            .roles
            .of(ColumnRole::Status)
            .is_some_and(|it| matches!(it.reason, RoleReason::HeadingAnd(_)));
        if may_be_calendar(&given, &columns) && !has_statuses {
            let mut columns = Columns::under(grid, columns.first_row.checked_sub(1));
            columns.map_values(&given.values);
            if let Some(calendar) =
                RoutineCalendar::read(grid, &columns, given.kind.is_some(), planner.today())
            {
                let (mapping, table) = (
                    Mapping { kind: Some(TableKind::Routines), ..given.clone() },
                    PreparedTable::as_it_is(grid, columns),
                );
                return Ok(Self {
                    sheet,
                    title,
                    given,
                    mapping,
                    judgement,
                    table,
                    calendar: Some(calendar),
                });
            }
        }
        let mut mapping = proposed(&judgement, &columns).then(&given);
        add_constants(&mut mapping, &title, &columns, &sample);
        let table = PreparedTable::new(
            sheet,
            columns,
            judgement.roles.kind,
            &mut mapping,
            options,
            planner,
        )?;
        Ok(Self { sheet, title, given, mapping, judgement, table, calendar: None })
    }

    pub fn kind(&self) -> TableKind {
        self.mapping.kind.unwrap_or(self.judgement.roles.kind)
    }

    pub fn grid(&self) -> &Grid {
        self.table.grid()
    }

    pub fn columns(&self) -> &Columns {
        &self.table.columns
    }

    /// The names of the sheet's own columns.
    pub fn headings(&self) -> &[String] {
        &self.columns().names[..self.judgement.profile.columns.len()]
    }

    pub fn reason(&self, role: ColumnRole) -> Option<RoleReason> {
        self.judgement.roles.of(role).map(|it| it.reason)
    }

    /// A measure of the table's content, for choosing the main table of a file.
    pub fn weight(&self) -> f32 {
        const COLUMNS_OF_A_CALENDAR: f32 = 4.0;
        match &self.calendar {
            Some(calendar) => COLUMNS_OF_A_CALENDAR * (calendar.routines.len() as f32).ln_1p(),
            None => self.judgement.weight(self.sheet.grid.len() - self.columns().first_row),
        }
    }

    /// Says what each column in use becomes, and names the constants.
    pub fn describe_columns(&self) -> Vec<ColumnReport> {
        if let Some(calendar) = &self.calendar {
            return calendar.columns.clone();
        }
        let columns = self.columns();
        let describe = |column: usize| {
            let (role, name) = (columns.fields[column]?, columns.names[column].clone());
            let becomes = match (role, self.mapping.source(role)) {
                (ColumnRole::Joined, _) => return None,
                (_, Some(Source::Constant(value))) => tr!("“{value}” in every row", value),
                (ColumnRole::Cost, _) => {
                    tr!("kept as a field, and as the cost of completed work").into()
                }
                _ if self.kind().is_work() && role.stays_a_field() => tr!(
                    "kept as a field, and as the {role} of the work",
                    role = language::word(role.name())
                ),
                (ColumnRole::Raised, _)
                    if self.kind() == TableKind::History
                        && columns.of(ColumnRole::Completed).is_none() =>
                {
                    tr!("raised and completed").into()
                }
                _ => language::word(role.name()).into(),
            };
            Some(ColumnReport { name, becomes, reason: or_empty(self.reason(role)) })
        };
        let unused = |column: usize| ColumnReport {
            name: columns.names[column].clone(),
            becomes: self.kind().use_of_other_columns().into(),
            reason: String::new(),
        };
        let with_note = |column: usize| {
            let mut report =
                if columns.fields[column].is_some() { describe(column)? } else { unused(column) };
            report.becomes.extend(
                self.table
                    .with_commas
                    .contains(&column)
                    .then(|| tr!(", as numbers: 1,5 becomes 1.5")),
            );
            Some(report)
        };
        columns.in_use().filter_map(with_note).collect()
    }
}

pub fn may_be_calendar(given: &Mapping, columns: &Columns) -> bool {
    given.kind.is_none_or(|kind| kind == TableKind::Routines)
        && given.sources.is_empty()
        && !columns.is_our_own
}

fn header_index(sheet: &Sheet, said: &Mapping) -> Result<Option<usize>> {
    match said.header_line {
        Some(0) => Ok(None),
        Some(line) => sheet
            .grid
            .rows(0)
            .position(|row| row.line.number == line)
            .map(Some)
            .ok_or_else(|| error!("there is nothing on line {line}", line)),
        None if !sheet.parts.is_empty() => Ok(Some(0)),
        None => Ok(Some(header::find(
            &sheet.grid,
            &said.sources.iter().flat_map(|(_, source)| source.columns()).collect_vec(),
        ))),
    }
}

/// The names of the file and the sheet, and the title above the header.
pub fn words_above(stem: &str, sheet: &Sheet, columns: &Columns) -> String {
    let above =
        sheet.grid.rows(0).take(columns.first_row.saturating_sub(1)).filter(|row| row.width() == 1);
    format!(
        "{stem} {} {}",
        sheet.name,
        or_empty(above.last().map(|row| excerpt(row.cell(row.first_filled()))))
    )
}

fn proposed(judgement: &Judgement, columns: &Columns) -> Mapping {
    let guessed =
        judgement.roles.roles.iter().filter(|it| !it.is_given()).sorted_by_key(|it| it.columns[0]);
    let sources = guessed.map(|it| {
        (
            it.role,
            Source::Columns(
                it.columns.iter().map(|&column| columns.names[column].clone()).collect(),
            ),
        )
    });
    Mapping { kind: Some(judgement.roles.kind), sources: sources.collect(), ..Mapping::default() }
}

/// For routines and readings, adds constants to the mapping: the title as the asset if the planner chose no asset
/// column, and the unit if a heading or the dates show it.
fn add_constants(mapping: &mut Mapping, title: &str, columns: &Columns, sample: &[SheetRow]) {
    let Some(kind @ (TableKind::Routines | TableKind::Readings)) = mapping.kind else { return };
    if mapping.source(ColumnRole::Asset) == Some(&Source::Nothing) {
        mapping.edit(MappingEdit::Source(ColumnRole::Asset, Source::Constant(title.into())));
    }
    let column = |role| {
        columns.all_named(mapping.source(role)?.columns()).ok()?.into_iter().exactly_one().ok()
    };
    let Some(amounts) =
        column(if kind == TableKind::Routines { ColumnRole::Every } else { ColumnRole::Reading })
    else {
        return;
    };
    // The interval is in days if it is within 10% of the days from the day last done to the day next due.
    let is_days_apart = |&row: &SheetRow| {
        let day = |role| VOCABULARY.date_in(row, column(role)?, mapping.date_order).ok()?;
        let days: i64 = cells::id(row.cell(amounts)).parse().ok()?;
        Some(
            (day(ColumnRole::Due)? - day(ColumnRole::Completed)?).num_days().abs_diff(days)
                <= days.unsigned_abs() / 10,
        )
    };
    let (fitting, others): (Vec<_>, Vec<_>) =
        sample.iter().filter_map(is_days_apart).partition(|&fits| fits);
    let unit = Heading::read(&columns.names[amounts])
        .unit()
        .filter(|unit| kind == TableKind::Routines || cells::meter_unit(unit).is_some());
    if let Some(unit) = unit
        .or((fitting.len() > others.len()).then_some("days"))
        .filter(|_| mapping.source(ColumnRole::Unit).is_none())
    {
        mapping.edit(MappingEdit::Source(ColumnRole::Unit, Source::Constant(unit.into())));
    }
}
