//! Reads the batch and the store through one interface, so that their records can be compared.

use std::borrow::Cow;

use super::batch::{self, Batch, FactIndex};
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::claims::{Facts, Values};
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::store::Db;

#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub db: &'a Db,
    pub batch: &'a Batch,
    pub facts: &'a FactIndex,
    /// For each node, its instance in the store. A new record has its instance allocated before it is written.
    pub placed: &'a [Option<Ref>],
}

/// See [`Sides::in_store`].
pub fn in_store(placed: &[Option<Ref>], of: Ref) -> Ref {
    match batch::index(of).and_then(|node| placed[node]) {
        Some(placed) => Ref { kind: of.kind, ..placed },
        None => of,
    }
}

/// Like the methods of [`Facts`], but the results can outlive the `Sides`.
impl<'a> Sides<'a> {
    pub fn read_values(self, of: Ref) -> Result<Values<'a>> {
        match batch::index(of) {
            Some(node) => Ok(Cow::Borrowed(&self.batch.nodes[node].values)),
            None => self.db.values(of).map(Cow::Owned),
        }
    }

    pub fn read_subtype(self, of: Ref) -> Result<Option<(Kind, Values<'a>)>> {
        let Some(node) = batch::index(of) else { return self.db.subtype_values(of) };
        let subtype = self.batch.nodes[node].subtype.as_deref();
        Ok(subtype.map(|(kind, values)| (*kind, Cow::from(values))))
    }

    pub fn read_facts(self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'a>)>> {
        let Some(node) = batch::index(of) else { return self.db.exchanged_facts_about(of, only) };
        let mut facts = Vec::new();
        for at in self.facts.about(node) {
            let fact = &self.batch.nodes[at];
            if fact.kind.is_exchanged() && only.is_none_or(|only| only == fact.kind) {
                facts.push((batch::local(fact.kind, at), Cow::from(&fact.values)));
            }
        }
        Ok(facts)
    }
}

impl Sides<'_> {
    /// Turns a reference to a node into its instance in the store. Returns any other reference unchanged.
    pub fn in_store(self, of: Ref) -> Ref {
        in_store(self.placed, of)
    }
}

impl Facts for Sides<'_> {
    /// A class in a file is a different row from the same class in the store, so classes are compared by their names.
    const COMPARES_CLASSES_BY_WORDS: bool = true;

    fn values(&self, of: Ref) -> Result<Values<'_>> {
        self.read_values(of)
    }

    fn subtype(&self, of: Ref) -> Result<Option<(Kind, Values<'_>)>> {
        self.read_subtype(of)
    }

    fn facts_about(&self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'_>)>> {
        self.read_facts(of, only)
    }

    /// These fingerprints are never stored, so the number of the instance is enough.
    fn key(&self, record: Ref) -> Result<Fingerprint> {
        Ok(Fingerprint(self.in_store(record).instance.0.cast_unsigned()))
    }
}
