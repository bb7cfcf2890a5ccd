//! The operations that add an entry to a register, or edit one, with all that belongs to the entry.

use chrono::NaiveDate;

use super::Register;
use crate::error::{FieldKey, Result};
use crate::language::phrase;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::work::plant::moves::Destination;
use crate::work::plant::place;
use crate::work::requests::changes::Change;
use crate::work::schedule::people::{PersonId, WorkTerms};
use crate::work::schedule::preventive;
use crate::work::{Done, Planner, label};

/// The whole content of an entry, for any register except the register of people.
pub enum EntryEdit {
    Asset {
        asset: Asset,
        parent: Option<ParentAsset>,
        home: Option<Id<Location>>,
        retired: Option<NaiveDate>,
        /// The day from which the asset has this parent and home. With None, they apply from the asset's last move.
        moved_on: Option<NaiveDate>,
    },
    Location {
        name: String,
        description: Option<String>,
        parent: Option<Id<Location>>,
        code: Option<String>,
    },
    Organization(Organization),
    Part(Part),
    Catalogue {
        item: ResourceItem,
        providers: Vec<Ref>,
    },
    Requirement(Requirement),
    Method(ActivityMethod),
    Class(Class),
    Unit {
        unit: Unit,
        subtype: Option<Kind>,
        /// The size of this unit in terms of another unit, such as 200 litres for a drum.
        factor: Option<Quantity>,
    },
}

/// The asset that another asset is part of.
pub enum ParentAsset {
    Known(Ref),
    /// The name is looked up after the asset is saved, so an asset that names itself is refused as a cycle.
    Named(String),
}

/// The content of an entry in the register of people.
pub struct PersonEdit {
    pub person: Person,
    /// With None, the person belongs to the site's own organization.
    pub organization: Option<Id<Organization>>,
    pub role: String,
    pub code: Option<String>,
}

impl Planner<'_, '_> {
    /// Adds an entry to its register, or edits the entry `old`.
    pub fn save_register_entry(&mut self, old: Option<Ref>, entry: EntryEdit) -> Result<Done> {
        let (register, saved): (_, Ref) = match entry {
            EntryEdit::Asset { asset, parent, home, retired, moved_on } => {
                let were_retired =
                    preventive::retired_routines(self.db(), self.settings, self.today())?;
                let id = self.save_entry(old.and_then(Ref::to), asset, FieldKey::Id)?;
                let parent = parent.map(|parent| match parent {
                    ParentAsset::Known(parent) => Ok(parent),
                    ParentAsset::Named(name) => self.find_or_add(Register::Assets, &name),
                });
                let parent = parent.transpose()?;
                if let Some(day) = moved_on {
                    let is_same_home =
                        place::home(self.db(), id)?.map(|(_, it)| it.location) == home;
                    let location = if is_same_home { Change::Keep } else { home.into() };
                    self.move_asset(
                        id,
                        &Destination { parent: parent.and_then(Ref::to).into(), location, day },
                    )?;
                } else {
                    self.set_parent(id.into(), parent)?;
                    self.set_home(id, home)?;
                }
                self.set_retired(id, retired)?;
                self.resume_unretired(&were_retired)?;
                (Register::Assets, id.into())
            }
            EntryEdit::Location { name, description, parent, code } => {
                let id = self.save_location(old.and_then(Ref::to), name, description, parent)?;
                self.set_code(id.into(), code.as_deref())?;
                (Register::Locations, id.into())
            }
            EntryEdit::Organization(organization) => {
                let id = self.save_entry(old.and_then(Ref::to), organization, FieldKey::Name)?;
                (Register::Organizations, id.into())
            }
            EntryEdit::Part(part) => {
                let id = self.save_entry(old.and_then(Ref::to), part, FieldKey::Id)?;
                (Register::Parts, id.into())
            }
            EntryEdit::Catalogue { item, providers } => {
                let id = self.save_entry(old.and_then(Ref::to), item, FieldKey::Name)?;
                self.set_providers(id, providers)?;
                (Register::Catalogue, id.into())
            }
            EntryEdit::Requirement(requirement) => {
                let id = self.save_requirement(old.and_then(Ref::to), requirement)?;
                (Register::Requirements, id.into())
            }
            EntryEdit::Method(method) => {
                let id = self.save_entry(old.and_then(Ref::to), method, FieldKey::Name)?;
                (Register::Methods, id.into())
            }
            EntryEdit::Class(class) => {
                (Register::Classes, self.save_class(old.and_then(Ref::to), class)?.into())
            }
            EntryEdit::Unit { unit, subtype, factor } => {
                let id = self.save_unit(old.and_then(Ref::to), unit, subtype)?;
                self.set_factor(id, factor).map_err(|error| error.field(FieldKey::OneIs))?;
                (Register::Units, id.into())
            }
        };
        self.saved_in(register, old, saved)
    }

    /// Adds a person to the register, or edits the entry `old`. Also saves the person's crafts,
    /// shifts and rate from `terms`.
    pub fn save_person_entry(
        &mut self,
        old: Option<PersonId>,
        PersonEdit { person, organization, role, code }: PersonEdit,
        terms: &WorkTerms,
    ) -> Result<Done> {
        let saved = self.save_person(old, person, organization, role)?;
        self.set_code(self.db().get(saved)?.concerned_person.into(), code.as_deref())?;
        self.set_work_terms(saved, terms)?;
        self.saved_in(Register::People, old.map(Ref::from), saved.into())
    }

    /// Says what was saved, as in "Added the asset P-101".
    fn saved_in(&self, register: Register, old: Option<Ref>, saved: Ref) -> Result<Done> {
        let (noun, name) = (register.noun_phrase(), label::short(self.db(), saved)?);
        Ok(Done::on(saved, label::added_or_edited(old, phrase!("the {noun} {name}", noun, name))))
    }
}
