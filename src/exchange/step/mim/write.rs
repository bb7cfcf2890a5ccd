//! Writes the store as MIM. An instance keeps its number for the MIM instance that references lead to;
//! the others that it takes are numbered beyond the store's.

use std::collections::HashMap;
use std::io::Write;

use super::{ASSET_CATEGORY, NO_REQUEST, REQUIREMENT_CATEGORY};
use crate::error::Result;
use crate::exchange::step::arm::{each_instance, number, parameters};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::part21::Parameter::{self, Absent, List};
use crate::part21::Writer;
use crate::store::{Db, Selection};
use crate::support::progress::Progress;

pub struct Mim<'a, W: Write> {
    pub db: &'a Db,
    pub selection: &'a Selection,
    pub writer: &'a mut Writer<W>,
    /// Above every number of the store. `beyond + n` is kept for a companion of instance `n`.
    beyond: u64,
    last: u64,
    /// Roles and the like, which are written once.
    shared: HashMap<String, u64>,
}

pub fn write<W: Write>(
    db: &Db,
    selection: &Selection,
    writer: &mut Writer<W>,
    progress: &Progress,
) -> Result<()> {
    let beyond = db.next_instance()?.0.unsigned_abs();
    let mut mim = Mim { db, selection, writer, beyond, last: beyond * 2, shared: HashMap::new() };
    let context = mim.context()?;
    let protocol = [
        text("international standard"),
        text("product_life_cycle_support"),
        Parameter::Integer(2005),
        context,
    ];
    mim.add("application_protocol_definition", &protocol)?;
    each_instance(db, selection, progress, |instance, values, part| {
        mim.instance(instance, values, part)
    })
}

pub fn text(text: &str) -> Parameter<'_> {
    Parameter::text(text)
}

pub fn reference(instance: Ref) -> Parameter<'static> {
    Parameter::Ref(number(instance))
}

/// Where MIM has no way to say absent.
pub fn or_empty<'p>(parameter: &Parameter<'p>) -> Parameter<'p> {
    if *parameter == Absent { text("") } else { parameter.clone() }
}

impl<W: Write> Mim<'_, W> {
    /// Writes an instance that has no number of its own, and returns a reference to it.
    pub fn add(&mut self, entity: &str, parameters: &[Parameter]) -> Result<Parameter<'static>> {
        let number = self.fresh();
        self.writer.instance(number, entity, parameters)?;
        Ok(Parameter::Ref(number))
    }

    pub fn fresh(&mut self) -> u64 {
        self.last += 1;
        self.last
    }

    /// As `add`, but only the first time.
    pub fn once(&mut self, entity: &str, parameters: &[Parameter]) -> Result<Parameter<'static>> {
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
            self.shared.insert(key.clone(), self.last);
        }
        Ok(Parameter::Ref(self.shared[&key]))
    }

    pub fn companion(&self, of: Ref) -> u64 {
        self.beyond + number(of)
    }

    fn context(&mut self) -> Result<Parameter<'static>> {
        self.once("application_context", &[text("product life cycle support")])
    }

    fn instance(
        &mut self,
        instance: Ref,
        values: &[Value],
        part: Option<(Kind, &[Value])>,
    ) -> Result<()> {
        let mut p: Vec<Parameter> = parameters(instance.kind, values).collect();
        p.extend(part.iter().flat_map(|&(kind, values)| parameters(kind, values)));
        let (me, subtype) = (reference(instance), part.map(|(kind, _)| kind));
        let id = Parameter::Text(number(instance).to_string().into());
        let at = |index: usize| p[index].clone();
        let kind_at = |index: usize| values[index].refs().next().map(|target| target.kind);

        let (entity, written) = match instance.kind {
            Kind::Organization => ("organization", vec![at(0), at(1), Absent]),
            Kind::Person => ("person", [&[id], &p[..]].concat()),
            Kind::PersonInOrganization => {
                self.add("name_attribute", &[at(2), me])?;
                ("person_and_organization", vec![at(0), at(1)])
            }
            Kind::Location => ("location", vec![id, at(0), at(1)]),
            Kind::LocationRelationship => ("location_relationship", [&[id], &p[..]].concat()),
            Kind::ProductRelationship => ("product_relationship", [&[id], &p[..]].concat()),
            kind @ (Kind::ProductAsIndividual | Kind::Part | Kind::Requirement) => {
                let category = match kind {
                    Kind::Part => "part",
                    Kind::Requirement => REQUIREMENT_CATEGORY,
                    _ => ASSET_CATEGORY,
                };
                self.add(
                    "product_related_product_category",
                    &[text(category), Absent, List(vec![me])],
                )?;
                let context = self.context()?;
                let context =
                    self.once("product_context", &[text(""), context, text("support")])?;
                ("product", vec![at(0), at(1), at(2), List(vec![context])])
            }
            Kind::RequirementVersion => ("product_definition_formation", p),
            Kind::ActivityMethod => ("action_method", vec![at(0), at(1), or_empty(&p[2]), at(3)]),
            Kind::Class => {
                if p[0] != p[1] {
                    self.add("id_attribute", &[at(0), me])?;
                }
                ("class", vec![at(1), at(2)])
            }
            Kind::Unit => return self.unit(instance, values, subtype),
            // Written where they are used, as parts of a representation.
            Kind::ValueWithUnit | Kind::NumericalItemWithUnit | Kind::RepresentationContext => {
                return Ok(());
            }
            Kind::Representation => ("representation", self.representation(instance, values, &p)?),
            Kind::ActivityMethodRelationship => ("action_method_relationship", p),
            Kind::ActivityProperty => ("action_property", p),
            Kind::ActivityPropertyRepresentation => {
                ("action_property_representation", vec![at(3), or_empty(&p[0]), at(1), at(2)])
            }
            Kind::CalendarDate => ("calendar_date", vec![at(0), at(2), at(1)]),
            Kind::TimeOffset => ("coordinated_universal_time_offset", p),
            Kind::LocalTime => ("local_time", p),
            Kind::DateTime => ("date_and_time", p),

            Kind::WorkRequest => ("versioned_action_request", vec![at(0), at(1), at(3), at(2)]),
            Kind::WorkRequestStatus => ("action_request_status", p),
            Kind::ActivityMethodAssignment => {
                self.add("name_attribute", &[at(0), me])?;
                ("action_request_solution", vec![at(1), at(2)])
            }
            Kind::AffectedItemsAssignment => ("applied_action_request_assignment", p),
            Kind::WorkOrder => {
                let mut requests = p[2].members().to_vec();
                if requests.is_empty() {
                    requests.push(self.once(
                        "versioned_action_request",
                        &[&NO_REQUEST.map(text)[..], &[Absent]].concat(),
                    )?);
                }
                ("action_directive", vec![at(0), at(1), text(""), text(""), List(requests)])
            }
            Kind::Activity => {
                self.add("id_attribute", &[at(0), me])?;
                let entity = match subtype {
                    Some(Kind::DirectedActivity) => "directed_action",
                    Some(_) => "action_actual",
                    None => "executed_action",
                };
                (entity, p[1..].to_vec())
            }
            Kind::ActivityRelationship => {
                (if subtype.is_some() { "action_happening" } else { "action_relationship" }, p)
            }
            Kind::ActivityStatus => ("action_status", vec![at(1), at(0)]),
            Kind::AppliedActivityAssignment => {
                let role = self.once("object_role", &[at(2), Absent])?;
                self.add("role_association", &[role, me])?;
                ("applied_action_assignment", vec![at(0), at(1)])
            }

            Kind::LocationAssignment => {
                let role =
                    self.once("location_role", &[or_empty(&p[1]), or_empty(&p[1]), Absent])?;
                (
                    "applied_location_assignment",
                    vec![id, text(""), at(0), at(3), role, List(vec![at(2)])],
                )
            }
            Kind::ClassificationAssignment => {
                let role = self.once("classification_role", &[or_empty(&p[2]), or_empty(&p[2])])?;
                ("applied_classification_assignment", vec![at(0), role, at(1)])
            }
            Kind::DateOrDateTimeAssignment | Kind::PartyAssignment => {
                let (entity, role) = match kind_at(0) {
                    Some(Kind::CalendarDate) => ("applied_date_assignment", "date_role"),
                    Some(Kind::DateTime) => ("applied_date_and_time_assignment", "date_time_role"),
                    Some(Kind::Organization) => {
                        ("applied_organization_assignment", "organization_role")
                    }
                    _ => (
                        "applied_person_and_organization_assignment",
                        "person_and_organization_role",
                    ),
                };
                (entity, vec![at(0), self.once(role, &[at(1)])?, at(2)])
            }
            _ => self.resource(instance, values, &p, subtype)?,
        };
        Ok(self.writer.instance(number(instance), entity, &written)?)
    }
}
