//! Copies changes from an older version of a request to the latest version, which is the one that users see. This is
//! needed when one site revised a request while another kept working on the older version.

use std::collections::BTreeMap;

use super::Merge;
use crate::error::Result;
use crate::exchange::merge::Decision;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::claims::Claim;
use crate::model::entity::{Id, Ref, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::lineage::Lineage;
use crate::model::slots::{Slot, SlotKind, slots, statuses_without_notes};
use crate::store::{Insert, StoredRecords};
use crate::work::Importing;
use crate::work::requests::{note, order};
use crate::work::{Planner, label};

impl Merge<'_> {
    pub(super) fn carry_to_latest_versions(
        &mut self,
        planner: &mut Planner,
        records: &[usize],
    ) -> Result<()> {
        let view = &self.view;
        let is_request = |at: &usize| view.batch.nodes[*at].kind == Kind::WorkRequest;
        let requests = Vec::from_iter(records.iter().copied().filter(is_request));
        let was_here =
            |at: &usize| matches!(self.decisions[*at], Decision::Unchanged | Decision::Updated(_));
        let is_all_as_it_was = self.deferred_updates.is_empty()
            && !records.iter().any(|&at| matches!(self.decisions[at], Decision::Added));
        if is_all_as_it_was || !requests.iter().any(was_here) {
            return Ok(());
        }
        let nodes: BTreeMap<Ref, usize> =
            requests.iter().filter_map(|&at| Some((view.placed[at]?, at))).collect();
        for at in requests.into_iter().filter(was_here) {
            let Some(older) = view.placed[at].and_then(Ref::to::<WorkRequest>) else { continue };
            let versions = view.db.versions(&view.db.get(older)?.request_id)?;
            let Some(&(latest, _)) = versions.last().filter(|(latest, _)| *latest != older) else {
                continue;
            };
            share_owner(planner, older.into(), latest.into())?;
            carry_orders(planner, older, latest)?;
            let mut lines = Fingerprints::new();
            if let Some(aftermath) = self.deferred_updates.get(&at) {
                lines.extend(&aftermath.our_lines);
                // If another program's file has the latest version too, its history of the older one is not copied.
                if !view.provenance.sender.is_other_program() || !nodes.contains_key(&latest.into())
                {
                    lines.extend(&aftermath.their_lines);
                }
            }
            let is_news =
                matches!(self.decisions[at], Decision::Updated(_)) || planner.tx().is_new(latest);
            if carry_slots(planner, older.into(), latest.into(), &lines)? && is_news {
                let (name, version) =
                    (label::short(view.db, older)?, view.db.get(older)?.version_id);
                self.warnings.push(tr!(
                    "version {version} of {name} was edited, but a later version changed the same value; the later value is kept",
                    version,
                    name
                ));
            }
        }
        Ok(())
    }
}

fn share_owner(planner: &mut Planner, older: Ref, latest: Ref) -> Result<()> {
    match (planner.db().assigned_owner(older)?, planner.db().assigned_owner(latest)?) {
        (Some((assignment, _)), None) => planner.tx().add_member(assignment, latest),
        _ => Ok(()),
    }
}

fn carry_orders(
    planner: &mut Planner,
    older: Id<WorkRequest>,
    latest: Id<WorkRequest>,
) -> Result<()> {
    let db = planner.db();
    let known = order::of_request(db, latest)?;
    for order in order::of_request(db, older)? {
        if !known.contains(&order) && (planner.tx().is_new(order) || planner.tx().is_new(latest)) {
            planner.tx().add_member(order, latest.into())?;
        }
    }
    Ok(())
}

/// Copies to the latest version the history entries named in `lines`, and each change to the older version that the
/// latest lacks. Returns true if both versions changed the same fact.
fn carry_slots(
    planner: &mut Planner,
    older: Ref,
    latest: Ref,
    lines: &Fingerprints,
) -> Result<bool> {
    let db = planner.db();
    let records = StoredRecords::new(db);
    let (old_slots, new_slots) = (slots(&records, older, None)?, slots(&records, latest, None)?);
    let (old_lineages, new_lineages) = (db.lineages(older)?, db.lineages(latest)?);
    // One version may have a status with its note, and the other the same status without the note.
    let (old_short, new_short) =
        (statuses_without_notes(&records, older)?, statuses_without_notes(&records, latest)?);
    let is_there_already = |line: &Slot| {
        let short = old_short
            .iter()
            .find(|it| line.claims.first().is_some_and(|claim| claim.fact == it.claims[0].fact));
        short.is_some_and(|short| {
            find(&new_slots, short.name).is_some()
                || (short.name == line.name && find(&new_short, short.name).is_some())
        })
    };
    let is_new_line = |slot: &&Slot| {
        !is_there_already(slot)
            && lines.contains(&slot.name)
            && !new_lineages.contains_key(&slot.name)
            && find(&new_slots, slot.name).is_none()
    };
    for line in old_slots.iter().filter(is_new_line) {
        copy_claim(planner, older, &line.claims[0], latest)?;
    }
    // If the latest version has a status without its note, and the older version has the note, copy the note too.
    for short in &old_short {
        let whole = old_slots
            .iter()
            .find(|it| it.claims.first().is_some_and(|claim| claim.fact == short.claims[0].fact));
        if let Some((whole, bare)) = whole.zip(find(&new_slots, short.name))
            && find(&new_slots, whole.name).is_none()
            && !new_lineages.contains_key(&whole.name)
            && db.exists(bare.claims[0].fact)?
        {
            replace(planner, (older, Some(whole)), (latest, Some(bare)))?;
        }
    }
    let own_names =
        [WorkRequest::request_id.name, WorkRequest::version_id.name].map(Fingerprint::of);
    let mut has_conflict = false;
    for (name, old) in BTreeMap::from_iter(old_lineages) {
        let mut lineage: Lineage = new_lineages.get(&name).cloned().unwrap_or_default();
        if old.changes.is_subset(&lineage.changes) || own_names.contains(&name) {
            continue;
        }
        let (from, to) = (find(&old_slots, name), find(&new_slots, name));
        let value = |slot: Option<&Slot>| slot.map_or(Fingerprint::NOTHING, |slot| slot.value);
        if value(from) != value(to) {
            let is_untouched = if lineage.is_empty() {
                to.is_none() || old.has_had(value(to))
            } else {
                lineage.changes.is_subset(&old.changes)
            };
            if !is_untouched {
                has_conflict = true;
                continue;
            }
            if from.is_none_or(|slot| {
                slot.slot_kind != SlotKind::History
                    || !(is_new_line(&slot) || is_there_already(slot))
            }) {
                replace(planner, (older, from), (latest, to))?;
            }
            lineage.earlier.insert(value(to));
        }
        lineage.join(&old);
        planner.tx().save_lineages(latest, [(name, lineage)])?;
    }
    Ok(has_conflict)
}

fn find(slots: &[Slot], name: Fingerprint) -> Option<&Slot> {
    slots.iter().find(|slot| slot.name == name)
}

/// Gives a slot of the latest version the value that it has in the older version.
fn replace(
    planner: &mut Planner,
    (older, from): (Ref, Option<&Slot>),
    (latest, to): (Ref, Option<&Slot>),
) -> Result<()> {
    if let Some(SlotKind::Attribute(index)) = from.or(to).map(|slot| slot.slot_kind) {
        let mut values = planner.db().values(latest)?;
        values[index] = planner.db().values(older)?.swap_remove(index);
        return planner.tx().update_values(latest, &values);
    }
    for claim in to.iter().flat_map(|slot| &slot.claims) {
        planner.tx().remove_claim(latest, claim)?;
    }
    from.iter()
        .flat_map(|slot| &slot.claims)
        .try_for_each(|claim| copy_claim(planner, older, claim, latest))
}

fn copy_claim(planner: &mut Planner, older: Ref, claim: &Claim, latest: Ref) -> Result<()> {
    let db = planner.db();
    if let Some(entry) = db.history(older)?.into_iter().find(|entry| entry.id == claim.fact) {
        return planner.copy_status(latest, &entry);
    }
    if let Some(note) =
        note::on(db, older)?.into_iter().find(|note| Ref::from(note.id) == claim.fact)
    {
        return planner.write_note(latest, note.at, note.by, note.text);
    }
    if claim.fact.kind.has_set_of_subjects() {
        return planner.tx().add_member(claim.fact, latest);
    }
    let mut values = db.values(claim.fact)?;
    for (index, value) in values.iter_mut().enumerate() {
        match (value, claim.member) {
            (value, _) if Some(index) == claim.fact.kind.subject() => *value = Value::Ref(latest),
            (Value::List(members), Some(member)) => *members = vec![Value::Ref(member)],
            _ => {}
        }
    }
    let copy = planner.tx().insert_values(claim.fact.kind, &values)?;
    for (field, _) in db.referring(ClassificationAssignment::items, claim.fact)? {
        planner.tx().add_member(field, copy)?;
    }
    Ok(())
}
