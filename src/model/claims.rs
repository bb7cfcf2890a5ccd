//! Claims: the facts about a record, with fingerprints that are the same in every store and file that holds them.

use std::borrow::Cow;

use super::arm::{Booking, Class, ClassificationAssignment, Kind};
use super::entity::{Ref, ReferenceKind, Shape, Value};
use super::fingerprint::{Fingerprint, Fingerprinter};
use super::words::{ID_OWNER, NOTE, PRIORITY};
use crate::error::Result;

pub type Values<'a> = Cow<'a, [Value]>;

/// A group of facts: all facts of one entity or, if a role is given, only the facts with that role.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Topic(pub Kind, pub Option<String>);

impl Topic {
    pub fn of(kind: Kind, values: &[Value]) -> Self {
        let role = kind.definition().index_of("role");
        Self(kind, role.and_then(|index| values[index].text()).map(str::to_owned))
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.0 == other.0 && (self.1.is_none() || self.1 == other.1)
    }

    pub fn role(&self) -> &str {
        self.1.as_deref().unwrap_or_default()
    }
}

/// One fact about a record. An assignment of several items gives one claim for each item.
#[derive(Debug, Clone)]
pub struct Claim {
    pub fact: Ref,
    /// The item that this claim is for, if the fact has a set of items that are not its subjects.
    pub member: Option<Ref>,
    pub topic: Topic,
    /// The other record, or the class, that the fact refers to.
    pub target: Option<Ref>,
    /// Equal for claims with the same content.
    pub fingerprint: Fingerprint,
}

/// Whether an instance is a class that only holds the text of a note or the value of a field.
pub fn is_carrier(kind: Kind, values: &[Value]) -> bool {
    kind == Kind::Class && values[Class::id].text().is_some_and(Class::is_carrier_id)
}

/// A source of instances: the store, a file that is being imported, or both together.
pub trait Facts {
    /// Set for a spreadsheet, which gives only the text of a field. Classes in the register are then compared by their
    /// name and description too, and not by their key.
    const COMPARES_CLASSES_BY_WORDS: bool = false;

    fn values(&self, of: Ref) -> Result<Values<'_>>;

    fn subtype(&self, of: Ref) -> Result<Option<(Kind, Values<'_>)>>;

    /// The exchanged facts about an instance, oldest first. With a kind, only those of that entity.
    fn facts_about(&self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'_>)>>;

    /// The key that represents a record in the fingerprint of anything that refers to the record.
    fn key(&self, record: Ref) -> Result<Fingerprint>;

    /// All claims about a record, in the order in which they were written.
    fn claims(&self, record: Ref, only: Option<Kind>) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        for (fact, values) in self.facts_about(record, only)? {
            let topic = Topic::of(fact.kind, &values);
            // The owner of the record's id is part of the record's identity, so it is not a claim.
            if fact.kind == Kind::PartyAssignment && topic.role() == ID_OWNER {
                continue;
            }
            let attributes = fact.kind.definition().attributes;
            let set = (0..attributes.len()).find(|&at| {
                matches!(attributes[at].shape, Shape::Set { .. }) && Some(at) != fact.kind.subject()
            });
            let Some(set) = set else {
                let fingerprint = fingerprint(self, fact, &values)?;
                let others =
                    values.iter().enumerate().filter(|(at, _)| Some(*at) != fact.kind.subject());
                let target =
                    others.flat_map(|(_, value)| value.refs()).find(|to| to.kind.is_record());
                claims.push(Claim { fact, member: None, topic, target, fingerprint });
                continue;
            };
            for member in values[set].refs() {
                let mut single = values.to_vec();
                single[set] = Value::Ref(member);
                let fingerprint = fingerprint(self, fact, &single)?;
                let (member, topic) = (Some(member), topic.clone());
                claims.push(Claim { fact, member, topic, target: member, fingerprint });
            }
        }
        Ok(claims)
    }

    /// Whether a claim is a line of history: a status, a note or booked hours.
    fn is_history(&self, claim: &Claim) -> Result<bool> {
        if claim.fact.kind != Kind::ClassificationAssignment || claim.topic.role() != NOTE {
            return Ok(claim.fact.kind.is_status() || claim.fact.kind == Kind::Booking);
        }
        // A spreadsheet may have a column named "dated note". Its values are fields, not notes.
        match claim.target {
            Some(class) => Ok(self.values(class)?[Class::id].text() == Some(NOTE)),
            None => Ok(false),
        }
    }

    /// The fingerprint of the value of one attribute.
    fn fingerprint(&self, value: &Value, tie: ReferenceKind) -> Result<Fingerprint> {
        let mut fingerprinter = Fingerprinter::default();
        add_value(self, value, tie, &mut fingerprinter)?;
        Ok(fingerprinter.finish())
    }

    /// Whether two values of one attribute have the same fingerprint.
    fn are_alike(&self, a: &Value, b: &Value, tie: ReferenceKind) -> Result<bool> {
        Ok(self.fingerprint(a, tie)? == self.fingerprint(b, tie)?)
    }
}

/// The fingerprint of a fact. It covers the fact's attributes except the subject, the values that the fact owns, and
/// any facts about this fact.
fn fingerprint<F: Facts + ?Sized>(facts: &F, fact: Ref, values: &[Value]) -> Result<Fingerprint> {
    let definition = fact.kind.definition();
    let mut fingerprinter = Fingerprinter::new(definition.name);
    for (at, (attribute, value)) in definition.attributes.iter().zip(values).enumerate() {
        match value {
            _ if Some(at) == fact.kind.subject() => {}
            // Labour rates are never sent to other sites.
            _ if fact.kind == Kind::Booking && at == Booking::rate.index => {}
            Value::Ref(class) if class.kind == Kind::Class => {
                let role = values[ClassificationAssignment::role].text();
                add_class(facts, *class, role == Some(PRIORITY), &mut fingerprinter)?;
            }
            _ => add_value(facts, value, attribute.tie, &mut fingerprinter)?,
        }
    }
    if fact.kind.subject().is_some() {
        fingerprinter.unordered(facts.claims(fact, None)?.iter().map(|claim| claim.fingerprint));
    }
    Ok(fingerprinter.finish())
}

/// Adds a class to a fingerprint. A priority is identified by its id (the rank), since sites name
/// priorities differently.
fn add_class<F: Facts + ?Sized>(
    facts: &F,
    class: Ref,
    is_priority: bool,
    fingerprinter: &mut Fingerprinter,
) -> Result<()> {
    let values = facts.values(class)?;
    let is_in_register = !is_carrier(Kind::Class, &values);
    if is_in_register && is_priority {
        add_value(facts, &values[Class::id], ReferenceKind::Uses, fingerprinter)
    } else if is_in_register && !F::COMPARES_CLASSES_BY_WORDS {
        add_value(facts, &Value::Ref(class), ReferenceKind::Uses, fingerprinter)
    } else {
        add_value(facts, &values[Class::name], ReferenceKind::Uses, fingerprinter)?;
        add_value(facts, &values[Class::description], ReferenceKind::Uses, fingerprinter)
    }
}

/// Absent, empty and zero values are treated as equal: MIM cannot tell absent from empty, and 08:15 is 08:15:00.
fn add_value<F: Facts + ?Sized>(
    facts: &F,
    value: &Value,
    tie: ReferenceKind,
    fingerprinter: &mut Fingerprinter,
) -> Result<()> {
    match value {
        Value::Absent | Value::Integer(0) | Value::Real(0.0) => fingerprinter.text(""),
        // Line endings are normalised, because a spreadsheet does not preserve them.
        Value::Text(text) if text.contains('\r') => {
            fingerprinter.text(&text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        Value::Text(text) => fingerprinter.text(text),
        Value::Integer(number) => fingerprinter.number(number.cast_unsigned()),
        Value::Real(number) => fingerprinter.number(number.to_bits()),
        Value::Boolean(truth) => fingerprinter.number(u64::from(*truth)),
        Value::Ref(owned) if tie == ReferenceKind::Owns && !owned.kind.is_record() => {
            fingerprinter.part(fingerprint(facts, *owned, &facts.values(*owned)?)?)
        }
        Value::Ref(record) => fingerprinter.part(facts.key(record.whole())?),
        Value::List(members) => {
            for member in members {
                add_value(facts, member, tie, fingerprinter)?;
            }
            fingerprinter
        }
    };
    Ok(())
}
