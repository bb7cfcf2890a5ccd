//! Finding where a record is used, and deleting records that are not in use.

use itertools::Itertools;

use super::register::{self, Register};
use super::{place, tree};
use crate::error::{Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::*;
use crate::model::entity::{Id, Ref, ReferenceKind};
use crate::model::text::few;
use crate::model::text::rounded;
use crate::store::Db;
use crate::work::activities::checks;
use crate::work::activities::{activity, done, job_plan};
use crate::work::requests::findings;
use crate::work::requests::order::request_of;
use crate::work::requests::{order, request};
use crate::work::schedule::booking;
use crate::work::{Done, Planner, label};
use crate::work::{attachments, costs, failures};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Use {
    /// The user of the record: a request, an order, an activity or an entry of a register.
    pub by: Ref,
    /// A word for the way in which the thing is used, such as "affected" or "place".
    pub how: &'static str,
}

/// Up to `limit` uses of a thing.
pub fn uses(db: &Db, item: Ref, limit: usize) -> Result<Vec<Use>> {
    let mut uses = Vec::new();
    for instance in with_proxies(db, item)? {
        for user in db.users(instance, limit)? {
            let is_own_stand_in =
                instance.kind == Kind::Location && user.kind == Kind::ResourceItemRealization;
            if is_own_stand_in {
                continue;
            }
            for by in holders(db, user, limit)? {
                let found = Use { by, how: how(user.kind) };
                if uses.len() < limit && !uses.contains(&found) {
                    uses.push(found);
                }
            }
        }
    }
    Ok(uses)
}

/// Lists an item and the instances that other records refer to instead of the item: a location's stand-ins, a product's
/// versions and a job plan's steps.
fn with_proxies(db: &Db, item: Ref) -> Result<Vec<Ref>> {
    let mut instances = vec![item];
    if item.kind == Kind::Location {
        instances.extend(place::stand_ins(db, item)?.into_iter().map(Ref::from));
    }
    instances.extend(register::versions(db, item)?.into_iter().map(|(id, _)| Ref::from(id)));
    let versions = db.referring(ProductVersion::of_product, item)?;
    instances.extend(versions.into_iter().map(|(id, _)| Ref::from(id)));
    if let Some(method) = item.to() {
        instances.extend(job_plan::step_ids(db, method)?.into_iter().map(Ref::from));
    }
    Ok(instances)
}

/// Follows references from an instance, such as an assignment, to the requests, activities and
/// register entries that a planner would say it belongs to.
pub fn holders(db: &Db, fact: Ref, limit: usize) -> Result<Vec<Ref>> {
    let entity = fact.kind.definition();
    if let Some(version) = fact.to::<WorkRequest>() {
        return Ok(vec![request::latest(db, version)?.into()]);
    }
    if let Some(method) = fact.to() {
        return Ok(vec![job_plan::plan_of(db, method)?.into()]);
    }
    if let Some(movement) = fact.to::<StockMovement>() {
        return db.get(movement)?.job.map_or(Ok(Vec::new()), |job| holders(db, job.into(), limit));
    }
    // The record of work done is shown with its planned activity.
    if let Some(planned) = done::planned(db, fact)? {
        return Ok(vec![planned.into()]);
    }
    let is_carrier = match fact.to::<Class>() {
        Some(class) => db.get(class)?.is_carrier(),
        None => false,
    };
    if matches!(fact.kind, Kind::Activity | Kind::WorkOrder | Kind::Person | Kind::PreventivePlan)
        || (Register::of(fact.kind).is_some() && !is_carrier)
    {
        return Ok(vec![fact]);
    }
    let values = db.values(fact)?;
    let about = entity
        .attributes
        .iter()
        .zip(&values)
        .filter(|(attribute, _)| attribute.tie == ReferenceKind::About);
    let mut above: Vec<Ref> = about.flat_map(|(_, value)| value.refs()).take(limit).collect();
    above.extend(entity.supertype.map(|kind| Ref { kind, ..fact }));
    if above.is_empty() {
        above = db.users(fact, limit)?;
    }
    above.into_iter().map(|next| holders(db, next, limit)).flatten_ok().collect()
}

fn how(user: Kind) -> &'static str {
    match user {
        Kind::AffectedItemsAssignment => tr!("use" => "affected"),
        Kind::ActivityMethodAssignment | Kind::Activity => tr!("use" => "job plan"),
        Kind::AppliedActivityAssignment => tr!("use" => "item"),
        Kind::LocationRelationship | Kind::ProductRelationship => tr!("use" => "contains"),
        Kind::AssetMove => tr!("use" => "contained"),
        Kind::LocationAssignment => tr!("use" => "place"),
        Kind::PartyAssignment => tr!("use" => "named"),
        Kind::PersonInOrganization => tr!("use" => "member"),
        Kind::ClassificationAssignment => tr!("use" => "class"),
        Kind::ResourceItemRealization => tr!("use" => "provides"),
        Kind::ValueWithUnit | Kind::NumericalItemWithUnit => tr!("use" => "unit"),
        Kind::PreventivePlan => tr!("use" => "preventive"),
        Kind::Booking => tr!("use" => "worked"),
        Kind::StockMovement | Kind::PartUsed | Kind::ResourceAsRealizedByReference => {
            tr!("use" => "used")
        }
        _ => tr!("use" => "required"),
    }
}

impl Planner<'_, '_> {
    pub fn delete_all(&mut self, items: &[Ref]) -> Result<Done> {
        let summary = phrase!("Deleted {names}", names = label::several(self.db(), items)?);
        for &item in items {
            self.warn_of_lost_record(item)?;
        }
        // Children are deleted before their parents. Deleting one item may delete a later one with it.
        let mut items = items
            .iter()
            .map(|&item| Ok((tree::ancestry(self.db(), item)?.len(), item)))
            .collect::<Result<Vec<_>>>()?;
        items.sort_by_key(|(depth, _)| std::cmp::Reverse(*depth));
        for (_, item) in items {
            if self.db().exists(item)? {
                self.delete(item)?;
            }
        }
        Ok(Done::new(summary))
    }

    /// Warns of the hours, results, costs and files that are lost when a request or an activity is deleted.
    fn warn_of_lost_record(&mut self, item: Ref) -> Result<()> {
        let db = self.db();
        let activities = item
            .to()
            .map_or(Ok(Vec::from_iter(item.to())), |request| activity::of_request(db, request))?;
        let mut lost = Vec::new();
        let (mut hours, mut results) = (0.0, 0);
        for id in activities {
            let recorded =
                done::read(db, id)?.map(|it| it.used.iter().filter_map(done::Used::hours).sum());
            hours += recorded.or(booking::total(db, id)?.map(|it| it.hours)).unwrap_or_default();
            results += checks::of(db, id)?.iter().filter(|(_, it)| it.result.is_some()).count();
        }
        lost.extend((hours > 0.0).then(|| tr!("{hours} h of work done", hours = rounded(hours))));
        lost.extend(
            (results > 0)
                .then(|| tr!("{n} result of a check" | "{n} results of checks", n = results)),
        );
        if let Some(request) = item.to::<WorkRequest>() {
            let cost = costs::of_requests(db, &[request])?
                .remove(&request)
                .map(|it| it.total())
                .filter(|it| !it.is_zero());
            lost.extend(cost.map(|cost| tr!("a cost of {cost}", cost = self.settings.money(cost))));
            lost.extend(failures::of(db, request)?.map(|_| tr!("its failure and downtime").into()));
            lost.extend(
                (!findings::of(db, self.settings, request)?.is_empty())
                    .then(|| tr!("its findings").into()),
            );
            lost.extend(
                Some(attachments::on(db, request)?.len())
                    .filter(|&n| n > 0)
                    .map(|n| tr!("{n} file" | "{n} files", n = n)),
            );
        }
        if !lost.is_empty() {
            self.warn(tr!(
                "deleted with {name}: {things}",
                name = label::short(db, item)?,
                things = lost.join(", ")
            ));
        }
        Ok(())
    }

    /// Deletes a thing with all that belongs to it, or refuses and says what uses it. A request is
    /// deleted in all its versions.
    pub fn delete(&mut self, item: Ref) -> Result<()> {
        const NAMED: usize = 50;
        if let Some(activity) = item.to::<Activity>() {
            self.detach_movements(activity.into(), request_of(self.db(), item, None)?)?;
        }
        if let Some(request) = item.to::<WorkRequest>() {
            for (version, _) in self.db().versions(&self.db().get(request)?.request_id)? {
                self.detach_movements(version.into(), None)?;
            }
        }
        if let Some(part) = item.to()
            && self.db().last_movement(part)?.is_some()
        {
            return Err(error!(
                "{name} has movements in the storeroom",
                name = label::short(self.db(), item)?
            ));
        }
        let mut users: Vec<Ref> =
            uses(self.db(), item, NAMED)?.into_iter().map(|found| found.by).collect();
        if let Some(order) = item.to() {
            users.extend(order::activities(self.db(), order)?.into_iter().map(Ref::from));
        }
        users.dedup();
        if !users.is_empty() {
            let names = label::shorts(self.db(), &users)?;
            let names = if names.len() < NAMED {
                few(&names)
            } else {
                tr!("{names} and many more", names = names[..3].join(", "))
            };
            return Err(error!(
                "{name} is in use by {names}",
                name = label::short(self.db(), item)?,
                names
            ));
        }
        if let Some(planned) = item.to() {
            self.delete_work_done(planned)?;
        }
        if let Some(request) = item.to::<WorkRequest>() {
            return self.delete_request(request);
        }
        if item.kind.is_status() {
            return self.delete_status(item);
        }
        if let Some(movement) = item.to() {
            return self.delete_movement(movement);
        }
        if let Some(booking) = item.to() {
            return self.delete_booking(booking);
        }
        if let Some(reading) = item.to() {
            return self.delete_reading(reading);
        }
        if let Some(need) = item.to::<RequiredResourceAssignment>() {
            let holder = self.db().get(need)?.item.into();
            return self.moving_end_of(Some(holder), |planner| planner.remove(need));
        }
        for instance in with_proxies(self.db(), item)?.into_iter().rev() {
            self.remove(instance)?;
        }
        Ok(())
    }

    fn delete_request(&mut self, id: Id<WorkRequest>) -> Result<()> {
        let name = self.db().get(id)?.request_id;
        let mut orders = Vec::new();
        for (version, _) in self.db().versions(&name)? {
            orders.extend(order::of_request(self.db(), version)?);
        }
        for order in orders {
            if order::read(self.db(), order)?.requests.len() == 1 {
                for planned in order::activities(self.db(), order)? {
                    self.detach_movements(planned.into(), None)?;
                    self.delete_work_done(planned)?;
                }
                let activities = order::activities(self.db(), order)?.len();
                let order = label::short(self.db(), order)?;
                self.warn(tr!(
                    "{order} and its {n} activity were deleted with {name}"
                        | "{order} and its {n} activities were deleted with {name}",
                    n = activities,
                    order,
                    name
                ));
            }
        }
        for (version, _) in self.db().versions(&name)? {
            self.remove(version)?;
        }
        Ok(())
    }
}
