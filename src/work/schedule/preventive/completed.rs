//! Updates a routine's occurrences when one of its requests is completed.

use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::words::DUE;

use crate::work::Planner;
use crate::work::requests::{order, request};

impl Planner<'_, '_> {
    /// Work that was already missed when it was raised has no activities. If it is completed anyway, this adds the
    /// activities of its job plan, so that it uses the same parts and hours as work that was raised in time.
    pub(in crate::work) fn plan_missed_work(&mut self, request: Id<WorkRequest>) -> Result<()> {
        let db = self.db();
        let Some(origin) = db.origins(&[request])?.pop() else { return Ok(()) };
        let occurrence = db.get(origin.occurrence)?;
        if occurrence.is_missed
            && order::of_request(db, request)?.is_empty()
            && let Some(job_plan) = db.get(occurrence.plan)?.job_plan
        {
            self.add_order_keeping_status(request)?;
            self.apply_plan(request, job_plan)?;
        }
        Ok(())
    }

    /// Called when a request is completed, or its closing time is corrected. Marks the occurrence as not missed. If the
    /// routine is floating and its next occurrence has already been raised, recalculates that occurrence's due day.
    pub(in crate::work) fn update_routine_after_closing(
        &mut self,
        request: Id<WorkRequest>,
    ) -> Result<()> {
        let db = self.db();
        let Some(origin) = db.origins(&[request])?.pop() else { return Ok(()) };
        let occurrence = db.get(origin.occurrence)?;
        let next_number = occurrence.number + 1;
        self.tx
            .update(origin.occurrence, PreventiveOccurrence { is_missed: false, ..occurrence })?;

        let rule = super::rule(&db.get(origin.plan)?)?;
        let done = db.history(request)?.pop().and_then(|closing| closing.at);
        let due = done.and_then(|done| rule.every.after_completion(origin.due, done.day()));
        let due = due.and_then(|due| rule.every.not_before(due, rule.resumed_on.unwrap_or(due)));
        let is_counted_from_it =
            rule.is_floating && !rule.every.is_by_meter() && origin.next_due.is_some();
        let Some(due) = due.filter(|_| is_counted_from_it) else { return Ok(()) };
        let occurrences = db.referring(PreventiveOccurrence::plan, origin.plan)?;
        let Some((id, next)) = occurrences.into_iter().rfind(|(_, it)| it.number == next_number)
        else {
            return Ok(());
        };
        for (_, link) in db.referring(PreventiveRequest::occurrence, id)? {
            let request = request::latest(db, link.work_request)?;
            // A due date that the planner has changed by hand is kept.
            if db.day(request, DUE)? == Some(next.due) {
                self.set_day(request, DUE, Some(due))?;
            }
        }
        self.tx.update(id, PreventiveOccurrence { due, ..next })
    }
}
