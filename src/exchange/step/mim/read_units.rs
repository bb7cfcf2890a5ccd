//! Reads units from MIM.

use std::collections::{HashMap, HashSet};

use super::attributes::ExternalAttributes;
use super::units::{DIMENSIONS, OTHER_UNIT, SI_UNIT};
use crate::exchange::step::reading::Reading;
use crate::model::arm::Kind;
use crate::part21::Parameter::{self, Enumeration};

/// Reads every unit, except those that only serve to define another. `used` are the units that
/// quantities are in, and `classes` the names of each unit's classes in the role "unit kind".
pub fn read(
    reading: &mut Reading,
    used: &HashSet<usize>,
    classes: &HashMap<usize, Vec<String>>,
    external: &ExternalAttributes,
) {
    let units = reading.instances_of(&["named_unit", "derived_unit"]);
    let in_definitions = absorb_definitions(reading, &units);
    for unit in units {
        if in_definitions.contains(&unit) && !used.contains(&unit) {
            reading.absorb(unit);
        } else if let Some(name) = unit_name(reading, unit, external) {
            read_unit(reading, unit, name, classes.get(&unit).map_or(&[], Vec::as_slice));
        }
    }
}

/// Absorbs the conversion factors and the elements by which units are defined. Returns every
/// instance that a definition refers to.
fn absorb_definitions(reading: &mut Reading, units: &[usize]) -> HashSet<usize> {
    let mut pending = Vec::new();
    for &unit in units {
        for parameter in reading.document.parameters_of_all_parts(unit) {
            pending.extend(reading.targets(&parameter));
        }
    }
    let mut reached = HashSet::new();
    while let Some(instance) = pending.pop() {
        if reached.insert(instance)
            && matches!(reading.entity(instance), "measure_with_unit" | "derived_unit_element")
        {
            reading.absorb(instance);
            for parameter in reading.unchecked_parameters(instance).values {
                pending.extend(reading.targets(&parameter));
            }
        }
    }
    reached
}

/// A unit is named by its own string, or else by its SI prefix and name, or else by a name attribute.
fn unit_name(reading: &Reading, unit: usize, external: &ExternalAttributes) -> Option<String> {
    let mut si_name = String::new();
    for parameter in reading.document.parameters_of_all_parts(unit) {
        match parameter {
            Parameter::Text(name) => return Some(name.into_owned()),
            Enumeration(word) => si_name += &word.to_lowercase(),
            _ => {}
        }
    }
    if !si_name.is_empty() {
        return Some(si_name);
    }
    Some(external.names.get(&unit)?.as_text()?.to_owned())
}

fn read_unit(reading: &mut Reading, unit: usize, name: String, classes: &[String]) {
    let parts = reading.document.parts(unit);
    let has_part = |entity: &str| parts.iter().any(|(part, _)| part.eq_ignore_ascii_case(entity));
    let has_class = |wanted: &str| classes.iter().any(|class| class == wanted);
    let dimension = DIMENSIONS.iter().find(|dimension| has_part(dimension.unit_entity));
    let kind = if let Some(dimension) = dimension {
        dimension.kind
    } else if has_part("context_dependent_unit") && !has_class(OTHER_UNIT) {
        Kind::ContextDependentUnit
    } else {
        Kind::Unit
    };
    let is_si = has_part("si_unit") || has_class(SI_UNIT);
    reading.declare(unit, kind);
    reading
        .fill(unit, vec![Parameter::Text(name.into()), Enumeration(if is_si { "T" } else { "F" })]);
}
