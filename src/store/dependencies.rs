//! Lists the facts of one planner that block another planner's undo or redo, even though they are in different rows.
//! For example, a receipt cannot be undone after a colleague has issued the same part.
//!
//! Each fact has a key that says what the fact is about, such as a part. Only facts with equal keys are compared.

use itertools::Itertools;

use super::layout::{EntityLayout, SqlTable, Storage};
use crate::model::arm::*;
use crate::model::entity::{Attr, Entity};
use crate::model::status::ActivityState;
use crate::model::words::{DECOMPOSITION, DUPLICATE_OF, HAPPENING, NOTE, PERFORMER};

/// One kind of fact, described by pieces of an SQL query. The fact's row has the alias `f`.
#[derive(Clone)]
pub struct FactQuery {
    pub table: &'static SqlTable,
    /// The joins and conditions that follow the FROM clause.
    pub rest: String,
    /// An SQL expression for the key.
    pub key: String,
    /// An SQL expression. Unless it is NULL, an edit of the row counts only if it changes this value or the key.
    pub detail: &'static str,
}

impl FactQuery {
    fn joined<E: Entity>(key: &str, rest: &str) -> Self {
        Self {
            table: &EntityLayout::of(E::KIND).table,
            rest: rest.into(),
            key: key.into(),
            detail: "NULL",
        }
    }

    fn only(&self, condition: &str) -> Self {
        Self { rest: format!("{} WHERE {condition}", self.rest), ..self.clone() }
    }
}

/// Says that `facts` were calculated from `basis`, or were accepted because of `basis`.
pub struct Dependency {
    pub facts: FactQuery,
    pub basis: FactQuery,
    /// If true, an undo or a redo may not change the basis once a colleague has added facts that depend on it.
    pub locks_basis: bool,
    /// If true, an undo or a redo may not bring the facts back once a colleague has changed their basis.
    pub needs_same_basis: bool,
}

pub fn dependencies() -> Vec<Dependency> {
    const ORDER: &str = "JOIN work_order_in_response_to o ON o.owner = d.directive";
    let movement = facts([StockMovement::part]);
    let [receipt, issue, count] = [MovementKind::Receipt, MovementKind::Issue, MovementKind::Count]
        .map(|kind| movement.only(&format!("kind = '{}'", kind.word())));
    let unit = FactQuery { detail: "f.unit", ..facts([StockItem::part]).only("f.unit NOT NULL") };
    let movement_for_job = facts([StockMovement::job]);
    let work_done =
        facts([ActivityRelationship::related_activity]).only(&format!("name = '{HAPPENING}'"));
    let reading = facts([MeterReading::meter]);
    let restart = reading.only("coalesce(new_meter_from, rolled_over_at) NOT NULL");
    let occurrence = facts([PreventiveOccurrence::plan]);
    let request_status = facts([WorkRequestStatus::work_request]);
    let status_by_floating_routine = FactQuery::joined::<WorkRequestStatus>(
        "o.plan",
        "JOIN preventive_request r USING (work_request) JOIN preventive_occurrence o ON o.instance = r.occurrence
        JOIN preventive_plan p ON p.instance = o.plan AND p.is_floating",
    );
    let merge_by_kept_request = FactQuery::joined::<Class>(
        "r.instance",
        &format!(
            "CROSS JOIN work_request r ON f.description LIKE '{DUPLICATE_OF}%' AND r.request_id = substr(f.description, {})",
            DUPLICATE_OF.len() + 1
        ),
    );
    let activity_status = facts([ActivityStatus::assigned_activity]);
    let activity_by_request = FactQuery::joined::<DirectedActivity>(
        "o.work_request",
        &ORDER.replace("d.directive", "f.directive"),
    );
    let activity_status_by_request = FactQuery::joined::<ActivityStatus>(
        "o.work_request",
        &format!("JOIN directed_activity d ON d.instance = f.assigned_activity {ORDER}"),
    );
    let completion_by_request =
        activity_status_by_request.only(&format!("status = '{}'", ActivityState::Completed.word()));
    let booking = facts([Booking::activity]);

    let depends = |facts: &FactQuery, basis: &FactQuery| Dependency {
        facts: facts.clone(),
        basis: basis.clone(),
        locks_basis: true,
        needs_same_basis: true,
    };
    let comes_back_on = |facts: &FactQuery, basis: &FactQuery| Dependency {
        locks_basis: false,
        ..depends(facts, basis)
    };
    let mut all = vec![
        // A count's difference is calculated from the balance, and an issue's price from the receipts.
        Dependency { needs_same_basis: false, ..depends(&count, &movement) },
        Dependency { needs_same_basis: false, ..depends(&issue, &receipt) },
        depends(&movement, &unit),
        // Completing a job takes from stock the parts that were not yet issued for it, if they are stocked by then.
        depends(&work_done, &movement_for_job),
        depends(&completion_by_request, &movement_for_job),
        depends(&movement_for_job, &work_done),
        depends(&facts([ResourceAsRealizedByReference::item]), &receipt),
        // A reading is checked against the other readings, and the total carries over when a meter is replaced.
        comes_back_on(&reading, &reading),
        depends(&reading, &restart),
        depends(&restart, &reading),
        depends(&facts([OccurrenceMark::meter]), &reading),
        // A routine's next due date follows from its last occurrence. For a floating routine, it follows from the day
        // when that occurrence was closed.
        depends(&occurrence, &occurrence),
        depends(&occurrence, &status_by_floating_routine),
        // A status depends on the previous status, and a request's status depends on the statuses of its activities.
        depends(&request_status, &request_status),
        depends(&activity_status, &activity_status),
        depends(&request_status, &activity_status_by_request),
        depends(&activity_status_by_request, &request_status),
        depends(&request_status, &activity_by_request),
        depends(&merge_by_kept_request, &request_status),
        // Booking hours starts an activity. Completing an activity adds its planned hours only if no hours are booked.
        depends(&booking, &activity_status),
        depends(&activity_status, &booking),
        // The baseline of a week is what was scheduled in it.
        depends(&facts([LockedActivity::activity]), &facts([PlannedSpan::activity])),
    ];
    all.extend(entered_once().iter().map(|facts| comes_back_on(facts, facts)));
    all
}

/// The facts that a planner can enter only once for each key. An imported file may contain duplicates, so these are not
/// rules of the store. But an undo or a redo must not bring such a fact back if a colleague has since entered the same
/// fact.
fn entered_once() -> Vec<FactQuery> {
    let is_step = format!(
        "f.instance IN (SELECT related_method FROM activity_method_relationship WHERE name = '{DECOMPOSITION}')"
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
        facts([ActivityMethod::name]).only(&format!("NOT {is_step}")),
        facts([PreventivePlan::asset, PreventivePlan::description]),
        facts([SavedView::name]),
        // Facts of which a record has only one.
        facts([DateOrDateTimeAssignment::items, DateOrDateTimeAssignment::role]),
        facts([ClassificationAssignment::items, ClassificationAssignment::role])
            .only(&format!("role <> '{NOTE}'")),
        facts([PartyAssignment::items]).only(&format!("role = '{PERFORMER}'")),
        facts([PartyAssignment::items, PartyAssignment::role, PartyAssignment::assigned_entity]),
        facts([AffectedItemsAssignment::items, AffectedItemsAssignment::assigned_work_request]),
        facts([ActivityProperty::described_element, ActivityProperty::name]),
        facts([LocationAssignment::entity_for_location, LocationAssignment::role]),
        facts([ProductRelationship::related_product, ProductRelationship::relation_type]),
        facts([LocationRelationship::related, LocationRelationship::name]),
        facts([WorkOrder::in_response_to]),
        facts([PlannedSpan::activity]),
        facts([Failure::work_request]),
        facts([CheckLine::holder, CheckLine::name]),
        facts([FollowUp::activity, FollowUp::check_name]),
        facts([IssuedPermit::activity, IssuedPermit::name]),
        facts([WordList::name]),
        facts([FeedbackRow::row_key, FeedbackRow::answers]),
        facts([Booking::activity, Booking::person, Booking::day]),
        facts([MeterReading::meter, MeterReading::at]),
        facts([Attachment::owner, Attachment::name, Attachment::sha256]),
        facts([StockItem::part]),
        facts([Craft::resource_item]),
        facts([PersonShift::person]),
        facts([Absence::craft, Absence::person, Absence::first_day]),
        facts([StopWindow::asset, StopWindow::starts]),
        facts([Retirement::asset]),
        facts([AssetMove::asset, AssetMove::day]),
        facts([SpareChoice::asset, SpareChoice::part]),
        facts([PersonRate::person, PersonRate::first_day]),
        facts([CraftRate::craft, CraftRate::first_day]),
        facts([ImportedRow::row_key]),
        facts([KnownAs::record]),
        facts([SlotLineage::record, SlotLineage::slot]),
    ]
}

/// Describes the rows of an entity, with these attributes as the key. If one of the attributes is a set, each member of
/// the set is a separate fact.
fn facts<E: Entity, const N: usize>(key: [Attr<E>; N]) -> FactQuery {
    let layout = EntityLayout::of(E::KIND);
    let members = key.iter().find_map(|attribute| match &layout.places[attribute.index] {
        Storage::Members(members) => Some(members),
        _ => None,
    });
    let owner = if members.is_some() { "e" } else { "f" };
    let mut columns = Vec::new();
    for attribute in key {
        let (row, its_columns) = match &layout.places[attribute.index] {
            Storage::Columns(range) => (owner, &layout.table.columns[range.clone()]),
            Storage::Members(members) => ("f", &members.columns[1..]),
            Storage::Nowhere => continue,
        };
        columns.extend(its_columns.iter().map(|column| format!("{row}.{}", column.name)));
    }
    let join = members.map(|_| format!("JOIN {} e ON e.instance = f.owner", layout.table.name));
    FactQuery {
        table: members.unwrap_or(&layout.table),
        rest: join.unwrap_or_default(),
        key: format!("concat_ws(' ', {})", columns.iter().join(", ")),
        detail: "NULL",
    }
}
