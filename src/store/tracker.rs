//! Keeps the lineage of what a change does here, so that other sites can tell it from what they have.
//!
//! Before the change first touches facts of one kind about a record, their slots are read. At its end they
//! are read again, and each that differs gains the change.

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
use crate::model::lineage::all_that_is_known;
use crate::model::slots::{Nature, Slot, slots, slots_by_any_name};
use crate::model::words::NOTE;

pub(super) struct Tracker<'a> {
    records: StoredRecords<'a>,
    owners: Option<Owners>,
    /// The records whose key or id the change may have altered, with the id that each had.
    named: BTreeMap<Ref, Option<String>>,
    /// The slots that each record had for each kind of fact.
    before: BTreeMap<(Ref, Kind), Vec<Slot>>,
    /// The work and the owned entries that the change has made.
    made: Vec<Ref>,
    deleted: HashMap<Ref, Deleted>,
    /// What each required resource belonged to, which it no longer says by the time that it is deleted.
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

    /// `is_new` tells what the change has made, of which nothing need be remembered.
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
        let known = all_that_is_known(&all_slots, &db.lineages(record)?);
        self.deleted
            .insert(record, Deleted { key: self.records.key(record)?, owner, known, parent });
        Ok(())
    }

    /// For an undo, which puts names back together with what other sites know the records by.
    pub(super) fn forget_names(&mut self) {
        self.named.clear();
    }

    /// It is remembered, since a record that is being deleted soon no longer says.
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

    /// A part of a plan that is deleted here is deleted at other sites too, unless it went with its request. The steps
    /// of a job plan always are, since a new job plan of the same name is taken for the old one.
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

/// The planned activity, if this is the record of the work done on one.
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
        // A line of history that one side has is simply added to the other, and needs no lineage.
        if new.kind.is_status() || is_note || new.kind == Kind::Booking {
            return Ok(());
        }
        if let Some(tracker) =
            self.tracker.as_mut().filter(|_| new.kind.is_work() || new.kind.is_owned_entry())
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
                    self.tell_from_namesakes(&tracker, record, has_deletions)?
                }
                None if has_deletions => self.bring_back_namesake(&tracker, record)?,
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

    /// Adds to what is known of a deleted record.
    pub fn add_deletion(&mut self, mut deleted: DeletedRecord) -> Result<()> {
        let alike = self.db.having(DeletedRecord::key, &deleted.key.to_string())?;
        let (id, old) = alike.into_iter().find(|(_, old)| old.owner == deleted.owner).unzip();
        if let Some(old) = old {
            deleted.known.extend(old.known);
            deleted.is_passed_on |= old.is_passed_on;
        }
        self.put(id, deleted).map(drop)
    }

    /// A renamed record keeps its key. One whose id is another's to give keeps that id too, for exports.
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

    /// A new version of a request counts as the last one, changed. So a change that another site makes to
    /// the last one can still be told from ours.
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

    /// A new entry or step that is called like a deleted one is that one again. It gets news, or a partner that
    /// still passes the old deletion on would delete it.
    fn bring_back_namesake(&mut self, tracker: &Tracker, record: Ref) -> Result<()> {
        if !self.db.exists(record)? {
            return Ok(());
        }
        let key = present_key(&tracker.records, record)?.to_string();
        if self.db.having(DeletedRecord::key, &key)?.is_empty() {
            Ok(())
        } else {
            self.mark_as_wanted(record)
        }
    }

    /// New work that is called like its twin, or like work that was deleted, gets a key of its own.
    fn tell_from_namesakes(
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
        // Two owners' namesakes have one key, so putting one in the place of the other changes only the target.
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
        // A line of history that takes the place of another shares the change with it, which shows that it does.
        let is_correction = differing.iter().any(|slot| {
            slot.nature == Nature::History && value(after, slot.name) == Fingerprint::NOTHING
        });
        let mut changed = Vec::new();
        for slot in differing {
            let (old, lineage) = (value(before, slot.name), known.get(&slot.name));
            let is_first_addition = old == Fingerprint::NOTHING
                && slot.is_only_present()
                && lineage.is_none()
                && !is_correction;
            // A link goes with what it leads to, and comes back with it.
            let went_with_target =
                matches!(slot.nature, Nature::Element | Nature::Answer | Nature::Single)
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
