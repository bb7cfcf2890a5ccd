//! Adding entries to the registers, and editing them.

use super::{Register, any_versions};
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Entity, Id, PossiblyEmptySet, Ref};
use crate::model::quantity::is_same_unit;
use crate::model::text::{filled, same};
use crate::work::plant::{place, tree};
use crate::work::{Done, Planner, label};

impl Planner<'_, '_> {
    /// Returns the entry that a text names. If there is none, adds an entry with that text as its id and name.
    pub fn find_or_add(&mut self, register: Register, text: &str) -> Result<Ref> {
        let text = &filled(text)
            .ok_or_else(|| error!("a new {noun} needs a name", noun = register.noun()))?;
        match register.find(self.db(), text)? {
            Some(found) => Ok(found),
            None => self.add_named(register, text),
        }
    }

    /// Finds or adds an entry, and warns if it is new. Without the warning, a mistyped name on a
    /// command line would add an entry unnoticed.
    pub fn entry_named(&mut self, register: Register, text: &str) -> Result<Ref> {
        let entry = self.find_or_add(register, text)?;
        if self.tx.is_new(entry) {
            self.warn(match register {
                Register::Catalogue => {
                    tr!("{text} was not in the catalogue, and has been entered", text)
                }
                _ => tr!(
                    "{text} was not in the register of {register}, and has been entered",
                    text,
                    register = register.title().to_lowercase()
                ),
            });
            self.warn_of_near_match(register, entry)?;
        }
        Ok(entry)
    }

    pub(super) fn warn_of_near_match(&mut self, register: Register, new: Ref) -> Result<()> {
        let name = label::short(self.db(), new)?;
        if let Some(near) = register.near_match(self.db(), &name, Some(new))? {
            self.warn(tr!(
                "{name} is much like {near}; if they are one {noun}, merge them",
                name,
                near,
                noun = register.noun()
            ));
        }
        Ok(())
    }

    pub fn asset_named(&mut self, id: &str) -> Result<Ref> {
        self.entry_named(Register::Assets, id)
    }

    /// Adds an entry without looking for an existing one. The caller must know that the entry is new.
    pub fn add_named(&mut self, register: Register, text: &str) -> Result<Ref> {
        let id = text.into();
        let name = text.to_owned();
        let description = None;
        Ok(match register {
            Register::Assets => self.tx.insert(Asset { id, name, description })?.into(),
            Register::Parts => self.tx.insert(Part { id, name, description })?.into(),
            Register::Requirements => {
                self.save_requirement(None, Requirement { id, name, description })?.into()
            }
            Register::Locations => {
                let add = |planner: &mut Self, name, parent| {
                    planner.put_location(None, name, None, parent)
                };
                self.location_by_path(text, add)?.into()
            }
            Register::Organizations => self.tx.insert(Organization { id: None, name })?.into(),
            Register::Catalogue => self.tx.insert(ResourceItem { name, description })?.into(),
            Register::Classes => self.save_class(None, Class::named(text))?.into(),
            Register::Activities => {
                return Err(error!("an activity must be planned from a request"));
            }
            Register::Units => self.unit(text)?.into(),
            Register::People => {
                self.save_person(None, Person::named(text), None, String::new())?.into()
            }
            Register::Methods => self
                .tx
                .insert(ActivityMethod {
                    name,
                    description,
                    consequence: None,
                    purpose: String::new(),
                })?
                .into(),
        })
    }

    /// Saves an entry whose key must be unique in its register.
    pub(in crate::work) fn save_entry<E: Entity>(
        &mut self,
        id: Option<Id<E>>,
        entity: E,
        field: FieldKey,
    ) -> Result<Id<E>> {
        let old_key = id.map(|id| label::short(self.db(), id)).transpose()?;
        let id = self.tx.put(id, entity)?;
        let key = label::short(self.db(), id)?;
        // Only a new or changed key is checked, so that duplicates from an import can still be edited.
        let is_same = if E::KIND == Kind::Unit { is_same_unit } else { same };
        if old_key.as_ref() != Some(&key)
            && let Some(register) = Register::of(E::KIND)
            && register
                .unsorted(self.db())?
                .iter()
                .any(|other| other.item != id.into() && is_same(&other.key, &key))
        {
            let refusal = error!(
                "the {noun} “{key}” is already in the register",
                noun = register.noun(),
                key
            )
            .field(field);
            let may_merge = old_key.is_some() && Register::MERGEABLE.contains(&register);
            return Err(if may_merge {
                refusal.hint(phrase!("if they are duplicates, merge them"))
            } else {
                refusal
            });
        }
        Ok(id)
    }

    /// Finds or creates the location with a path such as "Pump house > Bay 2", one level at a time. `add` creates a
    /// missing level, given its name and its parent.
    pub fn location_by_path(
        &mut self,
        path: &str,
        mut add: impl FnMut(&mut Self, String, Option<Id<Location>>) -> Result<Id<Location>>,
    ) -> Result<Id<Location>> {
        let mut parent: Option<Id<Location>> = None;
        for name in path.split(['>', '›']).filter_map(filled) {
            let known = match parent {
                Some(_) => self.location_within(parent, &name, None)?,
                None => Register::Locations.find(self.db(), &name)?.and_then(Ref::to),
            };
            parent = Some(match known {
                Some(known) => known,
                None => add(self, name, parent)?,
            });
        }
        parent.ok_or_else(|| error!("a location needs a name"))
    }

    fn location_within(
        &self,
        parent: Option<Id<Location>>,
        name: &str,
        except: Option<Id<Location>>,
    ) -> Result<Option<Id<Location>>> {
        for (id, location) in self.db().all::<Location>()? {
            if Some(id) != except
                && same(&location.name, name)
                && tree::parent(self.db(), id)? == parent.map(Ref::from)
            {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Saves a location. Two locations may have the same name only if they have different parents.
    pub(in crate::work) fn save_location(
        &mut self,
        id: Option<Id<Location>>,
        name: String,
        description: Option<String>,
        parent: Option<Id<Location>>,
    ) -> Result<Id<Location>> {
        if let Some(twin) = self.location_within(parent, &name, id)? {
            return Err(error!(
                "the location “{twin}” is already in the register",
                twin = label::long(self.db(), twin)?
            )
            .field(FieldKey::Name));
        }
        self.put_location(id, name, description, parent)
    }

    /// Like `save_location`, but allows a duplicate name under the same parent, which an imported file may contain.
    pub fn put_location(
        &mut self,
        id: Option<Id<Location>>,
        name: String,
        description: Option<String>,
        parent: Option<Id<Location>>,
    ) -> Result<Id<Location>> {
        let alternative_location_representations = PossiblyEmptySet(Vec::new());
        let id = self.tx.put(
            id,
            Location { name: name.clone(), description, alternative_location_representations },
        )?;
        self.set_parent(id.into(), parent.map(Ref::from))?;
        for stand_in in place::stand_ins(self.db(), id.into())? {
            self.tx.update(
                stand_in,
                ResourceItem { name: name.clone(), ..self.db().get(stand_in)? },
            )?;
        }
        Ok(id)
    }

    /// Saves a person. If `organization` is None, the person joins the site's own organization.
    pub(in crate::work) fn save_person(
        &mut self,
        id: Option<Id<PersonInOrganization>>,
        person: Person,
        organization: Option<Id<Organization>>,
        role: String,
    ) -> Result<Id<PersonInOrganization>> {
        let containing_organization = match organization {
            Some(organization) => organization,
            None => Id::new(
                self.find_or_add(Register::Organizations, &self.settings.organization)?.instance,
            ),
        };
        let old = id.map(|id| self.db().get(id)).transpose()?;
        let concerned_person = self.tx.put(old.map(|old| old.concerned_person), person)?;
        self.tx.put(id, PersonInOrganization { concerned_person, containing_organization, role })
    }

    pub(in crate::work) fn set_providers(
        &mut self,
        resource_item: Id<ResourceItem>,
        mut providers: Vec<Ref>,
    ) -> Result<()> {
        for (id, realization) in
            self.db().referring(ResourceItemRealization::resource_item, resource_item)?
        {
            match providers.iter().position(|&provider| provider == realization.item.into()) {
                Some(kept) => {
                    providers.remove(kept);
                }
                None => self.tx.remove(id)?,
            }
        }
        for provider in providers {
            self.tx
                .insert(ResourceItemRealization { item: provider.try_into()?, resource_item })?;
        }
        Ok(())
    }

    /// Saves a requirement. A new requirement also gets its first version, because resources refer to versions.
    pub(in crate::work) fn save_requirement(
        &mut self,
        id: Option<Id<Requirement>>,
        requirement: Requirement,
    ) -> Result<Id<Requirement>> {
        let of_product = self.save_entry(id, requirement, FieldKey::Id)?;
        if id.is_none() {
            self.tx.insert(RequirementVersion { id: "A".into(), description: None, of_product })?;
        }
        Ok(of_product)
    }

    /// Adds a version to a requirement, a part or an asset, or changes one.
    pub fn save_version(
        &mut self,
        product: Ref,
        old: Option<Ref>,
        id: VersionId,
        description: Option<String>,
    ) -> Result<Done> {
        if any_versions(self.db(), product)?
            .iter()
            .any(|other| Some(other.item) != old && same(&other.id, &id))
        {
            return Err(error!("there is already a version {id}", id).field(FieldKey::Version));
        }
        let saved: Ref = match product.to() {
            Some(of_product) => self
                .tx
                .put(old.and_then(Ref::to), RequirementVersion { id, description, of_product })?
                .into(),
            None => {
                let of_product = product.try_into()?;
                self.tx
                    .put(old.and_then(Ref::to), ProductVersion { id, description, of_product })?
                    .into()
            }
        };
        Ok(Done::on(saved, label::added_or_edited(old, label::phrase(self.db(), saved)?)))
    }

    pub(in crate::work) fn save_class(
        &mut self,
        id: Option<Id<Class>>,
        class: Class,
    ) -> Result<Id<Class>> {
        if class.is_carrier() {
            return Err(error!("“{id}” is kept for the program's own use", id = class.id)
                .field(FieldKey::Code));
        }
        self.save_entry(id, class, FieldKey::Name)
    }
}
