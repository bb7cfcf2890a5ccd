//! Finds the columns that together give one field.

use itertools::Itertools;

use super::assign::{AssignedRole, CLEAR_SCORE, RoleAssignment, VAGUE_SCORE};
use super::column_features::{JudgedTable, MOST};
use super::profile::Cells;
use super::reason::{CellEvidence, RoleReason};
use crate::exchange::table::read::words::concept::Concept;
use crate::exchange::{ColumnRole, TableKind};

impl JudgedTable<'_> {
    pub(super) fn add_joins(&self, assignment: &mut RoleAssignment) {
        use ColumnRole::*;
        if assignment.kind.is_work() || assignment.kind == TableKind::Readings {
            self.add_date_in_pieces(assignment);
        }
        let has = |column: usize, concept| self.headings[column].has(concept);
        let is_time_of = |day: usize, column| {
            self.mostly(day, Cells::Dates)
                && !self.mostly(day, Cells::DatesWithTime)
                && self.mostly(column, Cells::ClockTimes)
        };
        self.extend(assignment, Date, is_time_of);
        for role in [Down, Up] {
            self.extend(assignment, role, |day, column| {
                column == day + 1 && is_time_of(day, column)
            });
        }
        self.extend(assignment, Shift, |start, end| {
            end == start + 1
                && self.mostly(start, Cells::ClockTimes)
                && self.mostly(end, Cells::ClockTimes)
        });
        if assignment.kind == TableKind::Routines {
            self.add_intervals(assignment);
        }
        // Put the component before the description if descriptions repeat, or are missing from many rows.
        if assignment.kind.register().is_none() {
            let columns = &self.profile.columns;
            let is_too_little = |text: usize| {
                (!assignment.kind.is_work() && columns[text].uniqueness() < MOST)
                    || self.profile.fullness(text) < MOST
            };
            let is_component = |&column: &usize| {
                !assignment.has_column(column)
                    && columns[column].filled > 0
                    && has(column, Concept::Component)
            };
            let component = (0..columns.len())
                .find(is_component)
                .filter(|_| assignment.column(Description).is_some_and(is_too_little));
            if let Some(description) =
                assignment.roles.iter_mut().find(|it| it.role == Description && !it.is_given())
            {
                description.columns.splice(..0, component);
            }
            self.add_second_text(assignment, Description);
        }
        if assignment.kind == TableKind::Assets {
            self.add_second_text(assignment, Name);
        }
    }

    /// Joins a second column to a weak text column, such as a remark to a fault type, or a model to a machine type.
    fn add_second_text(&self, assignment: &mut RoleAssignment, role: ColumnRole) {
        if assignment.of(role).is_none_or(|it| it.score >= VAGUE_SCORE || it.columns.len() > 1) {
            return;
        }
        let before = assignment.clone();
        self.extend(assignment, role, |text, column| {
            let is_remark_on_component = self.headings[text].has(Concept::Component)
                && self.headings[column].has(Concept::Remark);
            self.profile.columns[column].filled > 0
                && (is_remark_on_component
                    || self.scored(&self.candidate(before.kind, column, role), &before).score > 0.0)
        });
    }

    fn mostly(&self, column: usize, cells: Cells) -> bool {
        self.profile.columns.get(column).is_some_and(|it| it.share(cells) >= MOST)
    }

    /// Adds to the role the first unused column for which `goes_with(role's column, unused column)` is true.
    fn extend(
        &self,
        assignment: &mut RoleAssignment,
        role: ColumnRole,
        goes_with: impl Fn(usize, usize) -> bool,
    ) {
        let Some(first) = assignment.column(role) else { return };
        let further = (0..self.headings.len())
            .find(|&column| !assignment.has_column(column) && goes_with(first, column));
        assignment
            .roles
            .iter_mut()
            .filter(|it| it.role == role && !it.is_given())
            .for_each(|it| it.columns.extend(further));
    }

    /// Finds a date split over adjacent columns: a year, a month and perhaps a day.
    fn add_date_in_pieces(&self, assignment: &mut RoleAssignment) {
        let role = if assignment.kind.is_work() { ColumnRole::Raised } else { ColumnRole::Date };
        if assignment.of(role).or(assignment.of(ColumnRole::Completed)).is_some() {
            return;
        }
        let is_free =
            |column: usize, cells| !assignment.has_column(column) && self.mostly(column, cells);
        let years = (0..self.headings.len()).filter(|&column| is_free(column, Cells::Years));
        let found = years.cartesian_product([-1, 1]).find_map(|(year, step)| {
            let (month, day) = (
                year.checked_add_signed(step)?,
                year.checked_add_signed(2 * step).filter(|&it| is_free(it, Cells::UpTo31)),
            );
            let is_month =
                is_free(month, Cells::Months) || (is_free(month, Cells::UpTo12) && day.is_some());
            is_month.then(|| [year, month].into_iter().chain(day).sorted().collect())
        });
        assignment.roles.extend(found.map(|columns| AssignedRole {
            role,
            columns,
            score: CLEAR_SCORE,
            reason: RoleReason::Cells(CellEvidence::Dates),
        }));
    }

    /// Joins the columns that together give a routine's frequency: the dates of numbered visits, or intervals in
    /// different units, each in its own column.
    fn add_intervals(&self, assignment: &mut RoleAssignment) {
        let Some(mut every) = assignment.of(ColumnRole::Every).filter(|it| !it.is_given()).cloned()
        else {
            return;
        };
        let (first, all) = (every.columns[0], 0..self.headings.len());
        if self.mostly(first, Cells::Visits) {
            every.columns = all.filter(|&column| self.mostly(column, Cells::Visits)).collect();
            assignment.roles.retain(|it| {
                it.is_given() || it.columns.iter().all(|column| !every.columns.contains(column))
            });
            if assignment.of(ColumnRole::Due).is_none() {
                assignment.roles.push(AssignedRole { role: ColumnRole::Due, ..every.clone() });
            }
        } else if self.headings[first].unit().is_some() {
            let unit =
                assignment.of(ColumnRole::Unit).filter(|it| !it.is_given()).map(|it| it.columns[0]);
            for column in all.filter(|&column| {
                !assignment.has_column(column) && self.mostly(column, Cells::Numbers)
            }) {
                let heading = &self.headings[column];
                if heading.has(Concept::Frequency) && heading.unit().is_some() {
                    every.columns.push(column);
                } else if unit == Some(column + 1) {
                    every.columns.extend([column, column + 1]);
                }
            }
            assignment.roles.retain(|it| {
                it.role != ColumnRole::Unit
                    || !unit.is_some_and(|unit| every.columns.contains(&unit))
            });
        }
        assignment.remove(ColumnRole::Every);
        assignment.roles.push(every);
    }
}
