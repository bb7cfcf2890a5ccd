//! The `note` command, which adds a note to a request or an activity.

use super::{Context, output};
use crate::error::Result;
use crate::work::requests::request;

/// Add a note to a request or an activity, and leave its status as it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk note WR-12 \"Chased the supplier\"")]
pub struct NoteCommand {
    id: String,
    #[arg(allow_hyphen_values = true)]
    text: String,
}

impl NoteCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            planner.note_all(&[item], &self.text)
        })?;
        output::report(&outcome.done.summary.to_string());
        Ok(())
    }
}
