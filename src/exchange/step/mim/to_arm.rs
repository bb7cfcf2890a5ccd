//! Rearranges the parameters of a MIM instance into those of the ARM entity that it maps to.

use chrono::{Datelike, NaiveDate, Weekday};

use super::attributes::{ExternalAttributes, absent_if_empty, role_name};
use crate::exchange::step::parameters::Parameters;
use crate::exchange::step::reading::Reading;
use crate::model::arm::Kind;
use crate::part21::Parameter::{self, Absent, Integer, List};

/// The result is in the order of the attributes in `model/arm.rs`.
pub fn arm_parameters<'a>(
    reading: &mut Reading<'a>,
    external: &ExternalAttributes<'a>,
    instance: usize,
    mut mim: Parameters<'a>,
) -> Vec<Parameter<'a>> {
    let external_name = || external.names.get(&instance).cloned().unwrap_or(Parameter::text(""));
    let external_id_or = |name: &Parameter<'a>| match external.ids.get(&instance) {
        None | Some(Absent) => name.clone(),
        Some(id) => id.clone(),
    };
    match reading.entity(instance) {
        "organization" => mim.take_all(&["id", "name"]),
        "person" => {
            if mim["last_name"] == Absent {
                mim.replace("last_name", Parameter::text(""));
            }
            mim.take_all(&[
                "last_name",
                "first_name",
                "middle_names",
                "prefix_titles",
                "suffix_titles",
            ])
        }
        "person_and_organization" => {
            vec![mim.take("the_person"), mim.take("the_organization"), external_name()]
        }
        "location" => vec![mim.take("name"), mim.take("description"), List(Vec::new())],
        "location_relationship" => {
            mim.take_all(&["name", "description", "relating_location", "related_location"])
        }
        "product_relationship" => {
            mim.take_all(&["name", "description", "relating_product", "related_product"])
        }
        "product" => mim.take_all(&["id", "name", "description"]),
        "action_method" => vec![
            mim.take("name"),
            mim.take("description"),
            absent_if_empty(mim.take("consequence")),
            mim.take("purpose"),
        ],
        "class" | "action" | "directed_action" | "action_actual" => {
            let mut arm = vec![external_id_or(&mim["name"])];
            arm.extend(mim.values);
            arm
        }
        "calendar_date" => mim.take_all(&["year_component", "month_component", "day_component"]),
        "ordinal_date" => calendar_date(ordinal_date(&mim)),
        "week_of_year_and_day_date" => calendar_date(week_date(&mim)),
        "versioned_action_request" => mim.take_all(&["id", "version", "description", "purpose"]),
        "action_request_solution" => vec![external_name(), mim.take("method"), mim.take("request")],
        "action_directive" => {
            let is_filled = |name: &str| mim[name].as_text().is_some_and(|text| !text.is_empty());
            if is_filled("analysis") || is_filled("comment") {
                reading
                    .warn(instance, "has an analysis or a comment, which the ARM has no place for");
            }
            mim.take_all(&["name", "description", "requests"])
        }
        "action_property_representation" => vec![
            absent_if_empty(mim.take("description")),
            mim.take("property"),
            mim.take("representation"),
            mim.take("name"),
        ],
        "action_status" => mim.take_all(&["assigned_action", "status"]),
        "applied_action_assignment" => {
            vec![mim.take("assigned_action"), mim.take("items"), external_name()]
        }
        "action_resource_requirement_relationship" => vec![
            mim.take("name"),
            absent_if_empty(mim.take("description")),
            mim.take("relating_action_resource_requirement"),
            mim.take("related_action_resource_requirement"),
        ],
        "applied_classification_assignment" => {
            let role = absent_if_empty(role_name(reading, instance, &mim["role"]));
            vec![mim.take("assigned_class"), mim.take("items"), role]
        }
        "applied_location_assignment" => location_assignment(reading, instance, &mim),
        "applied_date_assignment"
        | "applied_date_and_time_assignment"
        | "applied_organization_assignment"
        | "applied_person_and_organization_assignment" => {
            let role = role_name(reading, instance, &mim["role"]);
            mim.replace("role", role);
            mim.values
        }
        // The remaining entities have the same attributes in both schemas.
        _ => mim.values,
    }
}

/// MIM assigns a place to a set of items, and the ARM to one. This returns the assignment of the first
/// item, and adds a node for each of the others.
fn location_assignment<'a>(
    reading: &mut Reading<'a>,
    instance: usize,
    mim: &Parameters<'a>,
) -> Vec<Parameter<'a>> {
    let role = absent_if_empty(role_name(reading, instance, &mim["role"]));
    let assignment_of = |item: &Parameter<'a>| {
        vec![
            mim["description"].clone(),
            role.clone(),
            item.clone(),
            mim["assigned_location"].clone(),
        ]
    };
    let (first, others) = mim["items"].members().split_first().unwrap_or((&Absent, &[]));
    for item in others {
        if let Some(node) =
            reading.add_filled(instance, Kind::LocationAssignment, assignment_of(item))
        {
            reading.extra_nodes.entry(instance).or_default().push(node);
        }
    }
    assignment_of(first)
}

/// A day that does not exist becomes 0000-00-00, which the check of dates then reports.
fn calendar_date(date: Option<NaiveDate>) -> Vec<Parameter<'static>> {
    let Some(date) = date else { return vec![Integer(0); 3] };
    vec![Integer(date.year().into()), Integer(date.month().into()), Integer(date.day().into())]
}

fn ordinal_date(mim: &Parameters) -> Option<NaiveDate> {
    let year = unsigned(&mim["year_component"])?.cast_signed();
    NaiveDate::from_yo_opt(year, unsigned(&mim["day_component"])?)
}

/// The days of a week are counted from 1, and a date without a day is the Monday.
fn week_date(mim: &Parameters) -> Option<NaiveDate> {
    let year = unsigned(&mim["year_component"])?.cast_signed();
    let week = unsigned(&mim["week_component"])?;
    let day = u8::try_from(unsigned(&mim["day_component"]).unwrap_or(1)).ok()?;
    NaiveDate::from_isoywd_opt(year, week, Weekday::try_from(day.checked_sub(1)?).ok()?)
}

fn unsigned(parameter: &Parameter) -> Option<u32> {
    let Integer(number) = parameter else { return None };
    u32::try_from(*number).ok()
}
