//! The forms of a required resource, and of a link between two.

use crate::error::{FieldKey, Result};
use crate::language::{marked, tr, translate};
use crate::model::arm::{Kind, RequiredResource, RequiredResourceRelationship, RequirementVersion};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::HOUR;
use crate::model::words::{ALTERNATIVE, KIT, LABOUR, PART, REALIZED_BY, RESOURCE_KINDS};
use crate::store::Db;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::activities::resource::{self, Need, NeedId, ResourceLink};
use crate::work::plant::register::{self, Register};
use crate::work::{Site, label};

// These are the indexes of the options in `NeedSource::WORDS`.
const CATALOGUE: usize = 0;
const EXACT: usize = 1;
const MEETS: usize = 2;
const NO_KIND: &str = marked!("word" => "other");

pub fn need(site: &Site, id: Option<NeedId>, holders: &[Ref]) -> Result<Form> {
    const THINGS: &[Register] = &[
        Register::Parts,
        Register::Assets,
        Register::People,
        Register::Organizations,
        Register::Locations,
    ];
    let old = id.map(|id| resource::read(site.db(), id)).transpose()?;
    let old = old.as_ref();
    let holder = old.map(|old| old.holder).or(holders.first().copied());
    let title =
        old.map_or(tr!("New required resource").into(), |old| tr!("Edit {name}", name = old.name));
    let old_kind = old.map_or(LABOUR, |old| old.kind.as_deref().unwrap_or(NO_KIND));
    let mut kinds: Vec<&str> = RESOURCE_KINDS.into_iter().chain([NO_KIND]).collect();
    if !kinds.contains(&old_kind) {
        kinds.push(old_kind);
    }
    let old_source = old.map_or(CATALOGUE, |old| old.source.index());
    let old_items = old.map(|old| old.source.items()).unwrap_or_default();
    let chosen = |source| {
        if source == old_source { Pick::all(site.db(), &old_items) } else { Ok(Vec::new()) }
    };
    // A name that only repeats the item's is left blank, so that it changes when the item does.
    let item_name = old_items.first().map(|&item| label::name(site.db(), item)).transpose()?;
    let own_name = old.map(|old| &old.name).filter(|name| Some(*name) != item_name.as_ref());
    let classes = |key: FieldKey, classes: Option<&Vec<_>>| {
        Pick::all(site.db(), classes.map_or(&[][..], Vec::as_slice))
            .map(|picks| Field::picks(key, OfferSource::of(Register::Classes), picks))
    };

    let mut fields = Fields::default();
    let kind = fields.add(Field::choice_of_words(
        FieldKey::Kind,
        &kinds,
        kinds.iter().position(|&kind| kind == old_kind).unwrap_or(0),
    ));
    let source = fields.add(Field::choice(
        FieldKey::Which,
        resource::NeedSource::WORDS.map(translate),
        old_source,
    ));
    let entry = fields.add(
        Field::pick(FieldKey::Resource, OfferSource::of(Register::Catalogue), chosen(CATALOGUE)?)
            .required()
            .hint(tr!("such as Fitter or Mobile crane")),
    );
    let item = fields.add(
        Field::pick(
            FieldKey::Item,
            OfferSource::Registers { registers: THINGS, addable: 3 },
            chosen(EXACT)?,
        )
        .required()
        .hint(tr!("a part number, an asset or a person")),
    );
    let meets = fields.add(
        Field::picks(FieldKey::MustMeet, OfferSource::RequirementVersions, chosen(MEETS)?)
            .hint(tr!("requirements")),
    );
    let quantity = fields.add(Field::pick(
        FieldKey::Quantity,
        OfferSource::Quantity(HOUR.into()),
        old.and_then(|old| old.quantity.as_ref()).map(Pick::word),
    ));
    let holder = fields.add(
        Field::pick(
            FieldKey::For,
            OfferSource::items(site.db(), holders)?,
            Pick::all(site.db(), holder.as_slice())?,
        )
        .required(),
    );
    let on_hand =
        fields.add(Field::yes_or_no(FieldKey::OnHand, old.is_some_and(|old| old.is_on_hand)));
    let name =
        fields.add(Field::line(FieldKey::Name, own_name).hint(tr!("if not that of the item")));
    let description =
        fields.add(Field::prose(FieldKey::Note, old.and_then(|old| old.description.as_ref())));
    let role = fields.add(
        classes(FieldKey::Class, old.map(|old| &old.classes))?.hint(tr!("such as test equipment")),
    );
    let handling = fields.add(
        classes(FieldKey::Handling, old.map(|old| &old.handling))?
            .hint(tr!("such as calibrated before use")),
    );

    let sharers = id.map_or(Ok(Vec::new()), |id| resource::sharers(site.db(), id))?;
    let sharers = Vec::from_iter(sharers.into_iter().map(|(_, holder)| holder));
    let also_for = Field::picks(
        FieldKey::AlsoFor,
        OfferSource::items(site.db(), holders)?,
        Pick::all(site.db(), &sharers)?,
    );
    let also_for = also_for
        .hint(tr!("others that share this one"))
        .shown(holders.len() > 1 || !sharers.is_empty());
    let also_for = fields.add(also_for);

    let form = fields.saving(title, move |fields, planner| {
        let source = match fields[source].chosen() {
            CATALOGUE => {
                resource::NeedSource::Catalogue(Id::new(fields.item(entry, planner)?.instance))
            }
            EXACT => resource::NeedSource::Exact(fields.item(item, planner)?),
            _ => {
                let chosen = fields.items(meets, planner)?;
                resource::NeedSource::Meets(as_versions(planner.db(), chosen)?)
            }
        };
        let need = Need {
            holder: fields.item(holder, planner)?,
            name: fields.string(name),
            description: fields.text(description),
            source,
            quantity: fields.quantity(quantity)?,
            kind: fields.text(kind).filter(|kind| kind != NO_KIND),
            classes: fields.ids(role, planner)?,
            handling: fields.ids(handling, planner)?,
            is_on_hand: fields[on_hand].is_yes(),
            reserved_by: None,
        };
        let also_for = fields.items(also_for, planner)?;
        planner.require_resource(id, need, &also_for)
    });
    Ok(form.watching(move |fields, site| {
        let kind = fields.string(kind);
        if id.is_none() && ![source, entry, item].iter().any(|&field| fields[field].is_touched) {
            fields[source].choose(if kind == PART { EXACT } else { CATALOGUE });
        }
        for (field, shown_for) in [(entry, CATALOGUE), (item, EXACT), (meets, MEETS)] {
            fields[field].is_shown = fields[source].chosen() == shown_for;
        }
        fields[on_hand].is_shown = kind != LABOUR
            && fields.known(holder).iter().all(|holder| holder.kind == Kind::Activity);
        let unit = if kind == LABOUR {
            HOUR.into()
        } else {
            super::stock::usual_unit(site, fields, item)?
        };
        fields[quantity].set_source(OfferSource::Quantity(unit));
        Ok(Vec::new())
    }))
}

/// Converts the picks to versions of requirements. The picker offers versions, but a requirement that
/// was just created is returned as the requirement itself, and is replaced here by its latest version.
fn as_versions(db: &Db, chosen: Vec<Ref>) -> Result<Vec<Id<RequirementVersion>>> {
    let mut versions = Vec::new();
    for item in chosen {
        if let Some(version) = item.to() {
            versions.push(version);
        } else if let Some((latest, _)) = register::versions(db, item)?.pop() {
            versions.push(latest);
        }
    }
    Ok(versions)
}

pub fn link(
    site: &Site,
    id: Option<Id<RequiredResourceRelationship>>,
    related: Id<RequiredResource>,
    others: &[Id<RequiredResource>],
) -> Result<Form> {
    let old = id.map(|id| resource::read_link(site.db(), id)).transpose()?;
    let old = old.as_ref();
    // The form reads as a sentence about this resource and the other one: "It is | in the kit | Pump overhaul kit".
    let mut relations = vec![
        (ALTERNATIVE.to_owned(), tr!("an alternative to")),
        (REALIZED_BY.into(), tr!("what realizes")),
        (KIT.into(), tr!("in the kit")),
    ];
    let old_name = old.map_or(ALTERNATIVE, |old| &old.name);
    if !relations.iter().any(|(name, _)| name == old_name) {
        relations.push((old_name.to_owned(), old_name));
    }
    let others: Vec<_> = others.iter().copied().filter(|&other| other != related).collect();
    let subject = label::short(site.db(), related)?;

    let mut fields = Fields::default();
    let chosen = relations.iter().position(|(name, _)| name == old_name).unwrap_or(0);
    let relation = fields.add(Field::choice(
        FieldKey::ItIs,
        relations.iter().map(|(_, phrase)| phrase),
        chosen,
    ));
    let other = fields.add(
        Field::pick(
            FieldKey::Other,
            OfferSource::items(site.db(), &others)?,
            Pick::all(site.db(), old.map(|old| old.relating).as_slice())?,
        )
        .required(),
    );
    let description =
        fields.add(Field::prose(FieldKey::Note, old.and_then(|old| old.description.as_ref())));
    let classes = fields.add(Field::picks(
        FieldKey::Class,
        OfferSource::of(Register::Classes),
        Pick::all(site.db(), old.map_or(&[][..], |old| &old.classes))?,
    ));
    let own_word =
        fields.add(Field::line(FieldKey::OwnWord, None::<&str>).hint(tr!("if none of those fits")));
    let names: Vec<String> = relations.into_iter().map(|(name, _)| name).collect();
    let form = fields.saving(tr!("Link {subject}", subject), move |fields, planner| {
        let relating = Id::new(fields.item(other, planner)?.instance);
        let name = fields.text(own_word).unwrap_or(names[fields[relation].chosen()].clone());
        let classes = fields.ids(classes, planner)?;
        let description = fields.text(description);
        planner.link_resources(id, ResourceLink { name, description, relating, related, classes })
    });
    let introduction = tr!(
        "Totals count only one of a set of alternatives. If one resource realizes (fulfils) another, totals count only the first."
    );
    Ok(form.leading([introduction.into()]))
}
