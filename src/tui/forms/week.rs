//! The forms of the week: crafts, time off, work done, and the shortest schedule.

use super::{PARTIES, verb};
use crate::error::{FieldKey, Result, error};
use crate::model::arm::*;
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::Id;
use crate::model::quantity::{EACH, HOUR};
use crate::model::status::ActivityState;
use crate::model::text::{count, rounded};
use crate::plan::roster::{SLOTS_AN_HOUR, Slot, monday};
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::activities::activity;
use crate::work::activities::done::{self, Actual};
use crate::work::plant::register::Register;
use crate::work::plant::usage;
use crate::work::reports::sheet::Section;
use crate::work::requests::status::{self, StatusChange};
use crate::work::schedule::week::{Board, Placement, crafts};
use crate::work::{Done, Site, label};

pub fn craft(site: &Site, item: Option<Id<ResourceItem>>) -> Result<Form> {
    let old = item
        .map(|item| crafts::of_item(site.db(), item))
        .transpose()?
        .flatten()
        .map(|(_, craft)| craft);
    let usual = site.settings.shift;
    let mut f = Fields::default();
    let name = f.add(
        Field::pick(
            FieldKey::Craft,
            OfferSource::of(Register::Catalogue),
            Pick::all(site.db(), item.as_slice())?,
        )
        .required()
        .shown(item.is_none())
        .hint("such as Fitter"),
    );
    let heads = f.add(
        Field::line(FieldKey::People, old.as_ref().map(|old| old.head_count.to_string()))
            .required()
            .selected(),
    );
    let hours = f.add(
        Field::line(
            FieldKey::HoursADay,
            Some(old.as_ref().map_or(usual.hours(), |old| old.hours_a_day).to_string()),
        )
        .required()
        .selected(),
    );
    let days = f.add(
        Field::line(
            FieldKey::Days,
            Some(old.map_or(usual.days.to_string(), |old| old.working_days)),
        )
        .required()
        .selected(),
    );
    let title = item.map_or(Ok("New craft".into()), |item| label::short(site.db(), item))?;
    Ok(f.saving(title, move |f, planner| {
        let resource_item = Id::new(f.item(name, planner)?.instance);
        let (head_count, hours_a_day) =
            (f.number(heads)?.unwrap_or(0), f.number(hours)?.unwrap_or(0.0));
        planner.save_craft(Craft {
            resource_item,
            head_count,
            hours_a_day,
            working_days: f.string(days),
        })?;
        Ok(Done::on(
            resource_item,
            format!(
                "Set the head count and hours of {}",
                label::short(planner.db(), resource_item)?
            ),
        ))
    }))
}

pub fn absence(site: &Site, id: Option<Id<Absence>>) -> Result<Form> {
    let (old, crafts) = (id.map(|id| site.db().get(id)).transpose()?, site.db().all::<Craft>()?);
    let old = old.as_ref();
    let names = crafts
        .iter()
        .map(|(_, craft)| label::short(site.db(), craft.resource_item))
        .collect::<Result<Vec<_>>>()?;
    let chosen = crafts
        .iter()
        .position(|(craft, _)| old.is_some_and(|old| old.craft == Some(*craft)))
        .map_or(0, |at| at + 1);

    let mut f = Fields::default();
    let who =
        f.add(Field::choice(FieldKey::Who, ["everyone".into()].into_iter().chain(names), chosen));
    let heads = f.add(
        Field::line(
            FieldKey::HowMany,
            old.and_then(|old| old.head_count).map(|heads| heads.to_string()),
        )
        .hint("all of them"),
    );
    let first = f.add(
        Field::date(FieldKey::From, old.map(|old| old.first_day), DateDirection::Ahead).required(),
    );
    let last = f.add(
        Field::date(FieldKey::Until, old.map(|old| old.last_day), DateDirection::Ahead)
            .hint("that day alone"),
    );
    let reason = f.add(Field::line(FieldKey::Reason, old.and_then(|old| old.reason.as_ref())));
    let form = f.saving("Time off".into(), move |f, planner| {
        let (craft, first_day) = (
            f[who].chosen().checked_sub(1).map(|at| crafts[at].0),
            f.day(first).unwrap_or(planner.today()),
        );
        let head_count = f.number(heads)?.filter(|_| craft.is_some());
        let saved = planner.save_absence(
            id,
            Absence {
                craft,
                first_day,
                last_day: f.day(last).unwrap_or(first_day),
                head_count,
                reason: f.text(reason),
            },
        )?;
        Ok(Done::on(saved, format!("{} {}", verb(id), label::short(planner.db(), saved)?)))
    });
    Ok(form.watching(move |f, _| {
        f[heads].is_shown = f[who].chosen() > 0;
        Ok(Vec::new())
    }))
}

/// Completes an activity, or corrects what was recorded of it.
pub fn complete(site: &Site, id: Id<Activity>) -> Result<Form> {
    let entry = site.db().history(id)?.pop().filter(|last| last.is(ActivityState::Completed));
    let used = done::read(site.db(), id)?
        .map_or_else(|| done::as_planned(site.db(), id), |actual| Ok(actual.used))?;
    let request = usage::request_of(site.db(), id.into(), None)?;
    // With the last of its activities, the request is done too, unless the planner says no.
    let mut is_last = false;
    if let Some(request) = request.filter(|_| entry.is_none()) {
        let others =
            activity::of_request(site.db(), request)?.into_iter().filter(|&other| other != id);
        let others = others.map(|other| site.db().state(other)).collect::<Result<Vec<_>>>()?;
        let may_close = site
            .settings
            .workflow
            .after(site.db().status(request)?.as_ref())
            .contains(&&site.settings.workflow.completed);
        is_last = may_close && !others.iter().any(|state| state.is_pending());
    }

    let mut f = Fields::default();
    let amount = |(name, quantity): &(String, Option<crate::model::quantity::Quantity>)| {
        let usual =
            if quantity.as_ref().is_some_and(|it| it.hours().is_some()) { HOUR } else { EACH };
        f.add(
            Field::pick(
                FieldName::given(name),
                OfferSource::Quantity(usual),
                quantity.as_ref().map(Pick::word),
            )
            .hint("none"),
        )
    };
    let amounts: Vec<_> = used.iter().map(amount).collect();
    let when = f.add(
        Field::time(FieldKey::When, entry.as_ref().and_then(|entry| entry.at))
            .hint("now; or earlier: 14:40, yesterday, fri 8:15"),
    );
    let by = f.add(
        Field::pick(
            FieldKey::By,
            PARTIES,
            Pick::all(site.db(), entry.as_ref().and_then(|entry| entry.by).as_slice())?,
        )
        .hint(&site.user),
    );
    let note = f.add(
        Field::prose(FieldKey::Note, entry.as_ref().and_then(|entry| entry.note.as_ref()))
            .hint("what was found"),
    );
    let more = f.add(
        Field::pick(
            FieldKey::AlsoUsed,
            OfferSource::Registers(&[Register::Parts, Register::Catalogue], 2),
            None,
        )
        .hint("a part or a craft that was not planned"),
    );
    let more_amount = f.add(Field::pick(FieldKey::HowMuch, OfferSource::Quantity(EACH), None));
    let close = f.add(
        Field::choice(FieldKey::TheRequest, ["is completed too", "stays open"], 0).shown(is_last),
    );
    let is_first_time = entry.is_none();
    let form =
        f.saving(format!("Work done: {}", label::long(site.db(), id)?), move |f, planner| {
            let at = if entry.is_some() && !f[when].is_changed() {
                entry.as_ref().and_then(|entry| entry.at)
            } else {
                f.moment(when).or(Some(Moment::Time(planner.now)))
            };
            let by =
                Some(f.items(by, planner)?.pop().map_or_else(|| planner.me(), TryInto::try_into)?);
            let change = StatusChange {
                status: ActivityState::Completed.word().into(),
                at,
                by,
                note: f.text(note),
            };
            match &entry {
                Some(entry) => planner.correct_status(entry.id, change.clone())?,
                None => planner.complete(id, change.clone())?,
            }
            let mut spent = Vec::new();
            for ((name, planned), &amount) in used.iter().zip(&amounts) {
                spent.extend(
                    Some((name.clone(), f.quantity(amount)?))
                        .filter(|(_, quantity)| quantity.is_some() || planned.is_none()),
                );
            }
            for item in f.items(more, planner)? {
                spent.push((label::long(planner.db(), item)?, f.quantity(more_amount)?));
            }
            planner.set_actual(id, Some(Actual { at, used: spent }))?;
            let mut names = label::short(planner.db(), id)?;
            if let Some(request) = request.filter(|_| is_last && f[close].chosen() == 0) {
                let status = planner.settings.workflow.completed.clone();
                planner.complete(request, StatusChange { status, note: None, ..change })?;
                names += &format!(" and {}", label::short(planner.db(), request)?);
            }
            Ok(Done::on(
                id,
                format!(
                    "{} {names}",
                    if entry.is_some() { "Corrected the work done on" } else { "Completed" }
                ),
            ))
        });
    Ok(form.watching(move |f, site| {
        f[more_amount].is_shown = f.text(more).is_some();
        Ok(Vec::from_iter(status::starting_warning(site.db(), id)?.filter(|_| is_first_time)))
    }))
}

pub fn shortest(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let name = label::short(site.db(), request)?;
    let mut f = Fields::default();
    let from = f.add(
        Field::date(
            FieldKey::From,
            Some(monday(site.today()) + chrono::Days::new(7)),
            DateDirection::Ahead,
        )
        .required()
        .selected(),
    );
    let form =
        f.proceeding(format!("Shortest schedule of {name}"), "work it out", move |f, site| {
            let (from, name) = (
                f.day(from).map_or(site.slot_now(), Slot::first_of).max(site.slot_now()),
                name.clone(),
            );
            Ok(Intent::long_task(format!("Levelling {name}"), move |site, progress| {
                progress.stage("Searching");
                let board = Board::read(site, monday(from.day()))?;
                let (placements, path) = board.shortest(
                    &activity::of_request(site.db(), request)?,
                    from,
                    site.slot_now(),
                );
                progress.check()?;
                if placements.is_empty() {
                    return Err(error!(
                        "{name} has no estimated activity that is free to be moved"
                    ));
                }
                let (lead, body) = describe(site, &board, &placements, &path)?;
                Ok(Intent::Form(Box::new(move || accept(name, lead, body, placements))))
            }))
        });
    Ok(form.leading([
        "Levels all its activities against the crafts, around pinned and other scheduled work."
            .into(),
    ]))
}

fn describe(
    site: &Site,
    board: &Board,
    placements: &[Placement],
    path: &[Id<Activity>],
) -> Result<(String, Vec<Section>)> {
    let day_starts = site.settings.day_starts;
    let time = |slot: Slot| slot.time(day_starts).format("%a %e %b %H:%M").to_string();
    let items: std::collections::HashMap<_, _> =
        board.items().map(|(_, item)| (item.id, item)).collect();
    let hours = |id: &Id<Activity>| {
        f64::from(items.get(id).and_then(|item| item.duration).unwrap_or(0)) / SLOTS_AN_HOUR
    };
    let row = |placement: &Placement| {
        let name = label::long(site.db(), placement.id)?;
        Ok(match &placement.time {
            Ok(span) => {
                vec![time(span.start), format!("{} h", rounded(hours(&placement.id))), name]
            }
            Err(reason) => vec![name, reason.to_string()],
        })
    };
    let (mut placed, left): (Vec<&Placement>, Vec<&Placement>) =
        placements.iter().partition(|placement| placement.time.is_ok());
    placed.sort_by_key(|placement| placement.time.as_ref().ok().map(|span| span.start));
    let critical: Vec<&Placement> =
        placed.iter().copied().filter(|placement| path.contains(&placement.id)).collect();
    let spans = || placed.iter().filter_map(|placement| placement.time.as_ref().ok());
    let lead = match spans().map(|span| span.start).min().zip(spans().map(|span| span.end).max()) {
        Some((start, end)) => {
            format!("{} from {} to {}.", count(placed.len(), "activity"), time(start), time(end))
        }
        None => "Nothing fits.".into(),
    };
    let critical_title = format!(
        "Critical path: {} working hours, however many hands there are",
        rounded(path.iter().map(hours).sum())
    );
    let sections = [
        ("Not placed".into(), left),
        (critical_title, critical),
        ("All, by their starts".into(), placed),
    ];
    let section = |(title, placements): (String, Vec<&Placement>)| {
        Ok(Section::new(title, placements.into_iter().map(row).collect::<Result<_>>()?))
    };
    Ok((
        lead,
        sections
            .into_iter()
            .filter(|(_, placements)| !placements.is_empty())
            .map(section)
            .collect::<Result<_>>()?,
    ))
}

fn accept(name: String, lead: String, body: Vec<Section>, placements: Vec<Placement>) -> Form {
    let mut form =
        Fields::default().saving(format!("Shortest schedule of {name}"), move |_, planner| {
            planner.accept(&placements).map(|()| Done::new(format!("Scheduled {name}")))
        });
    form.body = body;
    form.leading([lead])
}
