//! Units, both ways. The ARM has a name and a flag; MIM has SI units, conversions from them, and units
//! that depend on context.

use std::io::Write;

use super::write::{Mim, reference, text};
use crate::error::Result;
use crate::exchange::step::arm::number;
use crate::exchange::step::reading::{Fate, Reading};
use crate::model::arm::{Kind, Unit};
use crate::model::entity::{Id, Measure, Ref, Value};
use crate::part21::Parameter::{self, Absent, Derived, Enumeration, List, Real};

/// The role of the classes that say what MIM's own entities cannot.
pub const UNIT_KIND: &str = "unit kind";
const SI_UNIT: &str = "SI unit";
const OTHER_UNIT: &str = "other unit";

/// For each subtype: its entity, its measure, and the exponents of length, mass and time.
const DIMENSIONS: [(Kind, &str, &str, [f64; 3]); 3] = [
    (Kind::LengthUnit, "length_unit", "length_measure", [1.0, 0.0, 0.0]),
    (Kind::MassUnit, "mass_unit", "mass_measure", [0.0, 1.0, 0.0]),
    (Kind::TimeUnit, "time_unit", "time_measure", [0.0, 0.0, 1.0]),
];

const SECONDS: [(&str, f64); 4] =
    [("minute", 60.0), ("hour", 3600.0), ("day", 86_400.0), ("week", 604_800.0)];

impl<W: Write> Mim<'_, W> {
    pub fn unit(&mut self, unit: Ref, values: &[Value], subtype: Option<Kind>) -> Result<()> {
        let (name, is_si) =
            (values[0].text().unwrap_or_default(), values[1] == Value::Boolean(true));
        let dimension = DIMENSIONS.iter().find(|(kind, ..)| Some(*kind) == subtype);
        let seconds = SECONDS
            .iter()
            .find(|(known, _)| *known == name)
            .filter(|_| subtype == Some(Kind::TimeUnit));
        let mut classes = Vec::from_iter(is_si.then_some(SI_UNIT));
        let mut parts = match (name, subtype, is_si, seconds) {
            ("metre", Some(Kind::LengthUnit), true, _)
            | ("second", Some(Kind::TimeUnit), true, _) => {
                classes.clear();
                si_parts(Absent, name)
            }
            ("kilogram", Some(Kind::MassUnit), true, _) => {
                classes.clear();
                si_parts(Enumeration("kilo"), "gram")
            }
            (.., Some(&(_, seconds))) => {
                let second = self.base_unit("second", "time_unit")?;
                let factor = self.add(
                    "time_measure_with_unit",
                    &[Parameter::Typed("time_measure", Box::new(Real(seconds))), second],
                )?;
                vec![
                    ("conversion_based_unit", vec![text(name), factor]),
                    self.named([0.0, 0.0, 1.0])?,
                ]
            }
            ("litre", None, ..) => {
                let metre = self.base_unit("metre", "length_unit")?;
                let cubed = self.add("derived_unit_element", &[metre, Real(3.0)])?;
                let cubic_metre = self.add("derived_unit", &[List(vec![cubed])])?;
                let factor = self.add(
                    "measure_with_unit",
                    &[Parameter::Typed("volume_measure", Box::new(Real(0.001))), cubic_metre],
                )?;
                vec![
                    ("conversion_based_unit", vec![text(name), factor]),
                    self.named([3.0, 0.0, 0.0])?,
                    ("volume_unit", vec![]),
                ]
            }
            _ => {
                classes.extend(subtype.is_none().then_some(OTHER_UNIT));
                vec![
                    ("context_dependent_unit", vec![text(name)]),
                    self.named(dimension.map_or([0.0; 3], |it| it.3))?,
                ]
            }
        };
        parts.extend(dimension.map(|(_, entity, ..)| (*entity, vec![])));
        match &parts[..] {
            [(entity @ "context_dependent_unit", own), (_, named)] => {
                self.writer.instance(number(unit), entity, &[&named[..], own].concat())?
            }
            _ => self.writer.complex(number(unit), parts)?,
        }
        for class in classes {
            let (class, role) = (
                self.once("class", &[text(class), text(UNIT_KIND)])?,
                self.once("classification_role", &[text(UNIT_KIND), Absent])?,
            );
            self.add(
                "applied_classification_assignment",
                &[class, role, List(vec![reference(unit)])],
            )?;
        }
        Ok(())
    }

    fn named(
        &mut self,
        [length, mass, time]: [f64; 3],
    ) -> Result<(&'static str, Vec<Parameter<'static>>)> {
        Ok((
            "named_unit",
            vec![self.once(
                "dimensional_exponents",
                &[length, mass, time, 0.0, 0.0, 0.0, 0.0].map(Real),
            )?],
        ))
    }

    fn base_unit(&mut self, name: &str, entity: &'static str) -> Result<Parameter<'static>> {
        let number = self.fresh();
        self.writer.complex(number, [si_parts(Absent, name), vec![(entity, vec![])]].concat())?;
        Ok(Parameter::Ref(number))
    }

    /// A value, in the type that goes with its unit.
    pub fn measure(&self, unit: Id<Unit>, Measure(value): Measure) -> Result<Parameter<'static>> {
        let subtype = self.db.subtype(unit.into())?.map(|part| part.kind);
        let measure = match DIMENSIONS.iter().find(|(kind, ..)| Some(*kind) == subtype) {
            Some((_, _, measure, _)) => measure,
            None if subtype.is_some() => "count_measure",
            None if self.db.get(unit)?.name == "litre" => "volume_measure",
            None => "numeric_measure",
        };
        Ok(Parameter::Typed(measure, Box::new(Real(value))))
    }
}

fn si_parts<'p>(prefix: Parameter<'p>, name: &'p str) -> Vec<(&'static str, Vec<Parameter<'p>>)> {
    vec![("named_unit", vec![Derived]), ("si_unit", vec![prefix, Enumeration(name)])]
}

/// Reads every unit, but for those that only serve to define others. `classes` are those in the role
/// [`UNIT_KIND`], by the instance they are on; `names` those given by name attributes.
pub fn read(
    reading: &mut Reading,
    classes: impl Fn(usize) -> Vec<String>,
    names: impl Fn(usize) -> Option<String>,
    used: &std::collections::HashSet<usize>,
) {
    let (mut bases, mut pending) = (std::collections::HashSet::new(), Vec::new());
    let units = reading.all(&["named_unit", "derived_unit"]);
    for &unit in &units {
        pending.extend(
            reading
                .document
                .parts(unit)
                .iter()
                .flat_map(|(_, parameters)| parameters)
                .flat_map(|it| reading.targets(it)),
        );
    }
    while let Some(instance) = pending.pop() {
        if bases.insert(instance)
            && matches!(reading.name(instance), "measure_with_unit" | "derived_unit_element")
        {
            reading.fates[instance] = Fate::Absorbed;
            pending.extend(reading.written(instance).iter().flat_map(|it| reading.targets(it)));
        }
    }
    for unit in units {
        if bases.contains(&unit) && !used.contains(&unit) {
            reading.fates[unit] = Fate::Absorbed;
            continue;
        }
        let parts = reading.document.parts(unit);
        let has = |entity: &str| parts.iter().any(|(name, _)| name.eq_ignore_ascii_case(entity));
        let parameters = || parts.iter().flat_map(|(_, parameters)| parameters);
        let si_name: String = parameters()
            .filter_map(
                |it| if let Enumeration(word) = it { Some(word.to_lowercase()) } else { None },
            )
            .collect();
        let name = parameters()
            .find_map(Parameter::as_text)
            .map(str::to_owned)
            .or(Some(si_name).filter(|name| !name.is_empty()));
        let Some(name) = name.or_else(|| names(unit)) else { continue };
        let classes = classes(unit);
        let is_count =
            has("context_dependent_unit") && !classes.iter().any(|class| class == OTHER_UNIT);
        let dimension =
            DIMENSIONS.iter().find(|(_, entity, ..)| has(entity)).map(|(kind, ..)| *kind);
        reading.declare(
            unit,
            dimension.or(is_count.then_some(Kind::ContextDependentUnit)).unwrap_or(Kind::Unit),
        );
        let is_si = has("si_unit") || classes.iter().any(|class| class == SI_UNIT);
        reading.fill(
            unit,
            vec![Parameter::Text(name.into()), Enumeration(if is_si { "T" } else { "F" })],
        );
    }
}
