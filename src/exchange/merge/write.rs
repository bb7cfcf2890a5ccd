//! Writes the records of a batch into the store, after the merge has decided what to do with each.

use super::Decision;
use super::compare::Difference;
use super::copy::Copier;
use super::summary::Summariser;
use crate::error::Result;
use crate::model::arm::{Activity, Kind, WorkOrder, WorkRequest};
use crate::model::claims::Claim;
use crate::model::entity::Ref;
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::Planner;

/// A batch of fewer nodes, such as one new asset with its place, is not worth a second thread.
const FEWEST_FOR_BULK: usize = 4;

pub struct BatchWriter<'a, 'p, 'tx> {
    pub planner: &'a mut Planner<'p, 'tx>,
    pub copier: Copier<'a>,
}

impl BatchWriter<'_, '_, '_> {
    /// Each of `records` must come after the records that its own attributes refer to.
    pub fn write(&mut self, records: &[usize], progress: &Progress) -> Result<()> {
        let mut added = Vec::new();
        let mut updated = Vec::new();
        for &at in records {
            match &self.copier.decisions[at] {
                Decision::Added => added.push(at),
                Decision::Updated(difference) => updated.push((at, &**difference)),
                _ => {}
            }
        }
        progress.advance(records.len() - added.len() - updated.len(), records.len())?;
        // Each written record counts as two steps of progress: one for the record, and one for the facts about it.
        let advance = || progress.advance(1, 2 * records.len());
        for &at in &added {
            self.reserve_id(at)?;
        }
        // Bulk writing is safe without updates: only an update reads written rows, or deletes rows that may be in use.
        if updated.is_empty()
            && self.copier.local_ids.is_empty()
            && self.copier.batch.nodes.len() >= FEWEST_FOR_BULK
        {
            return self.add_in_bulk(&added, advance);
        }
        for &(at, _) in &updated {
            self.planner.before_update(self.copier.record(at))?;
        }
        self.write_each(records, advance)?;
        // Remove facts last. Removing an assignment deletes its resource, unless another assignment has it by then.
        for &(at, difference) in &updated {
            for claim in &difference.removed {
                self.remove(self.copier.record(at), claim)?;
            }
        }

        Ok(())
    }

    fn add_in_bulk(
        &mut self,
        added: &[usize],
        advance: impl Fn() -> Result<()> + Send,
    ) -> Result<()> {
        let summariser = Summariser::new(self.planner.db(), &self.copier)?;
        let copier = &mut self.copier;
        self.planner.tx().in_bulk(move |rows| {
            for &at in added {
                advance()?;
                copier.add(rows, at)?;
            }
            for &at in added {
                advance()?;
                copier.copy_facts_about(rows, at)?;
                if copier.batch.nodes[at].kind == Kind::WorkRequest {
                    rows.summarise(copier.record(at).instance, &summariser.of_request(at)?);
                }
            }
            Ok(())
        })
    }

    /// Writes all the records, and then all the new facts about them.
    fn write_each(&mut self, records: &[usize], advance: impl Fn() -> Result<()>) -> Result<()> {
        let decisions = self.copier.decisions;
        for &at in records {
            match &decisions[at] {
                Decision::Added => self.copier.add(self.planner.tx(), at)?,
                Decision::Updated(difference) => self.update(at, difference)?,
                _ => continue,
            }
            advance()?;
        }
        for &at in records {
            match &decisions[at] {
                Decision::Added => self.copier.copy_facts_about(self.planner.tx(), at)?,
                Decision::Updated(difference) => {
                    let Difference { added, statuses, .. } = &**difference;
                    self.copier.add_claims(self.planner.tx(), at, added, statuses)?;
                }
                _ => continue,
            }
            advance()?;
        }
        Ok(())
    }

    fn reserve_id(&mut self, at: usize) -> Result<()> {
        let node = &self.copier.batch.nodes[at];
        let settings = self.planner.settings;
        let (id, prefix) = match node.kind {
            Kind::WorkRequest => (&node.values[WorkRequest::request_id], &settings.request_prefix),
            Kind::WorkOrder => (&node.values[WorkOrder::name], &settings.order_prefix),
            Kind::Activity => (&node.values[Activity::id], &settings.activity_prefix),
            _ => return Ok(()),
        };
        self.planner.tx().reserve_id(id.text().unwrap_or_default(), prefix)
    }

    fn update(&mut self, at: usize, difference: &Difference) -> Result<()> {
        let record = self.copier.record(at);
        if let Some(values) = &difference.values {
            let values = self.copier.translate(self.planner.tx(), values)?;
            self.planner.tx().update_values(record, &values)?;
        }
        if difference.has_other_subtype {
            let subtype = match self.copier.batch.nodes[at].subtype.as_deref() {
                Some((kind, values)) => {
                    Some((*kind, self.copier.translate(self.planner.tx(), values)?))
                }
                None => None,
            };
            self.planner.tx().set_subtype(record, subtype)?;
        }
        let aspects: Vec<Kind> = difference.disputes.iter().map(|(kind, _)| *kind).collect();
        if !aspects.is_empty() && self.planner.db().is_edited(record, &aspects)? {
            self.planner.tx().forget_edits(record)?;
        }
        Ok(())
    }

    fn remove(&mut self, record: Ref, claim: &Claim) -> Result<()> {
        // If the link between work done and its planned activity is removed, delete the record of work done too.
        let is_work_done = claim.fact.kind == Kind::ActivityRelationship
            && self.planner.db().subtype(claim.fact)?.is_some();
        match claim.target {
            Some(actual) if is_work_done => self.planner.tx().remove(actual),
            _ => self.planner.tx().remove_claim(record, claim),
        }
    }
}
