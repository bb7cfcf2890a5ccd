//! The form of an activity.

use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::HOUR;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::activities::activity::{self, Step};
use crate::work::activities::outline::activity_lines;
use crate::work::plant::register::Register;
use crate::work::requests::{order, request};
use crate::work::{Site, label};

/// What the fields for inputs, outputs and constraints offer. Only a requirement can be created from
/// these fields, so that words such as "Permit to work" do not become an asset.
static ITEMS: OfferSource = OfferSource::Registers {
    registers: &[
        Register::Requirements,
        Register::Assets,
        Register::Parts,
        Register::Locations,
        Register::Catalogue,
    ],
    addable: 1,
};

/// Makes the form of a new or an existing activity. If the activity belongs to no request, the form has
/// a field for choosing a request.
pub fn form(
    site: &Site,
    request: Option<Id<WorkRequest>>,
    id: Option<Id<Activity>>,
) -> Result<Form> {
    let db = site.db();
    let (orders, siblings, recommended) = match request {
        Some(request) => (
            order::of_request(db, request)?,
            activity::of_request(db, request)?,
            request::read(db, request)?.recommended,
        ),
        None => (Vec::new(), db.loose_activities()?, Vec::new()),
    };
    let lines = activity_lines(db, &siblings)?;
    let (title, old) = match id {
        Some(id) => (tr!("Edit {name}", name = label::short(db, id)?), activity::read(db, id)?),
        None => {
            // In most jobs the steps follow each other, so suggest the last step as the predecessor.
            let last = lines.iter().rfind(|line| line.depth == 0).map(|line| line.id);
            let step = Step {
                order: orders.last().copied(),
                after: Vec::from_iter(last),
                ..Step::default()
            };
            (
                tr!(
                    "New activity for {request}",
                    request = label::several(db, request.as_slice())?
                ),
                step,
            )
        }
    };
    let others: Vec<_> =
        lines.iter().map(|line| line.id).filter(|&other| Some(other) != id).collect();
    let recommended = label::shorts(db, &recommended)?.join(", ");
    let method_hint = if recommended.is_empty() {
        tr!("if the work follows a job plan").into()
    } else {
        tr!("recommended: {recommended}", recommended)
    };

    let mut fields = Fields::default();
    let name =
        fields.add(Field::line(FieldKey::Name, Some(&old.name)).hint(tr!("What is to be done?")));
    let answers = fields.add(
        Field::pick(FieldKey::Request, OfferSource::OpenRequests, None)
            .hint(tr!("to put it on that request's order"))
            .shown(request.is_none()),
    );
    let method = fields.add(
        Field::pick(
            FieldKey::Method,
            OfferSource::of(Register::Methods),
            Pick::all(db, old.method.as_slice())?,
        )
        .hint(&method_hint),
    );
    let after = fields.add(
        Field::picks(FieldKey::After, OfferSource::items(db, &others)?, Pick::all(db, &old.after)?)
            .shown(!others.is_empty()),
    );
    let parent = fields.add(
        Field::pick(
            FieldKey::PartOf,
            OfferSource::items(db, &others)?,
            Pick::all(db, old.parent.as_slice())?,
        )
        .shown(!others.is_empty()),
    );
    let duration = fields.add(
        Field::pick(
            FieldKey::Duration,
            OfferSource::Quantity(HOUR.into()),
            old.duration.as_ref().map(Pick::word),
        )
        .hint(tr!("if empty, the longest labour time")),
    );
    let start =
        fields.add(Field::date(FieldKey::Start, old.start.map(Moment::day), DateDirection::Ahead));
    let end =
        fields.add(Field::date(FieldKey::End, old.end.map(Moment::day), DateDirection::Ahead));
    let description = fields.add(Field::prose(FieldKey::Description, old.description.as_ref()));
    let offered = OfferSource::ItemsAnd(Pick::all(db, &others)?, &ITEMS);
    let mut items = Vec::new();
    for ((key, hint), old) in [
        (FieldKey::Input, tr!("what it works on")),
        (FieldKey::Output, tr!("what it yields")),
        (FieldKey::Constraint, tr!("what limits it")),
    ]
    .into_iter()
    .zip(&old.items)
    {
        items.push(fields.add(Field::picks(key, offered.clone(), Pick::all(db, old)?).hint(hint)));
    }
    let order = fields.add(
        Field::pick(
            FieldKey::Order,
            OfferSource::items(db, &orders)?,
            Pick::all(db, old.order.as_slice())?,
        )
        .required()
        .shown(orders.len() > 1),
    );
    let number =
        fields.add(Field::line(FieldKey::Id, old.id.as_deref()).hint(tr!("the next number")));
    let not_before =
        fields.add(Field::date(FieldKey::NotBefore, old.not_before, DateDirection::Ahead));
    let needs_stop = fields.add(Field::yes_or_no(FieldKey::NeedsStop, old.needs_stop));

    let other_role = fields.add(
        Field::line(FieldKey::OtherRole, None::<&str>).hint(tr!("for items with any other role")),
    );
    let in_that_role =
        fields.add(Field::picks(FieldKey::InThatRole, offered, Vec::new()).required());

    let form = fields.saving(title, move |fields, planner| {
        // If the day was not changed, keep the old value, because it may include a time of day from the schedule.
        let old_or_typed = |old: Option<Moment>, field| match old {
            Some(old) if fields.day(field) == Some(old.day()) => Some(old),
            _ => fields.moment(field),
        };
        // An end with a time of day comes from the schedule, and is no longer valid once the start has been changed.
        let new_end = match old_or_typed(old.end, end) {
            Some(Moment::Time(_)) if fields[start].is_changed() => None,
            other => other,
        };
        let mut step = Step {
            id: fields.text(number).map(Into::into),
            name: fields.string(name),
            description: fields.text(description),
            method: fields.id(method, planner)?,
            order: fields.id(order, planner)?,
            after: fields.ids(after, planner)?,
            parent: fields.id(parent, planner)?,
            start: old_or_typed(old.start, start),
            end: new_end,
            duration: fields.quantity(duration)?,
            not_before: fields.day(not_before),
            needs_stop: fields[needs_stop].is_yes(),
            items: [
                fields.items(items[0], planner)?,
                fields.items(items[1], planner)?,
                fields.items(items[2], planner)?,
            ],
            added_items: match fields.text(other_role) {
                Some(role) => Some((role, fields.items(in_that_role, planner)?)),
                None => None,
            },
        };
        // A step cannot follow its own parent. Drop the suggested predecessor if it was chosen as the parent.
        if id.is_none() && !fields[after].is_touched {
            step.after.retain(|&earlier| Some(earlier) != step.parent);
        }
        let request = fields.id(answers, planner)?.or(request.filter(|_| id.is_none()));
        planner.plan_activity(id, step, request)
    });
    Ok(form.watching(move |fields, site| {
        fields[in_that_role].is_shown = fields.text(other_role).is_some();
        let order = fields.known(order).pop().and_then(Ref::to);
        let method = fields.known(method).pop().and_then(Ref::to);
        let (Some(order), Some(method)) = (order, method) else { return Ok(Vec::new()) };
        Ok(Vec::from_iter(activity::method_warning(site.db(), order, method)?))
    }))
}
