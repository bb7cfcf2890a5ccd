//! The view of a week: its work as bars, the load on each craft, and the backlog from which the week is filled.

mod actions;
mod backlog;
mod chart;
mod panes;
mod people;
mod schedule;
mod time_off;

use chrono::{NaiveDate, TimeDelta};
use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Rect};

use super::slow_read::SlowRead;
use super::{Panes, PlacedPane, View, ViewContext, is_wide};
use crate::error::{ErrorKind, Result};
use crate::language::tr;
use crate::model::entity::Ref;

use crate::plan::time::{Minute, monday};
use crate::tui::command::Command;
use crate::tui::intent::Intent;
use crate::work::Revision;
use crate::work::schedule::week::{Board, Proposal};

const SCHEDULE: usize = 0;
const LOAD: usize = 1;
const BACKLOG: usize = 2;
const TIME_OFF: usize = 3;

pub struct WeekView {
    panes: Panes,
    monday: NaiveDate,
    filter: String,
    /// The week's board, with the revision of the store that it was read from.
    board: Option<(Board, Revision)>,
    reading: SlowRead<NaiveDate, Board>,
    /// A proposed schedule. It is shown in place of the stored schedule until it is accepted or rejected.
    proposal: Option<Box<Proposal>>,
    /// The schedule has a row for each person, and not for each activity.
    shows_people: bool,
    has_deferred_read: bool,
    has_dropped_proposal: bool,
}

impl WeekView {
    /// The view opens on next week, because that is the week that a planner is preparing.
    pub fn new(today: NaiveDate) -> Self {
        let mut panes =
            Panes::new(&[tr!("Week"), tr!("Load"), tr!("Backlog"), tr!("Time off")], SCHEDULE);
        panes.all[SCHEDULE].leads = false;
        Self {
            panes,
            monday: monday(today) + TimeDelta::weeks(1),
            filter: String::new(),
            board: None,
            reading: SlowRead::new(),
            proposal: None,
            shows_people: false,
            has_deferred_read: false,
            has_dropped_proposal: false,
        }
    }

    /// Shows a proposal until it is accepted or rejected.
    pub fn show(&mut self, desk: ViewContext, proposal: Box<Proposal>) -> Result<()> {
        self.read(desk)?;
        self.has_deferred_read = false;
        if proposal.is_repair() {
            self.panes.focus = BACKLOG;
        }
        self.proposal = Some(proposal);
        for pane in [SCHEDULE, BACKLOG] {
            self.panes.all[pane].table = Default::default();
        }
        self.fill(desk)?;
        self.follow_change();
        Ok(())
    }

    /// While a repair is shown, moves the cursor of the schedule to the activity whose change is under
    /// the cursor of the list.
    fn follow_change(&mut self) {
        let is_repair = self.proposal.as_ref().is_some_and(|it| it.is_repair());
        self.panes.all[SCHEDULE].has_pointer = is_repair;
        if let Some(changed) = self.panes.all[BACKLOG]
            .table
            .item()
            .filter(|_| is_repair && self.panes.focus == BACKLOG)
        {
            self.panes.all[SCHEDULE].table.select(changed);
        }
    }

    fn board(&self) -> Option<&Board> {
        self.board.as_ref().map(|(board, _)| board)
    }

    /// Brings the board up to date.
    fn read(&mut self, desk: ViewContext) -> Result<()> {
        let revision = desk.site.revision()?;
        match &mut self.board {
            Some((board, known)) if *known == revision && board.monday == self.monday => {
                board.now = Minute::now(desk.site.clock)
            }
            _ => self.board = Some((desk.site.board(self.monday)?, revision)),
        }
        self.check_proposal(desk)
    }

    /// Drops the proposal if a colleague's change affects it.
    fn check_proposal(&mut self, desk: ViewContext) -> Result<()> {
        let Some((board, _)) = &self.board else { return Ok(()) };
        if self.proposal.take_if(|proposal| !proposal.still_holds(board)).is_none() {
            return Ok(());
        }
        // Move the focus away from the list of changes. That pane is the backlog again, where Enter
        // would schedule a job.
        self.panes.focus = SCHEDULE;
        self.has_dropped_proposal = true;
        self.fill(desk)
    }

    /// If a colleague's change has just made the proposal invalid, returns the task that makes a new proposal.
    pub fn propose_again(&mut self) -> Option<Intent> {
        std::mem::take(&mut self.has_dropped_proposal).then(|| actions::propose(self.monday, true))
    }
}

impl View for WeekView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        let load = (self.panes.all[LOAD].table.rows.len().clamp(1, 8) + 3) as u16;
        if is_wide(area) {
            let [schedule, load, bottom] =
                Layout::vertical([Fill(1), Length(load), Percentage(30)]).areas(area);
            let [backlog, time_off] = Layout::horizontal([Percentage(70), Fill(1)]).areas(bottom);
            return [schedule, load, backlog, time_off]
                .into_iter()
                .enumerate()
                .map(|(pane, frame)| PlacedPane::new(pane, frame))
                .collect();
        }
        let pane = if self.panes.focus == SCHEDULE { LOAD } else { self.panes.focus };
        let lower = if pane == LOAD { Length(load.min(area.height / 2)) } else { Percentage(50) };
        let [schedule, frame] = Layout::vertical([Fill(1), lower]).areas(area);
        vec![
            PlacedPane::new(SCHEDULE, schedule),
            PlacedPane { pane, frame, tabs: vec![LOAD, BACKLOG, TIME_OFF] },
        ]
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        self.meaning(command)
    }

    fn act(&mut self, desk: ViewContext, command: Command) -> Result<Option<Intent>> {
        let next = self.work_out(desk, command)?;
        self.refresh(desk, None)?;
        Ok(next)
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        if self.proposal.is_some() {
            return &[Edit, Back, People];
        }
        let has_work = self.board().is_some_and(|board| !board.scheduled().is_empty());
        match self.panes.focus {
            SCHEDULE if self.shows_people => &[Edit, Status, New, People],
            SCHEDULE if self.board().is_some_and(|board| board.lock.is_some()) => {
                &[Complete, Propose, Export, Right, Book]
            }
            SCHEDULE if has_work => &[Lock, Propose, Export, Right],
            SCHEDULE => &[Propose, Right, People, NewJob],
            BACKLOG => &[Edit, Plan, Propose, Details],
            TIME_OFF => &[New, Stop, Edit, Delete],
            _ => &[Details, New, Edit, People],
        }
    }

    fn command_label(&self, command: Command) -> Option<&'static str> {
        Some(match (self.panes.focus, command) {
            (_, Command::Edit) if self.proposal.is_some() => tr!("accept the proposal"),
            (_, Command::Back) if self.proposal.is_some() => tr!("leave things as they were"),
            (_, Command::Lock) if self.board().is_some_and(|board| board.lock.is_some()) => {
                tr!("unlock")
            }
            (_, Command::Propose) if self.board().is_some_and(|board| board.lock.is_some()) => {
                tr!("verb" => "repair")
            }
            (_, Command::People) if self.shows_people => tr!("jobs"),
            (SCHEDULE, Command::New) if self.shows_people => tr!("add a person"),
            (SCHEDULE, Command::Edit) if self.shows_people => tr!("shifts"),
            (SCHEDULE, Command::Status) if self.shows_people => tr!("away"),
            (SCHEDULE, Command::Delete) if self.shows_people => tr!("off the roster"),
            (_, Command::Export) => tr!("print, export"),
            (SCHEDULE, Command::Delete) => tr!("unschedule"),
            (_, Command::Right) => tr!("week"),
            (TIME_OFF, Command::New) => tr!("absence"),
            (LOAD, Command::Details) => tr!("13 weeks ahead"),
            (BACKLOG, Command::Edit) => tr!("schedule it"),
            _ => return None,
        })
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        if self.board().is_some_and(|board| board.monday != self.monday) {
            self.board = None;
        }
        let is_current =
            self.board.as_ref().map(|(_, known)| *known) == Some(desk.site.revision()?);
        self.has_deferred_read = !is_current
            && subject.is_none()
            && desk.is_large()?
            && !desk.site.has_week_in_memory()?;
        if self.has_deferred_read {
            return self.fill(desk);
        }
        self.read(desk)?;
        // If the subject is an activity that was moved out of the week, switch to its new week.
        let moved = self.board().and_then(|board| {
            let (_, item) =
                board.row(subject?.to()?).filter(|(_, item)| !board.is_in_week(item))?;
            Some(board.day_of(item, item.spans_to_do(board.now).whole()?.start))
        });
        if let Some(day) = moved {
            self.monday = monday(day);
            self.read(desk)?;
        }
        self.fill(desk)?;
        for pane in &mut self.panes.all {
            pane.table.drop_lost_marks();
            if let Some(subject) = subject {
                pane.table.select(subject);
            }
        }
        Ok(())
    }

    fn has_deferred_read(&self) -> bool {
        self.has_deferred_read
    }

    fn catch_up(&mut self, desk: ViewContext) -> Result<()> {
        let monday = self.monday;
        let read = self.reading.wait_for(desk, monday, move |site| site.board(monday));
        self.has_deferred_read =
            read.as_ref().is_err_and(|error| error.kind == ErrorKind::Interrupted);
        self.board = Some((read?, desk.site.revision()?));
        self.refresh(desk, None)
    }

    fn resized(&mut self, desk: ViewContext) -> Result<()> {
        self.fill(desk)
    }

    fn move_by(&mut self, _: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        self.follow_change();
        Ok(())
    }

    fn filter(&self) -> &str {
        &self.filter
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        desk.site.condition(text)?;
        self.filter = text.trim().into();
        self.fill(desk)
    }
}
