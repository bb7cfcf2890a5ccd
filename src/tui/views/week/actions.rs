//! What each command means in the week.

use chrono::{NaiveDate, TimeDelta};
use itertools::Itertools;

use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, Week};
use crate::error::{Result, error};
use crate::model::arm::{Activity, ResourceItem, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::{few, or_empty};
use crate::tui::command::Command;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::views::ViewContext;
use crate::work::schedule::crafts;
use crate::work::schedule::week::{Board, Placement, Row, TakenIn};
use crate::work::{Done, label};

impl Week {
    fn chosen(&self) -> Vec<Ref> {
        self.panes.focused().table.chosen()
    }

    /// The activity under the cursor of the schedule.
    fn current(&self) -> Option<Row<'_>> {
        let id = self.panes.all[SCHEDULE].table.item().filter(|_| self.panes.focus == SCHEDULE)?;
        self.board()?.row(id.to()?)
    }

    /// The request of the row under the cursor, in the schedule or the backlog.
    fn current_request(&self) -> Option<Id<WorkRequest>> {
        match self.current() {
            Some((job, _)) => Some(job.request.id),
            None => self.panes.focused().table.item()?.to(),
        }
    }

    pub(super) fn meaning(&self, command: Command) -> Option<Intent> {
        use Command::*;
        if self.proposal.is_some() {
            return matches!(command, Edit | Back).then_some(Intent::Here(command));
        }
        let item = self.panes.focused().table.item();
        let open = |form| Some(Intent::Open(form));
        match (self.panes.focus, command) {
            (_, Propose) => Some(propose(self.monday)),
            (_, Lock | NextWeek | PreviousWeek) => Some(Intent::Here(command)),
            (_, Export) => {
                let week = Some(self.monday);
                open(FormKind::Export { query: String::new(), marked: Vec::new(), week })
            }
            (_, Details) => Some(Intent::Details(self.current_request()?.into())),
            (_, Shortest) => open(FormKind::Shortest(self.current_request()?)),
            (SCHEDULE, _) => self.meaning_in_schedule(command),
            (_, Left) => Some(Intent::Here(PreviousWeek)),
            (_, Right) => Some(Intent::Here(NextWeek)),
            (BACKLOG, Edit | New) if item.is_some() => Some(Intent::Here(command)),
            (LOAD, New) => open(FormKind::Craft(None)),
            (LOAD, Edit) => open(FormKind::Craft(Some(item?.to()?))),
            (LOAD, Delete) => Some(delete_craft(item?.to()?)),
            (TIME_OFF, New) => open(FormKind::Absence(None)),
            (TIME_OFF, Edit) => open(FormKind::Absence(Some(item?.to()?))),
            (TIME_OFF, Delete) => Intent::delete(self.chosen()),
            _ => None,
        }
    }

    fn meaning_in_schedule(&self, command: Command) -> Option<Intent> {
        // Work is added from the backlog, which is the next pane.
        if command == Command::New {
            return Some(Intent::Run(Command::NextPane));
        }
        // A routine that is due and not raised has a row too.
        let Some((job, item)) = self.current() else {
            let routine = self.panes.all[SCHEDULE].table.item()?;
            return (command == Command::Edit).then_some(Intent::GoTo(routine));
        };
        let mut chosen = self.chosen();
        chosen.retain(|item| item.to::<Activity>().is_some());
        Some(match command {
            Command::Left | Command::Right => Intent::Here(command),
            Command::Edit => Intent::Open(FormKind::EditActivity(Some(job.request.id), item.id)),
            Command::Complete => Intent::Open(FormKind::complete(&chosen)?),
            Command::Status => Intent::Open(FormKind::SetStatus(chosen)),
            Command::Assign => Intent::Open(FormKind::Assign { on: chosen, offered: Vec::new() }),
            Command::Pin => pin(chosen, !item.is_pinned),
            Command::Delete => unschedule(chosen),
            _ => return None,
        })
    }

    /// Does what needs the board, and returns what follows from it.
    pub(super) fn work_out(
        &mut self,
        desk: ViewContext,
        command: Command,
    ) -> Result<Option<Intent>> {
        if let Command::NextWeek | Command::PreviousWeek = command {
            self.monday += TimeDelta::weeks(if command == Command::NextWeek { 1 } else { -1 });
            return Ok(None);
        }
        self.read(desk, None)?;
        let Some((board, _)) = &self.board else { return Ok(None) };
        let intent = match (command, self.proposal.take()) {
            (Command::Edit, Some(proposal)) => {
                self.panes.focus = SCHEDULE;
                Intent::change(move |planner| planner.accept(&proposal))
            }
            (Command::Back, Some(_)) => {
                self.panes.focus = SCHEDULE;
                return Ok(None);
            }
            (Command::Lock, _) => lock_or_unlock(board),
            (Command::Left, _) => return move_by_days(board, self.chosen(), -1),
            (Command::Right, _) => return move_by_days(board, self.chosen(), 1),
            // Reading the board anew has dropped the proposal that this key was to accept.
            (Command::Edit | Command::New, None) if self.panes.focus != BACKLOG => {
                return Err(error!("the store has changed since the proposal was made")
                    .hint("propose again"));
            }
            (Command::Edit | Command::New, _) => take_in(board, self.chosen())?,
            _ => return Ok(None),
        };
        Ok(Some(intent))
    }
}

fn propose(monday: NaiveDate) -> Intent {
    Intent::long_task(format!("Scheduling the week of {monday}"), move |site, progress| {
        let proposal = site.propose(monday, progress)?;
        if proposal.is_repair() && proposal.to_look_over().is_empty() {
            return Ok(Intent::Say("This week is locked, and nothing in it needs repair".into()));
        }
        if proposal.changes.is_empty() && !proposal.is_any_change() {
            return Err(error!("there is no ready work to schedule")
                .hint("the backlog says what each job waits for"));
        }
        Ok(Intent::Proposed(Box::new(proposal)))
    })
}

fn lock_or_unlock(board: &Board) -> Intent {
    let monday = board.monday;
    if let Some(lock) = board.lock {
        return Intent::change(move |planner| {
            planner.delete(lock.into())?;
            Ok(Done::new(format!("Unlocked the week of {monday}, and dropped its baseline")))
        });
    }
    Intent::change(move |planner| planner.lock_week(monday))
}

fn delete_craft(item: Id<ResourceItem>) -> Intent {
    Intent::change(move |planner| match crafts::of_item(planner.db(), item)? {
        Some((craft, _)) => planner.delete_all(&[craft.into()]),
        None => Err(error!("it has no head count, and is listed since work asks for it")),
    })
}

fn pin(activities: Vec<Ref>, is_pinned: bool) -> Intent {
    Intent::change(move |planner| {
        for id in activities.iter().filter_map(|activity| activity.to()) {
            planner.pin(id, is_pinned)?;
        }
        let verb = if is_pinned { "Pinned" } else { "Unpinned" };
        let summary = format!("{verb} {}", label::several(planner.db(), &activities)?);
        Ok(Done { summary, subject: only(&activities) })
    })
}

fn unschedule(activities: Vec<Ref>) -> Intent {
    Intent::change(move |planner| {
        for id in activities.iter().filter_map(|activity| activity.to()) {
            planner.unschedule(id)?;
        }
        let summary = format!("Unscheduled {}", label::several(planner.db(), &activities)?);
        Ok(Done { summary, subject: only(&activities) })
    })
}

fn only(items: &[Ref]) -> Option<Ref> {
    match items {
        [only] => Some(*only),
        _ => None,
    }
}

/// Stores what the planner has placed by hand, and warns of what is wrong with it.
fn place(
    board: &Board,
    placements: Vec<Placement>,
    summary: String,
    more_warning: Option<String>,
) -> Intent {
    let warnings = more_warning.into_iter().chain(board.warnings(&placements)).collect::<Vec<_>>();
    // The board is read anew in part if only one request has changed.
    let mut requests =
        placements.iter().filter_map(|it| board.row(it.id)).map(|(job, _)| job.request.id);
    let subject = placements.first().filter(|_| requests.all_equal()).map(|first| first.id.into());
    Intent::change(move |planner| {
        for placement in &placements {
            planner.schedule(placement)?;
        }
        for warning in warnings {
            planner.warn(warning);
        }
        Ok(Done { summary, subject })
    })
}

fn move_by_days(board: &Board, chosen: Vec<Ref>, by: i64) -> Result<Option<Intent>> {
    let activities: Vec<Id<Activity>> = chosen.iter().filter_map(|item| item.to()).collect();
    let placements = board.moved_a_day(&activities, by)?;
    let rows = placements.iter().filter_map(|placement| board.row(placement.id));
    let names = few(&rows.map(|(_, item)| &item.number).collect_vec());
    let to = match &placements[..] {
        [] => return Ok(None),
        [only] => or_empty(only.spans.whole().map(|it| it.start.day().format("to %A %-d %B"))),
        _ => "by a day".into(),
    };
    Ok(Some(place(board, placements, format!("Moved {names} {to}"), None)))
}

fn take_in(board: &Board, requests: Vec<Ref>) -> Result<Intent> {
    let ids: Vec<Id<WorkRequest>> = requests.iter().filter_map(|item| item.to()).collect();
    let TakenIn { placements, first_misfit } = board.take_in(&ids)?;
    if placements.is_empty() {
        return Err(error!("there is no activity to schedule yet").hint("plan the request first"));
    }
    let jobs = board.jobs().filter(|job| ids.contains(&job.request.id));
    let summary =
        format!("Scheduled {}", few(&jobs.map(|job| &job.request.request_id).collect_vec()));
    let misfit =
        first_misfit.map(|(activity, reason)| format!("{activity} does not fit: {reason}"));
    Ok(place(board, placements, summary, misfit))
}
