//! The pane of the backlog: work that waits to be scheduled. While a proposed repair of a locked week
//! is shown, the pane lists the changes of that repair instead.

use chrono::NaiveDate;
use ratatui::text::Line;

use super::panes::ShownWeek;
use crate::language::tr;
use crate::model::text::{grouped, join_with_dots, or_empty, rounded};
use crate::tui::style::{self, ACCENT, BAD, GOOD, PLAIN, QUIET, WARNING, plain, span};
use crate::tui::views::Pane;
use crate::tui::widgets::table::{Column, Row};
use crate::work::schedule::week::{BacklogLine, Proposal, Waiting};

/// The most rows that are listed. Nobody reads a longer list, and the filter finds the rest.
const MOST_ROWS: usize = 1000;

impl ShownWeek<'_> {
    pub fn fill_backlog(&self, pane: &mut Pane) {
        if let Some(repair) = self.proposal.filter(|proposal| proposal.is_repair()) {
            return fill_changes(pane, repair);
        }
        let mut lines =
            self.board.backlog(&self.proposal.map(Proposal::misfits).unwrap_or_default());
        lines.retain(|line| self.passes_filter(line.job));
        let ready = lines.iter().filter(|line| line.why.is_ready()).count();
        pane.name = tr!("Backlog").into();
        let number = grouped(ready);
        pane.note = match self.proposal {
            None => tr!("{number} ready", number),
            Some(_) => tr!("{number} did not fit", number),
        };

        lines.truncate(MOST_ROWS);
        let column = || Column::new("");
        let columns = vec![
            column(),
            column(),
            column().right().keep_priority(1),
            column().right(),
            column().elastic(34),
            column().elastic(14),
        ];
        pane.captions.clear();
        pane.table.fill(columns, lines.iter().map(|line| row(line, self.site.today())).collect());
    }
}

fn row(line: &BacklogLine, today: NaiveDate) -> Row {
    let request = &line.job.request;
    let hours = if line.hours > 0.0 {
        tr!("{hours} h", hours = rounded(line.hours))
    } else {
        String::new()
    };
    let summary: String = or_empty(request.description.as_ref()).chars().take(200).collect();
    let style = match line.why {
        Waiting::DidNotFit(..) => BAD,
        Waiting::UnderWay => ACCENT,
        Waiting::Ready | Waiting::NotDone => GOOD,
        Waiting::Deferred(_) => QUIET,
        _ => WARNING,
    };
    let cells = [
        plain(&*request.request_id),
        style::priority(request.priority),
        style::due(request.due, true, today),
        plain(hours),
        span(line.why.to_string(), style),
        plain(summary),
    ];
    Row::new(request.id, cells)
}

fn fill_changes(pane: &mut Pane, repair: &Proposal) {
    pane.name = tr!("Changes").into();
    pane.note = String::new();
    pane.captions.clear();
    let mut rows = Vec::new();
    for change in repair.changes_to_review() {
        let (what, why) = repair.explain(change);
        let style = if change.after.is_err() { BAD } else { PLAIN };
        let name =
            or_empty(repair.board.row(change.id).map(|(job, item)| {
                format!("{} {}", job.request.assets, item.name).trim().to_owned()
            }));
        pane.captions
            .push(Line::from(plain(join_with_dots([Some(why.clone()), Some(name.clone())]))));
        rows.push(Row::new(
            change.id,
            [plain(&*change.request), plain(name), span(what, style), plain(why)],
        ));
    }
    pane.table.fill(
        vec![
            Column::new(""),
            Column::new("").elastic(26),
            Column::new("").elastic(28),
            Column::new("").elastic(30).keep_priority(1),
        ],
        rows,
    );
}
