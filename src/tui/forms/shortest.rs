//! The shortest schedule of one request: a form that asks from when, and one that shows the result.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::text::{count, rounded};
use crate::plan::roster::{SLOTS_AN_HOUR, Slot, monday};
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form};
use crate::work::activities::activity;
use crate::work::reports::sheet::Section;
use crate::work::schedule::week::{Board, Placement};
use crate::work::{Done, Site, label};

pub fn form(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let name = label::short(site.db(), request)?;
    let next_monday = monday(site.today()) + chrono::Days::new(7);
    let mut fields = Fields::default();
    let from = fields.add(
        Field::date(FieldKey::From, Some(next_monday), DateDirection::Ahead).required().selected(),
    );
    let title = format!("Shortest schedule of {name}");
    let form = fields.proceeding(title, "work it out", move |fields, site| {
        let now = site.slot_now();
        let from = fields.day(from).map_or(now, Slot::first_of).max(now);
        Ok(Intent::long_task(format!("Levelling {name}"), move |site, progress| {
            work_out(site, request, from, progress)
        }))
    });
    Ok(form.leading([
        "Levels all its activities against the crafts, around pinned and other scheduled work."
            .into(),
    ]))
}

fn work_out(
    site: &Site,
    request: Id<WorkRequest>,
    from: Slot,
    progress: &Progress,
) -> Result<Intent> {
    progress.stage("Searching");
    let name = label::short(site.db(), request)?;
    let board = Board::read(site, monday(from.day()))?;
    let activities = activity::of_request(site.db(), request)?;
    let (placements, critical_path) = board.shortest(&activities, from, site.slot_now());
    progress.check()?;
    if placements.is_empty() {
        return Err(error!("{name} has no estimated activity that is free to be moved"));
    }
    let (introduction, body) = describe(site, &board, &placements, &critical_path)?;
    Ok(Intent::Form(Box::new(move || accept(name, introduction, body, placements))))
}

/// Returns a sentence on the whole, and the activities in sections.
fn describe(
    site: &Site,
    board: &Board,
    placements: &[Placement],
    critical_path: &[Id<Activity>],
) -> Result<(String, Vec<Section>)> {
    let time =
        |slot: Slot| slot.time(site.settings.day_starts).format("%a %e %b %H:%M").to_string();
    let mut hours = HashMap::new();
    for (_, item) in board.items() {
        hours.insert(item.id, f64::from(item.duration.unwrap_or(0)) / SLOTS_AN_HOUR);
    }

    let mut placed: Vec<(Id<Activity>, &Range<Slot>)> = Vec::new();
    let mut left_out = Vec::new();
    for placement in placements {
        match &placement.time {
            Ok(span) => placed.push((placement.id, span)),
            Err(reason) => {
                left_out.push(vec![label::long(site.db(), placement.id)?, reason.to_string()])
            }
        }
    }
    placed.sort_by_key(|(_, span)| span.start);
    let mut critical = Vec::new();
    let mut all = Vec::new();
    for &(id, span) in &placed {
        let row = vec![
            time(span.start),
            format!("{} h", rounded(hours[&id])),
            label::long(site.db(), id)?,
        ];
        if critical_path.contains(&id) {
            critical.push(row.clone());
        }
        all.push(row);
    }

    let introduction = match (placed.first(), placed.iter().map(|(_, span)| span.end).max()) {
        (Some((_, first)), Some(end)) => {
            format!(
                "{} from {} to {}.",
                count(placed.len(), "activity"),
                time(first.start),
                time(end)
            )
        }
        _ => "Nothing fits.".into(),
    };
    let critical_hours = rounded(critical_path.iter().map(|id| hours[id]).sum());
    let critical_title =
        format!("Critical path: {critical_hours} working hours, however many hands there are");
    let mut sections = vec![
        Section::new("Not placed", left_out),
        Section::new(critical_title, critical),
        Section::new("All, by their starts", all),
    ];
    sections.retain(|section| !section.rows.is_empty());
    Ok((introduction, sections))
}

fn accept(
    name: String,
    introduction: String,
    body: Vec<Section>,
    placements: Vec<Placement>,
) -> Form {
    let title = format!("Shortest schedule of {name}");
    let mut form = Fields::default().saving(title, move |_, planner| {
        planner.accept(&placements)?;
        Ok(Done::new(format!("Scheduled {name}")))
    });
    form.body = body;
    form.leading([introduction])
}
