//! The forms that edit marked rows. A field that is left empty changes nothing.

use chrono::NaiveDate;

use crate::error::{FieldKey, Result, error};
use crate::language::{marked, tr, translate};
use crate::model::date::DateDirection;
use crate::model::entity::Ref;
use crate::model::words::{PURPOSES, Priority};
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::requests::changes::{BulkEdit, Change};
use crate::work::{Site, label};

const INTRODUCTION: &str =
    marked!("What you fill in goes to every marked row. The rest stays as each has it.");
const AS_IT_IS: &str = marked!("as it is");

pub fn requests(site: &Site, items: &[Ref]) -> Result<Form> {
    let title = tr!("Edit {names}", names = label::several(site.db(), items)?);
    let priorities = [translate(AS_IT_IS).into(), tr!("none").into()]
        .into_iter()
        .chain(Priority::ALL.map(|it| it.to_string()));

    let mut fields = Fields::default();
    let description = fields.add(Field::prose(FieldKey::Description, None::<&str>));
    let assets = fields.add(
        Field::picks(FieldKey::Asset, OfferSource::of(Register::Assets), Vec::new())
            .hint(tr!("replaces their current assets")),
    );
    let priority = fields.add(Field::choice(FieldKey::Priority, priorities, 0));
    let due = fields.add(Field::date(FieldKey::Due, None, DateDirection::Ahead));
    let not_before = fields.add(Field::date(FieldKey::NotBefore, None, DateDirection::Ahead));
    let purpose = fields.add(Field::word(FieldKey::Purpose, &PURPOSES, None));
    let mut named = Vec::new();
    for name in site.db().field_names()? {
        named.push(fields.add(Field::line(FieldName::Given(name), None::<&str>)));
    }
    let new_name = fields
        .add(Field::line(FieldKey::NewField, None::<&str>).hint(tr!("its name, such as Cost")));
    let new_value = fields.add(Field::line(FieldKey::Value, None::<&str>).required());
    let clearing = Clearing::add_to(&mut fields, [&[assets, due, not_before], &named[..]].concat());

    let items = items.to_vec();
    let form = fields.saving(title, move |fields, planner| {
        let mut changes = BulkEdit {
            description: fields.text(description),
            priority: match fields[priority].chosen() {
                0 => Change::Keep,
                1 => Change::Clear,
                _ => Change::Set(fields.string(priority).parse()?),
            },
            due: clearing.day(fields, due)?,
            not_before: clearing.day(fields, not_before)?,
            purpose: fields.text(purpose),
            ..BulkEdit::default()
        };
        if clearing.clears(fields, assets)? || fields.text(assets).is_some() {
            changes.assets = Some(fields.items(assets, planner)?);
        }
        for &field in &named {
            if clearing.clears(fields, field)? || fields.text(field).is_some() {
                changes.fields.push((fields[field].name.label().into(), fields.text(field)));
            }
        }
        if let Some(name) = fields.text(new_name) {
            changes.fields.push((name, fields.text(new_value)));
        }
        planner.edit_all(&items, changes)
    });
    Ok(form.leading([translate(INTRODUCTION).into()]).watching(move |fields, _| {
        fields[new_value].is_shown = fields.text(new_name).is_some();
        Ok(Vec::new())
    }))
}

pub fn activities(site: &Site, items: &[Ref]) -> Result<Form> {
    let title = tr!("Edit {names}", names = label::several(site.db(), items)?);
    let mut fields = Fields::default();
    let not_before = fields.add(Field::date(FieldKey::NotBefore, None, DateDirection::Ahead));
    let needs_stop = fields.add(Field::choice(
        FieldKey::NeedsStop,
        [translate(AS_IT_IS), tr!("no"), tr!("yes")],
        0,
    ));
    let description = fields.add(Field::prose(FieldKey::Description, None::<&str>));
    let clearing = Clearing::add_to(&mut fields, vec![not_before]);

    let items = items.to_vec();
    let form = fields.saving(title, move |fields, planner| {
        let changes = BulkEdit {
            description: fields.text(description),
            not_before: clearing.day(fields, not_before)?,
            needs_stop: [None, Some(false), Some(true)][fields[needs_stop].chosen()],
            ..BulkEdit::default()
        };
        planner.edit_all(&items, changes)
    });
    Ok(form.leading([translate(INTRODUCTION).into()]))
}

/// The field in which the planner chooses other fields to be emptied.
struct Clearing {
    chosen: FieldId,
    /// Each field that can be emptied, with the option that stands for it in the list.
    offered: Vec<(FieldId, Pick)>,
}

impl Clearing {
    fn add_to(fields: &mut Fields, clearable: Vec<FieldId>) -> Self {
        let mut offered: Vec<(FieldId, Pick)> = Vec::new();
        for field in clearable {
            let mut label = fields[field].name.label().to_owned();
            // A named field from an imported spreadsheet may have the same label as a standard field, such as "Due".
            if offered.iter().any(|(_, pick)| pick.label == label) {
                label += tr!(" (named field)");
            }
            offered.push((field, Pick::word(label)));
        }
        let source = OfferSource::Items(offered.iter().map(|(_, pick)| pick.clone()).collect());
        let field =
            Field::picks(FieldKey::Clear, source, Vec::new()).hint(tr!("fields to be emptied"));
        Self { chosen: fields.add(field), offered }
    }

    /// Whether `field` was chosen to be emptied. Returns an error if the field is also filled in.
    fn clears(&self, fields: &Fields, field: FieldId) -> Result<bool> {
        let picks = fields[self.chosen].answer().picks;
        let is_chosen = self.offered.iter().any(|(id, pick)| *id == field && picks.contains(pick));
        if is_chosen && fields.text(field).is_some() {
            let name = fields[field].name.label();
            return Err(error!("{name} is filled in, and cannot be emptied too", name)
                .field(FieldKey::Clear));
        }
        Ok(is_chosen)
    }

    fn day(&self, fields: &Fields, field: FieldId) -> Result<Change<NaiveDate>> {
        if self.clears(fields, field)? {
            return Ok(Change::Clear);
        }
        Ok(fields.day(field).map_or(Change::Keep, Change::Set))
    }
}
