//! The commands that use the journal: `undo`, `redo` and `log`.

use serde_json::{Value, json};

use super::Context;
use super::output::{self, Output};
use crate::error::Result;
use crate::language::tr;
use crate::model::date::Moment;
use crate::store::Direction;

pub fn revert(context: &Context, direction: Direction) -> Result<()> {
    let mut site = context.open()?;
    let backup_failure = site.back_up_daily();
    let reverted = output::with_progress(|progress| site.revert(direction, progress))?;
    output::report(&direction.describe(&reverted.summary).to_string());
    for warning in reverted.warning().into_iter().chain(backup_failure) {
        output::report(&tr!("warning: {warning}", warning));
    }
    Ok(())
}

/// List every change, undo and redo, newest first
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk log --limit 20")]
pub struct LogCommand {
    /// Stop after this many
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Print an array of objects
    #[arg(long)]
    json: bool,
}

impl LogCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let entries = site.db().in_snapshot(|| site.db().journal(self.limit))?;
        Output::with(|out| {
            if self.json {
                let mut objects = Vec::new();
                for entry in &entries {
                    objects.push(json!({
                        "entry": entry.number,
                        "at": Moment::Time(entry.at).to_string(),
                        "who": entry.who,
                        "role": entry.role,
                        "kind": entry.kind.word(),
                        "summary": entry.summary.english(),
                    }));
                }
                return out.document(&Value::Array(objects));
            }
            out.table(&entries.iter().map(|entry| entry.cells()).collect::<Vec<_>>())
        })
    }
}
