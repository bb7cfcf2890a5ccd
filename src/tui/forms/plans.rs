//! The forms of job plans, their steps, and preventive work.

use super::{PARTIES, priority_field, verb};
use crate::error::{FieldKey, Result};
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::quantity::HOUR;
use crate::model::text::{count, join, phrases};
use crate::model::words::PERFORMER;
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::activities::assignment;
use crate::work::activities::job_plan::{self, PlanStep};
use crate::work::plant::register::Register;
use crate::work::reports::sheet;
use crate::work::requests::request::{self, Request};
use crate::work::schedule::preventive;
use crate::work::{Done, Site, label};

/// Makes the menu of job plans for some requests. Recommended plans come first and those to be avoided
/// last. Among equals, plans with steps come first.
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
        let note = phrases([
            is_recommended.then(|| "recommended".into()),
            is_avoided.then(|| "not recommended".into()),
            Some(steps),
            Some(labour),
        ]);
        choices.push((rank, Choice::new(entry.key, note, apply(plan, requests.clone()))));
    }
    choices.sort_by_key(|(rank, _)| *rank);
    let choices = choices.into_iter().map(|(_, choice)| choice).collect();
    Ok(Intent::Menu("Apply a job plan".into(), choices))
}

fn apply(plan: Id<ActivityMethod>, requests: Vec<Id<WorkRequest>>) -> Intent {
    Intent::change(move |planner| {
        let mut activities = 0;
        for &request in &requests {
            activities += planner.apply_plan(request, plan)?.len();
        }
        let requests = label::several(planner.db(), &requests)?;
        let plan = label::short(planner.db(), plan)?;
        Ok(Done::new(format!("Planned {requests} by “{plan}”: {}", count(activities, "activity"))))
    })
}

pub fn save_as_plan(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let mut fields = Fields::default();
    let name = fields.add(Field::line(FieldKey::Name, None::<&str>).required());
    let purpose = fields.add(Field::line(FieldKey::Purpose, None::<&str>).hint("what it achieves"));
    let form = fields.saving(
        format!("Save {} as a job plan", label::short(site.db(), request)?),
        move |fields, planner| {
            let method = ActivityMethod {
                name: fields.string(name),
                description: None,
                consequence: None,
                purpose: fields.string(purpose),
            };
            planner.save_as_plan(request, method)?;
            Ok(Done::new(format!("Saved the job plan “{}”", fields.string(name))))
        },
    );
    Ok(form.leading([
        "Its activities become steps, with their order, durations, resources and people.".into(),
    ]))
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
    let name = fields
        .add(Field::line(FieldKey::Name, Some(&old.name)).required().hint("What is to be done?"));
    let duration = fields.add(
        Field::pick(FieldKey::Duration, OfferSource::Quantity(HOUR), old.duration.map(Pick::word))
            .hint("if not its longest labour"),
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
    let title = format!(
        "{} step of {}",
        if id.is_some() { "Edit a" } else { "New" },
        label::short(db, plan)?
    );
    Ok(fields.saving(title, move |fields, planner| {
        let mut earlier = fields.ids(after, planner)?;
        let parent = fields.id(parent, planner)?.unwrap_or(plan);
        // A step cannot follow its own parent, so the suggested predecessor goes if it became that.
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
        let saved = planner.save_step(id, step)?;
        let performers = fields.items(performers, planner)?;
        for old in &crews {
            if !performers.contains(&old.who.into()) {
                planner.unassign(old)?;
            }
        }
        for who in performers {
            planner.assign(who.try_into()?, PERFORMER, &[saved.into()])?;
        }
        Ok(Done::on(saved, format!("{} the step {}", verb(id), fields.string(name))))
    }))
}

pub fn preventive(site: &Site, id: Option<Id<PreventivePlan>>) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| db.get(id)).transpose()?;
    let old = old.as_ref();
    let number = old.map(|old| old.id.clone()).unwrap_or_default();

    let mut fields = Fields::default();
    let description = fields.add(
        Field::prose(FieldKey::Description, old.map(|old| &old.description))
            .required()
            .hint("What is to be done?"),
    );
    let asset = fields.add(
        Field::pick(
            FieldKey::Asset,
            OfferSource::of(Register::Assets),
            Pick::all(db, old.map(|old| old.asset).as_slice())?,
        )
        .required(),
    );
    let every = fields.add(
        Field::line(FieldKey::Every, old.map(|old| &old.every))
            .required()
            .hint("10 days, 2 weeks, 3 months, 1 year"),
    );
    let first = fields.add(
        Field::date(FieldKey::FirstDue, old.map(|old| old.first_due), DateDirection::Ahead)
            .required(),
    );
    let floating = fields.add(Field::choice(
        FieldKey::Counted,
        ["from the first date", "from the last completion"],
        old.is_some_and(|old| old.is_floating).into(),
    ));
    let lead = fields.add(
        Field::line(FieldKey::LeadTime, Some(old.map_or(7, |old| old.lead_days).to_string()))
            .selected()
            .noting("days before it is due".into()),
    );
    let job_plan = fields.add(
        Field::pick(
            FieldKey::JobPlan,
            OfferSource::of(Register::Methods),
            Pick::all(db, old.and_then(|old| old.job_plan).as_slice())?,
        )
        .hint("applied when it is raised"),
    );
    let priority =
        fields.add(priority_field(old.and_then(|old| old.priority).unwrap_or(0) as usize));
    let title = if id.is_some() { format!("Edit {number}") } else { "New preventive work".into() };
    let form = fields.saving(title, move |fields, planner| {
        let plan = PreventivePlan {
            id: number.clone(),
            description: fields.string(description),
            asset: Id::new(fields.item(asset, planner)?.instance),
            job_plan: fields.id(job_plan, planner)?,
            every: fields.string(every),
            first_due: fields.day(first).unwrap_or(planner.today()),
            is_floating: fields[floating].chosen() == 1,
            lead_days: fields.number::<u16>(lead)?.unwrap_or(0).into(),
            priority: Some(fields[priority].chosen() as u32).filter(|&number| number > 0),
            paused_on: None,
            resumed_on: None,
            last_day: None,
        };
        let saved = planner.save_preventive(id, plan)?;
        Ok(Done::on(saved, format!("{} {}", verb(id), label::short(planner.db(), saved)?)))
    });
    Ok(form.watching(move |fields, _| {
        fields[every].note.clear();
        if let (Ok(interval), Some(first)) = (fields.string(every).parse(), fields.day(first)) {
            let rule =
                preventive::Rule { every: interval, first, is_floating: false, lead_days: 0 };
            let days = rule.coming(None, first).skip(1).take(3);
            let days = join(days.map(|day| day.format("%-d %b %Y")), ", ");
            if !days.is_empty() {
                fields[every].note = format!("then {days}");
            }
        }
        Ok(Vec::new())
    }))
}
