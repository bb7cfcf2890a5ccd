//! The forms of the facts and the records that have no form of their own, and of a link between activities.

use super::{FormKind, added_or_edited};
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::*;
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::{Id, Ref, Shape, Value};
use crate::model::quantity::{EACH, Quantity};
use crate::model::words::{ALTERNATIVE, DECOMPOSITION, HAPPENING, PRECEDENCE};
use crate::store::Instances;
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource, Pick};
use crate::work::activities::{activity, resource};
use crate::work::other_facts::{self, OtherFact};
use crate::work::{Done, Planner, Site, label};

/// The form in which a fact is edited.
pub fn kind_for(fact: &OtherFact) -> FormKind {
    if let Some(assignment) = fact.id.to() {
        return FormKind::Reassign { assignment, offered: vec![fact.about] };
    }
    fact.id
        .to()
        .map_or(FormKind::OtherFact { fact: fact.id, about: fact.about }, FormKind::EditPlace)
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

fn edited(about: Ref, planner: &Planner) -> Result<Done> {
    Ok(Done::new(phrase!("Edited a fact of {name}", name = label::short(planner.db(), about)?)))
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
            planner.replace_field(
                Some(id),
                about,
                &fields.string(name),
                Some(&fields.string(value)),
            )?;
            edited(about, planner)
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
            // While the day stays, so does the time of day.
            let date =
                fields.day(day).filter(|&day| day != old_date.day()).map_or(old_date, Moment::Day);
            if date != old_date || fields.string(role) != old.role {
                planner.replace_date(id, about, fields.string(role), date)?;
            }
            edited(about, planner)
        },
    ))
}

/// The field for an attribute that holds a text.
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

/// Has a field for each text of an instance, and for its quantity if it has one.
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
            texts.push((index, attribute.optional, fields.add(field)));
        }
    }
    let mut numbers = Vec::new();
    if let Some(property) = instance.to() {
        for (item, old) in other_facts::quantities(db, property)?.into_iter().take(1) {
            numbers.push((property, item, add_quantity(&mut fields, Some(&old)), old));
        }
    }
    let mut required = None;
    if let Some(id) = instance.to::<RequiredResource>() {
        let old =
            db.get(id)?.required_quantity.map(|value| resource::quantity(db, value)).transpose()?;
        required = Some((id, add_quantity(&mut fields, old.as_ref())));
    }
    let title = match other_facts::of(db, [about])?.into_iter().find(|fact| fact.id == instance) {
        Some(fact) => {
            tr!("{name} and {value}", name = label::short(db, about)?, value = fact.value)
        }
        None => tr!("Edit {name}", name = label::short(db, about)?),
    };
    Ok(fields.saving(title, move |fields, planner| {
        let text = |&(index, is_optional, field): &(usize, bool, FieldId)| match fields.text(field)
        {
            None if is_optional => (index, Value::Absent),
            text => (index, Value::Text(text.unwrap_or_default())),
        };
        planner.reword(instance, texts.iter().map(text))?;
        for (property, item, field, old) in &numbers {
            let new = fields
                .quantity(*field)?
                .ok_or_else(|| error!("it needs a quantity").field(FieldKey::Quantity))?;
            if new != *old {
                planner.replace_quantity(*property, *item, &new)?;
            }
        }
        if let Some((id, field)) = required {
            let old = planner.db().get(id)?;
            let required_quantity =
                planner.value(old.required_quantity, fields.quantity(field)?)?;
            planner.tx.update(id, RequiredResource { required_quantity, ..old })?;
        }
        edited(about, planner)
    }))
}

/// Offers the links by which an activity depends on others, and a new one.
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
            let form = FormKind::ActivityLink { activity, link: Some(id), others: others.clone() };
            choices.push(Choice {
                removable: Some(id.into()),
                ..Choice::new(name, link.description.unwrap_or_default(), Intent::Open(form))
            });
        }
    }
    let new = Intent::Open(FormKind::ActivityLink { activity, link: None, others });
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
        let (name, relating_activity) =
            (fields.string(name), Id::new(fields.item(other, planner)?.instance));
        if name == HAPPENING {
            return Err(error!("“{name}” is kept for the program's own use", name = HAPPENING)
                .field(FieldKey::ItIs));
        }
        let description = fields.text(description);
        planner.tx.put(
            id,
            ActivityRelationship { name, description, relating_activity, related_activity },
        )?;
        activity::refuse_cycle(planner.db(), related_activity)?;
        let other = label::short(planner.db(), relating_activity)?;
        Ok(Done::new(added_or_edited(
            id,
            phrase!("the link of {related} to {relating}", related = subject, relating = other),
        )))
    });
    Ok(form.leading([tr!(
        "With precedence it comes after the other, and with decomposition it is a part of it."
    )
    .into()]))
}
