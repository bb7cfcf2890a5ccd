//! Gives the columns of a table their roles, all together.

use chrono::NaiveDate;
use itertools::Itertools;

use super::Table;
use super::concept::Concept;
use super::fit::{ENOUGH, Evidence, Reason};
use super::heading::CLEAR;
use crate::exchange::table::read::columns::ChosenColumns;
use crate::exchange::table::read::grid::Row;
use crate::exchange::table::read::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, TableKind};

/// A column in a role.
#[derive(Clone, Copy)]
pub struct Casting {
    pub column: usize,
    pub role: ColumnRole,
    pub score: f32,
    pub reason: Reason,
}

/// No column has two roles, and no role two columns.
#[derive(Clone)]
pub struct Assignment {
    pub kind: TableKind,
    pub castings: Vec<Casting>,
}

impl Assignment {
    pub fn of(&self, role: ColumnRole) -> Option<Casting> {
        self.castings.iter().copied().find(|it| it.role == role)
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.castings.iter().any(|it| it.column == column)
    }

    pub fn total(&self) -> f32 {
        self.castings.iter().map(|it| it.score).sum()
    }

    /// Takes the best candidates first, for as long as their columns and roles are free.
    fn fill(&mut self, candidates: &[Casting]) {
        for &candidate in candidates.iter().sorted_by(|a, b| b.score.total_cmp(&a.score)) {
            if candidate.score >= ENOUGH
                && !self.has_column(candidate.column)
                && self.of(candidate.role).is_none()
            {
                self.castings.push(candidate);
            }
        }
    }

    pub fn drop_role(&mut self, role: ColumnRole) {
        self.castings.retain(|it| it.role != role);
    }
}

impl Table<'_> {
    /// `settled` are the columns that were chosen by hand, and `chosen` names their roles and those that are to stay empty.
    pub fn assign(
        &self,
        kind: TableKind,
        settled: &[Casting],
        chosen: &ChosenColumns,
    ) -> Assignment {
        let is_chosen = |role| chosen.iter().any(|(chosen, _)| *chosen == role);
        let mut roles = ColumnRole::of(kind);
        roles.retain(|&role| !is_chosen(role));
        if is_chosen(ColumnRole::Description) {
            roles.retain(|&role| role != ColumnRole::Title);
        }
        let mut candidates = Vec::new();
        for (column, &role) in self.columns.iter().cartesian_product(&roles) {
            let (score, reason) = column.score(kind, role, self.workflow);
            if score >= ENOUGH {
                candidates.push(Casting { column: column.index, role, score, reason });
            }
        }
        let in_words = Vec::from_iter(
            candidates.extract_if(.., |it| ColumnRole::FOUND_IN_WORDS.contains(&it.role)),
        );
        let blank = Assignment { kind, castings: settled.to_vec() };
        let mut assignment = blank.clone();
        assignment.fill(&candidates);
        // What suits a role depends on what the other columns turned out to be, so they are given out again.
        for candidate in &mut candidates {
            self.weigh_in_context(candidate, &assignment);
        }
        assignment = blank;
        assignment.fill(&candidates);
        if kind.is_work() {
            if let Some(wrong) = self.date_out_of_order(&assignment) {
                assignment.drop_role(wrong.role);
                candidates.retain(|it| it.column != wrong.column);
                assignment.fill(&candidates);
            }
            settle_title(&mut assignment);
        }
        if kind.register().is_none() {
            self.find_description(&mut assignment, &candidates);
        }
        // A list of jobs may have a problem or a remedy for each. Only a log of breakdowns has their times or causes too.
        let is_of_failures = in_words.iter().chain(&assignment.castings).any(|it| {
            matches!(it.role, ColumnRole::Down | ColumnRole::Downtime | ColumnRole::Cause)
        });
        assignment.fill(&Vec::from_iter(
            in_words.into_iter().filter(|it| is_of_failures || it.role == ColumnRole::Findings),
        ));
        assignment
    }

    fn weigh_in_context(&self, candidate: &mut Casting, others: &Assignment) {
        let heading = &self.columns[candidate.column].heading;
        if candidate.role == ColumnRole::AssetName
            && !self.may_name_assets(candidate.column, others)
        {
            candidate.score = 0.0;
        }
        // A name that nearly every row has is that of the plant or the ship, if a description tells the rows apart.
        let cells = &self.columns[candidate.column].cells;
        if candidate.role == ColumnRole::Name
            && cells.uniqueness() < 0.1
            && others
                .of(ColumnRole::Description)
                .is_some_and(|it| self.columns[it.column].cells.distinct > cells.distinct * 3)
        {
            candidate.score = 0.0;
        }
        if !others.kind.is_work() {
            return;
        }
        // Of the status of an order and that of its notification, the one that belongs to the id is meant.
        let of_id =
            others.of(ColumnRole::Id).and_then(|id| self.columns[id.column].heading.subject());
        if let Some((of_id, own)) = of_id.zip(heading.subject())
            && candidate.role != ColumnRole::Id
        {
            candidate.score *= if of_id == own { 1.15 } else { 0.8 };
        }
        let is_bare_finish = heading.has(Concept::Finish)
            && !heading.has(Concept::Actual)
            && !heading.has(Concept::Planned);
        if is_bare_finish && self.dates_are_of_open_work(candidate.column, others) {
            match candidate.role {
                ColumnRole::Completed => candidate.score = 0.0,
                ColumnRole::Due => {
                    candidate.score *= 1.5;
                    candidate.reason = Reason::HeadingAnd(Evidence::Finish);
                }
                _ => {}
            }
        }
    }

    /// Work needs a description more than it needs a purpose in words that we do not know, or a column of names that
    /// nothing shows to be those of its assets.
    fn find_description(&self, assignment: &mut Assignment, candidates: &[Casting]) {
        let assets_repeat = assignment
            .of(ColumnRole::Asset)
            .is_some_and(|it| self.columns[it.column].cells.uniqueness() < 0.8);
        let purpose = assignment.of(ColumnRole::Purpose).filter(|it| it.reason == Reason::Heading);
        let name =
            assignment.of(ColumnRole::AssetName).filter(|it| it.score < CLEAR && !assets_repeat);
        for unsure in name.into_iter().chain(purpose) {
            let instead = candidates
                .iter()
                .find(|it| it.column == unsure.column && it.role == ColumnRole::Description);
            if let Some(&description) =
                instead.filter(|_| assignment.of(ColumnRole::Description).is_none())
            {
                assignment.drop_role(unsure.role);
                assignment.castings.push(description);
            }
        }
    }

    /// A name stands beside the id of its asset, and is the same each time.
    fn may_name_assets(&self, column: usize, others: &Assignment) -> bool {
        let Some(asset) = others.of(ColumnRole::Asset).filter(|it| it.column != column) else {
            return self.columns[column].heading.has(Concept::Asset);
        };
        let with_asset = self.rows.iter().filter(|row| !row.cell(asset.column).is_empty());
        let pairs = with_asset.map(|row| (row.cell(asset.column), row.cell(column))).unique();
        let named = pairs.filter(|(_, name)| !name.is_empty()).count();
        let assets = self.columns[asset.column].cells.distinct;
        let is_as_full =
            self.columns[column].cells.filled * 2 >= self.columns[asset.column].cells.filled;
        is_as_full && named * 2 >= assets && named * 2 <= assets * 3
    }

    pub fn day(&self, row: Row, column: usize) -> Option<NaiveDate> {
        VOCABULARY.date_in(row, column, None).ok().flatten()
    }

    /// Whether some of a column's dates are still to come, or most of the open rows have one.
    fn dates_are_of_open_work(&self, column: usize, others: &Assignment) -> bool {
        let day_both_ways = |row| {
            let month_first =
                VOCABULARY.date_in(row, column, Some(crate::model::date::DateOrder::Mdy));
            self.day(row, column).min(month_first.ok().flatten())
        };
        let days = self.rows.iter().filter_map(|&row| day_both_ways(row)).collect_vec();
        if days.iter().filter(|&&day| day > self.today).count() * 10 > days.len() {
            return true;
        }
        let Some(status) = others.of(ColumnRole::Status) else { return false };
        let is_open = |row: &&Row| {
            let status = VOCABULARY.status(row.cell(status.column), self.workflow);
            status.is_some_and(|status| !self.workflow.is_closed(Some(&status)))
        };
        let open = self.rows.iter().filter(is_open).collect_vec();
        open.iter().filter(|&&&row| self.day(row, column).is_some()).count() * 2 > open.len()
    }

    /// Work is not completed before it is raised. If it mostly is, the less certain of the two columns is something else.
    fn date_out_of_order(&self, assignment: &Assignment) -> Option<Casting> {
        let (raised, completed) =
            assignment.of(ColumnRole::Raised).zip(assignment.of(ColumnRole::Completed))?;
        let pairs = self
            .rows
            .iter()
            .filter_map(|&row| self.day(row, raised.column).zip(self.day(row, completed.column)))
            .collect_vec();
        let backwards = pairs.iter().filter(|(raised, completed)| completed < raised).count();
        let weaker = if raised.score <= completed.score { raised } else { completed };
        (pairs.len() >= 3 && backwards * 3 > pairs.len() * 2 && weaker.score < CLEAR + 0.1)
            .then_some(weaker)
    }
}

/// A title is the first line of a description. With no clear description beside it, it is the description.
fn settle_title(assignment: &mut Assignment) {
    let Some(title) = assignment.of(ColumnRole::Title).filter(|it| it.reason != Reason::Chosen)
    else {
        return;
    };
    if assignment.of(ColumnRole::Description).is_none_or(|it| it.score < 0.42) {
        assignment.drop_role(ColumnRole::Description);
        assignment.drop_role(ColumnRole::Title);
        assignment.castings.push(Casting { role: ColumnRole::Description, ..title });
    }
}
