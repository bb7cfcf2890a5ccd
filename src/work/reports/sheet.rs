//! Describes a request or a register entry as sections of text, for the `show` command and the detail view.

use itertools::Itertools;

use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::{ActivityMethod, Kind, LocationAssignment, PreventivePlan, Status};
use crate::model::arm::{CheckLine, WorkRequest};
use crate::model::check::CheckOutcome;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::text::{join, join_with_dots, or_empty};
use crate::model::words::AD_HOC;
use crate::model::words::{ALTERNATIVE, KIT, Priority, REALIZED_BY};
use crate::store::{Db, StatusEntry};
use crate::work::activities::assignment::{self, Assigned};
use crate::work::activities::needs::{NeedLine, Needs};
use crate::work::activities::outline::{ActivityLine, activity_lines};
use crate::work::activities::resource::{self, Need, ResourceLink};
use crate::work::activities::{checks, follow_up, permits};
use crate::work::activities::{done, job_plan};
use crate::work::costs::RequestCost;
use crate::work::label::longs;
use crate::work::other_facts::{self, OtherFact};
use crate::work::plant::place::period;
use crate::work::plant::place::{self, Placing};
use crate::work::plant::tree;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::note::{self, Note};
use crate::work::requests::{order, own_notes};
use crate::work::safety;
use crate::work::schedule::preventive;
use crate::work::section::Section;
use crate::work::{Site, attachments, label};

pub fn request(site: &Site, details: &RequestDetails) -> Result<Vec<Section>> {
    let db = site.db();
    let request = &details.request;
    let mut orders = Vec::new();
    for &id in &details.orders {
        let order = order::read(db, id)?;
        let others = label::shorts(db, &order.requests)?
            .into_iter()
            .filter(|other| *other != *details.request_id);
        let others = Some(join(others, ", ")).filter(|others| !others.is_empty());
        orders.push(join_with_dots([
            order.name,
            order.description,
            others.map(|others| tr!("also answers {others}", others)),
        ]));
    }
    let facts = [
        (tr!("Description"), or_empty(request.description.as_ref())),
        (tr!("From"), details.origin()),
        (tr!("Status"), or_empty(details.status().map(Status::shown))),
        (tr!("Purpose"), language::word(&request.purpose).into()),
        (tr!("Priority"), or_empty(request.priority.map(Priority::in_words))),
        (tr!("Raised"), or_empty(request.raised)),
        (tr!("Due"), or_empty(request.due)),
        (tr!("Not before"), or_empty(request.not_before)),
        (tr!("Affects"), longs(db, &request.affected)?),
        (tr!("Location"), longs(db, details.place_of_work(site)?.as_slice())?),
        (tr!("Under warranty"), site.warranty_of(details)?),
        (tr!("Use"), longs(db, &request.recommended)?),
        (tr!("Avoid"), longs(db, &request.avoided)?),
        (tr!("Order"), orders.join("\n")),
        (
            tr!("Follows up"),
            label::shorts(db, follow_up::origin(db, details.id)?.as_slice())?.concat(),
        ),
        (tr!("Followed up by"), follow_ups(db, details.id)?.join("\n")),
    ];
    let fields = request.fields.iter().map(|(name, value)| (name.as_str(), value.clone()));
    let mut title = details.request_id.to_string();
    if details.versions.len() > 1 {
        title += &tr!(
            ", version {version} of {count}",
            version = details.version,
            count = details.versions.len()
        );
    }
    let mut sections = vec![
        Section::facts(title, facts.into_iter().chain(fields)),
        Section::facts(tr!("Failure"), site.failure_facts(details.id)?),
        Section::facts(
            tr!("Safety"),
            safety::for_request(db, details)?
                .into_iter()
                .map(|it| (it.topic.shown(), format!("{} ({})", it.text, it.source))),
        ),
        history(db, tr!("Status history"), &details.history)?,
        notes(db, &details.notes)?,
        attachments::request_section(db, details)?,
    ];
    for line in &details.activities {
        sections.push(activity(db, line, &details.needs)?);
    }
    let total = |total: crate::model::totals::Total<&Need>| {
        let kind = total.of.kind.as_deref().map(language::word);
        let quantity = total.quantity.as_ref().map(Quantity::shown);
        vec![or_empty(kind), total.of.name.clone(), or_empty(quantity)]
    };
    sections.push(Section::new(
        tr!("Required in all"),
        details.needs.totals().into_iter().map(total).collect(),
    ));

    sections.push(RequestCost::read(db, details, site.today())?.section(&site.settings));
    sections.push(assignments(db, &details.assigned, &details.placings)?);
    sections.push(other_facts(db, &details.other_facts(db)?)?);
    sections.retain(|section| !section.rows.is_empty());
    Ok(sections)
}

/// Describes an entry of a register, with all that the store holds about it.
pub fn entry(db: &Db, item: Ref) -> Result<Vec<Section>> {
    let needs = Needs::of_holder(db, item)?;
    let mut sections = Vec::new();
    if let Some(id) = item.to() {
        for line in activity_lines(db, &[id])? {
            sections.push(activity(db, &line, &needs)?);
        }
    } else {
        sections.push(attributes(db, item, &needs)?);
    }
    if let Some(plan) = item.to() {
        sections.push(raised_so_far(db, plan)?);
    }
    let assignments = assignments(db, &assignment::on(db, &[item])?, &place::placings(db, item)?)?;
    if !assignments.rows.is_empty() {
        sections.push(assignments);
    }
    // The entry's own fields, people and places are listed above.
    let mut others = other_facts::of_entry(db, item)?;
    let is_listed = |kind| {
        matches!(
            kind,
            Kind::ClassificationAssignment | Kind::PartyAssignment | Kind::LocationAssignment
        )
    };
    others.retain(|fact| {
        fact.about != item || !is_listed(fact.id.kind) || item.kind == Kind::Activity
    });
    let others = other_facts(db, &others)?;
    if !others.rows.is_empty() {
        sections.push(others);
    }
    let files = attachments::section(db, item)?;
    if !files.rows.is_empty() {
        sections.push(files);
    }
    Ok(sections)
}

/// Lists the attributes that an item's entity declares, then its parent, its classes and its needs.
fn attributes(db: &Db, item: Ref, needs: &Needs) -> Result<Section> {
    let mut facts: Vec<(String, String)> = Vec::new();
    for (attribute, value) in item.kind.definition().attributes.iter().zip(db.values(item)?) {
        let name =
            attribute.name.replace("containing_", "").replace("concerned_", "").replace('_', " ");
        let text = match value.text() {
            Some(rule) if item.kind == Kind::PreventivePlan && name == "every" => {
                language::terms(rule).into()
            }
            Some(text) => text.into(),
            None => longs(db, &value.refs().collect_vec())?,
        };
        facts.push((language::word(&name).into(), text));
    }
    facts.push((tr!("part of").into(), longs(db, tree::parent(db, item)?.as_slice())?));
    for found in db.classes(item)? {
        facts.push((
            language::word(found.role.as_deref().unwrap_or("class")).into(),
            found.class.name,
        ));
    }
    let needs: Vec<String> = needs.lines().iter().map(|line| need(db, line)).try_collect()?;
    facts.push((tr!("needs").into(), needs.join("\n")));
    if item.kind == Kind::ActivityMethod {
        facts.push((
            tr!("Checks").into(),
            join(checks::questions(db, item)?.iter().map(|it| it.line()), "\n"),
        ));
    }
    let facts = facts.iter().map(|(name, value)| (name.as_str(), value.clone()));
    Ok(Section::facts(label::long(db, item)?, facts))
}

fn shown_plan(name: String) -> String {
    if name == AD_HOC { language::word(AD_HOC).into() } else { name }
}

fn raised_so_far(db: &Db, plan: Id<PreventivePlan>) -> Result<Section> {
    let mut rows = Vec::new();
    for raised in preventive::raised(db, plan, 200)?.into_iter().rev() {
        let (name, status) = match raised.request {
            Some(request) => (
                label::short(db, request)?,
                or_empty(db.status(request)?.as_ref().map(Status::shown)),
            ),
            None => (String::new(), String::new()),
        };
        let state = if raised.occurrence.is_missed { tr!("missed").into() } else { status };
        rows.push(vec![raised.occurrence.due.to_string(), name, state]);
    }
    Ok(Section::new(tr!("Raised so far"), rows))
}

fn assignments(
    db: &Db,
    assigned: &[Assigned],
    placings: &[(Id<LocationAssignment>, Placing)],
) -> Result<Section> {
    let mut rows = Vec::new();
    for assigned in assigned {
        rows.push(vec![
            language::word(&assigned.role).into(),
            label::short(db, assigned.who)?,
            label::shorts(db, &assigned.items)?.join(" "),
        ]);
    }
    for (_, placing) in placings {
        let on = join_with_dots([
            Some(label::short(db, placing.item)?),
            period(placing, Moment::to_the_minute),
            placing.description.clone(),
        ]);
        rows.push(vec![
            or_empty(placing.role.as_deref().map(language::word)),
            label::long(db, placing.location)?,
            on,
        ]);
    }
    Ok(Section::new(tr!("Assignments"), rows))
}

pub fn other_facts(db: &Db, facts: &[OtherFact]) -> Result<Section> {
    let mut rows = Vec::new();
    for fact in facts {
        let value = join_with_dots([Some(fact.value.clone()), fact.description.clone()]);
        rows.push(vec![fact.subject_in_words(db)?, language::word(&fact.word).into(), value]);
    }
    Ok(Section::new(tr!("Other facts"), rows))
}

pub fn history(db: &Db, title: &str, entries: &[StatusEntry]) -> Result<Section> {
    // Times from different zones would seem out of order, so they are shown with their offsets.
    // A difference of one hour is taken to be daylight saving, and not another zone.
    let offsets = entries.iter().filter_map(|entry| match entry.at? {
        Moment::Time(time) => Some(time.offset().local_minus_utc()),
        Moment::Day(_) => None,
    });
    let spans_zones = offsets.minmax().into_option().is_some_and(|(west, east)| east - west > 3600);
    let row = |entry: &StatusEntry| {
        let at = entry.at.map(|at| match at {
            Moment::Time(time) if spans_zones => format!("{}{}", at.to_the_minute(), time.offset()),
            _ => at.to_the_minute(),
        });
        let by = longs(db, entry.by.as_slice())?;
        Ok(vec![
            or_empty(at),
            entry.status.shown().into(),
            by,
            or_empty(entry.note.as_deref().map(own_notes::shown)),
        ])
    };
    Ok(Section::new(title, entries.iter().map(row).collect::<Result<_>>()?))
}

fn notes(db: &Db, notes: &[Note]) -> Result<Section> {
    let mut rows = Vec::new();
    for note in notes {
        let mut at = or_empty(note.at.map(Moment::to_the_minute));
        let mut by = longs(db, note.by.as_slice())?;
        // Only the first line of a note has its time and author beside it.
        for line in own_notes::shown(&note.text).lines() {
            rows.push(vec![std::mem::take(&mut at), std::mem::take(&mut by), line.to_owned()]);
        }
    }
    Ok(Section::new(tr!("Notes"), rows))
}

/// Formats a section as text, with one line for each row and without aligning the cells.
pub fn as_text(section: Section) -> String {
    join(section.rows.into_iter().map(|row| join_with_dots(row.into_iter().map(Some))), "\n")
}

fn activity(db: &Db, line: &ActivityLine, needs: &Needs) -> Result<Section> {
    let step = &line.step;
    let permits = permits::of_line(db, line, needs)?
        .into_iter()
        .map(|it| Ok(format!("{}: {}", it.name, it.state(db)?)));
    let permits = permits.collect::<Result<Vec<_>>>()?;
    let needs = needs
        .lines()
        .iter()
        .filter(|need| need.activity.is_none_or(|id| id == line.id))
        .map(|need| self::need(db, need));
    let mut facts = vec![
        (tr!("Description"), or_empty(step.description.as_ref())),
        (tr!("Job plan"), shown_plan(longs(db, step.method.as_slice())?)),
        (tr!("Part of"), longs(db, step.parent.as_slice())?),
        (tr!("After"), longs(db, &step.after)?),
        (tr!("Duration"), or_empty(line.duration(db)?.as_ref().map(Quantity::shown))),
        (tr!("Not before"), or_empty(step.not_before)),
        (tr!("Needs a stop"), if step.needs_stop { tr!("yes").into() } else { String::new() }),
        (tr!("Start"), or_empty(step.start.map(Moment::to_the_minute))),
        (tr!("End"), or_empty(step.end.map(Moment::to_the_minute))),
        (tr!("Used"), or_empty(done::read(db, line.id)?.as_ref().map(done::used_in_words))),
    ];
    for (role, items) in
        [tr!("Input"), tr!("Output"), tr!("Constraint")].into_iter().zip(&step.items)
    {
        facts.push((role, longs(db, items)?));
    }
    facts.extend([
        (tr!("Needs"), needs.collect::<Result<Vec<_>>>()?.join("\n")),
        (tr!("Checks"), join(checks::of(db, line.id)?.iter().map(|(_, it)| check(it)), "\n")),
        (tr!("Permits"), permits.join("\n")),
        (tr!("History"), as_text(history(db, "", &line.history)?)),
        (tr!("Notes"), as_text(notes(db, &note::on(db, line.id)?)?)),
    ]);
    Ok(Section::facts(label::long(db, line.id)?, facts))
}

/// Such as "Lift pressure: 9.7..10.3 bar → 10.9 bar · FAILED".
pub fn check(check: &CheckLine) -> String {
    let outcome = Some(check.outcome())
        .filter(|it| !matches!(it, CheckOutcome::Recorded | CheckOutcome::NotApplicable));
    format!(
        "{} → {}",
        check.question().line(),
        join_with_dots([Some(check.result_shown()), outcome.map(|it| it.shown().into())])
    )
}

/// A line for each follow-up of a request: its id, its check and its status.
pub fn follow_ups(db: &Db, request: Id<WorkRequest>) -> Result<Vec<String>> {
    let line = |(id, check)| {
        Ok(join_with_dots([
            Some(label::short(db, id)?),
            Some(check),
            db.status(id)?.map(|it| it.shown().into()),
        ]))
    };
    follow_up::of_request(db, request)?.into_iter().map(line).collect()
}

/// Describes a need in one line: the resource, the quantity, and any links, classes and remarks.
pub fn need(db: &Db, line: &NeedLine) -> Result<String> {
    let need = &line.need;
    let mut parts = vec![
        Some(resource::need_name(db, need)?),
        need.quantity.as_ref().map(|it| it.shown().to_string()),
    ];
    for (_, link) in &line.links {
        parts.push(Some(link_phrase(db, link)?));
    }
    parts.extend([
        Some(longs(db, &need.classes)?),
        Some(longs(db, &need.handling)?),
        need.description.clone(),
        need.is_on_hand.then(|| tr!("on hand").into()),
        need.reserved_by.as_ref().map(|partner| tr!("reserved by {partner}", partner)),
    ]);
    Ok(join_with_dots(parts))
}

/// The words that connect two linked resources, such as "instead of" for an alternative.
pub fn relation(name: &str) -> &str {
    match name {
        ALTERNATIVE => tr!("instead of"),
        REALIZED_BY => tr!("serves as"),
        KIT => tr!("in the kit"),
        other => other,
    }
}

pub fn link_phrase(db: &Db, link: &ResourceLink) -> Result<String> {
    let remarks = join_with_dots([Some(longs(db, &link.classes)?), link.description.clone()]);
    let remarks = if remarks.is_empty() { remarks } else { format!(" ({remarks})") };
    Ok(format!("{} {}{remarks}", relation(&link.name), label::short(db, link.relating)?))
}

/// Returns a plan's number of steps and its labour in words, such as "3 steps" and "6 hours".
pub fn plan_outline(db: &Db, plan: Id<ActivityMethod>) -> Result<(String, String)> {
    let steps = job_plan::step_ids(db, plan)?;
    let labour =
        Needs::of_holders(db, [plan].iter().chain(&steps).map(|&holder| holder.into()))?.labour();
    Ok((
        if steps.is_empty() {
            String::new()
        } else {
            tr!("{n} step" | "{n} steps", n = steps.len())
        },
        join(labour.iter().map(Quantity::shown), " + "),
    ))
}
