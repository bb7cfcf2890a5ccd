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
use crate::tui::widgets::form::{Field, Fields, Form, Pick, Source};
use crate::work::activities::assignment;
use crate::work::activities::job_plan::{self, PlanStep};
use crate::work::plant::register::Register;
use crate::work::reports::sheet;
use crate::work::requests::request;
use crate::work::schedule::preventive;
use crate::work::{Done, Site, label};

/// The job plans to choose from for some requests: those recommended first, then those with steps.
pub fn choose(site: &Site, requests: Vec<Id<WorkRequest>>) -> Result<Intent> {
    let advice = requests
        .first()
        .map(|&first| request::read(site.db(), first))
        .transpose()?
        .unwrap_or_default();
    let mut choices = Vec::new();
    for entry in Register::Methods.entries(site.db())? {
        let (plan, requests) = (Id::new(entry.item.instance), requests.clone());
        let (is_recommended, is_avoided) =
            (advice.recommended.contains(&plan), advice.avoided.contains(&plan));
        let (steps, labour) = sheet::plan_outline(site.db(), plan)?;
        let rank = (!is_recommended, is_avoided, steps.is_empty());
        let note = phrases([
            is_recommended.then(|| "recommended".into()),
            is_avoided.then(|| "not recommended".into()),
            Some(steps),
            Some(labour),
        ]);
        let apply = Intent::change(move |planner| {
            let made = requests
                .iter()
                .map(|&request| planner.apply_plan(request, plan))
                .collect::<Result<Vec<_>>>()?
                .concat();
            let (requests, plan) =
                (label::several(planner.db(), &requests)?, label::short(planner.db(), plan)?);
            Ok(Done::new(format!(
                "Planned {requests} by “{plan}”: {}",
                count(made.len(), "activity")
            )))
        });
        choices.push((rank, Choice::new(entry.key, note, apply)));
    }
    choices.sort_by_key(|(rank, _)| *rank);
    Ok(Intent::Menu(
        "Apply a job plan".into(),
        choices.into_iter().map(|(_, choice)| choice).collect(),
    ))
}

pub fn save_as_plan(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let mut f = Fields::default();
    let name = f.add(Field::line(FieldKey::Name, None::<&str>).required());
    let purpose = f.add(Field::line(FieldKey::Purpose, None::<&str>).hint("what it achieves"));
    let form = f.saving(
        format!("Save {} as a job plan", label::short(site.db(), request)?),
        move |f, planner| {
            let method = ActivityMethod {
                name: f.string(name),
                description: None,
                consequence: None,
                purpose: f.string(purpose),
            };
            planner
                .save_as_plan(request, method)
                .map(|_| Done::new(format!("Saved the job plan “{}”", f.string(name))))
        },
    );
    Ok(form.leading([
        "Its activities become steps, with their order, durations, resources and people.".into(),
    ]))
}

pub fn step(site: &Site, plan: Id<ActivityMethod>, id: Option<Id<ActivityMethod>>) -> Result<Form> {
    let steps = job_plan::steps(site.db(), plan)?;
    let last = steps.iter().rfind(|(.., depth)| *depth == 0).map(|(id, ..)| *id);
    let new = || {
        Ok(PlanStep {
            name: String::new(),
            description: None,
            duration: None,
            after: Vec::from_iter(last),
            parent: plan,
        })
    };
    let old = id.map_or_else(new, |id| job_plan::read_step(site.db(), id))?;
    let others: Vec<_> =
        steps.iter().map(|(step, ..)| *step).filter(|&step| Some(step) != id).collect();
    let mut crews = assignment::on(site.db(), &Vec::from_iter(id.map(Into::into)))?;
    crews.retain(|assigned| assigned.role == PERFORMER);

    let mut f = Fields::default();
    let name =
        f.add(Field::line(FieldKey::Name, Some(&old.name)).required().hint("What is to be done?"));
    let duration = f.add(
        Field::pick(FieldKey::Duration, Source::Quantity(HOUR), old.duration.map(Pick::word))
            .hint("if not its longest labour"),
    );
    let after = f.add(
        Field::picks(
            FieldKey::After,
            Source::items(site.db(), &others)?,
            Pick::all(site.db(), &old.after)?,
        )
        .shown(!others.is_empty()),
    );
    let parent =
        Pick::all(site.db(), Some(old.parent).filter(|&parent| parent != plan).as_slice())?;
    let parent = f.add(
        Field::pick(FieldKey::PartOf, Source::items(site.db(), &others)?, parent)
            .shown(!others.is_empty()),
    );
    let performers = f.add(Field::picks(
        FieldKey::DoneBy,
        PARTIES,
        Pick::all(site.db(), &crews.iter().map(|it| it.who).collect::<Vec<_>>())?,
    ));
    let description = f.add(Field::prose(FieldKey::Description, old.description));
    let title = format!(
        "{} step of {}",
        if id.is_some() { "Edit a" } else { "New" },
        label::short(site.db(), plan)?
    );
    Ok(f.saving(title, move |f, planner| {
        let (mut earlier, parent) =
            (f.ids(after, planner)?, f.id(parent, planner)?.unwrap_or(plan));
        // The step offered as the one before may be the very one chosen as the parent.
        earlier.retain(|&it| it != parent || f[after].is_touched || id.is_some());
        let step = PlanStep {
            name: f.string(name),
            description: f.text(description),
            duration: f.quantity(duration)?,
            after: earlier,
            parent,
        };
        let (saved, performers) = (planner.save_step(id, step)?, f.items(performers, planner)?);
        crews
            .iter()
            .filter(|old| !performers.contains(&old.who.into()))
            .try_for_each(|old| planner.unassign(old))?;
        performers.into_iter().try_for_each(|who| {
            planner.assign(who.try_into()?, PERFORMER, &[saved.into()]).map(drop)
        })?;
        Ok(Done::on(saved, format!("{} the step {}", verb(id), f.string(name))))
    }))
}

pub fn preventive(site: &Site, id: Option<Id<PreventivePlan>>) -> Result<Form> {
    let old = id.map(|id| site.db().get(id)).transpose()?;
    let (old, number) = (old.as_ref(), old.as_ref().map(|old| old.id.clone()).unwrap_or_default());

    let mut f = Fields::default();
    let description = f.add(
        Field::prose(FieldKey::Description, old.map(|old| &old.description))
            .required()
            .hint("What is to be done?"),
    );
    let asset = f.add(
        Field::pick(
            FieldKey::Asset,
            Source::of(Register::Assets),
            Pick::all(site.db(), old.map(|old| old.asset).as_slice())?,
        )
        .required(),
    );
    let every = f.add(
        Field::line(FieldKey::Every, old.map(|old| &old.every))
            .required()
            .hint("10 days, 2 weeks, 3 months, 1 year"),
    );
    let first = f.add(
        Field::date(FieldKey::FirstDue, old.map(|old| old.first_due), DateDirection::Ahead)
            .required(),
    );
    let floating = f.add(Field::choice(
        FieldKey::Counted,
        ["from the first date", "from the last completion"],
        old.is_some_and(|old| old.is_floating).into(),
    ));
    let lead = f.add(
        Field::line(FieldKey::LeadTime, Some(old.map_or(7, |old| old.lead_days).to_string()))
            .selected()
            .noting("days before it is due".into()),
    );
    let job_plan = f.add(
        Field::pick(
            FieldKey::JobPlan,
            Source::of(Register::Methods),
            Pick::all(site.db(), old.and_then(|old| old.job_plan).as_slice())?,
        )
        .hint("applied when it is raised"),
    );
    let priority = f.add(priority_field(old.and_then(|old| old.priority).unwrap_or(0) as usize));
    let title = if id.is_some() { format!("Edit {number}") } else { "New preventive work".into() };
    let form = f.saving(title, move |f, planner| {
        let plan = PreventivePlan {
            id: number.clone(),
            description: f.string(description),
            asset: Id::new(f.item(asset, planner)?.instance),
            job_plan: f.id(job_plan, planner)?,
            every: f.string(every),
            first_due: f.day(first).unwrap_or(planner.today()),
            is_floating: f[floating].chosen() == 1,
            lead_days: f.number::<u16>(lead)?.unwrap_or(0).into(),
            priority: Some(f[priority].chosen() as u32).filter(|&number| number > 0),
        };
        let saved = planner.save_preventive(id, plan)?;
        Ok(Done::on(saved, format!("{} {}", verb(id), label::short(planner.db(), saved)?)))
    });
    Ok(form.watching(move |f, _| {
        let rule = f.string(every).parse().ok().zip(f.day(first)).map(|(every, first)| {
            preventive::Rule { every, first, is_floating: false, lead_days: 0 }
        });
        let days = rule.into_iter().flat_map(|rule| rule.coming(None, rule.first).skip(1).take(3));
        let days = join(days.map(|day| day.format("%-d %b %Y")), ", ");
        f[every].note = if days.is_empty() { days } else { format!("then {days}") };
        Ok(Vec::new())
    }))
}
