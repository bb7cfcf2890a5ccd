//! The commands that attach files, and that list, save and remove them.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Context;
use super::output::{self, Output};
use super::place::file_argument;
use crate::disk::whole_file::IfExists;
use crate::error::Result;
use crate::language::{Phrase, tr};
use crate::model::entity::Ref;
use crate::store::Db;
use crate::work::attachments::{self, NewFile, OwnerKind};

#[derive(clap::Args)]
struct Owner {
    /// The id of a request or an asset, or the name of a job plan
    id: String,
    /// ID is a request's
    #[arg(long, group = "kind")]
    request: bool,
    /// ID is an asset's
    #[arg(long, group = "kind")]
    asset: bool,
    /// ID is a job plan's name
    #[arg(long, group = "kind")]
    job_plan: bool,
}

impl Owner {
    fn find(&self, db: &Db) -> Result<Ref> {
        let kind = match self {
            Self { request: true, .. } => Some(OwnerKind::Request),
            Self { asset: true, .. } => Some(OwnerKind::Asset),
            Self { job_plan: true, .. } => Some(OwnerKind::JobPlan),
            _ => None,
        };
        attachments::find_owner(db, &self.id, kind)
    }
}

/// Attach files of up to 50 MB each to a request, an asset or a job plan
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk attach WR-12 seal.jpg report.pdf")]
pub struct AttachCommand {
    #[command(flatten)]
    owner: Owner,
    #[arg(required = true, value_name = "FILE", value_parser = file_argument())]
    files: Vec<PathBuf>,
}

impl AttachCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let files =
            self.files.iter().map(|path| NewFile::read(path)).collect::<Result<Vec<_>>>()?;
        let outcome = site.change(|planner| {
            let owner = self.owner.find(planner.db())?;
            planner.attach(&[owner], &files)
        })?;
        if outcome.has_changed {
            output::outcome(&outcome);
        } else {
            output::report(&tr!(
                "Nothing was changed: this is already attached to {id}",
                id = self.owner.id
            ));
        }
        Ok(())
    }
}

/// Save, remove or erase an attached file; with no name, list the files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk attachment WR-12 seal.jpg --to seal.jpg")]
pub struct AttachmentCommand {
    #[command(flatten)]
    owner: Owner,
    /// The name of the attached file
    #[arg(requires = "action")]
    name: Option<String>,
    /// Save it as this file
    #[arg(long, value_name = "FILE", group = "action", requires = "name", value_parser = file_argument())]
    to: Option<PathBuf>,
    /// Replace FILE if it exists
    #[arg(long, requires = "to", conflicts_with = "remove")]
    force: bool,
    /// Take it off; `undo` brings it back
    #[arg(long, group = "action", requires = "name")]
    remove: bool,
    /// Take it off and erase its bytes from the store; this cannot be undone
    #[arg(long, group = "action", requires = "name", conflicts_with = "force")]
    erase: bool,
    /// List the files as JSON
    #[arg(long, conflicts_with = "name")]
    json: bool,
}

impl AttachmentCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let Some(name) = &self.name else {
            return site.db().in_snapshot(|| self.list(site.db()));
        };
        let find = |db: &Db| attachments::find(db, self.owner.find(db)?, name);
        if let Some(path) = &self.to {
            let (_, file) = site.db().in_snapshot(|| find(site.db()))?;
            let bytes = attachments::content(site.db(), &file)?;
            attachments::save(&bytes, path, IfExists::replace_if(self.force))?;
            output::report(&tr!("Saved {name} as {path}", name = file.name, path = path.display()));
        } else if self.erase {
            let owner = self.owner.find(site.db())?;
            report_erasing(site.erase_attachment(owner, name)?);
        } else {
            output::outcome(&site.change(|planner| {
                let (id, _) = find(planner.db())?;
                planner.remove_attachments(&[id])
            })?);
        }
        Ok(())
    }

    fn list(&self, db: &Db) -> Result<()> {
        let owner = self.owner.find(db)?;
        Output::with(|out| {
            if self.json {
                out.document(&as_json(db, owner)?)
            } else {
                out.table(&attachments::section(db, owner)?.rows)
            }
        })
    }
}

pub fn purge(context: &Context) -> Result<()> {
    context.open()?.purge().map(report_erasing)
}

fn report_erasing((summary, warning): (Phrase, String)) {
    output::report(&summary.to_string());
    output::report(&tr!("warning: {warning}", warning));
}

/// Lists the files that are attached directly to `owner`, oldest first.
pub fn as_json(db: &Db, owner: Ref) -> Result<Value> {
    let files = attachments::on(db, owner)?.into_iter();
    Ok(files
        .map(|(_, it)| json!({"name": it.name, "bytes": it.size, "sha256": it.sha256.as_str()}))
        .collect())
}
