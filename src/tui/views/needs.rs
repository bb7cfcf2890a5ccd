//! The pane of required resources, as a request and a method both have it.

use super::Pane;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::model::text::{join, or_empty, phrases};
use crate::store::Db;
use crate::tui::command::Command;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::style::{GOOD, PLAIN, QUIET, STRONG, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row, Table};
use crate::work::activities::needs::{NeedLine, Needs};
use crate::work::activities::{readiness, resource};
use crate::work::reports::sheet;
use crate::work::{Done, label};

/// `holder` says in a word whose need a line is.
pub fn fill(
    db: &Db,
    pane: &mut Pane,
    needs: &Needs,
    holder: impl Fn(&NeedLine) -> Result<String>,
) -> Result<()> {
    let mut rows = Vec::new();
    for line in &needs.0 {
        let need = &line.need;
        let is_awaited = line.activity.is_some() && line.is_counted && need.must_be_on_hand();
        let sign = if need.is_on_hand || (is_awaited && readiness::is_at_hand(line, needs)?) {
            span("✓", GOOD)
        } else {
            quiet(if is_awaited { "○" } else { "" })
        };
        let by_method = (line.activity.is_some() && need.holder.kind == Kind::ActivityMethod)
            .then(|| "from the method".to_owned());
        let remarks = [
            Some(sheet::longs(db, &need.classes)?),
            Some(sheet::longs(db, &need.handling)?),
            need.description.clone(),
            by_method,
        ];
        // What does not count towards the totals has its quantity in brackets.
        let (style, quantity) = match (&need.quantity, line.is_counted) {
            (Some(quantity), false) => (QUIET, format!("({quantity})")),
            (quantity, is_counted) => {
                (if is_counted { PLAIN } else { QUIET }, or_empty(quantity.as_ref()))
            }
        };
        let name = span(resource::need_name(db, need)?, style);
        rows.push(Row::new(
            line.id,
            [
                plain(holder(line)?),
                quiet(or_empty(need.kind.as_ref())),
                sign,
                name,
                span(quantity, style),
                quiet(phrases(remarks)),
            ],
        ));
        for (id, link) in &line.links {
            rows.push(Row::new(
                *id,
                [
                    plain(""),
                    plain(""),
                    plain(""),
                    quiet(format!("└ {}", sheet::link_phrase(db, link)?)),
                ],
            ));
        }
    }
    for total in
        needs.totals().into_iter().filter(|total| total.needs > 1 && total.quantity.is_some())
    {
        let (kind, name) =
            (quiet(or_empty(total.of.kind.as_ref())), resource::need_name(db, total.of)?);
        rows.push(Row::plain([
            span("all", STRONG),
            kind,
            plain(""),
            span(name, STRONG),
            span(or_empty(total.quantity), STRONG),
        ]));
    }
    let columns = [
        Column::new(""),
        Column::new("").worth(2),
        Column::new(""),
        Column::new("").elastic(30),
        Column::new(""),
        Column::new("").elastic(15).worth(1),
    ];
    pane.table.fill(columns.into(), rows);
    let labour = needs.labour();
    pane.note =
        if labour.is_empty() { String::new() } else { format!("{} labour", join(labour, " + ")) };
    Ok(())
}

/// The need that a row of the table is, or is a link of.
pub fn line_at(needs: &Needs, row: usize) -> Option<&NeedLine> {
    needs.0.iter().flat_map(|line| std::iter::repeat_n(line, 1 + line.links.len())).nth(row)
}

/// `holders` are what a resource can be for, the likeliest first.
pub fn intent(command: Command, table: &Table, needs: &Needs, holders: Vec<Ref>) -> Option<Intent> {
    let resources = || {
        let mut resources: Vec<_> = needs.0.iter().map(|line| line.resource).collect();
        resources.sort_by_key(|resource| resource.instance());
        resources.dedup();
        resources
    };
    let line = || line_at(needs, table.cursor);
    Some(Intent::Open(match command {
        Command::New if !holders.is_empty() => FormKind::NewNeed(holders),
        Command::Edit => match table.item()?.to() {
            Some(link) => FormKind::EditLink(link, resources()),
            None => FormKind::EditNeed(line()?.id, holders),
        },
        Command::Link if resources().len() > 1 => FormKind::NewLink(line()?.resource, resources()),
        Command::OnHand => {
            let lines = needs.0.iter().filter(|it| table.marks.contains(&it.id.into()));
            let lines: Vec<_> =
                if table.marks.is_empty() { vec![line()?] } else { lines.collect() };
            let is_on_hand = lines.iter().any(|line| !line.need.is_on_hand);
            let lines: Vec<_> = lines
                .into_iter()
                .map(|line| Some((line.activity?, line.id)))
                .collect::<Option<_>>()?;
            return Some(Intent::change(move |planner| {
                let saved = lines
                    .iter()
                    .map(|&(activity, id)| planner.set_on_hand(activity, id, is_on_hand))
                    .collect::<Result<Vec<_>>>()?;
                let summary = format!(
                    "Marked {} as {}on hand",
                    label::several(planner.db(), &saved)?,
                    if is_on_hand { "" } else { "not " }
                );
                Ok(Done { summary, subject: saved.last().map(|&id| id.into()) })
            }));
        }
        Command::Delete => return Intent::delete(table.chosen()),
        _ => return None,
    }))
}
