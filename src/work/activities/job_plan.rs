//! Job plans: methods that hold steps. A step is itself a method, which is part of the plan or of another step.

use std::collections::HashMap;

use super::activity::Step;
use super::resource::{Link, Need};
use super::{assignment, duration};
use crate::error::{FieldKey, Result, error};
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::graph;
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::text::{count, join};
use crate::model::words::{DECOMPOSITION, PRECEDENCE, Relation};
use crate::store::Db;
use crate::work::requests::details::{Needs, RequestDetails};
use crate::work::{Planner, label};

type Method = Id<ActivityMethod>;

#[derive(Debug, Clone, PartialEq)]
pub struct PlanStep {
    pub name: String,
    pub description: Option<String>,
    pub duration: Option<Quantity>,
    pub after: Vec<Method>,
    /// The plan, or the step that this is part of.
    pub parent: Method,
}

/// The methods that one depends on in this way.
fn above(db: &Db, method: Method, relation: Relation) -> Result<Vec<Method>> {
    let links = db.referring(ActivityMethodRelationship::related_method, method)?.into_iter();
    Ok(links
        .filter(|(_, link)| Relation::of(&link.name) == relation)
        .map(|(_, link)| link.relating_method)
        .collect())
}

fn parts(db: &Db, method: Method) -> Result<Vec<Method>> {
    let links = db.referring(ActivityMethodRelationship::relating_method, method)?.into_iter();
    Ok(links
        .filter(|(_, link)| Relation::of(&link.name) == Relation::Contains)
        .map(|(_, link)| link.related_method)
        .collect())
}

pub fn is_step(db: &Db, method: Method) -> Result<bool> {
    Ok(!above(db, method, Relation::Contains)?.is_empty())
}

pub fn has_steps(db: &Db, method: Method) -> Result<bool> {
    Ok(!parts(db, method)?.is_empty())
}

/// The job plan that a step is of; a plan is its own.
pub fn plan_of(db: &Db, step: Method) -> Result<Method> {
    let mut line = graph::reach([step], |method| above(db, method, Relation::Contains))?;
    line.sort_by_key(|method| method.instance());
    line.into_iter()
        .find_map(|method| {
            is_step(db, method).map(|is_step| (!is_step).then_some(method)).transpose()
        })
        .unwrap_or(Ok(step))
}

/// All the steps under a method, at any depth, oldest first.
pub fn step_ids(db: &Db, method: Method) -> Result<Vec<Method>> {
    let mut steps = graph::reach([method], |method| parts(db, method))?;
    steps.retain(|&step| step != method);
    steps.sort_by_key(|step| step.instance());
    Ok(steps)
}

pub fn read_step(db: &Db, id: Method) -> Result<PlanStep> {
    let ActivityMethod { name, description, .. } = db.get(id)?;
    let parent = above(db, id, Relation::Contains)?.pop().unwrap_or(id);
    Ok(PlanStep {
        name,
        description,
        duration: duration::read(db, id)?,
        after: above(db, id, Relation::Precedes)?,
        parent,
    })
}

/// The steps of a plan in the order of work, each under its parent, with its depth.
pub fn steps(db: &Db, plan: Method) -> Result<Vec<(Method, PlanStep, usize)>> {
    let ids = step_ids(db, plan)?;
    let steps = ids.iter().map(|&id| read_step(db, id)).collect::<Result<Vec<_>>>()?;
    let order = graph::in_order_of_work(&ids, |at| (&steps[at].after, Some(steps[at].parent)));
    Ok(order.into_iter().map(|(at, depth)| (ids[at], steps[at].clone(), depth)).collect())
}

impl Planner<'_, '_> {
    pub fn save_step(&mut self, id: Option<Method>, step: PlanStep) -> Result<Method> {
        let old = id.map(|id| self.db().get(id)).transpose()?;
        let (consequence, purpose) =
            old.map(|old| (old.consequence, old.purpose)).unwrap_or_default();
        let id = self.tx.put(
            id,
            ActivityMethod { name: step.name, description: step.description, consequence, purpose },
        )?;
        self.set_duration(id.into(), step.duration)?;
        self.link_step(id, DECOMPOSITION, &[step.parent], FieldKey::PartOf)?;
        self.link_step(id, PRECEDENCE, &step.after, FieldKey::After)?;
        Ok(id)
    }

    fn link_step(&mut self, id: Method, name: &str, to: &[Method], field: FieldKey) -> Result<()> {
        for (link, found) in self.db().referring(ActivityMethodRelationship::related_method, id)? {
            if Relation::of(&found.name) == Relation::of(name)
                && !to.contains(&found.relating_method)
            {
                self.tx.remove(link)?;
            }
        }
        for &relating_method in to {
            if !above(self.db(), id, Relation::of(name))?.contains(&relating_method) {
                self.tx.insert(ActivityMethodRelationship {
                    name: name.into(),
                    description: None,
                    relating_method,
                    related_method: id,
                })?;
            }
        }
        refuse_cycle(self.db(), id).map_err(|error| error.field(field))
    }

    /// Plans a request by a method, authorising it if need be. A plan with steps gives an activity for
    /// each, with copies of all that the step has; any other method gives one activity that follows it.
    pub fn apply_plan(
        &mut self,
        request: Id<WorkRequest>,
        plan: Method,
    ) -> Result<Vec<Id<Activity>>> {
        let blank =
            Step { order: Some(self.order_for(request)?), method: Some(plan), ..Step::default() };
        let steps = steps(self.db(), plan)?;
        if steps.is_empty() {
            let id = self.save_activity(
                None,
                Step { description: self.db().get(plan)?.description, ..blank },
            )?;
            self.copy_people(plan.into(), id.into())?;
            return Ok(vec![id]);
        }
        let mut made = HashMap::new();
        for (id, PlanStep { name, description, duration, .. }, _) in steps.iter().cloned() {
            made.insert(
                id,
                self.save_activity(None, Step { name, description, duration, ..blank.clone() })?,
            );
            self.copy_people(id.into(), made[&id].into())?;
            self.copy_people(plan.into(), made[&id].into())?;
        }
        for (id, step, _) in &steps {
            let (after, parent) = (
                step.after.iter().filter_map(|it| made.get(it).copied()).collect(),
                made.get(&step.parent).copied(),
            );
            self.put_activity(
                Some(made[id]),
                Step { after, parent, ..super::activity::read(self.db(), made[id])? },
            )?;
        }
        // What the job needs as a whole is wanted from its first step on.
        let holders = [(plan, made[&steps[0].0])]
            .into_iter()
            .chain(steps.iter().map(|(id, ..)| (*id, made[id])));
        let holders =
            holders.map(|(from, to)| Ok((Needs::of_holder(self.db(), from.into())?, to.into())));
        self.copy_needs(holders.collect::<Result<_>>()?)?;
        Ok(steps.iter().map(|(id, ..)| made[id]).collect())
    }

    /// Makes a job plan of a request's activities, but for those that were cancelled.
    pub fn save_as_plan(
        &mut self,
        request: Id<WorkRequest>,
        method: ActivityMethod,
    ) -> Result<Method> {
        let details = RequestDetails::read(self.db(), request, self.today())?;
        let lines: Vec<_> = details
            .activities
            .iter()
            .filter(|line| line.state() != ActivityState::Cancelled)
            .collect();
        let (plan, mut made) = (self.save_entry(None, method, FieldKey::Name)?, HashMap::new());
        for line in &lines {
            let (name, description, duration) =
                (line.step.name.clone(), line.step.description.clone(), line.duration(self.db())?);
            made.insert(
                line.id,
                self.save_step(
                    None,
                    PlanStep { name, description, duration, after: Vec::new(), parent: plan },
                )?,
            );
            self.copy_people(line.id.into(), made[&line.id].into())?;
        }
        let mut holders = Vec::new();
        for line in &lines {
            let after = line.step.after.iter().filter_map(|it| made.get(it).copied()).collect();
            let parent = line.step.parent.and_then(|it| made.get(&it).copied()).unwrap_or(plan);
            self.save_step(
                Some(made[&line.id]),
                PlanStep { after, parent, ..read_step(self.db(), made[&line.id])? },
            )?;
            holders.push((details.needs.of_activity(line.id), made[&line.id].into()));
        }
        self.copy_needs(holders)?;
        Ok(plan)
    }

    fn copy_people(&mut self, from: Ref, to: Ref) -> Result<()> {
        assignment::on(self.db(), &[from])?
            .into_iter()
            .try_for_each(|it| self.assign(it.who, &it.role, &[to]).map(drop))
    }

    /// Copies needs to other holders, with the links among them. Nothing is on hand for a copy.
    /// Returns each need with its copy.
    pub(in crate::work) fn copy_needs(
        &mut self,
        holders: Vec<(Needs, Ref)>,
    ) -> Result<Vec<(Ref, Ref)>> {
        let (mut copies, mut resources) = (Vec::new(), Vec::new());
        for (needs, holder) in &holders {
            for line in &needs.0 {
                let copy = self.save_need(
                    None,
                    Need { holder: *holder, is_on_hand: false, ..line.need.clone() },
                )?;
                copies.push((line.id.into(), copy.into()));
                resources.push((line, *holder, self.db().get(copy)?.assigned_resource));
            }
        }
        for &(line, holder, related) in &resources {
            for (_, link) in &line.links {
                let ends = resources.iter().filter(|(other, ..)| other.resource == link.relating);
                if let Some(&(.., relating)) = ends.min_by_key(|(_, other, _)| *other != holder) {
                    self.save_link(None, Link { relating, related, ..link.clone() })?;
                }
            }
        }
        Ok(copies)
    }
}

/// "3 steps · 6 hour", for a list of plans.
pub fn outline(db: &Db, plan: Method) -> Result<(String, String)> {
    let steps = step_ids(db, plan)?;
    let labour =
        Needs::of_holders(db, [plan].iter().chain(&steps).map(|&holder| holder.into()))?.labour();
    Ok((
        if steps.is_empty() { String::new() } else { count(steps.len(), "step") },
        join(labour, " + "),
    ))
}

pub fn refuse_cycle(db: &Db, step: Method) -> Result<()> {
    let followers = |method| {
        let links = db.referring(ActivityMethodRelationship::relating_method, method)?.into_iter();
        Ok(links.map(|(_, link)| (Relation::of(&link.name), link.related_method)).collect())
    };
    match graph::waits_for_itself(step, followers, |method| above(db, method, Relation::Contains))?
    {
        Some(cycle) => {
            Err(error!("that would make a cycle: {}", label::shorts(db, &cycle)?.join(" → ")))
        }
        None => Ok(()),
    }
}
