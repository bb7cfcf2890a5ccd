//! The commands that enter and list the readings of meters.

use crate::language::phrase;
use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::output::Output;
use super::{Context, output};
use crate::error::{Result, error};
use crate::language;
use crate::language::tr;
use crate::model::arm;
use crate::model::arm::Asset;
use crate::model::entity::Id;
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::model::text::join;
use crate::store::Db;
use crate::work::label;
use crate::work::plant::meters;
use crate::work::plant::meters::{MeterState, NewReading, ReadingVerdict};

/// Meters: enter a reading, and see the state of each meter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk meter read AC-1 1250")]
pub struct MeterCommand {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Read(Read),
    /// List every meter with its latest reading, its total and its rate of use
    #[command(after_help = "Example:\n  wrenchdesk meter list --json")]
    List {
        /// Print an array of objects
        #[arg(long)]
        json: bool,
    },
}

/// Enter a reading. The first in a unit starts the asset's meter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk meter read AC-1 1250.5 --at yesterday")]
struct Read {
    /// It is entered in the register if it is new
    asset: String,
    /// What the meter shows
    #[arg(allow_negative_numbers = true)]
    value: String,
    /// hour, km, mile or cycle [default: that of the asset's only meter, or hour for its first]
    #[arg(long)]
    unit: Option<String>,
    /// When it was read. It replaces a reading of that very time [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    /// The meter was replaced, and the new one now shows VALUE
    #[arg(long)]
    new_meter: bool,
    /// The meter ran out of digits, and began again at zero
    #[arg(long, conflicts_with_all = ["new_meter", "force"])]
    rollover: bool,
    /// Accept the reading even if it looks wrong
    #[arg(long)]
    force: bool,
}

impl MeterCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        match self.command {
            Command::Read(read) => read.run(context),
            Command::List { json } => list(context, json),
        }
    }
}

impl Read {
    fn run(self, context: &Context) -> Result<()> {
        let typed: MeterAmount = self.value.parse()?;
        let given_unit = match &self.unit {
            Some(unit) => Some(unit.parse::<MeterUnit>().map_err(|it| it.within("--unit"))?),
            None => typed.unit,
        };
        let outcome = context.write(|site| {
            let at = match &self.at {
                Some(text) => Some(site.moment(text).map_err(|error| error.within("--at"))?),
                None => None,
            };
            site.change(|planner| {
                let asset = Id::new(planner.asset_named(&self.asset)?.instance);
                let unit = given_unit.map_or_else(|| usual_unit(planner.db(), asset), Ok)?;
                let meter = planner.meter_of(asset, unit)?;
                let (value, verdict) = (typed.in_unit(unit)?, self.verdict());
                planner.enter_reading(&NewReading {
                    meter,
                    value,
                    at,
                    verdict,
                    corrects: None,
                    note: None,
                })
            })
        })?;
        output::outcome(&outcome);
        Ok(())
    }

    fn verdict(&self) -> ReadingVerdict {
        if self.new_meter {
            ReadingVerdict::NewMeter
        } else if self.rollover {
            ReadingVerdict::Rollover
        } else if self.force {
            ReadingVerdict::Right
        } else {
            ReadingVerdict::Unchecked
        }
    }
}

fn usual_unit(db: &Db, asset: Id<Asset>) -> Result<MeterUnit> {
    match &db.referring(arm::Meter::asset, asset)?[..] {
        [] => Ok(MeterUnit::Hour),
        [(_, only)] => Ok(only.unit),
        several => {
            let units = join(several.iter().map(|(_, meter)| meter.unit.shown()), tr!(" and "));
            Err(error!("{asset} has meters in {units}", asset = label::short(db, asset)?, units)
                .hint(phrase!("say which with --unit")))
        }
    }
}

/// A JSON number, or null.
pub(super) fn number(amount: Option<Decimal>) -> Value {
    amount.and_then(|amount| amount.normalize().to_string().parse().ok()).unwrap_or_default()
}

fn list(context: &Context, is_json: bool) -> Result<()> {
    let site = context.open()?;
    let meters = site.db().in_snapshot(|| meters::all(site.db()))?;
    if !is_json {
        let row = |it: &MeterState| {
            vec![it.asset_id.clone(), language::terms(it.unit.name()).into(), it.describe()]
        };
        return Output::with(|out| out.table(&meters.iter().map(row).collect::<Vec<_>>()));
    }
    let objects = meters.iter().map(|meter| {
        let latest = meter.latest.as_ref().map(|latest| &latest.row);
        json!({
            "asset": meter.asset_id,
            "unit": meter.unit.name(),
            "reading": number(latest.map(|latest| latest.value)),
            "total": number(meter.total()),
            "at": latest.map(|latest| latest.moment().to_string()),
            "per_day": number(meter.per_day),
        })
    });
    Output::with(|out| out.document(&Value::from_iter(objects)))
}
