//! Which facts of one planner stand in the way of another's undo or redo, even though they are in other rows.
//!
//! Each kind of fact is a query that gives the number of a row (`instance`) and what the row is about (`key`).
//! Two facts meet if they have the same key.

use itertools::Itertools;

use super::layout::{EntityLayout, Storage};
use crate::model::arm::*;
use crate::model::entity::{Attr, Entity};
use crate::model::status::ActivityState;
use crate::model::words::{DECOMPOSITION, HAPPENING, NOTE};

/// Later facts that were worked out from earlier ones, or that were accepted because of them.
pub struct Dependency {
    pub later: String,
    pub earlier: String,
}

pub fn dependencies() -> Vec<Dependency> {
    let [receipt, issue, count] =
        [MovementKind::Receipt, MovementKind::Issue, MovementKind::Count].map(MovementKind::word);
    let movement = facts([StockMovement::part]);
    let of_kind = |kind: &str| format!("{movement} WHERE kind = '{kind}'");
    let movement_for_job = facts([StockMovement::job]);
    let reading = facts([MeterReading::meter]);
    let restart = format!("{reading} WHERE coalesce(new_meter_from, rolled_over_at) NOT NULL");
    let occurrence = facts([PreventiveOccurrence::plan]);
    let request_status = facts([WorkRequestStatus::work_request]);
    let activity_status = facts([ActivityStatus::assigned_activity]);
    let booking = facts([Booking::activity]);
    let work_done =
        format!("{} WHERE name = '{HAPPENING}'", facts([ActivityRelationship::related_activity]));
    let completion_by_request = format!(
        "{ACTIVITY_STATUS_BY_REQUEST} WHERE status = '{}'",
        ActivityState::Completed.word()
    );

    let depends =
        |later: &str, earlier: &str| Dependency { later: later.into(), earlier: earlier.into() };
    vec![
        // A count has its difference from the balance, and an issue has its price from the receipts.
        depends(&of_kind(count), &movement),
        depends(&of_kind(issue), &of_kind(receipt)),
        // A completion takes from stock what has not been issued for the job.
        depends(&work_done, &movement_for_job),
        depends(&completion_by_request, &movement_for_job),
        depends(&movement_for_job, &work_done),
        depends(&facts([ResourceAsRealizedByReference::item]), &of_kind(receipt)),
        // The total of a meter is carried over from one meter to the next.
        depends(&reading, &restart),
        depends(&restart, &reading),
        depends(&facts([OccurrenceMark::meter]), &reading),
        // A routine counts on from its last occurrence, and a floating routine from the day when that was closed.
        depends(&occurrence, &occurrence),
        depends(&occurrence, STATUS_BY_FLOATING_ROUTINE),
        // A status follows from the one before it, and a request's follows from those of its activities.
        depends(&request_status, &request_status),
        depends(&activity_status, &activity_status),
        depends(&request_status, ACTIVITY_STATUS_BY_REQUEST),
        depends(ACTIVITY_STATUS_BY_REQUEST, &request_status),
        depends(&request_status, ACTIVITY_BY_REQUEST),
        // Booking hours starts an activity, and completing it adds the planned hours only if none are booked.
        depends(&booking, &activity_status),
        depends(&activity_status, &booking),
    ]
}

const ACTIVITY_BY_REQUEST: &str =
    "SELECT d.instance, o.work_request AS key FROM directed_activity d
    JOIN work_order_in_response_to o ON o.owner = d.directive";
const ACTIVITY_STATUS_BY_REQUEST: &str = "SELECT s.instance, o.work_request AS key FROM activity_status s
    JOIN directed_activity d ON d.instance = s.assigned_activity JOIN work_order_in_response_to o ON o.owner = d.directive";
const STATUS_BY_FLOATING_ROUTINE: &str = "SELECT s.instance, o.plan AS key FROM work_request_status s
    JOIN preventive_request r USING (work_request) JOIN preventive_occurrence o ON o.instance = r.occurrence
    JOIN preventive_plan p ON p.instance = o.plan AND p.is_floating";

/// The facts that a planner enters only once for each key. A file may have brought more, so they are not rules of
/// the store. But an undo or a redo must not bring one back if a colleague has since entered it too.
pub fn entered_once() -> Vec<String> {
    let is_step = format!(
        "instance IN (SELECT related_method FROM activity_method_relationship WHERE name = '{DECOMPOSITION}')"
    );
    vec![
        // The names in the registers.
        facts([Asset::id]),
        facts([Part::id]),
        facts([Requirement::id]),
        facts([Organization::name]),
        facts([Person::last_name, Person::first_name]),
        facts([Location::name]),
        facts([ResourceItem::name]),
        facts([Unit::name]),
        format!("{} WHERE NOT {is_step}", facts([ActivityMethod::name])),
        facts([PreventivePlan::asset, PreventivePlan::description]),
        facts([SavedView::name]),
        // What a record has one of.
        facts([DateOrDateTimeAssignment::items, DateOrDateTimeAssignment::role]),
        format!(
            "{} WHERE role <> '{NOTE}'",
            facts([ClassificationAssignment::items, ClassificationAssignment::role])
        ),
        facts([PartyAssignment::items, PartyAssignment::role, PartyAssignment::assigned_entity]),
        facts([AffectedItemsAssignment::items, AffectedItemsAssignment::assigned_work_request]),
        facts([ActivityProperty::described_element, ActivityProperty::name]),
        facts([LocationAssignment::entity_for_location, LocationAssignment::role]),
        facts([ProductRelationship::related_product, ProductRelationship::relation_type]),
        facts([LocationRelationship::related, LocationRelationship::name]),
        facts([WorkOrder::in_response_to]),
        facts([PlannedSpan::activity]),
        facts([Booking::activity, Booking::person, Booking::day]),
        facts([MeterReading::meter, MeterReading::at]),
        facts([Attachment::owner, Attachment::name, Attachment::sha256]),
        facts([StockItem::part]),
        facts([Craft::resource_item]),
        facts([PersonShift::person]),
        facts([Absence::craft, Absence::person, Absence::first_day]),
        facts([StopWindow::asset, StopWindow::starts]),
        facts([Retirement::asset]),
        facts([PersonRate::person, PersonRate::first_day]),
        facts([CraftRate::craft, CraftRate::first_day]),
        facts([ImportedRow::row_key]),
        facts([KnownAs::record]),
        facts([SlotLineage::record, SlotLineage::slot]),
    ]
}

/// The rows of an entity, with these attributes as their key. If one of them is a set, each member is a fact.
fn facts<E: Entity, const N: usize>(key: [Attr<E>; N]) -> String {
    let layout = EntityLayout::of(E::KIND);
    let (mut from, mut row) = (format!("{} e", layout.table.name), "e");
    let mut columns = Vec::new();
    for attribute in key {
        match &layout.places[attribute.index] {
            Storage::Columns(range) => {
                columns.extend(
                    layout.table.columns[range.clone()].iter().map(|it| format!("e.{}", it.name)),
                );
            }
            Storage::Members(members) => {
                (from, row) =
                    (format!("{} m JOIN {from} ON e.instance = m.owner", members.name), "m");
                columns.extend(members.columns[1..].iter().map(|it| format!("m.{}", it.name)));
            }
            Storage::Nowhere => {}
        }
    }
    format!(
        "SELECT {row}.instance, concat_ws(' ', {}) AS key FROM {from}",
        columns.iter().join(", ")
    )
}
