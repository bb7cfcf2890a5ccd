use super::Context;
use super::output::{self, Output};
use crate::error::Result;
use crate::language::phrase;
use crate::work::requests::request;
use crate::work::{Done, label};

/// Raise a request like another, with its plan but not its history, and print the new id
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk copy WR-12")]
pub struct CopyRequest {
    id: String,
}

impl CopyRequest {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut copy_id = String::new();
        let outcome = context.open()?.change(|planner| {
            let original = request::find(planner.db(), &self.id)?;
            let copy = planner.copy_request(original)?;
            copy_id = label::short(planner.db(), copy)?;
            let name = label::short(planner.db(), original)?;
            Ok(Done::on(copy, phrase!("Copied {name} as {copy_id}", name, copy_id)))
        })?;
        output::warnings(&outcome);
        Output::with(|out| out.line(&copy_id))
    }
}
