//! Work requests: reading, adding, editing and revising their content.

use crate::language::phrase;
use crate::work::plant::stand_in;
use chrono::NaiveDate;

use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::text::{excerpt, fold, natural_key, same};
use crate::model::words::{
    DUE, FIELD_VALUE, NOT_BEFORE, NOT_RECOMMENDED, PRIORITY, Priority, RAISED, RECOMMENDED,
};
use crate::store::{Classified, Condition, Db, Insert};
use crate::work::requests::status_change::StatusChange;
use crate::work::{Planner, label};

/// The content of one version of a request, without its history and its activities.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Request {
    /// A new request with None here is given the next number.
    pub id: Option<RequestId>,
    pub description: Option<String>,
    pub purpose: String,
    pub priority: Option<Priority>,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// None of the request's work may be scheduled before this day.
    pub not_before: Option<NaiveDate>,
    /// The assets, parts, people and places affected. A place is listed as itself, not as its stand-in.
    pub affected: Vec<Ref>,
    pub recommended: Vec<Id<ActivityMethod>>,
    pub avoided: Vec<Id<ActivityMethod>>,
    /// The names and values of the named fields, such as the extra columns of an imported spreadsheet.
    pub fields: Vec<(String, String)>,
}

impl Request {
    pub fn assets(&self) -> Vec<Id<Asset>> {
        self.affected.iter().filter_map(|item| item.to()).collect()
    }
}

pub fn read(db: &Db, id: Id<WorkRequest>) -> Result<Request> {
    let WorkRequest { request_id, description, purpose, .. } = db.get(id)?;
    let classes = db.classes(id)?;
    let methods = db.referring(ActivityMethodAssignment::associated_request, id)?;
    let methods = |relation: &str| {
        let related =
            methods.iter().filter(|(_, assignment)| same(&assignment.relation_type, relation));
        related.map(|(_, assignment)| assignment.assigned_method).collect()
    };
    Ok(Request {
        id: Some(request_id),
        description,
        purpose,
        priority: classes.iter().rev().find_map(Classified::priority),
        raised: db.day(id, RAISED)?,
        due: db.day(id, DUE)?,
        not_before: db.day(id, NOT_BEFORE)?,
        affected: affected(db, id)?,
        recommended: methods(RECOMMENDED),
        avoided: methods(NOT_RECOMMENDED),
        fields: classes.iter().filter_map(field).collect(),
    })
}

/// Reads a class of a request as a named field, whose name is the role. None for the priority and for notes.
fn field(found: &Classified) -> Option<(String, String)> {
    if found.priority().is_some() || found.is_note() {
        return None;
    }
    Some((found.role.clone().unwrap_or_else(|| "class".into()), found.class.name.clone()))
}

fn affected(db: &Db, id: Id<WorkRequest>) -> Result<Vec<Ref>> {
    let mut affected = Vec::new();
    for (_, assignment) in db.referring(AffectedItemsAssignment::assigned_work_request, id)? {
        for item in assignment.items.0 {
            let item = resolve_stand_in(db, item.into())?;
            if !affected.contains(&item) {
                affected.push(item);
            }
        }
    }
    Ok(affected)
}

/// Returns the location that an item stands in for, or else the item itself.
fn resolve_stand_in(db: &Db, item: Ref) -> Result<Ref> {
    let Some(resource_item) = item.to() else { return Ok(item) };
    Ok(stand_in::location_of_stand_in(db, resource_item)?.map_or(item, Ref::from))
}

/// The latest version of the request that an id names. Case matters only where two ids differ by it.
pub fn find(db: &Db, id: &str) -> Result<Id<WorkRequest>> {
    if let Some((latest, _)) = db.versions(&id.into())?.pop() {
        return Ok(latest);
    }
    let mut alike = Vec::new();
    for found in db.matching(&Condition::Id(vec![fold(id)]))? {
        if fold(&db.get(found)?.request_id) == fold(id) {
            alike.push(found);
        }
    }
    match alike[..] {
        [only] => Ok(only),
        _ => Err(error!("there is no request “{id}”", id = excerpt(id))
            .of_kind(ErrorKind::NotFound)
            .hint(phrase!("`wrenchdesk list` shows the ids"))),
    }
}

/// The request or, if there is none, the activity that an id names.
pub fn find_work(db: &Db, id: &str) -> Result<Ref> {
    match find(db, id) {
        Err(error) if error.kind == ErrorKind::NotFound => {}
        found => return found.map(Ref::from),
    }
    let mut activities = db.having(Activity::id, id)?;
    if activities.is_empty() {
        activities = db.having(Activity::id, &id.to_uppercase())?;
    }
    // A record of work done may have the same id as its planned activity, so such records are skipped.
    let mut planned = Vec::new();
    for (activity, _) in activities {
        if db.as_subtype::<ActivityActual>(activity)?.is_none() {
            planned.push(activity);
        }
    }
    match planned[..] {
        [only] => Ok(only.into()),
        [] => Err(error!("there is no request or activity “{id}”", id = excerpt(id))
            .of_kind(ErrorKind::NotFound)
            .hint(phrase!("`wrenchdesk list` and `wrenchdesk show` give the ids"))),
        _ => Err(error!("{count} activities have the id {id}", count = planned.len(), id)
            .hint(phrase!("choose the one that you mean on the desk"))),
    }
}

pub fn latest(db: &Db, version: Id<WorkRequest>) -> Result<Id<WorkRequest>> {
    Ok(db.versions(&db.get(version)?.request_id)?.pop().map_or(version, |(latest, _)| latest))
}

impl Planner<'_, '_> {
    /// Adds a request that a user has entered. It must have a description, and gets the first status of the workflow.
    pub fn raise(&mut self, request: Request) -> Result<Id<WorkRequest>> {
        if request.description.is_none() {
            return Err(error!("a request needs a description").field(FieldKey::Description));
        }
        // Date the first status on the day raised, so that work entered afterwards can get statuses dated before today.
        let earlier = request.raised.filter(|&day| day < self.today());
        let id = self.add_request(request)?;
        let change = StatusChange {
            status: self.settings.workflow.first.clone(),
            at: Some(earlier.map_or(Moment::Time(self.now), Moment::Day)),
            by: Some(self.me()?),
            note: None,
        };
        self.record_status(id.into(), change)?;
        Ok(id)
    }

    /// Adds the first version of a request, with no history.
    pub fn add_request(&mut self, request: Request) -> Result<Id<WorkRequest>> {
        let request_id = match &request.id {
            Some(id) => self.claim_id(id)?,
            None => self.tx.next_id(WorkRequest::request_id, &self.settings.request_prefix)?.into(),
        };
        self.add_version(request_id, VersionId::first(), request)
    }

    /// Reserves an id that the user chose. Refuses an id that another request has.
    fn claim_id(&mut self, id: &RequestId) -> Result<RequestId> {
        if !self.db().having(WorkRequest::request_id, id)?.is_empty() {
            return Err(error!("there is already a request {id}", id).field(FieldKey::Id));
        }
        self.tx.reserve_id(id, &self.settings.request_prefix)?;
        Ok(id.clone())
    }

    fn add_version(
        &mut self,
        request_id: RequestId,
        version_id: VersionId,
        request: Request,
    ) -> Result<Id<WorkRequest>> {
        let description = request.description.clone();
        let purpose = request.purpose.clone();
        let id = self.tx.insert(WorkRequest { request_id, version_id, description, purpose })?;
        self.write_details(id, &Request::default(), &request)?;
        Ok(id)
    }

    /// Corrects a version in place. If the request's id is changed, it is changed in every version.
    pub fn edit_request(&mut self, id: Id<WorkRequest>, request: Request) -> Result<()> {
        let old = read(self.db(), id)?;
        if let (Some(from), Some(to)) = (&old.id, &request.id)
            && from != to
        {
            let request_id = self.claim_id(to)?;
            for (version, entity) in self.db().versions(from)? {
                self.tx
                    .update(version, WorkRequest { request_id: request_id.clone(), ..entity })?;
            }
        }
        let description = request.description.clone();
        let purpose = request.purpose.clone();
        self.tx.update(id, WorkRequest { description, purpose, ..self.db().get(id)? })?;
        self.write_details(id, &old, &request)?;
        self.keep_passed_due_date(id, old.due)
    }

    /// Records a due date that had passed when it was postponed or removed, because the figures still use that date. A
    /// due date earlier than the day the request was raised must have been a mistake, and is not recorded.
    pub(in crate::work) fn keep_passed_due_date(
        &mut self,
        id: Id<WorkRequest>,
        old: Option<NaiveDate>,
    ) -> Result<()> {
        let db = self.db();
        let Some(due) = old.filter(|&due| due < self.today()) else { return Ok(()) };
        let is_put_off = db.day(id, DUE)?.is_none_or(|new| new > due);
        if is_put_off
            && db.day(id, RAISED)?.is_none_or(|raised| raised <= due)
            && db.referring(PassedDueDate::work_request, id)?.iter().all(|(_, it)| it.due > due)
        {
            self.tx.insert(PassedDueDate { work_request: id, due })?;
        }
        Ok(())
    }

    /// Renames the latest version. The new version id must still sort after the ids of the other versions.
    pub(in crate::work) fn rename_version(
        &mut self,
        id: Id<WorkRequest>,
        version_id: VersionId,
    ) -> Result<()> {
        let old = self.db().get(id)?;
        let mut others =
            self.db().versions(&old.request_id)?.into_iter().filter(|(other, _)| *other != id);
        if version_id != old.version_id
            && let Some((_, last)) = others.next_back()
            && natural_key(&last.version_id) >= natural_key(&version_id)
        {
            return Err(error!(
                "it must come after version {version_id}",
                version_id = last.version_id
            )
            .field(FieldKey::Version));
        }
        self.tx.update(id, WorkRequest { version_id, ..old })
    }

    /// Creates a new version, which gets the history, notes, orders and people of the previous version. The previous
    /// version is not changed.
    pub fn revise(&mut self, last: Id<WorkRequest>, request: Request) -> Result<Id<WorkRequest>> {
        let WorkRequest { request_id, version_id, .. } = self.db().get(latest(self.db(), last)?)?;
        let id = self.add_version(request_id, version_id.next(), request)?;
        for entry in self.db().history(last)? {
            self.copy_status(id.into(), &entry)?;
        }
        self.keep_passed_due_date(id, self.db().day(last, DUE)?)?;
        self.copy_notes(last.into(), id.into())?;
        for (_, failure) in self.db().referring(Failure::work_request, last)? {
            self.tx.insert(Failure { work_request: id, ..failure })?;
        }
        for (order, _) in self.db().referring(WorkOrder::in_response_to, last)? {
            self.tx.add_member(order, id.into())?;
        }
        for (assignment, _) in self.db().referring(PartyAssignment::items, last)? {
            self.tx.add_member(assignment, id.into())?;
        }
        Ok(id)
    }

    /// Writes the dates, classes, affected items and methods that differ between `old` and `new`.
    pub(super) fn write_details(
        &mut self,
        id: Id<WorkRequest>,
        old: &Request,
        new: &Request,
    ) -> Result<()> {
        let days = [
            (RAISED, old.raised, new.raised),
            (DUE, old.due, new.due),
            (NOT_BEFORE, old.not_before, new.not_before),
        ];
        for (role, old, new) in days {
            if let (None, Some(day)) = (old, new) {
                self.add_date(id.into(), role, Moment::Day(day))?;
            } else if old != new {
                self.set_day(id, role, new)?;
            }
        }
        self.write_classes(id.into(), old, new)?;
        self.write_affected(id, &old.affected, &new.affected)?;
        self.write_methods(id, old, new)
    }

    fn write_classes(&mut self, item: Ref, old: &Request, new: &Request) -> Result<()> {
        let has_new_priority = old.priority != new.priority;
        if old.priority.is_some() || !old.fields.is_empty() {
            for found in self.db().classes(item)? {
                let is_gone = match field(&found) {
                    Some(field) => !new.fields.contains(&field),
                    None => has_new_priority && !found.is_note(),
                };
                if is_gone {
                    self.detach(found.assignment, item)?;
                }
            }
        }
        if has_new_priority && let Some(priority) = new.priority {
            self.add_class(item, PRIORITY, priority.class())?;
        }
        for (index, field @ (name, value)) in new.fields.iter().enumerate() {
            if !old.fields.contains(field) && !new.fields[..index].contains(field) {
                self.add_class(
                    item,
                    name,
                    Class { id: FIELD_VALUE.into(), ..Class::named(value) },
                )?;
            }
        }
        Ok(())
    }

    fn write_affected(&mut self, id: Id<WorkRequest>, old: &[Ref], new: &[Ref]) -> Result<()> {
        if old.iter().any(|item| !new.contains(item)) {
            for (assignment, found) in
                self.db().referring(AffectedItemsAssignment::assigned_work_request, id)?
            {
                for item in found.items.0.into_iter().map(Ref::from) {
                    if !new.contains(&resolve_stand_in(self.db(), item)?) {
                        self.detach(assignment, item)?;
                    }
                }
            }
        }
        let mut added = Vec::new();
        for &item in new.iter().filter(|item| !old.contains(item)) {
            added.push(self.affected_item(item)?);
        }
        if !added.is_empty() {
            self.tx
                .insert(AffectedItemsAssignment { assigned_work_request: id, items: Set(added) })?;
        }
        Ok(())
    }

    fn write_methods(&mut self, id: Id<WorkRequest>, old: &Request, new: &Request) -> Result<()> {
        let relations = [
            (RECOMMENDED, &old.recommended, &new.recommended),
            (NOT_RECOMMENDED, &old.avoided, &new.avoided),
        ];
        for (relation, old_methods, methods) in
            relations.into_iter().filter(|(_, old, new)| old != new)
        {
            if let Some(&both) = new.avoided.iter().find(|method| new.recommended.contains(method))
            {
                let name = label::short(self.db(), both)?;
                return Err(
                    error!("“{name}” cannot be both used and avoided", name).field(FieldKey::Avoid)
                );
            }
            for (assignment, found) in
                self.db().referring(ActivityMethodAssignment::associated_request, id)?
            {
                if same(&found.relation_type, relation) && !methods.contains(&found.assigned_method)
                {
                    self.tx.remove(assignment)?;
                }
            }
            for &assigned_method in methods.iter().filter(|method| !old_methods.contains(method)) {
                let relation_type = relation.into();
                self.tx.insert(ActivityMethodAssignment {
                    relation_type,
                    assigned_method,
                    associated_request: id,
                })?;
            }
        }
        Ok(())
    }
}
