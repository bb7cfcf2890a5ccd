//! Reads resources from MIM.
//!
//! MIM cannot link a resource to an item directly. The resource names an action method, and the item
//! is assigned to that method. Such a *joining method* is named "resource management", and is not a
//! way of doing work. The roles of its assignments vary between writers, and are not relied on.

use std::collections::{HashMap, HashSet};

use super::attributes::{absent_if_empty, fixed_role};
use super::read_properties::{NumericalItem, accept_context, numerical_items};
use super::{
    AS_REALIZED, ASSIGNMENT, BY_REFERENCE, BY_REQUIREMENT, BY_RESOURCE_ITEM, QUANTITY,
    REALIZED_BY_REFERENCE, REQUIRED_QUANTITY, REQUIRED_RESOURCE, REQUIREMENT, RESOURCE_ITEM,
    RESOURCE_MANAGEMENT, STANDARD_METHOD,
};
use crate::error::Result;
use crate::exchange::step::reading::{InstanceUse, ReadState};
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::part21::Parameter::Absent;

/// The name that edition 1 has for [`BY_REQUIREMENT`].
const BY_SPECIFICATION: &str = "required resource by specification";

/// The fixed texts that the mapping uses for the purpose of a link, a resource or a context. Any other text in those
/// attributes is reported as left out.
const FIXED_WORDS: [&str; 11] = [
    AS_REALIZED,
    ASSIGNMENT,
    BY_REFERENCE,
    BY_REQUIREMENT,
    BY_RESOURCE_ITEM,
    BY_SPECIFICATION,
    REALIZED_BY_REFERENCE,
    REQUIRED_RESOURCE,
    REQUIREMENT,
    RESOURCE_ITEM,
    STANDARD_METHOD,
];

#[derive(Default)]
pub struct Resources<'a> {
    /// For each joining method, the items that are assigned to it.
    items_of_method: HashMap<usize, Vec<usize>>,
    /// For each action resource, the items that its joining methods lead to.
    items_of_resource: HashMap<usize, Vec<usize>>,
    /// The action resources that become resource items or resources as realized.
    action_resources: Vec<usize>,
    requirements: Vec<ResourceRequirement>,
    /// The quantity of each required or realized resource that has one.
    quantities: HashMap<usize, NumericalItem<'a>>,
}

/// An instance that becomes a required resource.
struct ResourceRequirement {
    instance: usize,
    kind: Kind,
    /// Depending on `kind`, these are resource items, particular items or requirement versions.
    required_items: Vec<usize>,
    assignments: Vec<Assignment>,
}

/// Says that an activity or a method needs a resource.
struct Assignment {
    resource: usize,
    needed_by: usize,
    /// The joining method, if there is one. The file attaches the assignment's classifications to that method.
    joining_method: Option<usize>,
}

impl<'a> Resources<'a> {
    /// Declares the resources and the action methods. The methods that are ways of doing work are
    /// added to `to_fill`.
    pub fn declare(reading: &mut ReadState<'a>, to_fill: &mut Vec<usize>) -> Self {
        let action_resources = reading.instances_of(&["action_resource"]);
        let requirements = reading
            .instances_of(&["requirement_for_action_resource", "action_resource_requirement"]);
        let mut used_methods = HashSet::new();
        for (instances, attribute) in [(&action_resources, "usage"), (&requirements, "operations")]
        {
            for &instance in instances {
                used_methods
                    .extend(reading.targets(&reading.unchecked_parameters(instance)[attribute]));
            }
        }

        let mut resources = Self::default();
        resources.declare_methods(reading, &used_methods, to_fill);
        resources.find_items_of_methods(reading);
        for &instance in &action_resources {
            if let Some(parameters) = reading.parameters(instance) {
                let items = resources.items_joined_by(&reading.targets(parameters.follow("usage")));
                resources.items_of_resource.insert(instance, items);
            }
        }
        for instance in requirements {
            resources.declare_requirement(reading, instance);
        }
        for instance in action_resources {
            if reading.instance_uses[instance] == InstanceUse::LeftOut {
                resources.declare_action_resource(reading, instance);
            }
        }
        for instance in reading.instances_of(&["resource_property_representation"]) {
            if let Some((resource, quantity)) = read_quantity(reading, instance) {
                resources.quantities.insert(resource, quantity);
            }
        }
        resources
    }

    fn declare_methods(
        &mut self,
        reading: &mut ReadState,
        used_by_resources: &HashSet<usize>,
        to_fill: &mut Vec<usize>,
    ) {
        for method in reading.instances_of(&["action_method"]) {
            if used_by_resources.contains(&method) && is_named(reading, method, RESOURCE_MANAGEMENT)
            {
                let parameters = reading.unchecked_parameters(method);
                parameters.accept("name");
                parameters.accept_words("consequence", &FIXED_WORDS);
                parameters.accept_words("purpose", &FIXED_WORDS);
                reading.absorb(method);
                self.items_of_method.insert(method, Vec::new());
            } else {
                reading.declare(method, Kind::ActivityMethod);
                to_fill.push(method);
            }
        }
    }

    fn find_items_of_methods(&mut self, reading: &mut ReadState) {
        for instance in reading.instances_of(&["applied_action_method_assignment"]) {
            if let Some(assignment) = reading.parameters(instance)
                && let Some(method) = reading.target(assignment.follow("assigned_action_method"))
                && let Some(items) = self.items_of_method.get_mut(&method)
            {
                items.extend(reading.targets(assignment.follow("items")));
                fixed_role(reading, assignment.follow("role"), &FIXED_WORDS);
                reading.absorb(instance);
            }
        }
    }

    fn items_joined_by(&self, methods: &[usize]) -> Vec<usize> {
        methods
            .iter()
            .filter_map(|method| self.items_of_method.get(method))
            .flatten()
            .copied()
            .collect()
    }

    fn declare_action_resource(&mut self, reading: &mut ReadState, instance: usize) {
        let is_realized = type_name(reading, instance) == AS_REALIZED;
        let items = self.items_of_resource.get(&instance).map_or(&[][..], Vec::as_slice);
        let kind = if !is_realized {
            Kind::ResourceItem
        } else if items.iter().all(|&item| reading.is_node_of(item, Kind::Activity)) {
            Kind::ResourceAsRealized
        } else {
            Kind::ResourceAsRealizedByReference
        };
        reading.declare(instance, kind);
        self.action_resources.push(instance);
    }

    fn declare_requirement(&mut self, reading: &mut ReadState<'a>, instance: usize) {
        let Some(parameters) = reading.parameters(instance) else { return };
        let operations = reading.targets(parameters.follow("operations"));
        // Only the subtype `requirement_for_action_resource` has this attribute.
        let resources = match parameters.get("resources") {
            Some(_) => reading.targets(parameters.follow("resources")),
            None => Vec::new(),
        };
        let mut items: Vec<usize> = resources
            .iter()
            .filter_map(|resource| self.items_of_resource.get(resource))
            .flatten()
            .copied()
            .collect();
        let type_name = type_name(reading, instance);

        let (kind, required_items) = if type_name == BY_REFERENCE && !items.is_empty() {
            (Kind::RequiredResourceByReference, items)
        } else if type_name == BY_REQUIREMENT
            || type_name == BY_SPECIFICATION
            || resources.is_empty()
        {
            let is_met = |&item: &usize| reading.is_node_of(item, Kind::RequirementVersion);
            if !items.iter().all(is_met) {
                reading.warn(
                    instance,
                    tr!("names a resource that is no requirement, which was left out"),
                );
            }
            items.extend(self.items_joined_by(&operations));
            items.retain(|&item| reading.is_node_of(item, Kind::RequirementVersion));
            (Kind::RequiredResourceByRequirement, items)
        } else {
            (Kind::RequiredResourceByResourceItem, resources.clone())
        };
        if kind != Kind::RequiredResourceByResourceItem {
            // An action resource without a name only links to the items. An action resource with a name is also a
            // resource item, and is kept.
            for resource in resources {
                if reading.entity(resource) == "action_resource" && is_named(reading, resource, "")
                {
                    self::type_name(reading, resource);
                    reading.absorb(resource);
                }
            }
        }
        let assignments = self.find_assignments(reading, instance, &operations);
        reading.declare(instance, kind);
        self.requirements.push(ResourceRequirement { instance, kind, required_items, assignments });
    }

    /// Finds the activities and methods that need a resource. Each operation either needs the resource itself, or is a
    /// joining method whose items need the resource.
    fn find_assignments(
        &self,
        reading: &ReadState,
        resource: usize,
        operations: &[usize],
    ) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        for &operation in operations {
            let Some(items) = self.items_of_method.get(&operation) else {
                assignments.push(Assignment {
                    resource,
                    needed_by: operation,
                    joining_method: None,
                });
                continue;
            };
            for &needed_by in items {
                if reading.is_node_of(needed_by, Kind::RequirementVersion) {
                    continue;
                }
                assignments.push(Assignment {
                    resource,
                    needed_by,
                    joining_method: Some(operation),
                });
            }
        }
        assignments
    }

    pub fn fill(mut self, reading: &mut ReadState<'a>) -> Result<()> {
        for instance in std::mem::take(&mut self.action_resources) {
            self.fill_action_resource(reading, instance);
        }
        let mut assignments = Vec::new();
        for requirement in std::mem::take(&mut self.requirements) {
            reading.advance()?;
            self.fill_requirement(reading, &requirement);
            assignments.extend(requirement.assignments);
        }
        // Assignments keep the order of the file, because a planner sees them in that order.
        assignments
            .sort_by_key(|assignment| assignment.joining_method.unwrap_or(assignment.resource));
        for Assignment { resource, needed_by, joining_method } in assignments {
            let parameters = vec![reading.reference_to(resource), reading.reference_to(needed_by)];
            let kind = Kind::RequiredResourceAssignment;
            match joining_method {
                // The first assignment that uses a joining method becomes the node of that method's instance.
                Some(method) if reading.node(method).is_none() => {
                    reading.declare(method, kind);
                    reading.fill(method, parameters);
                }
                Some(method) => {
                    let node = reading.add_filled(method, kind, parameters);
                    reading.extra_nodes.entry(method).or_default().extend(node);
                }
                None => drop(reading.add_filled(resource, kind, parameters)),
            }
        }
        Ok(())
    }

    fn fill_action_resource(&mut self, reading: &mut ReadState<'a>, instance: usize) {
        let Some(items) = self.items_of_resource.remove(&instance) else { return };
        let mut parameters =
            reading.unchecked_parameters(instance).take_all(&["name", "description"]);
        let resource = reading.reference_to(instance);
        if reading.is_node_of(instance, Kind::ResourceAsRealized) {
            let quantity = Absent;
            parameters.push(quantity);
            let (items, used): (Vec<_>, Vec<_>) =
                items.into_iter().partition(|&item| reading.is_node_of(item, Kind::Activity));
            parameters.extend(used.first().map(|&item| reading.reference_to(item)));
            if used.len() > 1 {
                reading.warn(instance, tr!("names several items, of which the first was taken"));
            }
            let node = reading.fill(instance, parameters);
            self.fill_quantity(reading, instance, node);
            for item in items {
                let assignment = vec![resource.clone(), reading.reference_to(item)];
                reading.add_filled(instance, Kind::ResourceAsRealizedAssignment, assignment);
            }
        } else {
            reading.fill(instance, parameters);
            for item in items {
                let realization = vec![reading.reference_to(item), resource.clone()];
                reading.add_filled(instance, Kind::ResourceItemRealization, realization);
            }
        }
    }

    fn fill_requirement(&mut self, reading: &mut ReadState<'a>, requirement: &ResourceRequirement) {
        let &ResourceRequirement { instance, kind, ref required_items, .. } = requirement;
        let mut mim = reading.unchecked_parameters(instance);
        let quantity = Absent;
        let mut parameters =
            vec![mim.take("name"), absent_if_empty(mim.take("description")), quantity];
        if let Some(&item) = required_items.first() {
            parameters.push(reading.reference_to(item));
        }
        let node = reading.fill(instance, parameters);
        self.fill_quantity(reading, instance, node);
        if kind == Kind::RequiredResourceByRequirement {
            for &version in required_items {
                let link = vec![reading.reference_to(version), reading.reference_to(instance)];
                reading.add_filled(instance, Kind::RequiredResourceRequirement, link);
            }
        } else if required_items.len() > 1 {
            reading.warn(instance, tr!("names several resources, of which the first was taken"));
        }
    }

    /// Adds the quantity of a resource. `node` is None if the resource itself could not be filled.
    fn fill_quantity(&mut self, reading: &mut ReadState<'a>, resource: usize, node: Option<Ref>) {
        let Some(item) = self.quantities.remove(&resource) else { return };
        let parameters = vec![reading.reference_to(item.unit), item.value];
        if let Some(quantity) = reading.add_filled(item.instance, Kind::ValueWithUnit, parameters)
            && let Some(node) = node
        {
            reading.set_quantity(node, quantity);
        }
    }
}

/// The name of the type of a resource or of a requirement, in lower case.
fn type_name(reading: &mut ReadState, instance: usize) -> String {
    let parameters = reading.unchecked_parameters(instance);
    match fixed_role(reading, parameters.follow("kind"), &FIXED_WORDS) {
        Some(name) => name.to_lowercase(),
        None => {
            reading.fail(instance, tr!("its role or kind should be a reference to one"));
            String::new()
        }
    }
}

fn is_named(reading: &ReadState, instance: usize, name: &str) -> bool {
    reading.unchecked_parameters(instance)["name"].as_text() == Some(name)
}

/// If a `resource_property_representation` gives the quantity of a required or realized resource,
/// returns that resource and its quantity.
fn read_quantity<'a>(
    reading: &mut ReadState<'a>,
    instance: usize,
) -> Option<(usize, NumericalItem<'a>)> {
    let link = reading.parameters(instance)?;
    let property_instance = reading.target_of_entity(&link["property"], "resource_property")?;
    let property = reading.parameters(property_instance)?;
    let is_quantity = [&link["name"], &property["name"]]
        .iter()
        .any(|name| matches!(name.as_text(), Some(REQUIRED_QUANTITY | QUANTITY)));
    let resource = reading.target(&property["resource"])?;
    if !is_quantity || reading.node(resource)?.kind == Kind::ResourceItem {
        return None;
    }
    let representation = reading.target(&link["representation"])?;
    let quantity = numerical_items(reading, representation).into_iter().next()?;
    let names = [REQUIRED_QUANTITY, QUANTITY];
    let mut chain = vec![(instance, link), (property_instance, property)];
    chain.extend(reading.parameters(representation).map(|it| (representation, it)));
    for (instance, parameters) in chain {
        parameters.accept_words("name", &names);
        let references = ["property", "representation", "resource", "items", "context_of_items"];
        for reference in references.into_iter().filter(|name| parameters.get(name).is_some()) {
            parameters.accept(reference);
        }
        reading.absorb(instance);
    }
    accept_context(reading, representation, &FIXED_WORDS);
    quantity.accept(reading, &names);
    Some((resource, quantity))
}
