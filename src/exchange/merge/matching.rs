//! Finds the record in the store that matches a register entry of a file, or a request of a table.

use std::collections::{HashMap, HashSet};

use super::batch;
use super::sides::Sides;
use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Facts, is_carrier};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::keys::{code, location_of_placeholder, parent, words};
use crate::model::quantity::unit_key;
use crate::model::text::fold;

/// A record in the store that may match a node. Of several candidates, the one with the lowest rank is chosen.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct PossibleMatch<R> {
    pub rank: R,
    pub node: usize,
    pub ours: Ref,
}

/// Limits the search when very many records have the same name. The nth node with that name is compared only with this
/// many records before and after the nth stored record.
pub const SAME_NAME_SEARCH_RANGE: usize = 100;

/// What two records must share to match: their normalised names, and the records that they belong to.
#[derive(Default, PartialEq, Eq, Hash)]
struct MatchKey {
    names: Vec<String>,
    owners: Vec<Ref>,
}

/// Chooses pairs so that each node and each record is used at most once. The candidates with the lowest rank are paired
/// first, and ties are paired in the order in which they were written.
pub fn best_pairs<R: Ord>(mut candidates: Vec<PossibleMatch<R>>) -> HashMap<usize, Ref> {
    candidates.sort_unstable();
    let (mut pairs, mut taken) = (HashMap::new(), HashSet::new());
    for PossibleMatch { node, ours, .. } in candidates {
        if !pairs.contains_key(&node) && taken.insert(ours) {
            pairs.insert(node, ours);
        }
    }
    pairs
}

/// Finds the stored records that have the same names as the nodes, ranked by [`distance`]. Call this for each entity in
/// the order of [`Kind::ALL`], so that the records which identify a record are matched before that record.
pub fn namesakes(sides: Sides, kind: Kind, nodes: &[usize]) -> Result<Vec<PossibleMatch<usize>>> {
    let sought = Vec::from_iter(nodes.iter().copied().filter(|&at| !sides.batch.nodes[at].is_new));
    if sought.is_empty() || !sides.db.has_any(kind)? {
        return Ok(Vec::new());
    }
    let mut register: HashMap<MatchKey, Vec<Ref>> = HashMap::new();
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
                .skip(place.saturating_sub(SAME_NAME_SEARCH_RANGE))
                .take(SAME_NAME_SEARCH_RANGE * 2)
                .copied()
                .collect()
        };
        for ours in found {
            if !are_certainly_different(sides, record, ours)? {
                candidates.push(PossibleMatch { rank: distance(sides, record, ours)?, node, ours });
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

fn names(sides: Sides, record: Ref, values: &[Value]) -> Result<MatchKey> {
    let folded = |value: &Value| fold(value.text().unwrap_or_default());
    let mut key = MatchKey::default();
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
        Kind::ResourceItem => match location_of_placeholder(&sides, record)? {
            Some(location) => key.owners.push(location),
            None => key.names.push(folded(&values[ResourceItem::name])),
        },
        // Any job plan may have a step "Isolate", so the name of the plan is a part of the step's identity.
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

/// The id of a record or, if its entity has no id, its name.
pub fn id_or_name(kind: Kind, values: &[Value]) -> &str {
    let definition = kind.definition();
    let at = ["request_id", "id", "name"].into_iter().find_map(|name| definition.index_of(name));
    at.and_then(|at| values[at].text()).unwrap_or_default()
}

/// Whether two records with the same name are certainly different things. A detail that only one of the records has,
/// such as a code, does not count as a difference.
fn are_certainly_different(sides: Sides, theirs: Ref, ours: Ref) -> Result<bool> {
    let (their_marks, our_marks) = (marks(sides, theirs)?, marks(sides, ours)?);
    Ok(their_marks.iter().zip(&our_marks).any(|(a, b)| !a.is_empty() && !b.is_empty() && a != b))
}

/// The details that distinguish records with the same name, such as a person's code and middle names.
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

/// Counts the attributes and distinguishing details in which two records differ.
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

/// The normalised names of the locations or methods that contain a record, nearest first.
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
