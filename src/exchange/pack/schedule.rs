//! The first page of a work pack: who does what, day by day.

use std::io::Write;

use super::Escaped;
use crate::error::Result;
use crate::language::{Written, tr};
use crate::model::entity::Ref;
use crate::model::status::ActivityState;
use crate::model::text::{join, phrases, rounded};
use crate::plan::time::{Span, in_hours};
use crate::work::schedule::week::{Board, Row, Selection};

#[derive(Clone, Copy)]
pub struct Schedule<'a> {
    pub selection: &'a Selection,
    pub board: &'a Board,
    /// The activities that are selected.
    pub rows: &'a [Row<'a>],
}

pub fn page(title: &str, schedule: Schedule, out: &mut impl Write) -> Result<()> {
    let Schedule { selection, board, rows } = schedule;
    writeln!(
        out,
        "<section>\n<header><h1>{}</h1><p>{}</p></header>",
        Escaped(tr!("Schedule")),
        Escaped(title)
    )?;
    if rows.is_empty() {
        writeln!(out, "<p>{}</p>", Escaped(tr!("Nothing is scheduled.")))?;
    }
    let one_person = selection.who.and_then(|who| Ref::from(who).to());
    for day in selection.days.iter() {
        let mut lines = Vec::new();
        for &(job, item) in rows {
            for (spans, people) in item.crews_in_turn() {
                let members = people.iter().map(|&it| &board.roster.members[it]);
                let is_wanted = one_person.is_none_or(|person| {
                    people.is_empty() || members.clone().any(|it| it.person == Some(person))
                });
                let who = if people.is_empty() {
                    join(board.who(item), ", ")
                } else {
                    join(members.map(|it| &it.name), ", ")
                };
                let spans = spans.within(board.day_for(item, &people, day));
                if is_wanted && !spans.is_empty() {
                    lines.push((who, spans, job, item));
                }
            }
        }
        if lines.is_empty() {
            continue;
        }
        // Each person reads their own day from the top down.
        lines.sort_by_cached_key(|(who, spans, ..)| {
            (one_person.is_none().then(|| (who.is_empty(), who.clone())), spans.whole())
        });
        writeln!(out, "<h2>{}</h2>", day.written("%A %-d %B"))?;
        let headings = [
            tr!("Done"),
            tr!("Who"),
            tr!("When"),
            tr!("Request"),
            tr!("Asset"),
            tr!("Work"),
            tr!("Hours"),
        ];
        super::begin_table("schedule", &headings, out)?;
        for (who, spans, job, item) in lines {
            let crafts =
                join(item.labour.iter().map(|&(it, _)| &board.roster.crafts[it].name), ", ");
            let remarks = phrases([
                item.stops.as_ref().map(|_| tr!("asset stopped").into()),
                (job.priority() == 1).then(|| tr!("urgent").into()),
                job.is_late(item).then(|| tr!("late").into()),
                job.shortage(item),
                (spans != item.spans).then(|| tr!("in all {times}", times = item.spans.in_words())),
            ]);
            writeln!(
                out,
                "<tr><td>{}<td>{}<td>{}<td>{}<td>{}<td><b>{}</b><small>{}</small><td>{}",
                if item.is(ActivityState::Completed) {
                    "✓"
                } else {
                    "<span class=\"box\"></span>"
                },
                Escaped(if who.is_empty() { crafts } else { who }),
                join(spans.iter().map(Span::by_the_clock), "\n"),
                Escaped(&job.request.request_id),
                Escaped(&job.request.assets),
                Escaped(&item.name),
                Escaped(remarks),
                rounded(in_hours(spans.length())),
            )?;
        }
        writeln!(out, "</table>")?;
    }
    Ok(writeln!(out, "</section>")?)
}
