//! Correcting and deleting a movement, and what follows from that for the movements after it.

use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::consume::{movements_of, net_of};
use crate::error::{FieldKey, Result, error};
use crate::language::{self, phrase, tr};
use crate::model::amount;
use crate::model::arm::{Job, MovementKind, StockMovement};
use crate::model::entity::{Id, Ref};
use crate::model::text::few;
use crate::plan::stock::Balance;
use crate::work::{Done, Planner, label};

/// What a movement should have said. Its quantity is as typed, and so is positive for an issue.
pub struct Correction {
    pub quantity: Decimal,
    /// Only a receipt has one of its own.
    pub price: Option<Decimal>,
    pub job: Option<Ref>,
    pub note: Option<String>,
}

impl Planner<'_, '_> {
    pub fn correct_movement(
        &mut self,
        id: Id<StockMovement>,
        correction: Correction,
    ) -> Result<Done> {
        let old = self.db().get(id)?;
        let Correction { quantity, price, job, note } = correction;
        let is_receipt = old.kind == MovementKind::Receipt;
        if quantity.is_zero() || (quantity < Decimal::ZERO && !is_receipt) {
            return Err(error!(
                "the quantity of this {kind} cannot be {quantity}",
                kind = language::word(old.kind.word()),
                quantity
            )
            .field(FieldKey::Quantity));
        }
        let mut new =
            StockMovement { quantity: amount::within_bounds(quantity)?, note, ..old.clone() };
        if is_receipt {
            new.price = price;
        } else if job != old.job.map(Ref::from) {
            let supply = self.supply_before()?;
            new.job = job.map(|job| self.job_to_issue_for(job, old.part, &supply)).transpose()?;
        }
        if old.kind == MovementKind::Issue {
            new.quantity = -quantity;
        }
        self.tx.update(id, new.clone())?;
        self.follow_change(id, &old, Some(&new))?;
        Ok(Done::on(old.part, phrase!("Corrected {name}", name = label::phrase(self.db(), id)?)))
    }

    pub fn delete_movement(&mut self, id: Id<StockMovement>) -> Result<()> {
        let old = self.db().get(id)?;
        self.remove(id)?;
        self.follow_change(id, &old, None)
    }

    fn follow_change(
        &mut self,
        id: Id<StockMovement>,
        old: &StockMovement,
        new: Option<&StockMovement>,
    ) -> Result<()> {
        let added = new.map_or(Decimal::ZERO, |new| new.quantity) - old.quantity;
        self.keep_next_count(id, old, added)?;
        let changes_value =
            new.is_none_or(|new| (new.quantity, new.price) != (old.quantity, old.price));
        if old.kind == MovementKind::Receipt && changes_value {
            self.price_anew_after(id, old)?;
        }
        for movement in [old].into_iter().chain(new) {
            let Some(job) = movement.job else { continue };
            let mut theirs = movements_of(self.db(), job)?;
            theirs.retain(|(_, it)| it.part == movement.part);
            if net_of(&theirs).0 < Decimal::ZERO {
                let job = label::short(self.db(), job)?;
                return Err(error!("{job} would have returned more than it drew", job)
                    .hint(tr!("correct or delete the return first")));
            }
            self.follow_ledger(movement)?;
        }
        Ok(())
    }

    /// What was found on the shelf stays true whatever is corrected before it.
    fn keep_next_count(
        &mut self,
        changed: Id<StockMovement>,
        old: &StockMovement,
        added: Decimal,
    ) -> Result<()> {
        let mut later = self.db().movements(old.part, None)?;
        later.retain(|(id, it)| {
            id.instance() > changed.instance() && it.kind == MovementKind::Count
        });
        let Some((id, count)) = later.pop().filter(|_| !added.is_zero()) else { return Ok(()) };
        self.warn(tr!("what is on hand stays as it was counted on {day}", day = count.day));
        self.tx.update(id, StockMovement { quantity: count.quantity - added, ..count })
    }

    /// Gives each later issue and return the price that it would have had, had the receipt been right.
    fn price_anew_after(&mut self, changed: Id<StockMovement>, old: &StockMovement) -> Result<()> {
        let mut balance = Balance::default();
        let mut of_jobs: HashMap<Ref, Vec<_>> = HashMap::default();
        let mut affected: Vec<Job> = Vec::new();
        for (id, mut movement) in self.db().movements(old.part, None)?.into_iter().rev() {
            let earlier = movement.job.map(|job| of_jobs.entry(job.into()).or_default());
            let price = match (movement.kind, &earlier) {
                (MovementKind::Return, Some(earlier)) => net_of(earlier).1,
                (MovementKind::Issue | MovementKind::Return, _) => balance.price,
                _ => None,
            };
            if id.instance() > changed.instance() && price.is_some() && price != movement.price {
                movement.price = price;
                affected.extend(movement.job);
                self.tx.update(id, movement.clone())?;
            }
            balance.add(movement.kind, movement.quantity, movement.price);
            if let Some(earlier) = earlier {
                earlier.push((id, movement));
            }
        }
        let names: Vec<String> =
            affected.into_iter().map(|job| super::job_name(self.db(), job)).try_collect()?;
        if !names.is_empty() {
            self.warn(tr!(
                "the cost of {names} has followed",
                names = few(&names.into_iter().unique().collect_vec())
            ));
        }
        Ok(())
    }
}
