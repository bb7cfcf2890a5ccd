//! Reads the numerical properties of activities and methods, such as their durations.

use std::collections::{HashMap, HashSet};

use super::read::unless_empty;
use crate::exchange::step::reading::{Fate, Reading};
use crate::model::arm::Kind;
use crate::model::entity::Value;
use crate::part21::Parameter::{self, Absent};

/// A number in a representation.
pub struct Number<'a> {
    pub item: usize,
    pub name: Parameter<'a>,
    pub unit: usize,
    pub value: Parameter<'a>,
}

/// The numbers of a representation. One with no unit of its own has that of the context.
pub fn numbers<'a>(reading: &mut Reading<'a>, representation: usize) -> Vec<Number<'a>> {
    let Some(parameters) = reading
        .parameters(representation)
        .filter(|_| reading.name(representation) == "representation")
    else {
        return Vec::new();
    };
    let context = reading
        .target(&parameters[2])
        .filter(|&it| reading.name(it) == "global_unit_assigned_context");
    let units = context.and_then(|context| reading.parameters(context)?.pop());
    let is_number = |&item: &usize| {
        matches!(reading.name(item), "value_representation_item" | "measure_representation_item")
    };
    let number = |item: usize| {
        // The parts of a complex item come in alphabetical order, so each parameter is told by its form.
        let own: Vec<_> = reading
            .document
            .parts(item)
            .into_iter()
            .flat_map(|(_, parameters)| parameters)
            .collect();
        let unit = own.iter().chain(&units).find_map(|it| reading.targets(it).first().copied())?;
        let find = |is_it: fn(&Parameter) -> bool| {
            own.iter().find(|it| is_it(it)).cloned().unwrap_or(Absent)
        };
        let value = find(|it| {
            matches!(it, Parameter::Typed(..) | Parameter::Real(_) | Parameter::Integer(_))
        });
        Some(Number { item, name: find(|it| it.as_text().is_some()), unit, value })
    };
    let numbers: Vec<_> =
        reading.targets(&parameters[1]).into_iter().filter(is_number).filter_map(number).collect();
    for used in numbers
        .iter()
        .map(|number| number.item)
        .chain(context)
        .chain([representation])
        .filter(|_| !numbers.is_empty())
    {
        if reading.fates[used] == Fate::LeftOut {
            reading.fates[used] = Fate::Absorbed;
        }
    }
    numbers
}

/// The representations of properties, each with its numbers.
pub struct Representations<'a>(Vec<(usize, Vec<Number<'a>>)>);

impl<'a> Representations<'a> {
    pub fn declare(reading: &mut Reading<'a>) -> Self {
        let mut found = Vec::new();
        for instance in reading.all(&["action_property_representation"]) {
            let representation = reading.written(instance).get(3).and_then(|it| reading.target(it));
            let Some(representation) = representation
                .filter(|&it| reading.name(it) == "representation" && reading.node(it).is_none())
            else {
                continue;
            };
            found.push((representation, numbers(reading, representation)));
            reading.declare(representation, Kind::Representation);
        }
        Self(found)
    }

    pub fn units(&self) -> HashSet<usize> {
        self.0.iter().flat_map(|(_, numbers)| numbers).map(|number| number.unit).collect()
    }

    /// `ids` and `descriptions` are what attributes outside them say of representations.
    pub fn fill(
        self,
        reading: &mut Reading<'a>,
        ids: &HashMap<usize, Parameter>,
        descriptions: &HashMap<usize, Parameter>,
    ) {
        let text = |said: Option<&Parameter>| {
            said.and_then(Parameter::as_text).map_or(Value::Absent, |text| Value::Text(text.into()))
        };
        for (instance, numbers) in self.0.into_iter().filter(|(_, numbers)| !numbers.is_empty()) {
            let written = reading.written(instance);
            let context = reading
                .target(&written[2])
                .map(|context| reading.document.parts(context))
                .unwrap_or_default();
            let words = context
                .into_iter()
                .flat_map(|(_, parameters)| parameters)
                .filter(|it| it.as_text().is_some());
            let words = words.chain([Parameter::text(""), Parameter::text("")]).take(2).collect();
            let context = reading
                .add_from(instance, Kind::RepresentationContext, words)
                .map_or(Value::Absent, Value::Ref);
            let mut items = Vec::new();
            for Number { item, name, unit, value } in numbers {
                let parameters =
                    vec![unless_empty(name), Parameter::Ref(reading.document.number(unit)), value];
                items.extend(
                    reading.add_from(item, Kind::NumericalItemWithUnit, parameters).map(Value::Ref),
                );
            }
            let name = text(Some(&unless_empty(written[0].clone())));
            if let Some(node) = reading.node(instance).and_then(|node| reading.batch.node_mut(node))
            {
                node.values = vec![
                    text(ids.get(&instance)),
                    name,
                    text(descriptions.get(&instance)),
                    context,
                    Value::List(items),
                ];
                node.is_left_out = false;
            }
        }
    }
}
