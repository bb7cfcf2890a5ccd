//! Merging requests that are about the same problem. One request is kept, and the others are closed.

use super::request::{self, Request};
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::{PreventiveRequest, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::text::join_with_dots;
use crate::model::words::{DUPLICATE_OF, REQUESTER};
use crate::store::Db;
use crate::work::activities::{activity, assignment};
use crate::work::{Done, Planner, label};

/// Suggests which request to keep: the first that has planned work or was raised by a routine, or
/// else the first in the list.
pub fn suggest_request_to_keep(
    db: &Db,
    requests: &[Id<WorkRequest>],
) -> Result<Option<Id<WorkRequest>>> {
    for &id in requests {
        if has_own_work(db, id, None)? || is_from_routine(db, id)? {
            return Ok(Some(id));
        }
    }
    Ok(requests.first().copied())
}

/// Whether request `id` has an activity that is not cancelled and is not shared with request `other`.
fn has_own_work(db: &Db, id: Id<WorkRequest>, other: Option<Id<WorkRequest>>) -> Result<bool> {
    let shared = match other {
        Some(other) => activity::of_request(db, other)?,
        None => Vec::new(),
    };
    for activity in activity::of_request(db, id)? {
        if !shared.contains(&activity) && db.state(activity)? != ActivityState::Cancelled {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_from_routine(db: &Db, id: Id<WorkRequest>) -> Result<bool> {
    for (version, _) in db.versions(&db.get(id)?.request_id)? {
        if !db.referring(PreventiveRequest::work_request, version)?.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Planner<'_, '_> {
    /// Merges `requests` into `kept`, which may be among them.
    pub fn merge_requests(
        &mut self,
        kept: Id<WorkRequest>,
        requests: &[Id<WorkRequest>],
    ) -> Result<Done> {
        let db = self.db();
        let kept = request::latest(db, kept)?;
        let kept_name = label::short(db, kept)?;
        let mut duplicates = Vec::new();
        for &version in requests {
            let id = request::latest(db, version)?;
            if id != kept && !duplicates.contains(&id) {
                duplicates.push(id);
            }
        }
        if duplicates.is_empty() {
            return Err(error!("{kept_name} cannot be merged into itself", kept_name));
        }
        let Some(cancelled) = self.settings.workflow.cancelled() else {
            return Err(error!("the config has no status that closes a request as not done"));
        };
        self.refuse_closed(kept)?;
        for &duplicate in &duplicates {
            self.refuse_as_duplicate(duplicate, kept)?;
            self.take_over(kept, duplicate)?;
            let closing = self.status_now(cancelled, Some(format!("{DUPLICATE_OF}{kept_name}")))?;
            self.set_request_status(duplicate, closing)?;
        }
        Ok(Done::on(
            kept,
            phrase!(
                "Merged {duplicates} into {kept_name}",
                duplicates = label::several(db, &duplicates)?,
                kept_name
            ),
        ))
    }

    fn refuse_as_duplicate(&self, id: Id<WorkRequest>, kept: Id<WorkRequest>) -> Result<()> {
        self.refuse_closed(id)?;
        let name = label::short(self.db(), id)?;
        if has_own_work(self.db(), id, Some(kept))? {
            return Err(error!("{name} has activities of its own, which would be lost", name)
                .hint(phrase!("keep that request, or cancel its activities first"))
                .field(FieldKey::Keep));
        }
        if is_from_routine(self.db(), id)? {
            return Err(error!("{name} is preventive work, which would count as not done", name)
                .hint(phrase!("keep that request"))
                .field(FieldKey::Keep));
        }
        Ok(())
    }

    /// Copies a duplicate's content to the kept request. The description and any conflicting values go into a note.
    fn take_over(&mut self, kept: Id<WorkRequest>, duplicate: Id<WorkRequest>) -> Result<()> {
        let db = self.db();
        let theirs = request::read(db, duplicate)?;
        let mut merged = request::read(db, kept)?;
        let mut said = vec![theirs.description.clone()];
        said.extend(absorb(&mut merged, theirs).into_iter().map(Some));
        self.edit_request(kept, merged)?;
        self.copy_notes(duplicate.into(), kept.into())?;
        self.copy_attachments(duplicate.into(), kept.into())?;
        for assigned in assignment::on(db, &[duplicate.into()])? {
            if assigned.role == REQUESTER {
                self.assign(assigned.who, REQUESTER, &[kept.into()])?;
            }
        }
        let text =
            format!("Merged from {}: {}", label::short(db, duplicate)?, join_with_dots(said));
        self.add_note(kept.into(), text.trim_end_matches([':', ' ']))
    }
}

/// Adds the duplicate's values that `kept` lacks, and gives `kept` the higher priority and the earlier due date.
/// Returns descriptions of the other values in which the duplicate differs.
fn absorb(kept: &mut Request, duplicate: Request) -> Vec<String> {
    let mut differences = Vec::new();
    kept.priority = [kept.priority, duplicate.priority].into_iter().flatten().min();
    kept.due = [kept.due, duplicate.due].into_iter().flatten().min();
    kept.not_before = kept.not_before.or(duplicate.not_before);
    if let Some(day) = duplicate.not_before.filter(|&day| Some(day) != kept.not_before) {
        differences.push(format!("not before {day}"));
    }
    if duplicate.purpose != kept.purpose {
        differences.push(duplicate.purpose);
    }
    for item in duplicate.affected {
        if !kept.affected.contains(&item) {
            kept.affected.push(item);
        }
    }
    let judged = [&kept.recommended[..], &kept.avoided].concat();
    kept.recommended.extend(duplicate.recommended.iter().filter(|plan| !judged.contains(plan)));
    kept.avoided.extend(duplicate.avoided.iter().filter(|plan| !judged.contains(plan)));
    for field in duplicate.fields {
        if kept.fields.iter().all(|(name, _)| *name != field.0) {
            kept.fields.push(field);
        } else if !kept.fields.contains(&field) {
            differences.push(format!("{} {}", field.0, field.1));
        }
    }
    differences
}
