//! Reads the MIM of AP239, and the same entities in AP203, AP214 and AP242.
//!
//! Each `declare_` function adds to `to_fill` the instances that [`arm_parameters`] can convert one at a time. Units,
//! resources and representations span several instances, and are filled by their own modules.

use std::collections::HashMap;

use super::attributes::{ExternalAttributes, role_name};
use super::read_properties::Representations;
use super::read_resources::Resources;
use super::to_arm::arm_parameters;
use super::units::UNIT_KIND;
use super::{ASSET_CATEGORY, NO_REQUEST, PART_CATEGORY, REQUIREMENT_CATEGORY, read_units};
use crate::error::Result;
use crate::exchange::step::reading::{InstanceUse, ReadState};
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::text::excerpt;
use crate::model::words::CATEGORY;
use crate::part21::Parameter;

/// The MIM entities that always map to the same ARM entity, whatever else the file contains.
const DIRECT_MAPPINGS: [(&str, Kind); 33] = [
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

pub fn read(reading: &mut ReadState) -> Result<()> {
    for instance in reading.instances_of(&["context"]) {
        reading.absorb_whole(instance);
    }
    let external = ExternalAttributes::read(reading);

    let mut to_fill = Vec::new();
    declare_direct_mappings(reading, &mut to_fill);
    declare_requests(reading, &mut to_fill);
    declare_products(reading, &mut to_fill);
    declare_versions_and_views(reading, &mut to_fill);
    let unit_classes = declare_classifications(reading, &mut to_fill);
    let resources = Resources::declare(reading, &mut to_fill);
    let representations = Representations::declare(reading);

    read_units::read(reading, &unit_classes, &external);
    resources.fill(reading)?;
    representations.fill(reading, &external);

    // Location assignments go first. One may become several nodes, and a date that is assigned to it
    // must be assigned to all of them.
    to_fill.sort_by_key(|&instance| reading.entity(instance) != "applied_location_assignment");
    for instance in to_fill {
        reading.advance()?;
        if reading.instance_uses[instance] != InstanceUse::Absorbed
            && let Some(parameters) = reading.parameters(instance)
        {
            let parameters = arm_parameters(reading, &external, instance, parameters);
            reading.fill(instance, parameters);
        }
    }
    read_identifications(reading);
    Ok(())
}

fn read_identifications(reading: &mut ReadState) {
    for instance in reading.instances_of(&["applied_identification_assignment"]) {
        let Some(parameters) = reading.parameters(instance) else { continue };
        let role = role_name(reading, instance, &parameters["role"]);
        let role = role.as_text().unwrap_or_default();
        if reading.identify(&parameters["items"], role, &parameters["assigned_id"]) {
            reading.absorb_whole(instance);
        }
    }
}

fn declare_direct_mappings(reading: &mut ReadState, to_fill: &mut Vec<usize>) {
    let mappings = HashMap::from(DIRECT_MAPPINGS);
    let kinds = reading.per_entity(|name| mappings.get(name).copied());
    for instance in 0..reading.document.len() {
        if let Some(entity) = reading.document.entity(instance)
            && let Some(kind) = kinds[entity]
            && reading.instance_uses[instance] != InstanceUse::Absorbed
        {
            reading.declare(instance, kind);
            to_fill.push(instance);
        }
    }
}

fn declare_requests(reading: &mut ReadState, to_fill: &mut Vec<usize>) {
    for instance in reading.instances_of(&["versioned_action_request"]) {
        let parameters = reading.unchecked_parameters(instance);
        if parameters.all().starts_with(&NO_REQUEST.map(Parameter::text)) {
            reading.absorb_whole(instance);
        } else {
            reading.declare(instance, Kind::WorkRequest);
            to_fill.push(instance);
        }
    }
}

/// The categories of a product say whether it is an asset, a part or a requirement.
fn declare_products(reading: &mut ReadState, to_fill: &mut Vec<usize>) {
    let categories = product_categories(reading);
    for product in reading.instances_of(&["product"]) {
        let categories = categories.get(&product).map_or(&[][..], Vec::as_slice);
        let is_in = |category: &str| categories.iter().any(|it| it.eq_ignore_ascii_case(category));
        if is_in("document") {
            continue;
        }
        let kind = if is_in(REQUIREMENT_CATEGORY) {
            Kind::Requirement
        } else if is_in(ASSET_CATEGORY)
            || reading.document.name(product).contains("PRODUCT_AS_INDIVIDUAL")
        {
            Kind::ProductAsIndividual
        } else {
            Kind::Part
        };
        reading.declare(product, kind);
        to_fill.push(product);
        // The usual categories only say what kind of product it is.
        let usual = [ASSET_CATEGORY, PART_CATEGORY, REQUIREMENT_CATEGORY];
        for name in categories {
            if !usual.iter().any(|usual| usual.eq_ignore_ascii_case(name))
                && !reading.give_field(product, CATEGORY, &Parameter::text(name))
            {
                reading.warn(
                    product,
                    &tr!("is of the category “{name}”, which is not kept", name = excerpt(name)),
                );
            }
        }
    }
}

/// The names of the categories of each product.
fn product_categories(reading: &mut ReadState) -> HashMap<usize, Vec<String>> {
    let mut categories: HashMap<usize, Vec<String>> = HashMap::new();
    for instance in reading.instances_of(&["product_related_product_category"]) {
        reading.absorb(instance);
        if let Some(category) = reading.parameters(instance)
            && let Some(name) = category.follow("name").as_text()
        {
            for product in reading.targets(category.follow("products")) {
                categories.entry(product).or_default().push(name.to_owned());
            }
        }
    }
    categories
}

fn declare_versions_and_views(reading: &mut ReadState, to_fill: &mut Vec<usize>) {
    for version in reading.instances_of(&["product_definition_formation"]) {
        let Some(parameters) = reading.parameters(version) else { continue };
        let Some(product) = reading.target(&parameters["of_product"]) else { continue };
        if reading.is_node_of(product, Kind::Requirement) {
            reading.declare(version, Kind::RequirementVersion);
            to_fill.push(version);
        } else if reading.declare_product_version(version) {
            to_fill.push(version);
        }
    }
    reading.resolve_views("product_definition", "formation", &["frame_of_reference"]);
}

/// Declares the classifications, except those of units in the role [`UNIT_KIND`]. For those, returns the names of the
/// classes of each unit.
fn declare_classifications(
    reading: &mut ReadState,
    to_fill: &mut Vec<usize>,
) -> HashMap<usize, Vec<String>> {
    let mut unit_classes: HashMap<usize, Vec<String>> = HashMap::new();
    for instance in reading.instances_of(&["applied_classification_assignment"]) {
        let assignment = reading.unchecked_parameters(instance);
        let items = reading.targets(&assignment["items"]);
        let is_unit_kind = items.first().is_some_and(|&item| reading.entity(item) == "named_unit")
            && role_name(reading, instance, &assignment["role"]).as_text() == Some(UNIT_KIND);
        if !is_unit_kind {
            reading.declare(instance, Kind::ClassificationAssignment);
            to_fill.push(instance);
            continue;
        }
        reading.absorb_whole(instance);
        let Some(class) = reading.target_of_entity(&assignment["assigned_class"], "class") else {
            continue;
        };
        reading.absorb_whole(class);
        if let Some(name) = reading.unchecked_parameters(class)["name"].as_text() {
            for unit in items {
                unit_classes.entry(unit).or_default().push(name.to_owned());
            }
        }
    }
    unit_classes
}
