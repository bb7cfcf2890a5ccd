//! The storeroom's commands.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::json::exact;
use super::output::{self, Output};
use super::place::file_argument;
use super::{Context, day_from_flag};
use crate::error::Result;
use crate::exchange::{self, Scope};
use crate::language::{self, tr};
use crate::model::amount::{self, with_unit};
use crate::model::arm::{MovementKind, Part};
use crate::model::entity::Id;
use crate::model::text::{filled, or_empty};
use crate::plan::stock::LedgerLine;
use crate::work::plant::register::Register;
use crate::work::requests::changes::Change;
use crate::work::requests::request;
use crate::work::stock::{self, IS_LOW, Keeping, NewMovement, PartInStock, reorder};
use crate::work::{Planner, Site};

/// The storeroom: what there is of each part, its movements, and what to order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk stock receive SEAL-40 3 --price 12.50")]
pub struct StockCommand {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    List(List),
    /// Put parts on the shelf. A new part joins the register, and a negative quantity takes a receipt back
    #[command(after_help = "Example:\n  wrenchdesk stock receive SEAL-40 3 --price 12.50")]
    Receive {
        #[command(flatten)]
        movement: Movement,
        /// The price per unit, in the same unit as the quantity [default: the average price does not change]
        #[arg(long, value_name = "P", allow_negative_numbers = true)]
        price: Option<String>,
    },
    /// Take parts off the shelf, at the average price
    #[command(after_help = "Example:\n  wrenchdesk stock issue SEAL-40 1 --for WR-12")]
    Issue(ForJob),
    /// Put back what was issued, at the price that the job was charged
    #[command(after_help = "Example:\n  wrenchdesk stock return SEAL-40 1 --for WR-12")]
    Return(ForJob),
    /// Say how many there really are
    #[command(after_help = "Example:\n  wrenchdesk stock count SEAL-40 2")]
    Count(Movement),
    Set(Set),
    /// List a part's movements, the latest first
    #[command(after_help = "Example:\n  wrenchdesk stock ledger SEAL-40")]
    Ledger {
        part: String,
        /// Print an array of objects
        #[arg(long)]
        json: bool,
    },
    Reorder(Reorder),
}

/// List each part with its bin, and what is on hand, reserved and available
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk stock list --low")]
struct List {
    /// Only the parts with these words in their number, name or bin
    words: Vec<String>,
    /// Only parts with less than the minimum available, or with too little for the planned work
    #[arg(long)]
    low: bool,
    /// Print an array of objects
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
struct Movement {
    /// Its number, or its name
    part: String,
    /// Such as 3, 0.5 or "0.5 litre"
    #[arg(value_name = "QTY", allow_negative_numbers = true)]
    quantity: String,
    /// When it happened [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
}

#[derive(clap::Args)]
struct ForJob {
    #[command(flatten)]
    movement: Movement,
    /// The request or the activity to charge the cost to
    #[arg(long = "for", value_name = "ID")]
    job: Option<String>,
}

/// Say how a part is kept. An empty value clears a setting
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk stock set SEAL-40 --bin A-01 --minimum 2 --on-order fri"
)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("settings").required(true).multiple(true))]
struct Set {
    /// It is entered in the register if it is new
    part: String,
    #[arg(long, group = "settings")]
    bin: Option<String>,
    /// Stock is low when less than this is available
    #[arg(long, value_name = "QTY", group = "settings", allow_negative_numbers = true)]
    minimum: Option<String>,
    /// An order fills the stock up to this
    #[arg(long, value_name = "QTY", group = "settings", allow_negative_numbers = true)]
    maximum: Option<String>,
    /// The list to reorder is grouped by this
    #[arg(long, value_name = "NAME", group = "settings")]
    supplier: Option<String>,
    /// From ordering it until it arrives, such as 10 or "2 weeks"
    #[arg(long, value_name = "DAYS", group = "settings")]
    lead_time: Option<String>,
    /// What it is counted in, such as litre. Its ledger, price and minimum are converted
    #[arg(long, group = "settings")]
    unit: Option<String>,
    /// No job waits for it
    #[arg(long, value_name = "yes|no", group = "settings", num_args = 0..=1, default_missing_value = "yes", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    always_there: Option<bool>,
    /// The day on which an order is to arrive. Its jobs can be scheduled from then
    #[arg(long, value_name = "DATE", group = "settings")]
    on_order: Option<String>,
    /// How many the order is for [default: enough]
    #[arg(long, value_name = "QTY", group = "settings", allow_negative_numbers = true)]
    ordered: Option<String>,
}

/// List what to order for the minimums, the open work and the coming routines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk stock reorder to-order.xlsx --weeks 8")]
struct Reorder {
    /// Write it to this .xlsx or .csv file instead of printing it
    #[arg(value_parser = file_argument())]
    file: Option<PathBuf>,
    /// How far ahead routines are counted
    #[arg(long, value_name = "N", default_value_t = reorder::USUAL_WEEKS, value_parser = clap::value_parser!(u16).range(..=i64::from(reorder::MOST_WEEKS)))]
    weeks: u16,
    /// Replace the file if it exists
    #[arg(long, requires = "file")]
    force: bool,
    /// Then mark every line as on order, to arrive after its lead time or else in a week
    #[arg(long)]
    mark_ordered: bool,
}

impl StockCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        match self.command {
            Command::List(list) => list.run(context),
            Command::Receive { movement, price } => {
                movement.run(context, MovementKind::Receipt, price, None)
            }
            Command::Issue(it) => it.movement.run(context, MovementKind::Issue, None, it.job),
            Command::Return(it) => it.movement.run(context, MovementKind::Return, None, it.job),
            Command::Count(movement) => movement.run(context, MovementKind::Count, None, None),
            Command::Set(set) => set.run(context),
            Command::Ledger { part, json } => ledger(context, &part, json),
            Command::Reorder(reorder) => reorder.run(context),
        }
    }
}

fn part_named(planner: &mut Planner, name: &str) -> Result<Id<Part>> {
    Ok(Id::new(planner.entry_named(Register::Parts, name)?.instance))
}

impl Movement {
    fn run(
        self,
        context: &Context,
        kind: MovementKind,
        price: Option<String>,
        job: Option<String>,
    ) -> Result<()> {
        let (quantity, unit) = amount::read_with_unit(&self.quantity)?;
        let price = price
            .map(|it| amount::read_unsigned(&it))
            .transpose()
            .map_err(|it| it.within("--price"))?;
        let outcome = context.write(|site| {
            let at = self.at.as_deref().map(|text| site.moment(text)).transpose();
            let at = at.map_err(|error| error.within("--at"))?;
            site.change(|planner| {
                let part = match kind {
                    MovementKind::Receipt => part_named(planner, &self.part)?,
                    _ => stock::find(planner.db(), &self.part)?,
                };
                let job =
                    job.as_ref().map(|id| request::find_work(planner.db(), id)).transpose()?;
                let (unit, note) = (unit.clone(), self.note.as_deref().and_then(filled));
                planner.move_stock(NewMovement { part, kind, quantity, unit, price, at, job, note })
            })
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

impl List {
    fn run(mut self, context: &Context) -> Result<()> {
        if self.low {
            self.words.push(IS_LOW.into());
        }
        let site = context.open()?;
        let parts = site.db().in_snapshot(|| {
            let supply = site.supply_of_all_parts()?;
            PartInStock::read(
                site.db(),
                &supply,
                &stock::parts_matching(site.db(), &supply, &self.words.join(" "))?,
            )
        })?;
        if self.json {
            return Output::with(|out| out.document(&parts.iter().map(part_json).collect()));
        }
        let headings = [
            tr!("heading" => "part"),
            tr!("heading" => "bin"),
            tr!("heading" => "on hand"),
            tr!("heading" => "reserved"),
            tr!("heading" => "available"),
            tr!("heading" => "minimum"),
            tr!("heading" => "price"),
            tr!("heading" => "state"),
            tr!("heading" => "name"),
        ];
        let mut rows = vec![headings.map(String::from).to_vec()];
        for part in &parts {
            let item = &part.line.item;
            let if_stocked =
                |text: String| if part.line.balance.is_some() { text } else { String::new() };
            rows.push(vec![
                part.line.number.to_string(),
                or_empty(item.bin.as_ref()),
                if_stocked(with_unit(part.on_hand(), item.unit.as_deref()).to_string()),
                if_stocked(part.reserved.to_string()),
                if_stocked(part.available().to_string()),
                or_empty(item.minimum),
                or_empty(part.price().map(amount::price)),
                part.state(site.today()),
                part.line.name.clone(),
            ]);
        }
        Output::with(|out| out.table(&rows))
    }
}

fn part_json(part: &PartInStock) -> Value {
    let item = &part.line.item;
    json!({
        "part": part.line.number,
        "name": part.line.name,
        "bin": item.bin,
        "on_hand": exact(part.on_hand()),
        "reserved": exact(part.reserved),
        "available": exact(part.available()),
        "minimum": item.minimum.map(exact),
        "maximum": item.maximum.map(exact),
        "supplier": item.supplier,
        "lead_days": item.lead_days,
        "price": part.price().map(exact),
        "unit": item.unit,
        "lacking": exact(part.lacking),
        "stocked": part.line.balance.is_some(),
        "always_there": item.is_always_there,
        "on_order": item.order_due.map(|due| json!({"due": due, "quantity": item.order_quantity.map(exact)})),
    })
}

impl Set {
    fn run(self, context: &Context) -> Result<()> {
        let outcome = context.write(|site| {
            let quantity =
                |flag| move |text: &str| amount::read_unsigned(text).map_err(|it| it.within(flag));
            let keeping = Keeping {
                bin: setting(&self.bin, |text| Ok(text.into()))?,
                unit: setting(&self.unit, |text| Ok(text.into()))?,
                minimum: setting(&self.minimum, quantity("--minimum"))?,
                is_always_there: self.always_there,
                maximum: setting(&self.maximum, quantity("--maximum"))?,
                supplier: setting(&self.supplier, |text| Ok(text.into()))?,
                lead_days: setting(&self.lead_time, stock::read_lead_days)?,
                order_due: setting(&self.on_order, |text| day_from_flag(site, "--on-order", text))?,
                order_quantity: setting(&self.ordered, quantity("--ordered"))?,
            };
            site.change(|planner| {
                let part = part_named(planner, &self.part)?;
                planner.set_keeping(&[part], &keeping)
            })
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

/// A flag that is not given keeps the setting, and an empty one clears it.
fn setting<T>(flag: &Option<String>, read: impl Fn(&str) -> Result<T>) -> Result<Change<T>> {
    let Some(text) = flag else { return Ok(Change::Keep) };
    Ok(filled(text).map(|text| read(&text)).transpose()?.into())
}

fn ledger(context: &Context, part: &str, as_json: bool) -> Result<()> {
    let site = context.open()?;
    let db = site.db();
    let mut rows = vec![
        [
            tr!("heading" => "day"),
            tr!("heading" => "kind"),
            tr!("heading" => "quantity"),
            tr!("heading" => "on hand"),
            tr!("heading" => "price"),
            tr!("heading" => "for"),
            tr!("heading" => "note"),
        ]
        .map(String::from)
        .to_vec(),
    ];
    let mut objects = Vec::new();
    let ledger = db.in_snapshot(|| db.ledger(stock::find(db, part)?))?;
    for line in ledger.lines.into_iter().rev() {
        let kind = line.kind().word();
        let LedgerLine { movement: it, change, price, on_hand, .. } = line;
        let job = it.job.map(|job| stock::job_name(db, job)).transpose()?;
        objects.push(json!({
            "day": it.day,
            "kind": kind,
            "time": it.time_of_day,
            "quantity": exact(change),
            "on_hand": exact(on_hand),
            "price": price.map(exact),
            "for": job,
            "note": it.note,
        }));
        let price = or_empty(price.map(amount::price));
        let (day, kind) = (it.day.to_string(), language::word(kind).into());
        rows.push(vec![
            day,
            kind,
            change.to_string(),
            on_hand.to_string(),
            price,
            or_empty(job),
            or_empty(it.note),
        ]);
    }
    Output::with(|out| if as_json { out.document(&objects.into()) } else { out.table(&rows) })
}

impl Reorder {
    fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let list = site.db().in_snapshot(|| reorder::list(&site, self.weeks))?;
        match &self.file {
            Some(path) => self.write(&mut site, path.clone())?,
            None => print_to_order(&list)?,
        }
        if self.mark_ordered && !list.is_empty() {
            let (lines, due) = (
                Vec::from_iter(list.iter().map(reorder::ToOrder::part_and_quantity)),
                site.today() + reorder::USUAL_LEAD,
            );
            output::outcome(&site.change(|planner| planner.mark_on_order(&lines, due))?);
        }
        Ok(())
    }

    fn write(&self, site: &mut Site, path: PathBuf) -> Result<()> {
        let scope = Scope::ToOrder { weeks: self.weeks };
        let export = exchange::Export {
            may_replace: self.force,
            ..exchange::Export::new(&site.settings, path, scope)
        };
        let parts = output::with_progress(|progress| exchange::export(site, &export, progress))?;
        output::report(&tr!(
            "Wrote {n} part to {path}" | "Wrote {n} parts to {path}",
            n = parts.count,
            path = export.path.display()
        ));
        Ok(())
    }
}

fn print_to_order(list: &[reorder::ToOrder]) -> Result<()> {
    if list.is_empty() {
        output::report(tr!("There is nothing to order"));
    }
    Output::with(|out| {
        reorder::sections(list).iter().try_for_each(|section| {
            if !section.title.is_empty() {
                out.table(&[vec![format!("{}:", section.title)]])?;
            }
            out.table(&section.rows)
        })
    })
}
