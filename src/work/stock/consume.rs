//! Keeps the stock ledger consistent with the records of work done, so that what a job used equals what it was issued.
//!
//! A completed activity has a [`PartUsed`] for each stocked part, and one automatic movement for the difference between
//! the quantity used and the quantity issued by hand. That movement is recalculated whenever either quantity changes,
//! so an issue slip gives the same result whether it is entered before or after the completion.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::supply::served_alone;
use super::{Supply, alternatives};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{EACH, Quantity};
use crate::store::Db;
use crate::work::activities::done::{self, Used, WorkDoneRecord};
use crate::work::activities::materials;
use crate::work::activities::needs::Needs;
use crate::work::activities::resource::NeedId;
use crate::work::plant::units;
use crate::work::requests::order;
use crate::work::{Planner, label};

type Movements = Vec<(Id<StockMovement>, StockMovement)>;

pub(super) fn movements_of(db: &Db, job: impl Into<Ref>) -> Result<Movements> {
    db.referring(StockMovement::job, job)
}

pub(super) fn movements_of_part(db: &Db, job: impl Into<Ref>, part: Id<Part>) -> Result<Movements> {
    Ok(movements_of(db, job)?.into_iter().filter(|(_, it)| it.part == part).collect())
}

/// The net quantity that these movements of one part have issued: issues minus returns.
pub(super) fn held(movements: &Movements) -> Decimal {
    movements.iter().map(|(_, it)| -it.quantity).sum::<Decimal>().normalize()
}

/// The net quantity of each part that has been issued to a job.
pub fn held_by(db: &Db, job: Ref) -> Result<Vec<(Id<Part>, Decimal)>> {
    let movements = movements_of(db, job)?;
    let parts = movements.iter().map(|(_, it)| it.part).unique();
    let held_of =
        |part| held(&movements.iter().filter(|(_, it)| it.part == part).cloned().collect());
    Ok(parts.map(|part| (part, held_of(part))).collect())
}

/// The movements of these parts that were entered for an activity's request as a whole.
fn of_its_request(db: &Db, activity: Id<Activity>, parts: &[Id<Part>]) -> Result<Movements> {
    let mut movements = Vec::new();
    if let Some(request) = order::request_of(db, activity.into(), None)? {
        for (version, _) in db.versions(&db.get(request)?.request_id)? {
            movements.extend(movements_of(db, version)?);
        }
    }
    movements.retain(|(_, it)| parts.contains(&it.part));
    Ok(movements)
}

/// The parts that have been issued by hand to an activity, each with its net quantity.
pub fn issued_by_hand(db: &Db, activity: Id<Activity>) -> Result<Vec<(Id<Part>, Decimal)>> {
    let slips =
        movements_of(db, activity)?.into_iter().filter(|(_, it)| !it.is_made_by_completion());
    let by_part = slips
        .into_group_map_by(|(_, it)| it.part)
        .into_iter()
        .sorted_by_key(|(part, _)| part.instance());
    Ok(by_part
        .map(|(part, slips)| (part, held(&slips)))
        .filter(|(_, held)| *held > Decimal::ZERO)
        .collect())
}

/// The net quantity of each part issued to an activity. For the `planned` parts, this includes the issues to the
/// activity's request as a whole.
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
    /// The needs that an activity will really use, each with its part. An alternative replaces a part that is not
    /// available, and a stocked kit replaces its contents.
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
    /// Makes a line for an issued part. Its unit is the part's stock unit, or else the unit of the planned line.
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

/// Whether using a part takes it from stock.
fn is_counted(db: &Db, part: Id<Part>) -> Result<bool> {
    let item = db.referring(StockItem::part, part)?.pop();
    Ok(item.is_some_and(|(_, item)| !item.is_always_there) || db.last_movement(part)?.is_some())
}

/// The total quantity of a part in these lines, in its stock unit. None if a line has no quantity, or has a unit that
/// cannot be converted.
pub fn amount_in(db: &Db, lines: &[Used], part: Id<Part>) -> Result<Option<Decimal>> {
    let (units, kept_in) = (units::known(db)?, super::item(db, part)?.unit);
    let amount = |line: &Used| {
        let Quantity { amount, unit } = line.quantity.as_ref()?;
        units.in_stock_unit(amount::exact(*amount), unit, kept_in.as_deref())
    };
    Ok(lines.iter().filter(|line| line.part == Some(part)).map(amount).sum())
}

/// Names the stocked parts in an activity's record of work done whose quantity is not known.
pub fn not_counted(db: &Db, activity: Id<Activity>) -> Result<Vec<String>> {
    let used = done::read(db, activity)?.map(|record| record.used).unwrap_or_default();
    let mut names = Vec::new();
    for part in used.iter().filter_map(|line| line.part).unique() {
        if amount_in(db, &used, part)?.is_none() && is_counted(db, part)? {
            names.push(label::short(db, part)?);
        }
    }
    Ok(names)
}

pub(super) fn part_used(
    db: &Db,
    activity: Id<Activity>,
    part: Id<Part>,
) -> Result<Option<(Id<PartUsed>, PartUsed)>> {
    Ok(db.referring(PartUsed::activity, activity)?.into_iter().find(|(_, it)| it.part == part))
}

/// A completed activity's movements of one part, grouped by how they relate to the completion.
struct Drawn {
    /// The manual issues and returns that were made for doing the work.
    before: Movements,
    /// The manual issues and returns that were both entered and dated after the completion.
    after: Movements,
    by_completion: Movements,
}

impl Planner<'_, '_> {
    /// Returns an error if a stocked part is recorded as used without a usable quantity.
    pub(in crate::work) fn ask_for_quantities(
        &self,
        activity: Id<Activity>,
        used: &[Used],
    ) -> Result<()> {
        let db = self.db();
        for line in used {
            let Some(part) = line.part else { continue };
            if !is_counted(db, part)? {
                continue;
            }
            let (job, name) = (label::short(db, activity)?, label::short(db, part)?);
            let known = match &line.quantity {
                Some(it) => super::in_stock_unit(db, part, amount::exact(it.amount), &it.unit),
                None => Err(error!(
                    "how much of {name} did {job} use? Say so, even if it is 0",
                    name, job
                )),
            };
            let hint = phrase!("give --used {name}=QTY to `wrenchdesk complete`", name);
            known.map_err(|error| error.hint_for_commands(hint))?;
        }
        Ok(())
    }

    /// Updates the stock for a record of work done that has just been written. `old` is the previous record, if any.
    /// `planned` is what a new record would contain if nothing had been issued. `stated` lists the parts whose
    /// quantities a user gave explicitly.
    pub(in crate::work) fn take_parts(
        &mut self,
        activity: Id<Activity>,
        old: Option<&WorkDoneRecord>,
        planned: &[Used],
        stated: &[Id<Part>],
    ) -> Result<()> {
        let db = self.db();
        if !db.has_stock()? {
            return Ok(());
        }
        let Some(record) = done::read(db, activity)? else { return Ok(()) };
        let mut parts = record.used.iter().filter_map(|line| line.part).collect_vec();
        parts.extend(stated);
        for (id, movement) in of_its_request(db, activity, &parts)? {
            self.tx.update(id, StockMovement { job: Some(activity.into()), ..movement })?;
        }
        parts.extend(movements_of(db, activity)?.iter().map(|(_, it)| it.part));
        let mut to_settle = Vec::new();
        for part in parts.into_iter().unique() {
            if !is_counted(db, part)? {
                continue;
            }
            let has_moved = !movements_of_part(db, activity, part)?.is_empty();
            if !has_moved
                && part_used(db, activity, part)?.is_none()
                && self.is_supplied_by_partner(activity, part)?
            {
                continue;
            }
            let Some(amount) = amount_in(db, &record.used, part)? else {
                let (job, name) = (label::short(db, activity)?, label::short(db, part)?);
                self.warn(tr!(
                    "it is not known how much of {name} {job} used, so none was taken from stock: issue it",
                    name,
                    job
                ));
                continue;
            };
            match old {
                // The work was recorded before the part was stocked.
                Some(old)
                    if !has_moved && amount_in(db, &old.used, part)? > Some(Decimal::ZERO) =>
                {
                    continue;
                }
                Some(_) if has_moved => self.keep_part_used(activity, part)?,
                _ => {}
            }
            if stated.contains(&part) {
                self.state_part_used(activity, part, amount)?;
            } else if old.is_none() {
                let quantity = amount_in(db, planned, part)?.unwrap_or_default();
                let id = part_used(db, activity, part)?.map(|(id, _)| id);
                self.tx.put(id, PartUsed { activity, part, quantity, is_stated: false })?;
            }
            to_settle.push(part);
        }
        // Settle last, because how much of a part was used can depend on its alternatives.
        for (_, used) in db.referring(PartUsed::activity, activity)? {
            if to_settle.contains(&used.part) || !used.is_stated {
                self.settle_alone(activity, used.part)?;
            }
        }
        Ok(())
    }

    /// Like `take_parts`, for an imported record. A quantity counts as stated if it differs from the expected quantity.
    pub(in crate::work) fn take_parts_of_file(
        &mut self,
        activity: Id<Activity>,
        old: Option<&WorkDoneRecord>,
        record: &WorkDoneRecord,
    ) -> Result<()> {
        let db = self.db();
        if !db.has_stock()? {
            return Ok(());
        }
        let expected = match old {
            Some(old) => old.used.clone(),
            None => done::planned_use(db, &*self.supply_before()?, activity)?,
        };
        let mut stated = Vec::new();
        for part in expected.iter().chain(&record.used).filter_map(|line| line.part).unique() {
            if amount_in(db, &expected, part)? != amount_in(db, &record.used, part)? {
                stated.push(part);
            }
        }
        self.take_parts(activity, old, &expected, &stated)
    }

    /// Records the total quantity of a part that an activity has used, as stated by a user.
    pub(super) fn state_part_used(
        &mut self,
        activity: Id<Activity>,
        part: Id<Part>,
        in_all: Decimal,
    ) -> Result<()> {
        // A new row is numbered after every existing movement, so the total includes all those movements.
        if let Some((old, _)) = part_used(self.db(), activity, part)? {
            self.tx.remove(old)?;
        }
        self.tx.insert(PartUsed { activity, part, quantity: in_all, is_stated: true }).map(drop)
    }

    /// Makes sure that a completed activity has a [`PartUsed`], before a movement of the part is added or changed. Work
    /// that was completed in store format 2 has none, so its quantity is taken from its movements.
    pub(super) fn keep_part_used(&mut self, activity: Id<Activity>, part: Id<Part>) -> Result<()> {
        let db = self.db();
        if done::actuals(db, activity)?.is_empty() || part_used(db, activity, part)?.is_some() {
            return Ok(());
        }
        let movements = movements_of_part(db, activity, part)?;
        let is_stated = !movements.iter().map(|(_, it)| it.is_made_by_completion()).all_equal();
        self.tx.insert(PartUsed { activity, part, quantity: held(&movements), is_stated }).map(drop)
    }

    fn drawn(&self, id: Id<PartUsed>, is_stated: bool) -> Result<Drawn> {
        let PartUsed { activity, part, .. } = self.db().get(id)?;
        let done = done::moment(self.db(), activity)?.map(|at| self.clock.in_site_zone(at));
        let is_dated_before = |movement: &StockMovement| match (done, movement.time_of_day) {
            (Some(Moment::Time(done)), Some(time)) => {
                movement.day.and_time(time) < done.naive_local()
            }
            (Some(done), _) => movement.day <= done.day(),
            (None, _) => false,
        };
        let (by_completion, by_hand): (Movements, Movements) =
            (movements_of_part(self.db(), activity, part)?.into_iter())
                .partition(|(_, it)| it.is_made_by_completion());
        let (mut before, mut after): (Movements, Movements) = (by_hand.into_iter())
            .partition(|(other, it)| other.instance() < id.instance() || is_dated_before(it));
        // If nothing was issued by hand, a return gives back some of what the completion issued.
        if !is_stated && before.iter().all(|(_, it)| it.kind == MovementKind::Return) {
            after.append(&mut before);
        }
        Ok(Drawn { before, after, by_completion })
    }

    /// Whether a user has said that the activity used something else instead of `part`, by a quantity or an issue slip.
    fn is_replaced(&self, activity: Id<Activity>, part: Id<Part>) -> Result<bool> {
        let db = self.db();
        let mut really_used = Vec::new();
        for (id, other) in db.referring(PartUsed::activity, activity)? {
            let quantity =
                if other.is_stated { other.quantity } else { held(&self.drawn(id, false)?.before) };
            if other.part != part && quantity > Decimal::ZERO {
                really_used.push(other.part);
            }
        }
        // A partner's record of work done lists everything that was used.
        if really_used.is_empty() || self.tx.is_receiving() || done::is_received(db, activity)? {
            return Ok(false);
        }
        Ok(alternatives::to(db, activity, part)?.iter().any(|it| really_used.contains(it)))
    }

    /// Recalculates the completion's automatic movements of a part, and of the parts that it may have replaced.
    pub(super) fn settle(&mut self, activity: Id<Activity>, part: Id<Part>) -> Result<()> {
        self.settle_alone(activity, part)?;
        for (_, other) in self.db().referring(PartUsed::activity, activity)? {
            if other.part != part
                && !other.is_stated
                && alternatives::to(self.db(), activity, other.part)?.contains(&part)
            {
                self.settle_alone(activity, other.part)?;
            }
        }
        Ok(())
    }

    /// Recalculates the completion's automatic movement of one part, and writes the total used into the record of work
    /// done.
    fn settle_alone(&mut self, activity: Id<Activity>, part: Id<Part>) -> Result<()> {
        let db = self.db();
        let Some((id, used)) = part_used(db, activity, part)? else { return Ok(()) };
        let Drawn { before, after, by_completion } = self.drawn(id, used.is_stated)?;
        let issued = held(&before);
        let mut at_completion = if used.is_stated {
            used.quantity
        } else if issued > Decimal::ZERO {
            issued
        } else if self.is_replaced(activity, part)? {
            Decimal::ZERO
        } else {
            used.quantity
        };
        // A later return slip replaces the automatic return that the completion would make.
        let returned = after.iter().map(|(_, it)| it.quantity.max(Decimal::ZERO)).sum::<Decimal>();
        at_completion += returned.min((issued - at_completion).max(Decimal::ZERO));

        let mut old = by_completion.into_iter();
        let kept = if at_completion == issued { None } else { old.next() };
        old.try_for_each(|(id, _)| self.tx.remove(id))?;
        if at_completion != issued {
            let kind =
                if at_completion > issued { MovementKind::Issue } else { MovementKind::Return };
            let mut movement = StockMovement {
                job: Some(activity.into()),
                note: kept.as_ref().and_then(|(_, old)| old.note.clone()),
                is_from_completion: Some(true),
                ..StockMovement::new(part, kind, issued - at_completion, self.today())
            };
            let done = done::moment(db, activity)?;
            match &kept {
                // If the time of completion is not known, the movement's time came from the clock, and is kept.
                Some((_, old)) if done.is_none_or(|done| done == Moment::Day(old.day)) => {
                    (movement.day, movement.time_of_day) = (old.day, old.time_of_day);
                }
                _ => self.date_movement(&mut movement, done)?,
            }
            self.put_movement(kept.map(|(id, _)| id), movement)?;
        }
        self.record_total(activity, part, at_completion + held(&after))
    }

    fn record_total(
        &mut self,
        activity: Id<Activity>,
        part: Id<Part>,
        total: Decimal,
    ) -> Result<()> {
        let db = self.db();
        let Some(WorkDoneRecord { at, used }) = done::read(db, activity)? else { return Ok(()) };
        // An imported record is kept as its owner wrote it. The ledger shows what this storeroom actually issued.
        if amount_in(db, &used, part)? == Some(total)
            || self.tx.is_receiving()
            || done::is_received(db, activity)?
        {
            return Ok(());
        }
        let old = used.iter().find(|line| line.part == Some(part));
        let line = Used::issued(db, part, total.max(Decimal::ZERO), old)?;
        self.write_actual(
            activity,
            Some(WorkDoneRecord { at, used: done::with_stated(used, &[line]) }),
        )
    }

    /// Called when an activity is no longer completed. The parts that its completion issued stay issued, as if by hand.
    pub(in crate::work) fn keep_parts_issued(&mut self, activity: Id<Activity>) -> Result<()> {
        for (id, _) in self.db().referring(PartUsed::activity, activity)? {
            self.tx.remove(id)?;
        }
        for (id, old) in movements_of(self.db(), activity)? {
            self.tx.update(id, StockMovement { is_from_completion: None, ..old })?;
        }
        Ok(())
    }

    /// A part counts as stocked from its earliest movement. If that movement is entered late, this issues the part to
    /// the work that has used it since the date of the movement.
    pub(super) fn issue_for_work_since(&mut self, earliest: &StockMovement) -> Result<()> {
        let (db, part) = (self.db(), earliest.part);
        let owners = db.owners()?;
        for (line, _) in db.referring(ResourceAsRealizedByReference::item, part)? {
            let assignments =
                db.referring(ResourceAsRealizedAssignment::assigned_resource, line.up())?;
            let Some((_, assignment)) = assignments.first() else { continue };
            let Some(activity) = done::planned(db, assignment.item.up())? else { continue };
            let Some(WorkDoneRecord { at: Some(at), used }) = done::read(db, activity)? else {
                continue;
            };
            let is_later = match (self.clock.in_site_zone(at), earliest.time_of_day) {
                (Moment::Time(at), Some(time)) => at.naive_local() > earliest.day.and_time(time),
                (at, _) => at.day() >= earliest.day,
            };
            if is_later
                && !owners.is_received(line.instance())
                && part_used(db, activity, part)?.is_none()
                && movements_of_part(db, activity, part)?.is_empty()
                && let Some(quantity) = amount_in(db, &used, part)?
            {
                self.tx.insert(PartUsed { activity, part, quantity, is_stated: false })?;
                self.settle(activity, part)?;
            }
        }
        Ok(())
    }
}
