//! Merges a Part 21 file, fact by fact. `docs/exchange.md` explains the rules for users.
//!
//! A *slot* is one fact of a record that is merged separately, such as its due date. The *lineage* of a slot lists the
//! changes that led to its value. The *key* of a record identifies it at every site, even after it is renamed. The
//! *owner* of a record is the site or organization that gave it its id.
//!
//! The merge has three stages:
//!
//! - Decide which stored records match the file's (`pairing`), which stay deleted (`deletions`), and which value each
//!   slot gets (`compare`, `paired`, `verdict`). This stage writes only keys.
//! - Write the records.
//! - Make the updates that depend on the written records (`ids`, `status_order`, `versions`).

mod closing;
mod compare;
mod deletions;
mod describe;
mod ids;
mod namesakes;
mod owners;
mod paired;
mod pairing;
mod provenance;
mod slot_pairs;
mod status_order;
mod verdict;
mod versions;
mod view;

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap, HashSet};

use super::batch::{self, Batch, FactIndex};
use super::copy::Copier;
use super::write::BatchWriter;
use super::{Choices, Decision, OnConflict, Tally, records_by_kind};
use crate::error::Result;
use crate::language;
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::claims::Facts;
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::store::Insert;
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::{Planner, label};
use compare::DeferredUpdates;
pub use provenance::{EntryOrigin, Provenance, Sender};
use view::MergeView;

pub struct Options<'a> {
    pub choices: &'a Choices,
    /// Also import the records that were deleted from this store.
    pub with_deleted: bool,
}

/// The state of merging one file. Each `usize` is the index of a node in the batch.
struct Merge<'a> {
    view: MergeView<'a>,
    options: Options<'a>,
    tally: &'a mut Tally,
    /// The fingerprint that identifies this import as a change in lineages.
    change: Fingerprint,
    decisions: Vec<Decision>,
    /// The nodes to add as separate records, although a stored record has the same id.
    added_as_duplicates: HashSet<usize>,
    /// The nodes that overwrite an unrelated stored record with the same id.
    overwriting: HashSet<usize>,
    /// The nodes whose records were deleted from this store.
    deleted_here: BTreeMap<usize, deletions::Tombstone>,
    deferred_updates: BTreeMap<usize, DeferredUpdates>,
    warnings: Vec<String>,
}

/// Merges the file, adding to the tally. Returns the warnings.
pub fn merge(
    planner: &mut Planner,
    batch: &Batch,
    provenance: &Provenance,
    options: Options,
    tally: &mut Tally,
    progress: &Progress,
) -> Result<Vec<String>> {
    planner.tx().begin_receiving(provenance.sender.id().cloned());
    let facts = FactIndex::new(batch);
    let mut merge = Merge {
        view: MergeView::new(planner.db(), batch, &facts, provenance)?,
        options,
        tally,
        change: planner.tx().change_id(),
        decisions: batch.nodes.iter().map(|_| Decision::Follows).collect(),
        added_as_duplicates: HashSet::new(),
        overwriting: HashSet::new(),
        deleted_here: BTreeMap::new(),
        deferred_updates: BTreeMap::new(),
        warnings: Vec::new(),
    };
    let by_kind = records_by_kind(batch);
    let mut clashing = HashSet::new();
    for (&kind, nodes) in &by_kind {
        progress.check()?;
        clashing.extend(merge.pair(planner, kind, nodes)?);
    }
    let records: Vec<usize> = by_kind.into_values().flatten().collect();
    merge.leave_out_deleted(&records)?;
    for &at in &records {
        if let Decision::Unchanged = merge.decisions[at] {
            progress.check()?;
            merge.compare(at)?;
        }
    }
    merge.drop_unlinked_resources(&records);
    merge.bring_back_what_is_needed(&records);
    merge.count(&records);

    let local_ids = merge.choose_local_ids(&records, &clashing, planner.settings)?;
    merge.write(planner, &records, &local_ids, progress)?;
    merge.save_names(planner, &records, &local_ids)?;
    merge.save_deferred_updates(planner, &records)?;
    merge.settle_crossed_closings(planner)?;
    merge.share_lineage_of_ids(planner, &local_ids)?;
    merge.settle_deletions(planner, &records)?;
    merge.free_ids_again(planner, &local_ids)?;
    merge.carry_to_latest_versions(planner, &records)?;
    merge.keep_open_for_unknown_work(planner)?;
    merge.follow_withdrawals(planner, &records)?;
    merge.report_status_changes()?;
    Ok(merge.warnings)
}

impl Merge<'_> {
    /// Matches the nodes of one entity with stored records. Returns the nodes whose id a stored record already has.
    fn pair(
        &mut self,
        planner: &mut Planner,
        kind: Kind,
        nodes: &[usize],
    ) -> Result<HashSet<usize>> {
        let nodes = Vec::from_iter(nodes.iter().copied().filter(|&at| !self.view.is_work_done(at)));
        let pairing::PairingResult { pairs, clashing } = pairing::pair(&self.view, kind, &nodes)?;
        for &at in &nodes {
            self.view.placed[at] = pairs.get(&at).copied();
            self.decisions[at] =
                if pairs.contains_key(&at) { Decision::Unchanged } else { Decision::Added };
        }
        if kind.is_work() && !self.tally.conflicts.is_empty() {
            nodes.iter().for_each(|&at| self.follow_choice_for_parents(at));
        }
        if matches!(kind, Kind::WorkRequest | Kind::Activity) && !pairs.is_empty() {
            self.settle_namesakes(&nodes)?;
        }
        if !pairs.is_empty() {
            pairing::agree_on_keys(&self.view, planner, &nodes)?;
        }
        // The file may have a duplicate that was merged into another entry here. The duplicate's facts are ignored, but
        // work that refers to the duplicate is linked to the remaining entry.
        for (at, kept) in self.view.merged_here(kind, &nodes)? {
            (self.view.placed[at], self.decisions[at]) = (Some(kept), Decision::Kept);
        }
        Ok(clashing)
    }

    /// Applies the user's choice for a conflicting request to its orders, activities and resources. For example, the
    /// plan of the file's WR-1 must not be attached to an unrelated WR-1 in the store.
    fn follow_choice_for_parents(&mut self, at: usize) {
        let parents = self.view.parents(at);
        let is_kept =
            |&parent: &usize| matches!(self.decisions[parent], Decision::Kept | Decision::Dropped);
        if !parents.is_empty() && parents.iter().all(is_kept) {
            self.decisions[at] =
                if self.view.placed[at].is_some() { Decision::Kept } else { Decision::Dropped };
        } else if parents.iter().any(|parent| self.overwriting.contains(parent)) {
            self.overwriting.insert(at);
        } else if parents.iter().any(|parent| self.added_as_duplicates.contains(parent)) {
            self.added_as_duplicates.insert(at);
        }
    }

    /// Reports one conflict, instead of one for each fact, for two records that have the same id but may be unrelated.
    fn settle_namesakes(&mut self, nodes: &[usize]) -> Result<()> {
        // One choice applies to all versions of a request.
        let mut by_request = HashMap::new();
        for &at in nodes {
            if matches!(self.decisions[at], Decision::Unchanged)
                && !self.overwriting.contains(&at)
                && !by_request.contains_key(&self.view.family(at))
                && let Some(conflict) = namesakes::conflict(&self.view, at)?
            {
                by_request.insert(
                    self.view.family(at),
                    self.tally.settle(conflict, self.options.choices),
                );
            }
        }
        if by_request.is_empty() {
            return Ok(());
        }
        for &at in nodes {
            let is_paired = self.view.placed[at].is_some();
            match by_request.get(&self.view.family(at)) {
                Some(OnConflict::Keep) => {
                    self.decisions[at] = if is_paired { Decision::Kept } else { Decision::Dropped };
                }
                Some(OnConflict::Overwrite) => {
                    self.overwriting.insert(at);
                }
                Some(OnConflict::Both) => {
                    (self.decisions[at], self.view.placed[at]) = (Decision::Added, None);
                    self.added_as_duplicates.insert(at);
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Drops each new required resource or record of work done, unless the fact that links it to its activity or job
    /// plan is imported too.
    fn drop_unlinked_resources(&mut self, records: &[usize]) {
        let mut named = HashSet::new();
        for &at in records {
            match &self.decisions[at] {
                Decision::Added if self.view.can_hold(at) => named.extend(self.view.held_by(at)),
                Decision::Updated(difference) => {
                    named.extend(difference.added.iter().filter_map(|it| batch::index(it.target?)));
                }
                _ => {}
            }
        }
        for &at in records.iter().filter(|&&at| self.view.holder_of(at).is_some()) {
            if self.view.is_work_done(at) && named.contains(&at) {
                self.decisions[at] = Decision::Added;
                named.extend(self.view.held_by(at));
            } else if matches!(self.decisions[at], Decision::Added | Decision::Follows)
                && !named.contains(&at)
            {
                self.decisions[at] = Decision::Dropped;
            }
        }
    }

    fn count(&mut self, records: &[usize]) {
        for &at in records.iter().filter(|&&at| self.view.site_of(at).is_none()) {
            let is_work_done = self.view.is_work_done(at);
            let kind = self.view.batch.nodes[at].kind;
            let counts = self.tally.of(if is_work_done { Kind::ActivityActual } else { kind });
            let holder = self.view.holder_of(at).map(|holder| &self.decisions[holder]);
            match (&self.decisions[at], holder) {
                (Decision::Dropped, _) if self.deleted_here.contains_key(&at) => {
                    counts.stay_deleted += 1
                }
                (Decision::Dropped, Some(Decision::Unchanged | Decision::Updated(_)))
                    if is_work_done =>
                {
                    counts.unchanged += 1;
                }
                (Decision::Dropped, Some(Decision::Dropped)) if is_work_done => {}
                (Decision::Unchanged, _)
                    if self.deferred_updates.get(&at).is_some_and(|it| it.has_kept) =>
                {
                    counts.kept += 1;
                }
                (decision, _) => decision.count(counts),
            }
        }
    }

    fn write(
        &mut self,
        planner: &mut Planner,
        records: &[usize],
        local_ids: &HashMap<usize, String>,
        progress: &Progress,
    ) -> Result<()> {
        let (batch, facts) = (self.view.batch, self.view.facts);
        let mut placed = self.view.placed.clone();
        for &at in records {
            match (&self.decisions[at], placed[at]) {
                (Decision::Added, _) => {
                    placed[at] =
                        Some(Ref { kind: batch.nodes[at].kind, instance: planner.tx().allocate() });
                }
                // Compute and cache the key now, before the update can rename the record.
                (Decision::Updated(_), Some(ours)) => drop(self.view.key(ours)?),
                _ => {}
            }
        }
        let copier = Copier { batch, facts, placed, decisions: &self.decisions, local_ids };
        let mut writer = BatchWriter { planner, copier };
        writer.write(records, progress)?;
        self.view.placed = writer.copier.placed;
        Ok(())
    }

    /// Reports each status that has changed.
    fn report_status_changes(&mut self) -> Result<()> {
        let (view, mut told) = (&self.view, HashSet::new());
        for (&at, aftermath) in &self.deferred_updates {
            let Some(ours) = view.still_here(at)? else { continue };
            if let Some(old) = &aftermath.old_status {
                let latest = compare::latest_version(view, ours)?;
                if let Some(new) =
                    view.db.status(latest)?.filter(|new| new != old && told.insert(latest))
                {
                    let old = if old.is_empty() { tr!("none") } else { old };
                    self.tally.note_replacement(|| {
                        Ok(tr!(
                            "{name}: status {old} becomes {new}",
                            name = label::short(view.db, latest)?,
                            old = language::word(old),
                            new = language::word(&new)
                        ))
                    })?;
                }
            }
        }
        Ok(())
    }

    fn save_deferred_updates(&mut self, planner: &mut Planner, records: &[usize]) -> Result<()> {
        let their_lineages = &self.view.provenance.lineages;
        for &at in records {
            if let (Decision::Added, Some(ours)) = (&self.decisions[at], self.view.placed[at]) {
                let lineages = their_lineages.get(&at).cloned().unwrap_or_default();
                planner.tx().save_lineages(
                    ours,
                    lineages.into_iter().chain(self.view.origin_to_keep(at)),
                )?;
            }
        }
        for (&at, aftermath) in &self.deferred_updates {
            let Some(ours) = self.view.still_here(at)? else { continue };
            planner.tx().save_lineages(ours, aftermath.lineages.iter().cloned())?;
            if let Some(orders) = &aftermath.status_orders {
                status_order::reconcile(&self.view, planner, ours, orders)?;
            }
            for note in &aftermath.notes {
                planner.add_note(compare::latest_version(&self.view, ours)?, note)?;
            }
        }
        Ok(())
    }
}
