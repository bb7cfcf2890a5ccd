//! The manner of the OASIS PLCS DEXs: '/IGNORE' means that an identification or a classification holds
//! the value, and '/NULL' that there is none.

use xxhash_rust::xxh3::xxh3_64;

use crate::exchange::merge::batch::{self, Node};
use crate::exchange::step::reading::{Fate, Reading};
use crate::model::arm::Kind;
use crate::model::entity::Value;
use crate::model::status::Workflow;
use crate::model::words::{DUE, PLANNED_END, PLANNED_START, RAISED};
use crate::part21::Document;

const IGNORE: &str = "/IGNORE";
const NULL: &str = "/NULL";

/// A quick look, which may say yes wrongly.
pub fn is_marked(document: &Document) -> bool {
    document.contains(IGNORE) || document.contains(NULL)
}

/// Puts each value where it belongs. False if the file is not in this manner.
pub fn resolve(reading: &mut Reading) -> bool {
    let is_marked =
        |node: &Node| node.values.iter().any(|value| matches!(value.text(), Some(IGNORE | NULL)));
    if !reading.batch.nodes.iter().any(is_marked) {
        return false;
    }
    // What each instance is classified as, and by which classification.
    let mut classes: std::collections::BTreeMap<usize, Vec<(usize, String)>> = Default::default();
    for instance in reading.all(&["classification_assignment"]) {
        let parameters = reading.written(instance);
        let class = parameters.first().and_then(|class| {
            reading.node(reading.target(class)?)?.to::<crate::model::arm::Class>()
        });
        let class = class.and_then(|class| batch::index(class.into()));
        let name = class.and_then(|class| {
            [1, 0].into_iter().find_map(|at| real(reading.batch.nodes[class].values.get(at)?))
        });
        for (item, name) in parameters
            .get(1)
            .map(|items| reading.targets(items))
            .into_iter()
            .flatten()
            .zip(std::iter::repeat(name).map_while(|name| name))
        {
            classes.entry(item).or_default().push((instance, name.to_owned()));
        }
    }

    for instance in reading.all(&["identification_assignment"]) {
        let Some(parameters) = reading.parameters(instance) else { continue };
        let kinds = classes.get(&instance).map_or(&[][..], Vec::as_slice);
        let says = |word| kinds.iter().any(|(_, name)| name.to_lowercase().contains(word));
        let wanted: &[&str] = match (says("version"), says("name")) {
            (true, _) => &["version_id"],
            (_, true) => &["name"],
            _ => &["request_id", "id", "name"],
        };
        for item in reading.targets(&parameters[3]) {
            // A version of a product has an id of its own, which is not the product's.
            let is_product =
                !matches!(reading.name(item), "product_version" | "product_view_definition");
            let wanted = if reading.name(item) == "requirement_version" { &["id"] } else { wanted };
            if is_product
                && parameters[0]
                    .as_text()
                    .is_some_and(|text| supply(reading, item, wanted, |_| text.to_owned()))
            {
                kinds
                    .iter()
                    .map(|(by, _)| *by)
                    .chain([instance])
                    .for_each(|used| absorb(reading, used, None));
            }
        }
    }
    for (&item, classes) in &classes {
        for (by, name) in classes {
            let is_link = reading.name(item).ends_with("relationship");
            let wanted: &[&str] = if is_link {
                &["name", "relation_type"]
            } else {
                &["status", "purpose", "role", "relation_type"]
            };
            if reading.name(item) != "classification_assignment"
                && supply(reading, item, wanted, |attribute| our_word(attribute, name))
            {
                absorb(reading, *by, Some(item));
            }
        }
    }
    (0..reading.batch.nodes.len()).for_each(|node| clear_marks(reading, node));
    drop_spent_classes(reading);
    true
}

fn real(value: &Value) -> Option<&str> {
    value.text().filter(|text| ![IGNORE, NULL, ""].contains(text))
}

/// Fills the first of these attributes that waits for a value. False if none does.
fn supply(
    reading: &mut Reading,
    item: usize,
    wanted: &[&str],
    text: impl Fn(&str) -> String,
) -> bool {
    let Some(node) = reading.node(item).and_then(|node| reading.batch.node_mut(node)) else {
        return false;
    };
    let attributes = node.kind.definition().attributes;
    let waits = |name: &&str| {
        attributes
            .iter()
            .zip(&node.values)
            .position(|(it, value)| it.name == *name && value.text() == Some(IGNORE))
    };
    wanted
        .iter()
        .find_map(waits)
        .map(|at| node.values[at] = Value::Text(text(attributes[at].name)))
        .is_some()
}

/// Takes an assignment that has given its value out of the batch; with `item`, only as far as that item goes.
fn absorb(reading: &mut Reading, instance: usize, item: Option<usize>) {
    let item = item.and_then(|item| reading.node(item));
    if let Some(node) = reading.node(instance).and_then(|node| reading.batch.node_mut(node))
        && let Some(Value::List(items)) = node.values.get_mut(1)
    {
        items.retain(|member| item.is_none_or(|item| *member != Value::Ref(item)));
        if !items.is_empty() {
            return;
        }
        node.is_left_out = true;
    }
    reading.fates[instance] = Fate::Absorbed;
}

/// "Work_order_issued" is "work order issued"; a word of ours is spelt our way.
fn our_word(attribute: &str, class: &str) -> String {
    let words = class.replace('_', " ").to_lowercase();
    let date = |word| words.starts_with("date") && words.contains(word);
    match attribute {
        "status" => Workflow::default().find(&words).map_or(words, ToString::to_string),
        "role" if date("planned start") => PLANNED_START.into(),
        "role" if date("planned end") || date("planned finish") => PLANNED_END.into(),
        "role" if date("required") || date("due") => DUE.into(),
        "role" if date("creation") || date("created") || date("raised") => RAISED.into(),
        _ => words,
    }
}

/// What is still marked has no value. An id or a name that must be there is made from the other.
fn clear_marks(reading: &mut Reading, at: usize) {
    let origin = reading.origins[at] as usize;
    let node = &mut reading.batch.nodes[at];
    let other = node.values.iter().take(2).find_map(real).unwrap_or_default().to_owned();
    let content = format!(
        "{} {:?}",
        reading.document.number(origin),
        node.values.iter().filter_map(Value::text).collect::<Vec<_>>()
    );
    let mut is_nameless = false;
    for (attribute, value) in node.kind.definition().attributes.iter().zip(&mut node.values) {
        if matches!(value.text(), Some(IGNORE | NULL)) {
            *value = match attribute.name {
                _ if attribute.optional => Value::Absent,
                "version_id" => Value::Text("1".into()),
                "request_id" => {
                    is_nameless = true;
                    Value::Text(format!("DEX-{:08X}", xxh3_64(content.as_bytes()) as u32))
                }
                "id" | "name" if node.kind.is_record() => Value::Text(other.clone()),
                _ => Value::Text(String::new()),
            };
        }
    }
    if is_nameless {
        reading.warn(origin, "has no id anywhere, and was given one");
    }
}

/// A class of the reference data is worth keeping only while something that is kept has it.
fn drop_spent_classes(reading: &mut Reading) {
    let nodes = &reading.batch.nodes;
    let is_in_force = |node: &&Node| {
        node.kind == Kind::ClassificationAssignment
            && !node.is_left_out
            && node.values[1].refs().next().is_some()
    };
    let used: std::collections::HashSet<_> =
        nodes.iter().filter(is_in_force).flat_map(|node| node.values[0].refs()).collect();
    for instance in reading.all(&["class"]) {
        if reading.document.name(instance).contains("EXTERNAL_CLASS")
            && reading.node(instance).is_some_and(|class| !used.contains(&class))
        {
            reading
                .node(instance)
                .and_then(|class| reading.batch.node_mut(class))
                .into_iter()
                .for_each(|class| class.is_left_out = true);
            reading.fates[instance] = Fate::Absorbed;
        }
    }
}
