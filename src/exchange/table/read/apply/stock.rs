//! Reads stock settings (bin, unit, limits, supplier), prices and quantities on hand from a table of parts.

use rust_decimal::Decimal;

use crate::error::Result;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language::tr;
use crate::model::amount;
use crate::model::amount::MOST_DECIMALS;
use crate::model::arm::{Kind, MovementKind, Part, StockItem};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::EACH;
use crate::model::text::{few, filled};
use crate::plan::stock::{Ledger, LedgerLine};
use crate::work::plant::units;
use crate::work::requests::changes::Change;
use crate::work::stock::{Correction, Keeping, NewMovement};
use crate::work::{Importing, Planner, label, stock};

const ROLES: [ColumnRole; 8] = [
    ColumnRole::Maximum,
    ColumnRole::Supplier,
    ColumnRole::LeadTime,
    ColumnRole::Bin,
    ColumnRole::OnHand,
    ColumnRole::Minimum,
    ColumnRole::Price,
    ColumnRole::Unit,
];

/// The note of a movement that an import has made.
const IMPORTED: &str = "imported";

/// The stock values of one row. An empty cell keeps the stored value.
struct ListedStock {
    item: StockItem,
    on_hand: Option<Decimal>,
    minimum: Option<Decimal>,
    maximum: Option<Decimal>,
    price: Option<Decimal>,
}

/// `of_duplicates` holds the rows of parts that were merged into another part, each with the part that was kept. Their
/// quantities are added to the kept part.
pub fn save(
    planner: &mut Planner,
    parts: Vec<(Id<Part>, SheetRow)>,
    of_duplicates: &[(Id<Part>, SheetRow)],

    columns: &Columns,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<()> {
    if ROLES.iter().all(|&role| columns.of(role).is_none()) {
        return Ok(());
    }
    let mut remarks = Remarks::new(columns, options);
    let mut kept_prices = Vec::new();
    let units = units::known(planner.db())?;
    for (part, row) in parts {
        let db = planner.db();
        let old = stock::item(db, part)?;
        let mut new = read(row, columns, &old, &mut remarks)?;
        for &(_, row) in of_duplicates.iter().filter(|(kept, _)| *kept == part) {
            let more = read(row, columns, &new.item, &mut remarks)?;
            let Some(listed) = more.on_hand else { continue };
            match units.in_stock_unit(
                listed,
                more.item.unit.as_deref().unwrap_or(EACH),
                new.item.unit.as_deref(),
            ) {
                Some(more) => new.on_hand = Some(new.on_hand.unwrap_or_default() + more),
                None => remarks.fault(
                    row,
                    columns.of(ColumnRole::OnHand).unwrap_or_default(),
                    tr!("does not convert to the unit that the part is stocked in"),
                    tr!("left out"),
                )?,
            }
        }
        let keeping = Keeping {
            bin: new.item.bin.clone().into(),
            unit: new.item.unit.clone().into(),
            minimum: new.minimum.map_or(Change::Keep, Change::Set),
            maximum: new.maximum.map_or(Change::Keep, Change::Set),
            supplier: new.item.supplier.clone().into(),
            lead_days: new.item.lead_days.into(),
            ..Keeping::default()
        };
        let ledger = db.ledger(part)?;
        let has_ledger = !ledger.lines.is_empty();
        // The list's numbers are in the list's unit. This is the factor that converts them to the stock unit.
        let one_listed = new.item.unit.as_ref().map_or(Some(Decimal::ONE), |unit| {
            let kept = old.unit.as_ref().filter(|_| has_ledger).unwrap_or(unit);
            units.convert_exactly(Decimal::ONE, unit, kept)
        });
        let Some(one_listed) = one_listed else {
            let column = columns.of(ColumnRole::Unit).or(columns.of(ColumnRole::OnHand));
            let fault = tr!("does not convert to the unit that the part is stocked in");
            remarks.fault(row, column.unwrap_or_default(), fault, tr!("left out"))?;
            continue;
        };
        let is_same = |listed: Decimal| {
            (listed * one_listed).round_dp(MOST_DECIMALS) == ledger.balance.on_hand
        };
        let is_recounted = new.on_hand.is_some_and(|listed| !has_ledger || !is_same(listed));
        if let Some(price) = new.price.filter(|_| has_ledger) {
            match correct_price(
                planner,
                &ledger,
                (price / one_listed).round_sf(10).unwrap_or(price),
            )? {
                PriceUpdate::Same => {}
                PriceUpdate::Corrected => report.tally.count_as_updated(Kind::Part),
                PriceUpdate::IsAverage => kept_prices.push(label::short(db, part)?),
            }
        }
        if new.item == old && !is_recounted {
            continue;
        }
        // The list may be older than the issues and receipts entered at this site.
        let has_moved_here = ledger.lines.last().is_some_and(|line| !is_imported(line));
        let is_kept_otherwise = new.item != old
            && !planner.tx().is_new(part)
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
        // A new minimum may be above the old maximum.
        let is_outgrown = new.item.maximum.is_some_and(|it| Some(it) < new.item.minimum);
        planner.set_keeping(
            &[part],
            &if is_outgrown { Keeping { maximum: Change::Clear, ..keeping } } else { keeping },
        )?;
        if let Some(on_hand) = new.on_hand.filter(|_| is_recounted) {
            let count = NewMovement {
                price: new.price,
                note: Some(IMPORTED.into()),
                ..NewMovement::new(part, MovementKind::Count, on_hand)
            };
            planner.enter_listed_balance(count)?;
        }
        if !planner.tx().is_new(part) {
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
    row: SheetRow<'a>,
    columns: &Columns,

    old: &StockItem,

    remarks: &mut Remarks<'a>,
) -> Result<ListedStock> {
    let text = |role| columns.of(role).and_then(|column| filled(row.cell(column)));
    let mut unit_of_stock = None;
    let mut number = |role| -> Result<Option<Decimal>> {
        let Some(column) = columns.of(role).filter(|&column| !row.cell(column).is_empty()) else {
            return Ok(None);
        };
        let is_fit = |number: &Decimal| role == ColumnRole::OnHand || *number >= Decimal::ZERO;
        let cell = row.cell(column);
        let mut number = amount::read_from_sheet(cell);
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
                tr!("is not a valid number for this column"),
                tr!("left out"),
            )?;
        }
        Ok(number)
    };
    let (on_hand, minimum) = (number(ColumnRole::OnHand)?, number(ColumnRole::Minimum)?);
    let listed_maximum = number(ColumnRole::Maximum)?;
    // A price of 0 means that the price is unknown.
    let price = number(ColumnRole::Price)?.filter(|price| !price.is_zero());
    // A maximum of 0 means that there is no maximum.
    let mut maximum = listed_maximum.filter(|it| !it.is_zero());
    if let Some(column) = columns.of(ColumnRole::Maximum)
        && maximum.take_if(|it| Some(*it) < minimum.or(old.minimum)).is_some()
    {
        remarks.fault(row, column, tr!("is less than the minimum"), tr!("left out"))?;
    }
    let mut lead_days = old.lead_days;
    if let Some((column, cell)) = columns.of(ColumnRole::LeadTime).zip(text(ColumnRole::LeadTime)) {
        let unit = Heading::read(&columns.names[column])
            .unit()
            .filter(|_| cells::is_digits(cells::id(&cell)));
        match stock::read_lead_days(&format!("{} {}", cells::id(&cell), unit.unwrap_or_default())) {
            Ok(days) => lead_days = Some(days),
            Err(_) if cells::id(&cell) == "0" => lead_days = Some(0),
            Err(_) => remarks.fault(row, column, tr!("is not a lead time"), tr!("left out"))?,
        }
    }
    // If the row has no bin, the part's location is used as its bin.
    let place = text(ColumnRole::Location).filter(|_| !columns.is_our_own);
    let item = StockItem {
        bin: text(ColumnRole::Bin).or(place).or(old.bin.clone()),
        unit: text(ColumnRole::Unit)
            .map(|word| amount::unit_name(columns.ours(ColumnRole::Unit, &word)).to_owned())
            .or(unit_of_stock)
            .or(old.unit.clone()),
        minimum: minimum.or(old.minimum),
        maximum: maximum.or(old.maximum),
        supplier: text(ColumnRole::Supplier).or(old.supplier.clone()),
        lead_days,
        ..old.clone()
    };
    Ok(ListedStock { item, on_hand, minimum, maximum, price })
}

enum PriceUpdate {
    Same,
    Corrected,
    IsAverage,
}

/// Sets the part's price to the list's price, but only if all its stock movements came from imports.
fn correct_price(planner: &mut Planner, ledger: &Ledger, price: Decimal) -> Result<PriceUpdate> {
    if ledger.balance.price.is_some_and(|old| old.round_dp(4) == price.round_dp(4)) {
        return Ok(PriceUpdate::Same);
    }
    let are_imported = ledger.lines.iter().all(is_imported);
    match ledger.lines.first() {
        Some(LedgerLine { id, movement, .. })
            if are_imported && movement.kind == MovementKind::Receipt =>
        {
            let (quantity, note) = (movement.quantity, movement.note.clone());
            planner.correct_movement(
                *id,
                Correction { quantity, price: Some(price), at: None, job: None, note },
            )?;
            Ok(PriceUpdate::Corrected)
        }
        _ => Ok(PriceUpdate::IsAverage),
    }
}

fn is_imported(line: &LedgerLine) -> bool {
    line.movement.note.as_deref() == Some(IMPORTED)
}
