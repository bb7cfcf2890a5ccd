//! Editing selected fields of many requests or activities at once. The other fields keep their values.

use chrono::NaiveDate;

use super::request;
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::{Activity, Kind, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::same;
use crate::model::words::{NOT_BEFORE, NOTE, PLANNED_START, Priority};
use crate::work::activities::activity;
use crate::work::{Done, Planner, label};

/// The built-in fields of a request. A new named field may not use these names.
const OWN_NAMES: [&str; 10] = [
    "id",
    "description",
    "status",
    "priority",
    "purpose",
    "asset",
    "raised",
    "due",
    NOT_BEFORE,
    NOTE,
];

/// An edit to an optional value.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Change<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T> From<Option<T>> for Change<T> {
    /// None becomes `Clear`.
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Clear, Self::Set)
    }
}

impl<T: Clone> Change<T> {
    pub(in crate::work) fn applied_to(&self, old: Option<T>) -> Option<T> {
        match self {
            Self::Keep => old,
            Self::Clear => None,
            Self::Set(new) => Some(new.clone()),
        }
    }

    fn is_keep(&self) -> bool {
        matches!(self, Self::Keep)
    }
}

/// The edits to apply. A field that is None or `Keep` is left unchanged.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BulkEdit {
    pub description: Option<String>,
    pub priority: Change<Priority>,
    pub due: Change<NaiveDate>,
    pub not_before: Change<NaiveDate>,
    pub purpose: Option<String>,
    /// Replaces the assets that the request affects.
    pub assets: Option<Vec<Ref>>,
    /// The names of fields, each with its new value. A value of None removes the field.
    pub fields: Vec<(String, Option<String>)>,
    pub needs_stop: Option<bool>,
}

impl BulkEdit {
    /// Names the first of these changes that applies only to requests, and not to activities.
    fn only_for_requests(&self) -> Option<&'static str> {
        let given = [
            (!self.priority.is_keep(), tr!("priority")),
            (!self.due.is_keep(), tr!("due date")),
            (self.purpose.is_some(), tr!("purpose")),
            (self.assets.is_some(), tr!("asset")),
            (!self.fields.is_empty(), tr!("named field")),
        ];
        given.into_iter().find(|(is_given, _)| *is_given).map(|(_, name)| name)
    }
}

impl Planner<'_, '_> {
    /// Makes the same changes to each of these requests and activities.
    pub fn edit_all(&mut self, items: &[Ref], mut changes: BulkEdit) -> Result<Done> {
        self.normalize_field_names(&mut changes.fields)?;
        for &item in items {
            match item.to() {
                Some(request) => self.change_request(request, &changes)?,
                None => self.change_activity(Id::new(item.instance), &changes)?,
            }
        }
        let summary = phrase!("Edited {names}", names = label::several(self.db(), items)?);
        Ok(Done::on_only(items, summary))
    }

    /// Gives each name its stored spelling, so that "cost" does not create a second field beside "Cost".
    fn normalize_field_names(&mut self, fields: &mut [(String, Option<String>)]) -> Result<()> {
        if fields.is_empty() {
            return Ok(());
        }
        let known = self.db().field_names()?;
        for at in 0..fields.len() {
            let (name, value) = &fields[at];
            let found = known.iter().find(|known| *known == name);
            if let Some(found) = found.or_else(|| known.iter().find(|known| same(known, name))) {
                fields[at].0.clone_from(found);
            } else if OWN_NAMES.iter().any(|own| same(own, name)) {
                return Err(error!(
                    "“{name}” is a built-in field of a request, so a named field cannot have this name",
                    name
                )
                .field(FieldKey::NewField));
            } else if value.is_none() {
                return Err(error!("there is no field “{name}” to take away", name));
            } else {
                self.warn(tr!("no request had a field {name} before", name));
            }
            let name = &fields[at].0;
            if fields[..at].iter().any(|(earlier, _)| earlier == name) {
                return Err(
                    error!("the field {name} is given twice", name).field(FieldKey::NewField)
                );
            }
        }
        Ok(())
    }

    fn change_request(&mut self, version: Id<WorkRequest>, changes: &BulkEdit) -> Result<()> {
        let id = request::latest(self.db(), version)?;
        if changes.needs_stop.is_some() {
            let name = label::short(self.db(), id)?;
            return Err(error!("{name} is a request; a stop can be set only on an activity", name));
        }
        let mut request = request::read(self.db(), id)?;
        request.description = changes.description.clone().or(request.description);
        request.purpose = changes.purpose.clone().unwrap_or(request.purpose);
        request.priority = changes.priority.applied_to(request.priority);
        request.due = changes.due.applied_to(request.due);
        request.not_before = changes.not_before.applied_to(request.not_before);
        if let Some(assets) = &changes.assets {
            request.affected.retain(|item| item.kind != Kind::ProductAsIndividual);
            for asset in assets {
                if !request.affected.contains(asset) {
                    request.affected.push(*asset);
                }
            }
        }
        for (name, value) in &changes.fields {
            request.fields.retain(|(old, _)| old != name);
            if let Some(value) = value {
                request.fields.push((name.clone(), value.clone()));
            }
        }
        let has_new_dates = !changes.due.is_keep() || !changes.not_before.is_keep();
        if has_new_dates
            && request.due.zip(request.not_before).is_some_and(|(due, first)| due < first)
        {
            self.warn(tr!(
                "{name} is due before it may start",
                name = label::short(self.db(), id)?
            ));
        }
        if let Change::Set(day) = changes.not_before {
            for activity in activity::of_request(self.db(), id)? {
                self.warn_if_scheduled_before(activity, day)?;
            }
        }
        self.edit_request(id, request)
    }

    fn change_activity(&mut self, id: Id<Activity>, changes: &BulkEdit) -> Result<()> {
        let activity = self.db().get(id)?;
        if let Some(what) = changes.only_for_requests() {
            return Err(error!("{id} is an activity, which has no {what}", id = activity.id, what)
                .hint(phrase!("edit its request instead")));
        }
        let description = changes.description.clone().or(activity.description);
        self.tx.update(id, Activity { description, ..activity })?;
        let not_before = changes.not_before.applied_to(self.db().day(id, NOT_BEFORE)?);
        self.set_day(id, NOT_BEFORE, not_before)?;
        if let Change::Set(day) = changes.not_before {
            self.warn_if_scheduled_before(id, day)?;
        }
        if let Some(is_needed) = changes.needs_stop {
            self.set_needs_stop(id, is_needed)?;
        }
        Ok(())
    }

    fn warn_if_scheduled_before(&mut self, id: Id<Activity>, day: NaiveDate) -> Result<()> {
        if let Some(start) = self.db().day(id, PLANNED_START)?
            && start < day
            && self.db().state(id)?.is_pending()
        {
            let name = label::short(self.db(), id)?;
            self.warn(tr!(
                "{name} is still scheduled for {start}, before it may start",
                name,
                start
            ));
        }
        Ok(())
    }
}
