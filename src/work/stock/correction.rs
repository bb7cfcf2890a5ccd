//! Corrects and deletes stock movements. Later balances, prices and costs change too, because they are calculated from
//! the movements.

use itertools::Itertools;
use rust_decimal::Decimal;

use super::consume::{held, movements_of_part};
use super::movement::refuse_odd_quantity;
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::{Activity, MovementKind, StockMovement};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::work::{Done, Planner, label};

/// The corrected values of a movement.
pub struct Correction {
    /// The quantity as the user types it, so an issue or a count is positive.
    pub quantity: Decimal,
    /// Used only for a receipt. Other movements have no price of their own.
    pub price: Option<Decimal>,
    /// None leaves the movement's time unchanged.
    pub at: Option<Moment>,
    pub job: Option<Ref>,
    pub note: Option<String>,
}

fn activity_of(movement: &StockMovement) -> Option<Id<Activity>> {
    Ref::from(movement.job?).to()
}

impl Planner<'_, '_> {
    pub fn correct_movement(
        &mut self,
        id: Id<StockMovement>,
        correction: Correction,
    ) -> Result<Done> {
        let old = self.db().get(id)?;
        let Correction { quantity, price, at, job, note } = correction;
        let mut new = StockMovement { note, ..old.clone() };
        if quantity != old.quantity || old.kind != MovementKind::Receipt {
            refuse_odd_quantity(old.kind, quantity)?;
        }
        match old.kind {
            MovementKind::Receipt => {
                (new.quantity, new.price) = (quantity, price);
                new.counted = old.counted.map(|counted| counted + quantity - old.quantity);
            }
            MovementKind::Count => new.counted = Some(quantity),
            MovementKind::Issue => new.quantity = -quantity,
            MovementKind::Return => new.quantity = quantity,
        }
        let has_job = matches!(old.kind, MovementKind::Issue | MovementKind::Return);
        if has_job && job != old.job.map(Ref::from) {
            let supply = self.supply_before()?;
            new.job = job.map(|job| self.job_to_issue_for(job, old.part, &supply)).transpose()?;
        }
        if new.job != old.job {
            new.is_from_completion = None;
        }
        if at.is_some() {
            if new.is_made_by_completion() {
                return Err(error!("this movement has the time at which its job was done")
                    .hint(phrase!("correct the time of the job, and the movement will change too"))
                    .field(FieldKey::Day));
            }
            self.date_movement(&mut new, at)?;
        }
        let name = label::phrase(self.db(), id)?;
        self.replace_movement(id, &old, Some(new))?;
        Ok(Done::on(old.part, phrase!("Corrected {name}", name)))
    }

    pub(in crate::work) fn delete_movement(&mut self, id: Id<StockMovement>) -> Result<()> {
        self.replace_movement(id, &self.db().get(id)?, None)
    }

    fn replace_movement(
        &mut self,
        id: Id<StockMovement>,
        old: &StockMovement,
        new: Option<StockMovement>,
    ) -> Result<()> {
        let (db, part) = (self.db(), old.part);
        let versions = || [Some(old), new.as_ref()].into_iter().flatten();
        let activities = versions().filter_map(activity_of).dedup().collect_vec();

        let is_only_noted =
            new.as_ref().is_some_and(|new| (new.quantity, new.job) == (old.quantity, old.job));
        for &activity in &activities {
            self.keep_part_used(activity, part)?;
        }
        match new {
            Some(new) => self.put_movement(Some(id), new).map(drop)?,
            None => {
                self.remove(id)?;
                self.moved.push(super::Moved { part, id, day: old.day });
            }
        }
        // Changing a completion's automatic movement states how much the job really used.
        if let Some(activity) =
            activity_of(old).filter(|_| old.is_made_by_completion() && !is_only_noted)
        {
            self.state_part_used(activity, part, held(&movements_of_part(db, activity, part)?))?;
        }
        for activity in activities {
            self.settle(activity, part)?;
        }
        Ok(())
    }
}
