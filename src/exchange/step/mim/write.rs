//! Writes the store as MIM.
//!
//! One ARM instance may need several MIM instances. The MIM instance that others refer to keeps the number that the ARM
//! instance has in the store.

use std::io::Write;

use super::{ASSET_CATEGORY, NO_REQUEST, PART_CATEGORY, REQUIREMENT_CATEGORY};
use crate::error::Result;
use crate::exchange::step::stored::{StoredInstance, number};
use crate::exchange::step::writing::StepOutput;
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::words::{CODE, DESCRIPTION};
use crate::part21::EntityRecord;
use crate::part21::Parameter::{self, Absent, List};

pub fn text(text: &str) -> Parameter<'_> {
    Parameter::text(text)
}

pub fn reference(instance: Ref) -> Parameter<'static> {
    Parameter::Ref(number(instance))
}

/// Some strings are optional in the ARM and mandatory in MIM, where an empty one means absent.
pub fn empty_if_absent(parameter: Parameter) -> Parameter {
    if parameter == Absent { text("") } else { parameter }
}

impl<W: Write> StepOutput<'_, W> {
    /// Writes the contexts that the schema demands of every file, even of one with no product.
    pub fn start_mim(&mut self) -> Result<()> {
        let protocol = [
            text("international standard"),
            text("product_life_cycle_support"),
            Parameter::Integer(2005),
            self.context()?,
        ];
        self.add("application_protocol_definition", &protocol)?;
        self.product_context().map(drop)
    }

    fn product_context(&mut self) -> Result<Parameter<'static>> {
        let application = self.context()?;
        self.add_shared("product_context", &[text(""), application, text("support")])
    }

    /// The value of a named field, for an attribute that MIM has and the ARM lacks. The field is also written as a
    /// classification.
    fn field(&self, arm: StoredInstance, name: &str) -> Result<Option<Parameter<'static>>> {
        let classes = self.db.classes(arm.id)?;
        let found = classes.into_iter().rfind(|found| {
            found.role.as_deref() == Some(name) && self.selection.has(found.assignment.into())
        });
        Ok(found.map(|found| Parameter::Text(found.class.name.into())))
    }

    fn context(&mut self) -> Result<Parameter<'static>> {
        self.add_shared("application_context", &[text("product life cycle support")])
    }

    pub fn write_as_mim(&mut self, arm: StoredInstance) -> Result<()> {
        let (entity, parameters) = match arm.id.kind {
            Kind::Unit => return self.unit(arm),
            // These are written where they are used, as parts of a representation or of a unit.
            Kind::ValueWithUnit
            | Kind::UnitFactor
            | Kind::NumericalItemWithUnit
            | Kind::RepresentationContext => {
                return Ok(());
            }
            _ => self.mim_instance(arm)?,
        };
        Ok(self.writer.instance(number(arm.id), entity, &parameters)?)
    }

    /// Returns the main MIM instance for an ARM instance, which gets the same number. Writes any other instances
    /// needed.
    fn mim_instance<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let this = reference(arm.id);
        Ok(match arm.id.kind {
            Kind::Organization => {
                let mut parameters = arm.parameters();
                parameters.push(self.field(arm, DESCRIPTION)?.unwrap_or(Absent));
                ("organization", parameters)
            }
            Kind::Person => {
                let mut parameters = arm.parameters();
                parameters.insert(0, self.field(arm, CODE)?.unwrap_or(text("")));
                ("person", parameters)
            }
            Kind::PersonInOrganization => {
                self.add("name_attribute", &[arm.get(PersonInOrganization::role), this])?;
                let person = arm.get(PersonInOrganization::concerned_person);
                let organization = arm.get(PersonInOrganization::containing_organization);
                ("person_and_organization", vec![person, organization])
            }
            Kind::Location => {
                let id = self.field(arm, CODE)?.unwrap_or(text(""));
                ("location", vec![id, arm.get(Location::name), arm.get(Location::description)])
            }
            Kind::LocationRelationship => ("location_relationship", with_made_up_id(arm)),
            Kind::ProductRelationship => ("product_relationship", with_made_up_id(arm)),
            Kind::ProductAsIndividual => self.product(arm, ASSET_CATEGORY)?,
            Kind::Part => self.product(arm, PART_CATEGORY)?,
            Kind::Requirement => self.product(arm, REQUIREMENT_CATEGORY)?,
            Kind::RequirementVersion | Kind::ProductVersion => {
                ("product_definition_formation", arm.parameters())
            }
            Kind::ActivityMethod => (
                "action_method",
                vec![
                    arm.get(ActivityMethod::name),
                    arm.get(ActivityMethod::description),
                    empty_if_absent(arm.get(ActivityMethod::consequence)),
                    arm.get(ActivityMethod::purpose),
                ],
            ),
            Kind::Class => {
                if arm.get(Class::id) != arm.get(Class::name) {
                    self.add("id_attribute", &[arm.get(Class::id), this])?;
                }
                ("class", vec![arm.get(Class::name), arm.get(Class::description)])
            }
            Kind::Representation => self.representation(arm)?,
            Kind::ActivityMethodRelationship => ("action_method_relationship", arm.parameters()),
            Kind::ActivityProperty => ("action_property", arm.parameters()),
            Kind::ActivityPropertyRepresentation => (
                "action_property_representation",
                vec![
                    arm.get(ActivityPropertyRepresentation::role),
                    empty_if_absent(arm.get(ActivityPropertyRepresentation::description)),
                    arm.get(ActivityPropertyRepresentation::property),
                    arm.get(ActivityPropertyRepresentation::rep),
                ],
            ),
            Kind::CalendarDate => (
                "calendar_date",
                vec![
                    arm.get(CalendarDate::year_component),
                    arm.get(CalendarDate::day_component),
                    arm.get(CalendarDate::month_component),
                ],
            ),
            Kind::TimeOffset => ("coordinated_universal_time_offset", arm.parameters()),
            Kind::LocalTime => ("local_time", arm.parameters()),
            Kind::DateTime => ("date_and_time", arm.parameters()),

            Kind::WorkRequest => (
                "versioned_action_request",
                vec![
                    arm.get(WorkRequest::request_id),
                    arm.get(WorkRequest::version_id),
                    arm.get(WorkRequest::purpose),
                    arm.get(WorkRequest::description),
                ],
            ),
            Kind::WorkRequestStatus => ("action_request_status", arm.parameters()),
            Kind::ActivityMethodAssignment => {
                self.add(
                    "name_attribute",
                    &[arm.get(ActivityMethodAssignment::relation_type), this],
                )?;
                if let Some(description) = self.field(arm, DESCRIPTION)? {
                    self.add("description_attribute", &[description, reference(arm.id)])?;
                }
                let method = arm.get(ActivityMethodAssignment::assigned_method);
                let request = arm.get(ActivityMethodAssignment::associated_request);
                ("action_request_solution", vec![method, request])
            }
            Kind::AffectedItemsAssignment => {
                ("applied_action_request_assignment", arm.parameters())
            }
            Kind::WorkOrder => self.work_order(arm)?,
            Kind::Activity => self.activity(arm)?,
            Kind::ActivityRelationship => match arm.subtype() {
                Some(_) => ("action_happening", arm.parameters()),
                None => ("action_relationship", arm.parameters()),
            },
            Kind::ActivityStatus => (
                "action_status",
                vec![arm.get(ActivityStatus::status), arm.get(ActivityStatus::assigned_activity)],
            ),
            Kind::AppliedActivityAssignment => {
                let role = self.add_shared(
                    "object_role",
                    &[arm.get(AppliedActivityAssignment::role), Absent],
                )?;
                self.add("role_association", &[role, this])?;
                let action = arm.get(AppliedActivityAssignment::assigned_activity);
                (
                    "applied_action_assignment",
                    vec![action, arm.get(AppliedActivityAssignment::items)],
                )
            }

            Kind::LocationAssignment => self.location_assignment(arm)?,
            Kind::ClassificationAssignment => {
                let name = empty_if_absent(arm.get(ClassificationAssignment::role));
                let role = self.add_shared("classification_role", &[name.clone(), name])?;
                let class = arm.get(ClassificationAssignment::assigned_class);
                let items = arm.get(ClassificationAssignment::items);
                ("applied_classification_assignment", vec![class, role, items])
            }
            Kind::DateOrDateTimeAssignment => self.date_assignment(arm)?,
            Kind::PartyAssignment => self.party_assignment(arm)?,
            _ => self.resource(arm)?,
        })
    }

    fn product<'p>(&mut self, arm: StoredInstance<'p>, category: &str) -> Result<EntityRecord<'p>> {
        let products = List(vec![reference(arm.id)]);
        self.add("product_related_product_category", &[text(category), Absent, products])?;
        let context = self.product_context()?;
        let mut parameters = arm.parameters();
        parameters.push(List(vec![context]));
        Ok(("product", parameters))
    }

    fn work_order<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let mut requests = arm.get(WorkOrder::in_response_to).members().to_vec();
        if requests.is_empty() {
            let [id, version, purpose] = NO_REQUEST.map(text);
            requests.push(
                self.add_shared("versioned_action_request", &[id, version, purpose, Absent])?,
            );
        }
        let name = arm.get(WorkOrder::name);
        let description = arm.get(WorkOrder::description);
        let (analysis, comment) = (text(""), text(""));
        Ok(("action_directive", vec![name, description, analysis, comment, List(requests)]))
    }

    fn activity<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        self.add("id_attribute", &[arm.get(Activity::id), reference(arm.id)])?;
        let mut parameters = vec![
            arm.get(Activity::name),
            arm.get(Activity::description),
            arm.get(Activity::chosen_method),
        ];
        let entity = match arm.subtype() {
            Some(Kind::DirectedActivity) => {
                parameters.push(arm.get(DirectedActivity::directive));
                "directed_action"
            }
            Some(_) => "action_actual",
            None => "executed_action",
        };
        Ok((entity, parameters))
    }

    fn location_assignment<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let role_name = empty_if_absent(arm.get(LocationAssignment::role));
        let role = self.add_shared("location_role", &[role_name.clone(), role_name, Absent])?;
        let parameters = vec![
            made_up_id(arm),
            text(""),
            arm.get(LocationAssignment::description),
            arm.get(LocationAssignment::location_for_assignment),
            role,
            List(vec![arm.get(LocationAssignment::entity_for_location)]),
        ];
        Ok(("applied_location_assignment", parameters))
    }

    fn date_assignment<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let date = DateOrDateTimeAssignment::assigned_date;
        let (entity, role_entity) = match arm.target(date).map(|date| date.kind) {
            Some(Kind::CalendarDate) => ("applied_date_assignment", "date_role"),
            _ => ("applied_date_and_time_assignment", "date_time_role"),
        };
        let role = self.add_shared(role_entity, &[arm.get(DateOrDateTimeAssignment::role)])?;
        Ok((entity, vec![arm.get(date), role, arm.get(DateOrDateTimeAssignment::items)]))
    }

    fn party_assignment<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let party = PartyAssignment::assigned_entity;
        let (entity, role_entity) = match arm.target(party).map(|party| party.kind) {
            Some(Kind::Organization) => ("applied_organization_assignment", "organization_role"),
            _ => ("applied_person_and_organization_assignment", "person_and_organization_role"),
        };
        let role = self.add_shared(role_entity, &[arm.get(PartyAssignment::role)])?;
        Ok((entity, vec![arm.get(party), role, arm.get(PartyAssignment::items)]))
    }
}

/// Makes an id from the number of the instance. MIM requires a link to have an id, but the ARM has none.
fn made_up_id(arm: StoredInstance) -> Parameter<'static> {
    Parameter::Text(number(arm.id).to_string().into())
}

fn with_made_up_id(arm: StoredInstance<'_>) -> Vec<Parameter<'_>> {
    let mut parameters = vec![made_up_id(arm)];
    parameters.extend(arm.parameters());
    parameters
}
