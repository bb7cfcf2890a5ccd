//! Puts statuses that have the same time into the same order at every site, so that all sites have the same current
//! status. Such statuses are sorted by when they were recorded, and each site records its own before those it imports.

use std::collections::{HashMap, VecDeque};

use super::slot_pairs::StatusOrders;
use super::view::MergeView;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::model::slots::slots;
use crate::model::status::sort_history;
use crate::store::StatusEntry;
use crate::work::Importing;
use crate::work::Planner;

/// Rewrites the statuses of `record` in the common order. Call this after the file's statuses have been added.
pub fn reconcile(
    view: &MergeView,
    planner: &mut Planner,
    record: Ref,
    orders: &StatusOrders,
) -> Result<()> {
    let history = view.db.history(record)?;
    let kind = if record.kind == Kind::WorkRequest {
        Kind::WorkRequestStatus
    } else {
        Kind::ActivityStatus
    };
    let mut entries: HashMap<Fingerprint, &StatusEntry> = HashMap::new();
    for slot in slots(view, record, Some(kind))? {
        entries.extend(
            history.iter().find(|it| it.id == slot.claims[0].fact).map(|it| (slot.name, it)),
        );
    }
    let is_unknown_completion = |(name, entry): (&Fingerprint, &&StatusEntry)| {
        planner.is_completion(record, &entry.status) && !orders.theirs.contains(name)
    };
    if entries.iter().any(is_unknown_completion) {
        planner.completion_was_unknown(record);
    }
    let by_time = |mut names: Vec<Fingerprint>| {
        names.retain(|name| entries.contains_key(name));
        sort_history(&mut names, |name| entries[name].set_at);
        names
    };
    let wanted = by_time(interleave(
        by_time(orders.ours.clone()).into(),
        by_time(orders.theirs.clone()).into(),
    ));
    if wanted.len() != history.len()
        || wanted.iter().zip(&history).all(|(name, it)| entries[name].id == it.id)
    {
        return Ok(());
    }
    for name in wanted {
        planner.copy_status(record, entries[&name])?;
        planner.tx().remove(entries[&name].id)?;
    }
    Ok(())
}

/// Joins two sequences into one. The result is the same if the arguments are swapped. Each sequence keeps its order
/// wherever the two agree.
fn interleave(
    mut ours: VecDeque<Fingerprint>,
    mut theirs: VecDeque<Fingerprint>,
) -> Vec<Fingerprint> {
    let mut joined = Vec::new();
    while let (Some(&one), Some(&other)) = (ours.front(), theirs.front()) {
        let next = match (theirs.contains(&one), ours.contains(&other)) {
            (false, true) => one,
            (true, false) => other,
            _ => one.min(other),
        };
        joined.push(next);
        ours.retain(|&name| name != next);
        theirs.retain(|&name| name != next);
    }
    joined.extend(ours.into_iter().chain(theirs));
    joined
}
