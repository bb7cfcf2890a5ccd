//! Builds the summary of a new request directly from the batch. Reading the request's facts back from the store instead
//! would make an import a third slower.

use foldhash::HashMap;

use super::batch::{self, Batch, FactIndex, Node};
use super::copy::Copier;
use super::{Decision, sides};
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Attr, Entity, Id, Instance, Ref, Value};
use crate::model::status::sort_history;
use crate::model::words::{
    DUE, PRIORITY, Priority, RAISED, STATUS_AS_OF, STATUS_CHANGE, STATUS_SET,
};
use crate::store::{AffectedAsset, Db, Instances, RequestSummary};

pub struct Summariser<'a> {
    batch: &'a Batch,
    facts: &'a FactIndex,
    /// The affected assets and the priority classes of the batch's requests, with their values after the import.
    records: HashMap<Ref, Record>,
}

struct Record {
    instance: Instance,
    values: Vec<Value>,
}

impl<'a> Summariser<'a> {
    /// Reads everything that is needed from the store now, so that summaries can be built without store access.
    pub fn new(db: &Db, copier: &Copier<'a>) -> Result<Self> {
        let mut records = HashMap::default();
        for node in copier.batch.nodes.iter().filter(|node| !node.is_left_out) {
            for shown in shown_records(node) {
                if records.contains_key(&shown) {
                    continue;
                }
                let in_store = sides::in_store(&copier.placed, shown);
                let values = match batch::index(shown) {
                    Some(at) if is_copied(&copier.decisions[at]) || copier.placed[at].is_none() => {
                        copier.batch.nodes[at].values.clone()
                    }
                    _ => db.values(in_store)?,
                };
                records.insert(shown, Record { instance: in_store.instance, values });
            }
        }
        Ok(Self { batch: copier.batch, facts: copier.facts, records })
    }

    /// `request` is the index of the request's node.
    pub fn of_request(&self, request: usize) -> Result<RequestSummary<'_>> {
        let values = &self.batch.nodes[request].values;
        let mut summary = RequestSummary {
            request_id: text(values, WorkRequest::request_id),
            description: text(values, WorkRequest::description),
            purpose: text(values, WorkRequest::purpose),
            raised: self.date(request, RAISED)?.map(Moment::day),
            due: self.date(request, DUE)?.map(Moment::day),
            ..RequestSummary::default()
        };
        let mut history = Vec::new();
        for at in self.facts.about(request) {
            let fact = &self.batch.nodes[at];
            match fact.kind {
                Kind::WorkRequestStatus => {
                    let status = text(&fact.values, WorkRequestStatus::status);
                    history.push((status, at, self.time_of_status(at, STATUS_SET)?));
                }
                Kind::ClassificationAssignment => {
                    summary.priority = self.priority(fact).or(summary.priority);
                }
                Kind::AffectedItemsAssignment => summary.assets.extend(self.assets(fact)),
                _ => {}
            }
        }
        sort_history(&mut history, |(.., set_at)| *set_at);
        if let Some((status, node, set_at)) = history.pop() {
            summary.status = Some(status);
            summary.since = self.time_of_status(node, STATUS_AS_OF)?.or(set_at).map(Moment::day);
        }
        Ok(summary)
    }

    fn priority(&self, assignment: &Node) -> Option<Priority> {
        let class = &self.records[&shown_records(assignment).next()?];
        text(&class.values, Class::id).parse().ok()
    }

    fn assets(&self, assignment: &Node) -> Vec<AffectedAsset<'_>> {
        let mut assets: Vec<AffectedAsset> = Vec::new();
        for asset in shown_records(assignment) {
            let Record { instance, values } = &self.records[&asset];
            // A badly written file may list one member of a set twice.
            if assets.iter().all(|known| known.instance != *instance) {
                let (id, name) = (text(values, Asset::id), text(values, Asset::name));
                assets.push(AffectedAsset { instance: *instance, id, name });
            }
        }
        assets
    }

    fn time_of_status(&self, status: usize, role: &str) -> Result<Option<Moment>> {
        for at in self.facts.about(status) {
            let fact = &self.batch.nodes[at];
            if fact.kind == Kind::ClassificationAssignment
                && text(&fact.values, ClassificationAssignment::role) == STATUS_CHANGE
            {
                return self.date(at, role);
            }
        }
        Ok(None)
    }

    /// The item's date in this role. If there are several, returns the date that was assigned last.
    fn date(&self, item: usize, role: &str) -> Result<Option<Moment>> {
        let mut last = None;
        for at in self.facts.about(item) {
            let fact = &self.batch.nodes[at];
            if fact.kind == Kind::DateOrDateTimeAssignment
                && text(&fact.values, DateOrDateTimeAssignment::role) == role
            {
                last = fact.values[DateOrDateTimeAssignment::assigned_date].refs().next();
            }
        }
        match last {
            Some(date) => self.moment(date.try_into()?).map(Some),
            None => Ok(None),
        }
    }
}

impl Instances for Summariser<'_> {
    fn entity<E: Entity>(&self, id: Id<E>) -> Result<E> {
        let node = batch::index(id.into()).map(|at| &self.batch.nodes[at]);
        node.and_then(|node| E::from_values(node.values.clone())).ok_or_else(|| {
            error!("the record {name} in the file is incomplete", name = E::KIND.definition().name)
        })
    }
}

/// The records that a summary needs for a fact: the affected assets, or the class that gives the priority.
fn shown_records(fact: &Node) -> impl Iterator<Item = Ref> {
    let values = &fact.values;
    let shown = match fact.kind {
        Kind::AffectedItemsAssignment => {
            Some((&values[AffectedItemsAssignment::items], Kind::ProductAsIndividual))
        }
        Kind::ClassificationAssignment
            if text(values, ClassificationAssignment::role) == PRIORITY =>
        {
            Some((&values[ClassificationAssignment::assigned_class], Kind::Class))
        }
        _ => None,
    };
    shown.into_iter().flat_map(|(value, kind)| value.refs().filter(move |to| to.kind == kind))
}

/// Whether the store will have the file's values for a node, instead of values that are already stored.
fn is_copied(decision: &Decision) -> bool {
    matches!(decision, Decision::Added | Decision::Follows)
}

fn text<E>(values: &[Value], attribute: Attr<E>) -> &str {
    values[attribute].text().unwrap_or_default()
}
