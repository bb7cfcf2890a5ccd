//! Reads the numerical properties of activities and methods, such as their durations.

use std::collections::HashSet;

use super::attributes::{ExternalAttributes, absent_if_empty};
use crate::exchange::step::reading::{Outcome, Reading};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::part21::Parameter::{self, Absent};

/// An item of a representation that is a number with a unit.
pub struct NumericalItem<'a> {
    pub instance: usize,
    pub name: Parameter<'a>,
    pub unit: usize,
    pub value: Parameter<'a>,
}

/// Returns the numerical items of a representation. If there are any, the instances that hold them
/// count as absorbed.
pub fn numerical_items<'a>(
    reading: &mut Reading<'a>,
    representation: usize,
) -> Vec<NumericalItem<'a>> {
    let Some(parameters) = reading.parameters(representation) else { return Vec::new() };
    if reading.entity(representation) != "representation" {
        return Vec::new();
    }
    let context =
        reading.target_of_entity(&parameters["context_of_items"], "global_unit_assigned_context");
    let mut context_unit = None;
    if let Some(context) = context
        && let Some(context) = reading.parameters(context)
    {
        context_unit = reading.targets(&context["units"]).first().copied();
    }
    let items: Vec<_> = reading
        .targets(&parameters["items"])
        .into_iter()
        .filter_map(|item| numerical_item(reading, item, context_unit))
        .collect();
    if !items.is_empty() {
        for used in items.iter().map(|item| item.instance).chain(context).chain([representation]) {
            if reading.outcomes[used] == Outcome::LeftOut {
                reading.absorb(used);
            }
        }
    }
    items
}

/// An item with no unit of its own has the unit of its context.
fn numerical_item<'a>(
    reading: &Reading<'a>,
    instance: usize,
    context_unit: Option<usize>,
) -> Option<NumericalItem<'a>> {
    if !matches!(
        reading.entity(instance),
        "value_representation_item" | "measure_representation_item"
    ) {
        return None;
    }
    // The parts of a complex item come in alphabetical order, so each parameter is recognised by its type.
    let parameters = reading.document.parameters_of_all_parts(instance);
    let unit = parameters.iter().find_map(|parameter| reading.targets(parameter).first().copied());
    let name = parameters.iter().find(|parameter| parameter.as_text().is_some());
    let value = parameters.iter().find(|parameter| {
        matches!(parameter, Parameter::Typed(..) | Parameter::Real(_) | Parameter::Integer(_))
    });
    Some(NumericalItem {
        instance,
        name: name.cloned().unwrap_or(Absent),
        unit: unit.or(context_unit)?,
        value: value.cloned().unwrap_or(Absent),
    })
}

/// The representations of properties, each with its numerical items.
pub struct Representations<'a>(Vec<(usize, Vec<NumericalItem<'a>>)>);

impl<'a> Representations<'a> {
    pub fn declare(reading: &mut Reading<'a>) -> Self {
        let mut found = Vec::new();
        for instance in reading.instances_of(&["action_property_representation"]) {
            let parameters = reading.unchecked_parameters(instance);
            if let Some(representation) =
                reading.target_of_entity(&parameters["representation"], "representation")
                && reading.node(representation).is_none()
            {
                found.push((representation, numerical_items(reading, representation)));
                reading.declare(representation, Kind::Representation);
            }
        }
        Self(found)
    }

    /// The units that the items are in.
    pub fn units(&self) -> HashSet<usize> {
        self.0.iter().flat_map(|(_, items)| items).map(|item| item.unit).collect()
    }

    /// A representation without numerical items is not filled, and so stays left out.
    pub fn fill(self, reading: &mut Reading<'a>, external: &ExternalAttributes) {
        for (representation, items) in self.0 {
            if items.is_empty() {
                continue;
            }
            let mut parameters = reading.unchecked_parameters(representation);
            let context = add_context(reading, representation, &parameters["context_of_items"]);
            let mut members = Vec::new();
            for NumericalItem { instance, name, unit, value } in items {
                let item = vec![absent_if_empty(name), reading.reference_to(unit), value];
                if let Some(node) = reading.add_filled(instance, Kind::NumericalItemWithUnit, item)
                {
                    members.push(Value::Ref(node));
                }
            }
            if let Some(node) = reading.node_mut(representation) {
                node.values = vec![
                    text_value(external.ids.get(&representation)),
                    text_value(Some(&absent_if_empty(parameters.take("name")))),
                    text_value(external.descriptions.get(&representation)),
                    context.map_or(Value::Absent, Value::Ref),
                    Value::List(members),
                ];
                node.is_left_out = false;
            }
        }
    }
}

/// Adds a context for one representation. Its id and its kind are the first two strings of the MIM
/// context, which may be a complex instance.
fn add_context(reading: &mut Reading, representation: usize, context: &Parameter) -> Option<Ref> {
    let mut id_and_kind = match reading.target(context) {
        Some(context) => reading.document.parameters_of_all_parts(context),
        None => Vec::new(),
    };
    id_and_kind.retain(|parameter| parameter.as_text().is_some());
    id_and_kind.resize(2, Parameter::text(""));
    reading.add_filled(representation, Kind::RepresentationContext, id_and_kind)
}

fn text_value(parameter: Option<&Parameter>) -> Value {
    match parameter.and_then(Parameter::as_text) {
        Some(text) => Value::Text(text.into()),
        None => Value::Absent,
    }
}
