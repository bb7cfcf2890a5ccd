//! The `pm` commands, which add, list, raise, pause and end preventive work.

use crate::language::phrase;
use std::collections::HashSet;

use chrono::{NaiveDate, TimeDelta};
use serde_json::{Value, json};

use super::meter::number;
use super::output::Output;
use super::{Context, day_from_flag, output};
use crate::error::{Result, error};
use crate::language;
use crate::language::tr;
use crate::model::entity::Ref;
use crate::model::meter::MeterAmount;
use crate::model::text::or_empty;
use crate::model::words::Priority;
use crate::work::plant::register::Register;
use crate::work::schedule::preventive;
use crate::work::schedule::preventive::{
    Coming, Every, MeterTerms, Routine, RoutineEdit, StateChange,
};
use crate::work::{Site, label};

/// Preventive work: add it, see what is coming, and raise it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk pm raise")]
pub struct PmCommand {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Add(Add),
    /// List what is still to be raised, soonest first
    #[command(after_help = "Example:\n  wrenchdesk pm list --until +3m")]
    List {
        /// The last due date to list; the next date of each routine is always listed [default: twelve weeks from today]
        #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
        until: Option<String>,
        /// Print an array of objects
        #[arg(long)]
        json: bool,
    },
    /// List the statutory work that is overdue or coming
    #[command(after_help = "Example:\n  wrenchdesk pm statutory --until +6m")]
    Statutory {
        /// The last due date to list; the next date of each routine is always listed [default: twelve weeks from today]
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
    /// Such as "3 months", weekly, mon,thu, mon-fri, "first mon", "last fri", "500 hour" or "10000 km".
    /// Of several, whichever comes first
    #[arg(long, value_name = "RULE", required = true, num_args = 1..)]
    every: Vec<String>,
    /// When it is first due; with weekdays, the first such day on or after this date [default: today; if a meter is also used, one interval from today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: Option<String>,
    /// Nothing falls due after this day
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    until: Option<String>,
    /// Count from the last completion, and not from the first date or fixed meter readings
    #[arg(long)]
    floating: bool,
    /// The law demands it: it has a list of its own, and is never cancelled as missed
    #[arg(long)]
    statutory: bool,
    /// The job plan to apply when it is raised
    #[arg(long, value_name = "NAME")]
    plan: Option<String>,
    /// Raise it this many days before it is due or, as in "50 hour", this far before the due meter reading. Give it twice for both [default: 0]
    #[arg(long, value_name = "DAYS")]
    lead: Vec<Lead>,
    /// The meter's total at the last service [default: count from its total now]
    #[arg(long, value_name = "VALUE")]
    last_service: Vec<MeterAmount>,
    /// The priority of each request that it raises
    #[arg(long, value_name = "1-4")]
    priority: Option<Priority>,
}

#[derive(Clone, Copy)]
enum Lead {
    Days(u16),
    OnMeter(MeterAmount),
}

impl std::str::FromStr for Lead {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Ok(days) = text.parse() {
            return Ok(Self::Days(days));
        }
        match text.parse::<MeterAmount>() {
            Ok(amount) if amount.unit.is_some() => Ok(Self::OnMeter(amount)),
            _ => Err(error!("give a whole number of days, or an amount such as \"50 hour\"")),
        }
    }
}

impl PmCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        match self.command {
            Command::Add(add) => add.run(context),
            Command::Statutory { until, json } => statutory(context, until, json),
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
        let (lead_days, meter_leads) = self.leads(&every)?;
        if self.from.is_some() && !every.is_by_calendar() {
            return Err(error!("--from is a date, but “{every}” depends only on a meter", every)
                .hint(phrase!("use --last-service to set the reading to count from")));
        }
        let terms =
            MeterTerms { last_service: Some(self.last_service.clone()), lead: Some(meter_leads) };
        let (outcome, ids) = context.write(|site| {
            let first_due = optional_day(site, "--from", &self.from)?;
            let first_due = first_due.unwrap_or(every.usual_first(site.today()));
            let last_day = optional_day(site, "--until", &self.until)?;
            let outcome = site.change(|planner| {
                let find = |name: &String| {
                    Register::Methods
                        .find(planner.db(), name)?
                        .and_then(Ref::to)
                        .ok_or_else(|| error!("there is no job plan “{name}”", name))
                };
                let job_plan = self.plan.as_ref().map(find).transpose()?;
                let assets = planner.assets_named(&self.asset)?;
                let edit = RoutineEdit {
                    description: Some(description.trim().into()),
                    asset: None,
                    job_plan: Some(job_plan),
                    every: Some(every.to_string()),
                    first_due: Some(first_due),
                    is_floating: Some(self.floating),
                    is_statutory: Some(self.statutory),
                    lead_days: Some(lead_days.into()),
                    priority: Some(self.priority.map(|priority| priority.number().into())),
                    last_day: Some(last_day),
                    details: None,
                    meters: terms.clone(),
                };
                planner.add_routines(&assets, &edit)
            })?;
            let ids = label::shorts(site.db(), outcome.done.added())?;
            Ok((outcome, ids))
        })?;
        output::warnings(&outcome);
        Output::with(|out| ids.iter().try_for_each(|id| out.line(id)))
    }

    /// Splits the values of `--lead` into the lead time in days and the leads on meters.
    fn leads(&self, every: &Every) -> Result<(u16, Vec<MeterAmount>)> {
        let mut days = None;
        let mut on_meters = Vec::new();
        for &lead in &self.lead {
            match lead {
                Lead::OnMeter(amount) => on_meters.push(amount),
                Lead::Days(_) if days.is_some() => {
                    return Err(error!("--lead is given twice in days"));
                }
                Lead::Days(count @ 1..) if !every.is_by_calendar() => {
                    let unit = every.uses()[0].unit.name();
                    return Err(error!(
                        "--lead {count} is in days, but “{every}” depends only on a meter",
                        count, every
                    )
                    .hint(phrase!(
                        "give its unit, as in --lead \"{count} {unit}\"",
                        count,
                        unit
                    )));
                }
                Lead::Days(count) => days = Some(count),
            }
        }
        Ok((days.unwrap_or(0), on_meters))
    }

    /// Finds the description. If it follows one asset or one rule, as in `--asset P-1 Grease`, clap reads it as a
    /// second value of that flag. After several assets or rules, a description cannot be told from one more value.
    fn take_description(&mut self) -> Result<String> {
        let description = match (self.description.take(), self.asset.len(), self.every.len()) {
            (None, 2, 1) => self.asset.pop(),
            (None, 1, 2) => self.every.pop(),
            (description, ..) => description,
        };
        description.ok_or_else(|| {
            error!("preventive work needs a description").hint(phrase!(
                "put it first: pm add \"Change the oil\" --asset GB-07 --every monthly"
            ))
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
    let mut lines: Vec<(&Routine, Option<&Coming>)> =
        forecast.iter().map(|coming| (coming.routine, Some(coming))).collect();
    lines.extend(routines.iter().filter(|it| it.is_undated(today)).map(|it| (it, None)));
    let mut listed = HashSet::new();
    let mut objects = Vec::new();
    let mut rows = Vec::new();
    for (routine, coming) in lines {
        let Routine { id, plan, asset, .. } = routine;
        // The meter totals at which a routine is due are shown only for its next occurrence.
        let is_next = listed.insert(id);
        let due = coming.map(|coming| coming.due.to_string());
        let is_estimate = coming.is_some_and(|coming| coming.is_estimate);
        objects.push(json!({
            "id": plan.id,
            "description": plan.description,
            "asset": asset,
            "every": plan.every,
            "floating": plan.is_floating,
            "statutory": plan.is_statutory == Some(true),
            "details": plan.details,
            "due": due,
            "raise_on": coming.map(|coming| coming.raised_on.to_string()),
            "estimate": is_estimate,
            "meters": if is_next { meters_json(routine) } else { json!([]) },
        }));
        rows.push(vec![
            due.unwrap_or(tr!("no date yet").into()),
            or_empty(is_estimate.then_some(tr!("about"))),
            plan.id.clone(),
            asset.clone(),
            with_limits(&plan.description, routine.next_limits(today).filter(|_| is_next)),
        ]);
    }
    Output::with(|out| if is_json { out.document(&Value::from(objects)) } else { out.table(&rows) })
}

fn statutory(context: &Context, until: Option<String>, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let until =
        optional_day(&site, "--until", &until)?.unwrap_or(site.today() + TimeDelta::weeks(12));
    let jobs = preventive::statutory::jobs(&site, until)?;
    if !is_json {
        return Output::with(|out| out.sections(preventive::statutory::sections(&jobs)));
    }
    let objects = jobs.iter().map(|job| {
        json!({
            "id": job.routine, "description": job.description, "asset": job.asset, "due": job.due,
            "overdue": job.is_overdue, "request": job.request, "last_done": job.last_done,
        })
    });
    Output::with(|out| out.document(&objects.collect()))
}

fn with_limits(description: &str, limits: Option<String>) -> String {
    match limits {
        Some(limits) => format!("{description} ({limits})"),
        None => description.into(),
    }
}

fn meters_json(routine: &Routine) -> Value {
    let objects = routine.meters.iter().map(|metered| {
        json!({
            "unit": metered.unit.name(),
            "total": number(metered.count.map(|count| count.total)),
            "due_at": number(metered.count.map(|count| count.mark)),
        })
    });
    objects.collect()
}

fn routines(context: &Context, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let mut objects = Vec::new();
    let mut rows = Vec::new();
    for routine in preventive::routines(site.db(), &site.settings, site.today())? {
        let next_due = routine.coming(site.today()).next().map(|coming| coming.due.to_string());
        let (meters, limits) = (meters_json(&routine), routine.next_limits(site.today()));
        let Routine { plan, asset, rule, state, .. } = routine;
        objects.push(json!({
            "id": plan.id,
            "description": plan.description,
            "asset": asset,
            "every": rule.every.to_string(),
            "floating": plan.is_floating,
            "statutory": plan.is_statutory == Some(true),
            "details": plan.details,
            "state": state.word(),
            "next_due": next_due,
            "until": plan.last_day.map(|day| day.to_string()),
            "meters": meters,
        }));
        rows.push(vec![
            plan.id,
            asset,
            rule.every.shown().to_string(),
            language::word(state.word()).into(),
            or_empty(next_due),
            with_limits(&plan.description, limits),
        ]);
    }
    Output::with(|out| if is_json { out.document(&Value::from(objects)) } else { out.table(&rows) })
}

fn raise(context: &Context, until: Option<String>) -> Result<()> {
    let mut site = context.open()?;
    let until = optional_day(&site, "--until", &until)?;
    let outcome =
        site.change(|planner| planner.raise_preventive(until.unwrap_or(planner.today())))?;
    let ids = label::shorts(site.db(), outcome.done.added())?;
    output::warnings(&outcome);
    Output::with(|out| ids.iter().try_for_each(|id| out.line(id)))
}
