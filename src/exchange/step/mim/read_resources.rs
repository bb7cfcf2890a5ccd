//! Reads resources from MIM, by following the paths through action methods. The words on the way are
//! the writer's choice, and are not relied on.

use std::collections::{HashMap, HashSet};

use super::read::{role, unless_empty};
use super::read_properties::{Number, numbers};
use super::{
    AS_REALIZED, BY_REFERENCE, BY_REQUIREMENT, QUANTITY, REQUIRED_QUANTITY, RESOURCE_MANAGEMENT,
};
use crate::error::Result;
use crate::exchange::step::reading::{Fate, Reading};
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::part21::Parameter::{self, Absent};

#[derive(Default)]
pub struct Resources<'a> {
    /// For each method that only joins, the items that are assigned to it.
    joined: HashMap<usize, Vec<usize>>,
    /// For each action resource, the items at the far end of its usage.
    reached: HashMap<usize, Vec<usize>>,
    items: Vec<usize>,
    required: Vec<Required>,
    quantities: HashMap<usize, Number<'a>>,
}

struct Required {
    instance: usize,
    kind: Kind,
    /// The resource item, the item, or the requirement versions.
    what: Vec<usize>,
    /// Each activity or method that needs it, with the instance that stands for that assignment, if one does.
    holders: Vec<(usize, Option<usize>)>,
}

impl<'a> Resources<'a> {
    /// Declares the resources, and adds the methods that are real ones to `ours`.
    pub fn declare(reading: &mut Reading<'a>, ours: &mut Vec<usize>) -> Self {
        let mut resources = Self::default();
        let (action_resources, required) = (
            reading.all(&["action_resource"]),
            reading.all(&["requirement_for_action_resource", "action_resource_requirement"]),
        );
        let mut used = HashSet::new();
        for (instances, usage) in [(&action_resources, 2), (&required, 3)] {
            used.extend(
                instances
                    .iter()
                    .flat_map(|&instance| {
                        reading.written(instance).get(usage).map(|it| reading.targets(it))
                    })
                    .flatten(),
            );
        }
        for method in reading.all(&["action_method"]) {
            if used.contains(&method)
                && reading.written(method).first().and_then(Parameter::as_text)
                    == Some(RESOURCE_MANAGEMENT)
            {
                reading.fates[method] = Fate::Absorbed;
                resources.joined.insert(method, Vec::new());
            } else {
                reading.declare(method, Kind::ActivityMethod);
                ours.push(method);
            }
        }
        for instance in reading.all(&["applied_action_method_assignment"]) {
            let Some([method, _, items]) =
                reading.parameters(instance).and_then(|it| <[_; 3]>::try_from(it).ok())
            else {
                continue;
            };
            if let Some(joined) =
                reading.target(&method).and_then(|method| resources.joined.get_mut(&method))
            {
                joined.extend(reading.targets(&items));
                reading.fates[instance] = Fate::Absorbed;
            }
        }
        for &instance in &action_resources {
            if let Some(parameters) = reading.parameters(instance) {
                let reached = resources.through(&reading.targets(&parameters[2]));
                resources.reached.insert(instance, reached);
            }
        }
        for instance in required {
            resources.declare_required(reading, instance);
        }
        resources.items = action_resources
            .into_iter()
            .filter(|&instance| reading.fates[instance] == Fate::LeftOut)
            .collect();
        for &instance in &resources.items {
            let kind = reading.written(instance).get(3).map(|kind| role(reading, instance, kind));
            let is_realized = kind.is_some_and(|kind| kind.as_text() == Some(AS_REALIZED));
            reading.declare(
                instance,
                if is_realized { Kind::ResourceAsRealized } else { Kind::ResourceItem },
            );
        }
        resources.find_quantities(reading);
        resources
    }

    fn through(&self, methods: &[usize]) -> Vec<usize> {
        methods.iter().filter_map(|method| self.joined.get(method)).flatten().copied().collect()
    }

    fn declare_required(&mut self, reading: &mut Reading<'a>, instance: usize) -> Option<()> {
        let parameters = reading.parameters(instance)?;
        let (operations, resources) = (
            reading.targets(&parameters[3]),
            parameters.get(4).map(|it| reading.targets(it)).unwrap_or_default(),
        );
        let is_version = |reading: &Reading, item: usize| {
            reading.node(item).is_some_and(|node| node.kind == Kind::RequirementVersion)
        };
        let reached: Vec<usize> = resources
            .iter()
            .filter_map(|resource| self.reached.get(resource))
            .flatten()
            .copied()
            .collect();
        let (kind, what) = match role(reading, instance, &parameters[2])
            .as_text()
            .map(str::to_lowercase)
            .as_deref()
        {
            Some(BY_REFERENCE) if !reached.is_empty() => {
                (Kind::RequiredResourceByReference, reached)
            }
            kind if matches!(kind, Some(BY_REQUIREMENT | "required resource by specification"))
                || resources.is_empty() =>
            {
                let versions = reached
                    .into_iter()
                    .chain(self.through(&operations))
                    .filter(|&item| is_version(reading, item));
                (Kind::RequiredResourceByRequirement, versions.collect())
            }
            _ => (Kind::RequiredResourceByResourceItem, resources.clone()),
        };
        for resource in
            resources.into_iter().filter(|_| kind != Kind::RequiredResourceByResourceItem)
        {
            // One with a name is an entry of the catalogue in its own right.
            if reading.name(resource) == "action_resource"
                && reading.written(resource).first().and_then(Parameter::as_text) == Some("")
            {
                reading.fates[resource] = Fate::Absorbed;
            }
        }
        let mut holders = Vec::new();
        for operation in operations {
            let Some(joined) = self.joined.get(&operation) else {
                holders.push((operation, None));
                continue;
            };
            for &holder in
                joined.iter().filter(|&&item| !is_version(reading, item)).collect::<Vec<_>>()
            {
                // Classes of the assignment are on this method, so it must become the first such node.
                let is_free = reading.fates[operation] == Fate::Absorbed;
                holders.push((holder, is_free.then_some(operation)));
                if is_free {
                    reading.fates[operation] = Fate::LeftOut;
                }
            }
        }
        reading.declare(instance, kind);
        self.required.push(Required { instance, kind, what, holders });
        Some(())
    }

    fn find_quantities(&mut self, reading: &mut Reading<'a>) {
        for instance in reading.all(&["resource_property_representation"]) {
            let Some(parameters) = reading.parameters(instance) else { continue };
            let Some(property) = reading
                .target(&parameters[2])
                .filter(|&it| reading.name(it) == "resource_property")
            else {
                continue;
            };
            let Some(about) = reading.parameters(property) else { continue };
            let is_quantity = [&parameters[0], &about[0]]
                .iter()
                .any(|name| matches!(name.as_text(), Some(REQUIRED_QUANTITY | QUANTITY)));
            let is_ours = |&resource: &usize| {
                reading.node(resource).is_some_and(|node| node.kind != Kind::ResourceItem)
            };
            if let Some((resource, representation)) = reading
                .target(&about[2])
                .filter(is_ours)
                .zip(reading.target(&parameters[3]))
                .filter(|_| is_quantity)
                && let Some(quantity) = numbers(reading, representation).into_iter().next()
            {
                (reading.fates[instance], reading.fates[property]) =
                    (Fate::Absorbed, Fate::Absorbed);
                self.quantities.insert(resource, quantity);
            }
        }
    }

    /// Gives a resource that has just been filled its quantity.
    fn fill_quantity(&mut self, reading: &mut Reading<'a>, resource: usize, node: Option<Ref>) {
        if let Some(Number { item, unit, value, .. }) = self.quantities.remove(&resource) {
            let value = reading.add_from(
                item,
                Kind::ValueWithUnit,
                vec![Parameter::Ref(reading.document.number(unit)), value],
            );
            reading.set(node, 2, value);
        }
    }

    /// The units that quantities are in.
    pub fn units(&self) -> HashSet<usize> {
        self.quantities.values().map(|quantity| quantity.unit).collect()
    }

    pub fn fill(mut self, reading: &mut Reading<'a>) -> Result<()> {
        let document = reading.document;
        let to = |instance: usize| Parameter::Ref(document.number(instance));
        for instance in std::mem::take(&mut self.items) {
            let Some(reached) = self.reached.remove(&instance) else { continue };
            let mut written = reading.written(instance);
            if reading.node(instance).is_some_and(|node| node.kind == Kind::ResourceAsRealized) {
                written[2] = Absent;
                let node = reading.fill(instance, written);
                self.fill_quantity(reading, instance, node);
                for item in reached {
                    reading.add_from(
                        instance,
                        Kind::ResourceAsRealizedAssignment,
                        vec![to(instance), to(item)],
                    );
                }
                continue;
            }
            reading.fill(instance, written);
            for item in reached {
                reading.add_from(
                    instance,
                    Kind::ResourceItemRealization,
                    vec![to(item), to(instance)],
                );
            }
        }
        let mut assignments = Vec::new();
        for Required { instance, kind, what, holders } in std::mem::take(&mut self.required) {
            reading.advance()?;
            let mut written = reading.written(instance).into_iter();
            let mut parameters = vec![
                written.next().unwrap_or(Absent),
                unless_empty(written.next().unwrap_or(Absent)),
                Absent,
            ];
            parameters.extend(what.first().map(|&item| to(item)));
            let node = reading.fill(instance, parameters);
            self.fill_quantity(reading, instance, node);
            if kind == Kind::RequiredResourceByRequirement {
                for &version in &what {
                    reading.add_from(
                        instance,
                        Kind::RequiredResourceRequirement,
                        vec![to(version), to(instance)],
                    );
                }
            } else if what.len() > 1 {
                reading.warn(instance, "names several resources, of which the first was taken");
            }
            assignments.extend(
                holders
                    .into_iter()
                    .map(|(holder, method)| (method.unwrap_or(instance), method, instance, holder)),
            );
        }
        // In the order of the file, which is the order that a planner sees them in.
        assignments.sort_by_key(|(place, ..)| *place);
        for (_, method, resource, holder) in assignments {
            let parameters = vec![to(resource), to(holder)];
            match method {
                Some(method) => {
                    reading.declare(method, Kind::RequiredResourceAssignment);
                    reading.fill(method, parameters)
                }
                None => reading.add_from(resource, Kind::RequiredResourceAssignment, parameters),
            };
        }
        Ok(())
    }
}
