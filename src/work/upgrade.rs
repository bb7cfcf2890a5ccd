//! Lists the figures that change when a store is upgraded from format 2 to format 3.
//!
//! Format 2 stored calculated results: the difference that a stock count made, the price of an issue and the rate of an
//! hour. The migration keeps those results, so the old figures can be added up and compared with the new.

use chrono::NaiveDate;
use itertools::Itertools;

use super::costs::{self, Cost};
use super::label;
use crate::error::Result;
use crate::language::tr;
use crate::model::amount::{self, money};
use crate::model::arm::Part;
use crate::model::text::or_empty;
use crate::plan::stock::Balance;
use crate::store::{CostLine, CostScope, Db};

/// The only format that stored calculated results.
const FORMAT_WITH_RESULTS: usize = 2;

pub fn heading() -> &'static str {
    tr!("The store is upgraded, and these figures now follow the dates of the work")
}

/// Returns a line for each balance, price and cost that has changed. Call it right after the upgrade from
/// `from_format`, because records entered later have no old results.
pub fn changes(db: &Db, from_format: Option<usize>) -> Result<Vec<String>> {
    if from_format != Some(FORMAT_WITH_RESULTS) {
        return Ok(Vec::new());
    }
    db.in_snapshot(|| Ok([changed_stock(db)?, changed_costs(db)?].concat()))
}

fn changed_stock(db: &Db) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for (part, Part { id: name, .. }) in db.all()? {
        let mut ledger = db.ledger(part)?;
        ledger.lines.sort_by_key(|line| line.id.instance());
        let mut old = Balance::default();
        for line in &ledger.lines {
            old.add(line.movement.kind, line.movement.quantity, line.movement.price);
        }
        let new = ledger.balance;
        if new.on_hand != old.on_hand {
            lines.push(tr!(
                "{name}: {new} on hand, not {old}",
                name,
                new = new.on_hand,
                old = old.on_hand
            ));
        }
        let [old, new] =
            [old, new].map(|it| or_empty(it.price.map(|price| amount::price(price.round_dp(4)))));
        if new != old {
            lines.push(tr!("{name}: its price is {new}, not {old}", name, new, old));
        }
    }
    Ok(lines)
}

fn changed_costs(db: &Db) -> Result<Vec<String>> {
    let beginning = NaiveDate::from_yo_opt(1, 1).unwrap_or_default();
    let mut all = costs::lines(db, CostScope::From(beginning))?;
    all.sort_by_key(|line| line.request.instance());
    let mut lines = Vec::new();
    for new in all.chunk_by(|one, other| one.request == other.request) {
        let name = || label::short(db, new[0].request);
        let old =
            new.iter().map(|line| CostLine { price: line.stored_price, ..*line }).collect_vec();
        let (old, new_total) = (money(Cost::of(&old).total()), money(Cost::of(new).total()));
        if new_total != old {
            lines.push(tr!(
                "{name}: it cost {new}, not {old}",
                name = name()?,
                new = new_total,
                old
            ));
        }
    }
    Ok(lines)
}
