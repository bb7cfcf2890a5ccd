//! What the panes of the week hold.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;
use ratatui::text::{Line, Span};

use super::chart::{Chart, is_overloaded};
use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, Week};
use crate::error::Result;
use crate::model::arm::{Absence, Activity, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::text::{count, grouped, or_empty, phrases, rounded};
use crate::model::words::Priority;
use crate::plan::roster::{Slot, monday};
use crate::store::RequestRow;
use crate::tui::command::Command;
use crate::tui::style::{self, ACCENT, BAD, BAR, GOOD, KEY, QUIET, WARNING, plain, quiet, span};
use crate::tui::views::{Pane, ViewContext};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::readiness::Readiness;
use crate::work::reports::figures;
use crate::work::schedule::week::{Board, Placement, PlannedActivity, PlannedRequest, Reason};
use crate::work::{Site, label};

type Scheduled<'a> = (&'a PlannedRequest, &'a PlannedActivity, Slot);

/// The week as it is drawn: the board, with any proposal laid over it.
struct Shown<'a> {
    site: &'a Site,
    board: &'a Board,
    proposed: HashMap<Id<Activity>, &'a Placement>,
    /// A request's activities stand together, and requests by when they begin.
    scheduled: Vec<Scheduled<'a>>,
    /// For each craft, the hours asked of it on each day.
    load: Vec<[f64; 7]>,
    /// The requests that the filter lets through. None if there is no filter.
    matching: Option<HashSet<Id<WorkRequest>>>,
}

/// The groups of the backlog, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum BacklogGroup {
    DidNotFit,
    UnderWay,
    Ready,
    NotReady,
    Deferred,
}

struct BacklogLine<'a> {
    request: &'a RequestRow,
    group: BacklogGroup,
    /// Of the labour that has yet to be scheduled.
    hours: f64,
    state: Span<'static>,
}

impl Week {
    pub(super) fn fill(&mut self, desk: ViewContext) -> Result<()> {
        let site = desk.site;
        self.panes.all[SCHEDULE].name = week_name(self.monday, site.today());
        let Some((board, _)) = &self.board else {
            self.panes.wait();
            return Ok(());
        };
        let shown = Shown::new(site, board, self.proposal.as_deref(), &self.filter)?;
        let roster = &board.crafts.roster;
        let shifts = roster.crafts.iter().map(|craft| craft.shift.slots);
        let longest_shift = shifts.fold(roster.usual.slots, Ord::max);
        let chart = Chart::new(desk.area.width, self.monday, longest_shift);

        let panes = &mut self.panes.all;
        shown.fill_schedule(&mut panes[SCHEDULE], &chart);
        let state =
            if self.proposal.is_some() { Some("proposal") } else { board.lock.map(|_| "locked") };
        panes[SCHEDULE].note =
            phrases([state.map(String::from), Some(self.filter.clone()), shown.progress()?]);
        shown.fill_load(&mut panes[LOAD], &chart);
        shown.fill_backlog(&mut panes[BACKLOG]);
        fill_time_off(&mut panes[TIME_OFF], site, self.monday)?;
        for (pane, advice, commands) in ADVICE_WHEN_EMPTY {
            panes[pane].text = vec![desk.advice(advice, commands)];
        }
        Ok(())
    }
}

const ADVICE_WHEN_EMPTY: [(usize, &str, &[Command]); 4] = [
    (
        SCHEDULE,
        "Nothing is scheduled. {} proposes a week, {} goes to the load and the backlog, {} and {} to other weeks.",
        &[Command::Propose, Command::NextPane, Command::PreviousWeek, Command::NextWeek],
    ),
    (LOAD, "In this pane, {} adds a craft with its head count and hours.", &[Command::New]),
    (
        BACKLOG,
        "No planned work is waiting. Requests are authorised and planned in view {}.",
        &[Command::Requests],
    ),
    (TIME_OFF, "In this pane, {} adds a holiday or an absence.", &[Command::New]),
];

impl<'a> Shown<'a> {
    fn new(
        site: &'a Site,
        board: &'a Board,
        proposal: Option<&'a [Placement]>,
        filter: &str,
    ) -> Result<Self> {
        let placements = proposal.unwrap_or_default().iter();
        let proposed = placements.map(|placement| (placement.id, placement)).collect();
        let mut shown =
            Self { site, board, proposed, scheduled: Vec::new(), load: Vec::new(), matching: None };
        let mut request_starts = HashMap::new();
        for (job, item) in board.items() {
            if let Some(start) = shown.start(item)
                && board.is_in_week(job, item, start)
            {
                shown.scheduled.push((job, item, start));
                let first = request_starts.entry(job.request.id).or_insert(start);
                *first = start.min(*first);
            }
        }
        shown.scheduled.sort_by_key(|&(job, _, start)| {
            (request_starts[&job.request.id], job.request.id.instance(), start)
        });
        shown.load = board.load(&shown.scheduled);
        if !filter.is_empty() {
            let matching = site.db().matching(&site.condition(filter)?)?;
            shown.matching = Some(matching.into_iter().collect());
        }
        Ok(shown)
    }

    /// As proposed, or else as stored.
    fn start(&self, item: &PlannedActivity) -> Option<Slot> {
        match self.proposed.get(&item.id) {
            Some(placement) => placement.time.as_ref().ok().map(|time| time.start),
            None => item.start,
        }
    }

    fn passes_filter(&self, job: &PlannedRequest) -> bool {
        self.matching.as_ref().is_none_or(|matching| matching.contains(&job.request.id))
    }

    /// `day` counts from Monday.
    fn is_overloaded(&self, craft: usize, day: usize) -> bool {
        let roster = &self.board.crafts.roster;
        let date = self.board.monday + chrono::Days::new(day as u64);
        roster.crafts[craft].heads.is_some()
            && is_overloaded(self.load[craft][day], roster.hours(craft, date))
    }

    /// The ends of the unfinished activities that scheduled ones follow. None for one that has no time.
    fn pending_ends(&self) -> HashMap<Id<Activity>, Option<Slot>> {
        let followed: HashSet<_> =
            self.scheduled.iter().flat_map(|(_, item, _)| &item.after).collect();
        let mut ends = HashMap::new();
        for (job, item) in self.board.items() {
            if followed.contains(&item.id) && !item.is(ActivityState::Completed) {
                let end = self.start(item).map(|start| self.board.span(job, item, start).end);
                ends.insert(item.id, end);
            }
        }
        ends
    }

    fn fill_schedule(&self, pane: &mut Pane, chart: &Chart) {
        let roster = &self.board.crafts.roster;
        let week_end = self.board.time().end;
        let ends = self.pending_ends();
        let mut rows = Vec::new();
        for &(job, item, start) in self.scheduled.iter().filter(|(job, ..)| self.passes_filter(job))
        {
            let task = self.board.task(job, item);
            let slots: Vec<Slot> =
                task.slots(roster, start).take_while(|&slot| slot < week_end).collect();
            let is_completed = item.is(ActivityState::Completed);
            let is_new = self.proposed.contains_key(&item.id) && item.start != Some(start);
            let mut earlier_ends = item.after.iter().filter_map(|earlier| ends.get(earlier));
            let is_too_early =
                !is_completed && earlier_ends.any(|end| end.is_none_or(|end| end > start));
            let bar = |day, date| {
                let look = if is_completed {
                    (BAR, GOOD)
                } else if !job.takes_hours(item) {
                    ("░", QUIET)
                } else if task.labour.iter().any(|&(craft, _)| self.is_overloaded(craft, day)) {
                    ("▓", BAD)
                } else if is_new {
                    ("▒", WARNING)
                } else {
                    (BAR, ACCENT)
                };
                chart.bar(date, &slots, roster.is_workday(task.shift(roster), date), look)
            };
            let is_late = !is_completed
                && job.takes_hours(item)
                && job.is_late(&self.board.span(job, item, start));
            let title = title(job, item, Faults { is_too_early, is_late }, chart.label);
            rows.push(chart.row(Some(item.id), title, bar));
        }
        pane.table.fill(chart.columns("", self.site.today()), rows);
    }

    /// Such as "3 of 12 done". A locked week is measured against its baseline, as in the figures.
    fn progress(&self) -> Result<Option<String>> {
        let (done, all) = match self.board.lock {
            Some(lock) => figures::of_week(self.site, lock).map(|week| (week.done, week.locked))?,
            None => {
                let done =
                    self.scheduled.iter().filter(|(_, item, _)| item.is(ActivityState::Completed));
                (done.count(), self.scheduled.len())
            }
        };
        Ok(match (done, all) {
            (_, 0) => None,
            (0, _) => Some(count(all, "activity")),
            _ => Some(format!("{done} of {all} done")),
        })
    }

    fn fill_load(&self, pane: &mut Pane, chart: &Chart) {
        let crafts = &self.board.crafts;
        let mut rows = Vec::new();
        let mut overloads = 0;
        for (at, craft) in crafts.roster.crafts.iter().enumerate() {
            let hours = |day: NaiveDate| crafts.roster.hours(at, day);
            let planned: f64 = self.load[at].iter().sum();
            let available: f64 = self.board.monday.iter_days().take(7).map(hours).sum();
            let about = match craft.heads {
                Some(heads) => {
                    quiet(format!(" ×{heads}  {}/{}", rounded(planned), rounded(available)))
                }
                None => span(" has no head count", WARNING),
            };
            let title = vec![plain("  "), plain(&crafts.names[at]), about].into();
            let cell = |day: usize, date| chart.load(self.load[at][day], hours(date));
            rows.push(chart.row(Some(crafts.items[at]), title, cell));
            overloads += (0..7).filter(|&day| self.is_overloaded(at, day)).count();
        }
        pane.table.fill(chart.columns("", self.site.today()), rows);
        pane.note = phrases([
            Some("hours planned/available".into()),
            (overloads > 0).then(|| format!("! {} overloaded", count(overloads, "day"))),
        ]);
    }

    /// None if nothing of the request waits to be scheduled.
    fn backlog_line(&self, job: &'a PlannedRequest, now: Slot) -> Option<BacklogLine<'a>> {
        let mut is_waiting = false;
        let mut hours = 0.0;
        let mut misfits = Vec::new();
        for item in &job.items {
            match self.proposed.get(&item.id).map(|placement| &placement.time) {
                Some(Err(reason)) => misfits.push((item, reason)),
                None if self.board.is_waiting(job, item, now) => {}
                _ => continue,
            }
            is_waiting = true;
            hours += item.labour.iter().map(|(_, hours)| hours).sum::<f64>();
        }
        // The reason to show is that of an activity that holds up the others.
        let culprit = misfits.iter().find(|(_, reason)| !matches!(reason, Reason::With(_)));
        let has_nothing_left = job.readiness == Readiness::Finished
            || (!is_waiting && job.readiness != Readiness::Unplanned);
        let (group, state) = if let Some((item, reason)) = culprit.or(misfits.first()) {
            (BacklogGroup::DidNotFit, span(format!("{}: {reason}", item.number), BAD))
        } else if has_nothing_left {
            return None;
        } else if job.is_deferred {
            (BacklogGroup::Deferred, quiet(&*self.site.settings.workflow.deferred))
        } else if job.is_under_way && job.readiness == Readiness::Ready {
            (BacklogGroup::UnderWay, span("started, not finished", ACCENT))
        } else if job.readiness == Readiness::Ready {
            (BacklogGroup::Ready, span("ready", GOOD))
        } else {
            (BacklogGroup::NotReady, span(job.readiness.to_string(), WARNING))
        };
        Some(BacklogLine { request: &job.request, group, hours, state })
    }

    fn fill_backlog(&self, pane: &mut Pane) {
        /// More than this is of no use to read through; the filter finds the rest.
        const MOST_ROWS: usize = 1000;
        let now = self.site.slot_now();
        let open = self.board.jobs().filter(|job| job.is_open && self.passes_filter(job));
        let mut lines: Vec<_> = open.filter_map(|job| self.backlog_line(job, now)).collect();
        lines.sort_by_key(|BacklogLine { request, group, .. }| {
            let priority = request.priority.map_or(3, Priority::number);
            (*group, priority, request.due.unwrap_or(NaiveDate::MAX))
        });
        let ready = lines.iter().filter(|line| line.group <= BacklogGroup::Ready).count();
        let word = if self.proposed.is_empty() { "ready" } else { "did not fit" };
        pane.note = format!("{} {word}", grouped(ready));

        let column = || Column::new("");
        let columns = vec![
            column(),
            column(),
            column().right().worth(1),
            column().right(),
            column().elastic(34),
            column().elastic(14),
        ];
        let today = self.site.today();
        let rows = lines.into_iter().take(MOST_ROWS).map(|line| backlog_row(line, today));
        pane.table.fill(columns, rows.collect());
    }
}

fn backlog_row(line: BacklogLine, today: NaiveDate) -> Row {
    let request = line.request;
    let hours = if line.hours > 0.0 { format!("{} h", rounded(line.hours)) } else { String::new() };
    let summary: String = or_empty(request.description.as_ref()).chars().take(200).collect();
    let cells = [
        plain(&*request.request_id),
        style::priority(request.priority),
        style::due(request.due, true, today),
        plain(hours),
        line.state,
        plain(summary),
    ];
    Row::new(request.id, cells)
}

fn week_name(first: NaiveDate, today: NaiveDate) -> String {
    let day = style::day(first, today);
    match (first - monday(today)).num_weeks() {
        -1 => format!("Last week, from {day}"),
        0 => format!("This week, from {day}"),
        1 => format!("Next week, from {day}"),
        _ => format!("Week of {day}"),
    }
}

/// What is wrong with the time that an activity has.
struct Faults {
    /// It starts before something that it follows has ended.
    is_too_early: bool,
    is_late: bool,
}

fn title(
    job: &PlannedRequest,
    item: &PlannedActivity,
    Faults { is_too_early, is_late }: Faults,
    width: usize,
) -> Line<'static> {
    let sign = if item.is(ActivityState::Completed) {
        span("✓ ", GOOD)
    } else if is_too_early {
        span("! ", BAD)
    } else if item.is(ActivityState::Started) {
        span("◐ ", ACCENT)
    } else if item.is_pinned {
        span("◆ ", KEY)
    } else {
        plain("  ")
    };
    let (request, is_roomy) = (&job.request, width > 44);
    let mut line = Line::from(vec![sign, plain(format!("{} ", request.request_id))]);
    if is_roomy {
        line.push_span(quiet(format!("{:<6} ", request.assets)));
    }
    // This goes before the name, which is cut short in a narrow pane.
    if is_late {
        line.push_span(span("late · ", BAD));
    }
    line.push_span(plain(&item.name));
    let is_completed = item.is(ActivityState::Completed);
    if !job.is_open && !is_completed {
        line.push_span(span(" · closed without it", WARNING));
    }
    if job.is_deferred && !is_completed {
        line.push_span(span(" · deferred", WARNING));
    }
    if is_too_early {
        line.push_span(span(" · before what it follows", BAD));
    }
    if matches!(job.readiness, Readiness::Waiting(_)) && !is_completed {
        line.push_span(span(format!(" · {}", job.readiness), WARNING));
    }
    line
}

fn fill_time_off(pane: &mut Pane, site: &Site, from: NaiveDate) -> Result<()> {
    let db = site.db();
    let day = |day| style::day(day, site.today());
    let mut absences = db.all::<Absence>()?;
    absences.retain(|(_, absence)| absence.last_day >= from.min(site.today()));
    absences.sort_by_key(|(_, absence)| absence.first_day);
    let mut rows = Vec::new();
    for (id, absence) in absences {
        let mut days = day(absence.first_day);
        if absence.last_day != absence.first_day {
            days += &format!(" to {}", day(absence.last_day));
        }
        let mut who = String::from("everyone");
        if let Some(craft) = absence.craft {
            who = label::short(db, db.get(craft)?.resource_item)?;
            if let Some(heads) = absence.head_count {
                who += &format!(" ×{heads}");
            }
        }
        rows.push(Row::new(id, [plain(days), plain(who), quiet(or_empty(absence.reason))]));
    }
    pane.table
        .fill(vec![Column::new(""), Column::new(""), Column::new("").elastic(6).worth(1)], rows);
    Ok(())
}
