//! The `estimate` command, which plans a request as one activity.

use super::Context;
use super::output::{self, Output};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::model::arm::ResourceItem;
use crate::model::check::CheckQuestion;
use crate::model::entity::Id;
use crate::model::quantity::{HOUR, MINUTE, Quantity};
use crate::model::text::{excerpt, filled};
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::plant::register::Register;
use crate::work::requests::request;
use crate::work::{Planner, label, stock};

/// Plan a request as one activity, authorising it if need be, and print the activity's id
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk estimate WR-12 --craft Fitter --hours 6 --people 2 --part SEAL-40=1"
)]
pub struct EstimateCommand {
    id: String,
    /// Who can do it, entered in the catalogue if it is new
    #[arg(long, value_name = "NAME")]
    craft: String,
    /// The total labour hours, such as 4, 1.5 or 45min
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: String,
    /// How many share those hours, working at once
    #[arg(long, value_name = "N", default_value_t = 1)]
    people: u32,
    /// A part that it needs, entered in the register if it is new; may be repeated
    #[arg(long, value_name = "PART=QTY")]
    part: Vec<String>,
    /// The parts are on hand, so that the job does not wait for them
    #[arg(long)]
    on_hand: bool,
    /// A tool that it needs, which no other job can have at the same time; may be repeated
    #[arg(long, value_name = "TOOL")]
    tool: Vec<String>,
    /// A permit that must be issued before it starts; may be repeated
    #[arg(long, value_name = "NAME")]
    permit: Vec<String>,
    /// Such as "Guard fitted", "Lift pressure: 9.7..10.3 bar" or "Condition: text"; may be repeated
    #[arg(long, value_name = "CHECK")]
    check: Vec<String>,
    /// The asset must be stopped
    #[arg(long)]
    stop: bool,
    /// What is to be done [default: the request's description]
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
}

impl EstimateCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut labour =
            Quantity::read(&self.hours).map_err(|error| error.within("--hours"))?.or_in(HOUR);
        // Where a time is expected, 30m is half an hour and not thirty metres.
        if ["m", "м"].contains(&labour.unit.as_str()) {
            labour.unit = MINUTE.into();
        }
        let mut site = context.open()?;
        let outcome = site.change(|planner| {
            let request = request::find(planner.db(), &self.id)?;
            let craft = planner.entry_named(Register::Catalogue, &self.craft);
            let estimate = JobEstimate {
                name: self.name.as_deref().and_then(filled),
                craft: craft.map_err(|error| error.within("--craft"))?.to(),
                labour,
                people: self.people,
                parts: self.parts(planner).map_err(|error| error.within("--part"))?,
                tools: self.tools(planner).map_err(|error| error.within("--tool"))?,
                needs_stop: self.stop,
                permits: self.permit.iter().filter_map(|name| filled(name)).collect(),
                checks: CheckQuestion::read_all(&self.check.join("\n"))
                    .map_err(|error| error.within("--check"))?,
            };
            planner.estimate_requests(&[request], &estimate)
        })?;
        output::warnings(&outcome);
        Output::with(|out| out.line(&label::shorts(site.db(), outcome.done.added())?.concat()))
    }

    fn tools(&self, planner: &mut Planner) -> Result<Vec<Id<ResourceItem>>> {
        self.tool
            .iter()
            .map(|name| Ok(Id::new(planner.entry_named(Register::Catalogue, name)?.instance)))
            .collect()
    }

    fn parts(&self, planner: &mut Planner) -> Result<Vec<PartNeeded>> {
        let mut parts = Vec::new();
        for text in &self.part {
            let Some((name, quantity)) = text.rsplit_once('=') else {
                return Err(error!("“{text}” has no quantity", text = excerpt(text))
                    .hint(phrase!("write it as PART=QTY, such as SEAL-40=2")));
            };
            let quantity = Quantity::read(quantity)?;
            let part = Id::new(planner.entry_named(Register::Parts, name)?.instance);
            let unit = stock::usual_unit(planner.db(), Some(part))?;
            parts.push(PartNeeded {
                part,
                quantity: quantity.or_in(&unit),
                is_on_hand: self.on_hand,
            });
        }
        Ok(parts)
    }
}
