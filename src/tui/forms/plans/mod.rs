//! The forms of job plans, their steps, and preventive work.

mod routine;

use super::PARTIES;
use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::quantity::HOUR;
use crate::model::text::join_with_dots;
use crate::model::words::PERFORMER;
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::activities::job_plan::{self, PlanStep};
use crate::work::activities::{assignment, needs_stop};
use crate::work::plant::register::Register;
use crate::work::reports::sheet;
use crate::work::requests::request::{self, Request};
use crate::work::{Site, label};

pub use routine::{preventive, routines};

/// Makes the menu of job plans for some requests. Recommended plans come first, and plans to be avoided
/// come last. Within each group, plans with steps come first.
pub fn choose(site: &Site, requests: Vec<Id<WorkRequest>>) -> Result<Intent> {
    let db = site.db();
    let first_request = match requests.first() {
        Some(&first) => request::read(db, first)?,
        None => Request::default(),
    };
    let mut choices = Vec::new();
    for entry in Register::Methods.entries(db)? {
        let plan = Id::new(entry.item.instance);
        let is_recommended = first_request.recommended.contains(&plan);
        let is_avoided = first_request.avoided.contains(&plan);
        let (steps, labour) = sheet::plan_outline(db, plan)?;
        let rank = (!is_recommended, is_avoided, !job_plan::has_steps(db, plan)?);
        let note = join_with_dots([
            is_recommended.then(|| tr!("recommended").into()),
            is_avoided.then(|| tr!("not recommended").into()),
            Some(steps),
            Some(labour),
        ]);
        choices.push((rank, Choice::new(entry.key, note, apply(plan, requests.clone()))));
    }
    choices.sort_by_key(|(rank, _)| *rank);
    let choices = choices.into_iter().map(|(_, choice)| choice).collect();
    Ok(Intent::Menu(tr!("Apply a job plan").into(), choices))
}

fn apply(plan: Id<ActivityMethod>, requests: Vec<Id<WorkRequest>>) -> Intent {
    Intent::change(move |planner| planner.plan_requests(&requests, plan))
}

pub fn save_as_plan(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let mut fields = Fields::default();
    let name = fields.add(Field::line(FieldKey::Name, None::<&str>).required());
    let purpose =
        fields.add(Field::line(FieldKey::Purpose, None::<&str>).hint(tr!("what it achieves")));
    let form = fields.saving(
        tr!("Save {request} as a job plan", request = label::short(site.db(), request)?),
        move |fields, planner| {
            let method = ActivityMethod {
                name: fields.string(name),
                description: None,
                consequence: None,
                purpose: fields.string(purpose),
            };
            planner.save_as_plan(request, method)
        },
    );
    Ok(form.leading([tr!(
        "Its activities become steps, with their order, durations, resources and people."
    )
    .into()]))
}

pub fn step(site: &Site, plan: Id<ActivityMethod>, id: Option<Id<ActivityMethod>>) -> Result<Form> {
    let db = site.db();
    let steps = job_plan::steps(db, plan)?;
    let last = steps.iter().rfind(|(.., depth)| *depth == 0).map(|(id, ..)| *id);
    let old = match id {
        Some(id) => job_plan::read_step(db, id)?,
        None => PlanStep {
            name: String::new(),
            description: None,
            duration: None,
            after: Vec::from_iter(last),
            parent: plan,
        },
    };
    let others: Vec<_> =
        steps.iter().map(|(step, ..)| *step).filter(|&step| Some(step) != id).collect();
    let mut crews = assignment::on(db, &Vec::from_iter(id.map(Into::into)))?;
    crews.retain(|assigned| assigned.role == PERFORMER);

    let mut fields = Fields::default();
    let name = fields.add(
        Field::line(FieldKey::Name, Some(&old.name)).required().hint(tr!("What is to be done?")),
    );
    let duration = fields.add(
        Field::pick(
            FieldKey::Duration,
            OfferSource::Quantity(HOUR.into()),
            old.duration.as_ref().map(Pick::word),
        )
        .hint(tr!("if empty, the longest labour time")),
    );
    let after = fields.add(
        Field::picks(FieldKey::After, OfferSource::items(db, &others)?, Pick::all(db, &old.after)?)
            .shown(!others.is_empty()),
    );
    let parent = Pick::all(db, Some(old.parent).filter(|&parent| parent != plan).as_slice())?;
    let parent = fields.add(
        Field::pick(FieldKey::PartOf, OfferSource::items(db, &others)?, parent)
            .shown(!others.is_empty()),
    );
    let performers = fields.add(Field::picks(
        FieldKey::DoneBy,
        PARTIES,
        Pick::all(db, &crews.iter().map(|it| it.who).collect::<Vec<_>>())?,
    ));
    let description = fields.add(Field::prose(FieldKey::Description, old.description));
    let needed_stop = match id {
        Some(id) => needs_stop::read(db, id)?,
        None => false,
    };
    let needs_stop = fields.add(Field::yes_or_no(FieldKey::NeedsStop, needed_stop));
    let plan_name = label::short(db, plan)?;
    let title = match id {
        Some(_) => tr!("Edit a step of {plan_name}", plan_name),
        None => tr!("New step of {plan_name}", plan_name),
    };
    Ok(fields.saving(title, move |fields, planner| {
        let mut earlier = fields.ids(after, planner)?;
        let parent = fields.id(parent, planner)?.unwrap_or(plan);
        // A step cannot follow its own parent. Drop the suggested predecessor if it was chosen as the parent.
        if id.is_none() && !fields[after].is_touched {
            earlier.retain(|&step| step != parent);
        }
        let step = PlanStep {
            name: fields.string(name),
            description: fields.text(description),
            duration: fields.quantity(duration)?,
            after: earlier,
            parent,
        };
        let performers = fields.items(performers, planner)?.into_iter().map(Party::try_from);
        let performers = performers.collect::<Result<Vec<_>>>()?;
        planner.save_plan_step(id, step, &performers, fields[needs_stop].is_yes())
    }))
}
