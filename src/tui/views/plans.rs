//! The view of job plans and of preventive work.

use chrono::TimeDelta;
use ratatui::layout::Constraint::{Fill, Percentage};
use ratatui::layout::{Layout, Rect};

use super::{Panes, Placed, View, ViewContext, is_wide, needs};
use crate::error::{Result, error};
use crate::model::arm::{ActivityMethod, Kind, PreventivePlan};
use crate::model::entity::{Id, Ref};
use crate::model::text::{count, fold, join, or_empty};
use crate::model::words::AD_HOC;
use crate::tui::command::Command;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::style::{self, BAD, WARNING, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::work::activities::job_plan;
use crate::work::activities::needs::Needs;
use crate::work::plant::register::Register;
use crate::work::reports::sheet::{self, longs};
use crate::work::schedule::preventive;
use crate::work::{Done, Site, label};

const PREVENTIVE: usize = 0;
const FORECAST: usize = 1;
const JOB_PLANS: usize = 2;
const STEPS: usize = 3;
const RESOURCES: usize = 4;
const FORECAST_WEEKS: i64 = 13;

pub struct Plans {
    panes: Panes,
    filter: String,
    /// Of the job plan under the cursor, and of its steps.
    needs: Needs,
}

impl Plans {
    pub fn new() -> Self {
        let mut panes = Panes::new(
            &["Preventive work", "Forecast", "Job plans", "Steps", "Required resources"],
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
        let text = fold(&texts.join(" "));
        fold(&self.filter).split_whitespace().all(|word| text.contains(word))
    }

    fn fill_preventive(&mut self, desk: ViewContext) -> Result<()> {
        let (site, today) = (desk.site, desk.site.today());
        let coming = preventive::forecast(
            site.db(),
            &site.settings,
            today,
            today + TimeDelta::weeks(FORECAST_WEEKS),
        )?;
        let due = |it: &preventive::Coming| {
            let due = style::due(Some(it.due), true, today);
            span(format!("{}{}", if it.is_estimate { "~" } else { "" }, due.content), due.style)
        };
        let (mut plans, mut rows) = (Vec::new(), Vec::new());
        for (id, plan) in site.db().all::<PreventivePlan>()? {
            let asset = label::short(site.db(), plan.asset)?;
            if self.is_shown(&[&plan.id, &asset, &plan.description]) {
                let next = coming.iter().find(|it| it.plan == id).map_or(plain(""), due);
                let every =
                    format!("{}{}", plan.every, if plan.is_floating { ", floating" } else { "" });
                rows.push(Row::new(
                    id,
                    [
                        plain(&plan.id),
                        plain(&asset),
                        plain(every),
                        next,
                        last_time(site, id)?,
                        plain(&plan.description),
                    ],
                ));
                plans.push((id, plan, asset));
            }
        }
        let pane = &mut self.panes.all[PREVENTIVE];
        let columns = [
            Column::new("ID"),
            Column::new("Asset"),
            Column::new("Every"),
            Column::new("Next").right(),
            Column::new("Last").worth(1),
        ];
        pane.table
            .fill(columns.into_iter().chain([Column::new("Work").elastic(20)]).collect(), rows);
        let is_due = |it: &&preventive::Coming| it.raised_on <= today && !it.is_estimate;
        pane.note = or_empty(
            Some(coming.iter().filter(is_due).count())
                .filter(|&due| due > 0)
                .map(|due| format!("{due} to raise now")),
        );
        pane.text = vec![
            desk.advice("In this pane, {} adds work that recurs on an asset.", &[Command::New]),
        ];

        let row = |it: &preventive::Coming| {
            let (id, plan, asset) = plans.iter().find(|(id, ..)| *id == it.plan)?;
            let raised = if is_due(&it) {
                span("now", WARNING)
            } else {
                quiet(style::day(it.raised_on, today))
            };
            Some(Row::new(*id, [due(it), raised, plain(asset), plain(&plan.description)]))
        };
        let pane = &mut self.panes.all[FORECAST];
        let columns = vec![
            Column::new("Due").right(),
            Column::new("Raise").right(),
            Column::new("Asset"),
            Column::new("Work").elastic(20),
        ];
        pane.table.fill(columns, coming.iter().filter_map(row).collect());
        pane.note = format!("{FORECAST_WEEKS} weeks");
        Ok(())
    }

    fn fill_job_plans(&mut self, desk: ViewContext) -> Result<()> {
        let mut rows = Vec::new();
        for entry in Register::Methods
            .entries(desk.site.db())?
            .into_iter()
            .filter(|it| it.key != AD_HOC && self.is_shown(&[&it.key, &it.detail]))
        {
            let (steps, labour) =
                sheet::plan_outline(desk.site.db(), Id::new(entry.item.instance))?;
            rows.push((
                steps.is_empty(),
                Row::new(
                    entry.item,
                    [plain(entry.key), plain(steps), plain(labour), quiet(entry.detail)],
                ),
            ));
        }
        rows.sort_by_key(|(is_single, _)| *is_single);
        let pane = &mut self.panes.all[JOB_PLANS];
        let columns = vec![
            Column::new("").elastic(20),
            Column::new(""),
            Column::new("").right(),
            Column::new("").elastic(12).worth(1),
        ];
        pane.table.fill(columns, rows.into_iter().map(|(_, row)| row).collect());
        pane.text = vec![desk.advice(
            "In this pane, {} adds a job plan. On a planned request, {} saves it as one.",
            &[Command::New, Command::SavePlan],
        )];
        self.follow(desk)
    }

    /// Fills the steps and the resources of the job plan under the cursor.
    fn follow(&mut self, desk: ViewContext) -> Result<()> {
        let (site, plan) = (desk.site, self.plan());
        let steps =
            plan.map(|plan| job_plan::steps(site.db(), plan)).transpose()?.unwrap_or_default();
        let number = |id: &Id<ActivityMethod>| {
            steps.iter().position(|(step, ..)| step == id).map(|at| at + 1)
        };
        let rows = steps.iter().map(|(id, step, depth)| {
            let after = Some(join(step.after.iter().filter_map(number), " "))
                .filter(|after| !after.is_empty());
            let name = plain(format!("{}{}", "  ".repeat(*depth), step.name));
            Row::new(
                *id,
                [
                    quiet(or_empty(number(id))),
                    name,
                    plain(or_empty(step.duration.as_ref())),
                    quiet(or_empty(after.map(|it| format!("after {it}")))),
                ],
            )
        });
        let pane = &mut self.panes.all[STEPS];
        pane.table.fill(
            vec![
                Column::new("").right(),
                Column::new("").elastic(20),
                Column::new(""),
                Column::new("").worth(1),
            ],
            rows.collect(),
        );
        pane.note = longs(site.db(), plan.as_slice())?;
        pane.text = Vec::from_iter(plan.map(|_| {
            desk.advice(
                "It is done as one activity. In this pane, {} adds a step.",
                &[Command::New],
            )
        }));

        self.needs = Needs::of_holders(
            site.db(),
            plan.iter().chain(steps.iter().map(|(id, ..)| id)).map(|&id| id.into()),
        )?;
        let pane = &mut self.panes.all[RESOURCES];
        needs::fill(site.db(), pane, &self.needs, |line| {
            Ok(or_empty(line.need.holder.to().and_then(|id| number(&id))))
        })?;
        pane.text = Vec::from_iter(plan.map(|_| {
            desk.advice("In this pane, {} adds labour, a part or a tool.", &[Command::New])
        }));
        self.panes.all.iter_mut().for_each(|pane| pane.table.drop_lost_marks());
        Ok(())
    }
}

/// How the last occurrence stands, and how many in a row before it were missed.
fn last_time(site: &Site, plan: Id<PreventivePlan>) -> Result<ratatui::text::Span<'static>> {
    let raised = preventive::raised(site.db(), plan, 100)?;
    let missed = raised.iter().rev().skip(1).take_while(|it| it.occurrence.is_missed).count();
    let status = raised
        .last()
        .and_then(|last| last.request)
        .map(|request| site.db().status(request))
        .transpose()?
        .flatten();
    Ok(if missed > 0 {
        span(format!("{missed} missed"), BAD)
    } else {
        style::status(status.as_ref())
    })
}

/// Raises all that is due, or with `until` all that would be by then.
fn raise(until: Option<chrono::NaiveDate>) -> Intent {
    Intent::change(move |planner| {
        let raised = planner.raise_preventive(until.unwrap_or(planner.today()))?;
        if raised.is_empty() {
            return Err(error!("no preventive work is due to be raised"));
        }
        Ok(Done::new(format!(
            "Raised {}: {}",
            count(raised.len(), "preventive request"),
            crate::model::text::few(&label::shorts(planner.db(), &raised)?)
        )))
    })
}

impl View for Plans {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<Placed> {
        if is_wide(area) {
            let [left, right] = Layout::horizontal([Percentage(55), Fill(1)]).areas(area);
            let frames = Layout::vertical([Fill(2), Fill(3)])
                .areas::<2>(left)
                .into_iter()
                .chain(Layout::vertical([Fill(4), Fill(3), Fill(4)]).areas::<3>(right));
            return frames.enumerate().map(|(pane, frame)| Placed::new(pane, frame)).collect();
        }
        let [top, bottom] = Layout::vertical([Percentage(48), Fill(1)]).areas(area);
        let (upper, tabs) = if self.panes.focus < JOB_PLANS {
            (PREVENTIVE, vec![])
        } else {
            (JOB_PLANS, vec![STEPS, RESOURCES])
        };
        vec![
            Placed { pane: upper, frame: top, tabs: vec![PREVENTIVE, JOB_PLANS] },
            Placed { pane: self.panes.focus.max(upper + 1), frame: bottom, tabs },
        ]
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        let table = &self.panes.focused().table;
        Some(Intent::Open(match (self.panes.focus, command) {
            (_, Command::Raise) => return Some(raise(None)),
            (PREVENTIVE | FORECAST, Command::New) => FormKind::Preventive(None),
            (PREVENTIVE | FORECAST, Command::Edit) => {
                FormKind::Preventive(Some(table.item()?.to()?))
            }
            (PREVENTIVE | FORECAST, Command::Details) => {
                return Some(Intent::Details(table.item()?));
            }
            (PREVENTIVE | JOB_PLANS | STEPS, Command::Delete) => {
                return Intent::delete(table.chosen());
            }
            (JOB_PLANS, Command::New) => FormKind::Entry(Register::Methods, None),
            (JOB_PLANS, Command::Edit) => FormKind::Entry(Register::Methods, Some(table.item()?)),
            (STEPS, Command::New) => FormKind::Step(self.plan()?, None),
            (STEPS, Command::Edit) => FormKind::Step(self.plan()?, Some(table.item()?.to()?)),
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
        &[Raise, New, Edit, Delete, NextPane, Link, Details, Undo, Filter, Quit]
    }

    fn refresh(&mut self, desk: ViewContext, subject: Option<Ref>) -> Result<()> {
        self.fill_preventive(desk)?;
        self.fill_job_plans(desk)?;
        let Some(subject) = subject else { return Ok(()) };
        if self.panes.all[JOB_PLANS].table.select(subject) {
            self.follow(desk)?;
        }
        [PREVENTIVE, STEPS, RESOURCES]
            .into_iter()
            .for_each(|pane| _ = self.panes.all[pane].table.select(subject));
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
        self.panes.all[STEPS..].iter_mut().for_each(|pane| pane.table = Default::default());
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
