//! The list of parts to order, as a table.

use rust_decimal::Decimal;

use super::{Cell, PlainTable};
use crate::error::Result;
use crate::language::{marked, tr, translate_as};
use crate::work::Site;
use crate::work::stock::reorder;

const HEADINGS: [&str; 15] = [
    marked!("heading" => "part"),
    marked!("heading" => "name"),
    marked!("heading" => "to order"),
    marked!("heading" => "unit"),
    marked!("heading" => "bin"),
    marked!("heading" => "on hand"),
    marked!("heading" => "minimum"),
    marked!("heading" => "for open work"),
    marked!("heading" => "for routines"),
    marked!("heading" => "on order"),
    marked!("heading" => "price"),
    marked!("heading" => "cost"),
    marked!("heading" => "supplier"),
    marked!("heading" => "lead time"),
    marked!("heading" => "maximum"),
];

pub fn table(site: &Site, weeks: u16) -> Result<PlainTable> {
    let mut rows = Vec::new();
    for wanted in reorder::list(site, weeks)? {
        let (part, item) = (&wanted.part, &wanted.part.line.item);
        let unless_zero = |amount: Decimal| Cell::amount(Some(amount).filter(|it| !it.is_zero()));
        rows.push(vec![
            Cell::text(Some(&part.line.number)),
            Cell::text(Some(&part.line.name)),
            Cell::amount(Some(wanted.quantity)),
            Cell::text(item.unit.as_ref()),
            Cell::text(item.bin.as_ref()),
            Cell::amount(Some(part.on_hand())),
            Cell::amount(item.minimum),
            unless_zero(wanted.for_work()),
            unless_zero(wanted.for_routines),
            unless_zero(wanted.on_order),
            Cell::amount(part.price()),
            Cell::amount(
                part.price().map(|price| price.saturating_mul(wanted.quantity).round_dp(2)),
            ),
            Cell::text(wanted.supplier()),
            Cell::amount(item.lead_days.map(Decimal::from)),
            Cell::amount(item.maximum),
        ]);
    }
    Ok(PlainTable {
        name: tr!("To order"),
        headings: HEADINGS.map(|heading| translate_as("heading", heading).to_owned()).into(),
        rows,
    })
}
