//! Chooses the instances to export with some requests: follows their references, and includes what `rules` allows.
//!
//! Each slot (one fact of a record, such as its due date) is included completely or not at all. So the partner has
//! either our exact value of a fact or no value, and what the partner sends back can be compared with ours.

use foldhash::HashSet;
use itertools::Itertools;

use super::LeftBehind;
use super::rules::{Privacy, can_share_fields, is_own_note};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Claim, Facts, is_carrier};
use crate::model::entity::{Id, Ref, Value};
use crate::model::keys::{self, Records};
use crate::model::slots::{Slot, SlotKind, slots};
use crate::model::status::ActivityState;
use crate::model::words::{CODE, PERFORMER};
use crate::store::{Db, Owners, PartOfStore, StatusEntry, StoredRecords};
use crate::work::activities::{assignment, done, job_plan, planned_for};
use crate::work::partners::Partner;
use crate::work::requests::order;
use crate::work::requests::status::is_completion;
use crate::work::{Sharing, Site};

pub struct Chooser<'a> {
    site: &'a Site,
    db: &'a Db,
    sharing: &'a Sharing,
    partner: Option<&'a Partner>,
    records: StoredRecords<'a>,
    owners: Owners,
    /// The chosen requests, their orders and activities, and the job plans that give those activities their resources.
    work: HashSet<Ref>,
    /// The senders of the files from which chosen requests with no owner were imported.
    own_sources: HashSet<Option<OwnerId>>,
    pending: Vec<Ref>,
    pub part: PartOfStore,
    pub left_behind: LeftBehind,
}

impl<'a> Chooser<'a> {
    pub fn new(site: &'a Site, sharing: &'a Sharing, partner: Option<&'a Partner>) -> Result<Self> {
        let (db, owners) = (site.db(), site.db().owners()?);
        let mut part = PartOfStore::default();
        part.owners.extend(
            partner.into_iter().flat_map(|it| it.marks.clone()).chain([owners.here.mark()]),
        );
        Ok(Self {
            site,
            db,
            sharing,
            partner,
            records: StoredRecords::new(db),
            owners,
            work: HashSet::default(),
            own_sources: HashSet::default(),
            pending: Vec::new(),
            part,
            left_behind: LeftBehind::default(),
        })
    }

    /// Whether a record belongs to someone who is neither this site nor the partner that the file is for.
    pub fn is_of_third_party(&self, record: Ref) -> Result<bool> {
        let Some(partner) = self.partner else { return Ok(false) };
        let record = match record.to::<PersonInOrganization>() {
            Some(member) => self.db.get(member)?.concerned_person.into(),
            None => record,
        };
        Ok(self.owners.of(self.db, record)?.is_some_and(|owner| {
            owner != self.owners.here
                && !partner.is(&owner)
                && !self.own_sources.contains(&Some(owner))
        }))
    }

    fn came_from_third_party(&self, instance: Ref) -> bool {
        let sender = self.owners.sender_of(instance.instance);
        self.partner.is_some_and(|partner| {
            self.owners.is_received(instance.instance)
                && !sender.is_some_and(|it| partner.is(it) || *it == self.owners.here)
                && !self.own_sources.contains(&sender.cloned())
        })
    }

    /// Whether a status came from a third party. The author decides if there is one, because an import may rewrite one
    /// of our own statuses, which then looks imported.
    fn is_status_of_third_party(&self, entry: &StatusEntry) -> Result<bool> {
        let by = entry.by.map(Ref::from).filter(|it| it.kind == Kind::PersonInOrganization);
        by.map_or(Ok(self.came_from_third_party(entry.id)), |by| self.is_of_third_party(by))
    }

    /// Whether a third party closed this work. Such work is not exported: its last status would be left out, so the
    /// work would look open.
    pub fn is_closed_by_third_party(&self, work: Ref) -> Result<bool> {
        let is_closed = |it: &StatusEntry| match work.kind {
            Kind::WorkRequest => self.site.settings.workflow.is_closed(Some(&it.status)),
            _ => !ActivityState::of(Some(&it.status)).is_pending(),
        };
        self.db
            .history(work)?
            .pop()
            .filter(is_closed)
            .map_or(Ok(false), |it| self.is_status_of_third_party(&it))
    }

    /// Whether an activity of a job that the partner does not own has performers, and none of them is the partner's.
    fn is_for_others(&self, id: Id<Activity>) -> Result<bool> {
        let Some(partner) = self.partner else { return Ok(false) };
        for request in
            planned_for::requests(self.db, id)?.into_iter().map(Ref::from).chain([id.into()])
        {
            if self.owners.of(self.db, request)?.is_some_and(|owner| partner.is(&owner)) {
                return Ok(false);
            }
        }
        let performers =
            assignment::on(self.db, &[id.into()])?.into_iter().filter(|it| it.role == PERFORMER);
        let are_partners: Vec<bool> =
            performers.map(|it| partner.has(self.db, it.who)).try_collect()?;
        Ok(!are_partners.is_empty() && !are_partners.contains(&true))
    }

    pub fn choose(&mut self, requests: &[Id<WorkRequest>]) -> Result<()> {
        let (db, chosen) = (self.db, HashSet::from_iter(requests.iter().copied()));
        for &request in requests {
            match self.owners.of(db, request.into())? {
                Some(owner) => drop(self.part.owners.insert(owner.mark())),
                None => drop(
                    self.own_sources.insert(self.owners.sender_of(request.instance()).cloned()),
                ),
            }
        }
        for &request in requests {
            for (version, _) in db.versions(&db.get(request)?.request_id)? {
                self.work.insert(version.into());
                for order in order::of_request(db, version)? {
                    if !self.is_of_third_party(order.into())? && self.work.insert(order.into()) {
                        self.choose_activities(order, &chosen)?;
                    }
                }
            }
        }
        self.pending.extend(&self.work);
        self.pending.extend(
            self.partner.into_iter().flat_map(|it| &it.organizations).map(|&it| Ref::from(it)),
        );
        while let Some(next) = self.pending.pop().map(Ref::whole) {
            if self.part.instances.insert(next) {
                let values = db.values(next)?;
                let is_record = next.kind.is_record() && !is_carrier(next.kind, &values);
                if is_record {
                    self.take_record(next, &values)?
                } else {
                    self.take_fact(next, &values)?
                }
            }
        }
        Ok(())
    }

    fn choose_activities(
        &mut self,
        order: Id<WorkOrder>,
        requests: &HashSet<Id<WorkRequest>>,
    ) -> Result<()> {
        for id in order::activities(self.db, order)? {
            if !planned_for::requests(self.db, id)?.iter().any(|it| requests.contains(it)) {
                continue;
            }
            if self.is_for_others(id)? {
                self.left_behind.activities += 1;
                continue;
            }
            if self.is_of_third_party(id.into())? || self.is_closed_by_third_party(id.into())? {
                self.left_behind.of_other_partners += 1;
                continue;
            }
            self.work.insert(id.into());
            let method = self.db.get(id)?.chosen_method;
            if !job_plan::has_steps(self.db, method)? {
                self.work.insert(method.into());
            }
        }
        Ok(())
    }

    /// Includes a fact or a value, together with what it refers to and the facts about it.
    fn take_fact(&mut self, fact: Ref, values: &[Value]) -> Result<()> {
        let named = values.iter().enumerate().filter(|(at, _)| Some(*at) != fact.kind.subject());
        let subtype = self
            .db
            .subtype_values(fact)?
            .map(|(_, values)| values.into_owned())
            .unwrap_or_default();
        for (is_member, target) in named.map(|(_, it)| it).chain(&subtype).flat_map(|value| {
            value.refs().map(move |target| (matches!(value, Value::List(_)), target))
        }) {
            // Each record in a set is a separate slot, so `take_slot` decides whether to include it.
            if !is_member || !target.kind.is_record() {
                self.pending.push(target);
            }
        }
        self.pending
            .extend(self.db.exchanged_facts_about(fact, None)?.into_iter().map(|(id, _)| id));
        Ok(())
    }

    fn take_record(&mut self, record: Ref, values: &[Value]) -> Result<()> {
        self.pending.extend(self.db.assigned_owner(record)?.map(|(id, _)| Ref::from(id)));
        self.left_behind.attachments += self.db.referring(Attachment::owner, record)?.len();
        if done::planned(self.db, record)?.is_some() {
            return self.take_fact(record, values);
        }
        let mut emptied = Vec::new();
        for (at, attribute) in record.kind.definition().attributes.iter().enumerate() {
            let privacy = Privacy::of_attribute(record.kind, attribute.name);
            if !privacy.is_allowed(self.sharing, record.kind, attribute.name) {
                emptied.push(at);
                self.count(privacy, record, values[at].text().is_some());
            } else if !matches!(values[at], Value::List(_)) {
                self.pending.extend(values[at].refs());
            }
        }
        let history = self.db.history(record)?;
        for slot in slots(&self.records, record, None)? {
            let is_taken = match slot.slot_kind {
                SlotKind::Attribute(at) => !emptied.contains(&at),
                SlotKind::Answer => slot.targets.iter().all(|it| self.work.contains(it)),
                SlotKind::Subtype => {
                    self.pending.extend(&slot.targets);
                    true
                }
                _ => self.take_slot(record, &slot, &history)?,
            };
            if !is_taken {
                self.part.held_back.insert((record, slot.name));
            }
            if !is_taken
                && !record.kind.is_work()
                && (slot.topic.role() == CODE
                    || slot.slot_kind == SlotKind::Single && !slot.targets.is_empty())
            {
                self.part.keys.insert(record, self.records.key(record)?);
            }
        }
        if !emptied.is_empty() {
            self.part.emptied.insert(record, emptied);
        }
        Ok(())
    }

    fn count(&mut self, privacy: Privacy, record: Ref, has_value: bool) {
        match privacy {
            Privacy::Field if has_value && can_share_fields(record.kind) => {
                self.left_behind.fields += 1
            }
            Privacy::Note if has_value => self.left_behind.notes += 1,
            _ => {}
        }
    }

    /// Includes a slot if that is allowed. Returns true if the file will have the slot exactly as it is stored.
    fn take_slot(&mut self, record: Ref, slot: &Slot, history: &[StatusEntry]) -> Result<bool> {
        let status = history.iter().find(|it| it.id == slot.claims[0].fact);
        if self.is_slot_of_third_party(record, slot, status)? {
            self.left_behind.of_other_partners += 1;
            return Ok(false);
        }
        for claim in &slot.claims {
            let privacy = self.privacy(record, slot, claim)?;
            if !privacy.is_allowed(self.sharing, record.kind, slot.topic.role()) {
                self.count(privacy, record, true);
                return Ok(false);
            }
        }
        for claim in &slot.claims {
            self.pending.extend([claim.fact].into_iter().chain(claim.member));
        }
        status.map_or(Ok(true), |status| self.take_note_of(record, status))
    }

    fn is_slot_of_third_party(
        &self,
        record: Ref,
        slot: &Slot,
        status: Option<&StatusEntry>,
    ) -> Result<bool> {
        if let Some(status) = status {
            return self.is_status_of_third_party(status);
        }
        // A date or a priority is a part of our job, even if a third party changed it last.
        let is_ours = slot.slot_kind == SlotKind::Single
            && slot.targets.is_empty()
            && self.privacy(record, slot, &slot.claims[0])? == Privacy::Shared;
        let is_of_entry = !record.kind.is_work() && self.is_of_third_party(record)?;
        Ok(!is_ours
            && (is_of_entry
                || slot.claims.iter().any(|claim| self.came_from_third_party(claim.fact)))
            && !self.is_always_exported(record, slot)?)
    }

    /// Whether a slot must always be exported because its record has no meaning without it: the factor of a unit, or
    /// the location that a resource item represents.
    fn is_always_exported(&self, record: Ref, slot: &Slot) -> Result<bool> {
        Ok(record.kind == Kind::Unit
            || (record.kind == Kind::ResourceItem
                && keys::location_of_placeholder(&self.records, record)?
                    .is_some_and(|it| slot.targets == [it])))
    }

    fn privacy(&self, record: Ref, slot: &Slot, claim: &Claim) -> Result<Privacy> {
        let values = self.db.values(claim.fact)?;
        let text =
            |name| claim.fact.kind.definition().index_of(name).and_then(|at| values[at].text());
        let has_note = text("description").is_some_and(|it| !it.is_empty());
        let is_other_work = |it: &Ref| match it.kind.whole() {
            Kind::Activity => {
                Ok(!self.work.contains(&it.whole()) && slot.slot_kind != SlotKind::WorkDone)
            }
            Kind::RequiredResource if claim.fact.kind == Kind::RequiredResourceRelationship => {
                Ok(self
                    .records
                    .holder(it.whole())?
                    .is_some_and(|holder| !self.work.contains(&holder)))
            }
            _ => Ok(false),
        };
        if slot.targets.iter().map(is_other_work).collect::<Result<Vec<_>>>()?.contains(&true) {
            return Ok(Privacy::Private);
        }
        let is_tree = matches!(
            claim.fact.kind,
            Kind::LocationRelationship
                | Kind::ProductRelationship
                | Kind::ActivityMethodRelationship
        );
        let privacy = match slot.slot_kind {
            _ if self.is_always_exported(record, slot)? => Privacy::Shared,
            SlotKind::History if claim.fact.kind == Kind::ClassificationAssignment => Privacy::Note,
            SlotKind::Single if is_tree => Privacy::Shared,
            _ => Privacy::of_fact(record.kind, self.work.contains(&record), &slot.topic),
        };
        Ok(
            if privacy == Privacy::Shared
                && has_note
                && !record.kind.is_work()
                && claim.fact.kind != Kind::ActivityProperty
            {
                Privacy::Note
            } else {
                privacy
            },
        )
    }

    /// Decides whether the note of a status is exported, and returns true if so. The note of a completion holds the
    /// findings, so it is always exported. Other notes that a planner wrote are exported only if notes are shared.
    fn take_note_of(&mut self, record: Ref, status: &StatusEntry) -> Result<bool> {
        let is_completion = is_completion(&self.site.settings.workflow, record, &status.status);
        if self.sharing.has_notes || is_completion || status.note.as_deref().is_none_or(is_own_note)
        {
            return Ok(true);
        }
        for class in self.db.classes(status.id)?.into_iter().filter(|it| it.class.is_carrier()) {
            self.part.emptied.insert(class.id.into(), vec![Class::description.index]);
        }
        self.left_behind.notes += 1;
        Ok(false)
    }
}
