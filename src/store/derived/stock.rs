//! Writes `stock_summary` and `price_summary`, by going through the ledger of each part that a change has touched.

use rusqlite::params;
use rusqlite::types::Value as Cell;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::entity::{Id, Instance};
use crate::model::text::{natural_key, search_form};
use crate::plan::stock::{Balance, Ledger};
use crate::store::many_rows::OnDuplicate;
use crate::store::{Db, cells};

impl Db {
    pub(super) fn summarise_stock(&self, parts: impl IntoIterator<Item = Instance>) -> Result<()> {
        for Instance(part) in parts {
            let ledger = self.ledger(Id::new(Instance(part)))?;
            self.update_prices(part, &ledger)?;
            self.run("DELETE FROM stock_summary WHERE part = ?", [part])?;
            let select = "SELECT p.id, p.name, i.bin, i.minimum, i.is_always_there FROM part p
                LEFT JOIN stock_item i ON i.part = p.instance WHERE p.instance = ?
                ORDER BY i.instance DESC LIMIT 1";
            self.each_row(select, [part], |row| {
                let [id, name, bin] = [0, 1, 2].map(|column| cells::text(row, column));
                let is_always_there: Option<bool> = row.get(4)?;
                let is_stocked = is_always_there.is_some() || !ledger.lines.is_empty();
                let balance: Option<Balance> = is_stocked.then_some(ledger.balance);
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

    /// Writes only the prices that have changed. A movement dated today changes one price at most.
    fn update_prices(&self, part: i64, ledger: &Ledger) -> Result<()> {
        let mut old = self.prices_charged(Id::new(Instance(part)))?;
        let mut added: Vec<Cell> = Vec::new();
        let mut update = self
            .sql
            .prepare_cached("UPDATE price_summary SET price = ? WHERE part = ? AND movement = ?")?;
        for line in ledger.lines.iter().filter(|line| line.movement.job.is_some()) {
            let Some(price) = line.price.map(|price| price.normalize()) else { continue };
            let Instance(movement) = line.id.instance();
            match old.remove(&line.id) {
                Some(known) if known == price => {}
                Some(_) => drop(update.execute(params![price.to_string(), part, movement])?),
                None => added.extend([part.into(), movement.into(), price.to_string().into()]),
            }
        }
        for Instance(movement) in old.into_keys().map(Id::instance) {
            self.run(
                "DELETE FROM price_summary WHERE part = ? AND movement = ?",
                [part, movement],
            )?;
        }
        self.insert_rows("price_summary", &["part", "movement", "price"], &added, OnDuplicate::Fail)
    }
}
