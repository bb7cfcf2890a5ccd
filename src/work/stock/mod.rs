//! The storeroom: how parts are kept, their ledger, what jobs reserve, and what to order.
//!
//! Only the ledger is stored. Reservations are worked out from it and from the open work whenever they are
//! wanted, so that no cancellation, import or undo can leave one behind.

mod consume;
mod correction;
mod listing;
mod movement;
pub mod reorder;
mod supply;
#[cfg(test)]
mod tests;

use chrono::NaiveDate;
use rust_decimal::Decimal;

pub use consume::issued_to;
pub use correction::Correction;
pub use listing::{IS_LOW, PartInStock, parts_matching};
pub use movement::{NewMovement, movements_for};
pub use supply::{Provision, Supply};

use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Job, Part, StockItem};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::EACH;
use crate::model::text::{excerpt, nearest};
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::plant::usage;
use crate::work::{Planner, label};

/// How a part is kept. For one that has no such record, it says nothing.
pub fn item(db: &Db, part: Id<Part>) -> Result<StockItem> {
    let blank = StockItem {
        part,
        bin: None,
        unit: None,
        minimum: None,
        is_always_there: false,
        order_due: None,
        order_quantity: None,
    };
    Ok(db.referring(StockItem::part, part)?.pop().map_or(blank, |(_, item)| item))
}

/// What a bare number of a part means: the unit that it is stocked in, or else pieces.
pub fn usual_unit(db: &Db, part: Option<Id<Part>>) -> Result<String> {
    let unit = part.map(|part| item(db, part)).transpose()?.and_then(|item| item.unit);
    Ok(unit.unwrap_or_else(|| EACH.into()))
}

/// The part that has this number, or alone has this name.
pub fn find(db: &Db, text: &str) -> Result<Id<Part>> {
    if let Some(part) = Register::Parts.find(db, text.trim())?.and_then(Ref::to) {
        return Ok(part);
    }
    let parts = Register::Parts.unsorted(db)?;
    let hint = match nearest(text, parts.iter().map(|entry| entry.key.as_str())) {
        Some(meant) => tr!("did you mean {meant}?", meant),
        None => tr!("a receipt enters a new one").into(),
    };
    Err(error!("there is no part “{text}”", text = excerpt(text))
        .of_kind(ErrorKind::NotFound)
        .hint(hint))
}

/// A planner knows a job by its request, so that is named in place of an activity.
pub fn job_name(db: &Db, job: Job) -> Result<String> {
    label::short(db, usage::request_of(db, job.into(), None)?.map_or(job.into(), Ref::from))
}

impl Planner<'_, '_> {
    pub fn save_stock_item(&mut self, item: StockItem) -> Result<()> {
        if item.order_quantity.is_some() && item.order_due.is_none() {
            return Err(
                error!("an order needs the day on which it is to arrive").field(FieldKey::OnOrder)
            );
        }
        if item.order_quantity.is_some_and(|quantity| quantity <= Decimal::ZERO) {
            return Err(error!("an order is for more than nothing").field(FieldKey::HowMany));
        }
        let old = self.db().referring(StockItem::part, item.part)?.pop();
        let was_due = old.as_ref().and_then(|(_, old)| old.order_due);
        if let Some(due) = item.order_due.filter(|&due| Some(due) != was_due) {
            self.warn_of_late_order(item.part, due)?;
        }
        let old_unit = old.as_ref().and_then(|(_, old)| old.unit.as_ref());
        if let Some(old_unit) =
            old_unit.filter(|&old| item.unit.as_ref().is_some_and(|new| new != old))
            && self.db().ledger_balance(item.part)?.is_some()
        {
            self.warn(tr!(
                "its movements were in {old_unit} and are not converted: count it again",
                old_unit
            ));
        }
        // A part of which nothing is said any more is no longer stocked, unless it has movements.
        let says_nothing =
            (&item.bin, &item.unit, item.minimum, item.is_always_there, item.order_due)
                == (&None, &None, None, false, None);
        match old {
            Some((old, _)) if says_nothing => self.remove(old),
            None if says_nothing => Ok(()),
            old => self.tx.put(old.map(|(id, _)| id), item).map(drop),
        }
    }

    fn warn_of_late_order(&mut self, part: Id<Part>, due: NaiveDate) -> Result<()> {
        if due < self.today() {
            let name = label::short(self.db(), part)?;
            self.warn(tr!(
                "{due} has passed, so no work is scheduled on the order of {name}",
                due,
                name
            ));
        }
        Ok(())
    }
}
