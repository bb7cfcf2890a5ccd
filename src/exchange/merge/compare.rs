//! Compares a row of a table with a record in the store, and finds the changes that would make the record match.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::batch::Node;
use super::sides::Sides;
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::Kind;
use crate::model::claims::{Claim, Facts, Topic};
use crate::model::entity::{Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::slots::is_blank;
use crate::model::text::{excerpt, same};

#[derive(Default)]
pub struct Difference {
    /// The new values of the record's own attributes, or None if they are unchanged.
    pub values: Option<Vec<Value>>,
    pub has_other_subtype: bool,
    pub removed: Vec<Claim>,
    pub added: Vec<Claim>,
    /// The statuses and notes to add to the history. They never cause a conflict.
    pub statuses: Vec<Claim>,
    /// The contradictions between the file and the store: each is a kind of fact and a description for the user.
    pub disputes: Vec<(Kind, String)>,
}

impl Difference {
    pub fn is_none(&self) -> bool {
        let has_claims =
            !(self.removed.is_empty() && self.added.is_empty() && self.statuses.is_empty());
        self.values.is_none() && !self.has_other_subtype && !has_claims
    }
}

/// Finds the differences between the file's record (`theirs`) and the store's (`ours`).
///
/// For a register entry, a file often gives little more than a name. So facts that the file omits are kept, and facts
/// that it adds are no contradiction. For work, the file is taken to be complete within the batch's `scope`.
pub fn compare(sides: Sides, theirs: Ref, node: &Node, ours: Ref) -> Result<Difference> {
    let is_work = node.kind.is_work();
    let mut difference = Difference::default();
    let (their_history, their_claims) = history_and_other_claims(sides, theirs)?;
    let (our_history, mut our_claims) = history_and_other_claims(sides, ours)?;
    difference.statuses = new_statuses(sides, their_history, our_history, ours)?;
    if node.is_history_only {
        return Ok(difference);
    }
    compare_attributes(sides, node, ours, is_work, &mut difference)?;

    let their_topics: HashSet<&Topic> = their_claims.iter().map(|claim| &claim.topic).collect();
    our_claims.retain(|claim| match &sides.batch.scope {
        Some(scope) if !scope.iter().any(|topic| topic.covers(&claim.topic)) => false,
        _ => is_work || their_topics.contains(&claim.topic),
    });
    (difference.added, difference.removed) = unmatched(their_claims, our_claims);
    let added = difference.added.iter().filter(|_| is_work);
    for Claim { topic, .. } in difference.removed.iter().chain(added) {
        let dispute = (topic.0, describe_topic(topic));
        if !difference.disputes.contains(&dispute) {
            difference.disputes.push(dispute);
        }
    }
    Ok(difference)
}

fn history_and_other_claims(sides: Sides, record: Ref) -> Result<(Vec<Claim>, Vec<Claim>)> {
    let (mut history, mut others) = (Vec::new(), Vec::new());
    for claim in sides.claims(record, None)? {
        if sides.is_history(&claim)? { history.push(claim) } else { others.push(claim) }
    }
    Ok((history, others))
}

fn compare_attributes(
    sides: Sides,
    node: &Node,
    ours: Ref,
    is_work: bool,
    difference: &mut Difference,
) -> Result<()> {
    let old = sides.db.values(ours)?;
    let mut new = old.clone();

    for (at, attribute) in node.kind.definition().attributes.iter().enumerate() {
        let theirs = &node.values[at];

        let is_other_case =
            !is_work && theirs.text().zip(old[at].text()).is_some_and(|(a, b)| same(a, b));
        if is_other_case
            || sides.are_alike(theirs, &old[at], attribute.tie)?
            || (!is_work && is_blank(&node.values, at))
        {
            continue;
        }
        new[at] = theirs.clone();
        if is_work || !is_blank(&old, at) {
            let name = attribute.name.replace('_', " ");
            difference.disputes.push((
                node.kind,
                match (old[at].text(), theirs.text()) {
                    (Some(here), Some(there)) => tr!(
                        "{name} (here “{here}”, in the file “{there}”)",
                        name,
                        here = excerpt(here),
                        there = excerpt(there)
                    ),
                    _ => name,
                },
            ));
        }
    }
    difference.values = (new != old).then_some(new);

    Ok(())
}

/// Returns the claims that are only in `theirs`, and the claims that are only in `ours`.
fn unmatched(theirs: Vec<Claim>, ours: Vec<Claim>) -> (Vec<Claim>, Vec<Claim>) {
    let count = |claims: &[Claim]| claims.iter().map(|claim| claim.fingerprint).counts();
    let (their_counts, our_counts) = (count(&theirs), count(&ours));
    (surplus(theirs, our_counts), surplus(ours, their_counts))
}

/// Removes the earliest equal claim for each claim that the other side has, and returns the rest. `other_side` counts
/// the other side's claims by fingerprint.
fn surplus(mut claims: Vec<Claim>, mut other_side: HashMap<Fingerprint, usize>) -> Vec<Claim> {
    claims.retain(|claim| match other_side.get_mut(&claim.fingerprint) {
        Some(left) if *left > 0 => {
            *left -= 1;
            false
        }
        _ => true,
    });
    claims
}

fn new_statuses(
    sides: Sides,
    theirs: Vec<Claim>,
    ours: Vec<Claim>,
    record: Ref,
) -> Result<Vec<Claim>> {
    let Some(last) = theirs.last().filter(|_| sides.batch.is_snapshot) else {
        return Ok(unmatched(theirs, ours).0);
    };
    // A table gives only the current status. Ignore that status if the record already has it, or if the previous table
    // gave the same status and the planner has changed it since.
    let history = sides.db.history(record)?;
    let state = sides.values(last.fact)?.iter().find_map(|value| value.text().map(str::to_owned));
    let from_tables = history.iter().filter(|entry| entry.by.is_none());
    let last_imported = from_tables.max_by_key(|entry| entry.id);
    if [history.last(), last_imported]
        .into_iter()
        .flatten()
        .any(|entry| Some(&*entry.status) == state.as_deref())
    {
        return Ok(Vec::new());
    }
    let (last, mut new) = (last.clone(), unmatched(theirs, ours).0);
    new.retain(|claim| claim.fact != last.fact);
    new.push(last);
    Ok(new)
}

pub fn describe_topic(Topic(kind, role): &Topic) -> String {
    match (kind, role) {
        (Kind::DateOrDateTimeAssignment, Some(role)) => {
            tr!("{role} date", role = language::word(role))
        }
        (Kind::ClassificationAssignment | Kind::PartyAssignment, Some(role)) => {
            excerpt(language::word(role))
        }
        (Kind::AppliedActivityAssignment, Some(role)) => excerpt(language::word(role)),
        (Kind::AffectedItemsAssignment, _) => tr!("affected items").into(),
        (Kind::ActivityMethodAssignment, _) => tr!("job plans").into(),
        (Kind::RequiredResourceAssignment, _) => tr!("required resources").into(),
        (Kind::RequiredResourceRequirement, _) => tr!("requirements").into(),
        (Kind::ResourceItemRealization, _) => tr!("providers").into(),
        (Kind::UnitFactor, _) => tr!("factor").into(),
        (Kind::LocationAssignment, _) => tr!("location").into(),
        (Kind::LocationRelationship | Kind::ProductRelationship, _) => tr!("parent").into(),
        (
            Kind::ActivityRelationship
            | Kind::ActivityMethodRelationship
            | Kind::RequiredResourceRelationship,
            _,
        ) => tr!("links").into(),
        _ => kind.definition().name.replace('_', " "),
    }
}
