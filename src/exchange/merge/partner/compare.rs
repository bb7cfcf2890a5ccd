//! Compares a record that is in both the file and the store, and decides which value each slot gets.

use std::collections::HashMap;

use super::Merge;
use super::paired::Paired;
use super::slot_pairs::{SlotPair, StatusOrders, slot_pairs};
use super::verdict::SlotDecision;
use super::view::MergeView;
use super::{describe, owners};
use crate::error::Result;
use crate::exchange::merge::compare::Difference;
use crate::exchange::merge::{Conflict, Decision, OnConflict, Tally, batch};
use crate::model::arm::*;
use crate::model::claims::{Claim, Facts, Topic};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::keys::Records;
use crate::model::lineage::{self, Lineage};
use crate::model::slots::SlotKind;
use crate::work::requests::request;

/// The updates to a record that must wait until the file's records have been written to the store.
#[derive(Default)]
pub struct DeferredUpdates {
    pub lineages: Vec<(Fingerprint, Lineage)>,
    /// The record's new id, if its owner has renamed it.
    pub new_id: Option<String>,
    /// Set only if the file and the store may disagree about which of two statuses came first.
    pub status_orders: Option<StatusOrders>,
    /// The history entries that only the store had. `their_lines` has those that only the file had.
    pub our_lines: Fingerprints,
    pub their_lines: Fingerprints,
    pub notes: Vec<String>,
    /// At least one conflict was resolved by keeping the store's value.
    pub has_kept: bool,

    /// The record's status before the import, if the file changes its history. Empty if the record had no status.
    pub old_status: Option<Status>,
}

impl Merge<'_> {
    pub(super) fn compare(&mut self, at: usize) -> Result<()> {
        let view = &self.view;
        let Some(ours) = view.placed[at] else { return Ok(()) };
        if let Some(site) = view.site_of(at) {
            return self.follow_name_of_site(at, ours, &site);
        }
        let (pairs, orders) = slot_pairs(view, at, ours)?;
        let their_lineages = view.provenance.lineages.get(&at);
        let needs_owner = view.their_owner(at).is_some() && view.our_owner(ours)?.is_none();
        let has_same_order =
            orders.ours.starts_with(&orders.theirs) || orders.theirs.starts_with(&orders.ours);
        // If only the store has lineage, even equal values need more work: a file without lineage must be remembered in
        // `Lineage::last_read`.
        let is_plainly_same = their_lineages.is_none()
            && !needs_owner
            && has_same_order
            && pairs.iter().all(|pair| pair.is_same(view))
            && (view.file_has_lineage() || view.our_lineages(ours)?.is_empty());
        if is_plainly_same {
            return Ok(());
        }

        let paired = Paired::read(view, at, ours)?;
        let (difference, aftermath) = (Difference::default(), DeferredUpdates::default());
        let choices = self.options.choices;
        let mut settler = Settler {
            paired: &paired,
            change: self.change,
            tally: self.tally,
            difference,
            aftermath,
        };
        // Where both sides replaced the same fact, the replacement that is not chosen is removed, as if the planner had
        // removed it.
        let mut losers = HashMap::new();
        for (here, there) in paired.rival_replacements(&pairs) {
            let both = SlotPair { theirs: pairs[there].theirs.clone(), ..pairs[here].clone() };
            let conflict = Conflict { can_keep_both: true, ..describe::conflict(view, at, &both)? };
            match settler.tally.settle(conflict, choices) {
                OnConflict::Keep => losers.insert(there, OnConflict::Keep),
                OnConflict::Overwrite => losers.insert(here, OnConflict::Overwrite),
                OnConflict::Both => None,
            };
        }
        for (place, pair) in pairs.iter().enumerate() {
            // Leave the slot unchanged if the file's value refers to work that is not imported.
            let targets = pair.theirs.iter().flat_map(|slot| &slot.targets);
            let mut nodes =
                targets.filter(|it| it.kind.whole().is_work()).filter_map(|&it| batch::index(it));
            if nodes.any(|node| matches!(self.decisions[node], Decision::Dropped)) {
                continue;
            }
            let verdict = paired.verdict(pair)?;
            let (verdict, choice) = match verdict {
                _ if let Some(&choice) = losers.get(&place) => (SlotDecision::Conflict, choice),
                _ if self.overwriting.contains(&at)
                    && is_replaced_when_overwriting(pair, verdict) =>
                {
                    (SlotDecision::Conflict, OnConflict::Overwrite)
                }
                SlotDecision::Conflict => {
                    (verdict, settler.tally.settle(describe::conflict(view, at, pair)?, choices))
                }
                SlotDecision::Take => (verdict, OnConflict::Overwrite),
                SlotDecision::Agree | SlotDecision::Keep => (verdict, OnConflict::Keep),
            };
            settler.carry_out(pair, verdict, choice)?;
        }
        let Settler { mut difference, mut aftermath, .. } = settler;
        if difference
            .added
            .iter()
            .chain(&difference.removed)
            .any(|claim| claim.fact.kind.is_status())
        {
            aftermath.old_status =
                Some(view.db.status(latest_version(view, ours)?)?.unwrap_or_default());
        }
        // A slot that is empty on both sides may still have lineage that only one side knows.
        for (&name, theirs) in their_lineages.into_iter().flatten() {
            let mut lineage = paired.our_lineage(name).clone();
            lineage.join(theirs);
            if pairs.iter().all(|pair| pair.name != name) && lineage != *paired.our_lineage(name) {
                aftermath.lineages.push((name, lineage));
            }
        }
        // The stored record has no owner, so it gets the owner that the file gives. Copy the owner assignment if there
        // is one. Otherwise, a register entry keeps its owner in the special `origin` slot.
        if needs_owner && let Some(assignment) = view.owner_assignment(at) {
            let (fact, topic) = (view.theirs(assignment), Topic(PartyAssignment::KIND, None));
            let target = view.owning_organization(at).map(|it| view.theirs(it));
            difference.added.push(Claim {
                fact,
                member: None,
                topic,
                target,
                fingerprint: Fingerprint::NOTHING,
            });
        }
        if needs_owner && ours.kind.is_site_specific_entry() && view.owner_assignment(at).is_none()
        {
            aftermath
                .lineages
                .push((lineage::origin(), owners::only(view.their_owner(at).map(OwnerId::mark))));
        }
        // Copy facts in the order of the file, and keep the members of one fact together.
        difference.added.sort_by_key(|claim| batch::index(claim.fact));
        aftermath.status_orders =
            Some(orders).filter(|_| view.file_has_lineage() && !has_same_order);
        if !difference.is_none() || aftermath.new_id.is_some() {
            self.decisions[at] = Decision::Updated(Box::new(difference));
        }
        self.deferred_updates.insert(at, aftermath);
        Ok(())
    }

    /// Updates the name of a site, but only if that site itself sent the file.
    fn follow_name_of_site(&mut self, at: usize, ours: Ref, site: &OwnerId) -> Result<()> {
        let theirs = &self.view.batch.nodes[at].values;
        let is_renamed = self.view.values(ours)?[Organization::name] != theirs[Organization::name];
        if is_renamed && self.view.provenance.sender.site() == Some(site) {
            let difference = Difference { values: Some(theirs.clone()), ..Difference::default() };
            self.decisions[at] = Decision::Updated(Box::new(difference));
        }
        Ok(())
    }
}

/// Returns the latest version of a request. Any other kind of record is returned unchanged.
pub fn latest_version(view: &MergeView, record: Ref) -> Result<Ref> {
    record.to().map_or(Ok(record), |version| request::latest(view.db, version).map(Ref::from))
}

/// Collects the changes to one record as its slots are decided.
struct Settler<'s> {
    paired: &'s Paired<'s>,
    change: Fingerprint,
    tally: &'s mut Tally,
    difference: Difference,
    aftermath: DeferredUpdates,
}

impl Settler<'_> {
    fn carry_out(
        &mut self,
        pair: &SlotPair,
        verdict: SlotDecision,
        choice: OnConflict,
    ) -> Result<()> {
        let Self { paired, difference, aftermath, .. } = self;
        let (view, at) = (paired.view, paired.at);
        match choice {
            OnConflict::Overwrite => take(view, at, pair, difference, aftermath)?,
            OnConflict::Both if pair.slot_kind == SlotKind::WorkDone => {
                add_theirs(pair, difference)
            }
            OnConflict::Both if matches!(paired.ours.kind, Kind::WorkRequest | Kind::Activity) => {
                aftermath.notes.push(describe::note_of_their_value(view, at, pair)?);
            }
            OnConflict::Keep | OnConflict::Both => {}
        }
        // The report lists values that are replaced or removed. Among additions, it lists only corrected history
        // entries and the single facts of work, such as a due date. It never lists reservations.
        let is_correction =
            pair.slot_kind == SlotKind::History && !paired.their_lineage(pair.name).is_empty();
        let is_worth_telling = pair.ours.is_some()
            || is_correction
            || (pair.slot_kind == SlotKind::Single && paired.ours.kind.is_work());
        if verdict == SlotDecision::Take && is_worth_telling && pair.reserving_party().is_none() {
            self.tally.note_replacement(|| describe::replacement(view, at, pair))?;
        }
        aftermath.has_kept |= verdict == SlotDecision::Conflict && choice != OnConflict::Overwrite;

        let lineage =
            paired.lineage_after(pair, verdict, choice == OnConflict::Overwrite, self.change);
        if lineage != *paired.our_lineage(pair.name) {
            aftermath.lineages.push((pair.name, lineage));
        }
        match (pair.slot_kind, &pair.ours, &pair.theirs) {
            (SlotKind::History, Some(_), None) => drop(aftermath.our_lines.insert(pair.name)),
            (SlotKind::History, None, Some(_)) => drop(aftermath.their_lines.insert(pair.name)),
            _ => {}
        }
        Ok(())
    }
}

/// Whether a slot gets the file's value when the user chose to overwrite a record with another that has the same id.
/// The histories of both records are kept.
fn is_replaced_when_overwriting(pair: &SlotPair, verdict: SlotDecision) -> bool {
    match pair.slot_kind {
        SlotKind::History | SlotKind::Answer => false,
        SlotKind::WorkDone => verdict == SlotDecision::Conflict,
        _ => {
            // Every difference is overwritten. A value that only the file has, and that is taken anyway, stays an
            // ordinary addition and does not become a conflict.
            verdict != SlotDecision::Agree && (verdict != SlotDecision::Take || pair.ours.is_some())
        }
    }
}

fn add_theirs(pair: &SlotPair, difference: &mut Difference) {
    let is_ours = |claim: &Claim| {
        pair.ours.iter().flat_map(|it| &it.claims).any(|it| it.fingerprint == claim.fingerprint)
    };
    let theirs = pair.theirs.iter().flat_map(|slot| &slot.claims);
    difference.added.extend(theirs.filter(|claim| !is_ours(claim)).cloned());
}

/// Adds to `difference` or `aftermath` the changes that give a slot the file's value.
fn take(
    view: &MergeView,
    at: usize,
    pair: &SlotPair,
    difference: &mut Difference,
    aftermath: &mut DeferredUpdates,
) -> Result<()> {
    let node = &view.batch.nodes[at];
    match pair.slot_kind {
        // A new id may already be in use here, so `ids.rs` sets it later. It also sets the new name of a record that
        // has an alias such as "Store@Beta".
        SlotKind::Attribute(index)
            if Some(index) == node.kind.name_attribute()
                && (node.id().is_some()
                    || view.given_id(view.sides().in_store(view.theirs(at)))?.is_some()) =>
        {
            aftermath.new_id = node.name().map(str::to_owned);
        }
        SlotKind::Attribute(index) => {
            own_values(view, at, difference)?[index] = node.values[index].clone()
        }
        SlotKind::Answer => {
            let values = own_values(view, at, difference)?;
            if let Some(Value::List(requests)) = values.last_mut() {
                let ours = Vec::from_iter(pair.ours.iter().flat_map(|slot| &slot.targets));
                requests.retain(|request| !request.refs().any(|it| ours.contains(&&it)));
                requests.extend(
                    pair.theirs.iter().flat_map(|slot| &slot.targets).copied().map(Value::Ref),
                );
            }
        }
        SlotKind::Subtype => difference.has_other_subtype = true,
        SlotKind::Single | SlotKind::Element | SlotKind::History | SlotKind::WorkDone => {
            difference.removed.extend(pair.ours.iter().flat_map(|slot| slot.claims.clone()));
            difference.added.extend(pair.theirs.iter().flat_map(|slot| slot.claims.clone()));
        }
    }
    Ok(())
}

/// The record's new attribute values, for editing. They start as a copy of the stored values.
fn own_values<'d>(
    view: &MergeView,
    at: usize,
    difference: &'d mut Difference,
) -> Result<&'d mut Vec<Value>> {
    let values = match difference.values.take() {
        Some(values) => values,
        None => view.values(view.sides().in_store(view.theirs(at)))?.into_owned(),
    };
    Ok(difference.values.insert(values))
}
