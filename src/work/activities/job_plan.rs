//! Job plans: methods that contain steps. A step is itself a method, and is part of the plan or of another step.

use super::duration;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::graph;
use crate::model::quantity::Quantity;
use crate::model::words::{DECOMPOSITION, PRECEDENCE, Relation};
use crate::store::Db;
use crate::work::Planner;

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

/// Lists a method's parents for `Relation::Contains`, or its predecessors for `Relation::Precedes`.
fn depended_on(db: &Db, method: Method, relation: Relation) -> Result<Vec<Method>> {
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
    Ok(!depended_on(db, method, Relation::Contains)?.is_empty())
}

pub fn has_steps(db: &Db, method: Method) -> Result<bool> {
    let is_to_a_step =
        |link: &ActivityMethodRelationship| Relation::of(&link.name) == Relation::Contains;
    Ok(db
        .find_referring(ActivityMethodRelationship::relating_method, method, is_to_a_step)?
        .is_some())
}

/// Returns the job plan that a step belongs to. Given a plan, it returns that plan.
pub fn plan_of(db: &Db, step: Method) -> Result<Method> {
    let mut ancestry = graph::reach([step], |method| depended_on(db, method, Relation::Contains))?;
    ancestry.sort_by_key(|method| method.instance());
    for method in ancestry {
        if !is_step(db, method)? {
            return Ok(method);
        }
    }
    Ok(step)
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
    let parent = depended_on(db, id, Relation::Contains)?.pop().unwrap_or(id);
    Ok(PlanStep {
        name,
        description,
        duration: duration::read(db, id)?,
        after: depended_on(db, id, Relation::Precedes)?,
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
    pub(in crate::work) fn save_step(
        &mut self,
        id: Option<Method>,
        step: PlanStep,
    ) -> Result<Method> {
        let old = id.map(|id| self.db().get(id)).transpose()?;
        let (consequence, purpose) =
            old.map(|old| (old.consequence, old.purpose)).unwrap_or_default();
        let id = self.tx.put(
            id,
            ActivityMethod { name: step.name, description: step.description, consequence, purpose },
        )?;
        self.set_duration(id.into(), step.duration)?;
        self.link_step(id, DECOMPOSITION, &[step.parent])?;
        self.link_step(id, PRECEDENCE, &step.after)?;
        Ok(id)
    }

    fn link_step(&mut self, id: Method, name: &str, to: &[Method]) -> Result<()> {
        for (link, found) in self.db().referring(ActivityMethodRelationship::related_method, id)? {
            if Relation::of(&found.name) == Relation::of(name)
                && !to.contains(&found.relating_method)
            {
                self.tx.remove(link)?;
            }
        }
        for &relating_method in to {
            if !depended_on(self.db(), id, Relation::of(name))?.contains(&relating_method) {
                self.tx.insert(ActivityMethodRelationship {
                    name: name.into(),
                    description: None,
                    relating_method,
                    related_method: id,
                })?;
            }
        }
        Ok(())
    }
}
