//! Which entry of a register, or which request of a table, a record of the file is.

use std::collections::{HashMap, HashSet};

use super::batch;
use super::sides::Sides;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Facts, is_carrier};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::keys::{code, location_stood_for, parent, words};
use crate::model::quantity::unit_key;
use crate::model::text::fold;

/// A record of the store that a node may be. Of several, the one with the lowest rank is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate<R> {
    pub rank: R,
    pub node: usize,
    pub ours: Ref,
}

/// Among very many twins, only so many on either side of a record's place in the list are considered.
pub const NEAR_TWINS: usize = 100;

/// What two records must share to be one: folded names, and the records they belong to.
#[derive(Default, PartialEq, Eq, Hash)]
struct Names {
    names: Vec<String>,
    owners: Vec<Ref>,
}

/// Pairs each node and each record at most once. Among twins, the likest pair off first, and the rest in
/// the order they were written.
pub fn best_pairs<R: Ord>(mut candidates: Vec<Candidate<R>>) -> HashMap<usize, Ref> {
    candidates.sort_unstable();
    let (mut pairs, mut taken) = (HashMap::new(), HashSet::new());
    for Candidate { node, ours, .. } in candidates {
        if !pairs.contains_key(&node) && taken.insert(ours) {
            pairs.insert(node, ours);
        }
    }
    pairs
}

/// The records that are called as the nodes are, ranked by their distance. Entities must come in the order
/// of [`Kind::ALL`], in which a record follows those that it is known by.
pub fn namesakes(sides: Sides, kind: Kind, nodes: &[usize]) -> Result<Vec<Candidate<usize>>> {
    let sought = Vec::from_iter(nodes.iter().copied().filter(|&at| !sides.batch.nodes[at].is_new));
    if sought.is_empty() || !sides.db.has_any(kind)? {
        return Ok(Vec::new());
    }
    let mut register: HashMap<Names, Vec<Ref>> = HashMap::new();
    if kind != Kind::WorkRequest {
        sides.db.each(kind, |found, values| {
            if !is_carrier(kind, &values) {
                register.entry(names(sides, found, &values)?).or_default().push(found);
            }
            Ok(())
        })?;
    }
    let (mut candidates, mut places) = (Vec::new(), HashMap::new());
    for node in sought {
        let (record, values) = (batch::local(kind, node), &sides.batch.nodes[node].values);
        let found = if kind == Kind::WorkRequest {
            same_version(sides, values)?
        } else {
            let names = names(sides, record, values)?;
            let twins = register.get(&names).map_or(&[][..], Vec::as_slice);
            let place = *places.entry(names).and_modify(|place| *place += 1).or_insert(0_usize);
            twins
                .iter()
                .skip(place.saturating_sub(NEAR_TWINS))
                .take(NEAR_TWINS * 2)
                .copied()
                .collect()
        };
        for ours in found {
            if !are_two_things(sides, record, ours)? {
                candidates.push(Candidate { rank: distance(sides, record, ours)?, node, ours });
            }
        }
    }
    Ok(candidates)
}

fn same_version(sides: Sides, theirs: &[Value]) -> Result<Vec<Ref>> {
    let versions =
        sides.db.having(WorkRequest::request_id, id_or_name(Kind::WorkRequest, theirs))?;
    let version_id = theirs[WorkRequest::version_id].text();
    let same = versions.into_iter().filter(|(_, ours)| version_id == Some(&*ours.version_id));
    Ok(same.map(|(id, _)| id.into()).collect())
}

fn names(sides: Sides, record: Ref, values: &[Value]) -> Result<Names> {
    let folded = |value: &Value| fold(value.text().unwrap_or_default());
    let mut key = Names::default();
    match record.kind {
        Kind::Organization => match Organization::from_values(values.to_vec()) {
            Some(site) if site.is_site() => {
                key.names.extend([String::new(), site.owner_id().to_string()])
            }
            _ => key.names.push(folded(&values[Organization::name])),
        },
        Kind::Person => {
            key.names.push(folded(&values[Person::last_name]));
            key.names.push(folded(&values[Person::first_name]));
        }
        Kind::Class => {
            key.names.push(folded(&values[Class::id]));
            key.names.push(folded(&values[Class::name]));
        }
        Kind::Unit => key.names.push(unit_key(id_or_name(Kind::Unit, values))),
        Kind::PersonInOrganization => key.owners.extend(values.iter().flat_map(Value::refs)),
        Kind::RequirementVersion | Kind::ProductVersion => {
            key.names.push(fold(id_or_name(record.kind, values)));
            key.owners.extend(values.iter().flat_map(Value::refs));
        }
        Kind::ResourceItem => match location_stood_for(&sides, record)? {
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
pub fn id_or_name(kind: Kind, values: &[Value]) -> &str {
    let definition = kind.definition();
    let at = ["request_id", "id", "name"].into_iter().find_map(|name| definition.index_of(name));
    at.and_then(|at| values[at].text()).unwrap_or_default()
}

/// Whether two records of one name are shown to be different things. What only one of them says shows nothing.
fn are_two_things(sides: Sides, theirs: Ref, ours: Ref) -> Result<bool> {
    let (their_marks, our_marks) = (marks(sides, theirs)?, marks(sides, ours)?);
    Ok(their_marks.iter().zip(&our_marks).any(|(a, b)| !a.is_empty() && !b.is_empty() && a != b))
}

/// What tells a record from its namesakes.
fn marks(sides: Sides, record: Ref) -> Result<Vec<String>> {
    Ok(match record.kind {
        Kind::Organization => vec![fold(&words(&sides.values(record)?[Organization::id]))],
        Kind::Person => {
            let middle_names = fold(&words(&sides.values(record)?[Person::middle_names]));
            vec![code(&sides, record)?.unwrap_or_default(), middle_names]
        }
        // "Bay 1" of the pump house is not "Bay 1" of the boiler house.
        Kind::Location => {
            [vec![code(&sides, record)?.unwrap_or_default()], ancestors(sides, record)?].concat()
        }
        Kind::Unit => {
            let mut marks = Vec::new();
            for (_, factor) in sides.facts_about(record, Some(Kind::UnitFactor))? {
                for value in factor[UnitFactor::conversion_factor].refs() {
                    let value = sides.values(value)?;
                    let Some(unit) = value[ValueWithUnit::unit].refs().next() else { continue };
                    let unit = unit_key(id_or_name(Kind::Unit, &sides.values(unit)?));
                    marks.push(format!("{:?} {unit}", value[ValueWithUnit::value_component]));
                }
            }
            marks
        }
        _ => Vec::new(),
    })
}

/// How unlike two records are.
pub fn distance(sides: Sides, theirs: Ref, ours: Ref) -> Result<usize> {
    let (their_marks, our_marks) = (marks(sides, theirs)?, marks(sides, ours)?);
    let same_marks = their_marks.iter().zip(&our_marks).filter(|(a, b)| a == b).count();
    let mut distance = their_marks.len().max(our_marks.len()) - same_marks;
    let (their_values, our_values) = (sides.values(theirs)?, sides.values(ours)?);
    let ties = theirs.kind.definition().attributes.iter().map(|attribute| attribute.tie);
    for ((a, b), tie) in their_values.iter().zip(our_values.iter()).zip(ties) {
        distance += usize::from(!sides.are_alike(a, b, tie)?);
    }
    Ok(distance)
}

/// The folded names of the locations or methods above one, nearest first.
fn ancestors(sides: Sides, mut record: Ref) -> Result<Vec<String>> {
    const DEEPEST: usize = 32;
    let mut names = Vec::new();
    while names.len() < DEEPEST
        && let Some(parent) = parent(&sides, record)?
    {
        names.push(fold(id_or_name(parent.kind, &sides.values(parent)?)));
        record = parent;
    }
    Ok(names)
}
