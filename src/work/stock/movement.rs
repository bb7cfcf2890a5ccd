//! Receipts, issues, returns and counts, as a planner enters them.

use chrono::TimeDelta;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::consume::{held, movements_of, movements_of_part, part_used};
use super::{Moved, PartInStock, Supply};
use crate::error::{FieldKey, Result, error};
use crate::language::{self, Phrase, phrase, tr};
use crate::model::amount::{self, with_unit};
use crate::model::arm::{Activity, Job, MovementKind, Part, StockItem, StockMovement, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::model::text::join_with_dots;
use crate::store::{Condition, Db};
use crate::work::activities::{activity, done};
use crate::work::plant::units;
use crate::work::requests::order;
use crate::work::{Done, Planner, label};

#[derive(Debug, Clone, PartialEq)]
pub struct NewMovement {
    pub part: Id<Part>,
    pub kind: MovementKind,
    /// The quantity received, issued, returned or counted. A negative receipt reverses an earlier receipt.
    pub quantity: Decimal,
    /// If the part has no stock unit yet, this becomes its unit. Otherwise the quantity is converted to the stock unit.
    pub unit: Option<String>,
    /// For a receipt, the price of one `unit`.
    pub price: Option<Decimal>,
    /// None means now.
    pub at: Option<Moment>,
    /// The request or the activity that an issue or a return is for.
    pub job: Option<Ref>,
    pub note: Option<String>,
}

impl NewMovement {
    /// Makes a movement that happens now, in the part's stock unit, with no price, job or note.
    pub fn new(part: Id<Part>, kind: MovementKind, quantity: Decimal) -> Self {
        Self { part, kind, quantity, unit: None, price: None, at: None, job: None, note: None }
    }
}

pub(super) fn refuse_odd_quantity(kind: MovementKind, quantity: Decimal) -> Result<()> {
    let is_fit = match kind {
        MovementKind::Receipt => !quantity.is_zero(),
        MovementKind::Count => quantity >= Decimal::ZERO,
        MovementKind::Issue | MovementKind::Return => quantity > Decimal::ZERO,
    };
    if is_fit {
        return Ok(());
    }
    let kind = language::word(kind.word());
    Err(error!("the quantity of this {kind} cannot be {quantity}", kind, quantity)
        .field(FieldKey::Quantity))
}

impl Planner<'_, '_> {
    /// Enters one kind of movement for several parts.
    pub fn move_several(
        &mut self,
        kind: MovementKind,
        movements: Vec<NewMovement>,
    ) -> Result<Done> {
        let (supply, count) = (self.supply_before()?, movements.len());
        for movement in movements {
            let name = label::short(self.db(), movement.part)?;
            self.enter_movement(movement, &supply).map_err(|error| error.within(name))?;
        }
        Ok(Done::new(phrase!(
            "Entered the {kind} of {n} part" | "Entered the {kind} of {n} parts",
            n = count,
            kind = Phrase::word(kind.word())
        )))
    }

    /// Enters a movement, and reports the new stock and any work that has become ready. This must be the last step of a
    /// change.
    pub fn move_stock(&mut self, new: NewMovement) -> Result<Done> {
        let before = self.supply_before()?;
        let entered = self.enter_movement(new.clone(), &before)?;
        self.warn_of_ledgers()?;
        let after = self.supply_now()?;
        let db = self.db();
        let unit = new.unit.clone().or(super::item(db, new.part)?.unit);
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
                    difference =
                        db.ledger(new.part)?.line(entered).map_or(Decimal::ZERO, |it| it.change)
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
            && (new.kind != MovementKind::Count || Some(part.on_hand()) != db.get(entered)?.counted)
        {
            summary = Phrase::joined(
                [summary, phrase!("{on_hand} on hand", on_hand = part.on_hand())],
                ": ",
            );
        }
        let readied = self.requests_made_ready(&before, &after)?;
        if !readied.is_empty() {
            let names = label::several(db, &readied)?;
            let ready = if readied.len() == 1 {
                phrase!("{names} is ready", names)
            } else {
                phrase!("{names} are ready", names)
            };
            summary = Phrase::joined([summary, ready], "; ");
        }
        let robbed = self.requests_made_ready(&after, &before)?;
        if !robbed.is_empty() {
            self.warn(tr!(
                "this leaves {robbed} waiting for {name}",
                robbed = label::several(db, &robbed)?,
                name
            ));
        }

        Ok(Done::on(new.part, summary))
    }

    /// The requests that are waiting for parts under the supply `from`, and are ready under the supply `to`.
    fn requests_made_ready(&self, from: &Supply, to: &Supply) -> Result<Vec<Id<WorkRequest>>> {
        let waiting = || Readiness::Waiting(Vec::new());
        let mut requests = to.provided_for();
        requests.retain(|&request| from.readiness(request, waiting()) != Readiness::Ready);
        requests.sort_by_key(|request| request.instance());
        let rows = self.db().rows_matching(&Condition::Among(requests.clone()))?;
        let deferred =
            rows.iter().filter(|row| self.settings.workflow.is_deferred(row.status.as_ref()));
        let deferred = deferred.map(|row| row.id).collect_vec();
        requests.retain(|request| !deferred.contains(request));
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

    /// Enters a movement without reporting its effects. `supply` is used to find which activity of a request needs the
    /// part.
    pub fn enter_movement(
        &mut self,
        new: NewMovement,
        supply: &Supply,
    ) -> Result<Id<StockMovement>> {
        let NewMovement { part, kind, quantity, price, at, job, note, .. } =
            self.in_stock_unit(new)?;
        refuse_odd_quantity(kind, quantity)?;
        let mut movement =
            StockMovement { note, ..StockMovement::new(part, kind, quantity, self.today()) };
        self.date_movement(&mut movement, at)?;
        match (kind, job) {
            (MovementKind::Receipt, _) => {
                movement.price = price;
                self.take_off_order(&movement)?;
            }
            (MovementKind::Count, _) => {
                (movement.quantity, movement.counted) = (Decimal::ZERO, Some(quantity))
            }
            (MovementKind::Issue, _) => {
                movement.quantity = -quantity;
                movement.job =
                    job.map(|job| self.job_to_issue_for(job, part, supply)).transpose()?;
                // An issue dated on the day of its job's completion, with no time, is part of that job's use, even if
                // that day is today.
                if let Some(activity) = movement.job.and_then(|job| Ref::from(job).to())
                    && let Some(done) = done::moment(self.db(), activity)?
                    && at == Some(Moment::Day(self.clock.in_site_zone(done).day()))
                    && part_used(self.db(), activity, part)?.is_some()
                {
                    movement.time_of_day = None;
                }
            }
            (MovementKind::Return, Some(job)) => return self.return_from(job, &movement),
            (MovementKind::Return, None) => {}
        }
        let is_earliest = at.is_some() && !self.db().has_moved_before(part, movement.day)?;
        let id = self.add_movement(movement.clone())?;
        if is_earliest {
            self.issue_for_work_since(&movement)?;
        }
        Ok(id)
    }

    /// Enters the quantity on hand from an imported list, as a count. If it is the part's first movement, it is also a
    /// receipt, which gives the part its price.
    pub fn enter_listed_balance(&mut self, listed: NewMovement) -> Result<()> {
        let NewMovement { part, quantity, price, at, note, .. } = listed;
        let count = StockMovement::new(part, MovementKind::Count, Decimal::ZERO, self.today());
        let mut movement = StockMovement { note, counted: Some(quantity), ..count };
        if self.db().last_movement(part)?.is_none() {
            let (kind, quantity) = (MovementKind::Receipt, quantity.max(Decimal::ZERO));
            movement = StockMovement { kind, quantity, price, ..movement };
        }
        self.date_movement(&mut movement, at)?;
        self.tx.insert(movement).map(drop)
    }

    fn in_stock_unit(&mut self, mut new: NewMovement) -> Result<NewMovement> {
        let item = super::item(self.db(), new.part)?;
        match (&item.unit, new.unit.take()) {
            (Some(kept), Some(named)) => {
                new.quantity = super::in_stock_unit(self.db(), new.part, new.quantity, &named)?;
                let units = units::known(self.db())?;
                new.price = new.price.and_then(|price| units.convert_price(price, &named, kept));
            }
            (None, unit @ Some(_)) => self.save_stock_item(StockItem { unit, ..item })?,
            (_, None) => {}
        }
        Ok(new)
    }

    /// Sets a movement's day and time. Today with no time means now. A movement that happens now is placed after all
    /// the movements in the ledger, even if a colleague's clock is a little fast.
    pub(super) fn date_movement(
        &self,
        movement: &mut StockMovement,
        at: Option<Moment>,
    ) -> Result<()> {
        const FASTEST_CLOCK: TimeDelta = TimeDelta::hours(1);
        let (today, now) = (self.today(), self.now.time());
        let at = at.filter(|&at| at != Moment::Day(today) && at != Moment::Time(self.now));
        (movement.day, movement.time_of_day) = match at.map(|at| self.clock.in_site_zone(at)) {
            Some(at) if at.day() > today && !movement.is_made_by_completion() => {
                return Err(error!("{day} is in the future", day = at.day())
                    .hint(phrase!("if the part has not arrived yet, mark it as on order"))
                    .field(FieldKey::Day));
            }
            Some(Moment::Day(day)) => (day, None),
            Some(Moment::Time(time)) if time < self.now => (time.date_naive(), Some(time.time())),
            _ => {
                let latest = self.db().latest_time_on(movement.part, today)?;
                let ahead = latest.filter(|&latest| latest > now && latest - now <= FASTEST_CLOCK);
                (today, ahead.or(Some(now)))
            }
        };
        Ok(())
    }

    /// Subtracts a receipt from the part's order. A receipt dated before the order was entered belongs to an earlier
    /// order, and is not subtracted.
    fn take_off_order(&mut self, receipt: &StockMovement) -> Result<()> {
        let (item, received) = (super::item(self.db(), receipt.part)?, receipt.quantity);
        if item.order_due.is_none()
            || received < Decimal::ZERO
            || item.ordered_on > Some(receipt.day)
        {
            return Ok(());
        }
        let order_quantity =
            item.order_quantity.map(|it| it - received).filter(|&left| left > Decimal::ZERO);
        let order_due = order_quantity.and(item.order_due);
        self.save_stock_item(StockItem { order_due, order_quantity, ..item })
    }

    /// Chooses the job to which an issue is charged. For a request, this is an activity that needs the part, or else an
    /// activity that has used the part or has it in its plan, or else the only activity, or else the request itself.
    pub(super) fn job_to_issue_for(
        &mut self,
        job: Ref,
        part: Id<Part>,
        supply: &Supply,
    ) -> Result<Job> {
        let db = self.db();
        if let Some(request) = order::request_of(db, job, None)?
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
        let mut wanting =
            claims.min_by_key(|it| it.held.wanted.is_zero()).map(|it| it.material.activity);
        for &id in &activities {
            if wanting.is_none() && part_used(db, id, part)?.is_some() {
                wanting = Some(id);
            }
        }
        if wanting.is_none() && activities.len() > 1 {
            wanting = super::first_that_plans(db, &activities, part)?;
        }
        Ok(wanting.or(activities.into_iter().exactly_one().ok()).map_or(request.into(), Job::from))
    }

    /// Enters a return from a job. A return from a request is spread over its activities that hold the part, the latest
    /// first.
    fn return_from(&mut self, job: Ref, movement: &StockMovement) -> Result<Id<StockMovement>> {
        let db = self.db();
        let mut holdings = Vec::new();
        for holder in holders(db, job)? {
            holdings.push((holder, held(&movements_of_part(db, holder, movement.part)?)));
        }
        let in_all: Decimal = holdings.iter().map(|(_, quantity)| *quantity).sum();
        let (mut left, mut last) = (movement.quantity, None);
        for (holder, held) in holdings.into_iter().rev().filter(|_| movement.quantity <= in_all) {
            let quantity = left.min(held);
            if quantity > Decimal::ZERO {
                left -= quantity;
                let share = StockMovement { quantity, job: Some(holder), ..movement.clone() };
                last = Some(self.add_movement(share)?);
            }
        }
        let (job, part) = (label::short(db, job)?, label::short(db, movement.part)?);
        last.ok_or_else(|| {
            error!(
                "{job} can return at most {held} of {part}",
                job,
                held = in_all.normalize(),
                part
            )
            .hint(phrase!("to add more to stock, enter a return with no job, or a count"))
            .field(FieldKey::Quantity)
        })
    }

    /// Adds a manual movement. If its job is completed, the completion's automatic movement is recalculated.
    fn add_movement(&mut self, movement: StockMovement) -> Result<Id<StockMovement>> {
        let (db, part, quantity) = (self.db(), movement.part, movement.quantity);
        let Some(activity) = movement.job.and_then(|job| Ref::from(job).to()) else {
            return self.put_movement(None, movement);
        };
        self.keep_part_used(activity, part)?;
        let before = held(&movements_of_part(db, activity, part)?);
        let all_before = super::held_by(db, activity.into())?;
        let id = self.put_movement(None, movement)?;
        self.settle(activity, part)?;
        let all_after = super::held_by(db, activity.into())?;
        let replaced = all_before.into_iter().find(|it| it.0 != part && !all_after.contains(it));
        let in_all = held(&movements_of_part(db, activity, part)?);
        let (job, name) = (label::short(db, activity)?, label::short(db, part)?);
        if let Some((other, _)) = replaced {
            let other = label::short(db, other)?;
            self.warn(tr!(
                "{job} used {name} instead of {other}, so {other} is back in stock",
                job,
                name,
                other
            ));
        } else if in_all != before - quantity {
            self.warn(tr!(
                "this is part of what {job} used, which is {in_all} of {name}",
                job,
                in_all,
                name
            ));
        } else if quantity < Decimal::ZERO && part_used(db, activity, part)?.is_some() {
            self.warn(tr!(
                "this comes on top of what {job} used, which is now {in_all} of {name}",
                job,
                in_all,
                name
            ));
        }
        Ok(id)
    }

    pub(super) fn put_movement(
        &mut self,
        id: Option<Id<StockMovement>>,
        movement: StockMovement,
    ) -> Result<Id<StockMovement>> {
        for quantity in [movement.quantity].into_iter().chain(movement.counted) {
            amount::within_bounds(quantity).map_err(|error| error.field(FieldKey::Quantity))?;
        }
        let (part, day) = (movement.part, movement.day);
        let id = self.tx.put(id, movement)?;
        self.moved.push(Moved { part, id, day });
        Ok(id)
    }

    /// Keeps the movements of a job that is being deleted, because the parts have left the storeroom in any case. An
    /// activity's movements move to `heir`, its request, if the request is not deleted too.
    pub(in crate::work) fn detach_movements(
        &mut self,
        job: Job,
        heir: Option<Id<WorkRequest>>,
    ) -> Result<()> {
        let name = label::short(self.db(), job)?;
        self.warn_of_issued_parts(&[job], &name)?;
        for (id, old) in movements_of(self.db(), job)? {
            let note = Some(join_with_dots([old.note.clone(), Some(format!("was for {name}"))]));
            self.tx.update(
                id,
                StockMovement { job: heir.map(Job::from), note, is_from_completion: None, ..old },
            )?;
        }
        Ok(())
    }

    /// Warns of the parts that are still issued to a request or an activity that will not be done.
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
                    "{held} of {part} was issued for {name}: return what was not used",
                    held = held.normalize(),
                    part,
                    name
                ));
            }
        }
        Ok(())
    }
}

/// The issues and returns of a request and of its activities, oldest first.
pub fn movements_for(
    db: &Db,
    request: Id<WorkRequest>,
) -> Result<Vec<(Id<StockMovement>, StockMovement)>> {
    let mut movements = Vec::new();
    for holder in holders(db, request.into())? {
        movements.extend(movements_of(db, holder)?);
    }
    movements.sort_by_key(|(id, it)| (it.day, it.time_of_day, id.instance()));
    Ok(movements)
}

/// All the records to which a job's movements may refer: the activity itself, or a request's versions and activities.
fn holders(db: &Db, job: Ref) -> Result<Vec<Job>> {
    let Some(request) = job.to::<WorkRequest>() else { return Ok(vec![job.try_into()?]) };
    let activities = activity::of_request(db, request)?.into_iter().map(Job::from);
    let versions = db.versions(&db.get(request)?.request_id)?;
    Ok(activities.chain(versions.into_iter().map(|(id, _)| id.into())).collect())
}
