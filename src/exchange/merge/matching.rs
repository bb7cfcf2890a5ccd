//! Which record of the store a record of the file is.

use std::collections::{HashMap, HashSet};

use super::batch;
use super::sides::Sides;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref, Value};
use crate::model::text::fold;
use crate::model::words::Relation;
use crate::work::activities::{done, resource};
use crate::work::requests::order;

/// What two records must share to be one: folded names, and the records they belong to.
#[derive(Default, PartialEq, Eq, Hash)]
struct Key {
    names: Vec<String>,
    owners: Vec<Ref>,
}

/// Pairs the batch's records of one entity with the store's, each at most once. Entities must come in
/// the order of [`Kind::ALL`], in which a record follows those that it is known by.
pub fn pair(sides: Sides, kind: Kind, nodes: &[usize]) -> Result<Vec<Option<Ref>>> {
    let mut register: HashMap<Key, Vec<Ref>> = HashMap::new();
    if nodes.iter().all(|&node| sides.batch.nodes[node].is_new) {
        return Ok(vec![None; nodes.len()]);
    }
    if !kind.is_work() {
        sides.db.each(kind, |found, values| {
            if !batch::is_carrier(kind, &values) {
                register.entry(key(sides, found, &values)?).or_default().push(found);
            }
            Ok(())
        })?;
    }
    const NEAR_TWINS: usize = 100;
    let (mut candidates, mut ranks) = (Vec::new(), HashMap::new());
    if sides.db.has_any(kind)? {
        let search = Search::new(sides, kind)?;
        for (at, &node) in nodes.iter().enumerate().filter(|it| !sides.batch.nodes[*it.1].is_new) {
            let (record, values) = (batch::local(kind, node), &sides.batch.nodes[node].values);
            let found = match search.work(record, values)? {
                Some(found) => found,
                None => {
                    let key = key(sides, record, values)?;
                    let twins = register.get(&key).map_or(&[][..], Vec::as_slice);
                    // Among very many twins, only those about as far down the list are considered.
                    let rank = *ranks.entry(key).and_modify(|rank| *rank += 1).or_insert(0_usize);
                    twins
                        .iter()
                        .skip(rank.saturating_sub(NEAR_TWINS))
                        .take(NEAR_TWINS * 2)
                        .copied()
                        .collect()
                }
            };
            for candidate in found {
                if let Some(distance) = distance(sides, record, candidate)? {
                    candidates.push((distance, at, candidate));
                }
            }
        }
    }
    // Among twins, the likest pair off first, and the rest in the order they were written.
    candidates.sort_unstable();
    let (mut pairs, mut taken) = (vec![None; nodes.len()], HashSet::new());
    for (_, at, candidate) in candidates {
        if pairs[at].is_none() && taken.insert(candidate) {
            pairs[at] = Some(candidate);
        }
    }
    Ok(pairs)
}

fn key(sides: Sides, record: Ref, values: &[Value]) -> Result<Key> {
    let folded = |value: &Value| fold(value.text().unwrap_or_default());
    let mut key = Key::default();
    match record.kind {
        Kind::Organization => key.names.push(folded(&values[Organization::name])),
        Kind::Person => {
            key.names.push(folded(&values[Person::last_name]));
            key.names.push(folded(&values[Person::first_name]));
        }
        Kind::Class => {
            key.names.push(folded(&values[Class::id]));
            key.names.push(folded(&values[Class::name]));
        }
        Kind::PersonInOrganization => {
            key.owners.extend(values[PersonInOrganization::concerned_person].refs());
            key.owners.extend(values[PersonInOrganization::containing_organization].refs());
        }
        Kind::RequirementVersion => {
            key.names.push(folded(&values[RequirementVersion::id]));
            key.owners.extend(values[RequirementVersion::of_product].refs());
        }
        Kind::ResourceItem => match location_stood_for(sides, record)? {
            Some(location) => key.owners.push(location),
            None => key.names.push(folded(&values[ResourceItem::name])),
        },
        // Any job plan may have a step "Isolate", so a step is known by its plan too.
        Kind::ActivityMethod => {
            key.names.push(folded(&values[ActivityMethod::name]));
            key.names.extend(ancestors(sides, record)?);
        }
        _ => key.names.push(fold(id_or_name(record.kind, values))),
    }
    for owner in &mut key.owners {
        *owner = sides.in_store(*owner);
    }
    Ok(key)
}

/// The text by which a record is known.
fn id_or_name(kind: Kind, values: &[Value]) -> &str {
    let definition = kind.definition();
    let at = ["request_id", "id", "name"].into_iter().find_map(|name| definition.index_of(name));
    at.and_then(|at| values[at].text()).unwrap_or_default()
}

/// The location for which a resource item stands in, if it does.
fn location_stood_for(sides: Sides, resource_item: Ref) -> Result<Option<Ref>> {
    for (fact, values) in sides.facts_about(resource_item)? {
        if fact.kind == Kind::ResourceItemRealization
            && let Some(item) = values[ResourceItemRealization::item].refs().next()
            && item.kind == Kind::Location
        {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

/// How unlike two records of one key are; None if they are two things all the same.
fn distance(sides: Sides, record: Ref, candidate: Ref) -> Result<Option<usize>> {
    let mut distance = 0;
    if record.kind == Kind::Location {
        // "Bay 1" of the pump house is not "Bay 1" of the boiler house.
        let (theirs, ours) = (ancestors(sides, record)?, ancestors(sides, candidate)?);
        if theirs.iter().zip(&ours).any(|(a, b)| a != b) {
            return Ok(None);
        }
        distance = theirs.len().abs_diff(ours.len());
    }
    let (theirs, ours) = (sides.values(record)?, sides.values(candidate)?);
    for ((a, b), attribute) in
        theirs.iter().zip(ours.iter()).zip(record.kind.definition().attributes)
    {
        distance += usize::from(!sides.are_alike(a, b, attribute.tie)?);
    }
    Ok(Some(distance))
}

/// The folded names of the locations or methods above one, nearest first.
fn ancestors(sides: Sides, mut record: Ref) -> Result<Vec<String>> {
    const DEEPEST: usize = 32;
    let mut names = Vec::new();
    while names.len() < DEEPEST
        && let Some(parent) = parent(sides, record)?
    {
        names.push(fold(id_or_name(parent.kind, &sides.values(parent)?)));
        record = parent;
    }
    Ok(names)
}

/// The location or method at the upper end of the first link of containment that is about this one.
fn parent(sides: Sides, record: Ref) -> Result<Option<Ref>> {
    for (fact, link) in sides.facts_about(record)? {
        let (relation, upper) = match fact.kind {
            Kind::LocationRelationship => {
                (&link[LocationRelationship::name], &link[LocationRelationship::relating])
            }
            Kind::ActivityMethodRelationship => (
                &link[ActivityMethodRelationship::name],
                &link[ActivityMethodRelationship::relating_method],
            ),
            _ => continue,
        };
        if relation.text().map(Relation::of) == Some(Relation::Contains) {
            return Ok(upper.refs().next());
        }
    }
    Ok(None)
}

/// Finds work by its id, and by what it belongs to: another site has its own WO-1 and A-1.
struct Search<'a> {
    sides: Sides<'a>,
    /// For activities: the orders of the store that the file has too.
    orders: HashSet<Ref>,
    /// For resources: the activity or method that first names each.
    holders: HashMap<Ref, Ref>,
    /// For resources: those of the store that nothing names.
    unassigned: Vec<Id<RequiredResource>>,
}

impl<'a> Search<'a> {
    fn new(sides: Sides<'a>, kind: Kind) -> Result<Self> {
        let orders = sides.placed.iter().flatten().filter(|placed| placed.kind == Kind::WorkOrder);
        let mut search = Self {
            sides,
            orders: orders.copied().collect(),
            holders: HashMap::new(),
            unassigned: Vec::new(),
        };
        if kind == Kind::RequiredResource {
            search.holders = holders(sides.batch);
            search.unassigned = sides.db.unassigned_resources()?;
        }
        Ok(search)
    }

    /// The records of the store that this one may be. None if it is of a register, and so not work.
    fn work(&self, record: Ref, values: &[Value]) -> Result<Option<Vec<Ref>>> {
        Ok(Some(match record.kind {
            Kind::WorkRequest => self.requests(values)?,
            Kind::WorkOrder => self.orders(values)?,
            Kind::Activity => self.activities(record, values)?,
            Kind::RequiredResource => self.resources(record, values)?,
            _ => return Ok(None),
        }))
    }

    fn requests(&self, theirs: &[Value]) -> Result<Vec<Ref>> {
        let request_id = id_or_name(Kind::WorkRequest, theirs);
        let mut found = Vec::new();
        for (id, ours) in self.sides.db.having(WorkRequest::request_id, request_id)? {
            if theirs[WorkRequest::version_id].text() == Some(&*ours.version_id) {
                found.push(id.into());
            }
        }
        Ok(found)
    }

    /// Orders of one name are the same unless they answer different requests.
    fn orders(&self, theirs: &[Value]) -> Result<Vec<Ref>> {
        let their_requests = self.request_ids(theirs[WorkOrder::in_response_to].refs())?;
        let name = id_or_name(Kind::WorkOrder, theirs);
        let mut found = Vec::new();
        for (id, ours) in self.sides.db.having(WorkOrder::name, name)? {
            let our_requests =
                self.request_ids(ours.in_response_to.0.into_iter().map(Ref::from))?;
            if our_requests.is_empty()
                || their_requests.is_empty()
                || our_requests.iter().any(|id| their_requests.contains(id))
            {
                found.push(id.into());
            }
        }
        Ok(found)
    }

    fn request_ids(&self, requests: impl Iterator<Item = Ref>) -> Result<Vec<Value>> {
        requests
            .map(|request| Ok(self.sides.values(request)?[WorkRequest::request_id].clone()))
            .collect()
    }

    /// Activities of one id are the same if they are of one subtype, under an order that both sides have.
    fn activities(&self, record: Ref, theirs: &[Value]) -> Result<Vec<Ref>> {
        let db = self.sides.db;
        let their_subtype = self.sides.subtype(record)?.map(|(kind, _)| kind);
        let mut found = Vec::new();
        for (id, _) in db.having(Activity::id, id_or_name(Kind::Activity, theirs))? {
            let planned = done::planned(db, id)?;
            let is_actual = planned.is_some();
            if is_actual && their_subtype != Some(Kind::ActivityActual) {
                continue;
            }
            let is_same = match order::of_activity(db, planned.unwrap_or(id))? {
                Some(order) => {
                    (is_actual || their_subtype == Some(Kind::DirectedActivity))
                        && self.orders.contains(&order.into())
                }
                None => true,
            };
            if is_same {
                found.push(id.into());
            }
        }
        Ok(found)
    }

    fn resources(&self, record: Ref, theirs: &[Value]) -> Result<Vec<Ref>> {
        let db = self.sides.db;
        let ours = match self.holders.get(&record) {
            Some(&holder) => {
                let needs = resource::of_holder(db, self.sides.in_store(holder))?;
                needs.into_iter().map(|(_, id)| id).collect()
            }
            None => self.unassigned.clone(),
        };
        let mut found = Vec::new();
        for id in ours {
            if db.get(id)?.name == id_or_name(Kind::RequiredResource, theirs) {
                found.push(id.into());
            }
        }
        Ok(found)
    }
}

/// For each resource of a batch the activity or method that first names it, and for each actual activity the planned one.
pub fn holders(batch: &batch::Batch) -> HashMap<Ref, Ref> {
    let mut holders = HashMap::new();
    for node in batch.nodes.iter().filter(|node| !node.is_left_out) {
        let values = &node.values;
        let (held, holder) = match node.kind {
            Kind::RequiredResourceAssignment => (
                &values[RequiredResourceAssignment::assigned_resource],
                &values[RequiredResourceAssignment::item],
            ),
            Kind::ActivityRelationship if node.has_subtype(Kind::ActivityHappening) => (
                &values[ActivityRelationship::relating_activity],
                &values[ActivityRelationship::related_activity],
            ),
            _ => continue,
        };
        if let (Some(held), Some(holder)) = (held.refs().next(), holder.refs().next()) {
            holders.entry(held).or_insert(holder);
        }
    }
    holders
}
