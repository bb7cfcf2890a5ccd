//! The forms that move assets, and that edit their named fields and their spares.

use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::Asset;
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::text::{or_empty, same};
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::plant::fields::{self, WARRANTY};
use crate::work::plant::moves::Destination;
use crate::work::plant::register::Register;
use crate::work::plant::{place, spares, tree};
use crate::work::requests::changes::Change;
use crate::work::section::Section;
use crate::work::{Site, label};

pub fn move_to(site: &Site, assets: &[Id<Asset>]) -> Result<Form> {
    let db = site.db();
    let (old_parent, old_home) = match *assets {
        [only] => (tree::parent(db, only)?, place::home(db, only)?.map(|(_, it)| it.location)),
        _ => (None, None),
    };
    let mut fields = Fields::default();
    let parent = fields.add(Field::pick(
        FieldKey::PartOf,
        OfferSource::of(Register::Assets),
        Pick::all(db, old_parent.as_slice())?,
    ));
    let location = Field::pick(
        FieldKey::Location,
        OfferSource::of(Register::Locations),
        Pick::all(db, old_home.as_slice())?,
    );
    let location = fields.add(location.hint(tr!("if not that of its parent")));
    let day = fields
        .add(Field::date(FieldKey::MovedOn, Some(site.today()), DateDirection::Back).required());
    let (title, assets) =
        (tr!("Move {names}", names = label::several(db, assets)?), assets.to_vec());
    let form = fields.saving(title, move |fields, planner| {
        if !fields.is_any_changed(parent, location) {
            return Err(error!("choose another parent or location").field(FieldKey::PartOf));
        }
        let to = Destination {
            parent: if fields[parent].is_changed() {
                fields.id(parent, planner)?.into()
            } else {
                Change::Keep
            },
            location: if fields[location].is_changed() {
                fields.id(location, planner)?.into()
            } else {
                Change::Keep
            },
            day: fields.day(day).unwrap_or(planner.today()),
        };
        planner.move_assets(&assets, &to)
    });
    Ok(form.leading([tr!("Earlier costs and downtime stay where they happened.").into()]).watching(
        move |fields, site| {
            let new_parent = fields
                .known(parent)
                .pop()
                .filter(|_| fields[parent].is_changed() && !fields[location].is_changed());
            let place = new_parent
                .map(|it| place::of_asset(site.db(), it, site.today()))
                .transpose()?
                .flatten();
            fields[location].note = match place.filter(|&it| Some(it) != old_home) {
                Some(place) => tr!(
                    "becomes {place}, where its new parent is",
                    place = label::short(site.db(), place)?
                ),
                None => String::new(),
            };
            Ok(Vec::new())
        },
    ))
}

pub fn field(site: &Site, assets: &[Id<Asset>]) -> Result<Form> {
    let db = site.db();
    let mut names = db.asset_field_names()?;
    names.extend(names.iter().all(|it| !same(it, WARRANTY)).then(|| WARRANTY.into()));
    let own = match *assets {
        [only] => fields::of_asset(db, only)?,
        _ => Vec::new(),
    };
    let mut fields = Fields::default();
    let name = fields.add(
        Field::pick(FieldKey::Field, OfferSource::Words(names), None)
            .required()
            .hint(tr!("such as Criticality; ↓ lists them")),
    );
    let value = fields
        .add(Field::line(FieldKey::Value, None::<&str>).hint(tr!("empty takes the field away")));
    let (title, assets) =
        (tr!("A field of {names}", names = label::several(db, assets)?), assets.to_vec());
    let mut form = fields.saving(title, move |fields, planner| {
        planner.set_asset_field(&assets, &fields.string(name), fields.text(value).as_deref())
    });
    form.body =
        vec![Section::facts("", own.iter().map(|(name, value)| (name.as_str(), value.clone())))];
    Ok(form.watching(move |fields, _| {
        if !fields[value].is_touched {
            let old =
                own.iter().find(|(it, _)| same(it, &fields.string(name))).map(|(_, value)| value);
            fields[value].suggest(&or_empty(old));
        }
        Ok(Vec::new())
    }))
}

pub fn spares(site: &Site, asset: Id<Asset>) -> Result<Form> {
    let db = site.db();
    let mut fields = Fields::default();
    let parts = fields.add(Field::picks(
        FieldKey::Spares,
        OfferSource::of(Register::Parts),
        Pick::all(db, &spares::of_assets(db, &[asset])?)?,
    ));
    let taken_off = Field::picks(
        FieldKey::TakeOff,
        OfferSource::items(db, &spares::of_assets(db, &[asset])?)?,
        Vec::new(),
    );
    let has_spares = !fields[parts].is_empty();
    let taken_off = fields.add(taken_off.shown(has_spares));
    let form = fields.saving(
        tr!("Spares of {name}", name = label::long(db, asset)?),
        move |fields, planner| {
            let (mut parts, taken_off) = (fields.ids(parts, planner)?, fields.known(taken_off));
            parts.retain(|&part| !taken_off.contains(&part.into()));
            planner.set_spares(asset, &parts)
        },
    );
    Ok(form.leading([tr!("The parts that its jobs use join the list by themselves. They are offered first when its work is planned.").into()]))
}
