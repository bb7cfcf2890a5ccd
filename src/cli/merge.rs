use super::{Context, output};
use crate::error::Result;
use crate::work::requests::request;

/// Merge duplicate requests into one, and close them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk merge WR-13 WR-14 --into WR-12")]
pub struct Merge {
    /// A duplicate
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    /// The request that is kept, and gets their assets, notes and descriptions
    #[arg(long, value_name = "ID")]
    into: String,
}

impl Merge {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let kept = request::find(planner.db(), &self.into)?;
            let mut duplicates = Vec::new();
            for id in &self.ids {
                duplicates.push(request::find(planner.db(), id)?);
            }
            planner.merge_requests(kept, &duplicates)
        })?;
        output::report(&outcome.done.summary.to_string());
        output::warnings(&outcome);
        Ok(())
    }
}
