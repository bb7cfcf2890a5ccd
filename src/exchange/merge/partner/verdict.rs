//! Which of two values of one slot is to stand.

use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::Lineage;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Agree,
    Keep,
    Take,
    Conflict,
}

/// One side of a slot.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub value: Fingerprint,
    pub lineage: &'a Lineage,
}

/// What a file may do to a slot of which no lineage tells who changed it.
#[derive(Debug, Clone, Copy)]
pub struct Trust {
    pub may_add: bool,
    pub may_replace: bool,
    /// Whether the file's leaving out a fact means anything.
    pub may_remove: bool,
}

impl Side<'_> {
    fn is_absent(self) -> bool {
        self.value == Fingerprint::NOTHING
    }
}

/// For two values that differ, where the file carries lineage.
pub fn between_sites(ours: Side, theirs: Side, trust: Trust) -> Verdict {
    let is_changed_here = !ours.lineage.changes.is_subset(&theirs.lineage.changes);
    let is_changed_there = !theirs.lineage.changes.is_subset(&ours.lineage.changes);
    // A value with no lineage that the other side never had was set before lineage was kept, or was
    // that side's own from the start.
    let is_unheard_of = |side: Side, other: Side| {
        side.lineage.is_empty() && !side.is_absent() && !other.lineage.has_had(side.value)
    };
    match (is_changed_here, is_changed_there) {
        (true, true) => Verdict::Conflict,
        (true, false) if is_unheard_of(theirs, ours) => Verdict::Conflict,
        (true, false) => Verdict::Keep,
        (false, true) if is_unheard_of(ours, theirs) && !trust.may_replace => Verdict::Conflict,
        (false, true) => Verdict::Take,
        (false, false) => by_trust(ours, theirs, trust),
    }
}

/// For two values that differ, where the file carries no lineage.
pub fn against_earlier_values(ours: Side, theirs: Side, trust: Trust) -> Verdict {
    let lineage = ours.lineage;
    if (theirs.is_absent() && !trust.may_remove) || lineage.last_read == Some(theirs.value) {
        Verdict::Keep
    } else if lineage.last_read == Some(ours.value) {
        // An old file cannot be told from a partner who has set the fact back.
        if lineage.earlier.contains(&theirs.value) { Verdict::Conflict } else { Verdict::Take }
    } else if lineage.is_empty() && lineage.last_read.is_none() {
        by_trust(ours, theirs, trust)
    } else if lineage.has_had(theirs.value) {
        Verdict::Keep
    } else {
        Verdict::Conflict
    }
}

fn by_trust(ours: Side, theirs: Side, trust: Trust) -> Verdict {
    if theirs.is_absent() {
        return if trust.may_remove { Verdict::Take } else { Verdict::Keep };
    }
    let is_allowed = if ours.is_absent() { trust.may_add } else { trust.may_replace };
    if is_allowed { Verdict::Take } else { Verdict::Conflict }
}
