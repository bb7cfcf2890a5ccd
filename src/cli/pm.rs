use chrono::TimeDelta;
use serde_json::{Value, json};

use super::output::{self, Output};
use super::{Context, day_from_flag};
use crate::error::{Result, error};
use crate::model::arm::PreventivePlan;

use crate::model::entity::{Id, Ref};
use crate::model::text::{count, or_empty};
use crate::model::words::Priority;
use crate::plan::recurrence::Interval;
use crate::work::plant::register::Register;
use crate::work::schedule::preventive;
use crate::work::{Done, label};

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
}

/// Add work that recurs on an asset, and print its id
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk pm add \"Change the oil\" --asset GB-07 --every \"3 month\" --from 2026-04-01 --lead 14"
)]
struct Add {
    #[arg(allow_hyphen_values = true)]
    description: String,
    /// Entered in the register if it is new
    #[arg(long, value_name = "ID")]
    asset: String,
    #[arg(long, value_name = "N day|week|month|year")]
    every: Interval,
    /// When it is first due
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: String,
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
        }
    }
}

impl Add {
    fn run(self, context: &Context) -> Result<()> {
        let (outcome, id) = context.write(|site| {
            let first_due = day_from_flag(site, "--from", &self.from)?;
            let mut name = String::new();
            let outcome = site.change(|planner| {
                let find = |name: &String| {
                    Register::Methods
                        .find(planner.db(), name)?
                        .and_then(Ref::to)
                        .ok_or_else(|| error!("there is no job plan “{name}”"))
                };
                let job_plan = self.plan.as_ref().map(find).transpose()?;
                let plan = PreventivePlan {
                    id: String::new(),
                    description: self.description.trim().into(),
                    asset: Id::new(planner.asset_named(&self.asset)?.instance),
                    job_plan,
                    every: self.every.to_string(),
                    first_due,
                    is_floating: self.floating,
                    lead_days: self.lead.into(),
                    priority: self.priority.map(|priority| priority.number().into()),
                    paused_on: None,
                    resumed_on: None,
                    last_day: None,
                };
                let id = planner.save_preventive(None, plan)?;
                name = label::short(planner.db(), id)?;
                Ok(Done::on(id, format!("Added {name}")))
            })?;
            Ok((outcome, name))
        })?;
        output::warnings(&outcome);
        Output::with(|out| out.line(&id))
    }
}

fn list(context: &Context, until: Option<String>, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let until = match until {
        Some(text) => day_from_flag(&site, "--until", &text)?,
        None => site.today() + TimeDelta::weeks(12),
    };
    let mut objects = Vec::new();
    let mut rows = Vec::new();
    for coming in preventive::forecast(site.db(), &site.settings, site.today(), until)? {
        let plan = site.db().get(coming.plan)?;
        let due = coming.due.to_string();
        let asset = label::short(site.db(), plan.asset)?;
        objects.push(json!({
            "id": plan.id,
            "description": plan.description,
            "asset": asset,
            "every": plan.every,
            "floating": plan.is_floating,
            "due": due,
            "raise_on": coming.raised_on.to_string(),
            "estimate": coming.is_estimate,
        }));
        rows.push(vec![
            due,
            or_empty(coming.is_estimate.then_some("about")),
            plan.id,
            asset,
            plan.description,
        ]);
    }
    Output::with(|out| if is_json { out.document(&Value::from(objects)) } else { out.table(&rows) })
}

fn raise(context: &Context, until: Option<String>) -> Result<()> {
    let mut site = context.open()?;
    let until = until.map(|text| day_from_flag(&site, "--until", &text)).transpose()?;
    let mut ids = Vec::new();
    let outcome = site.change(|planner| {
        let raised = planner.raise_preventive(until.unwrap_or(planner.today()))?;
        ids = label::shorts(planner.db(), &raised)?;
        Ok(Done::new(format!("Raised {}", count(ids.len(), "preventive request"))))
    })?;
    output::warnings(&outcome);
    Output::with(|out| ids.iter().try_for_each(|id| out.line(id)))
}
