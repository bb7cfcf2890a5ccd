//! The stock settings of parts: bin, unit, minimum, maximum, supplier, and any open order.

use chrono::NaiveDate;
use rust_decimal::Decimal;

use crate::error::{FieldKey, Result, error};
use crate::language::{self, phrase, tr};
use crate::model::amount;
use crate::model::arm::{Part, PartUsed, StockItem, StockMovement};
use crate::model::entity::Id;
use crate::model::units::Units;
use crate::plan::recurrence::Every;
use crate::work::plant::units;
use crate::work::requests::changes::Change;
use crate::work::{Done, Planner, label};

/// Changes to the stock settings of parts. Quantities are in the unit that the part has after the change.
#[derive(Debug, Clone, Default)]
pub struct Keeping {
    pub bin: Change<String>,
    pub unit: Change<String>,
    pub minimum: Change<Decimal>,
    pub is_always_there: Option<bool>,
    pub order_due: Change<NaiveDate>,
    pub order_quantity: Change<Decimal>,
    pub supplier: Change<String>,
    pub lead_days: Change<u32>,
    pub maximum: Change<Decimal>,
}

/// Converts the numbers of one part from its old unit to its new one.
struct Conversion<'a> {
    units: Units,
    from: &'a str,
    to: &'a str,
}

impl Conversion<'_> {
    fn quantity(&self, old: Decimal) -> Result<Decimal> {
        let new = self.units.convert(old, self.from, self.to);
        let new = new.filter(|new| new.is_zero() == old.is_zero()).ok_or_else(|| {
            error!("{old} {from} cannot be written in {to}", old, from = self.from, to = self.to)
        });
        new.and_then(amount::within_bounds).map_err(|error| error.field(FieldKey::Unit))
    }

    fn optional(&self, old: Option<Decimal>) -> Result<Option<Decimal>> {
        old.map(|old| self.quantity(old)).transpose()
    }
}

/// Reads a lead time such as `10`, `10 days` or `2 weeks`.
pub fn read_lead_days(text: &str) -> Result<u32> {
    const LONGEST: i64 = 3650;
    let any_day = NaiveDate::default();
    let after_rule = || {
        text.parse::<Every>()
            .ok()
            .filter(Every::is_by_calendar)?
            .after(any_day)
            .map(|day| (day - any_day).num_days())
    };
    let days =
        text.trim().parse().ok().or_else(after_rule).filter(|days| (0..=LONGEST).contains(days));
    days.map(|days| days as u32).ok_or_else(|| {
        error!("“{text}” is not a lead time", text = crate::model::text::excerpt(text))
            .hint(phrase!("try 10, 10 days or 2 weeks"))
            .field(FieldKey::LeadTime)
    })
}

/// Adds an order to a part. A part has only one order, so the quantities are added and the later due day is used.
pub(super) fn add_order(item: &mut StockItem, due: NaiveDate, quantity: Option<Decimal>) {
    item.order_quantity = match item.order_due {
        Some(_) => item.order_quantity.zip(quantity).map(|(one, other)| one + other),
        None => quantity,
    };
    item.order_due = item.order_due.max(Some(due));
}

impl Planner<'_, '_> {
    /// Marks parts as on order, each due after its lead time. A part with no lead time is due on `usual_due`.
    pub fn mark_on_order(
        &mut self,
        lines: &[(Id<Part>, Decimal)],
        usual_due: NaiveDate,
    ) -> Result<Done> {
        if lines.is_empty() {
            return Err(error!("there is nothing to order"));
        }
        for &(part, quantity) in lines {
            let mut item = super::item(self.db(), part)?;
            let due = item
                .lead_days
                .map_or(usual_due, |days| self.today() + chrono::Days::new(days.into()));
            add_order(&mut item, due, Some(quantity));
            self.save_stock_item(item)?;
        }
        Ok(Done::new(phrase!(
            "Marked {n} part as on order" | "Marked {n} parts as on order",
            n = lines.len()
        )))
    }

    pub fn set_keeping(&mut self, parts: &[Id<Part>], keeping: &Keeping) -> Result<Done> {
        for &part in parts {
            self.keep_part(part, keeping)?;
        }
        let summary = match parts {
            [only] => phrase!("Set how {part} is kept", part = label::short(self.db(), *only)?),
            _ => {
                let parts = phrase!("{n} part" | "{n} parts", n = parts.len());
                phrase!("Set how {parts} are kept", parts)
            }
        };
        Ok(Done::on_only(parts, summary))
    }

    fn keep_part(&mut self, part: Id<Part>, keeping: &Keeping) -> Result<()> {
        let mut item = super::item(self.db(), part)?;
        let unit = keeping.unit.applied_to(item.unit.clone());
        let unit = unit.map(|unit| amount::unit_name(&unit).to_owned());
        if let Some(unit) = unit.as_ref().filter(|_| unit != item.unit) {
            self.convert_part(&mut item, unit)?;
        }
        let order_due = keeping.order_due.applied_to(item.order_due);
        let old_quantity = item.order_quantity.filter(|_| order_due.is_some());
        self.save_stock_item(StockItem {
            part,
            bin: keeping.bin.applied_to(item.bin),
            unit,
            minimum: keeping.minimum.applied_to(item.minimum),
            is_always_there: keeping.is_always_there.unwrap_or(item.is_always_there),
            order_due,
            order_quantity: keeping.order_quantity.applied_to(old_quantity),
            ordered_on: item.ordered_on,
            supplier: keeping.supplier.applied_to(item.supplier),
            lead_days: keeping.lead_days.applied_to(item.lead_days),
            maximum: keeping.maximum.applied_to(item.maximum),
        })
    }

    /// Converts the ledger, the prices, the minimum and the order. A part that had no unit keeps its numbers.
    fn convert_part(&mut self, item: &mut StockItem, to: &str) -> Result<()> {
        let (db, part) = (self.db(), item.part);
        let Some(from) = item.unit.clone() else { return Ok(()) };
        let conversion = Conversion { units: units::known(db)?, from: &from, to };
        if conversion.units.convert(Decimal::ONE, &from, to).is_none() {
            if db.last_movement(part)?.is_none() {
                return Ok(());
            }
            let refusal = error!(
                "the stock of {name} cannot be converted from {from} to {to}",
                name = label::short(db, part)?,
                from = language::word(&from),
                to = language::word(to)
            );
            let hint = phrase!(
                "{how}; to rename the unit and keep the numbers, first clear the unit",
                how = super::how_to_convert(&from, to)
            );
            return Err(refusal.hint(hint).field(FieldKey::Unit));
        }
        item.minimum = conversion.optional(item.minimum)?;
        item.maximum = conversion.optional(item.maximum)?;
        item.order_quantity = conversion.optional(item.order_quantity)?;
        for (id, old) in db.referring(StockMovement::part, part)? {
            let movement = StockMovement {
                quantity: conversion.quantity(old.quantity)?,
                counted: conversion.optional(old.counted)?,
                price: old.price.and_then(|price| conversion.units.convert_price(price, &from, to)),
                ..old
            };
            self.tx.update(id, movement)?;
        }
        for (id, old) in db.referring(PartUsed::part, part)? {
            self.tx.update(id, PartUsed { quantity: conversion.quantity(old.quantity)?, ..old })?;
        }
        Ok(())
    }

    pub(in crate::work) fn save_stock_item(&mut self, mut item: StockItem) -> Result<()> {
        if item.order_quantity.is_some() && item.order_due.is_none() {
            return Err(
                error!("an order needs the day on which it is to arrive").field(FieldKey::OnOrder)
            );
        }
        if item.order_quantity.is_some_and(|quantity| quantity <= Decimal::ZERO) {
            return Err(error!("the quantity to order must be above zero").field(FieldKey::HowMany));
        }
        if item.maximum.is_some_and(|maximum| Some(maximum) < item.minimum) {
            return Err(error!("the maximum is less than the minimum").field(FieldKey::Maximum));
        }
        let old = self.db().referring(StockItem::part, item.part)?.pop();
        let was_due = old.as_ref().and_then(|(_, old)| old.order_due);
        // An order that is entered after its due day may have arrived already, so it counts as placed on that due day.
        let marked_now = item.order_due.map(|due| due.min(self.today()));
        item.ordered_on =
            marked_now.and(if was_due.is_some() { item.ordered_on } else { marked_now });
        if let Some(due) = item.order_due.filter(|&due| Some(due) != was_due) {
            self.warn_of_late_order(item.part, due)?;
        }
        // If all the settings are empty, the record is removed. The part is then stocked only if it has movements.
        let says_nothing =
            (&item.bin, &item.unit, item.minimum, item.is_always_there, item.order_due)
                == (&None, &None, None, false, None)
                && (&item.supplier, item.lead_days, item.maximum) == (&None, None, None);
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
                "the order of {name} was due on {due}, which has passed, so work that waits for it is not scheduled",
                due,
                name
            ));
        }
        Ok(())
    }
}
