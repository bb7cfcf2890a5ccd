//! Tells whether a list of work that has no statuses is of work to do, or a log of work that was done.

use chrono::Days;
use itertools::Itertools;

use super::Table;
use super::assign::{Assignment, Casting};
use super::concept::{Concept, Sense};
use super::fit::{Column, Reason};
use crate::exchange::ColumnRole;
use crate::exchange::table::read::columns::Columns;
use crate::exchange::table::read::vocabulary::VOCABULARY;

/// A shorter list is imported as open work, with a warning. It is quickly looked over.
const FEWEST_ROWS_OF_A_LOG: usize = 20;
const OLD: Days = Days::new(30);

pub enum Tense {
    /// A row is open unless it says otherwise.
    AsItSays,
    Unclear,
    /// This column shows that it was done, or else the table's name does.
    Past(Option<usize>),
}

impl Table<'_> {
    fn share_closed(&self, column: usize) -> f32 {
        let is_closed =
            |cell: &str| self.workflow.is_closed(VOCABULARY.status(cell, self.workflow).as_ref());
        self.columns[column].cells.share(is_closed)
    }

    /// Whether a long list has statuses that are mostly not known, and so would all count as open.
    pub fn has_strange_statuses(&self, work: &Assignment, columns: &Columns) -> bool {
        let Some(status) = work.of(ColumnRole::Status).map(|it| &self.columns[it.column].cells)
        else {
            return false;
        };
        let is_known = |cell: &str| {
            VOCABULARY.status(columns.ours(ColumnRole::Status, cell), self.workflow).is_some()
        };
        status.filled >= FEWEST_ROWS_OF_A_LOG && status.share(is_known) < 0.5
    }

    pub fn tense(&self, work: &Assignment, title: &Sense) -> Tense {
        let has = |role| work.of(role).is_some_and(|it| self.columns[it.column].cells.filled > 0);
        // Words such as "Approved" under some other heading need not be about the state of the work.
        let is_status = |it: Casting| {
            !matches!(it.reason, Reason::Cells(_)) || self.share_closed(it.column) >= 0.1
        };
        if (has(ColumnRole::Status) && work.of(ColumnRole::Status).is_some_and(is_status))
            || has(ColumnRole::Completed)
        {
            return Tense::AsItSays;
        }
        if title.has(Concept::History) {
            return Tense::Past(None);
        }
        // A day on which work was reported, or is to start, is no sign of a log. A plain "Date" may be.
        let is_plain = |column: &Column| {
            ![Concept::Opened, Concept::Start, Concept::Request]
                .into_iter()
                .any(|it| column.heading.has(it))
        };
        let dated = work.of(ColumnRole::Raised).filter(|it| is_plain(&self.columns[it.column]));
        let Some(dated) =
            dated.filter(|_| !has(ColumnRole::Due) && self.rows.len() >= FEWEST_ROWS_OF_A_LOG)
        else {
            return Tense::AsItSays;
        };
        let days = self.rows.iter().filter_map(|&row| self.day(row, dated.column)).collect_vec();
        if days.iter().filter(|&&day| day < self.today - OLD).count() * 2 <= days.len() {
            return Tense::AsItSays;
        }
        let is_known_only_afterwards = |column: &&Column| {
            let heading = &column.heading;
            let is_time_taken = heading.has(Concept::Work)
                && heading.has(Concept::Time)
                && !heading.has(Concept::Planned);
            let is_hours_worked =
                work.of(ColumnRole::HoursWorked).is_some_and(|it| it.column == column.index);
            (is_time_taken || is_hours_worked || heading.has(Concept::Downtime))
                && column.cells.fullness >= 0.8
                && column.cells.words < 0.5
        };
        let description = work.of(ColumnRole::Description).map(|it| &self.columns[it.column]);
        self.columns
            .iter()
            .find(is_known_only_afterwards)
            .or(description.filter(|it| it.heading.has(Concept::Done)))
            .map_or(Tense::Unclear, |column| Tense::Past(Some(column.index)))
    }
}
