//! Holds a parameter of a file against the type of our attribute, and makes a value of it.

use super::reading::Reading;
use crate::exchange::merge::batch;
use crate::model::arm::Kind;
use crate::model::entity::{Attribute, Ref, Shape, Value};
use crate::model::text::{excerpt, join};
use crate::part21::Parameter;

impl Reading<'_> {
    /// A reference to something that we do not keep is absent; `finish` deals with what follows from that.
    pub(super) fn value(
        &self,
        attribute: &Attribute,
        parameter: Parameter,
        warn: &mut impl FnMut(String),
    ) -> Result<Value, String> {
        Ok(match (attribute.shape, parameter) {
            (_, Parameter::Absent) if attribute.optional => Value::Absent,
            (Shape::Set { of: [], .. }, Parameter::List(_) | Parameter::Absent) => {
                Value::List(Vec::new())
            }
            (_, Parameter::Absent) => return Err("is mandatory, and is $".into()),
            (Shape::Text, Parameter::Text(text)) => Value::Text(text.into_owned()),
            (Shape::Integer, Parameter::Integer(number)) => Value::Integer(number),
            (Shape::Real | Shape::Measure, Parameter::Real(number)) if number.is_finite() => {
                Value::Real(number)
            }
            (Shape::Real | Shape::Measure, Parameter::Integer(number)) => {
                Value::Real(number as f64)
            }
            (Shape::Measure, Parameter::Typed(_, inner)) => match *inner {
                Parameter::Text(text) => {
                    warn(format!("is “{}”, which is no number, and was left out", excerpt(&text)));
                    Value::Absent
                }
                inner => self.value(attribute, inner, warn)?,
            },
            (Shape::Boolean, Parameter::Enumeration(word @ ("T" | "F" | "t" | "f"))) => {
                Value::Boolean(word.eq_ignore_ascii_case("t"))
            }
            (Shape::Enumeration, Parameter::Enumeration(word)) => Value::Text(word.to_lowercase()),
            (Shape::Texts, Parameter::List(texts)) if texts.is_empty() => Value::Absent,
            (Shape::Texts, Parameter::List(texts))
                if texts.iter().all(|text| text.as_text().is_some()) =>
            {
                Value::List(
                    texts
                        .iter()
                        .filter_map(Parameter::as_text)
                        .map(|text| Value::Text(text.into()))
                        .collect(),
                )
            }
            (Shape::Ref(kinds), parameter @ (Parameter::Ref(_) | Parameter::Other)) => {
                self.reference(kinds, &parameter)?.map_or(Value::Absent, Value::Ref)
            }
            (Shape::Set { may_be_empty: false, .. }, Parameter::List(members))
                if members.is_empty() =>
            {
                return Err("needs at least one member".into());
            }
            (Shape::Set { of, .. }, Parameter::List(members)) => {
                let mut kept = Vec::with_capacity(members.len());
                for member in &members {
                    kept.extend(self.reference(of, member)?.map(Value::Ref));
                    let siblings = self
                        .target(member)
                        .filter(|_| !self.siblings.is_empty())
                        .and_then(|target| self.siblings.get(&target));
                    kept.extend(
                        siblings
                            .into_iter()
                            .flatten()
                            .filter(|node| of.contains(&node.kind))
                            .map(|&node| Value::Ref(node)),
                    );
                }
                if kept.len() < members.len() && !kept.is_empty() {
                    warn("also names items of kinds that are not kept here".into());
                }
                Value::List(kept)
            }
            (shape, parameter) => {
                return Err(format!("should be {}, and is {}", expected(shape), found(&parameter)));
            }
        })
    }

    fn reference(
        &self,
        kinds: &'static [Kind],
        parameter: &Parameter,
    ) -> Result<Option<Ref>, String> {
        if !matches!(parameter, Parameter::Ref(_) | Parameter::Other) {
            return Err(format!("should hold references, and holds {}", found(parameter)));
        }
        // A dangling reference has been reported already, and a link to another file is not followed.
        let Some(target) =
            self.target(parameter).filter(|&target| self.document.entity(target).is_some())
        else {
            return Ok(None);
        };
        let node = self.node(target);
        if let Some((at, node)) = node.and_then(batch::index).zip(node)
            && let Some(kind) =
                [node.kind, self.kinds[at]].into_iter().find(|it| kinds.contains(it))
        {
            return Ok(Some(Ref { kind, ..node }));
        }
        // AP239's SELECTs are longer than ours, so what is merely not in ours may be right.
        let is_wrong = match node {
            _ if OPEN_ENDED.contains(&kinds) => false,
            Some(node) => {
                kinds.len() == 1
                    || is_closed(kinds)
                    || (kinds.iter().all(|kind| kind.is_record()) && is_value(node.kind))
            }
            None => {
                (kinds.len() == 1 || is_closed(kinds))
                    && self.name(target).is_empty()
                    && !self.is_guest
            }
        };
        if is_wrong {
            let (number, entity) =
                (self.document.number(target), excerpt(&self.document.name(target)));
            return Err(format!(
                "should be {}, and #{number} is {entity}",
                expected(Shape::Ref(kinds))
            ));
        }
        Ok(None)
    }
}

/// Where AP239 allows many subtypes or a SELECT, and we keep one entity.
const OPEN_ENDED: [&[Kind]; 4] = [
    &[Kind::NumericalItemWithUnit],
    &[Kind::Representation],
    &[Kind::RepresentationContext],
    &[Kind::ActivityActual],
];

/// Whether we keep every member of the SELECT.
fn is_closed(kinds: &[Kind]) -> bool {
    kinds == [Kind::Organization, Kind::PersonInOrganization]
        || kinds == [Kind::CalendarDate, Kind::DateTime]
}

/// Neither a record nor a fact about one.
pub fn is_value(kind: Kind) -> bool {
    !kind.is_record() && kind.subject().is_none()
}

fn expected(shape: Shape) -> String {
    match shape {
        Shape::Text => "a string".into(),
        Shape::Texts => "a list of strings".into(),
        Shape::Integer => "a whole number".into(),
        Shape::Real | Shape::Measure => "a number".into(),
        Shape::Boolean => ".T. or .F.".into(),
        Shape::Enumeration => "an enumeration".into(),
        Shape::Set { .. } => "a list".into(),
        Shape::Ref(kinds @ ([_] | [_, _])) => {
            let names = kinds.iter().map(|kind| kind.definition().name.replace('_', " "));
            format!("some {}", join(names, " or "))
        }
        Shape::Ref(_) => "a reference to an item".into(),
    }
}

fn found(parameter: &Parameter) -> &'static str {
    match parameter {
        Parameter::Absent => "$",
        Parameter::Derived => "*",
        Parameter::Text(_) => "a string",
        Parameter::Real(number) if !number.is_finite() => "too large",
        Parameter::Integer(_) | Parameter::Real(_) => "a number",
        Parameter::Enumeration(_) => "an enumeration",
        Parameter::Ref(_) => "a reference",
        Parameter::Typed(..) => "a typed value",
        Parameter::List(_) => "a list",
        Parameter::Other => "a binary or a link",
    }
}
