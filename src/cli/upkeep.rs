//! The commands that maintain the store as a whole: `publish`, `backup`, `restore`, `verify` and `rebuild`.

use crate::language::phrase;
use std::path::PathBuf;

use super::Context;
use super::output::{self, Output};
use super::place::{StoreLocation, file_argument};
use crate::disk::published;
use crate::disk::whole_file::IfExists;
use crate::error::{Result, error};
use crate::language::tr;
use crate::store::{Condition, Store};
use crate::work::RULES;
use crate::work::{Site, upgrade};

/// Copy the store into an empty PostgreSQL database, for planners on several machines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk publish postgres://owner@db.example/plant")]
pub struct PublishCommand {
    url: String,
}

impl PublishCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let address = context.address(&self.url)?;
        let StoreLocation::File(file) = &context.place else {
            return Err(error!("this store is on a server already")
                .hint(phrase!("make a backup, and publish that")));
        };
        let path = file.path()?;
        if !path.exists() {
            return Err(error!("there is no store at {path} to publish", path = path.display())
                .hint(phrase!("name yours with --db")));
        }
        let (site, place) = (context.open()?, address.to_string());
        let note = site.db().while_no_one_saves(|| {
            output::with_progress(|progress| {
                site.store.publish(address, context.author(), progress)
            })?;
            Ok(published::leave_note(&path, &place))
        })?;
        let requests =
            tr!("{n} request" | "{n} requests", n = site.db().count(&Condition::EVERYTHING)?);
        output::report(&tr!("Published {requests} to {place}", requests, place));
        output::report(tr!(
            "Now give each planner that address, with their own role, as --db or as db in the config. The file is no longer updated."
        ));
        if let Err(error) = note {
            output::report(&tr!(
                "warning: the file will not say that it has been published: {error}",
                error
            ));
        }
        Ok(())
    }
}

/// Copy the whole store to one file, even while others are at work
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk backup plant-2026-03-02.db")]
pub struct BackupCommand {
    #[arg(value_parser = file_argument())]
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl BackupCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let if_exists = IfExists::replace_if(self.force);
        let source = match &context.place {
            StoreLocation::Server(server) => {
                output::with_progress(|progress| server.back_up(&self.file, if_exists, progress))?;
                server.address().to_string()
            }
            StoreLocation::File(file) => {
                let path = file.path()?;
                if !path.exists() {
                    return Err(error!(
                        "there is no store at {path} to back up",
                        path = path.display()
                    ));
                }
                let site = context.open()?;
                output::with_progress(|progress| {
                    progress.stage(tr!("Copying"));
                    site.store.db().back_up(&self.file, if_exists)
                })?;
                path.display().to_string()
            }
        };
        output::report(&tr!(
            "Backed up {path} to {file}",
            path = source,
            file = self.file.display()
        ));
        Ok(())
    }
}

/// Put a backup in the place of the store, and keep what it replaces beside it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk restore plant-2026-03-02.db")]
pub struct RestoreCommand {
    #[arg(value_parser = file_argument())]
    file: PathBuf,
}

impl RestoreCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let kept = output::with_progress(|progress| {
            progress.stage(tr!("Restoring"));
            match &context.place {
                StoreLocation::Server(server) => {
                    server.restore(&self.file, context.author(), progress).map(Some)
                }
                StoreLocation::File(file) => Store::restore(
                    &file.path_with_folder_made()?,
                    &self.file,
                    context.author(),
                    RULES,
                ),
            }
        })?;
        let mut site = context.open()?;
        site.upgrade_changes = upgrade::changes(site.db(), Some(Store::format_of(&self.file)?))?;
        report_upgrade(&site);
        let requests =
            tr!("{n} request" | "{n} requests", n = site.db().count(&Condition::EVERYTHING)?);
        output::report(&tr!(
            "Restored {requests} from {file}",
            requests,
            file = self.file.display()
        ));
        if let Some(kept) = kept {
            output::report(&tr!("What it replaced is kept in {kept}", kept = kept.display()));
        }
        Ok(())
    }
}

pub fn rebuild(context: &Context) -> Result<()> {
    let mut site = context.open()?;
    if let StoreLocation::Server(_) = context.place {
        site.store.rebuild_caches(context.author())?;
        output::report(tr!("Every user's cache will be rebuilt from the server"));
        return Ok(());
    }
    site.store.rebuild()?;
    output::report(tr!("Rebuilt the search index"));
    Ok(())
}

pub fn verify(context: &Context) -> Result<()> {
    let (place, verified) = output::with_progress(|progress| {
        let path = match &context.place {
            StoreLocation::File(file) => file.path()?,
            StoreLocation::Server(server) => {
                return Ok((server.address().to_string(), server.verify(progress)?));
            }
        };
        if !path.exists() {
            return Err(error!("there is no store at {path}", path = path.display()));
        }
        progress.stage(tr!("Verifying"));
        Ok((path.display().to_string(), Store::verify(&path, RULES)?))
    })?;
    let (requests, changes) = (
        tr!("{n} request" | "{n} requests", n = verified.requests),
        tr!("{n} change" | "{n} changes", n = verified.changes),
    );
    Output::with(|out| {
        out.line(&tr!("{place}: {requests}, {changes}, no damage", place, requests, changes))
    })
}

/// Lists what the upgrade of a store has changed, and keeps the list in a file beside the store.
pub(super) fn report_upgrade(site: &Site) {
    const MOST_PRINTED: usize = 50;
    let changes = &site.upgrade_changes;
    let Some(store) = site.store.path().filter(|_| !changes.is_empty()) else { return };
    let path = store.with_extension("upgrade.txt");
    let is_saved = std::fs::write(&path, changes.join("\n") + "\n").is_ok();
    output::report(upgrade::heading());
    for line in changes.iter().take(if is_saved { MOST_PRINTED } else { usize::MAX }) {
        output::report(&format!("  {line}"));
    }
    if is_saved {
        output::report(&tr!("The whole list is in {path}", path = path.display()));
    }
}
