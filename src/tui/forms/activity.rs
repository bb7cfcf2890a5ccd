//! The form of an activity.

use super::verb;
use crate::error::{FieldKey, Result};
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::Id;
use crate::model::quantity::HOUR;
use crate::tui::widgets::form::{Field, Fields, Form, Pick, Source};
use crate::work::activities::activity::{self, Step};
use crate::work::activities::outline::activity_lines;
use crate::work::plant::register::Register;
use crate::work::requests::{order, request};
use crate::work::{Done, Site, label};

const ITEMS: Source = Source::Registers(
    &[
        Register::Assets,
        Register::Parts,
        Register::Locations,
        Register::Requirements,
        Register::Catalogue,
    ],
    2,
);

/// With no request, the form is of an activity that answers none, and can put it on one.
pub fn form(
    site: &Site,
    request: Option<Id<WorkRequest>>,
    id: Option<Id<Activity>>,
) -> Result<Form> {
    let (orders, siblings, recommended) = match request {
        Some(request) => (
            order::of_request(site.db(), request)?,
            activity::of_request(site.db(), request)?,
            request::read(site.db(), request)?.recommended,
        ),
        None => (Vec::new(), site.db().loose_activities()?, Vec::new()),
    };
    let lines = activity_lines(site.db(), &siblings)?;
    let (title, old) = match id {
        Some(id) => {
            (format!("Edit {}", label::short(site.db(), id)?), activity::read(site.db(), id)?)
        }
        None => {
            // Most jobs are one step after another.
            let last = lines.iter().rfind(|line| line.depth == 0).map(|line| line.id);
            let step = Step {
                order: orders.last().copied(),
                after: Vec::from_iter(last),
                ..Step::default()
            };
            (format!("New activity for {}", label::several(site.db(), request.as_slice())?), step)
        }
    };
    let others: Vec<_> =
        lines.iter().map(|line| line.id).filter(|&other| Some(other) != id).collect();
    let recommended = label::shorts(site.db(), &recommended)?.join(", ");
    let method_hint = if recommended.is_empty() {
        "if it follows one".into()
    } else {
        format!("recommended: {recommended}")
    };

    let mut f = Fields::default();
    let name = f.add(Field::line(FieldKey::Name, Some(&old.name)).hint("What is to be done?"));
    let answers = f.add(
        Field::pick(FieldKey::Request, Source::OpenRequests, None)
            .hint("to put it on that request's order")
            .shown(request.is_none()),
    );
    let method = f.add(
        Field::pick(
            FieldKey::Method,
            Source::of(Register::Methods),
            Pick::all(site.db(), old.method.as_slice())?,
        )
        .hint(&method_hint),
    );
    let after = f.add(
        Field::picks(
            FieldKey::After,
            Source::items(site.db(), &others)?,
            Pick::all(site.db(), &old.after)?,
        )
        .shown(!others.is_empty()),
    );
    let parent = f.add(
        Field::pick(
            FieldKey::PartOf,
            Source::items(site.db(), &others)?,
            Pick::all(site.db(), old.parent.as_slice())?,
        )
        .shown(!others.is_empty()),
    );
    let duration = f.add(
        Field::pick(
            FieldKey::Duration,
            Source::Quantity(HOUR),
            old.duration.as_ref().map(Pick::word),
        )
        .hint("if not its longest labour"),
    );
    let start =
        f.add(Field::date(FieldKey::Start, old.start.map(Moment::day), DateDirection::Ahead));
    let end = f.add(Field::date(FieldKey::End, old.end.map(Moment::day), DateDirection::Ahead));
    let description = f.add(Field::prose(FieldKey::Description, old.description.as_ref()));
    let mut items = Vec::new();
    for ((key, hint), old) in [
        (FieldKey::Input, "what it works on"),
        (FieldKey::Output, "what it yields"),
        (FieldKey::Constraint, "what limits it"),
    ]
    .into_iter()
    .zip(&old.items)
    {
        items.push(f.add(Field::picks(key, ITEMS, Pick::all(site.db(), old)?).hint(hint)));
    }
    let order = f.add(
        Field::pick(
            FieldKey::Order,
            Source::items(site.db(), &orders)?,
            Pick::all(site.db(), old.order.as_slice())?,
        )
        .required()
        .shown(orders.len() > 1),
    );
    let number = f.add(Field::line(FieldKey::Id, old.id.as_deref()).hint("the next number"));

    let form = f.saving(title, move |f, planner| {
        // A day that is left alone keeps the time that the schedule gave it.
        let kept = |old: Option<Moment>, field| {
            old.filter(|old| Some(old.day()) == f.day(field)).or(f.moment(field))
        };
        let mut step = Step {
            id: f.text(number).map(Into::into),
            name: f.string(name),
            description: f.text(description),
            method: f.id(method, planner)?,
            order: f.id(order, planner)?,
            after: f.ids(after, planner)?,
            parent: f.id(parent, planner)?,
            start: kept(old.start, start),
            // An end that the schedule gave goes with the start that it was for.
            end: kept(old.end, end)
                .filter(|end| matches!(end, Moment::Day(_)) || !f[start].is_changed()),
            duration: f.quantity(duration)?,
            items: [
                f.items(items[0], planner)?,
                f.items(items[1], planner)?,
                f.items(items[2], planner)?,
            ],
        };
        if let Some(request) = f.id(answers, planner)? {
            step.order = Some(planner.order_for(request)?);
        }
        // The step offered as the one before may be the very one chosen as the parent.
        if id.is_none() && !f[after].is_touched {
            step.after.retain(|&earlier| Some(earlier) != step.parent);
        }
        let saved = planner.save_activity(id, step)?;
        Ok(Done::on(saved, format!("{} {}", verb(id), label::long(planner.db(), saved)?)))
    });
    Ok(form.watching(move |f, site| {
        let chosen = f
            .known(order)
            .pop()
            .and_then(|order| order.to())
            .zip(f.known(method).pop().and_then(|method| method.to()));
        Ok(Vec::from_iter(
            chosen
                .map(|(order, method)| activity::method_warning(site.db(), order, method))
                .transpose()?
                .flatten(),
        ))
    }))
}
