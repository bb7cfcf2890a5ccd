//! Gathers what the figures are worked out from.

use chrono::NaiveDate;

use crate::error::Result;
use crate::model::arm::{Asset, LockedWeek, ResourceItem, WorkRequest};
use crate::model::entity::Id;
use crate::model::query::State;
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::fold;
use crate::model::words::{CORRECTIVE, PREVENTIVE};
use crate::plan::figures::{
    self, Ages, Backlog, Compliance, DatedRequest, Flow, MOST_ASSETS, OnTime, Trouble, WEEKS,
};
use crate::store::Condition;
use crate::work::schedule::preventive;
use crate::work::schedule::week::crafts::Crafts;
use crate::work::{Site, label};

type Request = Id<WorkRequest>;

pub struct Figures {
    pub today: NaiveDate,
    pub backlog: Backlog<Request>,
    pub crafts: Vec<(String, Backlog<Request>)>,
    /// The latest locked weeks, oldest first.
    pub compliance: Vec<Compliance<Request>>,
    pub preventive: OnTime<Request>,
    pub ages: Ages<Request>,
    pub flow: Vec<Flow<Request>>,
    pub trouble: Vec<Trouble<String, Request>>,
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
        let mut crafts = Crafts::read(site.db(), &site.settings)?;
        let labour = ready_labour(site, &mut crafts)?;

        let unraised = preventive::overdue_and_unraised(site.db(), &site.settings, today)?;

        let mut by_craft = Vec::new();
        for ((&item, name), craft) in
            crafts.items.iter().zip(crafts.names).zip(&crafts.roster.crafts)
        {
            let theirs =
                labour.iter().filter(|it| it.craft == item).map(|it| (it.request, it.hours));
            by_craft.push((name, Backlog::new(theirs, craft.weekly_hours())));
        }
        let weekly_hours =
            crafts.roster.crafts.iter().fold(0.0, |sum, craft| sum + craft.weekly_hours());
        Ok(Self {
            today,
            backlog: Backlog::new(labour.iter().map(|it| (it.request, it.hours)), weekly_hours),
            crafts: by_craft,
            compliance: compliance(site)?,
            preventive: figures::on_time(&requests, &unraised, today),
            ages: figures::ages(&requests, today),
            flow: figures::flow(&requests, today),
            trouble: trouble(site)?,
        })
    }
}

/// Closed requests from before the weeks that the figures show are in none of them.
fn open_and_recent(site: &Site) -> Result<Vec<DatedRequest<Request>>> {
    let closed = site.closed_statuses();
    let completed = fold(&site.settings.workflow.completed);
    let mut requests = Vec::new();
    site.db().each_open_or_recent(&closed, figures::first_week(site.today()), |it| {
        requests.push(DatedRequest {
            id: it.id,
            raised: it.raised,
            due: it.due,
            completed: if it.status == completed { it.since } else { None },
            is_open: !closed.iter().any(|closed| closed == it.status),
            is_preventive: it.purpose == PREVENTIVE,
        });
    })?;
    Ok(requests)
}

/// Also adds to `crafts` any that open work asks for and that has no head count.
fn ready_labour(site: &Site, crafts: &mut Crafts) -> Result<Vec<ReadyLabour>> {
    let requests =
        site.db().matching(&Condition::All(vec![site.state(State::Open)?, Condition::HasWork]))?;
    // An activity that answers several requests counts once, under the first.
    let mut seen = foldhash::HashSet::default();
    let mut labour = Vec::new();
    for (&request, work) in requests.iter().zip(site.db().work_summaries(&requests)?) {
        let Some(work) = work else { continue };
        for activity in work.activities {
            if !activity.takes_time || !seen.insert(activity.id) {
                continue;
            }
            let is_to_do = ActivityState::of(activity.status.as_ref()).is_pending();
            for (craft, hours) in activity.labour {
                crafts.admit(site.db(), craft)?;
                if is_to_do && work.readiness == Readiness::Ready {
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
    let results: Vec<_> = results.into_iter().map(|it| (it.request, it.done_on)).collect();
    Ok(figures::compliance(site.db().get(week)?.monday, &results))
}
