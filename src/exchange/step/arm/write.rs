//! Writes the store as ARM edition 2. An instance keeps its number, so nothing need be remembered.

use std::io::Write;

use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Shape, Value};
use crate::part21::{Parameter, Writer};
use crate::store::{Db, Selection};
use crate::support::progress::Progress;

pub fn write(
    db: &Db,
    selection: &Selection,
    writer: &mut Writer<impl Write>,
    progress: &Progress,
) -> Result<()> {
    each_instance(db, selection, progress, |instance, values, part| {
        let mut written: Vec<_> = parameters(instance.kind, values).collect();
        written.extend(part.iter().flat_map(|&(kind, values)| parameters(kind, values)));
        let entity = part.map_or(instance.kind, |(kind, _)| kind).definition().name;
        Ok(writer.instance(number(instance), entity, &written)?)
    })
}

/// Visits what is to be exchanged, an entity at a time, each instance with its part as a subtype.
pub fn each_instance(
    db: &Db,
    selection: &Selection,
    progress: &Progress,
    mut visit: impl FnMut(Ref, &[Value], Option<(Kind, &[Value])>) -> Result<()>,
) -> Result<()> {
    let total = db.size(selection)?;
    for &kind in Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind) {
        db.each_selected(selection, kind, |instance, values, part| {
            visit(instance, &values, part.as_ref().map(|(kind, values)| (*kind, &values[..])))?;
            progress.advance(1, total)
        })?;
    }
    Ok(())
}

pub fn number(instance: Ref) -> u64 {
    instance.instance.0.unsigned_abs()
}

pub fn parameters(kind: Kind, values: &[Value]) -> impl Iterator<Item = Parameter<'_>> {
    kind.definition()
        .attributes
        .iter()
        .zip(values)
        .map(|(attribute, value)| parameter(attribute.shape, value))
}

fn parameter(shape: Shape, value: &Value) -> Parameter<'_> {
    match value {
        Value::Absent => Parameter::Absent,
        Value::Text(word) if shape == Shape::Enumeration => Parameter::Enumeration(word),
        Value::Text(text) => Parameter::text(text),
        Value::Integer(number) => Parameter::Integer(*number),
        Value::Real(number) if shape == Shape::Measure => {
            Parameter::Typed("any_number_value", Box::new(Parameter::Real(*number)))
        }
        Value::Real(number) => Parameter::Real(*number),
        Value::Boolean(truth) => Parameter::Enumeration(if *truth { "t" } else { "f" }),
        Value::Ref(target) => Parameter::Ref(number(*target)),
        Value::List(members) => {
            Parameter::List(members.iter().map(|member| parameter(shape, member)).collect())
        }
    }
}
