//! Writes the store as ARM edition 2. An instance keeps its number, so nothing need be remembered.

use std::io::Write;

use super::SCHEMA;
use crate::error::Result;
use crate::exchange::Progress;
use crate::model::arm::Kind;
use crate::model::date::{Moment, Time};
use crate::model::entity::{Shape, Value};
use crate::part21::{Header, Parameter, Writer};
use crate::store::{Db, Selection};

pub fn write(
    db: &Db,
    selection: &Selection,
    now: Time,
    out: impl Write,
    progress: &Progress,
) -> Result<()> {
    let header = Header {
        description: "Work requests and their plans, as AP239 ARM edition 2",
        name: "work requests",
        time_stamp: &Moment::Time(now).to_string(),
        system: concat!("wrenchdesk ", env!("CARGO_PKG_VERSION")),
        schema: SCHEMA,
    };
    let mut writer = Writer::start(out, &header)?;
    let total = db.size(selection)?;
    for &kind in Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind) {
        if let Some(title) = section(kind) {
            writer.comment(title)?;
        }
        db.each_selected(selection, kind, |instance, values| {
            let part = db
                .subtype(instance)?
                .map(|part| db.values(part).map(|more| (part.kind, more)))
                .transpose()?;
            let mut written: Vec<_> = parameters(kind, &values).collect();
            written.extend(part.iter().flat_map(|(kind, values)| parameters(*kind, values)));
            let entity = part.as_ref().map_or(kind, |(kind, _)| *kind).definition().name;
            writer.instance(instance.instance.0.unsigned_abs(), entity, &written)?;
            progress.advance(1, total)
        })?;
    }
    Ok(writer.finish()?)
}

fn section(first: Kind) -> Option<&'static str> {
    Some(match first {
        Kind::Organization => "Registers",
        Kind::ValueWithUnit => "Quantities, dates and times",
        Kind::WorkRequest => "Work requests and work orders",
        Kind::Activity => "Activities",
        Kind::RequiredResource => "Required resources",
        Kind::LocationAssignment => "Assignments of places, classes, dates and people",
        _ => return None,
    })
}

fn parameters(kind: Kind, values: &[Value]) -> impl Iterator<Item = Parameter<'_>> {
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
        Value::Text(text) => Parameter::Text(text),
        Value::Integer(number) => Parameter::Integer(*number),
        Value::Real(number) if shape == Shape::Measure => {
            Parameter::Typed("any_number_value", Box::new(Parameter::Real(*number)))
        }
        Value::Real(number) => Parameter::Real(*number),
        Value::Boolean(truth) => Parameter::Enumeration(if *truth { "t" } else { "f" }),
        Value::Ref(target) => Parameter::Ref(target.instance.0.unsigned_abs()),
        Value::List(members) => {
            Parameter::List(members.iter().map(|member| parameter(shape, member)).collect())
        }
    }
}
