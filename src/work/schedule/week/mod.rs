//! The week: the work that is or could be in it, proposals for it, and changes to it.

mod activity;
mod backlog;
mod by_hand;
mod change;
mod faults;
mod load;
mod proposal;
mod reason;
mod seats;
mod selection;
mod tasks;

pub use activity::{PlannedActivity, PlannedRequest};
pub use backlog::{BacklogLine, Waiting};
pub use by_hand::ByHand;
pub use faults::Fault;
pub use load::{DayLoad, Load};
pub use proposal::{Placement, Proposal};
pub use reason::Reason;
pub use selection::{Days, Selection};

use std::collections::BTreeMap;

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashSet;

use super::preventive::{self, Unraised};
use super::roster::Roster;
use super::stops::Stops;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::date::Time;
use crate::model::entity::{Id, Instance, Ref};
use crate::model::query::{Sort, SortKey};
use crate::model::status::ActivityState;
use crate::model::summary::{Readiness, WorkSummary};
use crate::plan::time::{Minute, Span, Spans};
use crate::plan::workforce::Worker;
use crate::store::{Condition, Db, RequestRow};
use crate::work::plant::usage;
use crate::work::stock::Supply;
use crate::work::{Settings, Site};

/// The activities of every open, authorised request, and of any other that has work in the week.
#[derive(Clone)]
pub struct Board {
    pub monday: NaiveDate,
    pub now: Minute,
    /// The percentage of each shift that is kept for breakdowns.
    pub reserve: u8,
    pub roster: Roster,
    stops: Stops,
    /// An activity that answers several requests is under the first of them.
    jobs: BTreeMap<Instance, PlannedRequest>,
    pub lock: Option<Id<LockedWeek>>,
    /// The activities that were in the week when it was locked.
    baseline: HashSet<Id<Activity>>,
    /// Preventive work that is due by the end of the week, and has no request yet.
    pub unraised: Vec<Unraised>,
}

/// An activity with its request.
pub type Row<'a> = (&'a PlannedRequest, &'a PlannedActivity);

impl Site {
    pub fn board(&self, monday: NaiveDate) -> Result<Board> {
        Board::read(self.db(), &self.settings, self.clock.now(), monday)
    }
}

impl Board {
    fn read(db: &Db, settings: &Settings, now: Time, monday: NaiveDate) -> Result<Self> {
        let mut board = Self {
            monday,
            now: Minute::at(now.naive_local()),
            reserve: settings.reserve,
            roster: Roster::read(db, settings)?,
            stops: Stops::read(db)?,
            jobs: BTreeMap::new(),
            lock: lock(db, monday)?,
            baseline: HashSet::default(),
            unraised: Vec::new(),
        };
        if let Some(week) = board.lock {
            board.baseline = db.locked_activities(week)?.into_iter().collect();
        }
        if !board.has_passed() {
            board.unraised =
                preventive::unraised_due_by(db, settings, board.today(), board.sunday())?;
        }
        let week = TimeDelta::days(7);
        let in_week = db.requests_with_work_in(monday - week, monday + week)?;
        let is_open = settings.open_requests();
        let open = Condition::All(vec![is_open.clone(), Condition::HasWork]);
        let closed = Condition::All(vec![Condition::Among(in_week), is_open.negated()]);
        let mut requests = db.rows_matching(&open)?;
        requests.extend(db.rows_matching(&closed)?);
        board.add(db, settings, &Supply::read(db, settings, board.today())?, requests)?;
        Ok(board)
    }

    /// Reads anew only the request of one activity, for a change that touched no more.
    pub fn reread(&mut self, site: &Site, activity: Id<Activity>) -> Result<()> {
        // Moving one job may take the last of a part from another.
        if !site.supply()?.wanted_parts().is_empty() {
            self.follow_supply(site)?;
        }
        self.now = Minute::at(site.clock.now().naive_local());
        let holder = self.row(activity).map(|(job, _)| job.request.id);
        let request = usage::request_of(site.db(), activity.into(), holder)?;
        let Some(request) = request else { return Ok(()) };
        self.jobs.remove(&request.instance());
        self.add(
            site.db(),
            &site.settings,
            &*site.supply()?,
            site.db().rows_matching(&Condition::Among(vec![request]))?,
        )
    }

    /// Reads anew the requests whose readiness the storeroom has changed.
    fn follow_supply(&mut self, site: &Site) -> Result<()> {
        let supply = site.supply()?;
        let has_changed = |job: &&PlannedRequest| {
            job.needs_stock
                && supply.readiness(job.request.id, Readiness::Waiting(Vec::new())) != job.readiness
        };
        let changed: Vec<_> = self.jobs().filter(has_changed).map(|job| job.request.id).collect();
        for request in &changed {
            self.jobs.remove(&request.instance());
        }
        self.add(
            site.db(),
            &site.settings,
            &supply,
            site.db().rows_matching(&Condition::Among(changed))?,
        )
    }

    fn add(
        &mut self,
        db: &Db,
        settings: &Settings,
        supply: &Supply,
        mut requests: Vec<RequestRow>,
    ) -> Result<()> {
        requests.sort_unstable_by(|a, b| a.position.compare(&b.position, Sort::by(SortKey::Id)));
        let ids: Vec<_> = requests.iter().map(|request| request.id).collect();
        let mut seen: HashSet<_> = self.rows().map(|(_, item)| item.id).collect();
        for (request, work) in requests.into_iter().zip(db.work_summaries(&ids)?) {
            let Some(mut work) = work else { continue };
            work.activities.retain(|activity| activity.takes_time && seen.insert(activity.id));
            self.add_request(db, settings, supply, request, work)?;
        }
        Ok(())
    }

    fn add_request(
        &mut self,
        db: &Db,
        settings: &Settings,
        supply: &Supply,
        request: RequestRow,
        work: WorkSummary,
    ) -> Result<()> {
        let is_open = !settings.workflow.is_closed(request.status.as_ref());
        let is_deferred = settings.workflow.is_deferred(request.status.as_ref());
        let needs_stock = is_open && work.readiness.waits_for_things();
        let readiness = supply.readiness(request.id, work.readiness);
        let mut items = Vec::with_capacity(work.activities.len());
        for activity in work.activities {
            let mut item = PlannedActivity::read(db, &mut self.roster, &mut self.stops, activity)?;
            // What is left of a closed or deferred request shows only in a week that counted on it.
            if !item.is(ActivityState::Completed) && !self.baseline.contains(&item.id) {
                if !is_open {
                    continue;
                }
                if is_deferred {
                    item.spans = Spans::default();
                }
            }
            if let Readiness::Expected(_, arrival) = readiness
                && item.is(ActivityState::Planned)
            {
                item.not_before = item.not_before.max(Some(arrival));
            }
            items.push(item);
        }
        let is_under_way = items.iter().any(|item| item.state.has_begun());
        self.jobs.insert(
            request.id.instance(),
            PlannedRequest {
                request,
                readiness,
                needs_stock,
                is_open,
                is_deferred,
                is_under_way,
                items,
            },
        );
        Ok(())
    }

    pub fn jobs(&self) -> impl Iterator<Item = &PlannedRequest> {
        self.jobs.values()
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.jobs().flat_map(|job| job.items.iter().map(move |item| (job, item)))
    }

    pub fn row(&self, activity: Id<Activity>) -> Option<Row<'_>> {
        self.rows().find(|(_, item)| item.id == activity)
    }

    pub fn today(&self) -> NaiveDate {
        self.now.day()
    }

    pub fn sunday(&self) -> NaiveDate {
        self.monday + TimeDelta::days(6)
    }

    pub fn days(&self) -> impl Iterator<Item = NaiveDate> + use<> {
        self.monday.iter_days().take(7)
    }

    pub fn has_passed(&self) -> bool {
        self.sunday() < self.today()
    }

    /// The time that counts on these days for an activity. A night shift counts on the day that it begins.
    pub fn time_of_days(&self, item: &PlannedActivity, first: NaiveDate, last: NaiveDate) -> Span {
        match self.pace_setter(item) {
            Some(worker) => Span::new(worker.day_start(first), worker.day(last).end),
            None => Span::new(Minute::start_of(first), Minute::end_of(last)),
        }
    }

    /// The day on which an activity's work at this time counts.
    pub fn day_of(&self, item: &PlannedActivity, time: Minute) -> NaiveDate {
        self.pace_setter(item).map_or(time.day(), |worker| worker.day_of(time))
    }

    /// The worker by whose days an activity is counted: its first person, or else the head count of its first craft.
    fn pace_setter(&self, item: &PlannedActivity) -> Option<&Worker> {
        let head_count = || {
            let mut crafts = item.labour.iter().map(|&(craft, _)| &self.roster.crafts[craft]);
            Some(crafts.find(|craft| craft.is_head_count)?.workers[0])
        };
        item.people().next().or_else(head_count).map(|worker| self.roster.worker(worker))
    }

    /// The part of an activity that counts on a day.
    pub fn spans_on(&self, item: &PlannedActivity, day: NaiveDate) -> Spans {
        item.spans.within(self.time_of_days(item, day, day))
    }

    /// An activity's spans without those of earlier weeks.
    pub fn spans_from_monday(&self, item: &PlannedActivity) -> Spans {
        item.spans.within(Span::new(
            self.time_of_days(item, self.monday, self.monday).start,
            Minute::NEVER,
        ))
    }

    /// When an activity's people are on shift on a day.
    pub fn shift_of(&self, item: &PlannedActivity, day: NaiveDate) -> Spans {
        self.roster.workforce.shared_shift(&item.timekeepers(&self.roster), day)
    }

    pub fn is_in_week(&self, item: &PlannedActivity) -> bool {
        !item.spans.is_empty()
            && item.spans.length_within(self.time_of_days(item, self.monday, self.sunday())) > 0
    }

    /// What is done or to be done in the week, by when it starts.
    pub fn scheduled(&self) -> Vec<Row<'_>> {
        let is_counted = |&(job, item): &Row| job.takes_hours(item) && self.is_in_week(item);
        let mut rows: Vec<Row> = self.rows().filter(is_counted).collect();
        rows.sort_by_key(|(_, item)| item.spans.whole());
        rows
    }

    pub fn is_in_baseline(&self, item: &PlannedActivity) -> bool {
        self.baseline.contains(&item.id)
    }

    /// Whether it has come into the week since that was locked.
    pub fn is_break_in(&self, item: &PlannedActivity) -> bool {
        self.lock.is_some() && !self.is_in_baseline(item) && self.is_in_week(item)
    }

    /// Whether an activity is still to be done and has no time for that: it never had any, or what it had has gone by.
    pub fn is_waiting(&self, job: &PlannedRequest, item: &PlannedActivity) -> bool {
        job.is_open
            && item.state.is_pending()
            && (item.spans.is_empty() || item.has_run_out(self.now))
    }

    /// The names of the people who do an activity, or else of the crews that it is given to.
    pub fn who<'a>(&'a self, item: &'a PlannedActivity) -> Vec<&'a str> {
        let people: Vec<_> =
            item.people().map(|it| self.roster.members[it].name.as_str()).collect();
        if people.is_empty() {
            item.crews.iter().map(|(_, name)| name.as_str()).collect()
        } else {
            people
        }
    }

    /// Whether an activity is the work of a person, or of a crew or one of its members.
    pub fn is_for(&self, item: &PlannedActivity, party: Party) -> bool {
        let workers = self.roster.workers_in(party);
        let is_named_crew = item.crews.iter().any(|(crew, _)| Ref::from(*crew) == party.into());
        let is_theirs = |worker| workers.contains(&worker);
        let falls_to_them =
            item.people().next().is_none() && item.of_request.iter().copied().any(is_theirs);
        is_named_crew || falls_to_them || item.people().any(is_theirs)
    }
}

pub fn lock(db: &Db, monday: NaiveDate) -> Result<Option<Id<LockedWeek>>> {
    Ok(db.having(LockedWeek::monday, &monday.to_string())?.pop().map(|(id, _)| id))
}

#[cfg(test)]
mod tests;

impl PlannedRequest {
    /// Why an activity that has its time may yet be held up: a part or a tool is not there.
    pub fn shortage(&self, item: &PlannedActivity) -> Option<String> {
        let is_short =
            self.takes_hours(item) && item.state.is_pending() && self.readiness.waits_for_things();
        is_short.then(|| self.readiness.to_string())
    }
}
