//! The extra access that importers have to a change, and the side effects of the records that an import updates.
//!
//! A merge writes statuses and dates as they are in the file. Work that the file completes then goes through the same
//! code as work completed on the desk, so its parts are used and its hours are costed exactly once.

use chrono::NaiveDate;

use super::activities::checks;
use super::activities::done::{self, WorkDoneRecord};
use super::requests::request;
use super::requests::status;
use super::{Done, Planner, partners};
use crate::error::Result;
use crate::language::Phrase;
use crate::model::arm::{Activity, CheckLine, Kind, Status, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::words::DUE;
use crate::store::{StatusEntry, Tx};
use crate::work::requests::status_change::StatusChange;
use crate::work::requests::status_change::is_missed;

/// A request or an activity as it was before a file changed it.
pub(super) struct BeforeImport {
    record: Ref,
    due: Option<NaiveDate>,
    history: Vec<(Status, Option<Moment>)>,
    work_done: Option<WorkDoneRecord>,
    checks: Vec<CheckLine>,
    /// The sender of the file did not yet know that this work was completed.
    is_completion_unknown: bool,
    /// The file completes this work, but the work is deliberately reopened.
    is_kept_open: bool,
}

impl BeforeImport {
    fn had(&self, entry: &StatusEntry) -> bool {
        self.history.iter().any(|(status, at)| (status, *at) == (&entry.status, entry.set_at))
    }
}

/// Only `exchange/` uses this. The desk and the commands change the store through operations alone.
pub trait Importing<'tx> {
    fn tx(&mut self) -> &mut Tx<'tx>;

    /// Ends the change, with this summary for the journal.
    fn finish(&self, summary: Phrase) -> Done;

    /// Remembers the state of a stored record. Call this before the record is updated.
    fn before_update(&mut self, record: Ref) -> Result<()>;

    /// Notes that the sender wrote the file without knowing that this work was completed.
    fn completion_was_unknown(&mut self, record: Ref);

    /// Reopens a request that the file has completed, by setting its `earlier` status again.
    fn keep_open(&mut self, request: Ref, earlier: &StatusEntry) -> Result<()>;

    /// Applies to the updated records all the side effects that the same changes have on the desk.
    fn apply_update_effects(&mut self) -> Result<()>;
}

impl<'tx> Importing<'tx> for Planner<'_, 'tx> {
    fn tx(&mut self) -> &mut Tx<'tx> {
        self.tx
    }

    fn finish(&self, summary: Phrase) -> Done {
        Done::new(summary)
    }

    fn before_update(&mut self, record: Ref) -> Result<()> {
        if !matches!(record.kind, Kind::WorkRequest | Kind::Activity) {
            return Ok(());
        }
        let db = self.db();
        self.before_import.push(BeforeImport {
            record,
            due: db.day(record, DUE)?,
            history: db.history(record)?.into_iter().map(|it| (it.status, it.set_at)).collect(),
            work_done: record.to().map_or(Ok(None), |activity| done::read(db, activity))?,
            checks: record
                .to::<Activity>()
                .map_or(Ok(Vec::new()), |id| checks::of(db, id))?
                .into_iter()
                .map(|(_, it)| it)
                .collect(),
            is_completion_unknown: false,
            is_kept_open: false,
        });
        Ok(())
    }

    fn completion_was_unknown(&mut self, record: Ref) {
        if let Some(before) = self.before_import.iter_mut().rfind(|it| it.record == record) {
            before.is_completion_unknown = true;
        }
    }

    fn keep_open(&mut self, request: Ref, earlier: &StatusEntry) -> Result<()> {
        self.before_import
            .iter_mut()
            .filter(|it| it.record == request)
            .for_each(|it| it.is_kept_open = true);
        self.set_status_again(
            request,
            &StatusEntry { at: Some(Moment::Time(self.now)), ..earlier.clone() },
        )
    }

    fn apply_update_effects(&mut self) -> Result<()> {
        let mut updated = std::mem::take(&mut self.before_import);
        // A request's closing time comes from its activities, so the activities are processed first.
        updated.sort_by_key(|before| before.record.kind == Kind::WorkRequest);
        for before in updated {
            if !self.db().exists(before.record)? {
                continue;
            }
            self.keep_completed(&before)?;
            match before.record.to() {
                Some(request) => self.follow_request(request, &before)?,
                None => self.follow_activity(Id::new(before.record.instance), &before)?,
            }
        }
        Ok(())
    }
}

impl Planner<'_, '_> {
    pub fn is_completion(&self, of: Ref, status: &Status) -> bool {
        status::is_completion(&self.settings.workflow, of, status)
    }

    /// Whether this status entry is a planner's cancellation. Missed work and work withdrawn by its owner do not count.
    pub fn is_cancelled_by_hand(&self, of: Ref, entry: &StatusEntry) -> bool {
        match of.kind {
            Kind::WorkRequest => {
                self.settings.workflow.is_closed(Some(&entry.status))
                    && !self.is_completion(of, &entry.status)
                    && !is_missed(entry)
                    && !partners::is_withdrawal(entry)
            }
            _ => entry.is(ActivityState::Cancelled),
        }
    }

    /// Makes an earlier status the current one again, with the time at which it took effect.
    pub fn set_status_again(&mut self, of: Ref, entry: &StatusEntry) -> Result<()> {
        self.add_as_current(of, StatusChange { note: None, ..entry.clone().into() })
    }

    /// Keeps work completed if a later status was set by someone who did not know of the completion. The completion is
    /// set again, so that every site that receives this history sees the same current status.
    fn keep_completed(&mut self, before: &BeforeImport) -> Result<()> {
        let record = before.record;
        let history = self.db().history(record)?;
        let Some(at) = history.iter().rposition(|it| self.is_completion(record, &it.status)) else {
            return Ok(());
        };
        let (completion, later) = (&history[at], &history[at + 1..]);
        let has_crossed = if before.had(completion) {
            let was_current = before.history.last().is_some_and(|(it, _)| *it == completion.status);
            was_current && before.is_completion_unknown
        } else {
            later.iter().all(|entry| before.had(entry))
        };
        if has_crossed
            && !before.is_kept_open
            && later.last().is_some_and(|last| !self.is_cancelled_by_hand(record, last))
        {
            self.set_status_again(record, completion)?;
        }
        Ok(())
    }

    fn follow_request(&mut self, version: Id<WorkRequest>, before: &BeforeImport) -> Result<()> {
        self.keep_passed_due_date(version, before.due)?;
        let id = request::latest(self.db(), version)?;
        let was_completed =
            before.history.last().is_some_and(|(it, _)| self.is_completion(before.record, it));
        let Some(last) = self.db().history(id)?.pop() else { return Ok(()) };
        if was_completed || !self.is_completion(before.record, &last.status) {
            return Ok(());
        }
        let mut change = StatusChange::from(last.clone());
        // An imported list may give no date. The work then counts as done now, as in `complete`.
        if last.at.is_none() && last.by.is_none() && !self.tx.is_receiving() {
            change.at = Some(Moment::Time(self.now));
            self.rewrite_status(&last, change.clone())?;
        }
        self.complete_work_of(id, &StatusChange { note: None, ..change })
    }

    fn follow_activity(&mut self, id: Id<Activity>, before: &BeforeImport) -> Result<()> {
        for (_, check) in checks::of(self.db(), id)? {
            self.update_follow_up(before.checks.iter().find(|old| old.name == check.name), &check)?;
        }
        let Some(completion) = done::completion(self.db(), id)? else {
            if before.history.last().is_some_and(|(it, _)| self.is_completion(id.into(), it)) {
                self.warn_of_parts_left_with(id.into())?;
            }
            return self.keep_parts_issued(id);
        };
        match done::read(self.db(), id)? {
            None if before.history.last().is_some_and(|(it, _)| *it == completion.status) => Ok(()),
            None => self.record_work(id, completion.at, &[]),
            Some(record) if Some(&record) == before.work_done.as_ref() => Ok(()),
            Some(record) => self.take_parts_of_file(id, before.work_done.as_ref(), &record),
        }
    }
}
