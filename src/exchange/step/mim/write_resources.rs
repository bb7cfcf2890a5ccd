//! Writes resources as MIM, in which they reach things only by way of action methods.

use std::io::Write;

use super::write::{Mim, or_empty, reference, text};
use super::{
    AS_REALIZED, BY_REFERENCE, BY_REQUIREMENT, BY_RESOURCE_ITEM, QUANTITY, REQUIRED_QUANTITY,
    RESOURCE_MANAGEMENT, STANDARD_METHOD,
};
use crate::error::{Result, error};
use crate::model::arm::{Kind, NumericalItemWithUnit, RequiredResourceAssignment, ValueWithUnit};
use crate::model::entity::{Ref, Value};
use crate::part21::Parameter::{self, Absent, List};

const RESOURCE_ITEM: &str = "resource item";
const REQUIRED_RESOURCE: &str = "required resource";
const REQUIREMENT: &str = "required resource requirement";

fn joining_method(consequence: &str) -> Vec<Parameter<'_>> {
    vec![text(RESOURCE_MANAGEMENT), Absent, text(consequence), text(STANDARD_METHOD)]
}

impl<W: Write> Mim<'_, W> {
    /// The entity and the parameters of the instance's own number.
    pub fn resource<'p>(
        &mut self,
        instance: Ref,
        values: &[Value],
        p: &[Parameter<'p>],
        subtype: Option<Kind>,
    ) -> Result<(&'static str, Vec<Parameter<'p>>)> {
        let at = |index: usize| p[index].clone();
        let companion_at = |index: usize| {
            values[index]
                .refs()
                .next()
                .map_or(Absent, |owner| Parameter::Ref(self.companion(owner)))
        };
        Ok(match instance.kind {
            Kind::ResourceItem => {
                let kind = self.once("action_resource_type", &[text(RESOURCE_ITEM)])?;
                (
                    "action_resource",
                    vec![at(0), at(1), List(vec![self.usage(instance, RESOURCE_ITEM)?]), kind],
                )
            }
            Kind::ResourceItemRealization => (
                "applied_action_method_assignment",
                self.joint(companion_at(1), RESOURCE_ITEM, at(0))?,
            ),
            Kind::RequiredResourceRequirement => (
                "applied_action_method_assignment",
                self.joint(companion_at(1), REQUIREMENT, at(0))?,
            ),
            Kind::RequiredResourceAssignment => {
                let joint = self.joint(reference(instance), REQUIRED_RESOURCE, at(1))?;
                self.add("applied_action_method_assignment", &joint)?;
                ("action_method", joining_method("required resource assignment"))
            }
            Kind::RequiredResourceRelationship => (
                "action_resource_requirement_relationship",
                vec![at(0), or_empty(&p[1]), at(2), at(3)],
            ),
            Kind::RequiredResource => {
                let (kind, resource) = match subtype {
                    Some(Kind::RequiredResourceByResourceItem) => (BY_RESOURCE_ITEM, at(3)),
                    Some(Kind::RequiredResourceByReference) => {
                        let (method, resource) = self.unnamed_resource(instance, BY_REFERENCE)?;
                        let joint = self.joint(method, BY_REFERENCE, at(3))?;
                        self.add("applied_action_method_assignment", &joint)?;
                        (BY_REFERENCE, resource)
                    }
                    _ => (BY_REQUIREMENT, self.unnamed_resource(instance, REQUIREMENT)?.1),
                };
                let assignments = self
                    .db
                    .referring(RequiredResourceAssignment::assigned_resource, instance)?
                    .into_iter();
                let assignments = assignments
                    .map(|(id, _)| Ref::from(id))
                    .filter(|&assignment| self.selection.has(assignment));
                let mut operations: Vec<_> = assignments.map(reference).collect();
                if operations.is_empty() {
                    operations
                        .push(self.once("action_method", &joining_method(REQUIRED_RESOURCE))?);
                }
                self.quantity(instance, &values[2], REQUIRED_QUANTITY, REQUIRED_RESOURCE)?;
                let kind = self.once("resource_requirement_type", &[text(kind), text("")])?;
                (
                    "requirement_for_action_resource",
                    vec![at(0), or_empty(&p[1]), kind, List(operations), List(vec![resource])],
                )
            }
            Kind::ResourceAsRealized => {
                self.quantity(instance, &values[2], QUANTITY, AS_REALIZED)?;
                let kind = self.once("action_resource_type", &[text(AS_REALIZED)])?;
                (
                    "action_resource",
                    vec![at(0), at(1), List(vec![self.usage(instance, AS_REALIZED)?]), kind],
                )
            }
            Kind::ResourceAsRealizedAssignment => (
                "applied_action_method_assignment",
                self.joint(companion_at(0), AS_REALIZED, at(1))?,
            ),
            kind => return Err(error!("{} has no mapping to MIM", kind.definition().name)),
        })
    }

    /// The method by which things are joined to a resource.
    fn usage(&mut self, of: Ref, consequence: &str) -> Result<Parameter<'static>> {
        self.writer.instance(self.companion(of), "action_method", &joining_method(consequence))?;
        Ok(Parameter::Ref(self.companion(of)))
    }

    /// Its usage, and the resource.
    fn unnamed_resource(
        &mut self,
        of: Ref,
        consequence: &str,
    ) -> Result<(Parameter<'static>, Parameter<'static>)> {
        let (usage, kind) = (
            self.usage(of, consequence)?,
            self.once("action_resource_type", &[text(REQUIRED_RESOURCE)])?,
        );
        Ok((
            usage.clone(),
            self.add("action_resource", &[text(""), Absent, List(vec![usage]), kind])?,
        ))
    }

    /// The parameters of the assignment that joins a method to an item.
    fn joint<'p>(
        &mut self,
        method: Parameter<'p>,
        role: &str,
        item: Parameter<'p>,
    ) -> Result<Vec<Parameter<'p>>> {
        Ok(vec![method, self.once("action_method_role", &[text(role), Absent])?, List(vec![item])])
    }

    /// The quantity of a resource, if it has one: a property, represented by a value in a context that gives its unit.
    fn quantity(
        &mut self,
        resource: Ref,
        quantity: &Value,
        name: &str,
        context_type: &str,
    ) -> Result<()> {
        let Some(quantity) = quantity.refs().next().and_then(Ref::to) else { return Ok(()) };
        let ValueWithUnit { unit, value_component } = self.db.get(quantity)?;
        let context = self.once(
            "global_unit_assigned_context",
            &[text(""), text(context_type), List(vec![reference(unit.into())])],
        )?;
        let item = self
            .add("value_representation_item", &[text(""), self.measure(unit, value_component)?])?;
        let representation = self.add("representation", &[text(""), List(vec![item]), context])?;
        let property =
            self.add("resource_property", &[text(name), text(""), reference(resource)])?;
        self.add(
            "resource_property_representation",
            &[text(name), text(""), property, representation],
        )
        .map(drop)
    }

    /// The parameters of a representation, once its items and its context are written.
    pub fn representation<'p>(
        &mut self,
        instance: Ref,
        values: &[Value],
        p: &[Parameter<'p>],
    ) -> Result<Vec<Parameter<'p>>> {
        for (entity, said) in [("id_attribute", &p[0]), ("description_attribute", &p[2])]
            .into_iter()
            .filter(|(_, said)| **said != Absent)
        {
            self.add(entity, &[said.clone(), reference(instance)])?;
        }
        let mut items = Vec::new();
        for item in values[4].refs().filter_map(Ref::to) {
            let NumericalItemWithUnit { name, unit, value_component } = self.db.get(item)?;
            let measure = self.measure(unit, value_component)?;
            items.push(self.add(
                "measure_representation_item",
                &[text(&name.unwrap_or_default()), measure, reference(unit.into())],
            )?);
        }
        let context = values[3]
            .refs()
            .map(|context| self.db.values(context))
            .next()
            .transpose()?
            .unwrap_or_default();
        let context: Vec<_> = context.iter().filter_map(Value::text).map(text).collect();
        Ok(vec![or_empty(&p[1]), List(items), self.once("representation_context", &context)?])
    }
}
