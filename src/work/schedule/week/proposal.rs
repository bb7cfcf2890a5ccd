//! Proposing a week, repairing one that is locked, and the shortest schedule of a shutdown.
//!
//! A proposal is a copy of the board with the proposed schedule, and a list of the changes. Nothing is stored until the
//! proposal is accepted.

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;

use super::reason::MoveReason;
use super::tasks::{OpenPreventiveRequests, Tasks};
use super::{Board, Fault, PlannedActivity, PlannedRequest, Reason, RequestAndActivity, Waiting};
use crate::error::{Result, error};
use crate::language::{Phrase, Written, phrase, tr};
use crate::model::arm::{Activity, ActivityId, RequestId, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::{few, join, or_empty};
use crate::plan::propose::{self, Cause, SchedulePeriod, TaskOutcome};
use crate::plan::time::{Minute, Span, Spans, monday};
use crate::store::StoreState;
use crate::support::progress::Progress;
use crate::work::activities::activity;
use crate::work::schedule::people::PersonId;
use crate::work::{Done, Planner, Site, label};

pub struct Proposal {
    /// The week as it would be if the proposal were accepted.
    pub board: Board,
    /// One for each activity that was free to be placed, in the order of the board.
    pub changes: Vec<PlacementChange>,
    /// How many preventive requests accepting the proposal will raise. `board` already includes them.
    pub raised: usize,
    /// The stored week, and the state of the store, at the time when the proposal was made.
    stored: Board,
    state: StoreState,
    /// The temporary ids that the activities of those preventive requests have in the proposal, in the order of
    /// raising.
    raised_activities: Vec<Id<Activity>>,
}

/// A time and people for an activity.
#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    pub id: Id<Activity>,
    pub spans: Spans,
    /// The proposed people, not including the people whom the planner has assigned.
    pub people: Vec<PersonId>,
    /// The same people, by their indices in the roster.
    pub(super) workers: Vec<usize>,
    /// If the activity is handed over between shifts, the span in which each worker is responsible for it.
    pub(super) stints: Vec<(usize, Span)>,
}

pub struct PlacementChange {
    pub id: Id<Activity>,
    pub number: ActivityId,
    pub request: RequestId,
    /// The previous placement, if it was in this week.
    pub before: Option<Placement>,
    pub after: Result<Placement, Reason>,
    pub upset: Option<MoveReason>,
    /// The activity's request is urgent or under way.
    is_pressing: bool,
    /// The activity was started, and all its scheduled time is in the past, so there is nothing to remove from the
    /// week.
    has_run_out: bool,
}

impl PlacementChange {
    /// Whether the activity enters the week, leaves the week, or gets a different time or different people.
    pub fn is_move(&self) -> bool {
        let had_place = self.before.is_some() && !self.has_run_out;
        match &self.after {
            Ok(after) => self.before.as_ref() != Some(after),
            Err(_) => had_place,
        }
    }

    pub fn is_pushed_out(&self) -> bool {
        self.after.is_err() && self.is_move()
    }
}

impl Site {
    /// Fills the rest of a week from the ready backlog or, if the week is locked, repairs the week.
    pub fn propose(&mut self, monday: NaiveDate, progress: &Progress) -> Result<Proposal> {
        let (stored, mut routines, state) = self.db().in_snapshot(|| {
            Ok((
                self.board(monday)?,
                OpenPreventiveRequests::read(self.db(), &self.settings)?,
                self.db().state_now()?,
            ))
        })?;
        stored.refuse_if_past()?;
        let (mut board, mut raised, mut raised_activities) = (stored.clone(), 0, Vec::new());
        // A repair adds no routine work, and so raises none.
        if !stored.unraised.is_empty() && stored.lock.is_none() {
            progress.stage(tr!("Raising"));
            (board, routines) = self.preview(|planner| {
                (raised, raised_activities) = planner.raise_for(&stored)?;
                Ok((
                    planner.board(monday)?,
                    OpenPreventiveRequests::read(planner.db(), planner.settings)?,
                ))
            })?;
        }

        progress.stage(tr!("Scheduling"));
        let (tasks, outcomes);
        if board.lock.is_some() {
            let started_with_absent_people = board.started_with_absent_people();
            tasks = Tasks::new(&board, &routines, |row| {
                board.is_for_repair(row, &started_with_absent_people)
            })
            .interrupting(&started_with_absent_people);
            outcomes = propose::repair(tasks.problem(board.period()), progress)?;
        } else {
            tasks = Tasks::new(&board, &routines, |row| board.is_for_proposal(row));
            outcomes = propose::fill(tasks.problem(board.period()), progress)?;
        }
        let changes = board.changes(&tasks, outcomes);
        board.apply(&changes);
        Ok(Proposal { board, changes, raised, stored, state, raised_activities })
    }

    /// The schedule of these activities that ends soonest, from a day on, and its critical path.
    pub fn shortest(
        &self,
        activities: &[Id<Activity>],
        first_day: NaiveDate,
        progress: &Progress,
    ) -> Result<(Proposal, Vec<Id<Activity>>)> {
        let first_day = first_day.max(self.today());
        let (stored, state) = self
            .db()
            .in_snapshot(|| Ok((self.board(monday(first_day))?, self.db().state_now()?)))?;
        let mut board = stored.clone();
        let chosen: foldhash::HashSet<_> = activities.iter().collect();
        let is_free = |(job, item): RequestAndActivity| {
            let stays = item.is_pinned || item.is(ActivityState::Started);
            chosen.contains(&item.id) && (!stays || board.is_waiting(job, item))
        };
        let tasks = Tasks::new(&board, &OpenPreventiveRequests::default(), is_free);
        progress.stage(tr!("Searching"));
        let shortest = propose::shortest(
            tasks.problem(SchedulePeriod { first_day, ..board.period() }),
            progress,
        )?;
        let critical_path =
            shortest.critical_path.iter().map(|&task| tasks.rows[task].1.id).collect();
        let mut changes = board.changes(&tasks, shortest.outcomes);
        changes.retain(|change| chosen.contains(&change.id));
        board.apply(&changes);
        Ok((
            Proposal { board, changes, raised: 0, stored, state, raised_activities: Vec::new() },
            critical_path,
        ))
    }
}

impl Board {
    pub fn refuse_if_past(&self) -> Result<()> {
        if self.has_passed() { Err(error!("this week has passed")) } else { Ok(()) }
    }

    /// Whether a waiting activity may be scheduled automatically.
    fn is_wanted(&self, (job, item): RequestAndActivity) -> bool {
        let is_ready = matches!(job.readiness, Readiness::Ready | Readiness::Expected(..))
            && !item.is(ActivityState::OnHold);
        self.is_waiting(job, item) && (is_ready || item.is(ActivityState::Started))
    }

    /// Whether an activity is in this week and may be moved. It must start in the week or be in progress. A pinned
    /// activity, or an outside firm's activity, may be moved only if its time has run out.
    fn is_movable_in_week(&self, (job, item): RequestAndActivity) -> bool {
        let Some(whole) = item.spans.whole() else { return false };
        let starts_here = (self.monday..=self.sunday()).contains(&self.day_of(item, whole.start));
        let is_going_on_here = item.is_going_on(self.now) && self.monday <= self.today();
        let keeps_its_time = item.is_pinned || item.outside_hours.is_some();
        (starts_here || is_going_on_here) && (!keeps_its_time || self.is_waiting(job, item))
    }

    fn is_for_proposal(&self, row: RequestAndActivity) -> bool {
        self.is_movable_in_week(row) || self.is_wanted(row)
    }

    /// Whether a repair may place an activity. From the backlog, a repair adds only work that is urgent, under way or
    /// in the baseline.
    fn is_for_repair(
        &self,
        row @ (job, item): RequestAndActivity,
        started_with_absent_people: &[Id<Activity>],
    ) -> bool {
        let belongs = job.is_under_way || job.priority() == 1 || self.is_in_baseline(item);
        self.is_movable_in_week(row)
            || started_with_absent_people.contains(&item.id)
            || (belongs && self.is_wanted(row))
    }

    /// The started activities whose people will be away for the remaining work.
    fn started_with_absent_people(&self) -> Vec<Id<Activity>> {
        let faults = self.faults();
        let is_troubled = |item: &PlannedActivity| {
            let mut faults = faults.get(&item.id).into_iter().flatten();
            item.is(ActivityState::Started) && faults.any(|fault| matches!(fault, Fault::Away(_)))
        };
        self.timed_rows().filter(|(_, item)| is_troubled(item)).map(|(_, item)| item.id).collect()
    }

    /// Builds a placement from `parts`, each with its spans and its proposed people. Time already worked is kept.
    pub(super) fn placement(
        &self,
        item: &PlannedActivity,
        mut parts: Vec<(Spans, Vec<usize>)>,
    ) -> Placement {
        let start =
            parts.first().and_then(|(spans, _)| spans.whole()).map_or(Minute::NEVER, |it| it.start);
        let worked = item.worked(self.now).within(Span::new(Span::ALWAYS.start, start));
        let earlier = item
            .parts_as_proposed()
            .into_iter()
            .map(|(spans, people)| (spans.shared_with(&worked), people));
        parts.splice(..0, earlier.filter(|(spans, _)| !spans.is_empty()));
        parts.iter_mut().for_each(|(_, people)| people.sort_unstable());

        let mut stints = Vec::new();
        let turns = parts.chunk_by(|one, next| one.1 == next.1).collect_vec();
        for turn in turns.iter().filter(|_| turns.len() > 1) {
            let time = turn.iter().filter_map(|(spans, _)| spans.whole()).reduce(Span::union_with);
            stints.extend(turn[0].1.iter().copied().cartesian_product(time));
        }
        let workers =
            parts.iter().flat_map(|(_, people)| people).copied().sorted().dedup().collect_vec();
        let people = workers.iter().filter_map(|&it| self.roster.members[it].person).collect();
        Placement {
            id: item.id,
            spans: parts.iter().flat_map(|(spans, _)| spans.iter()).collect(),
            people,
            workers,
            stints,
        }
    }

    fn changes(&self, tasks: &Tasks, outcomes: Vec<TaskOutcome>) -> Vec<PlacementChange> {
        let name = |worker: usize| self.roster.members[worker].name.clone();
        let upset = |cause| match cause {
            Cause::Unfinished => MoveReason::Unfinished,
            Cause::Away(worker) => MoveReason::Away(name(worker)),
            Cause::Busy(worker) => MoveReason::Busy(name(worker)),
            Cause::ToolInUse(tool) => MoveReason::ToolInUse(self.roster.tools[tool].name.clone()),
            Cause::Sooner => MoveReason::Sooner,
            Cause::WrongCrew => MoveReason::WrongCrew,
            Cause::WrongTime => MoveReason::WrongTime,
            Cause::Follows(task) => MoveReason::Follows(tasks.rows[task].1.number.clone()),
            Cause::DisplacedBy(task) => {
                MoveReason::DisplacedBy(tasks.rows[task].0.request.request_id.clone())
            }
        };
        let mut changes = Vec::new();
        for TaskOutcome { task, place, cause } in outcomes {
            let (job, item) = tasks.rows[task];
            let here = self.is_in_week(item);
            changes.push(PlacementChange {
                id: item.id,
                number: item.number.clone(),
                request: job.request.request_id.clone(),
                before: here.then(|| self.placement(item, item.parts_as_proposed())),
                after: match place {
                    Ok(allocation) => Ok(tasks.placement(task, allocation)),
                    Err(misfit) => Err(tasks.reason(task, misfit)),
                },
                upset: cause.map(upset),
                has_run_out: !item.spans.is_empty() && item.worked(self.now) == item.spans,
                is_pressing: job.is_under_way || job.priority() == 1,
            });
        }
        changes
    }

    fn apply(&mut self, changes: &[PlacementChange]) {
        let now = self.now;
        for change in changes {
            match &change.after {
                Ok(placement) => self.edit(change.id, |item| item.take(placement)),
                Err(_) if change.is_pushed_out() => self.edit(change.id, |item| {
                    item.spans = item.worked(now);
                    if item.spans.is_empty() {
                        item.proposed.clear();
                    }
                }),
                Err(_) => {}
            }
        }
    }

    /// Such as "WR-3 will be late". None if all of these activities end in time.
    pub fn lateness(&self, is_meant: impl Fn(&PlannedActivity) -> bool) -> Option<String> {
        let late = self.timed_rows().filter(|(job, item)| job.is_late(item) && is_meant(item));
        let late = late.map(|(job, _)| &job.request.request_id).dedup().collect_vec();
        (!late.is_empty()).then(|| tr!("{late} will be late", late = few(&late)))
    }
}

impl PlannedActivity {
    pub(super) fn take(&mut self, placement: &Placement) {
        self.spans = placement.spans.clone();
        self.shift_ends = placement.spans.whole().map_or(Minute::NEVER, |whole| whole.end);
        self.proposed = placement.workers.clone();
        self.stints = placement.stints.clone();
    }

    /// Like [`Self::crews_in_turn`], but without the people whom the planner has assigned.
    fn parts_as_proposed(&self) -> Vec<(Spans, Vec<usize>)> {
        let mut parts = self.crews_in_turn();
        parts.iter_mut().for_each(|(_, people)| people.retain(|it| !self.by_hand.contains(it)));
        parts
    }
}

impl Proposal {
    pub fn is_repair(&self) -> bool {
        self.board.lock.is_some()
    }

    /// Whether the proposal is still valid, given that the stored week is `now`. A change makes it invalid if it
    /// affects the people, the routines that are due, the lock, or a job that is scheduled or that the proposal
    /// schedules.
    pub fn still_holds(&self, now: &Board) -> bool {
        let then = &self.stored;
        let mut requests = self.board.timed.iter().chain(&now.timed).map(|job| job.request.id);
        let is_raised_here = |request: Id<WorkRequest>| {
            self.state.is_before(request.instance())
                && now.job(request).is_none_or(|job| !job.has_time())
        };
        (&then.roster.workforce, then.lock, &then.unraised)
            == (&now.roster.workforce, now.lock, &now.unraised)
            && requests
                .all(|request| is_raised_here(request) || then.job(request) == now.job(request))
    }

    /// Whether accepting the proposal would change anything.
    pub fn is_any_change(&self) -> bool {
        self.raised > 0 || self.moves().next().is_some()
    }

    pub fn misfits(&self) -> HashMap<Id<Activity>, &Reason> {
        self.changes.iter().filter_map(|it| Some((it.id, it.after.as_ref().err()?))).collect()
    }

    pub fn moves(&self) -> impl Iterator<Item = &PlacementChange> {
        self.changes.iter().filter(|change| change.is_move())
    }

    /// The changes of a repair that a planner must review: work that is pushed out, urgent work that found no place,
    /// work that is added, and work that is moved.
    pub fn changes_to_review(&self) -> Vec<&PlacementChange> {
        let matters = |change: &&PlacementChange| {
            change.is_move() || (change.is_pressing && change.after.is_err())
        };
        let changes = self.changes.iter().filter(matters);
        changes
            .sorted_by_key(|it| {
                (
                    !(it.is_pressing && it.before.is_none()),
                    !it.is_pushed_out(),
                    it.after.is_ok(),
                    it.before.is_some(),
                )
            })
            .collect()
    }

    /// Returns what happens to an activity and why, such as "Mon 07:00 → Tue 09:00" and "it gives way to WR-9".
    pub fn explain(&self, change: &PlacementChange) -> (String, String) {
        let item = self.board.row(change.id).map(|(_, item)| item);
        let when = |placement: &Placement| {
            let is_started = item.is_some_and(|item| item.is(ActivityState::Started));
            let is_ahead = |span: &Span| !is_started || span.end > self.board.now;
            let span = placement.spans.iter().find(is_ahead).or(placement.spans.whole());
            or_empty(span.map(|span| span.start.time().written("%a %H:%M")))
        };
        let pieces = change.after.as_ref().map_or(0, |after| {
            after.spans.parts_within(Span::new(self.board.now, Minute::NEVER)).count()
        });
        let who = |placement: &Placement| {
            join(placement.workers.iter().map(|&it| &self.board.roster.members[it].name), ", ")
        };
        let what = match (&change.before, &change.after) {
            (Some(before), Ok(after))
                if before.spans == after.spans && before.workers.is_empty() =>
            {
                tr!("given to {after}", after = who(after))
            }
            (Some(before), Ok(after)) if before.spans == after.spans => {
                format!("{} → {}", who(before), who(after))
            }
            (Some(before), Ok(after)) if before.workers == after.workers => {
                format!("{} → {}", when(before), when(after))
            }
            (Some(before), Ok(after)) => {
                format!("{} → {} {}", when(before), when(after), who(after))
            }
            (Some(before), Err(_)) => tr!("{before} → pushed out", before = when(before)),
            (None, Ok(after)) => {
                tr!("added: {when} {who}", when = when(after), who = who(after))
            }
            (None, Err(_)) => tr!("of a week" => "left out").into(),
        };
        let upset =
            change.upset.as_ref().filter(|_| change.before.is_some()).map(ToString::to_string);
        let why = upset.into_iter().chain(change.after.as_ref().err().map(ToString::to_string));
        let pieces = if pieces > 1 {
            tr!(", in {n} part" | ", in {n} parts", n = pieces)
        } else {
            String::new()
        };
        (format!("{}{pieces}", what.trim_end()), join(why, tr!(", and ")))
    }

    fn tally(&self) -> Phrase {
        let number = |is_meant: fn(&PlacementChange) -> bool| {
            self.changes.iter().filter(|it| is_meant(it)).count()
        };
        if !self.is_repair() {
            return phrase!(
                "{n} activity" | "{n} activities",
                n = number(|change| change.after.is_ok())
            );
        }
        let added = number(|it| it.before.is_none() && it.after.is_ok());
        let moved = number(|it| it.before.is_some() && it.after.is_ok() && it.is_move());
        let pushed_out = number(PlacementChange::is_pushed_out);
        let mut counts = vec![
            (added, phrase!("{count} added", count = added)),
            (moved, phrase!("{count} moved", count = moved)),
            (pushed_out, phrase!("{count} pushed out", count = pushed_out)),
        ];
        counts.retain(|(number, _)| *number > 0);
        if counts.is_empty() {
            return phrase!("nothing moves");
        }
        Phrase::joined(counts.into_iter().map(|(_, words)| words), ", ")
    }

    /// Advises using an earlier week, if this week has breakdowns that are due before it begins.
    fn too_urgent(&self) -> Option<String> {
        let board = &self.board;
        let is_too_urgent = |job: &PlannedRequest| {
            let is_due_earlier =
                job.request.due.is_some_and(|due| (board.today()..board.monday).contains(&due));
            job.priority() == 1
                && is_due_earlier
                && job.items.iter().any(|item| board.is_in_week(item))
        };
        let urgent = board
            .jobs()
            .filter(|job| is_too_urgent(job))
            .map(|job| &job.request.request_id)
            .collect_vec();
        (!urgent.is_empty())
            .then(|| tr!("schedule {urgent} in an earlier week", urgent = few(&urgent)))
    }

    /// A one-line summary of the proposal.
    pub fn describe(&self) -> String {
        let backlog = self.board.backlog(&self.misfits());
        let did_not_fit = backlog.iter().filter(|line| matches!(line.why, Waiting::DidNotFit(..)));
        let left_out = if self.is_repair() { 0 } else { did_not_fit.count() };
        let opening = if self.is_repair() {
            tr!("Repair: {tally}", tally = self.tally())
        } else {
            tr!("Proposed {tally}", tally = self.tally())
        };
        let parts = [
            Some(opening),
            Some(self.board.quality().to_string()).filter(|_| !self.is_repair()),
            self.board.lateness(|item| self.board.is_in_week(item)),
            self.too_urgent(),
            (left_out > 0).then(|| tr!("the backlog says why {left_out} did not fit", left_out)),
            (self.raised > 0).then(|| {
                tr!(
                    "it raises {n} preventive request" | "it raises {n} preventive requests",
                    n = self.raised
                )
            }),
        ];
        join(parts.into_iter().flatten(), "; ")
    }
}

impl Planner<'_, '_> {
    /// Accepts the proposal that [`Site::shortest`] made for the activities of a request.
    pub fn accept_shortest(
        &mut self,
        request: Id<WorkRequest>,
        proposal: &Proposal,
    ) -> Result<Done> {
        self.accept(proposal)?;
        Ok(Done::new(phrase!("Scheduled {name}", name = label::short(self.db(), request)?)))
    }

    /// Raises the preventive work of a week. Returns the number of requests, and their activities.
    fn raise_for(&mut self, board: &Board) -> Result<(usize, Vec<Id<Activity>>)> {
        let requests = self.raise_preventive_due_by(board.sunday())?;
        let activities = requests.iter().map(|&request| activity::of_request(self.db(), request));
        Ok((requests.len(), activities.flatten_ok().try_collect()?))
    }

    /// Stores a proposal. Fails if a change made since the proposal affects it.
    pub fn accept(&mut self, proposal: &Proposal) -> Result<Done> {
        let monday = proposal.board.monday;
        let outdated = || {
            error!("the week has changed since the proposal was made")
                .hint(phrase!("propose again"))
        };
        if self.db().state_now()? != proposal.state && !proposal.still_holds(&self.board(monday)?) {
            return Err(outdated());
        }
        let raised =
            if proposal.raised > 0 { self.raise_for(&proposal.board)?.1 } else { Vec::new() };
        if raised.len() != proposal.raised_activities.len() {
            return Err(outdated());
        }
        let raised: HashMap<_, _> = proposal.raised_activities.iter().zip(raised).collect();
        for change in proposal.moves() {
            let id = raised.get(&change.id).copied().unwrap_or(change.id);
            match &change.after {
                Ok(placement) => self.schedule(&Placement { id, ..placement.clone() })?,
                Err(_) => {
                    match proposal.board.row(change.id).filter(|(_, item)| !item.spans.is_empty()) {
                        Some((_, started)) => self.set_spans(id, &started.spans)?,
                        None => self.unschedule(id)?,
                    }
                }
            }
        }
        Ok(Done::new(if proposal.is_repair() {
            phrase!("Repaired the week of {monday}: {tally}", monday, tally = proposal.tally())
        } else {
            phrase!("Scheduled {tally} in the week of {monday}", tally = proposal.tally(), monday)
        }))
    }
}
