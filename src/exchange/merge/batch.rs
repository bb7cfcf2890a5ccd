//! What every importer makes of its file: instances of our entities, not yet in the store.

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::error::Result;
use crate::model::arm::*;
use crate::model::claims::{Topic, is_carrier};
use crate::model::entity::{Entity, Id, Instance, Ref, Set, Subtype, Value};
use crate::model::words::{ID_OWNER, STATUS_CHANGE, STATUS_SET};

/// An instance of a batch has a negative number. A positive one is of the store.
#[derive(Default)]
pub struct Batch {
    pub nodes: Vec<Node>,
    /// The facts that the file speaks of; a record's others are left as they are. None is all of them.
    pub scope: Option<Vec<Topic>>,
    /// Whether a status is only the state at the time of writing, as in a table, and not a line of history.
    pub is_snapshot: bool,
    /// The assignment that gives a day in a role to all the items that have it.
    pub days: HashMap<(&'static str, NaiveDate), Ref>,
}

pub struct Node {
    pub kind: Kind,
    pub values: Vec<Value>,
    pub subtype: Option<Box<(Kind, Vec<Value>)>>,
    /// For a request known to be as it was last imported: only its history is merged.
    pub is_history_only: bool,
    /// For a record that has been looked for in the store already, and is not there.
    pub is_new: bool,
    /// It could not be kept; nothing that is kept refers to it.
    pub is_left_out: bool,
}

impl Batch {
    pub fn add<E: Entity>(&mut self, entity: E) -> Id<E> {
        Id::new(self.push(E::KIND, entity.into_values()).instance)
    }

    /// Adds a record that has been looked for in the store already, and is not there.
    pub fn add_new<E: Entity>(&mut self, entity: E) -> Id<E> {
        let id = self.add(entity);
        if let Some(node) = self.node_mut(id) {
            node.is_new = true;
        }
        id
    }

    /// Makes an instance of this batch an `E`.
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

    /// Gives an entry of a history its day and its note.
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

    /// Each assignment that says who gave records their ids, with that owner and those records.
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
    /// Whether it is an instance of this subtype.
    pub fn has_subtype(&self, kind: Kind) -> bool {
        self.subtype.as_deref().is_some_and(|(subtype, _)| *subtype == kind)
    }

    /// The id that someone gave it, if it is a record with one.
    pub fn id(&self) -> Option<&str> {
        self.values.get(self.kind.id_attribute()?)?.text()
    }

    /// Its id or, for a person, a location or a job plan, its name.
    pub fn name(&self) -> Option<&str> {
        self.values.get(self.kind.name_attribute()?)?.text()
    }

    /// Whether it has an identity to be matched by. A class that only carries a value has none.
    pub fn is_record(&self) -> bool {
        !self.is_left_out && self.kind.is_record() && !is_carrier(self.kind, &self.values)
    }
}

pub fn local(kind: Kind, index: usize) -> Ref {
    Ref { kind, instance: Instance(-1 - index as i64) }
}

/// Where in its batch an instance is, unless it is of the store.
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
        // A careless writer may name one member of a set twice.
        facts.chunk_by(|a, b| a == b).map(|same| same[0] as usize)
    }
}
