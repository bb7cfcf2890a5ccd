//! The forms that say who works when, and what recurs.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits, edits_if};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::tui::forms::{crafts, plans, shifts, shortest, timing};
use crate::work::Site;
use crate::work::schedule::people::PersonId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ScheduleForm {
    /// Edits a routine. With None it adds a routine.
    Preventive(Option<Id<PreventivePlan>>),
    /// Edits several routines at once.
    Routines(Vec<Id<PreventivePlan>>),
    Craft(Option<Id<ResourceItem>>),
    Absence(Option<Id<Absence>>),
    /// Asks for the first day, and then works out the shortest schedule of the request's activities.
    Shortest(Id<WorkRequest>),
    /// Sets a person's crafts and shifts. With None it adds someone to the roster.
    Shifts(Option<PersonId>),
    /// Adds an absence of this person.
    Away(PersonId),
    /// Adds a stop window. The date is the Monday of the week shown. A typed weekday means the first such day on or
    /// after that Monday, or on or after today if today is later.
    NewStop(NaiveDate),
    EditStop(Id<StopWindow>),
    /// Moves an activity to a typed day and time.
    Move(Id<Activity>),
}

impl ScheduleForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::Preventive(id) => edits_if(id.is_some(), plans::preventive(site, *id)?),
            Self::Routines(ids) => edits(plans::routines(site, ids)?),
            Self::Craft(item) => edits_if(item.is_some(), crafts::craft(site, *item)?),
            Self::Absence(id) => edits_if(id.is_some(), crafts::absence(site, *id, None)?),
            Self::Shortest(request) => adds(shortest::form(site, *request)?),
            Self::Shifts(person) => edits_if(person.is_some(), shifts::person(site, *person)?),
            Self::Away(person) => adds(crafts::absence(site, None, Some(*person))?),
            Self::NewStop(monday) => adds(timing::stop(site, None, *monday)?),
            Self::EditStop(id) => edits(timing::stop(site, Some(*id), site.today())?),
            Self::Move(activity) => adds(timing::move_to(site, *activity)?),
        })
    }
}
