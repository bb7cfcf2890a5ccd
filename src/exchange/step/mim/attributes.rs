//! Reads the attributes that MIM stores in separate instances, such as an `id_attribute` that gives an action its id.

use foldhash::HashMap;

use crate::exchange::step::parameters::Parameters;
use crate::exchange::step::reading::ReadState;
use crate::language::tr;
use crate::part21::Parameter;

/// Maps an instance to the separate instances that give its id, description and name. An attribute instance that no
/// reader asks for is reported as left out.
#[derive(Default)]
pub struct ExternalAttributes {
    ids: HashMap<usize, usize>,
    descriptions: HashMap<usize, usize>,
    /// These are name attributes and role associations.
    names: HashMap<usize, usize>,
}

impl ExternalAttributes {
    pub fn read(reading: &mut ReadState) -> Self {
        let mut attributes = Self::default();
        let entities =
            ["id_attribute", "description_attribute", "name_attribute", "role_association"];
        for instance in reading.instances_of(&entities) {
            let Some(parameters) = reading.parameters(instance) else { continue };
            let by_item = match reading.entity(instance) {
                "id_attribute" => &mut attributes.ids,
                "description_attribute" => &mut attributes.descriptions,
                _ => &mut attributes.names,
            };
            if let Some(item) = parameters.all().last().and_then(|item| reading.target(item)) {
                by_item.insert(item, instance);
            }
        }
        attributes
    }

    pub fn id<'a>(&self, reading: &mut ReadState<'a>, of: usize) -> Option<Parameter<'a>> {
        take_value(reading, *self.ids.get(&of)?)
    }

    pub fn description<'a>(&self, reading: &mut ReadState<'a>, of: usize) -> Option<Parameter<'a>> {
        take_value(reading, *self.descriptions.get(&of)?)
    }

    pub fn name<'a>(&self, reading: &mut ReadState<'a>, of: usize) -> Option<Parameter<'a>> {
        take_value(reading, *self.names.get(&of)?)
    }
}

fn take_value<'a>(reading: &mut ReadState<'a>, attribute: usize) -> Option<Parameter<'a>> {
    let value = reading.unchecked_parameters(attribute).into_values().into_iter().next()?;
    reading.absorb(attribute);
    if reading.entity(attribute) == "role_association" {
        return Some(role_name(reading, attribute, &value));
    }
    Some(value)
}

/// The parameters of the role, or of the resource type, that a parameter refers to. The role's id and description are
/// marked as read if they only repeat its name.
fn role<'a>(reading: &mut ReadState<'a>, role: &Parameter) -> Option<Parameters<'a>> {
    let role = reading.target(role)?;
    if !matches!(reading.entity(role), "role" | "described_role" | "location_role") {
        return None;
    }
    let parameters = reading.parameters(role)?;
    reading.absorb(role);
    let name = [parameters["name"].as_text().unwrap_or_default()];
    parameters.accept_words("description", &name);
    parameters.accept_words("id", &name);
    parameters.accept_counter("id");
    Some(parameters)
}

/// The name of the role that a parameter of `instance` refers to. If the parameter does not refer to a role, reports an
/// error and returns an empty name.
pub fn role_name<'a>(
    reading: &mut ReadState<'a>,
    instance: usize,
    parameter: &Parameter,
) -> Parameter<'a> {
    if let Some(mut role) = role(reading, parameter) {
        return role.take("name");
    }
    // A dangling reference has been reported already.
    if !matches!(parameter, Parameter::Ref(_)) || reading.target(parameter).is_some() {
        reading.fail(instance, tr!("its role or kind should be a reference to one"));
    }
    Parameter::text("")
}

/// Returns the name of a role that is not stored. The name is reported as left out unless it is one of `words`.
pub fn fixed_role(
    reading: &mut ReadState,
    parameter: &Parameter,
    words: &[&str],
) -> Option<String> {
    let role = role(reading, parameter)?;
    role.accept_words("name", words);
    role["name"].as_text().map(str::to_owned)
}

/// Some strings are optional in the ARM and mandatory in MIM, where an empty one means absent.
pub fn absent_if_empty(parameter: Parameter) -> Parameter {
    if parameter.as_text() == Some("") { Parameter::Absent } else { parameter }
}
