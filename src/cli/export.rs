//! The `export` command, which turns its flags into the scope and the format of a file.

use crate::language::phrase;
use std::path::PathBuf;

use super::place::file_argument;
use super::report::PeriodFlags;
use super::{Context, day_from_flag, output};
use crate::error::{Result, error};
use crate::exchange::{self, Scope, TableKind};
use crate::language::tr;
use crate::model::arm::Schema;
use crate::model::period::Period;
use crate::work::partners::Partner;

use crate::store::Condition;
use crate::work::Site;
use crate::work::schedule::people;
use crate::work::schedule::week::{WeekOrDay, WeekSelection};

/// Write a Part 21 file, a spreadsheet, a work pack, a report or a calendar
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk export tuesday.html --day tue --who \"Ann Fox\"")]
pub struct ExportCommand {
    /// Its ending says which: .stp, .step or .p21; .csv or .xlsx; .html; .ics
    #[arg(value_parser = file_argument())]
    file: PathBuf,
    /// The schema of a Part 21 file [default: arm, or as the config says]
    #[arg(long, value_name = "arm|mim")]
    schema: Option<Schema>,
    /// Only the requests that match
    #[arg(long, value_name = "QUERY", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Only the work scheduled in the week of this day; a workbook then holds the schedule and the load
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    week: Option<String>,
    /// Only the work scheduled on this day, with the night shift that begins on it
    #[arg(long, value_name = "DATE", conflicts_with = "week", allow_hyphen_values = true)]
    day: Option<String>,
    /// Only the work of this person, or of this crew
    #[arg(long, value_name = "NAME")]
    who: Option<String>,
    /// Write a table that imports again unchanged: of requests, history, assets, locations, people, parts, job-plans,
    /// routines or readings. Or write the report of a month, or a feedback workbook to fill in and import
    #[arg(long = "as", value_name = "KIND", conflicts_with = "schema")]
    kind: Option<ExportKind>,
    #[command(flatten)]
    period: PeriodFlags,
    /// A Part 21 file of the work that this partner owns or is assigned, and of what was withdrawn from it
    #[arg(long = "for", value_name = "PARTNER", conflicts_with = "kind")]
    partner: Option<String>,
    /// Add what a Part 21 file of some requests leaves out
    #[arg(long, value_name = "fields,notes", value_delimiter = ',', hide_possible_values = true)]
    with: Vec<Extra>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Extra {
    Fields,
    Notes,
}

#[derive(Clone, Copy, PartialEq)]
enum ExportKind {
    Table(TableKind),
    Report,
    Feedback,
}

impl std::str::FromStr for ExportKind {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "report" => Ok(Self::Report),
            "feedback" => Ok(Self::Feedback),
            _ => text.parse().map(Self::Table),
        }
    }
}

impl ExportCommand {
    fn scope(&self, site: &Site) -> Result<Scope> {
        let filter = self.filter.as_ref().map(|query| site.condition(query)).transpose()?;
        let (period, has_days) =
            (self.period.read(site)?, self.week.is_some() || self.day.is_some());
        if period.is_some() && self.kind != Some(ExportKind::Report) {
            return Err(error!("a month or a period goes with --as report")
                .hint(phrase!("for other files, try --filter closed:>=DATE")));
        }
        match self.kind {
            Some(ExportKind::Feedback) if !has_days => {
                return Err(error!("feedback is for a day or a week")
                    .hint(phrase!("add --week DATE or --day DATE")));
            }
            None | Some(ExportKind::Feedback) => {}
            Some(_) if has_days || self.who.is_some() => {
                return Err(error!("--week, --day and --who do not go with this kind of file"));
            }
            Some(ExportKind::Table(TableKind::Requests)) => {}
            Some(ExportKind::Table(TableKind::History)) => {
                let closed = site.settings.open_requests().negated();
                return Ok(Scope::History(Condition::All(
                    filter.into_iter().chain([closed]).collect(),
                )));
            }
            Some(ExportKind::Report) if filter.is_some() => {
                return Err(error!("the figures cover all requests, so --filter cannot be used"));
            }
            Some(ExportKind::Report) => {
                return Ok(Scope::Report(
                    period.unwrap_or(Period::month_of(site.today()).before()),
                ));
            }
            Some(ExportKind::Table(kind)) if filter.is_some() => {
                return Err(error!("--filter chooses requests, and not {kind}", kind));
            }
            Some(ExportKind::Table(kind)) => return Ok(Scope::List(kind)),
        }
        let who = self.who.as_ref().map(|name| people::find(site.db(), name)).transpose()?;
        let days = match (&self.week, &self.day) {
            (Some(day), _) => WeekOrDay::Week(day_from_flag(site, "--week", day)?),
            (None, Some(day)) => WeekOrDay::Day(day_from_flag(site, "--day", day)?),
            (None, None) if who.is_none() => {
                return Ok(filter.map_or(Scope::Everything, Scope::Requests));
            }
            (None, None) => {
                let theirs = who.map(|who| people::work_of(site.db(), who)).transpose()?;
                return Ok(Scope::Requests(Condition::All(
                    filter.into_iter().chain(theirs).collect(),
                )));
            }
        };
        let selection = WeekSelection { days, who, filter };
        Ok(if self.kind == Some(ExportKind::Feedback) {
            Scope::Feedback(selection)
        } else {
            Scope::Schedule(selection)
        })
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let mut export =
            exchange::Export::new(&site.settings, self.file.clone(), self.scope(&site)?);
        export.schema = self.schema.unwrap_or(export.schema);
        export.may_replace = self.force;
        export.partner = self.partner.map(|name| Partner::find(site.db(), &name)).transpose()?;
        export.sharing.has_fields |= self.with.contains(&Extra::Fields);
        export.sharing.has_notes |= self.with.contains(&Extra::Notes);
        let written =
            output::with_progress(|progress| exchange::export(&mut site, &export, progress))?;
        for warning in &written.warnings {
            output::report(&tr!("warning: {warning}", warning));
        }
        output::report(&tr!(
            "Wrote {count} to {path}",
            count = export.scope.count(written.count),
            path = export.path.display()
        ));
        written.contents.iter().for_each(|line| output::report(line));
        Ok(())
    }
}
