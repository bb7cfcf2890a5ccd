use chrono::{NaiveDate, TimeDelta};
use serde_json::{Value, json};

use super::output::{self, Output};
use super::{Context, day_from_flag};
use crate::error::{Result, error};
use crate::model::arm::PreventivePlan;
use crate::model::entity::{Id, Ref};
use crate::model::text::{few, or_empty};
use crate::model::words::Priority;
use crate::work::plant::register::Register;
use crate::work::schedule::preventive::{self, Coming, Every, Routine, StateChange};
use crate::work::{Done, Site, label};

/// Preventive work: add it, see what is coming, and raise it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk pm raise")]
pub struct Pm {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Add(Add),
    /// List what is still to be raised, soonest first
    #[command(after_help = "Example:\n  wrenchdesk pm list --until +3m")]
    List {
        /// The last due date to list; the next of each is always listed [default: twelve weeks on]
        #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
        until: Option<String>,
        /// Print an array of objects
        #[arg(long)]
        json: bool,
    },
    /// Raise what has fallen due, each occurrence once, and print the ids
    #[command(after_help = "Example, for a crontab:\n  0 5 * * * wrenchdesk pm raise")]
    Raise {
        /// Raise all that would be raised by this day [default: today]
        #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
        until: Option<String>,
    },
    /// List every routine, also those that are paused, ended or retired
    #[command(after_help = "Example:\n  wrenchdesk pm routines --json")]
    Routines {
        /// Print an array of objects
        #[arg(long)]
        json: bool,
    },
    /// Raise nothing for these routines, and count nothing as missed, until they are resumed
    #[command(after_help = "Example:\n  wrenchdesk pm pause PM-3")]
    Pause(Chosen),
    /// Go on from today with routines that are paused or have ended
    #[command(after_help = "Example:\n  wrenchdesk pm resume PM-3")]
    Resume(Chosen),
    /// End routines now, and keep their history
    #[command(after_help = "Example:\n  wrenchdesk pm end PM-3 PM-4")]
    End(Chosen),
}

#[derive(clap::Args)]
struct Chosen {
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
}

/// Add work that recurs, as a routine for each asset, and print their ids
#[derive(clap::Args)]
#[command(
    override_usage = "wrenchdesk pm add <DESCRIPTION> --asset <ID>... --every <RULE>... [OPTIONS]",
    after_help = "Example:\n  wrenchdesk pm add \"Change the oil\" --asset GB-07 GB-08 --every \"3 month\" --from 2026-04-01 --lead 14"
)]
struct Add {
    /// What is to be done
    #[arg(allow_hyphen_values = true)]
    description: Option<String>,
    /// One or more. Each is entered in the register if it is new
    #[arg(long, value_name = "ID", required = true, num_args = 1..)]
    asset: Vec<String>,
    /// Such as "3 months", weekly, mon,thu, mon-fri, "first mon" or "last fri". Of several, whichever
    /// comes first
    #[arg(long, value_name = "RULE", required = true, num_args = 1..)]
    every: Vec<String>,
    /// When it is first due; with weekdays, the first of them from this day on [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: Option<String>,
    /// Nothing falls due after this day
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    until: Option<String>,
    /// Count each date from the last completion, and not from the first date
    #[arg(long)]
    floating: bool,
    /// The job plan to apply when it is raised
    #[arg(long, value_name = "NAME")]
    plan: Option<String>,
    /// Raise it this many days before it is due
    #[arg(long, value_name = "DAYS", default_value_t = 0)]
    lead: u16,
    #[arg(long, value_name = "1-4")]
    priority: Option<Priority>,
}

impl Pm {
    pub fn run(self, context: &Context) -> Result<()> {
        match self.command {
            Command::Add(add) => add.run(context),
            Command::List { until, json } => list(context, until, json),
            Command::Raise { until } => raise(context, until),
            Command::Routines { json } => routines(context, json),
            Command::Pause(chosen) => chosen.change(context, StateChange::Pause),
            Command::Resume(chosen) => chosen.change(context, StateChange::Resume),
            Command::End(chosen) => chosen.change(context, StateChange::End),
        }
    }
}

impl Add {
    fn run(mut self, context: &Context) -> Result<()> {
        let description = self.take_description()?;
        let every = Every::first_of(&self.every).map_err(|error| error.within("--every"))?;
        let (outcome, ids) = context.write(|site| {
            let first_due = optional_day(site, "--from", &self.from)?.unwrap_or(site.today());
            let last_day = optional_day(site, "--until", &self.until)?;
            let mut ids = Vec::new();
            let outcome = site.change(|planner| {
                let find = |name: &String| {
                    Register::Methods
                        .find(planner.db(), name)?
                        .and_then(Ref::to)
                        .ok_or_else(|| error!("there is no job plan “{name}”"))
                };
                let job_plan = self.plan.as_ref().map(find).transpose()?;
                let mut assets = Vec::new();
                for asset in &self.asset {
                    assets.push(Id::new(planner.asset_named(asset)?.instance));
                }
                let added = planner.add_routines(&assets, |asset| PreventivePlan {
                    id: String::new(),
                    description: description.trim().into(),
                    asset,
                    job_plan,
                    every: every.to_string(),
                    first_due,
                    is_floating: self.floating,
                    lead_days: self.lead.into(),
                    priority: self.priority.map(|priority| priority.number().into()),
                    paused_on: None,
                    resumed_on: None,
                    last_day,
                })?;
                ids = label::shorts(planner.db(), &added)?;
                Ok(Done::new(format!("Added {}", few(&ids))))
            })?;
            Ok((outcome, ids))
        })?;
        output::warnings(&outcome);
        Output::with(|out| ids.iter().try_for_each(|id| out.line(id)))
    }

    /// A description that follows one asset or one rule, as in `--asset P-1 Grease`, arrives as a second
    /// value of that flag. After several of them it could not be told from one more.
    fn take_description(&mut self) -> Result<String> {
        let description = match (self.description.take(), self.asset.len(), self.every.len()) {
            (None, 2, 1) => self.asset.pop(),
            (None, 1, 2) => self.every.pop(),
            (description, ..) => description,
        };
        description.ok_or_else(|| {
            error!("preventive work needs a description")
                .hint("put it first: pm add \"Change the oil\" --asset GB-07 --every monthly")
        })
    }
}

impl Chosen {
    fn change(self, context: &Context, change: StateChange) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let mut routines = Vec::new();
            for id in &self.ids {
                routines.push(preventive::find(planner.db(), id)?);
            }
            planner.change_routines(&routines, change)
        })?;
        output::warnings(&outcome);
        Ok(())
    }
}

fn optional_day(site: &Site, flag: &str, text: &Option<String>) -> Result<Option<NaiveDate>> {
    text.as_ref().map(|text| day_from_flag(site, flag, text)).transpose()
}

fn list(context: &Context, until: Option<String>, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let today = site.today();
    let until = optional_day(&site, "--until", &until)?.unwrap_or(today + TimeDelta::weeks(12));
    let routines = preventive::routines(site.db(), &site.settings, today)?;
    let forecast = preventive::forecast(&routines, today, until);
    if is_json {
        let objects = forecast.iter().map(|coming| {
            let Routine { plan, asset, .. } = coming.routine;
            json!({
                "id": plan.id,
                "description": plan.description,
                "asset": asset,
                "every": plan.every,
                "floating": plan.is_floating,
                "due": coming.due.to_string(),
                "raise_on": coming.raised_on.to_string(),
                "estimate": coming.is_estimate,
            })
        });
        return Output::with(|out| out.document(&Value::from_iter(objects)));
    }
    let row = |coming: &Coming| {
        vec![
            coming.due.to_string(),
            or_empty(coming.is_estimate.then_some("about")),
            coming.routine.plan.id.clone(),
            coming.routine.asset.clone(),
            coming.routine.plan.description.clone(),
        ]
    };
    Output::with(|out| out.table(&forecast.iter().map(row).collect::<Vec<_>>()))
}

fn routines(context: &Context, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let mut objects = Vec::new();
    let mut rows = Vec::new();
    for routine in preventive::routines(site.db(), &site.settings, site.today())? {
        let next_due = routine.coming(site.today()).next().map(|coming| coming.due.to_string());
        let Routine { plan, asset, rule, state, .. } = routine;
        objects.push(json!({
            "id": plan.id,
            "description": plan.description,
            "asset": asset,
            "every": rule.every.to_string(),
            "floating": plan.is_floating,
            "state": state.word(),
            "next_due": next_due,
            "until": plan.last_day.map(|day| day.to_string()),
        }));
        rows.push(vec![
            plan.id,
            asset,
            rule.every.to_string(),
            state.word().into(),
            or_empty(next_due),
            plan.description,
        ]);
    }
    Output::with(|out| if is_json { out.document(&Value::from(objects)) } else { out.table(&rows) })
}

fn raise(context: &Context, until: Option<String>) -> Result<()> {
    let mut site = context.open()?;
    let until = optional_day(&site, "--until", &until)?;
    let mut ids = Vec::new();
    let outcome = site.change(|planner| {
        let raising = planner.raise_preventive(until.unwrap_or(planner.today()))?;
        ids = label::shorts(planner.db(), &raising.raised)?;
        Ok(Done::new(raising.summary()))
    })?;
    output::warnings(&outcome);
    Output::with(|out| ids.iter().try_for_each(|id| out.line(id)))
}
