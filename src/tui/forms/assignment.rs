//! The forms that assign people and places.

use super::PARTIES;
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Kind, LocationAssignment, Party, PartyAssignment};
use crate::model::entity::{Id, Ref};
use crate::model::words::{LOCATION_ROLES, MAINTENANCE, OPERATION, PARTY_ROLES, PERFORMER};
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::activities::assignment;
use crate::work::activities::assignment::InPlaceOf;
use crate::work::activities::outline;
use crate::work::plant::place::{self, PlaceEdit};
use crate::work::plant::register::Register;
use crate::work::{Site, label};

/// If more people than this are assigned already, the field "In place of" does not offer each of them by name.
const MOST_NAMED: usize = 4;

/// Lists who is assigned to these items or to their unfinished activities. Stops early once there are
/// more than `MOST_NAMED`.
fn present_assignees(site: &Site, items: &[Ref]) -> Result<Vec<Party>> {
    let mut present = Vec::new();
    for &item in items {
        let activities = outline::pending(site.db(), item)?.into_iter().map(Ref::from);
        for assigned in assignment::on(site.db(), &Vec::from_iter(activities.chain([item])))? {
            if !present.contains(&assigned.who) {
                present.push(assigned.who);
            }
        }
        if present.len() > MOST_NAMED {
            break;
        }
    }
    Ok(present)
}

pub fn party(
    site: &Site,
    id: Option<Id<PartyAssignment>>,
    on: &[Ref],
    offered: &[Ref],
) -> Result<Form> {
    let db = site.db();
    let find = |id| {
        assignment::on(db, offered)?
            .into_iter()
            .find(|old| old.id == id)
            .ok_or_else(|| error!("that assignment is no longer there"))
    };
    let old = id.map(find).transpose()?;
    let title =
        if id.is_some() { tr!("Edit the assignment") } else { tr!("Assign a person or a crew") };

    let mut fields = Fields::default();
    let who = fields.add(
        Field::pick(
            FieldKey::Who,
            PARTIES,
            Pick::all(db, old.as_ref().map(|old| old.who).as_slice())?,
        )
        .required(),
    );
    let role = fields.add(
        Field::word(
            FieldKey::Role,
            &PARTY_ROLES,
            Some(old.as_ref().map_or(PERFORMER, |old| &old.role)),
        )
        .required(),
    );
    let items = fields.add(
        Field::picks(
            FieldKey::On,
            OfferSource::items(db, offered)?,
            Pick::all(db, old.as_ref().map_or(on, |old| &old.items))?,
        )
        .required(),
    );
    let present = if id.is_none() { present_assignees(site, on)? } else { Vec::new() };
    let mut options = vec![
        tr!("the person chosen by a proposal").to_owned(),
        tr!("whoever has that role").into(),
    ];
    if present.len() <= MOST_NAMED {
        options.extend(label::shorts(db, &present)?);
    }
    let in_place_of =
        fields.add(Field::choice(FieldKey::InPlaceOf, options, 0).shown(!present.is_empty()));
    Ok(fields.saving(title.into(), move |fields, planner| {
        let who = fields.item(who, planner)?;
        let items = fields.items(items, planner)?;
        let in_place_of = match (&old, fields[in_place_of].chosen()) {
            (Some(old), _) => InPlaceOf::Assignment(old),
            (None, 0) => InPlaceOf::Proposed,
            (None, 1) => InPlaceOf::Everyone,
            (None, option) => InPlaceOf::Party(present[option - 2]),
        };
        planner.assign_party(who.try_into()?, &fields.string(role), &items, in_place_of)
    }))
}

pub fn place(site: &Site, id: Option<Id<LocationAssignment>>, offered: &[Ref]) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| place::placing(db, id)).transpose()?;
    let old = old.as_ref();
    let item = old.map(|old| old.item).or(offered.first().copied());
    let usual =
        if item.is_some_and(|item| item.kind == Kind::Activity) { MAINTENANCE } else { OPERATION };
    let title = if id.is_some() { tr!("Edit the place") } else { tr!("Assign a place") };

    let mut fields = Fields::default();
    let location = Field::pick(
        FieldKey::Place,
        OfferSource::of(Register::Locations),
        Pick::all(db, old.map(|old| old.location).as_slice())?,
    );
    let location =
        fields.add(location.required().hint(tr!("a new one may be a path: Pump house > Bay 3")));
    let role = fields.add(Field::word(
        FieldKey::Role,
        &LOCATION_ROLES,
        old.map_or(Some(usual), |old| old.role.as_deref()),
    ));
    let chosen = Pick::all(db, item.as_slice())?;
    let items = match id {
        Some(_) => Field::pick(FieldKey::Of, OfferSource::items(db, item.as_slice())?, chosen),
        None => Field::picks(FieldKey::Of, OfferSource::items(db, offered)?, chosen),
    };
    let items = fields.add(items.required());
    let (old_start, old_end) = old.map_or((None, None), |old| (old.start, old.end));
    let start = fields.add(Field::day_or_time(FieldKey::From, old_start));
    let end = fields.add(Field::day_or_time(FieldKey::Until, old_end));
    let description =
        fields.add(Field::prose(FieldKey::Note, old.and_then(|old| old.description.as_ref())));
    Ok(fields.saving(title.into(), move |fields, planner| {
        let place = PlaceEdit {
            location: Id::new(fields.item(location, planner)?.instance),
            role: fields.text(role),
            description: fields.text(description),
            // The fields show no seconds and no time zone, so keep an old time unless its field was changed.
            start: if fields[start].is_changed() { fields.moment(start) } else { old_start },
            end: if fields[end].is_changed() { fields.moment(end) } else { old_end },
        };
        let items = fields.items(items, planner)?;
        planner.assign_place(id, &items, place)
    }))
}
