//! The `check` command, which validates a Part 21 file without a store.

use std::path::PathBuf;

use super::output::{self, Output};
use super::place::file_argument;
use crate::error::Result;
use crate::exchange;
use crate::language::tr;

/// Check the syntax and the references of a Part 21 file of any schema; touches no store
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk check from-partner.stp")]
pub struct CheckCommand {
    #[arg(value_parser = file_argument())]
    file: PathBuf,
    /// The encoding of text that is not escaped [default: detected from the file]
    #[arg(long, value_name = "NAME", value_parser = crate::support::decode::encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
}

impl CheckCommand {
    pub fn run(self) -> Result<()> {
        let step =
            output::with_progress(|progress| exchange::check(&self.file, self.encoding, progress))?;
        for warning in &step.warnings {
            output::report(&tr!("warning: {warning}", warning));
        }
        let line = tr!(
            "{file}: {form}, {n} instance, no errors" | "{file}: {form}, {n} instances, no errors",
            n = step.instances,
            file = self.file.display(),
            form = step.form
        );
        // Do not free the instances: for a million of them, that would add much to the time of the check.
        std::mem::forget(step);
        Output::with(|out| out.line(&line))
    }
}
