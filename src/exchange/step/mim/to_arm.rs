//! Rearranges the parameters of a MIM instance into those of the ARM entity that it maps to.

use chrono::{Datelike, NaiveDate, Weekday};

use super::attributes::{ExternalAttributes, absent_if_empty, role_name};
use crate::exchange::step::parameters::Parameters;
use crate::exchange::step::reading::ReadState;
use crate::model::arm::Kind;
use crate::model::words::{CODE, DESCRIPTION};
use crate::part21::Parameter::{self, Absent, Integer, List};

/// The result is in the order of the attributes in `model/arm/mod.rs`.
pub fn arm_parameters<'a>(
    reading: &mut ReadState<'a>,
    external: &ExternalAttributes,
    instance: usize,
    mut mim: Parameters<'a>,
) -> Vec<Parameter<'a>> {
    let external_name = |reading: &mut ReadState<'a>| {
        external.name(reading, instance).unwrap_or(Parameter::text(""))
    };
    match reading.entity(instance) {
        "organization" => {
            reading.give_field(instance, DESCRIPTION, &mim.take("description"));
            mim.take_all(&["id", "name"])
        }
        "person" => {
            keep_id(reading, instance, &mut mim);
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
            vec![mim.take("the_person"), mim.take("the_organization"), external_name(reading)]
        }
        "location" => {
            keep_id(reading, instance, &mut mim);
            vec![mim.take("name"), mim.take("description"), List(Vec::new())]
        }
        "location_relationship" => {
            mim.accept_counter("id");
            mim.take_all(&["name", "description", "relating_location", "related_location"])
        }
        "product_relationship" => {
            mim.accept_counter("id");
            mim.take_all(&["name", "description", "relating_product", "related_product"])
        }
        "product" => {
            mim.accept("frame_of_reference");
            mim.take_all(&["id", "name", "description"])
        }
        "action_method" => vec![
            mim.take("name"),
            mim.take("description"),
            absent_if_empty(mim.take("consequence")),
            mim.take("purpose"),
        ],
        "class" | "action" | "directed_action" | "action_actual" => {
            let id = external.id(reading, instance).filter(|id| *id != Absent);
            let mut arm = vec![id.unwrap_or_else(|| mim["name"].clone())];
            arm.extend(mim.into_values());
            arm
        }
        "calendar_date" => mim.take_all(&["year_component", "month_component", "day_component"]),
        "ordinal_date" => calendar_date(ordinal_date(&mim)),
        "week_of_year_and_day_date" => calendar_date(week_date(&mim)),
        "versioned_action_request" => mim.take_all(&["id", "version", "description", "purpose"]),
        "action_request_solution" => {
            if let Some(description) = external.description(reading, instance) {
                reading.give_field(instance, DESCRIPTION, &description);
            }
            vec![external_name(reading), mim.take("method"), mim.take("request")]
        }
        "action_directive" => {
            for remark in ["analysis", "comment"] {
                reading.give_field(instance, remark, &mim.take(remark));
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
            vec![mim.take("assigned_action"), mim.take("items"), external_name(reading)]
        }
        "action_resource_requirement_relationship" => vec![
            mim.take("name"),
            absent_if_empty(mim.take("description")),
            mim.take("relating_action_resource_requirement"),
            mim.take("related_action_resource_requirement"),
        ],
        "applied_classification_assignment" => {
            let role = absent_if_empty(role_name(reading, instance, mim.follow("role")));
            vec![mim.take("assigned_class"), mim.take("items"), role]
        }
        "applied_location_assignment" => location_assignment(reading, instance, &mim),
        "applied_date_assignment"
        | "applied_date_and_time_assignment"
        | "applied_organization_assignment"
        | "applied_person_and_organization_assignment" => {
            let role = role_name(reading, instance, &mim["role"]);
            mim.replace("role", role);
            mim.into_values()
        }
        // The remaining entities have the same attributes in both schemas.
        _ => mim.into_values(),
    }
}

/// Keeps the id of a person or a location as a named field. Ignores the ids that release 0.1 made from instance
/// numbers.
fn keep_id(reading: &mut ReadState, instance: usize, mim: &mut Parameters) {
    let id = mim.take("id");
    let number = reading.document.number(instance).to_string();
    if !(reading.is_from_wrenchdesk() && id.as_text() == Some(&number)) {
        reading.give_field(instance, CODE, &id);
    }
}

/// Converts a location assignment, which has a set of items in MIM but only one item in the ARM. Returns the parameters
/// for the first item, and adds a node for each other item.
fn location_assignment<'a>(
    reading: &mut ReadState<'a>,
    instance: usize,
    mim: &Parameters<'a>,
) -> Vec<Parameter<'a>> {
    let role = absent_if_empty(role_name(reading, instance, mim.follow("role")));
    mim.accept_counter("id");
    let assignment_of = |item: &Parameter<'a>| {
        vec![
            mim.follow("description").clone(),
            role.clone(),
            item.clone(),
            mim.follow("assigned_location").clone(),
        ]
    };
    let (first, others) = mim.follow("items").members().split_first().unwrap_or((&Absent, &[]));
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
    let year = unsigned(mim.follow("year_component"))?.cast_signed();
    NaiveDate::from_yo_opt(year, unsigned(mim.follow("day_component"))?)
}

/// Converts a date given by week. Day 1 is Monday, which is also the default if the date has no day.
fn week_date(mim: &Parameters) -> Option<NaiveDate> {
    let year = unsigned(mim.follow("year_component"))?.cast_signed();
    let week = unsigned(mim.follow("week_component"))?;
    let day = u8::try_from(unsigned(mim.follow("day_component")).unwrap_or(1)).ok()?;
    NaiveDate::from_isoywd_opt(year, week, Weekday::try_from(day.checked_sub(1)?).ok()?)
}

fn unsigned(parameter: &Parameter) -> Option<u32> {
    let Integer(number) = parameter else { return None };
    u32::try_from(*number).ok()
}
