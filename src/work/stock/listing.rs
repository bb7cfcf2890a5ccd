//! The storeroom's list: each part with the quantity on hand and the quantity reserved.

use chrono::NaiveDate;
use foldhash::HashSet;
use rust_decimal::Decimal;

use super::Supply;
use crate::error::Result;
use crate::language::{Written, tr};
use crate::model::arm::Part;
use crate::model::entity::Id;
use crate::model::text::{fold, join_with_dots};
use crate::plan::stock::Cover;
use crate::store::{Db, StockLine};

/// The filter term that selects only the parts that are low in stock.
pub const IS_LOW: &str = "is:low";

pub struct PartInStock {
    pub line: StockLine,
    pub reserved: Decimal,
    /// The quantity that open work needs but could not reserve. Needs that are ticked as on hand are not counted.
    pub lacking: Decimal,
}

impl PartInStock {
    pub fn read(db: &Db, supply: &Supply, parts: &[Id<Part>]) -> Result<Vec<Self>> {
        let with_claims = |line: StockLine| {
            let (mut reserved, mut lacking) = (Decimal::ZERO, Decimal::ZERO);
            for claim in supply.claims_on(line.item.part) {
                reserved += claim.held.reserved;
                if claim.held.cover != Cover::There {
                    lacking += claim.held.wanted - claim.held.reserved;
                }
            }
            Self { line, reserved: reserved.normalize(), lacking: lacking.normalize() }
        };
        Ok(db.stock_lines(parts)?.into_iter().map(with_claims).collect())
    }

    pub fn on_hand(&self) -> Decimal {
        self.line.balance.map_or(Decimal::ZERO, |balance| balance.on_hand)
    }

    pub fn price(&self) -> Option<Decimal> {
        self.line.balance?.price
    }

    pub fn available(&self) -> Decimal {
        (self.on_hand() - self.reserved).normalize()
    }

    /// Such as "2 short · due 12 Mar". Empty if there is nothing to report.
    pub fn state(&self, today: NaiveDate) -> String {
        join_with_dots([self.shortage(), Some(self.outlook(today))])
    }

    pub fn shortage(&self) -> Option<String> {
        if self.lacking > Decimal::ZERO {
            Some(tr!("{lacking} short", lacking = self.lacking))
        } else {
            self.is_low().then(|| tr!("low").into())
        }
    }

    /// Says when the part's order is due, and whether the part is always in stock.
    pub fn outlook(&self, today: NaiveDate) -> String {
        let item = &self.line.item;
        let order = item.order_due.map(|due| {
            let day = due.written("%-d %b");
            if due < today { tr!("was due {day}", day) } else { tr!("due {day}", day) }
        });
        join_with_dots([order, item.is_always_there.then(|| tr!("always there").into())])
    }

    /// Whether less than the minimum is available, or open work is short of the part.
    pub fn is_low(&self) -> bool {
        self.available() < self.line.item.minimum.unwrap_or_default()
            || self.lacking > Decimal::ZERO
    }
}

/// The parts that have every word of a filter in their number, name or bin, in the order of their numbers.
pub fn parts_matching(db: &Db, supply: &Supply, filter: &str) -> Result<Vec<Id<Part>>> {
    let (low, words): (Vec<String>, Vec<String>) =
        filter.split_whitespace().map(fold).partition(|word| word == IS_LOW);
    let mut parts = db.parts_with_words(&words)?;
    if !low.is_empty() {
        let wanted = PartInStock::read(db, supply, &supply.wanted_parts())?;
        let low_for_work: HashSet<_> =
            wanted.iter().filter(|part| part.is_low()).map(|part| part.line.item.part).collect();
        parts.retain(|(part, is_low)| *is_low || low_for_work.contains(part));
    }
    Ok(parts.into_iter().map(|(part, _)| part).collect())
}
