//! General forms for facts and records that have no special form, and the form of a link between activities.

use super::FormKind;
use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::{Id, Ref, Shape};
use crate::model::quantity::{EACH, Quantity};
use crate::model::words::{ALTERNATIVE, DECOMPOSITION, PRECEDENCE};
use crate::store::Instances;
use crate::tui::forms::{PlanningForm, RegisterForm};
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource, Pick};
use crate::work::other_facts::{self, OtherFact};
use crate::work::plant::units;
use crate::work::{Site, label};

/// The form in which a fact is edited.
pub fn kind_for(fact: &OtherFact) -> FormKind {
    if let Some(assignment) = fact.id.to() {
        return PlanningForm::Reassign { assignment, offered: vec![fact.about] }.into();
    }
    fact.id.to().map_or(RegisterForm::OtherFact { fact: fact.id, about: fact.about }.into(), |id| {
        PlanningForm::EditPlace(id).into()
    })
}

pub fn form(site: &Site, fact: Ref, about: Ref) -> Result<Form> {
    if let Some(assignment) = fact.to() {
        return named_field(site, assignment, about);
    }
    if let Some(assignment) = fact.to() {
        return date(site, assignment, about);
    }
    texts(site, fact, about)
}

fn named_field(site: &Site, id: Id<ClassificationAssignment>, about: Ref) -> Result<Form> {
    let db = site.db();
    let old = db.get(id)?;
    let mut fields = Fields::default();
    let value = fields
        .add(Field::prose(FieldKey::Value, Some(db.get(old.assigned_class)?.name)).required());
    let name = fields.add(Field::line(FieldKey::Name, old.role));
    Ok(fields.saving(
        tr!("A field of {name}", name = label::short(db, about)?),
        move |fields, planner| {
            planner.edit_field_fact(id, about, &fields.string(name), &fields.string(value))
        },
    ))
}

fn date(site: &Site, id: Id<DateOrDateTimeAssignment>, about: Ref) -> Result<Form> {
    let db = site.db();
    let old = db.get(id)?;
    let old_date = db.moment(old.assigned_date)?;
    let mut fields = Fields::default();
    let day = fields
        .add(Field::date(FieldKey::Day, Some(old_date.day()), DateDirection::Ahead).required());
    let role = fields.add(Field::line(FieldKey::Role, Some(&old.role)).required());
    Ok(fields.saving(
        tr!("A date of {name}", name = label::short(db, about)?),
        move |fields, planner| {
            let day = fields.day(day).unwrap_or(old_date.day());
            planner.edit_date_fact(id, about, fields.string(role), day)
        },
    ))
}

/// Returns the key of the field in which a text attribute is edited.
fn key_for(attribute: &str, kind: Kind) -> FieldKey {
    match attribute {
        "description" => FieldKey::Description,
        "first_name" => FieldKey::FirstName,
        "last_name" => FieldKey::LastName,
        "name" if kind.is_record() || kind == Kind::ActivityProperty => FieldKey::Name,
        "role" => FieldKey::Role,
        _ => FieldKey::ItIs,
    }
}

fn add_quantity(fields: &mut Fields, old: Option<&Quantity>) -> FieldId {
    fields.add(Field::pick(
        FieldKey::Quantity,
        OfferSource::Quantity(EACH.into()),
        old.map(Pick::word),
    ))
}

/// Makes a form with a field for each text attribute of an instance, and for its quantity if it has one.
fn texts(site: &Site, instance: Ref, about: Ref) -> Result<Form> {
    let db = site.db();
    let mut fields = Fields::default();
    let mut texts = Vec::new();
    for (index, (attribute, value)) in
        instance.kind.definition().attributes.iter().zip(db.values(instance)?).enumerate()
    {
        if attribute.shape == Shape::Text {
            let key = key_for(attribute.name, instance.kind);
            let field = if key == FieldKey::Description {
                Field::prose(key, value.text())
            } else {
                Field::line(key, value.text())
            };
            texts.push((index, fields.add(field)));
        }
    }
    let mut quantity = None;
    if let Some(property) = instance.to()
        && let Some((_, old)) = other_facts::quantities(db, property)?.first()
    {
        quantity = Some(add_quantity(&mut fields, Some(old)));
    }
    if let Some(id) = instance.to::<RequiredResource>() {
        let old =
            db.get(id)?.required_quantity.map(|value| units::quantity(db, value)).transpose()?;
        quantity = Some(add_quantity(&mut fields, old.as_ref()));
    }
    let title = match other_facts::of(db, [about])?.into_iter().find(|fact| fact.id == instance) {
        Some(fact) => {
            format!("{}: {}", label::short(db, about)?, fact.value)
        }
        None => tr!("Edit {name}", name = label::short(db, about)?),
    };
    Ok(fields.saving(title, move |fields, planner| {
        let texts = texts.iter().map(|&(index, field)| (index, fields.text(field))).collect();
        let quantity = quantity.map_or(Ok(None), |field| fields.quantity(field))?;
        planner.edit_fact(instance, about, texts, quantity)
    }))
}

/// Opens a menu of the links by which an activity depends on other activities, with a choice that adds
/// a link. If there are no links, opens the form of a new link.
pub fn links_menu(
    site: &Site,
    activity: Id<Activity>,
    others: Vec<Id<Activity>>,
) -> Result<Intent> {
    let db = site.db();
    let mut choices = Vec::new();
    for (id, link) in db.referring(ActivityRelationship::related_activity, activity)? {
        if db.as_subtype::<ActivityHappening>(id)?.is_none() {
            let name = format!("{} {}", link.name, label::short(db, link.relating_activity)?);
            let form =
                PlanningForm::ActivityLink { activity, link: Some(id), others: others.clone() }
                    .into();
            choices.push(Choice {
                removable: Some(id.into()),
                ..Choice::new(name, link.description.unwrap_or_default(), Intent::Open(form))
            });
        }
    }
    let new = Intent::Open(PlanningForm::ActivityLink { activity, link: None, others }.into());
    if choices.is_empty() {
        return Ok(new);
    }
    choices.push(Choice::new(tr!("A new link…"), "", new));
    Ok(Intent::Menu(tr!("Links of {activity}", activity = label::short(db, activity)?), choices))
}

pub fn activity_link(
    site: &Site,
    related_activity: Id<Activity>,
    id: Option<Id<ActivityRelationship>>,
    others: &[Id<Activity>],
) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| db.get(id)).transpose()?;
    let old = old.as_ref();
    let mut fields = Fields::default();
    let chosen = Pick::all(db, old.map(|old| old.relating_activity).as_slice())?;
    let other = fields
        .add(Field::pick(FieldKey::Other, OfferSource::items(db, others)?, chosen).required());
    let name = old.map_or(PRECEDENCE, |old| &old.name);
    let name = fields.add(
        Field::word(FieldKey::ItIs, &[PRECEDENCE, DECOMPOSITION, ALTERNATIVE], Some(name))
            .required(),
    );
    let description = fields
        .add(Field::prose(FieldKey::Description, old.and_then(|old| old.description.as_ref())));
    let subject = label::short(db, related_activity)?;
    let form = fields.saving(tr!("Link {subject}", subject), move |fields, planner| {
        let link = ActivityRelationship {
            name: fields.string(name),
            description: fields.text(description),
            relating_activity: Id::new(fields.item(other, planner)?.instance),
            related_activity,
        };
        planner.link_activities(id, link)
    });
    Ok(form.leading([tr!(
        "Precedence: this activity comes after the other activity. Decomposition: this activity is part of the other activity."
    )
    .into()]))
}
