//! Leaves out of a batch the nodes that cannot be kept, and those that nothing needs.

use std::collections::BTreeMap;
use std::convert::Infallible;

use super::reading::ReadState;
use crate::exchange::merge::batch::{self, Batch, FactIndex, Node};
use crate::model::arm::Kind;
use crate::model::entity::{Shape, Value};
use crate::support::parallel;

/// The nodes that are not left out, each with its index.
pub fn kept_nodes(batch: &Batch) -> impl Iterator<Item = (usize, &Node)> {
    batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_left_out)
}

/// Removes the references to nodes that are left out. A node that thereby loses a mandatory value is
/// left out too, so this repeats until nothing changes.
pub fn remove_broken_references(reading: &mut ReadState) {
    loop {
        let nodes = &mut reading.batch.nodes;
        let was_left_out: Vec<bool> = nodes.iter().map(|node| node.is_left_out).collect();
        let Ok::<_, Infallible>(losses) = parallel::chunks(nodes, |first, nodes| {
            let mut losses = Vec::new();
            for (index, node) in (first..).zip(nodes).filter(|(_, node)| !node.is_left_out) {
                let lost = prune_node(node, &was_left_out);
                if !node.is_left_out {
                    losses.extend(lost.into_iter().map(|attribute| (index, attribute)));
                }
            }
            Ok(losses)
        });
        for (index, attribute) in losses.concat() {
            let entity = reading.document.name(reading.origin(index));
            *reading.lost_attributes.entry(format!("{entity}.{attribute}")).or_default() += 1;
        }
        if reading.batch.nodes.iter().map(|node| node.is_left_out).eq(was_left_out) {
            return;
        }
    }
}

/// Removes a node's references to nodes that are left out. Returns the names of the attributes that lost a value.
fn prune_node(node: &mut Node, is_left_out: &[bool]) -> Vec<&'static str> {
    let mut lost = Vec::new();
    node.is_left_out = !prune_values(node.kind, &mut node.values, is_left_out, &mut lost);
    if let Some((subtype, values)) = node.subtype.as_deref_mut()
        && !prune_values(*subtype, values, is_left_out, &mut lost)
    {
        // A resource is still required, under its name, when the item that it names is not kept.
        node.subtype = if node.kind == Kind::RequiredResource {
            Some(Box::new((Kind::RequiredResourceByRequirement, Vec::new())))
        } else {
            None
        };
    }
    lost
}

/// Removes the references to nodes that are left out. Returns whether every mandatory value remains.
fn prune_values(
    kind: Kind,
    values: &mut [Value],
    is_left_out: &[bool],
    lost: &mut Vec<&'static str>,
) -> bool {
    let is_broken = |value: &Value| match value {
        Value::Ref(target) => batch::index(*target).is_some_and(|index| is_left_out[index]),
        _ => false,
    };
    for (attribute, value) in kind.definition().attributes.iter().zip(values) {
        let mut has_lost = is_broken(value);
        let mut is_missing = !attribute.optional && (has_lost || *value == Value::Absent);
        if let Value::List(members) = value {
            has_lost = members.iter().any(is_broken);
            members.retain(|member| !is_broken(member));
            let may_be_empty = matches!(attribute.shape, Shape::Set { may_be_empty: true, .. });
            is_missing = members.is_empty() && !may_be_empty;
        } else if has_lost {
            *value = Value::Absent;
        }
        if has_lost || is_missing {
            lost.push(attribute.name);
        }
        if is_missing {
            return false;
        }
    }
    true
}

/// Leaves out the nodes that cannot be reached from a record. In a file of another schema, it leaves
/// out all that cannot be reached from a request.
pub fn leave_out_unreached(reading: &mut ReadState) {
    let is_reached = find_reached(&reading.batch, reading.is_other_schema);
    for (node, is_reached) in reading.batch.nodes.iter_mut().zip(is_reached) {
        node.is_left_out |= !is_reached;
    }
    // A fact that is kept may also be about records that no request reaches, and those have just been left out.
    if reading.is_other_schema {
        remove_broken_references(reading);
    }
}

fn find_reached(batch: &Batch, from_requests_only: bool) -> Vec<bool> {
    let facts = FactIndex::new(batch);
    let dependents =
        if from_requests_only { orders_and_activities(batch) } else { BTreeMap::new() };
    let mut pending = Vec::new();
    for (index, node) in kept_nodes(batch) {
        let is_root =
            if from_requests_only { node.kind == Kind::WorkRequest } else { node.is_record() };
        if is_root {
            pending.push(index);
        }
    }
    let mut is_reached = vec![false; batch.nodes.len()];
    while let Some(index) = pending.pop() {
        if is_reached[index] {
            continue;
        }
        is_reached[index] = true;
        let node = &batch.nodes[index];
        let mut reach = |next: usize| {
            if !is_reached[next] {
                pending.push(next);
            }
        };
        // Follow the references of a fact, except those to its subjects: reaching a fact does not reach its subjects.
        for (attribute, value) in node.values.iter().enumerate() {
            if Some(attribute) != node.kind.subject() {
                referenced_nodes(std::slice::from_ref(value)).for_each(&mut reach);
            }
        }
        referenced_nodes(subtype_values(node)).for_each(&mut reach);
        facts.about(index).for_each(&mut reach);
        if let Some(dependents) = dependents.get(&index) {
            dependents.iter().copied().for_each(&mut reach);
        }
    }
    is_reached
}

/// Maps each request to the orders that answer it, and each order to the activities that it directs. Orders and
/// activities are records and not facts, so `FactIndex` does not list them.
fn orders_and_activities(batch: &Batch) -> BTreeMap<usize, Vec<usize>> {
    let mut dependents: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, node) in kept_nodes(batch) {
        let values = match node.kind {
            Kind::WorkOrder => &node.values,
            Kind::Activity => subtype_values(node),
            _ => continue,
        };
        for target in referenced_nodes(values) {
            dependents.entry(target).or_default().push(index);
        }
    }
    dependents
}

fn subtype_values(node: &Node) -> &[Value] {
    node.subtype.as_deref().map_or(&[], |(_, values)| values)
}

fn referenced_nodes(values: &[Value]) -> impl Iterator<Item = usize> {
    values.iter().flat_map(Value::refs).filter_map(batch::index)
}
