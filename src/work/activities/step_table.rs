//! The steps of a request or of a job plan as the rows of one table, and saving them all at once.

use super::activity::{self, Step};
use super::job_plan::{self, PlanStep};
use super::needs::Needs;
use super::outline::activity_lines;
use super::plan_outline::StepOutline;
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::*;
use crate::model::arm::{Activity, ActivityMethod, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::words::PERFORMER;
use crate::store::Db;
use crate::work::activities::assignment;
use crate::work::activities::outline;
use crate::work::requests::request;
use crate::work::rules::refuse_cycle;
use crate::work::{Done, Planner, label};

/// A row of the table of steps. Links come from the order of the rows: a new step follows the row above it. If the row
/// below followed the row above, it then follows the new step instead.
#[derive(Clone, Default)]
pub struct StepRow {
    /// The activity or the step. None for a new row.
    pub id: Option<Ref>,
    /// An empty name means that the step is to be deleted.
    pub outline: StepOutline,
}

fn row(db: &Db, id: Ref, name: String) -> Result<StepRow> {
    Ok(StepRow { id: Some(id), outline: StepOutline { name, ..StepOutline::read(db, id)?.0 } })
}

/// The steps of a job plan, or the activities of a request that are still to be done.
pub fn rows(db: &Db, of: Ref) -> Result<Vec<StepRow>> {
    if let Some(plan) = of.to() {
        return job_plan::steps(db, plan)?
            .into_iter()
            .map(|(id, step, _)| row(db, id.into(), step.name))
            .collect();
    }
    outline::pending(db, of)?.into_iter().map(|id| row(db, id.into(), db.get(id)?.name)).collect()
}

/// New rows that copy the plan of an earlier request.
pub fn rows_like(db: &Db, earlier: Id<WorkRequest>) -> Result<Vec<StepRow>> {
    let mut rows = Vec::new();
    for line in activity_lines(db, &activity::of_request(db, earlier)?)? {
        if line.state() == ActivityState::Cancelled {
            continue;
        }
        let mut outline = row(db, line.id.into(), line.step.name.clone())?.outline;
        if let Some(method) = line
            .followed(db)?
            .filter(|_| Needs::of_holder(db, line.id.into()).is_ok_and(|it| it.lines().is_empty()))
        {
            let StepOutline { labour, parts, tools, permits, .. } =
                StepOutline::read(db, method.into())?.0;
            outline = StepOutline {
                labour,
                parts,
                tools,
                permits,
                duration: line.duration(db)?,
                ..outline
            };
        }
        rows.push(StepRow { id: None, outline });
    }
    Ok(rows)
}

/// Tracks the rows saved so far, while the table is saved from top to bottom.
struct RowsAbove<T> {
    last: Option<T>,
    /// The last saved step that is not new.
    last_old: Option<T>,
}

impl<T: Copy + PartialEq> RowsAbove<T> {
    fn below(step: Option<T>) -> Self {
        Self { last: step, last_old: step }
    }

    /// Returns the predecessors of the next row, given its `old` predecessors.
    fn links(&self, mut old: Vec<T>) -> Vec<T> {
        if self.last != self.last_old && self.last_old.is_none_or(|it| old.contains(&it)) {
            old.retain(|&it| Some(it) != self.last_old);
            old.extend(self.last);
        }
        old
    }

    fn add(&mut self, saved: T, old: Option<T>) {
        *self = Self { last: Some(saved), last_old: old.or(self.last_old) };
    }
}

impl Planner<'_, '_> {
    /// Saves the rows as the activities of a request, and authorises the request if needed.
    pub fn save_request_steps(&mut self, id: Id<WorkRequest>, rows: &[StepRow]) -> Result<Done> {
        let id = request::latest(self.db(), id)?;
        self.refuse_closed(id)?;
        let lines = activity_lines(self.db(), &activity::of_request(self.db(), id)?)?;
        let is_scheduled =
            lines.iter().any(|line| line.state().is_pending() && line.step.start.is_some());
        let mut above = RowsAbove::below(
            lines.iter().rfind(|line| line.state() == ActivityState::Completed).map(|line| line.id),
        );
        for StepRow { id: old, outline } in rows {
            let old = old.and_then(Ref::to);
            if outline.name.is_empty() {
                old.map_or(Ok(()), |old| self.take_out_activity(id, old))?;
                continue;
            }
            let step = match old {
                Some(old) => activity::read(self.db(), old)
                    .map(|it| Step { after: above.links(it.after.clone()), ..it })?,
                None => Step {
                    order: Some(self.order_for(id)?),
                    after: Vec::from_iter(above.last),
                    description: outline.details.clone(),
                    ..Step::default()
                },
            };
            let takes_other_time = old.is_none() || step.duration != outline.duration;
            if takes_other_time && is_scheduled {
                self.warn(
                    tr!("the activity is already scheduled; check in the Week view that it still fits").into(),
                );
            }
            let saved = self.save_activity(
                old,
                Step { name: outline.name.clone(), duration: outline.duration.clone(), ..step },
            )?;
            if old.is_none() {
                self.note_planned_for(saved, id)?;
            }
            self.moving_end_of(old.map(Ref::from), |planner| {
                outline.save_needs(planner, saved.into())
            })?;
            for (craft, _) in &outline.labour {
                self.warn_if_nobody_has(*craft)?;
            }
            above.add(saved, old);
        }
        self.with_readiness(id, phrase!("Planned {name}", name = label::short(self.db(), id)?))
    }

    /// Deletes an activity. The activities that followed it then follow its predecessors.
    fn take_out_activity(&mut self, request: Id<WorkRequest>, id: Id<Activity>) -> Result<()> {
        let (db, gone) = (self.db(), activity::read(self.db(), id)?);
        if db.history(id)?.iter().any(|entry| ActivityState::of(Some(&entry.status)).has_begun()) {
            return Err(error!("work on “{name}” has begun", name = gone.name)
                .hint(phrase!("leave its text in the table, and cancel it in its pane")));
        }
        for line in activity_lines(db, &activity::of_request(db, request)?)?
            .into_iter()
            .filter(|line| line.step.after.contains(&id))
        {
            self.put_activity(
                Some(line.id),
                Step { after: [line.step.after.clone(), gone.after.clone()].concat(), ..line.step },
            )?;
        }
        self.delete(id.into())
    }

    /// Adds a job plan with these steps.
    pub fn add_job_plan(&mut self, name: String, rows: &[StepRow]) -> Result<Done> {
        let summary = phrase!("Added the job plan “{name}”", name);
        let plan = self.save_entry(
            None,
            ActivityMethod { name, description: None, consequence: None, purpose: String::new() },
            FieldKey::Name,
        )?;
        self.save_plan_steps(plan, rows)?;
        Ok(Done::on(plan, summary))
    }

    pub fn save_plan_steps(&mut self, plan: Id<ActivityMethod>, rows: &[StepRow]) -> Result<Done> {
        let mut above = RowsAbove::below(None);
        for StepRow { id: old, outline } in rows {
            let old = old.and_then(Ref::to);
            if outline.name.is_empty() {
                old.map_or(Ok(()), |old| self.take_out_step(plan, old))?;
                continue;
            }
            let step = match old {
                Some(old) => job_plan::read_step(self.db(), old)
                    .map(|it| PlanStep { after: above.links(it.after.clone()), ..it })?,
                None => PlanStep {
                    name: String::new(),
                    description: outline.details.clone(),
                    duration: None,
                    after: Vec::from_iter(above.last),
                    parent: plan,
                },
            };
            let saved = self.save_step(
                old,
                PlanStep { name: outline.name.clone(), duration: outline.duration.clone(), ..step },
            )?;
            outline.save_needs(self, saved.into())?;
            above.add(saved, old);
        }
        Ok(Done::on(
            plan,
            phrase!("Edited the steps of “{name}”", name = label::short(self.db(), plan)?),
        ))
    }

    /// Like `take_out_activity`, for a step of a job plan. The step's sub-steps move to its parent.
    fn take_out_step(&mut self, plan: Id<ActivityMethod>, id: Id<ActivityMethod>) -> Result<()> {
        let gone = job_plan::read_step(self.db(), id)?;
        for (other, mut step, _) in job_plan::steps(self.db(), plan)?
            .into_iter()
            .filter(|(_, it, _)| it.after.contains(&id) || it.parent == id)
        {
            if step.parent == id {
                step.parent = gone.parent;
            } else {
                step.after.extend(&gone.after);
            }
            self.save_step(Some(other), step)?;
        }
        self.remove(id)
    }
}

impl Planner<'_, '_> {
    /// Adds a step to a job plan, or edits the step that `id` names. `performers` replaces the step's performers.
    pub fn save_plan_step(
        &mut self,
        id: Option<Id<ActivityMethod>>,
        step: PlanStep,
        performers: &[Party],
        needs_stop: bool,
    ) -> Result<Done> {
        let name = phrase!("the step {name}", name = step.name);
        let field = if step.after.is_empty() { FieldKey::PartOf } else { FieldKey::After };
        let saved = self.save_step(id, step)?;
        refuse_cycle(self.db(), saved).map_err(|error| error.field(field))?;
        self.set_needs_stop(saved, needs_stop)?;
        for old in assignment::on(self.db(), &[saved.into()])? {
            if old.role == PERFORMER && !performers.contains(&old.who) {
                self.unassign(&old)?;
            }
        }
        for &who in performers {
            self.assign(who, PERFORMER, &[saved.into()])?;
        }
        Ok(Done::on(saved, label::added_or_edited(id, name)))
    }
}
