//! The forms of a craft's head count and hours, and of time off.

use super::rate::RateFields;
use crate::error::{FieldKey, Result};
use crate::language::{self, tr};
use crate::model::arm::{Absence, Craft, Kind, ResourceItem};
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::plan::time::in_hours;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::costs::rates::RateOf;
use crate::work::plant::register::Register;
use crate::work::schedule::crafts;
use crate::work::schedule::people::PersonId;
use crate::work::{Site, label};

/// Makes the form of a craft. `item` is the craft's entry in the catalogue. If it is None, the form asks for the craft.
pub fn craft(site: &Site, item: Option<Id<ResourceItem>>) -> Result<Form> {
    let db = site.db();
    let (title, old) = match item {
        Some(item) => (label::short(db, item)?, crafts::of_item(db, item)?),
        None => (tr!("New craft").into(), None),
    };
    let usual = site.settings.usual_shift();
    let (old_heads, old_hours, old_days) = match old {
        Some((_, old)) => (old.head_count.to_string(), old.hours_a_day, old.working_days),
        None => (String::new(), in_hours(usual.hours.length), usual.days.to_string()),
    };

    let mut fields = Fields::default();
    let catalogue = OfferSource::of(Register::Catalogue);
    let name = fields.add(
        Field::pick(FieldKey::Craft, catalogue, Pick::all(db, item.as_slice())?)
            .required()
            .shown(item.is_none())
            .hint(tr!("such as Fitter")),
    );
    let line = |key, text: String| Field::line(key, Some(text)).required().selected();
    // A craft that consists of named people has no head count, and its form may be opened only to set the rate.
    let heads = Field::line(FieldKey::People, Some(&old_heads)).selected();
    let heads =
        fields.add(if item.is_some() && old_heads.is_empty() { heads } else { heads.required() });
    let hours = fields.add(line(FieldKey::HoursADay, old_hours.to_string()));
    let days = fields.add(line(FieldKey::Days, language::terms(&old_days).into()));
    let rate = RateFields::add_to(site, &mut fields, item.map(RateOf::Craft))?;
    let mut form = fields.saving(title, move |fields, planner| {
        let resource_item = Id::new(fields.item(name, planner)?.instance);
        let mut head_count = None;
        if fields.is_any_changed(heads, days) {
            head_count = Some(Craft {
                resource_item,
                head_count: fields.number(heads)?.unwrap_or(0),
                hours_a_day: fields.number(hours)?.unwrap_or(0.0),
                working_days: fields.string(days),
            });
        }
        planner.edit_craft(resource_item, rate.read(fields)?, head_count)
    });
    form.body.extend(item.map(|item| RateOf::Craft(item).section(db)).transpose()?.flatten());
    Ok(form)
}

/// Makes the form of an absence. For a new absence, `person` says who is away, if that is known.
pub fn absence(site: &Site, id: Option<Id<Absence>>, person: Option<PersonId>) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| db.get(id)).transpose()?;
    let old = old.as_ref();
    let old_person = old.map_or(person, |old| old.person);
    let old_craft = old.and_then(|old| old.craft);
    // The options of the field Who: everyone, then each craft, and last "a person". `crafts` has each option's craft.
    let mut names = vec![String::from(tr!("everyone"))];
    let mut crafts = vec![None];
    for (id, craft) in db.all::<Craft>()? {
        names.push(label::short(db, craft.resource_item)?);
        crafts.push(Some(id));
    }
    let a_person = names.len();
    let has_roster = db.has_any(Kind::PersonShift)?;
    if has_roster || old_person.is_some() {
        names.push(tr!("a person").into());
    }
    let chosen = if old_person.is_some() || (has_roster && id.is_none()) {
        a_person
    } else {
        crafts.iter().position(|&craft| craft == old_craft).unwrap_or(0)
    };
    let old_heads = old.and_then(|old| old.head_count).map(|heads| heads.to_string());
    let title = match person {
        Some(person) => tr!("Time off of {person}", person = label::short(db, person)?),
        None => tr!("Time off").into(),
    };

    let mut fields = Fields::default();
    let who = fields.add(Field::choice(FieldKey::Who, names, chosen).shown(person.is_none()));
    let people = OfferSource::Registers { registers: &[Register::People], addable: 0 };
    let name = fields.add(
        Field::pick(FieldKey::Person, people, Pick::all(db, old_person.as_slice())?).required(),
    );
    let heads = fields.add(Field::line(FieldKey::HowMany, old_heads).hint(tr!("all of them")));
    let date = |key, day| Field::date(key, day, DateDirection::Ahead);
    let first = fields.add(
        date(FieldKey::From, old.map(|old| old.first_day))
            .required()
            .hint(tr!("today, fri, 13.03.2026")),
    );
    let last =
        fields.add(date(FieldKey::Until, old.map(|old| old.last_day)).hint(tr!("that day alone")));
    let reason = fields.add(Field::line(FieldKey::Reason, old.and_then(|old| old.reason.as_ref())));
    let form = fields.saving(title, move |fields, planner| {
        let craft = crafts.get(fields[who].chosen()).copied().flatten();
        let first_day = fields.day(first).unwrap_or(planner.today());
        let absence = Absence {
            craft,
            first_day,
            last_day: fields.day(last).unwrap_or(first_day),
            head_count: if craft.is_some() { fields.number(heads)? } else { None },
            reason: fields.text(reason),
            person: if fields[who].chosen() == a_person { fields.id(name, planner)? } else { None },
        };
        planner.save_absence(id, absence)
    });
    Ok(form.watching(move |fields, _| {
        let chosen = fields[who].chosen();
        fields[name].is_shown = chosen == a_person && person.is_none();
        fields[heads].is_shown = (1..a_person).contains(&chosen);
        Ok(Vec::new())
    }))
}
