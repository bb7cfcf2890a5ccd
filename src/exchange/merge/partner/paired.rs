//! Uses the lineage of a record that is in both the file and the store to decide each slot in which they differ.

use itertools::Itertools;

use super::slot_pairs::{SlotPair, value_of};
use super::verdict::{self, Side, SlotDecision, Trust};
use super::view::MergeView;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Claim, Facts};
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::{Lineage, Lineages};
use crate::model::slots::{Slot, SlotKind};
use crate::model::text::same;
use crate::store::{Instances, UntrackedEdits};

/// A record that is in both the file and the store, with its owner and what is known about its earlier changes.
pub struct Paired<'v> {
    pub view: &'v MergeView<'v>,
    pub at: usize,
    pub ours: Ref,
    our_lineages: Lineages,
    pub owner: Option<OwnerId>,
    pub edits: UntrackedEdits,
    no_lineage: Lineage,
}

impl<'v> Paired<'v> {
    pub fn read(view: &'v MergeView, at: usize, ours: Ref) -> Result<Self> {
        Ok(Self {
            view,
            at,
            ours,
            our_lineages: view.our_lineages(ours)?,
            owner: view.our_owner(ours)?,
            edits: view.db.untracked_edits(ours, view.first_tracked)?,
            no_lineage: Lineage::default(),
        })
    }

    pub fn our_lineage(&self, slot: Fingerprint) -> &Lineage {
        self.our_lineages.get(&slot).unwrap_or(&self.no_lineage)
    }

    pub fn their_lineage(&self, slot: Fingerprint) -> &Lineage {
        let lineages = self.view.provenance.lineages.get(&self.at);
        lineages.and_then(|it| it.get(&slot)).unwrap_or(&self.no_lineage)
    }

    pub fn has_same_owner(&self) -> bool {
        self.owner.is_some() && self.owner.as_ref() == self.view.their_owner(self.at)
    }

    /// What the file may do to this slot if lineage does not decide. Another site's file may replace values only in the
    /// records that this other site owns.
    fn trust(&self, pair: &SlotPair) -> Trust {
        let view = self.view;
        let is_record_of_past = matches!(pair.slot_kind, SlotKind::History | SlotKind::WorkDone);
        let is_edited = self.edits.has(pair.kind);
        let is_of_a_site = self.owner.as_ref().is_some_and(|owner| owner.site_tag().is_some());
        let may_replace = match view.provenance.sender.site() {
            Some(sender) if !view.is_own_export => {
                self.owner.as_ref() == Some(sender) && *sender != view.owners.here
            }
            _ if self.edits.is_made_here => {
                (self.has_same_owner() || view.is_own_export) && !self.edits.is_old
            }
            _ => true,
        };
        // Without lineage, a missing fact counts as removed only for work that no wrenchdesk site owns.
        let is_whole_in_file =
            self.ours.kind.is_work() && !view.file_has_lineage() && !is_of_a_site;
        Trust {
            may_add: is_record_of_past || !is_edited,
            may_replace: may_replace && !is_edited && pair.slot_kind != SlotKind::WorkDone,
            may_remove: is_whole_in_file
                && !is_edited
                && !is_record_of_past
                && pair.slot_kind != SlotKind::Answer,
        }
    }

    pub fn verdict(&self, pair: &SlotPair) -> Result<SlotDecision> {
        if pair.is_same(self.view) {
            return Ok(SlotDecision::Agree);
        }
        if let Some(verdict) = self.of_reservation(pair)? {
            return Ok(verdict);
        }
        // Both sides have the same status, but only the file has its note.
        if pair.slot_kind == SlotKind::History && pair.ours.is_some() && pair.theirs.is_some() {
            return Ok(SlotDecision::Take);
        }
        let ours = Side { value: value_of(&pair.ours), lineage: self.our_lineage(pair.name) };
        let theirs = Side { value: value_of(&pair.theirs), lineage: self.their_lineage(pair.name) };
        if ours.lineage.changes == theirs.lineage.changes && self.differs_only_in_case(pair)? {
            return Ok(SlotDecision::Keep);
        }
        let verdict = if self.view.file_has_lineage() {
            verdict::between_sites(ours, theirs, self.trust(pair))
        } else {
            verdict::against_earlier_values(ours, theirs, self.trust(pair))
        };
        Ok(match (verdict, pair.slot_kind) {
            // History never causes a conflict: an entry is kept if either side wants it.
            (SlotDecision::Conflict, SlotKind::History)
                if pair.ours.is_none() && self.view.file_has_lineage() =>
            {
                SlotDecision::Take
            }
            (SlotDecision::Conflict, SlotKind::History) => SlotDecision::Keep,
            (SlotDecision::Conflict, SlotKind::WorkDone) => {
                self.later_of_same_work(pair)?.unwrap_or(verdict)
            }
            _ => verdict,
        })
    }

    /// Decides a slot that says which site has reserved a part. Returns None for any other slot. Reservations have no
    /// lineage, so the sender's latest file is trusted about the sender's own reservations, and about those that this
    /// site had made for the sender.
    fn of_reservation(&self, pair: &SlotPair) -> Result<Option<SlotDecision>> {
        let Some(party) = pair.reserving_party() else { return Ok(None) };
        let site = party
            .to::<Organization>()
            .map(|id| self.view.entity(id))
            .transpose()?
            .map(|it| it.owner_id());
        let (sender, here) = (self.view.provenance.sender.site(), Some(&self.view.owners.here));
        let is_news = sender != here && [sender, here].contains(&site.as_ref());
        Ok(Some(if is_news { SlotDecision::Take } else { SlotDecision::Keep }))
    }

    /// If both sites recorded the same hours and parts, chooses the later completion, as is done for statuses. Returns
    /// None if this rule does not apply.
    fn later_of_same_work(&self, pair: &SlotPair) -> Result<Option<SlotDecision>> {
        let (Some([ours]), Some([theirs])) = (claims(&pair.ours), claims(&pair.theirs)) else {
            return Ok(None);
        };
        let (Some(ours), Some(theirs)) = (ours.target, theirs.target) else { return Ok(None) };
        let used = |actual| -> Result<Vec<Fingerprint>> {
            let claims = self.view.claims(actual, Some(Kind::ResourceAsRealizedAssignment))?;
            Ok(claims.into_iter().map(|claim| claim.fingerprint).sorted().collect())
        };
        let end = |actual| -> Result<Option<Moment>> {
            let dates = self.view.facts_about(actual, Some(Kind::DateOrDateTimeAssignment))?;
            let date = dates
                .last()
                .and_then(|(_, it)| it[DateOrDateTimeAssignment::assigned_date].refs().next());
            date.map(|date| self.view.moment(date.try_into()?)).transpose()
        };
        Ok(match (end(ours)?, end(theirs)?) {
            (Some(Moment::Time(here)), Some(Moment::Time(there)))
                if here != there && used(ours)? == used(theirs)? =>
            {
                Some(if there > here { SlotDecision::Take } else { SlotDecision::Keep })
            }
            _ => None,
        })
    }

    /// Finds the cases where each side replaced the same fact by a different one, for example where each corrected the
    /// same note. Returns the indexes in `pairs` of the store's replacement and of the file's.
    pub fn rival_replacements(&self, pairs: &[SlotPair]) -> Vec<(usize, usize)> {
        let mut rivals: Vec<(usize, usize)> = Vec::new();
        for (&name, ours) in self.our_lineages.iter().sorted_by_key(|(name, _)| **name) {
            let theirs = self.their_lineage(name);
            if theirs.is_empty() || pairs.iter().any(|pair| pair.name == name) {
                continue;
            }
            // Whether `lineage` has a change that is in `removal` but not in `other`. If so, one change both removed
            // the old fact and added this slot.
            let came_with = |lineage: &Lineage, removal: &Lineage, other: &Lineage| {
                removal
                    .changes
                    .difference(&other.changes)
                    .any(|change| lineage.changes.contains(change))
            };
            for (here, our_pair) in pairs.iter().enumerate() {
                let Some(our_slot) = our_pair.ours.as_ref().filter(|_| our_pair.theirs.is_none())
                else {
                    continue;
                };
                let is_rival = |pair: &SlotPair| {
                    pair.ours.is_none()
                        && pair.theirs.as_ref().is_some_and(|slot| slot.topic == our_slot.topic)
                        && came_with(self.their_lineage(pair.name), theirs, ours)
                };
                let is_replacement =
                    matches!(our_pair.slot_kind, SlotKind::History | SlotKind::Element)
                        && our_pair.kind != Kind::RequiredResourceAssignment
                        && came_with(self.our_lineage(our_pair.name), ours, theirs);
                if is_replacement
                    && let Some(there) = pairs.iter().position(is_rival)
                    && rivals.iter().all(|known| known.0 != here && known.1 != there)
                {
                    rivals.push((here, there));
                }
            }
        }
        rivals
    }

    /// Whether a text attribute of a register entry differs only in letter case, which is not significant there.
    fn differs_only_in_case(&self, pair: &SlotPair) -> Result<bool> {
        let SlotKind::Attribute(index) = pair.slot_kind else { return Ok(false) };
        let (ours, theirs) = (self.view.values(self.ours)?, &self.view.batch.nodes[self.at].values);
        Ok(!self.ours.kind.is_work()
            && ours[index].text().zip(theirs[index].text()).is_some_and(|(a, b)| same(a, b)))
    }

    /// The lineage of a slot after the merge. `is_taken` is true if the slot gets the file's value.
    pub fn lineage_after(
        &self,
        pair: &SlotPair,
        verdict: SlotDecision,
        is_taken: bool,
        change: Fingerprint,
    ) -> Lineage {
        let mut lineage = self.our_lineage(pair.name).clone();
        let (ours, theirs) = (value_of(&pair.ours), value_of(&pair.theirs));
        let their_lineage = self.their_lineage(pair.name);
        // Whether the import counts as a new change to the slot, which other sites must then receive.
        let is_news_to_sites = match (verdict, self.view.file_has_lineage()) {
            (SlotDecision::Conflict, _) => true,
            (SlotDecision::Take, false) => pair.ours.is_some() || !lineage.is_empty(),
            // If a value in this store's own export differs but its lineage does not, someone edited the file.
            (SlotDecision::Take, true) => {
                self.view.is_own_export
                    && pair.ours.is_some()
                    && their_lineage.changes == lineage.changes
            }
            (SlotDecision::Agree | SlotDecision::Keep, _) => false,
        };
        lineage.join(their_lineage);
        if is_news_to_sites {
            lineage.note_imported_change(change, ours);
        }
        if lineage.is_empty() || verdict == SlotDecision::Keep {
            return lineage;
        }
        if !self.view.file_has_lineage() {
            lineage.last_read = Some(theirs);
        } else if verdict != SlotDecision::Agree {
            lineage.earlier.insert(if is_taken { ours } else { theirs });
            let sides = [(ours, self.our_lineage(pair.name)), (theirs, their_lineage)];
            lineage
                .roots
                .extend(sides.into_iter().filter(|(_, it)| it.is_empty()).map(|(value, _)| value));
        }
        lineage
    }
}

fn claims(slot: &Option<Slot>) -> Option<&[Claim]> {
    slot.as_ref().map(|slot| &slot.claims[..])
}
