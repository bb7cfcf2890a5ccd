//! The week: the work that is or could be in it, read into the terms of [`crate::plan`], and changes to it.

mod by_hand;
mod change;
pub mod crafts;
mod reason;

pub use by_hand::TakenIn;
pub use reason::Reason;

use std::collections::BTreeMap;
use std::ops::Range;

use chrono::{NaiveDate, TimeDelta};
use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Instance};
use crate::model::query::{Sort, SortKey, State};
use crate::model::status::ActivityState;
use crate::model::summary::{ActivitySummary, WorkSummary};
use crate::plan::roster::{self, SLOTS_A_DAY, Slot};
use crate::plan::schedule::{self, Misfit, Place, Proposal, Shortest, Task};
use crate::store::{Condition, Db, RequestRow};
use crate::work::Site;
use crate::work::activities::readiness::Readiness;
use crate::work::plant::usage;
use crafts::Crafts;

/// The activities of every open, authorised request, and of any other that has work in the week.
pub struct Board {
    pub monday: NaiveDate,
    pub crafts: Crafts,
    /// An activity that answers several requests is under the first of them.
    jobs: BTreeMap<Instance, PlannedRequest>,
    pub lock: Option<Id<LockedWeek>>,
}

pub struct PlannedRequest {
    pub request: RequestRow,
    pub readiness: Readiness,
    pub is_open: bool,
    pub is_deferred: bool,
    /// One of its activities has been started, and not finished.
    pub is_under_way: bool,
    pub items: Vec<PlannedActivity>,
}

/// An activity that takes time. One that is only the parent of others is not on the board.
pub struct PlannedActivity {
    pub id: Id<Activity>,
    pub number: ActivityId,
    pub name: String,
    pub status: Option<Status>,
    /// In slots; None until it is estimated.
    pub duration: Option<u32>,
    pub labour: Vec<(Id<ResourceItem>, f64)>,
    /// What it must wait for. Where a link names a parent activity, this has the parts of that.
    pub after: Vec<Id<Activity>>,
    pub start: Option<Slot>,
    pub is_pinned: bool,
}

impl PlannedRequest {
    /// Whether work that takes this time would end after the request is due.
    pub fn is_late(&self, time: &Range<Slot>) -> bool {
        self.request.due.is_some_and(|due| time.end > Slot::first_of(due) + SLOTS_A_DAY)
    }

    /// Whether an item takes its crafts' hours. What is left of a closed or deferred request does not.
    pub fn takes_hours(&self, item: &PlannedActivity) -> bool {
        item.is(ActivityState::Completed) || (self.is_open && !self.is_deferred)
    }
}

impl PlannedActivity {
    fn new(site: &Site, activity: ActivitySummary) -> Self {
        Self {
            id: activity.id,
            number: activity.number,
            name: activity.name,
            status: activity.status,
            duration: activity.hours.map(roster::slots),
            labour: activity.labour,
            after: activity.after,
            start: activity.start.map(|start| site.slot(start)),
            is_pinned: activity.is_pinned,
        }
    }

    pub fn is(&self, state: ActivityState) -> bool {
        ActivityState::of(self.status.as_ref()) == state
    }
}

impl Board {
    pub fn read(site: &Site, monday: NaiveDate) -> Result<Self> {
        let mut board = Self {
            monday,
            crafts: Crafts::read(site.db(), &site.settings)?,
            jobs: BTreeMap::new(),
            lock: lock(site.db(), monday)?,
        };
        let in_week = site
            .db()
            .requests_with_work_in(monday - TimeDelta::days(7), monday + TimeDelta::days(7))?;
        let open = Condition::All(vec![site.state(State::Open)?, Condition::HasWork]);
        let closed = Condition::All(vec![Condition::Among(in_week), site.state(State::Closed)?]);
        let mut requests = site.db().rows_matching(&open)?;
        requests.extend(site.db().rows_matching(&closed)?);
        board.add(site, requests)?;
        Ok(board)
    }

    /// Reads anew only the request of one activity, for a change that touched no more.
    pub fn reread(&mut self, site: &Site, activity: Id<Activity>) -> Result<()> {
        let holder =
            self.items().find(|(_, item)| item.id == activity).map(|(job, _)| job.request.id);
        let request = usage::request_of(site.db(), activity.into(), holder)?;
        let Some(request) = request else { return Ok(()) };
        self.jobs.remove(&request.instance());
        self.add(site, site.db().rows_matching(&Condition::Among(vec![request]))?)
    }

    fn add(&mut self, site: &Site, mut requests: Vec<RequestRow>) -> Result<()> {
        let workflow = &site.settings.workflow;
        let mut seen: HashSet<_> = self.items().map(|(_, item)| item.id).collect();
        let baseline: HashSet<_> = match self.lock {
            Some(week) => site.db().locked_activities(week)?.into_iter().collect(),
            None => HashSet::default(),
        };
        requests.sort_unstable_by(|a, b| a.position.compare(&b.position, Sort::by(SortKey::Id)));
        let ids: Vec<_> = requests.iter().map(|request| request.id).collect();
        for (request, work) in requests.into_iter().zip(site.db().work_summaries(&ids)?) {
            let Some(WorkSummary { readiness, activities }) = work else { continue };
            let is_open = !workflow.is_closed(request.status.as_ref());
            let is_deferred = workflow.is_deferred(request.status.as_ref());
            let mut items = Vec::with_capacity(activities.len());
            for activity in activities {
                if !activity.takes_time || !seen.insert(activity.id) {
                    continue;
                }
                for &(craft, _) in &activity.labour {
                    self.crafts.admit(site.db(), craft)?;
                }
                let mut item = PlannedActivity::new(site, activity);
                // What is left of a closed or deferred request shows only in a week that counted on it.
                if !item.is(ActivityState::Completed) && !baseline.contains(&item.id) {
                    if !is_open {
                        continue;
                    }
                    if is_deferred {
                        item.start = None;
                    }
                }
                items.push(item);
            }
            let is_under_way = items.iter().any(|item| item.is(ActivityState::Started));
            self.jobs.insert(
                request.id.instance(),
                PlannedRequest { request, readiness, is_open, is_deferred, is_under_way, items },
            );
        }
        Ok(())
    }

    pub fn jobs(&self) -> impl Iterator<Item = &PlannedRequest> {
        self.jobs.values()
    }

    pub fn items(&self) -> impl Iterator<Item = (&PlannedRequest, &PlannedActivity)> {
        self.jobs().flat_map(|job| job.items.iter().map(move |item| (job, item)))
    }

    pub fn time(&self) -> Range<Slot> {
        Slot::first_of(self.monday)..Slot::first_of(self.monday) + 7 * SLOTS_A_DAY
    }

    /// The item by itself. One without an estimate is drawn as taking half an hour.
    pub fn task(&self, job: &PlannedRequest, item: &PlannedActivity) -> Task {
        Task {
            group: job.request.id.instance().0 as usize,
            duration: item.duration.unwrap_or(1),
            labour: item
                .labour
                .iter()
                .filter_map(|&(craft, hours)| Some((self.crafts.index(craft)?, hours)))
                .collect(),
            after: Vec::new(),
            place: item.start.map_or(Place::Held, Place::Fixed),
            priority: job.request.priority,
            due: job.request.due,
            is_under_way: job.is_under_way,
        }
    }

    /// Whether any of an item's time, were it to start then, is in this week.
    pub fn is_in_week(&self, job: &PlannedRequest, item: &PlannedActivity, start: Slot) -> bool {
        start < self.time().end
            && (start >= self.time().start
                || self.task(job, item).end(&self.crafts.roster, start) > self.time().start)
    }

    /// What is done or to be done in the week, by when it starts.
    pub fn scheduled(&self) -> Vec<(&PlannedRequest, &PlannedActivity, Slot)> {
        let mut placed = Vec::new();
        for (job, item) in self.items().filter(|(job, item)| job.takes_hours(item)) {
            if let Some(start) = item.start
                && self.is_in_week(job, item, start)
            {
                placed.push((job, item, start));
            }
        }
        placed.sort_by_key(|(.., start)| *start);
        placed
    }

    /// Whether an item has yet to be given its time: it has none, or its time has gone by and it is not finished.
    pub fn is_waiting(&self, job: &PlannedRequest, item: &PlannedActivity, now: Slot) -> bool {
        let has_lapsed = |start| {
            self.task(job, item).end(&self.crafts.roster, start)
                <= Slot::first_of(now.day()).min(self.time().start)
        };
        job.is_open && !item.is(ActivityState::Completed) && item.start.is_none_or(has_lapsed)
    }

    /// A task for each of `items`. The leveller may place those that `is_free` picks.
    fn tasks(
        &self,
        is_free: impl Fn(&PlannedRequest, &PlannedActivity) -> bool,
        now: Slot,
    ) -> Vec<Task> {
        let index: HashMap<_, _> =
            self.items().enumerate().map(|(at, (_, item))| (item.id, (at, item))).collect();
        let mut tasks = Vec::new();
        for (job, item) in self.items() {
            let mut task = self.task(job, item);
            if is_free(job, item) {
                task.place = Place::Free;
            } else if !job.takes_hours(item) || self.is_waiting(job, item, now) {
                task.place = Place::Held;
            }
            // What is completed neither waits for anything nor holds anything up.
            if !item.is(ActivityState::Completed) {
                for &(at, earlier) in item.after.iter().filter_map(|id| index.get(id)) {
                    if !earlier.is(ActivityState::Completed) {
                        task.after.push(at);
                    }
                }
            }
            tasks.push(task);
        }
        tasks
    }

    /// Work that has been started stays where it is, until its time has run out.
    fn can_move(&self, job: &PlannedRequest, item: &PlannedActivity, now: Slot) -> bool {
        job.takes_hours(item)
            && item.duration.is_some()
            && !item.is(ActivityState::Completed)
            && (!item.is(ActivityState::Started) || self.is_waiting(job, item, now))
    }

    /// Fills what is left of the week with the ready backlog, moving whatever in it is not pinned or begun.
    pub fn propose(&self, now: Slot) -> Vec<Placement> {
        let time = self.time().start.max(now)..self.time().end;
        let is_free = |job: &PlannedRequest, item: &PlannedActivity| {
            let is_wanted = job.readiness == Readiness::Ready || item.is(ActivityState::Started);
            let is_here =
                !item.is_pinned && item.start.is_some_and(|start| self.time().contains(&start));
            self.can_move(job, item, now)
                && (is_here || (is_wanted && self.is_waiting(job, item, now)))
        };
        self.placements(schedule::fill(&self.crafts.roster, &self.tasks(is_free, now), time))
    }

    /// Where some items fit from `from` on, with all else as it is.
    pub fn fit(&self, ids: &[Id<Activity>], from: Slot, now: Slot) -> Vec<Placement> {
        let tasks =
            self.tasks(|job, item| ids.contains(&item.id) && self.can_move(job, item, now), now);
        self.placements(schedule::fill(
            &self.crafts.roster,
            &tasks,
            from..Slot::first_of(roster::monday(from.day())) + 7 * SLOTS_A_DAY,
        ))
    }

    /// The shortest schedule of one request's work, and its critical path.
    pub fn shortest(
        &self,
        activities: &[Id<Activity>],
        from: Slot,
        now: Slot,
    ) -> (Vec<Placement>, Vec<Id<Activity>>) {
        let is_free = |job: &PlannedRequest, item: &PlannedActivity| {
            activities.contains(&item.id)
                && self.can_move(job, item, now)
                && !(item.is_pinned && item.start.is_some())
        };
        let Shortest { proposal, critical_path } =
            schedule::shortest(&self.crafts.roster, &self.tasks(is_free, now), from);
        let items: Vec<_> = self.items().collect();
        (self.placements(proposal), critical_path.into_iter().map(|at| items[at].1.id).collect())
    }

    fn placements(&self, proposal: Proposal) -> Vec<Placement> {
        let items: Vec<_> = self.items().collect();
        let activity = |at: usize| items[at].1.number.clone();
        let craft = |at: usize| self.crafts.names[at].clone();
        let reason = |misfit| match misfit {
            Misfit::NoHeadCount(at) => Reason::NoHeadCount { craft: craft(at) },
            Misfit::TooFewHeads(at, heads) => Reason::TooFewHeads { craft: craft(at), heads },
            Misfit::NoRoom(at) => Reason::NoRoom { craft: craft(at) },
            Misfit::NoTime => Reason::NoTime,
            Misfit::After(at) => Reason::After(activity(at)),
            Misfit::Before(at) => Reason::Before(activity(at)),
            Misfit::With(at) => Reason::With(activity(at)),
        };
        let placement = |(at, start): (usize, Result<Slot, Misfit>)| {
            let (job, item) = items[at];
            Placement {
                id: item.id,
                time: start.map(|start| self.span(job, item, start)).map_err(reason),
            }
        };
        proposal.into_iter().map(placement).collect()
    }

    /// From the first slot that an item would really work in, to the one after its last.
    pub fn span(&self, job: &PlannedRequest, item: &PlannedActivity, from: Slot) -> Range<Slot> {
        let (task, roster) = (self.task(job, item), &self.crafts.roster);
        task.slots(roster, from).next().unwrap_or(from)..task.end(roster, from)
    }

    /// Hours asked of each craft on each day by these items.
    pub fn load<'a>(
        &self,
        placed: impl IntoIterator<Item = &'a (&'a PlannedRequest, &'a PlannedActivity, Slot)>,
    ) -> Vec<[f64; 7]> {
        let tasks: Vec<_> = placed
            .into_iter()
            .filter(|(job, item, _)| job.takes_hours(item))
            .map(|&(job, item, start)| (self.task(job, item), start))
            .collect();
        schedule::load(
            &self.crafts.roster,
            tasks.iter().map(|(task, start)| (task, *start)),
            self.monday,
        )
    }
}

/// What a proposal has for one activity: its time, or why it has none.
#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    pub id: Id<Activity>,
    pub time: Result<Range<Slot>, Reason>,
}

pub fn lock(db: &Db, monday: NaiveDate) -> Result<Option<Id<LockedWeek>>> {
    Ok(db.having(LockedWeek::monday, &monday.to_string())?.pop().map(|(id, _)| id))
}

impl Site {
    pub fn slot(&self, moment: Moment) -> Slot {
        match moment {
            Moment::Day(day) => Slot::first_of(day),
            Moment::Time(time) => Slot::at(time.naive_local(), self.settings.day_starts),
        }
    }

    pub fn slot_now(&self) -> Slot {
        self.slot(Moment::Time(self.clock.now()))
    }
}
