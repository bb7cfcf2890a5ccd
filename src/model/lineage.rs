//! The change history of one slot of a record. A merge uses it to decide which of two values is newer.
//!
//! Each change has a fingerprint. A slot keeps the fingerprints of all changes that led to its value, at whichever site
//! they were made. A slot that has never been changed has no lineage.

use super::fingerprint::{Fingerprint, Fingerprints};
use super::slots::{Slot, SlotKind};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Lineage {
    pub changes: Fingerprints,
    /// The original values, from before the first change. There are several if sites began with different values.
    pub roots: Fingerprints,
    /// The values that have been replaced at this site. Values in a file without lineage are compared with these.
    pub earlier: Fingerprints,
    /// The value in the last imported file that had no lineage.
    pub last_read: Option<Fingerprint>,
}

impl Lineage {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// Records a change that was made at this site. `old_value` is the slot's value before the change.
    pub fn note_change(&mut self, change: Fingerprint, old_value: Fingerprint) {
        self.note_imported_change(change, old_value);
        self.earlier.insert(old_value);
    }

    /// Records a change that was imported from a file without lineage. Other sites see it as a change made here.
    pub fn note_imported_change(&mut self, change: Fingerprint, old_value: Fingerprint) {
        if self.is_empty() {
            self.roots.insert(old_value);
        }
        self.changes.insert(change);
    }

    /// Adds another site's changes and original values to this lineage.
    pub fn join(&mut self, theirs: &Self) {
        self.roots.extend(&theirs.roots);
        self.changes.extend(&theirs.changes);
    }

    /// Whether the slot is known to have had this value.
    pub fn has_had(&self, value: Fingerprint) -> bool {
        self.roots.contains(&value) || self.earlier.contains(&value)
    }
}

/// The lineages of a record's slots, by slot name.
pub type Lineages = foldhash::HashMap<Fingerprint, Lineage>;

/// The name of a special slot. A change in this slot means that a deleted record was kept or restored.
pub fn existence_slot() -> Fingerprint {
    Fingerprint::of("existence")
}

/// The name of a special slot whose only "change" identifies the site that created a register entry. This is a slot
/// because release 0.2 keeps unknown slots and sends them back, but would not do so with a new kind of fact.
pub fn origin() -> Fingerprint {
    Fingerprint::of("origin")
}

/// The name of a special slot that holds the change which created a request or a part of its plan. It distinguishes
/// different records that were given the same id in two copies of a store.
pub fn birth() -> Fingerprint {
    Fingerprint::of("birth")
}

/// The fingerprints of everything that has happened to a record: its lines of history, and the changes of its slots.
pub fn events(slots: &[Slot], lineages: &Lineages) -> Fingerprints {
    let lines =
        slots.iter().filter(|slot| slot.slot_kind == SlotKind::History).map(|slot| slot.name);
    let changed = lineages.iter().filter(|(name, _)| ![origin(), birth()].contains(name));
    lines.chain(changed.flat_map(|(_, lineage)| lineage.changes.iter().copied())).collect()
}

/// The fingerprints of a record's current values, for comparing with a file that has no lineage. Links are left out,
/// because a link disappears when its target is deleted.
pub fn contents(slots: &[Slot]) -> Fingerprints {
    let is_own = |slot: &&Slot| {
        matches!(slot.slot_kind, SlotKind::Attribute(_) | SlotKind::Single | SlotKind::History)
    };
    slots.iter().filter(is_own).map(|slot| slot.name.and(slot.value)).collect()
}

/// The fingerprints to keep when a record is deleted. If a file has no others for that record, it has no new changes.
pub fn known_fingerprints(slots: &[Slot], lineages: &Lineages) -> Fingerprints {
    let mut known = events(slots, lineages);
    known.extend(contents(slots));
    for (&name, lineage) in lineages {
        let values = lineage.earlier.iter().chain(&lineage.roots).chain(&lineage.last_read);
        known.extend(values.map(|&value| name.and(value)));
        // A line of history that was deleted earlier is known by its slot's name.
        known.insert(name);
    }
    known
}
