//! The commands that record findings and safety measures: `result`, `failure`, `permit` and `safety`.

use super::{Context, output};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::model::arm;
use crate::model::date::{Moment, Time};
use crate::model::text::{excerpt, filled};
use crate::work::activities::checks;
use crate::work::activities::permits::Issue;
use crate::work::plant::register::Register;
use crate::work::requests::order;
use crate::work::requests::request;
use crate::work::safety::{self, SafetyTopic};
use crate::work::{Site, failures};

/// Record or correct the results of checks. A check that fails raises a follow-up request
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk result WR-12 \"Lift pressure=10.1\" \"Seal intact=yes\""
)]
pub struct ResultCommand {
    /// A request or an activity
    id: String,
    /// The value is a number, yes, no, n/a or a text. With no value, the result is taken away
    #[arg(required = true, value_name = "CHECK=VALUE")]
    results: Vec<String>,
}

/// Record or correct a breakdown. What is not given stays as it is, and an empty value takes it away
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk failure WR-12 --down \"yesterday 14:40\" --up 06:15 --cause wear"
)]
#[group(id = "facts", required = true, multiple = true, args = ["down", "up", "problem", "cause", "remedy"])]
pub struct FailureCommand {
    id: String,
    /// When its asset went down
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    down: Option<String>,
    /// When it was up again [default: when the request is completed]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    up: Option<String>,
    /// What was seen, such as leak
    #[arg(long, value_name = "P")]
    problem: Option<String>,
    /// Why it happened, such as wear
    #[arg(long, value_name = "C")]
    cause: Option<String>,
    /// What put it right, such as replaced
    #[arg(long, value_name = "R")]
    remedy: Option<String>,
}

/// Record that a permit which some work needs has been issued
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk permit WR-12 \"Hot work\" --by \"Ann Fox\" --at 07:30"
)]
pub struct PermitCommand {
    /// A request or an activity
    id: String,
    /// It may be left out if the work needs only one
    name: Option<String>,
    /// Who issued it [default: you]
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// When it was issued [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    /// Say that it is not issued
    #[arg(long, conflicts_with_all = ["by", "at"])]
    withdraw: bool,
}

/// Set the hazards and isolation points of an asset, a location or a job plan. They print on its job cards
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk safety P-101 --hazards \"Hot oil\" --isolation \"MCC-2, breaker 14\""
)]
#[group(id = "texts", required = true, multiple = true, args = ["hazards", "isolation"])]
pub struct SafetyCommand {
    name: String,
    /// An empty text clears this field
    #[arg(long, value_name = "TEXT")]
    hazards: Option<String>,
    /// An empty text clears this field
    #[arg(long, value_name = "TEXT")]
    isolation: Option<String>,
}

impl ResultCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        output::outcome(&context.open()?.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let results =
                self.results.iter().map(|text| checks::read_result(planner.db(), item, text));
            planner.record_results(item, &results.collect::<Result<Vec<_>>>()?)
        })?);
        Ok(())
    }
}

/// Reads a time flag. Returns None if the flag is not given, and Some(None) if it is empty. A date
/// alone is an error, because downtime is counted in hours.
fn time(site: &Site, flag: &str, text: Option<&String>) -> Result<Option<Option<Time>>> {
    let read = |text: String| {
        site.moment(&text).and_then(Moment::time).map_err(|error| error.within(flag))
    };
    text.map(|text| filled(text).map(read).transpose()).transpose()
}

impl FailureCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let (down, up) =
            (time(&site, "--down", self.down.as_ref())?, time(&site, "--up", self.up.as_ref())?);
        output::outcome(&site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let request = order::request_of(planner.db(), item, None)?
                .ok_or_else(|| error!("{id} belongs to no request", id = self.id))?;
            let old = failures::of(planner.db(), request)?.unwrap_or(arm::Failure::blank(request));
            planner.record_failure(arm::Failure {
                down: down.unwrap_or(old.down),
                up: up.unwrap_or(old.up),
                problem: self.problem.or(old.problem),
                cause: self.cause.or(old.cause),
                remedy: self.remedy.or(old.remedy),
                ..old
            })
        })?);
        Ok(())
    }
}

impl PermitCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let at = self
            .at
            .as_ref()
            .map(|text| site.moment(text).map_err(|error| error.within("--at")))
            .transpose()?;
        output::outcome(&site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let by = self.by.as_ref().map(|name| planner.party_named(name)).transpose()?;
            planner.issue_permit(
                item,
                self.name.as_deref(),
                (!self.withdraw).then_some(Issue { by, at }),
            )
        })?);
        Ok(())
    }
}

impl SafetyCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        output::outcome(&context.open()?.change(|planner| {
            let (db, mut named) = (planner.db(), Vec::new());
            for register in [Register::Assets, Register::Locations, Register::Methods] {
                named.extend(
                    register
                        .unsorted(db)?
                        .into_iter()
                        .filter(|it| crate::model::text::same(&it.key, &self.name))
                        .map(|it| it.item),
                );
            }
            let [item] = named[..] else {
                return Err(error!(
                    "“{name}” is not the name of one asset, location or job plan",
                    name = excerpt(&self.name)
                )
                .hint(phrase!("choose the one that you mean on the desk")));
            };
            let text = |given: &Option<String>, topic| {
                given
                    .as_deref()
                    .map_or_else(|| safety::own(db, item, topic), |text| Ok(filled(text)))
            };
            planner.edit_safety(
                item,
                [
                    text(&self.hazards, SafetyTopic::Hazards)?,
                    text(&self.isolation, SafetyTopic::Isolation)?,
                ],
            )
        })?);
        Ok(())
    }
}
