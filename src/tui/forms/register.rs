//! The forms of the registers.

use super::added_or_edited;
use super::shifts::RosterFields;
use crate::error::{FieldKey, Result};
use crate::language::{phrase, tr, translate_as};
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::{Entity, Id, Ref, Texts};
use crate::model::quantity::EACH;
use crate::model::text::filled;
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::{self, Register, UNIT_KINDS};
use crate::work::plant::{place, tree, units};
use crate::work::schedule::preventive;
use crate::work::{Done, Planner, Site, label};

/// Saves the fields as an entry, and returns it.
type SaveEntry = Box<dyn Fn(&Fields, &mut Planner) -> Result<Ref>>;

pub fn entry(site: &Site, register: Register, item: Option<Ref>) -> Result<Form> {
    let mut fields = Fields::default();
    let add_fields = match register {
        Register::Assets => asset,
        Register::Locations => location,
        Register::Organizations => organization,
        Register::People => person,
        Register::Parts => part,
        Register::Catalogue => catalogue,
        Register::Requirements => requirement,
        Register::Methods => method,
        Register::Classes => class,
        Register::Units => unit,
        Register::Activities => {
            return match item.filter(|item| item.kind != Kind::Activity) {
                Some(other) => super::other_fact::form(site, other, other),
                None => super::activity::form(site, None, item.and_then(Ref::to)),
            };
        }
    };
    let save = add_fields(site, &mut fields, item)?;
    let roster = (register == Register::People)
        .then(|| RosterFields::add_to(site, &mut fields, item.and_then(Ref::to), false));
    let roster = roster.transpose()?;
    let member =
        item.and_then(Ref::to::<PersonInOrganization>).map(|id| site.db().get(id)).transpose()?;
    let person = member.map(|member| Ref::from(member.concerned_person));
    let code = if register == Register::People {
        Some(add_code(site, &mut fields, person)?)
    } else {
        None
    };
    let watched = roster.clone();
    let noun = register.noun_phrase();
    let title = match item {
        Some(item) => tr!("Edit the {noun} {name}", noun, name = label::short(site.db(), item)?),
        None => tr!("New {noun}", noun),
    };
    let form = fields.saving(title, move |fields, planner| {
        let saved = save(fields, planner)?;
        if let Some((code, member)) = code.zip(saved.to::<PersonInOrganization>()) {
            planner.set_code(
                planner.db().get(member)?.concerned_person.into(),
                fields.text(code).as_deref(),
            )?;
        }
        if let Some(roster) = &roster {
            roster.save(fields, planner, Id::new(saved.instance))?;
        }
        Ok(Done::on(
            saved,
            added_or_edited(
                item,
                phrase!("the {noun} {name}", noun, name = label::short(planner.db(), saved)?),
            ),
        ))
    });
    Ok(form.watching(move |fields, _| {
        if let Some(roster) = &watched {
            roster.show_what_is_needed(fields);
        }
        Ok(Vec::new())
    }))
}

/// Reads the entry that is being edited. For a new entry, both the id and the entity are None.
fn read_old<E: Entity>(site: &Site, item: Option<Ref>) -> Result<(Option<Id<E>>, Option<E>)> {
    let id = item.and_then(Ref::to);
    Ok((id, id.map(|id| site.db().get(id)).transpose()?))
}

fn add_name(fields: &mut Fields, old: Option<&String>) -> FieldId {
    fields.add(Field::line(FieldKey::Name, old).required())
}

fn add_description(fields: &mut Fields, old: Option<Option<String>>) -> FieldId {
    fields.add(Field::prose(FieldKey::Description, old.flatten()))
}

/// The id of a person or a location.
fn add_code(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<FieldId> {
    let old = match item {
        Some(item) => place::code(site.db(), item)?,
        None => None,
    };
    Ok(fields.add(Field::line(FieldKey::Code, old).appended()))
}

fn add_parent(
    site: &Site,
    fields: &mut Fields,
    register: Register,
    item: Option<Ref>,
) -> Result<FieldId> {
    let parent = match item {
        Some(item) => tree::parent(site.db(), item)?,
        None => None,
    };
    Ok(fields.add(Field::pick(
        FieldKey::PartOf,
        OfferSource::of(register),
        Pick::all(site.db(), parent.as_slice())?,
    )))
}

/// Adds the id, name and description that every product has, and returns a function that reads them.
fn add_product(
    fields: &mut Fields,
    old: Option<(ProductId, String, Option<String>)>,
) -> impl Fn(&Fields) -> (ProductId, String, Option<String>) + use<> {
    let id = fields.add(Field::line(FieldKey::Id, old.as_ref().map(|old| &*old.0)).required());
    let name = fields.add(Field::line(FieldKey::Name, old.as_ref().map(|old| &old.1)));
    let description = add_description(fields, old.map(|old| old.2));
    move |fields| {
        (
            fields.string(id).into(),
            fields.text(name).unwrap_or(fields.string(id)),
            fields.text(description),
        )
    }
}

fn asset(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (asset, old) = read_old::<Asset>(site, item)?;
    let read_product = add_product(fields, old.map(|old| (old.id, old.name, old.description)));
    let parent = add_parent(site, fields, Register::Assets, item)?;
    let home = match asset {
        Some(asset) => place::home(site.db(), asset)?.map(|(_, placing)| placing.location),
        None => None,
    };
    let home = fields.add(
        Field::pick(
            FieldKey::Location,
            OfferSource::of(Register::Locations),
            Pick::all(site.db(), home.as_slice())?,
        )
        .hint(tr!("if not that of its parent")),
    );
    let retired = match asset {
        Some(asset) => preventive::retired_on(site.db(), asset)?,
        None => None,
    };
    let retired = fields.add(
        Field::date(FieldKey::Retired, retired, DateDirection::Ahead)
            .hint(tr!("the day that its routines, and those below it, stop"))
            .appended(),
    );
    Ok(Box::new(move |fields, planner| {
        let were_retired = preventive::retired_routines(planner.db(), planner.today())?;
        let (id, name, description) = read_product(fields);
        let asset = planner.save_entry(asset, Asset { id, name, description }, FieldKey::Id)?;
        let parent = fields.items(parent, planner)?.pop();
        let home = fields.id(home, planner)?;
        planner.set_parent(asset.into(), parent)?;
        planner.set_home(asset, home)?;
        planner.set_retired(asset, fields.day(retired))?;
        planner.resume_unretired(&were_retired)?;
        Ok(asset.into())
    }))
}

fn part(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (part, old) = read_old::<Part>(site, item)?;
    let read_product = add_product(fields, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |fields, planner| {
        let (id, name, description) = read_product(fields);
        planner.save_entry(part, Part { id, name, description }, FieldKey::Id).map(Ref::from)
    }))
}

fn requirement(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (requirement, old) = read_old::<Requirement>(site, item)?;
    let read_product = add_product(fields, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |fields, planner| {
        let (id, name, description) = read_product(fields);
        planner.save_requirement(requirement, Requirement { id, name, description }).map(Ref::from)
    }))
}

fn location(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, old) = read_old::<Location>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let parent = add_parent(site, fields, Register::Locations, item)?;
    let description = add_description(fields, old.map(|old| old.description));
    let code = add_code(site, fields, item)?;
    Ok(Box::new(move |fields, planner| {
        let parent = fields.id(parent, planner)?;
        let saved = planner
            .save_location(id, fields.string(name), fields.text(description), parent)?
            .into();
        planner.set_code(saved, fields.text(code).as_deref())?;
        Ok(saved)
    }))
}

fn organization(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, old) = read_old::<Organization>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let code = fields.add(Field::line(FieldKey::Code, old.and_then(|old| old.id)));
    Ok(Box::new(move |fields, planner| {
        planner
            .save_entry(
                id,
                Organization { id: fields.text(code), name: fields.string(name) },
                FieldKey::Name,
            )
            .map(Ref::from)
    }))
}

fn person(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, member) = read_old::<PersonInOrganization>(site, item)?;
    let old = match &member {
        Some(member) => site.db().get(member.concerned_person)?,
        None => Person::named(""),
    };
    let first = fields.add(Field::line(FieldKey::FirstName, old.first_name));
    let last = fields.add(Field::line(FieldKey::LastName, Some(old.last_name)).required());
    let organization = Pick::all(
        site.db(),
        member.as_ref().map(|member| member.containing_organization).as_slice(),
    )?;
    let organization = fields.add(
        Field::pick(FieldKey::Organization, OfferSource::of(Register::Organizations), organization)
            .hint(&site.settings.organization),
    );
    let role = fields.add(
        Field::line(FieldKey::Role, member.map(|member| member.role)).hint(tr!("such as fitter")),
    );
    let lists = [
        (FieldKey::MiddleNames, old.middle_names),
        (FieldKey::TitlesBefore, old.prefix_titles),
        (FieldKey::TitlesAfter, old.suffix_titles),
    ];
    let lists = lists.map(|(key, old)| {
        fields
            .add(Field::line(key, old.map(|old| old.0.join(", "))).hint(tr!("with commas between")))
    });
    Ok(Box::new(move |fields, planner| {
        let [middle_names, prefix_titles, suffix_titles] = lists.map(|list| {
            let texts: Vec<String> = fields.string(list).split(',').filter_map(filled).collect();
            if texts.is_empty() { None } else { Some(Texts(texts)) }
        });
        let person = Person {
            last_name: fields.string(last),
            first_name: fields.text(first),
            middle_names,
            prefix_titles,
            suffix_titles,
        };
        let organization = fields.id(organization, planner)?;
        planner.save_person(id, person, organization, fields.string(role)).map(Ref::from)
    }))
}

fn catalogue(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    const PROVIDERS: &[Register] =
        &[Register::People, Register::Assets, Register::Organizations, Register::Parts];
    let (id, old) = read_old::<ResourceItem>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let description = add_description(fields, old.map(|old| old.description));
    let providers = match id {
        Some(id) => Pick::all(site.db(), &register::providers(site.db(), id)?)?,
        None => Vec::new(),
    };
    let providers = fields.add(
        Field::picks(FieldKey::ProvidedBy, OfferSource::Registers(PROVIDERS, 3), providers)
            .hint(tr!("people, assets or firms")),
    );
    Ok(Box::new(move |fields, planner| {
        let id = planner.save_entry(
            id,
            ResourceItem { name: fields.string(name), description: fields.text(description) },
            FieldKey::Name,
        )?;
        let providers = fields.items(providers, planner)?;
        planner.set_providers(id, providers)?;
        Ok(id.into())
    }))
}

fn method(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, old) = read_old::<ActivityMethod>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let purpose = fields.add(
        Field::line(FieldKey::Purpose, old.as_ref().map(|old| &old.purpose))
            .hint(tr!("what it achieves")),
    );
    let consequence = fields.add(
        Field::line(FieldKey::Consequence, old.as_ref().and_then(|old| old.consequence.as_ref()))
            .hint(tr!("what else comes of it")),
    );
    let description = add_description(fields, old.map(|old| old.description));
    Ok(Box::new(move |fields, planner| {
        let method = ActivityMethod {
            name: fields.string(name),
            description: fields.text(description),
            consequence: fields.text(consequence),
            purpose: fields.string(purpose),
        };
        planner.save_entry(id, method, FieldKey::Name).map(Ref::from)
    }))
}

fn class(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, old) = read_old::<Class>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let code = fields.add(
        Field::line(
            FieldKey::Code,
            old.as_ref().filter(|old| old.id != old.name).map(|old| &old.id),
        )
        .hint(tr!("if not the name")),
    );
    let description = add_description(fields, old.map(|old| old.description));
    Ok(Box::new(move |fields, planner| {
        let class = Class {
            id: fields.text(code).unwrap_or(fields.string(name)),
            name: fields.string(name),
            description: fields.text(description),
        };
        planner.save_class(id, class).map(Ref::from)
    }))
}

fn unit(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<SaveEntry> {
    let (id, old) = read_old::<Unit>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let kind = match id {
        Some(id) => register::unit_kind(site.db(), id)?,
        None => 0,
    };
    let kind = fields.add(Field::choice(
        FieldKey::Measures,
        UNIT_KINDS.map(|(_, word)| translate_as("measures", word)),
        kind,
    ));
    let is_si = fields.add(Field::choice(
        FieldKey::SiUnit,
        [tr!("no"), tr!("yes")],
        old.is_some_and(|old| old.si_unit).into(),
    ));
    let factor = match id {
        Some(id) => units::factor(site.db(), id)?,
        None => None,
    };
    let factor = Field::pick(
        FieldKey::OneIs,
        OfferSource::Quantity(EACH.into()),
        factor.as_ref().map(Pick::word),
    );
    let factor = fields.add(factor.hint(tr!("such as 200 litre")).appended());
    Ok(Box::new(move |fields, planner| {
        let unit = Unit { name: fields.string(name), si_unit: fields[is_si].chosen() == 1 };
        let saved = planner.save_unit(id, unit, UNIT_KINDS[fields[kind].chosen()].0)?;
        planner
            .set_factor(saved, fields.quantity(factor)?)
            .map_err(|error| error.field(FieldKey::OneIs))?;
        Ok(saved.into())
    }))
}

/// The form of a version of a requirement, a part or an asset.
pub fn version(site: &Site, product: Ref, id: Option<Ref>) -> Result<Form> {
    let db = site.db();
    let versions = register::any_versions(db, product)?;
    let old = versions.iter().find(|version| Some(version.item) == id);
    let next = versions.last().map_or("A".into(), |last| last.id.next());
    let mut fields = Fields::default();
    let description = add_description(&mut fields, old.map(|old| old.description.clone()));
    let version = fields
        .add(Field::line(FieldKey::Version, Some(&**old.map_or(&next, |old| &old.id))).required());
    Ok(fields.saving(
        tr!("Version of {product}", product = label::long(db, product)?),
        move |fields, planner| {
            let saved = planner.save_version(
                product,
                id,
                fields.string(version).into(),
                fields.text(description),
            )?;
            Ok(Done::on(saved, added_or_edited(id, label::phrase(planner.db(), saved)?)))
        },
    ))
}
