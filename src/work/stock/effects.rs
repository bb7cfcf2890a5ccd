//! Warns the planner of the effects that a change of movements has on later balances and costs.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{Part, StockMovement};
use crate::model::entity::Id;
use crate::model::text::few;
use crate::plan::stock::Ledger;
use crate::work::{Planner, label};

/// A movement that has been written or deleted.
pub(in crate::work) struct Moved {
    pub part: Id<Part>,
    pub id: Id<StockMovement>,
    pub day: NaiveDate,
}

impl Planner<'_, '_> {
    /// Checks each changed part's ledger once, however many of the part's movements the change has written.
    pub(in crate::work) fn warn_of_ledgers(&mut self) -> Result<()> {
        let moved = std::mem::take(&mut self.moved);
        for last in moved.iter().rev().unique_by(|it| it.part).collect_vec().into_iter().rev() {
            if !self.db().exists(last.part)? {
                continue;
            }
            let ledger = self.db().ledger(last.part)?;
            self.warn_of_costs(last, &ledger)?;
            self.warn_of_stock(last, &ledger)?;
        }
        Ok(())
    }

    fn warn_of_stock(&mut self, moved: &Moved, ledger: &Ledger) -> Result<()> {
        let (name, on_hand) = (label::short(self.db(), moved.part)?, ledger.balance.on_hand);
        let latest_first = ledger.lines.iter().rev();
        let mut later =
            latest_first.take_while(|it| it.id != moved.id && it.movement.day >= moved.day);
        if let Some(count) = later.find(|line| line.movement.counted.is_some()) {
            if self.tx.is_new(count.id) {
                return Ok(());
            }
            let day = count.movement.day;
            self.warn(tr!("{name}: what is on hand stays as it was counted on {day}", name, day));
        } else if on_hand < Decimal::ZERO
            && ledger.line(moved.id).is_none_or(|it| it.change < Decimal::ZERO)
        {
            self.warn(tr!(
                "{name} is down to {on_hand}: enter its receipt, or count it",
                name,
                on_hand
            ));
        }
        Ok(())
    }

    fn warn_of_costs(&mut self, moved: &Moved, ledger: &Ledger) -> Result<()> {
        const MOST_NAMED: usize = 20;
        let db = self.db();
        let old_prices = db.prices_charged(moved.part)?;
        let repriced = ledger.lines.iter().filter(|line| {
            line.id != moved.id
                && !self.tx.is_new(line.id)
                && old_prices.get(&line.id).copied() != line.price
        });
        let jobs = repriced.filter_map(|line| line.movement.job).take(MOST_NAMED + 1).collect_vec();
        let names: Vec<_> = jobs.iter().map(|&job| super::job_name(db, job)).try_collect()?;
        let names = names.into_iter().unique().collect_vec();
        let names = match &names[..] {
            [] => return Ok(()),
            [first, ..] if jobs.len() > MOST_NAMED => tr!("{names} and many more", names = first),
            _ => few(&names),
        };
        self.warn(tr!("the cost of {names} has been recalculated", names));
        Ok(())
    }
}
