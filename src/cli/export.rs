use std::path::PathBuf;

use super::{Context, day_from_flag, output};
use crate::error::Result;
use crate::exchange::{self, Scope};
use crate::model::arm::Schema;

use crate::model::text::count;
use crate::plan::roster::monday;

/// Write a Part 21 file, a spreadsheet or a printable work pack
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk export open-work.stp --filter is:open")]
pub struct Export {
    /// Its ending says which: .stp, .step or .p21; .csv or .xlsx; .html
    file: PathBuf,
    /// The schema of a Part 21 file [default: arm, or as the config says]
    #[arg(long, value_name = "arm|mim")]
    schema: Option<Schema>,
    /// Only the requests that match, with all they refer to
    #[arg(long, value_name = "QUERY", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Only the work scheduled in the week of this day; a workbook then holds the schedule and the load
    #[arg(long, value_name = "DATE", conflicts_with = "filter", allow_hyphen_values = true)]
    week: Option<String>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let scope = if let Some(query) = &self.filter {
            Scope::Requests(site.condition(query)?)
        } else if let Some(day) = &self.week {
            Scope::Week(monday(day_from_flag(&site, "--week", day)?))
        } else {
            Scope::Everything
        };
        let export = exchange::Export {
            path: self.file,
            scope,
            schema: self.schema.unwrap_or(site.settings.schema),
            may_replace: self.force,
        };
        let requests =
            output::with_progress(|progress| exchange::export(&site, &export, progress))?;
        output::report(&format!(
            "Wrote {} to {}",
            count(requests, "request"),
            export.path.display()
        ));
        Ok(())
    }
}
