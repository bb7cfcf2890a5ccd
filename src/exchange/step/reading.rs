//! What the readers of both schemas share: they say which instance is which of our entities, and
//! with what parameters; this checks those against the definitions and builds the batch.

use super::catalogue::{Catalogue, Known};
use crate::error::Result;
use crate::exchange::merge::batch::{self, Batch};
use crate::model::arm::Kind;
use crate::model::entity::{Attribute, Ref, Shape, Value};
use crate::model::text::{excerpt, join};
use crate::part21::{Diagnostics, Document, Parameter};
use crate::progress::Progress;

pub struct Reading<'a> {
    pub document: &'a Document,
    catalogue: &'a Catalogue,
    /// For each entity of the document.
    known: Vec<Option<Known>>,
    pub diagnostics: Diagnostics,
    progress: &'a Progress,
    /// The file is of another schema than AP239: only its work, and what that refers to, is taken.
    pub is_guest: bool,
    pub batch: Batch,
    /// For each instance, what became of it.
    pub fates: Vec<Fate>,
    /// For each node, the instance that it came from.
    pub origins: Vec<u32>,
    /// Further nodes that an instance stands for in a set, such as one place assigned to several items.
    pub siblings: std::collections::HashMap<usize, Vec<Ref>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    LeftOut,
    /// It only carries an attribute of another.
    Absorbed,
    /// It is this node, or stands for it.
    Node(u32),
}

impl<'a> Reading<'a> {
    pub fn new(
        document: &'a Document,
        catalogue: &'a Catalogue,
        diagnostics: Diagnostics,
        progress: &'a Progress,
    ) -> Self {
        Self {
            document,
            catalogue,
            known: document.entities.iter().map(|entity| catalogue.identify(entity)).collect(),
            diagnostics,
            progress,
            is_guest: false,
            batch: Batch::default(),
            fates: vec![Fate::LeftOut; document.len()],
            origins: Vec::new(),
            siblings: Default::default(),
        }
    }

    /// The name that an instance is read under; empty if it is not one we read.
    pub fn name(&self, instance: usize) -> &'static str {
        self.document
            .entity(instance)
            .and_then(|entity| self.known[entity])
            .map_or("", |known| known.name)
    }

    /// For each entity of the document, what `choose` makes of the name it is read under.
    pub fn per_entity<T>(&self, choose: impl Fn(&str) -> T) -> Vec<T> {
        self.known.iter().map(|known| choose(known.map_or("", |known| known.name))).collect()
    }

    /// The instances that are read under one of these names.
    pub fn all(&self, names: &[&str]) -> Vec<usize> {
        let is_wanted = self.per_entity(|name| names.contains(&name));
        if !is_wanted.contains(&true) {
            return Vec::new();
        }
        (0..self.document.len())
            .filter(|&instance| {
                self.document.entity(instance).is_some_and(|entity| is_wanted[entity])
            })
            .collect()
    }

    /// Counts one instance as done, and fails if the work has been cancelled.
    pub fn advance(&self) -> Result<()> {
        self.progress.advance(1, self.document.len())
    }

    /// The parameters of an instance, however many there are.
    pub fn written(&self, instance: usize) -> Vec<Parameter<'a>> {
        self.document.parameters(instance).unwrap_or_else(|| {
            let known = self.document.entity(instance).and_then(|entity| self.known[entity]);
            let mut parts = self.document.parts(instance);
            let lineage =
                known.map(|known| self.catalogue.lineage(&known)).unwrap_or_default().into_iter();
            let own = lineage.filter_map(|name| {
                Some(std::mem::take(
                    &mut parts.iter_mut().find(|part| part.0.eq_ignore_ascii_case(name))?.1,
                ))
            });
            own.flatten().collect()
        })
    }

    /// The parameters of an instance, if there are as many as its entity has attributes.
    pub fn parameters(&mut self, instance: usize) -> Option<Vec<Parameter<'a>>> {
        self.counted(instance, self.written(instance))
    }

    pub fn counted(
        &mut self,
        instance: usize,
        mut parameters: Vec<Parameter<'a>>,
    ) -> Option<Vec<Parameter<'a>>> {
        let known = self.known[self.document.entity(instance)?]?;
        if parameters.len() < known.attributes
            || (parameters.len() > known.attributes && !known.may_have_more)
        {
            self.fail(
                instance,
                &format!(
                    "has {} attributes, and should have {}",
                    parameters.len(),
                    known.attributes
                ),
            );
            return None;
        }
        parameters.truncate(known.attributes);
        Some(parameters)
    }

    /// In a guest's file only a fault in the work itself is an error: its other entities may rightly differ from ours.
    pub fn fail(&mut self, instance: usize, cause: &str) {
        let (start, number, entity) = (
            self.document.start(instance),
            self.document.number(instance),
            excerpt(&self.document.name(instance)),
        );
        let is_work = || {
            ["work_request", "action_request", "action_directive", "work_order"]
                .iter()
                .any(|word| self.name(instance).contains(word))
        };
        if self.is_guest && !is_work() {
            self.diagnostics.warn(start, format!("{entity} {cause}; it was left out"));
        } else {
            self.diagnostics.fail(start, format!("#{number} {entity}: {cause}"));
        }
    }

    pub fn warn(&mut self, instance: usize, warning: &str) {
        self.diagnostics.warn(
            self.document.start(instance),
            format!("{} {warning}", excerpt(&self.document.name(instance))),
        );
    }

    /// The instance that a parameter refers to.
    pub fn target(&self, parameter: &Parameter) -> Option<usize> {
        if let Parameter::Ref(number) = parameter { self.document.find(*number) } else { None }
    }

    /// The instances that a reference, or a list of them, refers to.
    pub fn targets(&self, parameter: &Parameter) -> Vec<usize> {
        parameter.members().iter().filter_map(|member| self.target(member)).collect()
    }

    /// Makes an instance a node of the batch, to be filled once all others are known.
    pub fn declare(&mut self, instance: usize, kind: Kind) {
        let node = self.add(instance, kind.whole(), Vec::new());
        self.fates[instance] = Fate::Node(self.origins.len() as u32 - 1);
        if let Some(node) = self.batch.node_mut(node) {
            node.is_left_out = true;
            node.subtype = (kind != kind.whole()).then(|| Box::new((kind, Vec::new())));
        }
    }

    /// Adds a node that has no instance of its own.
    pub fn add(&mut self, origin: usize, kind: Kind, values: Vec<Value>) -> Ref {
        self.origins.push(origin as u32);
        self.batch.push(kind, values)
    }

    /// The node that an instance is or stands for.
    pub fn node(&self, instance: usize) -> Option<Ref> {
        let Fate::Node(node) = self.fates[instance] else { return None };
        Some(batch::local(self.batch.nodes[node as usize].kind, node as usize))
    }

    /// Gives a declared instance its attributes, those of a subtype after the rest. Without this, it is left out.
    pub fn fill(&mut self, instance: usize, parameters: Vec<Parameter>) -> Option<Ref> {
        let node = self.node(instance)?;
        let subtype = self.batch.node_mut(node)?.subtype.as_ref().map(|part| part.0);
        let mut parameters = parameters.into_iter();
        let values = self.values(instance, node.kind, &mut parameters);
        let more = subtype.map(|kind| self.values(instance, kind, &mut parameters));
        let filled = self.batch.node_mut(node)?;
        filled.values = values?;
        if let Some((part, more)) = filled.subtype.as_mut().zip(more) {
            part.1 = more?;
        }
        filled.is_left_out = false;
        Some(node)
    }

    /// Makes an attribute of a node refer to another, if there are both.
    pub fn set(&mut self, node: Option<Ref>, attribute: usize, target: Option<Ref>) {
        if let Some((node, target)) = node.and_then(|node| self.batch.node_mut(node)).zip(target) {
            node.values[attribute] = Value::Ref(target);
        }
    }

    /// Adds a node from parameters, on behalf of another instance.
    pub fn add_from(
        &mut self,
        origin: usize,
        kind: Kind,
        parameters: Vec<Parameter>,
    ) -> Option<Ref> {
        let values = self.values(origin, kind, &mut parameters.into_iter())?;
        Some(self.add(origin, kind, values))
    }

    fn values<'p>(
        &mut self,
        instance: usize,
        kind: Kind,
        parameters: &mut impl Iterator<Item = Parameter<'p>>,
    ) -> Option<Vec<Value>> {
        let attributes = kind.definition().attributes;
        let mut values = Vec::with_capacity(attributes.len());
        for (attribute, parameter) in attributes.iter().zip(parameters) {
            match self.value(instance, attribute, parameter) {
                Ok(value) => values.push(value),
                Err(cause) => self.fail(instance, &format!("{} {cause}", attribute.name)),
            }
        }
        (values.len() == attributes.len()).then_some(values)
    }

    /// A reference to something that we do not keep is absent; `finish` deals with what follows from that.
    fn value(
        &mut self,
        instance: usize,
        attribute: &Attribute,
        parameter: Parameter,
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
                    self.warn(
                        instance,
                        &format!("is “{}”, which is no number, and was left out", excerpt(&text)),
                    );
                    Value::Absent
                }
                inner => self.value(instance, attribute, inner)?,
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
                    self.warn(instance, "also names items of kinds that are not kept here");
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
        let subtype = node
            .and_then(batch::index)
            .and_then(|node| self.batch.nodes[node].subtype.as_ref())
            .map(|part| part.0);
        if let Some(fitting) = node
            .into_iter()
            .flat_map(|node| {
                [Some(node.kind), subtype]
                    .into_iter()
                    .flatten()
                    .map(move |kind| Ref { kind, ..node })
            })
            .find(|it| kinds.contains(&it.kind))
        {
            return Ok(Some(fitting));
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
