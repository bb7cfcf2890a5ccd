//! Assigns roles to the columns of a table, considering all the columns together.

use itertools::Itertools;

use super::column_features::{JudgedTable, PossibleRole};
use super::profile::TableProfile;
use super::reason::RoleReason;
use super::weights::Weights;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::{ColumnRole, TableKind};

/// From this score on, a column is clearly right for its role.
pub const CLEAR_SCORE: f32 = 5.0;
/// A lower score means that the role rests on a vague heading, or on the cells alone.
pub const VAGUE_SCORE: f32 = 2.5;

#[derive(Clone)]
pub struct AssignedRole {
    pub role: ColumnRole,
    /// If there are several columns, their cells are joined.
    pub columns: Vec<usize>,
    pub score: f32,
    pub reason: RoleReason,
}

/// The roles that the columns would have if the table were of this kind. Each role appears at most once.
#[derive(Clone)]
pub struct RoleAssignment {
    pub kind: TableKind,
    pub roles: Vec<AssignedRole>,
}

impl RoleAssignment {
    pub fn of(&self, role: ColumnRole) -> Option<&AssignedRole> {
        self.roles.iter().find(|it| it.role == role)
    }

    /// The first of a role's columns.
    pub fn column(&self, role: ColumnRole) -> Option<usize> {
        self.of(role)?.columns.first().copied()
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.roles.iter().any(|it| it.columns.contains(&column))
    }

    /// How well a role is filled, from 0 to 1.
    pub fn strength(&self, role: ColumnRole) -> f32 {
        self.of(role).map_or(0.0, |it| (it.score / CLEAR_SCORE).clamp(0.0, 1.0))
    }

    pub fn total_strength(&self) -> f32 {
        self.roles.iter().map(|it| self.strength(it.role)).sum()
    }

    pub fn remove(&mut self, role: ColumnRole) -> Option<AssignedRole> {
        let at = self.roles.iter().position(|it| it.role == role)?;
        Some(self.roles.remove(at))
    }

    /// Accepts candidates in order of score, skipping any whose column or role is already taken.
    fn fill<'a>(&mut self, candidates: impl Iterator<Item = &'a AssignedRole>) {
        for candidate in
            candidates.filter(|it| it.score > 0.0).sorted_by(|a, b| b.score.total_cmp(&a.score))
        {
            if !self.has_column(candidate.columns[0]) && self.of(candidate.role).is_none() {
                self.roles.push(candidate.clone());
            }
        }
    }

    /// Moves a column from role `from` to role `to`, unless the planner chose `from` or `to` already has a column.
    fn change(&mut self, from: ColumnRole, to: ColumnRole) {
        if let Some(at) = self
            .roles
            .iter()
            .position(|it| it.role == from && !it.is_given())
            .filter(|_| self.of(to).is_none())
        {
            self.roles[at].role = to;
        }
    }
}

impl AssignedRole {
    /// Whether the planner chose this role, now or in an earlier import.
    pub fn is_given(&self) -> bool {
        matches!(self.reason, RoleReason::Chosen | RoleReason::Remembered)
    }
}

impl<'a> JudgedTable<'a> {
    pub fn new(profile: &'a TableProfile, weights: &'a Weights) -> Self {
        Self {
            profile,
            headings: profile.columns.iter().map(|it| Heading::read(&it.heading)).collect(),
            weights,
        }
    }

    pub fn candidate(&self, kind: TableKind, column: usize, role: ColumnRole) -> PossibleRole<'_> {
        PossibleRole {
            table: self,
            column,
            kind,
            role,
            heading_strength: self.headings[column].strength(kind, role),
        }
    }

    pub fn scored(&self, candidate: &PossibleRole, others: &RoleAssignment) -> AssignedRole {
        let score = self.weights.score(&candidate.features(others));
        AssignedRole {
            role: candidate.role,
            columns: vec![candidate.column],
            score,
            reason: candidate.reason(),
        }
    }

    /// `given` holds the roles that the planner chose. A given role with no columns has a constant, or stays empty.
    pub fn assign(&self, kind: TableKind, given: &[AssignedRole]) -> RoleAssignment {
        use ColumnRole::*;
        let blank = RoleAssignment { kind, roles: given.to_vec() };
        let is_open = |role: &ColumnRole| {
            blank.of(if *role == Title { Description } else { *role }).is_none()
                && blank.of(*role).is_none()
        };
        let roles = ColumnRole::of(kind).into_iter().filter(is_open);
        let candidates = (0..self.headings.len())
            .cartesian_product(roles)
            .map(|(column, role)| self.candidate(kind, column, role))
            .collect_vec();
        let (mut assignment, mut scored) = (blank.clone(), Vec::new());
        // A column's score depends on the roles of the other columns, so the roles are assigned twice.
        for _ in 0..2 {
            scored = candidates
                .iter()
                .map(|it| self.scored(it, &assignment))
                .filter(|it| it.score > 0.0)
                .collect_vec();
            assignment = blank.clone();
            assignment
                .fill(scored.iter().filter(|it| !ColumnRole::FAILURE_TEXTS.contains(&it.role)));
        }
        // A title is the first line of a description. With no clear description beside it, it is the description.
        if assignment.of(Title).is_some_and(|it| !it.is_given())
            && assignment.of(Description).is_none_or(|it| it.score < VAGUE_SCORE / 2.0)
        {
            assignment.remove(Description);
            assignment.change(Title, Description);
        }
        if kind.register().is_none() {
            self.find_description(&mut assignment, &scored);
        }
        // Any list of jobs may have a problem or remedy column. Only a breakdown log also has down times or causes.
        let is_of_failures = scored.iter().any(|it| it.role == Cause)
            || assignment.of(Down).or(assignment.of(Downtime)).is_some();
        assignment.fill(scored.iter().filter(|it| {
            it.role == Findings || (is_of_failures && ColumnRole::FAILURE_TEXTS.contains(&it.role))
        }));

        // If assets are given only by name, the name identifies the asset.
        if assignment.of(Assets).is_none() {
            assignment.change(AssetName, Asset);
        }
        // Beside "Vorname" or "Prénom", "Name" is the last name. Beside "Apellido", "Nombre" is the first.
        match (assignment.of(FirstName), assignment.of(LastName)) {
            (Some(_), None) => assignment.change(Name, LastName),
            (None, Some(_)) => assignment.change(Name, FirstName),
            _ => {}
        }
        self.add_joins(&mut assignment);
        assignment
    }

    /// If no column is the description, takes a suitable column whose role as purpose or asset name is only weak.
    fn find_description(&self, assignment: &mut RoleAssignment, scored: &[AssignedRole]) {
        let descriptions = scored.iter().filter(|it| it.role == ColumnRole::Description);
        for description in descriptions.sorted_by(|a, b| b.score.total_cmp(&a.score)) {
            let is_weak = |it: &&AssignedRole| {
                it.columns == description.columns
                    && it.reason == RoleReason::Heading
                    && it.score < CLEAR_SCORE
            };
            let weak = assignment
                .roles
                .iter()
                .find(is_weak)
                .map(|it| it.role)
                .filter(|role| [ColumnRole::Purpose, ColumnRole::AssetName].contains(role));
            if let Some(role) = weak.filter(|_| assignment.of(ColumnRole::Description).is_none()) {
                assignment.remove(role);
                assignment.roles.push(description.clone());
            }
        }
    }
}
