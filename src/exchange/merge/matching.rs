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
#[derive(PartialEq, Eq, Hash)]
struct Key(Vec<String>, Vec<Ref>);

/// Pairs the batch's records of one entity with the store's, each at most once. Entities must come in
/// the order of [`Kind::ALL`], in which a record follows those that it is known by.
pub fn pair(sides: Sides, kind: Kind, nodes: &[usize]) -> Result<Vec<Option<Ref>>> {
    let mut register: HashMap<Key, Vec<Ref>> = HashMap::new();
    if !kind.is_work() && !nodes.is_empty() {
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
                candidates.extend(
                    distance(sides, record, candidate)?.map(|distance| (distance, at, candidate)),
                );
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
    let names = |indices: &[usize]| {
        indices.iter().map(|&at| fold(values[at].text().unwrap_or_default())).collect()
    };
    let owners =
        || values.iter().flat_map(Value::refs).map(|owner| sides.in_store(owner)).collect();
    Ok(match record.kind {
        Kind::Organization => Key(names(&[1]), Vec::new()),
        Kind::Person | Kind::Class => Key(names(&[0, 1]), Vec::new()),
        Kind::PersonInOrganization => Key(Vec::new(), owners()),
        Kind::RequirementVersion => Key(names(&[0]), owners()),
        Kind::ResourceItem => {
            let facts = sides.facts_about(record)?;
            let realizations =
                facts.iter().filter(|(fact, _)| fact.kind == Kind::ResourceItemRealization);
            match realizations
                .flat_map(|(_, values)| values[0].refs())
                .find(|item| item.kind == Kind::Location)
            {
                Some(location) => Key(Vec::new(), vec![sides.in_store(location)]),
                None => Key(names(&[0]), Vec::new()),
            }
        }
        // Any job plan may have a step "Isolate".
        Kind::ActivityMethod => Key([names(&[0]), ancestors(sides, record)?].concat(), Vec::new()),
        _ => Key(names(&[0]), Vec::new()),
    })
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
fn ancestors(sides: Sides, mut location: Ref) -> Result<Vec<String>> {
    const DEEPEST: usize = 32;
    let mut names = Vec::new();
    while names.len() < DEEPEST {
        let facts = sides.facts_about(location)?;
        let is_link = |(fact, values): &&(Ref, _)| {
            let values: &super::sides::Values = values;
            matches!(fact.kind, Kind::LocationRelationship | Kind::ActivityMethodRelationship)
                && values[0].text().map(Relation::of) == Some(Relation::Contains)
        };
        let Some(parent) = facts.iter().find(is_link).and_then(|(_, link)| link[2].refs().next())
        else {
            break;
        };
        names.push(fold(sides.values(parent)?[0].text().unwrap_or_default()));
        location = parent;
    }
    Ok(names)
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

    /// None if the record is of a register.
    fn work(&self, record: Ref, values: &[Value]) -> Result<Option<Vec<Ref>>> {
        let (sides, db) = (self.sides, self.sides.db);
        let name = values.first().and_then(Value::text).unwrap_or_default();
        let mut found: Vec<Ref> = Vec::new();
        match record.kind {
            Kind::WorkRequest => {
                let versions = db.having(WorkRequest::request_id, name)?.into_iter();
                found.extend(
                    versions
                        .filter(|(_, ours)| Some(&*ours.version_id) == values[1].text())
                        .map(|(id, _)| Ref::from(id)),
                );
            }
            Kind::WorkOrder => {
                let answered =
                    values[2].refs().map(|request| Ok(sides.values(request)?[0].clone()));
                let answered = answered.collect::<Result<Vec<Value>>>()?;
                for (id, WorkOrder { in_response_to: ours, .. }) in
                    db.having(WorkOrder::name, name)?
                {
                    let ours = ours
                        .0
                        .into_iter()
                        .map(|request| Ok(db.values(request.into())?.swap_remove(0)));
                    let ours = ours.collect::<Result<Vec<Value>>>()?;
                    let is_same = ours.is_empty()
                        || answered.is_empty()
                        || ours.iter().any(|id| answered.contains(id));
                    found.extend(is_same.then_some(Ref::from(id)));
                }
            }
            Kind::Activity => {
                let theirs = sides.subtype(record)?.map(|(kind, _)| kind);
                for (id, _) in db.having(Activity::id, name)? {
                    let planned = done::planned(db, id)?;
                    let is_same = match order::of_activity(db, planned.unwrap_or(id))? {
                        _ if planned.is_some() && theirs != Some(Kind::ActivityActual) => false,
                        Some(order) => {
                            (planned.is_some() || theirs == Some(Kind::DirectedActivity))
                                && self.orders.contains(&order.into())
                        }
                        None => true,
                    };
                    found.extend(is_same.then_some(Ref::from(id)));
                }
            }
            Kind::RequiredResource => {
                let ours = match self.holders.get(&record) {
                    Some(&holder) => resource::of_holder(db, sides.in_store(holder))?
                        .into_iter()
                        .map(|(_, id)| id)
                        .collect(),
                    None => self.unassigned.clone(),
                };
                for id in ours {
                    found.extend((db.get(id)?.name == name).then_some(Ref::from(id)));
                }
            }
            _ => return Ok(None),
        }
        Ok(Some(found))
    }
}

/// For each resource of a batch the activity or method that first names it, and for each actual activity the planned one.
pub fn holders(batch: &batch::Batch) -> HashMap<Ref, Ref> {
    let holder = |node: &batch::Node| {
        let ends = match node.kind {
            _ if node.is_left_out => return None,
            Kind::RequiredResourceAssignment => &node.values[..],
            Kind::ActivityRelationship if node.subtype.is_some() => &node.values[2..],
            _ => return None,
        };
        ends[0].refs().zip(ends[1].refs()).next()
    };
    batch.nodes.iter().rev().filter_map(holder).collect()
}
