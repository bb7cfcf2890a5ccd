//! The commands that give work its cost: `cost` and `rate`.

use super::{Context, output};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::model::amount;
use crate::model::arm::OtherCost;
use crate::model::date::DateDirection;
use crate::model::entity::Ref;
use crate::model::text::filled;
use crate::work::plant::register::Register;
use crate::work::requests::request;
use crate::work::schedule::people;
use crate::work::{Done, label};

/// Add a cost that is neither labour nor a part from stock, such as a contractor's bill
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk cost WR-12 480 --note \"Crane hire\"")]
pub struct Cost {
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

/// Say what an hour of a craft, or of one person, costs from now on
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk rate Fitter 42.50")]
pub struct Rate {
    /// A craft or a person
    name: String,
    /// An empty one clears it
    #[arg(allow_negative_numbers = true)]
    rate: String,
}

impl Cost {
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

impl Rate {
    pub fn run(self, context: &Context) -> Result<()> {
        let rate = filled(&self.rate).map(|text| people::read_rate(&text)).transpose()?;
        let outcome = context.open()?.change(|planner| {
            let db = planner.db();
            let item: Ref = match Register::Catalogue.find(db, self.name.trim())?.and_then(Ref::to)
            {
                Some(craft) => planner.set_craft_rate(craft, rate).map(|()| craft.into())?,
                None => {
                    let party = people::find(db, &self.name).map_err(|it| {
                        error!("{cause}, and no such craft", cause = it.cause)
                            .hint(it.hint.unwrap_or_default())
                    })?;
                    let person = people::as_person(db, party)?;
                    planner.set_rate(person, rate).map(|()| person.into())?
                }
            };
            let rate = rate.map_or(phrase!("none"), |rate| planner.settings.money_phrase(rate));
            Ok(Done::on(
                item,
                phrase!("Set the rate of {name} to {rate}", name = label::short(db, item)?, rate),
            ))
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
