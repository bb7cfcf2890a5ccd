//! Reads units from MIM.

use std::collections::HashMap;

use itertools::Itertools;

use super::attributes::ExternalAttributes;
use super::units::{COUNTING_UNIT, CUBIC_METRES_IN_LITRE, DIMENSIONS, LITRE, OTHER_UNIT, SI_UNIT};
use crate::exchange::step::reading::{InstanceUse, ReadState};
use crate::model::arm::Kind;
use crate::part21::Parameter::{self, Enumeration};

/// Reads every unit that has a name. `classes` are the names of each unit's classes in the role "unit kind".
pub fn read(
    reading: &mut ReadState,
    classes: &HashMap<usize, Vec<String>>,
    external: &ExternalAttributes,
) {
    let mut factors = Vec::new();
    for unit in reading.instances_of(&["named_unit", "derived_unit"]) {
        if let Some(name) = unit_name(reading, unit, external) {
            factors.extend(factor_of(reading, unit).map(|factor| (unit, name == LITRE, factor)));
            read_unit(reading, unit, name, classes.get(&unit).map_or(&[], Vec::as_slice));
        }
    }
    for (unit, is_litre, factor) in factors {
        read_factor(reading, unit, is_litre, factor);
    }
}

/// The name of a unit: its own string, or else its SI prefix and SI name, or else its name attribute.
fn unit_name(
    reading: &mut ReadState,
    unit: usize,
    external: &ExternalAttributes,
) -> Option<String> {
    let mut name = None;
    for (position, _, parameter) in reading.parameters_by_part(unit) {
        match &parameter {
            Parameter::Text(text) => name = Some(text.to_string()),
            Enumeration(word) => *name.get_or_insert_default() += &word.to_lowercase(),
            // The dimensional exponents count as read, because the unit's subtype keeps what the unit measures.
            _ if reading.target_of_entity(&parameter, "context").is_some() => {}
            _ => continue,
        }
        reading.unread.read_parameter(unit, position);
    }
    name.or_else(|| Some(external.name(reading, unit)?.as_text()?.to_owned()))
}

fn read_unit(reading: &mut ReadState, unit: usize, name: String, classes: &[String]) {
    let parts = reading.document.parts(unit);
    let has_part = |entity: &str| parts.iter().any(|(part, _)| part.eq_ignore_ascii_case(entity));
    let has_class = |wanted: &str| classes.iter().any(|class| class == wanted);
    let dimension = DIMENSIONS.iter().find(|dimension| {
        has_part(dimension.unit_entity)
            || (has_part("si_unit") && name.ends_with(dimension.si_name))
    });
    let is_counting = has_part("context_dependent_unit") && !has_class(OTHER_UNIT);
    let kind = match dimension {
        Some(dimension) => dimension.kind,
        None if is_counting || has_class(COUNTING_UNIT) => Kind::ContextDependentUnit,
        None => Kind::Unit,
    };
    if name == LITRE {
        reading.unread.read_subtype(unit);
    }
    let is_si = has_part("si_unit") || has_class(SI_UNIT);
    reading.declare(unit, kind);
    reading
        .fill(unit, vec![Parameter::Text(name.into()), Enumeration(if is_si { "T" } else { "F" })]);
}

/// The `measure_with_unit` instance that is the conversion factor of a unit.
fn factor_of(reading: &ReadState, unit: usize) -> Option<usize> {
    for (position, _, parameter) in reading.parameters_by_part(unit) {
        if let Some(factor) = reading.target_of_entity(&parameter, "measure_with_unit") {
            reading.unread.read_parameter(unit, position);
            return Some(factor);
        }
    }
    None
}

/// Reads the conversion factor of a unit. A factor whose own unit has no name is left out. The litre's factor in cubic
/// metres is not reported as left out, because the program already knows it.
fn read_factor(reading: &mut ReadState, unit: usize, is_litre: bool, factor: usize) {
    let Some(mut parameters) = reading.parameters(factor) else { return };
    let Some(in_unit) = reading.target(&parameters["unit_component"]) else { return };
    if reading.is_node_of(in_unit, Kind::Unit) {
        if reading.node(factor).is_none() {
            reading.declare(factor, Kind::ValueWithUnit);
            reading.fill(factor, parameters.take_all(&["unit_component", "value_component"]));
        }
        let link = vec![reading.reference_to(unit), reading.reference_to(factor)];
        reading.add_filled(unit, Kind::UnitFactor, link);
    } else if is_litre
        && let Parameter::Typed(_, amount) = &parameters["value_component"]
        && **amount == Parameter::Real(CUBIC_METRES_IN_LITRE)
    {
        absorb_cubic_metre(reading, factor, in_unit);
    }
}

fn absorb_cubic_metre(reading: &mut ReadState, factor: usize, derived_unit: usize) {
    reading.absorb_whole(factor);
    if reading.entity(derived_unit) != "derived_unit" {
        return;
    }
    reading.absorb_whole(derived_unit);
    for element in reading.targets(&reading.unchecked_parameters(derived_unit)["elements"]) {
        if reading.entity(element) != "derived_unit_element" {
            continue;
        }
        reading.absorb_whole(element);
        let metre = reading.target(&reading.unchecked_parameters(element)["unit"]);
        if let Some(InstanceUse::Node(node)) = metre.map(|metre| reading.instance_uses[metre]) {
            reading.defining_units.push(node as usize);
        }
    }
}

/// Finds the unit of a context that fits a value. For example, LENGTH_MEASURE(2500.) gets the context's unit of length.
/// Returns None unless exactly one unit fits.
pub fn unit_of_measure(reading: &ReadState, value: &Parameter, units: &[usize]) -> Option<usize> {
    let wanted = match value {
        Parameter::Typed(measure, _) => measured_by_type(measure),
        _ => None,
    };
    if let (None, &[only]) = (&wanted, units) {
        return Some(only);
    }
    let measuring = |what: &Option<String>| {
        units.iter().copied().filter(|&unit| measured_by_unit(reading, unit) == *what).collect_vec()
    };
    let mut fitting = measuring(&wanted);
    if fitting.is_empty() {
        fitting = measuring(&None);
    }
    fitting.into_iter().exactly_one().ok()
}

/// The quantity that a measure type measures, such as "length". None for a count or a plain number.
fn measured_by_type(measure: &str) -> Option<String> {
    let measure = measure.to_lowercase();
    let what = measure.trim_start_matches("positive_").strip_suffix("_measure")?;
    let is_bare = ["count", "numeric", "context_dependent"].contains(&what);
    (!is_bare).then(|| what.to_owned())
}

/// The quantity that a unit measures, such as "length". None if the file does not say.
fn measured_by_unit(reading: &ReadState, unit: usize) -> Option<String> {
    const MANNERS: [&str; 5] = ["named", "si", "conversion_based", "context_dependent", "derived"];
    for (part, parameters) in reading.document.parts(unit) {
        let part = part.to_lowercase();
        if let Some(what) = part.strip_suffix("_unit").filter(|what| !MANNERS.contains(what)) {
            return Some(what.to_owned());
        }
        if let Some(Enumeration(name)) = parameters.last()
            && let Some(base) = DIMENSIONS.iter().find(|it| it.si_name.eq_ignore_ascii_case(name))
        {
            return measured_by_type(base.measure_type);
        }
    }
    None
}
