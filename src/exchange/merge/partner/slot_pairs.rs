//! Pairs each slot of a stored record with the same slot of the file's record.

use foldhash::HashMap;

use super::view::MergeView;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::claims::Facts;
use crate::model::entity::{Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::Lineages;
use crate::model::slots::{Slot, SlotKind, slots, statuses_without_notes};
use crate::model::words::RESERVED_BY;
use crate::store::StatusEntry;

/// One slot, as the store has it and as the file has it. At least one of `ours` and `theirs` is set.
#[derive(Clone)]
pub struct SlotPair {
    pub name: Fingerprint,
    pub slot_kind: SlotKind,
    pub kind: Kind,
    pub ours: Option<Slot>,
    pub theirs: Option<Slot>,
}

pub fn value_of(slot: &Option<Slot>) -> Fingerprint {
    slot.as_ref().map_or(Fingerprint::NOTHING, |slot| slot.value)
}

impl SlotPair {
    fn new(slot: &Slot) -> Self {
        Self {
            name: slot.name,
            slot_kind: slot.slot_kind,
            kind: slot.topic.0,
            ours: None,
            theirs: None,
        }
    }

    pub fn is_same(&self, view: &MergeView) -> bool {
        let (Some(ours), Some(theirs)) = (&self.ours, &self.theirs) else { return false };
        let is_ours = |target: &Ref| ours.targets.contains(&view.sides().in_store(*target));
        ours.value == theirs.value && theirs.targets.iter().all(is_ours)
    }

    /// The site that has reserved a part. None if this slot is not a reservation.
    pub fn reserving_party(&self) -> Option<Ref> {
        let slot = self.ours.as_ref().or(self.theirs.as_ref())?;
        let is_reservation = self.kind == Kind::PartyAssignment && slot.topic.role() == RESERVED_BY;
        slot.targets.first().copied().filter(|_| is_reservation)
    }

    pub fn is_status(&self) -> bool {
        self.kind.is_status()
    }
}

/// The slot names of each side's statuses, in the order in which the statuses were recorded.
pub struct StatusOrders {
    pub ours: Vec<Fingerprint>,
    pub theirs: Vec<Fingerprint>,
}

pub fn slot_pairs(view: &MergeView, at: usize, ours: Ref) -> Result<(Vec<SlotPair>, StatusOrders)> {
    let (our_slots, mut their_slots) = (slots(view, ours, None)?, view.their_slots(at)?);
    let our_slots = match_statuses_without_notes(view, (at, ours), our_slots, &mut their_slots)?;
    let statuses = |slots: &[Slot]| {
        slots.iter().filter(|it| it.topic.0.is_status()).map(|it| it.name).collect()
    };
    let orders = StatusOrders { ours: statuses(&our_slots), theirs: statuses(&their_slots) };
    // Records with the same name give their slots the same name, so also match an element by the record it refers to.
    let place_of = |slot: &Slot| {
        let is_element = matches!(slot.slot_kind, SlotKind::Element | SlotKind::Answer);
        (
            slot.name,
            slot.targets.first().filter(|_| is_element).map(|&it| view.sides().in_store(it)),
        )
    };
    let (mut pairs, mut places) = (Vec::new(), HashMap::default());
    for slot in our_slots {
        places.insert(place_of(&slot), pairs.len());
        let pair = SlotPair::new(&slot);
        pairs.push(SlotPair { ours: Some(slot), ..pair });
    }
    for slot in their_slots {
        let place = places.get(&place_of(&slot)).copied().unwrap_or_else(|| {
            pairs.push(SlotPair::new(&slot));
            pairs.len() - 1
        });
        pairs[place].theirs = Some(slot);
    }
    if view.provenance.sender.is_other_program() {
        match_undated_statuses(view, ours, &mut pairs)?;
    }
    Ok((pairs, orders))
}

/// Matches a status that has a note on one side with the same status without its note on the other. A file of selected
/// requests may omit the note, and that changes the name of the slot. Returns the updated `our_slots`.
fn match_statuses_without_notes(
    view: &MergeView,
    (at, ours): (usize, Ref),
    mut our_slots: Vec<Slot>,
    their_slots: &mut Vec<Slot>,
) -> Result<Vec<Slot>> {
    let has = |slots: &[Slot], name| slots.iter().any(|slot| slot.name == name);
    let has_more = |these: &[Slot], those| {
        these.iter().any(|it| it.topic.0.is_status() && !has(those, it.name))
    };
    let their_lineages = view.provenance.lineages.get(&at);
    let is_news = has_more(their_slots, &our_slots)
        || their_lineages.is_some() && has_more(&our_slots, their_slots);
    if !view.file_has_lineage() || !is_news {
        return Ok(our_slots);
    }
    let our_lineages = view.our_lineages(ours)?;
    let changes = |lineages: Option<&Lineages>, name| {
        lineages.and_then(|it| it.get(&name)).map(|it| it.changes.clone()).unwrap_or_default()
    };
    let is_changed_there =
        |name| !changes(their_lineages, name).is_subset(&changes(Some(&our_lineages), name));
    let is_changed_here =
        |name| !changes(Some(&our_lineages), name).is_subset(&changes(their_lineages, name));
    let place = |slots: &[Slot], short: &Slot| {
        slots.iter().position(|it| {
            it.topic.0.is_status()
                && it.claims[0].fact == short.claims[0].fact
                && it.name != short.name
        })
    };

    for short in statuses_without_notes(view, ours)? {
        let Some(whole) = place(&our_slots, &short) else { continue };
        let name = our_slots[whole].name;
        if has(&our_slots, short.name) || is_changed_there(name) {
            continue;
        }
        match their_slots.iter().position(|it| it.name == short.name) {
            // A site running release 0.2 has the status twice if it received it both with and without the note.
            Some(twice) if has(their_slots, name) => drop(their_slots.remove(twice)),
            Some(same) => {
                (their_slots[same].name, their_slots[same].value) = (name, our_slots[whole].value)
            }
            None if !has(their_slots, name) && is_changed_there(short.name) => {
                our_slots[whole] = short
            }
            None => {}
        }
    }
    for short in statuses_without_notes(view, view.theirs(at))? {
        // Give our slot the name of the file's slot but keep its value, so that the file's status replaces ours.
        if let Some(name) = place(their_slots, &short).map(|whole| their_slots[whole].name)
            && !has(&our_slots, name)
            && !has(their_slots, short.name)
            && !is_changed_here(name)
            && let Some(same) = our_slots.iter_mut().find(|it| it.name == short.name)
        {
            same.name = name;
        }
    }
    Ok(our_slots)
}

/// The text of a status that has no time and no author. None for any other status.
fn bare_status(view: &MergeView, slot: &Slot) -> Result<Option<String>> {
    let is_bare = view.facts_about(slot.claims[0].fact, None)?.is_empty();
    if is_bare { status_word(view, slot).map(Some) } else { Ok(None) }
}

fn status_word(view: &MergeView, slot: &Slot) -> Result<String> {
    Ok(view
        .values(slot.claims[0].fact)?
        .iter()
        .find_map(Value::text)
        .unwrap_or_default()
        .to_owned())
}

/// Avoids duplicate statuses from another program, which may send our own statuses back without their times, or send
/// only the current status.
fn match_undated_statuses(view: &MergeView, ours: Ref, pairs: &mut Vec<SlotPair>) -> Result<()> {
    let places = Vec::from_iter(
        (0..pairs.len()).filter(|&at| pairs[at].is_status() && pairs[at].theirs.is_some()),
    );
    if let [only] = places[..] {
        return take_as_current_status(view, ours, pairs, only);
    }
    let mut unmatched = Vec::new();
    for pair in pairs.iter().filter(|pair| pair.is_status() && pair.theirs.is_none()) {
        unmatched.extend(pair.ours.as_ref().map(|slot| status_word(view, slot)).transpose()?);
    }
    for at in places {
        if let (None, Some(theirs)) = (&pairs[at].ours, &pairs[at].theirs)
            && let Some(word) = bare_status(view, theirs)?
            && let Some(found) = unmatched.iter().position(|known| *known == word)
        {
            unmatched.swap_remove(found);
            pairs[at].theirs = None;
        }
    }
    pairs.retain(|pair| pair.ours.is_some() || pair.theirs.is_some());
    Ok(())
}

/// Treats a file's only status, if it has no time, as the current status. The status is ignored if the record already
/// has it, or if the previous such file gave the same status and the planner has changed it since.
fn take_as_current_status(
    view: &MergeView,
    ours: Ref,
    pairs: &mut Vec<SlotPair>,
    place: usize,
) -> Result<()> {
    let Some(theirs) = pairs[place].theirs.clone() else { return Ok(()) };
    let Some(word) = bare_status(view, &theirs)? else { return Ok(()) };
    let history = view.db.history(ours)?;
    let is_it = |entry: &StatusEntry| *entry.status == word;
    let last_imported =
        history.iter().filter(|entry| entry.by.is_none()).max_by_key(|entry| entry.id);
    let is_known =
        history.last().is_some_and(is_it) || last_imported.map_or(history.iter().any(is_it), is_it);
    let is_again = pairs[place].ours.is_some();
    if is_known && !is_again {
        pairs.remove(place);
    } else if !is_known && is_again {
        // The record returns to a status that it had before. The old entry has the same slot name, so the new entry
        // needs another name to be added.
        let name = theirs.name.and(Fingerprint(history.len() as u64));
        pairs.push(SlotPair { name, theirs: Some(theirs.clone()), ..SlotPair::new(&theirs) });
    }
    Ok(())
}
