//! The commands that say who is to do work, and what they have done: `assign`, `book` and `complete`.

use rust_decimal::Decimal;

use super::{Context, output};
use crate::error::Result;
use crate::model::date::DateDirection;
use crate::model::text::filled;
use crate::work::Site;
use crate::work::activities::checks;
use crate::work::activities::completion::Completion;
use crate::work::activities::done::Used;
use crate::work::activities::when_done::When;
use crate::work::requests::request;
use crate::work::schedule::booking::{self, HoursWorked};
use crate::work::schedule::people;

/// Assign a request or an activity, replacing anyone already assigned. Proposals keep this assignment
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk assign WR-12 \"Ann Fox\" \"Bob Lee\"")]
pub struct AssignCommand {
    id: String,
    /// People, or a crew
    #[arg(required_unless_present = "nobody", value_name = "NAME")]
    names: Vec<String>,
    /// Take everyone off it
    #[arg(long, conflicts_with = "names")]
    nobody: bool,
}

/// Book hours that someone has worked. The activity is started if it was not
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk book WR-12 --who \"Ann Fox\" --hours 3 --left 2")]
pub struct BookCommand {
    /// An activity, or a request where it is clear which of its activities is meant
    id: String,
    #[arg(long, value_name = "NAME")]
    who: String,
    /// Such as 3, 2.5, 1:30 or 45m
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: String,
    /// The hours of labour that are still to do [default: the hours that were left, minus the hours booked now]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    left: Option<String>,
    /// The day of the work; for a night shift, the day that it began [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    on: Option<String>,
}

/// Complete a request or an activity, with the planned hours where none are booked, and the planned parts
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk complete WR-12 --at \"yesterday 14:40\"")]
pub struct CompleteCommand {
    /// A request is completed with all its activities, and the last activity completes its request
    id: String,
    /// When it was done, or "scheduled" for its planned end [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
    /// How much of a part it used, if not what was planned or issued; may be repeated
    #[arg(long, value_name = "PART=QTY")]
    used: Vec<String>,
    /// The result of a check: a number, yes, no, n/a or a text; may be repeated
    #[arg(long, value_name = "CHECK=VALUE")]
    result: Vec<String>,
    /// Who did it, or signed it off [default: you]
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl AssignCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let parties = self.names.iter().map(|name| planner.party_named(name));
            let parties = parties.collect::<Result<Vec<_>>>()?;
            planner.assign_performers(item, &parties)
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

impl BookCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let read = |flag: &str, text: &str| -> Result<Decimal> {
            booking::read_hours(text).map_err(|error| error.within(flag))
        };
        let hours = read("--hours", &self.hours)?;
        let hours_left = self.left.as_ref().map(|text| read("--left", text)).transpose()?;
        let day = match &self.on {
            Some(text) => {
                site.calendar().day(text, DateDirection::Back).map_err(|it| it.within("--on"))?
            }
            None => site.today(),
        };
        let outcome = site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let who = planner.party_named(&self.who)?;
            let person = people::as_person(planner.db(), who)?;
            let activity = booking::worked_on(planner.db(), item, person)?;
            planner
                .book(None, &HoursWorked { activity, people: vec![person], day, hours, hours_left })
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

/// Reads the value of `--at`.
pub(super) fn when(site: &Site, text: Option<&str>) -> Result<When> {
    Ok(match text {
        None => When::Now,
        Some(text) if text.trim().eq_ignore_ascii_case("scheduled") => When::AsScheduled,
        Some(text) => When::At(site.moment(text).map_err(|error| error.within("--at"))?),
    })
}

impl CompleteCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let when = when(&site, self.at.as_deref())?;
        let outcome = site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let used = self.used.iter().map(|text| Used::read_part(planner.db(), text));
            let used = used.collect::<Result<_>>().map_err(|error| error.within("--used"))?;
            let note = self.note.as_deref().and_then(filled);
            let results = self
                .result
                .iter()
                .map(|text| checks::read_result(planner.db(), item, text))
                .collect::<Result<_>>()?;
            let by = self.by.as_ref().map(|name| planner.party_named(name)).transpose()?;
            planner.complete(
                &[item],
                Completion { when, note, used, results, by, ..Completion::default() },
            )
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
