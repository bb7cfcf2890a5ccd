//! Looking after the store as a whole: `backup`, `restore`, `verify` and `rebuild`.

use std::path::PathBuf;

use super::Context;
use super::output::{self, Output};
use crate::disk::whole_file::IfExists;
use crate::error::{Result, error};
use crate::model::text::count;
use crate::store::{Condition, Store};
use crate::work::RULES;

/// Copy the whole store to one file, even while others are at work
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk backup plant-2026-03-02.db")]
pub struct Backup {
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Backup {
    pub fn run(self, context: &Context) -> Result<()> {
        let path = context.store_path()?;
        if !path.exists() {
            return Err(error!("there is no store at {} to back up", path.display()));
        }
        let site = context.open()?;
        output::with_progress(|progress| {
            progress.stage("Copying");
            site.store.db().back_up(&self.file, IfExists::replace_if(self.force))
        })?;
        output::report(&format!("Backed up {} to {}", path.display(), self.file.display()));
        Ok(())
    }
}

/// Put a backup in the place of the store, and keep what it replaces beside it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk restore plant-2026-03-02.db")]
pub struct Restore {
    file: PathBuf,
}

impl Restore {
    pub fn run(self, context: &Context) -> Result<()> {
        let kept = output::with_progress(|progress| {
            progress.stage("Restoring");
            Store::restore(&context.place_for_store()?, &self.file, context.author(), RULES)
        })?;
        let requests = count(context.open()?.db().count(&Condition::EVERYTHING)?, "request");
        output::report(&format!("Restored {requests} from {}", self.file.display()));
        kept.iter().for_each(|kept| {
            output::report(&format!("What it replaced is kept in {}", kept.display()))
        });
        Ok(())
    }
}

pub fn rebuild(context: &Context) -> Result<()> {
    context.open()?.store.rebuild()?;
    output::report("Rebuilt the search index");
    Ok(())
}

pub fn verify(context: &Context) -> Result<()> {
    let path = context.store_path()?;
    if !path.exists() {
        return Err(error!("there is no store at {}", path.display()));
    }
    let verified = output::with_progress(|progress| {
        progress.stage("Verifying");
        Store::verify(&path, RULES)
    })?;
    let (requests, changes) =
        (count(verified.requests, "request"), count(verified.changes, "change"));
    Output::with(|out| out.line(&format!("{}: {requests}, {changes}, no damage", path.display())))
}
