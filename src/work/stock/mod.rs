//! The storeroom: the stock settings of parts, their ledger, the reservations of jobs, and what to order.
//!
//! Only the ledger is stored. Reservations are calculated from the ledger and the open work whenever they are needed,
//! so a cancellation, import or undo can never leave a stale reservation.

mod alternatives;
mod consume;
mod correction;
mod effects;
mod for_partners;
mod keeping;
mod listing;
mod merge;
mod movement;
pub mod reorder;
mod supply;
#[cfg(test)]
mod tests;

use rust_decimal::Decimal;

pub use alternatives::first_that_plans;
pub use consume::{amount_in, held_by, issued_by_hand, issued_to, not_counted};
pub use correction::Correction;
pub(super) use effects::Moved;
pub use for_partners::reserved_for_partners;
pub use keeping::{Keeping, read_lead_days};
pub use listing::{IS_LOW, PartInStock, parts_matching};
pub use movement::{NewMovement, movements_for};
pub use supply::{Provision, Supply};

use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::language::Phrase;
use crate::language::phrase;
use crate::language::{self};
use crate::model::amount;
use crate::model::arm::{Job, Part, StockItem};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::EACH;
use crate::model::text::{excerpt, nearest};
use crate::model::units::is_us_or_uk;
use crate::plan::stock::Balance;
use crate::store::Db;
use crate::work::label;
use crate::work::plant::register::Register;
use crate::work::plant::units;
use crate::work::requests::order;

/// The stock settings of a part. A part that has no such record gets empty settings.
pub fn item(db: &Db, part: Id<Part>) -> Result<StockItem> {
    let blank = StockItem {
        part,
        bin: None,
        unit: None,
        minimum: None,
        is_always_there: false,
        order_due: None,
        order_quantity: None,
        ordered_on: None,
        supplier: None,
        lead_days: None,
        maximum: None,
    };
    Ok(db.referring(StockItem::part, part)?.pop().map_or(blank, |(_, item)| item))
}

/// The balance of a part, as of the last saved change. None if the part has no movements.
pub fn balance(db: &Db, part: Id<Part>) -> Result<Option<Balance>> {
    if db.last_movement(part)?.is_none() {
        return Ok(None);
    }
    Ok(db.stock_lines(&[part])?.pop().and_then(|line| line.balance))
}

/// The unit of a quantity that is given without one: the part's stock unit, or else pieces.
pub fn usual_unit(db: &Db, part: Option<Id<Part>>) -> Result<String> {
    let unit = part.map(|part| item(db, part)).transpose()?.and_then(|item| item.unit);
    Ok(unit.unwrap_or_else(|| EACH.into()))
}

/// Converts an amount to the part's stock unit. Fails if the units cannot be converted.
pub fn in_stock_unit(db: &Db, part: Id<Part>, amount: Decimal, unit: &str) -> Result<Decimal> {
    let Some(kept) = item(db, part)?.unit else { return Ok(amount) };
    if let Some(converted) = units::known(db)?.convert(amount, unit, &kept) {
        return Ok(converted);
    }
    let refusal = error!(
        "{name} is stocked by the {kept}, not the {named}",
        name = label::short(db, part)?,
        kept = language::word(&kept),
        named = language::word(amount::unit_name(unit))
    );
    Err(refusal.hint(how_to_convert(unit, &kept)).field(FieldKey::Quantity))
}

fn how_to_convert(one: &str, other: &str) -> Phrase {
    if is_us_or_uk(one) || is_us_or_uk(other) {
        phrase!("US and UK measures differ: write such as US gal or UK gal")
    } else {
        phrase!(
            "these units cannot be converted until you define the conversion in the register of units"
        )
    }
}

/// Finds a part by its number, or by its name if only one part has that name.
pub fn find(db: &Db, text: &str) -> Result<Id<Part>> {
    if let Some(part) = Register::Parts.find(db, text.trim())?.and_then(Ref::to) {
        return Ok(part);
    }
    let parts = Register::Parts.unsorted(db)?;
    let hint = match nearest(text, parts.iter().map(|entry| entry.key.as_str())) {
        Some(meant) => phrase!("did you mean {meant}?", meant),
        None => phrase!("to add a new part, enter a receipt for it"),
    };
    Err(error!("there is no part “{text}”", text = excerpt(text))
        .of_kind(ErrorKind::NotFound)
        .hint(hint))
}

/// The name to show for a job. For an activity this is its request's id, because planners know jobs by their requests.
pub fn job_name(db: &Db, job: Job) -> Result<String> {
    label::short(db, order::request_of(db, job.into(), None)?.map_or(job.into(), Ref::from))
}
