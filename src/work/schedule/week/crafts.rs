//! Crafts with their head counts and hours, and time off.

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Absence, Craft, ResourceItem};
use crate::model::entity::Id;
use crate::plan::roster::{self, Roster, Shift, Weekdays};
use crate::store::Db;
use crate::work::{Planner, Settings, label};

/// The roster, with the item of the catalogue and the name that each of its crafts stands for.
pub struct Crafts {
    pub roster: Roster,
    pub items: Vec<Id<ResourceItem>>,
    pub names: Vec<String>,
}

impl Crafts {
    pub fn read(db: &Db, settings: &Settings) -> Result<Self> {
        let mut crafts = Self {
            roster: Roster { crafts: Vec::new(), usual: settings.shift, holidays: Vec::new() },
            items: Vec::new(),
            names: Vec::new(),
        };
        let absences = db.all::<Absence>()?;
        for (id, craft) in db.all::<Craft>()? {
            let heads = |number: u32| number.try_into().unwrap_or(u16::MAX);
            let theirs = absences.iter().filter(|(_, it)| it.craft == Some(id));
            let absences = theirs
                .map(|(_, it)| (it.first_day..=it.last_day, it.head_count.map_or(u16::MAX, heads)))
                .collect();
            let shift = Shift {
                slots: roster::slots(craft.hours_a_day),
                days: craft.working_days.parse()?,
            };
            crafts.push(
                db,
                craft.resource_item,
                roster::Craft { heads: Some(heads(craft.head_count)), shift, absences },
            )?;
        }
        crafts.roster.holidays = absences
            .iter()
            .filter(|(_, it)| it.craft.is_none())
            .map(|(_, it)| it.first_day..=it.last_day)
            .collect();
        Ok(crafts)
    }

    pub fn index(&self, item: Id<ResourceItem>) -> Option<usize> {
        self.items.iter().position(|&known| known == item)
    }

    /// Takes in labour that is asked for though nobody has said how much of it there is.
    pub fn admit(&mut self, db: &Db, item: Id<ResourceItem>) -> Result<()> {
        if self.index(item).is_some() {
            return Ok(());
        }
        self.push(
            db,
            item,
            roster::Craft { heads: None, shift: self.roster.usual, absences: Vec::new() },
        )
    }

    fn push(&mut self, db: &Db, item: Id<ResourceItem>, craft: roster::Craft) -> Result<()> {
        self.names.push(label::short(db, item)?);
        self.items.push(item);
        self.roster.crafts.push(craft);
        Ok(())
    }
}

pub fn of_item(db: &Db, item: Id<ResourceItem>) -> Result<Option<(Id<Craft>, Craft)>> {
    Ok(db.referring(Craft::resource_item, item)?.pop())
}

impl Planner<'_, '_> {
    /// Sets how many of a craft there are, and when they work.
    pub fn save_craft(&mut self, mut craft: Craft) -> Result<Id<Craft>> {
        if craft.head_count > 9999 {
            return Err(error!("a craft has at most 9,999 people").field(FieldKey::People));
        }
        roster::slots_a_day(craft.hours_a_day).map_err(|error| error.field(FieldKey::HoursADay))?;
        craft.working_days = craft
            .working_days
            .parse::<Weekdays>()
            .map_err(|error| error.field(FieldKey::Days))?
            .to_string();
        let old = of_item(self.db(), craft.resource_item)?;
        self.tx.put(old.map(|(id, _)| id), craft)
    }

    pub fn save_absence(
        &mut self,
        id: Option<Id<Absence>>,
        absence: Absence,
    ) -> Result<Id<Absence>> {
        if absence.last_day < absence.first_day {
            return Err(error!(
                "it would end on {}, before it begins on {}",
                absence.last_day, absence.first_day
            )
            .field(FieldKey::Until));
        }
        self.tx.put(id, absence)
    }
}
