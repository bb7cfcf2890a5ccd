//! Setting the status of a request or an activity.

use super::order;
use crate::error::{Error, FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::status::{ActivityState, Workflow, sort_history};
use crate::model::text::{few, join, same};
use crate::model::words::{STATUS_AS_OF, STATUS_CHANGE, STATUS_SET, STATUS_SET_BY};
use crate::store::{Db, StatusEntry};
use crate::work::activities::permits;
use crate::work::activities::when_done::When;
use crate::work::activities::{activity, done};
use crate::work::requests::status_change::StatusChange;
use crate::work::requests::status_change::is_missed;
use crate::work::{Done, Planner, label};

/// A status that a planner gives to requests or activities.
pub struct NewStatus {
    pub status: Status,
    pub when: When,
    /// Who set the status. None means the current user.
    pub by: Option<Party>,
    pub note: Option<String>,
}

/// The statuses before and after a new status, when the new status is sorted into a history by its time.
struct Neighbours {
    /// The status that the change would follow.
    before: Option<Status>,
    /// If the change is dated before the last entry, this is the status that would stay current.
    later: Option<Status>,
}

/// Whether this status says that a request or an activity is completed.
pub fn is_completion(workflow: &Workflow, of: Ref, status: &Status) -> bool {
    match of.kind {
        Kind::WorkRequest => workflow.is_completed(Some(status)),
        _ => ActivityState::named(status) == Some(ActivityState::Completed),
    }
}

/// Whether a request may be completed with the time `at`. It may if the workflow allows that from its current status,
/// if it was cancelled as missed, or if it is open and the workflow allowed completion at that time.
pub fn may_complete(workflow: &Workflow, history: &[StatusEntry], at: Option<Moment>) -> bool {
    let allows = |status| workflow.after(status).contains(&&workflow.completed);
    let Some(current) = history.last() else { return true };
    if workflow.is_closed(Some(&current.status)) {
        let is_completed = workflow.is_completed(Some(&current.status));
        return !is_completed && (is_missed(current) || allows(Some(&current.status)));
    }
    let then = Neighbours::of(history, at).before;
    allows(Some(&current.status)) || then.as_ref().is_some_and(|then| allows(Some(then)))
}

impl Neighbours {
    fn of(history: &[StatusEntry], at: Option<Moment>) -> Self {
        // The new entry is sorted in with the others. It is recognised as the only entry without a status.
        let known = history.iter().map(|entry| (entry.set_at, Some(&entry.status)));
        let mut history: Vec<_> = known.chain([(at, None)]).collect();
        sort_history(&mut history, |(at, _)| *at);
        let later = history.last().and_then(|(_, status)| status.cloned());
        let before = history.into_iter().map_while(|(_, status)| status).last().cloned();
        Self { before, later }
    }
}

/// The request or activity whose history contains this status entry.
pub fn subject(db: &Db, entry: Ref) -> Result<Ref> {
    Ok(match entry.to::<WorkRequestStatus>() {
        Some(entry) => db.get(entry)?.work_request.into(),
        None => db.get(Id::<ActivityStatus>::new(entry.instance))?.assigned_activity.into(),
    })
}

/// Returns a warning if a request that is to be cancelled still has open activities.
pub fn closing_warning(db: &Db, request: Id<WorkRequest>) -> Result<Option<String>> {
    let mut open = Vec::new();
    for id in activity::of_request(db, request)? {
        if db.state(id)?.is_pending() {
            open.push(id);
        }
    }
    if open.is_empty() {
        return Ok(None);
    }
    let name = label::short(db, request)?;
    Ok(Some(tr!(
        "{name} has activities still open: {open}",
        name,
        open = few(&label::shorts(db, &open)?)
    )))
}

/// Returns a warning if an activity that is to be started follows others that are still open.
pub fn starting_warning(db: &Db, id: Id<Activity>) -> Result<Option<String>> {
    let mut waiting = Vec::new();
    for earlier in activity::read(db, id)?.after {
        if db.state(earlier)?.is_pending() {
            waiting.push(earlier);
        }
    }
    if waiting.is_empty() {
        return Ok(None);
    }
    let name = label::short(db, id)?;
    Ok(Some(tr!(
        "{name} comes after {waiting}, still open",
        name,
        waiting = few(&label::shorts(db, &waiting)?)
    )))
}

impl Planner<'_, '_> {
    /// A status set now, by the user.
    pub fn status_now(&mut self, status: &str, note: Option<String>) -> Result<StatusChange> {
        Ok(StatusChange {
            status: status.into(),
            at: Some(Moment::Time(self.now)),
            by: Some(self.me()?),
            note,
        })
    }

    /// Sets one status on requests or activities. If there are several items, any that already have
    /// the status are skipped.
    pub fn set_status(&mut self, items: &[Ref], new: NewStatus) -> Result<Done> {
        let NewStatus { status, when, by, note } = new;
        let by = Some(by.map_or_else(|| self.me(), Ok)?);
        let times = self.times_of(items, when)?;
        for &item in items {
            if items.len() > 1 && self.db().status(item)?.as_ref() == Some(&status) {
                continue;
            }
            let at = Some(times.of(self.db(), item)?);
            let change = StatusChange { status: status.clone(), at, by, note: note.clone() };
            match item.to::<WorkRequest>() {
                Some(request) if self.is_completion(item, &status) => {
                    self.complete_request(request, change, &times, &[])?;
                }
                Some(request) => self.set_request_status(request, change)?,
                None => self.set_activity_status(Id::new(item.instance), change)?,
            }
        }
        let names = label::several(self.db(), items)?;
        let summary = phrase!("Set {names} to {status}", names, status = Phrase::word(&status));
        Ok(Done::on_only(items, summary))
    }

    /// Adds a status other than completed, if the workflow allows it after the status that the
    /// request had at that time.
    pub(in crate::work) fn set_request_status(
        &mut self,
        id: Id<WorkRequest>,
        change: StatusChange,
    ) -> Result<()> {
        let workflow = &self.settings.workflow;
        let Neighbours { before, later } = self.neighbours(id.into(), &change)?;
        if let Some(before) = before
            && !workflow.after(Some(&before)).contains(&&change.status)
            // A status that is not in the workflow counts as open, and may follow any other open status.
            && (workflow.statuses().any(|known| *known == change.status) || workflow.is_closed(Some(&before)))
        {
            return Err(self.refusal_of_move(id, &before, &change.status, later.is_some())?);
        }
        if later.is_none() && workflow.is_closed(Some(&change.status)) {
            self.warnings.extend(closing_warning(self.db(), id)?);
            self.warn_of_parts_left_with(id.into())?;
        }
        self.add_to_history(id.into(), change, later)
    }

    /// The error for a change of status that the workflow does not allow. `is_in_the_past` is true if the change is
    /// dated before the last entry of the history.
    pub(in crate::work) fn refusal_of_move(
        &self,
        id: Id<WorkRequest>,
        before: &Status,
        to: &Status,
        is_in_the_past: bool,
    ) -> Result<Error> {
        let name = label::short(self.db(), id)?;
        let refusal = if is_in_the_past {
            error!(
                "{name} was {before} at that time, and cannot go from there to {to}",
                name,
                before = before.shown(),
                to = to.shown()
            )
        } else if same(before, to) {
            error!("{name} is already {status}", name, status = to.shown())
        } else {
            error!(
                "{name} is {before}, and cannot go from there to {to}",
                name,
                before = before.shown(),
                to = to.shown()
            )
        };
        if !is_in_the_past && same(before, to) && self.settings.workflow.is_completed(Some(to)) {
            let hint = phrase!(
                "to correct the time or the parts, choose “complete” on its activity on the desk"
            );
            return Ok(refusal.hint(hint).field(FieldKey::Status));
        }
        let allowed = self.settings.workflow.after(Some(before));
        let next = if allowed.is_empty() {
            tr!("nothing else").into()
        } else {
            join(allowed.into_iter().map(Status::shown), ", ")
        };
        Ok(refusal.hint(phrase!("it can become {next}", next)).field(FieldKey::Status))
    }

    pub(in crate::work) fn set_activity_status(
        &mut self,
        id: Id<Activity>,
        change: StatusChange,
    ) -> Result<()> {
        match ActivityState::of(Some(&change.status)) {
            ActivityState::Completed => return self.complete_activity(id, change, &[]),
            ActivityState::Started => self.check_start(id)?,
            _ => {}
        }
        let was_completed = self.db().state(id)? == ActivityState::Completed;
        let later = self.neighbours(id.into(), &change)?.later;
        self.add_to_history(id.into(), change, later)?;
        if was_completed || self.db().state(id)? == ActivityState::Cancelled {
            self.warn_of_parts_left_with(id.into())?;
        }
        self.sync_work_done_with_history(id)
    }

    pub(in crate::work) fn check_start(&mut self, id: Id<Activity>) -> Result<()> {
        if order::of_activity(self.db(), id)?.is_none() {
            let name = label::short(self.db(), id)?;
            return Err(error!("{name} cannot start without a work order", name)
                .hint(phrase!("authorise a request, and put the activity on its order"))
                .field(FieldKey::Status));
        }
        self.warnings.extend(starting_warning(self.db(), id)?);
        for permit in
            permits::of_work(self.db(), id.into())?.into_iter().filter(|it| it.issued.is_none())
        {
            self.warn(tr!(
                "{work} has no permit “{name}” on record",
                work = label::short(self.db(), id)?,
                name = permit.name
            ));
        }
        Ok(())
    }

    /// Corrects when, by whom and why a status was set. For a completion, everything that depends
    /// on its time is updated.
    pub fn correct_status(&mut self, entry: Ref, change: StatusChange) -> Result<Done> {
        let of = subject(self.db(), entry)?;
        let history = self.db().history(of)?;
        let old = history.iter().find(|old| old.id == entry);
        let old = old.ok_or_else(|| error!("that line is no longer in the history"))?;
        let is_current_completion =
            self.is_completion(of, &old.status) && history.last() == Some(old);
        let new_time = change.at;
        self.rewrite_status(old, change)?;
        match of.to::<WorkRequest>() {
            Some(request) if is_current_completion && new_time != old.at => {
                self.move_work_of(request, old.at, new_time)?;
            }
            Some(_) => {}
            None if new_time != old.at => self.sync_work_done_with_history(Id::new(of.instance))?,
            None => {}
        }
        let name = entry_name(self.db(), old)?;
        Ok(Done::on(entry, phrase!("Corrected {name}", name)))
    }

    /// Changes one status entry, without updating anything that depends on it. A completion is never moved before the
    /// entries that precede it in the history.
    pub(in crate::work) fn rewrite_status(
        &mut self,
        old: &StatusEntry,
        change: StatusChange,
    ) -> Result<()> {
        self.refuse_future(change.at.filter(|_| change.at != old.at))?;
        if StatusChange::from(old.clone()) == change {
            return Ok(());
        }
        let of = subject(self.db(), old.id)?;
        let mut earlier = self.db().history(of)?;
        earlier.truncate(earlier.iter().position(|it| it.id == old.id).unwrap_or(0));
        let keeps_place = change.at == old.at
            || (self.is_completion(of, &old.status)
                && Neighbours::of(&earlier, change.at).later.is_some());
        for found in self.db().classes(old.id)? {
            if found.role.as_deref() == Some(STATUS_CHANGE) {
                self.detach(found.assignment, old.id)?;
            }
        }
        let set_at = match old.set_at {
            _ if !keeps_place => change.at,
            None if change.at.is_some() => Some(self.time_after(&earlier)),
            old => old,
        };
        self.describe_status(old.id, change, set_at)
    }

    pub(in crate::work) fn delete_status(&mut self, entry: Ref) -> Result<()> {
        let of = subject(self.db(), entry)?;
        let Some(activity) = of.to() else { return self.remove(entry) };
        let completion = done::completion(self.db(), activity)?;
        self.remove(entry)?;
        if completion == done::completion(self.db(), activity)? {
            Ok(())
        } else {
            self.sync_work_done_with_history(activity)
        }
    }

    /// Finds where a change would fall in a history, and refuses one that is dated in the future.
    fn neighbours(&self, of: Ref, change: &StatusChange) -> Result<Neighbours> {
        self.refuse_future(change.at)?;
        let at = change.at.filter(|_| !self.is_dated_now(change));
        Ok(Neighbours::of(&self.db().history(of)?, at))
    }

    fn is_dated_now(&self, change: &StatusChange) -> bool {
        change.at == Some(Moment::Time(self.now))
    }

    pub(in crate::work) fn refuse_future(&self, at: Option<Moment>) -> Result<()> {
        if let Some(at) = at.filter(|at| at.is_after(self.now)) {
            let at = self.clock.in_site_zone(at).to_the_minute();
            return Err(error!("{at} is in the future", at).field(FieldKey::When));
        }
        Ok(())
    }

    fn add_to_history(
        &mut self,
        of: Ref,
        change: StatusChange,
        later: Option<Status>,
    ) -> Result<()> {
        if let Some(later) = later {
            self.warn(tr!(
                "{name} is still {later}, because that status was set later",
                name = label::short(self.db(), of)?,
                later = later.shown()
            ));
        }
        self.record_status(of, change)
    }

    /// Adds a status to a history without checking it against the workflow. A status dated now becomes the current
    /// status, even if a colleague whose clock is fast has made an entry with a later time.
    pub fn record_status(&mut self, of: Ref, change: StatusChange) -> Result<()> {
        if self.is_dated_now(&change) && !self.tx.is_new(of) {
            return self.add_as_current(of, change);
        }
        let set_at = change.at;
        self.insert_status(of, change, set_at)
    }

    /// Makes a status the current one, whatever the time at which it took effect.
    pub(in crate::work) fn add_as_current(&mut self, of: Ref, change: StatusChange) -> Result<()> {
        let history = self.db().history(of)?;
        let is_last = Neighbours::of(&history, change.at).later.is_none();
        let set_at = if is_last { change.at } else { Some(self.time_after(&history)) };
        self.insert_status(of, change, set_at)
    }

    /// Now, or the time of the last entry if that is later.
    fn time_after(&self, history: &[StatusEntry]) -> Moment {
        let last = history.iter().rev().find_map(|entry| entry.set_at);
        last.filter(|last| last.is_after(self.now)).unwrap_or(Moment::Time(self.now))
    }

    /// Copies a status entry to another request or activity.
    pub fn copy_status(&mut self, to: Ref, entry: &StatusEntry) -> Result<()> {
        self.insert_status(to, entry.clone().into(), entry.set_at)
    }

    fn insert_status(
        &mut self,
        of: Ref,
        change: StatusChange,
        set_at: Option<Moment>,
    ) -> Result<()> {
        let status = change.status.clone();
        let entry = match of.to::<WorkRequest>() {
            Some(work_request) => {
                self.tx.insert(WorkRequestStatus { status, work_request })?.into()
            }
            None => self
                .tx
                .insert(ActivityStatus { assigned_activity: Id::new(of.instance), status })?
                .into(),
        };
        self.describe_status(entry, change, set_at)
    }

    /// Stores the time, author and note of a status. AP239 has no attributes for them, so they go
    /// on a classification of the status.
    fn describe_status(
        &mut self,
        entry: Ref,
        StatusChange { at, by, note, .. }: StatusChange,
        set_at: Option<Moment>,
    ) -> Result<()> {
        if set_at.is_none() && by.is_none() && note.is_none() {
            return Ok(());
        }
        let class = self.tx.insert(Class { description: note, ..Class::named(STATUS_CHANGE) })?;
        let change = self.classify(entry, STATUS_CHANGE, class)?;
        if let Some(set_at) = set_at {
            self.add_date(change.into(), STATUS_SET, set_at)?;
        }
        if let Some(at) = at.filter(|_| at != set_at) {
            self.add_date(change.into(), STATUS_AS_OF, at)?;
        }
        if let Some(assigned_entity) = by {
            self.tx.insert(PartyAssignment {
                assigned_entity,
                role: STATUS_SET_BY.into(),
                items: Set::one(change),
            })?;
        }
        Ok(())
    }
}

/// Such as "“completed” in the history of WR-1".
pub fn entry_name(db: &Db, entry: &StatusEntry) -> Result<Phrase> {
    Ok(phrase!(
        "“{status}” in the history of {subject}",
        status = Phrase::word(&entry.status),
        subject = label::short(db, subject(db, entry.id)?)?
    ))
}
