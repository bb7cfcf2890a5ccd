use std::path::PathBuf;

use super::{Context, output};
use crate::error::Result;
use crate::exchange;
use crate::model::arm::Schema;
use crate::model::text::count;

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
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let only = self.filter.map(|query| site.condition(&query)).transpose()?;
        let export = exchange::Export {
            path: self.file,
            only,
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
