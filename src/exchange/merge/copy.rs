//! Writes the nodes of a batch into the store, once their fates are known.

use super::Fate;
use super::batch::{self, Batch, FactIndex};
use super::compare::Difference;
use super::sides::Claim;
use crate::error::{Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Shape, Value};
use crate::progress::Progress;
use crate::work::{Planner, activity, job_plan, label, tree};

pub struct Copier<'a, 'p, 'tx> {
    pub planner: &'a mut Planner<'p, 'tx>,
    pub batch: &'a Batch,
    pub facts: &'a FactIndex,
    /// Holds the records from the start, and each fact and value once it is copied, so that what
    /// the file shares stays shared.
    pub placed: Vec<Option<Ref>>,
    pub fates: &'a [Fate],
}

impl Copier<'_, '_, '_> {
    /// `records` are in an order in which each follows those that its own attributes refer to.
    pub fn write(mut self, records: &[usize], progress: &Progress) -> Result<()> {
        let fates = self.fates;
        for &at in records {
            progress.advance(1, records.len() * 2)?;
            match &fates[at] {
                Fate::Added => self.add(at)?,
                Fate::Updated(difference) => self.update(at, difference)?,
                _ => {}
            }
        }
        for &at in records {
            progress.advance(1, records.len() * 2)?;
            match &fates[at] {
                Fate::Added => self.copy_facts_about(at)?,
                Fate::Updated(difference) => {
                    self.add_claims(at, &difference.added, &difference.statuses)?
                }
                _ => {}
            }
        }
        // Last, since removing an assignment takes its resource along unless another has it by then.
        let updated = || {
            records.iter().filter_map(|&at| match &fates[at] {
                Fate::Updated(difference) => Some((at, difference)),
                _ => None,
            })
        };
        for (at, difference) in updated() {
            difference.removed.iter().try_for_each(|claim| self.remove(self.record(at), claim))?;
        }
        updated().try_for_each(|(at, difference)| self.refuse_cycle(self.record(at), difference))
    }

    fn record(&self, at: usize) -> Ref {
        self.placed[at].unwrap_or(batch::local(self.batch.nodes[at].kind, at))
    }

    fn add(&mut self, at: usize) -> Result<()> {
        let (node, record) = (&self.batch.nodes[at], self.record(at));
        let settings = self.planner.settings;
        let prefix = match node.kind {
            Kind::WorkRequest => Some(&settings.request_prefix),
            Kind::WorkOrder => Some(&settings.order_prefix),
            Kind::Activity => Some(&settings.activity_prefix),
            _ => None,
        };
        if let Some((prefix, id)) = prefix.zip(node.values.first().and_then(Value::text)) {
            self.planner.tx.reserve_id(id, prefix)?;
        }
        let values = self.translate(&node.values)?;
        self.planner.tx.insert_at(record, &values)?;
        self.copy_subtype(at, record)
    }

    fn copy_subtype(&mut self, at: usize, copy: Ref) -> Result<()> {
        let Some((kind, values)) = self.batch.nodes[at].subtype.as_deref() else { return Ok(()) };
        let values = self.translate(values)?;
        self.planner.tx.insert_at(Ref { kind: *kind, ..copy }, &values)
    }

    fn update(&mut self, at: usize, difference: &Difference) -> Result<()> {
        let record = self.record(at);
        if let Some(values) = &difference.values {
            let values = self.translate(values)?;
            self.planner.tx.update_values(record, &values)?;
        }
        if let Some((kind, values)) =
            self.batch.nodes[at].subtype.as_deref().filter(|_| difference.has_other_subtype)
        {
            let values = self.translate(values)?;
            self.planner.tx.set_subtype(record, Some((*kind, values)))?;
        }
        let aspects: Vec<Kind> = difference.disputes.iter().map(|(kind, _)| *kind).collect();
        if !aspects.is_empty() && self.planner.is_edited(record, &aspects)? {
            self.planner.tx.forget_edits(record)?;
        }
        Ok(())
    }

    fn copy_facts_about(&mut self, subject: usize) -> Result<()> {
        let facts = self.facts;
        facts.about(subject).try_for_each(|fact| self.copy_fact(fact, subject, None))
    }

    fn add_claims(&mut self, subject: usize, claims: &[Claim], statuses: &[Claim]) -> Result<()> {
        for same_fact in claims.chunk_by(|a, b| a.fact == b.fact).chain(statuses.chunks(1)) {
            let members: Vec<Value> =
                same_fact.iter().filter_map(|claim| claim.member.map(Value::Ref)).collect();
            if let Some(fact) = batch::index(same_fact[0].fact) {
                self.copy_fact(fact, subject, Some(members).filter(|members| !members.is_empty()))?;
            }
        }
        Ok(())
    }

    /// Copies a fact as far as it is about `subject`; with `members`, for only those of its items.
    fn copy_fact(
        &mut self,
        fact: usize,
        subject: usize,
        members: Option<Vec<Value>>,
    ) -> Result<()> {
        let (node, subject) = (&self.batch.nodes[fact], self.record(subject));
        if let Some(shared) = self.placed[fact] {
            return self.planner.tx.add_member(shared, subject);
        }
        let mut values = Vec::with_capacity(node.values.len());
        for (at, (attribute, value)) in
            node.kind.definition().attributes.iter().zip(&node.values).enumerate()
        {
            let is_set = matches!(attribute.shape, Shape::Set { .. });
            let value = match &members {
                _ if is_set && Some(at) == node.kind.subject() => {
                    Value::List(vec![Value::Ref(subject)])
                }
                Some(members) if is_set => self.translated(&Value::List(members.clone()))?,
                _ => self.translated(value)?,
            };
            let has_lost_its_point = match &value {
                Value::List(members) => members.is_empty(),
                value => *value == Value::Absent && !attribute.optional,
            };
            if has_lost_its_point {
                return Ok(());
            }
            values.push(value);
        }
        let copy = self.planner.tx.insert_values(node.kind, &values)?;
        self.placed[fact] = Some(copy);
        self.copy_subtype(fact, copy)?;
        self.copy_facts_about(fact)
    }

    fn translate(&mut self, values: &[Value]) -> Result<Vec<Value>> {
        values.iter().map(|value| self.translated(value)).collect()
    }

    /// The value with the store's references, copying the dates and quantities it refers to.
    /// What was dropped is absent.
    fn translated(&mut self, value: &Value) -> Result<Value> {
        Ok(match value {
            Value::List(members) => Value::List(
                self.translate(members)?
                    .into_iter()
                    .filter(|member| *member != Value::Absent)
                    .collect(),
            ),
            &Value::Ref(target) => match batch::index(target) {
                None => Value::Ref(target),
                Some(at) if matches!(self.fates[at], Fate::Dropped) => Value::Absent,
                Some(at) => {
                    if self.placed[at].is_none() {
                        let node = &self.batch.nodes[at];
                        let values = self.translate(&node.values)?;
                        self.placed[at] = Some(self.planner.tx.insert_values(node.kind, &values)?);
                    }
                    Value::Ref(Ref { kind: target.kind, ..self.record(at) })
                }
            },
            plain => plain.clone(),
        })
    }

    fn remove(&mut self, record: Ref, claim: &Claim) -> Result<()> {
        let fact = claim.fact;
        let is_shared = fact.kind.subject().is_some_and(|at| {
            matches!(fact.kind.definition().attributes[at].shape, Shape::Set { .. })
        });
        match claim.member.or(is_shared.then_some(record)) {
            Some(member) => self.planner.tx.remove_member(fact, member),
            None => self.planner.tx.remove(fact),
        }
    }

    /// A file without a cycle can still close one with links that are already here.
    fn refuse_cycle(&self, record: Ref, difference: &Difference) -> Result<()> {
        let db = &**self.planner;
        if difference.added.is_empty() || !db.exists(record)? {
            return Ok(());
        }
        if let Some(id) = record.to() {
            return activity::refuse_cycle(db, id);
        }
        if let Some(id) = record.to() {
            return job_plan::refuse_cycle(db, id);
        }
        let above = tree::ancestry(db, record)?;
        if tree::parent(db, above[above.len() - 1])? == Some(record) {
            let cycle: Vec<Ref> = [record].into_iter().chain(above.into_iter().rev()).collect();
            return Err(error!(
                "the file would make a cycle: {}",
                label::shorts(db, &cycle)?.join(" › ")
            ));
        }
        Ok(())
    }
}
