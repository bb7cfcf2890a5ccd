//! The batch and the store seen alike, so that a record of one can be compared with a record of the other.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::batch::{self, Batch, FactIndex, Topic};
use crate::error::Result;
use crate::model::arm::{Class, ClassificationAssignment, Kind};
use crate::model::entity::{Ref, Shape, Tie, Value};
use crate::model::words::{NOTE, PRIORITY};
use crate::store::Db;

#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub db: &'a Db,
    pub batch: &'a Batch,
    pub facts: &'a FactIndex,
    /// For each node, its instance in the store, where it has one or has been promised one.
    pub placed: &'a [Option<Ref>],
}

pub type Values<'a> = Cow<'a, [Value]>;

/// One thing said about a record. An assignment of several items is as many claims.
#[derive(Debug, Clone)]
pub struct Claim {
    pub fact: Ref,
    /// The member of its set that this claim is, if the set is not one of subjects.
    pub member: Option<Ref>,
    pub topic: Topic,
    /// Equal for claims that say the same.
    pub fingerprint: u64,
}

/// See [`Sides::in_store`].
pub fn in_store(placed: &[Option<Ref>], of: Ref) -> Ref {
    match batch::index(of).and_then(|node| placed[node]) {
        Some(placed) => Ref { kind: of.kind, ..placed },
        None => of,
    }
}

impl<'a> Sides<'a> {
    pub fn values(self, of: Ref) -> Result<Values<'a>> {
        match batch::index(of) {
            Some(node) => Ok(Cow::Borrowed(&self.batch.nodes[node].values)),
            None => self.db.values(of).map(Cow::Owned),
        }
    }

    pub fn subtype(self, of: Ref) -> Result<Option<(Kind, Values<'a>)>> {
        if let Some(node) = batch::index(of) {
            let subtype = self.batch.nodes[node].subtype.as_deref();
            return Ok(subtype.map(|(kind, values)| (*kind, Cow::from(values))));
        }
        match self.db.subtype(of)? {
            Some(part) => Ok(Some((part.kind, self.values(part)?))),
            None => Ok(None),
        }
    }

    pub fn facts_about(self, of: Ref) -> Result<Vec<(Ref, Values<'a>)>> {
        if let Some(node) = batch::index(of) {
            let fact = |at: usize| {
                let node = &self.batch.nodes[at];
                (batch::local(node.kind, at), Cow::from(&node.values))
            };
            return Ok(self.facts.about(node).map(fact).collect());
        }
        let mut facts = self.db.facts_about(of, |_| true)?;
        if let Some(part) = self.db.subtype(of)? {
            facts.extend(self.db.facts_about(part, |_| true)?);
        }
        Ok(facts.into_iter().map(|(fact, values)| (fact, Cow::Owned(values))).collect())
    }

    /// The instance in the store that a reference stands for; itself, if none.
    pub fn in_store(self, of: Ref) -> Ref {
        in_store(self.placed, of)
    }

    /// All that is said about a record, in the order in which it was written.
    pub fn claims(self, record: Ref) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        for (fact, values) in
            self.facts_about(record)?.into_iter().filter(|(fact, _)| fact.kind.is_exchanged())
        {
            let topic = Topic::of(fact.kind, &values);
            let attributes = fact.kind.definition().attributes;
            let set = (0..attributes.len()).find(|&at| {
                matches!(attributes[at].shape, Shape::Set { .. }) && Some(at) != fact.kind.subject()
            });
            let Some(set) = set else {
                claims.push(Claim {
                    fact,
                    member: None,
                    topic,
                    fingerprint: self.fingerprint(fact, &values)?,
                });
                continue;
            };
            for member in values[set].refs() {
                let mut single = values.to_vec();
                single[set] = Value::Ref(member);
                claims.push(Claim {
                    fact,
                    member: Some(member),
                    topic: topic.clone(),
                    fingerprint: self.fingerprint(fact, &single)?,
                });
            }
        }
        Ok(claims)
    }

    /// Whether a claim is a line of history: a status or a note.
    pub fn is_history(self, claim: &Claim) -> Result<bool> {
        if claim.fact.kind != Kind::ClassificationAssignment
            || claim.topic.1.as_deref() != Some(NOTE)
        {
            return Ok(claim.fact.kind.is_status());
        }
        // A table may have a column of that name, whose values are fields.
        let class =
            self.values(claim.fact)?[ClassificationAssignment::assigned_class].refs().next();
        match class {
            Some(class) => Ok(self.values(class)?[Class::id].text() == Some(NOTE)),
            None => Ok(false),
        }
    }

    /// A hash of a fact: its attributes but for its subject, what it owns, and the facts about it.
    fn fingerprint(self, fact: Ref, values: &[Value]) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        (fact.kind, self.subtype(fact)?.map(|(kind, _)| kind)).hash(&mut hasher);
        let is_priority = Topic::of(fact.kind, values).1.as_deref() == Some(PRIORITY);
        for (at, (attribute, value)) in
            fact.kind.definition().attributes.iter().zip(values).enumerate()
        {
            match value {
                _ if Some(at) == fact.kind.subject() => {}
                // A class is compared by its words. A priority is compared by its id, the rank, since
                // each site has its own names for them.
                Value::Ref(class) if class.kind == Kind::Class => {
                    let class = self.values(*class)?;
                    let is_rank = is_priority && !batch::is_carrier(Kind::Class, &class);
                    let said: &[_] =
                        if is_rank { &[Class::id] } else { &[Class::name, Class::description] };
                    for &attribute in said {
                        self.hash(&class[attribute], Tie::Uses, &mut hasher)?;
                    }
                }
                _ => self.hash(value, attribute.tie, &mut hasher)?,
            }
        }
        if fact.kind.subject().is_some() {
            let mut fingerprints: Vec<u64> =
                self.claims(fact)?.iter().map(|claim| claim.fingerprint).collect();
            fingerprints.sort_unstable();
            fingerprints.hash(&mut hasher);
        }
        Ok(hasher.finish())
    }

    /// Whether two values of one attribute say the same.
    pub fn are_alike(self, a: &Value, b: &Value, tie: Tie) -> Result<bool> {
        let fingerprint = |value| {
            let mut hasher = DefaultHasher::new();
            self.hash(value, tie, &mut hasher).map(|()| hasher.finish())
        };
        Ok(fingerprint(a)? == fingerprint(b)?)
    }

    /// Absent, empty and zero hash alike: MIM cannot tell the first two apart, and 08:15 is 08:15:00.
    fn hash(self, value: &Value, tie: Tie, hasher: &mut DefaultHasher) -> Result<()> {
        match value {
            Value::Absent | Value::Integer(0) | Value::Real(0.0) => "".hash(hasher),
            // A table cannot say how a line ends.
            Value::Text(text) if text.contains('\r') => {
                text.replace("\r\n", "\n").replace('\r', "\n").hash(hasher)
            }
            Value::Text(text) => text.as_str().hash(hasher),
            Value::Integer(number) => number.hash(hasher),
            Value::Real(number) => number.to_bits().hash(hasher),
            Value::Boolean(truth) => truth.hash(hasher),
            Value::Ref(owned) if tie == Tie::Owns && !owned.kind.is_record() => {
                self.fingerprint(*owned, &self.values(*owned)?)?.hash(hasher);
            }
            Value::Ref(record) => self.in_store(*record).hash(hasher),
            Value::List(members) => {
                for member in members {
                    self.hash(member, tie, hasher)?;
                }
            }
        }
        Ok(())
    }
}
