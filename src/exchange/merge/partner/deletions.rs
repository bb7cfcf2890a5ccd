//! Merges deletions. A record that was deleted here is not imported again, and a part of a plan that another site
//! deleted is deleted here too. In both cases, a record that has changed since the deletion is kept, together with the
//! records that it belongs to.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Merge;
use super::describe::record_name;
use super::view::MergeView;
use crate::error::Result;
use crate::exchange::merge::{Decision, batch};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::entity::{Id, Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::Records;
use crate::model::lineage::{self, Lineages};
use crate::model::slots::slots;
use crate::model::text::few;
use crate::store::Db;
use crate::work::Importing;
use crate::work::Planner;
use crate::work::activities::{job_plan, resource};
use crate::work::requests::order;

/// What the store remembers about a deleted record that the file still contains.
pub struct Tombstone {
    id: Id<DeletedRecord>,
    is_passed_on: bool,
    /// The file has information about the record that this store did not have at the time of the deletion.
    has_new_information: bool,
}

impl Merge<'_> {
    /// Drops the nodes that were deleted here, unless the file has new information about them or about their parts.
    pub(super) fn leave_out_deleted(&mut self, records: &[usize]) -> Result<()> {
        let mut tombstones: HashMap<Fingerprint, Vec<_>> = HashMap::new();
        for (id, deleted) in self.view.db.all::<DeletedRecord>()? {
            tombstones.entry(deleted.key).or_default().push((id, deleted));
        }
        if tombstones.is_empty() {
            return Ok(());
        }
        let view = &self.view;
        let new = Vec::from_iter(
            records.iter().copied().filter(|&at| matches!(self.decisions[at], Decision::Added)),
        );
        for &at in new.iter().filter(|at| !self.added_as_duplicates.contains(at)) {
            let owned = view.holder_of(at).unwrap_or(at);
            let owner = view.their_owner(owned);
            let is_old =
                view.batch.nodes[owned].kind.is_site_specific_entry() && view.is_old_entry(owned);
            let alike = tombstones.get(&view.key(view.theirs(at))?).into_iter().flatten();
            let same = alike.filter(|(_, deleted)| {
                view.may_be_same_owner(deleted.owner.as_ref(), owner, is_old)
            });
            if let Some((id, deleted)) =
                same.min_by_key(|(_, deleted)| deleted.owner.as_ref() != owner)
            {
                let their_slots = view.their_slots(at)?;
                let said = if view.file_has_lineage() {
                    lineage::events(
                        &their_slots,
                        view.provenance.lineages.get(&at).unwrap_or(&Lineages::default()),
                    )
                } else {
                    lineage::contents(&their_slots)
                };
                let has_new_information = !said.is_subset(&deleted.known);
                self.deleted_here.insert(
                    at,
                    Tombstone { id: *id, is_passed_on: deleted.is_passed_on, has_new_information },
                );
            }
        }
        if self.options.with_deleted {
            return Ok(());
        }
        let back = self.brought_back(&new);
        let mut names = Vec::new();
        for &at in self.deleted_here.keys() {
            if !back.contains(&at) {
                self.decisions[at] = Decision::Dropped;
                if self.view.batch.nodes[at].kind == Kind::WorkRequest {
                    self.tally
                        .requests_left_deleted
                        .push(record_name(&self.view, self.view.theirs(at))?);
                }
            } else if !self.view.parents(at).iter().any(|parent| back.contains(parent)) {
                names.push(record_name(&self.view, self.view.theirs(at))?);
            }
        }
        names.dedup();
        if !names.is_empty() {
            self.warnings.push(tr!(
                "deleted here, but restored because the file has new information: {names}",
                names = few(&names)
            ));
        }
        Ok(())
    }

    /// Finds the deleted nodes to restore: nodes with new information, the parents of restored or new nodes, and the
    /// other parts of those parents.
    fn brought_back(&self, new: &[usize]) -> HashSet<usize> {
        let view = &self.view;
        let mut back = HashSet::new();
        let mut families = HashSet::new();
        let mut pending = Vec::from_iter(
            new.iter()
                .copied()
                .filter(|at| self.deleted_here.get(at).is_none_or(|it| it.has_new_information)),
        );
        while let Some(at) = pending.pop() {
            if self.deleted_here.contains_key(&at) && !back.insert(at) {
                continue;
            }
            families.insert(view.family(at));
            pending.extend(
                view.parents(at).into_iter().filter(|it| self.deleted_here.contains_key(it)),
            );
        }
        loop {
            let count = back.len();
            for (&at, tombstone) in &self.deleted_here {
                // A part that was deleted separately, before its request was deleted, stays deleted.
                let went_with = |parent: &usize| {
                    back.contains(parent)
                        && (!tombstone.is_passed_on
                            || self.deleted_here[parent].is_passed_on
                            || view.batch.nodes[*parent].kind == Kind::ActivityMethod)
                };
                if families.contains(&view.family(at)) || view.parents(at).iter().any(went_with) {
                    back.insert(at);
                }
            }
            if back.len() == count {
                return back;
            }
        }
    }

    /// Restores a register entry that was deleted here if imported data refers to it. The organization that represents
    /// this site is likewise added only if imported data refers to it.
    pub(super) fn bring_back_what_is_needed(&mut self, records: &[usize]) {
        let view = &self.view;
        let this_site = view.sites.get(&view.owners.here).copied();
        if let Some(at) = this_site.filter(|&at| view.placed[at].is_none()) {
            self.decisions[at] = Decision::Dropped;
        }
        // Whether the node is a dropped register entry, which must be restored if imported data refers to it.
        let is_wanting = |decisions: &[Decision], at: usize| {
            matches!(decisions[at], Decision::Dropped) && !view.batch.nodes[at].kind.is_work()
        };
        if !records.iter().any(|&at| is_wanting(&self.decisions, at)) {
            return;
        }
        let mut pending = Vec::new();
        for &at in records {
            match &self.decisions[at] {
                Decision::Added => pending.push(at),
                Decision::Updated(difference) => {
                    let subtype = view.batch.nodes[at]
                        .subtype
                        .iter()
                        .filter(|_| difference.has_other_subtype);
                    pending.extend(nodes_in(
                        difference.values.iter().chain(subtype.map(|it| &it.1)).flatten(),
                    ));
                    pending.extend(
                        difference
                            .added
                            .iter()
                            .filter_map(|it| batch::index(it.member.unwrap_or(it.fact))),
                    );
                }
                _ => {}
            }
        }
        let mut seen = HashSet::new();
        while let Some(at) = pending.pop() {
            if is_wanting(&self.decisions, at) {
                // A job plan is restored with its steps and required resources.
                let mut returning = vec![at];
                while let Some(whole) = returning.pop() {
                    self.decisions[whole] = Decision::Added;
                    pending.push(whole);
                    let parts = self.deleted_here.keys().copied();
                    returning.extend(parts.filter(|&part| {
                        matches!(self.decisions[part], Decision::Dropped)
                            && view.parents(part).contains(&whole)
                    }));
                }
            }
            if !matches!(self.decisions[at], Decision::Added | Decision::Follows)
                || !seen.insert(at)
            {
                continue;
            }
            let node = &view.batch.nodes[at];
            let used = node
                .values
                .iter()
                .enumerate()
                .filter(|(index, _)| Some(*index) != node.kind.subject());
            pending.extend(nodes_in(
                used.map(|(_, value)| value).chain(node.subtype.iter().flat_map(|it| &it.1)),
            ));
            pending.extend(view.facts.about(at));
        }
    }

    /// Removes the tombstones of restored records, and applies the deletions that the file lists.
    pub(super) fn settle_deletions(
        &mut self,
        planner: &mut Planner,
        records: &[usize],
    ) -> Result<()> {
        for (&at, tombstone) in &self.deleted_here {
            if let (Decision::Added, Some(ours)) = (&self.decisions[at], self.view.still_here(at)?)
            {
                planner.tx().remove(tombstone.id)?;
                if self.options.with_deleted {
                    planner.tx().mark_as_restored(ours)?;
                }
            }
        }
        let deletions = &self.view.provenance.deletions;
        if deletions.is_empty() {
            return Ok(());
        }
        let mut passed_on = IncomingDeletions {
            view: &self.view,
            by_key: HashMap::new(),
            in_file: records.iter().filter_map(|&at| self.view.placed[at]).collect(),
            refused: HashSet::new(),
        };
        for (index, deleted) in deletions.iter().enumerate() {
            passed_on.by_key.entry(deleted.key).or_default().push(index);
        }
        let mut missing = BTreeSet::new();
        for &at in records
            .iter()
            .filter(|&&at| matches!(self.decisions[at], Decision::Unchanged | Decision::Updated(_)))
        {
            if let Some(ours) = self.view.still_here(at)? {
                missing.extend(
                    parts(planner.db(), ours)?
                        .into_iter()
                        .chain(later_versions(planner.db(), ours)?)
                        .filter(|it| !passed_on.in_file.contains(it)),
                );
            }
        }
        let mut kept = Vec::new();
        for record in missing {
            if !planner.db().exists(record)? || passed_on.deletion_of(record)?.is_none() {
                continue;
            }
            let name = record_name(&self.view, record)?;
            let mut all = Vec::new();
            if !passed_on.can_delete(planner, record, &mut all)? {
                for &part in &all {
                    let deletion = passed_on.deletion_of(part)?;
                    passed_on.refused.extend(deletion);
                }
                kept.push(name);
                continue;
            }
            self.tally.note_replacement(|| {
                Ok(tr!("{name} is deleted, as it was at the other site", name))
            })?;
            all.iter().for_each(|part| self.tally.of(part.kind).deleted += 1);
            all.into_iter().rev().try_for_each(|part| delete(planner, part))?;
        }
        for (_, deleted) in
            deletions.iter().enumerate().filter(|(index, _)| !passed_on.refused.contains(index))
        {
            planner.tx().add_deletion(deleted.clone())?;
        }
        if !kept.is_empty() {
            self.warnings.push(tr!(
                "deleted at the other site, and kept because it has changed or is in use here: \
                 {kept}",
                kept = few(&kept)
            ));
        }
        Ok(())
    }
}

fn nodes_in<'v>(values: impl Iterator<Item = &'v Value>) -> impl Iterator<Item = usize> {
    values.flat_map(Value::refs).filter_map(batch::index)
}

/// The deletions that a file lists for this site to apply.
struct IncomingDeletions<'v> {
    view: &'v MergeView<'v>,
    by_key: HashMap<Fingerprint, Vec<usize>>,
    /// The stored records that are also in the file.
    in_file: HashSet<Ref>,
    /// The indexes of the deletions that are not applied.
    refused: HashSet<usize>,
}

impl IncomingDeletions<'_> {
    /// The index of a record's deletion in the file's list, if the file deletes the record.
    fn deletion_of(&self, record: Ref) -> Result<Option<usize>> {
        let view = self.view;
        let Some(alike) = self.by_key.get(&view.key(record)?) else { return Ok(None) };
        let holder =
            if record.kind == Kind::RequiredResource { view.holder(record)? } else { None };
        let owned = holder.unwrap_or(record);
        let owner = view.our_owner(owned)?;
        let is_old = owned.kind.is_site_specific_entry() && view.owners.is_old(owned.instance);
        let is_same = |index: &usize| {
            view.may_be_same_owner(
                view.provenance.deletions[*index].owner.as_ref(),
                owner.as_ref(),
                is_old,
            )
        };
        Ok(alike.iter().copied().find(is_same))
    }

    /// Whether a record and all its parts can be deleted: they are not in use here, and have no changes that the other
    /// site did not know about. Appends the record and its parts to `all`.
    fn can_delete(&self, planner: &mut Planner, record: Ref, all: &mut Vec<Ref>) -> Result<bool> {
        let (view, db) = (self.view, self.view.db);
        all.push(record);
        let mut can_delete = false;
        if let Some(index) = self.deletion_of(record)? {
            let events = lineage::events(&slots(view, record, None)?, &db.lineages(record)?);
            can_delete = events.is_subset(&view.provenance.deletions[index].known);
        }
        if can_delete && is_in_use(db, record)? {
            // The other site cannot see this use, so record a change that will restore the record there.
            planner.tx().mark_as_restored(record)?;
            can_delete = false;
        }
        for part in parts(db, record)? {
            // Skip a resource that another activity still needs, and an order that other versions still have.
            if !matches!(part.kind, Kind::RequiredResource | Kind::WorkOrder)
                || !self.in_file.contains(&part)
            {
                can_delete &=
                    !self.in_file.contains(&part) && self.can_delete(planner, part, all)?;
            }
        }
        Ok(can_delete)
    }
}

/// The records that are deleted with a record.
fn parts(db: &Db, record: Ref) -> Result<Vec<Ref>> {
    let mut parts = Vec::new();
    if let Some(request) = record.to() {
        parts.extend(order::of_request(db, request)?.into_iter().map(Ref::from));
    }
    if let Some(order) = record.to() {
        parts.extend(order::activities(db, order)?.into_iter().map(Ref::from));
    }
    if let Some(method) = record.to() {
        parts.extend(job_plan::step_ids(db, method)?.into_iter().map(Ref::from));
    }
    parts.extend(resource::of_holder(db, record)?.into_iter().map(|(_, id)| Ref::from(id)));
    parts.extend(
        db.referring(RequirementVersion::of_product, record)?
            .into_iter()
            .map(|(id, _)| Ref::from(id)),
    );
    parts.extend(
        db.referring(ProductVersion::of_product, record)?.into_iter().map(|(id, _)| Ref::from(id)),
    );
    Ok(parts)
}

/// The later versions of a request. A file may delete these, because undoing a revision deletes its version.
fn later_versions(db: &Db, record: Ref) -> Result<Vec<Ref>> {
    let Some(request) = record.to::<WorkRequest>() else { return Ok(Vec::new()) };
    let versions =
        db.versions(&db.get(request)?.request_id)?.into_iter().map(|(id, _)| Ref::from(id));
    Ok(versions.skip_while(|&it| it != record).skip(1).collect())
}

/// Whether something here refers to a record, or hours are booked on it.
fn is_in_use(db: &Db, record: Ref) -> Result<bool> {
    if record.kind == Kind::RequiredResource {
        return Ok(false);
    }
    Ok(!db.users(record, 1)?.is_empty() || !db.referring(Booking::activity, record)?.is_empty())
}

fn delete(planner: &mut Planner, record: Ref) -> Result<()> {
    if let Some(activity) = record.to() {
        planner.delete_work_done(activity)?;
    }
    // Removing the last assignment of a resource also removes the resource.
    for (assignment, _) in
        planner.db().referring(RequiredResourceAssignment::assigned_resource, record)?
    {
        planner.tx().remove(assignment)?;
    }
    planner.tx().remove(record)
}
