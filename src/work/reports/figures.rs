//! Gathers what the figures are worked out from.

use chrono::NaiveDate;

use crate::error::Result;
use crate::model::arm::{LockedActivity, LockedWeek, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::words::{CORRECTIVE, PREVENTIVE};
use crate::plan::figures::{
    self, Ages, Backlog, Compliance, Flow, OnTime, Request, Trouble, WEEKS,
};
use crate::plan::roster::monday;
use crate::work::activities::done;
use crate::work::activities::readiness::Readiness;
use crate::work::plant::usage;
use crate::work::schedule::week::Board;
use crate::work::{Site, label};

type R = Id<WorkRequest>;

pub struct Figures {
    pub today: NaiveDate,
    pub backlog: Backlog<R>,
    pub crafts: Vec<(String, Backlog<R>)>,
    /// The latest locked weeks, oldest first.
    pub compliance: Vec<Compliance<R>>,
    pub preventive: OnTime<R>,
    pub ages: Ages<R>,
    pub flow: Vec<Flow<R>>,
    pub trouble: Vec<Trouble<String, R>>,
}

impl Figures {
    pub fn read(site: &Site) -> Result<Self> {
        let (today, workflow) = (site.today(), &site.settings.workflow);
        let mut requests = Vec::new();
        site.db().each_standing(|it| {
            requests.push(Request {
                id: it.id,
                raised: it.raised,
                due: it.due,
                completed: it.since.filter(|_| workflow.is_completed(it.status.as_ref())),
                is_open: !workflow.is_closed(it.status.as_ref()),
                is_preventive: it.purpose == PREVENTIVE,
            });
        })?;
        let faults = site.db().assets_affected(CORRECTIVE, &workflow.dropped)?;
        let named = |it: Trouble<_, R>| {
            let Trouble { asset, requests, mean_days_between } = it;
            Ok(Trouble { asset: label::short(site.db(), asset)?, requests, mean_days_between })
        };

        let board = Board::read(site, monday(today))?;
        let ready = board.items().filter(|(job, item)| {
            job.is_open && job.readiness == Readiness::Ready && !item.is(ActivityState::Completed)
        });
        let labour: Vec<_> = ready
            .flat_map(|(job, item)| {
                item.labour.iter().map(|&(craft, hours)| (craft, job.request.id, hours))
            })
            .collect();
        let crafts = &board.crafts;
        let of_craft = |at: usize| {
            let theirs = labour
                .iter()
                .filter(|(craft, ..)| *craft == crafts.items[at])
                .map(|&(_, request, hours)| (request, hours));
            (
                crafts.names[at].clone(),
                Backlog::new(theirs, crafts.roster.crafts[at].weekly_hours()),
            )
        };
        let weekly_hours =
            crafts.roster.crafts.iter().fold(0.0, |sum, craft| sum + craft.weekly_hours());
        Ok(Self {
            today,
            backlog: Backlog::new(
                labour.iter().map(|&(_, request, hours)| (request, hours)),
                weekly_hours,
            ),
            crafts: (0..crafts.items.len()).map(of_craft).collect(),
            compliance: compliance(site)?,
            preventive: figures::on_time(&requests, today),
            ages: figures::ages(&requests, today),
            flow: figures::flow(&requests, today),
            trouble: figures::trouble(faults).into_iter().map(named).collect::<Result<_>>()?,
        })
    }
}

fn compliance(site: &Site) -> Result<Vec<Compliance<R>>> {
    let mut weeks = site.db().all::<LockedWeek>()?;
    weeks.sort_by_key(|(_, week)| week.monday);
    weeks.drain(..weeks.len().saturating_sub(WEEKS as usize));
    weeks.into_iter().map(|(id, _)| of_week(site, id)).collect()
}

pub fn of_week(site: &Site, week: Id<LockedWeek>) -> Result<Compliance<R>> {
    let outcome = |(_, it): (_, LockedActivity)| {
        Ok((
            usage::request_of(site.db(), it.activity.into(), None)?,
            done::day(site.db(), it.activity)?,
        ))
    };
    let outcomes = site
        .db()
        .referring(LockedActivity::week, week)?
        .into_iter()
        .map(outcome)
        .collect::<Result<Vec<_>>>()?;
    Ok(figures::compliance(site.db().get(week)?.monday, &outcomes))
}
