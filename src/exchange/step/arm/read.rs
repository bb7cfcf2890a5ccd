//! Reads ARM editions 1 and 2.

use super::dex;
use crate::error::Result;
use crate::exchange::step::catalogue::EntityCatalogue;
use crate::exchange::step::fill::quantity_attribute;
use crate::exchange::step::parameters::Parameters;
use crate::exchange::step::reading::{InstanceUse, ReadState};
use crate::exchange::step::rules;
use crate::language::tr;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::model::words::DESCRIPTION;
use crate::part21::Parameter;

/// The role used for an `Alias_identification`. The schema derives that role, so the file does not give it.
const ALIAS: &str = "alias";

/// The entities that are read besides our own: their supertypes, the entities through which they are
/// reached, and their subtypes in both editions. [`EntityCatalogue::add_table`] explains the notation.
const OTHER_ENTITIES: &str = "
    product(id name description);
    
    product_view_definition(id name additional_characterization initial_context additional_contexts
        defined_version);
    identification_assignment(identifier role description items);
    description_text(description);
    string_representation_item(name string_value);
    state_observed(name description);
    state_role(name description);
    applied_state_assignment(state item role);
    approval_status(name);
    approval(status name planned_date date);
    approval_assignment(approval items role);
    approving_person_organization(party date approval role);
    description_text_assignment(description items);
    product_as_individual(id name description) < product;
    part(id name description) < product;
    requirement(id name description) < product;
    requirement_version(id description of_product) < product_version;

    required_resource_by_requirement = required_resource_by_specification;
    identification_assignment + alias_identification;
    product_version + part_version product_as_individual_version product_as_realized;
    product_view_definition + part_view_definition product_as_individual_view requirement_view_definition;
    representation + property_value_representation;
    representation_context + numerical_representation_context;
    value_with_unit + duration;
    unit + conversion_based_unit;

    product_version : product_as_planned;
    resource_as_realized : resource_as_realized_by_resource_item resource_as_realized_resource_item;
    activity_property : applied_independent_activity_property;
    activity_method_relationship : element_constraint scheme_entry_relationship scheme_relationship
        scheme_version_relationship sequencing_relationship task_element_relationship
        task_method_relationship task_method_version_relationship;
    product_relationship : collection_relationship risk_relationship;
    class : class_by_extension class_by_intension external_class selected_item;
    value_with_unit : uncertainty_with_unit;
    unit : amount_of_substance_unit derived_unit electric_current_unit
        luminous_intensity_unit plane_angle_unit ratio_unit solid_angle_unit thermodynamic_temperature_unit;
    activity_method : advisory_task_step concurrent_elements decision_point end_task exit_loop
        looping_element repeat_count repeat_until repeat_while scheme scheme_entry scheme_version
        simultaneous_elements start_task structured_task_element task_element task_element_levels
        task_element_sequence task_invocation task_method task_method_version task_step";

/// Our entities that are written in a file as one instance of the same entity.
fn exchanged() -> impl Iterator<Item = Kind> {
    Kind::ALL.iter().copied().filter(|&kind| {
        kind.is_exchanged() && kind != Kind::UnitFactor && !kind.is_written_as_others()
    })
}

pub fn catalogue() -> EntityCatalogue {
    let mut catalogue = EntityCatalogue::default();
    for entity in exchanged().map(Kind::definition) {
        let supertype = entity.supertype.map(Kind::definition);
        let inherited = supertype.map_or(&[][..], |supertype| supertype.attributes);
        let attributes = inherited.iter().chain(entity.attributes).map(|attribute| attribute.name);
        catalogue.add(entity.name, supertype.map(|supertype| supertype.name), attributes.collect());
    }
    catalogue.add_table(OTHER_ENTITIES);
    catalogue
}

/// The dialects of the ARM that are read.
pub enum Dialect {
    Edition1,
    Edition2,
    Dex,
}

pub fn read(reading: &mut ReadState) -> Result<Dialect> {
    declare_our_entities(reading);
    for version in reading.instances_of(&["product_version"]) {
        reading.declare_product_version(version);
    }
    let contexts = ["initial_context", "additional_contexts"];
    reading.resolve_views("product_view_definition", "defined_version", &contexts);

    let document = reading.document;
    let mut is_edition_1 =
        document.entities.iter().any(|entity| entity == "required_resource_by_specification");
    // In a file that wrenchdesk wrote, '/IGNORE' is text that a user typed, and never a placeholder.
    let may_be_dex = !reading.is_from_wrenchdesk() && dex::may_have_placeholders(document);
    let rules_need = rules::needs_values(&reading.kinds);
    let wants_all = may_be_dex || !reading.is_check_only;
    for node in reading.fill_regular_nodes(|kind| wants_all || rules_need(kind))? {
        reading.advance()?;
        let instance = reading.origin(node);
        let kind = reading.kinds[node];
        let mut parameters = reading.unchecked_parameters(instance);
        // In edition 1 a resource item has a last attribute that lists the items which realize it.
        let mut resource_items = None;
        if kind == Kind::ResourceItem
            && let [_name, _description, _resource_items] = parameters.all()
        {
            resource_items = parameters.take_last();
            is_edition_1 = true;
        }
        let Some(parameters) = reading.check_count(instance, parameters) else { continue };
        fill_irregular(reading, instance, kind, parameters);
        if let Some(items) = resource_items {
            add_realizations(reading, instance, &items);
        }
    }
    let is_dex = may_be_dex && dex::resolve_placeholders(reading);
    read_identifications(reading);
    read_descriptions(reading);
    if is_dex {
        Ok(Dialect::Dex)
    } else if is_edition_1 {
        Ok(Dialect::Edition1)
    } else {
        Ok(Dialect::Edition2)
    }
}

fn declare_our_entities(reading: &mut ReadState) {
    let ours = || exchanged().filter(|&kind| kind != Kind::ProductVersion);
    let kinds = reading.per_entity(|name| ours().find(|kind| kind.definition().name == name));
    let document = reading.document;
    let kind_of = |instance: usize| kinds[document.entity(instance)?];
    reading.batch.nodes.reserve((0..document.len()).filter_map(kind_of).count());
    for instance in 0..document.len() {
        if let Some(kind) = kind_of(instance)
            && reading.instance_uses[instance] != InstanceUse::Absorbed
        {
            reading.declare(instance, kind);
        }
    }
}

/// Reads the identifications that did not fill a placeholder.
fn read_identifications(reading: &mut ReadState) {
    for instance in reading.instances_of(&["identification_assignment"]) {
        if reading.instance_uses[instance] == InstanceUse::LeftOut
            && let Some(parameters) = reading.parameters(instance)
        {
            let role = parameters["role"].as_text().unwrap_or(ALIAS);
            if reading.identify(&parameters["items"], role, &parameters["identifier"]) {
                for attribute in ["identifier", "role", "items"] {
                    parameters.accept(attribute);
                }
                reading.absorb(instance);
            }
        }
    }
}

fn read_descriptions(reading: &mut ReadState) {
    for instance in reading.instances_of(&["description_text_assignment"]) {
        if let Some(assignment) = reading.parameters(instance)
            && let Some(text) =
                reading.target_of_entity(&assignment["description"], "description_text")
            && let Some(parameters) = reading.parameters(text)
            && reading.give_field_to_all(
                &assignment["items"],
                DESCRIPTION,
                &parameters["description"],
            )
        {
            reading.absorb_whole(instance);
            reading.absorb_whole(text);
        }
    }
}

/// Fills the node of an instance that is faulty, or that differs from the form that we write.
fn fill_irregular(
    reading: &mut ReadState,
    instance: usize,
    kind: Kind,
    mut parameters: Parameters,
) {
    if kind == Kind::RequiredResource {
        reading.fail(instance, tr!("is abstract: one of its three subtypes must stand here"));
        return;
    }
    // In edition 1 the name of a product is optional.
    let is_product = matches!(kind, Kind::ProductAsIndividual | Kind::Part | Kind::Requirement);
    if is_product && parameters["name"] == Parameter::Absent {
        parameters.replace("name", parameters["id"].clone());
    }
    // A numerical item is a value with a unit too, and so may be the quantity of a resource.
    if matches!(kind.whole(), Kind::RequiredResource | Kind::ResourceAsRealized)
        && let Some(item) = reading
            .target_of_entity(&parameters[quantity_attribute(kind)], "numerical_item_with_unit")
    {
        parameters.take(quantity_attribute(kind));
        let resource = reading.fill(instance, parameters.into_values());
        if let Some(quantity) = add_value_with_unit(reading, item)
            && let Some(resource) = resource
        {
            reading.set_quantity(resource, quantity);
        }
    } else {
        reading.fill(instance, parameters.into_values());
    }
    if kind.whole() == Kind::Unit {
        add_factor(reading, instance);
    }
}

/// Adds the conversion factor of a unit. The factor is the last parameter of a `conversion_based_unit`, which may be
/// one part of a complex instance.
fn add_factor(reading: &mut ReadState, unit: usize) {
    let mut parameters = reading.parameters_by_part(unit).into_iter();
    let last = parameters.rfind(|(_, part, _)| part.eq_ignore_ascii_case("conversion_based_unit"));
    if let Some((position, _, factor @ Parameter::Ref(_))) = last
        && reading.target_of_entity(&factor, "value_with_unit").is_some()
    {
        reading.unread.read_parameter(unit, position);
        reading.add_filled(unit, Kind::UnitFactor, vec![reading.reference_to(unit), factor]);
    }
}

fn add_value_with_unit(reading: &mut ReadState, numerical_item: usize) -> Option<Ref> {
    let parameters = reading.parameters(numerical_item)?.take_all(&["unit", "value_component"]);
    reading.add_filled(numerical_item, Kind::ValueWithUnit, parameters)
}

fn add_realizations(reading: &mut ReadState, resource_item: usize, items: &Parameter) {
    for item in items.members() {
        if *item != Parameter::Absent {
            let parameters = vec![item.clone(), reading.reference_to(resource_item)];
            reading.add_filled(resource_item, Kind::ResourceItemRealization, parameters);
        }
    }
}
