//! Reads MIM: that of AP239, and the same entities in AP203, AP214 and AP242.

use std::collections::{HashMap, HashSet};

use chrono::{Datelike, NaiveDate, Weekday};

use super::read_properties::Representations;
use super::read_resources::Resources;
use super::{ASSET_CATEGORY, NO_REQUEST, REQUIREMENT_CATEGORY, units};
use crate::error::Result;
use crate::exchange::step::catalogue::Catalogue;
use crate::exchange::step::reading::{Fate, Reading};
use crate::model::arm::Kind;
use crate::part21::Parameter::{self, Absent, Integer, List};

const ENTITIES: &str = "
    organization 3; person 6; person_and_organization 2; location 3; location_relationship 5;
    product 4; product_relationship 5; product_definition_formation 3; product_definition 4;
    product_related_product_category 3 < product_category; group 2; class 2 < group;
    calendar_date 3 < date; ordinal_date 2 < date; week_of_year_and_day_date 3 < date;
    coordinated_universal_time_offset 3; local_time 4; date_and_time 2;
    versioned_action_request 4; action_request_status 2; action_request_solution 2; action_directive 5;
    action 3; directed_action 4 < action; action_relationship 4; action_status 2; action_method 4;
    action_actual 3 < action; action_happening 4 < action_relationship; action_method_relationship 4;
    action_property 3; action_property_representation 4; description_attribute 2;
    action_resource 4; action_resource_requirement 4; action_resource_requirement_relationship 4;
    requirement_for_action_resource 5 < action_resource_requirement;
    resource_property 3; resource_property_representation 4; representation 3;
    value_representation_item 2 < representation_item; measure_with_unit 2;
    measure_representation_item 3 < representation_item; global_unit_assigned_context 3 < representation_context;
    named_unit 1; derived_unit 1; derived_unit_element 2;
    applied_action_request_assignment 2 < action_request_assignment;
    applied_action_assignment 2 < action_assignment;
    applied_action_method_assignment 3 < action_method_assignment;
    applied_location_assignment 6 < location_assignment;
    applied_classification_assignment 3 < classification_assignment;
    applied_date_assignment 3 < date_assignment;
    applied_date_and_time_assignment 3 < date_and_time_assignment;
    applied_organization_assignment 3 < organization_assignment;
    applied_person_and_organization_assignment 3 < person_and_organization_assignment;
    id_attribute 2; name_attribute 2; role_association 2; location_role 3; role 1; context 0;

    applied_action_request_assignment = aara change_request start_request;
    applied_action_assignment = apacas change start_work;
    applied_organization_assignment = aporas;
    applied_person_and_organization_assignment = apaoa cc_design_person_and_organization_assignment;
    applied_location_assignment = aplcas;
    applied_date_and_time_assignment = cc_design_date_and_time_assignment;

    role : object_role classification_role date_role date_time_role organization_role
        person_and_organization_role action_method_role action_resource_type resource_requirement_type;
    context : application_context application_protocol_definition product_context mechanical_context
        product_definition_context dimensional_exponents representation_context;
    person : characterized_person;
    location : characterized_location_object;
    product : product_as_individual;
    product_definition_formation : product_as_individual_version product_as_planned product_as_realized
        product_definition_formation_with_specified_source;
    product_definition : product_definition_with_associated_documents;
    class : class_by_extension class_by_intension externally_defined_class selected_item;
    action : executed_action product_definition_process property_process;
    action_relationship : replacement_relationship;
    action_method_relationship : concurrent_action_method sequential_method serial_action_method
        task_element_relationship task_method_relationship task_method_version_relationship;
    action_method : action_method_to_select_from advisory_task_element concurrent_task_element end_task
        exit_loop looping_element simultaneous_task_element task_element task_element_sequence
        task_invocation task_method task_method_version task_step;
    applied_action_assignment : characterizable_applied_action_assignment characterized_applied_action_assignment;
    applied_action_method_assignment : characterized_applied_action_method_assignment;
    measure_with_unit : time_measure_with_unit length_measure_with_unit mass_measure_with_unit
        volume_measure_with_unit plane_angle_measure_with_unit;
    named_unit : si_unit conversion_based_unit context_dependent_unit time_unit length_unit mass_unit";

/// Those that are one of ours whatever else the file says.
const PLAIN: [(&str, Kind); 33] = [
    ("organization", Kind::Organization),
    ("person", Kind::Person),
    ("person_and_organization", Kind::PersonInOrganization),
    ("location", Kind::Location),
    ("location_relationship", Kind::LocationRelationship),
    ("product_relationship", Kind::ProductRelationship),
    ("class", Kind::Class),
    ("calendar_date", Kind::CalendarDate),
    ("ordinal_date", Kind::CalendarDate),
    ("week_of_year_and_day_date", Kind::CalendarDate),
    ("coordinated_universal_time_offset", Kind::TimeOffset),
    ("local_time", Kind::LocalTime),
    ("date_and_time", Kind::DateTime),
    ("action_request_status", Kind::WorkRequestStatus),
    ("action_request_solution", Kind::ActivityMethodAssignment),
    ("applied_action_request_assignment", Kind::AffectedItemsAssignment),
    ("action_directive", Kind::WorkOrder),
    ("action", Kind::Activity),
    ("directed_action", Kind::DirectedActivity),
    ("action_relationship", Kind::ActivityRelationship),
    ("action_actual", Kind::ActivityActual),
    ("action_happening", Kind::ActivityHappening),
    ("action_method_relationship", Kind::ActivityMethodRelationship),
    ("action_property", Kind::ActivityProperty),
    ("action_property_representation", Kind::ActivityPropertyRepresentation),
    ("action_status", Kind::ActivityStatus),
    ("applied_action_assignment", Kind::AppliedActivityAssignment),
    ("action_resource_requirement_relationship", Kind::RequiredResourceRelationship),
    ("applied_location_assignment", Kind::LocationAssignment),
    ("applied_date_assignment", Kind::DateOrDateTimeAssignment),
    ("applied_date_and_time_assignment", Kind::DateOrDateTimeAssignment),
    ("applied_organization_assignment", Kind::PartyAssignment),
    ("applied_person_and_organization_assignment", Kind::PartyAssignment),
];

pub fn catalogue() -> Catalogue {
    let mut catalogue = Catalogue::default();
    catalogue.add_table(ENTITIES);
    catalogue
}

/// What other instances say of one, where MIM keeps an attribute outside its entity.
#[derive(Default)]
struct Outside<'a> {
    ids: HashMap<usize, Parameter<'a>>,
    descriptions: HashMap<usize, Parameter<'a>>,
    /// From name attributes, and from role associations.
    names: HashMap<usize, Parameter<'a>>,
}

pub fn read(reading: &mut Reading) -> Result<()> {
    reading
        .all(&["role", "location_role", "context"])
        .into_iter()
        .for_each(|instance| reading.fates[instance] = Fate::Absorbed);
    let mut outside = Outside::default();
    for instance in reading.all(&[
        "id_attribute",
        "description_attribute",
        "name_attribute",
        "role_association",
    ]) {
        let Some([value, item]) = absorb(reading, instance) else { continue };
        let value = if reading.name(instance) == "role_association" {
            role(reading, instance, &value)
        } else {
            value
        };
        let said = match reading.name(instance) {
            "id_attribute" => &mut outside.ids,
            "description_attribute" => &mut outside.descriptions,
            _ => &mut outside.names,
        };
        said.extend(reading.target(&item).map(|item| (item, value)));
    }

    let document = reading.document;
    let kinds = reading
        .per_entity(|name| PLAIN.iter().find(|(plain, _)| *plain == name).map(|(_, kind)| *kind));
    let mut ours: Vec<usize> = (0..document.len())
        .filter(|&instance| document.entity(instance).is_some_and(|entity| kinds[entity].is_some()))
        .collect();
    ours.iter()
        .filter_map(|&instance| Some((instance, kinds[document.entity(instance)?]?)))
        .for_each(|(instance, kind)| reading.declare(instance, kind));
    for instance in reading.all(&["versioned_action_request"]) {
        if reading.written(instance).starts_with(&NO_REQUEST.map(Parameter::text)) {
            reading.fates[instance] = Fate::Absorbed;
        } else {
            reading.declare(instance, Kind::WorkRequest);
            ours.push(instance);
        }
    }
    declare_products(reading, &mut ours);
    let unit_classes = declare_classifications(reading, &mut ours);
    let resources = Resources::declare(reading, &mut ours);
    let representations = Representations::declare(reading);
    let name_of = |unit| outside.names.get(&unit).and_then(Parameter::as_text).map(str::to_owned);
    units::read(
        reading,
        |unit| unit_classes.get(&unit).cloned().unwrap_or_default(),
        name_of,
        &(&resources.units() | &representations.units()),
    );
    resources.fill(reading)?;
    representations.fill(reading, &outside.ids, &outside.descriptions);

    // A place that is assigned to several items is several of ours, which its dates must know of.
    ours.sort_by_key(|&instance| reading.name(instance) != "applied_location_assignment");
    for instance in ours {
        reading.advance()?;
        if reading.fates[instance] != Fate::Absorbed
            && let Some(parameters) = reading
                .parameters(instance)
                .and_then(|written| as_arm(reading, &outside, instance, written))
        {
            reading.fill(instance, parameters);
        }
    }
    Ok(())
}

/// The parameters of an instance that only serves others.
fn absorb<'a, const N: usize>(
    reading: &mut Reading<'a>,
    instance: usize,
) -> Option<[Parameter<'a>; N]> {
    reading.fates[instance] = Fate::Absorbed;
    reading.parameters(instance)?.try_into().ok()
}

/// The name of the role, or of the type, that `instance` refers to.
pub fn role<'a>(reading: &mut Reading<'a>, instance: usize, role: &Parameter) -> Parameter<'a> {
    let target = reading.target(role);
    let name = match target.map(|role| (role, reading.name(role))) {
        Some((role, "role")) => {
            reading.parameters(role).map(|mut parameters| parameters.swap_remove(0))
        }
        Some((role, "location_role")) => {
            reading.parameters(role).map(|mut parameters| parameters.swap_remove(1))
        }
        None if matches!(role, Parameter::Ref(_)) => None,
        _ => {
            reading.fail(instance, "its role or kind should be a reference to one");
            None
        }
    };
    name.unwrap_or(Parameter::text(""))
}

/// Where MIM cannot say absent, it says nothing.
pub fn unless_empty(parameter: Parameter) -> Parameter {
    if parameter.as_text() == Some("") { Absent } else { parameter }
}

fn declare_products(reading: &mut Reading, ours: &mut Vec<usize>) {
    let mut categories: HashMap<usize, Vec<String>> = HashMap::new();
    for instance in reading.all(&["product_related_product_category"]) {
        let Some([name, _, products]) = absorb(reading, instance) else { continue };
        for product in reading.targets(&products) {
            categories.entry(product).or_default().extend(name.as_text().map(str::to_lowercase));
        }
    }
    for product in reading.all(&["product"]) {
        let is = |category: &str| {
            categories.get(&product).is_some_and(|all| all.iter().any(|name| name == category))
        };
        let kind = match reading.document.name(product).as_str() {
            _ if is("document") => continue,
            _ if is(REQUIREMENT_CATEGORY) => Kind::Requirement,
            entity if is(ASSET_CATEGORY) || entity.contains("PRODUCT_AS_INDIVIDUAL") => {
                Kind::ProductAsIndividual
            }
            _ => Kind::Part,
        };
        reading.declare(product, kind);
        ours.push(product);
    }
    // A version or a view of an asset or a part stands for the thing itself.
    for name in ["product_definition_formation", "product_definition"] {
        for instance in reading.all(&[name]) {
            let Some(owner) =
                reading.parameters(instance).and_then(|parameters| reading.target(&parameters[2]))
            else {
                continue;
            };
            if name == "product_definition_formation"
                && reading.node(owner).is_some_and(|node| node.kind == Kind::Requirement)
            {
                reading.declare(instance, Kind::RequirementVersion);
                ours.push(instance);
            } else {
                reading.fates[instance] = reading.fates[owner];
            }
        }
    }
}

/// Returns the classes that only say what kind of unit one is.
fn declare_classifications(
    reading: &mut Reading,
    ours: &mut Vec<usize>,
) -> HashMap<usize, Vec<String>> {
    let mut of_units: HashMap<usize, Vec<String>> = HashMap::new();
    let mut spent = HashSet::new();
    for instance in reading.all(&["applied_classification_assignment"]) {
        let written = reading.written(instance);
        let items = written.get(2).map(|items| reading.targets(items)).unwrap_or_default();
        let is_of_units = items.first().is_some_and(|&item| reading.name(item) == "named_unit");
        if is_of_units && role(reading, instance, &written[1]).as_text() == Some(units::UNIT_KIND) {
            let class = reading.target(&written[0]).filter(|&class| reading.name(class) == "class");
            let name =
                class.and_then(|class| Some(reading.written(class).first()?.as_text()?.to_owned()));
            items
                .into_iter()
                .for_each(|unit| of_units.entry(unit).or_default().extend(name.clone()));
            spent.extend(class.into_iter().chain([instance]));
        } else {
            reading.declare(instance, Kind::ClassificationAssignment);
            ours.push(instance);
        }
    }
    spent.into_iter().for_each(|instance| reading.fates[instance] = Fate::Absorbed);
    of_units
}

/// The parameters of an instance, as the ARM has them.
fn as_arm<'a>(
    reading: &mut Reading<'a>,
    outside: &Outside<'a>,
    instance: usize,
    mut p: Vec<Parameter<'a>>,
) -> Option<Vec<Parameter<'a>>> {
    let or = |parameter: Parameter<'a>, other: &Parameter<'a>| {
        if parameter == Absent { other.clone() } else { parameter }
    };
    let empty = Parameter::text("");
    let id = outside.ids.get(&instance).cloned().unwrap_or(Absent);
    let name = outside.names.get(&instance).cloned().unwrap_or(empty.clone());
    let first = p.first().cloned()?;
    let mut at = |index: usize| std::mem::replace(&mut p[index], Absent);
    Some(match reading.name(instance) {
        "organization" => vec![at(0), at(1)],
        "person" => vec![or(at(1), &empty), at(2), at(3), at(4), at(5)],
        "person_and_organization" => vec![at(0), at(1), name],
        "location" => vec![at(1), at(2), List(Vec::new())],
        "location_relationship" | "product_relationship" => vec![at(1), at(2), at(3), at(4)],
        "product" => vec![at(0), at(1), at(2)],
        "action_method" => vec![at(0), at(1), unless_empty(at(2)), at(3)],
        "class" => vec![or(id, &first), at(0), at(1)],
        "calendar_date" => vec![at(0), at(2), at(1)],
        entity @ ("ordinal_date" | "week_of_year_and_day_date") => {
            let whole = |parameter: &Parameter| {
                if let Integer(number) = parameter { u32::try_from(*number).ok() } else { None }
            };
            let day = whole(&p[0]).zip(whole(&p[1])).and_then(|(year, second)| match entity {
                "ordinal_date" => NaiveDate::from_yo_opt(year.cast_signed(), second),
                _ => {
                    let weekday = Weekday::try_from(
                        u8::try_from(whole(&p[2]).unwrap_or(1)).ok()?.checked_sub(1)?,
                    )
                    .ok()?;
                    NaiveDate::from_isoywd_opt(year.cast_signed(), second, weekday)
                }
            });
            day.map_or([0; 3], |day| [day.year().into(), day.month().into(), day.day().into()])
                .map(Integer)
                .into()
        }
        "versioned_action_request" => vec![at(0), at(1), at(3), at(2)],
        "action_request_solution" => vec![name, at(0), at(1)],
        "action_directive" => {
            let remarks = [at(2), at(3)];
            if remarks.iter().any(|remark| remark.as_text().is_some_and(|text| !text.is_empty())) {
                reading
                    .warn(instance, "has an analysis or a comment, which the ARM has no place for");
            }
            vec![at(0), at(1), at(4)]
        }
        "action_property_representation" => vec![unless_empty(at(1)), at(2), at(3), at(0)],
        "action" | "directed_action" | "action_actual" => [vec![or(id, &first)], p].concat(),
        "action_status" => vec![at(1), at(0)],
        "applied_action_assignment" => vec![at(0), at(1), name],
        "action_resource_requirement_relationship" => {
            vec![at(0), unless_empty(at(1)), at(2), at(3)]
        }
        "applied_classification_assignment" => {
            vec![at(0), at(2), unless_empty(role(reading, instance, &at(1)))]
        }
        "applied_location_assignment" => {
            let (description, location, role) =
                (at(2), at(3), unless_empty(role(reading, instance, &at(4))));
            let with = |item: &Parameter<'a>| {
                vec![description.clone(), role.clone(), item.clone(), location.clone()]
            };
            let items = at(5);
            let (first, others) = items.members().split_first().unwrap_or((&Absent, &[]));
            let siblings: Vec<_> = others
                .iter()
                .filter_map(|item| reading.add_from(instance, Kind::LocationAssignment, with(item)))
                .collect();
            reading.siblings.extend((!siblings.is_empty()).then_some((instance, siblings)));
            with(first)
        }
        "applied_date_assignment"
        | "applied_date_and_time_assignment"
        | "applied_organization_assignment"
        | "applied_person_and_organization_assignment" => {
            vec![at(0), role(reading, instance, &at(1)), at(2)]
        }
        _ => p,
    })
}
