//! The commands that record when people are away and when assets are stopped: `absence` and `stop`.

use super::{Context, day_from_flag, output};
use crate::error::{Result, error};
use crate::model::arm::{self, StopWindow};
use crate::model::entity::Ref;
use crate::model::text::{excerpt, filled};
use crate::work::plant::register::Register;
use crate::work::schedule::{people, stops};

/// Say that someone is away
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk absence \"Ann Fox\" --from today --to fri --reason sick"
)]
pub struct AbsenceCommand {
    name: String,
    /// The first day away. A night shift counts on the day that it begins
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: String,
    /// The last day away [default: the first]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    to: Option<String>,
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
}

/// Add a window in which an asset, and all below it, is stopped
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk stop LINE-1 --from \"sat 06:00\" --to \"sun 18:00\""
)]
pub struct StopCommand {
    asset: String,
    /// A day with a time; a day alone means from its start
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: String,
    /// A day with a time; a day alone means to its end
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: String,
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
}

impl AbsenceCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let first_day = day_from_flag(&site, "--from", &self.from)?;
        let last_day = match &self.to {
            Some(text) => {
                site.calendar().day_from(first_day, text).map_err(|it| it.within("--to"))?
            }
            None => first_day,
        };
        let outcome = site.change(|planner| {
            let person = people::as_person(planner.db(), people::find(planner.db(), &self.name)?)?;
            let reason = self.reason.as_deref().and_then(filled);
            let absence = arm::Absence {
                craft: None,
                first_day,
                last_day,
                head_count: None,
                reason,
                person: Some(person),
            };
            planner.save_absence(None, absence)
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

impl StopCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let starts = stops::read_start(site.calendar(), site.clock, site.today(), &self.from)
            .map_err(|error| error.within("--from"))?;
        let ends = stops::read_end(site.calendar(), site.clock, starts, &self.to)
            .map_err(|error| error.within("--to"))?;
        let outcome = site.change(|planner| {
            let Some(asset) =
                Register::Assets.find(planner.db(), self.asset.trim())?.and_then(Ref::to)
            else {
                return Err(error!("there is no asset “{asset}”", asset = excerpt(&self.asset)));
            };
            let reason = self.reason.as_deref().and_then(filled);
            planner.save_stop(None, StopWindow { asset, starts, ends, reason })
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
