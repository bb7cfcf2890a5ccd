//! Finds the record in the store that matches each record of a Part 21 file.

use std::collections::{HashMap, HashSet};

use super::namesakes::shares_history;
use super::owners::MatchReason;
use super::view::MergeView;
use crate::error::Result;
use crate::exchange::merge::batch;
use crate::exchange::merge::matching::{
    self, PossibleMatch, SAME_NAME_SEARCH_RANGE, best_pairs, distance,
};
use crate::model::arm::*;
use crate::model::claims::{Facts, is_carrier};
use crate::model::entity::{Id, Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::{Records, id_from_owner};
use crate::work::Importing;
use crate::work::Planner;
use crate::work::activities::{done, resource};
use crate::work::requests::order;

#[derive(Default)]
pub struct PairingResult {
    pub pairs: HashMap<usize, Ref>,
    /// The nodes whose id a stored record already has.
    pub clashing: HashSet<usize>,
}

/// The reason to think that two records match. The strongest reason comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchEvidence {
    /// The file says that its record was renamed, and its original key is the key of the stored record.
    TheirFirstKey,
    Key,
    Name,
}

/// How good a possible match is. The lowest rank is the best, and the fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    sameness: MatchReason,
    evidence: MatchEvidence,
    /// For work with several candidates: the two records share no history entry. For a required resource: the two
    /// records have different holders.
    has_other_history: bool,
    distance: usize,
    has_other_owner: bool,
}

impl Rank {
    fn new(evidence: MatchEvidence, distance: usize) -> Self {
        Self {
            sameness: MatchReason::SameOwner,
            evidence,
            has_other_history: false,
            distance,
            has_other_owner: false,
        }
    }
}

type ByKey = HashMap<Fingerprint, Vec<Ref>>;

pub fn pair(view: &MergeView, kind: Kind, nodes: &[usize]) -> Result<PairingResult> {
    if !view.db.has_any(kind)? {
        return Ok(PairingResult::default());
    }
    let mut clashing = HashSet::new();
    let candidates = match kind {
        Kind::WorkRequest | Kind::WorkOrder | Kind::Activity => {
            work(view, kind, nodes, &mut clashing)?
        }
        Kind::RequiredResource => resources(view, nodes)?,
        _ => entries(view, kind, nodes, &mut clashing)?,
    };
    let mut pairs = best_pairs(candidates);
    if kind == Kind::WorkRequest {
        pair_other_versions(view, nodes, &mut pairs)?;
    }
    Ok(PairingResult { pairs, clashing })
}

fn key_evidence(view: &MergeView, at: usize) -> MatchEvidence {
    if view.provenance.first_keys.contains_key(&at) {
        MatchEvidence::TheirFirstKey
    } else {
        MatchEvidence::Key
    }
}

/// Whether the file or the store has a record of this kind whose key or id differs from what its present names give.
fn has_renamed(view: &MergeView, kind: Kind) -> bool {
    view.known_as.keys().any(|record| record.kind == kind)
        || view.provenance.first_keys.keys().any(|&at| view.batch.nodes[at].kind == kind)
}

fn all_by_key(view: &MergeView, kind: Kind) -> Result<ByKey> {
    let mut all = Vec::new();
    view.db.each(kind, |record, values| {
        if !is_carrier(kind, &values) {
            all.push(record);
        }
        Ok(())
    })?;
    by_key(view, all)
}

fn by_key(view: &MergeView, records: impl IntoIterator<Item = Ref>) -> Result<ByKey> {
    let mut by_key = ByKey::new();
    for record in records {
        by_key.entry(view.key(record)?).or_default().push(record);
    }
    Ok(by_key)
}

fn renamed(view: &MergeView, kind: Kind) -> impl Iterator<Item = Ref> {
    let known = view
        .known_as
        .iter()
        .filter(move |(it, known)| it.kind == kind && known.first_key.is_some());
    known.map(|(record, _)| *record)
}

/// Finds candidates for register entries. Adds to `clashing` each node whose name a stored entry already has.
fn entries(
    view: &MergeView,
    kind: Kind,
    nodes: &[usize],
    clashing: &mut HashSet<usize>,
) -> Result<Vec<PossibleMatch<Rank>>> {
    let mut candidates = Vec::new();
    for PossibleMatch { rank, node, ours } in matching::namesakes(view.sides(), kind, nodes)? {
        clashing.insert(node);
        candidates.push(PossibleMatch { rank: Rank::new(MatchEvidence::Name, rank), node, ours });
    }
    if has_renamed(view, kind) {
        let by_key = all_by_key(view, kind)?;
        for &node in nodes {
            for &ours in by_key
                .get(&view.their_key(node)?)
                .into_iter()
                .flatten()
                .take(SAME_NAME_SEARCH_RANGE)
            {
                // Two units with the same name but different factors have the same key.
                if kind != Kind::Unit || view.known_as.contains_key(&ours) {
                    let rank = Rank::new(
                        key_evidence(view, node),
                        distance(view.sides(), view.theirs(node), ours)?,
                    );
                    candidates.push(PossibleMatch { rank, node, ours });
                }
            }
        }
    }
    let mut kept = Vec::new();
    for mut candidate in candidates {
        if let Some(sameness) = view.sameness(candidate.node, candidate.ours)? {
            candidate.rank.sameness = sameness;
            kept.push(candidate);
        }
    }
    Ok(kept)
}

/// The stored records that have this id or name, whoever their owner is.
pub fn records_with_id(view: &MergeView, kind: Kind, id: &str) -> Result<Vec<Ref>> {
    match kind.name_attribute() {
        Some(index) => view.db.having_text(kind, kind.definition().attributes[index].name, id),
        None => Ok(Vec::new()),
    }
}

/// The stored records that have an alias such as "WR-1@Beta", grouped by the id that their owner gave them.
pub fn by_given_id<'v>(view: &'v MergeView, kind: Kind) -> HashMap<&'v str, Vec<Ref>> {
    let mut by_id: HashMap<&str, Vec<Ref>> = HashMap::new();
    for (&record, known) in view.known_as.iter().filter(|(record, _)| record.kind == kind) {
        if let Some(id) = &known.given_id {
            by_id.entry(id).or_default().push(record);
        }
    }
    by_id
}

/// Finds candidates for requests, orders or activities. Adds to `clashing` each node whose id is already in use.
fn work(
    view: &MergeView,
    kind: Kind,
    nodes: &[usize],
    clashing: &mut HashSet<usize>,
) -> Result<Vec<PossibleMatch<Rank>>> {
    let (aliased, renamed_here) = (by_given_id(view, kind), by_key(view, renamed(view, kind))?);
    let orders: HashSet<Ref> =
        view.placed.iter().flatten().copied().filter(|it| it.kind == Kind::WorkOrder).collect();
    let uses_keys = has_renamed(view, kind);
    let mut all = None;
    let mut candidates = Vec::new();
    for &node in nodes {
        let id = view.batch.nodes[node].id().unwrap_or_default();
        let mut named = records_with_id(view, kind, id)?;
        if !named.is_empty() {
            clashing.insert(node);
        }
        named.retain(|ours| view.known_as.get(ours).is_none_or(|known| known.given_id.is_none()));
        named.extend(aliased.get(id).into_iter().flatten());

        let key = if uses_keys { Some(view.their_key(node)?) } else { None };
        let mut keyed = key.and_then(|key| renamed_here.get(&key)).cloned().unwrap_or_default();
        // Records of two owners have the same key if they had the same id. The renamed one may be the wrong owner's.
        let mut is_found = false;
        for &ours in &keyed {
            is_found |= view.our_owner(ours)?.as_ref() == view.their_owner(node);
        }
        if let Some(key) = view.provenance.first_keys.get(&node).filter(|_| !is_found) {
            let all = match &mut all {
                Some(all) => all,
                unread => unread.insert(all_by_key(view, kind)?),
            };
            keyed = all.get(key).cloned().unwrap_or_default();
        }
        let mut found =
            Vec::from_iter(keyed.into_iter().map(|ours| (key_evidence(view, node), ours)));
        for ours in named {
            // An id may have been reused for other work. A different key shows that.
            let is_remade = kind != Kind::WorkRequest
                && view.file_has_lineage()
                && uses_keys
                && key != Some(view.key(ours)?);
            if !is_remade && is_same_version(view, node, ours)? {
                found.push((MatchEvidence::Name, ours));
            }
        }
        let has_rivals = found.len() > 1;
        for (evidence, ours) in found {
            let owners = (view.their_owner(node), view.our_owner(ours)?);
            let can_be = match &owners {
                // Requests that two copies of a store created separately are still paired. They become a conflict, so
                // that the planner can choose.
                (Some(theirs), Some(ours)) if kind == Kind::WorkRequest || !view.is_from_copy() => {
                    *theirs == ours
                }
                (Some(theirs), Some(owner)) => {
                    *theirs == owner
                        && !view.is_created_separately(node, ours)?
                        && (view.provenance.births.contains_key(&node)
                            || belongs_to_the_same(view, node, ours, &orders)?)
                }
                _ => {
                    view.has_same_sender(node, ours)? != Some(false)
                        && belongs_to_the_same(view, node, ours, &orders)?
                }
            };
            if !can_be || (kind == Kind::Activity && done::planned(view.db, ours)?.is_some()) {
                continue;
            }
            let rank = Rank {
                sameness: MatchReason::SameOwner,
                evidence,
                has_other_history: has_rivals && !shares_history(view, node, ours)?,
                distance: if has_rivals || view.has_repeated_ids() {
                    distance(view.sides(), view.theirs(node), ours)?
                } else {
                    0
                },
                has_other_owner: owners.0 != owners.1.as_ref(),
            };
            candidates.push(PossibleMatch { rank, node, ours });
        }
    }
    Ok(candidates)
}

fn is_same_version(view: &MergeView, node: usize, ours: Ref) -> Result<bool> {
    let version = WorkRequest::version_id;
    Ok(ours.kind != Kind::WorkRequest
        || view.batch.nodes[node].values[version] == view.values(ours)?[version])
}

/// Whether two orders answer the same request, or two activities belong to matching orders. This identifies an order or
/// an activity whose owner is unknown. `orders` are the stored orders that are also in the file.
fn belongs_to_the_same(
    view: &MergeView,
    node: usize,
    ours: Ref,
    orders: &HashSet<Ref>,
) -> Result<bool> {
    if let Some(activity) = ours.to::<Activity>() {
        return Ok(match order::of_activity(view.db, activity)? {
            Some(order) => {
                view.batch.nodes[node].has_subtype(Kind::DirectedActivity)
                    && orders.contains(&order.into())
            }
            None => true,
        });
    }
    if ours.kind != Kind::WorkOrder {
        return Ok(true);
    }
    let answered = |order: Ref| -> Result<Vec<Ref>> {
        Ok(view.values(order)?[WorkOrder::in_response_to]
            .refs()
            .map(|it| view.sides().in_store(it))
            .collect())
    };
    let (theirs, ours) = (answered(view.theirs(node))?, answered(ours)?);
    let mut is_same = theirs.is_empty() || ours.is_empty();
    for &their_request in &theirs {
        for &our_request in &ours {
            is_same |= their_request == our_request
                || is_new_version_of(view, their_request, our_request)?;
        }
    }
    Ok(is_same)
}

/// Whether a request of the file is a version of the same request as `ours`, even if that version is not stored yet.
fn is_new_version_of(view: &MergeView, theirs: Ref, ours: Ref) -> Result<bool> {
    if let Some(stored) = theirs.to::<WorkRequest>().filter(|_| batch::index(theirs).is_none()) {
        return Ok(view.db.get(stored)?.request_id
            == view.db.get(Id::<WorkRequest>::new(ours.instance))?.request_id);
    }
    let version = WorkRequest::version_id;
    let is_other_version = view.values(theirs)?[version] != view.values(ours)?[version];
    Ok(is_other_version && id_from_owner(view, theirs)? == id_from_owner(view, ours)?)
}

/// Pairs the remaining versions of each request that has one version paired. This is needed if two sites have each
/// revised a request that one of them has renamed.
fn pair_other_versions(
    view: &MergeView,
    nodes: &[usize],
    pairs: &mut HashMap<usize, Ref>,
) -> Result<()> {
    if !has_renamed(view, Kind::WorkRequest) {
        return Ok(());
    }
    let by_family: HashMap<_, Ref> =
        pairs.iter().map(|(&at, &ours)| (view.family(at), ours)).collect();
    let mut taken: HashSet<Ref> = pairs.values().copied().collect();
    for &node in nodes {
        let Some(sibling) = by_family.get(&view.family(node)).and_then(|it| it.to::<WorkRequest>())
        else {
            continue;
        };
        for (version, _) in view.db.versions(&view.db.get(sibling)?.request_id)? {
            if !pairs.contains_key(&node)
                && is_same_version(view, node, version.into())?
                && taken.insert(version.into())
            {
                pairs.insert(node, version.into());
            }
        }
    }
    Ok(())
}

/// Finds candidates for required resources. A resource is identified by its name and by its holder, which is the
/// activity or job plan that needs it.
fn resources(view: &MergeView, nodes: &[usize]) -> Result<Vec<PossibleMatch<Rank>>> {
    let unassigned = Vec::from_iter(view.db.unassigned_resources()?.into_iter().map(Ref::from));
    let uses_keys = has_renamed(view, Kind::RequiredResource);
    let of_holder = |holder: Ref| -> Result<Vec<Ref>> {
        Ok(resource::of_holder(view.db, holder)?.into_iter().map(|(_, id)| id.into()).collect())
    };
    // A renamed resource may also have been moved to another holder.
    let mut movable = Vec::from_iter(renamed(view, Kind::RequiredResource));
    if nodes.iter().any(|node| view.provenance.first_keys.contains_key(node)) {
        for holder in
            view.placed.iter().flatten().filter(|it| RequiredResourceItem::try_from(**it).is_ok())
        {
            movable.extend(of_holder(*holder)?);
        }
    }
    let movable = by_key(view, movable)?;
    let mut candidates = Vec::new();
    for &node in nodes {
        let siblings = match view.holder_of(node) {
            Some(holder) => view.placed[holder].map_or(Ok(Vec::new()), of_holder)?,
            None => unassigned.clone(),
        };
        let key = if uses_keys { Some(view.their_key(node)?) } else { None };
        let moved = key.and_then(|key| movable.get(&key)).into_iter().flatten().filter(|ours| {
            view.provenance.first_keys.contains_key(&node) || view.known_as.contains_key(ours)
        });
        let name: &Value = &view.batch.nodes[node].values[RequiredResource::name];
        for (ours, is_sibling) in
            siblings.iter().map(|&it| (it, true)).chain(moved.map(|&it| (it, false)))
        {
            let evidence = if uses_keys && key == Some(view.key(ours)?) {
                key_evidence(view, node)
            } else if !(uses_keys && view.file_has_lineage())
                && view.values(ours)?[RequiredResource::name] == *name
            {
                MatchEvidence::Name
            } else {
                continue;
            };
            if is_sibling || may_have_moved(view, node, ours)? {
                let rank = Rank {
                    has_other_history: !is_sibling,
                    ..Rank::new(evidence, distance(view.sides(), view.theirs(node), ours)?)
                };
                candidates.push(PossibleMatch { rank, node, ours });
            }
        }
    }
    Ok(candidates)
}

/// Whether a resource that has the same key but another holder may be the same resource, moved. Equal keys are not
/// enough: if two sites each create an A-3, both activities have the same key, and so do their fitters. A resource
/// moves only within its request, so the two holders must belong to the same request.
fn may_have_moved(view: &MergeView, node: usize, ours: Ref) -> Result<bool> {
    let Some((theirs, ours)) = view.holder_of(node).zip(view.holder(ours)?) else {
        return Ok(false);
    };
    if view.key(view.theirs(theirs))? == view.key(ours)? {
        return Ok(false);
    }
    let Some(our_holder) = ours.to::<Activity>() else { return Ok(true) };
    let our_order = order::of_activity(view.db, our_holder)?.map(Ref::from);
    let our_requests = match our_order {
        Some(order) => Vec::from_iter(view.values(order)?[WorkOrder::in_response_to].refs()),
        None => return Ok(false),
    };
    let their_requests = view.parents(theirs).into_iter().flat_map(|order| view.parents(order));
    Ok(their_requests
        .filter_map(|request| view.placed[request])
        .any(|it| our_requests.contains(&it)))
}

/// Gives each paired record the lower of its two keys. Two sites may have created the same thing with different keys.
/// Both sites choose the lower key, so they come to agree.
pub fn agree_on_keys(view: &MergeView, planner: &mut Planner, nodes: &[usize]) -> Result<()> {
    if !view.file_has_lineage() {
        return Ok(());
    }
    let mut has_changed = false;
    for &at in nodes {
        let Some(ours) = view.placed[at] else { continue };
        let is_marked = view.provenance.first_keys.contains_key(&at);
        if ours.kind == Kind::Unit
            || (ours.kind.is_work() && !is_marked && !view.known_as.contains_key(&ours))
        {
            continue;
        }
        let (their_key, our_key) = (view.their_key(at)?, view.key(ours)?);
        if their_key < our_key || (their_key == our_key && is_marked) {
            planner.tx().set_first_key(ours, their_key)?;
            has_changed |= their_key != our_key;
        }
    }
    if has_changed {
        view.forget_keys();
    }
    Ok(())
}
