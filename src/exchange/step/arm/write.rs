//! Writes the store as ARM edition 2. Each instance keeps its number from the store, so no table of numbers is needed.

use std::io::Write;

use crate::error::Result;
use crate::exchange::step::stored::{StoredInstance, factor_of, number};
use crate::exchange::step::time_units::SECONDS_IN_HOUR;
use crate::exchange::step::writing::StepOutput;
use crate::model::arm::{Kind, ProductVersion, Representation, Unit};
use crate::model::quantity::{DAY, SECOND, hours_in};
use crate::part21::Parameter;

pub fn instance(out: &mut StepOutput<impl Write>, instance: StoredInstance) -> Result<()> {
    let mut entity = instance.subtype().unwrap_or(instance.id.kind).definition().name;
    let mut parameters = instance.parameters();
    match instance.id.kind {
        Kind::Unit => {
            if let Some(factor) = factor(out, instance)? {
                return conversion_based_unit(out, instance, factor);
            }
        }
        Kind::UnitFactor => return Ok(()),
        Kind::ProductVersion => {
            let product = instance.target(ProductVersion::of_product);
            let is_part = product.is_some_and(|product| product.kind == Kind::Part);
            entity = if is_part { "part_version" } else { "product_as_realized" };
        }
        // The attribute is optional, but a rule of the schema demands it.
        Kind::Representation if parameters[Representation::name.index] == Parameter::Absent => {
            parameters[Representation::name.index] = Parameter::text("");
        }
        _ => {}
    }
    Ok(out.writer.instance(number(instance.id), entity, &parameters)?)
}

/// Returns a reference to the unit's conversion factor. A factor is always written for "day", which here means a
/// working day. Without the factor, a partner would assume 24 hours.
fn factor(
    out: &mut StepOutput<impl Write>,
    unit: StoredInstance,
) -> Result<Option<Parameter<'static>>> {
    if let Some(stored) = factor_of(out.db, unit.id)? {
        return Ok(Some(Parameter::Ref(number(stored.into()))));
    }
    let name = unit.value(Unit::name).text().unwrap_or_default();
    let Some(hours) = hours_in(name).filter(|_| name == DAY) else { return Ok(None) };
    let second = out.add("time_unit", &[Parameter::text(SECOND), Parameter::Enumeration("t")])?;
    let seconds = Box::new(Parameter::Real(hours * SECONDS_IN_HOUR));
    out.add("value_with_unit", &[second, Parameter::Typed("any_number_value", seconds)]).map(Some)
}

fn conversion_based_unit(
    out: &mut StepOutput<impl Write>,
    unit: StoredInstance,
    factor: Parameter,
) -> Result<()> {
    const ENTITY: &str = "conversion_based_unit";
    let mut parameters = unit.parameters();
    let Some(subtype) = unit.subtype() else {
        parameters.push(factor);
        return Ok(out.writer.instance(number(unit.id), ENTITY, &parameters)?);
    };
    let parts =
        vec![(ENTITY, vec![factor]), (subtype.definition().name, vec![]), ("unit", parameters)];
    Ok(out.writer.complex(number(unit.id), parts)?)
}
