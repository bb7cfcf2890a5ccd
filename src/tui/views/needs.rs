//! The pane of required resources, called needs in the code. It is used for both requests and job plans.

use super::Pane;
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::{Kind, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::summary::MaterialStatus;
use crate::model::text::{join, join_with_dots, or_empty};
use crate::plan::stock::{Cover, MaterialSupply};
use crate::tui::command::Command;
use crate::tui::forms::{PlanningForm, StockForm, WorkDoneForm};
use crate::tui::intent::Intent;
use crate::tui::style::{self, GOOD, PLAIN, QUIET, STRONG, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row, Table};
use crate::work::Site;
use crate::work::activities::needs::{NeedLine, Needs};
use crate::work::activities::{readiness, resource};
use crate::work::label;
use crate::work::plant::units;
use crate::work::reports::sheet;
use crate::work::stock::{self, Provision};

/// Fills the pane with each need, its links, and the totals. `holder` names the activity or the step
/// that a need belongs to. The rows in `spent` come last.
pub fn fill(
    site: &Site,
    pane: &mut Pane,
    needs: &Needs,
    spent: Vec<Row>,
    holder: impl Fn(&NeedLine) -> Result<String>,
) -> Result<()> {
    let db = site.db();
    let mut rows = Vec::new();
    for line in needs.lines() {
        rows.push(need_row(site, needs, line, holder(line)?)?);
        for (id, link) in &line.links {
            let phrase = quiet(format!("└ {}", sheet::link_phrase(db, link)?));
            rows.push(Row::new(*id, [plain(""), plain(""), plain(""), phrase]));
        }
    }
    for total in needs.totals() {
        if total.needs > 1
            && let Some(quantity) = total.quantity
        {
            rows.push(Row::plain([
                span(tr!("total" => "all"), STRONG),
                quiet(or_empty(total.of.kind.as_deref().map(language::word))),
                plain(""),
                span(resource::need_name(db, total.of)?, STRONG),
                span(quantity.shown().to_string(), STRONG),
            ]));
        }
    }
    rows.extend(spent);
    let columns = vec![
        Column::new(""),
        Column::new("").keep_priority(2),
        Column::new(""),
        Column::new("").elastic(30),
        Column::new(""),
        Column::new("").elastic(15).keep_priority(1),
    ];
    pane.table.fill(columns, rows);
    let labour = needs.labour();
    pane.note = if labour.is_empty() {
        String::new()
    } else {
        tr!("{labour} labour", labour = join(labour.iter().map(|it| it.shown()), " + "))
    };
    Ok(())
}

/// Describes how far stock covers a job's need for a part, as in "reserved" or "has 1 of 3".
pub fn provision_in_words(site: &Site, provision: &Provision) -> Result<String> {
    let MaterialSupply { cover, part, wanted, reserved, issued } = provision.held;
    let item = part.map(|part| stock::item(site.db(), part)).transpose()?;
    let unit = item.as_ref().and_then(|item| item.unit.as_ref());
    let asked = provision.material.amount.as_ref();
    if let Some((unit, (amount, asked))) = unit.zip(asked)
        && units::known(site.db())?.convert(*amount, asked, unit).is_none()
    {
        return Ok(tr!("stocked by the {unit}", unit = language::word(unit)));
    }
    let had = (reserved + issued).normalize();
    Ok(match cover {
        Cover::There if item.is_some_and(|item| item.is_always_there) => tr!("always there").into(),
        Cover::There if wanted.is_zero() && !issued.is_zero() => tr!("issued").into(),
        Cover::There
            if reserved.is_zero() && provision.material.standing == MaterialStatus::Ticked =>
        {
            tr!("on hand").into()
        }
        Cover::There if reserved.is_zero() => tr!("in stock").into(),
        Cover::There => tr!("reserved").into(),
        Cover::OnOrder(day) if had.is_zero() => {
            tr!("on order for {day}", day = style::day(day, site.today()))
        }
        Cover::OnOrder(day) => {
            tr!("has {had}, the rest {day}", had, day = style::day(day, site.today()))
        }
        Cover::Lacking if had.is_zero() => tr!("waits").into(),
        Cover::Lacking => tr!("has {had} of {wanted}", had, wanted = (wanted + issued).normalize()),
        Cover::Substitute(_) | Cover::Contents | Cover::NotWanted => String::new(),
    })
}

fn need_row(site: &Site, needs: &Needs, line: &NeedLine, holder: String) -> Result<Row> {
    let (db, need, supply) = (site.db(), &line.need, site.supply()?);
    let provision = line.activity.and_then(|activity| supply.provision(activity, line.id));
    let is_from_stock =
        provision.is_some_and(|it| matches!(it.cover, Cover::There | Cover::Contents));
    let is_awaited = line.activity.is_some() && line.is_counted && need.must_be_on_hand();
    let sign = if need.is_provided()
        || is_from_stock
        || (is_awaited && readiness::is_on_hand_or_substituted(line, needs)?)
    {
        span("✓", GOOD)
    } else {
        let state = line.activity.filter(|_| is_awaited).map(|it| db.state(it)).transpose()?;
        quiet(if state.is_some_and(|state| state.is_pending()) { "○" } else { "" })
    };
    let of_part = provision.filter(|it| it.held.part.is_some());
    let is_from_method = line.activity.is_some() && need.holder.kind == Kind::ActivityMethod;
    let remarks = join_with_dots([
        of_part.map(|it| provision_in_words(site, &it)).transpose()?,
        Some(label::longs(db, &need.classes)?),
        Some(label::longs(db, &need.handling)?),
        need.description.clone(),
        is_from_method.then(|| tr!("from the job plan").to_owned()),
    ]);
    // A need that does not count towards the totals is grey, and has its quantity in brackets.
    let style = if line.is_counted { PLAIN } else { QUIET };
    let quantity = match &need.quantity {
        Some(quantity) if line.is_counted => quantity.shown().to_string(),
        Some(quantity) => format!("({})", quantity.shown()),
        None => String::new(),
    };
    let kind = quiet(or_empty(need.kind.as_deref().map(language::word)));
    let name = span(resource::need_name(db, need)?, style);
    Ok(Row::new(line.id, [plain(holder), kind, sign, name, span(quantity, style), quiet(remarks)]))
}

/// Returns the need that a row of the table shows. For the row of a link, returns the need above it.
pub fn line_at(needs: &Needs, row: usize) -> Option<&NeedLine> {
    needs.lines().iter().flat_map(|line| std::iter::repeat_n(line, 1 + line.links.len())).nth(row)
}

/// Returns what a command means in this pane. `holders` are the activities or methods that can require
/// a resource, the likeliest first.
pub fn intent(command: Command, table: &Table, needs: &Needs, holders: Vec<Ref>) -> Option<Intent> {
    let resources = || {
        let mut resources: Vec<_> = needs.lines().iter().map(|line| line.resource).collect();
        resources.sort_by_key(|resource| resource.instance());
        resources.dedup();
        resources
    };
    let line = || line_at(needs, table.cursor);
    Some(Intent::Open(match command {
        Command::Edit if table.item()?.kind == Kind::StockMovement => {
            StockForm::CorrectMovement(table.item()?.to()?).into()
        }
        Command::Edit if table.item()?.kind == Kind::OtherCost => {
            WorkDoneForm::CorrectCost(table.item()?.to()?).into()
        }
        Command::New if !holders.is_empty() => PlanningForm::NewNeed(holders).into(),
        Command::Edit => match table.item()?.to() {
            Some(link) => PlanningForm::EditLink(link, resources()).into(),
            None => PlanningForm::EditNeed(line()?.id, holders).into(),
        },
        Command::Link if resources().len() > 1 => {
            PlanningForm::NewLink(line()?.resource, resources()).into()
        }
        Command::OnHand => return toggle_on_hand(table, needs),
        Command::Delete => return Intent::delete(table.chosen()),
        _ => return None,
    }))
}

/// Marks everything that these requests still need as on hand.
pub fn all_on_hand(requests: Vec<Id<WorkRequest>>) -> Intent {
    Intent::change(move |planner| planner.mark_requests_on_hand(&requests))
}

/// Marks the chosen needs as on hand. If all of them are on hand already, marks them as not on hand.
fn toggle_on_hand(table: &Table, needs: &Needs) -> Option<Intent> {
    let mut lines: Vec<&NeedLine> = if table.marks.is_empty() {
        vec![line_at(needs, table.cursor)?]
    } else {
        needs.lines().iter().filter(|line| table.marks.contains(&line.id.into())).collect()
    };
    lines.retain(|line| !line.need.is_labour() || line.need.is_on_hand);
    if lines.is_empty() {
        return None;
    }
    let is_on_hand = lines.iter().any(|line| !line.need.is_on_hand);
    let mut chosen = Vec::new();
    for line in lines {
        chosen.push((line.activity?, line.id));
    }
    Some(Intent::change(move |planner| planner.mark_needs_on_hand(&chosen, is_on_hand)))
}
