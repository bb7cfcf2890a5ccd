//! Resuming the routines of an asset that is no longer retired.

use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::arm::PreventivePlan;
use crate::store::Db;
use crate::work::Planner;
use crate::work::Settings;
use crate::work::schedule::preventive::read_routines::routines;
use crate::work::schedule::preventive::retirement::Retirements;
use crate::work::schedule::preventive::routine::Routine;
use crate::work::schedule::preventive::routine::RoutineState;
use chrono::NaiveDate;
/// A snapshot of the routines whose assets are retired, taken before a change to the assets.
pub struct RetiredRoutines(Vec<Routine>);

pub fn retired_routines(db: &Db, settings: &Settings, today: NaiveDate) -> Result<RetiredRoutines> {
    if !db.has_any(Kind::Retirement)? {
        return Ok(RetiredRoutines(Vec::new()));
    }
    let mut routines = routines(db, settings, today)?;
    routines.retain(|routine| routine.state == RoutineState::Retired);
    Ok(RetiredRoutines(routines))
}

impl Planner<'_, '_> {
    /// Call this after a change to the assets, with the [`retired_routines`] from before the change. Routines that are
    /// no longer retired continue from today, so that the time out of service does not count as missed.
    pub fn resume_unretired(&mut self, were_retired: &RetiredRoutines) -> Result<()> {
        let retirements = Retirements::read(self.db())?;
        for &Routine { id, .. } in &were_retired.0 {
            let plan = self.db().get(id)?;
            if !retirements.is_retired(plan.asset, self.today()) {
                self.tx.update(id, PreventivePlan { resumed_on: Some(self.today()), ..plan })?;
            }
        }
        self.keep_unraised_days(&were_retired.0)
    }
}
