//! The commands that give work its cost: `cost` and `rate`.

use super::{Context, output};
use crate::error::Result;
use crate::model::amount;
use crate::model::arm::OtherCost;
use crate::model::date::DateDirection;
use crate::model::text::filled;
use crate::work::costs::rates::RateOf;
use crate::work::requests::request;
use crate::work::schedule::people;

/// Add a cost that is neither labour nor a part from stock, such as a contractor's bill
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk cost WR-12 480 --note \"Crane hire\"")]
pub struct CostCommand {
    id: String,
    /// A negative amount is a credit
    #[arg(allow_negative_numbers = true)]
    amount: String,
    /// What it was for
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
    /// [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    on: Option<String>,
}

/// Say what an hour of a craft, or of one person, costs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk rate Fitter 42.50 --from 2026-04-01")]
pub struct RateCommand {
    /// A craft or a person
    name: String,
    /// An empty one clears it
    #[arg(allow_negative_numbers = true)]
    rate: String,
    /// The first day on which the rate applies. The first rate also covers earlier hours [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: Option<String>,
}

impl CostCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let amount = amount::read(&self.amount)?;
        let mut site = context.open()?;
        let day = match &self.on {
            Some(text) => {
                site.calendar().day(text, DateDirection::Back).map_err(|it| it.within("--on"))?
            }
            None => site.today(),
        };
        let outcome = site.change(|planner| {
            let work_request = request::find(planner.db(), &self.id)?;
            let description = self.note.as_deref().and_then(filled);
            planner.save_cost(None, OtherCost { work_request, day, amount, description })
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

impl RateCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let rate = filled(&self.rate).map(|text| people::read_rate(&text)).transpose()?;
        let mut site = context.open()?;
        let read_day =
            |text| site.calendar().day(text, DateDirection::Back).map_err(|it| it.within("--from"));
        let first_day = self.from.as_deref().map(read_day).transpose()?;
        let outcome = site.change(|planner| {
            planner.set_rate(RateOf::find(planner.db(), &self.name)?, rate, first_day)
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
