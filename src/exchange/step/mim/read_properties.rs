//! Reads the numerical properties of activities and methods, such as their durations.

use super::attributes::{ExternalAttributes, absent_if_empty};
use super::read_units::unit_of_measure;
use crate::exchange::step::reading::{InstanceUse, ReadState};
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::part21::Parameter::{self, Absent};

/// An item of a representation that is a number with a unit.
pub struct NumericalItem<'a> {
    /// The index of the item's instance in the file.
    pub instance: usize,
    pub name: Parameter<'a>,
    /// The index of the unit's instance in the file.
    pub unit: usize,
    pub value: Parameter<'a>,
}

impl NumericalItem<'_> {
    /// Marks the item as read. Its name is still reported as left out, unless the name is in `names`.
    pub fn accept(&self, reading: &mut ReadState, names: &[&str]) {
        for (position, _, parameter) in reading.parameters_by_part(self.instance) {
            if parameter.as_text().is_none_or(|name| names.contains(&name)) {
                reading.unread.read_parameter(self.instance, position);
            }
        }
        reading.absorb(self.instance);
    }
}

/// Returns the numerical items of a representation.
pub fn numerical_items<'a>(
    reading: &mut ReadState<'a>,
    representation: usize,
) -> Vec<NumericalItem<'a>> {
    let Some(parameters) = reading.parameters(representation) else { return Vec::new() };
    if reading.entity(representation) != "representation" {
        return Vec::new();
    }
    let context =
        reading.target_of_entity(&parameters["context_of_items"], "global_unit_assigned_context");
    let mut context_units = Vec::new();
    if let Some(context) = context.and_then(|context| reading.parameters(context)) {
        context_units = reading.targets(&context["units"]);
    }
    let items = reading.targets(&parameters["items"]).into_iter();
    items.filter_map(|item| numerical_item(reading, item, &context_units)).collect()
}

/// Reads a numerical item. If the item has no unit, it gets the unit of its context that measures the same quantity.
fn numerical_item<'a>(
    reading: &mut ReadState<'a>,
    instance: usize,
    context_units: &[usize],
) -> Option<NumericalItem<'a>> {
    if !matches!(
        reading.entity(instance),
        "value_representation_item" | "measure_representation_item"
    ) {
        return None;
    }
    // The parts of a complex item come in alphabetical order, so each parameter is recognised by its type.
    let parameters = reading.document.parameters_of_all_parts(instance);
    let own_unit =
        parameters.iter().find_map(|parameter| reading.targets(parameter).first().copied());
    let name = parameters.iter().find(|parameter| parameter.as_text().is_some());
    let value = parameters.iter().find(|parameter| {
        matches!(parameter, Parameter::Typed(..) | Parameter::Real(_) | Parameter::Integer(_))
    });
    let value = value.cloned().unwrap_or(Absent);
    let Some(unit) = own_unit.or_else(|| unit_of_measure(reading, &value, context_units)) else {
        let cause =
            tr!("has no unit of its own, and its context has none or several that fit; it was \
                 left out");
        reading.warn(instance, cause);
        return None;
    };
    Some(NumericalItem { instance, name: name.cloned().unwrap_or(Absent), unit, value })
}

/// Marks the context of a quantity's representation as read. Its type is marked too if the type is in `types`.
pub fn accept_context(reading: &mut ReadState, representation: usize, types: &[&str]) {
    let parameters = reading.unchecked_parameters(representation);
    let Some(context) = reading.target(&parameters["context_of_items"]) else { return };
    let parameters = reading.unchecked_parameters(context);
    parameters.accept_counter("context_identifier");
    parameters.accept_words("context_type", types);
    if parameters.get("units").is_some() {
        parameters.accept("units");
    }
    reading.absorb(context);
}

/// The representations of properties, each with its numerical items.
pub struct Representations<'a>(Vec<(usize, Vec<NumericalItem<'a>>)>);

impl<'a> Representations<'a> {
    /// Makes a node for each representation that a property refers to. [`Self::fill`] gives the nodes their values
    /// after the units have been read.
    pub fn declare(reading: &mut ReadState<'a>) -> Self {
        let mut found = Vec::new();
        for instance in reading.instances_of(&["action_property_representation"]) {
            let parameters = reading.unchecked_parameters(instance);
            if let Some(representation) =
                reading.target_of_entity(&parameters["representation"], "representation")
                // Several properties may share a representation, which must be declared only once.
                && reading.instance_uses[representation] == InstanceUse::LeftOut
            {
                found.push((representation, numerical_items(reading, representation)));
                reading.declare(representation, Kind::Representation);
            }
        }
        Self(found)
    }

    /// A representation without numerical items is not filled, and so stays left out.
    pub fn fill(self, reading: &mut ReadState<'a>, external: &ExternalAttributes) {
        for (representation, items) in self.0 {
            if items.is_empty() {
                continue;
            }
            let mut parameters = reading.unchecked_parameters(representation);
            let context =
                add_context(reading, representation, parameters.follow("context_of_items"));
            parameters.accept("items");
            let mut members = Vec::new();
            for NumericalItem { instance, name, unit, value } in items {
                reading.absorb_whole(instance);
                let item = vec![absent_if_empty(name), reading.reference_to(unit), value];
                if let Some(node) = reading.add_filled(instance, Kind::NumericalItemWithUnit, item)
                {
                    members.push(Value::Ref(node));
                }
            }
            let id = external.id(reading, representation);
            let description = external.description(reading, representation);
            if let Some(node) = reading.node_mut(representation) {
                node.values = vec![
                    text_value(id.as_ref()),
                    text_value(Some(&absent_if_empty(parameters.take("name")))),
                    text_value(description.as_ref()),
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
fn add_context(reading: &mut ReadState, representation: usize, context: &Parameter) -> Option<Ref> {
    let mut id_and_kind = Vec::new();
    if let Some(context) = reading.target(context) {
        reading.absorb(context);
        for (position, _, parameter) in reading.parameters_by_part(context) {
            let is_text = parameter.as_text().is_some();
            let is_list_of_units = matches!(parameter, Parameter::List(_));
            if is_list_of_units || (is_text && id_and_kind.len() < 2) {
                reading.unread.read_parameter(context, position);
                id_and_kind.extend(Some(parameter).filter(|_| is_text));
            }
        }
    }
    id_and_kind.resize(2, Parameter::text(""));
    reading.add_filled(representation, Kind::RepresentationContext, id_and_kind)
}

fn text_value(parameter: Option<&Parameter>) -> Value {
    match parameter.and_then(Parameter::as_text) {
        Some(text) => Value::Text(text.into()),
        None => Value::Absent,
    }
}
