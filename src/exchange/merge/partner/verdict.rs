//! Decides whether a slot keeps the store's value or gets the file's.

use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::Lineage;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotDecision {
    /// Both sides have the same value.
    Agree,
    /// Keep the store's value.
    Keep,
    /// Use the file's value.
    Take,
    Conflict,
}

/// The value and the lineage of a slot on one side: the store or the file.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub value: Fingerprint,
    pub lineage: &'a Lineage,
}

/// What a file may do to a slot if lineage does not show which side changed the slot.
#[derive(Debug, Clone, Copy)]
pub struct Trust {
    pub may_add: bool,
    pub may_replace: bool,
    /// Whether a fact that is missing from the file is removed from the store.
    pub may_remove: bool,
}

impl Side<'_> {
    fn is_absent(self) -> bool {
        self.value == Fingerprint::NOTHING
    }
}

/// Chooses between two different values, for a file that has lineage.
pub fn between_sites(ours: Side, theirs: Side, trust: Trust) -> SlotDecision {
    let is_changed_here = !ours.lineage.changes.is_subset(&theirs.lineage.changes);
    let is_changed_there = !theirs.lineage.changes.is_subset(&ours.lineage.changes);
    // A value that has no lineage, and that the other side never had, cannot be assumed to be older. It was set before
    // lineage was recorded, or the two sides started with different values.
    let is_unheard_of = |side: Side, other: Side| {
        side.lineage.is_empty() && !side.is_absent() && !other.lineage.has_had(side.value)
    };
    match (is_changed_here, is_changed_there) {
        (true, true) => SlotDecision::Conflict,
        (true, false) if is_unheard_of(theirs, ours) => SlotDecision::Conflict,
        (true, false) => SlotDecision::Keep,
        (false, true) if is_unheard_of(ours, theirs) && !trust.may_replace => {
            SlotDecision::Conflict
        }
        (false, true) => SlotDecision::Take,
        (false, false) => by_trust(ours, theirs, trust),
    }
}

/// Chooses between two different values, for a file that has no lineage.
pub fn against_earlier_values(ours: Side, theirs: Side, trust: Trust) -> SlotDecision {
    let lineage = ours.lineage;
    if (theirs.is_absent() && !trust.may_remove) || lineage.last_read == Some(theirs.value) {
        SlotDecision::Keep
    } else if lineage.last_read == Some(ours.value) {
        // If the file has an earlier value, the file may be old or the partner may have changed the value back.
        if lineage.earlier.contains(&theirs.value) {
            SlotDecision::Conflict
        } else {
            SlotDecision::Take
        }
    } else if lineage.is_empty() && lineage.last_read.is_none() {
        by_trust(ours, theirs, trust)
    } else if lineage.has_had(theirs.value) {
        SlotDecision::Keep
    } else {
        SlotDecision::Conflict
    }
}

fn by_trust(ours: Side, theirs: Side, trust: Trust) -> SlotDecision {
    if theirs.is_absent() {
        return if trust.may_remove { SlotDecision::Take } else { SlotDecision::Keep };
    }
    let is_allowed = if ours.is_absent() { trust.may_add } else { trust.may_replace };
    if is_allowed { SlotDecision::Take } else { SlotDecision::Conflict }
}
