//! The `add` command, which raises a work request.

use super::output::{self, Output};
use super::{Context, day_from_flag};
use crate::error::Result;
use crate::model::text::filled;
use crate::work::requests::request::Request;

/// Raise a work request, and print its id
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk add \"Leaks at the seal\" --asset P-101 --priority 2 --due fri"
)]
pub struct AddCommand {
    /// What is wrong
    #[arg(allow_hyphen_values = true)]
    description: String,
    /// An asset that it affects, entered in the register if it is new; may be repeated
    #[arg(long, value_name = "ID")]
    asset: Vec<String>,
    /// Why the work is wanted [default: corrective]
    #[arg(long, value_name = "TEXT")]
    purpose: Option<String>,
    /// 1 is urgent, 4 is low
    #[arg(long, value_name = "1-4")]
    priority: Option<crate::model::words::Priority>,
    /// Such as 2026-03-13, 13.03.2026, fri or +2w
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    due: Option<String>,
    /// The first day on which the work may be scheduled
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    not_before: Option<String>,
}

impl AddCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let (outcome, id) = context.write(|site| {
            let due = match &self.due {
                Some(text) => Some(day_from_flag(site, "--due", text)?),
                None => None,
            };
            let not_before = match &self.not_before {
                Some(text) => Some(day_from_flag(site, "--not-before", text)?),
                None => None,
            };
            let mut request = Request {
                description: filled(&self.description),
                purpose: self
                    .purpose
                    .as_deref()
                    .and_then(filled)
                    .unwrap_or(site.settings.purpose.clone()),
                priority: self.priority,
                raised: Some(site.today()),
                due,
                not_before,
                ..Request::default()
            };
            let outcome = site.change(|planner| {
                request.affected =
                    self.asset.iter().map(|id| planner.asset_named(id)).collect::<Result<_>>()?;
                planner.raise_request(request)
            })?;
            let id = output::subject_id(site, &outcome)?;
            Ok((outcome, id))
        })?;
        output::warnings(&outcome);
        Output::with(|out| out.line(&id))
    }
}
