//! What has become of one slot of a record, and so which of two values of it is the later.
//!
//! Each change has a fingerprint. A slot keeps those of all the changes that its value descends from, at
//! whichever site they were made. A slot that nobody has changed has no lineage.

use super::fingerprint::{Fingerprint, Fingerprints};
use super::slots::{Nature, Slot};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Lineage {
    pub changes: Fingerprints,
    /// The values with no lineage that it descends from. There are several where sites began with different ones.
    pub roots: Fingerprints,
    /// The values that have been replaced here. A file that carries no lineage is judged by these.
    pub earlier: Fingerprints,
    /// The value in the last file that carried no lineage.
    pub last_read: Option<Fingerprint>,
}

impl Lineage {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// Records a change, made here, of a slot that had this value.
    pub fn note_change(&mut self, change: Fingerprint, old_value: Fingerprint) {
        self.note_taken(change, old_value);
        self.earlier.insert(old_value);
    }

    /// Records a change that a file without lineage brought. To other sites it is one of ours.
    pub fn note_taken(&mut self, change: Fingerprint, old_value: Fingerprint) {
        if self.is_empty() {
            self.roots.insert(old_value);
        }
        self.changes.insert(change);
    }

    /// Records that the value now descends from another site's changes too.
    pub fn join(&mut self, theirs: &Self) {
        self.roots.extend(&theirs.roots);
        self.changes.extend(&theirs.changes);
    }

    /// Whether the slot is known to have had this value.
    pub fn has_had(&self, value: Fingerprint) -> bool {
        self.roots.contains(&value) || self.earlier.contains(&value)
    }
}

/// The lineages of a record's slots, by their names.
pub type Lineages = foldhash::HashMap<Fingerprint, Lineage>;

/// The slot whose changes say that a record was kept, or brought back, after it had been deleted.
pub fn existence() -> Fingerprint {
    Fingerprint::of("existence")
}

/// The slot whose one "change" is the mark of the site that made an entry of a register. Release 0.2 keeps a
/// slot that it does not know and sends it back, which it would not do with a new kind of fact.
pub fn origin() -> Fingerprint {
    Fingerprint::of("origin")
}

/// The slot whose one change made a piece of work. It tells apart what two copies of a store gave the same id.
pub fn birth() -> Fingerprint {
    Fingerprint::of("birth")
}

/// All that has happened to a record: its lines of history, and the changes of its slots.
pub fn events(slots: &[Slot], lineages: &Lineages) -> Fingerprints {
    let lines = slots.iter().filter(|slot| slot.nature == Nature::History).map(|slot| slot.name);
    let changed = lineages.iter().filter(|(name, _)| ![origin(), birth()].contains(name));
    lines.chain(changed.flat_map(|(_, lineage)| lineage.changes.iter().copied())).collect()
}

/// What a record says, for comparing with a file that carries no lineage. Links are left out, since they
/// go when what they lead to is deleted.
pub fn contents(slots: &[Slot]) -> Fingerprints {
    let is_own = |slot: &&Slot| {
        matches!(slot.nature, Nature::Attribute(_) | Nature::Single | Nature::History)
    };
    slots.iter().filter(is_own).map(|slot| slot.name.and(slot.value)).collect()
}

/// What is kept of a record that is deleted. A file that has nothing beyond this has no news of the record.
pub fn all_that_is_known(slots: &[Slot], lineages: &Lineages) -> Fingerprints {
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
