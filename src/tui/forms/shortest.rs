//! The shortest schedule of one request: a form that asks for the first day, and a form that shows the result.

use chrono::NaiveDate;

use crate::error::{FieldKey, Result, error};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::text::{join, rounded};
use crate::plan::time::{Minute, in_hours, monday};
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form};
use crate::work::activities::activity;
use crate::work::schedule::week::Proposal;
use crate::work::section::Section;
use crate::work::{Site, label};

pub fn form(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let name = label::short(site.db(), request)?;
    let next_monday = monday(site.today()) + chrono::Days::new(7);
    let mut fields = Fields::default();
    let from = fields.add(
        Field::date(FieldKey::From, Some(next_monday), DateDirection::Ahead).required().selected(),
    );
    let title = tr!("Shortest schedule of {name}", name);
    let form = fields.proceeding(title, tr!("work it out"), move |fields, site| {
        let from = fields.day(from).unwrap_or(site.today());
        Ok(Intent::long_task(tr!("Levelling {name}", name), move |site, progress| {
            work_out(site, request, from, progress)
        }))
    });
    Ok(form.leading([tr!(
        "Levels all its activities against the crafts, around pinned and other scheduled work."
    )
    .into()]))
}

fn work_out(
    site: &Site,
    request: Id<WorkRequest>,
    from: NaiveDate,
    progress: &Progress,
) -> Result<Intent> {
    let name = label::short(site.db(), request)?;
    let (proposal, critical_path) =
        site.shortest(&activity::of_request(site.db(), request)?, from, progress)?;
    if proposal.changes.is_empty() {
        return Err(error!("{name} has no estimated activity that is free to be moved", name));
    }
    let (introduction, body) = describe(&proposal, &critical_path);
    Ok(Intent::Form(Box::new(move || accept(request, name, introduction, body, proposal))))
}

/// Returns a sentence that sums up the schedule, and sections that list the activities.
fn describe(proposal: &Proposal, critical_path: &[Id<Activity>]) -> (String, Vec<Section>) {
    let time = |time: Minute| time.time().written("%a %e %b %H:%M").to_string();
    let board = &proposal.board;
    let items: foldhash::HashMap<_, _> = board.rows().map(|(_, item)| (item.id, item)).collect();
    let hours = |id: &Id<Activity>| in_hours(items[id].time_left().unwrap_or(0));
    let name = |id: &Id<Activity>| label::with_name(&items[id].number, &items[id].name);

    let mut placed = Vec::new();
    let mut left_out = Vec::new();
    for change in &proposal.changes {
        match &change.after {
            Ok(placement) => placed.extend(placement.spans.whole().map(|whole| (whole, change.id))),
            Err(reason) => left_out.push(vec![name(&change.id), reason.to_string()]),
        }
    }
    placed.sort_by_key(|(whole, _)| whole.start);
    let mut critical = Vec::new();
    let mut all = Vec::new();
    for (whole, id) in &placed {
        let who = join(board.who(items[id]), ", ");
        let row =
            vec![time(whole.start), tr!("{hours} h", hours = rounded(hours(id))), name(id), who];
        if critical_path.contains(id) {
            critical.push(row.clone());
        }
        all.push(row);
    }

    let introduction = match (placed.first(), placed.iter().map(|(whole, _)| whole.end).max()) {
        (Some((first, _)), Some(end)) => {
            tr!(
                "{n} activity from {start} to {end}." | "{n} activities from {start} to {end}.",
                n = placed.len(),
                start = time(first.start),
                end = time(end)
            )
        }
        _ => tr!("Nothing fits.").into(),
    };
    let critical_hours = rounded(critical_path.iter().map(hours).sum());
    let critical_title = tr!(
        "Critical path: {critical_hours} working hours, with any number of people",
        critical_hours
    );
    let mut sections = vec![
        Section::new(tr!("Not placed"), left_out),
        Section::new(critical_title, critical),
        Section::new(tr!("All, by start time"), all),
    ];
    sections.retain(|section| !section.rows.is_empty());
    (introduction, sections)
}

fn accept(
    request: Id<WorkRequest>,
    name: String,
    introduction: String,
    body: Vec<Section>,
    proposal: Proposal,
) -> Form {
    let title = tr!("Shortest schedule of {name}", name);
    let mut form = Fields::default()
        .saving(title, move |_, planner| planner.accept_shortest(request, &proposal));
    form.body = body;
    form.leading([introduction])
}
