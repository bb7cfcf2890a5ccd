//! The `edit` command, which changes requests or activities.

use crate::language::phrase;
use chrono::NaiveDate;

use super::{Context, day_from_flag, output};
use crate::error::{Result, error};
use crate::model::text::{excerpt, filled};
use crate::work::Site;
use crate::work::requests::changes::{BulkEdit, Change};
use crate::work::requests::request;

/// The flag value that clears a field, as in `--due none`.
const NONE: &str = "none";

/// Change requests or activities; what is not named stays as it is
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk edit WR-12 WR-13 --priority 2 --due none --field Cost=120"
)]
#[command(group = clap::ArgGroup::new("change").required(true).multiple(true))]
pub struct EditCommand {
    /// A request, or an activity
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    #[arg(long, group = "change", value_name = "TEXT", allow_hyphen_values = true)]
    description: Option<String>,
    /// 1 is urgent, 4 is low; or none
    #[arg(long, group = "change", value_name = "1-4")]
    priority: Option<String>,
    /// Such as 2026-03-13, fri or +2w; or none
    #[arg(long, group = "change", value_name = "DATE", allow_hyphen_values = true)]
    due: Option<String>,
    /// The first day on which the work may be scheduled; or none
    #[arg(long, group = "change", value_name = "DATE", allow_hyphen_values = true)]
    not_before: Option<String>,
    /// Why the work is wanted
    #[arg(long, group = "change", value_name = "TEXT")]
    purpose: Option<String>,
    /// An asset in place of those that it affects; may be repeated; or none
    #[arg(long, group = "change", value_name = "ID")]
    asset: Vec<String>,
    /// A named field; NAME= takes it away; may be repeated
    #[arg(long, group = "change", value_name = "NAME=VALUE")]
    field: Vec<String>,
    /// Whether an activity needs its asset stopped
    #[arg(long, group = "change", value_name = "yes|no", hide_possible_values = true)]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    stop: Option<bool>,
}

impl EditCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let mut changes = self.changes(&site)?;
        let outcome = site.change(|planner| {
            let mut items = Vec::new();
            for id in &self.ids {
                let item = request::find_work(planner.db(), id)?;
                if !items.contains(&item) {
                    items.push(item);
                }
            }
            changes.assets = match &self.asset[..] {
                [] => None,
                [only] if is_none(only) => Some(Vec::new()),
                ids => Some(ids.iter().map(|id| planner.asset_named(id)).collect::<Result<_>>()?),
            };
            planner.edit_all(&items, changes)
        })?;
        output::summary(&outcome);
        output::warnings(&outcome);
        Ok(())
    }

    /// Reads all the flags except `--asset`, because an asset may have to be added to the store first.
    fn changes(&self, site: &Site) -> Result<BulkEdit> {
        let priority = match &self.priority {
            None => Change::Keep,
            Some(text) if is_none(text) => Change::Clear,
            Some(text) => Change::Set(text.parse()?),
        };
        let mut fields = Vec::new();
        for text in &self.field {
            let (name, value) = text.split_once('=').unwrap_or_default();
            let Some(name) = filled(name) else {
                return Err(error!(
                    "--field: “{text}” is not a name and a value",
                    text = excerpt(text)
                )
                .hint(phrase!("write it as NAME=VALUE, such as Cost=120")));
            };
            fields.push((name, filled(value)));
        }
        Ok(BulkEdit {
            description: text_from_flag("--description", self.description.as_deref())?,
            priority,
            due: day_change(site, "--due", self.due.as_deref())?,
            not_before: day_change(site, "--not-before", self.not_before.as_deref())?,
            purpose: text_from_flag("--purpose", self.purpose.as_deref())?,
            assets: None,
            fields,
            needs_stop: self.stop,
        })
    }
}

fn is_none(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case(NONE)
}

fn text_from_flag(flag: &str, text: Option<&str>) -> Result<Option<String>> {
    match text {
        Some(text) if text.trim().is_empty() => Err(error!("{flag} needs a text", flag)),
        _ => Ok(text.and_then(filled)),
    }
}

fn day_change(site: &Site, flag: &str, text: Option<&str>) -> Result<Change<NaiveDate>> {
    Ok(match text {
        None => Change::Keep,
        Some(text) if is_none(text) => Change::Clear,
        Some(text) => Change::Set(day_from_flag(site, flag, text)?),
    })
}
