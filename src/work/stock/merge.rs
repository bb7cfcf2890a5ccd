//! Merges the stock of a duplicate part into the part that is kept.

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::Keeping;
use crate::error::Result;
use crate::model::arm::{Part, PartUsed, SpareChoice, StockItem, StockMovement};
use crate::model::arm::{RequiredResource, RequiredResourceByReference};
use crate::model::entity::Id;
use crate::plan::stock::Ledger;
use crate::work::Planner;
use crate::work::requests::changes::Change;

impl Planner<'_, '_> {
    /// Prepares the ledgers of two parts to be merged, so that the merged stock on any day is the sum of the two
    /// stocks.
    pub(in crate::work) fn merge_stock(
        &mut self,
        kept: Id<Part>,
        duplicate: Id<Part>,
    ) -> Result<()> {
        let db = self.db();
        if let Some(unit) = super::item(db, kept)?.unit {
            self.set_keeping(
                &[duplicate],
                &Keeping { unit: Change::Set(unit), ..Keeping::default() },
            )?;
        }
        self.merge_keeping(kept, duplicate)?;
        self.add_up_counts(kept, duplicate)?;
        self.add_up_uses(kept, duplicate)?;
        self.rename_needs(kept, duplicate)?;
        let choices = db.referring(SpareChoice::part, kept)?;
        for (id, choice) in db.referring(SpareChoice::part, duplicate)? {
            if choices.iter().all(|(_, it)| it.asset != choice.asset) {
                self.tx.update(id, SpareChoice { part: kept, ..choice })?;
            }
        }
        Ok(())
    }

    /// Updates the copy of the part's name that each required resource holds.
    fn rename_needs(&mut self, kept: Id<Part>, duplicate: Id<Part>) -> Result<()> {
        let db = self.db();
        let (name, old_name) = (db.get(kept)?.name, db.get(duplicate)?.name);
        for (id, _) in db.referring(RequiredResourceByReference::item, duplicate)? {
            let id = Id::<RequiredResource>::new(id.instance());
            if let Some(need) = Some(db.get(id)?).filter(|it| it.name == old_name) {
                self.tx.update(id, RequiredResource { name: name.clone(), ..need })?;
            }
        }
        Ok(())
    }

    fn merge_keeping(&mut self, kept: Id<Part>, duplicate: Id<Part>) -> Result<()> {
        let (ours, theirs) = (super::item(self.db(), kept)?, super::item(self.db(), duplicate)?);
        let mut item = StockItem {
            bin: ours.bin.clone().or(theirs.bin),
            unit: ours.unit.clone().or(theirs.unit),
            minimum: ours.minimum.or(theirs.minimum),
            supplier: ours.supplier.clone().or(theirs.supplier),
            lead_days: ours.lead_days.or(theirs.lead_days),
            ..ours
        };
        item.maximum = ours.maximum.or(theirs.maximum.filter(|&it| Some(it) >= item.minimum));
        if let Some(due) = theirs.order_due {
            super::keeping::add_order(&mut item, due, theirs.order_quantity);
        }
        self.save_stock_item(item)
    }

    /// A count covered only one of the two parts, so this adds the other part's stock at that time to each count.
    fn add_up_counts(&mut self, kept: Id<Part>, duplicate: Id<Part>) -> Result<()> {
        let db = self.db();
        let lines = db.ledger(kept)?.lines.into_iter().chain(db.ledger(duplicate)?.lines);
        let (balances, movements): (HashMap<_, _>, Vec<_>) =
            lines.map(|line| ((line.id, line.on_hand), (line.id, line.movement))).unzip();
        let mut on_hand = [Decimal::ZERO; 2];
        for line in Ledger::new(movements).lines {
            on_hand[usize::from(line.movement.part == kept)] = balances[&line.id];
            if line.movement.counted.is_some() {
                self.tx.update(
                    line.id,
                    StockMovement { counted: Some(on_hand[0] + on_hand[1]), ..line.movement },
                )?;
            }
        }
        Ok(())
    }

    /// For a job that used both parts, merges the two `PartUsed` rows and the two automatic movements of its
    /// completion.
    fn add_up_uses(&mut self, kept: Id<Part>, duplicate: Id<Part>) -> Result<()> {
        let db = self.db();
        for (theirs, used) in db.referring(PartUsed::part, duplicate)? {
            let of_activity = db.referring(PartUsed::activity, used.activity)?;
            let Some((ours, also)) = of_activity.into_iter().find(|(_, it)| it.part == kept) else {
                continue;
            };
            self.tx.update(
                ours,
                PartUsed {
                    quantity: used.quantity + also.quantity,
                    is_stated: used.is_stated || also.is_stated,
                    ..also
                },
            )?;
            self.remove(theirs)?;
            let movements = db.referring(StockMovement::job, used.activity)?;
            let by_completion = |part| {
                movements
                    .iter()
                    .find(|(_, it)| it.part == part && it.is_from_completion == Some(true))
            };
            if let Some(((ours, one), (theirs, other))) = by_completion(kept)
                .zip(by_completion(duplicate))
                .filter(|(a, b)| a.1.kind == b.1.kind)
            {
                self.tx.update(
                    *ours,
                    StockMovement { quantity: one.quantity + other.quantity, ..one.clone() },
                )?;
                self.remove(*theirs)?;
            }
        }
        Ok(())
    }
}
