//! Receipts, issues, returns and counts, as a planner enters them.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::consume::{movements_of, net_of};
use super::{PartInStock, Supply};
use crate::error::{FieldKey, Result, error};
use crate::language::{self, Phrase, phrase, tr};
use crate::model::amount::{self, is_same_unit, with_unit};
use crate::model::arm::{Activity, Job, MovementKind, Part, StockItem, StockMovement, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::phrases;
use crate::store::Db;
use crate::work::activities::activity;
use crate::work::plant::usage;
use crate::work::{Done, Planner, label};

#[derive(Debug, Clone, PartialEq)]
pub struct NewMovement {
    pub part: Id<Part>,
    pub kind: MovementKind,
    /// What is received, issued, returned or found on the shelf. A negative receipt takes one back.
    pub quantity: Decimal,
    /// The first that is named becomes the part's unit.
    pub unit: Option<String>,
    /// Of one unit of a receipt.
    pub price: Option<Decimal>,
    pub day: NaiveDate,
    /// The request or the activity that an issue or a return is for.
    pub job: Option<Ref>,
    pub note: Option<String>,
}

impl Planner<'_, '_> {
    /// Enters a movement, and says what there now is and which work that makes ready. It must be the
    /// last step of its change.
    pub fn move_stock(&mut self, new: NewMovement) -> Result<Done> {
        let before = self.supply_before()?;
        let movement = self.enter_movement(new.clone(), &before)?;
        let after = self.supply_now()?;
        let db = self.db();
        let unit = super::item(db, new.part)?.unit;
        let quantity = with_unit(new.quantity.abs(), unit.as_deref());
        let name = label::short(db, new.part)?;
        let mut summary = match (new.kind, new.job) {
            (MovementKind::Receipt, _) if new.quantity < Decimal::ZERO => {
                phrase!("Took back a receipt of {quantity} of {name}", quantity, name)
            }
            (MovementKind::Receipt, _) => phrase!("Received {quantity} of {name}", quantity, name),
            (MovementKind::Count, _) => {
                phrase!(
                    "Counted {quantity} of {name}, a difference of {difference}",
                    quantity,
                    name,
                    difference = movement.quantity
                )
            }
            (MovementKind::Issue, None) => phrase!("Issued {quantity} of {name}", quantity, name),
            (MovementKind::Return, None) => {
                phrase!("Returned {quantity} of {name}", quantity, name)
            }
            (MovementKind::Issue, Some(job)) => {
                phrase!(
                    "Issued {quantity} of {name} for {job}",
                    quantity,
                    name,
                    job = label::short(db, job)?
                )
            }
            (MovementKind::Return, Some(job)) => {
                phrase!(
                    "Returned {quantity} of {name} from {job}",
                    quantity,
                    name,
                    job = label::short(db, job)?
                )
            }
        };
        if let Some(part) = PartInStock::read(db, &after, &[new.part])?.pop()
            && new.kind != MovementKind::Count
        {
            summary = Phrase::joined(
                [summary, phrase!("{on_hand} on hand", on_hand = part.on_hand())],
                ": ",
            );
        }
        let readied = self.gaining_parts(&before, &after)?;
        if !readied.is_empty() {
            let names = label::several(db, &readied)?;
            let ready = if readied.len() == 1 {
                phrase!("{names} is ready", names)
            } else {
                phrase!("{names} are ready", names)
            };
            summary = Phrase::joined([summary, ready], "; ");
        }
        let robbed = self.gaining_parts(&after, &before)?;
        if !robbed.is_empty() {
            self.warn(tr!(
                "this leaves {robbed} waiting for {name}",
                robbed = label::several(db, &robbed)?,
                name
            ));
        }
        self.supply_after = Some(after.into());
        Ok(Done::on(new.part, summary))
    }

    /// The requests that wait for parts under one supply, and are ready under the other.
    fn gaining_parts(&self, from: &Supply, to: &Supply) -> Result<Vec<Id<WorkRequest>>> {
        let waiting = || Readiness::Waiting(Vec::new());
        let mut requests = to.provided_for();
        requests.retain(|&request| from.readiness(request, waiting()) != Readiness::Ready);
        requests.sort_by_key(|request| request.instance());
        let summaries = self.db().work_summaries(&requests)?;
        let waited = summaries
            .into_iter()
            .map(|work| work.is_some_and(|it| it.readiness.waits_for_things()));
        Ok(requests
            .into_iter()
            .zip(waited)
            .filter(|(_, waited)| *waited)
            .map(|(id, _)| id)
            .collect())
    }

    /// Enters a movement without a word on its effects. `supply` tells which activity of a request wants the part.
    pub fn enter_movement(&mut self, new: NewMovement, supply: &Supply) -> Result<StockMovement> {
        self.refuse_odd_movement(&new)?;
        self.settle_unit(&new)?;
        let NewMovement { part, kind, quantity, day, note, .. } = new;
        let balance = self.db().ledger_balance(part)?.unwrap_or_default();
        let mut movement =
            StockMovement { part, kind, quantity, price: None, day, job: None, note };
        match kind {
            MovementKind::Receipt => {
                movement.price = new.price;
                self.take_off_order(part, quantity)?;
            }
            MovementKind::Count => movement.quantity = quantity - balance.on_hand,
            MovementKind::Issue => {
                (movement.quantity, movement.price) = (-quantity, balance.price);
                if let Some(job) = new.job {
                    movement.job = Some(self.job_to_issue_for(job, part, supply)?);
                }
            }
            MovementKind::Return => {
                movement.price = balance.price;
                if let Some(job) = new.job {
                    self.return_from(job, &movement)?;
                    return Ok(movement);
                }
            }
        }
        self.warn_if_counted_since(&movement)?;
        self.add_to_ledger(movement.clone())?;
        self.follow_ledger(&movement)?;
        Ok(movement)
    }

    fn refuse_odd_movement(&self, new: &NewMovement) -> Result<()> {
        let is_fit = match new.kind {
            MovementKind::Receipt => !new.quantity.is_zero(),
            MovementKind::Count => new.quantity >= Decimal::ZERO,
            MovementKind::Issue | MovementKind::Return => new.quantity > Decimal::ZERO,
        };
        if !is_fit {
            let kind = language::word(new.kind.word());
            return Err(error!(
                "the quantity of this {kind} cannot be {quantity}",
                kind,
                quantity = new.quantity
            )
            .field(FieldKey::Quantity));
        }
        if new.day > self.today() {
            return Err(error!("{day} has not come yet", day = new.day)
                .hint(tr!("a part that is still to come is marked as on order"))
                .field(FieldKey::Day));
        }
        Ok(())
    }

    fn settle_unit(&mut self, new: &NewMovement) -> Result<()> {
        let item = super::item(self.db(), new.part)?;
        match (&item.unit, &new.unit) {
            (Some(kept), Some(named)) if !is_same_unit(kept, named) => {
                let name = label::short(self.db(), new.part)?;
                Err(error!(
                    "{name} is stocked by the {kept}, not the {named}",
                    name,
                    kept = language::word(kept),
                    named = language::word(named)
                )
                .field(FieldKey::Quantity))
            }
            (None, Some(_)) => self.save_stock_item(StockItem { unit: new.unit.clone(), ..item }),
            _ => Ok(()),
        }
    }

    fn take_off_order(&mut self, part: Id<Part>, received: Decimal) -> Result<()> {
        let item = super::item(self.db(), part)?;
        if item.order_due.is_none() || received < Decimal::ZERO {
            return Ok(());
        }
        let order_quantity =
            item.order_quantity.map(|it| it - received).filter(|&left| left > Decimal::ZERO);
        let order_due = order_quantity.and(item.order_due);
        self.save_stock_item(StockItem { order_due, order_quantity, ..item })
    }

    /// A count is kept as the difference that it made, so it cannot allow for what is entered after it.
    fn warn_if_counted_since(&mut self, movement: &StockMovement) -> Result<()> {
        const RECENT: usize = 200;
        if movement.day >= self.today() {
            return Ok(());
        }
        let recent = self.db().movements(movement.part, Some(RECENT))?;
        let is_later_count =
            |it: &StockMovement| it.kind == MovementKind::Count && it.day > movement.day;
        if let Some((_, count)) = recent.iter().find(|(_, it)| is_later_count(it)) {
            let name = label::short(self.db(), movement.part)?;
            self.warn(tr!(
                "{name} was counted on {day}; if that count took this in, count it again",
                name,
                day = count.day
            ));
        }
        Ok(())
    }

    /// The activity of a request that is shortest of the part, or its only one. Failing that, the request.
    pub(super) fn job_to_issue_for(
        &mut self,
        job: Ref,
        part: Id<Part>,
        supply: &Supply,
    ) -> Result<Job> {
        let db = self.db();
        if let Some(request) = usage::request_of(db, job, None)?
            && let Some(status) = db.status(request)?
            && self.settings.workflow.is_closed(Some(&status))
        {
            self.warn(tr!(
                "{name} is {status}",
                name = label::short(db, request)?,
                status = status.shown()
            ));
        }
        let Some(request) = job.to::<WorkRequest>() else { return job.try_into() };
        let mut activities = Vec::new();
        for id in activity::of_request(db, request)? {
            if db.state(id)? != ActivityState::Cancelled {
                activities.push(id);
            }
        }
        let claims = supply.claims_on(part).filter(|it| activities.contains(&it.material.activity));
        let wanting =
            claims.min_by_key(|it| it.held.wanted.is_zero()).map(|it| it.material.activity);
        Ok(wanting.or(activities.into_iter().exactly_one().ok()).map_or(request.into(), Job::from))
    }

    /// A return from a request is spread over those of its activities that have the part, the latest first.
    fn return_from(&mut self, job: Ref, movement: &StockMovement) -> Result<()> {
        let db = self.db();
        let mut holdings = Vec::new();
        for holder in holders(db, job)? {
            let mut theirs = movements_of(db, holder)?;
            theirs.retain(|(_, it)| it.part == movement.part);
            holdings.push((holder, net_of(&theirs)));
        }
        let held: Decimal = holdings.iter().map(|(_, (quantity, _))| *quantity).sum();
        if movement.quantity > held {
            let (job, part) = (label::short(db, job)?, label::short(db, movement.part)?);
            return Err(error!(
                "{job} has {held} of {part} to return",
                job,
                held = held.normalize(),
                part
            )
            .hint(tr!("a return with no job, or a count, puts more on the shelf"))
            .field(FieldKey::Quantity));
        }
        let mut left = movement.quantity;
        for (holder, (held, price)) in holdings.into_iter().rev() {
            let quantity = left.min(held);
            if quantity > Decimal::ZERO {
                left -= quantity;
                let part_of_it =
                    StockMovement { quantity, price, job: Some(holder), ..movement.clone() };
                self.add_to_ledger(part_of_it.clone())?;
                self.follow_ledger(&part_of_it)?;
            }
        }
        Ok(())
    }

    pub(super) fn add_to_ledger(&mut self, movement: StockMovement) -> Result<()> {
        amount::within_bounds(movement.quantity)
            .map_err(|error| error.field(FieldKey::Quantity))?;
        let (part, is_drawn) = (movement.part, movement.quantity < Decimal::ZERO);
        self.tx.insert(movement)?;
        if is_drawn
            && let Some(balance) = self.db().ledger_balance(part)?
            && balance.on_hand < Decimal::ZERO
        {
            let name = label::short(self.db(), part)?;
            self.warn(tr!(
                "{name} is down to {on_hand}: enter its receipt, or count it",
                name,
                on_hand = balance.on_hand
            ));
        }
        Ok(())
    }

    /// The parts have left the storeroom whatever becomes of the job, so their movements outlive it. Those of
    /// an activity go to `heir`, its request, if that stays.
    pub(in crate::work) fn detach_movements(
        &mut self,
        job: Job,
        heir: Option<Id<WorkRequest>>,
    ) -> Result<()> {
        let name = label::short(self.db(), job)?;
        self.warn_of_issued_parts(&[job], &name)?;
        for (id, old) in movements_of(self.db(), job)? {
            let note = Some(phrases([old.note.clone(), Some(format!("was for {name}"))]));
            self.tx.update(id, StockMovement { job: heir.map(Job::from), note, ..old })?;
        }
        Ok(())
    }

    /// For a request or an activity that will not be done after all.
    pub(in crate::work) fn warn_of_parts_left_with(&mut self, job: Ref) -> Result<()> {
        let mut unfinished = Vec::new();
        for holder in holders(self.db(), job)? {
            let is_done = match Ref::from(holder).to::<Activity>() {
                Some(activity) => self.db().state(activity)? == ActivityState::Completed,
                None => false,
            };
            if !is_done {
                unfinished.push(holder);
            }
        }
        self.warn_of_issued_parts(&unfinished, &label::short(self.db(), job)?)
    }

    fn warn_of_issued_parts(&mut self, jobs: &[Job], name: &str) -> Result<()> {
        let mut movements = Vec::new();
        for &job in jobs {
            movements.extend(movements_of(self.db(), job)?);
        }
        for part in movements.iter().map(|(_, it)| it.part).unique() {
            let theirs = movements.iter().filter(|(_, it)| it.part == part);
            let held: Decimal = theirs.map(|(_, it)| -it.quantity).sum();
            if held > Decimal::ZERO {
                let part = label::short(self.db(), part)?;
                self.warn(tr!(
                    "{held} of {part} went out for {name}: return what was not used",
                    held = held.normalize(),
                    part,
                    name
                ));
            }
        }
        Ok(())
    }
}

/// The issues and returns of a request and of its activities, in the order in which they were entered.
pub fn movements_for(
    db: &Db,
    request: Id<WorkRequest>,
) -> Result<Vec<(Id<StockMovement>, StockMovement)>> {
    let mut movements = Vec::new();
    for holder in holders(db, request.into())? {
        movements.extend(movements_of(db, holder)?);
    }
    movements.sort_by_key(|(id, _)| id.instance());
    Ok(movements)
}

/// All that movements for a job may name: an activity alone, or a request's versions and its activities.
fn holders(db: &Db, job: Ref) -> Result<Vec<Job>> {
    let Some(request) = job.to::<WorkRequest>() else { return Ok(vec![job.try_into()?]) };
    let activities = activity::of_request(db, request)?.into_iter().map(Job::from);
    let versions = db.versions(&db.get(request)?.request_id)?;
    Ok(activities.chain(versions.into_iter().map(|(id, _)| id.into())).collect())
}
