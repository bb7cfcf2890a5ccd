//! Setting the status of a request or an activity.

use super::order;
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::status::{ActivityState, sort_history};
use crate::model::text::{few, filled, join, phrases, same};
use crate::model::words::{STATUS_CHANGE, STATUS_SET, STATUS_SET_BY};
use crate::store::{Db, StatusEntry};
use crate::work::activities::activity;
use crate::work::{Planner, label};

#[derive(Debug, Clone, PartialEq)]
pub struct StatusChange {
    pub status: Status,
    pub at: Option<Moment>,
    pub by: Option<Party>,
    pub note: Option<String>,
}

/// The statuses around a change, once it has been sorted into a history by its time.
struct Neighbours {
    /// The status that the change would follow.
    before: Option<Status>,
    /// If the change is dated before the last entry, this is the status that would stay current.
    later: Option<Status>,
}

impl From<StatusEntry> for StatusChange {
    fn from(StatusEntry { status, at, by, note, .. }: StatusEntry) -> Self {
        Self { status, at, by, note }
    }
}

/// The request or activity in whose history an entry stands.
pub fn subject(db: &Db, entry: Ref) -> Result<Ref> {
    Ok(match entry.to::<WorkRequestStatus>() {
        Some(entry) => db.get(entry)?.work_request.into(),
        None => db.get(Id::<ActivityStatus>::new(entry.instance))?.assigned_activity.into(),
    })
}

/// Returns a warning if a request that is to be closed still has open activities.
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
    let mut warning = tr!(
        "{name} has activities still open: {open}",
        name,
        open = few(&label::shorts(db, &open)?)
    );
    if db.has_stock()? || db.has_costs()? {
        warning += tr!("; their parts and hours count only once they are completed");
    }
    Ok(Some(warning))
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

    /// Adds to the history of a request, if the workflow allows the move from the status it had at that time.
    pub fn set_request_status(&mut self, id: Id<WorkRequest>, change: StatusChange) -> Result<()> {
        let workflow = &self.settings.workflow;
        let Neighbours { before, later } = self.neighbours(id.into(), &change)?;
        let allowed = workflow.after(before.as_ref());
        if let Some(before) = before
            && !allowed.contains(&&change.status)
        {
            let name = label::short(self.db(), id)?;
            let to = &change.status;
            let refusal = if later.is_some() {
                error!(
                    "{name} was {before} at that time, and cannot go from there to {to}",
                    name,
                    before = before.shown(),
                    to = to.shown()
                )
            } else if same(&before, to) {
                error!("{name} is already {status}", name, status = to.shown())
            } else {
                error!(
                    "{name} is {before}, and cannot go from there to {to}",
                    name,
                    before = before.shown(),
                    to = to.shown()
                )
            };
            let next = if allowed.is_empty() {
                tr!("nothing else").into()
            } else {
                join(allowed.into_iter().map(Status::shown), ", ")
            };
            return Err(refusal.hint(tr!("it can become {next}", next)).field(FieldKey::Status));
        }
        if later.is_none() && workflow.is_closed(Some(&change.status)) {
            self.warnings.extend(closing_warning(self.db(), id)?);
            if !workflow.is_completed(Some(&change.status)) {
                self.warn_of_parts_left_with(id.into())?;
            }
        }
        self.add_to_history(id.into(), change, later)
    }

    pub fn set_activity_status(&mut self, id: Id<Activity>, change: StatusChange) -> Result<()> {
        if ActivityState::of(Some(&change.status)).has_begun() {
            if order::of_activity(self.db(), id)?.is_none() {
                let name = label::short(self.db(), id)?;
                return Err(error!("{name} cannot start without a work order", name)
                    .hint(tr!("authorise a request, and put the activity on its order"))
                    .field(FieldKey::Status));
            }
            self.warnings.extend(starting_warning(self.db(), id)?);
        }
        let was_completed = self.db().state(id)? == ActivityState::Completed;
        let later = self.neighbours(id.into(), &change)?.later;
        self.add_to_history(id.into(), change, later)?;
        if was_completed || self.db().state(id)? == ActivityState::Cancelled {
            self.warn_of_parts_left_with(id.into())?;
        }
        self.follow_history(id)
    }

    /// Completes a request or an activity. If the time given is before its other lines, such as when work
    /// is planned and recorded after the event, it is completed as of now, and the note says when it was done.
    pub fn complete(&mut self, of: impl Into<Ref>, mut change: StatusChange) -> Result<()> {
        let of = of.into();
        if self.neighbours(of, &change)?.later.is_some()
            && let Some(at) = change.at
        {
            change.note =
                filled(&phrases([Some(format!("Done {}", at.to_the_minute())), change.note]));
            change.at = Some(Moment::Time(self.now));
        }
        self.set_status_of_all(&[of], &change)
    }

    /// Sets one status on requests or activities. Of several, those that have it already are passed over.
    pub fn set_status_of_all(&mut self, items: &[Ref], change: &StatusChange) -> Result<()> {
        for &item in items {
            if items.len() > 1 && self.db().status(item)?.as_ref() == Some(&change.status) {
                continue;
            }
            match item.to::<WorkRequest>() {
                Some(request) => self.set_request_status(request, change.clone())?,
                None => self.set_activity_status(Id::new(item.instance), change.clone())?,
            }
        }
        Ok(())
    }

    /// Corrects when, by whom and why a status was set. The status itself stays.
    pub fn correct_status(&mut self, entry: Ref, change: StatusChange) -> Result<()> {
        self.refuse_future(&change)?;
        let history = self.db().history(subject(self.db(), entry)?)?;
        if history.into_iter().any(|old| old.id == entry && StatusChange::from(old) == change) {
            return Ok(());
        }
        for found in self.db().classes(entry)? {
            if found.role.as_deref() == Some(STATUS_CHANGE) {
                self.detach(found.assignment, entry)?;
            }
        }
        self.describe_status(entry, change)?;
        if let Some(activity) = subject(self.db(), entry)?.to() {
            self.follow_history(activity)?;
        }
        Ok(())
    }

    /// Finds where a change would fall in a history, and refuses one that is dated in the future.
    fn neighbours(&self, of: Ref, change: &StatusChange) -> Result<Neighbours> {
        self.refuse_future(change)?;
        // The change is sorted in among the entries as the only one without a status.
        let known = self.db().history(of)?.into_iter().map(|entry| (entry.at, Some(entry.status)));
        let mut history: Vec<_> = known.chain([(change.at, None)]).collect();
        sort_history(&mut history, |(at, _)| *at);
        let later = history.last().and_then(|(_, status)| status.clone());
        let before = history.into_iter().map_while(|(_, status)| status).last();
        Ok(Neighbours { before, later })
    }

    fn refuse_future(&self, change: &StatusChange) -> Result<()> {
        if let Some(at) = change.at
            && at.is_after(self.now)
        {
            let at = self.clock.on_the_wall(at).to_the_minute();
            return Err(error!("{at} has not come yet", at).field(FieldKey::When));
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
                "{name} is still {later}, which was set after that",
                name = label::short(self.db(), of)?,
                later = later.shown()
            ));
        }
        self.record_status(of, change)
    }

    /// Adds to a history without checking the move against the workflow, as an import must.
    pub fn record_status(&mut self, of: Ref, change: StatusChange) -> Result<()> {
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
        self.describe_status(entry, change)
    }

    /// AP239 puts no date, person or note on a status, so they go on a classification of it.
    fn describe_status(
        &mut self,
        entry: Ref,
        StatusChange { at, by, note, .. }: StatusChange,
    ) -> Result<()> {
        if at.is_none() && by.is_none() && note.is_none() {
            return Ok(());
        }
        let class = self.tx.insert(Class { description: note, ..Class::named(STATUS_CHANGE) })?;
        let change = self.classify(entry, STATUS_CHANGE, class)?;
        if let Some(at) = at {
            self.add_date(change.into(), STATUS_SET, at)?;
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
