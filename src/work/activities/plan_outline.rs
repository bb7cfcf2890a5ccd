//! The parts of a job plan that fit in a table, in a form that can be compared, exported and saved.

use super::job_plan::{self, PlanStep};
use super::needs::Needs;
use super::resource::{Need, NeedId, NeedSource};
use super::{duration, needs_stop};
use crate::error::Result;
use crate::model::arm::{Activity, ActivityMethod, Kind, Part, ResourceItem};
use crate::model::check::CheckQuestion;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::words::{LABOUR, PART, TOOL};
use crate::store::Db;
use crate::work::Planner;
use crate::work::safety::{self, SafetyTopic};

type Method = Id<ActivityMethod>;

#[derive(Clone, Default, PartialEq)]
pub struct PlanOutline {
    /// What belongs to the plan as a whole rather than to a step. Its `name` and `after` are empty.
    pub whole: StepOutline,
    /// The steps, in the order of work.
    pub steps: Vec<StepOutline>,
    /// The hazards and the isolation points, in the order of [`SafetyTopic::ALL`].
    pub safety: [Option<String>; 2],
}

#[derive(Clone, Default, PartialEq)]
pub struct StepOutline {
    pub name: String,
    pub details: Option<String>,
    pub duration: Option<Quantity>,
    pub needs_stop: bool,
    /// The predecessors. These and `parent` are indexes into the list of steps.
    pub after: Vec<usize>,
    pub parent: Option<usize>,
    pub labour: Vec<(Id<ResourceItem>, Option<Quantity>)>,
    pub parts: Vec<(Id<Part>, Option<Quantity>)>,
    pub tools: Vec<Id<ResourceItem>>,
    pub permits: Vec<String>,
    pub checks: Vec<CheckQuestion>,
}

impl StepOutline {
    /// Reads the outline of a step, a plan or an activity. Also returns the needs that the outline includes, which
    /// leaves out documents and alternatives.
    pub(super) fn read(db: &Db, holder: Ref) -> Result<(Self, Vec<(NeedId, Need)>)> {
        let details = match holder.to::<Activity>() {
            Some(id) => db.get(id)?.description,
            None => db.get(Method::new(holder.instance))?.description,
        };
        let mut step = Self {
            details,
            duration: duration::read(db, holder)?,
            needs_stop: needs_stop::read(db, holder)?,
            checks: super::checks::questions(db, holder)?,
            ..Self::default()
        };
        let mut outlined = Vec::new();
        for line in
            Needs::of_holder(db, holder)?.into_lines().into_iter().filter(|line| line.is_counted)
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

    /// Saves the outline's needs, checks and stop flag on `holder`. Only needs that an outline can include are
    /// replaced, and unchanged needs are not touched.
    pub(super) fn save_needs(&self, planner: &mut Planner, holder: Ref) -> Result<()> {
        planner.set_needs_stop(holder, self.needs_stop)?;
        planner.set_checks(holder, &self.checks)?;
        let labour = self.labour.iter().map(|(craft, hours)| {
            Need::new(holder, LABOUR, NeedSource::Catalogue(*craft), hours.clone())
        });
        let parts = self.parts.iter().map(|(part, quantity)| {
            Need::new(holder, PART, NeedSource::Exact((*part).into()), quantity.clone())
        });
        let tools = self.tools.iter().map(|&tool| Need {
            is_on_hand: true,
            ..Need::new(holder, TOOL, NeedSource::Catalogue(tool), None)
        });
        let mut missing = Vec::from_iter(labour.chain(parts).chain(tools));
        for name in &self.permits {
            missing.push(Need::permit(holder, name));
        }
        for (id, old) in Self::read(planner.db(), holder)?.1 {
            let is_same = |new: &Need| match (old.is_permit(), new.is_permit()) {
                (true, true) => new.name == old.name,
                (false, false) => {
                    new.source == old.source
                        && new.is_labour() == old.is_labour()
                        && (new.quantity == old.quantity || old.tool().is_some())
                }
                _ => false,
            };
            match missing.iter().position(is_same) {
                Some(at) => drop(missing.remove(at)),
                None => planner.remove(id)?,
            }
        }
        for need in missing {
            if need.is_labour() || holder.kind == Kind::Activity {
                planner.save_need(None, need)?;
            } else {
                planner.write_need(None, need)?;
            }
        }
        Ok(())
    }
}

impl PlanOutline {
    pub fn read(db: &Db, plan: Method) -> Result<Self> {
        let stored = job_plan::steps(db, plan)?;
        let places: foldhash::HashMap<Method, usize> =
            stored.iter().map(|(id, ..)| *id).zip(0..).collect();
        let place_of = |method: &Method| places.get(method).copied();
        let mut steps = Vec::new();
        for (id, step, _) in &stored {
            let mut after: Vec<_> = step.after.iter().filter_map(place_of).collect();
            after.sort_unstable();
            let (outline, _) = StepOutline::read(db, (*id).into())?;
            steps.push(StepOutline {
                name: step.name.clone(),
                after,
                parent: place_of(&step.parent),
                ..outline
            });
        }
        let [hazards, isolation] =
            SafetyTopic::ALL.map(|topic| safety::own(db, plan.into(), topic));
        Ok(Self {
            whole: StepOutline::read(db, plan.into())?.0,
            steps,
            safety: [hazards?, isolation?],
        })
    }

    /// Saves the outline as the content of `plan`. An existing step with the same name as a step of the outline is
    /// kept, with any data that the outline does not cover. The other existing steps are deleted.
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
            step.save_needs(planner, id.into())?;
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
        self.whole.save_needs(planner, plan.into())
    }
}
