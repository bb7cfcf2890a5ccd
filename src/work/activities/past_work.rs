//! Work that was done before it came into the store.

use chrono::NaiveDate;

use super::activity::Step;
use super::done::{Actual, Used};
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::status::ActivityState;
use crate::work::Planner;
use crate::work::requests::status::StatusChange;

impl Planner<'_, '_> {
    /// Adds an activity that is completed already. Its hours get no price from today's rates, and no stock moves.
    pub fn record_past_work(
        &mut self,
        step: Step,
        day: Option<NaiveDate>,
        labour: Used,
    ) -> Result<()> {
        let at = day.map(Moment::Day);
        let activity = self.put_activity(None, step)?;
        let status = ActivityState::Completed.word().into();
        self.record_status(activity.into(), StatusChange { status, at, by: None, note: None })?;
        self.write_actual(activity, Some(Actual { at, used: vec![labour] }))
    }
}
