//! The forms of the registers.

use super::verb;
use crate::error::{FieldKey, Result};
use crate::model::arm::*;
use crate::model::entity::{Entity, Id, Ref, Texts};
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, Pick, Source};
use crate::work::plant::register::{self, Register, UNIT_KINDS};
use crate::work::plant::{place, tree};
use crate::work::{Done, Planner, Site, label};

/// Saves the fields as an entry, and returns it.
type Save = Box<dyn Fn(&Fields, &mut Planner) -> Result<Ref>>;

pub fn entry(site: &Site, register: Register, item: Option<Ref>) -> Result<Form> {
    let mut f = Fields::default();
    let fields = match register {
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
        Register::Activities => return super::activity::form(site, None, item.and_then(Ref::to)),
    };
    let save = fields(site, &mut f, item)?;
    let noun = register.noun();
    let title = item.map_or(Ok(format!("New {noun}")), |item| {
        label::short(site.db(), item).map(|name| format!("Edit the {noun} {name}"))
    })?;
    Ok(f.saving(title, move |f, planner| {
        let saved = save(f, planner)?;
        Ok(Done::on(
            saved,
            format!("{} the {noun} {}", verb(item), label::short(planner.db(), saved)?),
        ))
    }))
}

/// The entry being edited, if any, with what it holds.
fn old<E: Entity>(site: &Site, item: Option<Ref>) -> Result<(Option<Id<E>>, Option<E>)> {
    let id = item.and_then(Ref::to);
    Ok((id, id.map(|id| site.db().get(id)).transpose()?))
}

fn name(f: &mut Fields, old: Option<&String>) -> FieldId {
    f.add(Field::line(FieldKey::Name, old).required())
}

fn description(f: &mut Fields, old: Option<Option<String>>) -> FieldId {
    f.add(Field::prose(FieldKey::Description, old.flatten()))
}

fn parent(site: &Site, f: &mut Fields, register: Register, item: Option<Ref>) -> Result<FieldId> {
    let parent = item.map(|item| tree::parent(site.db(), item)).transpose()?.flatten();
    Ok(f.add(Field::pick(
        FieldKey::PartOf,
        Source::of(register),
        Pick::all(site.db(), parent.as_slice())?,
    )))
}

/// The three fields that every product has, and how to read them.
fn product(
    f: &mut Fields,
    old: Option<(ProductId, String, Option<String>)>,
) -> impl Fn(&Fields) -> (ProductId, String, Option<String>) + use<> {
    let id = f.add(Field::line(FieldKey::Id, old.as_ref().map(|old| &*old.0)).required());
    let name = f.add(Field::line(FieldKey::Name, old.as_ref().map(|old| &old.1)));
    let description = description(f, old.map(|old| old.2));
    move |f| (f.string(id).into(), f.text(name).unwrap_or(f.string(id)), f.text(description))
}

fn asset(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (asset, old) = old::<Asset>(site, item)?;
    let product = product(f, old.map(|old| (old.id, old.name, old.description)));
    let parent = parent(site, f, Register::Assets, item)?;
    let home = asset
        .map(|asset| place::home(site.db(), asset))
        .transpose()?
        .flatten()
        .map(|(_, placing)| placing.location);
    let home = f.add(
        Field::pick(
            FieldKey::Location,
            Source::of(Register::Locations),
            Pick::all(site.db(), home.as_slice())?,
        )
        .hint("if not that of its parent"),
    );
    Ok(Box::new(move |f, planner| {
        let (id, name, description) = product(f);
        let asset = planner.save_entry(asset, Asset { id, name, description }, FieldKey::Id)?;
        let (parent, home) = (f.items(parent, planner)?.pop(), f.id(home, planner)?);
        planner.set_parent(asset.into(), parent)?;
        planner.set_home(asset, home)?;
        Ok(asset.into())
    }))
}

fn part(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (part, old) = old::<Part>(site, item)?;
    let product = product(f, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |f, planner| {
        let (id, name, description) = product(f);
        planner.save_entry(part, Part { id, name, description }, FieldKey::Id).map(Ref::from)
    }))
}

fn requirement(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (requirement, old) = old::<Requirement>(site, item)?;
    let product = product(f, old.map(|old| (old.id, old.name, old.description)));
    Ok(Box::new(move |f, planner| {
        let (id, name, description) = product(f);
        planner.save_requirement(requirement, Requirement { id, name, description }).map(Ref::from)
    }))
}

fn location(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, old) = old::<Location>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let parent = parent(site, f, Register::Locations, item)?;
    let description = description(f, old.map(|old| old.description));
    Ok(Box::new(move |f, planner| {
        let parent = f.id(parent, planner)?;
        planner.save_location(id, f.string(name), f.text(description), parent).map(Ref::from)
    }))
}

fn organization(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, old) = old::<Organization>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let code = f.add(Field::line(FieldKey::Code, old.and_then(|old| old.id)));
    Ok(Box::new(move |f, planner| {
        planner
            .save_entry(id, Organization { id: f.text(code), name: f.string(name) }, FieldKey::Name)
            .map(Ref::from)
    }))
}

fn person(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, member) = old::<PersonInOrganization>(site, item)?;
    let old = member
        .as_ref()
        .map_or(Ok(Person::named("")), |member| site.db().get(member.concerned_person))?;
    let first = f.add(Field::line(FieldKey::FirstName, old.first_name));
    let last = f.add(Field::line(FieldKey::LastName, Some(old.last_name)).required());
    let organization = Pick::all(
        site.db(),
        member.as_ref().map(|member| member.containing_organization).as_slice(),
    )?;
    let organization = f.add(
        Field::pick(FieldKey::Organization, Source::of(Register::Organizations), organization)
            .hint(&site.settings.organization),
    );
    let role =
        f.add(Field::line(FieldKey::Role, member.map(|member| member.role)).hint("such as fitter"));
    let lists = [
        (FieldKey::MiddleNames, old.middle_names),
        (FieldKey::TitlesBefore, old.prefix_titles),
        (FieldKey::TitlesAfter, old.suffix_titles),
    ];
    let lists = lists.map(|(key, old)| {
        f.add(Field::line(key, old.map(|old| old.0.join(", "))).hint("with commas between"))
    });
    Ok(Box::new(move |f, planner| {
        let [middle_names, prefix_titles, suffix_titles] = lists.map(|list| {
            Some(Texts(f.string(list).split(',').filter_map(crate::model::text::filled).collect()))
                .filter(|list| !list.0.is_empty())
        });
        let person = Person {
            last_name: f.string(last),
            first_name: f.text(first),
            middle_names,
            prefix_titles,
            suffix_titles,
        };
        let organization = f.id(organization, planner)?;
        planner.save_person(id, person, organization, f.string(role)).map(Ref::from)
    }))
}

fn catalogue(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    const PROVIDERS: &[Register] =
        &[Register::People, Register::Assets, Register::Organizations, Register::Parts];
    let (id, old) = old::<ResourceItem>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let description = description(f, old.map(|old| old.description));
    let providers = Pick::all(
        site.db(),
        &id.map(|id| register::providers(site.db(), id)).transpose()?.unwrap_or_default(),
    )?;
    let providers = f.add(
        Field::picks(FieldKey::ProvidedBy, Source::Registers(PROVIDERS, 3), providers)
            .hint("people, assets or firms"),
    );
    Ok(Box::new(move |f, planner| {
        let id = planner.save_entry(
            id,
            ResourceItem { name: f.string(name), description: f.text(description) },
            FieldKey::Name,
        )?;
        let providers = f.items(providers, planner)?;
        planner.set_providers(id, providers)?;
        Ok(id.into())
    }))
}

fn method(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, old) = old::<ActivityMethod>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let purpose = f.add(
        Field::line(FieldKey::Purpose, old.as_ref().map(|old| &old.purpose))
            .hint("what it achieves"),
    );
    let consequence = f.add(
        Field::line(FieldKey::Consequence, old.as_ref().and_then(|old| old.consequence.as_ref()))
            .hint("what else comes of it"),
    );
    let description = description(f, old.map(|old| old.description));
    Ok(Box::new(move |f, planner| {
        let method = ActivityMethod {
            name: f.string(name),
            description: f.text(description),
            consequence: f.text(consequence),
            purpose: f.string(purpose),
        };
        planner.save_entry(id, method, FieldKey::Name).map(Ref::from)
    }))
}

fn class(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, old) = old::<Class>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let code = f.add(
        Field::line(
            FieldKey::Code,
            old.as_ref().filter(|old| old.id != old.name).map(|old| &old.id),
        )
        .hint("if not the name"),
    );
    let description = description(f, old.map(|old| old.description));
    Ok(Box::new(move |f, planner| {
        let class = Class {
            id: f.text(code).unwrap_or(f.string(name)),
            name: f.string(name),
            description: f.text(description),
        };
        planner.save_class(id, class).map(Ref::from)
    }))
}

fn unit(site: &Site, f: &mut Fields, item: Option<Ref>) -> Result<Save> {
    let (id, old) = old::<Unit>(site, item)?;
    let name = name(f, old.as_ref().map(|old| &old.name));
    let kind = id.map(|id| register::unit_kind(site.db(), id)).transpose()?.unwrap_or(0);
    let kind = f.add(Field::choice(FieldKey::Measures, UNIT_KINDS.map(|(_, word)| word), kind));
    let is_si = f.add(Field::choice(
        FieldKey::SiUnit,
        ["no", "yes"],
        old.is_some_and(|old| old.si_unit).into(),
    ));
    Ok(Box::new(move |f, planner| {
        let unit = Unit { name: f.string(name), si_unit: f[is_si].chosen() == 1 };
        planner.save_unit(id, unit, UNIT_KINDS[f[kind].chosen()].0).map(Ref::from)
    }))
}

pub fn version(
    site: &Site,
    of_product: Id<Requirement>,
    id: Option<Id<RequirementVersion>>,
) -> Result<Form> {
    let old = id.map(|id| site.db().get(id)).transpose()?;
    let next = register::versions(site.db(), of_product)?
        .pop()
        .map_or("A".into(), |(_, last)| last.id.next());
    let mut f = Fields::default();
    let description = description(&mut f, old.as_ref().map(|old| old.description.clone()));
    let version =
        f.add(Field::line(FieldKey::Version, Some(&*old.map_or(next, |old| old.id))).required());
    Ok(f.saving(
        format!("Version of {}", label::long(site.db(), of_product)?),
        move |f, planner| {
            let saved = planner.save_version(
                id,
                RequirementVersion {
                    id: f.string(version).into(),
                    description: f.text(description),
                    of_product,
                },
            )?;
            Ok(Done::on(saved, format!("{} {}", verb(id), label::short(planner.db(), saved)?)))
        },
    ))
}
