use super::{Context, output};
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::text::filled;
use crate::work::requests::request;
use crate::work::{Done, label};

/// Add a status to the history of a request
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk status WR-12 deferred --note \"Waits for the shutdown\""
)]
pub struct Status {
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

impl Status {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let at =
            self.at.map(|at| site.moment(&at).map_err(|error| error.within("--at"))).transpose()?;
        let outcome = site.change(|planner| {
            let id = request::find(planner.db(), &self.id)?;
            let status = planner.settings.workflow.find(&self.status)?.clone();
            let summary = format!("Set {} to {status}", label::short(planner.db(), id)?);
            let by = planner.party(self.by.as_deref().unwrap_or(planner.user))?;
            let (at, note) =
                (at.or(Some(Moment::Time(planner.now))), self.note.as_deref().and_then(filled));
            planner.set_request_status(
                id,
                crate::work::requests::status::StatusChange { status, at, by: Some(by), note },
            )?;
            Ok(Done::on(id, summary))
        })?;
        output::report(&outcome.done.summary);
        output::warnings(&outcome);
        Ok(())
    }
}
