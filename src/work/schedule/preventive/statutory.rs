//! The list of statutory work that is overdue or coming.

use chrono::NaiveDate;

use super::{forecast, raised, routines};
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::RequestId;
use crate::model::check::CheckOutcome;
use crate::model::text::or_empty;
use crate::store::Condition;
use crate::work::Site;
use crate::work::activities::checks;
use crate::work::section::Section;

/// An occurrence of a statutory routine that has not been done.
pub struct StatutoryJob {
    pub routine: String,
    pub description: String,
    pub asset: String,
    /// None for a routine with a meter whose due day cannot be estimated yet.
    pub due: Option<NaiveDate>,
    pub is_overdue: bool,
    /// None until the occurrence is raised.
    pub request: Option<RequestId>,
    /// The request was closed without being done.
    pub was_dropped: bool,
    pub last_done: Option<NaiveDate>,
    /// A check failed the last time that the routine was done.
    pub last_failed: bool,
}

/// Lists the jobs, the earliest first. A job that was cancelled or deleted stays overdue until a later job is done.
pub fn jobs(site: &Site, until: NaiveDate) -> Result<Vec<StatutoryJob>> {
    const LATEST_OCCURRENCES: usize = 1000;
    let (db, today, workflow) = (site.db(), site.today(), &site.settings.workflow);
    let mut routines = routines(db, &site.settings, today)?;
    routines.retain(|routine| routine.rule.is_statutory);
    let coming = forecast(&routines, today, until);
    let mut jobs = Vec::new();
    for routine in &routines {
        let raised = raised(db, routine.id, LATEST_OCCURRENCES)?;
        let rows = db.rows_matching(&Condition::Among(
            raised.iter().filter_map(|it| it.request).collect(),
        ))?;
        let last = rows
            .iter()
            .filter(|row| workflow.is_completed(row.status.as_ref()))
            .max_by_key(|row| row.since);
        let last_checks = last.map_or(Ok(Vec::new()), |row| checks::of_work(db, row.id.into()))?;
        let last_failed = last_checks.iter().any(|(_, it)| it.outcome() == CheckOutcome::Failed);
        let last_done = last.and_then(|row| row.since);
        let job = |due: Option<NaiveDate>, request, was_dropped| StatutoryJob {
            routine: routine.plan.id.clone(),
            description: routine.plan.description.clone(),
            asset: routine.asset.clone(),
            due,
            is_overdue: due.is_some_and(|due| due < today),
            request,
            was_dropped,
            last_done,
            last_failed,
        };
        for past in raised {
            let (due, row) =
                (past.occurrence.due, rows.iter().find(|row| Some(row.id) == past.request));
            let is_open = row.is_some_and(|row| !workflow.is_closed(row.status.as_ref()));
            let is_done = row.is_some_and(|row| workflow.is_completed(row.status.as_ref()));
            if is_open || (!is_done && last_done < Some(due) && !routine.rule.has_stopped_by(today))
            {
                jobs.push(job(Some(due), row.map(|row| row.request_id.clone()), !is_open));
            }
        }
        jobs.extend(
            coming
                .iter()
                .filter(|it| it.routine.id == routine.id)
                .map(|it| job(Some(it.due), None, false)),
        );
        jobs.extend(routine.is_undated(today).then(|| job(None, None, false)));
    }
    jobs.sort_by_key(|job| job.due.unwrap_or(NaiveDate::MAX));
    Ok(jobs)
}

pub fn sections(jobs: &[StatutoryJob]) -> Vec<Section> {
    let row = |job: &StatutoryJob| {
        let request = or_empty(job.request.as_ref());
        vec![
            job.due.map_or(tr!("no date yet").into(), |due| due.to_string()),
            job.routine.clone(),
            if job.was_dropped { tr!("{request} was not done", request) } else { request },
            job.asset.clone(),
            match job.last_done {
                None => tr!("never done").into(),
                Some(day) if job.last_failed => tr!("FAILED on {day}", day),
                Some(day) => tr!("last done {day}", day),
            },
            job.description.clone(),
        ]
    };
    let section = |title: &str, is_overdue| {
        Section::new(title, jobs.iter().filter(|it| it.is_overdue == is_overdue).map(row).collect())
    };
    [section(tr!("Overdue"), true), section(tr!("Due"), false)]
        .into_iter()
        .filter(|it| !it.rows.is_empty())
        .collect()
}
