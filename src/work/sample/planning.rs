//! The sample plant's crafts, job plans, preventive work and locked weeks.

use chrono::TimeDelta;

use super::{Sampler, data};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::text::filled;
use crate::model::words::{PERFORMER, PLANNED_START, PREVENTIVE};
use crate::plan::roster::monday;
use crate::work::activities::activity;
use crate::work::activities::job_plan::PlanStep;
use crate::work::schedule::preventive;
use crate::work::schedule::week::crafts;

impl Sampler<'_, '_, '_> {
    pub(super) fn next_monday(&self) -> data::Day {
        (monday(self.planner.today()) - self.planner.today()).num_days() + 7
    }

    pub(super) fn crafts(&mut self, plant: &data::Plant) -> Result<()> {
        for (name, head_count, hours_a_day, days) in &plant.crafts {
            self.planner.save_craft(Craft {
                resource_item: self.id(name)?,
                head_count: *head_count,
                hours_a_day: *hours_a_day,
                working_days: days.clone(),
            })?;
        }
        for (name, first, last, reason) in &plant.time_off {
            let craft = self
                .ids(&filled(name))?
                .pop()
                .map(|item| crafts::of_item(self.planner.db(), item))
                .transpose()?
                .flatten()
                .map(|(id, _)| id);
            let (first_day, last_day) =
                (self.day(self.next_monday() + first), self.day(self.next_monday() + last));
            self.planner.save_absence(
                None,
                Absence {
                    craft,
                    first_day,
                    last_day,
                    head_count: craft.map(|_| 1),
                    reason: filled(reason),
                },
            )?;
        }
        Ok(())
    }

    pub(super) fn plan_steps(
        &mut self,
        plan: Id<ActivityMethod>,
        steps: &[data::Step],
    ) -> Result<()> {
        let mut last = None;
        for step in steps {
            let duration = step.duration.as_deref().map(Quantity::read).transpose()?;
            let id = self.planner.save_step(
                None,
                PlanStep {
                    name: step.name.clone(),
                    description: None,
                    duration,
                    after: Vec::from_iter(last),
                    parent: plan,
                },
            )?;
            self.needs(id.into(), &step.needs)?;
            if let Some(crew) = &step.crew {
                self.planner.assign(self.item(crew)?.try_into()?, PERFORMER, &[id.into()])?;
            }
            last = Some(id);
        }
        Ok(())
    }

    pub(super) fn preventive(&mut self, data: &data::Preventive) -> Result<()> {
        let it = PreventivePlan {
            id: String::new(),
            description: data.text.clone(),
            asset: self.id(&data.on)?,
            job_plan: Some(self.id(&data.plan)?),
            every: data.every.clone(),
            first_due: self.day(data.first),
            is_floating: data.floating,
            lead_days: data.lead,
            priority: Some(3),
        };
        let (plan, rule) =
            (self.planner.save_preventive(None, it.clone())?, preventive::rule(&it)?);
        for ((number, late), due) in (1..).zip(&data.done).zip(rule.coming(None, rule.first)) {
            let day = (due - self.planner.today()).num_days();
            let job = (data.text.clone(), data.on.clone(), data.plan.clone(), day - 5, 5 + late);
            let request = data::Request {
                purpose: Some(PREVENTIVE.into()),
                priority: Some(3),
                due: Some(day),
                ..data::Request::completed(&job)
            };
            let work_request = self.request(&request)?;
            let occurrence = self.planner.tx.insert(PreventiveOccurrence {
                plan,
                number,
                due,
                is_missed: false,
            })?;
            self.planner.tx.insert(PreventiveRequest { occurrence, work_request })?;
        }
        Ok(())
    }

    /// Locks each of the last weeks, and this one, with what was planned for it.
    pub(super) fn lock_weeks(&mut self) -> Result<()> {
        let this = monday(self.planner.today());
        let mut planned = Vec::new();
        for request in self
            .planner
            .db()
            .requests_with_work_in(this - TimeDelta::weeks(7), this + TimeDelta::days(6))?
        {
            for id in activity::of_request(self.planner.db(), request)? {
                planned.extend(
                    self.planner
                        .db()
                        .day(id, PLANNED_START)?
                        .map(|day| (monday(day), id.instance())),
                );
            }
        }
        planned.sort_unstable();
        planned.dedup();
        for week in planned.chunk_by(|a, b| a.0 == b.0).filter(|week| week[0].0 <= this) {
            self.planner.lock_week(
                week[0].0,
                &week.iter().map(|(_, id)| Id::new(*id)).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }
}
