//! Reads from the store the data for the figures, which `plan::figures` calculates.

use chrono::NaiveDate;
use itertools::Itertools;

use super::reliability::FailureFigures;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::arm::{Asset, LockedWeek, ResourceItem, WorkRequest};
use crate::model::entity::Id;
use crate::model::entity::Instance;
use crate::model::period::Period;
use crate::model::query::State;
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::fold;
use crate::model::words::{CORRECTIVE, PREVENTIVE};
use crate::plan::figures::{
    self, Ages, AssetFaults, Backlog, Compliance, DatedRequest, Flow, LockedWork, OnTime, WEEKS,
    WeekHours,
};
use crate::plan::time::monday;
use crate::store::Condition;
use crate::work::costs::figures::CostFigures;
use crate::work::costs::{figures::recent_months, worked};
use crate::work::failures;
use crate::work::schedule::preventive;
use crate::work::schedule::roster::Roster;
use crate::work::{Site, label};

type Request = Id<WorkRequest>;

pub struct Figures {
    pub today: NaiveDate,
    /// None means the default periods: the recent weeks, or the recent months for costs and failures.
    pub period: Option<Period>,
    /// Today's backlog, regardless of the period.
    pub backlog: Backlog<Request>,
    pub crafts: Vec<(String, Backlog<Request>)>,
    /// The latest locked weeks, oldest first.
    pub compliance: Vec<Compliance<Request>>,
    /// The latest weeks in which any hours were planned or worked, oldest first.
    pub hours: Vec<WeekHours<Request>>,
    pub preventive: OnTime<Request>,
    pub ages: Ages<Request>,
    pub flow: Vec<Flow<Request>>,
    pub trouble: Vec<AssetFaults<String, Request>>,
    /// None for a site that has no costs.
    pub costs: Option<CostFigures>,
    pub currency: String,
    pub failures: FailureFigures,
    pub worked: WorkedHours,
}

/// The hours that were worked in the period.
#[derive(Default)]
pub struct WorkedHours {
    /// Hours on breakdowns: requests of priority 1, and requests with a recorded failure.
    pub reactive: f64,
    pub preventive: f64,
    /// Hours on all other work.
    pub planned: f64,
}

/// The remaining hours that a ready request needs from one craft.
struct ReadyLabour {
    craft: Id<ResourceItem>,
    request: Request,
    hours: f64,
}

impl Figures {
    pub fn read(site: &Site, period: Option<Period>) -> Result<Self> {
        let (backlog, crafts) = ready_backlog(site)?;
        Ok(Self { backlog, crafts, ..Self::without_backlog(site, period)? })
    }

    pub(super) fn without_backlog(site: &Site, period: Option<Period>) -> Result<Self> {
        let today = site.today();
        let (weeks, months) = (
            period.unwrap_or(figures::recent_weeks(today)),
            period.unwrap_or(recent_months(today)),
        );
        let recent = Recent::read(site, weeks, months)?;
        let failures = FailureFigures::read(site, months)?;
        let first_monday = monday(weeks.first);
        Ok(Self {
            today,
            period,
            backlog: Backlog::new([], 0.0),
            crafts: Vec::new(),
            compliance: compliance(site, period)?,
            hours: super::hours::by_week(
                site,
                first_monday,
                period.map_or(NaiveDate::MAX, |it| it.last),
            )?,
            preventive: preventive::on_time(site, &recent.requests, weeks)?,
            ages: figures::ages(&recent.requests, weeks.last.min(today), today),
            flow: figures::flow(&recent.requests, weeks),
            worked: recent.worked_hours(site, weeks)?,
            trouble: trouble(site, recent.faults)?,
            costs: CostFigures::read(site.db(), months)?,
            currency: site.settings.currency.clone(),
            failures,
        })
    }
}

/// The total backlog, and the backlog of each craft.
type Backlogs = (Backlog<Request>, Vec<(String, Backlog<Request>)>);

fn ready_backlog(site: &Site) -> Result<Backlogs> {
    let today = site.today();
    let mut roster = Roster::read(site.db(), &site.settings)?;
    let labour = ready_labour(site, &mut roster)?;

    let hours_of = |workers: &[usize]| {
        workers.iter().fold(0.0, |sum, &it| sum + roster.worker(it).weekly_hours(today))
    };
    let mut by_craft = Vec::new();
    for craft in &roster.crafts {
        let theirs =
            labour.iter().filter(|it| it.craft == craft.item).map(|it| (it.request, it.hours));
        by_craft.push((craft.name.clone(), Backlog::new(theirs, hours_of(&craft.workers))));
    }
    // A person with two crafts counts in each craft, but only once in the total.
    let everyone = roster.crafts.iter().flat_map(|craft| craft.workers.iter().copied()).unique();
    let weekly_hours = hours_of(&everyone.collect_vec());
    Ok((Backlog::new(labour.iter().map(|it| (it.request, it.hours)), weekly_hours), by_craft))
}

/// The requests that the figures are calculated from.
#[derive(Default)]
struct Recent {
    /// The open requests, and the closed requests that have a date in the reported weeks or later.
    requests: Vec<DatedRequest<Request>>,
    /// An entry for each asset of each corrective request in the reported months. Dropped requests are excluded.
    faults: Vec<(Instance, Request, Option<NaiveDate>)>,
    urgent: foldhash::HashSet<Request>,
}

impl Recent {
    fn read(site: &Site, weeks: Period, months: Period) -> Result<Self> {
        let (closed, completed) =
            (site.settings.closed_statuses(), fold(&site.settings.workflow.completed));
        let mut recent = Self::default();
        let whole =
            Period { first: months.first.min(weeks.first), last: months.last.max(weeks.last) };
        site.db().each_open_or_recent(&closed, whole, |it| {
            let is_open = !closed.iter().any(|closed| closed == it.status);
            let day = it.raised.or(it.since);
            if it.purpose == CORRECTIVE
                && (is_open || it.status == completed)
                && day.is_none_or(|day| months.contains(day))
            {
                recent.faults.extend(it.assets().map(|asset| (asset.instance(), it.id, day)));
            }
            if !is_open && it.raised.max(it.since).max(it.due) < Some(weeks.first) {
                return;
            }
            recent.urgent.extend(it.is_urgent.then_some(it.id));
            recent.requests.push(DatedRequest {
                id: it.id,
                raised: it.raised,
                due: it.due,
                completed: if it.status == completed { it.since } else { None },
                closed: it.since.filter(|_| !is_open),
                is_open,
                is_preventive: it.purpose == PREVENTIVE,
            });
        })?;
        recent.requests.sort_unstable_by_key(|it| it.id.instance());
        Ok(recent)
    }

    fn worked_hours(&self, site: &Site, period: Period) -> Result<WorkedHours> {
        let completed =
            self.requests.iter().filter(|it| it.completed.is_some_and(|day| period.contains(day)));
        let mut worked = WorkedHours::default();
        let has_failures = site.db().has_any(Kind::Failure)?;
        for (request, hours) in
            worked::hours_in(site.db(), period, &completed.map(|it| it.id).collect_vec())?
        {
            let at = self.requests.binary_search_by_key(&request.instance(), |it| it.id.instance());
            if at.is_ok_and(|at| self.requests[at].is_preventive) {
                worked.preventive += hours;
            } else if self.urgent.contains(&request)
                || (has_failures && failures::of(site.db(), request)?.is_some())
            {
                worked.reactive += hours;
            } else {
                worked.planned += hours;
            }
        }
        Ok(worked)
    }
}

/// The remaining labour of the ready requests. Also adds to the roster any craft that open work needs and nobody has.
fn ready_labour(site: &Site, roster: &mut Roster) -> Result<Vec<ReadyLabour>> {
    let requests =
        site.db().matching(&Condition::All(vec![site.state(State::Open)?, Condition::HasWork]))?;
    // An activity that belongs to several requests counts once, under the first request.
    let mut seen = foldhash::HashSet::default();
    let mut labour = Vec::new();
    let supply = site.supply()?;
    let deferred: foldhash::HashSet<_> =
        site.db().matching(&site.deferred())?.into_iter().collect();
    for (&request, work) in requests.iter().zip(site.db().work_summaries(&requests)?) {
        let Some(work) = work else { continue };
        let is_ready = supply.readiness(request, work.readiness) == Readiness::Ready
            && !deferred.contains(&request);
        for activity in work.activities {
            if !activity.takes_time || !seen.insert(activity.id) {
                continue;
            }
            let is_to_do = ActivityState::of(activity.status.as_ref()).is_pending();
            let whole: f64 = activity.labour.iter().map(|(_, hours)| hours).sum();
            let left = activity.particulars.booked.map_or(whole, |booked| booked.left_of(whole));
            for (craft, hours) in activity.labour {
                let hours =
                    if left == whole { hours } else { hours * left / whole.max(f64::MIN_POSITIVE) };
                roster.admit_craft(site.db(), craft)?;
                if is_to_do && is_ready {
                    labour.push(ReadyLabour { craft, request, hours });
                }
            }
        }
    }
    Ok(labour)
}

fn trouble(
    site: &Site,
    faults: Vec<(Instance, Request, Option<NaiveDate>)>,
) -> Result<Vec<AssetFaults<String, Request>>> {
    let mut named = Vec::new();
    for found in figures::trouble(faults) {
        let asset = label::short(site.db(), Id::<Asset>::new(found.asset))?;
        named.push(AssetFaults {
            asset,
            requests: found.requests,
            mean_days_between: found.mean_days_between,
        });
    }
    Ok(named)
}

/// The compliance of the locked weeks whose Monday is in the period, or by default of the latest locked weeks.
fn compliance(site: &Site, period: Option<Period>) -> Result<Vec<Compliance<Request>>> {
    let mut weeks = site.db().all::<LockedWeek>()?;
    weeks.sort_by_key(|(_, week)| week.monday);
    match period {
        Some(period) => weeks.retain(|(_, week)| period.contains(week.monday)),
        None => drop(weeks.drain(..weeks.len().saturating_sub(WEEKS as usize))),
    }
    weeks.into_iter().map(|(id, _)| of_week(site, id)).collect()
}

pub fn of_week(site: &Site, week: Id<LockedWeek>) -> Result<Compliance<Request>> {
    let results = site.db().locked_results(week)?;
    let workflow = &site.settings.workflow;
    let is_dropped = |status| workflow.is_closed(status) && !workflow.is_completed(status);
    let results = Vec::from_iter(results.iter().map(|it| LockedWork {
        request: it.request,
        hours: it.hours,
        done_on: it.done_on,
        is_cancelled: it.is_cancelled || is_dropped(it.request_status.as_ref()),
    }));
    Ok(figures::compliance(site.db().get(week)?.monday, &results))
}
