//! Reads ARM editions 1 and 2.

use super::dex;
use crate::error::Result;
use crate::exchange::step::catalogue::Catalogue;
use crate::exchange::step::finish;
use crate::exchange::step::reading::Reading;
use crate::model::arm::Kind;
use crate::part21::Parameter;

/// Besides our own entities: their supertypes, what leads to them, and the subtypes of both editions.
const OTHERS: &str = "
    product 3; product_version 3; product_view_definition 6; identification_assignment 4;
    product_as_individual 3 < product; part 3 < product; requirement 3 < product;
    requirement_version 3 < product_version;
    required_resource_by_requirement = required_resource_by_specification;
    product_version : part_version product_as_individual_version product_as_planned product_as_realized;
    product_view_definition : part_view_definition product_as_individual_view requirement_view_definition;
    resource_as_realized : resource_as_realized_by_reference resource_as_realized_by_resource_item
        resource_as_realized_resource_item;
    representation : property_value_representation;
    representation_context : numerical_representation_context;
    activity_property : applied_independent_activity_property;
    activity_method_relationship : element_constraint scheme_entry_relationship scheme_relationship
        scheme_version_relationship sequencing_relationship task_element_relationship
        task_method_relationship task_method_version_relationship;
    product_relationship : collection_relationship risk_relationship;
    class : class_by_extension class_by_intension external_class selected_item;
    value_with_unit : duration uncertainty_with_unit;
    unit : amount_of_substance_unit conversion_based_unit derived_unit electric_current_unit
        luminous_intensity_unit plane_angle_unit ratio_unit solid_angle_unit thermodynamic_temperature_unit;
    activity_method : advisory_task_step concurrent_elements decision_point end_task exit_loop
        looping_element repeat_count repeat_until repeat_while scheme scheme_entry scheme_version
        simultaneous_elements start_task structured_task_element task_element task_element_levels
        task_element_sequence task_invocation task_method task_method_version task_step";

fn exchanged() -> impl Iterator<Item = Kind> {
    Kind::ALL.iter().copied().filter(|kind| kind.is_exchanged())
}

pub fn catalogue() -> Catalogue {
    let mut catalogue = Catalogue::default();
    for entity in exchanged().map(Kind::definition) {
        let supertype = entity.supertype.map(Kind::definition);
        catalogue.add(
            entity.name,
            supertype.map(|it| it.name),
            entity.attributes.len() + supertype.map_or(0, |it| it.attributes.len()),
        );
    }
    catalogue.add_table(OTHERS);
    catalogue
}

/// Returns the form that the file turned out to have.
pub fn read(reading: &mut Reading) -> Result<&'static str> {
    let kinds = reading.per_entity(|name| exchanged().find(|kind| kind.definition().name == name));
    let document = reading.document;
    let ours = || {
        (0..document.len())
            .filter_map(|instance| Some((instance, kinds[document.entity(instance)?]?)))
    };
    reading.batch.nodes.reserve(ours().count());
    ours().for_each(|(instance, kind)| reading.declare(instance, kind));
    // A version or a view of an asset or a part stands for the thing itself.
    for (name, owner) in [("product_version", 2), ("product_view_definition", 5)] {
        for instance in reading.all(&[name]) {
            if let Some(owner) = reading
                .parameters(instance)
                .and_then(|parameters| reading.target(&parameters[owner]))
            {
                reading.fates[instance] = reading.fates[owner];
            }
        }
    }

    let mut is_first_edition =
        document.entities.iter().any(|entity| entity == "required_resource_by_specification");
    // In our own files '/IGNORE' can only be what a user typed.
    let is_dex = !document.system.starts_with("wrenchdesk") && dex::is_marked(document);
    let is_examined = finish::examined(&reading.kinds);
    let wants_all = is_dex || !reading.is_check;
    for at in reading.fill_the_plain(|kind| wants_all || is_examined(kind))? {
        reading.advance()?;
        let (instance, kind) = (reading.origins[at] as usize, reading.kinds[at]);
        let mut parameters = reading.written(instance);
        let realized_by = (kind == Kind::ResourceItem && parameters.len() == 3)
            .then(|| parameters.pop())
            .flatten();
        is_first_edition |= realized_by.is_some();
        let Some(mut parameters) = reading.counted(instance, parameters) else { continue };
        match kind {
            Kind::RequiredResource => {
                reading.fail(instance, "is abstract: one of its three subtypes must stand here");
                continue;
            }
            // Edition 1 lets a product go without a name.
            Kind::ProductAsIndividual | Kind::Part | Kind::Requirement
                if parameters[1] == Parameter::Absent =>
            {
                parameters[1] = parameters[0].clone()
            }
            _ => {}
        }
        // A numerical item is a value with a unit too, and may stand for a quantity.
        let item = parameters
            .get(2)
            .and_then(|quantity| reading.target(quantity))
            .filter(|_| matches!(kind.whole(), Kind::RequiredResource | Kind::ResourceAsRealized));
        let item = item.filter(|&item| reading.name(item) == "numerical_item_with_unit");
        item.iter().for_each(|_| parameters[2] = Parameter::Absent);
        let node = reading.fill(instance, parameters);
        if let Some((item, mut value)) =
            item.and_then(|item| Some((item, reading.parameters(item)?)))
        {
            let value = reading.add_from(item, Kind::ValueWithUnit, value.split_off(1));
            reading.set(node, 2, value);
        }
        for item in realized_by
            .iter()
            .flat_map(Parameter::members)
            .filter(|item| **item != Parameter::Absent)
        {
            reading.add_from(
                instance,
                Kind::ResourceItemRealization,
                vec![item.clone(), Parameter::Ref(document.number(instance))],
            );
        }
    }
    Ok(match (is_dex && dex::resolve(reading), is_first_edition) {
        (true, _) => "ARM, in the DEX manner",
        (false, true) => "ARM edition 1",
        (false, false) => "ARM",
    })
}
