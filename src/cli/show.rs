//! The `show` command, which prints one request in full.

use super::output::Output;
use super::{Context, json};
use crate::error::{Result, error};
use crate::language::in_english;
use crate::language::phrase;
use crate::model::text::join;
use crate::work::reports::sheet;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::request;

/// Show a request with everything that belongs to it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk show WR-12 --json")]
pub struct ShowCommand {
    id: String,
    /// Print one object
    #[arg(long)]
    json: bool,
    /// An earlier version [default: the latest]
    #[arg(long)]
    version: Option<String>,
}

impl ShowCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        site.db().in_snapshot(|| {
            let mut id = request::find(site.db(), &self.id)?;
            if let Some(wanted) = &self.version {
                let versions = site.db().versions(&site.db().get(id)?.request_id)?;
                let found = versions.iter().find(|(_, it)| *it.version_id == **wanted);
                id = found.map(|(id, _)| *id).ok_or_else(|| {
                    let known = join(versions.iter().map(|(_, it)| &it.version_id), ", ");
                    error!("{id} has no version “{wanted}”", id = self.id, wanted)
                        .hint(phrase!("it has {known}", known))
                })?;
            }
            let details = RequestDetails::read(site.db(), id, site.today())?;
            Output::with(|out| {
                if self.json {
                    return out.document(&in_english(|| json::shown(&site, &details))?);
                }
                out.sections(sheet::request(&site, &details)?)
            })
        })
    }
}
