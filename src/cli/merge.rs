//! The `merge` command, which merges duplicate requests or duplicate entries of a register.

use super::{Context, output};
use crate::error::Result;
use crate::work::plant::register::Register;
use crate::work::requests::request;

/// Merge duplicate requests and close them, or merge duplicate entries of a register
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk merge P-102 --into P-101 --as assets")]
pub struct MergeCommand {
    /// A duplicate
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    /// The one that is kept, and gets what the duplicates have
    #[arg(long, value_name = "ID")]
    into: String,
    /// What they are [default: requests]
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<EntryKind>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EntryKind {
    Assets,
    Locations,
    People,
    Parts,
    JobPlans,
}

impl EntryKind {
    fn register(self) -> Register {
        match self {
            Self::Assets => Register::Assets,
            Self::Locations => Register::Locations,
            Self::People => Register::People,
            Self::Parts => Register::Parts,
            Self::JobPlans => Register::Methods,
        }
    }
}

impl MergeCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let db = planner.db();
            match self.kind.map(EntryKind::register) {
                Some(register) => {
                    let duplicates: Vec<_> = self
                        .ids
                        .iter()
                        .map(|id| register.find_unique(db, id))
                        .collect::<Result<_>>()?;
                    planner.merge_entries(register.find_unique(db, &self.into)?, &duplicates)
                }
                None => {
                    let duplicates: Vec<_> =
                        self.ids.iter().map(|id| request::find(db, id)).collect::<Result<_>>()?;
                    planner.merge_requests(request::find(db, &self.into)?, &duplicates)
                }
            }
        })?;
        output::report(&outcome.done.summary.to_string());
        output::warnings(&outcome);
        Ok(())
    }
}
