//! Where things are: location assignments, and the stand-ins through which a request affects a location.

use chrono::NaiveDate;

use super::tree;
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::words::{CODE, END, OPERATION, START};
use crate::store::Db;
use crate::work::plant::past_tree;
use crate::work::{Done, Planner, label};

/// The assignment of a location, in a role, to an activity, an asset or a person.
#[derive(Debug, Clone, PartialEq)]
pub struct Placing {
    pub item: Ref,
    pub location: Id<Location>,
    pub role: Option<String>,
    pub description: Option<String>,
    pub start: Option<Moment>,
    pub end: Option<Moment>,
}

/// A [`Placing`] without its item, so that it can be given to several items.
pub struct PlaceEdit {
    pub location: Id<Location>,
    pub role: Option<String>,
    pub description: Option<String>,
    pub start: Option<Moment>,
    pub end: Option<Moment>,
}

impl Placing {
    pub fn is_in_force(&self, day: NaiveDate) -> bool {
        self.start.is_none_or(|it| it.day() <= day) && self.end.is_none_or(|it| day <= it.day())
    }

    pub fn new(item: impl Into<Ref>, location: Id<Location>, role: &str) -> Self {
        Self {
            item: item.into(),
            location,
            role: Some(role.into()),
            description: None,
            start: None,
            end: None,
        }
    }
}

pub fn placing(db: &Db, id: Id<LocationAssignment>) -> Result<Placing> {
    let LocationAssignment { description, role, entity_for_location, location_for_assignment } =
        db.get(id)?;
    Ok(Placing {
        item: entity_for_location.into(),
        location: location_for_assignment,
        role,
        description,
        start: db.date(id, START)?,
        end: db.date(id, END)?,
    })
}

pub fn placings(db: &Db, item: impl Into<Ref>) -> Result<Vec<(Id<LocationAssignment>, Placing)>> {
    let assignments = db.referring(LocationAssignment::entity_for_location, item)?;
    assignments.into_iter().map(|(id, _)| Ok((id, placing(db, id)?))).collect()
}

/// The location assigned directly to an item on a day. If several assignments apply, the one that starts last is used.
fn own_location(db: &Db, item: Ref, today: NaiveDate) -> Result<Option<Id<Location>>> {
    let placings = placings(db, item)?.into_iter().map(|(_, placing)| placing);
    Ok(placings
        .filter(|placing| placing.is_in_force(today))
        .max_by_key(|placing| placing.start.map(Moment::day))
        .map(|placing| placing.location))
}

/// The code (an optional id) that a location or a person has in addition to its name.
pub fn code(db: &Db, item: impl Into<Ref>) -> Result<Option<String>> {
    let mut fields = db.classes(item)?.into_iter();
    Ok(fields.rfind(|field| field.role.as_deref() == Some(CODE)).map(|field| field.class.name))
}

/// Where an asset is on a day. An asset with no location of its own has the location of its parent.
pub fn of_asset(db: &Db, asset: Ref, day: NaiveDate) -> Result<Option<Id<Location>>> {
    for asset in past_tree::PastTree::new(db).ancestry(asset, day)? {
        if let Some(location) = own_location(db, asset, day)? {
            return Ok(Some(location));
        }
    }
    Ok(None)
}

/// The location of a request: the first location among its `affected` items, or else the location of an affected asset.
pub fn of_request(db: &Db, affected: &[Ref], today: NaiveDate) -> Result<Option<Id<Location>>> {
    if let Some(location) = affected.iter().find_map(|item| item.to::<Location>()) {
        return Ok(Some(location));
    }
    for &asset in affected.iter().filter(|item| item.kind == Kind::ProductAsIndividual) {
        if let Some(location) = of_asset(db, asset, today)? {
            return Ok(Some(location));
        }
    }
    Ok(None)
}

/// Lists the stand-ins of these locations, and the assets that are at these locations today. A request that affects any
/// item in the list is at one of the locations.
pub fn assets_and_stand_ins_at(db: &Db, locations: &[Ref], today: NaiveDate) -> Result<Vec<Ref>> {
    let mut found = Vec::new();
    let mut placed = Vec::new();
    for &location in locations {
        found.extend(stand_ins(db, location)?.into_iter().map(Ref::from));
        let assignments = db.referring(LocationAssignment::location_for_assignment, location)?;
        let items = assignments
            .into_iter()
            .map(|(_, assignment)| Ref::from(assignment.entity_for_location));
        placed.extend(items.filter(|item| item.kind == Kind::ProductAsIndividual));
    }
    for asset in tree::with_descendants(db, placed)? {
        if of_asset(db, asset, today)?.is_some_and(|place| locations.contains(&place.into())) {
            found.push(asset);
        }
    }
    Ok(found)
}

/// Lists the stand-ins of a location. AP239 does not let a request affect a location, so the request
/// affects a resource item that the location realizes. That item is the location's stand-in.
pub fn stand_ins(db: &Db, location: Ref) -> Result<Vec<Id<ResourceItem>>> {
    let realizations = db.referring(ResourceItemRealization::item, location)?;
    Ok(realizations.into_iter().map(|(_, realization)| realization.resource_item).collect())
}

impl Planner<'_, '_> {
    /// Assigns a place to each of these items, or edits the assignment that `id` names.
    pub fn assign_place(
        &mut self,
        id: Option<Id<LocationAssignment>>,
        items: &[Ref],
        place: PlaceEdit,
    ) -> Result<Done> {
        let PlaceEdit { location, role, description, start, end } = place;
        let mut subject: Option<Ref> = None;
        for &item in items {
            let (role, description) = (role.clone(), description.clone());
            let placing = Placing { item, location, role, description, start, end };
            subject = Some(self.save_placing(id, placing)?.into());
        }
        let summary = phrase!(
            "Placed {names} at {location}",
            names = label::several(self.db(), items)?,
            location = label::short(self.db(), location)?
        );
        Ok(Done::on_any(subject, summary))
    }

    pub(in crate::work) fn save_placing(
        &mut self,
        id: Option<Id<LocationAssignment>>,
        placing: Placing,
    ) -> Result<Id<LocationAssignment>> {
        if let (Some(start), Some(end)) = (placing.start, placing.end)
            && matches!((start, end), (Moment::Time(start), Moment::Time(end)) if end < start)
                | (end.day() < start.day())
        {
            let (start, end) = (start.to_the_minute(), end.to_the_minute());
            return Err(error!("it would end on {end}, before it begins on {start}", end, start)
                .field(FieldKey::Until));
        }
        let id = self.tx.put(
            id,
            LocationAssignment {
                description: placing.description,
                role: placing.role,
                entity_for_location: placing.item.try_into()?,
                location_for_assignment: placing.location,
            },
        )?;
        self.set_date(id, START, placing.start)?;
        self.set_date(id, END, placing.end)?;
        Ok(id)
    }

    /// Sets an asset's home: the location where it operates, as opposed to a place where it is sent temporarily.
    pub(in crate::work) fn set_home(
        &mut self,
        asset: Id<Asset>,
        location: Option<Id<Location>>,
    ) -> Result<()> {
        match (home(self.db(), asset)?, location) {
            (Some((id, placing)), Some(location)) => {
                self.save_placing(Some(id), Placing { location, ..placing }).map(drop)
            }
            (None, Some(location)) => {
                self.save_placing(None, Placing::new(asset, location, OPERATION)).map(drop)
            }
            (Some((id, _)), None) => self.remove(id),
            (None, None) => Ok(()),
        }
    }

    /// Returns the record that a request must refer to in order to affect `item`. This is the item itself or, for a
    /// location, its stand-in, which is created if it is missing.
    pub fn affected_item(&mut self, item: Ref) -> Result<AffectedItem> {
        let Some(location) = item.to::<Location>() else { return item.try_into() };
        if let Some(&known) = stand_ins(self.db(), location.into())?.first() {
            return Ok(known.into());
        }
        let name = self.db().get(location)?.name;
        let resource_item = self.tx.insert(ResourceItem { name, description: None })?;
        self.tx.insert(ResourceItemRealization { item: location.into(), resource_item })?;
        Ok(resource_item.into())
    }
}

/// Returns the assignment of an asset's home: its last location assignment with the role `OPERATION` and no end date.
pub fn home(db: &Db, asset: Id<Asset>) -> Result<Option<(Id<LocationAssignment>, Placing)>> {
    let is_home =
        |placing: &Placing| placing.role.as_deref() == Some(OPERATION) && placing.end.is_none();
    Ok(placings(db, asset)?.into_iter().rfind(|(_, placing)| is_home(placing)))
}

pub fn period(placing: &Placing, show: impl Fn(Moment) -> String) -> Option<String> {
    Some(match (placing.start, placing.end) {
        (Some(start), Some(end)) if start == end => show(start),
        (Some(start), Some(end)) => tr!("{start} to {end}", start = show(start), end = show(end)),
        (Some(start), None) => tr!("from {start}", start = show(start)),
        (None, end) => tr!("until {end}", end = show(end?)),
    })
}
