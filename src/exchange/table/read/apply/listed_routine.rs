//! A routine as a list or a calendar describes it.

use crate::model::words::Priority;
use crate::plan::recurrence::Every;
use crate::work::schedule::preventive::MeterTerms;
use chrono::NaiveDate;
/// A routine as a table gives it.
#[derive(Clone)]
pub struct ListedRoutine {
    pub line: String,
    /// Set only for a table that wrenchdesk exported. Other programs' ids mean nothing in the store.
    pub id: Option<String>,
    pub description: Option<String>,
    pub asset: String,
    pub asset_name: Option<String>,
    pub location: Option<String>,
    pub every: Every,
    /// The due dates that the table lists.
    pub due: Vec<NaiveDate>,
    pub last_done: Option<NaiveDate>,
    pub terms: RoutineSettings,
}

impl ListedRoutine {
    pub fn description(&self) -> String {
        let given = self.description.clone().or(self.terms.job_plan.clone());
        given.unwrap_or_else(|| format!("Preventive work, every {}", self.every))
    }

    /// The first listed due date after the day last done, or else one interval after that day. If the day last done is
    /// unknown and several dates are listed, the first due date from today on.
    pub fn first_due(&self, today: NaiveDate) -> NaiveDate {
        let listed_after = |day| self.due.iter().copied().filter(|&due| due > day).min();
        let found = match (self.last_done, &self.due[..]) {
            (Some(done), _) => listed_after(done).or_else(|| self.every.after(done)),
            (None, [only]) => Some(*only),
            (None, due) => today
                .pred_opt()
                .and_then(listed_after)
                .or_else(|| self.every.after(*due.iter().max()?)),
        };
        found.unwrap_or(self.every.usual_first(today))
    }
}

/// The optional settings of a routine. None keeps the stored value.
#[derive(Clone, Default)]
pub struct RoutineSettings {
    pub job_plan: Option<String>,
    pub priority: Option<Priority>,
    /// The total hours, and the number of people who share them.
    pub labour: Option<(f64, u32)>,
    pub craft: Option<String>,
    pub is_floating: Option<bool>,
    pub is_statutory: Option<bool>,
    pub lead_days: Option<u16>,
    pub last_day: Option<NaiveDate>,
    pub paused_on: Option<NaiveDate>,
    /// A line of text for each cell that has no other use.
    pub details: Vec<String>,
    pub meters: MeterTerms,
}
