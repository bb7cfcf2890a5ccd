//! The schedule as a board, with a row for each person.

use chrono::NaiveDate;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::chart::DayColumns;
use super::panes::ShownWeek;
use crate::language::{self, tr};
use crate::model::status::ActivityState;
use crate::model::text::{join, join_with_dots, line_width, rounded};
use crate::plan::time::{self, Spans};
use crate::tui::style::{ACCENT, BAD, BAR, CURSOR, GOOD, PLAIN, WARNING, plain, quiet, span};
use crate::tui::views::Pane;
use crate::work::schedule::week::{DayLoad, RequestAndActivity};

impl ShownWeek<'_> {
    pub fn fill_people(&self, pane: &mut Pane, chart: &DayColumns) {
        let roster = &self.board.roster;
        let mut work: Vec<Vec<RequestAndActivity>> = vec![Vec::new(); roster.members.len()];
        for (job, item) in
            self.board.scheduled().into_iter().filter(|(job, _)| self.passes_filter(job))
        {
            for worker in item.people() {
                work[worker].push((job, item));
            }
        }
        // Sort people by their first craft. People without a craft come last.
        let mut workers: Vec<usize> = (0..roster.members.len()).collect();
        workers.retain(|&it| !roster.members[it].is_guest || !work[it].is_empty());
        workers.sort_by_key(|&it| roster.worker(it).crafts.first().copied().unwrap_or(usize::MAX));

        let mut rows = Vec::new();
        pane.captions.clear();
        for worker in workers {
            let member = &roster.members[worker];
            let Some(person) = member.person else { continue };
            let DayLoad { planned, available } = DayLoad::sum(&self.load.workers[worker]);
            let has_fault = work[worker].iter().any(|(_, item)| self.faults.contains_key(&item.id));
            let label = Line::from(vec![
                if has_fault { span("! ", BAD) } else { plain("  ") },
                plain(&member.name),
                quiet(format!(
                    " {}",
                    if member.is_guest {
                        tr!("{hours} h", hours = rounded(planned))
                    } else {
                        tr!(
                            "{hours} h",
                            hours = format!("{}/{}", rounded(planned), rounded(available))
                        )
                    }
                )),
            ]);
            rows.push(
                chart.row(Some(person), label, |_, date| {
                    self.day(chart, worker, &work[worker], date)
                }),
            );
            let crafts =
                roster.worker(worker).crafts.iter().map(|&craft| &roster.crafts[craft].name);
            let shifts = if member.is_guest {
                tr!("not on the roster").into()
            } else {
                language::terms(&join(&roster.worker(worker).shifts, ", ")).into()
            };
            pane.captions.push(
                plain(join_with_dots([
                    Some(member.name.clone()),
                    Some(join(crafts, ", ")),
                    Some(shifts),
                ]))
                .into(),
            );
        }
        pane.table.fill(chart.columns("", self.site.today()), rows);
    }

    /// Draws a person's day. The bar of each job shows its request's id if there is room.
    fn day(
        &self,
        chart: &DayColumns,
        worker: usize,
        work: &[RequestAndActivity],
        date: NaiveDate,
    ) -> Vec<Span<'static>> {
        let (index, workforce, worker) =
            (worker, &self.board.roster.workforce, self.board.roster.worker(worker));
        let shift = workforce.shift_on(worker, date);
        let mut pieces: Vec<(time::Span, RequestAndActivity)> = Vec::new();
        for &(job, item) in work {
            pieces.extend(
                item.spans_of(index)
                    .parts_within(worker.day(date))
                    .map(|piece| (piece, (job, item))),
            );
        }
        pieces.sort_by_key(|(piece, _)| *piece);
        if !shift.is_empty() && worker.present_on(date) == 0 {
            return vec![if pieces.is_empty() {
                chart.text(tr!("in five columns" => "away"), WARNING)
            } else {
                chart.text(tr!("in five columns" => "away!"), BAD)
            }];
        }
        let all: Spans = shift.iter().chain(pieces.iter().map(|(piece, _)| *piece)).collect();
        let Some(scale) = all.whole() else { return chart.blank(false) };

        let mut spans = Vec::new();
        let mut filled = 0;
        for (at, &(piece, row)) in pieces.iter().enumerate() {
            let cells = chart.cells(scale, piece);
            let next =
                pieces.get(at + 1).map_or(chart.day, |(next, _)| chart.cells(scale, *next).start);
            let start = cells.start.max(filled);
            let end = cells.end.min(next).max(start + 1).min(chart.day);
            if start < end {
                spans.push(plain(" ".repeat(start - filled)));
                let touches_next = end >= next && at + 1 < pieces.len();
                spans.extend(self.piece(row, end - start, touches_next));
                filled = end;
            }
        }
        spans.push(span(" ".repeat(chart.day - filled), PLAIN));
        spans
    }

    fn piece(
        &self,
        (job, item): RequestAndActivity,
        width: usize,
        touches_next: bool,
    ) -> Vec<Span<'static>> {
        let (block, style): (&str, Style) = if item.is(ActivityState::Completed) {
            (BAR, GOOD)
        } else if self.faults.contains_key(&item.id) {
            ("▓", BAD)
        } else {
            (BAR, if self.board.is_break_in(item) { WARNING } else { ACCENT })
        };
        // A bar that touches the next bar ends in a half cell, so that the two can be told apart.
        let end = if touches_next { "▖" } else { "" };
        let width = width - usize::from(touches_next);
        let id =
            Some(&*job.request.request_id).filter(|id| line_width(id) <= width).unwrap_or_default();
        vec![span(id, style.patch(CURSOR)), span(block.repeat(width - line_width(id)) + end, style)]
    }
}
