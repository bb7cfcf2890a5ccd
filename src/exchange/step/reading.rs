//! What the readers of both schemas share: they say which instance is which of our entities, and
//! with what parameters; this checks those against the definitions and builds the batch.

use super::catalogue::{Catalogue, Known};
use crate::error::Result;
use crate::exchange::merge::batch::{self, Batch, Node};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::model::text::excerpt;
use crate::part21::{Diagnostics, Document, Parameter};
use crate::support::parallel;
use crate::support::progress::Progress;

pub struct Reading<'a> {
    pub document: &'a Document,
    catalogue: &'a Catalogue,
    /// For each entity of the document.
    known: Vec<Option<Known>>,
    pub diagnostics: Diagnostics,
    progress: &'a Progress,
    /// The file is of another schema than AP239: only its work, and what that refers to, is taken.
    pub is_guest: bool,
    /// The batch will not be merged, so it need hold only what the rules in `finish` look at.
    pub is_check: bool,
    pub batch: Batch,
    /// For each instance, what became of it.
    pub fates: Vec<Fate>,
    /// For each node, the instance that it came from.
    pub origins: Vec<u32>,
    /// For each node its entity, the subtype if it has one.
    pub kinds: Vec<Kind>,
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
            is_check: false,
            batch: Batch::default(),
            fates: vec![Fate::LeftOut; document.len()],
            origins: Vec::new(),
            kinds: Vec::new(),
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
        let at = self.origins.len() - 1;
        (self.fates[instance], self.kinds[at]) = (Fate::Node(at as u32), kind);
        if let Some(node) = self.batch.node_mut(node) {
            node.is_left_out = true;
            node.subtype = (kind != kind.whole()).then(|| Box::new((kind, Vec::new())));
        }
    }

    /// Adds a node that has no instance of its own.
    pub fn add(&mut self, origin: usize, kind: Kind, values: Vec<Value>) -> Ref {
        self.origins.push(origin as u32);
        self.kinds.push(kind);
        self.batch.push(kind, values)
    }

    /// The node that an instance is or stands for.
    pub fn node(&self, instance: usize) -> Option<Ref> {
        let Fate::Node(node) = self.fates[instance] else { return None };
        Some(batch::local(self.kinds[node as usize].whole(), node as usize))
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

    /// Fills, on every core, each declared node whose instance is written just as we would write it.
    /// What is not wanted is only checked, and stays left out.
    /// Returns the other nodes, which are for [`Self::fill`] and its diagnostics.
    pub fn fill_the_plain(
        &mut self,
        is_wanted: impl Fn(Kind) -> bool + Sync,
    ) -> Result<Vec<usize>> {
        let mut nodes = std::mem::take(&mut self.batch.nodes);
        let total = nodes.len();
        let odd = parallel::chunks(&mut nodes, 8192, |first, nodes| {
            let is_odd = |(at, node): (usize, &mut Node)| {
                let keeps = is_wanted(node.kind);
                self.fill_if_plain(node, self.origins[at] as usize, keeps).is_none().then_some(at)
            };
            let odd: Vec<usize> = (first..).zip(nodes.iter_mut()).filter_map(is_odd).collect();
            self.progress.advance(nodes.len(), total).map(|()| odd)
        });
        self.batch.nodes = nodes;
        Ok(odd?.concat())
    }

    fn fill_if_plain(&self, node: &mut Node, instance: usize, keeps: bool) -> Option<()> {
        let mut parameters = self.document.parameters(instance)?.into_iter();
        let mut is_plain = node.kind != Kind::RequiredResource || node.subtype.is_some();
        let mut values = |kind: Kind| {
            let attributes = kind.definition().attributes;
            let mut values = Vec::with_capacity(if keeps { attributes.len() } else { 0 });
            for attribute in attributes {
                let value = self.value(attribute, parameters.next()?, &mut |_| is_plain = false);
                values.extend(Some(value.ok()?).filter(|_| keeps));
            }
            Some(values)
        };
        let own = values(node.kind)?;
        let more = node.subtype.as_ref().map_or(Some(Vec::new()), |part| values(part.0))?;
        (is_plain && parameters.next().is_none()).then(|| {
            (node.values, node.is_left_out) = (own, !keeps);
            node.subtype.iter_mut().zip([more]).for_each(|(part, more)| part.1 = more);
        })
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
            let mut warning = None;
            match self.value(attribute, parameter, &mut |text| warning = Some(text)) {
                Ok(value) => values.push(value),
                Err(cause) => self.fail(instance, &format!("{} {cause}", attribute.name)),
            }
            warning.into_iter().for_each(|warning| self.warn(instance, &warning));
        }
        (values.len() == attributes.len()).then_some(values)
    }
}
