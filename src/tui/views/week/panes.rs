//! What the panes of the week hold.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;
use ratatui::text::Line;

use super::chart::{Chart, is_overloaded};
use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, Week};
use crate::error::Result;
use crate::model::arm::{Absence, Activity};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::text::{count, grouped, or_empty, phrases, rounded};
use crate::plan::roster::{Slot, monday};
use crate::tui::command::Command;
use crate::tui::style::{self, ACCENT, BAD, BAR, GOOD, KEY, WARNING, plain, quiet, span};
use crate::tui::views::{Pane, ViewContext};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::readiness::Readiness;
use crate::work::reports::figures;
use crate::work::schedule::week::{Board, Placement, PlannedActivity, PlannedRequest, Reason};
use crate::work::{Site, label};

type Placed<'a> = (&'a PlannedRequest, &'a PlannedActivity, Slot);
type Proposed<'a> = HashMap<Id<Activity>, &'a Placement>;

impl Week {
    pub(super) fn fill(&mut self, desk: ViewContext) -> Result<()> {
        self.panes.all[SCHEDULE].name = week_name(self.monday, desk.site.today());
        let (Some((board, _)), site) = (&self.board, desk.site) else {
            self.panes.wait();
            return Ok(());
        };
        let proposed: Proposed =
            self.proposal.iter().flatten().map(|placement| (placement.id, placement)).collect();
        let start = |item: &PlannedActivity| {
            proposed
                .get(&item.id)
                .map_or(item.start, |placement| Some(placement.time.as_ref().ok()?.start))
        };
        let placed = board.items().filter_map(|(job, item)| Some((job, item, start(item)?)));
        let mut placed: Vec<Placed> =
            placed.filter(|&(job, item, start)| board.is_in_week(job, item, start)).collect();
        // A request's activities stand together, and requests by when they begin.
        let mut begins = HashMap::new();
        placed.iter().for_each(|&(job, _, start)| {
            _ = begins
                .entry(job.request.id)
                .and_modify(|first| *first = start.min(*first))
                .or_insert(start)
        });
        placed.sort_by_key(|&(job, _, start)| {
            (begins[&job.request.id], job.request.id.instance(), start)
        });

        let roster = &board.crafts.roster;
        let longest = roster
            .crafts
            .iter()
            .map(|craft| craft.shift)
            .chain([roster.usual])
            .map(|shift| shift.slots)
            .max();
        let (chart, load) =
            (Chart::new(desk.area.width, self.monday, longest.unwrap_or(0)), board.load(&placed));
        let is_over = |craft: usize, day: usize| {
            let date = self.monday + chrono::Days::new(day as u64);
            roster.crafts[craft].heads.is_some()
                && is_overloaded(load[craft][day], roster.hours(craft, date))
        };
        let shown = (!self.filter.is_empty())
            .then(|| site.db().matching(&site.condition(&self.filter)?))
            .transpose()?
            .map(HashSet::<_>::from_iter);
        let is_shown = |job: &PlannedRequest| {
            shown.as_ref().is_none_or(|shown| shown.contains(&job.request.id))
        };
        let panes = &mut self.panes.all;

        let ends: HashMap<_, _> = board.items().map(|(job, item)| (item.id, (job, item))).collect();
        let is_too_early = |item: &PlannedActivity, at: Slot| {
            let mut earlier = item
                .after
                .iter()
                .filter_map(|id| ends.get(id))
                .filter(|(_, earlier)| !earlier.is(ActivityState::Completed));
            !item.is(ActivityState::Completed)
                && earlier.any(|&(job, earlier)| {
                    start(earlier).is_none_or(|start| board.span(job, earlier, start).end > at)
                })
        };
        let rows = placed.iter().filter(|(job, ..)| is_shown(job)).map(|&(job, item, start)| {
            let task = board.task(job, item);
            let slots: Vec<Slot> =
                task.slots(roster, start).take_while(|&slot| slot < board.time().end).collect();
            let is_new = proposed.contains_key(&item.id) && item.start != Some(start);
            let look = |day| match () {
                () if item.is(ActivityState::Completed) => (BAR, GOOD),
                () if task.labour.iter().any(|&(craft, _)| is_over(craft, day)) => ("▓", BAD),
                () if is_new => ("▒", WARNING),
                () => (BAR, ACCENT),
            };
            let bar = |day, date| {
                chart.bar(date, &slots, roster.is_workday(task.shift(roster), date), look(day))
            };
            chart.row(Some(item.id), title(job, item, is_too_early(item, start), chart.label), bar)
        });
        panes[SCHEDULE].table.fill(chart.columns("", site.today()), rows.collect());
        let state =
            if self.proposal.is_some() { Some("proposal") } else { board.lock.map(|_| "locked") };
        let done = placed.iter().filter(|(_, item, _)| item.is(ActivityState::Completed)).count();
        // A locked week is measured against its baseline, as in the figures.
        let (done, of) = match board.lock {
            Some(lock) => figures::of_week(site, lock).map(|week| (week.done, week.locked))?,
            None => (done, placed.len()),
        };
        let counts = (of > 0)
            .then(|| if done > 0 { format!("{done} of {of} done") } else { count(of, "activity") });
        panes[SCHEDULE].note =
            phrases([state.map(String::from), Some(self.filter.clone()), counts]);
        let commands =
            [Command::Propose, Command::NextPane, Command::PreviousWeek, Command::NextWeek];
        panes[SCHEDULE].text = vec![desk.advice("Nothing is scheduled. {} proposes a week, {} goes to the load and the backlog, {} and {} to other weeks.", &commands)];

        fill_load(&mut panes[LOAD], board, &chart, &load, site.today());
        let overloads = (0..load.len())
            .flat_map(|craft| (0..7).filter(move |&day| is_over(craft, day)))
            .count();
        panes[LOAD].note = phrases([
            Some("hours planned/available".into()),
            (overloads > 0).then(|| format!("! {} overloaded", count(overloads, "day"))),
        ]);
        panes[LOAD].text = vec![desk.advice(
            "In this pane, {} adds a craft with its head count and hours.",
            &[Command::New],
        )];
        fill_backlog(
            &mut panes[BACKLOG],
            board.jobs().filter(|job| is_shown(job)),
            board,
            &proposed,
            site,
        );
        panes[BACKLOG].text = vec![desk.advice(
            "No planned work is waiting. Requests are authorised and planned in view {}.",
            &[Command::Requests],
        )];
        fill_time_off(&mut panes[TIME_OFF], site, self.monday)?;
        panes[TIME_OFF].text =
            vec![desk.advice("In this pane, {} adds a holiday or an absence.", &[Command::New])];
        Ok(())
    }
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

fn title(
    job: &PlannedRequest,
    item: &PlannedActivity,
    is_too_early: bool,
    width: usize,
) -> Line<'static> {
    let sign = match () {
        () if item.is(ActivityState::Completed) => span("✓ ", GOOD),
        () if is_too_early => span("! ", BAD),
        () if item.is(ActivityState::Started) => span("◐ ", ACCENT),
        () if item.is_pinned => span("◆ ", KEY),
        () => plain("  "),
    };
    let (request, is_roomy) = (&job.request, width > 44);
    let mut line = Line::from(vec![sign, plain(format!("{} ", request.request_id))]);
    line.extend(
        is_roomy
            .then(|| quiet(format!("{:<6} ", request.assets)))
            .into_iter()
            .chain([plain(&item.label.1)]),
    );
    let is_dropped = !job.is_open && !item.is(ActivityState::Completed);
    line.extend(is_dropped.then(|| span(" · closed without it", WARNING)));
    line.extend(is_too_early.then(|| span(" · before what it follows", BAD)));
    line.extend(
        matches!(job.readiness, Readiness::Waiting(_))
            .then(|| span(format!(" · {}", job.readiness), WARNING))
            .filter(|_| !item.is(ActivityState::Completed)),
    );
    line
}

fn fill_load(pane: &mut Pane, board: &Board, chart: &Chart, load: &[[f64; 7]], today: NaiveDate) {
    let crafts = &board.crafts;
    let row = |(at, craft): (usize, &crate::plan::roster::Craft)| {
        let hours = |day: NaiveDate| crafts.roster.hours(at, day);
        let (planned, available): (f64, f64) =
            (load[at].iter().sum(), board.monday.iter_days().take(7).map(hours).sum());
        let about = match craft.heads {
            Some(heads) => quiet(format!(" ×{heads}  {}/{}", rounded(planned), rounded(available))),
            None => span(" has no head count", WARNING),
        };
        chart.row(
            Some(crafts.items[at]),
            vec![plain("  "), plain(&crafts.names[at]), about].into(),
            |day, date| chart.load(load[at][day], hours(date)),
        )
    };
    pane.table
        .fill(chart.columns("", today), crafts.roster.crafts.iter().enumerate().map(row).collect());
}

fn fill_backlog<'a>(
    pane: &mut Pane,
    jobs: impl Iterator<Item = &'a PlannedRequest>,
    board: &Board,
    proposed: &Proposed,
    site: &Site,
) {
    let (now, today) = (site.slot_now(), site.today());
    let mut waiting = Vec::new();
    for job in jobs.filter(|job| job.is_open) {
        let is_left = |item: &&PlannedActivity| {
            proposed.get(&item.id).map_or_else(
                || board.is_waiting(job, item, now),
                |placement| placement.time.is_err(),
            )
        };
        let left: Vec<&PlannedActivity> = job.items.iter().filter(is_left).collect();
        // The reason of the activity that holds up the others, where there is such a one.
        let reasons = left
            .iter()
            .filter_map(|item| Some((item, proposed.get(&item.id)?.time.as_ref().err()?)));
        let reason = reasons
            .min_by_key(|(_, reason)| matches!(reason, Reason::With(_)))
            .map(|(item, reason)| format!("{}: {reason}", item.label.0));
        let state = match (reason, &job.readiness) {
            (Some(reason), _) => (0, span(reason, BAD)),
            (_, Readiness::Finished) => continue,
            // With no items of its own, it shares its order with a request that has them.
            (_, readiness) if left.is_empty() && *readiness != Readiness::Unplanned => continue,
            _ if job.is_deferred => (3, quiet(&*site.settings.workflow.deferred)),
            (_, Readiness::Ready) => (1, span("ready", GOOD)),
            (_, readiness) => (2, span(readiness.to_string(), WARNING)),
        };
        waiting.push((
            job,
            left.iter().flat_map(|item| &item.labour).fold(0.0, |sum, (_, hours)| sum + hours),
            state,
        ));
    }
    waiting.sort_by_key(|(job, _, (rank, _))| {
        (
            *rank,
            job.request.priority.map_or(3, |it| it.number()),
            job.request.due.unwrap_or(NaiveDate::MAX),
        )
    });
    let ready = waiting.iter().filter(|(.., (rank, _))| *rank <= 1).count();
    pane.note =
        format!("{} {}", grouped(ready), if proposed.is_empty() { "ready" } else { "did not fit" });
    let row = |(job, hours, (_, state)): (&PlannedRequest, f64, _)| {
        let (request, hours) =
            (&job.request, or_empty((hours > 0.0).then(|| format!("{} h", rounded(hours)))));
        let summary =
            plain(or_empty(request.description.as_ref()).chars().take(200).collect::<String>());
        Row::new(
            request.id,
            [
                plain(&*request.request_id),
                style::priority(request.priority),
                style::due(request.due, true, today),
                plain(hours),
                state,
                summary,
            ],
        )
    };
    let column = || Column::new("");
    let columns = vec![
        column(),
        column(),
        column().right().worth(1),
        column().right(),
        column().elastic(34),
        column().elastic(14),
    ];
    // More than this is of no use to read through; the filter finds the rest.
    pane.table.fill(columns, waiting.into_iter().take(1000).map(row).collect());
}

fn fill_time_off(pane: &mut Pane, site: &Site, from: NaiveDate) -> Result<()> {
    let (mut absences, day) = (site.db().all::<Absence>()?, |day| style::day(day, site.today()));
    absences.retain(|(_, it)| it.last_day >= from.min(site.today()));
    absences.sort_by_key(|(_, it)| it.first_day);
    let mut rows = Vec::new();
    for (id, it) in absences {
        let days = if it.first_day == it.last_day {
            day(it.first_day)
        } else {
            format!("{} to {}", day(it.first_day), day(it.last_day))
        };
        let who = it
            .craft
            .map(|craft| label::short(site.db(), site.db().get(craft)?.resource_item))
            .transpose()?;
        let who = who.map_or("everyone".into(), |name| {
            format!("{name}{}", or_empty(it.head_count.map(|heads| format!(" ×{heads}"))))
        });
        rows.push(Row::new(id, [plain(days), plain(who), quiet(or_empty(it.reason))]));
    }
    pane.table
        .fill(vec![Column::new(""), Column::new(""), Column::new("").elastic(6).worth(1)], rows);
    Ok(())
}
