//! Gathers what the figures are worked out from.

use chrono::NaiveDate;
use itertools::Itertools;

use crate::error::Result;
use crate::model::arm::{Asset, LockedWeek, ResourceItem, WorkRequest};
use crate::model::entity::Id;
use crate::model::query::State;
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::fold;
use crate::model::words::{CORRECTIVE, PREVENTIVE};
use crate::plan::figures::{
    self, Ages, Backlog, Compliance, DatedRequest, Flow, LockedWork, MOST_ASSETS, OnTime, Trouble,
    WEEKS, WeekHours,
};
use crate::store::Condition;
use crate::work::costs::figures::CostFigures;
use crate::work::schedule::preventive;
use crate::work::schedule::roster::Roster;
use crate::work::{Site, label};

type Request = Id<WorkRequest>;

pub struct Figures {
    pub today: NaiveDate,
    pub backlog: Backlog<Request>,
    pub crafts: Vec<(String, Backlog<Request>)>,
    /// The latest locked weeks, oldest first.
    pub compliance: Vec<Compliance<Request>>,
    /// The latest weeks in which any hours were planned or worked, oldest first.
    pub hours: Vec<WeekHours<Request>>,
    pub preventive: OnTime<Request>,
    pub ages: Ages<Request>,
    pub flow: Vec<Flow<Request>>,
    pub trouble: Vec<Trouble<String, Request>>,
    /// None for a site that has no costs.
    pub costs: Option<CostFigures>,
    pub currency: String,
}

/// Hours of one craft that a ready request has still to be given.
struct ReadyLabour {
    craft: Id<ResourceItem>,
    request: Request,
    hours: f64,
}

impl Figures {
    pub fn read(site: &Site) -> Result<Self> {
        let today = site.today();
        let requests = open_and_recent(site)?;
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
        // Someone with two crafts counts for each, but once in the whole.
        let everyone =
            roster.crafts.iter().flat_map(|craft| craft.workers.iter().copied()).unique();
        let weekly_hours = hours_of(&everyone.collect_vec());
        Ok(Self {
            today,
            backlog: Backlog::new(labour.iter().map(|it| (it.request, it.hours)), weekly_hours),
            crafts: by_craft,
            compliance: compliance(site)?,
            hours: super::hours::by_week(site)?,
            preventive: preventive::on_time(site, &requests)?,
            ages: figures::ages(&requests, today),
            flow: figures::flow(&requests, today),
            trouble: trouble(site)?,
            costs: CostFigures::read(site.db(), today)?,
            currency: site.settings.currency.clone(),
        })
    }
}

/// Closed requests from before the weeks that the figures show are in none of them.
fn open_and_recent(site: &Site) -> Result<Vec<DatedRequest<Request>>> {
    let closed = site.settings.closed_statuses();
    let completed = fold(&site.settings.workflow.completed);
    let mut requests = Vec::new();
    site.db().each_open_or_recent(&closed, figures::first_week(site.today()), |it| {
        let is_open = !closed.iter().any(|closed| closed == it.status);
        requests.push(DatedRequest {
            id: it.id,
            raised: it.raised,
            due: it.due,
            completed: if it.status == completed { it.since } else { None },
            closed: it.since.filter(|_| !is_open),
            is_open,
            is_preventive: it.purpose == PREVENTIVE,
        });
    })?;
    Ok(requests)
}

/// Also adds to the roster any craft that open work asks for and that has nobody.
fn ready_labour(site: &Site, roster: &mut Roster) -> Result<Vec<ReadyLabour>> {
    let requests =
        site.db().matching(&Condition::All(vec![site.state(State::Open)?, Condition::HasWork]))?;
    // An activity that answers several requests counts once, under the first.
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

/// A request that was dropped was no fault.
fn trouble(site: &Site) -> Result<Vec<Trouble<String, Request>>> {
    let dropped =
        site.settings.workflow.dropped.iter().map(|status| Condition::Status(Some(fold(status))));
    let faults = Condition::All(vec![
        Condition::Purpose(CORRECTIVE.into()),
        Condition::any(dropped.collect()).negated(),
    ]);
    let faults = site.db().most_affected(&faults, MOST_ASSETS)?;
    let mut named = Vec::new();
    for found in
        figures::trouble(faults.into_iter().map(|it| (it.asset.instance(), it.request, it.day)))
    {
        let asset = label::short(site.db(), Id::<Asset>::new(found.asset))?;
        named.push(Trouble {
            asset,
            requests: found.requests,
            mean_days_between: found.mean_days_between,
        });
    }
    Ok(named)
}

fn compliance(site: &Site) -> Result<Vec<Compliance<Request>>> {
    let mut weeks = site.db().all::<LockedWeek>()?;
    weeks.sort_by_key(|(_, week)| week.monday);
    weeks.drain(..weeks.len().saturating_sub(WEEKS as usize));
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
