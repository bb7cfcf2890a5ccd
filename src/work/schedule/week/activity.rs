//! Requests and activities in the form used for scheduling. Workers and crafts are identified by their indices in the
//! roster.

use std::sync::Arc;

use chrono::NaiveDate;
use itertools::Itertools;

use super::RequestAndActivity;
use super::open_jobs::JobReader;

use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{Activity, ActivityId, Organization, Status};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::summary::{ActivitySummary, Booked, ChosenBy, Readiness};
use crate::model::text::join;
use crate::model::words::Priority;
use crate::plan::time::{
    HALF_HOUR, Minute, Minutes, Span, Spans, heads_for, in_hours, minutes_for_hours,
};
use crate::plan::workforce::Worker;
use crate::store::RequestRow;
use crate::work::schedule::roster::Roster;

#[derive(Debug, Clone, PartialEq)]
pub struct PlannedRequest {
    pub request: RequestRow,
    pub readiness: Readiness,
    /// The request's readiness depends on the stock, because not all its needs are ticked as on hand.
    pub(super) needs_stock: bool,
    pub is_open: bool,
    pub is_deferred: bool,
    /// At least one of the request's activities has been started or completed.
    pub is_under_way: bool,
    pub items: Vec<PlannedActivity>,
}

/// An activity that takes time. An activity that is only the parent of other activities is not on the board.
#[derive(Debug, Clone, PartialEq)]
pub struct PlannedActivity {
    pub id: Id<Activity>,
    pub number: ActivityId,
    pub name: String,
    pub status: Option<Status>,
    pub state: ActivityState,
    /// The duration of the whole activity. None until it is estimated.
    pub estimate: Option<Minutes>,
    /// The hours that the whole activity needs from each of the site's crafts.
    pub labour: Vec<(usize, f64)>,
    /// The tools that the activity holds while it is worked on, as pairs of tool index and quantity.
    pub tools: Vec<(usize, u16)>,
    /// If an outside firm does the activity, the hours of that firm. The activity then uses none of the site's labour.
    pub outside_hours: Option<f64>,
    pub booked: Option<Booked>,
    /// The name of each required permit, with true if the permit is missing or the work was started without it.
    pub permits: Vec<(String, bool)>,
    /// The predecessors. A link to a parent activity is replaced by links to the parent's children.
    pub after: Vec<Id<Activity>>,
    pub not_before: Option<NaiveDate>,
    /// If the activity needs a stop, the times when its assets are stopped.
    pub stops: Option<Spans>,
    /// When the activity is worked on. Empty if it is not scheduled.
    pub spans: Spans,
    /// If the activity is handed over between shifts, the span in which each worker is responsible for it.
    pub(super) stints: Vec<(usize, Span)>,
    /// The end of the shift in which the activity is scheduled to finish.
    pub(super) shift_ends: Minute,
    pub is_pinned: bool,
    /// The people whom the planner has assigned to the activity.
    pub by_hand: Vec<usize>,
    /// The people whom a proposal has assigned to the activity.
    pub proposed: Vec<usize>,
    /// The people who are assigned to the activity's request.
    pub of_request: Vec<usize>,
    /// The organizations that are assigned to the activity, or else to its request, with their names.
    pub crews: Vec<(Id<Organization>, Arc<str>)>,
}

impl PlannedRequest {
    pub(super) fn rows(&self) -> impl Iterator<Item = RequestAndActivity<'_>> {
        self.items.iter().map(move |item| (self, item))
    }

    pub(super) fn has_time(&self) -> bool {
        self.items.iter().any(|item| !item.spans.is_empty())
    }

    /// The priority number. A request without a priority counts as 3, normal.
    pub fn priority(&self) -> u8 {
        self.request.priority.map_or(3, Priority::number)
    }

    /// Whether an activity is scheduled to end after the request is due.
    pub fn is_late(&self, item: &PlannedActivity) -> bool {
        let ends_after = |due| item.spans.whole().is_some_and(|it| it.end > Minute::end_of(due));
        item.state.is_pending()
            && self.takes_hours(item)
            && self.request.due.is_some_and(ends_after)
    }

    /// Whether an activity counts in its people's load. Unfinished activities of a closed or deferred request do not.
    pub fn takes_hours(&self, item: &PlannedActivity) -> bool {
        item.is(ActivityState::Completed) || (self.is_open && !self.is_deferred)
    }
}

impl PlannedActivity {
    /// Builds an activity from its summary. Also adds to the roster any crafts, people and tools that it refers to.
    pub(super) fn read(
        reader: &mut JobReader,
        request: &RequestRow,
        summary: ActivitySummary,
    ) -> Result<Self> {
        let (db, particulars) = (reader.db, summary.particulars);
        let mut item = Self {
            id: summary.id,
            number: summary.number,
            name: summary.name,
            state: ActivityState::of(summary.status.as_ref()),
            status: summary.status,
            estimate: summary.hours.map(minutes_for_hours),
            labour: Vec::with_capacity(summary.labour.len()),
            tools: Vec::new(),
            outside_hours: None,
            stints: Vec::new(),
            booked: particulars.booked,
            permits: particulars.permits,
            after: summary.after,
            not_before: particulars.not_before,
            stops: particulars
                .stopped_assets
                .map(|assets| reader.stops.for_job(db, request, &assets))
                .transpose()?,
            spans: particulars
                .spans
                .into_iter()
                .map(|(start, end)| Span::new(start.into(), end.into()))
                .collect(),
            shift_ends: Minute::NEVER,
            is_pinned: summary.is_pinned,
            by_hand: Vec::new(),
            proposed: Vec::new(),
            of_request: Vec::new(),
            crews: Vec::new(),
        };
        item.take_performers(reader, particulars.performers, summary.start.is_some())?;
        let is_outside = item.is_for_outside_firm(reader)?;
        let roster = &mut *reader.roster;
        if is_outside {
            item.outside_hours = Some(summary.labour.iter().map(|(_, hours)| hours).sum());
            item.proposed.clear();
        }
        for (craft, hours) in summary.labour.into_iter().filter(|_| !is_outside) {
            let craft = roster.admit_craft(db, craft)?;
            item.labour.push((craft, hours));
            item.people()
                .chain(item.of_request.iter().copied())
                .for_each(|worker| roster.lend_hours(worker, craft));
        }
        for (tool, count) in particulars.tools {
            item.tools.push((roster.admit_tool(db, tool)?, count));
        }
        for (person, start, end) in particulars.stints {
            let worker = roster.worker_of(person).filter(|worker| item.proposed.contains(worker));
            item.stints.extend(worker.map(|worker| (worker, Span::new(start.into(), end.into()))));
        }

        if item.spans.is_empty()
            && let Some(start) = summary.start
        {
            item.spans = item.laid_out_from(roster, start);
        }
        if let Some(whole) = item.spans.whole().filter(|_| item.state.is_pending()) {
            let last = whole.end + -1;
            let crew = item.last_shift_workers(roster);
            let day = crew.first().map_or(last.day(), |worker| worker.day_of(last));
            let shift = roster.workforce.shared_shift(&crew, day).whole();
            item.shift_ends = shift.map_or(whole.end, |shift| shift.end.max(whole.end));
        }
        Ok(item)
    }

    fn take_performers(
        &mut self,
        reader: &mut JobReader,
        performers: Vec<(Ref, ChosenBy)>,
        has_start: bool,
    ) -> Result<()> {
        let has_own_crew = performers.iter().any(|(_, by)| *by == ChosenBy::Hand);
        for (who, chosen_by) in performers {
            let is_overruled = chosen_by == ChosenBy::Request && has_own_crew;
            if is_overruled || (chosen_by == ChosenBy::Proposal && !has_start) {
                continue;
            }
            let Some(person) = who.to() else {
                let crew = Id::new(who.instance);
                self.crews.push((crew, reader.name_of(crew)?));
                continue;
            };
            let worker = reader.roster.admit_person(reader.db, person)?;
            match chosen_by {
                ChosenBy::Hand => self.by_hand.push(worker),
                ChosenBy::Proposal => self.proposed.push(worker),
                ChosenBy::Request => self.of_request.push(worker),
            }
        }
        self.proposed.sort_unstable();
        Ok(())
    }

    /// Whether everyone that the planner has assigned is an outside firm or belongs to one. False if nobody is
    /// assigned.
    fn is_for_outside_firm(&self, reader: &mut JobReader) -> Result<bool> {
        let people = self
            .by_hand
            .iter()
            .chain(&self.of_request)
            .map(|&it| reader.roster.members[it].organization);
        let firms =
            Vec::from_iter(people.flatten().chain(self.crews.iter().map(|(crew, _)| *crew)));
        for &firm in &firms {
            if !reader.is_outside(firm, self.id)? {
                return Ok(false);
            }
        }
        Ok(!firms.is_empty())
    }

    /// Calculates the spans of work that has only a start, as entered in a form or imported.
    fn laid_out_from(&self, roster: &Roster, start: Moment) -> Spans {
        let crew = self.shift_workers(roster);
        let start = match start {
            Moment::Day(day) => crew.first().map_or(Minute::start_of(day), |it| it.day_start(day)),
            Moment::Time(time) => Minute::at(time.naive_local()),
        };
        roster.workforce.lay_out(&crew, start, self.estimate.unwrap_or(HALF_HOUR))
    }

    /// The workers whose shifts determine when the activity can be worked on: its people and its head counts. If it has
    /// no people yet, the first worker of each craft is used instead.
    pub(super) fn shift_workers<'a>(&self, roster: &'a Roster) -> Vec<&'a Worker> {
        self.shift_workers_among(roster, self.first_people().collect())
    }

    pub(super) fn last_shift_workers<'a>(&self, roster: &'a Roster) -> Vec<&'a Worker> {
        self.shift_workers_among(
            roster,
            self.crews_in_turn().pop().map(|(_, people)| people).unwrap_or_default(),
        )
    }

    fn shift_workers_among<'a>(
        &self,
        roster: &'a Roster,
        mut workers: Vec<usize>,
    ) -> Vec<&'a Worker> {
        let has_people = !workers.is_empty();
        for craft in self.labour.iter().map(|&(craft, _)| &roster.crafts[craft]) {
            if craft.is_head_count || !has_people {
                workers.extend(craft.workers.first());
            }
        }
        workers.into_iter().map(|worker| roster.worker(worker)).collect()
    }

    pub fn is(&self, state: ActivityState) -> bool {
        self.state == state
    }

    /// Such as "needs the permit Hot work". None if no permit is missing.
    pub fn lacking_permits(&self) -> Option<String> {
        let names = join(
            self.permits.iter().filter(|(_, is_lacking)| *is_lacking).map(|(name, _)| name),
            ", ",
        );
        (!names.is_empty()).then(|| {
            if self.state.has_begun() {
                tr!("begun without the permit {names}", names)
            } else {
                tr!("needs the permit {names}", names)
            }
        })
    }

    /// The past spans of a started activity. They stay in the week when the remaining work is given a new time.
    pub(super) fn worked(&self, now: Minute) -> Spans {
        if self.is(ActivityState::Started) {
            self.spans.within(Span::new(Span::ALWAYS.start, now))
        } else {
            Spans::default()
        }
    }

    /// The activity's spans without the time already worked. If no time would remain, returns all the spans.
    pub fn spans_to_do(&self, now: Minute) -> Spans {
        let ahead = self.spans.within(Span::new(now, Minute::NEVER));
        if self.is(ActivityState::Started) && !ahead.is_empty() {
            ahead
        } else {
            self.spans.clone()
        }
    }

    /// The workers who are assigned to the activity, by the planner or by a proposal.
    pub fn people(&self) -> impl Iterator<Item = usize> {
        self.by_hand.iter().chain(&self.proposed).copied()
    }

    fn people_at(&self, time: Minute) -> impl Iterator<Item = usize> {
        self.people().filter(move |&worker| {
            let mut own = self.stints.iter().filter(|(it, _)| *it == worker).peekable();
            own.peek().is_none() || own.any(|(_, stint)| (stint.start..stint.end).contains(&time))
        })
    }

    /// The people who work on the first part of the activity.
    pub(super) fn first_people(&self) -> impl Iterator<Item = usize> {
        self.people_at(self.spans.whole().map_or(Minute::NEVER, |whole| whole.start))
    }

    /// The activity's spans, divided at each handover, with the people who do each part.
    pub fn crews_in_turn(&self) -> Vec<(Spans, Vec<usize>)> {
        if self.stints.is_empty() {
            return vec![(self.spans.clone(), self.people().collect())];
        }
        let changes = self.stints.iter().map(|(_, stint)| stint.start).sorted().dedup().skip(1);
        let starts = [Span::ALWAYS.start].into_iter().chain(changes).chain([Minute::NEVER]);
        let parts =
            starts.tuple_windows().map(|(start, end)| self.spans.within(Span::new(start, end)));
        parts
            .filter_map(|spans| {
                Some((spans.clone(), self.people_at(spans.whole()?.start).collect()))
            })
            .collect()
    }

    /// The spans in which one worker works on the activity.
    pub fn spans_of(&self, worker: usize) -> Spans {
        let theirs =
            self.crews_in_turn().into_iter().filter(|(_, people)| people.contains(&worker));
        theirs.flat_map(|(spans, _)| Vec::from_iter(spans.iter())).collect()
    }

    /// The total hours of labour or, if the activity needs no labour, its duration in hours.
    fn whole_hours(&self) -> f64 {
        let labour = self
            .labour
            .iter()
            .fold(self.outside_hours.unwrap_or(0.0), |sum, (_, hours)| sum + hours);
        if labour > 0.0 { labour } else { in_hours(self.estimate.unwrap_or(0)) }
    }

    /// The hours of labour that are still to be done.
    pub fn hours_left(&self) -> f64 {
        match self.booked {
            Some(booked) => booked.left_of(self.whole_hours()),
            None => self.whole_hours(),
        }
    }

    /// The duration of the remaining work, with the planned number of people. None until it is estimated.
    pub fn time_left(&self) -> Option<Minutes> {
        match (self.booked, self.estimate) {
            (None, estimate) => estimate,
            (Some(_), Some(estimate)) => {
                Some(minutes_for_hours(in_hours(estimate) * self.hours_left() / self.whole_hours()))
            }
            (Some(booked), None) => booked.left.map(minutes_for_hours),
        }
    }

    /// The person-hours of each craft that `minutes` minutes of the activity use.
    pub fn labour_in(&self, minutes: Minutes) -> impl Iterator<Item = (usize, f64)> {
        self.heads().map(move |(craft, heads)| (craft, f64::from(heads) * in_hours(minutes)))
    }

    /// How many people of each craft the activity needs at the same time.
    pub(super) fn heads(&self) -> impl Iterator<Item = (usize, u16)> {
        let duration = self.estimate.unwrap_or(HALF_HOUR);
        let heads =
            self.labour.iter().map(move |&(craft, hours)| (craft, heads_for(hours, duration)));
        heads.filter(|&(_, heads)| heads > 0)
    }

    /// Whether people are working on the activity now, according to the store.
    pub(super) fn is_going_on(&self, now: Minute) -> bool {
        self.is(ActivityState::Started)
            && self.spans.whole().is_some_and(|it| it.start <= now)
            && !self.has_run_out(now)
    }

    /// Whether the scheduled time is over, or is too short for the hours reported as left. For work that has not been
    /// started, the time is over only at the end of its shift, because the work may be done and not yet recorded.
    pub(super) fn has_run_out(&self, now: Minute) -> bool {
        let Some(whole) = self.spans.whole() else { return false };
        if !self.is(ActivityState::Started) {
            return self.shift_ends <= now;
        }
        // The hours left were reported as of the day of the last booking.
        let is_too_short = self.booked.is_some_and(|booked| {
            let ahead = Span::new(now.min(Minute::end_of(booked.last_day)), Minute::NEVER);
            Some(self.spans.length_within(ahead)) < self.time_left()
        });
        whole.end <= now || is_too_short
    }
}
