use super::{Context, output};
use crate::error::Result;
use crate::language::{Phrase, phrase};
use crate::model::date::Moment;
use crate::model::text::filled;
use crate::work::requests::request;
use crate::work::requests::status::StatusChange;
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
        let given_time = match &self.at {
            Some(text) => Some(site.moment(text).map_err(|error| error.within("--at"))?),
            None => None,
        };
        let outcome = site.change(|planner| {
            let id = request::find(planner.db(), &self.id)?;
            let status = planner.settings.workflow.find_typed(&self.status)?.clone();
            let summary = phrase!(
                "Set {name} to {status}",
                name = label::short(planner.db(), id)?,
                status = Phrase::word(&status)
            );
            let by = planner.party(self.by.as_deref().unwrap_or(planner.user))?;
            let change = StatusChange {
                status,
                at: given_time.or(Some(Moment::Time(planner.now))),
                by: Some(by),
                note: self.note.as_deref().and_then(filled),
            };
            planner.set_request_status(id, change)?;
            Ok(Done::on(id, summary))
        })?;
        output::report(&outcome.done.summary.to_string());
        output::warnings(&outcome);
        Ok(())
    }
}
