//! The sample plant's shifts, job plans, preventive work and locked weeks.

use chrono::TimeDelta;

use super::{Sampler, data};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::text::filled;
use crate::model::words::{PERFORMER, PREVENTIVE};
use crate::plan::shift::Shift;
use crate::plan::time::monday;
use crate::work::activities::job_plan::PlanStep;
use crate::work::schedule::preventive::{self, RoutineEdit};

impl Sampler<'_, '_, '_> {
    pub(super) fn next_monday(&self) -> data::Day {
        (monday(self.planner.today()) - self.planner.today()).num_days() + 7
    }

    pub(super) fn crafts(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for (name, head_count, hours_a_day, days) in &plant.crafts {
            self.planner.save_craft(Craft {
                resource_item: self.id(name)?,
                head_count: *head_count,
                hours_a_day: *hours_a_day,
                working_days: days.clone(),
            })?;
        }
        for [name, craft, hours, days] in &plant.shifts {
            self.planner.set_crafts(self.id(name)?, &[self.id(craft)?])?;
            self.planner
                .set_shifts(self.id(name)?, &[Shift::weekly(hours.parse()?, days.parse()?)])?;
        }
        for (name, first, last, reason) in &plant.time_off {
            let person = filled(name).map(|name| self.id(&name)).transpose()?;
            let first_day = self.day(self.next_monday() + first);
            let last_day = self.day(self.next_monday() + last);
            let absence = Absence {
                craft: None,
                first_day,
                last_day,
                head_count: None,
                reason: filled(reason),
                person,
            };
            self.planner.save_absence(None, absence)?;
        }
        Ok(())
    }

    pub(super) fn plan_steps(
        &mut self,
        plan: Id<ActivityMethod>,
        steps: &[data::SampleStep],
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

    pub(super) fn preventive(&mut self, data: &data::SamplePreventive) -> Result<()> {
        let edit = RoutineEdit {
            description: Some(data.text.clone()),
            job_plan: Some(Some(self.id(&data.plan)?)),
            every: Some(data.every.clone()),
            first_due: Some(self.day(data.first)),
            is_floating: Some(data.floating),
            is_statutory: Some(data.statutory),
            lead_days: Some(data.lead),
            priority: Some(Some(3)),
            ..RoutineEdit::default()
        };
        let plan =
            Id::new(self.planner.add_routines(&[self.id(&data.on)?], &edit)?.added[0].instance);
        let rule = preventive::rule(&self.planner.db().get(plan)?)?;
        for ((number, late), due) in (1..).zip(&data.done).zip(rule.coming(None, rule.first)) {
            let day = (due - self.planner.today()).num_days();
            let job = data::CompletedJob {
                text: data.text.clone(),
                asset: data.on.clone(),
                method: data.plan.clone(),
                raised: day - 5,
                days_taken: 5 + late,
            };
            let request = data::SampleRequest {
                purpose: Some(PREVENTIVE.into()),
                priority: Some(3),
                due: Some(day),
                ..data::SampleRequest::completed(&job)
            };
            let (work_request, _) = self.request(&request, None)?;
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

    /// Locks the current week and the seven weeks before it, if they have scheduled work.
    pub(super) fn lock_weeks(&mut self) -> Result<()> {
        let this_monday = monday(self.planner.today());
        self.planner.tx.derive_now()?;
        for weeks_ago in (0..=7).rev() {
            let monday = this_monday - TimeDelta::weeks(weeks_ago);
            if self.planner.has_scheduled_work(monday)? {
                self.planner.lock_week(monday)?;
            }
        }
        Ok(())
    }
}
