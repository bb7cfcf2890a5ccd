//! The first page of a work pack: who does what, day by day, and the permits that they need.

use chrono::NaiveDate;
use maud::{Markup, html};

use super::{header, table, tick_box};
use crate::language::{Written, tr};
use crate::model::entity::Ref;
use crate::model::status::ActivityState;
use crate::model::text::{join, join_with_dots, rounded};
use crate::plan::time::{Span, Spans, in_hours};
use crate::work::schedule::week::{Board, RequestAndActivity, WeekSelection};

#[derive(Clone, Copy)]
pub struct PrintedSchedule<'a> {
    pub selection: &'a WeekSelection,
    pub board: &'a Board,
    /// The activities that are selected.
    pub rows: &'a [RequestAndActivity<'a>],
}

pub fn page(title: &str, schedule: PrintedSchedule) -> Markup {
    let headings = [
        tr!("Done"),
        tr!("Who"),
        tr!("When"),
        tr!("Request"),
        tr!("Asset"),
        tr!("Work"),
        tr!("Hours"),
    ];
    let permits = schedule.board.permits_needed(schedule.rows);
    html! {
        section {
            (header(tr!("Schedule"), title, ""))
            @if schedule.rows.is_empty() { p { (tr!("Nothing is scheduled.")) } }
            @for day in schedule.selection.days.iter() {
                @let lines = schedule.lines_on(day);
                @if !lines.is_empty() {
                    h2 { (day.written("%A %-d %B")) }
                    (table("schedule", &headings, html! { @for (who, spans, row) in lines { (schedule.line(who, &spans, row)) } }))
                }
            }
            @if !permits.is_empty() {
                h2 { (tr!("Permits")) }
                (table("permits", &[tr!("When"), tr!("Request"), tr!("Asset"), tr!("Permit"), ""], html! {
                    @for cells in permits { tr { @for cell in cells { td { (cell) } } } }
                }))
            }
        }
    }
}

impl<'a> PrintedSchedule<'a> {
    /// Returns the names, the times and the activity for each line of one day. Lines are sorted by person and then by
    /// time, so that each person can read their own day from the top down.
    fn lines_on(self, day: NaiveDate) -> Vec<(String, Spans, RequestAndActivity<'a>)> {
        let (board, one_person) =
            (self.board, self.selection.who.and_then(|who| Ref::from(who).to()));
        let mut lines = Vec::new();
        for &(job, item) in self.rows {
            for (spans, people) in item.crews_in_turn() {
                let members = people.iter().map(|&it| &board.roster.members[it]);
                let is_wanted = one_person.is_none_or(|person| {
                    people.is_empty() || members.clone().any(|it| it.person == Some(person))
                });
                let spans = spans.within(board.day_for(item, &people, day));
                if !is_wanted || spans.is_empty() {
                    continue;
                }
                let names = Vec::from_iter(members.map(|it| it.name.clone()));
                if names.is_empty() {
                    lines.push((
                        Vec::from_iter(board.who(item).into_iter().map(|it| it.to_string())),
                        spans.clone(),
                        (job, item),
                    ));
                }
                // Work that several people share gets one line for each person, with that person's name first.
                for first in 0..names.len().min(if one_person.is_some() { 1 } else { usize::MAX }) {
                    lines.push((
                        [&names[first..], &names[..first]].concat(),
                        spans.clone(),
                        (job, item),
                    ));
                }
            }
        }
        lines.sort_by_cached_key(|(who, spans, _)| {
            (one_person.is_none().then(|| (who.is_empty(), who.first().cloned())), spans.whole())
        });
        lines.into_iter().map(|(who, spans, row)| (who.join(", "), spans, row)).collect()
    }

    fn line(self, who: String, spans: &Spans, (job, item): RequestAndActivity) -> Markup {
        let crafts =
            join(item.labour.iter().map(|&(it, _)| &self.board.roster.crafts[it].name), ", ");
        let remarks = join_with_dots([
            item.stops.as_ref().map(|_| tr!("asset stopped").into()),
            (job.priority() == 1).then(|| tr!("urgent").into()),
            job.is_late(item).then(|| tr!("late").into()),
            job.shortage(item),
            item.lacking_permits(),
            (*spans != item.spans).then(|| tr!("in all {times}", times = item.spans.in_words())),
        ]);
        html! {
            tr {
                td { @if item.is(ActivityState::Completed) { "✓" } @else { (tick_box()) } }
                td { (if who.is_empty() { crafts } else { who }) }
                td { (join(spans.iter().map(Span::by_the_clock), "\n")) }
                td { (job.request.request_id) }
                td { (job.request.assets) }
                td { b { (item.name) } small { (remarks) } }
                td { (rounded(in_hours(spans.length()))) }
            }
        }
    }
}
