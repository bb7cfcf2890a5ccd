//! Reads how parts are kept, and how many there are, from a table of parts.

use rust_decimal::Decimal;

use super::columns::{ColumnRole, Columns};
use super::grid::{Grid, Row};
use super::remarks::Remarks;
use super::{cells, conventions};
use crate::error::Result;
use crate::exchange::{Conflict, ImportOptions, OnConflict, Report};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{Kind, MovementKind, Part, StockItem, StockMovement};
use crate::model::entity::{Id, Ref};
use crate::model::text::{few, filled};
use crate::work::{Planner, label, stock};

const ROLES: [ColumnRole; 5] =
    [ColumnRole::Bin, ColumnRole::OnHand, ColumnRole::Minimum, ColumnRole::Price, ColumnRole::Unit];

/// The note of a movement that an import has made.
const IMPORTED: &str = "imported";

/// What a row says. An empty cell leaves things as they are.
struct Stocked {
    item: StockItem,
    on_hand: Option<Decimal>,
    price: Option<Decimal>,
}

pub fn save(
    planner: &mut Planner,
    parts: Vec<(Id<Part>, Row)>,
    grid: &Grid,
    columns: &Columns,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<()> {
    if ROLES.iter().all(|&role| columns.of(role).is_none()) {
        return Ok(());
    }
    let mut remarks = Remarks::new(columns, options);
    let mut kept_prices = Vec::new();
    let decimal_commas = conventions::decimal_commas(grid, columns);
    for (part, row) in parts {
        let db = planner.db();
        let old = stock::item(db, part)?;
        let new = read(row, columns, &decimal_commas, &old, &mut remarks)?;
        let balance = db.ledger_balance(part)?.map(|balance| balance.on_hand);
        let is_recounted = new.on_hand.is_some() && new.on_hand != balance;
        if let Some(price) = new.price.filter(|_| balance.is_some()) {
            match correct_price(planner, part, price)? {
                Repriced::Same => {}
                Repriced::Corrected => report.tally.count_as_updated(Kind::Part),
                Repriced::IsAverage => kept_prices.push(label::short(db, part)?),
            }
        }
        if new.item == old && !is_recounted {
            continue;
        }
        // The list may well be older than what has been issued and received here.
        let has_moved_here =
            db.movements(part, Some(1))?.iter().any(|(_, it)| it.note.as_deref() != Some(IMPORTED));
        let is_kept_otherwise = new.item != old
            && !planner.tx.is_new(part)
            && db.is_edited(Ref::from(part), &[Kind::StockItem])?;
        if (is_recounted && has_moved_here) || is_kept_otherwise {
            let what = if is_kept_otherwise {
                tr!("the file has another bin, unit or minimum")
            } else {
                tr!("the file has another quantity on hand")
            };
            let conflict = Conflict::in_words(label::short(db, part)?, what);
            if report.tally.settle(conflict, &options.choices) != OnConflict::Overwrite {
                continue;
            }
        }
        planner.save_stock_item(new.item)?;
        if let Some(on_hand) = new.on_hand.filter(|_| is_recounted) {
            enter_balance(planner, part, on_hand, balance, new.price)?;
        }
        if !planner.tx.is_new(part) {
            report.tally.count_as_updated(Kind::Part);
        }
    }
    report.notes.extend(remarks.lines());
    if !kept_prices.is_empty() {
        report.notes.push(tr!(
            "a price that is the average of receipts here stays as it is: {kept_prices}",
            kept_prices = few(&kept_prices)
        ));
    }
    Ok(())
}

fn read<'a>(
    row: Row<'a>,
    columns: &Columns,
    decimal_commas: &[bool],
    old: &StockItem,

    remarks: &mut Remarks<'a>,
) -> Result<Stocked> {
    let text = |role| columns.of(role).and_then(|column| filled(row.cell(column)));
    let mut unit_of_stock = None;
    let mut number = |role| -> Result<Option<Decimal>> {
        let Some(column) = columns.of(role).filter(|&column| !row.cell(column).is_empty()) else {
            return Ok(None);
        };
        let is_fit = |number: &Decimal| role == ColumnRole::OnHand || *number >= Decimal::ZERO;
        let (cell, has_commas) = (row.cell(column), decimal_commas[column]);
        let mut number = cells::amount(cell, has_commas);
        // A storekeeper writes "19 L" where there is no column of units.
        if number.is_none()
            && role == ColumnRole::OnHand
            && let Ok((amount, Some(unit))) = amount::read_with_unit(cell)
            && unit.chars().all(char::is_alphabetic)
        {
            (number, unit_of_stock) = (Some(amount), Some(unit));
        }
        let number = number.filter(is_fit);
        if number.is_none() {
            remarks.fault(
                row,
                column,
                tr!("is not a number that can stand there"),
                tr!("left out"),
            )?;
        }
        Ok(number)
    };
    let (on_hand, minimum) = (number(ColumnRole::OnHand)?, number(ColumnRole::Minimum)?);
    // A list has 0 where it knows no price.
    let price = number(ColumnRole::Price)?.filter(|price| !price.is_zero());
    // In a list without bins, the place of a part is its bin.
    let place = text(ColumnRole::Location).filter(|_| !columns.is_our_own);
    let item = StockItem {
        bin: text(ColumnRole::Bin).or(place).or(old.bin.clone()),
        unit: text(ColumnRole::Unit)
            .map(|word| amount::unit_name(&word).to_owned())
            .or(unit_of_stock)
            .or(old.unit.clone()),
        minimum: minimum.or(old.minimum),
        ..old.clone()
    };
    Ok(Stocked { item, on_hand, price })
}

enum Repriced {
    Same,
    Corrected,
    IsAverage,
}

/// While a part has only ever moved by imports, its price is that of the list.
fn correct_price(planner: &mut Planner, part: Id<Part>, price: Decimal) -> Result<Repriced> {
    let db = planner.db();
    let old = db.ledger_balance(part)?.and_then(|balance| balance.price);
    if old.is_some_and(|old| old.round_dp(4) == price.round_dp(4)) {
        return Ok(Repriced::Same);
    }
    let mut movements = db.movements(part, None)?;
    let are_imported = movements.iter().all(|(_, it)| it.note.as_deref() == Some(IMPORTED));
    match movements.pop() {
        Some((_, first)) if first.price == Some(price) && are_imported => Ok(Repriced::Same),
        Some((id, first)) if are_imported && first.kind == MovementKind::Receipt => {
            planner.tx.update(id, StockMovement { price: Some(price), ..first })?;
            Ok(Repriced::Corrected)
        }
        _ => Ok(Repriced::IsAverage),
    }
}

/// A part's first balance is a receipt, which gives it its price. A later one is a count.
fn enter_balance(
    planner: &mut Planner,
    part: Id<Part>,
    on_hand: Decimal,
    before: Option<Decimal>,
    price: Option<Decimal>,
) -> Result<()> {
    let (day, note) = (planner.today(), Some(IMPORTED.into()));
    let line = |kind, quantity, price| StockMovement {
        part,
        kind,
        quantity,
        price,
        day,
        job: None,
        note: note.clone(),
    };
    let mut so_far = before.unwrap_or_default();
    if before.is_none() {
        so_far = on_hand.max(Decimal::ZERO);
        planner.tx.insert(line(MovementKind::Receipt, so_far, price))?;
    }
    if so_far != on_hand {
        planner.tx.insert(line(MovementKind::Count, on_hand - so_far, None))?;
    }
    Ok(())
}
