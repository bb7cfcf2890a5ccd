//! Splits a record into slots, which are the units that a merge compares one by one.
//!
//! A slot holds one fact: an attribute, a date in one role, one performer or one line of history. A slot's name is the
//! same at every site, even if its value differs.

use foldhash::HashMap;

use super::arm::*;
use super::claims::{Claim, Facts, Topic, Values, is_carrier};
use super::entity::{Ref, ReferenceKind, Shape, Value};
use super::fingerprint::{Fingerprint, Fingerprinter};
use super::keys::{Records, values_as_owner_named};
use super::text::same;
use super::words::{PRIORITY, RESOURCE_KIND, Relation, STATUS_CHANGE};
use crate::error::Result;

#[derive(Debug, Clone)]
pub struct Slot {
    pub name: Fingerprint,
    pub slot_kind: SlotKind,
    /// For an attribute or a subtype, the topic is the record's own entity.
    pub topic: Topic,
    pub claims: Vec<Claim>,
    pub value: Fingerprint,
    /// The other records that the slot refers to.
    pub targets: Vec<Ref>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotKind {
    /// The record's attribute at this index.
    Attribute(usize),
    /// The record's subtype, with the subtype's own attribute (an order or an item).
    Subtype,
    /// One of the requests that an order answers.
    Answer,
    /// A fact that a record has once in each role, such as a due date. A new value replaces the old value.
    Single,
    /// One of several facts of the same kind, such as a performer. The slot's name comes from the record referred to.
    Element,
    /// A status, a note or a booking. The slot's name covers its whole content, so it can only be added or removed.
    History,
    /// The record of the work done on an activity.
    WorkDone,
}

impl Slot {
    /// Whether the slot can only be present or absent, and never changes value. Adding such a slot needs no lineage.
    pub fn is_presence_only(&self) -> bool {
        matches!(self.slot_kind, SlotKind::History | SlotKind::Answer)
    }
}

/// The slots of a record that have a value. If `only` is given, returns only the slots for facts of that entity. The
/// record's own kind selects its attributes and subtype.
pub fn slots(records: &impl Records, record: Ref, only: Option<Kind>) -> Result<Vec<Slot>> {
    let mut slots = Vec::new();
    if only.is_none_or(|kind| kind == record.kind) {
        add_attributes(records, record, &mut slots)?;
        add_subtype(records, record, &mut slots)?;
    }
    if only != Some(record.kind) {
        add_facts(records, record, only, &mut slots)?;
    }
    Ok(slots)
}

/// The slots that a record's statuses have in a file that omits their notes. Each slot refers to the stored status.
pub fn statuses_without_notes(records: &impl Records, record: Ref) -> Result<Vec<Slot>> {
    match record.kind {
        Kind::WorkRequest => slots(&WithoutNotes(records), record, Some(Kind::WorkRequestStatus)),
        Kind::Activity => slots(&WithoutNotes(records), record, Some(Kind::ActivityStatus)),
        _ => Ok(Vec::new()),
    }
}

/// The slots of a record, plus its status slots under the names that they have at a partner who got no notes.
pub fn slots_by_any_name(
    records: &impl Records,
    record: Ref,
    only: Option<Kind>,
) -> Result<Vec<Slot>> {
    let mut all = slots(records, record, only)?;
    if only.is_none_or(Kind::is_status) {
        let mut others = statuses_without_notes(records, record)?;
        others.retain(|other| all.iter().all(|slot| slot.name != other.name));
        all.extend(others);
    }
    Ok(all)
}

struct WithoutNotes<'a, R>(&'a R);

impl<R: Records> Facts for WithoutNotes<'_, R> {
    fn values(&self, of: Ref) -> Result<Values<'_>> {
        let mut values = self.0.values(of)?;
        if of.kind == Kind::Class && values[Class::id].text() == Some(STATUS_CHANGE) {
            values.to_mut()[Class::description.index] = Value::Absent;
        }
        Ok(values)
    }

    fn subtype(&self, of: Ref) -> Result<Option<(Kind, Values<'_>)>> {
        self.0.subtype(of)
    }

    fn facts_about(&self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'_>)>> {
        self.0.facts_about(of, only)
    }

    fn key(&self, record: Ref) -> Result<Fingerprint> {
        self.0.key(record)
    }
}

impl<R: Records> Records for WithoutNotes<'_, R> {
    fn given_id(&self, record: Ref) -> Result<Option<String>> {
        self.0.given_id(record)
    }

    fn holder(&self, resource: Ref) -> Result<Option<Ref>> {
        self.0.holder(resource)
    }
}

/// Whether an attribute of a register entry is effectively empty. A name that only repeats the entry's first attribute
/// counts as empty, because it was filled in as a default.
pub fn is_blank(values: &[Value], at: usize) -> bool {
    let key = values.first().and_then(Value::text);
    match &values[at] {
        Value::Text(text) => text.is_empty() || (at > 0 && key.is_some_and(|key| same(key, text))),
        value => *value == Value::Absent,
    }
}

fn own_slot(record: Ref, name: Fingerprint, slot_kind: SlotKind, value: Fingerprint) -> Slot {
    let topic = Topic(record.kind, None);
    Slot { name, slot_kind, topic, claims: Vec::new(), value, targets: Vec::new() }
}

fn add_attributes(records: &impl Records, record: Ref, slots: &mut Vec<Slot>) -> Result<()> {
    let values = values_as_owner_named(records, record)?;
    for (at, attribute) in record.kind.definition().attributes.iter().enumerate() {
        let (name, value) = (Fingerprint::of(attribute.name), &values[at]);
        if let Shape::Set { .. } = attribute.shape {
            for member in value.refs() {
                let name = name.and(records.key(member)?);
                let targets = vec![member];
                slots.push(Slot { targets, ..own_slot(record, name, SlotKind::Answer, name) });
            }
            continue;
        }
        let is_empty = *value == Value::Absent || value.text() == Some("");
        if is_empty || (!record.kind.is_work() && is_blank(&values, at)) {
            continue;
        }
        let fingerprint = records.fingerprint(value, attribute.tie)?;
        let targets = value.refs().filter(|to| to.kind.is_record()).collect();
        slots
            .push(Slot { targets, ..own_slot(record, name, SlotKind::Attribute(at), fingerprint) });
    }
    Ok(())
}

/// Units get no subtype slot, because they are identified by name, whichever subtype a file gives them.
fn add_subtype(records: &impl Records, record: Ref, slots: &mut Vec<Slot>) -> Result<()> {
    if !matches!(record.kind, Kind::Activity | Kind::RequiredResource) {
        return Ok(());
    }
    let Some((kind, values)) = records.subtype(record)? else { return Ok(()) };
    let mut value = Fingerprint::of(kind.definition().name);
    for attribute in values.iter() {
        value = value.and(records.fingerprint(attribute, ReferenceKind::Uses)?);
    }
    let targets = values.iter().flat_map(Value::refs).collect();
    let slot = own_slot(record, Fingerprint::of("subtype"), SlotKind::Subtype, value);
    slots.push(Slot { targets, ..slot });
    Ok(())
}

fn add_facts(
    records: &impl Records,
    record: Ref,
    only: Option<Kind>,
    slots: &mut Vec<Slot>,
) -> Result<()> {
    let first = slots.len();
    let mut like_lines: HashMap<Fingerprint, u64> = HashMap::default();
    let mut places: HashMap<(Fingerprint, Option<Ref>), usize> = HashMap::default();
    for mut claim in records.claims(record, only)? {
        let (slot_kind, target) = slot_kind_and_target(records, &claim)?;
        let mut name = Fingerprinter::new(claim.fact.kind.definition().name);
        name.text(claim.topic.role());
        match (slot_kind, target) {
            (SlotKind::History, _) => {
                let count = like_lines.entry(claim.fingerprint).or_default();
                name.part(claim.fingerprint).number(*count);
                *count += 1;
            }
            (SlotKind::Element, Some(target)) => {
                name.part(records.key(target.whole())?);
            }
            (SlotKind::WorkDone, Some(actual)) => {
                name.text("work done");
                let used = records.claims(actual, None)?.into_iter().map(|it| it.fingerprint);
                claim.fingerprint = Fingerprinter::new("work done").unordered(used).finish();
            }
            _ if let Some(at) = fact_name_attribute(claim.fact.kind) => {
                name.text(records.values(claim.fact)?[at].text().unwrap_or_default());
            }
            _ => {}
        }
        let name = name.finish();
        // Two different records can have the same key. They still get separate slots.
        let element = target.filter(|_| slot_kind == SlotKind::Element);
        let place = *places.entry((name, element)).or_insert_with(|| {
            let (topic, value) = (claim.topic.clone(), Fingerprint::NOTHING);
            slots.push(Slot {
                name,
                slot_kind,
                topic,
                claims: Vec::new(),
                value,
                targets: Vec::new(),
            });
            slots.len() - 1
        });
        slots[place].claims.push(claim);
        if slot_kind != SlotKind::WorkDone
            && !slots[place].targets.iter().any(|&it| Some(it) == target)
        {
            slots[place].targets.extend(target);
        }
    }
    for slot in &mut slots[first..] {
        let claims = slot.claims.iter().map(|claim| claim.fingerprint);
        slot.value = Fingerprinter::default().unordered(claims).finish();
    }
    Ok(())
}

/// The index of the `name` attribute, for kinds of fact that a record has once for each name.
pub fn fact_name_attribute(kind: Kind) -> Option<usize> {
    kind.definition()
        .index_of("name")
        .filter(|_| matches!(kind, Kind::ActivityProperty | Kind::CheckLine | Kind::IssuedPermit))
}

/// The kind of slot that a claim belongs in, and the other record that the claim refers to.
fn slot_kind_and_target(records: &impl Records, claim: &Claim) -> Result<(SlotKind, Option<Ref>)> {
    let kind = claim.fact.kind;
    if let Some(member) = claim.member {
        return Ok((SlotKind::Element, Some(member)));
    }
    if records.is_history(claim)? {
        return Ok((SlotKind::History, None));
    }
    if kind == Kind::IssuedPermit {
        return Ok((SlotKind::Single, claim.target));
    }
    if matches!(kind, Kind::DateOrDateTimeAssignment | Kind::UnitFactor | Kind::Failure)
        || fact_name_attribute(kind).is_some()
    {
        return Ok((SlotKind::Single, None));
    }
    let target = claim.target;
    Ok(match (kind, target) {
        (Kind::ClassificationAssignment, Some(class)) => {
            let is_single = [PRIORITY, RESOURCE_KIND].contains(&claim.topic.role())
                || is_carrier(Kind::Class, &records.values(class)?);
            if is_single { (SlotKind::Single, None) } else { (SlotKind::Element, target) }
        }
        (Kind::ActivityRelationship, _) if records.subtype(claim.fact)?.is_some() => {
            (SlotKind::WorkDone, target)
        }
        (Kind::LocationAssignment, _) => (SlotKind::Single, target),
        (
            Kind::LocationRelationship
            | Kind::ProductRelationship
            | Kind::ActivityRelationship
            | Kind::ActivityMethodRelationship,
            _,
        ) if is_containment(&records.values(claim.fact)?) => (SlotKind::Single, target),
        _ => (SlotKind::Element, target),
    })
}

/// The name of a link is its first attribute.
fn is_containment(link: &[Value]) -> bool {
    link[0].text().map(Relation::of) == Some(Relation::Contains)
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::store::StoredRecords;
    use crate::work::requests::request;
    use crate::work::tests::sample_site;

    /// Stores and partners' files contain these fingerprints. If this test fails, existing lineage is no longer valid.
    #[test]
    fn fingerprints_are_the_same_in_every_release() {
        let site = sample_site();
        let (records, request) =
            (StoredRecords::new(site.db()), request::find(site.db(), "WR-1").unwrap().into());
        let mut lines = vec![format!("key {}", records.key(request).unwrap())];
        for Slot { name, slot_kind, topic, value, .. } in slots(&records, request, None).unwrap() {
            lines.push(
                format!("{name} {value} {slot_kind:?} {}", topic.role()).trim_end().to_owned(),
            );
        }
        insta::assert_snapshot!(lines.join("\n"));
    }
}
