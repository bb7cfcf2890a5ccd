//! Copies nodes of a batch into the store as new instances, without reading from the store.

use std::collections::HashMap;

use super::Decision;
use super::batch::{self, Batch, FactIndex};
use crate::error::Result;
use crate::model::claims::Claim;
use crate::model::entity::{Ref, Shape, Value};
use crate::store::Insert;

pub struct Copier<'a> {
    pub batch: &'a Batch,
    pub facts: &'a FactIndex,
    /// For each node, its instance in the store. Records have one from the start. Facts and values get one when they
    /// are copied, so that a node shared by several records is copied only once.
    pub placed: Vec<Option<Ref>>,
    pub decisions: &'a [Decision],
    /// The ids of the new records that get a different id in the store than in the file, by node.
    pub local_ids: &'a HashMap<usize, String>,
}

impl Copier<'_> {
    pub fn record(&self, at: usize) -> Ref {
        self.placed[at].unwrap_or(batch::local(self.batch.nodes[at].kind, at))
    }

    /// Copies a record, without the facts about it.
    pub fn add(&mut self, rows: &mut impl Insert, at: usize) -> Result<()> {
        let (node, record) = (&self.batch.nodes[at], self.record(at));
        let mut values = self.translate(rows, &node.values)?;
        if let Some((index, id)) = node.kind.name_attribute().zip(self.local_ids.get(&at)) {
            values[index] = Value::Text(id.clone());
        }
        rows.insert_at(record, &values)?;
        self.copy_subtype(rows, at, record)
    }

    fn copy_subtype(&mut self, rows: &mut impl Insert, at: usize, copy: Ref) -> Result<()> {
        let Some((kind, values)) = self.batch.nodes[at].subtype.as_deref() else { return Ok(()) };
        let values = self.translate(rows, values)?;
        rows.insert_at(Ref { kind: *kind, ..copy }, &values)
    }

    pub fn copy_facts_about(&mut self, rows: &mut impl Insert, subject: usize) -> Result<()> {
        let facts = self.facts;
        for fact in facts.about(subject) {
            self.copy_fact(rows, fact, subject, None)?;
        }
        Ok(())
    }

    pub fn add_claims(
        &mut self,
        rows: &mut impl Insert,
        subject: usize,
        claims: &[Claim],
        statuses: &[Claim],
    ) -> Result<()> {
        for same_fact in claims.chunk_by(|a, b| a.fact == b.fact).chain(statuses.chunks(1)) {
            let members: Vec<Value> =
                same_fact.iter().filter_map(|claim| claim.member.map(Value::Ref)).collect();
            if let Some(fact) = batch::index(same_fact[0].fact) {
                self.copy_fact(
                    rows,
                    fact,
                    subject,
                    Some(members).filter(|members| !members.is_empty()),
                )?;
            }
        }
        Ok(())
    }

    /// Copies a fact, but only for `subject` and not for the fact's other subjects. If `members` is given, the copy
    /// lists only those items.
    fn copy_fact(
        &mut self,
        rows: &mut impl Insert,
        fact: usize,
        subject: usize,
        members: Option<Vec<Value>>,
    ) -> Result<()> {
        let (node, subject) = (&self.batch.nodes[fact], self.record(subject));
        if let Some(shared) = self.placed[fact] {
            return rows.add_member(shared, subject);
        }
        let mut values = Vec::with_capacity(node.values.len());
        for (at, (attribute, value)) in
            node.kind.definition().attributes.iter().zip(&node.values).enumerate()
        {
            let is_set = matches!(attribute.shape, Shape::Set { .. });
            let value = if is_set && Some(at) == node.kind.subject() {
                Value::List(vec![Value::Ref(subject)])
            } else if is_set && let Some(members) = &members {
                self.translated(rows, &Value::List(members.clone()))?
            } else {
                self.translated(rows, value)?
            };
            // A fact that refers to a dropped node is dropped too.
            let lacks_its_target = match &value {
                Value::List(members) => members.is_empty(),
                value => *value == Value::Absent && !attribute.optional,
            };
            if lacks_its_target {
                return Ok(());
            }
            values.push(value);
        }
        let copy = rows.insert_values(node.kind, &values)?;
        self.placed[fact] = Some(copy);
        self.copy_subtype(rows, fact, copy)?;
        self.copy_facts_about(rows, fact)
    }

    pub fn translate(&mut self, rows: &mut impl Insert, values: &[Value]) -> Result<Vec<Value>> {
        values.iter().map(|value| self.translated(rows, value)).collect()
    }

    /// Replaces references to nodes by references into the store, and copies any dates and quantities that the value
    /// refers to. A reference to a dropped node becomes `Absent`.
    fn translated(&mut self, rows: &mut impl Insert, value: &Value) -> Result<Value> {
        Ok(match value {
            Value::List(members) => Value::List(
                self.translate(rows, members)?
                    .into_iter()
                    .filter(|member| *member != Value::Absent)
                    .collect(),
            ),
            &Value::Ref(target) => match batch::index(target) {
                None => Value::Ref(target),
                Some(at) if matches!(self.decisions[at], Decision::Dropped) => Value::Absent,
                Some(at) => {
                    if self.placed[at].is_none() {
                        let node = &self.batch.nodes[at];
                        let values = self.translate(rows, &node.values)?;
                        let copy = rows.insert_values(node.kind, &values)?;
                        self.placed[at] = Some(copy);
                        self.copy_subtype(rows, at, copy)?;
                    }
                    Value::Ref(Ref { kind: target.kind, ..self.record(at) })
                }
            },
            plain => plain.clone(),
        })
    }
}
