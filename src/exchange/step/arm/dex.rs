//! Reads files that follow the OASIS PLCS DEXs. These put a placeholder in most text attributes:
//! '/IGNORE' means that an identification or a classification holds the value, and '/NULL' that
//! there is no value.

use std::collections::{BTreeMap, HashSet};

use xxhash_rust::xxh3::xxh3_64;

use crate::exchange::merge::batch::{self, Node};
use crate::exchange::step::reading::ReadState;
use crate::language::tr;
use crate::model::arm::{Class, ClassificationAssignment, Kind};
use crate::model::entity::Value;
use crate::model::status::Workflow;
use crate::model::words::{DUE, PLANNED_END, PLANNED_START, RAISED};
use crate::part21::{Document, Parameter};

const IGNORE: &str = "/IGNORE";
const NULL: &str = "/NULL";

/// One class of an instance, with the classification assignment that gives it.
struct Classification {
    assignment: usize,
    class_name: String,
}

/// The classifications of each instance that has any.
type Classifications = BTreeMap<usize, Vec<Classification>>;

/// A quick search of the raw text. It can give a false positive, because it also finds the words inside longer strings.
pub fn may_have_placeholders(document: &Document) -> bool {
    document.contains(IGNORE) || document.contains(NULL)
}

/// Replaces each placeholder by its value. Returns false if there are no placeholders.
pub fn resolve_placeholders(reading: &mut ReadState) -> bool {
    if !reading.batch.nodes.iter().flat_map(|node| &node.values).any(is_placeholder) {
        return false;
    }
    let classifications = find_classifications(reading);
    apply_identifications(reading, &classifications);
    apply_classifications(reading, &classifications);
    for node in 0..reading.batch.nodes.len() {
        clear_placeholders(reading, node);
    }
    drop_unused_external_classes(reading);
    true
}

fn is_placeholder(value: &Value) -> bool {
    matches!(value.text(), Some(IGNORE | NULL))
}

/// The text of an attribute, unless it is missing, empty or a placeholder.
fn given_text<'n>(node: &'n Node, attribute: &str) -> Option<&'n str> {
    let value = node.values.get(node.kind.definition().index_of(attribute)?)?;
    value.text().filter(|text| ![IGNORE, NULL, ""].contains(text))
}

fn find_classifications(reading: &ReadState) -> Classifications {
    let mut classifications = Classifications::new();
    for assignment in reading.instances_of(&["classification_assignment"]) {
        let parameters = reading.unchecked_parameters(assignment);
        let Some(name) = class_name(reading, &parameters["assigned_class"]) else { continue };
        for item in reading.targets(&parameters["items"]) {
            let classification = Classification { assignment, class_name: name.to_owned() };
            classifications.entry(item).or_default().push(classification);
        }
    }
    classifications
}

/// The name of the class that a parameter refers to, or its id if it has no name.
fn class_name<'r>(reading: &'r ReadState, class: &Parameter) -> Option<&'r str> {
    let class = reading.node(reading.target(class)?)?;
    if class.kind != Kind::Class {
        return None;
    }
    let node = &reading.batch.nodes[batch::index(class)?];
    given_text(node, Class::name.name).or_else(|| given_text(node, Class::id.name))
}

/// Takes ids, names and versions from identification assignments. The classes of an assignment say
/// which of the three it gives.
fn apply_identifications(reading: &mut ReadState, classifications: &Classifications) {
    for identification in reading.instances_of(&["identification_assignment"]) {
        let Some(parameters) = reading.parameters(identification) else { continue };
        let Some(identifier) = parameters["identifier"].as_text() else { continue };
        let classes = classifications.get(&identification).map_or(&[][..], Vec::as_slice);
        let has_class_with =
            |word| classes.iter().any(|class| class.class_name.to_lowercase().contains(word));
        let attributes: &[&str] = if has_class_with("version") {
            &["version_id"]
        } else if has_class_with("name") {
            &["name"]
        } else {
            &["request_id", "id", "name"]
        };
        for item in reading.targets(&parameters["items"]) {
            let attributes = match reading.entity(item) {
                // A version or a view may resolve to its product's node, but must not give its own id to the product.
                "product_version" | "product_view_definition" => continue,
                "requirement_version" => &["id"],
                _ => attributes,
            };
            if replace_placeholder(reading, item, attributes, |_| identifier.to_owned()) {
                for class in classes {
                    absorb_classification(reading, class.assignment, None);
                }
                for attribute in ["identifier", "items"] {
                    parameters.accept(attribute);
                }
                reading.absorb(identification);
            }
        }
    }
}

/// Takes statuses, purposes, roles and the names of relationships from the classes of their instances.
fn apply_classifications(reading: &mut ReadState, classifications: &Classifications) {
    for (&item, classes) in classifications {
        let entity = reading.entity(item);
        if entity == "classification_assignment" {
            continue;
        }
        let attributes: &[&str] = if entity.ends_with("relationship") {
            &["name", "relation_type"]
        } else {
            &["status", "purpose", "role", "relation_type"]
        };
        for Classification { assignment, class_name } in classes {
            let text_for = |attribute: &str| class_as_value(attribute, class_name);
            if replace_placeholder(reading, item, attributes, text_for) {
                absorb_classification(reading, *assignment, Some(item));
            }
        }
    }
}

/// Gives a value to the first of these attributes that is '/IGNORE'. Returns false if none is.
fn replace_placeholder(
    reading: &mut ReadState,
    item: usize,
    attributes: &[&str],
    text_for: impl Fn(&str) -> String,
) -> bool {
    let Some(node) = reading.node_mut(item) else { return false };
    for attribute in attributes {
        if let Some(index) = node.kind.definition().index_of(attribute)
            && let Some(value) = node.values.get_mut(index)
            && value.text() == Some(IGNORE)
        {
            *value = Value::Text(text_for(attribute));
            return true;
        }
    }
    false
}

/// Drops a classification whose class has become the value of an attribute, unless it still classifies something that
/// is kept. `served_item` is the item that got the value. It is first removed from the classification's items.
fn absorb_classification(reading: &mut ReadState, assignment: usize, served_item: Option<usize>) {
    let served_item = served_item.and_then(|item| reading.node(item));
    if let Some(node) = reading.node_mut(assignment)
        && let Some(Value::List(items)) = node.values.get_mut(ClassificationAssignment::items.index)
    {
        if let Some(item) = served_item {
            items.retain(|member| *member != Value::Ref(item));
        }
        if !items.is_empty() {
            return;
        }
        node.is_left_out = true;
    }
    reading.absorb_whole(assignment);
}

/// Turns the name of a class into the value of an attribute: "Work_order_issued" becomes "work order issued". A known
/// status or date role is replaced by this program's own word for it.
fn class_as_value(attribute: &str, class_name: &str) -> String {
    let words = class_name.replace('_', " ").to_lowercase();
    let is_date_of = |word| words.starts_with("date") && words.contains(word);
    match attribute {
        "status" => Workflow::default().find(&words).map_or(words, ToString::to_string),
        "role" if is_date_of("planned start") => PLANNED_START.into(),
        "role" if is_date_of("planned end") || is_date_of("planned finish") => PLANNED_END.into(),
        "role" if is_date_of("required") || is_date_of("due") => DUE.into(),
        "role" if is_date_of("creation") || is_date_of("created") || is_date_of("raised") => {
            RAISED.into()
        }
        _ => words,
    }
}

/// Removes the placeholders that nothing has given a value to. A mandatory attribute gets a substitute.
fn clear_placeholders(reading: &mut ReadState, index: usize) {
    let origin = reading.origin(index);
    let node = &mut reading.batch.nodes[index];
    let substitute_name = substitute_name(node).to_owned();
    let texts: Vec<&str> = node.values.iter().filter_map(Value::text).collect();
    let content = format!("{} {texts:?}", reading.document.number(origin));
    let mut was_given_id = false;
    for (attribute, value) in node.kind.definition().attributes.iter().zip(&mut node.values) {
        if !is_placeholder(value) {
            continue;
        }
        if attribute.optional {
            *value = Value::Absent;
            continue;
        }
        *value = Value::Text(match attribute.name {
            "version_id" => "1".into(),
            "request_id" => {
                was_given_id = true;
                format!("DEX-{:08X}", xxh3_64(content.as_bytes()) as u32)
            }
            "id" | "name" if node.kind.is_record() => substitute_name.clone(),
            _ => String::new(),
        });
    }
    if was_given_id {
        reading.warn(origin, tr!("has no id anywhere, and was given one"));
    }
}

/// The text to use for a missing id or name. The id and the name replace each other. If the entity has only one of
/// these two attributes, the description is used.
fn substitute_name(node: &Node) -> &str {
    let is_of_entity = |attribute: &&str| node.kind.definition().index_of(attribute).is_some();
    let mut attributes = ["id", "name", "description"].into_iter().filter(is_of_entity).take(2);
    attributes.find_map(|attribute| given_text(node, attribute)).unwrap_or_default()
}

/// Drops each class of the DEX reference data that classifies no imported instance.
fn drop_unused_external_classes(reading: &mut ReadState) {
    let mut used = HashSet::new();
    for node in &reading.batch.nodes {
        if node.kind == Kind::ClassificationAssignment
            && !node.is_left_out
            && node.values[ClassificationAssignment::items].refs().next().is_some()
        {
            used.extend(node.values[ClassificationAssignment::assigned_class].refs());
        }
    }
    for instance in reading.instances_of(&["class"]) {
        if reading.document.name(instance).contains("EXTERNAL_CLASS")
            && let Some(class) = reading.node(instance)
            && !used.contains(&class)
        {
            if let Some(node) = reading.batch.node_mut(class) {
                node.is_left_out = true;
            }
            reading.absorb_whole(instance);
        }
    }
}
