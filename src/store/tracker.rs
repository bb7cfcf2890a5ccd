//! Records the lineage of local changes, so that other sites can tell whether a value is newer than theirs. A slot is
//! one fact of a record that is merged separately, and its lineage lists the changes that led to its value.
//!
//! Before a change first touches a record's facts of one kind, the tracker reads their slots. At the end of the change
//! it reads them again, and adds the change to the lineage of each slot that differs.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::identity::{Owners, random_fingerprint};
use super::records::StoredRecords;
use super::{Db, Tx};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Facts, is_carrier};
use crate::model::entity::{Id, Ref, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::keys::{self, Records, present_key};
use crate::model::lineage::known_fingerprints;
use crate::model::slots::{Slot, SlotKind, slots, slots_by_any_name};
use crate::model::words::NOTE;

pub(super) struct Tracker<'a> {
    records: StoredRecords<'a>,
    owners: Option<Owners>,
    /// The records whose key or id the change may have altered, each with its previous id.
    named: BTreeMap<Ref, Option<String>>,
    /// The slots that each record had before the change, for each kind of fact.
    before: BTreeMap<(Ref, Kind), Vec<Slot>>,
    /// The work records and the site-owned register entries that the change has created.
    made: Vec<Ref>,
    deleted: HashMap<Ref, Deleted>,
    /// The activity or method that each required resource belonged to. The link is deleted before the resource is.
    holders: HashMap<Ref, Ref>,
    known_owners: HashMap<Ref, Option<OwnerId>>,
}

struct Deleted {
    key: Fingerprint,
    owner: Option<OwnerId>,
    known: Fingerprints,
    parent: Option<Ref>,
}

impl<'a> Tracker<'a> {
    pub fn new(db: &'a Db) -> Self {
        Self {
            records: StoredRecords::new(db),
            owners: None,
            named: BTreeMap::new(),
            before: BTreeMap::new(),
            made: Vec::new(),
            deleted: HashMap::default(),
            holders: HashMap::default(),
            known_owners: HashMap::default(),
        }
    }

    /// Remembers the slots that writing `of` may change. `is_new` says whether this change created an instance, in
    /// which case there is nothing to remember.
    pub(super) fn before_write(
        &mut self,
        of: Ref,
        values: &[Value],
        is_new: &impl Fn(Ref) -> bool,
    ) -> Result<()> {
        if of.kind == Kind::RequiredResourceAssignment {
            for resource in values[RequiredResourceAssignment::assigned_resource].refs() {
                if !is_new(resource)
                    && let Some(holder) = self.records.holder(resource)?
                {
                    self.holders.entry(resource).or_insert(holder);
                    self.note_names(resource)?;
                }
            }
        }
        match of.kind.subject() {
            Some(subject) => {
                values[subject].refs().try_for_each(|it| self.before_fact(of.kind, it, is_new))
            }
            None if of.kind.is_record() && !is_carrier(of.kind, values) => {
                self.before_fact(of.kind.whole(), of, is_new)
            }
            None => Ok(()),
        }
    }

    pub(super) fn before_fact(
        &mut self,
        kind: Kind,
        subject: Ref,
        is_new: &impl Fn(Ref) -> bool,
    ) -> Result<()> {
        let (db, subject) = (self.records.db, subject.whole());
        if is_new(subject) || self.deleted.contains_key(&subject) {
            return Ok(());
        }
        if !subject.kind.is_record() {
            return db
                .read(subject, None)?
                .map_or(Ok(()), |values| self.before_write(subject, &values, is_new));
        }
        if self.before.contains_key(&(subject, kind)) {
            return Ok(());
        }
        if let Some(planned) = planned_of(db, subject)? {
            return self.before_fact(Kind::ActivityRelationship, planned, is_new);
        }
        // The key of work depends on its own attributes alone.
        if kind == subject.kind || !subject.kind.is_work() {
            self.note_names(subject)?;
        }
        self.before.insert((subject, kind), slots_by_any_name(&self.records, subject, Some(kind))?);
        Ok(())
    }

    fn note_names(&mut self, record: Ref) -> Result<()> {
        if !self.named.contains_key(&record) {
            self.records.key(record)?;
            self.named.insert(record, local_id(self.records.db, record)?);
        }
        Ok(())
    }

    pub(super) fn before_delete(&mut self, record: Ref) -> Result<()> {
        let db = self.records.db;
        let Some(values) = db.read(record, None)? else { return Ok(()) };
        if self.deleted.contains_key(&record) || is_carrier(record.kind, &values) {
            return Ok(());
        }
        let subtype = db.subtype_values(record)?;
        if let Some((Kind::ActivityActual, _)) = subtype
            && let Some(planned) = planned_of(db, record)?
        {
            return self.before_fact(Kind::ActivityRelationship, planned, &|_| false);
        }
        let parent = match record.kind {
            Kind::Activity => subtype.and_then(|(_, values)| values.first()?.refs().next()),
            Kind::WorkRequest => {
                let id = values[WorkRequest::request_id].text().unwrap_or_default();
                let first =
                    db.having(WorkRequest::request_id, id)?.first().map(|(id, _)| Ref::from(*id));
                first.filter(|&first| first != record)
            }
            Kind::RequiredResource => self.holders.get(&record).copied(),
            Kind::ActivityMethod => keys::parent(&self.records, record)?,
            Kind::WorkOrder | Kind::RequirementVersion | Kind::ProductVersion => {
                values.iter().flat_map(Value::refs).next()
            }
            _ => None,
        };
        let owner = match parent {
            Some(holder) if record.kind == Kind::RequiredResource => self.owner(holder)?,
            _ => self.owner(record)?,
        };
        let mut all_slots = slots_by_any_name(&self.records, record, None)?;
        let touched =
            self.before.range((record, Kind::ALL[0])..).take_while(|((it, _), _)| *it == record);
        all_slots.extend(touched.flat_map(|(_, slots)| slots.iter().cloned()));
        let known = known_fingerprints(&all_slots, &db.lineages(record)?);
        self.deleted
            .insert(record, Deleted { key: self.records.key(record)?, owner, known, parent });
        Ok(())
    }

    /// Stops tracking renames. An undo restores the `KnownAs` rows together with the names, so it needs no such
    /// tracking.
    pub(super) fn forget_names(&mut self) {
        self.named.clear();
    }

    /// The owner of a record. The result is cached, because deleting a record also deletes the facts that name its
    /// owner.
    fn owner(&mut self, record: Ref) -> Result<Option<OwnerId>> {
        if let Some(owner) = self.known_owners.get(&record) {
            return Ok(owner.clone());
        }
        let db = self.records.db;
        let owners = match &mut self.owners {
            Some(owners) => owners,
            unread => unread.insert(db.owners()?),
        };
        let owner = owners.of(db, record)?;
        self.known_owners.insert(record, owner.clone());
        Ok(owner)
    }

    /// Whether other sites must delete this record too. They must for a part of a request's plan, unless it was deleted
    /// together with the request. They always must for the steps of a job plan, because a new job plan with the same
    /// name is treated as the old job plan.
    fn is_passed_on(&self, deleted: &Deleted) -> bool {
        deleted.parent.is_some_and(|parent| {
            parent.kind == Kind::ActivityMethod
                || self.deleted.get(&parent).is_none_or(|it| self.is_passed_on(it))
        })
    }
}

fn local_id(db: &Db, record: Ref) -> Result<Option<String>> {
    match record.kind.name_attribute() {
        Some(index) => Ok(db.values(record)?[index].text().map(str::to_owned)),
        None => Ok(None),
    }
}

/// If `record` is an actual activity, returns the planned activity whose work it records.
fn planned_of(db: &Db, record: Ref) -> Result<Option<Ref>> {
    for (link, found) in db.referring(ActivityRelationship::relating_activity, record)? {
        if db.as_subtype::<ActivityHappening>(link)?.is_some() {
            return Ok(Some(found.related_activity.into()));
        }
    }
    Ok(None)
}

impl Tx<'_> {
    /// To be called before an instance is changed or deleted.
    pub(super) fn track_write(&mut self, of: Ref, values: &[Value]) -> Result<()> {
        let first = self.first;
        match &mut self.tracker {
            Some(tracker) if of.kind.is_exchanged() => {
                tracker.before_write(of, values, &|it| it.instance >= first)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn track_insert(&mut self, new: Ref, values: &[Value]) -> Result<()> {
        let is_note = new.kind == Kind::ClassificationAssignment
            && values[ClassificationAssignment::role].text() == Some(NOTE);
        // A merge simply adds a line of history to the site that lacks it, so a new line needs no lineage.
        if new.kind.is_status() || is_note || new.kind == Kind::Booking {
            return Ok(());
        }
        if let Some(tracker) = self
            .tracker
            .as_mut()
            .filter(|_| new.kind.is_work() || new.kind.is_site_specific_entry())
        {
            tracker.made.push(new);
        }
        self.track_write(new, values)
    }

    /// To be called before a member is added to the set of an instance, or taken from it.
    pub(super) fn track_member(&mut self, owner: Ref, member: Ref) -> Result<()> {
        let first = self.first;
        let Some(tracker) = self.tracker.as_mut().filter(|_| owner.kind.is_exchanged()) else {
            return Ok(());
        };
        let is_new = |it: Ref| it.instance >= first;
        if owner.kind.has_set_of_subjects() {
            tracker.before_fact(owner.kind, member, &is_new)
        } else {
            tracker.before_write(owner, &self.db.values(owner)?, &is_new)
        }
    }

    pub(super) fn track_delete(&mut self, target: Ref) -> Result<()> {
        let is_old_record = target.kind.is_record() && !self.is_new(target);
        match &mut self.tracker {
            Some(tracker) if is_old_record => tracker.before_delete(target),
            _ => Ok(()),
        }
    }

    pub(super) fn save_tracked(&mut self) -> Result<()> {
        let Some(mut tracker) = self.tracker.take() else { return Ok(()) };
        self.save_deletions(&tracker)?;
        for (record, old_id) in std::mem::take(&mut tracker.named) {
            if !tracker.deleted.contains_key(&record) && self.db.exists(record)? {
                self.keep_names(&mut tracker, record, old_id)?;
            }
        }
        let has_deletions = !tracker.made.is_empty() && self.db.has_any(Kind::DeletedRecord)?;
        for &record in &tracker.made {
            match record.to::<WorkRequest>() {
                Some(version) => self.descend_from_last_version(&tracker, version)?,
                None if record.kind.is_work() => {
                    self.ensure_unique_key(&tracker, record, has_deletions)?
                }
                None if has_deletions => self.revive_deleted_with_same_key(&tracker, record)?,
                None => {}
            }
        }
        for (&(record, kind), before) in &tracker.before {
            if !tracker.deleted.contains_key(&record) && self.db.exists(record)? {
                let after = slots_by_any_name(&tracker.records, record, Some(kind))?;
                self.save_differences(&tracker, record, before, &after)?;
            }
        }
        Ok(())
    }

    fn save_deletions(&mut self, tracker: &Tracker) -> Result<()> {
        let mut deleted = Vec::from_iter(&tracker.deleted);
        deleted.sort_by_key(|(record, _)| **record);
        for (_, it) in deleted {
            let is_passed_on = tracker.is_passed_on(it);
            self.add_deletion(DeletedRecord {
                key: it.key,
                owner: it.owner.clone(),
                known: it.known.clone(),
                is_passed_on,
            })?;
        }
        Ok(())
    }

    /// Saves a `DeletedRecord`, merging it with an existing one that has the same key and owner.
    pub fn add_deletion(&mut self, mut deleted: DeletedRecord) -> Result<()> {
        let alike = self.db.having(DeletedRecord::key, &deleted.key.to_string())?;
        let (id, old) = alike.into_iter().find(|(_, old)| old.owner == deleted.owner).unzip();
        if let Some(old) = old {
            deleted.known.extend(old.known);
            deleted.is_passed_on |= old.is_passed_on;
        }
        self.put(id, deleted).map(drop)
    }

    /// Keeps the original key of a renamed record. If another owner gave the record its id, keeps that id too, for
    /// exports.
    fn keep_names(
        &mut self,
        tracker: &mut Tracker,
        record: Ref,
        old_id: Option<String>,
    ) -> Result<()> {
        let new_id = local_id(self.db, record)?;
        if new_id != old_id {
            let given = self.db.given_id(record)?;
            let here = self.db.site_id()?;
            let has_owned_id = record.kind.is_work() || self.db.assigned_owner(record)?.is_some();
            if given.is_some()
                || (has_owned_id && tracker.owner(record)?.is_some_and(|owner| owner != here))
            {
                let given = given.or(old_id).filter(|given| Some(given) != new_id.as_ref());
                self.set_given_id(record, given)?;
            }
        }
        let key = tracker.records.key(record)?;
        if present_key(&tracker.records, record)? != key {
            self.set_first_key(record, key)?;
        }
        Ok(())
    }

    /// Gives a new version of a request the lineage of the previous version, as if that version had been edited.
    /// Another site's change to the previous version can then still be distinguished from ours.
    fn descend_from_last_version(
        &mut self,
        tracker: &Tracker,
        version: Id<WorkRequest>,
    ) -> Result<()> {
        if !self.db.exists(version)? {
            return Ok(());
        }
        let versions = self.db.versions(&self.db.get(version)?.request_id)?;
        let mut earlier =
            versions.iter().map(|(id, _)| *id).take_while(|&id| id != version).map(Ref::from);
        let Some(last) = earlier.by_ref().filter(|&it| !self.is_new(it)).last() else {
            return Ok(());
        };
        let version = Ref::from(version);
        self.set_given_id(version, self.db.given_id(last)?)?;
        let own_id = Fingerprint::of(WorkRequest::version_id.name);
        let lineages = self.db.lineages(last)?.into_iter().filter(|(slot, _)| *slot != own_id);
        self.save_lineages(version, lineages)?;
        let of = |record| -> Result<Vec<Slot>> {
            let mut slots = slots(&tracker.records, record, None)?;
            slots.retain(|slot| slot.name != own_id);
            Ok(slots)
        };
        self.save_differences(tracker, version, &of(last)?, &of(version)?)
    }

    /// A new register entry or step with the same name as a deleted record counts as that record, restored. It is
    /// marked as wanted, because otherwise a partner that still sends the old deletion would delete it again.
    fn revive_deleted_with_same_key(&mut self, tracker: &Tracker, record: Ref) -> Result<()> {
        if !self.db.exists(record)? {
            return Ok(());
        }
        let key = present_key(&tracker.records, record)?.to_string();
        if self.db.having(DeletedRecord::key, &key)?.is_empty() {
            Ok(())
        } else {
            self.mark_as_restored(record)
        }
    }

    /// Gives a new work record a random key if its key equals that of a deleted record, or that of an older resource of
    /// the same activity or method.
    fn ensure_unique_key(
        &mut self,
        tracker: &Tracker,
        record: Ref,
        has_deletions: bool,
    ) -> Result<()> {
        let holder = match record.kind {
            Kind::RequiredResource => {
                tracker.records.holder(record)?.filter(|&it| !self.is_new(it))
            }
            _ => None,
        };
        if (holder.is_none() && !has_deletions) || !self.db.exists(record)? {
            return Ok(());
        }
        let key = present_key(&tracker.records, record)?;
        let mut is_taken = !self.db.having(DeletedRecord::key, &key.to_string())?.is_empty();
        if let Some(holder) = holder {
            for (_, sibling) in self.db.referring(RequiredResourceAssignment::item, holder)? {
                let sibling = Ref::from(sibling.assigned_resource);
                is_taken |= sibling < record && tracker.records.key(sibling)? == key;
            }
        }
        if is_taken {
            self.set_first_key(record, random_fingerprint())?;
        }
        Ok(())
    }

    fn save_differences(
        &mut self,
        tracker: &Tracker,
        record: Ref,
        before: &[Slot],
        after: &[Slot],
    ) -> Result<()> {
        let value = |slots: &[Slot], name| {
            slots
                .iter()
                .find(|slot| slot.name == name)
                .map_or(Fingerprint::NOTHING, |slot| slot.value)
        };
        let mut differing: Vec<&Slot> = before.iter().chain(after).collect();
        // Records of different owners that have the same name also have the same key. Replacing one with the other
        // changes only the slot's target, not its value.
        let targets = |slots: &[Slot], name| {
            let named =
                slots.iter().filter(|slot| slot.name == name).flat_map(|slot| &slot.targets);
            named.filter(|it| !it.kind.whole().is_work()).copied().collect::<BTreeSet<Ref>>()
        };
        differing.retain(|slot| {
            value(before, slot.name) != value(after, slot.name)
                || targets(before, slot.name) != targets(after, slot.name)
        });
        if differing.is_empty() {
            return Ok(());
        }
        let known = self.db.lineages(record)?;
        // If a line of history replaces another, both lines get this change in their lineage, to show the replacement.
        let is_correction = differing.iter().any(|slot| {
            slot.slot_kind == SlotKind::History && value(after, slot.name) == Fingerprint::NOTHING
        });
        let mut changed = Vec::new();
        for slot in differing {
            let (old, lineage) = (value(before, slot.name), known.get(&slot.name));
            let is_first_addition = old == Fingerprint::NOTHING
                && slot.is_presence_only()
                && lineage.is_none()
                && !is_correction;
            // A link is deleted and restored together with its target, so that deletion needs no lineage.
            let went_with_target =
                matches!(slot.slot_kind, SlotKind::Element | SlotKind::Answer | SlotKind::Single)
                    && value(after, slot.name) == Fingerprint::NOTHING
                    && slot
                        .targets
                        .iter()
                        .any(|it| it.kind.is_work() && tracker.deleted.contains_key(&it.whole()));
            if !is_first_addition && !went_with_target {
                let mut lineage = lineage.cloned().unwrap_or_default();
                lineage.note_change(self.change_id, old);
                changed.push((slot.name, lineage));
            }
        }
        self.save_lineages(record, changed)
    }
}
