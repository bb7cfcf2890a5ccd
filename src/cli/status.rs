//! The `status` command, which sets the status of a request.

use super::{Context, output};
use crate::error::Result;
use crate::model::text::filled;
use crate::work::requests::request;
use crate::work::requests::status::NewStatus;

/// Add a status to the history of a request. Completed does what `complete` does
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk status WR-12 deferred --note \"Waits for the shutdown\""
)]
pub struct StatusCommand {
    id: String,
    /// drafted, issued, deferred, in-hand, completed, cancelled or rejected, unless the config has others
    status: String,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
    /// When it was set, such as "yesterday 14:40" [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    /// The person or organization that set it [default: you]
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl StatusCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let when = super::work_done::when(&site, self.at.as_deref())?;
        let outcome = site.change(|planner| {
            let id = request::find(planner.db(), &self.id)?;
            let status = planner.settings.workflow.find_typed(&self.status)?.clone();
            let by = self.by.as_deref().map(|name| planner.party(name)).transpose()?;
            let note = self.note.as_deref().and_then(filled);
            planner.set_status(&[id.into()], NewStatus { status, when, by, note })
        })?;
        output::report(&outcome.done.summary.to_string());
        output::warnings(&outcome);
        Ok(())
    }
}
