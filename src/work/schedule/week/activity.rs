//! Requests and activities as the week sees them. Workers and crafts are named by their indices in the roster.

use chrono::NaiveDate;

use crate::error::Result;
use crate::model::arm::{Activity, ActivityId, Organization, Status};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::summary::{ActivitySummary, Booked, ChosenBy, Readiness};
use crate::model::words::Priority;
use crate::plan::time::{HALF_HOUR, Minute, Minutes, Span, Spans, allowed_for, in_hours};
use crate::plan::workforce::Worker;
use crate::store::{Db, RequestRow};
use crate::work::label;
use crate::work::schedule::roster::Roster;
use crate::work::schedule::stops::Stops;

#[derive(Clone)]
pub struct PlannedRequest {
    pub request: RequestRow,
    pub readiness: Readiness,
    /// Its readiness depends on the storeroom, since not all that it needs is ticked.
    pub(super) needs_stock: bool,
    pub is_open: bool,
    pub is_deferred: bool,
    /// One of its activities has been started or completed.
    pub is_under_way: bool,
    pub items: Vec<PlannedActivity>,
}

/// An activity that takes time. One that is only the parent of others is not on the board.
#[derive(Clone)]
pub struct PlannedActivity {
    pub id: Id<Activity>,
    pub number: ActivityId,
    pub name: String,
    pub status: Option<Status>,
    pub state: ActivityState,
    /// How long all of it takes. None until it is estimated.
    pub estimate: Option<Minutes>,
    /// The hours that all of it asks of each craft.
    pub labour: Vec<(usize, f64)>,
    pub booked: Option<Booked>,
    /// What it must wait for. Where a link names a parent activity, this has the parts of that.
    pub after: Vec<Id<Activity>>,
    pub not_before: Option<NaiveDate>,
    /// If it needs a stop, when its assets are stopped.
    pub stops: Option<Spans>,
    /// When it is worked on. It is empty for work that is not scheduled.
    pub spans: Spans,
    /// When the shift in which it is to end is over.
    pub(super) shift_ends: Minute,
    pub is_pinned: bool,
    /// The people whom the planner has assigned to it.
    pub by_hand: Vec<usize>,
    /// The people whom a proposal has.
    pub proposed: Vec<usize>,
    /// The people who are assigned to its request.
    pub of_request: Vec<usize>,
    /// The organizations that are assigned to it, or else to its request, with their names.
    pub crews: Vec<(Id<Organization>, String)>,
}

impl PlannedRequest {
    /// The number of its priority. Having none counts as 3, normal.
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

    /// Whether an activity takes its people's hours. What is left of a closed or deferred request does not.
    pub fn takes_hours(&self, item: &PlannedActivity) -> bool {
        item.is(ActivityState::Completed) || (self.is_open && !self.is_deferred)
    }
}

impl PlannedActivity {
    /// Also takes into the roster the crafts and people that it names.
    pub(super) fn read(
        db: &Db,
        roster: &mut Roster,
        stops: &mut Stops,
        summary: ActivitySummary,
    ) -> Result<Self> {
        let particulars = summary.particulars;
        let mut item = Self {
            id: summary.id,
            number: summary.number,
            name: summary.name,
            state: ActivityState::of(summary.status.as_ref()),
            status: summary.status,
            estimate: summary.hours.map(allowed_for),
            labour: Vec::with_capacity(summary.labour.len()),
            booked: particulars.booked,
            after: summary.after,
            not_before: particulars.not_before,
            stops: particulars
                .stopped_assets
                .map(|assets| stops.of_all(db, &assets))
                .transpose()?,
            spans: particulars
                .spans
                .into_iter()
                .map(|(start, end)| Span::between(start, end))
                .collect(),
            shift_ends: Minute::NEVER,
            is_pinned: summary.is_pinned,
            by_hand: Vec::new(),
            proposed: Vec::new(),
            of_request: Vec::new(),
            crews: Vec::new(),
        };
        for (craft, hours) in summary.labour {
            item.labour.push((roster.admit_craft(db, craft)?, hours));
        }
        let has_own_crew = particulars.performers.iter().any(|(_, by)| *by == ChosenBy::Hand);
        for (who, chosen_by) in particulars.performers {
            let is_overruled = chosen_by == ChosenBy::Request && has_own_crew;
            let has_lapsed = chosen_by == ChosenBy::Proposal && summary.start.is_none();
            if is_overruled || has_lapsed {
                continue;
            }
            let Some(person) = who.to() else {
                item.crews.push((Id::new(who.instance), label::short(db, who)?));
                continue;
            };
            let worker = roster.admit_person(db, person)?;
            for &(craft, _) in &item.labour {
                roster.lend_hours(worker, craft);
            }
            match chosen_by {
                ChosenBy::Hand => item.by_hand.push(worker),
                ChosenBy::Proposal => item.proposed.push(worker),
                ChosenBy::Request => item.of_request.push(worker),
            }
        }
        item.proposed.sort_unstable();
        if item.spans.is_empty()
            && let Some(start) = summary.start
        {
            item.spans = item.laid_out_from(roster, start);
        }
        if let Some(whole) = item.spans.whole().filter(|_| item.state.is_pending()) {
            let crew = item.timekeepers(roster);
            let last = whole.end + -1;
            let day = crew.first().map_or(last.day(), |worker| worker.day_of(last));
            let shift = roster.workforce.shared_shift(&crew, day).whole();
            item.shift_ends = shift.map_or(whole.end, |shift| shift.end.max(whole.end));
        }
        Ok(item)
    }

    /// The spans of work that has only a start, as a form or an import gives it.
    fn laid_out_from(&self, roster: &Roster, start: Moment) -> Spans {
        let crew = self.timekeepers(roster);
        let start = match start {
            Moment::Day(day) => crew.first().map_or(Minute::start_of(day), |it| it.day_start(day)),
            Moment::Time(time) => Minute::at(time.naive_local()),
        };
        roster.workforce.lay_out(&crew, start, self.estimate.unwrap_or(HALF_HOUR))
    }

    /// Those whose shifts say when it can be worked on: its people and its head counts. While it has no people,
    /// the first of each craft stands in.
    pub(super) fn timekeepers<'a>(&self, roster: &'a Roster) -> Vec<&'a Worker> {
        let mut workers: Vec<usize> = self.people().collect();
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

    /// The spans of started work that have gone by. They stay in the week when the rest is given a new time.
    pub(super) fn worked(&self, now: Minute) -> Spans {
        if self.is(ActivityState::Started) {
            self.spans.within(Span::new(Span::ALWAYS.start, now))
        } else {
            Spans::default()
        }
    }

    /// Its spans without those that have been worked, unless that leaves none.
    pub fn spans_to_do(&self, now: Minute) -> Spans {
        let ahead = self.spans.within(Span::new(now, Minute::NEVER));
        if self.is(ActivityState::Started) && !ahead.is_empty() {
            ahead
        } else {
            self.spans.clone()
        }
    }

    /// The workers who are named to do it.
    pub fn people(&self) -> impl Iterator<Item = usize> {
        self.by_hand.iter().chain(&self.proposed).copied()
    }

    /// Its labour in all or, if it asks for none, its duration.
    fn whole_hours(&self) -> f64 {
        let labour = self.labour.iter().fold(0.0, |sum, (_, hours)| sum + hours);
        if labour > 0.0 { labour } else { in_hours(self.estimate.unwrap_or(0)) }
    }

    /// The hours of labour that are still to be done.
    pub fn hours_left(&self) -> f64 {
        match self.booked {
            Some(booked) => booked.left_of(self.whole_hours()),
            None => self.whole_hours(),
        }
    }

    /// How long what is left takes, with as many people as were planned. None until it is estimated.
    pub fn time_left(&self) -> Option<Minutes> {
        match (self.booked, self.estimate) {
            (None, estimate) => estimate,
            (Some(_), Some(estimate)) => {
                Some(allowed_for(in_hours(estimate) * self.hours_left() / self.whole_hours()))
            }
            (Some(booked), None) => booked.left.map(allowed_for),
        }
    }

    /// The hours of each craft that go into so many minutes of it.
    pub fn labour_in(&self, minutes: Minutes) -> impl Iterator<Item = (usize, f64)> {
        let share = minutes as f64 / self.estimate.unwrap_or(HALF_HOUR) as f64;
        self.labour.iter().map(move |&(craft, hours)| (craft, hours * share))
    }

    /// How many people of each craft it takes at once.
    pub(super) fn heads(&self) -> impl Iterator<Item = (usize, u16)> {
        let an_hour = self.labour_in(2 * HALF_HOUR);
        an_hour
            .map(|(craft, hours)| (craft, (hours - 1e-9).ceil() as u16))
            .filter(|&(_, heads)| heads > 0)
    }

    /// Whether the time that it has is over, or is too short for what is said to be left. Work that has not
    /// been started has until the end of its shift, since it may well be done and not yet recorded.
    pub(super) fn has_run_out(&self, now: Minute) -> bool {
        let Some(whole) = self.spans.whole() else { return false };
        if !self.is(ActivityState::Started) {
            return self.shift_ends <= now;
        }
        // What is left was said of the day of the last booking.
        let is_too_short = self.booked.is_some_and(|booked| {
            let ahead = Span::new(now.min(Minute::end_of(booked.last_day)), Minute::NEVER);
            Some(self.spans.length_within(ahead)) < self.time_left()
        });
        whole.end <= now || is_too_short
    }
}
