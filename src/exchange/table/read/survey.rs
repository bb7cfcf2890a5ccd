//! A table with its mapping, for the planner to look over and correct.

use std::cmp::Reverse;

use itertools::Itertools;

use super::layout::Layout;
use super::mapping::Mapping;
use super::mapping::values::ValueMapping;
use super::words::vocabulary::VOCABULARY;
use super::words::{cells, frequency};
use crate::exchange::{ColumnRole, TableKind};
use crate::model::meter::MeterUnit;
use crate::model::status::Workflow;
use crate::model::text::{excerpt, or_empty};
use crate::model::words::{CORRECTIVE, PREVENTIVE};

/// The most rows of the sheet, and the most distinct values of a column, that are listed.
const MOST_ROWS: usize = 40;
pub const MOST_VALUES: usize = 200;

pub struct Survey {
    /// Every table of the file.
    pub tables: Vec<TableLine>,
    /// The index in `tables` of the table that the other fields describe.
    pub shown: usize,
    /// The likeliest comes first.
    pub kinds: Vec<TableKind>,
    pub mapping: Mapping,
    pub header_line: usize,
    /// The columns of a calendar of routines have no roles that can be chosen.
    pub is_calendar: bool,
    pub columns: Vec<ColumnSurvey>,
    pub values: Vec<ValueSurvey>,
}

pub struct TableLine {
    pub name: String,
    pub kind: TableKind,
    pub rows: usize,
    /// Why the table is not imported. None if it is imported.
    pub skip_reason: Option<String>,
}

pub struct ColumnSurvey {
    pub name: String,
    /// A column may have several roles if it is joined with other columns.
    pub roles: Vec<ColumnRole>,
    /// Why the column has its first role.
    pub reason: String,
    /// The roles that the column could have, the likeliest first.
    pub choices: Vec<ColumnRole>,
    /// The column's cells in the first rows, as the sheet has them.
    pub cells: Vec<String>,
}

/// A status, a priority or the like, as the file has it.
pub struct ValueSurvey {
    pub role: ColumnRole,
    pub theirs: String,
    pub rows: usize,
    /// The value that `theirs` is read as. None if `theirs` is not recognised.
    pub ours: Option<String>,
    /// The values that the planner is offered for `ours`.
    pub choices: Vec<String>,
}

impl Layout<'_> {
    pub fn survey(&self, tables: Vec<TableLine>, shown: usize, workflow: &Workflow) -> Survey {
        let of_column = |column: usize| {
            let (name, assigned) = (self.headings()[column].clone(), &self.judgement.roles.roles);
            let roles = assigned
                .iter()
                .filter(|it| it.columns.contains(&column) && self.calendar.is_none())
                .map(|it| it.role)
                .collect_vec();
            ColumnSurvey {
                name,
                reason: or_empty(roles.first().and_then(|&role| self.reason(role))),
                roles,
                choices: self.judgement.roles_for(column),
                cells: self
                    .sheet
                    .grid
                    .rows(self.columns().first_row)
                    .take(MOST_ROWS)
                    .map(|row| excerpt(row.cell(column)))
                    .collect(),
            }
        };
        let roles = ValueMapping::ROLES
            .into_iter()
            .filter(|&role| role != ColumnRole::Craft && !self.columns().is_our_own);
        Survey {
            tables,
            shown,
            kinds: self.kinds(),
            mapping: self.mapping.clone(),
            header_line: self.columns().header(&self.sheet.grid).line.number,
            is_calendar: self.calendar.is_some(),
            columns: self
                .columns()
                .in_use()
                .filter(|&column| column < self.headings().len())
                .map(of_column)
                .collect(),
            values: roles.flat_map(|role| self.values(role, workflow)).collect(),
        }
    }

    /// The distinct values in a role's column: the unknown values first, then by falling frequency.
    fn values(&self, role: ColumnRole, workflow: &Workflow) -> Vec<ValueSurvey> {
        let Some(column) = self
            .columns()
            .of(role)
            .filter(|_| role != ColumnRole::Unit || self.kind() == TableKind::Readings)
        else {
            return Vec::new();
        };
        let counts =
            self.table.rows().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).counts();
        let commonest = counts
            .into_iter()
            .sorted_by_key(|&(cell, rows)| (Reverse(rows), cell))
            .take(MOST_VALUES);
        let survey = |(theirs, rows): (&str, usize)| {
            let text = self.columns().ours(role, theirs);
            let ours = match role {
                ColumnRole::Status => VOCABULARY.status(text, workflow).map(|it| it.to_string()),
                ColumnRole::Priority => VOCABULARY.priority(text).map(|it| it.to_string()),
                ColumnRole::Every => frequency::read(text).map(|it| it.to_string()),
                ColumnRole::Shift => cells::shift_hours(text).ok().map(|it| it.to_string()),
                ColumnRole::Unit => cells::meter_unit(text).map(|it| it.name().into()),
                _ => Some(VOCABULARY.purpose(text).to_owned()),
            };
            ValueSurvey {
                role,
                theirs: theirs.into(),
                rows,
                ours,
                choices: choices(role, workflow),
            }
        };
        commonest.map(survey).sorted_by_key(|value| value.ours.is_some()).collect()
    }
}

fn choices(role: ColumnRole, workflow: &Workflow) -> Vec<String> {
    let words: &[&str] = match role {
        ColumnRole::Status => return workflow.statuses().map(ToString::to_string).collect(),
        ColumnRole::Priority => &["1", "2", "3", "4"],
        ColumnRole::Every => &["1 day", "1 week", "1 month", "3 months", "1 year", "500 hours"],
        ColumnRole::Shift => &["06:00-14:00", "14:00-22:00", "22:00-06:00"],
        ColumnRole::Unit => &MeterUnit::ALL.map(MeterUnit::name),
        _ => &[CORRECTIVE, PREVENTIVE],
    };
    words.iter().map(ToString::to_string).collect()
}
