//! Gives the nodes of a batch their values. Parameters come in the order of our entity's attributes,
//! with those of a subtype last, and each is checked against the type of its attribute.

use super::reading::ReadState;
use crate::error::Result;
use crate::exchange::merge::batch::Node;
use crate::model::arm::{Kind, RequiredResource, ResourceAsRealized};
use crate::model::entity::{Ref, Value};
use crate::part21::Parameter;
use crate::support::parallel;

impl ReadState<'_> {
    /// Fills the node of a declared instance. If a parameter is wrong, that is reported and the node
    /// stays left out.
    pub fn fill(&mut self, instance: usize, parameters: Vec<Parameter>) -> Option<Ref> {
        let node = self.node(instance)?;
        let subtype = self.batch.node_mut(node)?.subtype.as_deref().map(|(kind, _)| *kind);
        let mut parameters = parameters.into_iter();
        // Convert the entity's and the subtype's values before using either, so that the faults of both are reported.
        let values = self.values(instance, node.kind, &mut parameters);
        let subtype_values = match subtype {
            Some(kind) => self.values(instance, kind, &mut parameters),
            None => None,
        };
        let filled = self.batch.node_mut(node)?;
        filled.values = values?;
        if let Some((_, values)) = filled.subtype.as_deref_mut() {
            *values = subtype_values?;
        }
        filled.is_left_out = false;
        Some(node)
    }

    /// Adds a filled node that has no instance of its own. Its faults are reported at `origin`.
    pub fn add_filled(
        &mut self,
        origin: usize,
        kind: Kind,
        parameters: Vec<Parameter>,
    ) -> Option<Ref> {
        let values = self.values(origin, kind, &mut parameters.into_iter())?;
        Some(self.add(origin, kind, values))
    }

    /// Makes `quantity` the quantity of a required resource or of a resource as realized.
    pub fn set_quantity(&mut self, resource: Ref, quantity: Ref) {
        if let Some(index) = resource.kind.definition().index_of(quantity_attribute(resource.kind))
            && let Some(node) = self.batch.node_mut(resource)
        {
            node.values[index] = Value::Ref(quantity);
        }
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
            if let Some(warning) = warning {
                self.warn(instance, &warning);
            }
        }
        (values.len() == attributes.len()).then_some(values)
    }

    /// Fills, in parallel, each declared node whose instance has exactly the form that we write. A node whose entity is
    /// not wanted is only checked, and stays left out.
    ///
    /// Returns the indexes of the other nodes. They need [`Self::fill`], which can report faults.
    pub fn fill_regular_nodes(
        &mut self,
        is_wanted: impl Fn(Kind) -> bool + Sync,
    ) -> Result<Vec<usize>> {
        let mut nodes = std::mem::take(&mut self.batch.nodes);
        let total = nodes.len();
        let irregular = parallel::chunks(&mut nodes, |first, chunk| -> Result<Vec<usize>> {
            let mut irregular = Vec::new();
            for (index, node) in (first..).zip(chunk.iter_mut()) {
                if !self.fill_if_regular(node, self.origin(index), is_wanted(node.kind)) {
                    irregular.push(index);
                }
            }
            self.progress.advance(chunk.len(), total)?;
            Ok(irregular)
        });
        self.batch.nodes = nodes;
        Ok(irregular?.concat())
    }

    /// Returns false, and leaves the node as it is, if the instance calls for an error or a warning.
    fn fill_if_regular(&self, node: &mut Node, instance: usize, is_wanted: bool) -> bool {
        let is_abstract = node.kind == Kind::RequiredResource && node.subtype.is_none();
        // A unit needs the slower path, because its conversion factor becomes a separate node.
        if is_abstract || node.kind == Kind::Unit {
            return false;
        }
        let Some(parameters) = self.document.parameters(instance) else { return false };
        let mut parameters = parameters.into_iter();
        let Some(values) = self.regular_values(node.kind, &mut parameters, is_wanted) else {
            return false;
        };
        let subtype_values = match node.subtype.as_deref() {
            Some((kind, _)) => self.regular_values(*kind, &mut parameters, is_wanted),
            None => Some(Vec::new()),
        };
        let Some(subtype_values) = subtype_values else { return false };
        if parameters.next().is_some() {
            return false;
        }
        self.unread.read_all_parameters(instance);
        node.values = values;
        node.is_left_out = !is_wanted;
        if let Some((_, values)) = node.subtype.as_deref_mut() {
            *values = subtype_values;
        }
        true
    }

    /// Returns None at any error or warning. Values that are not wanted are checked and dropped.
    fn regular_values<'p>(
        &self,
        kind: Kind,
        parameters: &mut impl Iterator<Item = Parameter<'p>>,
        is_wanted: bool,
    ) -> Option<Vec<Value>> {
        let attributes = kind.definition().attributes;
        let mut values = Vec::with_capacity(if is_wanted { attributes.len() } else { 0 });
        for attribute in attributes {
            let mut has_warning = false;
            let value =
                self.value(attribute, parameters.next()?, &mut |_| has_warning = true).ok()?;
            if has_warning {
                return None;
            }
            if is_wanted {
                values.push(value);
            }
        }
        Some(values)
    }
}

/// The attribute in which a required resource or a resource as realized has its quantity.
pub fn quantity_attribute(resource: Kind) -> &'static str {
    if resource.whole() == Kind::RequiredResource {
        RequiredResource::required_quantity.name
    } else {
        ResourceAsRealized::quantity.name
    }
}
