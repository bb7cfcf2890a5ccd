//! The rule against cycles: no asset or location is part of itself, and no activity or step of a
//! job plan waits for itself.

use foldhash::HashSet;

use crate::error::{Result, error};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Attr, Entity, Ref};
use crate::model::graph;
use crate::model::words::Relation;
use crate::store::{Breach, Db, RuleScope};
use crate::work::label;
use crate::work::plant::tree;

pub fn no_links_form_a_cycle(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    let linked = [
        db.referred_to(ProductRelationship::related_product, scope)?,
        db.referred_to(LocationRelationship::related, scope)?,
        db.referred_to(ActivityRelationship::related_activity, scope)?,
        db.referred_to(ActivityMethodRelationship::related_method, scope)?,
    ];
    let mut breaches = Vec::new();
    for records in linked {
        breaches.extend(cycles_through(db, &records)?);
    }
    Ok(breaches)
}

/// Checks the rule immediately for one record, so that a form can show the error beside the field that made the link.
pub fn refuse_cycle(db: &Db, record: impl Into<Ref>) -> Result<()> {
    cycles_through(db, &[record.into()])?.pop().map_or(Ok(()), |breach| Err(breach.refusal))
}

/// Finds the cycles that include any of these records, which must all be of the same kind.
fn cycles_through(db: &Db, records: &[Ref]) -> Result<Vec<Breach>> {
    let (cycles, arrow) = match records.first().map(|record| record.kind) {
        None => return Ok(Vec::new()),
        Some(Kind::Activity) => {
            let ends =
                [ActivityRelationship::relating_activity, ActivityRelationship::related_activity];
            let read = |it: ActivityRelationship| {
                (it.name, [it.relating_activity, it.related_activity].map(Ref::from))
            };
            (among_steps(db, records, ends, read)?, " → ")
        }
        Some(Kind::ActivityMethod) => {
            let ends = [
                ActivityMethodRelationship::relating_method,
                ActivityMethodRelationship::related_method,
            ];
            let read = |it: ActivityMethodRelationship| {
                (it.name, [it.relating_method, it.related_method].map(Ref::from))
            };
            (among_steps(db, records, ends, read)?, " → ")
        }
        Some(_) => {
            let parent = |record| Ok(Vec::from_iter(tree::parent(db, record)?));
            let mut cycles = graph::cycles(records.iter().copied(), parent)?;
            cycles.iter_mut().for_each(|upwards| upwards.reverse());
            (cycles, " › ")
        }
    };
    let wanted = HashSet::from_iter(records);
    let mut breaches = Vec::new();
    for records in cycles.into_iter().filter(|cycle| cycle.iter().any(|it| wanted.contains(it))) {
        let names = label::shorts(db, &records)?.join(arrow);
        breaches.push(Breach {
            rule: "no cycle",
            records,
            refusal: error!("that would make a cycle: {names}", names),
            advice: tr!(
                "{names} is a cycle: on the desk, edit one of them and remove its link",
                names
            ),
        });
    }
    Ok(breaches)
}

/// Finds cycles among activities or steps. `read` returns a link's name and its two ends, where the
/// second end depends on the first.
fn among_steps<Link: Entity>(
    db: &Db,
    steps: &[Ref],
    [relating, related]: [Attr<Link>; 2],
    read: impl Fn(Link) -> (String, [Ref; 2]),
) -> Result<Vec<Vec<Ref>>> {
    let links =
        |attribute: Attr<Link>, step: Ref, other_end: usize| -> Result<Vec<(Relation, Ref)>> {
            let links = db.referring(attribute, step)?.into_iter().map(|(_, link)| read(link));
            Ok(links.map(|(name, ends)| (Relation::of(&name), ends[other_end])).collect())
        };
    let parents = |step| {
        let links = links(related, step, 0)?.into_iter();
        Ok(links
            .filter(|(relation, _)| *relation == Relation::Contains)
            .map(|(_, it)| it)
            .collect())
    };
    graph::cycles_of_waiting(steps, |step| links(relating, step, 1), parents)
}
