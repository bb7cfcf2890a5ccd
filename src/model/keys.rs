//! Keys, which identify a record at every site that has a copy of it.
//!
//! A record's key is the fingerprint of the names that it had when it was created. A renamed record keeps that key in
//! `KnownAs`. For any other record, the key is computed from its current names.

use super::arm::*;
use super::claims::{Facts, Values};
use super::entity::{Ref, Value};
use super::fingerprint::{Fingerprint, Fingerprinter};
use super::quantity::unit_key;
use super::text::fold;
use super::words::{CODE, Relation};
use crate::error::Result;

/// A source of [`Facts`] that also has the other information needed to compute keys.
pub trait Records: Facts {
    /// The id that the record's owner gave it, if the record has a different id at this site.
    fn given_id(&self, record: Ref) -> Result<Option<String>>;

    /// The first activity or method to which a required resource was assigned.
    fn holder(&self, resource: Ref) -> Result<Option<Ref>>;
}

/// The attributes of a record as other sites know them, with the id or name that its owner gave it.
pub fn values_as_owner_named(records: &impl Records, record: Ref) -> Result<Values<'_>> {
    let mut values = records.values(record)?;
    if let Some(index) = record.kind.name_attribute()
        && let Some(given) = records.given_id(record)?
    {
        values.to_mut()[index] = Value::Text(given);
    }
    Ok(values)
}

/// The key that a record would get if it were made now.
pub fn present_key(records: &impl Records, record: Ref) -> Result<Fingerprint> {
    let values = values_as_owner_named(records, record)?;
    let id = record.kind.id_attribute().map_or("", |index| text(&values[index]));
    let mut key = Fingerprinter::new(record.kind.definition().name);
    let mut within: Vec<Ref> = Vec::new();
    match record.kind {
        Kind::WorkRequest => {
            key.text(id).text(text(&values[WorkRequest::version_id]));
        }
        Kind::WorkOrder | Kind::Activity => {
            key.text(id);
        }
        Kind::ProductAsIndividual | Kind::Part | Kind::Requirement => {
            key.text(&fold(id));
        }
        Kind::Unit => {
            key.text(&unit_key(text(&values[Unit::name])));
        }
        Kind::ResourceItem if let Some(location) = location_of_placeholder(records, record)? => {
            within.push(location);
        }
        _ => {
            for name in ["id", "name", "last_name", "first_name", "middle_names"] {
                if let Some(index) = record.kind.definition().index_of(name) {
                    key.text(&fold(&words(&values[index])));
                }
            }
            within.extend(values.iter().flat_map(Value::refs).filter(|to| to.kind.is_record()));
        }
    }
    if matches!(record.kind, Kind::Person | Kind::Location) {
        key.text(&code(records, record)?.unwrap_or_default());
    }
    match record.kind {
        Kind::Location | Kind::ActivityMethod => within.extend(parent(records, record)?),
        Kind::RequiredResource => within.extend(records.holder(record)?),
        _ => {}
    }
    for outer in within {
        key.part(records.key(outer)?);
    }
    Ok(key.finish())
}

/// The id of a record as its owner gave it. It is empty for a record of a kind that has none.
pub fn id_from_owner(records: &impl Records, record: Ref) -> Result<String> {
    let Some(index) = record.kind.id_attribute() else { return Ok(String::new()) };
    Ok(text(&values_as_owner_named(records, record)?[index]).to_owned())
}

/// The id of a person or a location, case-folded. The ARM has no attribute for this id, so it is stored as a field.
pub fn code(facts: &impl Facts, record: Ref) -> Result<Option<String>> {
    for (_, field) in facts.facts_about(record, Some(Kind::ClassificationAssignment))?.iter().rev()
    {
        if field[ClassificationAssignment::role].text() == Some(CODE)
            && let Some(class) = field[ClassificationAssignment::assigned_class].refs().next()
        {
            return Ok(facts.values(class)?[Class::name].text().map(fold));
        }
    }
    Ok(None)
}

/// The location that a resource item is a placeholder for, if any.
pub fn location_of_placeholder(facts: &impl Facts, resource_item: Ref) -> Result<Option<Ref>> {
    let realizations = facts.facts_about(resource_item, Some(Kind::ResourceItemRealization))?;
    let mut items =
        realizations.iter().flat_map(|(_, it)| it[ResourceItemRealization::item].refs());
    Ok(items.find(|item| item.kind == Kind::Location))
}

/// The parent of a location or a method, according to its first containment link. A record on a cycle is treated as
/// having no parent, so following parents always ends.
pub fn parent(facts: &impl Facts, record: Ref) -> Result<Option<Ref>> {
    let mut above = Vec::new();
    while let Some(upper) = direct_container(facts, above.last().copied().unwrap_or(record))?
        && !above.contains(&upper)
    {
        above.push(upper);
    }
    Ok(above.first().copied().filter(|_| !above.contains(&record)))
}

fn direct_container(facts: &impl Facts, record: Ref) -> Result<Option<Ref>> {
    let kind = match record.kind {
        Kind::Location => Kind::LocationRelationship,
        _ => Kind::ActivityMethodRelationship,
    };
    for (_, link) in facts.facts_about(record, Some(kind))? {
        if let [name, _description, Value::Ref(upper), _] = &link[..]
            && Relation::of(text(name)) == Relation::Contains
        {
            return Ok(Some(*upper));
        }
    }
    Ok(None)
}

/// A text, or a list of texts with spaces between them.
pub fn words(value: &Value) -> String {
    match value {
        Value::List(texts) => super::text::join(texts.iter().map(text), " "),
        single => text(single).to_owned(),
    }
}

fn text(value: &Value) -> &str {
    value.text().unwrap_or_default()
}
