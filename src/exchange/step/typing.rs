//! Checks a parameter of a file against the type of our attribute, and makes a value of it.

use super::reading::{InstanceUse, ReadState};
use super::unread::is_blank;
use crate::exchange::merge::batch;
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::{Attribute, Ref, Shape, Value};
use crate::model::text::{excerpt, join};
use crate::part21::Parameter;

impl ReadState<'_> {
    /// Converts a parameter to a value. A reference to something that we do not keep becomes `Absent`. `prune.rs` later
    /// leaves out the nodes in which such a value is mandatory.
    pub(super) fn value(
        &self,
        attribute: &Attribute,
        parameter: Parameter,
        warn: &mut impl FnMut(String),
    ) -> Result<Value, String> {
        Ok(match (attribute.shape, parameter) {
            (_, Parameter::Absent) if attribute.optional => Value::Absent,
            (Shape::Set { of: [], .. }, parameter @ (Parameter::List(_) | Parameter::Absent)) => {
                if !is_blank(&parameter) {
                    warn(tr!(
                        "has {name}, which are not kept",
                        name = attribute.name.replace('_', " ")
                    ));
                }
                Value::List(Vec::new())
            }
            (_, Parameter::Absent) => return Err(tr!("is mandatory, and is $").into()),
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
                    warn(tr!(
                        "is “{text}”, which is no number, and was left out",
                        text = excerpt(&text)
                    ));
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
                let target = self.reference(kinds, &parameter, warn)?;
                if target.is_none() && attribute.optional {
                    warn(tr!(
                        "has a {name} of a kind that is not kept",
                        name = attribute.name.replace('_', " ")
                    ));
                }
                target.map_or(Value::Absent, Value::Ref)
            }
            (Shape::Set { may_be_empty: false, .. }, Parameter::List(members))
                if members.is_empty() =>
            {
                return Err(tr!("needs at least one member").into());
            }
            (Shape::Set { of, may_be_empty }, Parameter::List(members)) => {
                let kept = self.set_members(of, &members, warn)?;
                let is_absorbed = |member: &&Parameter| {
                    self.target(member)
                        .is_some_and(|it| self.instance_uses[it] == InstanceUse::Absorbed)
                };
                // Do not warn if a mandatory set has lost every member: the whole instance is then reported as left
                // out.
                if kept.len() < members.len()
                    && (may_be_empty || !kept.is_empty())
                    && kept.len() + members.iter().filter(is_absorbed).count() < members.len()
                {
                    warn(tr!("also names items of kinds that are not kept here").into());
                }
                Value::List(kept)
            }
            (shape, parameter) => {
                return Err(tr!(
                    "should be {shape}, and is {parameter}",
                    shape = expected(shape),
                    parameter = found(&parameter)
                ));
            }
        })
    }

    fn set_members(
        &self,
        kinds: &'static [Kind],
        members: &[Parameter],
        warn: &mut impl FnMut(String),
    ) -> Result<Vec<Value>, String> {
        let mut kept = Vec::with_capacity(members.len());
        for member in members {
            if let Some(node) = self.reference(kinds, member, warn)? {
                kept.push(Value::Ref(node));
            }
            if !self.extra_nodes.is_empty()
                && let Some(target) = self.target(member)
                && let Some(extra_nodes) = self.extra_nodes.get(&target)
            {
                let allowed = extra_nodes.iter().filter(|node| kinds.contains(&node.kind));
                kept.extend(allowed.copied().map(Value::Ref));
            }
        }
        Ok(kept)
    }

    /// The node that a parameter refers to, or None if its target is allowed by AP239 but not kept here.
    fn reference(
        &self,
        kinds: &'static [Kind],
        parameter: &Parameter,
        warn: &mut impl FnMut(String),
    ) -> Result<Option<Ref>, String> {
        if !matches!(parameter, Parameter::Ref(_) | Parameter::Other) {
            return Err(tr!(
                "should hold references, and holds {parameter}",
                parameter = found(parameter)
            ));
        }
        // A dangling reference has been reported already, and a link to another file is not followed.
        let Some(target) =
            self.target(parameter).filter(|&target| self.document.entity(target).is_some())
        else {
            return Ok(None);
        };
        if let Some(node) = self.node(target)
            && let Some(index) = batch::index(node)
            && let Some(kind) =
                [node.kind, self.kinds[index]].into_iter().find(|kind| kinds.contains(kind))
        {
            return Ok(Some(Ref { kind, ..node }));
        }
        if let Some(&product) = self.node(target).and_then(|it| self.products_of_versions.get(&it))
            && kinds.contains(&product.kind)
        {
            warn(
                tr!("names one version, and was taken to mean its part or asset as a whole").into(),
            );
            return Ok(Some(product));
        }
        if self.is_surely_wrong(kinds, target) {
            let number = self.document.number(target);
            let entity = excerpt(&self.document.name(target));
            let expected = expected(Shape::Ref(kinds));
            return Err(tr!(
                "should be {expected}, and #{number} is {entity}",
                expected,
                number,
                entity
            ));
        }
        Ok(None)
    }

    /// Whether a target whose entity is not in `kinds` certainly violates the schema. The SELECT types of AP239 have
    /// more members than ours, so such a target may be valid.
    fn is_surely_wrong(&self, kinds: &'static [Kind], target: usize) -> bool {
        if OPEN_ENDED.contains(&kinds) {
            return false;
        }
        let allows_no_others = kinds.len() == 1 || is_complete_select(kinds);
        match self.node(target) {
            Some(node) => {
                allows_no_others
                    || (kinds.iter().all(|kind| kind.is_record()) && is_value(node.kind))
            }
            None => allows_no_others && self.entity(target).is_empty() && !self.is_other_schema,
        }
    }
}

/// The reference types for which we support one entity, although AP239 allows many subtypes or a SELECT.
const OPEN_ENDED: [&[Kind]; 4] = [
    &[Kind::NumericalItemWithUnit],
    &[Kind::Representation],
    &[Kind::RepresentationContext],
    &[Kind::ActivityActual],
];

/// Whether we keep every member of the SELECT.
fn is_complete_select(kinds: &[Kind]) -> bool {
    kinds == [Kind::Organization, Kind::PersonInOrganization]
        || kinds == [Kind::CalendarDate, Kind::DateTime]
}

/// Whether an entity, such as a date, is neither a record nor a fact about one.
pub fn is_value(kind: Kind) -> bool {
    !kind.is_record() && kind.subject().is_none()
}

fn expected(shape: Shape) -> String {
    match shape {
        Shape::Text => tr!("a string").into(),
        Shape::Texts => tr!("a list of strings").into(),
        Shape::Integer => tr!("a whole number").into(),
        Shape::Real | Shape::Measure => tr!("a number").into(),
        Shape::Boolean => tr!(".T. or .F.").into(),
        Shape::Enumeration => tr!("an enumeration").into(),
        Shape::Set { .. } => tr!("a list").into(),
        Shape::Ref(kinds @ ([_] | [_, _])) => {
            let names = kinds.iter().map(|kind| kind.definition().name.replace('_', " "));
            tr!("some {names}", names = join(names, tr!(" or ")))
        }
        Shape::Ref(_) => tr!("a reference to an item").into(),
    }
}

fn found(parameter: &Parameter) -> &'static str {
    match parameter {
        Parameter::Absent => "$",
        Parameter::Derived => "*",
        Parameter::Text(_) => tr!("a string"),
        Parameter::Real(number) if !number.is_finite() => tr!("too large"),
        Parameter::Integer(_) | Parameter::Real(_) => tr!("a number"),
        Parameter::Enumeration(_) => tr!("an enumeration"),
        Parameter::Ref(_) => tr!("a reference"),
        Parameter::Typed(..) => tr!("a typed value"),
        Parameter::List(_) => tr!("a list"),
        Parameter::Other => tr!("a binary or a link"),
    }
}
