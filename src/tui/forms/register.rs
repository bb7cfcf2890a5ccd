//! The forms of the registers.

use super::shifts::RosterFields;
use crate::error::{FieldKey, Result};
use crate::language::{tr, translate_as};
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::{Entity, Id, Ref, Texts};
use crate::model::quantity::EACH;
use crate::model::text::filled;
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::{
    self, EntryEdit, ParentAsset, PersonEdit, Register, UNIT_KINDS,
};
use crate::work::plant::{place, tree, units};
use crate::work::schedule::preventive;
use crate::work::{Planner, Site, label};

/// Reads the fields of an entry. If a field names something that is not in the store yet, the `Planner` adds it.
type ReadEntry = Box<dyn Fn(&Fields, &mut Planner) -> Result<EntryEdit>>;

pub fn entry(site: &Site, register: Register, item: Option<Ref>) -> Result<Form> {
    let mut fields = Fields::default();
    let add_fields = match register {
        Register::Assets => asset,
        Register::Locations => location,
        Register::Organizations => organization,
        Register::People => return person(site, item),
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
    let read = add_fields(site, &mut fields, item)?;
    let form = fields.saving(title(site, register, item)?, move |fields, planner| {
        let entry = read(fields, planner)?;
        planner.save_register_entry(item, entry)
    });
    Ok(form.watching(move |fields, site| {
        if let Some(moved_on) = fields.named(FieldKey::MovedOn) {
            let is_changed = |key| {
                fields
                    .named(key)
                    .is_some_and(|id| fields[id].is_changed() && fields[id].was_filled())
            };
            fields[moved_on].is_shown =
                is_changed(FieldKey::PartOf) || is_changed(FieldKey::Location);
        }
        let key = fields
            .named(FieldKey::Id)
            .or(fields.named(FieldKey::Name))
            .filter(|&id| fields[id].is_changed());
        let near = key
            .map(|id| register.near_match(site.db(), &fields.string(id), item))
            .transpose()?
            .flatten();
        Ok(Vec::from_iter(near.map(|near| tr!("The register has {near} already", near))))
    }))
}

fn title(site: &Site, register: Register, item: Option<Ref>) -> Result<String> {
    let noun = register.noun_phrase();
    Ok(match item {
        Some(item) => tr!("Edit the {noun} {name}", noun, name = label::short(site.db(), item)?),
        None => tr!("New {noun}", noun),
    })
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

/// Adds the field for the code, which is the id of a person or a location.
fn add_code(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<FieldId> {
    let old = match item {
        Some(item) => place::code(site.db(), item)?,
        None => None,
    };
    Ok(fields.add(Field::line(FieldKey::Code, old)))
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

fn asset(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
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
    let moved_on = Field::date(FieldKey::MovedOn, Some(site.today()), DateDirection::Back);
    let moved_on =
        fields.add(moved_on.hint(tr!("it has not moved; this corrects a mistake")).shown(false));
    let retired = match asset {
        Some(asset) => preventive::retired_on(site.db(), asset)?,
        None => None,
    };
    let retired = fields.add(
        Field::date(FieldKey::Retired, retired, DateDirection::Ahead)
            .hint(tr!("routines of this asset and its sub-assets stop on this day")),
    );
    Ok(Box::new(move |fields, planner| {
        let (id, name, description) = read_product(fields);
        let parent = fields[parent].answer().picks.pop();
        Ok(EntryEdit::Asset {
            asset: Asset { id, name, description },
            parent: parent
                .map(|it| it.item().map_or(ParentAsset::Named(it.label), ParentAsset::Known)),
            home: fields.id(home, planner)?,
            retired: fields.day(retired),
            moved_on: fields.day(moved_on).filter(|_| fields[moved_on].is_shown),
        })
    }))
}

fn part(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<Part>(site, item)?;
    let read_product = add_product(fields, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |fields, _| {
        let (id, name, description) = read_product(fields);
        Ok(EntryEdit::Part(Part { id, name, description }))
    }))
}

fn requirement(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<Requirement>(site, item)?;
    let read_product = add_product(fields, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |fields, _| {
        let (id, name, description) = read_product(fields);
        Ok(EntryEdit::Requirement(Requirement { id, name, description }))
    }))
}

fn location(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<Location>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let parent = add_parent(site, fields, Register::Locations, item)?;
    let description = add_description(fields, old.map(|old| old.description));
    let code = add_code(site, fields, item)?;
    Ok(Box::new(move |fields, planner| {
        Ok(EntryEdit::Location {
            name: fields.string(name),
            description: fields.text(description),
            parent: fields.id(parent, planner)?,
            code: fields.text(code),
        })
    }))
}

fn organization(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<Organization>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let code = fields.add(Field::line(FieldKey::Code, old.and_then(|old| old.id)));
    Ok(Box::new(move |fields, _| {
        Ok(EntryEdit::Organization(Organization {
            id: fields.text(code),
            name: fields.string(name),
        }))
    }))
}

fn person(site: &Site, item: Option<Ref>) -> Result<Form> {
    let mut fields = Fields::default();
    let (id, member) = read_old::<PersonInOrganization>(site, item)?;
    let concerned_person = member.as_ref().map(|member| member.concerned_person);
    let old = match concerned_person {
        Some(person) => site.db().get(person)?,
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
    let roster = RosterFields::add_to(site, &mut fields, id, false)?;
    let code = add_code(site, &mut fields, concerned_person.map(Ref::from))?;
    let watched = roster.clone();
    let form = fields.saving(title(site, Register::People, item)?, move |fields, planner| {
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
        let entry =
            PersonEdit { person, organization, role: fields.string(role), code: fields.text(code) };
        let terms = roster.read(fields, planner)?;
        planner.save_person_entry(id, entry, &terms)
    });
    Ok(form.watching(move |fields, _| {
        watched.show_what_is_needed(fields);
        Ok(Vec::new())
    }))
}

fn catalogue(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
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
        Field::picks(
            FieldKey::ProvidedBy,
            OfferSource::Registers { registers: PROVIDERS, addable: 3 },
            providers,
        )
        .hint(tr!("people, assets, parts or firms")),
    );
    Ok(Box::new(move |fields, planner| {
        let item =
            ResourceItem { name: fields.string(name), description: fields.text(description) };
        Ok(EntryEdit::Catalogue { item, providers: fields.items(providers, planner)? })
    }))
}

fn method(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<ActivityMethod>(site, item)?;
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
    Ok(Box::new(move |fields, _| {
        Ok(EntryEdit::Method(ActivityMethod {
            name: fields.string(name),
            description: fields.text(description),
            consequence: fields.text(consequence),
            purpose: fields.string(purpose),
        }))
    }))
}

fn class(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
    let (_, old) = read_old::<Class>(site, item)?;
    let name = add_name(fields, old.as_ref().map(|old| &old.name));
    let code = fields.add(
        Field::line(
            FieldKey::Code,
            old.as_ref().filter(|old| old.id != old.name).map(|old| &old.id),
        )
        .hint(tr!("if not the name")),
    );
    let description = add_description(fields, old.map(|old| old.description));
    Ok(Box::new(move |fields, _| {
        Ok(EntryEdit::Class(Class {
            id: fields.text(code).unwrap_or(fields.string(name)),
            name: fields.string(name),
            description: fields.text(description),
        }))
    }))
}

fn unit(site: &Site, fields: &mut Fields, item: Option<Ref>) -> Result<ReadEntry> {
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
    let factor = fields.add(factor.hint(tr!("such as 200 litre")));
    Ok(Box::new(move |fields, _| {
        Ok(EntryEdit::Unit {
            unit: Unit { name: fields.string(name), si_unit: fields[is_si].chosen() == 1 },
            subtype: UNIT_KINDS[fields[kind].chosen()].0,
            factor: fields.quantity(factor)?,
        })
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
            planner.save_version(
                product,
                id,
                fields.string(version).into(),
                fields.text(description),
            )
        },
    ))
}
