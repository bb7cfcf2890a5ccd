//! Decides whether a list of work with no status column holds work to do, or is a log of work that was done.

use super::assign::{AssignedRole, RoleAssignment};
use super::column_features::{HALF, JudgedTable, MOST};
use super::profile::Cells;
use super::reason::RoleReason;
use crate::exchange::ColumnRole;
use crate::exchange::table::read::words::concept::Concept;

/// A shorter list is imported as open work, with a warning, because it is easy to check by eye.
const FEWEST_ROWS_OF_A_LOG: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum WorkTiming {
    /// A row is open unless it says otherwise.
    OpenByDefault,
    /// The dates are old, but nothing else shows that the work was done.
    Unclear,
    /// The work was done. Holds the column that shows this, or None if the table's name shows it.
    Past(Option<usize>),
}

impl JudgedTable<'_> {
    pub fn tense(&self, work: &RoleAssignment) -> WorkTiming {
        use ColumnRole::*;
        let columns = &self.profile.columns;
        let filled = |role| work.column(role).filter(|&it| columns[it].filled > 0);
        // Words such as "Approved" under some other heading need not be about the state of the work.
        let is_status = |it: &AssignedRole| {
            !matches!(it.reason, RoleReason::Cells(_))
                || it.columns.iter().any(|&it| columns[it].share(Cells::ClosedStatuses) > 0.0)
        };
        if work
            .of(Status)
            .is_some_and(|it| is_status(it) && (it.is_given() || filled(Status).is_some()))
            || filled(Completed).or(filled(Up)).is_some()
        {
            return WorkTiming::OpenByDefault;
        }
        if self.profile.title.contains(&Concept::History) {
            return WorkTiming::Past(None);
        }
        let Some(dated) = filled(Raised).or(filled(Down)).filter(|_| {
            filled(Due).is_none_or(|it| columns[it].share(Cells::OldDates) >= MOST)
                && self.profile.rows >= FEWEST_ROWS_OF_A_LOG
        }) else {
            return WorkTiming::OpenByDefault;
        };
        // A date split into year and month columns suggests a log. Pending work is not dated that way.
        if work.of(Raised).is_some_and(|it| {
            it.columns.iter().any(|&it| columns[it].share(Cells::Years) >= MOST)
                && it.columns.len() > 1
        }) {
            return WorkTiming::Past(Some(dated));
        }
        if columns[dated].share(Cells::OldDates) <= HALF {
            return WorkTiming::OpenByDefault;
        }
        let is_known_only_afterwards = |&column: &usize| {
            let heading = &self.headings[column];
            let is_taken = (heading.has(Concept::Work) && heading.has(Concept::Time))
                || [HoursWorked, Downtime, Cost].into_iter().any(|role| {
                    work.column(role) == Some(column)
                        && columns[column].share(Cells::Amounts) > HALF
                });
            let says_done = work.column(Description) == Some(column) && heading.has(Concept::Done);
            says_done
                || (is_taken
                    && !heading.has(Concept::Planned)
                    && self.profile.fullness(column) > HALF)
        };
        (0..columns.len())
            .find(is_known_only_afterwards)
            .map_or(WorkTiming::Unclear, |column| WorkTiming::Past(Some(column)))
    }
}
