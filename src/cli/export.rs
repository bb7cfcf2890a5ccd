use std::path::PathBuf;

use super::{Context, output};
use crate::error::Result;
use crate::exchange;
use crate::model::text::count;

/// Write the store, or a part of it, as a Part 21 file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk export open-work.stp --filter is:open")]
pub struct Export {
    /// Ends in .stp, .step or .p21
    file: PathBuf,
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
        let export = exchange::Export { path: self.file, only, may_replace: self.force };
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
