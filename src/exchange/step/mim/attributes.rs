//! Reads the attributes that MIM keeps in other instances than the one they belong to.

use std::collections::HashMap;

use crate::exchange::step::reading::Reading;
use crate::part21::Parameter;

/// The ids, descriptions and names that separate instances give, by the instance they are given to.
#[derive(Default)]
pub struct ExternalAttributes<'a> {
    pub ids: HashMap<usize, Parameter<'a>>,
    pub descriptions: HashMap<usize, Parameter<'a>>,
    /// These come from name attributes and from role associations.
    pub names: HashMap<usize, Parameter<'a>>,
}

impl<'a> ExternalAttributes<'a> {
    pub fn read(reading: &mut Reading<'a>) -> Self {
        let mut attributes = Self::default();
        let entities =
            ["id_attribute", "description_attribute", "name_attribute", "role_association"];
        for instance in reading.instances_of(&entities) {
            reading.absorb(instance);
            let Some(parameters) = reading.parameters(instance) else { continue };
            let Ok([mut value, item]) = <[Parameter; 2]>::try_from(parameters.values) else {
                continue;
            };
            let by_item = match reading.entity(instance) {
                "id_attribute" => &mut attributes.ids,
                "description_attribute" => &mut attributes.descriptions,
                "role_association" => {
                    value = role_name(reading, instance, &value);
                    &mut attributes.names
                }
                _ => &mut attributes.names,
            };
            if let Some(item) = reading.target(&item) {
                by_item.insert(item, value);
            }
        }
        attributes
    }
}

/// The name of the role, or of the type of resource, that a parameter of `instance` refers to.
/// If it refers to neither, that is reported and the name is empty.
pub fn role_name<'a>(
    reading: &mut Reading<'a>,
    instance: usize,
    role: &Parameter,
) -> Parameter<'a> {
    match reading.target(role) {
        Some(role) if matches!(reading.entity(role), "role" | "location_role") => {
            if let Some(mut parameters) = reading.parameters(role) {
                return parameters.take("name");
            }
        }
        // A dangling reference has been reported already.
        None if matches!(role, Parameter::Ref(_)) => {}
        _ => reading.fail(instance, "its role or kind should be a reference to one"),
    }
    Parameter::text("")
}

/// Some strings are optional in the ARM and mandatory in MIM, where an empty one means absent.
pub fn absent_if_empty(parameter: Parameter) -> Parameter {
    if parameter.as_text() == Some("") { Parameter::Absent } else { parameter }
}
