//! Copying a request. The copy has the same plan, but none of the original's history.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::order::Order;
use super::request::{self, Request};
use crate::error::Result;
use crate::language::{Phrase, phrase};
use crate::model::arm::{Activity, LocationAssignment, WorkOrder, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::words::PERFORMER;
use crate::work::activities::activity::{self, Step};
use crate::work::activities::needs::Needs;
use crate::work::activities::outline::{ActivityLine, activity_lines};
use crate::work::activities::{assignment, checks};
use crate::work::plant::place;
use crate::work::{Done, Planner, label};

impl Request {
    /// The content for a copy of this request: the same, except for the id and the dates.
    pub fn for_copy(self, today: NaiveDate) -> Self {
        Self { id: None, raised: Some(today), due: None, not_before: None, ..self }
    }
}

impl Planner<'_, '_> {
    /// Raises `request` with the activities of the original. The copy is the subject of the result.
    pub fn copy_request(&mut self, original: Id<WorkRequest>, request: Request) -> Result<Done> {
        let copy = self.raise_with_plan_of(original, request)?;
        let (name, copy_id) = (label::short(self.db(), original)?, label::short(self.db(), copy)?);
        Ok(Done::on(copy, phrase!("Copied {name} as {copy_id}", name, copy_id)))
    }

    /// Raises an unedited copy of each of these requests.
    pub fn copy_requests(&mut self, originals: &[Id<WorkRequest>]) -> Result<Done> {
        let mut copies = Vec::new();
        for &original in originals {
            let request = request::read(self.db(), original)?.for_copy(self.today());
            copies.push(self.raise_with_plan_of(original, request)?);
        }
        let summary = phrase!(
            "Copied {originals} as {copies}",
            originals = label::several(self.db(), originals)?,
            copies = Phrase::few_names(&label::shorts(self.db(), &copies)?)
        );
        Ok(Done::adding(&copies, summary))
    }

    /// Raises a request. If the original has activities that were not cancelled, the new request is
    /// authorised and gets copies of them.
    fn raise_with_plan_of(
        &mut self,
        original: Id<WorkRequest>,
        request: Request,
    ) -> Result<Id<WorkRequest>> {
        let db = self.db();
        let id = self.raise(request)?;
        let mut lines = activity_lines(db, &activity::of_request(db, original)?)?;
        lines.retain(|line| line.state() != ActivityState::Cancelled);
        if let Some(old_order) = lines.first().and_then(|line| line.step.order) {
            let description = db.get(old_order)?.description;
            let order =
                self.save_order(None, Order { name: None, description, requests: vec![id] })?;
            self.copy_activities(&lines, order)?;
        }
        Ok(id)
    }

    fn copy_activities(&mut self, lines: &[ActivityLine], order: Id<WorkOrder>) -> Result<()> {
        let db = self.db();
        let mut copies = HashMap::new();
        let mut needs = Vec::new();
        for line in lines {
            let step = Step {
                id: None,
                order: Some(order),
                after: Vec::new(),
                parent: None,
                start: None,
                end: None,
                not_before: None,
                ..line.step.clone()
            };
            let copy = self.save_activity(None, step)?;
            self.copy_lasting_assignments(line.id, copy)?;
            // These replace the checks that the copy got from its job plan, because the original's may have been edited.
            self.set_checks(copy.into(), &checks::questions(db, line.id)?)?;
            needs.push((Needs::of_holder(db, line.id.into())?, Ref::from(copy)));
            copies.insert(line.id, copy);
        }
        // The copies are linked in a second pass, once they all exist.
        for line in lines {
            let copy = copies[&line.id];
            let step = Step {
                after: line.step.after.iter().filter_map(|it| copies.get(it).copied()).collect(),
                parent: line.step.parent.and_then(|it| copies.get(&it).copied()),
                // In the first pass, the copy got a stop if its job plan needs one, even if the original had none.
                needs_stop: line.step.needs_stop,
                ..activity::read(db, copy)?
            };
            self.put_activity(Some(copy), step)?;
        }
        self.copy_needs(needs).map(drop)
    }

    /// Copies who supervises or inspects the work and where it is done, but not who did it or when.
    fn copy_lasting_assignments(&mut self, from: Id<Activity>, to: Id<Activity>) -> Result<()> {
        for assigned in assignment::on(self.db(), &[from.into()])? {
            if assigned.role != PERFORMER {
                self.assign(assigned.who, &assigned.role, &[to.into()])?;
            }
        }
        for (id, _) in place::placings(self.db(), from)? {
            let entity_for_location = to.into();
            self.tx.insert(LocationAssignment { entity_for_location, ..self.db().get(id)? })?;
        }
        Ok(())
    }
}
