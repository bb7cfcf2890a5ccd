//! Places work that the planner moves, or adds to the week, by hand. The work is placed even if it does not fit; its
//! row and the load then show what is wrong.

use chrono::{NaiveDate, TimeDelta};
use itertools::Itertools;

use super::tasks::{OpenPreventiveRequests, Tasks};
use super::{Board, Placement, PlannedActivity, PlannedRequest, Reason, RequestAndActivity};
use crate::error::{Result, error};
use crate::language::{Phrase, Written, phrase, tr};
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::plan::propose::{self, SchedulePeriod};
use crate::plan::time::{HALF_HOUR, HOUR, Minute, Minutes, Span, Spans};
use crate::work::{Done, Planner};

/// The most overtime for work that is placed outside its people's shift. The rest of the work waits for their shift.
const LONGEST_OVERTIME: Minutes = 12 * HOUR;

/// Placements that are ready to be stored.
pub struct ByHand {
    placements: Vec<Placement>,
    summary: Phrase,
    warnings: Vec<String>,
    /// The first activity, if all the placements belong to one request.
    subject: Option<Ref>,
}

impl Board {
    /// Moves activities to the next working day, or to the previous working day if `direction` is -1. Each goes into
    /// the first gap of that day, or else to the start of the shift. An activity keeps its people if they have time.
    pub fn moved_a_day(&self, activities: &[Id<Activity>], direction: i64) -> Result<ByHand> {
        let mut board = self.clone();
        let mut placements = Vec::new();
        for ((job, item), old) in self.rows_to_move(activities)? {
            let (day, shift) =
                self.next_working_day(item, self.day_of(item, old.start), direction)?;
            refuse_move(job, item, day)?;
            let placement =
                match board.gap_on(item, day, true).or_else(|| board.gap_on(item, day, false)) {
                    Some(gap) => gap,
                    None => self.forced(item, shift.start),
                };
            board.take(&placement);
            placements.push(placement);
        }
        Ok(self.moved(placements, "%A %-d %B", |names| phrase!("Moved {names} by a day", names)))
    }

    /// The nearest day in a direction on which an activity's people share a shift, and that shift.
    fn next_working_day(
        &self,
        item: &PlannedActivity,
        from: NaiveDate,
        direction: i64,
    ) -> Result<(NaiveDate, Span)> {
        let crew = item.shift_workers(&self.roster);
        let mut days = (1..=366).map(|days| from + TimeDelta::days(days * direction));
        days.find_map(|day| Some((day, self.roster.workforce.shared_shift(&crew, day).whole()?)))
            .ok_or_else(|| {
                error!("the people of {number} have no such working day", number = item.number)
            })
    }

    fn gap_on(
        &self,
        item: &PlannedActivity,
        day: NaiveDate,
        keeps_people: bool,
    ) -> Option<Placement> {
        let mut tasks =
            Tasks::new(self, &OpenPreventiveRequests::default(), |(_, other)| other.id == item.id)
                .interrupting(&[item.id]);
        let at = tasks.rows.iter().position(|(_, other)| other.id == item.id)?;
        if keeps_people {
            for seat in &mut tasks.tasks[at].seats {
                if seat.candidates.iter().any(|worker| item.proposed.contains(worker)) {
                    seat.candidates.retain(|worker| item.proposed.contains(worker));
                }
            }
        }
        // The planner may put work into the past, and into the time reserved for breakdowns.
        let now = if day < self.today() { Minute::start_of(day) } else { self.period().now };
        let period = SchedulePeriod { first_day: day, days: 1, now, reserve: 0 };
        let outcome = propose::fit(tasks.problem(period)).into_iter().find(|it| it.task == at)?;
        Some(tasks.placement(at, outcome.place.ok()?))
    }

    /// Puts an activity at a time, even if that conflicts with other work.
    pub fn moved_to(&self, activity: Id<Activity>, start: Minute) -> Result<ByHand> {
        let (job, item) = self
            .row(activity)
            .ok_or_else(|| error!("this activity takes no time of its own, or is closed"))?;
        refuse_move(job, item, start.day())?;
        Ok(self.moved(vec![self.forced(item, start)], "%a %-d %b %H:%M", |names| {
            phrase!("Moved {names}", names)
        }))
    }

    /// Moves activities by a number of minutes, even if that conflicts with other work.
    pub fn moved_by(&self, activities: &[Id<Activity>], minutes: Minutes) -> Result<ByHand> {
        let mut placements = Vec::new();
        for ((job, item), old) in self.rows_to_move(activities)? {
            refuse_move(job, item, (old.start + minutes).day())?;
            placements.push(self.forced(item, old.start + minutes));
        }
        Ok(self.moved(placements, "%a %H:%M", |names| {
            phrase!("Moved {names} by {minutes} minutes", names, minutes = minutes.abs())
        }))
    }

    /// Places an activity at `start` with its current people. If `start` is outside their shift, the work runs as
    /// overtime until the shift begins.
    fn forced(&self, item: &PlannedActivity, start: Minute) -> Placement {
        let (workforce, crew) = (&self.roster.workforce, item.shift_workers(&self.roster));
        let duration = item.time_left().filter(|&left| left > 0).unwrap_or(HALF_HOUR);
        let on_shift = workforce.lay_out(&crew, start, duration);
        let wait = on_shift.whole().map_or(0, |whole| whole.start - start);
        let overtime = Span::new(start, start + wait.min(duration).min(LONGEST_OVERTIME));
        let rest = on_shift.first(duration - overtime.length());
        let spans: Spans = rest.iter().chain([overtime]).collect();
        let people = item.first_people().filter(|worker| item.proposed.contains(worker));
        self.placement(item, vec![(spans, people.collect())])
    }

    /// Puts the waiting work of these requests into the week. Work that does not fit is still placed, as early as its
    /// predecessors allow.
    pub fn take_in(&self, requests: &[Id<WorkRequest>]) -> Result<ByHand> {
        self.refuse_if_past()?;
        if let Some(job) =
            self.jobs().find(|job| job.is_deferred && requests.contains(&job.request.id))
        {
            return Err(error!("{request_id} is deferred", request_id = job.request.request_id)
                .hint(phrase!("give it another status first")));
        }
        let is_chosen = |(job, item): RequestAndActivity| {
            requests.contains(&job.request.id) && self.is_waiting(job, item)
        };
        let tasks = Tasks::new(self, &OpenPreventiveRequests::default(), is_chosen);
        let period = SchedulePeriod { reserve: 0, ..self.period() };
        let outcomes = propose::fit(tasks.problem(period));

        let mut placements: Vec<Placement> = Vec::new();
        let mut first_misfit = None;
        for (at, &(_, item)) in tasks.rows.iter().enumerate().filter(|(_, row)| is_chosen(**row)) {
            let earlier = placements.iter().filter(|it| item.after.contains(&it.id));
            let ends = earlier.filter_map(|it| it.spans.whole()).map(|whole| whole.end);
            let ready = ends.fold(Minute::start_of(self.monday).max(period.now), Minute::max);
            let fit = match outcomes.iter().find(|outcome| outcome.task == at) {
                Some(outcome) => outcome.place.clone().map_err(|misfit| tasks.reason(at, misfit)),
                None => Err(Reason::NoEstimate),
            };
            if let Err(reason) = &fit {
                first_misfit.get_or_insert(tr!(
                    "{number} does not fit: {reason}",
                    number = item.number,
                    reason
                ));
            }
            placements.push(match fit {
                Ok(allocation) if allocation.start() >= ready => tasks.placement(at, allocation),
                _ => self.on_shift_from(item, ready),
            });
        }
        if placements.is_empty() {
            return Err(error!("there is no activity to schedule yet")
                .hint(phrase!("plan the request first")));
        }
        let jobs = self.jobs().filter(|job| requests.contains(&job.request.id));
        let names = Phrase::few_names(&jobs.map(|job| &job.request.request_id).collect_vec());
        Ok(self.by_hand(placements, phrase!("Scheduled {names}", names), first_misfit))
    }

    fn on_shift_from(&self, item: &PlannedActivity, from: Minute) -> Placement {
        let from = from.max(self.time_of_days(item, self.monday, self.monday).start);
        let first =
            self.roster.workforce.lay_out(&item.shift_workers(&self.roster), from, HALF_HOUR);
        self.forced(item, first.whole().map_or(from, |whole| whole.start))
    }

    fn take(&mut self, placement: &Placement) {
        self.edit(placement.id, |item| item.take(placement));
    }

    /// Builds the result for these placements, with warnings of any lateness or fault that they cause.
    fn by_hand(
        &self,
        placements: Vec<Placement>,
        summary: Phrase,
        misfit: Option<String>,
    ) -> ByHand {
        let mut board = self.clone();
        for placement in &placements {
            board.take(placement);
        }
        let is_placed = |item: &PlannedActivity| placements.iter().any(|it| it.id == item.id);
        let trouble = misfit.or_else(|| board.first_fault(is_placed));
        let warnings = board.lateness(is_placed).into_iter().chain(trouble).collect();
        let requests =
            board.timed_rows().filter(|(_, item)| is_placed(item)).map(|(job, _)| job.request.id);
        let subject =
            placements.first().filter(|_| requests.dedup().count() == 1).map(|it| it.id.into());
        ByHand { placements, summary, warnings, subject }
    }

    /// Builds the result of a move. For one activity, the summary gives its new start in the format `pattern`. For
    /// several activities, `summary_of_several` makes the summary from their names.
    fn moved(
        &self,
        placements: Vec<Placement>,
        pattern: &str,
        summary_of_several: impl Fn(Phrase) -> Phrase,
    ) -> ByHand {
        let rows = placements.iter().filter_map(|placement| self.row(placement.id));
        let names = Phrase::few_names(&rows.map(|(_, item)| &item.number).collect_vec());
        let start = match &placements[..] {
            [only] => {
                let worked =
                    self.row(only.id).map(|(_, item)| item.worked(self.now)).unwrap_or_default();
                let first = only.spans.iter().find(|&span| !worked.covers(&span.into()));
                first.map(|span| span.start.time().written(pattern))
            }
            _ => None,
        };
        let summary = match start {
            Some(start) => phrase!("Moved {names} to {start}", names, start),
            None => summary_of_several(names),
        };
        self.by_hand(placements, summary, None)
    }

    /// Returns only the activities that are scheduled, sorted by start. It is an error if none is scheduled.
    fn rows_to_move(
        &self,
        activities: &[Id<Activity>],
    ) -> Result<Vec<(RequestAndActivity<'_>, Span)>> {
        let chosen = self.timed_rows().filter(|(_, item)| activities.contains(&item.id));
        let mut rows = chosen
            .filter_map(|row| Some((row, row.1.spans_to_do(self.now).whole()?)))
            .collect_vec();
        if rows.is_empty() {
            return Err(error!("this activity is not scheduled, so it cannot be moved")
                .hint(phrase!("schedule it from the backlog")));
        }
        rows.sort_by_key(|(_, whole)| *whole);
        Ok(rows)
    }
}

impl Planner<'_, '_> {
    /// Stores the result of [`Board::moved_to`], and pins or unpins the activity.
    pub fn move_activity(
        &mut self,
        id: Id<Activity>,
        moved: &ByHand,
        is_pinned: bool,
    ) -> Result<Done> {
        self.pin(id, is_pinned)?;
        self.place(moved)
    }

    /// Stores the result of [`Board::moved_by`], and pins the activities at their new times.
    pub fn nudge_activities(
        &mut self,
        activities: &[Id<Activity>],
        moved: &ByHand,
    ) -> Result<Done> {
        for &id in activities {
            self.pin(id, true)?;
        }
        let done = self.place(moved)?;
        Ok(Done { summary: phrase!("{summary}, and pinned there", summary = done.summary), ..done })
    }

    pub fn place(&mut self, by_hand: &ByHand) -> Result<Done> {
        for placement in &by_hand.placements {
            self.schedule(placement)?;
        }
        for warning in &by_hand.warnings {
            self.warn(warning.clone());
        }
        Ok(Done::on_any(by_hand.subject, by_hand.summary.clone()))
    }
}

fn refuse_move(job: &PlannedRequest, item: &PlannedActivity, day: NaiveDate) -> Result<()> {
    if item.is(ActivityState::Completed) {
        return Err(error!("{number} is done, and stays where it is", number = item.number));
    }
    let is_earlier = item.spans.whole().is_none_or(|old| day < old.start.day());
    if let Some(raised) = job.request.raised
        && is_earlier
        && day < raised
    {
        let request = &job.request.request_id;
        return Err(error!("{request} was only raised on {raised}", request, raised)
            .hint(phrase!("if that is wrong, edit the request")));
    }
    Ok(())
}
