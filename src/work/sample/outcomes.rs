//! The sample plant's checks, hazards, permits and failures.

use chrono::TimeDelta;

use super::{Sampler, data};
use crate::error::{Result, error};
use crate::model::arm::{Failure, WorkRequest};
use crate::model::check::CheckQuestion;
use crate::model::entity::Id;
use crate::model::text::filled;
use crate::work::activities::checks;
use crate::work::activities::permits::{self, Issue};
use crate::work::activities::resource::Need;

impl Sampler<'_, '_, '_> {
    pub(super) fn checks_and_hazards(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [name, hazards, isolation] in &plant.safety {
            self.planner.edit_safety(self.item(name)?, [filled(hazards), filled(isolation)])?;
        }
        for [plan, name] in &plant.permits {
            self.planner.save_need(None, Need::permit(self.item(plan)?, name))?;
        }
        plant.checks.iter().try_for_each(|[plan, lines]| {
            self.planner.set_checks(self.item(plan)?, &CheckQuestion::read_all(lines)?)
        })
    }

    pub(super) fn outcomes(&mut self, plant: &data::SamplePlant) -> Result<()> {
        let db = self.planner.db();
        let all = db.all::<WorkRequest>()?;
        let latest = |text: &String| -> Result<Id<WorkRequest>> {
            let found = all.iter().rfind(|(_, it)| it.description.as_ref() == Some(text));
            found
                .map(|(id, _)| *id)
                .ok_or_else(|| error!("the sample plant is broken: “{line}”", line = text))
        };
        for (text, hours, words) in &plant.failures {
            let (request, [problem, cause, remedy]) = (latest(text)?, words.clone().map(Some));
            let up = db
                .history(request)?
                .pop()
                .and_then(|entry| entry.at)
                .map(|at| self.planner.clock.start_of(at));
            let down = up.map(|up| up - TimeDelta::hours(*hours));
            self.planner.set_failure(Failure {
                down,
                up,
                problem,
                cause,
                remedy,
                ..Failure::blank(request)
            })?;
        }
        for [text, results] in &plant.results {
            let request = latest(text)?;
            let ids = checks::of_work(db, request.into())?.into_iter().map(|(id, _)| id);
            self.planner
                .set_results(&Vec::from_iter(ids.zip(results.lines().map(String::from))))?;
            let raised = db.history(request)?.first().and_then(|entry| entry.at);
            for permit in permits::of_work(db, request.into())? {
                self.planner.issue_permit(
                    request.into(),
                    Some(&permit.name),
                    Some(Issue { by: None, at: raised }),
                )?;
            }
        }
        Ok(())
    }
}
