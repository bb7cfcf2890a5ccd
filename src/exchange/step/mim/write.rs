//! Writes the store as MIM.
//!
//! One ARM instance may take several MIM instances. The one that references lead to keeps the number
//! that the instance has in the store, and the others get numbers above all those of the store.

use std::collections::HashMap;
use std::io::Write;

use super::{ASSET_CATEGORY, NO_REQUEST, REQUIREMENT_CATEGORY};
use crate::error::Result;
use crate::exchange::step::stored::{StoredInstance, each_instance, number};
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::part21::Parameter::{self, Absent, List};
use crate::part21::{EntityRecord, Writer};
use crate::store::{Db, Selection};
use crate::support::progress::Progress;

pub struct MimWriter<'a, W: Write> {
    pub db: &'a Db,
    pub selection: &'a Selection,
    pub writer: &'a mut Writer<W>,
    /// This is above every number of the store. `first_free + n` is kept for a companion of instance `n`.
    first_free: u64,
    last_number: u64,
    /// The numbers of the instances that are written only once, such as roles, by their content.
    shared: HashMap<String, u64>,
}

pub fn write<W: Write>(
    db: &Db,
    selection: &Selection,
    writer: &mut Writer<W>,
    progress: &Progress,
) -> Result<()> {
    let first_free = db.next_instance()?.0.unsigned_abs();
    let mut mim = MimWriter {
        db,
        selection,
        writer,
        first_free,
        last_number: first_free * 2,
        shared: HashMap::new(),
    };
    let context = mim.context()?;
    let protocol = [
        text("international standard"),
        text("product_life_cycle_support"),
        Parameter::Integer(2005),
        context,
    ];
    mim.add("application_protocol_definition", &protocol)?;
    each_instance(db, selection, progress, |instance| mim.instance(instance))
}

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

impl<W: Write> MimWriter<'_, W> {
    /// Writes an instance that has no number of its own, and returns a reference to it.
    pub fn add(&mut self, entity: &str, parameters: &[Parameter]) -> Result<Parameter<'static>> {
        let number = self.new_number();
        self.writer.instance(number, entity, parameters)?;
        Ok(Parameter::Ref(number))
    }

    pub fn new_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    /// Like `add`, but refers to an earlier instance with the same content if there is one.
    pub fn add_shared(
        &mut self,
        entity: &str,
        parameters: &[Parameter],
    ) -> Result<Parameter<'static>> {
        let mut key = entity.to_owned();
        for parameter in parameters {
            key.push('\0');
            match parameter {
                Parameter::Text(text) => key += text,
                other => key += &format!("\0{other:?}"),
            }
        }
        if !self.shared.contains_key(&key) {
            self.add(entity, parameters)?;
            self.shared.insert(key.clone(), self.last_number);
        }
        Ok(Parameter::Ref(self.shared[&key]))
    }

    /// The number that is kept for a second MIM instance of an ARM instance. It can be referred to
    /// before that instance is written.
    pub fn companion_number(&self, of: Ref) -> u64 {
        self.first_free + number(of)
    }

    fn context(&mut self) -> Result<Parameter<'static>> {
        self.add_shared("application_context", &[text("product life cycle support")])
    }

    fn instance(&mut self, arm: StoredInstance) -> Result<()> {
        let (entity, parameters) = match arm.id.kind {
            Kind::Unit => return self.unit(arm),
            // These are written where they are used, as parts of a representation.
            Kind::ValueWithUnit | Kind::NumericalItemWithUnit | Kind::RepresentationContext => {
                return Ok(());
            }
            _ => self.mim_instance(arm)?,
        };
        Ok(self.writer.instance(number(arm.id), entity, &parameters)?)
    }

    /// Returns the MIM instance that takes the number of an ARM instance, and writes any others that
    /// it needs.
    fn mim_instance<'p>(&mut self, arm: StoredInstance<'p>) -> Result<EntityRecord<'p>> {
        let this = reference(arm.id);
        Ok(match arm.id.kind {
            Kind::Organization => (
                "organization",
                vec![arm.get(Organization::id), arm.get(Organization::name), Absent],
            ),
            Kind::Person => ("person", with_made_up_id(arm)),
            Kind::PersonInOrganization => {
                self.add("name_attribute", &[arm.get(PersonInOrganization::role), this])?;
                let person = arm.get(PersonInOrganization::concerned_person);
                let organization = arm.get(PersonInOrganization::containing_organization);
                ("person_and_organization", vec![person, organization])
            }
            Kind::Location => (
                "location",
                vec![made_up_id(arm), arm.get(Location::name), arm.get(Location::description)],
            ),
            Kind::LocationRelationship => ("location_relationship", with_made_up_id(arm)),
            Kind::ProductRelationship => ("product_relationship", with_made_up_id(arm)),
            Kind::ProductAsIndividual => self.product(arm, ASSET_CATEGORY)?,
            Kind::Part => self.product(arm, "part")?,
            Kind::Requirement => self.product(arm, REQUIREMENT_CATEGORY)?,
            Kind::RequirementVersion => ("product_definition_formation", arm.parameters()),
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
        let application = self.context()?;
        let context =
            self.add_shared("product_context", &[text(""), application, text("support")])?;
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

/// Where MIM requires an id and the ARM has none, the number of the instance serves as one.
fn made_up_id(arm: StoredInstance) -> Parameter<'static> {
    Parameter::Text(number(arm.id).to_string().into())
}

fn with_made_up_id(arm: StoredInstance<'_>) -> Vec<Parameter<'_>> {
    let mut parameters = vec![made_up_id(arm)];
    parameters.extend(arm.parameters());
    parameters
}
