//! Writes `stock_summary`, by going through the ledger of each part that a change has touched.

use rusqlite::params;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::arm::MovementKind;
use crate::model::entity::Instance;
use crate::model::text::{natural_key, search_form};
use crate::plan::stock::Balance;
use crate::store::{Db, cells};

impl Db {
    pub(super) fn summarise_stock(&self, parts: impl IntoIterator<Item = Instance>) -> Result<()> {
        for Instance(part) in parts {
            self.run("DELETE FROM stock_summary WHERE part = ?", [part])?;
            let select = "SELECT p.id, p.name, i.bin, i.minimum, i.is_always_there FROM part p
                LEFT JOIN stock_item i ON i.part = p.instance WHERE p.instance = ?
                ORDER BY i.instance DESC LIMIT 1";
            self.each_row(select, [part], |row| {
                let [id, name, bin] = [0, 1, 2].map(|column| cells::text(row, column));
                let is_always_there: Option<bool> = row.get(4)?;
                let has_item = is_always_there.is_some();
                let balance = self.add_up_ledger(part)?.or(has_item.then(Balance::default));
                let minimum = cells::decimal(row, 3).unwrap_or(Decimal::ZERO);
                let is_low = balance.is_some_and(|it| it.on_hand < minimum);
                self.run(
                    "INSERT INTO stock_summary VALUES (?, ?, ?, ?, ?, ?)",
                    params![
                        part,
                        natural_key(id),
                        search_form(&format!("{id} {name} {bin}")),
                        balance.map(|it| it.on_hand.to_string()),
                        balance.and_then(|it| it.price).map(|price| price.to_string()),
                        is_low,
                    ],
                )?;
                Ok(())
            })?;
        }
        Ok(())
    }

    /// None if the part has no movement.
    pub(in crate::store) fn add_up_ledger(&self, part: i64) -> Result<Option<Balance>> {
        let select =
            "SELECT kind, quantity, price FROM stock_movement WHERE part = ? ORDER BY instance";
        let mut balance: Option<Balance> = None;
        self.each_row(select, [part], |row| {
            let kind = MovementKind::named(cells::text(row, 0)).unwrap_or(MovementKind::Count);
            let quantity = cells::decimal(row, 1).unwrap_or_default();
            balance.get_or_insert_default().add(kind, quantity, cells::decimal(row, 2));
            Ok(())
        })?;
        Ok(balance)
    }
}
