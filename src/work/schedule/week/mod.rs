//! The weekly schedule: the work that is or could be in a week, proposals for the week, and changes to it.

mod activity;
mod backlog;
mod by_hand;
mod change;
mod faults;
mod load;
mod look_ahead;
mod open_jobs;
mod proposal;
mod quality;
mod reason;
mod seats;
mod selection;
mod tasks;

pub use activity::{PlannedActivity, PlannedRequest};
pub use backlog::{BacklogLine, Waiting};
pub use by_hand::ByHand;
pub use faults::Fault;
pub use load::{CraftLoad, DayLoad};
pub use look_ahead::LookAhead;
pub(in crate::work) use open_jobs::OpenJobs;
pub use proposal::{Placement, Proposal};
pub use reason::Reason;
pub use selection::{WeekOrDay, WeekSelection};

use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashSet;

use super::preventive::{self, Unraised};
use super::roster::Roster;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::join;
use crate::plan::time::{Minute, Span, Spans};
use crate::plan::workforce::Worker;
use crate::store::{Condition, Db};
use crate::work::open_work::OpenWorkSource;
use crate::work::{Planner, Site};
use open_jobs::{JobReader, replace};

/// The data for scheduling one week: every open request that is authorised or has a due date, and any other request
/// that has work in the week.
#[derive(Clone)]
pub struct Board {
    pub monday: NaiveDate,
    pub now: Minute,
    /// The percentage of each shift that is kept for breakdowns.
    pub reserve: u8,
    pub roster: Roster,
    open: Arc<OpenJobs>,
    /// Sorted by the row number of the request.
    jobs: Vec<Arc<PlannedRequest>>,
    /// The jobs that have any work that is scheduled or is in the baseline.
    timed: Vec<Arc<PlannedRequest>>,
    pub lock: Option<Id<LockedWeek>>,
    /// The activities that were in the week when it was locked.
    baseline: HashSet<Id<Activity>>,
    /// Preventive work that is due by the end of the week, and has no request yet.
    pub unraised: Vec<Unraised>,
}

/// An activity with its request.
pub type RequestAndActivity<'a> = (&'a PlannedRequest, &'a PlannedActivity);

impl Site {
    pub fn board(&self, monday: NaiveDate) -> Result<Board> {
        self.db().in_snapshot(|| Board::read(self.source(), monday))
    }
}

impl Planner<'_, '_> {
    /// Reads the board, including everything that this change has written so far.
    fn board(&mut self, monday: NaiveDate) -> Result<Board> {
        self.tx.derive_now()?;
        Board::read(self.source(), monday)
    }
}

impl Board {
    fn read(source: OpenWorkSource, monday: NaiveDate) -> Result<Self> {
        let (db, settings, open) = (source.db, source.settings, source.jobs()?);
        let mut board = Self {
            monday,
            now: Minute::now(source.clock),
            reserve: settings.reserve,
            roster: open.roster.clone(),
            jobs: open.jobs.clone(),
            timed: open.timed.clone(),
            open,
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
        board.add_work_of_this_week(source)?;
        Ok(board)
    }

    /// Adds the closed requests that have work in the week, and the baseline work of requests that were deferred or
    /// removed from the week.
    fn add_work_of_this_week(&mut self, source: OpenWorkSource) -> Result<()> {
        let (week, open) = (TimeDelta::days(7), self.open.clone());
        let mut requests =
            source.db.requests_with_work_in(self.monday - week, self.monday + week)?;
        requests.retain(|&request| self.job(request).is_none());
        let in_baseline =
            HashSet::from_iter(self.baseline.iter().filter_map(|item| open.holders.get(item)));
        for &request in in_baseline {
            let job = self.job(request).cloned();
            requests.extend(job.iter().filter(|job| job.is_deferred).map(|_| request));
            replace(&mut self.timed, request, job);
        }
        let mut seen = HashSet::default();
        let is_its_own = |request, activity| {
            open.holders.get(&activity).is_none_or(|&holder| holder == request)
                && seen.insert(activity)
        };
        let mut stops = open.stops.clone();
        let mut reader = JobReader::new(source, &mut self.roster, &mut stops)?;
        for job in reader.read(&Condition::Among(requests), &self.baseline, is_its_own)? {
            self.put(job);
        }
        Ok(())
    }

    fn job(&self, request: Id<WorkRequest>) -> Option<&Arc<PlannedRequest>> {
        let at =
            self.jobs.binary_search_by_key(&request.instance(), |job| job.request.id.instance());
        at.ok().map(|at| &self.jobs[at])
    }

    fn put(&mut self, job: Arc<PlannedRequest>) {
        replace(&mut self.timed, job.request.id, Some(job.clone()));
        replace(&mut self.jobs, job.request.id, Some(job));
    }

    /// Changes an activity on this board only. Nothing is stored.
    fn edit(&mut self, activity: Id<Activity>, edit: impl FnOnce(&mut PlannedActivity)) {
        let Some(mut job) = self.row(activity).map(|(job, _)| job.clone()) else { return };
        job.items.iter_mut().find(|item| item.id == activity).map(edit);
        self.put(Arc::new(job));
    }

    pub fn jobs(&self) -> impl Iterator<Item = &PlannedRequest> {
        self.jobs.iter().map(|job| &**job)
    }

    pub fn rows(&self) -> impl Iterator<Item = RequestAndActivity<'_>> {
        self.jobs().flat_map(PlannedRequest::rows)
    }

    /// The rows of the requests that have any work that is scheduled or is in the baseline. These are usually far fewer
    /// than the rows of the backlog.
    pub fn timed_rows(&self) -> impl Iterator<Item = RequestAndActivity<'_>> {
        self.timed.iter().flat_map(|job| job.rows())
    }

    pub fn row(&self, activity: Id<Activity>) -> Option<RequestAndActivity<'_>> {
        let is_meant = |(_, item): &RequestAndActivity| item.id == activity;
        match self.open.holders.get(&activity) {
            Some(&request) => self.job(request)?.rows().find(is_meant),
            None => self.timed_rows().find(is_meant),
        }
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

    /// The time that belongs to the days `first` to `last` for an activity. A night shift belongs to the day on which
    /// it begins.
    pub fn time_of_days(&self, item: &PlannedActivity, first: NaiveDate, last: NaiveDate) -> Span {
        match self.day_defining_worker(item) {
            Some(worker) => Span::new(worker.day_start(first), worker.day(last).end),
            None => Span::new(Minute::start_of(first), Minute::end_of(last)),
        }
    }

    /// The day on which an activity's work at this time counts.
    pub fn day_of(&self, item: &PlannedActivity, time: Minute) -> NaiveDate {
        self.day_defining_worker(item).map_or(time.day(), |worker| worker.day_of(time))
    }

    /// The worker whose shifts define an activity's days: its first person, or else its first craft that is a head
    /// count.
    fn day_defining_worker(&self, item: &PlannedActivity) -> Option<&Worker> {
        let head_count = || {
            let mut crafts = item.labour.iter().map(|&(craft, _)| &self.roster.crafts[craft]);
            Some(crafts.find(|craft| craft.is_head_count)?.workers[0])
        };
        item.first_people().next().or_else(head_count).map(|worker| self.roster.worker(worker))
    }

    /// The time that belongs to `day` for the first of `people`, or for the activity if `people` is empty.
    pub fn day_for(&self, item: &PlannedActivity, people: &[usize], day: NaiveDate) -> Span {
        people.first().map_or_else(
            || self.time_of_days(item, day, day),
            |&it| self.roster.worker(it).day(day),
        )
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
        self.roster.workforce.shared_shift(&item.shift_workers(&self.roster), day)
    }

    pub fn is_in_week(&self, item: &PlannedActivity) -> bool {
        !item.spans.is_empty()
            && item.spans.length_within(self.time_of_days(item, self.monday, self.sunday())) > 0
    }

    /// The activities that are done or are to be done in the week, sorted by start.
    pub fn scheduled(&self) -> Vec<RequestAndActivity<'_>> {
        let is_counted =
            |&(job, item): &RequestAndActivity| job.takes_hours(item) && self.is_in_week(item);
        let mut rows: Vec<RequestAndActivity> = self.timed_rows().filter(is_counted).collect();
        rows.sort_by_key(|(_, item)| item.spans.whole());
        rows
    }

    /// A table row for each permit that these activities need: the times, the request, its assets, the permit, and
    /// whether the permit is issued.
    pub fn permits_needed(&self, rows: &[RequestAndActivity]) -> Vec<Vec<String>> {
        let mut lines = Vec::new();
        for (job, item) in rows {
            for (name, is_lacking) in &item.permits {
                let state = match (is_lacking, item.state.has_begun()) {
                    (false, _) => tr!("permit" => "issued"),
                    (true, false) => tr!("not issued"),
                    (true, true) => tr!("work began without it"),
                };
                lines.push(vec![
                    self.times_in_words(item),
                    job.request.request_id.to_string(),
                    job.request.assets.clone(),
                    name.clone(),
                    state.into(),
                ]);
            }
        }
        lines
    }

    pub fn is_in_baseline(&self, item: &PlannedActivity) -> bool {
        self.baseline.contains(&item.id)
    }

    /// Whether the activity was added to the week after the week was locked.
    pub fn is_break_in(&self, item: &PlannedActivity) -> bool {
        self.lock.is_some() && !self.is_in_baseline(item) && self.is_in_week(item)
    }

    /// Whether an unfinished activity needs a time, because it was never scheduled or its scheduled time has run out.
    pub fn is_waiting(&self, job: &PlannedRequest, item: &PlannedActivity) -> bool {
        job.is_open
            && item.state.is_pending()
            && (item.spans.is_empty() || item.has_run_out(self.now))
    }

    /// The names of the people who do an activity, or else of the crews that are assigned to it.
    pub fn who<'a>(&'a self, item: &'a PlannedActivity) -> Vec<&'a str> {
        let people: Vec<_> =
            item.people().map(|it| self.roster.members[it].name.as_str()).collect();
        if people.is_empty() {
            item.crews.iter().map(|(_, name)| &**name).collect()
        } else {
            people
        }
    }

    /// The spans of an activity from Monday on, in parts that each have one crew, with the names of that crew.
    pub fn stints<'a>(&'a self, item: &'a PlannedActivity) -> Vec<(Spans, Vec<&'a str>)> {
        let from_monday = self.spans_from_monday(item);
        let named = |(spans, people): (Spans, Vec<usize>)| {
            let names = people.iter().map(|&it| self.roster.members[it].name.as_str());
            (
                spans.shared_with(&from_monday),
                if people.is_empty() { self.who(item) } else { names.collect() },
            )
        };
        item.crews_in_turn().into_iter().map(named).filter(|(spans, _)| !spans.is_empty()).collect()
    }

    /// Such as "Mon 07:00-15:00". For work that is handed over, the text also names the people of each part.
    pub fn times_in_words(&self, item: &PlannedActivity) -> String {
        match &self.stints(item)[..] {
            stints @ [_, _, ..] => join(
                stints
                    .iter()
                    .map(|(spans, who)| format!("{} {}", spans.in_words(), join(who, " + "))),
                "; ",
            ),
            _ => self.spans_from_monday(item).in_words(),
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
    /// Says which parts or tools are missing, if that may delay a scheduled activity.
    pub fn shortage(&self, item: &PlannedActivity) -> Option<String> {
        let is_short =
            self.takes_hours(item) && item.state.is_pending() && self.readiness.waits_for_things();
        is_short.then(|| self.readiness.to_string())
    }
}
