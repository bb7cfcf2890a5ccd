//! What each command means in the week.

use chrono::TimeDelta;

use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, Week};
use crate::error::{Result, error};
use crate::model::arm::Activity;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::text::count;
use crate::plan::roster::Slot;
use crate::tui::command::Command;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::views::ViewContext;
use crate::work::schedule::week::{
    Board, Placement, PlannedActivity, PlannedRequest, Reason, crafts,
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

    pub(super) fn meaning(&self, command: Command) -> Option<Intent> {
        let (here, item) = (Intent::Here(command), self.panes.focused().table.item());
        if self.proposal.is_some() {
            return matches!(command, Command::Edit | Command::Back).then_some(here);
        }
        let request = || self.current().map(|(job, _)| job.request.id).or(item?.to());
        Some(Intent::Open(match (self.panes.focus, command) {
            (_, Command::Propose | Command::Lock | Command::NextWeek | Command::PreviousWeek) => {
                return Some(here);
            }
            (_, Command::Export) => FormKind::Export {
                query: String::new(),
                marked: Vec::new(),
                week: Some(self.monday),
            },
            (_, Command::Details) => return Some(Intent::Details(request()?.into())),
            (_, Command::Shortest) => FormKind::Shortest(request()?),
            (SCHEDULE, Command::Left | Command::Right)
            | (BACKLOG, Command::Edit | Command::New) => return item.map(|_| here),
            (_, Command::Left) => return Some(Intent::Here(Command::PreviousWeek)),
            (_, Command::Right) => return Some(Intent::Here(Command::NextWeek)),
            (SCHEDULE, Command::New) => return Some(Intent::Run(Command::NextPane)),
            (SCHEDULE, Command::Edit) => FormKind::EditActivity(Some(request()?), item?.to()?),
            (SCHEDULE, Command::Complete) if self.chosen().len() == 1 => {
                FormKind::Complete(self.chosen()[0].to()?)
            }
            (SCHEDULE, Command::Status | Command::Complete) => {
                item.map(|_| FormKind::SetStatus(self.chosen()))?
            }
            (SCHEDULE, Command::Assign) => {
                item.map(|_| FormKind::Assign { on: self.chosen(), offered: Vec::new() })?
            }
            (SCHEDULE, Command::Pin | Command::Delete) => {
                return Some(pin_or_unschedule(
                    command,
                    self.chosen(),
                    !self.current()?.1.is_pinned,
                ));
            }
            (LOAD, Command::New) => FormKind::Craft(None),
            (LOAD, Command::Edit) => FormKind::Craft(Some(item?.to()?)),
            (LOAD, Command::Delete) => {
                let item = item?.to()?;
                return Some(Intent::change(move |planner| {
                    let craft = crafts::of_item(planner.db(), item)?.ok_or_else(|| {
                        error!("it has no head count, and is listed since work asks for it")
                    })?;
                    planner.delete_all(&[craft.0.into()])
                }));
            }
            (TIME_OFF, Command::New) => FormKind::Absence(None),
            (TIME_OFF, Command::Edit) => FormKind::Absence(Some(item?.to()?)),
            (TIME_OFF, Command::Delete) => return Intent::delete(self.chosen()),
            _ => return None,
        }))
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
        let (Some((board, _)), now, monday) = (&self.board, desk.site.slot_now(), self.monday)
        else {
            return Ok(None);
        };
        let has_passed = || error!("this week has passed");
        Ok(Some(match (command, self.proposal.take()) {
            (Command::Edit, Some(placements)) => {
                let summary = format!(
                    "Scheduled {} in the week of {monday}",
                    count(placements.iter().filter(|it| it.time.is_ok()).count(), "activity")
                );
                self.panes.focus = SCHEDULE;
                Intent::change(move |planner| {
                    planner.accept(&placements).map(|()| Done::new(summary))
                })
            }
            (Command::Propose, _) if board.lock.is_some() => {
                return Err(
                    error!("this week is locked").hint("unlock it first, or move work by hand")
                );
            }
            (Command::Propose, _) if board.time().end <= now => return Err(has_passed()),
            (Command::Propose, _) => {
                let placements = board.propose(now);
                if placements.is_empty() {
                    return Err(error!("there is no ready work to schedule")
                        .hint("the backlog says what each job waits for"));
                }
                let fitting = placements.iter().filter(|placement| placement.time.is_ok()).count();
                let rest = if fitting < placements.len() {
                    format!("; the backlog says why {} did not fit", placements.len() - fitting)
                } else {
                    String::new()
                };
                self.proposal = Some(placements);
                Intent::Say(format!("Proposed {}{rest}", count(fitting, "activity")))
            }
            (Command::Lock, _) => match board.lock {
                Some(lock) => Intent::change(move |planner| {
                    planner.delete(lock.into()).map(|()| {
                        Done::new(format!(
                            "Unlocked the week of {monday}, and dropped its baseline"
                        ))
                    })
                }),
                None => {
                    let activities: Vec<_> =
                        board.scheduled().into_iter().map(|(_, item, _)| item.id).collect();
                    let summary = format!(
                        "Locked the week of {monday} with {}",
                        count(activities.len(), "activity")
                    );
                    Intent::change(move |planner| {
                        planner.lock_week(monday, &activities).map(|()| Done::new(summary))
                    })
                }
            },
            (Command::Left | Command::Right, _) => {
                return moved(
                    board,
                    &self.chosen(),
                    if command == Command::Right { 1 } else { -1 },
                    now,
                );
            }
            (Command::Edit | Command::New, None) if self.panes.focus != BACKLOG => {
                return Err(error!("the store has changed since the proposal was made")
                    .hint("propose again"));
            }
            (Command::Edit | Command::New, _) if board.time().end <= now => {
                return Err(has_passed());
            }
            (Command::Edit | Command::New, _) => taken_in(board, &self.chosen(), now)?,
            _ => return Ok(None),
        }))
    }
}

fn pin_or_unschedule(command: Command, activities: Vec<Ref>, is_pinned: bool) -> Intent {
    Intent::change(move |planner| {
        let verb = match (command, is_pinned) {
            (Command::Delete, _) => "Unscheduled",
            (_, true) => "Pinned",
            (_, false) => "Unpinned",
        };
        for id in activities.iter().filter_map(|activity| activity.to()) {
            if command == Command::Delete {
                planner.schedule(id, None)
            } else {
                planner.pin(id, is_pinned)
            }?;
        }
        Ok(Done {
            summary: format!("{verb} {}", label::several(planner.db(), &activities)?),
            subject: only(&activities),
        })
    })
}

fn only(items: &[Ref]) -> Option<Ref> {
    items.first().copied().filter(|_| items.len() == 1)
}

/// Moves activities by a working day: into the first gap of that day, or else to its start, where the load will show.
fn moved(board: &Board, chosen: &[Ref], by: i64, now: Slot) -> Result<Option<Intent>> {
    let (roster, mut placements) = (&board.crafts.roster, Vec::new());
    for (job, item) in board.items().filter(|(_, item)| chosen.contains(&item.id.into())) {
        if item.is(ActivityState::Completed) {
            return Err(error!("{} is done, and stays where it is", item.label.0));
        }
        let (Some(start), shift) = (item.start, board.task(job, item).shift(roster)) else {
            continue;
        };
        let mut days = (1..=366).map(|days| start.day() + TimeDelta::days(days * by));
        let day = days
            .find(|&day| roster.is_workday(shift, day))
            .ok_or_else(|| error!("the crafts of {} share no working day", item.label.0))?;
        let from = Slot::first_of(day);
        let gap = board
            .fit(&[item.id], from, now)
            .pop()
            .and_then(|placement| placement.time.ok())
            .filter(|time| time.start.day() == day);
        placements.push((
            Placement { id: item.id, time: Ok(gap.unwrap_or(board.span(job, item, from))) },
            day,
        ));
    }
    let (chosen, Some(&(_, day))) = (chosen.to_vec(), placements.first()) else { return Ok(None) };
    let placements: Vec<Placement> =
        placements.into_iter().map(|(placement, _)| placement).collect();
    Ok(Some(Intent::change(move |planner| {
        planner.accept(&placements)?;
        let to = if chosen.len() == 1 {
            day.format("to %A %-d %B").to_string()
        } else {
            "by a day".into()
        };
        Ok(Done {
            summary: format!("Moved {} {to}", label::several(planner.db(), &chosen)?),
            subject: only(&chosen),
        })
    })))
}

/// Puts the waiting work of these requests into the week. What does not fit goes in all the same, one
/// activity after another, since the planner has asked for it; the load then shows where.
fn taken_in(board: &Board, requests: &[Ref], now: Slot) -> Result<Intent> {
    let is_chosen = |(job, item): &(&PlannedRequest, &PlannedActivity)| {
        requests.contains(&job.request.id.into()) && board.is_waiting(job, item, now)
    };
    let items: Vec<_> = board.items().filter(is_chosen).collect();
    let ids: Vec<Id<Activity>> = items.iter().map(|(_, item)| item.id).collect();
    if ids.is_empty() {
        return Err(error!("there is no activity to schedule yet").hint("plan the request first"));
    }
    let from = board.time().start.max(now);
    let fitted = board.fit(&ids, from, now);
    let (mut placements, mut warnings): (Vec<Placement>, _) = (Vec::new(), Vec::new());
    for (job, item) in items {
        let ends = placements
            .iter()
            .filter(|it| item.after.contains(&it.id))
            .filter_map(|it| Some(it.time.as_ref().ok()?.end));
        let ready = ends.max().unwrap_or(from);
        let time = fitted
            .iter()
            .find(|it| it.id == item.id)
            .map_or(Err(Reason::NoEstimate), |it| it.time.clone());
        warnings.extend(
            time.as_ref()
                .err()
                .filter(|_| warnings.is_empty())
                .map(|reason| format!("{} does not fit: {reason}", item.label.0)),
        );
        placements.push(Placement {
            id: item.id,
            time: Ok(time
                .ok()
                .filter(|time| time.start >= ready)
                .unwrap_or(board.span(job, item, ready))),
        });
    }
    let requests = requests.to_vec();
    Ok(Intent::change(move |planner| {
        planner.accept(&placements)?;
        warnings.into_iter().for_each(|warning| planner.warn(warning));
        Ok(Done {
            summary: format!("Scheduled {}", label::several(planner.db(), &requests)?),
            subject: only(&requests).map(|_| ids[0].into()),
        })
    }))
}
