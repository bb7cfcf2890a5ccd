//! Writes the records of a batch into the store, once their fates are known.

use super::Decision;
use super::compare::Difference;
use super::copy::Copier;
use super::sides::Claim;
use crate::error::{Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Shape, Value};
use crate::support::progress::Progress;
use crate::work::activities::{activity, job_plan};
use crate::work::plant::tree;
use crate::work::{Planner, label};

pub struct Writer<'a, 'p, 'tx> {
    pub planner: &'a mut Planner<'p, 'tx>,
    pub copier: Copier<'a>,
}

impl Writer<'_, '_, '_> {
    /// `records` are in an order in which each follows those that its own attributes refer to.
    pub fn write(mut self, records: &[usize], progress: &Progress) -> Result<()> {
        let decisions = self.copier.decisions;
        let added =
            || records.iter().copied().filter(|&at| matches!(decisions[at], Decision::Added));
        let updated = || {
            records.iter().filter_map(|&at| match &decisions[at] {
                Decision::Updated(difference) => Some((at, difference)),
                _ => None,
            })
        };
        let changed = added().count() + updated().count();
        progress.advance(records.len() - changed, records.len())?;
        let advance = || progress.advance(1, 2 * records.len());
        added().try_for_each(|at| self.reserve_id(at))?;
        // Only an update reads what has been written, or deletes what another row may refer to.
        if updated().next().is_none() {
            let copier = &mut self.copier;
            return self.planner.tx.in_bulk(|rows| {
                added().try_for_each(|at| advance().and(copier.add(rows, at)))?;
                added().try_for_each(|at| advance().and(copier.copy_facts_about(rows, at)))
            });
        }
        for &at in records {
            match &decisions[at] {
                Decision::Added => advance().and(self.copier.add(self.planner.tx, at))?,
                Decision::Updated(difference) => advance().and(self.update(at, difference))?,
                _ => {}
            }
        }
        for &at in records {
            let (copier, rows) = (&mut self.copier, &mut *self.planner.tx);
            match &decisions[at] {
                Decision::Added => advance().and(copier.copy_facts_about(rows, at))?,
                Decision::Updated(it) => {
                    advance().and(copier.add_claims(rows, at, &it.added, &it.statuses))?
                }
                _ => {}
            }
        }
        // Last, since removing an assignment takes its resource along unless another has it by then.
        for (at, difference) in updated() {
            let record = self.copier.record(at);
            difference.removed.iter().try_for_each(|claim| self.remove(record, claim))?;
        }
        updated().try_for_each(|(at, it)| self.refuse_cycle(self.copier.record(at), it))
    }

    fn reserve_id(&mut self, at: usize) -> Result<()> {
        let (node, settings) = (&self.copier.batch.nodes[at], self.planner.settings);
        let prefix = match node.kind {
            Kind::WorkRequest => &settings.request_prefix,
            Kind::WorkOrder => &settings.order_prefix,
            Kind::Activity => &settings.activity_prefix,
            _ => return Ok(()),
        };
        self.planner.tx.reserve_id(node.values.first().and_then(Value::text).unwrap_or(""), prefix)
    }

    fn update(&mut self, at: usize, difference: &Difference) -> Result<()> {
        let record = self.copier.record(at);
        if let Some(values) = &difference.values {
            let values = self.copier.translate(self.planner.tx, values)?;
            self.planner.tx.update_values(record, &values)?;
        }
        if let Some((kind, values)) =
            self.copier.batch.nodes[at].subtype.as_deref().filter(|_| difference.has_other_subtype)
        {
            let values = self.copier.translate(self.planner.tx, values)?;
            self.planner.tx.set_subtype(record, Some((*kind, values)))?;
        }
        let aspects: Vec<Kind> = difference.disputes.iter().map(|(kind, _)| *kind).collect();
        if !aspects.is_empty() && self.planner.db().is_edited(record, &aspects)? {
            self.planner.tx.forget_edits(record)?;
        }
        Ok(())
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
        let db = self.planner.db();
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
