//! Decides by which day each preventive job had to be done, for the figure of preventive work on time.

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::routine::Routine;
use super::routine::holidays;
use crate::error::Result;
use crate::model::arm::{Kind, Meter, OccurrenceMark, UnraisedOccurrence, WorkRequest};
use crate::model::entity::Id;
use crate::model::period::Period;
use crate::plan::figures::{self, DatedRequest, OnTime, PreventiveJob};
use crate::store::Db;
use crate::work::Site;
use crate::work::plant::meters::{self, MeterState};
use crate::work::schedule::preventive::read_routines::routines;

type Request = Id<WorkRequest>;

/// A service is late if its meter had passed the mark by more than this percentage of the interval.
const TOLERANCE_PERCENT: u32 = 10;

/// Calculates the figure. `requests` must have the open requests, and those with a date in the period or after it.
pub fn on_time(
    site: &Site,
    requests: &[DatedRequest<Request>],
    period: Period,
) -> Result<OnTime<Request>> {
    let (db, today) = (site.db(), site.today());
    let routines = routines(db, &site.settings, today)?;
    let routines: HashMap<_, _> = routines.iter().map(|it| (it.id, it)).collect();
    let holidays = holidays(db, &site.settings)?;
    let put_off = |due| holidays.first_day_back(due).unwrap_or(due);

    let preventive = requests.iter().filter(|it| it.is_preventive).collect_vec();
    let dropped = preventive.iter().filter(|it| !it.is_open && it.completed.is_none());
    let duplicates = db.merged_duplicates(&dropped.map(|it| it.id).collect_vec())?;
    let passed: HashMap<_, _> = db.passed_due_dates()?.into_iter().collect();
    let has_marks = db.has_any(Kind::OccurrenceMark)?;
    let mut origins = HashMap::default();
    if has_marks || !holidays.days.is_empty() {
        let ids = preventive.iter().map(|it| it.id).collect_vec();
        origins.extend(db.origins(&ids)?.into_iter().map(|origin| (origin.request, origin)));
    }
    let meters = if has_marks { meters::all(db)? } else { Vec::new() };
    let meters: HashMap<_, _> = meters.iter().map(|it| (it.id, it)).collect();

    let mut jobs = Vec::new();
    for request in preventive.into_iter().filter(|it| !duplicates.contains(&it.id)) {
        let Some(due) = request.due.into_iter().chain(passed.get(&request.id).copied()).min()
        else {
            continue;
        };
        let mut job = Some(PreventiveJob {
            id: request.id,
            due: put_off(due),
            done: request.completed,
            is_past_mark: false,
        });
        if let Some(origin) = origins.get(&request.id)
            && let Some(routine) = routines.get(&origin.plan)
        {
            if request.completed.is_none() && routine.rule.skips(origin.due) {
                continue;
            }
            if routine.rule.every.is_by_meter() {
                let marks = db.referring(OccurrenceMark::occurrence, origin.occurrence)?;
                let marks = marks.into_iter().map(|(_, mark)| mark).collect_vec();
                let service = Service { db, routine, marks, meters: &meters, today };
                job = job.map_or(Ok(None), |job| service.judge(job, request.closed))?;
            }
        }
        jobs.extend(job);
    }
    count_night_work_on_its_day(db, &mut jobs)?;

    let kept = db.all::<UnraisedOccurrence>()?.into_iter();
    let kept =
        kept.filter(|(_, it)| routines.get(&it.plan).is_some_and(|of| !of.rule.skips(it.due)));
    let owed = routines.values().flat_map(|routine| routine.unraised_days(today));
    let unraised = owed.chain(kept.map(|(_, it)| it.due)).map(put_off).collect_vec();
    Ok(figures::on_time(&jobs, &unraised, period, today))
}

/// A job that was finished after midnight, in the shift of its due day, is on time.
fn count_night_work_on_its_day(db: &Db, jobs: &mut [PreventiveJob<Request>]) -> Result<()> {
    let mut next_day = jobs.iter_mut().filter(|job| job.done == job.due.succ_opt()).collect_vec();
    let summaries = db.work_summaries(&next_day.iter().map(|job| job.id).collect_vec())?;
    for (job, work) in next_day.iter_mut().zip(summaries) {
        let days = work.into_iter().flat_map(|work| work.activities).filter_map(|it| it.done_on);
        job.done = days.max().filter(|&day| day == job.due).or(job.done);
    }
    Ok(())
}

/// An occurrence of a routine that goes by meters.
struct Service<'a> {
    db: &'a Db,
    routine: &'a Routine,
    marks: Vec<OccurrenceMark>,
    meters: &'a HashMap<Id<Meter>, &'a MeterState>,
    today: NaiveDate,
}

impl Service<'_> {
    /// Whether, by the end of `day`, any meter had passed its mark by `percent` percent of the interval.
    fn was_past(&self, day: NaiveDate, percent: u32) -> Result<bool> {
        for mark in &self.marks {
            let Some(meter) = self.meters.get(&mark.meter) else { continue };
            let Some(due_at) = mark.due_at.or(Some(mark.mark).filter(|_| percent == 0)) else {
                continue;
            };
            let interval = self.routine.rule.every.interval_in(meter.unit).unwrap_or_default();
            let limit = due_at + interval * Decimal::from(percent) / Decimal::ONE_HUNDRED;
            let is_past = |total| total > limit || (percent == 0 && total == limit);
            if meter.total_on(self.db, day)?.is_some_and(is_past) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Corrects a job's due date from the meter readings, because the date may have come from an estimate or a wrong
    /// reading. Returns None if the readings show that the job is not due.
    fn judge(
        &self,
        mut job: PreventiveJob<Request>,
        closed: Option<NaiveDate>,
    ) -> Result<Option<PreventiveJob<Request>>> {
        if self.marks.is_empty() {
            return Ok(Some(job));
        }
        let was_raised_by_reading =
            self.marks.iter().any(|it| it.was_reached && it.due_at.is_none_or(|at| at <= it.mark));
        let is_due_by_meter = was_raised_by_reading || !self.routine.rule.every.is_by_calendar();
        let day_before = |day: NaiveDate| day.pred_opt().unwrap_or(day);
        for mark in &self.marks {
            if let Some((meter, due_at)) = self.meters.get(&mark.meter).zip(mark.due_at)
                && let Some(reached) = meter.day_of_reaching(self.db, due_at)?
            {
                job.due = job.due.min(reached);
            }
        }
        if let Some(done) = job.done {
            job.is_past_mark = self.was_past(done, TOLERANCE_PERCENT)?;
            if job.is_past_mark {
                job.due = job.due.min(done);
            } else if is_due_by_meter && !self.was_past(day_before(done), 0)? {
                job.due = job.due.max(done);
            }
            return Ok(Some(job));
        }
        let last_day = closed.filter(|_| was_raised_by_reading).unwrap_or(day_before(self.today));
        Ok((!is_due_by_meter || self.was_past(last_day, 0)?).then_some(job))
    }
}
