//! The guesser: proposes what a table lists and what its columns are.
//!
//! A table is reduced to a `profile`. Each column gets a score for each role (`column_features`). Roles are assigned
//! (`assign`, `joins`) once for each kind of table, and those assignments are ranked (`kind`). Every score is a sum of
//! named features, weighted by `assets/weights.toml`. `corpus` scores and fits those weights.

pub mod assign;
mod blocks;
pub mod column_features;
#[cfg(test)]
mod corpus;
pub mod header;
mod joins;
mod kind;
pub mod profile;
pub mod reason;
pub mod tables;
pub mod tense;
mod weights;

use crate::language::phrase;
use std::cmp::Reverse;

use itertools::Itertools;

use super::words::heading::{CLEAR, Heading};
use crate::error::{Result, error};
use crate::exchange::table::FIELD_PREFIX;
use crate::exchange::{ColumnRole, TableKind};
use crate::model::text::join;
use assign::{AssignedRole, CLEAR_SCORE, RoleAssignment};
use column_features::JudgedTable;
use kind::{CERTAIN, SURE, judged_kinds};
use profile::TableProfile;
use reason::RoleReason;
use tense::WorkTiming;
use weights::WEIGHTS;

pub struct Judgement {
    pub profile: TableProfile,
    /// The proposed kind and column roles.
    pub roles: RoleAssignment,
    /// The kinds that the table may be, the likeliest first, each with its probability.
    pub kinds: Vec<(TableKind, f32)>,
    pub is_sure: bool,
    pub tense: WorkTiming,
}

/// `given` holds the roles that the planner chose. `own_kind` is set if wrenchdesk exported the table.
pub fn judge(
    profile: TableProfile,
    kind: Option<TableKind>,
    own_kind: Option<TableKind>,
    given: &[AssignedRole],
) -> Result<Judgement> {
    let has_all =
        |&kind: &TableKind| given.iter().all(|it| ColumnRole::of(kind).contains(&it.role));
    if let Some(kind) = kind
        && let Some(missing) = given.iter().find(|it| !ColumnRole::of(kind).contains(&it.role))
    {
        return Err(error!("this kind of table has no field “{role}”", role = missing.role)
            .hint(phrase!("use {words}", words = join(ColumnRole::of(kind), ", "))));
    }
    let table = JudgedTable::new(&profile, &WEIGHTS);
    if let Some(own) = own_kind.filter(|own| has_all(own) && kind.is_none_or(|kind| kind == *own)) {
        let roles = by_our_names(&table, own, given);
        return Ok(Judgement {
            profile,
            roles,
            kinds: vec![(own, 1.0)],
            is_sure: true,
            tense: WorkTiming::OpenByDefault,
        });
    }
    let ranked =
        table.rank(judged_kinds().filter(has_all).map(|kind| table.assign(kind, given)).collect());
    let Some((likeliest, probability)) = ranked.first() else {
        return Err(error!("no kind of table has all of those fields"));
    };
    let mut roles = kind
        .filter(|&kind| kind != likeliest.kind)
        .map_or_else(|| likeliest.clone(), |kind| table.assign(kind, given));
    // If the planner chose any column and the table looks like a list of work, the kind needs no confirmation.
    let is_sure = kind.is_some()
        || *probability >= SURE
        || ranked.len() == 1
        || (!given.is_empty() && roles.kind.is_work());
    let tense = if kind.is_none() && roles.kind.is_work() {
        table.tense(&roles)
    } else {
        WorkTiming::OpenByDefault
    };
    if let WorkTiming::Past(_) = tense {
        roles.kind = TableKind::History;
        roles.roles.retain(|it| it.role != ColumnRole::Status || it.is_given());
    }
    let kinds = ranked.iter().map(|(reading, probability)| (reading.kind, *probability)).collect();
    Ok(Judgement { profile, roles, kinds, is_sure, tense })
}

impl Judgement {
    /// The filled columns, the likeliest for a role first. Those that have another role come last.
    pub fn columns_for(&self, role: ColumnRole) -> Vec<usize> {
        let table = JudgedTable::new(&self.profile, &WEIGHTS);
        let rank = |column: usize| {
            let score =
                table.scored(&table.candidate(self.roles.kind, column, role), &self.roles).score;
            (self.roles.has_column(column) && score <= 0.0, Reverse((score * 100.0) as i32))
        };
        self.profile
            .columns
            .iter()
            .positions(|it| it.filled > 0)
            .sorted_by_cached_key(|&column| rank(column))
            .collect()
    }

    /// The filled columns that have no role, each with its score for `role`.
    pub fn free_columns(&self, role: ColumnRole) -> Vec<(usize, f32)> {
        let table = JudgedTable::new(&self.profile, &WEIGHTS);
        let free = self
            .profile
            .columns
            .iter()
            .positions(|it| it.filled > 0)
            .filter(|&column| !self.roles.has_column(column));
        free.map(|column| {
            (
                column,
                table.scored(&table.candidate(self.roles.kind, column, role), &self.roles).score,
            )
        })
        .collect()
    }

    /// Whether the likeliest kind is almost certain.
    pub fn is_certain(&self) -> bool {
        self.kinds.first().is_some_and(|&(_, probability)| probability >= CERTAIN)
    }

    /// The roles that this kind of table offers, the likeliest for `column` first.
    pub fn roles_for(&self, column: usize) -> Vec<ColumnRole> {
        let (table, kind) = (JudgedTable::new(&self.profile, &WEIGHTS), self.roles.kind);
        // Roles with no evidence keep their usual order.
        let rank = |&role: &ColumnRole| {
            Reverse(
                table
                    .scored(&table.candidate(kind, column, role), &self.roles)
                    .score
                    .max(0.0)
                    .ceil() as i32,
            )
        };
        ColumnRole::of(kind).into_iter().sorted_by_cached_key(rank).collect()
    }

    /// The kind that the table almost certainly is, if the planner chose a different kind.
    pub fn other_kind(&self) -> Option<TableKind> {
        let &(kind, _) = self.kinds.first()?;
        (self.is_certain()
            && kind != self.roles.kind
            && !(kind.is_work() && self.roles.kind.is_work()))
        .then_some(kind)
    }

    /// A measure of the table's content. It grows with the number of columns that have a role, and of filled rows.
    pub fn weight(&self, rows: usize) -> f32 {
        use ColumnRole::*;
        let main = [Description, Name, Asset, Id, Reading]
            .into_iter()
            .find_map(|role| self.roles.column(role));
        self.roles.total_strength()
            * (rows as f32 * main.map_or(0.0, |it| self.profile.fullness(it))).ln_1p()
    }
}

/// Assigns roles by heading alone, for a table that wrenchdesk exported.
fn by_our_names(table: &JudgedTable, kind: TableKind, given: &[AssignedRole]) -> RoleAssignment {
    let (mut assignment, roles) =
        (RoleAssignment { kind, roles: given.to_vec() }, ColumnRole::of(kind));
    for (column, heading) in table.headings.iter().enumerate() {
        let by_name =
            roles.iter().find(|role| role.name() == table.profile.columns[column].heading);
        let beside_field = || {
            roles.iter().find(|&&role| {
                role.stays_a_field() && kind.is_work() && heading.strength(kind, role) >= CLEAR
            })
        };
        if let Some(&role) = by_name.or_else(beside_field)
            && assignment.of(role).is_none()
            && !assignment.has_column(column)
            && role != ColumnRole::Title
        {
            assignment.roles.push(AssignedRole {
                role,
                columns: vec![column],
                score: CLEAR_SCORE,
                reason: RoleReason::Heading,
            });
        }
    }
    assignment
}

/// Whether an exported field of this name would be imported as something other than that field.
pub fn needs_field_prefix(name: &str, kind: TableKind) -> bool {
    let heading = Heading::read(name);
    let is_taken = |role: ColumnRole| {
        !(kind.is_work() && role.stays_a_field()) && heading.strength(kind, role) >= CLEAR
    };
    name.starts_with(FIELD_PREFIX) || ColumnRole::of(kind).into_iter().any(is_taken)
}

/// The role among `roles` that the heading suggests most strongly, if it suggests any.
pub fn role_by_heading(name: &str, kind: TableKind, roles: &[ColumnRole]) -> Option<ColumnRole> {
    const WEAKEST: f32 = 0.45;
    let heading = Heading::read(name);
    let strengths = roles.iter().map(|&role| (heading.strength(kind, role), role));
    strengths
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(strength, _)| *strength >= WEAKEST)
        .map(|(_, role)| role)
}
