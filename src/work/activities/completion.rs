//! Completing work, and correcting when it was done or what it used. Every way to complete work goes through here.
//!
//! The time of an activity's completion is the single source of truth. The record of work done, the parts used and the
//! closing of the request all take that time, and are updated when it is corrected.

use itertools::Itertools;

use super::activity;
use super::checks::TypedResult;
use super::done::{self, Used, WorkDoneRecord};
use super::when_done::{self, Times, When};
use crate::error::{Error, Result, error};
use crate::language::{self, Phrase, phrase, tr};
use crate::model::arm::{Activity, Failure, Party, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::words::RAISED;
use crate::store::{Db, StatusEntry};
use crate::work::activities::outline;
use crate::work::requests::order;
use crate::work::requests::status;
use crate::work::requests::status_change::StatusChange;
use crate::work::schedule::booking;
use crate::work::{Done, Planner, Settings, label, stock};

/// A job may be entered after it was done. If it was done more than this long before it was raised,
/// the date is probably a mistake.
const LONGEST_DELAY: chrono::Days = chrono::Days::new(60);

const MOST_NAMED_ACTIVITIES: usize = 3;

#[derive(Debug, Clone, Default)]
pub struct Completion {
    pub when: When,
    /// Who completed the work. None means the current user.
    pub by: Option<Party>,
    pub note: Option<String>,
    /// The hours and parts that differ from what was planned, booked or issued. A quantity of zero means "not used".
    pub used: Vec<Used>,
    /// Leaves a request open even if its last activity is now completed.
    pub keeps_request_open: bool,
    pub results: Vec<TypedResult>,
    /// If given, this replaces the failure recorded for the request.
    pub failure: Option<Failure>,
}

/// The requests that will have nothing left to do once these activities are completed, and that may be completed.
pub fn requests_finished_by(
    db: &Db,
    settings: &Settings,
    activities: &[Id<Activity>],
    at: Option<Moment>,
) -> Result<Vec<Id<WorkRequest>>> {
    let mut requests = Vec::new();
    for &id in activities {
        requests.extend(order::request_of(db, id.into(), None)?);
    }
    let mut finished = Vec::new();
    for request in requests.into_iter().unique() {
        let mut has_more_to_do = false;
        for other in activity::of_request(db, request)? {
            has_more_to_do |= !activities.contains(&other) && db.state(other)?.is_pending();
        }
        if !has_more_to_do && status::may_complete(&settings.workflow, &db.history(request)?, at) {
            finished.push(request);
        }
    }
    Ok(finished)
}

fn already(db: &Db, id: Id<Activity>, state: ActivityState) -> Result<Error> {
    let (name, status) = (label::short(db, id)?, language::word(state.word()));
    Ok(error!("{name} is already {status}", name, status))
}

impl Planner<'_, '_> {
    /// Completes requests and activities. A request is completed with all its pending activities. Completing a
    /// request's last activity also completes the request.
    pub fn complete(&mut self, items: &[Ref], completion: Completion) -> Result<Done> {
        let Completion { when, by, note, used, keeps_request_open, results, failure } = completion;
        self.set_results(&results)?;
        failure.map_or(Ok(()), |failure| self.set_failure(failure))?;
        let db = self.db();
        let by = Some(by.map_or_else(|| self.me(), Ok)?);
        let times = self.times_of(items, when)?;
        let status = self.settings.workflow.completed.clone();
        let (mut activities, mut requests) = (Vec::new(), Vec::new());
        for &item in items {
            let at = Some(times.of(db, item)?);
            let change = StatusChange { status: status.clone(), at, by, note: note.clone() };
            if let Some(request) = item.to() {
                let completed = self.complete_work(request, &change, &times, &used)?;
                if let Some(note) = note.as_ref().filter(|_| completed.is_empty()) {
                    self.add_note(item, note)?;
                }
                // Completing a reopened request with an explicit time corrects the time of its activities.
                if completed.is_empty()
                    && matches!(when, When::At(_))
                    && self.was_ever_completed(request)?
                {
                    self.move_activities_of(request, None, at)?;
                }
                self.close(request, StatusChange { note: None, ..change })?;
                activities.extend(completed);
                requests.push(request);
                continue;
            }
            let id = Id::new(item.instance);
            let state = db.state(id)?;
            if !state.is_pending() {
                return Err(already(db, id, state)?);
            }
            self.complete_activity(id, change, &used)?;
            activities.push(id);
        }
        self.warn_of_unanswered(&activities)?;
        let done_at = self.time_of_last(&activities)?;
        if !keeps_request_open {
            for request in requests_finished_by(db, self.settings, &activities, done_at)? {
                self.close(
                    request,
                    StatusChange { status: status.clone(), at: None, by, note: None },
                )?;
                requests.push(request);
            }
        }

        let mut names = label::shorts(db, &activities)?;
        // Only the first few names are shown, so a long job is named by its request alone.
        if names.len() > MOST_NAMED_ACTIVITIES && requests.len() == 1 && items.len() == 1 {
            names.clear();
        }
        names.extend(label::shorts(db, &requests)?);
        let names = Phrase::few_names(&names);
        let closed_at = match requests.last() {
            Some(&request) => db.history(request)?.pop().and_then(|entry| entry.at),
            None => None,
        };
        let summary = match done_at.or(closed_at).filter(|&at| at != Moment::Time(self.now)) {
            Some(_) if when == When::AsScheduled && items.len() > 1 => {
                phrase!("Completed {names} as scheduled", names)
            }
            Some(at) => {
                let time = self.clock.in_site_zone(at).to_the_minute();
                phrase!("Completed {names} as of {time}", names, time)
            }
            None => phrase!("Completed {names}", names),
        };
        Ok(Done::on_only(items, summary))
    }

    fn was_ever_completed(&self, request: Id<WorkRequest>) -> Result<bool> {
        Ok(self
            .db()
            .history(request)?
            .iter()
            .any(|it| self.is_completion(request.into(), &it.status)))
    }

    fn time_of_last(&self, activities: &[Id<Activity>]) -> Result<Option<Moment>> {
        let times: Vec<_> =
            activities.iter().map(|&id| done::moment(self.db(), id)).try_collect()?;
        Ok(when_done::latest(times.into_iter().flatten()))
    }

    /// Completes a request with all its activities. The note goes on the request's own status.
    pub(in crate::work) fn complete_request(
        &mut self,
        id: Id<WorkRequest>,
        change: StatusChange,
        times: &Times,
        used: &[Used],
    ) -> Result<()> {
        self.complete_work(id, &StatusChange { note: None, ..change.clone() }, times, used)?;
        self.close(id, change)
    }

    /// Completes a request's pending activities, and returns them. Refuses if the request may not be completed.
    fn complete_work(
        &mut self,
        id: Id<WorkRequest>,
        change: &StatusChange,
        times: &Times,
        used: &[Used],
    ) -> Result<Vec<Id<Activity>>> {
        let (db, workflow) = (self.db(), &self.settings.workflow);
        let history = db.history(id)?;
        if let Some(current) = history.last()
            && !status::may_complete(workflow, &history, change.at)
        {
            return Err(self.refusal_of_move(id, &current.status, &workflow.completed, false)?);
        }
        self.plan_missed_work(id)?;
        let pending = outline::pending(db, id.into())?;
        // Find all the times first, because an unscheduled activity takes its time from the other pending activities.
        let ends: Vec<_> = pending.iter().map(|&it| times.of(db, it.into())).try_collect()?;
        let shares = self.distribute_used_lines(id, &pending, used)?;
        for ((&activity, at), used) in pending.iter().zip(ends).zip(shares) {
            self.complete_activity(
                activity,
                StatusChange { at: Some(at), ..change.clone() },
                &used,
            )?;
        }
        Ok(pending)
    }

    /// Distributes the `used` lines among the activities. Each line goes to the first activity that planned that
    /// resource, or else to the last activity.
    fn distribute_used_lines(
        &mut self,
        request: Id<WorkRequest>,
        activities: &[Id<Activity>],
        used: &[Used],
    ) -> Result<Vec<Vec<Used>>> {
        let mut shares = vec![Vec::new(); activities.len()];
        for line in used {
            let Some(mut chosen) = activities.len().checked_sub(1) else {
                let name = label::short(self.db(), request)?;
                return Err(error!("{name} has no activity that is still to be done", name)
                    .hint(phrase!("issue the part for the request instead")));
            };
            if let Some(part) = line.part
                && let Some(first) = stock::first_that_plans(self.db(), activities, part)?
            {
                chosen = activities.iter().position(|&id| id == first).unwrap_or(chosen);
            }
            for (at, &id) in activities.iter().enumerate() {
                let planned = done::as_planned(self.db(), &*self.supply_before()?, id)?;
                if planned.iter().any(|planned| planned.is_same_resource(line)) {
                    chosen = at;
                    break;
                }
            }
            shares[chosen].push(line.clone());
        }
        Ok(shares)
    }

    /// Completes the activities of a request that an imported file has completed. Nobody can be asked for a missing
    /// quantity, so the import report gets a warning instead.
    pub(in crate::work) fn complete_work_of(
        &mut self,
        id: Id<WorkRequest>,
        change: &StatusChange,
    ) -> Result<()> {
        self.plan_missed_work(id)?;
        let at = self.same_time(change.at).of(self.db(), id.into())?;
        for activity in outline::pending(self.db(), id.into())? {
            let status = ActivityState::Completed.word().into();
            self.add_as_current(
                activity.into(),
                StatusChange { status, at: Some(at), ..change.clone() },
            )?;
            self.record_work(activity, Some(at), &[])?;
        }
        self.update_routine_after_closing(id)
    }

    /// Sets a request's status to completed. The time is that of its last completed activity, if it has one.
    fn close(&mut self, id: Id<WorkRequest>, change: StatusChange) -> Result<()> {
        let at = when_done::of_last_activity(self.db(), id)?.or(change.at);
        let status = self.settings.workflow.completed.clone();
        self.add_as_current(id.into(), StatusChange { status, at, ..change })?;
        self.update_routine_after_closing(id)
    }

    pub(in crate::work) fn complete_activity(
        &mut self,
        id: Id<Activity>,
        change: StatusChange,
        used: &[Used],
    ) -> Result<()> {
        self.refuse_future(change.at)?;
        if self.db().state(id)? == ActivityState::Completed {
            return Err(already(self.db(), id, ActivityState::Completed)?);
        }
        self.check_start(id)?;
        self.warn_if_done_too_early(id, change.at)?;
        let planned = done::as_planned(self.db(), &*self.supply_before()?, id)?;
        let used = &done::in_planned_units(used, &planned);
        self.ask_for_quantities(id, &done::with_stated(planned, used))?;
        let (at, status) = (change.at, ActivityState::Completed.word().into());
        self.add_as_current(id.into(), StatusChange { status, ..change })?;
        self.record_work(id, at, used)
    }

    fn warn_if_done_too_early(&mut self, id: Id<Activity>, at: Option<Moment>) -> Result<()> {
        let (db, Some(day)) = (self.db(), at.map(Moment::day)) else { return Ok(()) };
        let name = label::short(db, id)?;
        if let Some(request) = order::request_of(db, id.into(), None)?
            && let Some(raised) =
                db.day(request, RAISED)?.filter(|&raised| day + LONGEST_DELAY < raised)
        {
            self.warn(tr!(
                "{name} is done on {day}, long before it was raised on {raised}",
                name,
                day,
                raised
            ));
        }
        if let Some(booked) = booking::total(db, id)? {
            if day < booked.last_day {
                self.warn(tr!(
                    "{id} is done on {day}, but has hours booked on {last_day}",
                    id = name,
                    day,
                    last_day = booked.last_day
                ));
            }
            return Ok(());
        }
        let started = db.history(id)?.into_iter().rfind(|entry| entry.is(ActivityState::Started));
        if let Some(first_day) = started.and_then(|entry| entry.at).map(Moment::day)
            && day < first_day
        {
            self.warn(tr!(
                "{name} is done on {day}, but was started on {first_day}",
                name,
                day,
                first_day
            ));
        }
        Ok(())
    }

    /// Corrects a completed activity. With `When::Now`, the time of completion is not changed.
    pub fn correct_completion(&mut self, id: Id<Activity>, completion: Completion) -> Result<Done> {
        let Completion { when, by, note, used, results, failure, .. } = completion;
        self.set_results(&results)?;
        failure.map_or(Ok(()), |failure| self.set_failure(failure))?;
        let db = self.db();
        let name = label::phrase(db, id)?;
        let old = done::completion(db, id)?;
        let old = old.ok_or_else(|| error!("{name} is no longer completed", name))?;
        let at = match when {
            When::Now => done::moment(db, id)?,
            _ => Some(self.times_of(&[id.into()], when)?.of(db, id.into())?),
        };
        let by = Some(by.map_or_else(|| self.me(), Ok)?);
        self.ask_for_quantities(id, &used)?;
        self.warn_if_done_too_early(id, at)?;
        self.rewrite_status(&old, StatusChange { status: old.status.clone(), at, by, note })?;
        self.record_work(id, at, &used)?;
        self.close_requests_again(id)?;
        Ok(Done::on(id, phrase!("Corrected the work done on {names}", names = name)))
    }

    /// Updates the record of work done after the activity's status history has changed.
    pub(in crate::work) fn sync_work_done_with_history(&mut self, id: Id<Activity>) -> Result<()> {
        let Some(completion) = done::completion(self.db(), id)? else {
            return self.delete_work_done(id);
        };
        self.record_work(id, completion.at, &[])?;
        self.close_requests_again(id)
    }

    /// Deletes the record of work done. The parts that it used stay issued.
    pub fn delete_work_done(&mut self, id: Id<Activity>) -> Result<()> {
        self.keep_parts_issued(id)?;
        self.write_actual(id, None)
    }

    /// Writes or corrects the record of work done, and makes the stock movements for the parts used.
    pub(in crate::work) fn record_work(
        &mut self,
        id: Id<Activity>,
        at: Option<Moment>,
        stated: &[Used],
    ) -> Result<()> {
        let old = done::read(self.db(), id)?;
        let (planned, usual) = match &old {
            Some(old) => (Vec::new(), old.used.clone()),
            None => {
                let planned = done::planned_use(self.db(), &*self.supply_before()?, id)?;
                (planned.clone(), done::with_issued(self.db(), id, planned)?)
            }
        };
        let record = WorkDoneRecord { at, used: done::with_stated(usual, stated) };
        if old.as_ref() != Some(&record) {
            self.write_actual(id, Some(record))?;
        }
        let stated = stated.iter().filter_map(|line| line.part).collect_vec();
        self.take_parts(id, old.as_ref(), &planned, &stated)
    }

    /// For each completed request on the activity's order, sets the closing time to the time of its last activity.
    fn close_requests_again(&mut self, activity: Id<Activity>) -> Result<()> {
        let db = self.db();
        let Some(order) = order::of_activity(db, activity)? else {
            return Ok(());
        };
        for request in order::read(db, order)?.requests {
            let Some(closing) = self.closing_of(request)? else { continue };
            if let Some(at) = when_done::of_last_activity(db, request)? {
                let change = StatusChange { at: Some(at), ..closing.clone().into() };
                self.rewrite_status(&closing, change)?;
                self.update_routine_after_closing(request)?;
            }
        }
        Ok(())
    }

    fn closing_of(&self, request: Id<WorkRequest>) -> Result<Option<StatusEntry>> {
        let last = self.db().history(request)?.pop();
        Ok(last.filter(|last| self.settings.workflow.is_completed(Some(&last.status))))
    }

    /// Updates the activities after a request's closing time is corrected. The activities that were done last move to
    /// the new time, and so do any that would otherwise be later than the new time.
    pub(in crate::work) fn move_work_of(
        &mut self,
        request: Id<WorkRequest>,
        from: Option<Moment>,
        to: Option<Moment>,
    ) -> Result<()> {
        self.move_activities_of(request, from, to)?;
        self.update_routine_after_closing(request)
    }

    fn move_activities_of(
        &mut self,
        request: Id<WorkRequest>,
        from: Option<Moment>,
        to: Option<Moment>,
    ) -> Result<()> {
        let db = self.db();
        let last = when_done::of_last_activity(db, request)?.or(from);
        for id in activity::of_request(db, request)? {
            let Some(completion) = done::completion(db, id)? else { continue };
            let at = done::moment(db, id)?;
            if to.is_some() && (at == last || at.map(when_done::order) > to.map(when_done::order)) {
                self.rewrite_status(
                    &completion,
                    StatusChange { at: to, ..completion.clone().into() },
                )?;
                self.record_work(id, to, &[])?;
            }
        }
        Ok(())
    }
}
