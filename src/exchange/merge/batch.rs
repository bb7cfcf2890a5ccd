//! A batch is the result of reading a file: instances of our entities that are not yet in the store. Each instance in a
//! batch is called a *node*, and is identified by its index.

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Topic, is_carrier};
use crate::model::entity::{Entity, Id, Instance, Ref, Set, Subtype, Value};
use crate::model::words::{ID_OWNER, STATUS_CHANGE, STATUS_SET};

/// The nodes read from one file. A reference to a node has a negative instance number, and a reference to an instance
/// in the store has a positive one.
#[derive(Default)]
pub struct Batch {
    pub nodes: Vec<Node>,
    /// The kinds of fact that the file covers. A record's other facts are left unchanged. None means all kinds.
    pub scope: Option<Vec<Topic>>,
    /// True if a status is only the current state, as in a table. False if statuses are entries of a history.
    pub is_snapshot: bool,
    /// For each role and date, the one date assignment that all items with that role and date share.
    pub days: HashMap<(&'static str, NaiveDate), Ref>,
}

pub struct Node {
    pub kind: Kind,
    pub values: Vec<Value>,
    pub subtype: Option<Box<(Kind, Vec<Value>)>>,
    /// The request is known to be unchanged since its last import, so only its history is merged.
    pub is_history_only: bool,
    /// The importer has already searched the store for this record and not found it.
    pub is_new: bool,
    /// The node is excluded from the import. No included node refers to it.
    pub is_left_out: bool,
}

impl Batch {
    pub fn add<E: Entity>(&mut self, entity: E) -> Id<E> {
        Id::new(self.push(E::KIND, entity.into_values()).instance)
    }

    /// Adds a record that the caller has already searched for in the store and not found.
    pub fn add_new<E: Entity>(&mut self, entity: E) -> Id<E> {
        let id = self.add(entity);
        if let Some(node) = self.node_mut(id) {
            node.is_new = true;
        }
        id
    }

    /// Gives a node of this batch the subtype `E`, with the subtype's own attributes from `part`.
    pub fn extend<E: Subtype>(&mut self, id: Id<E::Of>, part: E) -> Id<E> {
        if let Some(node) = self.node_mut(id) {
            node.subtype = Some(Box::new((E::KIND, part.into_values())));
        }
        Id::new(id.instance())
    }

    pub fn add_day(&mut self, item: Ref, role: &'static str, day: NaiveDate) -> Result<()> {
        if let Some(&assignment) = self.days.get(&(role, day)) {
            self.add_member(assignment, item);
            return Ok(());
        }
        let (assigned_date, items) =
            (self.add(CalendarDate::from(day)).into(), Set(vec![item.try_into()?]));
        let assignment =
            self.add(DateOrDateTimeAssignment { assigned_date, role: role.into(), items });
        self.days.insert((role, day), assignment.into());
        Ok(())
    }

    /// Attaches a date and a note to an entry of a status history.
    pub fn describe_status(
        &mut self,
        entry: Ref,
        day: Option<NaiveDate>,
        note: Option<&str>,
    ) -> Result<()> {
        if day.is_none() && note.is_none() {
            return Ok(());
        }
        let assigned_class =
            self.add(Class { description: note.map(str::to_owned), ..Class::named(STATUS_CHANGE) });
        let change = self.add(ClassificationAssignment {
            assigned_class,
            items: Set(vec![entry.try_into()?]),
            role: Some(STATUS_CHANGE.into()),
        });
        day.map_or(Ok(()), |day| self.add_day(change.into(), STATUS_SET, day))
    }

    pub fn push(&mut self, kind: Kind, values: Vec<Value>) -> Ref {
        self.nodes.push(Node {
            kind,
            values,
            subtype: None,
            is_history_only: false,
            is_new: false,
            is_left_out: false,
        });
        local(kind, self.nodes.len() - 1)
    }

    pub fn node_mut(&mut self, of: impl Into<Ref>) -> Option<&mut Node> {
        self.nodes.get_mut(index(of.into())?)
    }

    /// Lists the assignments that say who gave records their ids. Each item is the index of the assignment, the owner
    /// of the ids, and the indexes of the records.
    pub fn id_owners(&self) -> impl Iterator<Item = (usize, OwnerId, impl Iterator<Item = usize>)> {
        self.nodes.iter().enumerate().filter_map(|(at, node)| {
            if node.kind != Kind::PartyAssignment
                || node.is_left_out
                || node.values[PartyAssignment::role].text() != Some(ID_OWNER)
            {
                return None;
            }
            let owner =
                &self.nodes[index(node.values[PartyAssignment::assigned_entity].refs().next()?)?];
            let owner = Organization::from_values(owner.values.clone())?.owner_id();
            Some((at, owner, node.values[PartyAssignment::items].refs().filter_map(index)))
        })
    }

    /// Adds a member to the set of an assignment in this batch.
    pub fn add_member(&mut self, owner: Ref, member: Ref) {
        let Some(node) = self.node_mut(owner) else { return };
        for value in &mut node.values {
            if let Value::List(members) = value {
                members.push(Value::Ref(member));
            }
        }
    }
}

impl Node {
    pub fn has_subtype(&self, kind: Kind) -> bool {
        self.subtype.as_deref().is_some_and(|(subtype, _)| *subtype == kind)
    }

    /// The record's id, such as "WR-1". None if its entity has no id.
    pub fn id(&self) -> Option<&str> {
        self.values.get(self.kind.id_attribute()?)?.text()
    }

    /// The record's id or, for a person, a location or a job plan, its name.
    pub fn name(&self) -> Option<&str> {
        self.values.get(self.kind.name_attribute()?)?.text()
    }

    /// Whether the node has an identity of its own, so that it can be matched with a record in the store. A class that
    /// only carries a value is not a record.
    pub fn is_record(&self) -> bool {
        !self.is_left_out && self.kind.is_record() && !is_carrier(self.kind, &self.values)
    }
}

/// Makes a reference to the node at `index` of a batch.
pub fn local(kind: Kind, index: usize) -> Ref {
    Ref { kind, instance: Instance(-1 - index as i64) }
}

/// The index of the node that a reference points to. None if it points to an instance in the store.
pub fn index(of: Ref) -> Option<usize> {
    usize::try_from(-1 - of.instance.0).ok()
}

/// For each node of a batch, the facts about it.
pub struct FactIndex {
    /// The facts of node `n` are `facts[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    facts: Vec<u32>,
}

impl FactIndex {
    pub fn new(batch: &Batch) -> Self {
        let kept = (0..).zip(&batch.nodes).filter(|(_, node)| !node.is_left_out);
        let mut pairs: Vec<(u32, u32)> = Vec::with_capacity(batch.nodes.len());
        for (fact, node) in kept {
            if let Some(at) = node.kind.subject() {
                for subject in node.values[at].refs().filter_map(index) {
                    pairs.push((subject as u32, fact));
                }
            }
        }
        // A counting sort: count each node's facts, add the counts up, and put each fact in its place.
        let mut starts = vec![0; batch.nodes.len() + 1];
        for &(subject, _) in &pairs {
            starts[subject as usize + 1] += 1;
        }
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut next_place = starts.clone();
        let mut facts = vec![0; pairs.len()];
        for (subject, fact) in pairs {
            let place = &mut next_place[subject as usize];
            facts[*place as usize] = fact;
            *place += 1;
        }
        Self { starts, facts }
    }

    pub fn about(&self, node: usize) -> impl Iterator<Item = usize> + use<'_> {
        let facts = &self.facts[self.starts[node] as usize..self.starts[node + 1] as usize];
        // A badly written file may list one member of a set twice.
        facts.chunk_by(|a, b| a == b).map(|same| same[0] as usize)
    }
}
