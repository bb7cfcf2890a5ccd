//! The forms of a required resource, and of a link between two.

use super::verb;
use crate::error::{FieldKey, Result};
use crate::model::arm::{Kind, RequiredResource, RequiredResourceRelationship};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{EACH, HOUR};
use crate::model::words::{ALTERNATIVE, KIT, LABOUR, PART, REALIZED_BY, RESOURCE_KINDS};
use crate::tui::widgets::form::{Field, Fields, Form, Pick, Source};
use crate::work::activities::resource::{self, Link, Need, NeedId};
use crate::work::plant::register::{self, Register};
use crate::work::{Done, Site, label};

const CATALOGUE: usize = 0;
const EXACT: usize = 1;
const MEETS: usize = 2;
const NO_KIND: &str = "other";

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
    let title = old.map_or("New required resource".into(), |old| format!("Edit {}", old.name));
    let old_kind = old.map_or(LABOUR, |old| old.kind.as_deref().unwrap_or(NO_KIND));
    let mut kinds: Vec<&str> = RESOURCE_KINDS.into_iter().chain([NO_KIND]).collect();
    kinds.extend((!kinds.contains(&old_kind)).then_some(old_kind));
    let old_source = old.map_or(CATALOGUE, |old| old.source.index());
    let old_items = old.map(|old| old.source.items()).unwrap_or_default();
    let chosen = |source| {
        if source == old_source { Pick::all(site.db(), &old_items) } else { Ok(Vec::new()) }
    };
    // A name that is only the item's follows the item when that is changed.
    let item_name = old_items.first().map(|&item| label::name(site.db(), item)).transpose()?;
    let own_name = old.map(|old| &old.name).filter(|name| Some(*name) != item_name.as_ref());
    let classes = |key: FieldKey, classes: Option<&Vec<_>>| {
        Pick::all(site.db(), classes.map_or(&[][..], Vec::as_slice))
            .map(|picks| Field::picks(key, Source::of(Register::Classes), picks))
    };

    let mut f = Fields::default();
    let kind = f.add(Field::choice(
        FieldKey::Kind,
        &kinds,
        kinds.iter().position(|&kind| kind == old_kind).unwrap_or(0),
    ));
    let source = f.add(Field::choice(FieldKey::Which, resource::NeedSource::WORDS, old_source));
    let entry = f.add(
        Field::pick(FieldKey::Resource, Source::of(Register::Catalogue), chosen(CATALOGUE)?)
            .required()
            .hint("such as Fitter or Mobile crane"),
    );
    let item = f.add(
        Field::pick(FieldKey::Item, Source::Registers(THINGS, 3), chosen(EXACT)?)
            .required()
            .hint("a part number, an asset or a person"),
    );
    let meets = f.add(
        Field::picks(FieldKey::MustMeet, Source::RequirementVersions, chosen(MEETS)?)
            .hint("requirements"),
    );
    let quantity = f.add(Field::pick(
        FieldKey::Quantity,
        Source::Quantity(HOUR),
        old.and_then(|old| old.quantity.as_ref()).map(Pick::word),
    ));
    let holder = f.add(
        Field::pick(
            FieldKey::For,
            Source::items(site.db(), holders)?,
            Pick::all(site.db(), holder.as_slice())?,
        )
        .required(),
    );
    let on_hand = f.add(Field::choice(
        FieldKey::OnHand,
        ["no", "yes"],
        old.is_some_and(|old| old.is_on_hand).into(),
    ));
    let name = f.add(Field::line(FieldKey::Name, own_name).hint("if not that of the item"));
    let description =
        f.add(Field::prose(FieldKey::Note, old.and_then(|old| old.description.as_ref())));
    let role = f
        .add(classes(FieldKey::Class, old.map(|old| &old.classes))?.hint("such as test equipment"));
    let handling = f.add(
        classes(FieldKey::Handling, old.map(|old| &old.handling))?
            .hint("such as calibrated before use"),
    );

    let form = f.saving(title, move |f, planner| {
        let source = match f[source].chosen() {
            CATALOGUE => resource::NeedSource::Catalogue(Id::new(f.item(entry, planner)?.instance)),
            EXACT => resource::NeedSource::Exact(f.item(item, planner)?),
            _ => {
                let mut versions = Vec::new();
                for chosen in f.items(meets, planner)? {
                    // A requirement that was just entered stands for its first version.
                    let latest =
                        register::versions(planner.db(), chosen)?.pop().map(|(version, _)| version);
                    versions.extend(if chosen.kind == Kind::Requirement {
                        latest
                    } else {
                        chosen.to()
                    });
                }
                resource::NeedSource::Meets(versions)
            }
        };
        let need = Need {
            holder: f.item(holder, planner)?,
            name: f.string(name),
            description: f.text(description),
            source,
            quantity: f.quantity(quantity)?,
            kind: f.text(kind).filter(|kind| kind != NO_KIND),
            classes: f.ids(role, planner)?,
            handling: f.ids(handling, planner)?,
            is_on_hand: f[on_hand].chosen() == 1,
        };
        let holder = label::short(planner.db(), need.holder)?;
        let saved = planner.save_need(id, need)?;
        Ok(Done::on(
            saved,
            format!("{} {} for {holder}", verb(id), label::short(planner.db(), saved)?),
        ))
    });
    Ok(form.watching(move |f, _| {
        let kind = f.string(kind);
        if id.is_none() && ![source, entry, item].iter().any(|&field| f[field].is_touched) {
            f[source].choose(if kind == PART { EXACT } else { CATALOGUE });
        }
        for (field, shown_for) in [(entry, CATALOGUE), (item, EXACT), (meets, MEETS)] {
            f[field].is_shown = f[source].chosen() == shown_for;
        }
        f[on_hand].is_shown =
            kind != LABOUR && f.known(holder).iter().all(|holder| holder.kind == Kind::Activity);
        f[quantity].set_source(Source::Quantity(if kind == LABOUR { HOUR } else { EACH }));
        Ok(Vec::new())
    }))
}

pub fn link(
    site: &Site,
    id: Option<Id<RequiredResourceRelationship>>,
    related: Id<RequiredResource>,
    others: &[Id<RequiredResource>],
) -> Result<Form> {
    let old = id.map(|id| resource::read_link(site.db(), id)).transpose()?;
    let old = old.as_ref();
    let mut relations = vec![
        (ALTERNATIVE.to_owned(), "an alternative to"),
        (REALIZED_BY.into(), "what realizes"),
        (KIT.into(), "in the kit"),
    ];
    let old_name = old.map_or(ALTERNATIVE, |old| &old.name);
    relations.extend(
        (!relations.iter().any(|(name, _)| name == old_name))
            .then(|| (old_name.to_owned(), old_name)),
    );
    let others: Vec<_> = others.iter().copied().filter(|&other| other != related).collect();
    let subject = label::short(site.db(), related)?;

    let mut f = Fields::default();
    let chosen = relations.iter().position(|(name, _)| name == old_name).unwrap_or(0);
    let relation =
        f.add(Field::choice(FieldKey::ItIs, relations.iter().map(|(_, phrase)| phrase), chosen));
    let other = f.add(
        Field::pick(
            FieldKey::Other,
            Source::items(site.db(), &others)?,
            Pick::all(site.db(), old.map(|old| old.relating).as_slice())?,
        )
        .required(),
    );
    let description =
        f.add(Field::prose(FieldKey::Note, old.and_then(|old| old.description.as_ref())));
    let classes = f.add(Field::picks(
        FieldKey::Class,
        Source::of(Register::Classes),
        Pick::all(site.db(), old.map_or(&[][..], |old| &old.classes))?,
    ));
    let names: Vec<String> = relations.into_iter().map(|(name, _)| name).collect();
    let form = f.saving(format!("Link {subject}"), move |f, planner| {
        let relating = Id::new(f.item(other, planner)?.instance);
        let (name, classes) = (names[f[relation].chosen()].clone(), f.ids(classes, planner)?);
        let saved = planner.save_link(
            id,
            Link { name, description: f.text(description), relating, related, classes },
        )?;
        Ok(Done::on(
            saved,
            format!("Linked {subject} to {}", label::short(planner.db(), relating)?),
        ))
    });
    Ok(form.leading(["Totals count one of a set of alternatives, and a realization in place of what it realizes.".into()]))
}
