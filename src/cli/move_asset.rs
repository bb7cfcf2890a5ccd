//! The `move` command, which gives an asset another parent or location.

use super::context::Context;
use super::output;
use crate::error::Result;
use crate::model::date::DateDirection;
use crate::model::entity::{Entity, Id};
use crate::model::text::filled;
use crate::work::Planner;
use crate::work::plant::moves::Destination;
use crate::work::plant::register::Register;
use crate::work::requests::changes::Change;

/// Move an asset. Its earlier costs and downtime stay where they happened
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk move P-101 --to Workshop --on yesterday")]
#[command(group = clap::ArgGroup::new("destination").required(true).multiple(true))]
pub struct MoveCommand {
    asset: String,
    /// Its new parent, or "" for none
    #[arg(long, value_name = "ASSET", group = "destination")]
    under: Option<String>,
    /// Its new location, or "" for that of its parent [default: that of its new parent]
    #[arg(long, value_name = "LOCATION", group = "destination")]
    to: Option<String>,
    /// The day of the move [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    on: Option<String>,
}

fn change<E: Entity>(
    planner: &mut Planner,
    register: Register,
    flag: Option<&str>,
) -> Result<Change<Id<E>>> {
    let Some(text) = flag else { return Ok(Change::Keep) };
    Ok(filled(text)
        .map(|name| planner.entry_named(register, &name))
        .transpose()?
        .and_then(|it| it.to())
        .into())
}

impl MoveCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let asset = Id::new(Register::Assets.find_unique(planner.db(), &self.asset)?.instance);
            let day = self
                .on
                .as_ref()
                .map(|text| planner.calendar().day(text, DateDirection::Back))
                .transpose()
                .map_err(|error| error.within("--on"))?;
            let parent = change(planner, Register::Assets, self.under.as_deref())?;
            let location = change(planner, Register::Locations, self.to.as_deref())?;
            planner.move_assets(
                &[asset],
                &Destination { parent, location, day: day.unwrap_or(planner.today()) },
            )
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
