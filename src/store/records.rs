//! The store's records as other sites know them: their keys, and the lineage of their slots.

use std::borrow::Cow;
use std::cell::RefCell;

use foldhash::HashMap;

use super::{Db, Tx};
use crate::error::Result;
use crate::model::arm::{Kind, KnownAs, RequiredResourceAssignment, SlotLineage};
use crate::model::claims::{Claim, Facts, Values};
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::{Records, present_key};
use crate::model::lineage::{Lineage, Lineages, existence_slot};

pub struct StoredRecords<'a> {
    pub db: &'a Db,
    /// A cache of keys. A record's key stays the same when the record is edited, so it is calculated only once.
    keys: RefCell<HashMap<Ref, Fingerprint>>,
}

impl<'a> StoredRecords<'a> {
    pub fn new(db: &'a Db) -> Self {
        Self { db, keys: RefCell::default() }
    }

    /// Call this after a record has been given a different key, because the keys of other records may depend on it.
    pub fn forget_keys(&self) {
        self.keys.borrow_mut().clear();
    }
}

impl Facts for StoredRecords<'_> {
    fn values(&self, of: Ref) -> Result<Values<'_>> {
        self.db.values(of).map(Cow::Owned)
    }

    fn subtype(&self, of: Ref) -> Result<Option<(Kind, Values<'_>)>> {
        self.db.subtype_values(of)
    }

    fn facts_about(&self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'_>)>> {
        self.db.exchanged_facts_about(of, only)
    }

    fn key(&self, record: Ref) -> Result<Fingerprint> {
        if let Some(&key) = self.keys.borrow().get(&record) {
            return Ok(key);
        }
        let key = match self.db.known_as(record)?.and_then(|known| known.first_key) {
            Some(key) => key,
            None => present_key(self, record)?,
        };
        self.keys.borrow_mut().insert(record, key);
        Ok(key)
    }
}

impl Records for StoredRecords<'_> {
    fn given_id(&self, record: Ref) -> Result<Option<String>> {
        self.db.given_id(record)
    }

    fn holder(&self, resource: Ref) -> Result<Option<Ref>> {
        let assignments =
            self.db.referring(RequiredResourceAssignment::assigned_resource, resource)?;
        Ok(assignments
            .iter()
            .min_by_key(|(id, _)| id.instance())
            .map(|(_, first)| first.item.into()))
    }
}

impl Db {
    pub fn subtype_values(&self, of: Ref) -> Result<Option<(Kind, Values<'static>)>> {
        match self.subtype(of)? {
            Some(part) => Ok(Some((part.kind, Cow::Owned(self.values(part)?)))),
            None => Ok(None),
        }
    }

    /// See [`Facts::facts_about`]. The facts about the instance's subtype come last.
    pub fn exchanged_facts_about(
        &self,
        of: Ref,
        only: Option<Kind>,
    ) -> Result<Vec<(Ref, Values<'static>)>> {
        let is_wanted = |kind: Kind| kind.is_exchanged() && only.is_none_or(|only| only == kind);
        let mut facts = self.facts_about(of, is_wanted)?;
        // No other subtype has facts of its own.
        let part = match of.kind {
            Kind::Activity => Some(Kind::ActivityActual),
            Kind::RequiredResource => Some(Kind::RequiredResourceByRequirement),
            _ => None,
        };
        if let Some(kind) = part {
            facts.extend(self.facts_about(Ref { kind, ..of }, is_wanted)?);
        }
        Ok(facts.into_iter().map(|(fact, values)| (fact, Cow::Owned(values))).collect())
    }

    pub fn known_as(&self, record: Ref) -> Result<Option<KnownAs>> {
        Ok(self.referring(KnownAs::record, record)?.pop().map(|(_, known)| known))
    }

    /// The id that the record's owner gave it, if the record has a different id in this store.
    pub fn given_id(&self, record: impl Into<Ref>) -> Result<Option<String>> {
        Ok(self.known_as(record.into())?.and_then(|known| known.given_id))
    }

    pub fn lineages(&self, record: Ref) -> Result<Lineages> {
        let rows = self.referring(SlotLineage::record, record)?.into_iter();
        let lineage = |(_, SlotLineage { slot, changes, roots, earlier, last_read, .. })| {
            (slot, Lineage { changes, roots, earlier, last_read })
        };
        Ok(rows.map(lineage).collect())
    }
}

impl Tx<'_> {
    /// Saves the lineages of these slots. The record's other slots are unchanged.
    pub fn save_lineages(
        &mut self,
        record: Ref,
        lineages: impl IntoIterator<Item = (Fingerprint, Lineage)>,
    ) -> Result<()> {
        let mut lineages = Vec::from_iter(lineages);
        if lineages.is_empty() {
            return Ok(());
        }
        lineages.sort_by_key(|(slot, _)| *slot);
        lineages.dedup_by_key(|(slot, _)| *slot);
        let rows = self.db.referring(SlotLineage::record, record)?;
        let record = record.try_into()?;
        for (slot, Lineage { changes, roots, earlier, last_read }) in lineages {
            let id = rows.iter().find(|(_, row)| row.slot == slot).map(|(id, _)| *id);
            self.put(id, SlotLineage { record, slot, changes, roots, earlier, last_read })?;
        }
        Ok(())
    }

    /// Adds this change to the lineage of the record's existence, so that a site that has deleted the record restores
    /// it.
    pub fn mark_as_restored(&mut self, record: Ref) -> Result<()> {
        let mut lineage = self.db.lineages(record)?.remove(&existence_slot()).unwrap_or_default();
        lineage.changes.insert(self.change_id);
        self.save_lineages(record, [(existence_slot(), lineage)])
    }

    pub fn set_first_key(&mut self, record: Ref, key: Fingerprint) -> Result<()> {
        self.change_known_as(record, |known| known.first_key = Some(key))
    }

    pub fn set_given_id(&mut self, record: Ref, id: Option<String>) -> Result<()> {
        self.change_known_as(record, |known| known.given_id = id)
    }

    fn change_known_as(&mut self, record: Ref, change: impl FnOnce(&mut KnownAs)) -> Result<()> {
        let (id, old) = self.db.referring(KnownAs::record, record)?.pop().unzip();
        let mut known =
            old.unwrap_or(KnownAs { record: record.try_into()?, first_key: None, given_id: None });
        change(&mut known);
        if known.first_key.is_none() && known.given_id.is_none() {
            return id.map_or(Ok(()), |id| self.remove(id));
        }
        self.put(id, known).map(drop)
    }

    /// Removes a claim from a record. If other records share the assignment, they keep it.
    pub fn remove_claim(&mut self, record: Ref, claim: &Claim) -> Result<()> {
        let fact = claim.fact;

        match claim.member {
            Some(member) => self.remove_member(fact, member),
            None if fact.kind.has_set_of_subjects() => self.remove_member(fact, record),
            None => self.remove(fact),
        }
    }
}
