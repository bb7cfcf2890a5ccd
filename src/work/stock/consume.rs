//! Keeps the ledger and the records of work done in step: what a job used is what it was issued.

use std::cmp::Ordering;

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::Supply;
use super::supply::served_alone;
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::amount::{self, is_same_unit};
use crate::model::arm::{Activity, Job, MovementKind, Part, StockItem, StockMovement};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{EACH, Quantity};

use crate::store::Db;
use crate::work::activities::done::{self, Actual, Used};
use crate::work::activities::materials;
use crate::work::activities::needs::Needs;
use crate::work::activities::resource::NeedId;
use crate::work::plant::usage;
use crate::work::{Planner, label};

type Movements = Vec<(Id<StockMovement>, StockMovement)>;

pub(super) fn movements_of(db: &Db, job: impl Into<Ref>) -> Result<Movements> {
    db.referring(StockMovement::job, job)
}

/// What these movements of one part have left with a job, and what each unit of that has cost it.
pub(super) fn net_of(movements: &Movements) -> (Decimal, Option<Decimal>) {
    let quantity: Decimal = movements.iter().map(|(_, it)| -it.quantity).sum();
    let costs = movements.iter().filter_map(|(_, it)| Some(-it.quantity * it.price?));
    let price = costs.reduce(|sum, cost| sum + cost).and_then(|cost| cost.checked_div(quantity));
    (quantity.normalize(), price.map(|price| price.round_dp(6).max(Decimal::ZERO).normalize()))
}

/// The movements of these parts for an activity's request as a whole.
fn of_its_request(db: &Db, activity: Id<Activity>, parts: &[Id<Part>]) -> Result<Movements> {
    let mut movements = Vec::new();
    if let Some(request) = usage::request_of(db, activity.into(), None)? {
        for (version, _) in db.versions(&db.get(request)?.request_id)? {
            movements.extend(movements_of(db, version)?);
        }
    }
    movements.retain(|(_, it)| parts.contains(&it.part));
    Ok(movements)
}

/// What has been issued to an activity and not returned, with what its request has drawn of the `planned` parts.
pub fn issued_to(
    db: &Db,
    activity: Id<Activity>,
    planned: &[Id<Part>],
) -> Result<Vec<(Id<Part>, Decimal)>> {
    let movements = [movements_of(db, activity)?, of_its_request(db, activity, planned)?].concat();
    let mut issued = Vec::new();
    for part in movements.iter().map(|(_, it)| it.part).unique() {
        let theirs = movements.iter().filter(|(_, it)| it.part == part);
        issued.push((part, theirs.map(|(_, it)| -it.quantity).sum()));
    }
    issued.retain(|(_, quantity)| *quantity > Decimal::ZERO);
    Ok(issued)
}

impl Supply {
    /// The needs of an activity that it will really draw on, each with its part: an alternative in place of
    /// what is not there, and a kit in place of its contents.
    pub fn drawn_on(
        &self,
        db: &Db,
        activity: Id<Activity>,
        needs: &Needs,
    ) -> Result<Vec<(NeedId, Option<Id<Part>>)>> {
        let mut held =
            self.of_activity(activity).iter().map(|it| (it.material.need, it.held)).collect_vec();
        if held.is_empty() {
            let served = served_alone(db, materials::of(needs, &[activity])?, NaiveDate::MAX)?;
            held = served.into_iter().map(|(material, held)| (material.need, held)).collect();
        }
        held.retain(|(_, held)| held.is_drawn_on());
        Ok(held.into_iter().map(|(need, held)| (need, held.part)).collect())
    }
}

impl Used {
    /// A part as it was issued, in the unit of the storeroom or else in that of its plan.
    pub fn issued(
        db: &Db,
        part: Id<Part>,
        quantity: Decimal,
        planned: Option<&Used>,
    ) -> Result<Self> {
        let planned_unit = planned.and_then(|it| Some(it.quantity.as_ref()?.unit.clone()));
        let unit = super::item(db, part)?.unit.or(planned_unit).unwrap_or(EACH.into());
        let name = match planned {
            Some(planned) => planned.name.clone(),
            None => label::long(db, part)?,
        };
        Ok(Self {
            name,
            quantity: Some(Quantity { amount: amount::approximate(quantity), unit }),
            part: Some(part),
        })
    }
}

impl Planner<'_, '_> {
    /// Issues what a record of work done has used beyond what was issued, and returns the rest. When a record
    /// is corrected only the difference moves, since the work may be older than the part's ledger.
    pub(in crate::work) fn consume(
        &mut self,
        activity: Id<Activity>,
        old: Option<&Actual>,
        new: &Actual,
    ) -> Result<()> {
        if !self.db().has_stock()? {
            return Ok(());
        }
        let used_parts = new.used.iter().filter_map(|used| used.part).collect_vec();
        for (id, movement) in of_its_request(self.db(), activity, &used_parts)? {
            self.tx.update(id, StockMovement { job: Some(activity.into()), ..movement })?;
        }
        let issued = issued_to(self.db(), activity, &[])?;
        let day = new.at.map_or(self.today(), |at| at.day());
        for part in used_parts.into_iter().chain(issued.iter().map(|(part, _)| *part)).unique() {
            let Some(now) = self.amount_used(new, part)? else { continue };
            let drawn =
                issued.iter().find(|(it, _)| *it == part).map_or(Decimal::ZERO, |(_, it)| *it);
            let before = match old {
                Some(old) => self.amount_used(old, part)?.unwrap_or(drawn),
                None => drawn,
            };
            self.set_issued(activity, part, (drawn + now - before).max(Decimal::ZERO), day)?;
        }
        Ok(())
    }

    /// None for a part that is not counted, or not in the unit of the record.
    fn amount_used(&mut self, actual: &Actual, part: Id<Part>) -> Result<Option<Decimal>> {
        let db = self.db();
        let has_ledger = !db.movements(part, Some(1))?.is_empty();
        let item = db.referring(StockItem::part, part)?.pop().map(|(_, item)| item);
        if !has_ledger && item.as_ref().is_none_or(|item| item.is_always_there) {
            return Ok(None);
        }
        let kept_in = item.and_then(|item| item.unit);
        let mut sum = Decimal::ZERO;
        for used in actual.used.iter().filter(|used| used.part == Some(part)) {
            let Some(quantity) = &used.quantity else { return Ok(None) };
            if let Some(kept_in) = kept_in.as_ref().filter(|it| !is_same_unit(it, &quantity.unit)) {
                let name = label::short(db, part)?;
                self.warn(tr!(
                    "{name} is stocked by the {kept_in}, so {quantity} was not taken from stock: \
                     issue it",
                    name,
                    kept_in = language::word(kept_in),
                    quantity = quantity.shown()
                ));
                return Ok(None);
            }
            sum += amount::exact(quantity.amount);
        }
        Ok(Some(sum))
    }

    /// Issues or returns whatever leaves an activity with so much of a part.
    fn set_issued(
        &mut self,
        activity: Id<Activity>,
        part: Id<Part>,
        wanted: Decimal,
        day: NaiveDate,
    ) -> Result<()> {
        let mut earlier = movements_of(self.db(), activity)?;
        earlier.retain(|(_, it)| it.part == part);
        let (held, paid) = net_of(&earlier);
        let (kind, price) = match wanted.cmp(&held) {
            Ordering::Equal => return Ok(()),
            Ordering::Less => (MovementKind::Return, paid),
            Ordering::Greater => {
                (MovementKind::Issue, self.db().ledger_balance(part)?.and_then(|it| it.price))
            }
        };
        let job = Some(Job::from(activity));
        self.add_to_ledger(StockMovement {
            part,
            kind,
            quantity: held - wanted,
            price,
            day,
            job,
            note: None,
        })
    }

    /// Brings the record of work done of a movement's activity, if it has one, in step with the ledger.
    pub(super) fn follow_ledger(&mut self, movement: &StockMovement) -> Result<()> {
        let Some(activity) = movement.job.and_then(|job| Ref::from(job).to()) else {
            return Ok(());
        };
        let Some(mut actual) = done::read(self.db(), activity)? else { return Ok(()) };
        let is_of_part = |used: &Used| used.part == Some(movement.part);
        let old = actual.used.iter().find(|used| is_of_part(used)).cloned();
        actual.used.retain(|used| !is_of_part(used));
        for (part, quantity) in issued_to(self.db(), activity, &[])? {
            if part == movement.part {
                actual.used.push(Used::issued(self.db(), part, quantity, old.as_ref())?);
            }
        }
        self.write_actual(activity, Some(actual))
    }
}
