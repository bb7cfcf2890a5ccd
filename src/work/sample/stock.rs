//! The sample plant's storeroom, rates and other costs.

use super::{Sampler, data};
use crate::error::{Result, error};
use crate::model::amount;
use crate::model::arm::{MovementKind, OtherCost, StockItem};
use crate::model::date::Moment;
use crate::model::text::filled;
use crate::store::Condition;
use crate::work::costs::rates::RateOf;
use crate::work::stock::{self, NewMovement, Supply};

/// The day of the opening stock and rates. It is before the first of the recent requests.
const OPENING_DAY: data::Day = -130;

impl Sampler<'_, '_, '_> {
    /// Adds the opening stock, orders and rates. Work that is added after this call takes its parts from stock.
    pub(super) fn stock_and_rates(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [name, bin, unit, minimum, quantity, price] in &plant.stock {
            let part = self.id(name)?;
            let receipt = NewMovement {
                part,
                kind: MovementKind::Receipt,
                quantity: amount::read(quantity)?,
                unit: filled(unit),
                price: Some(amount::read(price)?),
                at: Some(Moment::Day(self.day(OPENING_DAY))),
                job: None,
                note: None,
            };
            self.planner.enter_movement(receipt, &Supply::default())?;
            let minimum = filled(minimum).map(|it| amount::read(&it)).transpose()?;
            let item = stock::item(self.planner.db(), part)?;
            self.planner.save_stock_item(StockItem { bin: filled(bin), minimum, ..item })?;
        }
        for (name, day, quantity) in &plant.on_order {
            let item = stock::item(self.planner.db(), self.id(name)?)?;
            let (order_due, order_quantity) = (Some(self.day(*day)), Some(amount::read(quantity)?));
            self.planner.save_stock_item(StockItem { order_due, order_quantity, ..item })?;
        }
        for [craft, rate] in &plant.rates {
            let first_day = Some(self.day(OPENING_DAY));
            self.planner.set_rate(
                RateOf::Craft(self.id(craft)?),
                Some(amount::read(rate)?),
                first_day,
            )?;
        }
        Ok(())
    }

    /// Adds an outside cost to the last job that was done on the feed pump.
    pub(super) fn other_cost(&mut self) -> Result<()> {
        self.planner.tx.derive_now()?;
        let is_closed = self.planner.settings.open_requests().negated();
        let on_pump =
            Condition::All(vec![Condition::Affects(vec![self.item("P-101")?]), is_closed]);
        let rows = self.planner.db().rows_matching(&on_pump)?;
        let last = rows.iter().max_by_key(|row| row.since);
        let last =
            last.ok_or_else(|| error!("the sample plant is broken: P-101 has no history"))?;
        let cost = OtherCost {
            work_request: last.id,
            day: last.since.unwrap_or(self.planner.today()),
            amount: 180.into(),
            description: Some("Shaft sleeve turned outside".into()),
        };
        self.planner.save_cost(None, cost).map(drop)
    }
}
