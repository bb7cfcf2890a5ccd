//! The entities of MIM that are read.

use crate::exchange::step::catalogue::EntityCatalogue;

/// [`EntityCatalogue::add_table`] explains the notation. `role`, `described_role` and `context` are not entities of the
/// standard. Each represents several entities that are read in the same way.
const ENTITIES: &str = "
    organization(id name description);
    person(id last_name first_name middle_names prefix_titles suffix_titles);
    person_and_organization(the_person the_organization);
    location(id name description);
    location_relationship(id name description relating_location related_location);
    product(id name description frame_of_reference);
    product_relationship(id name description relating_product related_product);
    product_definition_formation(id description of_product);
    product_definition(id description formation frame_of_reference);
    product_related_product_category(name description products) < product_category;
    group(name description);
    class(name description) < group;

    calendar_date(year_component day_component month_component) < date;
    ordinal_date(year_component day_component) < date;
    week_of_year_and_day_date(year_component week_component day_component) < date;
    coordinated_universal_time_offset(hour_offset minute_offset sense);
    local_time(hour_component minute_component second_component zone);
    date_and_time(date_component time_component);

    versioned_action_request(id version purpose description);
    action_request_status(status assigned_request);
    action_request_solution(method request);
    action_directive(name description analysis comment requests);
    action(name description chosen_method);
    directed_action(name description chosen_method directive) < action;
    action_actual(name description chosen_method) < action;
    action_relationship(name description relating_action related_action);
    action_happening(name description relating_action related_action) < action_relationship;
    action_status(status assigned_action);
    action_method(name description consequence purpose);
    action_method_relationship(name description relating_method related_method);
    action_property(name description definition);
    action_property_representation(name description property representation);

    action_resource(name description usage kind);
    action_resource_requirement(name description kind operations);
    requirement_for_action_resource(name description kind operations resources)
        < action_resource_requirement;
    action_resource_requirement_relationship(name description
        relating_action_resource_requirement related_action_resource_requirement);
    resource_property(name description resource);
    resource_property_representation(name description property representation);

    representation(name items context_of_items);
    value_representation_item(name value_component) < representation_item;
    measure_representation_item(name value_component unit_component) < representation_item;
    measure_with_unit(value_component unit_component);
    global_unit_assigned_context(context_identifier context_type units) < representation_context;
    named_unit(dimensions);
    derived_unit(elements);
    derived_unit_element(unit exponent);

    applied_action_request_assignment(assigned_action_request items) < action_request_assignment;
    applied_action_assignment(assigned_action items) < action_assignment;
    applied_action_method_assignment(assigned_action_method role items) < action_method_assignment;
    applied_location_assignment(id name description assigned_location role items)
        < location_assignment;
    applied_classification_assignment(assigned_class role items) < classification_assignment;
    applied_date_assignment(assigned_date role items) < date_assignment;
    applied_date_and_time_assignment(assigned_date_and_time role items) < date_and_time_assignment;
    applied_organization_assignment(assigned_organization role items) < organization_assignment;
    applied_person_and_organization_assignment(assigned_person_and_organization role items)
        < person_and_organization_assignment;

    descriptive_representation_item(name string_value) < representation_item;
    state_observed(name description);
    state_observed_role(name description);
    applied_state_observed_assignment(state role item) < state_observed_assignment;
    approval_status(name);
    approval(status name);
    applied_approval_assignment(approval items) < approval_assignment;
    approval_person_organization(party approval role);
    approval_role(name);
    approval_date_time(date approval);

    id_attribute(attribute_value identified_item);
    name_attribute(attribute_value named_item);
    description_attribute(attribute_value described_item);
    role_association(role item_with_role);
    location_role(id name description);
    applied_identification_assignment(assigned_id role items) < identification_assignment;
    role(name);
    described_role(name description);
    representation_context(context_identifier context_type);
    context();

    applied_action_request_assignment = aara change_request start_request;
    applied_action_assignment = apacas change start_work;
    applied_organization_assignment = aporas;
    applied_person_and_organization_assignment = apaoa cc_design_person_and_organization_assignment;
    applied_location_assignment = aplcas;
    applied_date_and_time_assignment = cc_design_date_and_time_assignment;

    role + date_role date_time_role organization_role person_and_organization_role action_resource_type;
    described_role + object_role classification_role action_method_role resource_requirement_type
        identification_role;
    context + application_context application_protocol_definition product_context mechanical_context
        product_definition_context dimensional_exponents;
    person + characterized_person;
    location + characterized_location_object;
    product + product_as_individual;
    product_definition_formation + product_as_individual_version product_as_realized
        product_definition_formation_with_specified_source;
    action + executed_action;
    product_definition_formation : product_as_planned;
    product_definition + product_definition_with_associated_documents;
    class : class_by_extension class_by_intension externally_defined_class selected_item;
    action : product_definition_process property_process;
    action_relationship : replacement_relationship;
    action_method_relationship : concurrent_action_method sequential_method serial_action_method
        task_element_relationship task_method_relationship task_method_version_relationship;
    action_method : action_method_to_select_from advisory_task_element concurrent_task_element end_task
        exit_loop looping_element simultaneous_task_element task_element task_element_sequence
        task_invocation task_method task_method_version task_step;
    applied_action_assignment + characterizable_applied_action_assignment characterized_applied_action_assignment;
    applied_action_method_assignment + characterized_applied_action_method_assignment;
    measure_with_unit + time_measure_with_unit length_measure_with_unit mass_measure_with_unit
        volume_measure_with_unit plane_angle_measure_with_unit;
    named_unit + si_unit conversion_based_unit context_dependent_unit time_unit length_unit mass_unit";

pub fn catalogue() -> EntityCatalogue {
    let mut catalogue = EntityCatalogue::default();
    catalogue.add_table(ENTITIES);
    catalogue
}
