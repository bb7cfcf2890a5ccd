//! The `sample` command, which fills an empty store with the sample plant.

use super::{Context, output};
use crate::error::Result;
use crate::work::sample;

/// Fill an empty store with the sample plant
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk --db trial.db sample --requests 5000")]
pub struct SampleCommand {
    /// Add years of completed work, until there are this many requests
    #[arg(long, value_name = "N")]
    requests: Option<usize>,
}

impl SampleCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = sample::fill(&mut context.create()?, self.requests)?;
        output::report(&outcome.done.summary.to_string());
        Ok(())
    }
}
