//! As much of a job plan as a table has a place for, in a form that can be compared, written and stored.

use super::job_plan::{self, PlanStep};
use super::needs::Needs;
use super::resource::{Need, NeedId, NeedSource};
use super::{duration, needs_stop};
use crate::error::Result;
use crate::model::arm::{ActivityMethod, Part, ResourceItem};
use crate::model::check::CheckQuestion;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::words::{LABOUR, PART, TOOL};
use crate::store::Db;
use crate::work::Planner;
use crate::work::safety::{self, SafetyTopic};

type Method = Id<ActivityMethod>;

#[derive(Clone, Default, PartialEq)]
pub struct PlanOutline {
    /// What the plan has as a whole. It has no name, and follows nothing.
    pub whole: StepOutline,
    /// In the order of work.
    pub steps: Vec<StepOutline>,
    /// In the order of [`SafetyTopic::ALL`].
    pub safety: [Option<String>; 2],
}

#[derive(Clone, Default, PartialEq)]
pub struct StepOutline {
    pub name: String,
    pub details: Option<String>,
    pub duration: Option<Quantity>,
    pub needs_stop: bool,
    /// These are places in the list of steps.
    pub after: Vec<usize>,
    pub parent: Option<usize>,
    pub labour: Vec<(Id<ResourceItem>, Option<Quantity>)>,
    pub parts: Vec<(Id<Part>, Option<Quantity>)>,
    pub tools: Vec<Id<ResourceItem>>,
    pub permits: Vec<String>,
    pub checks: Vec<CheckQuestion>,
}

impl StepOutline {
    /// Also gives the needs that it has outlined. Documents and alternatives are not among them.
    fn read(db: &Db, method: Method) -> Result<(Self, Vec<(NeedId, Need)>)> {
        let mut step = Self {
            details: db.get(method)?.description,
            duration: duration::read(db, method)?,
            needs_stop: needs_stop::read(db, method)?,
            checks: super::checks::questions(db, method)?,
            ..Self::default()
        };
        let mut outlined = Vec::new();
        for line in
            Needs::of_holder(db, method.into())?.0.into_iter().filter(|line| line.is_counted)
        {
            let need = line.need.clone();
            match (&need.source, need.part()) {
                (NeedSource::Catalogue(craft), _) if need.is_labour() => {
                    step.labour.push((*craft, need.quantity))
                }
                (_, Some(part)) if need.is_used_up() => step.parts.push((part, need.quantity)),
                (NeedSource::Catalogue(tool), _) if need.tool().is_some() => step.tools.push(*tool),
                _ if need.is_permit() => step.permits.push(need.name),
                _ => continue,
            }
            outlined.push((line.id, line.need));
        }
        Ok((step, outlined))
    }

    /// Puts its needs in the place of those that an outline would have had.
    fn save_needs(&self, planner: &mut Planner, method: Method) -> Result<()> {
        planner.set_needs_stop(method, self.needs_stop)?;
        planner.set_checks(method.into(), &self.checks)?;
        let (old, outlined) = Self::read(planner.db(), method)?;
        let mut needs = Vec::new();
        for (craft, hours) in self.labour.iter().filter(|_| self.labour != old.labour).cloned() {
            needs.push(Need::new(method, LABOUR, NeedSource::Catalogue(craft), hours));
        }
        for (part, quantity) in self.parts.iter().filter(|_| self.parts != old.parts).cloned() {
            needs.push(Need::new(method, PART, NeedSource::Exact(part.into()), quantity));
        }
        for &tool in self.tools.iter().filter(|it| !old.tools.contains(it)) {
            needs.push(Need {
                is_on_hand: true,
                ..Need::new(method, TOOL, NeedSource::Catalogue(tool), None)
            });
        }
        needs.extend(
            self.permits
                .iter()
                .filter(|it| !old.permits.contains(it))
                .map(|name| Need::permit(method, name)),
        );
        for (id, need) in outlined {
            let is_kept = match need.source {
                _ if need.is_labour() => self.labour == old.labour,
                _ if need.is_permit() => self.permits.contains(&need.name),
                NeedSource::Catalogue(tool) => self.tools.contains(&tool),
                _ => self.parts == old.parts,
            };
            if !is_kept {
                planner.remove(id)?;
            }
        }
        for need in needs {
            if need.is_labour() {
                planner.save_need(None, need).map(drop)?
            } else {
                planner.write_need(None, need).map(drop)?
            }
        }
        Ok(())
    }
}

impl PlanOutline {
    pub fn read(db: &Db, plan: Method) -> Result<Self> {
        let stored = job_plan::steps(db, plan)?;
        let place_of = |method: &Method| stored.iter().position(|(id, ..)| id == method);
        let mut steps = Vec::new();
        for (id, step, _) in &stored {
            let mut after: Vec<_> = step.after.iter().filter_map(place_of).collect();
            after.sort_unstable();
            let (outline, _) = StepOutline::read(db, *id)?;
            steps.push(StepOutline {
                name: step.name.clone(),
                after,
                parent: place_of(&step.parent),
                ..outline
            });
        }
        let [hazards, isolation] =
            SafetyTopic::ALL.map(|topic| safety::own(db, plan.into(), topic));
        Ok(Self { whole: StepOutline::read(db, plan)?.0, steps, safety: [hazards?, isolation?] })
    }

    /// A step that the plan has by that name is kept, with whatever else it has. Any other is deleted.
    pub fn save(&self, planner: &mut Planner, plan: Method) -> Result<()> {
        let mut old = job_plan::steps(planner.db(), plan)?;
        let unlinked = |step: &StepOutline| PlanStep {
            name: step.name.clone(),
            description: step.details.clone(),
            duration: step.duration.clone(),
            after: Vec::new(),
            parent: plan,
        };
        let mut ids = Vec::new();
        for step in &self.steps {
            let kept =
                old.iter().position(|(_, it, _)| it.name == step.name).map(|at| old.remove(at).0);
            let id = planner.save_step(kept, unlinked(step))?;
            step.save_needs(planner, id)?;
            ids.push(id);
        }
        for (id, ..) in old.into_iter().rev() {
            planner.remove(id)?;
        }
        for (step, &id) in self.steps.iter().zip(&ids) {
            let after = step.after.iter().map(|&at| ids[at]).collect();
            let parent = step.parent.map_or(plan, |at| ids[at]);
            planner.save_step(Some(id), PlanStep { after, parent, ..unlinked(step) })?;
        }
        let description = self.whole.details.clone();
        planner.tx.update(plan, ActivityMethod { description, ..planner.db().get(plan)? })?;
        planner.set_duration(plan.into(), self.whole.duration.clone())?;
        for (topic, text) in SafetyTopic::ALL.into_iter().zip(self.safety.clone()) {
            planner.set_safety(plan.into(), topic, text)?;
        }
        self.whole.save_needs(planner, plan)
    }
}
