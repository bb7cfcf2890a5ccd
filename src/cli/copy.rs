//! The `copy` command, which raises a request like an existing one.

use super::Context;
use super::output::{self, Output};
use crate::error::Result;
use crate::work::requests::request;

/// Raise a request like another, with its plan but not its history, and print the new id
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk copy WR-12")]
pub struct CopyCommand {
    id: String,
}

impl CopyCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let outcome = site.change(|planner| {
            let original = request::find(planner.db(), &self.id)?;
            let copy = request::read(planner.db(), original)?.for_copy(planner.today());
            planner.copy_request(original, copy)
        })?;
        output::warnings(&outcome);
        Output::with(|out| out.line(&output::subject_id(&site, &outcome)?))
    }
}
