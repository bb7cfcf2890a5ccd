//! The hours that were really worked.

use foldhash::HashMap;

use crate::error::Result;
use crate::model::amount::approximate;
use crate::model::arm::{ActivityMethod, WorkRequest};
use crate::model::entity::Id;
use crate::model::period::Period;
use crate::model::quantity::Quantity;
use crate::model::text::fold;
use crate::plan::figures::median;
use crate::store::{CostScope, Db};
use crate::work::Site;

pub type HoursOfRequests = HashMap<Id<WorkRequest>, f64>;

/// The hours worked on each of these requests. A request with no known hours is left out.
pub fn hours_of(db: &Db, requests: &[Id<WorkRequest>]) -> Result<HoursOfRequests> {
    let mut hours = HoursOfRequests::default();
    for (request, labour) in db.labour_done(CostScope::Requests(requests))? {
        *hours.entry(request).or_default() += approximate(labour.hours);
    }
    let others = Vec::from_iter(requests.iter().copied().filter(|it| !hours.contains_key(it)));
    add_imported_history(db, &others, &mut hours)?;
    Ok(hours)
}

/// The hours worked on each request in a period. `completed` lists the requests that were completed in the period.
pub fn hours_in(db: &Db, period: Period, completed: &[Id<WorkRequest>]) -> Result<HoursOfRequests> {
    let (mut hours, mut seen) = (HoursOfRequests::default(), foldhash::HashSet::default());
    for (request, labour) in db.labour_done(CostScope::From(period.first))? {
        if period.contains(labour.day) && seen.insert(labour.source) {
            *hours.entry(request).or_default() += approximate(labour.hours);
        }
    }
    let summarised = foldhash::HashSet::from_iter(
        db.labour_done(CostScope::Requests(completed))?.into_iter().map(|it| it.0),
    );
    let others = Vec::from_iter(completed.iter().copied().filter(|it| !summarised.contains(it)));
    add_imported_history(db, &others, &mut hours)?;
    Ok(hours)
}

/// Work that was completed before it was imported has no summary, so its hours are read from its record.
fn add_imported_history(
    db: &Db,
    requests: &[Id<WorkRequest>],
    hours: &mut HoursOfRequests,
) -> Result<()> {
    for (request, amount, unit) in db.labour_recorded(requests)? {
        if let Some(worked) = (Quantity { amount, unit }).hours() {
            *hours.entry(request).or_default() += worked;
        }
    }
    Ok(())
}

impl Site {
    /// The median of the hours worked on the latest jobs that were done by a job plan, and the number of those jobs.
    pub fn usual_hours(&self, plan: Id<ActivityMethod>) -> Result<Option<(f64, usize)>> {
        const LATEST_JOBS: u32 = 50;
        let requests = self.db().requests_using_job_plan(
            plan,
            &fold(&self.settings.workflow.completed),
            LATEST_JOBS,
        )?;
        let hours = Vec::from_iter(hours_of(self.db(), &requests)?.into_values());
        let jobs = hours.len();
        Ok(median(hours).map(|hours| (hours, jobs)))
    }
}
