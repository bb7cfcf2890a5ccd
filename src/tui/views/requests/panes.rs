//! Fills the panes that show the details of the request under the cursor.

use ratatui::text::{Line, Span};

use super::{ACTIVITIES, ASSIGNMENTS, HISTORY, REQUEST, RESOURCES, RequestsView};
use crate::error::Result;
use crate::language::{self, Phrase, marked, tr};
use crate::model::amount;
use crate::model::arm::{Activity, MovementKind, Party};
use crate::model::check::CheckOutcome;
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::model::status::{ActivityState, sort_history};
use crate::model::text::{join_with_dots, or_empty};
use crate::model::words::AD_HOC;
use crate::tui::command::Command;
use crate::tui::style::BAD;
use crate::tui::style::{self, GOOD, PLAIN, STRONG, WARNING, plain, quiet, span};
use crate::tui::views::{Pane, ViewContext, needs, other_facts};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::readiness::Readiness;
use crate::work::activities::{checks, follow_up, permits};
use crate::work::costs::RequestCost;
use crate::work::label::longs;
use crate::work::plant::place;
use crate::work::plant::place::Placing;
use crate::work::reports::sheet;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::{note, own_notes};
use crate::work::{Site, attachments, label, stock};
use crate::work::{failures, safety};

impl RequestsView {
    pub(super) fn fill_panes(&mut self, desk: ViewContext) -> Result<()> {
        let panes = &mut self.panes.all;
        let Some(details) = &self.details else {
            for pane in &mut panes[REQUEST..] {
                pane.text.clear();
                pane.note.clear();
            }
            return Ok(());
        };
        let cost = RequestCost::read(desk.site.db(), details, desk.site.today())?;
        request(desk.site, &mut panes[REQUEST], details, &cost)?;
        history(desk.site, &mut panes[HISTORY], details)?;
        activities(desk.site, &mut panes[ACTIVITIES], details)?;
        let spent = spent(desk.site, details, &cost)?;
        needs::fill(desk.site, &mut panes[RESOURCES], &details.needs, spent, |line| {
            label::several(desk.site.db(), line.activity.as_slice()).map(Phrase::into_string)
        })?;
        self.other_facts = details.other_facts(desk.site.db())?;
        let others = other_facts::rows(desk.site.db(), &self.other_facts, None)?;
        assignments(desk.site, &mut panes[ASSIGNMENTS], details, others)?;

        panes[HISTORY].text =
            vec![desk.advice(marked!("No status yet. {} sets one."), &[Command::Status])];
        panes[ACTIVITIES].text = vec![desk.advice(
            marked!("Not planned yet. {} offers to plan its steps, or to apply a job plan."),
            &[Command::Actions],
        )];
        panes[RESOURCES].text = vec![if details.activities.is_empty() {
            desk.advice(
                marked!("Once there is an activity, {} here adds what it needs."),
                &[Command::New],
            )
        } else {
            desk.advice(marked!("In this pane, {} adds labour, a part or a tool."), &[Command::New])
        }];
        panes[ASSIGNMENTS].text = vec![desk.advice(
            marked!("{} assigns a person or a crew, and {} a place."),
            &[Command::Assign, Command::Place],
        )];
        Ok(())
    }
}

/// The rows of the parts that a request has drawn from stock, and of its other costs.
fn spent(site: &Site, details: &RequestDetails, cost: &RequestCost) -> Result<Vec<Row>> {
    let db = site.db();
    let day = |day| style::day(day, site.today());
    let mut rows = Vec::new();
    for (id, movement) in stock::movements_for(db, details.id)? {
        let activity = movement.job.and_then(|job| Ref::from(job).to::<Activity>());
        let unit = stock::item(db, movement.part)?.unit;
        let price = db
            .price_charged(movement.part, id)?
            .map(|price| tr!("at {price}", price = amount::price(price)));
        let cells = [
            plain(label::several(db, activity.as_slice())?.into_string()),
            quiet(language::word(movement.kind.word())),
            quiet(if movement.kind == MovementKind::Return { "←" } else { "→" }),
            plain(label::long(db, movement.part)?),
            plain(amount::with_unit(movement.quantity.abs(), unit.as_deref()).to_string()),
            quiet(join_with_dots([Some(day(movement.day)), price])),
        ];
        rows.push(Row::new(id, cells));
    }
    for (id, other) in &cost.others {
        let name = plain(other.description.as_deref().unwrap_or(tr!("other cost")));
        let amount = plain(site.settings.money(other.amount));
        rows.push(Row::new(
            *id,
            [plain(""), quiet(tr!("cost")), plain(""), name, amount, quiet(day(other.day))],
        ));
    }
    Ok(rows)
}

fn request(
    site: &Site,
    pane: &mut Pane,
    details: &RequestDetails,
    cost: &RequestCost,
) -> Result<()> {
    let request = &details.request;
    let today = site.today();
    let version = (details.versions.len() > 1 || *details.version != *"1")
        .then(|| tr!("version {version}", version = details.version));
    pane.name = details.request_id.to_string();
    let files = attachments::for_request(site.db(), details)?.len();
    let files = (files > 0).then(|| tr!("{n} file" | "{n} files", n = files));
    pane.note = join_with_dots([version, Some(language::word(&request.purpose).into()), files]);

    let description = request.description.as_deref().unwrap_or_default();
    pane.text = description
        .lines()
        .take(20)
        .map(|line| span(line.chars().take(1000).collect::<String>(), STRONG).into())
        .collect();
    let others: Vec<_> = request
        .affected
        .iter()
        .copied()
        .filter(|&item| details.location.is_none_or(|place| item != place.into()))
        .collect();
    let is_open = !site.settings.workflow.is_closed(details.status());
    let raised = or_empty(request.raised.map(|day| style::day(day, today)));
    let mut facts: Vec<Vec<(&str, Span)>> = vec![
        vec![(
            tr!("On"),
            plain(join_with_dots([
                Some(longs(site.db(), &others)?),
                Some(longs(site.db(), details.place_of_work(site)?.as_slice())?),
            ])),
        )],
        vec![
            (tr!("Raised"), plain(raised)),
            (tr!("Due"), style::due(request.due, is_open, today)),
            (
                tr!("Not before"),
                plain(or_empty(request.not_before.map(|day| style::day(day, today)))),
            ),
            (tr!("Order"), plain(longs(site.db(), &details.orders)?)),
        ],
        vec![(tr!("Under warranty"), span(site.warranty_of(details)?, WARNING))],
        vec![(tr!("From"), plain(details.origin()))],
        vec![
            (tr!("Use"), plain(longs(site.db(), &request.recommended)?)),
            (tr!("Avoid"), span(longs(site.db(), &request.avoided)?, WARNING)),
        ],
    ];
    let readiness = details.readiness(site.db(), &site.settings, &*site.supply()?)?;
    if is_open && readiness != Readiness::Unauthorised {
        facts.push(vec![(
            tr!("Work"),
            span(readiness.to_string(), if readiness == Readiness::Ready { GOOD } else { WARNING }),
        )]);
    }
    let is_down = is_open && failures::is_still_down(site.db(), details.id)?;
    facts.push(
        site.failure_facts(details.id)?
            .into_iter()
            .map(|(name, value)| (name, span(value, if is_down { BAD } else { PLAIN })))
            .collect(),
    );
    facts.push(vec![
        (
            tr!("Follows up"),
            plain(
                label::shorts(site.db(), follow_up::origin(site.db(), details.id)?.as_slice())?
                    .concat(),
            ),
        ),
        (
            tr!("Followed up by"),
            span(sheet::follow_ups(site.db(), details.id)?.join("; "), WARNING),
        ),
    ]);
    let warnings = if is_open { safety::for_request(site.db(), details)? } else { Vec::new() };
    facts.push(warnings.into_iter().map(|it| (it.topic.shown(), span(it.text, WARNING))).collect());
    facts.push(vec![(tr!("Cost"), plain(or_empty(cost.in_short(&site.settings))))]);
    facts.push(request.fields.iter().map(|(name, value)| (name.as_str(), plain(value))).collect());
    for facts in facts {
        let mut line = Line::default();
        for (name, value) in facts.into_iter().filter(|(_, value)| !value.content.is_empty()) {
            if !line.spans.is_empty() {
                line.push_span(plain("   "));
            }
            line.extend([quiet(format!("{name} ")), value]);
        }
        if !line.spans.is_empty() {
            pane.text.push(line);
        }
    }
    Ok(())
}

fn history(site: &Site, pane: &mut Pane, details: &RequestDetails) -> Result<()> {
    let db = site.db();
    let line = |id: Ref, at: Option<Moment>, what, by: Option<Party>, text: &str| -> Result<_> {
        let when = at.map(|at| style::moment(site.clock.in_site_zone(at), site.today()));
        let cells = [
            quiet(or_empty(when)),
            what,
            plain(longs(db, by.as_slice())?),
            plain(own_notes::shown(text)),
        ];
        Ok((at, Row::new(id, cells)))
    };
    let mut lines = Vec::new();
    for entry in &details.history {
        let note = entry.note.as_deref().unwrap_or_default();
        let (_, row) =
            line(entry.id, entry.at, style::status(Some(&entry.status)), entry.by, note)?;
        lines.push((entry.set_at, row));
    }
    for note in &details.notes {
        lines.push(line(note.id.into(), note.at, quiet(tr!("note")), note.by, &note.text)?);
    }
    for activity in &details.activities {
        for note in note::on(db, activity.id)? {
            let what = quiet(tr!("note on {id}", id = or_empty(activity.step.id.as_ref())));
            lines.push(line(note.id.into(), note.at, what, note.by, &note.text)?);
        }
    }
    if lines.len() > details.history.len() {
        sort_history(&mut lines, |(at, _)| *at);
    }
    let rows = lines.into_iter().rev().map(|(_, row)| row).collect();
    pane.table.fill(
        vec![
            Column::new("").right(),
            Column::new(""),
            Column::new("").keep_priority(1),
            Column::new("").elastic(12),
        ],
        rows,
    );
    Ok(())
}

fn activities(site: &Site, pane: &mut Pane, details: &RequestDetails) -> Result<()> {
    let mut rows = Vec::new();
    for line in &details.activities {
        let step = &line.step;
        let status = style::status(line.status());
        let sign = match line.state() {
            ActivityState::Completed => "✓",
            ActivityState::Started => "◐",
            ActivityState::Cancelled => "✗",
            ActivityState::Planned | ActivityState::OnHold => "○",
        };
        let is_avoided =
            step.method.is_some_and(|method| details.request.avoided.contains(&method));
        let mut method = longs(site.db(), step.method.as_slice())?;
        // The method is left out where it would tell the reader nothing.
        if !is_avoided && (method == step.name || method == AD_HOC) {
            method.clear();
        }
        let after = if step.after.is_empty() {
            String::new()
        } else {
            tr!("after {after}", after = label::shorts(site.db(), &step.after)?.join(" "))
        };
        let mut terms = vec![Some(after)];
        if step.needs_stop {
            terms.push(Some(tr!("needs a stop").into()));
        }
        if let Some(day) = step.not_before {
            terms.push(Some(tr!("not before {day}", day = style::day(day, site.today()))));
        }
        let name = format!(
            "{}{}{}",
            "  ".repeat(line.depth),
            if is_avoided { "! " } else { "" },
            step.name
        );
        let mut row = Row::new(
            line.id,
            [
                span(format!("{sign} "), status.style),
                span(name, if is_avoided { WARNING } else { PLAIN }),
                status,
                plain(or_empty(step.start.map(|day| style::day(day.day(), site.today())))),
                quiet(join_with_dots(terms)),
                quiet(method),
            ],
        );
        row.cells[0].push_span(plain(or_empty(step.id.as_ref())));
        rows.push(row);
        for (_, check) in checks::of(site.db(), line.id)? {
            let (sign, look) = match check.outcome() {
                CheckOutcome::Failed => ("✗", BAD),
                CheckOutcome::NotAnswered => ("☐", style::QUIET),
                _ => ("✓", GOOD),
            };
            let result = if check.result.is_none() && !line.state().is_pending() {
                check.outcome().shown().into()
            } else {
                check.result_shown()
            };
            rows.push(Row::new(
                line.id,
                [
                    plain(""),
                    span(format!("  {sign} {}", check.question().line()), look),
                    span(result, look),
                ],
            ));
        }
        for permit in permits::of_line(site.db(), line, &details.needs)? {
            let look = if permit.was_missing {
                BAD
            } else if permit.is_lacking() {
                WARNING
            } else {
                GOOD
            };
            rows.push(Row::new(
                line.id,
                [
                    plain(""),
                    span(format!("  § {}: {}", permit.name, permit.state(site.db())?), look),
                ],
            ));
        }
    }
    let column = || Column::new("");
    pane.table.fill(
        vec![
            column(),
            column().elastic(18),
            column().keep_priority(4),
            column().keep_priority(2).right(),
            column().keep_priority(3),
            column().keep_priority(1),
        ],
        rows,
    );
    let done = details.activities.iter().filter(|line| !line.state().is_pending()).count();
    pane.note = match details.activities.len() {
        0 => String::new(),
        all => tr!("{done} of {all} done", done, all),
    };
    Ok(())
}

fn assignments(
    site: &Site,
    pane: &mut Pane,
    details: &RequestDetails,
    others: Vec<Row>,
) -> Result<()> {
    let mut rows = Vec::new();
    for assigned in &details.assigned {
        let who = label::short(site.db(), assigned.who)?;
        let on = label::shorts(site.db(), &assigned.items)?.join(" ");
        rows.push(Row::new(
            assigned.id,
            [quiet(language::word(&assigned.role)), plain(who), plain(on)],
        ));
    }
    for (id, booking) in &details.bookings {
        let who = label::short(site.db(), booking.person)?;
        let on = label::short(site.db(), booking.activity)?;
        let worked = tr!("{hours} h", hours = booking.hours.round_dp(2));
        let left = booking.hours_left.map(|left| tr!("{left} h left", left = left.round_dp(2)));
        let about = join_with_dots([Some(style::day(booking.day, site.today())), left]);
        rows.push(Row::new(
            *id,
            [quiet(tr!("worked {worked}", worked)), plain(who), plain(on), quiet(about)],
        ));
    }
    for (id, placing) in &details.placings {
        rows.push(placing_row(site, *id, placing, true)?);
    }
    rows.extend(others);
    pane.table.fill(
        vec![
            Column::new(""),
            Column::new("").elastic(20),
            Column::new("").elastic(12),
            Column::new("").elastic(10).keep_priority(1),
        ],
        rows,
    );
    Ok(())
}

pub fn placing_row(
    site: &Site,
    id: impl Into<Ref>,
    placing: &Placing,
    has_item: bool,
) -> Result<Row> {
    let item = if has_item { label::short(site.db(), placing.item)? } else { String::new() };
    let remarks = join_with_dots([
        place::period(placing, |at| style::moment(at, site.today())),
        placing.description.clone(),
    ]);
    let place = format!("@ {}", label::short(site.db(), placing.location)?);
    Ok(Row::new(
        id,
        [
            quiet(or_empty(placing.role.as_deref().map(language::word))),
            plain(place),
            plain(item),
            quiet(remarks),
        ],
    ))
}
