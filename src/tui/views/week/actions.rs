//! What each command means in the week.

use crate::language::phrase;
use crate::tui::forms::{FileForm, PlanningForm, RequestForm, ScheduleForm, WorkDoneForm};
use chrono::{NaiveDate, TimeDelta};
use itertools::Itertools;

use super::{BACKLOG, LOAD, SCHEDULE, TIME_OFF, WeekView};
use crate::error::{Result, error};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, ResourceItem, WorkRequest};
use crate::model::entity::{Entity, Id, Ref};

use crate::plan::time::{HALF_HOUR, Minutes};
use crate::tui::command::Command;
use crate::tui::forms::{FormKind, steps};
use crate::tui::intent::Intent;
use crate::tui::views::{ViewContext, needs};
use crate::work::schedule::people::PersonId;
use crate::work::schedule::week::{Board, ByHand, RequestAndActivity};
use crate::work::section::Section;

impl WeekView {
    fn chosen(&self) -> Vec<Ref> {
        self.panes.focused().table.chosen()
    }

    /// The activity under the cursor of the schedule.
    fn current(&self) -> Option<RequestAndActivity<'_>> {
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
            return matches!(command, Edit | Back | People).then_some(Intent::Here(command));
        }
        let item = self.panes.focused().table.item();
        let open = |form| Some(Intent::Open(form));
        match (self.panes.focus, command) {
            (_, Propose) => Some(propose(self.monday, false)),
            (_, Lock | NextWeek | PreviousWeek | People) => Some(Intent::Here(command)),
            (_, Left) => Some(Intent::Here(PreviousWeek)),
            (_, Right) => Some(Intent::Here(NextWeek)),
            (_, Stop) => open(ScheduleForm::NewStop(self.monday).into()),
            (_, Export) => {
                let week = Some(self.monday);
                let who = item.and_then(Ref::to);
                open(
                    FileForm::Export { query: self.filter.clone(), marked: Vec::new(), week, who }
                        .into(),
                )
            }
            (SCHEDULE, _) if self.shows_people => self.meaning_among_people(command),
            (_, NewJob) => open(RequestForm::NewJob.into()),
            (_, Fix) => open(RequestForm::QuickFix(Vec::new()).into()),
            (BACKLOG, Estimate) if item.is_some() => {
                open(PlanningForm::Estimate(ids(&self.chosen())).into())
            }
            (BACKLOG, OnHand) if item.is_some() => Some(needs::all_on_hand(ids(&self.chosen()))),
            (BACKLOG, Status) if item.is_some() => {
                open(RequestForm::SetStatus(self.chosen()).into())
            }
            (LOAD, Details) => Some(look_ahead()),
            (SCHEDULE, Permit) => open(WorkDoneForm::Permit(item?).into()),
            (SCHEDULE, Results) => open(WorkDoneForm::Results(item?).into()),
            (_, Failure) => open(WorkDoneForm::Failure(self.current_request()?).into()),
            (_, Print) => open(FileForm::Print(vec![self.current_request()?]).into()),
            (_, Details) => Some(Intent::Details(self.current_request()?.into())),
            (_, Shortest) => open(ScheduleForm::Shortest(self.current_request()?).into()),
            (_, Plan) => Some(steps::plan(self.current_request()?)),
            (SCHEDULE, _) => self.meaning_in_schedule(command),
            (BACKLOG, Edit | New) if item.is_some() => Some(Intent::Here(command)),
            (LOAD, New) => open(ScheduleForm::Craft(None).into()),
            (LOAD, Delete) if self.has_people(item?.to()?) => Some(Intent::Say(
                tr!("This craft consists of named people; edit them on the board of people").into(),
            )),
            (LOAD, Edit) => open(ScheduleForm::Craft(Some(item?.to()?)).into()),
            (LOAD, Delete) => Some(delete_craft(item?.to()?)),
            (TIME_OFF, New) => open(ScheduleForm::Absence(None).into()),
            (TIME_OFF, Edit) => match item?.to() {
                Some(absence) => open(ScheduleForm::Absence(Some(absence)).into()),
                None => open(ScheduleForm::EditStop(item?.to()?).into()),
            },
            (TIME_OFF, Delete) => Intent::delete(self.chosen()),
            _ => None,
        }
    }

    fn has_people(&self, craft: Id<ResourceItem>) -> bool {
        let mut crafts = self.board().into_iter().flat_map(|board| &board.roster.crafts);
        crafts.any(|it| it.item == craft && !it.is_head_count && !it.workers.is_empty())
    }

    fn meaning_among_people(&self, command: Command) -> Option<Intent> {
        let person = self.panes.all[SCHEDULE].table.item().and_then(Ref::to);
        Some(match command {
            Command::New => Intent::Open(ScheduleForm::Shifts(None).into()),
            Command::Edit => Intent::Open(ScheduleForm::Shifts(Some(person?)).into()),
            Command::Status => Intent::Open(ScheduleForm::Away(person?).into()),
            Command::Delete if person.is_some() => leave_roster(self.chosen()),
            Command::Details if person.is_some() => Intent::Here(command),

            _ => return None,
        })
    }

    fn meaning_in_schedule(&self, command: Command) -> Option<Intent> {
        // Work is added from the backlog, which is the next pane.
        if command == Command::New {
            return Some(Intent::Run(Command::NextPane));
        }
        // A routine that is due but not raised also has a row. That row has no activity.
        let Some((job, item)) = self.current() else {
            let routine = self.panes.all[SCHEDULE].table.item()?;
            return (command == Command::Edit).then_some(Intent::GoTo(routine));
        };
        let mut chosen = self.chosen();
        chosen.retain(|item| item.to::<Activity>().is_some());
        Some(match command {
            Command::DayEarlier | Command::DayLater | Command::Earlier | Command::Later => {
                Intent::Here(command)
            }
            Command::Move => Intent::Open(ScheduleForm::Move(item.id).into()),
            Command::Book => Intent::Open(WorkDoneForm::Book(item.id).into()),
            Command::Note => Intent::Open(RequestForm::AddNote(chosen).into()),
            Command::Edit if !self.panes.all[SCHEDULE].table.marks.is_empty() => {
                Intent::Open(PlanningForm::EditActivities(chosen).into())
            }
            Command::Edit => {
                Intent::Open(PlanningForm::EditActivity(Some(job.request.id), item.id).into())
            }
            Command::Complete => Intent::Open(FormKind::complete(&chosen)?),
            Command::Status => Intent::Open(RequestForm::SetStatus(chosen).into()),
            Command::Assign => {
                Intent::Open(PlanningForm::Assign { on: chosen, offered: Vec::new() }.into())
            }
            Command::Pin => pin(ids(&chosen), !item.is_pinned),
            Command::Delete => Intent::change(move |planner| planner.unschedule_all(&ids(&chosen))),
            _ => return None,
        })
    }

    /// Carries out a command that needs the view's state or its board, and returns the next intent, if any.
    pub(super) fn work_out(
        &mut self,
        desk: ViewContext,
        command: Command,
    ) -> Result<Option<Intent>> {
        if let Command::NextWeek | Command::PreviousWeek = command {
            self.monday += TimeDelta::weeks(if command == Command::NextWeek { 1 } else { -1 });
            return Ok(None);
        }
        if command == Command::People {
            self.shows_people = !self.shows_people;
            self.panes.focus = SCHEDULE;
            self.panes.all[SCHEDULE].table = Default::default();
            return Ok(None);
        }
        self.read(desk)?;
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
            (Command::DayEarlier, _) => place(board.moved_a_day(&ids(&self.chosen()), -1)?),
            (Command::DayLater, _) => place(board.moved_a_day(&ids(&self.chosen()), 1)?),
            (Command::Earlier, _) => nudge(board, &self.chosen(), -HALF_HOUR)?,
            (Command::Later, _) => nudge(board, &self.chosen(), HALF_HOUR)?,
            (Command::Details, _) => {
                return Ok(self.panes.all[SCHEDULE]
                    .table
                    .item()
                    .and_then(|it| diary(board, it.to()?)));
            }
            (Command::Edit | Command::New, _) => place(board.take_in(&ids(&self.chosen()))?),
            _ => return Ok(None),
        };
        Ok(Some(intent))
    }
}

/// Starts the long task that proposes a schedule. `is_again` means that a change to the week made the
/// last proposal invalid.
pub fn propose(monday: NaiveDate, is_again: bool) -> Intent {
    Intent::long_task(tr!("Scheduling the week of {monday}", monday), move |site, progress| {
        let proposal = site.propose(monday, progress)?;
        if proposal.is_repair() && proposal.changes_to_review().is_empty() {
            let board = &proposal.board;
            return Ok(Intent::Say(match board.first_fault(|item| board.is_in_week(item)) {
                Some(fault) => {
                    tr!("A repair keeps what is pinned, begun or assigned by hand. {fault}", fault)
                }
                None => tr!("This week is locked, and nothing in it needs repair").into(),
            }));
        }
        if proposal.changes.is_empty() && !proposal.is_any_change() {
            return Err(error!("there is no ready work to schedule")
                .hint(phrase!("the backlog says what each job waits for")));
        }
        let mut message = proposal.describe();
        if is_again {
            message = tr!("The week has changed, so it was worked out again. {message}", message);
        }
        Ok(Intent::Proposed(Box::new(proposal), message))
    })
}

fn look_ahead() -> Intent {
    Intent::long_task(tr!("Looking ahead").into(), |site, _| {
        Ok(Intent::ShowText(
            tr!("The next 13 weeks, in hours").into(),
            site.look_ahead()?.sections(),
        ))
    })
}

fn lock_or_unlock(board: &Board) -> Intent {
    let monday = board.monday;
    let is_locked = board.lock.is_some();
    Intent::change(
        move |planner| {
            if is_locked { planner.unlock_week(monday) } else { planner.lock_week(monday) }
        },
    )
}

fn delete_craft(item: Id<ResourceItem>) -> Intent {
    Intent::change(move |planner| planner.delete_head_count(item))
}

fn pin(activities: Vec<Id<Activity>>, is_pinned: bool) -> Intent {
    Intent::change(move |planner| planner.pin_all(&activities, is_pinned))
}

fn place(by_hand: ByHand) -> Intent {
    Intent::change(move |planner| planner.place(&by_hand))
}

fn ids<E: Entity>(items: &[Ref]) -> Vec<Id<E>> {
    items.iter().filter_map(|item| item.to()).collect()
}

fn nudge(board: &Board, chosen: &[Ref], by: Minutes) -> Result<Intent> {
    let activities = ids(chosen);
    let moved = board.moved_by(&activities, by)?;
    Ok(Intent::change(move |planner| planner.nudge_activities(&activities, &moved)))
}

fn leave_roster(people: Vec<Ref>) -> Intent {
    Intent::change(move |planner| planner.take_off_roster(&ids(&people)))
}

/// A person's week as text, day by day.
fn diary(board: &Board, person: PersonId) -> Option<Intent> {
    let worker = board.roster.worker_of(person)?;
    let scheduled = board.scheduled();
    let mut sections = Vec::new();
    for day in board.days() {
        let mut lines = Vec::new();
        for &(job, item) in scheduled.iter().filter(|(_, item)| item.people().contains(&worker)) {
            for span in item.spans_of(worker).parts_within(board.roster.worker(worker).day(day)) {
                let request = &job.request;
                lines.push((
                    span,
                    vec![
                        span.by_the_clock(),
                        request.request_id.to_string(),
                        request.assets.clone(),
                        item.name.clone(),
                    ],
                ));
            }
        }
        lines.sort();
        if !lines.is_empty() {
            sections.push(Section::new(
                day.written("%A %-d %B").to_string(),
                lines.into_iter().map(|(_, line)| line).collect(),
            ));
        }
    }
    let name = &board.roster.members[worker].name;
    if sections.is_empty() {
        return Some(Intent::Say(tr!("{name} has no work in this week", name)));
    }
    Some(Intent::ShowText(tr!("The week of {name}", name), sections))
}
