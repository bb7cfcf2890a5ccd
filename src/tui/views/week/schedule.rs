//! The schedule as a row for each activity, with its bar and its people.

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::chart::DayColumns;
use super::panes::ShownWeek;
use crate::language::{self, Written, tr};
use crate::model::status::ActivityState;
use crate::model::text::{cut, join, line_width, or_empty};
use crate::plan::time::Minute;
use crate::tui::style::{ACCENT, BAD, BAR, GOOD, KEY, QUIET, WARNING, plain, quiet, span};
use crate::tui::views::Pane;
use crate::tui::widgets::text::fit;
use crate::work::schedule::preventive::Unraised;
use crate::work::schedule::week::{PlannedActivity, PlannedRequest, RequestAndActivity};

const WIDEST_ASSET: usize = 12;

impl ShownWeek<'_> {
    pub fn fill_schedule(&self, pane: &mut Pane, chart: &DayColumns) {
        let activities = self.activities();
        let is_roomy = chart.label > 56;
        let names =
            activities.iter().map(|(_, item)| self.names(item, if is_roomy { 14 } else { 7 }));
        let names = names.collect_vec();
        let id_width = activities
            .iter()
            .map(|(job, _)| line_width(&job.request.request_id))
            .max()
            .unwrap_or(0);
        let names_width = names.iter().map(|names| line_width(names)).max().unwrap_or(0);
        let moved: HashSet<_> =
            self.proposal.iter().flat_map(|it| it.moves()).map(|it| it.id).collect();

        let mut rows = Vec::new();
        pane.captions.clear();
        for (&(job, item), names) in activities.iter().zip(names) {
            let room =
                chart.label.saturating_sub(if names_width > 0 { names_width + 1 } else { 0 });
            let mut label = fit(&self.title(job, item, id_width), room);
            label.push_span(quiet(format!("{} {names}", " ".repeat(room - label.width()))));
            if names_width == 0 {
                label.spans.pop();
            }
            let bar = |day, date| {
                self.bar(
                    chart,
                    (job, item),
                    date,
                    self.look((job, item), day, moved.contains(&item.id)),
                )
            };
            rows.push(chart.row(Some(item.id), label, bar));
            pane.captions.push(self.caption(job, item));
        }
        if self.proposal.is_none_or(|proposal| proposal.is_repair()) {
            for unraised in self.board.unraised.iter().filter(|it| it.due >= self.board.monday) {
                rows.push(unraised_row(chart, unraised));
                let Unraised { routine, asset, due, .. } = unraised;
                pane.captions.push(
                    plain(tr!(
                        "{routine} · {asset} · due {due} · not raised yet",
                        routine,
                        asset,
                        due = due.written("%a %-d %b")
                    ))
                    .into(),
                );
            }
        }
        pane.table.fill(chart.columns("", self.site.today()), rows);
    }

    /// Lists the activities, grouped by request, with the requests in order of their start. Activities
    /// that are in the baseline of a locked week but no longer in the week sort last.
    fn activities(&self) -> Vec<RequestAndActivity<'_>> {
        let board = self.board;
        let is_listed = |&(job, item): &RequestAndActivity| {
            (board.is_in_week(item) || board.is_in_baseline(item)) && self.passes_filter(job)
        };
        let mut rows: Vec<RequestAndActivity> = board.timed_rows().filter(is_listed).collect();
        let start = |item: &PlannedActivity| match item.spans.whole() {
            Some(whole) if board.is_in_week(item) => whole.start,
            _ => Minute::NEVER,
        };
        let mut request_starts = HashMap::default();
        for &(job, item) in &rows {
            let first = request_starts.entry(job.request.id).or_insert(Minute::NEVER);
            *first = start(item).min(*first);
        }
        rows.sort_by_cached_key(|&(job, item)| {
            (request_starts[&job.request.id], job.request.id.instance(), start(item))
        });
        rows
    }

    /// Names the people of an activity in at most `width` cells: "Ann Fox", "Ann", or "Ann+1" for two people.
    fn names(&self, item: &PlannedActivity, width: usize) -> String {
        let names = self.board.who(item);
        let whole = join(&names, ", ");
        let Some(first) = names.first().filter(|_| line_width(&whole) > width) else {
            return whole;
        };
        let more = if names.len() > 1 { format!("+{}", names.len() - 1) } else { String::new() };
        let room = width - more.len();
        let members = &self.board.roster.members;
        let is_theirs_alone = |word: &&str| {
            members.iter().filter(|member| member.name.split(' ').contains(word)).count() <= 1
        };
        let word = first.split(' ').find(is_theirs_alone).filter(|_| line_width(first) > room);
        format!("{}{more}", cut(word.unwrap_or(first), room))
    }

    fn title(
        &self,
        job: &PlannedRequest,
        item: &PlannedActivity,
        id_width: usize,
    ) -> Line<'static> {
        let sign = if item.is(ActivityState::Completed) {
            span("✓ ", GOOD)
        } else if self.is_in_trouble((job, item)) {
            span("! ", BAD)
        } else if item.is(ActivityState::Started) {
            span("◐ ", ACCENT)
        } else if item.is_pinned {
            span("◆ ", KEY)
        } else if self.board.is_break_in(item) {
            span("+ ", WARNING)
        } else {
            plain("  ")
        };
        let mut line =
            Line::from(vec![sign, plain(format!("{:id_width$} ", job.request.request_id))]);
        if !job.request.assets.is_empty() {
            line.push_span(quiet(format!("{:<5} ", cut(&job.request.assets, WIDEST_ASSET))));
        }
        // "late" goes before the name, because a narrow pane cuts the end off the name.
        if job.is_late(item) {
            line.push_span(span(tr!("late · "), BAD));
        }
        line.push_span(plain(&item.name));
        line.extend(self.remarks(job, item));
        line
    }

    /// Lists what is wrong or unusual about an activity. Each remark begins with the separator " · ".
    fn remarks(&self, job: &PlannedRequest, item: &PlannedActivity) -> Vec<Span<'static>> {
        let permits = item
            .lacking_permits()
            .map(|text| (text, if item.state.has_begun() { BAD } else { WARNING }));
        let mut remarks = Vec::from_iter(permits);
        if item.is(ActivityState::Completed) {
            return remarks
                .into_iter()
                .map(|(text, style)| span(format!(" · {text}"), style))
                .collect();
        }
        if !job.is_open {
            remarks.push((
                tr!(
                    "request closed without it: {status}",
                    status = or_empty(job.request.status.as_deref().map(language::word))
                ),
                WARNING,
            ));
        } else if job.is_deferred {
            remarks.push((or_empty(job.request.status.as_deref().map(language::word)), WARNING));
        } else if !self.board.is_in_week(item) {
            let day = item
                .spans
                .whole()
                .map(|whole| tr!("moved to {day}", day = whole.start.day().written("%-d %b")));
            remarks.push((day.unwrap_or(tr!("pushed out").into()), WARNING));
        }
        remarks.extend(
            self.faults.get(&item.id).into_iter().flatten().map(|it| (it.to_string(), BAD)),
        );
        remarks.extend(job.shortage(item).map(|shortage| (shortage, WARNING)));
        remarks.into_iter().map(|(text, style)| span(format!(" · {text}"), style)).collect()
    }

    /// Returns the details of an activity for which its row has no room.
    fn caption(&self, job: &PlannedRequest, item: &PlannedActivity) -> Line<'static> {
        let mut line = Line::from(plain(&*job.request.request_id));
        line.extend(self.remarks(job, item));
        if let Some(due) = job.request.due.filter(|_| job.is_late(item)) {
            line.push_span(span(tr!(" · was due {due}", due = due.written("%a %-d %b")), BAD));
        }
        let facts = [
            self.board.times_in_words(item),
            join(self.board.who(item), ", "),
            or_empty(self.board.is_break_in(item).then_some(tr!("break-in"))),
            job.request.assets.clone(),
            item.name.clone(),
        ];
        line.extend(
            facts.iter().filter(|it| !it.is_empty()).map(|fact| plain(format!(" · {fact}"))),
        );
        line
    }

    /// Returns the character and the style with which the activity's bar is drawn on a day.
    fn look(
        &self,
        (job, item): RequestAndActivity,
        day: usize,
        is_moved: bool,
    ) -> (&'static str, Style) {
        let is_overloaded = item.labour.iter().any(|&(craft, _)| self.is_overloaded(craft, day));
        if item.is(ActivityState::Completed) {
            (BAR, GOOD)
        } else if !job.takes_hours(item) {
            ("░", QUIET)
        } else if self.faults.contains_key(&item.id)
            || (is_overloaded && item.people().next().is_none())
        {
            ("▓", BAD)
        } else if is_moved {
            ("▒", WARNING)
        } else {
            (BAR, ACCENT)
        }
    }

    /// Draws the part of an activity that falls on one day. The width of the day column represents the
    /// shift of the activity's people.
    fn bar(
        &self,
        chart: &DayColumns,
        (_, item): RequestAndActivity,
        date: NaiveDate,
        look: (&str, Style),
    ) -> Vec<Span<'static>> {
        let shift = self.board.shift_of(item, date).whole();
        match self.board.spans_on(item, date).whole() {
            Some(part) => {
                chart.bar(chart.cells(shift.map_or(part, |it| it.union_with(part)), part), look)
            }
            None => chart.blank(shift.is_some()),
        }
    }
}

fn unraised_row(chart: &DayColumns, unraised: &Unraised) -> crate::tui::widgets::table::Row {
    let Unraised { plan, routine, description, asset, due } = unraised;
    let label = Line::from(quiet(format!("◇ {routine} {asset} {description}")));
    let cell = |_, date| {
        if date == *due { vec![chart.text(tr!("due"), WARNING)] } else { chart.blank(true) }
    };
    chart.row(Some(*plan), label, cell)
}
