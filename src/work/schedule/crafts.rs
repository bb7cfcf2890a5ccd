//! Crafts with their head counts and hours, and time off.

use super::week::Fault;
use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Absence, Craft, ResourceItem};
use crate::model::entity::Id;
use crate::plan::shift::{Hours, Weekdays};
use crate::plan::time::{DAY, Minute, Span};
use crate::store::Db;
use crate::work::{Done, Planner, label};

pub fn of_item(db: &Db, item: Id<ResourceItem>) -> Result<Option<(Id<Craft>, Craft)>> {
    Ok(db.referring(Craft::resource_item, item)?.pop())
}

impl Planner<'_, '_> {
    /// Sets the head count and the working hours of a craft.
    pub fn save_craft(&mut self, mut craft: Craft) -> Result<Id<Craft>> {
        if craft.head_count > 9999 {
            return Err(error!("a craft has at most 9,999 people").field(FieldKey::People));
        }
        Hours::lasting(self.settings.usual_hours.starts, craft.hours_a_day)
            .map_err(|error| error.field(FieldKey::HoursADay))?;
        craft.working_days = craft
            .working_days
            .parse::<Weekdays>()
            .map_err(|error| error.field(FieldKey::Days))?
            .to_string();
        let old = of_item(self.db(), craft.resource_item)?;
        self.tx.put(old.map(|(id, _)| id), craft)
    }

    /// Adds time off, or edits the absence that `id` names. It warns of scheduled work in that time.
    pub fn save_absence(&mut self, id: Option<Id<Absence>>, absence: Absence) -> Result<Done> {
        if absence.last_day < absence.first_day {
            return Err(error!(
                "it would end on {last_day}, before it begins on {first_day}",
                last_day = absence.last_day,
                first_day = absence.first_day
            )
            .field(FieldKey::Until));
        }
        let name = absence.person.map(|person| label::short(self.db(), person)).transpose()?;
        let days =
            Span::new(Minute::start_of(absence.first_day), Minute::end_of(absence.last_day) + DAY);
        let saved = self.tx.put(id, absence)?;
        self.warn_of_faults(|item, fault| {
            let is_theirs =
                matches!(fault, Fault::Away(who) if name.as_ref().is_none_or(|name| name == who));
            is_theirs && item.spans.length_within(days) > 0
        })?;
        Ok(Done::on(saved, label::added_or_edited(id, label::phrase(self.db(), saved)?)))
    }

    /// Deletes a craft's head count and hours. The craft stays in the catalogue.
    pub fn delete_head_count(&mut self, item: Id<ResourceItem>) -> Result<Done> {
        match of_item(self.db(), item)? {
            Some((craft, _)) => self.delete_all(&[craft.into()]),
            None => Err(error!(
                "this craft has no head count; it is listed only because some work needs it"
            )),
        }
    }
}
