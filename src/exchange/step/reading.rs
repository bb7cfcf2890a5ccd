//! The state of reading one file, which the readers of both schemas share.
//!
//! A reader first declares which instances of the file are which of our entities. Each of those
//! becomes a node of the batch. It then fills the nodes with parameters, as `fill.rs` describes.

use std::collections::{BTreeMap, HashMap};

use super::catalogue::{EntityCatalogue, KnownEntity};
use super::fields::FoundField;
use super::parameters::Parameters;
use super::unread::Unread;
use crate::error::Result;
use crate::exchange::merge::batch::{self, Batch, Node};
use crate::exchange::merge::partner::Provenance;
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::model::text::excerpt;
use crate::part21::{Diagnostics, Document, Parameter};
use crate::support::progress::Progress;

pub struct ReadState<'a> {
    pub document: &'a Document,
    catalogue: &'a EntityCatalogue,
    /// For each entity of the document, its entry in the catalogue.
    known_entities: Vec<Option<&'a KnownEntity>>,
    pub diagnostics: Diagnostics,
    pub progress: &'a Progress,
    /// The file's schema is not AP239, so only the requests and what they refer to are imported.
    pub is_other_schema: bool,
    /// The batch will not be merged, so it needs only the values that `rules.rs` checks.
    pub is_check_only: bool,
    pub batch: Batch,
    pub provenance: Provenance,
    /// For each instance, what became of it.
    pub instance_uses: Vec<InstanceUse>,
    /// For each node, the instance that it came from.
    origins: Vec<u32>,
    /// For each node, its entity, which is the subtype if it has one.
    pub kinds: Vec<Kind>,
    /// The additional nodes of an instance that became several nodes, such as the assignment of one location to several
    /// items. A set that contains the instance gets all of these nodes.
    pub extra_nodes: HashMap<usize, Vec<Ref>>,
    pub unread: &'a Unread,
    /// For each attribute, how many values were lost because they refer to an instance that is left out.
    pub lost_attributes: BTreeMap<String, usize>,
    pub fields: Vec<FoundField>,
    /// The nodes of units that the file uses to define the litre. They are kept only if another value uses them.
    pub defining_units: Vec<usize>,
    /// For each version of a part or an asset, its product.
    pub products_of_versions: HashMap<Ref, Ref>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InstanceUse {
    /// The instance is not kept, and the report counts it.
    LeftOut,
    /// The instance only supplies attributes of others.
    Absorbed,
    /// The instance is the node at this index of the batch, or references to the instance resolve to that node.
    Node(u32),
}

impl<'a> ReadState<'a> {
    pub fn new(
        document: &'a Document,
        catalogue: &'a EntityCatalogue,
        unread: &'a Unread,
        diagnostics: Diagnostics,
        progress: &'a Progress,
    ) -> Self {
        Self {
            document,
            catalogue,
            known_entities: document.entities.iter().map(|name| catalogue.identify(name)).collect(),
            diagnostics,
            progress,
            is_other_schema: false,
            is_check_only: false,
            batch: Batch::default(),
            provenance: Provenance {
                sender: super::provenance::sender(document),
                ..Provenance::default()
            },
            instance_uses: vec![InstanceUse::LeftOut; document.len()],
            origins: Vec::new(),
            kinds: Vec::new(),
            extra_nodes: HashMap::new(),
            unread,
            lost_attributes: BTreeMap::new(),
            fields: Vec::new(),
            defining_units: Vec::new(),
            products_of_versions: HashMap::new(),
        }
    }

    pub fn is_from_wrenchdesk(&self) -> bool {
        !self.provenance.sender.is_other_program()
    }

    /// See [`EntityCatalogue::narrower_parts`].
    pub fn narrower_parts(&self, entity: &str) -> Vec<String> {
        self.catalogue.narrower_parts(entity)
    }

    fn known_entity(&self, instance: usize) -> Option<&'a KnownEntity> {
        self.known_entities[self.document.entity(instance)?]
    }

    /// The name of the entity that an instance is read as. It is empty if the catalogue lacks the entity.
    pub fn entity(&self, instance: usize) -> &'static str {
        self.known_entity(instance).map_or("", |known| known.name)
    }

    /// For each entity of the document, applies `choose` to the name that the entity is read as.
    pub fn per_entity<T>(&self, choose: impl Fn(&str) -> T) -> Vec<T> {
        let names = self.known_entities.iter().map(|known| known.map_or("", |known| known.name));
        names.map(choose).collect()
    }

    /// The instances that are read as one of these entities, in the order of the file.
    pub fn instances_of(&self, entities: &[&str]) -> Vec<usize> {
        let is_wanted = self.per_entity(|name| entities.contains(&name));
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

    /// The parameters of an instance. Reports an error and returns None if there are too many or too few.
    pub fn parameters(&mut self, instance: usize) -> Option<Parameters<'a>> {
        self.check_count(instance, self.unchecked_parameters(instance))
    }

    /// The parameters of an instance, however many the file gives.
    pub fn unchecked_parameters(&self, instance: usize) -> Parameters<'a> {
        let names = self.known_entity(instance).map_or(&[][..], |known| &known.attributes);
        if let Some(values) = self.document.parameters(instance) {
            self.unread.open(instance, &values);
            return Parameters::new(instance, self.unread, names, values, None);
        }
        let (positions, values) = self.complex_parameters(instance).into_iter().unzip();
        Parameters::new(instance, self.unread, names, values, Some(positions))
    }

    /// Puts the parameters of a complex instance in the order that a simple instance would have. Each
    /// comes with its position in the file.
    fn complex_parameters(&self, instance: usize) -> Vec<(usize, Parameter<'a>)> {
        let Some(known) = self.known_entity(instance) else { return Vec::new() };
        let lineage = self.catalogue.lineage(known);
        let mut ranked = Vec::new();
        for (position, part, parameter) in self.parameters_by_part(instance) {
            if let Some(rank) = lineage.iter().position(|name| name.eq_ignore_ascii_case(part)) {
                ranked.push((rank, position, parameter));
            }
        }
        ranked.sort_by_key(|(rank, ..)| *rank);
        ranked.into_iter().map(|(_, position, parameter)| (position, parameter)).collect()
    }

    /// Each parameter of an instance, with its position in the file and the entity of the part that has it.
    pub fn parameters_by_part(&self, instance: usize) -> Vec<(usize, &'a str, Parameter<'a>)> {
        let mut all = Vec::new();
        for (part, parameters) in self.document.parts(instance) {
            for parameter in parameters {
                all.push((all.len(), part, parameter));
            }
        }
        all
    }

    /// Returns one parameter for each attribute of the entity. Reports an error and returns None if the count is wrong.
    pub fn check_count(
        &mut self,
        instance: usize,
        mut parameters: Parameters<'a>,
    ) -> Option<Parameters<'a>> {
        let known = self.known_entity(instance)?;
        let (found, expected) = (parameters.all().len(), known.attributes.len());
        if found < expected || (found > expected && !known.may_have_more) {
            self.fail(
                instance,
                &tr!("has {found} attributes, and should have {expected}", found, expected),
            );
            return None;
        }
        parameters.truncate();
        Some(parameters)
    }

    /// Reports an error in an instance. In a file that is not AP239, entities may validly differ from ours, so the
    /// error is only a warning unless the instance is a request or an order.
    pub fn fail(&mut self, instance: usize, cause: &str) {
        const WORK_ENTITIES: [&str; 4] =
            ["work_request", "action_request", "action_directive", "work_order"];
        let start = self.document.start(instance);
        let entity = excerpt(&self.document.name(instance));
        let is_work = WORK_ENTITIES.iter().any(|name| self.entity(instance).contains(name));
        if self.is_other_schema && !is_work {
            self.diagnostics.warn(start, tr!("{entity} {cause}; it was left out", entity, cause));
        } else {
            let number = self.document.number(instance);
            self.diagnostics.fail(start, format!("#{number} {entity}: {cause}"));
        }
    }

    pub fn warn(&mut self, instance: usize, warning: &str) {
        let entity = excerpt(&self.document.name(instance));
        self.diagnostics.warn(self.document.start(instance), format!("{entity} {warning}"));
    }

    /// The instance that a parameter refers to.
    pub fn target(&self, parameter: &Parameter) -> Option<usize> {
        if let Parameter::Ref(number) = parameter { self.document.find(*number) } else { None }
    }

    /// The instance that a parameter refers to, if that instance is read as `entity`.
    pub fn target_of_entity(&self, parameter: &Parameter, entity: &str) -> Option<usize> {
        self.target(parameter).filter(|&target| self.entity(target) == entity)
    }

    /// The instances that a reference, or a list of them, refers to.
    pub fn targets(&self, parameter: &Parameter) -> Vec<usize> {
        parameter.members().iter().filter_map(|member| self.target(member)).collect()
    }

    /// Makes a parameter that refers to an instance.
    pub fn reference_to(&self, instance: usize) -> Parameter<'static> {
        Parameter::Ref(self.document.number(instance))
    }

    /// Records that an instance only supplies attributes of others. Its unread parameters are still reported.
    pub fn absorb(&mut self, instance: usize) {
        if self.instance_uses[instance] == InstanceUse::LeftOut {
            self.instance_uses[instance] = InstanceUse::Absorbed;
        }
    }

    /// Marks a whole instance as read, because its information is kept in another way or only describes the file.
    pub fn absorb_whole(&mut self, instance: usize) {
        self.instance_uses[instance] = InstanceUse::Absorbed;
        self.unread.read_all_parameters(instance);
        self.unread.read_subtype(instance);
    }

    /// Whether an instance resolves to the node of another instance, as a view resolves to its product version.
    pub fn resolves_to_another(&self, instance: usize) -> bool {
        matches!(self.instance_uses[instance], InstanceUse::Node(node) if self.origin(node as usize) != instance)
    }

    /// Makes an instance a node of the batch. The node is left out until it has been filled.
    pub fn declare(&mut self, instance: usize, kind: Kind) {
        let index = self.origins.len();
        self.add(instance, kind.whole(), Vec::new());
        self.instance_uses[instance] = InstanceUse::Node(index as u32);
        self.kinds[index] = kind;
        let node = &mut self.batch.nodes[index];
        node.is_left_out = true;
        if kind != kind.whole() {
            node.subtype = Some(Box::new((kind, Vec::new())));
        }
    }

    /// Adds a node that has no instance of its own. Its faults are reported at `origin`.
    pub fn add(&mut self, origin: usize, kind: Kind, values: Vec<Value>) -> Ref {
        self.origins.push(origin as u32);
        self.kinds.push(kind);
        self.batch.push(kind, values)
    }

    /// The instance that the node at this index came from.
    pub fn origin(&self, node: usize) -> usize {
        self.origins[node] as usize
    }

    /// The node that an instance became or resolves to.
    pub fn node(&self, instance: usize) -> Option<Ref> {
        let InstanceUse::Node(index) = self.instance_uses[instance] else { return None };
        Some(batch::local(self.kinds[index as usize].whole(), index as usize))
    }

    pub fn node_mut(&mut self, instance: usize) -> Option<&mut Node> {
        self.batch.node_mut(self.node(instance)?)
    }

    /// Whether an instance became, or resolves to, a node of this entity.
    pub fn is_node_of(&self, instance: usize, kind: Kind) -> bool {
        self.node(instance).is_some_and(|node| node.kind == kind)
    }
}
