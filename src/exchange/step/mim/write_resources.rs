//! Writes resources as MIM. There a resource is linked to an item only through a *joining method*: the
//! resource names an action method, and the item is assigned to that method.

use std::io::Write;

use super::write::{empty_if_absent, reference, text};
use super::write_units::time_measure;
use super::{
    AS_REALIZED, ASSIGNMENT, BY_REFERENCE, BY_REQUIREMENT, BY_RESOURCE_ITEM, QUANTITY,
    REALIZED_BY_REFERENCE, REQUIRED_QUANTITY, REQUIRED_RESOURCE, REQUIREMENT, RESOURCE_ITEM,
    RESOURCE_MANAGEMENT, STANDARD_METHOD,
};
use crate::error::{Result, error};
use crate::exchange::step::stored::StoredInstance;
use crate::exchange::step::writing::StepOutput;
use crate::model::arm::*;
use crate::model::entity::{Ref, Value};
use crate::part21::EntityRecord;
use crate::part21::Parameter::{self, Absent, List};

fn joining_method(consequence: &str) -> Vec<Parameter<'_>> {
    vec![text(RESOURCE_MANAGEMENT), Absent, text(consequence), text(STANDARD_METHOD)]
}

impl<W: Write> StepOutput<'_, W> {
    /// Returns the main MIM instance for a resource or for a link to a resource. Writes any other instances needed.
    pub fn resource<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        match arm.id.kind {
            Kind::ResourceItem => {
                let name = arm.get(ResourceItem::name);
                let description = arm.get(ResourceItem::description);
                self.action_resource(arm.id, name, description, RESOURCE_ITEM)
            }
            Kind::ResourceItemRealization => {
                let method =
                    self.joining_method_of(arm.target(ResourceItemRealization::resource_item));
                self.method_assignment(
                    method,
                    RESOURCE_ITEM,
                    arm.get(ResourceItemRealization::item),
                )
            }
            Kind::RequiredResource => self.required_resource(arm),
            Kind::RequiredResourceRequirement => {
                let resource = arm.target(RequiredResourceRequirement::resource_requirement);
                let method = self.joining_method_of(resource);
                self.method_assignment(
                    method,
                    REQUIREMENT,
                    arm.get(RequiredResourceRequirement::item),
                )
            }
            Kind::RequiredResourceAssignment => {
                let item = arm.get(RequiredResourceAssignment::item);
                self.add_method_assignment(reference(arm.id), REQUIRED_RESOURCE, item)?;
                Ok(("action_method", joining_method(ASSIGNMENT)))
            }
            Kind::RequiredResourceRelationship => Ok((
                "action_resource_requirement_relationship",
                vec![
                    arm.get(RequiredResourceRelationship::name),
                    empty_if_absent(arm.get(RequiredResourceRelationship::description)),
                    arm.get(RequiredResourceRelationship::relating),
                    arm.get(RequiredResourceRelationship::related),
                ],
            )),
            Kind::ResourceAsRealized => {
                let quantity = arm.target(ResourceAsRealized::quantity);
                self.add_quantity(arm.id, quantity, QUANTITY, AS_REALIZED)?;
                if arm.subtype().is_some() {
                    let item = arm.get(ResourceAsRealizedByReference::item);
                    let method = self.joining_method_of(Some(arm.id));
                    self.add_method_assignment(method, REALIZED_BY_REFERENCE, item)?;
                }
                let name = arm.get(ResourceAsRealized::name);
                let description = arm.get(ResourceAsRealized::description);
                self.action_resource(arm.id, name, description, AS_REALIZED)
            }
            Kind::ResourceAsRealizedAssignment => {
                let resource = arm.target(ResourceAsRealizedAssignment::assigned_resource);
                let method = self.joining_method_of(resource);
                self.method_assignment(
                    method,
                    AS_REALIZED,
                    arm.get(ResourceAsRealizedAssignment::item),
                )
            }
            kind => Err(error!("{name} has no mapping to MIM", name = kind.definition().name)),
        }
    }

    fn action_resource<'p>(
        &mut self,
        resource: Ref,
        name: Parameter<'p>,
        description: Parameter<'p>,
        type_name: &str,
    ) -> Result<EntityRecord<'p>> {
        let kind = self.add_shared("action_resource_type", &[text(type_name)])?;
        let usage = self.add_joining_method(resource, type_name)?;
        Ok(("action_resource", vec![name, description, List(vec![usage]), kind]))
    }

    fn required_resource<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let (type_name, resource) = match arm.subtype() {
            Some(Kind::RequiredResourceByResourceItem) => {
                (BY_RESOURCE_ITEM, arm.get(RequiredResourceByResourceItem::resource_item))
            }
            Some(Kind::RequiredResourceByReference) => {
                let method = self.add_joining_method(arm.id, BY_REFERENCE)?;
                let resource = self.add_unnamed_resource(method.clone())?;
                let item = arm.get(RequiredResourceByReference::item);
                self.add_method_assignment(method, BY_REFERENCE, item)?;
                (BY_REFERENCE, resource)
            }
            _ => {
                let method = self.add_joining_method(arm.id, REQUIREMENT)?;
                (BY_REQUIREMENT, self.add_unnamed_resource(method)?)
            }
        };
        let mut operations = Vec::new();
        for (assignment, _) in
            self.db.referring(RequiredResourceAssignment::assigned_resource, arm.id)?
        {
            if self.selection.has(Ref::from(assignment)) {
                operations.push(reference(assignment.into()));
            }
        }
        // MIM requires at least one operation.
        if operations.is_empty() {
            operations.push(self.add_shared("action_method", &joining_method(REQUIRED_RESOURCE))?);
        }
        let quantity = arm.target(RequiredResource::required_quantity);
        self.add_quantity(arm.id, quantity, REQUIRED_QUANTITY, REQUIRED_RESOURCE)?;
        let parameters = vec![
            arm.get(RequiredResource::name),
            empty_if_absent(arm.get(RequiredResource::description)),
            self.add_shared("resource_requirement_type", &[text(type_name), text("")])?,
            List(operations),
            List(vec![resource]),
        ];
        Ok(("requirement_for_action_resource", parameters))
    }

    /// Writes the joining method of a resource, under the resource's companion number.
    fn add_joining_method(
        &mut self,
        resource: Ref,
        consequence: &str,
    ) -> Result<Parameter<'static>> {
        let number = self.companion_number(resource);
        self.writer.instance(number, "action_method", &joining_method(consequence))?;
        Ok(Parameter::Ref(number))
    }

    fn joining_method_of(&self, resource: Option<Ref>) -> Parameter<'static> {
        resource.map_or(Absent, |resource| Parameter::Ref(self.companion_number(resource)))
    }

    /// Writes an action resource whose only purpose is to link a requirement to its joining method.
    fn add_unnamed_resource(&mut self, method: Parameter) -> Result<Parameter<'static>> {
        let kind = self.add_shared("action_resource_type", &[text(REQUIRED_RESOURCE)])?;
        self.add("action_resource", &[text(""), Absent, List(vec![method]), kind])
    }

    /// Makes the assignment of an item to a joining method.
    fn method_assignment<'p>(
        &mut self,
        method: Parameter<'p>,
        role: &str,
        item: Parameter<'p>,
    ) -> Result<EntityRecord<'p>> {
        let role = self.add_shared("action_method_role", &[text(role), Absent])?;
        Ok(("applied_action_method_assignment", vec![method, role, List(vec![item])]))
    }

    fn add_method_assignment<'p>(
        &mut self,
        method: Parameter<'p>,
        role: &str,
        item: Parameter<'p>,
    ) -> Result<()> {
        let (entity, parameters) = self.method_assignment(method, role, item)?;
        self.add(entity, &parameters)?;
        Ok(())
    }

    /// Writes the quantity of a resource, if it has one. In MIM a quantity is a property, represented by a value in a
    /// context that gives the unit.
    fn add_quantity(
        &mut self,
        resource: Ref,
        quantity: Option<Ref>,
        name: &str,
        context_type: &str,
    ) -> Result<()> {
        let Some(quantity) = quantity.and_then(Ref::to) else { return Ok(()) };
        let made_up = self.current_booking_hours.take_if(|(id, _)| *id == quantity);
        let ValueWithUnit { unit, value_component } = match &made_up {
            Some((_, value)) => value.clone(),
            None => self.db.get(quantity)?,
        };
        let context = self.add_shared(
            "global_unit_assigned_context",
            &[text(""), text(context_type), List(vec![reference(unit.into())])],
        )?;
        let measure = match made_up {
            Some(_) => time_measure(value_component),
            None => self.measure(unit, value_component)?,
        };
        let item = self.add("value_representation_item", &[text(""), measure])?;
        let representation = self.add("representation", &[text(""), List(vec![item]), context])?;
        let property =
            self.add("resource_property", &[text(name), text(""), reference(resource)])?;
        self.add(
            "resource_property_representation",
            &[text(name), text(""), property, representation],
        )?;
        Ok(())
    }

    /// Returns the MIM instance of a representation, and writes its items and its context.
    pub fn representation<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        for (entity, attribute) in [
            ("id_attribute", Representation::id),
            ("description_attribute", Representation::description),
        ] {
            if arm.get(attribute) != Absent {
                self.add(entity, &[arm.get(attribute), reference(arm.id)])?;
            }
        }
        let mut items = Vec::new();
        for item in arm.value(Representation::items).refs().filter_map(Ref::to) {
            let NumericalItemWithUnit { name, unit, value_component } = self.db.get(item)?;
            let measure = self.measure(unit, value_component)?;
            items.push(self.add(
                "measure_representation_item",
                &[text(&name.unwrap_or_default()), measure, reference(unit.into())],
            )?);
        }
        let context_values = match arm.target(Representation::context_of_items) {
            Some(context) => self.db.values(context)?,
            None => Vec::new(),
        };
        let id_and_kind: Vec<_> = context_values.iter().filter_map(Value::text).map(text).collect();
        let context = self.add_shared("representation_context", &id_and_kind)?;
        let name = empty_if_absent(arm.get(Representation::name));
        Ok(("representation", vec![name, List(items), context]))
    }
}
