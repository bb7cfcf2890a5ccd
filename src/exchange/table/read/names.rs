//! Finds what a row names in the registers, or enters it there.
//!
//! What is new goes in at once, as a small batch of its own, since the next row may depend on it.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use crate::error::Result;
use crate::exchange::merge::batch::Batch;
use crate::exchange::merge::{self, OnConflict, Tally};
use crate::model::arm::*;
use crate::model::entity::{AnySet, Entity, Id, Ref};
use crate::model::text::fold;
use crate::model::words::{CONTAINS, OPERATION, Priority};
use crate::support::progress::Progress;
use crate::work::plant::place;
use crate::work::plant::register::Register;
use crate::work::{Planner, label};

/// The entries of each register by their keys, as written and folded. Read once, as a table may name thousands.
#[derive(Default)]
pub struct Names(HashMap<Register, HashMap<String, Ref>>);

impl Names {
    fn of(&mut self, planner: &Planner, register: Register) -> Result<&mut HashMap<String, Ref>> {
        let unread = match self.0.entry(register) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(unread) => unread,
        };
        let entries = register.unsorted(planner.db())?;
        let mut known = HashMap::default();
        // A later insert wins. So a key as written goes before a folded one, and of twins the oldest is meant.
        for entry in entries.iter().rev() {
            known.insert(fold(&entry.key), entry.item);
        }
        for entry in entries.iter().rev() {
            known.insert(entry.key.clone(), entry.item);
            if register == Register::Locations {
                known.insert(label::long(planner.db(), entry.item)?, entry.item);
            }
        }
        Ok(unread.insert(known))
    }

    pub fn find(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
    ) -> Result<Option<Ref>> {
        let known = self.of(planner, register)?;
        Ok(known.get(key).or_else(|| known.get(&fold(key))).copied())
    }

    fn remember(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
        item: Ref,
    ) -> Result<()> {
        self.of(planner, register)?.insert(fold(key), item);
        Ok(())
    }

    pub fn craft(
        &mut self,
        planner: &mut Planner,
        name: &str,
        tally: &mut Tally,
    ) -> Result<Id<ResourceItem>> {
        if let Some(known) = self.find(planner, Register::Catalogue, name)? {
            return Ok(Id::new(known.instance));
        }
        let mut batch = Batch::default();
        let craft = batch.add_new(ResourceItem { name: name.into(), description: None });
        let craft = enter(planner, &batch, craft)?;
        tally.of(Kind::ResourceItem).added += 1;
        self.remember(planner, Register::Catalogue, name, craft.into())?;
        Ok(craft)
    }

    pub fn part(&mut self, planner: &mut Planner, id: &str, tally: &mut Tally) -> Result<Ref> {
        if let Some(known) = self.find(planner, Register::Parts, id)? {
            return Ok(known);
        }
        let part =
            enter_one(planner, Part { id: id.into(), name: id.into(), description: None })?.into();
        tally.of(Kind::Part).added += 1;
        self.remember(planner, Register::Parts, id, part)?;
        Ok(part)
    }

    /// The asset of that id. The name and the home are for one that has to be entered.
    pub fn asset(
        &mut self,
        planner: &mut Planner,
        id: &str,
        name: Option<&str>,
        home: Option<Id<Location>>,
        tally: &mut Tally,
    ) -> Result<Ref> {
        if let Some(known) = self.find(planner, Register::Assets, id)? {
            return Ok(known);
        }
        let mut batch = Batch::default();
        let name = name.unwrap_or(id).to_owned();
        let asset = batch.add_new(Asset { id: id.into(), name, description: None });
        if let Some(location_for_assignment) = home {
            batch.add(LocationAssignment {
                description: None,
                role: Some(OPERATION.into()),
                entity_for_location: asset.into(),
                location_for_assignment,
            });
        }
        let asset = enter(planner, &batch, asset)?.into();
        tally.of(Kind::ProductAsIndividual).added += 1;
        self.remember(planner, Register::Assets, id, asset)?;
        Ok(asset)
    }

    /// The location of that name, or at the end of a path such as "Pump house > Bay 2".
    pub fn location(
        &mut self,
        planner: &mut Planner,
        path: &str,
        tally: &mut Tally,
    ) -> Result<Id<Location>> {
        if let Some(known) = self.find(planner, Register::Locations, path)?.and_then(Ref::to) {
            return Ok(known);
        }
        let mut is_new = false;
        let mut add = |planner: &mut Planner, name, parent| {
            is_new = true;
            enter_location(planner, name, parent)
        };
        // A plain name is known by now to be new, which spares reading the whole register for it.
        let location = if path.contains(['>', '›']) {
            planner.location_by_path(path, add)?
        } else {
            add(planner, path.to_owned(), None)?
        };
        tally.of(Kind::Location).added += usize::from(is_new);
        self.remember(planner, Register::Locations, path, location.into())?;
        Ok(location)
    }

    pub fn organization(
        &mut self,
        planner: &mut Planner,
        name: &str,
        tally: &mut Tally,
    ) -> Result<Id<Organization>> {
        if let Some(known) = self.find(planner, Register::Organizations, name)?.and_then(Ref::to) {
            return Ok(known);
        }
        let organization = enter_one(planner, Organization { id: None, name: name.into() })?;
        tally.of(Kind::Organization).added += 1;
        self.remember(planner, Register::Organizations, name, organization.into())?;
        Ok(organization)
    }

    /// An organization of that name, or else a person. A new person joins the site's own organization.
    pub fn party(&mut self, planner: &mut Planner, name: &str, tally: &mut Tally) -> Result<Party> {
        for register in [Register::Organizations, Register::People] {
            if let Some(known) = self.find(planner, register, name)? {
                return known.try_into();
            }
        }
        // The file did not name the site, so the report does not count it.
        let site = &planner.settings.organization;
        let containing_organization = self.organization(planner, site, &mut Tally::default())?;
        let mut batch = Batch::default();
        let concerned_person = batch.add_new(Person::named(name));
        let role = String::new();
        let person =
            batch.add_new(PersonInOrganization { concerned_person, containing_organization, role });
        let person = enter(planner, &batch, person)?;
        tally.of(Register::People.kind()).added += 1;
        self.remember(planner, Register::People, name, person.into())?;
        Ok(person.into())
    }
}

/// The item as a request can affect it: for a location, its stand-in.
pub fn affected_item(planner: &mut Planner, item: Ref) -> Result<AffectedItem> {
    let Some(location) = item.to::<Location>() else { return item.try_into() };
    if let Some(&known) = place::stand_ins(planner.db(), item)?.first() {
        return Ok(known.into());
    }
    let mut batch = Batch::default();
    let name = planner.db().get(location)?.name;
    let resource_item = batch.add_new(ResourceItem { name, description: None });
    batch.add(ResourceItemRealization { item: location.into(), resource_item });
    Ok(enter(planner, &batch, resource_item)?.into())
}

pub fn priority_class(planner: &mut Planner, priority: Priority) -> Result<Id<Class>> {
    let class = priority.class();
    match planner.db().having(Class::id, &class.id)?.first() {
        Some((known, _)) => Ok(*known),
        None => enter_one(planner, class),
    }
}

fn enter_location(
    planner: &mut Planner,
    name: String,
    parent: Option<Id<Location>>,
) -> Result<Id<Location>> {
    let mut batch = Batch::default();
    let alternative_location_representations = AnySet(Vec::new());
    let related =
        batch.add_new(Location { name, description: None, alternative_location_representations });
    if let Some(relating) = parent {
        let name = CONTAINS.into();
        batch.add(LocationRelationship { name, description: None, relating, related });
    }
    enter(planner, &batch, related)
}

fn enter_one<E: Entity>(planner: &mut Planner, record: E) -> Result<Id<E>> {
    let mut batch = Batch::default();
    let id = batch.add_new(record);
    enter(planner, &batch, id)
}

/// Merges a batch of new records, and returns one of them as it is in the store.
fn enter<E: Entity>(planner: &mut Planner, batch: &Batch, record: Id<E>) -> Result<Id<E>> {
    let mut uncounted = Tally::default();
    let merged =
        merge::merge(planner, batch, OnConflict::Keep, &mut uncounted, &Progress::default())?;
    Ok(Id::new(merged.in_store(record).instance))
}
