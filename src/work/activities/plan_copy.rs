//! Copying between a job plan and the activities of a request, in either direction.

use std::collections::HashMap;

use super::activity::Step;
use super::job_plan::{self, PlanStep};
use super::needs::Needs;
use super::resource::{self, Need, ResourceLink};
use super::{assignment, needs_stop};
use crate::error::{FieldKey, Result};
use crate::language::phrase;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::work::requests::details::RequestDetails;
use crate::work::schedule::performers;
use crate::work::{Done, Planner, label};

impl Planner<'_, '_> {
    /// Applies the same job plan to each of these requests.
    pub fn plan_requests(
        &mut self,
        requests: &[Id<WorkRequest>],
        plan: Id<ActivityMethod>,
    ) -> Result<Done> {
        let mut activities = 0;
        for &request in requests {
            activities += self.apply_plan(request, plan)?.len();
        }
        Ok(Done::new(phrase!(
            "Planned {requests} by “{plan}”: {n} activity"
                | "Planned {requests} by “{plan}”: {n} activities",
            n = activities,
            requests = label::several(self.db(), requests)?,
            plan = label::short(self.db(), plan)?
        )))
    }

    /// Applies a method to a request, and authorises the request if needed. A job plan with steps gives one activity
    /// for each step, with copies of everything that the step has. Any other method gives one activity that follows it.
    pub(in crate::work) fn apply_plan(
        &mut self,
        request: Id<WorkRequest>,
        plan: Id<ActivityMethod>,
    ) -> Result<Vec<Id<Activity>>> {
        let blank =
            Step { order: Some(self.order_for(request)?), method: Some(plan), ..Step::default() };
        let steps = job_plan::steps(self.db(), plan)?;
        if steps.is_empty() {
            let id = self.save_activity(
                None,
                Step { description: self.db().get(plan)?.description, ..blank },
            )?;
            self.copy_people(plan.into(), id.into())?;
            self.note_planned_for(id, request)?;
            return Ok(vec![id]);
        }
        let mut made = HashMap::new();
        for (id, PlanStep { name, description, duration, .. }, _) in steps.iter().cloned() {
            let needs_stop = needs_stop::read(self.db(), id)?;
            let step = Step { name, description, duration, needs_stop, ..blank.clone() };
            let activity = self.save_activity(None, step)?;
            made.insert(id, activity);
            self.note_planned_for(activity, request)?;
            self.copy_people(id.into(), activity.into())?;
            self.copy_checks(id.into(), activity.into())?;
            self.copy_people(plan.into(), activity.into())?;
        }
        // The activities are linked in a second pass, once they all exist.
        for (id, step, _) in &steps {
            let after =
                step.after.iter().filter_map(|earlier| made.get(earlier).copied()).collect();
            let parent = made.get(&step.parent).copied();
            self.put_activity(
                Some(made[id]),
                Step { after, parent, ..super::activity::read(self.db(), made[id])? },
            )?;
        }
        // The needs and checks of the plan as a whole go to its first activity.
        let first_activity = made[&steps[0].0];
        self.copy_checks(plan.into(), first_activity.into())?;
        let mut holders = vec![(Needs::of_holder(self.db(), plan.into())?, first_activity.into())];
        for (id, ..) in &steps {
            holders.push((Needs::of_holder(self.db(), (*id).into())?, made[id].into()));
        }
        self.copy_needs(holders)?;
        Ok(steps.iter().map(|(id, ..)| made[id]).collect())
    }

    /// Creates a job plan from a request's activities, except the cancelled ones.
    pub fn save_as_plan(
        &mut self,
        request: Id<WorkRequest>,
        method: ActivityMethod,
    ) -> Result<Done> {
        let summary = phrase!("Saved the job plan “{name}”", name = method.name);
        let details = RequestDetails::read(self.db(), request, self.today())?;
        let lines: Vec<_> = details
            .activities
            .iter()
            .filter(|line| line.state() != ActivityState::Cancelled)
            .collect();
        let plan = self.save_entry(None, method, FieldKey::Name)?;
        let mut made = HashMap::new();
        for line in &lines {
            let step = PlanStep {
                name: line.step.name.clone(),
                description: line.step.description.clone(),
                duration: line.duration(self.db())?,
                after: Vec::new(),
                parent: plan,
            };
            let step = self.save_step(None, step)?;
            self.set_needs_stop(step, line.step.needs_stop)?;
            made.insert(line.id, step);
            self.copy_people(line.id.into(), step.into())?;
            self.copy_checks(line.id.into(), step.into())?;
        }
        let mut holders = Vec::new();
        for line in &lines {
            let after = line.step.after.iter().filter_map(|it| made.get(it).copied()).collect();
            let parent = line.step.parent.and_then(|it| made.get(&it).copied()).unwrap_or(plan);
            self.save_step(
                Some(made[&line.id]),
                PlanStep { after, parent, ..job_plan::read_step(self.db(), made[&line.id])? },
            )?;
            holders.push((details.needs.of_activity(line.id), made[&line.id].into()));
        }
        self.copy_needs(holders)?;
        Ok(Done::new(summary))
    }

    fn copy_people(&mut self, from: Ref, to: Ref) -> Result<()> {
        for assigned in assignment::on(self.db(), &[from])? {
            // A person whom a schedule proposal chose for one week does not belong in the plan.
            if !performers::is_proposed(self.db(), assigned.id)? {
                self.assign(assigned.who, &assigned.role, &[to])?;
            }
        }
        Ok(())
    }

    /// Copies each set of needs to the holder paired with it, including the links among the needs. Only tools stay
    /// marked as on hand. Returns pairs of an original need and its copy.
    pub(in crate::work) fn copy_needs(
        &mut self,
        holders: Vec<(Needs, Ref)>,
    ) -> Result<Vec<(Ref, Ref)>> {
        let mut copies = Vec::new();
        let (mut resources, mut firsts) = (Vec::new(), HashMap::new());
        for (needs, holder) in &holders {
            for line in needs.lines() {
                // If several holders share one resource, their copies share one resource too.
                if let Some(&(first, copy)) = firsts.get(&line.resource)
                    && first != line.id
                {
                    copies.push((line.id.into(), self.share_need(copy, *holder)?.into()));
                    continue;
                }
                let need = resource::read(self.db(), line.id)?;
                // A tool that the site owns is available for every job, but a part that was on hand has been used.
                let is_on_hand = need.is_on_hand && need.tool().is_some();
                let copy = self.write_need(None, Need { holder: *holder, is_on_hand, ..need })?;
                firsts.insert(line.resource, (line.id, copy));
                copies.push((line.id.into(), copy.into()));
                resources.push((line, *holder, self.db().get(copy)?.assigned_resource));
            }
        }
        for &(line, holder, related) in &resources {
            for (_, link) in &line.links {
                // If the other end was copied more than once, the copy for the same holder is preferred.
                let ends = resources.iter().filter(|(other, ..)| other.resource == link.relating);
                if let Some(&(.., relating)) = ends.min_by_key(|(_, other, _)| *other != holder) {
                    self.save_link(None, ResourceLink { relating, related, ..link.clone() })?;
                }
            }
        }
        Ok(copies)
    }
}
