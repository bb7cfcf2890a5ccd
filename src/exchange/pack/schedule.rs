//! The first page of a work pack: who does what, day by day.

use std::io::Write;

use super::Escaped;
use crate::error::Result;
use crate::language::{Written, tr};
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
    for day in selection.days.iter() {
        let mut lines = Vec::new();
        for &(job, item) in rows {
            let spans = board.spans_on(item, day);
            if !spans.is_empty() {
                lines.push((join(board.who(item), ", "), spans, job, item));
            }
        }
        if lines.is_empty() {
            continue;
        }
        // Each person reads their own day from the top down.
        lines.sort_by_cached_key(|(who, spans, ..)| (who.is_empty(), who.clone(), spans.whole()));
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
