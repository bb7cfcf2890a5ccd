//! Fills the panes of the week. The schedule, the backlog and the time off each have a file of their own.

use std::collections::HashSet;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::chart::DayColumns;
use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, WeekView, time_off};
use crate::error::Result;
use crate::language::{marked, tr};
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::text::{join_with_dots, rounded};
use crate::plan::time::monday;
use crate::tui::command::Command;
use crate::tui::style::{self, WARNING, plain, quiet, span};
use crate::tui::views::{Pane, ViewContext, is_wide};
use crate::work::Site;
use crate::work::reports::figures;
use crate::work::schedule::week::{
    Board, CraftLoad, DayLoad, Fault, PlannedRequest, Proposal, RequestAndActivity,
};

/// The week that is drawn: either the stored schedule or a proposal.
pub(super) struct ShownWeek<'a> {
    pub site: &'a Site,
    pub board: &'a Board,
    pub proposal: Option<&'a Proposal>,
    pub load: CraftLoad,
    pub faults: HashMap<Id<Activity>, Vec<Fault>>,
    /// The requests that match the filter. None if there is no filter.
    matching: Option<HashSet<Id<WorkRequest>>>,
}

const ADVICE_WHEN_EMPTY: [(usize, &str, &[Command]); 4] = [
    (
        SCHEDULE,
        marked!(
            "Nothing is scheduled. {} proposes a week, {} goes to the load and the backlog, {} and {} to other weeks."
        ),
        &[Command::Propose, Command::NextPane, Command::PreviousWeek, Command::NextWeek],
    ),
    (
        LOAD,
        marked!(
            "In this pane, {} adds a craft with its head count and hours. To schedule people by name, {} goes to them."
        ),
        &[Command::New, Command::People],
    ),
    (
        BACKLOG,
        marked!(
            "No planned work is waiting. {} adds a job. Requests are authorised and planned in view {}."
        ),
        &[Command::NewJob, Command::Requests],
    ),
    (
        TIME_OFF,
        marked!("In this pane, {} adds a holiday or an absence. {} adds a stop of an asset."),
        &[Command::New, Command::Stop],
    ),
];

impl WeekView {
    pub(super) fn fill(&mut self, desk: ViewContext) -> Result<()> {
        let site = desk.site;
        self.panes.all[SCHEDULE].name = week_name(self.monday, site.today());
        let proposal = self.proposal.as_deref();
        let stored = self.board.as_ref().map(|(board, _)| board);
        let Some(board) = proposal.map(|proposal| &proposal.board).or(stored) else {
            self.panes.wait();
            return Ok(());
        };
        let mut shown = ShownWeek {
            site,
            board,
            proposal,
            load: board.load(),
            faults: board.faults(),
            matching: None,
        };
        if !self.filter.is_empty() {
            let matching = site.db().matching(&site.condition(&self.filter)?)?;
            shown.matching = Some(matching.into_iter().collect());
        }
        let fifths = match (self.shows_people, is_wide(desk.area)) {
            (true, _) => 4,
            (false, true) => 3,
            (false, false) => 2,
        };
        let chart = DayColumns::new(desk.area.width, self.monday, fifths, |day, date| {
            shown.has_anything_on(day, date)
        });

        let panes = &mut self.panes.all;
        if self.shows_people {
            shown.fill_people(&mut panes[SCHEDULE], &chart);
        } else {
            shown.fill_schedule(&mut panes[SCHEDULE], &chart);
        }
        let state = match proposal {
            Some(proposal) if proposal.is_repair() => Some(tr!("repair")),
            Some(_) => Some(tr!("proposal")),
            None => board.lock.map(|_| tr!("locked")),
        };
        panes[SCHEDULE].note = join_with_dots([
            state.map(String::from),
            Some(self.filter.clone()),
            shown.progress()?,
            shown.break_ins(),
            shown.troubles(),
        ]);
        shown.fill_load(&mut panes[LOAD], &chart);
        shown.fill_backlog(&mut panes[BACKLOG]);
        time_off::fill(&mut panes[TIME_OFF], site, board)?;
        for (pane, advice, commands) in ADVICE_WHEN_EMPTY {
            panes[pane].text = vec![desk.advice(advice, commands)];
        }
        if self.shows_people {
            let advice = marked!(
                "Nobody is on the roster. {} adds a person with a craft and a shift, and {} imports a list of them."
            );
            panes[SCHEDULE].text = vec![desk.advice(advice, &[Command::New, Command::Import])];
        }
        Ok(())
    }
}

impl ShownWeek<'_> {
    pub fn passes_filter(&self, job: &PlannedRequest) -> bool {
        self.matching.as_ref().is_none_or(|matching| matching.contains(&job.request.id))
    }

    /// Whether anybody works on a day, or any work is scheduled or due then.
    fn has_anything_on(&self, day: usize, date: NaiveDate) -> bool {
        let board = self.board;
        self.load
            .crafts
            .iter()
            .chain(&self.load.workers)
            .any(|days| days[day].planned + days[day].available > 0.0)
            || board.unraised.iter().any(|it| it.due == date)
            || board.scheduled().iter().any(|(_, item)| !board.spans_on(item, date).is_empty())
    }

    /// Whether a craft has more hours planned than available. `day` counts from Monday. A craft with no
    /// people has unknown capacity, and does not count as overloaded.
    pub fn is_overloaded(&self, craft: usize, day: usize) -> bool {
        !self.board.roster.crafts[craft].workers.is_empty()
            && self.load.crafts[craft][day].is_over()
    }

    /// Returns a text such as "3 of 12 done". A locked week is measured against its baseline, as in the figures.
    fn progress(&self) -> Result<Option<String>> {
        let (done, all) = match self.board.lock {
            Some(lock) => figures::of_week(self.site, lock)
                .map(|week| (week.done.count, week.locked.count))?,
            None => {
                let scheduled = self.board.scheduled();
                let done = scheduled.iter().filter(|(_, item)| item.is(ActivityState::Completed));
                (done.count(), scheduled.len())
            }
        };
        Ok(match (done, all) {
            (_, 0) => None,
            (0, _) => Some(tr!("{n} activity" | "{n} activities", n = all)),
            _ => Some(tr!("{done} of {all} done", done, all)),
        })
    }

    fn break_ins(&self) -> Option<String> {
        let number =
            self.board.scheduled().iter().filter(|(_, item)| self.board.is_break_in(item)).count();
        (number > 0).then(|| format!("+{}", tr!("{n} break-in" | "{n} break-ins", n = number)))
    }

    pub(super) fn is_in_trouble(&self, (job, item): RequestAndActivity) -> bool {
        self.faults.contains_key(&item.id) || job.shortage(item).is_some()
    }

    fn troubles(&self) -> Option<String> {
        let scheduled = self.board.scheduled().into_iter();
        let number = scheduled.filter(|&row| self.is_in_trouble(row)).count();
        (number > 0).then(|| tr!("! {number} in trouble", number))
    }

    fn fill_load(&self, pane: &mut Pane, chart: &DayColumns) {
        let roster = &self.board.roster;
        let mut rows = Vec::new();
        let mut overloads = 0;
        for (at, craft) in roster.crafts.iter().enumerate() {
            let DayLoad { planned, available } = DayLoad::sum(&self.load.crafts[at]);
            let about = if craft.workers.is_empty() {
                span(tr!(" has no head count"), WARNING)
            } else {
                quiet(format!(
                    " ×{}  {}/{}",
                    roster.heads(at),
                    rounded(planned),
                    rounded(available)
                ))
            };
            let title = vec![plain("  "), plain(&craft.name), about].into();
            rows.push(
                chart.row(Some(craft.item), title, |day, _| chart.load(self.load.crafts[at][day])),
            );
            overloads += (0..7).filter(|&day| self.is_overloaded(at, day)).count();
        }
        pane.table.fill(chart.columns("", self.site.today()), rows);
        let reserve = self.board.reserve;
        pane.note = join_with_dots([
            Some(tr!("hours planned/available").into()),
            (reserve > 0).then(|| tr!("{reserve}% is kept free", reserve)),
            (overloads > 0)
                .then(|| tr!("! {n} day overloaded" | "! {n} days overloaded", n = overloads)),
        ]);
    }
}

fn week_name(first: NaiveDate, today: NaiveDate) -> String {
    let day = style::day(first, today);
    match (first - monday(today)).num_weeks() {
        -1 => tr!("Last week, from {day}", day),
        0 => tr!("This week, from {day}", day),
        1 => tr!("Next week, from {day}", day),
        _ => tr!("Week of {day}", day),
    }
}
