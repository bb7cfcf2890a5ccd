//! Keeps as named fields the texts for which the ARM has no attribute: further ids, descriptions and categories.

use std::collections::HashSet;

use super::prune::kept_nodes;
use super::reading::ReadState;
use super::unread::is_blank;
use crate::exchange::merge::batch;
use crate::model::arm::{Class, ClassificationAssignment, ClassificationItem, Kind};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::words::{CODE, FIELD_VALUE};
use crate::part21::Parameter;

/// A field that is yet to be added to the batch.
pub struct FoundField {
    origin: usize,
    item: Ref,
    name: String,
    value: String,
}

impl ReadState<'_> {
    /// Gives a named field to the node of an instance. Returns false if the node cannot have fields, or if the value is
    /// neither text nor blank.
    pub fn give_field(&mut self, instance: usize, name: &str, value: &Parameter) -> bool {
        let item = self.node(instance).filter(|&node| ClassificationItem::try_from(node).is_ok());
        let Some(item) = item else { return false };
        match value.as_text() {
            Some(text) if !is_blank(value) => {
                let (name, value) = (name.to_owned(), text.to_owned());
                self.fields.push(FoundField { origin: instance, item, name, value });
                true
            }
            _ => is_blank(value),
        }
    }

    /// Gives a field to each of these items. Returns whether all of them could take it.
    pub fn give_field_to_all(&mut self, items: &Parameter, name: &str, value: &Parameter) -> bool {
        let mut has_all = true;
        for item in self.targets(items) {
            has_all &= !self.resolves_to_another(item) && self.give_field(item, name, value);
        }
        has_all
    }

    /// Stores the id from an identification as a named field of each item, unless it repeats the item's own id. Returns
    /// true if the id was handled for every item.
    pub fn identify(&mut self, items: &Parameter, role: &str, id: &Parameter) -> bool {
        if self.read_provenance(items, role, id) {
            return true;
        }
        let word = role.to_lowercase();
        let is_plain = is_blank(&Parameter::text(role)) || word == "id" || word.contains("identif");
        let mut has_all = true;
        for item in items.members() {
            if !self.target(item).is_some_and(|item| self.has_id(item, id)) {
                has_all &= self.give_field_to_all(item, if is_plain { CODE } else { role }, id);
            }
        }
        has_all
    }

    /// Whether an instance is a record with this id of its own.
    pub fn has_id(&self, instance: usize, id: &Parameter) -> bool {
        let Some(index) = self.node(instance).and_then(batch::index) else { return false };
        let own = self.batch.nodes[index].id();
        own.is_some() && own == id.as_text()
    }
}

/// Adds the collected fields to the batch, except those that the file also gives as classifications.
pub fn add_to_batch(reading: &mut ReadState) {
    let fields = std::mem::take(&mut reading.fields);
    if fields.is_empty() {
        return;
    }
    let mut known = classes_of(reading, &fields.iter().map(|field| field.item).collect());
    for FoundField { origin, item, name, value } in fields {
        if known.insert((item, name.clone(), value.clone())) {
            let class = Class { id: FIELD_VALUE.into(), ..Class::named(&value) };
            let class = reading.add(origin, Kind::Class, class.into_values());
            let items = Value::List(vec![Value::Ref(item)]);
            let assignment = vec![Value::Ref(class), items, Value::Text(name)];
            reading.add(origin, Kind::ClassificationAssignment, assignment);
        }
    }
}

/// Returns the item, the role and the class name for each classification of these items.
fn classes_of(reading: &ReadState, items: &HashSet<Ref>) -> HashSet<(Ref, String, String)> {
    let mut classes = HashSet::new();
    for (_, node) in kept_nodes(&reading.batch) {
        if node.kind != Kind::ClassificationAssignment {
            continue;
        }
        let class = node.values[ClassificationAssignment::assigned_class].refs().next();
        if let Some(class) = class.and_then(batch::index).map(|at| &reading.batch.nodes[at])
            && !class.is_left_out
            && let Some(name) = class.values[Class::name].text()
            && let Some(role) = node.values[ClassificationAssignment::role].text()
        {
            let classified = node.values[ClassificationAssignment::items].refs();
            for item in classified.filter(|item| items.contains(item)) {
                classes.insert((item, role.to_owned(), name.to_owned()));
            }
        }
    }
    classes
}
