//! How a table would be read, for the planner to look over and correct.

use foldhash::HashMap;
use itertools::Itertools;

use super::choices::ValueMapping;
use super::judge::Reason;
use super::layout::{Layout, Question};
use super::{ColumnRole, TableKind, frequency};
use crate::model::status::Workflow;
use crate::model::text::{excerpt, or_empty};
use crate::model::words::{CORRECTIVE, PREVENTIVE};

/// No more than so many values of a column are listed.
const MOST_VALUES: usize = 30;

pub struct Survey {
    pub sheets: Vec<String>,
    pub sheet: usize,
    pub kind: TableKind,
    pub question: Option<Question>,
    /// Empty for a calendar of routines, whose columns cannot be chosen.
    pub columns: Vec<ColumnSurvey>,
    pub values: Vec<ValueSurvey>,
}

pub struct ColumnSurvey {
    pub name: String,
    pub field: Option<ColumnRole>,
    /// Why it has that role.
    pub reason: String,
    /// Its first few cells that have anything in them.
    pub samples: Vec<String>,
}

/// A status, a priority or the like, as the file has it.
pub struct ValueSurvey {
    pub role: ColumnRole,
    pub theirs: String,
    pub rows: usize,
    /// What it is read as, unless it is not known.
    pub ours: Option<String>,
    /// What it could be read as.
    pub choices: Vec<String>,
}

impl Layout<'_> {
    pub fn survey(&self, sheets: Vec<String>, workflow: &Workflow) -> Survey {
        let survey_column = |column: usize| {
            let cells =
                self.grid().rows(self.columns.first_row).take(200).map(|row| row.cell(column));
            ColumnSurvey {
                name: self.columns.names[column].clone(),
                field: self.columns.fields[column],
                reason: or_empty(self.columns.reasons[column].map(Reason::in_brief)),
                samples: cells.filter(|cell| !cell.is_empty()).take(3).map(excerpt).collect(),
            }
        };
        let mut survey = Survey {
            sheet: sheets.iter().position(|name| *name == self.sheet.name).unwrap_or(0),
            sheets,
            kind: self.kind(),
            question: self.question(),
            columns: Vec::new(),
            values: Vec::new(),
        };
        if self.calendar.is_none() {
            survey.columns = self.columns.in_use().map(survey_column).collect();
            let roles = ValueMapping::ROLES.into_iter().filter(|&role| role != ColumnRole::Craft);
            survey.values = roles.flat_map(|role| self.values(role, workflow)).collect();
        }
        survey
    }

    /// The unknown ones come first, and then the most frequent.
    fn values(&self, role: ColumnRole, workflow: &Workflow) -> Vec<ValueSurvey> {
        let Some(column) = self.columns.of(role).filter(|_| !self.columns.is_our_own) else {
            return Vec::new();
        };
        let mut counts: HashMap<&str, usize> = HashMap::default();
        for cell in self
            .grid()
            .rows(self.columns.first_row)
            .map(|row| row.cell(column))
            .filter(|cell| !cell.is_empty())
        {
            *counts.entry(cell).or_default() += 1;
        }
        let commonest =
            counts.into_iter().sorted_by_key(|&(cell, rows)| (std::cmp::Reverse(rows), cell));
        let mut values = Vec::new();
        for (theirs, rows) in commonest.take(200) {
            let (text, words) = (self.columns.ours(role, theirs), self.columns.vocabulary);
            let ours = match role {
                ColumnRole::Status => words.status(text, workflow).map(|it| it.to_string()),
                ColumnRole::Priority => words.priority(text).map(|it| it.to_string()),
                ColumnRole::Every => frequency::read(text).map(|it| it.to_string()),
                ColumnRole::Shift => super::cells::shift_hours(text).ok().map(|it| it.to_string()),
                _ => Some(words.purpose(text).to_owned()),
            };
            values.push(ValueSurvey {
                role,
                theirs: theirs.into(),
                rows,
                ours,
                choices: choices(role, workflow),
            });
        }
        values.sort_by_key(|value| value.ours.is_some());
        values.truncate(MOST_VALUES);
        values
    }
}

fn choices(role: ColumnRole, workflow: &Workflow) -> Vec<String> {
    let words: &[&str] = match role {
        ColumnRole::Status => return workflow.statuses().map(ToString::to_string).collect(),
        ColumnRole::Priority => &["1", "2", "3", "4"],
        ColumnRole::Every => &["1 day", "1 week", "1 month", "3 months", "1 year", "500 hours"],
        ColumnRole::Shift => &["06:00-14:00", "14:00-22:00", "22:00-06:00"],
        _ => &[CORRECTIVE, PREVENTIVE],
    };
    words.iter().map(ToString::to_string).collect()
}
