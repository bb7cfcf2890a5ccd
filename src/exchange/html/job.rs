//! The page of one request: a job card to fill in or, once the request is completed, the record of the work.

use itertools::Itertools;
use maud::{Markup, html};

use super::{day, header, moment, table, tick_box};
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::{AnswerKind, CheckLine};
use crate::model::check::CheckOutcome;
use crate::model::entity::Ref;
use crate::model::status::ActivityState;
use crate::model::text::{join, join_with_dots, or_empty};
use crate::model::words::AD_HOC;
use crate::work::activities::done::{self, Used};
use crate::work::activities::outline::ActivityLine;
use crate::work::activities::{checks, follow_up, permits};
use crate::work::label::longs;
use crate::work::reports::sheet;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::{findings, own_notes};
use crate::work::{Site, label, safety, stock};

pub fn page(site: &Site, title: &str, details: &RequestDetails, files: Markup) -> Result<Markup> {
    let (request, is_record) = (&details.request, details.is_completed(&site.settings));
    let kind = join_with_dots([
        (details.versions.len() > 1).then(|| tr!("version {version}", version = details.version)),
        Some(language::word(&request.purpose).into()),
        request.priority.map(|priority| {
            tr!("priority {priority}, {word}", priority, word = language::word(priority.name()))
        }),
        details.status().map(|status| status.shown().into()),
        details
            .history
            .last()
            .and_then(|entry| entry.at)
            .filter(|_| is_record)
            .map(|at| moment(site.clock.in_site_zone(at))),
    ]);
    let blanks = [tr!("Hours worked"), tr!("Date"), tr!("of a person" => "Name"), tr!("Signature")];
    Ok(html! {
        section {
            (header(&details.request_id, &kind, if is_record { tr!("Record of work") } else { title }))
            (safety_box(site, details, is_record)?)
            p.problem { (or_empty(request.description.as_ref())) }
            (about(site, details)?)
            (steps(site, details, is_record)?)
            (check_lines(site, details)?)
            (found(site, details, is_record)?)
            (files)
            @if !is_record {
                footer {
                    h2 { (tr!("What was found and done")) }
                    div.notes {}
                    div.sign { @for blank in blanks { span { (blank) } } }
                }
            }
        }
    })
}

/// The box of hazards, permits and notes. A record of completed work (`is_record`) shows only the permits, since the
/// hazards may have changed after the work was done.
fn safety_box(site: &Site, details: &RequestDetails, is_record: bool) -> Result<Markup> {
    let (db, mut lines) = (site.db(), Vec::new());
    if !is_record {
        lines.extend(
            safety::for_request(db, details)?
                .into_iter()
                .map(|it| (it.topic.shown(), it.text, it.source)),
        );
    }
    for permit in permits::of_work(db, details.id.into())? {
        lines.push((
            tr!("Permit"),
            format!("{}: {}", permit.name, permit.state(db)?),
            label::short(db, permit.activity)?,
        ));
    }
    for note in details.notes.iter().filter(|_| !is_record) {
        lines.push((tr!("Note"), own_notes::shown(&note.text), longs(db, note.by.as_slice())?));
    }
    Ok(html! {
        @if !lines.is_empty() {
            aside.safety { @for (name, text, source) in lines { div { b { (name) } span { (text) " " small { (source) } } } } }
        }
    })
}

fn about(site: &Site, details: &RequestDetails) -> Result<Markup> {
    let request = &details.request;

    let affected: Vec<Ref> = request
        .affected
        .iter()
        .copied()
        .filter(|&item| details.location.is_none_or(|place| item != place.into()))
        .collect();
    let order = if details.orders.is_empty() {
        tr!("Not authorised").into()
    } else {
        longs(site.db(), &details.orders)?
    };
    let mut order_phrases = vec![Some(order)];
    for &order in &details.orders {
        order_phrases.push(site.db().get(order)?.description);
    }
    let is_not_activity = |item: Ref| !details.activities.iter().any(|line| item == line.id.into());
    let is_statutory = site.db().is_statutory(details.id)?;
    let facts = [
        (tr!("Statutory"), or_empty(is_statutory.then_some(tr!("yes")))),
        (tr!("Asset"), longs(site.db(), &affected)?),
        (tr!("Place"), longs(site.db(), details.place_of_work(site)?.as_slice())?),
        (tr!("Under warranty"), site.warranty_of(details)?),
        (tr!("Raised"), or_empty(request.raised.map(day))),
        (tr!("Due"), or_empty(request.due.map(day))),
        (tr!("Order"), join_with_dots(order_phrases)),
        (tr!("People"), people(site, details, is_not_activity)?),
        (tr!("Use"), longs(site.db(), &request.recommended)?),
        (tr!("Do not use"), longs(site.db(), &request.avoided)?),
        (
            tr!("Follows up"),
            label::shorts(site.db(), follow_up::origin(site.db(), details.id)?.as_slice())?
                .concat(),
        ),
        (tr!("Followed up by"), sheet::follow_ups(site.db(), details.id)?.join("\n")),
        (
            tr!("Also"),
            sheet::as_text(sheet::other_facts(site.db(), &details.other_facts(site.db())?)?),
        ),
    ];
    let of_assets = site.printed_fields(&request.assets())?;
    let fields =
        of_assets.iter().chain(&request.fields).map(|(name, value)| (name.as_str(), value.clone()));
    Ok(super::facts(facts.into_iter().chain(site.failure_facts(details.id)?).chain(fields)))
}

/// Lists the people assigned to the items that `is_meant` accepts, one person on each line.
fn people(site: &Site, details: &RequestDetails, is_meant: impl Fn(Ref) -> bool) -> Result<String> {
    let mut lines = Vec::new();
    for assigned in &details.assigned {
        if assigned.items.iter().any(|&item| is_meant(item)) {
            lines.push(format!(
                "{} ({})",
                label::short(site.db(), assigned.who)?,
                language::word(&assigned.role)
            ));
        }
    }
    Ok(lines.join("\n"))
}

/// The lines in small print under the name of a step.
fn step_remarks(site: &Site, line: &ActivityLine) -> Result<Vec<String>> {
    let step = &line.step;
    let mut remarks = Vec::from_iter(step.description.clone());
    if let Some(method) = step.method {
        let name = site.db().get(method)?.name;
        if name != AD_HOC && name != step.name {
            remarks.push(tr!("Job plan: {name}", name));
        }
    }
    if line.step.needs_stop {
        remarks.push(tr!("The asset must be stopped").into());
    }
    let predecessors = label::shorts(site.db(), &step.after)?.join(", ");
    if !predecessors.is_empty() {
        remarks.push(tr!("After {predecessors}", predecessors));
    }
    let [_inputs, _outputs, constraints] = &step.items;
    let constraints = longs(site.db(), constraints)?;
    if !constraints.is_empty() {
        remarks.push(tr!("Attention: {constraints}", constraints));
    }
    Ok(remarks)
}

fn steps(site: &Site, details: &RequestDetails, is_record: bool) -> Result<Markup> {
    let rows = html! {
        @for line in &details.activities {
            tr {
                td { @if line.state().is_pending() { (tick_box()) } @else { small { (or_empty(line.status().map(|it| it.shown()))) } } }
                td style=(format!("padding-left:{}mm", 2 + 5 * line.depth.min(5))) {
                    b { (label::long(site.db(), line.id)?) }
                    @for remark in step_remarks(site, line)? { small { (remark) } }
                }
                @match line.state() {
                    ActivityState::Completed => (as_done(site, details, line)?),
                    ActivityState::Cancelled => { td {} td {} td {} },
                    _ => (as_planned(site, details, line)?),
                }
            }
        }
        // Blank rows leave room to write in what was not planned.
        @if !is_record { @for _ in details.activities.len().min(2)..3 { tr { td { (tick_box()) } td {} td {} td {} td {} } } }
    };
    let totals = details.needs.totals().into_iter().filter(|_| !is_record);
    let totals = join(
        totals.filter_map(|total| Some(format!("{} {}", total.of.name, total.quantity?.shown()))),
        " · ",
    );
    let needs = if is_record { tr!("Used") } else { tr!("Needs") };
    Ok(html! {
        @if !is_record || !details.activities.is_empty() {
            h2 { (tr!("Steps")) }
            (table("steps", &[tr!("Done"), tr!("Step"), needs, tr!("Who, where, when"), tr!("Hours")], rows))
        }
        @if !totals.is_empty() { p.totals { b { (tr!("In all")) } " " (totals) } }
    })
}

/// The last three cells of a step that is still to be done.
fn as_planned(site: &Site, details: &RequestDetails, line: &ActivityLine) -> Result<Markup> {
    let places = details
        .placings
        .iter()
        .filter(|(_, it)| it.item == line.id.into())
        .map(|(_, it)| it.location);
    let who_where_when = [
        people(site, details, |item| item == line.id.into())?,
        longs(site.db(), &places.collect_vec())?,
        join_with_dots([
            line.step.start.map(moment),
            line.duration(site.db())?.map(|duration| duration.shown().to_string()),
        ]),
    ];
    Ok(html! {
        td { ul { @for need in details.needs.lines_of(line.id) { li { (sheet::need(site.db(), need)?) } } } }
        td { (join(who_where_when.iter().filter(|text| !text.is_empty()), "\n")) }
        td {}
    })
}

/// The last three cells of a completed step. A quantity is marked "as planned" if nobody has confirmed it by booking
/// hours, issuing parts or changing it.
fn as_done(site: &Site, details: &RequestDetails, line: &ActivityLine) -> Result<Markup> {
    let db = site.db();
    let bookings =
        details.bookings.iter().map(|(_, it)| it).filter(|it| it.activity == line.id).collect_vec();
    let needs = details.needs.counted_for(line.id).collect_vec();
    let issued =
        stock::issued_to(db, line.id, &needs.iter().filter_map(|need| need.part()).collect_vec())?;
    let stated = db.referring(crate::model::arm::PartUsed::activity, line.id)?;
    let is_only_planned = |used: &Used| {
        let is_confirmed = match used.part {
            Some(part) => {
                issued.iter().any(|(it, _)| *it == part)
                    || stated.iter().any(|(_, it)| it.part == part && it.is_stated)
            }
            None => !bookings.is_empty() && used.hours().is_some(),
        };
        !is_confirmed
            && needs.iter().any(|need| need.part() == used.part && need.quantity == used.quantity)
    };
    let used = done::read(db, line.id)?.map(|actual| actual.used).unwrap_or_default();
    let mut who_when =
        Vec::from_iter(done::moment(db, line.id)?.map(|at| moment(site.clock.in_site_zone(at))));
    for booking in &bookings {
        who_when.push(tr!(
            "{who}, {hours} h on {day}",
            who = label::short(db, booking.person)?,
            hours = booking.hours.round_dp(2),
            day = day(booking.day)
        ));
    }
    if let Some(by) = line.history.last().and_then(|entry| entry.by) {
        who_when.push(tr!("signed off by {who}", who = label::short(db, by)?));
    }
    let hours =
        used.iter().filter(|it| !is_only_planned(it)).filter_map(Used::hours).reduce(|a, b| a + b);
    Ok(html! {
        td { ul { @for line in &used { li {
            (line.name) " " (or_empty(line.quantity.as_ref().map(|it| it.shown())))
            @if is_only_planned(line) { small { (tr!("as planned; not confirmed")) } }
        } } } }
        td { (who_when.join("\n")) }
        td { (or_empty(hours.map(crate::model::text::rounded))) }
    })
}

fn check_lines(site: &Site, details: &RequestDetails) -> Result<Markup> {
    let mut lines = Vec::new();
    for line in details.activities.iter().filter(|line| line.state() != ActivityState::Cancelled) {
        lines.extend(checks::of(site.db(), line.id)?.into_iter().map(|(_, check)| (line, check)));
    }
    let blank = |check: &CheckLine| {
        html! {
            @if check.answer == AnswerKind::YesOrNo { (tick_box()) " " (tr!("yes")) "  " (tick_box()) " " (tr!("no")) }
            @else { span.blank {} " " (or_empty(check.unit.as_ref())) }
        }
    };
    let rows = html! {
        @for (line, check) in &lines {
            @let is_to_fill = line.state().is_pending() && check.result.is_none();
            tr.failed[check.outcome() == CheckOutcome::Failed] {
                td { (or_empty(line.step.id.as_ref())) }
                td { (check.name) }
                td { (check.question().limits()) }
                td { @if is_to_fill { (blank(check)) } @else { (check.result_shown()) } }
                td { @if is_to_fill { (tick_box()) " " (language::word(crate::model::check::NOT_APPLICABLE)) } @else { (check.outcome().shown()) } }
            }
        }
    };
    Ok(html! {
        @if !lines.is_empty() {
            h2 { (tr!("Checks")) }
            (table("checks", &[tr!("Step"), tr!("Check"), tr!("Limits"), tr!("Result"), ""], rows))
        }
    })
}

/// The section of findings. A job card omits the request's own notes here, because its safety box shows them.
fn found(site: &Site, details: &RequestDetails, is_record: bool) -> Result<Markup> {
    let mut findings = findings::of(site.db(), &site.settings, details.id)?;
    findings.retain(|it| is_record || details.notes.iter().all(|note| note.text != it.text));
    Ok(html! {
        @if is_record || !findings.is_empty() { h2 { (tr!("Findings")) } }
        @if is_record && findings.is_empty() { p.finding { (tr!("None were recorded.")) } }
        @for finding in findings {
            p.finding {
                (own_notes::shown(&finding.text)) " "
                small { (join_with_dots([Some(longs(site.db(), finding.by.as_slice())?), finding.at.map(|at| moment(site.clock.in_site_zone(at)))])) }
            }
        }
    })
}
