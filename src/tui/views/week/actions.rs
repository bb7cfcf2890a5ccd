//! What each command means in the week.

use std::collections::HashMap;

use chrono::{NaiveDate, TimeDelta};

use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, Week};
use crate::error::{Result, error};
use crate::model::arm::{Activity, ResourceItem, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::{count, few};
use crate::plan::roster::Slot;
use crate::tui::command::Command;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::views::ViewContext;
use crate::work::schedule::week::{
    Board, Placement, PlannedActivity, PlannedRequest, TakenIn, crafts,
};
use crate::work::{Done, label};

impl Week {
    fn chosen(&self) -> Vec<Ref> {
        self.panes.focused().table.chosen()
    }

    /// The activity under the cursor of the schedule.
    fn current(&self) -> Option<(&PlannedRequest, &PlannedActivity)> {
        let id = self.panes.all[SCHEDULE].table.item().filter(|_| self.panes.focus == SCHEDULE)?;
        self.board()?.items().find(|(_, item)| id == item.id.into())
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
            (_, Propose | Lock | NextWeek | PreviousWeek) => Some(Intent::Here(command)),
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
        let (job, item) = self.current()?;
        let chosen = self.chosen();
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
        let now = desk.site.slot_now();
        let intent = match (command, self.proposal.take()) {
            (Command::Edit, Some(placements)) => {
                self.panes.focus = SCHEDULE;
                accept(placements, board.monday)
            }
            (Command::Propose, _) => {
                let placements = propose(board, now)?;
                let message = describe(board, &placements);
                self.proposal = Some(placements);
                Intent::Say(message)
            }
            (Command::Lock, _) => lock_or_unlock(board),
            (Command::Left, _) => return move_by_days(board, self.chosen(), -1, now),
            (Command::Right, _) => return move_by_days(board, self.chosen(), 1, now),
            // Reading the board anew has dropped the proposal that this key was to accept.
            (Command::Edit | Command::New, None) if self.panes.focus != BACKLOG => {
                return Err(error!("the store has changed since the proposal was made")
                    .hint("propose again"));
            }
            (Command::Edit | Command::New, _) => take_in(board, self.chosen(), now)?,
            _ => return Ok(None),
        };
        Ok(Some(intent))
    }
}

fn refuse_if_past(board: &Board, now: Slot) -> Result<()> {
    if board.time().end <= now {
        return Err(error!("this week has passed"));
    }
    Ok(())
}

fn propose(board: &Board, now: Slot) -> Result<Vec<Placement>> {
    if board.lock.is_some() {
        return Err(error!("this week is locked").hint("unlock it first, or move work by hand"));
    }
    refuse_if_past(board, now)?;
    let placements = board.propose(now);
    if placements.is_empty() {
        return Err(error!("there is no ready work to schedule")
            .hint("the backlog says what each job waits for"));
    }
    Ok(placements)
}

fn count_fitting(placements: &[Placement]) -> usize {
    placements.iter().filter(|placement| placement.time.is_ok()).count()
}

/// Such as "WR-3 will be late". None if all that is placed ends in time.
fn lateness(board: &Board, placements: &[Placement]) -> Option<String> {
    let times: HashMap<_, _> = placements.iter().map(|it| (it.id, &it.time)).collect();
    let mut late = Vec::new();
    for job in board.jobs() {
        let mut its_times = job.items.iter().filter_map(|item| times.get(&item.id)?.as_ref().ok());
        if its_times.any(|time| job.is_late(time)) {
            late.push(&job.request.request_id);
        }
    }
    (!late.is_empty()).then(|| format!("{} will be late", few(&late)))
}

fn describe(board: &Board, proposal: &[Placement]) -> String {
    let fitting = count_fitting(proposal);
    let mut message = format!("Proposed {}", count(fitting, "activity"));
    if let Some(lateness) = lateness(board, proposal) {
        message += &format!("; {lateness}");
    }
    if fitting < proposal.len() {
        message += &format!("; the backlog says why {} did not fit", proposal.len() - fitting);
    }
    message
}

fn accept(placements: Vec<Placement>, monday: NaiveDate) -> Intent {
    Intent::change(move |planner| {
        planner.accept(&placements)?;
        let activities = count(count_fitting(&placements), "activity");
        Ok(Done::new(format!("Scheduled {activities} in the week of {monday}")))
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
    let activities: Vec<_> = board.scheduled().into_iter().map(|(_, item, _)| item.id).collect();
    Intent::change(move |planner| {
        planner.lock_week(monday, &activities)?;
        let activities = count(activities.len(), "activity");
        Ok(Done::new(format!("Locked the week of {monday} with {activities}")))
    })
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
            planner.schedule(id, None)?;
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

fn move_by_days(board: &Board, chosen: Vec<Ref>, by: i64, now: Slot) -> Result<Option<Intent>> {
    let activities: Vec<Id<Activity>> = chosen.iter().filter_map(|item| item.to()).collect();
    let placements = board.moved_a_day(&activities, by, now)?;
    let to = match &placements[..] {
        [] => return Ok(None),
        [Placement { time: Ok(time), .. }] if chosen.len() == 1 => {
            time.start.day().format("to %A %-d %B").to_string()
        }
        _ => "by a day".into(),
    };
    let lateness = lateness(board, &placements);
    Ok(Some(Intent::change(move |planner| {
        planner.accept(&placements)?;
        if let Some(lateness) = lateness {
            planner.warn(lateness);
        }
        let summary = format!("Moved {} {to}", label::several(planner.db(), &chosen)?);
        Ok(Done { summary, subject: only(&chosen) })
    })))
}

fn take_in(board: &Board, requests: Vec<Ref>, now: Slot) -> Result<Intent> {
    refuse_if_past(board, now)?;
    let ids: Vec<Id<WorkRequest>> = requests.iter().filter_map(|item| item.to()).collect();
    if let Some(job) = board.jobs().find(|job| job.is_deferred && ids.contains(&job.request.id)) {
        return Err(
            error!("{} is deferred", job.request.request_id).hint("give it another status first")
        );
    }
    let TakenIn { placements, first_misfit } = board.take_in(&ids, now);
    let Some(first) = placements.first().map(|placement| placement.id) else {
        return Err(error!("there is no activity to schedule yet").hint("plan the request first"));
    };
    let lateness = lateness(board, &placements);
    Ok(Intent::change(move |planner| {
        planner.accept(&placements)?;
        if let Some(lateness) = lateness {
            planner.warn(lateness);
        }
        if let Some((activity, reason)) = first_misfit {
            planner.warn(format!("{activity} does not fit: {reason}"));
        }
        let summary = format!("Scheduled {}", label::several(planner.db(), &requests)?);
        let subject = if requests.len() == 1 { Some(first.into()) } else { None };
        Ok(Done { summary, subject })
    }))
}
