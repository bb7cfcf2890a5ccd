//! The view of job plans and of preventive work.

use chrono::{NaiveDate, TimeDelta};
use ratatui::layout::Constraint::{Fill, Percentage};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Span;

use super::{Panes, PlacedPane, View, ViewContext, is_wide, needs};
use crate::error::Result;
use crate::exchange::TableKind;
use crate::language::{self, marked, tr, translate_as};
use crate::model::arm::{ActivityMethod, Kind, PreventivePlan};
use crate::model::entity::{Id, Ref};
use crate::model::text::rounded;
use crate::model::text::{few, join, join_with_dots, or_empty, search_form};
use crate::model::words::AD_HOC;
use crate::tui::attachments;
use crate::tui::command::Command;
use crate::tui::forms::{FileForm, PlanningForm, RegisterForm, ScheduleForm};
use crate::tui::intent::{Choice, Intent};
use crate::tui::style::{self, BAD, WARNING, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::checks;
use crate::work::activities::needs::Needs;
use crate::work::activities::{job_plan, needs_stop};
use crate::work::label::longs;
use crate::work::plant::register::Register;
use crate::work::reports::sheet;
use crate::work::schedule::preventive::{self, Coming, Routine, RoutineState, StateChange};

const PREVENTIVE: usize = 0;
const FORECAST: usize = 1;
const JOB_PLANS: usize = 2;
const STEPS: usize = 3;
const RESOURCES: usize = 4;
const FORECAST_WEEKS: i64 = 13;

pub struct PlansView {
    panes: Panes,
    filter: String,
    /// The needs of the job plan under the cursor, and those of its steps.
    needs: Needs,
}

impl PlansView {
    pub fn new() -> Self {
        let mut panes = Panes::new(
            &[
                tr!("Preventive work"),
                tr!("Forecast"),
                tr!("Job plans"),
                tr!("Steps"),
                tr!("Required resources"),
            ],
            PREVENTIVE,
        );
        panes.all[JOB_PLANS].leads = true;
        panes.all[STEPS].has_pointer = true;
        Self { panes, filter: String::new(), needs: Needs::default() }
    }

    fn plan(&self) -> Option<Id<ActivityMethod>> {
        self.panes.all[JOB_PLANS].table.item()?.to()
    }

    fn is_shown(&self, texts: &[&str]) -> bool {
        let text = search_form(&texts.join(" "));
        search_form(&self.filter).split_whitespace().all(|word| text.contains(word))
    }

    /// Fills the list of preventive work and its forecast.
    fn fill_preventive(&mut self, desk: ViewContext) -> Result<()> {
        let site = desk.site;
        let today = site.today();
        let until = today + TimeDelta::weeks(FORECAST_WEEKS);
        let mut routines = preventive::routines(site.db(), &site.settings, today)?;
        let is_due = |coming: &Coming| coming.is_to_raise;
        let to_raise = routines.iter().flat_map(|it| it.coming(today).take_while(is_due)).count();
        self.panes.all[PREVENTIVE].note =
            if to_raise == 0 { String::new() } else { tr!("{to_raise} to raise now", to_raise) };
        routines.retain(|Routine { plan, asset, state, .. }| {
            let halt =
                if *state == RoutineState::Running { "" } else { language::word(state.word()) };
            let kind = if plan.is_statutory == Some(true) { tr!("statutory") } else { "" };
            self.is_shown(&[&plan.id, asset, &plan.description, halt, kind])
        });
        self.fill_routines(desk, &routines)?;
        self.fill_forecast(today, &preventive::forecast(&routines, today, until));
        Ok(())
    }

    fn fill_routines(&mut self, desk: ViewContext, routines: &[Routine]) -> Result<()> {
        let today = desk.site.today();
        let missed = desk.site.db().missed_in_a_row(today)?;
        let mut rows = Vec::new();
        let mut captions = Vec::new();
        for routine in routines {
            let Routine { id, plan, asset, rule, .. } = routine;
            let every = rule.every.shown();
            let every =
                if plan.is_floating { tr!("{every}, floating", every) } else { every.to_string() };
            let every =
                if rule.is_statutory { format!("{every}, {}", tr!("statutory")) } else { every };
            let last = match missed.get(id) {
                Some(missed @ 1..) => span(tr!("{missed} missed", missed), BAD),
                _ => style::status(routine.last_status.as_ref()),
            };
            captions.push(quiet(or_empty(meter_caption(routine, today))).into());
            let next = next_cell(routine, today);
            let cells =
                [plain(&plan.id), plain(asset), plain(every), next, last, plain(&plan.description)];
            rows.push(Row::new(*id, cells));
        }
        let columns = vec![
            Column::new(tr!("ID")),
            Column::new(tr!("Asset")),
            Column::new(tr!("Every")),
            Column::new(tr!("Next")).right(),
            Column::new(tr!("Last")).keep_priority(1),
            Column::new(tr!("Work")).elastic(20),
        ];
        let pane = &mut self.panes.all[PREVENTIVE];
        pane.captions = captions;
        pane.table.fill(columns, rows);
        pane.text = vec![desk.advice(
            marked!("In this pane, {} adds work that recurs on some assets."),
            &[Command::New],
        )];
        Ok(())
    }

    fn fill_forecast(&mut self, today: NaiveDate, forecast: &[Coming]) {
        let mut rows = Vec::new();
        for coming in forecast {
            let Routine { id, plan, asset, .. } = coming.routine;
            let raised = if coming.is_to_raise {
                span(tr!("now"), WARNING)
            } else {
                quiet(style::day(coming.raised_on, today))
            };
            let cells = [due_cell(coming, today), raised, plain(asset), plain(&plan.description)];
            rows.push(Row::new(*id, cells));
        }
        let columns = vec![
            Column::new(tr!("Due")).right(),
            Column::new(tr!("Raise")).right(),
            Column::new(tr!("Asset")),
            Column::new(tr!("Work")).elastic(20),
        ];
        let pane = &mut self.panes.all[FORECAST];
        pane.table.fill(columns, rows);
        pane.note = tr!("{n} week" | "{n} weeks", n = FORECAST_WEEKS as usize);
    }

    fn fill_job_plans(&mut self, desk: ViewContext) -> Result<()> {
        let db = desk.site.db();
        let mut rows = Vec::new();
        for entry in Register::Methods.entries(db)? {
            if entry.key == AD_HOC || !self.is_shown(&[&entry.key, &entry.detail]) {
                continue;
            }
            let plan = Id::new(entry.item.instance);
            let (steps, labour) = sheet::plan_outline(db, plan)?;
            let usual = desk.site.usual_hours(plan)?.map(|(hours, jobs)| {
                tr!(
                    "took {hours} h in {n} job" | "took {hours} h, the median of {n} jobs",
                    n = jobs,
                    hours = rounded(hours)
                )
            });
            let cells = [
                plain(entry.key),
                plain(steps),
                plain(labour),
                plain(or_empty(usual)),
                quiet(entry.detail),
            ];
            rows.push((job_plan::has_steps(db, plan)?, Row::new(entry.item, cells)));
        }
        // Plans with steps come first.
        rows.sort_by_key(|(has_steps, _)| !has_steps);
        let pane = &mut self.panes.all[JOB_PLANS];
        let columns = vec![
            Column::new("").elastic(20),
            Column::new(""),
            Column::new("").right(),
            Column::new("").keep_priority(2),
            Column::new("").elastic(12).keep_priority(1),
        ];
        pane.table.fill(columns, rows.into_iter().map(|(_, row)| row).collect());
        pane.text = vec![desk.advice(
            marked!("In this pane, {} adds a job plan. On a planned request, {} saves it as one."),
            &[Command::New, Command::SavePlan],
        )];
        self.follow(desk)
    }

    /// Fills the steps and the resources of the job plan under the cursor.
    fn follow(&mut self, desk: ViewContext) -> Result<()> {
        let db = desk.site.db();
        let plan = self.plan();
        let steps = match plan {
            Some(plan) => job_plan::steps(db, plan)?,
            None => Vec::new(),
        };
        let number = |id: &Id<ActivityMethod>| {
            steps.iter().position(|(step, ..)| step == id).map(|at| at + 1)
        };
        let advice = |text| match plan {
            Some(_) => vec![desk.advice(text, &[Command::New])],
            None => Vec::new(),
        };

        let mut rows = Vec::new();
        for (id, step, depth) in &steps {
            let earlier = join(step.after.iter().filter_map(number), " ");
            let after = if earlier.is_empty() { earlier } else { tr!("after {earlier}", earlier) };
            let name = plain(format!("{}{}", "  ".repeat(*depth), step.name));
            let duration = plain(or_empty(step.duration.as_ref().map(|it| it.shown())));
            let needs_stop = needs_stop::read(db, *id)?;
            let checks = Some(checks::of(db, *id)?.len())
                .filter(|&n| n > 0)
                .map(|n| tr!("{n} check" | "{n} checks", n = n));
            let remarks = join_with_dots([
                Some(after),
                needs_stop.then(|| tr!("needs a stop").into()),
                checks,
            ]);
            rows.push(Row::new(*id, [quiet(or_empty(number(id))), name, duration, quiet(remarks)]));
        }
        let columns = vec![
            Column::new("").right(),
            Column::new("").elastic(20),
            Column::new(""),
            Column::new("").keep_priority(1),
        ];
        let pane = &mut self.panes.all[STEPS];
        pane.table.fill(columns, rows);
        pane.note = longs(db, plan.as_slice())?;
        pane.text = advice(marked!("It is done as one activity. In this pane, {} adds a step."));

        let holders = plan.iter().chain(steps.iter().map(|(id, ..)| id));
        self.needs = Needs::of_holders(db, holders.map(|&id| id.into()))?;
        let pane = &mut self.panes.all[RESOURCES];
        needs::fill(desk.site, pane, &self.needs, Vec::new(), |line| {
            Ok(or_empty(line.need.holder.to().and_then(|id| number(&id))))
        })?;
        pane.text = advice(marked!("In this pane, {} adds labour, a part or a tool."));
        for pane in &mut self.panes.all {
            pane.table.drop_lost_marks();
        }
        Ok(())
    }
}

/// Shows the day on which work is due, with a tilde if that is an estimate.
fn due_cell(coming: &Coming, today: NaiveDate) -> Span<'static> {
    let due = style::due(Some(coming.due), true, today);
    if coming.is_estimate { span(format!("~{}", due.content), due.style) } else { due }
}

/// Shows when a routine is next due, or else why it has no due date.
fn next_cell(routine: &Routine, today: NaiveDate) -> Span<'static> {
    if let Some(coming) = routine.coming(today).next() {
        return due_cell(&coming, today);
    }
    match routine.state {
        RoutineState::Running if routine.is_undated(today) => quiet(tr!("no date")),
        RoutineState::Running => quiet(tr!("no more")),
        RoutineState::Paused => span(language::word(routine.state.word()), WARNING),
        RoutineState::Ended | RoutineState::Retired => quiet(language::word(routine.state.word())),
    }
}

/// For a routine that is due by meter, says at which meter totals it is next due, and what the totals are now.
fn meter_caption(routine: &Routine, today: NaiveDate) -> Option<String> {
    let limits = routine.next_limits(today)?;
    let totals = routine.meters.iter().filter_map(|it| Some(it.unit.shown_amount(it.count?.total)));
    let totals = join(totals, tr!(" and "));
    Some(if totals.is_empty() { limits } else { tr!("due {limits}; now {totals}", limits, totals) })
}

fn raise_what_is_due() -> Intent {
    Intent::change(|planner| planner.raise_preventive(planner.today()))
}

/// Opens a menu to pause, resume or end routines. A choice is offered only if it would change at least one routine.
fn state_menu(routines: Vec<Id<PreventivePlan>>) -> Option<Intent> {
    const CHANGES: [(StateChange, &str, &str); 3] = [
        (
            StateChange::Pause,
            marked!("routine" => "Pause"),
            marked!("routine" => "nothing is raised or missed until it is resumed"),
        ),
        (
            StateChange::Resume,
            marked!("routine" => "Resume"),
            marked!("routine" => "it goes on from today"),
        ),
        (
            StateChange::End,
            marked!("routine" => "End"),
            marked!("routine" => "nothing more is raised; its history stays"),
        ),
    ];
    if routines.is_empty() {
        return None;
    }
    Some(Intent::from_store(move |site| {
        let plans = routines.iter().map(|&id| site.db().get(id)).collect::<Result<Vec<_>>>()?;
        let mut choices = Vec::new();
        for (change, name, note) in CHANGES {
            if plans.iter().any(|plan| change.applies_to(plan, site.today())) {
                let ids = routines.clone();
                let intent = Intent::change(move |planner| planner.change_routines(&ids, change));
                choices.push(Choice::new(
                    translate_as("routine", name),
                    translate_as("routine", note),
                    intent,
                ));
            }
        }
        let names: Vec<_> = plans.iter().map(|plan| &plan.id).collect();
        Ok(Intent::Menu(tr!("Status of {names}", names = few(&names)), choices))
    }))
}

impl View for PlansView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        if is_wide(area) {
            let [left, right] = Layout::horizontal([Percentage(55), Fill(1)]).areas(area);
            let frames = Layout::vertical([Fill(2), Fill(3)])
                .areas::<2>(left)
                .into_iter()
                .chain(Layout::vertical([Fill(4), Fill(3), Fill(4)]).areas::<3>(right));
            return frames.enumerate().map(|(pane, frame)| PlacedPane::new(pane, frame)).collect();
        }
        let [top, bottom] = Layout::vertical([Percentage(48), Fill(1)]).areas(area);
        let (upper, tabs) = if self.panes.focus < JOB_PLANS {
            (PREVENTIVE, vec![])
        } else {
            (JOB_PLANS, vec![STEPS, RESOURCES])
        };
        vec![
            PlacedPane { pane: upper, frame: top, tabs: vec![PREVENTIVE, JOB_PLANS] },
            PlacedPane { pane: self.panes.focus.max(upper + 1), frame: bottom, tabs },
        ]
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        let table = &self.panes.focused().table;
        let routines = || table.chosen().into_iter().filter_map(Ref::to).collect::<Vec<_>>();
        Some(Intent::Open(match (self.panes.focus, command) {
            (_, Command::Raise) => return Some(raise_what_is_due()),
            (PREVENTIVE | FORECAST, Command::Export) => {
                FileForm::ExportList(TableKind::Routines).into()
            }
            (_, Command::Export) => FileForm::ExportList(TableKind::JobPlans).into(),
            (PREVENTIVE | FORECAST, Command::New) => ScheduleForm::Preventive(None).into(),
            (PREVENTIVE | FORECAST, Command::Edit) => match routines()[..] {
                [] => return None,
                [only] => ScheduleForm::Preventive(Some(only)).into(),
                _ => ScheduleForm::Routines(routines()).into(),
            },
            (PREVENTIVE | FORECAST, Command::Status) => return state_menu(routines()),
            (PREVENTIVE | FORECAST, Command::Details) => {
                return Some(Intent::Details(table.item()?));
            }
            (PREVENTIVE | JOB_PLANS | STEPS, Command::Delete) => {
                return Intent::delete(table.chosen());
            }
            (JOB_PLANS | STEPS | RESOURCES, Command::Files) => {
                return attachments::menu(self.panes.all[JOB_PLANS].table.chosen());
            }
            (JOB_PLANS | STEPS, Command::Checks) => PlanningForm::Checks(table.item()?).into(),
            (JOB_PLANS | STEPS | RESOURCES, Command::Safety) => {
                RegisterForm::Safety(self.plan()?.into()).into()
            }
            (JOB_PLANS, Command::New) => PlanningForm::NewJobPlan.into(),
            (JOB_PLANS | STEPS | RESOURCES, Command::Plan) => {
                PlanningForm::PlanSteps(self.plan()?).into()
            }
            (JOB_PLANS, Command::Merge) if table.item().is_some() => {
                RegisterForm::MergeEntries(Register::Methods, table.chosen()).into()
            }
            (JOB_PLANS, Command::Edit) => {
                RegisterForm::Entry(Register::Methods, Some(table.item()?)).into()
            }
            (STEPS, Command::New) => PlanningForm::Step(self.plan()?, None).into(),
            (STEPS, Command::Edit) => {
                PlanningForm::Step(self.plan()?, Some(table.item()?.to()?)).into()
            }
            (RESOURCES, _) => {
                let steps = &self.panes.all[STEPS].table;
                let mut holders: Vec<Ref> = steps
                    .rows
                    .iter()
                    .filter_map(|row| row.item)
                    .chain([self.plan()?.into()])
                    .collect();
                holders.sort_by_key(|&holder| Some(holder) != steps.item());
                return needs::intent(command, table, &self.needs, holders);
            }
            _ => return None,
        }))
    }

    fn hints(&self) -> &'static [Command] {
        use Command::*;
        match self.panes.focus {
            PREVENTIVE | FORECAST => &[Raise, New, Edit, Status],
            _ => &[Plan, New, Edit, Delete],
        }
    }

    fn command_label(&self, command: Command) -> Option<&'static str> {
        (command == Command::Plan).then_some(tr!("edit the steps"))
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        self.fill_preventive(desk)?;
        self.fill_job_plans(desk)?;
        let Some(subject) = subject else { return Ok(()) };
        if self.panes.all[JOB_PLANS].table.select(subject) {
            self.follow(desk)?;
        }
        for pane in [PREVENTIVE, STEPS, RESOURCES] {
            self.panes.all[pane].table.select(subject);
        }
        if subject.kind == Kind::PreventivePlan {
            self.panes.focus = PREVENTIVE;
        }
        Ok(())
    }

    fn move_by(&mut self, desk: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        if self.panes.focus != JOB_PLANS {
            return Ok(());
        }
        for pane in &mut self.panes.all[STEPS..] {
            pane.table = Default::default();
        }
        self.follow(desk)
    }

    fn filter(&self) -> &str {
        &self.filter
    }

    fn set_filter(&mut self, desk: ViewContext, text: &str) -> Result<()> {
        self.filter = text.trim().into();
        self.refresh(desk, None)
    }
}
