//! Writes units as MIM.

use std::io::Write;

use super::units::{
    COUNTING_UNIT, CUBIC_METRES_IN_LITRE, DIMENSIONS, Dimension, LENGTH, LITRE, OTHER_UNIT,
    SI_NAMES, SI_PREFIXES, SI_UNIT, TIME, UNIT_KIND,
};
use super::write::{reference, text};
use crate::error::Result;
use crate::exchange::step::stored::{StoredInstance, factor_of, number};
use crate::exchange::step::time_units::SECONDS_IN_HOUR;
use crate::exchange::step::writing::StepOutput;
use crate::model::arm::{Kind, Unit, ValueWithUnit};
use crate::model::entity::{Id, Measure, Ref, Value};
use crate::model::quantity::{DAY, HOUR, MINUTE, hours_in};
use crate::part21::EntityRecord;
use crate::part21::Parameter::{self, Absent, Derived, Enumeration, List, Real};

impl<W: Write> StepOutput<'_, W> {
    pub fn unit(&mut self, unit: StoredInstance) -> Result<()> {
        let name = unit.value(Unit::name).text().unwrap_or_default();
        let is_si = *unit.value(Unit::si_unit) == Value::Boolean(true);
        let subtype = unit.subtype();
        let factor = factor_of(self.db, unit.id)?;
        if is_si
            && factor.is_none()
            && let Some((prefix, name)) = si_unit(name, subtype)
        {
            return self.si_unit(unit, prefix, name);
        }

        let mut needs_other_class = false;
        if let Some(factor) = factor {
            self.converted_unit(unit, name, factor)?;
        } else if subtype == Some(Kind::TimeUnit)
            && let Some(seconds) = seconds_in(name)
        {
            let parts = self.time_conversion(name, seconds)?;
            self.complex_unit(unit, parts)?;
        } else if subtype.is_none() && name == LITRE {
            let parts = self.litre()?;
            self.complex_unit(unit, parts)?;
        } else {
            self.context_dependent_unit(unit, name)?;
            needs_other_class = subtype.is_none();
        }
        if is_si {
            self.classify_unit(unit.id, SI_UNIT)?;
        }
        if needs_other_class {
            self.classify_unit(unit.id, OTHER_UNIT)?;
        }
        Ok(())
    }

    fn si_unit(&mut self, unit: StoredInstance, prefix: Parameter, name: &str) -> Result<()> {
        if unit.subtype().is_some() {
            return self.complex_unit(unit, si_parts(prefix, name));
        }
        Ok(self.writer.instance(
            number(unit.id),
            "si_unit",
            &[Derived, prefix, Enumeration(name)],
        )?)
    }

    fn converted_unit(
        &mut self,
        unit: StoredInstance,
        name: &str,
        factor: Id<ValueWithUnit>,
    ) -> Result<()> {
        const ENTITY: &str = "conversion_based_unit";
        let ValueWithUnit { unit: in_unit, value_component } = self.db.get(factor)?;
        let measure = self.measure(in_unit, value_component)?;
        let factor = self.add("measure_with_unit", &[measure, reference(in_unit.into())])?;
        let dimension = dimension_of(unit.subtype());
        let exponents = self.exponents(dimension.map_or([0.0; 3], |it| it.exponents))?;
        if dimension.is_some() {
            let parts = vec![(ENTITY, vec![text(name), factor]), ("named_unit", vec![exponents])];
            return self.complex_unit(unit, parts);
        }
        if unit.subtype().is_some() {
            self.classify_unit(unit.id, COUNTING_UNIT)?;
        }
        Ok(self.writer.instance(number(unit.id), ENTITY, &[exponents, text(name), factor])?)
    }

    /// Writes a unit as a complex instance of these parts and of the entity for its dimension.
    fn complex_unit(&mut self, unit: StoredInstance, mut parts: Vec<EntityRecord>) -> Result<()> {
        if let Some(dimension) = dimension_of(unit.subtype()) {
            parts.push((dimension.unit_entity, vec![]));
        }
        Ok(self.writer.complex(number(unit.id), parts)?)
    }

    fn context_dependent_unit(&mut self, unit: StoredInstance, name: &str) -> Result<()> {
        const ENTITY: &str = "context_dependent_unit";
        let Some(dimension) = dimension_of(unit.subtype()) else {
            let exponents = self.exponents([0.0; 3])?;
            return Ok(self.writer.instance(number(unit.id), ENTITY, &[exponents, text(name)])?);
        };
        let exponents = self.exponents(dimension.exponents)?;
        self.complex_unit(unit, vec![(ENTITY, vec![text(name)]), ("named_unit", vec![exponents])])
    }

    fn time_conversion<'p>(
        &mut self,
        name: &'p str,
        seconds: f64,
    ) -> Result<Vec<EntityRecord<'p>>> {
        let second = self.base_unit("second", &TIME)?;
        let factor =
            self.add("time_measure_with_unit", &[typed(TIME.measure_type, seconds), second])?;
        Ok(vec![
            ("conversion_based_unit", vec![text(name), factor]),
            ("named_unit", vec![self.exponents(TIME.exponents)?]),
        ])
    }

    fn litre(&mut self) -> Result<Vec<EntityRecord<'static>>> {
        let metre = self.base_unit("metre", &LENGTH)?;
        let cubed = self.add("derived_unit_element", &[metre, Real(3.0)])?;
        let cubic_metre = self.add("derived_unit", &[List(vec![cubed])])?;
        let factor = self.add(
            "measure_with_unit",
            &[typed("volume_measure", CUBIC_METRES_IN_LITRE), cubic_metre],
        )?;
        Ok(vec![
            ("conversion_based_unit", vec![text(LITRE), factor]),
            ("named_unit", vec![self.exponents([3.0, 0.0, 0.0])?]),
            ("volume_unit", vec![]),
        ])
    }

    fn exponents(&mut self, [length, mass, time]: [f64; 3]) -> Result<Parameter<'static>> {
        self.add_shared(
            "dimensional_exponents",
            &[length, mass, time, 0.0, 0.0, 0.0, 0.0].map(Real),
        )
    }

    /// Writes an SI unit that only serves to define another unit.
    fn base_unit(&mut self, name: &str, dimension: &Dimension) -> Result<Parameter<'static>> {
        let number = self.new_number();
        let mut parts = si_parts(Absent, name);
        parts.push((dimension.unit_entity, vec![]));
        self.writer.complex(number, parts)?;
        Ok(Parameter::Ref(number))
    }

    fn classify_unit(&mut self, unit: Ref, class: &str) -> Result<()> {
        let class = self.add_shared("class", &[text(class), text(UNIT_KIND)])?;
        let role = self.add_shared("classification_role", &[text(UNIT_KIND), Absent])?;
        self.add("applied_classification_assignment", &[class, role, List(vec![reference(unit)])])?;
        Ok(())
    }

    /// Gives a value the type of measure that goes with its unit.
    pub fn measure(&self, unit: Id<Unit>, Measure(value): Measure) -> Result<Parameter<'static>> {
        let subtype = self.db.subtype(unit.into())?.map(|part| part.kind);
        let measure_type = if let Some(dimension) = dimension_of(subtype) {
            dimension.measure_type
        } else if subtype.is_some() {
            "count_measure"
        } else if self.db.get(unit)?.name == LITRE {
            "volume_measure"
        } else {
            "numeric_measure"
        };
        Ok(typed(measure_type, value))
    }
}

pub fn time_measure(Measure(value): Measure) -> Parameter<'static> {
    typed(TIME.measure_type, value)
}

fn dimension_of(subtype: Option<Kind>) -> Option<&'static Dimension> {
    DIMENSIONS.iter().find(|dimension| Some(dimension.kind) == subtype)
}

fn seconds_in(time_unit: &str) -> Option<f64> {
    let hours = hours_in(time_unit).filter(|_| [MINUTE, HOUR, DAY].contains(&time_unit))?;
    Some((hours * SECONDS_IN_HOUR).round())
}

/// The prefix and the name of a unit that MIM can state as an `si_unit`.
fn si_unit(name: &str, subtype: Option<Kind>) -> Option<(Parameter<'static>, &str)> {
    let prefix = SI_PREFIXES.into_iter().find(|prefix| name.starts_with(prefix));
    let name = &name[prefix.map_or(0, str::len)..];
    let measured = DIMENSIONS.iter().find(|dimension| dimension.si_name == name);
    let is_si_unit = SI_NAMES.contains(&name) && measured.map(|it| it.kind) == subtype;
    is_si_unit.then(|| (prefix.map_or(Absent, Enumeration), name))
}

fn si_parts<'p>(prefix: Parameter<'p>, name: &'p str) -> Vec<EntityRecord<'p>> {
    vec![("named_unit", vec![Derived]), ("si_unit", vec![prefix, Enumeration(name)])]
}

fn typed(measure_type: &'static str, value: f64) -> Parameter<'static> {
    Parameter::Typed(measure_type, Box::new(Real(value)))
}
