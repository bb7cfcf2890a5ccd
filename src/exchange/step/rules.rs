//! The last steps of reading, whatever the schema: the rules that span instances, and what is left out.

use std::collections::BTreeMap;
use std::convert::Infallible;

use chrono::NaiveDate;
use foldhash::{HashMap, HashMapExt};

use super::reading::{Fate, Reading};
use crate::exchange::merge::batch::{self, Batch, FactIndex, Node};
use crate::model::arm::{Kind, LocalTime, TimeOffset};
use crate::model::entity::{Entity, Ref, Shape, Value};
use crate::model::graph;
use crate::model::text::{excerpt, join};
use crate::model::words::Relation;
use crate::support::parallel;

/// Of a tree of assets or of locations.
const DEEPEST_TREE: usize = 200;

const LINKS: [Kind; 4] = [
    Kind::LocationRelationship,
    Kind::ProductRelationship,
    Kind::ActivityRelationship,
    Kind::ActivityMethodRelationship,
];

/// Tells whether [`check`] looks at the values of an entity, in a file that has these.
pub fn examined(kinds: &[Kind]) -> impl Fn(Kind) -> bool + use<> {
    let has_links = kinds.iter().any(|kind| LINKS.contains(kind));
    move |kind| {
        matches!(kind, Kind::WorkRequest | Kind::CalendarDate | Kind::LocalTime | Kind::TimeOffset)
            || (has_links && (kind.is_record() || LINKS.contains(&kind)))
    }
}

pub fn check(reading: &mut Reading) {
    check_values(reading);
    while prune(&mut reading.batch) {}
    check_requests(reading);
    check_cycles(reading);
}

/// Returns how many instances of each entity are not kept.
pub fn leave_out(reading: &mut Reading) -> BTreeMap<String, usize> {
    leave_out_the_unreached(reading);
    let mut counts = vec![0; reading.document.entities.len()];
    for (instance, fate) in reading.fates.iter().enumerate() {
        let is_left_out = match *fate {
            Fate::LeftOut => true,
            Fate::Absorbed => false,
            Fate::Node(node) => reading.batch.nodes[node as usize].is_left_out,
        };
        reading
            .document
            .entity(instance)
            .filter(|_| is_left_out)
            .into_iter()
            .for_each(|entity| counts[entity] += 1);
    }
    let names = reading.document.entities.iter().map(|entity| entity.to_uppercase());
    names.zip(counts).filter(|(_, count)| *count > 0).collect()
}

fn kept(batch: &Batch) -> impl Iterator<Item = (usize, &Node)> {
    batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_left_out)
}

fn check_values(reading: &mut Reading) {
    let fault = |node: &Node| {
        let values = || node.values.clone();
        let (is_right, fault) = match node.kind {
            Kind::CalendarDate => {
                let day = match node.values[..] {
                    [
                        Value::Integer(year @ 1..=9999),
                        Value::Integer(month @ 1..=12),
                        Value::Integer(day @ 1..=31),
                    ] => NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32),
                    _ => None,
                };
                (day.is_some(), "there is no such day")
            }
            Kind::LocalTime if node.values[3] != Value::Absent => {
                let is_right = |it: LocalTime| {
                    it.hour_component < 24
                        && it.minute_component < Some(60)
                        && (0.0..=60.0).contains(&it.second_component.unwrap_or(0.0))
                };
                (LocalTime::from_values(values()).is_some_and(is_right), "there is no such time")
            }
            Kind::TimeOffset => (
                TimeOffset::from_values(values())
                    .is_some_and(|it| it.hour_offset < 24 && it.minute_offset < Some(60)),
                "there is no such offset",
            ),
            _ => return None,
        };
        (!is_right).then_some(fault)
    };
    let faults: Vec<_> =
        kept(&reading.batch).filter_map(|(at, node)| Some((at, fault(node)?))).collect();
    for (at, fault) in faults {
        reading.batch.nodes[at].is_left_out = true;
        reading.fail(reading.origins[at] as usize, fault);
    }
}

/// Takes out references to what is left out, and leaves out what cannot stand without them.
/// Returns whether that left out more.
fn prune(batch: &mut Batch) -> bool {
    let is_out: Vec<bool> = batch.nodes.iter().map(|node| node.is_left_out).collect();
    let is_gone = |value: &Value| matches!(value, Value::Ref(target) if batch::index(*target).is_some_and(|at| is_out[at]));
    let can_stand = |kind: Kind, values: &mut [Value]| {
        kind.definition().attributes.iter().zip(values).all(|(attribute, value)| {
            if let Value::List(members) = value {
                members.retain(|member| !is_gone(member));
                return !members.is_empty()
                    || matches!(attribute.shape, Shape::Set { may_be_empty: true, .. });
            }
            if is_gone(value) {
                *value = Value::Absent;
            }
            attribute.optional || !matches!(value, Value::Absent)
        })
    };
    let Ok::<_, Infallible>(_) = parallel::chunks(&mut batch.nodes, 16_384, |_, nodes| {
        for node in nodes.iter_mut().filter(|node| !node.is_left_out) {
            node.is_left_out = !can_stand(node.kind, &mut node.values);
            if node.subtype.as_mut().is_some_and(|part| !can_stand(part.0, &mut part.1)) {
                // A need for something that we do not keep is still a need, under its name.
                node.subtype = (node.kind == Kind::RequiredResource)
                    .then(|| Box::new((Kind::RequiredResourceByRequirement, Vec::new())));
            }
        }
        Ok(())
    });
    batch.nodes.iter().zip(is_out).any(|(node, was_out)| node.is_left_out != was_out)
}

fn check_requests(reading: &mut Reading) {
    let requests = reading.kinds.iter().filter(|&&kind| kind == Kind::WorkRequest).count();
    let (mut seen, mut doubled) = (HashMap::with_capacity(requests), Vec::new());
    for (at, node) in kept(&reading.batch).filter(|(_, node)| node.kind == Kind::WorkRequest) {
        let key =
            (node.values[0].text().unwrap_or_default(), node.values[1].text().unwrap_or_default());
        if let Some(first) = seen.insert(key, at) {
            let line =
                reading.document.line(reading.document.start(reading.origins[first] as usize));
            doubled.push((
                at,
                format!(
                    "version “{}” of the request “{}” is on line {line} too",
                    excerpt(key.1),
                    excerpt(key.0)
                ),
            ));
        }
    }
    doubled.into_iter().for_each(|(at, cause)| reading.fail(reading.origins[at] as usize, &cause));
}

/// A record is two vertices, its start and its end, as in `work::activity::refuse_cycle`.
fn check_cycles(reading: &mut Reading) {
    let (mut edges, mut links) = (Vec::new(), Vec::new());
    let mut parents = HashMap::new();
    for (at, node) in kept(&reading.batch).filter(|(_, node)| node.subtype.is_none()) {
        if !LINKS.contains(&node.kind) {
            continue;
        }
        let ends = node.values[2..].iter().flat_map(Value::refs).filter_map(batch::index);
        let [from, to] = ends.collect::<Vec<_>>()[..] else { continue };
        let new: &[(usize, usize)] = match Relation::of(node.values[0].text().unwrap_or_default()) {
            Relation::Contains => &[(from * 2, to * 2), (to * 2 + 1, from * 2 + 1)],
            Relation::Precedes
                if matches!(
                    node.kind,
                    Kind::ActivityRelationship | Kind::ActivityMethodRelationship
                ) =>
            {
                &[(from * 2 + 1, to * 2)]
            }
            _ => continue,
        };
        parents.extend((new.len() == 2).then_some((to, from)));
        edges.extend(new.iter().copied().chain([(from * 2, from * 2 + 1), (to * 2, to * 2 + 1)]));
        links.push((at, from, to));
    }
    if let Some(cycle) = graph::find_cycle(&edges) {
        let mut records: Vec<usize> = cycle.into_iter().map(|vertex| vertex / 2).collect();
        records.dedup();
        records.extend((records.len() == 1).then_some(records[0]));
        let closing = links.iter().rfind(|(_, from, to)| {
            records.windows(2).take(50).any(|pair| pair == [*from, *to] || pair == [*to, *from])
        });
        let names = records
            .iter()
            .take(12)
            .map(|&at| excerpt(reading.batch.nodes[at].values[0].text().unwrap_or_default()));
        let cause = format!(
            "makes a cycle: {}{}",
            join(names, " → "),
            if records.len() > 12 { " → …" } else { "" }
        );
        return reading
            .fail(reading.origins[closing.map_or(records[0], |(at, ..)| *at)] as usize, &cause);
    }
    let is_too_deep = |&&(_, _, to): &&(usize, usize, usize)| {
        std::iter::successors(Some(to), |at| parents.get(at).copied()).nth(DEEPEST_TREE).is_some()
    };
    if let Some(&(at, ..)) = links.iter().find(is_too_deep) {
        reading.fail(
            reading.origins[at] as usize,
            &format!("makes a tree more than {DEEPEST_TREE} levels deep"),
        );
    }
}

/// Leaves out the values that nothing uses and, in a guest's file, the records that its work does not refer to.
fn leave_out_the_unreached(reading: &mut Reading) {
    let batch = &reading.batch;
    let facts = FactIndex::new(batch);
    let is_root = |node: &Node| {
        if reading.is_guest { node.kind == Kind::WorkRequest } else { node.is_record() }
    };
    let mut pending: Vec<usize> =
        kept(batch).filter(|(_, node)| is_root(node)).map(|(at, _)| at).collect();
    // An order and its activities are records, and yet go with the request.
    let mut followers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (at, node) in kept(batch).filter(|(_, node)| {
        reading.is_guest && matches!(node.kind, Kind::WorkOrder | Kind::Activity)
    }) {
        let values = if node.kind == Kind::WorkOrder {
            &node.values[..]
        } else {
            node.subtype.as_ref().map_or(&[][..], |part| &part.1)
        };
        values
            .iter()
            .flat_map(Value::refs)
            .filter_map(batch::index)
            .for_each(|leader| followers.entry(leader).or_default().push(at));
    }
    let mut is_reached = vec![false; batch.nodes.len()];
    while let Some(at) = pending.pop() {
        if std::mem::replace(&mut is_reached[at], true) {
            continue;
        }
        let node = &batch.nodes[at];
        let own = node
            .values
            .iter()
            .enumerate()
            .filter(|(index, _)| Some(*index) != node.kind.subject())
            .map(|(_, value)| value);
        let targets = own
            .chain(node.subtype.iter().flat_map(|part| &part.1))
            .flat_map(Value::refs)
            .filter_map(|target: Ref| batch::index(target));
        pending.extend(
            targets
                .chain(facts.about(at))
                .chain(followers.get(&at).into_iter().flatten().copied())
                .filter(|&next| !is_reached[next]),
        );
    }
    reading
        .batch
        .nodes
        .iter_mut()
        .zip(is_reached)
        .for_each(|(node, is_reached)| node.is_left_out |= !is_reached);
    while reading.is_guest && prune(&mut reading.batch) {}
}
