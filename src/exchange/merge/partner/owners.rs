//! Uses owners to decide whether a record of the file and a stored record with the same name are the same thing.

use super::view::MergeView;
use crate::error::Result;
use crate::model::arm::FormerName;
use crate::model::arm::{ActivityMethod, Kind, OwnerId};
use crate::model::claims::Facts;
use crate::model::entity::{Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::location_of_placeholder;
use crate::model::lineage::{self, Lineage};
use crate::model::words::AD_HOC;
use crate::work::plant::usage;

/// Why two register entries are treated as the same. The stronger reason comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MatchReason {
    SameOwner,
    /// The file names no owner, or the two sites matched the entries by name before entries had owners.
    SameName,
}

impl MergeView<'_> {
    /// Returns why two register entries with the same name are the same thing, or None if they are different things.
    pub fn sameness(&self, node: usize, ours: Ref) -> Result<Option<MatchReason>> {
        let values = &self.batch.nodes[node].values;
        let is_ad_hoc = ours.kind == Kind::ActivityMethod
            && values[ActivityMethod::name].text() == Some(AD_HOC);
        if is_ad_hoc || !ours.kind.is_site_specific_entry() {
            return Ok(self.is_of_same_entries(node, ours)?.then_some(MatchReason::SameOwner));
        }
        self.sameness_by_owner(node, ours, self.our_owner(ours)?)
    }

    /// Finds the nodes that were merged into another register entry in this store. Returns each node with that entry.
    pub fn merged_here(&self, kind: Kind, nodes: &[usize]) -> Result<Vec<(usize, Ref)>> {
        let former = self
            .db
            .all::<FormerName>()?
            .into_iter()
            .map(|(_, it)| it)
            .filter(|it| Ref::from(it.entry).kind == kind);
        let former = itertools::Itertools::into_group_map_by(former, |it| it.key);
        let mut found = Vec::new();
        for &node in nodes.iter().filter(|&&node| !former.is_empty() && self.placed[node].is_none())
        {
            for FormerName { entry, owner, .. } in
                former.get(&self.their_key(node)?).into_iter().flatten()
            {
                if self.sameness_by_owner(node, (*entry).into(), owner.clone())?.is_some() {
                    found.push((node, (*entry).into()));
                }
            }
        }
        Ok(found)
    }

    fn sameness_by_owner(
        &self,
        node: usize,
        ours: Ref,
        owner: Option<OwnerId>,
    ) -> Result<Option<MatchReason>> {
        let Some(owner) = owner else { return Ok(Some(MatchReason::SameName)) };
        let (sender, origin) = (self.provenance.sender.id(), self.provenance.origins.get(&node));
        let theirs = self.their_owner(node);
        if theirs.or(sender).is_some_and(|it| it.mark() == owner.mark())
            || origin.is_some_and(|it| it.owners.contains(&owner.mark()))
        {
            return Ok(Some(MatchReason::SameOwner));
        }
        // The owners differ, or the file names none. The name alone is enough in two cases. Either the file names no
        // owner, and the sender is unknown or the stored entry is our own. Or the two sites already shared the entry
        // before entries had owners.
        let is_same = match theirs {
            None => sender.is_none() || owner == self.owners.here,
            Some(_) if !self.is_old_entry(node) => false,
            Some(_) if sender == Some(&owner) => true,
            Some(_) => {
                self.is_old_partner
                    && self.owners.is_old(ours.instance)
                    && (owner == self.owners.here || self.is_used_by_sender(ours)?)
            }
        };
        Ok(is_same.then_some(MatchReason::SameName))
    }

    /// Whether the sender already had this entry before register entries had owners.
    pub fn is_old_entry(&self, node: usize) -> bool {
        let origin = self.provenance.origins.get(&node);
        origin.map_or(self.file_has_lineage() && !self.provenance.sender.knows_owners(), |it| {
            it.is_old
        })
    }

    /// Whether two records refer to the same register entries. This identifies records that have no owner of their own:
    /// a member of an organization, a version, or a resource item that represents a location.
    fn is_of_same_entries(&self, node: usize, ours: Ref) -> Result<bool> {
        let entries = |record: Ref| -> Result<Vec<Ref>> {
            let mut all = Vec::from_iter(self.values(record)?.iter().flat_map(Value::refs));
            if record.kind == Kind::ResourceItem {
                all.extend(location_of_placeholder(self, record)?);
            }
            all.retain(|it| it.kind.is_site_specific_entry());
            Ok(all.into_iter().map(|it| self.sides().in_store(it)).collect())
        };
        Ok(entries(self.theirs(node))? == entries(ours)?)
    }

    fn is_used_by_sender(&self, entry: Ref) -> Result<bool> {
        const MOST_USES: usize = 1_000;
        for used in usage::uses(self.db, entry, MOST_USES)? {
            if used.by.kind.is_work()
                && self.our_owner(used.by)?.as_ref() == self.provenance.sender.id()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether two owners may be the same. An unknown owner matches any owner. This site and the sender also match if
    /// the entry, and their exchange of files, date from before register entries had owners.
    pub fn may_be_same_owner(
        &self,
        one: Option<&OwnerId>,
        other: Option<&OwnerId>,
        is_old_entry: bool,
    ) -> bool {
        let Some((one, other)) = one.zip(other) else { return true };
        let is_one_of_us = |it| it == &self.owners.here || Some(it) == self.provenance.sender.id();
        one.mark() == other.mark()
            || (is_old_entry && self.is_old_partner && is_one_of_us(one) && is_one_of_us(other))
    }

    /// For work with no owner: whether the stored record came from the sender of this file. Returns None if the headers
    /// of the files do not say.
    pub fn has_same_sender(&self, node: usize, ours: Ref) -> Result<Option<bool>> {
        if self.file_has_lineage()
            || self.their_owner(node).is_some()
            || self.our_owner(ours)?.is_some()
        {
            return Ok(None);
        }
        let earlier = self.owners.sender_of(ours.instance).filter(|it| it.site_tag().is_none());
        Ok(earlier
            .zip(self.provenance.sender.id())
            .map(|(earlier, now)| earlier.mark() == now.mark()))
    }

    /// Whether the file is from a copy of this store, and the two copies each created a record with this id.
    pub fn is_created_separately(&self, node: usize, ours: Ref) -> Result<bool> {
        let Some(theirs) = self.birth_in_copy(node) else { return Ok(false) };
        let stored = self.our_lineages(ours)?.remove(&lineage::birth());
        let birth = match stored {
            Some(stored) => stored.changes.first().copied(),
            None if self.owners.is_received(ours.instance) => None,
            None => {
                let at = self.changes.partition_point(|(next, _)| *next <= ours.instance);
                self.changes.get(at).and_then(|(_, change)| *change)
            }
        };
        Ok(birth.is_some_and(|birth| birth != theirs))
    }

    fn birth_in_copy(&self, node: usize) -> Option<Fingerprint> {
        self.provenance.births.get(&node).copied().filter(|_| self.is_from_copy())
    }

    /// The lineage slot that records where a new record was created. Returns None if the sender of the file or an owner
    /// assignment already gives that information.
    pub fn origin_to_keep(&self, node: usize) -> Option<(Fingerprint, Lineage)> {
        if !self.batch.nodes[node].kind.is_site_specific_entry() {
            return self.birth_in_copy(node).map(|birth| (lineage::birth(), only(Some(birth))));
        }
        let owner = self.their_owner(node);
        let is_told = !self.file_has_lineage()
            || owner == self.provenance.sender.id()
            || self.owner_assignment(node).is_some();
        (!is_told).then(|| (lineage::origin(), only(owner.map(OwnerId::mark))))
    }
}

/// Makes a lineage that holds only one fingerprint, as the `origin` and `birth` slots do.
pub fn only(mark: Option<Fingerprint>) -> Lineage {
    Lineage { changes: mark.into_iter().collect(), ..Lineage::default() }
}
