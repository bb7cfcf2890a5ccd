//! The declarations of all entities. Attributes are in the order of AP239 ARM edition 2. The word after `=>` says what
//! a reference means (see [`ReferenceKind`]); the default is `Uses`. An entity marked `[local]` is not in the standard, and is
//! not exchanged. "Format 1" and "format 2" are older versions of the store's file format.
//!
//! A change here needs a migration. A test checks these declarations against the SQL schema, and
//! prints the SQL for a new entity.

mod attribute_types;
mod kind;
mod methods;
mod schema;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use rust_decimal::Decimal;

use super::clock_time::ClockTime;
use super::content::ContentHash;
use super::date::Time;
use super::entity::{
    Attr, Attribute, AttributeType, Definition, Entity, Id, Measure, PossiblyEmptySet, Ref,
    ReferenceKind, Set, Shape, Subtype, Texts, Value, entities, selects, text_types,
};
use super::fingerprint::{Fingerprint, Fingerprints};
use super::meter::MeterUnit;

pub use attribute_types::{AnswerKind, LocationRepresentation, MovementKind, OffsetOrientation};
pub use schema::Schema;

entities! {
    /// A company, a department or a crew.
    Organization "organization" { id: Option<String>, name: String }
    Person "person" {
        last_name: String,
        first_name: Option<String>,
        middle_names: Option<Texts>,
        prefix_titles: Option<Texts>,
        suffix_titles: Option<Texts>,
    }

    /// The desk calls this a person, because only a person in an organization can be assigned to work.
    PersonInOrganization "person_in_organization" {
        concerned_person: Id<Person> => Owns,
        containing_organization: Id<Organization>,
        role: String,
    }
    Location "location" {
        name: String,
        description: Option<String>,
        alternative_location_representations: PossiblyEmptySet<LocationRepresentation>,
    }

    /// A link in the tree of locations: `relating` 'contains' `related`.
    LocationRelationship "location_relationship" {
        name: String,
        description: Option<String>,
        relating: Id<Location>,
        related: Id<Location> => About,
    }

    /// An asset.
    ProductAsIndividual "product_as_individual" { id: ProductId, name: String, description: Option<String> }
    Part "part" { id: ProductId, name: String, description: Option<String> }
    Requirement "requirement" { id: ProductId, name: String, description: Option<String> }
    RequirementVersion "requirement_version" {
        id: VersionId,
        description: Option<String>,
        of_product: Id<Requirement> => About,
    }

    /// A version of a part or an asset. In the standard it is a `Part_version` or a
    /// `Product_as_realized`, respectively.
    ProductVersion "product_version" {
        id: VersionId,
        description: Option<String>,
        of_product: VersionedProduct => About,
    }

    /// A link in the tree of assets: `relating_product` 'contains' `related_product`.
    ProductRelationship "product_relationship" {
        relation_type: String,
        description: Option<String>,
        relating_product: Product,
        related_product: Product => About,
    }

    /// An entry of the resource catalogue, or a placeholder for a location, since a request cannot
    /// affect a location directly.
    ResourceItem "resource_item" { name: String, description: Option<String> }
    ResourceItemRealization "resource_item_realization" {
        item: ResourceItemSelect,
        resource_item: Id<ResourceItem> => About,
    }

    /// A way of doing work.
    ActivityMethod "activity_method" {
        name: String,
        description: Option<String>,
        consequence: Option<String>,
        purpose: String,
    }

    /// A step is part of a job plan ('decomposition'), or follows another ('precedence').
    ActivityMethodRelationship "activity_method_relationship" {
        name: String,
        description: Option<String>,
        relating_method: Id<ActivityMethod> => About,
        related_method: Id<ActivityMethod> => About,
    }

    /// A class in the register. A class is also used to hold a note (id 'dated note'), the note of a status (id 'status
    /// change') or the value of a named field (id 'field value').
    #[derive(Eq, Hash)]
    Class "class" { id: String, name: String, description: Option<String> }
    Unit "unit" { name: String, si_unit: bool }
    TimeUnit "time_unit" extends Unit {}
    LengthUnit "length_unit" extends Unit {}
    MassUnit "mass_unit" extends Unit {}
    ContextDependentUnit "context_dependent_unit" extends Unit {}
    ValueWithUnit "value_with_unit" { unit: Id<Unit>, value_component: Measure }
    /// The size of a unit in terms of another unit. In a Part 21 file this is one part of the unit's complex instance,
    /// beside the part that says what the unit measures.
    UnitFactor "unit_factor" { unit: Id<Unit> => About, conversion_factor: Id<ValueWithUnit> => Owns }
    NumericalItemWithUnit "numerical_item_with_unit" { name: Option<String>, unit: Id<Unit>, value_component: Measure }
    RepresentationContext "representation_context" { id: String, kind: String }
    Representation "representation" {
        id: Option<String>,
        name: Option<String>,
        description: Option<String>,
        context_of_items: Id<RepresentationContext> => Owns,
        items: Set<Id<NumericalItemWithUnit>> => Owns,
    }

    CalendarDate "calendar_date" { year_component: i32, month_component: u32, day_component: u32 }
    TimeOffset "time_offset" { hour_offset: u32, minute_offset: Option<u32>, sense: OffsetOrientation }
    LocalTime "local_time" {
        hour_component: u32,
        minute_component: Option<u32>,
        second_component: Option<f64>,
        zone: Id<TimeOffset> => Owns,
    }
    DateTime "date_time" { date_component: Id<CalendarDate> => Owns, time_component: Id<LocalTime> => Owns }

    /// ISO/TS 10303-1042. One version of a request.
    WorkRequest "work_request" {
        request_id: RequestId,
        version_id: VersionId,
        description: Option<String>,
        purpose: String,
    }

    /// ISO/TS 10303-1042. The time, author and reason are attached to the status's 'status change' classification.
    WorkRequestStatus "work_request_status" { status: Status, work_request: Id<WorkRequest> => About }
    /// ISO/TS 10303-1042. A 'recommended method' or a 'non recommended method'.
    ActivityMethodAssignment "activity_method_assignment" {
        relation_type: String,
        assigned_method: Id<ActivityMethod>,
        associated_request: Id<WorkRequest> => About,
    }

    /// ISO/TS 10303-1042. What a request is about.
    AffectedItemsAssignment "affected_items_assignment" {
        assigned_work_request: Id<WorkRequest> => About,
        items: Set<AffectedItem>,
    }

    /// The authority to carry out requests.
    WorkOrder "work_order" {
        name: String,
        description: Option<String>,
        in_response_to: PossiblyEmptySet<Id<WorkRequest>> => About,
    }

    /// ISO/TS 10303-1047.
    Activity "activity" {
        id: ActivityId,
        name: String,
        description: Option<String>,
        chosen_method: Id<ActivityMethod>,
    }

    /// An activity that a work order authorises.
    DirectedActivity "directed_activity" extends Activity { directive: Id<WorkOrder> => About }
    /// The work that was actually done. Its date has the role 'actual end'.
    ActivityActual "activity_actual" extends Activity {}
    /// ISO/TS 10303-1047. The related activity follows the relating activity ('precedence') or is a
    /// part of it ('decomposition').
    ActivityRelationship "activity_relationship" {
        name: String,
        description: Option<String>,
        relating_activity: Id<Activity> => About,
        related_activity: Id<Activity> => About,
    }

    /// Links an actual activity (`relating_activity`) to the planned activity (`related_activity`).
    ActivityHappening "activity_happening" extends ActivityRelationship {}
    /// A property of an activity or a step, such as its 'duration'.
    ActivityProperty "activity_property" { name: String, description: String, described_element: RequiredResourceItem => About }
    ActivityPropertyRepresentation "activity_property_representation" {
        description: Option<String>,
        property: Id<ActivityProperty> => About,
        rep: Id<Representation> => Owns,
        role: String,
    }

    /// Hours worked, or a part used.
    ResourceAsRealized "resource_as_realized" { name: String, description: Option<String>, quantity: Option<Id<ValueWithUnit>> => Owns }
    /// A used resource that names the part or other item that was used.
    ResourceAsRealizedByReference "resource_as_realized_by_reference" extends ResourceAsRealized {
        item: ReferencedItem,
    }
    ResourceAsRealizedAssignment "resource_as_realized_assignment" {
        assigned_resource: Id<ResourceAsRealized> => Owns,
        item: Id<ActivityActual> => About,
    }

    /// ISO/TS 10303-1047. The time, author and reason are attached to the status's 'status change' classification.
    ActivityStatus "activity_status" { assigned_activity: Id<Activity> => About, status: Status }
    /// ISO/TS 10303-1047. The 'input', 'output' or 'constraint' of an activity.
    AppliedActivityAssignment "applied_activity_assignment" {
        assigned_activity: Id<Activity> => About,
        items: Set<ActivityItem>,
        role: String,
    }

    /// ISO/TS 10303-1267. Abstract: every instance is also an instance of one of the three subtypes below.
    RequiredResource "required_resource" {
        name: String,
        description: Option<String>,
        required_quantity: Option<Id<ValueWithUnit>> => Owns,
    }

    /// ISO/TS 10303-1267. "From the catalogue".
    RequiredResourceByResourceItem "required_resource_by_resource_item" extends RequiredResource {
        resource_item: Id<ResourceItem>,
    }

    /// ISO/TS 10303-1267. "This exact item".
    RequiredResourceByReference "required_resource_by_reference" extends RequiredResource {
        item: ReferencedItem,
    }

    /// ISO/TS 10303-1267. "Anything that meets…"
    RequiredResourceByRequirement "required_resource_by_requirement" extends RequiredResource {}
    /// ISO/TS 10303-1267.
    RequiredResourceRequirement "required_resource_requirement" {
        item: Id<RequirementVersion>,
        resource_requirement: Id<RequiredResourceByRequirement> => About,
    }

    /// ISO/TS 10303-1267.
    RequiredResourceAssignment "required_resource_assignment" {
        assigned_resource: Id<RequiredResource> => Owns,
        item: RequiredResourceItem => About,
    }

    /// ISO/TS 10303-1267. `related` is an 'alternative' to `relating`, realizes `relating`, or is in its 'kit'.
    RequiredResourceRelationship "required_resource_relationship" {
        name: String,
        description: Option<String>,
        relating: Id<RequiredResource> => About,
        related: Id<RequiredResource> => About,
    }

    /// ISO/TS 10303-1277.
    LocationAssignment "location_assignment" {
        description: Option<String>,
        role: Option<String>,
        entity_for_location: LocationAssignmentSelect => About,
        location_for_assignment: Id<Location>,
    }

    /// ISO/TS 10303-1267. On a request, the role is 'priority' or the name of a field.
    ClassificationAssignment "classification_assignment" {
        assigned_class: Id<Class> => Owns,
        items: Set<ClassificationItem> => About,
        role: Option<String>,
    }
    DateOrDateTimeAssignment "date_or_date_time_assignment" {
        assigned_date: DateOrDateTime => Owns,
        role: String,
        items: Set<DateOrDateTimeItem> => About,
    }

    /// ISO/TS 10303-1013.
    PartyAssignment "organization_or_person_in_organization_assignment" {
        assigned_entity: Party,
        role: String,
        items: Set<PartyItem> => About,
    }

    /// A named filter with its sort order.
    SavedView "saved_view" [local] { name: String, query: String, sort: String, list_columns: Option<String> }
    /// The columns that a user has chosen for the list of requests.
    ChosenColumns "chosen_columns" [local] { user_name: String, list_columns: String }
    /// The head count and working hours of a craft, which is an item of the catalogue.
    Craft "craft" [local] { resource_item: Id<ResourceItem> => About, head_count: u32, hours_a_day: f64, working_days: String }
    /// Days off for a person, or for some or all of a craft. If it names neither, it is a holiday for the whole site.
    Absence "absence" [local] {
        craft: Option<Id<Craft>> => About,
        first_day: NaiveDate,
        last_day: NaiveDate,
        head_count: Option<u32>,
        reason: Option<String>,
        person: Option<Id<PersonInOrganization>> => About,
    }

    /// When a person works. A person who has a shift is on the roster. A rotation counts from `first_day`.
    PersonShift "person_shift" [local] {
        person: Id<PersonInOrganization> => About,
        hours: String,
        days: String,
        first_day: Option<NaiveDate>,
        last_day: Option<NaiveDate>,
        /// The break, as times or as a length.
        rest: Option<String>,
    }
    /// What an hour of a person's work costs from a day on. With no rate, the craft's rate applies.
    PersonRate "person_rate" [local] {
        person: Id<PersonInOrganization> => About,
        rate: Option<Decimal>,
        /// None for a rate from format 2, which has no date.
        first_day: Option<NaiveDate>,
    }

    /// A period, in the site's local time, in which an asset and all assets below it are stopped.
    StopWindow "stop_window" [local] {
        asset: Id<ProductAsIndividual> => About,
        starts: NaiveDateTime,
        ends: NaiveDateTime,
        reason: Option<String>,
    }

    /// A period of actual work between an activity's planned start and end, in the site's local time.
    PlannedSpan "planned_span" [local] { activity: Id<Activity> => About, starts: ClockTime, ends: ClockTime }
    /// The period in which one person works on an activity that is handed over from shift to shift. An assigned person
    /// who has no stint works on the whole activity.
    PlannedStint "planned_stint" [local] {
        activity: Id<Activity> => About,
        person: Id<PersonInOrganization> => About,
        starts: ClockTime,
        ends: ClockTime,
    }
    /// The breakdown that a request is about. The request's assets were out of service from `down` until `up`. A Part
    /// 21 file represents this as observed states of the request.
    Failure "failure" {
        work_request: Id<WorkRequest> => About,
        down: Option<Time>,
        up: Option<Time>,
        problem: Option<String>,
        cause: Option<String>,
        remedy: Option<String>,
        /// The downtime, for a failure imported from a log that gives only a duration.
        hours_down: Option<Decimal>,
    }
    /// The site's own list of problems, causes or remedies, one on each line. It replaces the built-in list.
    WordList "word_list" [local] { name: String, words: String }
    /// Something to check in a step of a job plan or in an activity. An activity has its own copy, so later edits of
    /// the job plan do not change the limits of a recorded result. A Part 21 file represents this as a property.
    CheckLine "check_line" {
        holder: RequiredResourceItem => About,
        /// The position among the holder's checks, counted from 1.
        number: u32,
        name: String,
        answer: AnswerKind,
        unit: Option<String>,
        minimum: Option<Decimal>,
        maximum: Option<Decimal>,
        /// 'yes', 'no', 'n/a', a number or a text.
        result: Option<String>,
    }
    /// The request that was raised because the check of this name failed.
    FollowUp "follow_up" [local] { activity: Id<Activity> => About, check_name: String, work_request: Id<WorkRequest> => About }
    /// A permit that has been issued for an activity. A Part 21 file represents this as an approval.
    IssuedPermit "issued_permit" { activity: Id<Activity> => About, name: String, issuer: Party, issued: Time }
    /// A row of a feedback workbook was imported with these answers.
    FeedbackRow "feedback_row" [local] { activity: Id<Activity> => About, row_key: String, answers: Fingerprint }
    /// A booking came from this row of a feedback workbook, so that a corrected row replaces it.
    FeedbackBooking "feedback_booking" [local] { booking: Id<Booking> => About, row_key: String }
    /// Marks an assignment that a proposal made, which the next proposal may change. Assignments made by hand are kept.
    ProposedAssignment "proposed_assignment" [local] { assignment: Id<PartyAssignment> => About }
    /// The hours that a person worked on a day, and the hours of labour that were reported as remaining. A Part 21 file
    /// represents this as a separate actual activity.
    Booking "booking" {
        activity: Id<Activity> => About,
        person: Id<PersonInOrganization>,
        day: NaiveDate,
        hours: Decimal,
        hours_left: Option<Decimal>,
        /// The rate that format 2 stored with the booking. It applies unless a dated rate covers the day.
        rate: Option<Decimal>,
    }

    /// What an hour of a craft costs from a day on, for people who have no rate of their own.
    CraftRate "craft_rate" [local] { craft: Id<ResourceItem> => About, rate: Option<Decimal>, first_day: Option<NaiveDate> }
    /// The rate that format 2 stored for hours recorded on completion. It applies unless a dated rate covers the day.
    UnbookedLabour "unbooked_labour" [local] {
        activity: Id<Activity> => About,
        craft_name: String,
        day: NaiveDate,
        hours: Decimal,
        rate: Decimal,
    }

    /// A cost that is neither labour nor a part from stock.
    OtherCost "other_cost" [local] {
        work_request: Id<WorkRequest> => About,
        day: NaiveDate,
        amount: Decimal,
        description: Option<String>,
    }

    /// The storeroom's settings for a part. A part is stocked if it has a `StockItem` or any stock movement.
    StockItem "stock_item" [local] {
        part: Id<Part> => About,
        bin: Option<String>,
        unit: Option<String>,
        minimum: Option<Decimal>,
        is_always_there: bool,
        /// When the outstanding order is due, and its quantity. An order with no quantity is assumed to be enough.
        order_due: Option<NaiveDate>,
        order_quantity: Option<Decimal>,
        /// The day on which the part was marked as on order. Format 2 did not store this day.
        ordered_on: Option<NaiveDate>,
        supplier: Option<String>,
        /// The number of days from ordering to delivery.
        lead_days: Option<u32>,
        /// The level to which an order refills the stock.
        maximum: Option<Decimal>,
    }

    /// A line of the stock ledger: a 'receipt', an 'issue', a 'return' or a 'count'.
    StockMovement "stock_movement" [local] {
        part: Id<Part>,
        kind: MovementKind,
        /// The change in stock, which is negative for an issue.
        quantity: Decimal,
        /// The unit price of a receipt. Other movements get their price from the ledger.
        price: Option<Decimal>,
        day: NaiveDate,
        job: Option<Job>,
        note: Option<String>,
        /// In the site's local time. None if only the day is known.
        time_of_day: Option<NaiveTime>,
        /// The quantity on the shelf after this movement, regardless of earlier movements. Set for
        /// a count and for an opening balance.
        counted: Option<Decimal>,
        /// Some(true) if completing the job created this movement. It is then updated when the
        /// job's date or quantities change.
        is_from_completion: Option<bool>,
    }

    /// How much of a stocked part a completed activity used, in the part's unit.
    PartUsed "part_used" [local] {
        activity: Id<Activity> => About,
        part: Id<Part>,
        quantity: Decimal,
        /// False if `quantity` is only the planned quantity. The quantity issued for the job then replaces it.
        is_stated: bool,
    }

    /// From this day on, an asset and all assets below it get no preventive work.
    Retirement "retirement" [local] { asset: Id<ProductAsIndividual> => About, day: NaiveDate }
    /// Until `day`, the asset was part of `old_parent`, or had no parent.
    AssetMove "asset_move" [local] { asset: Id<ProductAsIndividual> => About, day: NaiveDate, old_parent: Option<Id<ProductAsIndividual>> }
    /// A planner has added a part to an asset's list of spares, or has removed a part that the asset's jobs have used.
    SpareChoice "spare_choice" [local] { asset: Id<ProductAsIndividual> => About, part: Id<Part> => About, is_listed: bool }
    /// The name of an entry that was merged into `entry`, with the key and owner that it had in Part 21 files.
    FormerName "former_name" [local] { entry: MergedEntry => About, name: String, key: Fingerprint, owner: Option<OwnerId> }
    /// A routine: preventive work that recurs.
    PreventivePlan "preventive_plan" [local] {
        id: String,
        description: String,
        asset: Id<ProductAsIndividual>,
        job_plan: Option<Id<ActivityMethod>>,
        every: String,
        first_due: NaiveDate,
        is_floating: bool,
        lead_days: u32,
        priority: Option<u32>,
        /// Nothing falls due from this day on, until the routine is resumed.
        paused_on: Option<NaiveDate>,
        /// Work that would have fallen due before this day, during the pause, is skipped.
        resumed_on: Option<NaiveDate>,
        /// Nothing falls due after this day.
        last_day: Option<NaiveDate>,
        /// Some(true) if the law requires the work. Its requests are then never cancelled as missed.
        is_statutory: Option<bool>,
        /// Added as a note to each request that the routine raises.
        details: Option<String>,
    }

    /// One time that a routine fell due. The occurrence is kept if its request is deleted, so that
    /// it is not raised again.
    PreventiveOccurrence "preventive_occurrence" [local] { plan: Id<PreventivePlan> => About, number: u32, due: NaiveDate, is_missed: bool }
    /// The request that an occurrence was raised as.
    PreventiveRequest "preventive_request" [local] { occurrence: Id<PreventiveOccurrence> => About, work_request: Id<WorkRequest> => About }
    /// A day on which a routine fell due and was not raised, kept when the routine is resumed or edited.
    UnraisedOccurrence "unraised_occurrence" [local] { plan: Id<PreventivePlan> => About, due: NaiveDate }
    /// A due date that had already passed when it was moved or removed. Lateness is still measured from this date.
    PassedDueDate "passed_due_date" [local] { work_request: Id<WorkRequest> => About, due: NaiveDate }
    /// A counter of an asset's use, such as running hours. An asset has at most one meter in each unit.
    Meter "meter" [local] { asset: Id<ProductAsIndividual> => About, unit: MeterUnit }
    MeterReading "meter_reading" [local] {
        meter: Id<Meter> => About,
        /// In UTC. For a reading with only a date, this time serves only to order the readings.
        at: NaiveDateTime,
        /// In the site's local time.
        day: NaiveDate,
        /// In seconds. None for a reading with only a date.
        utc_offset: Option<i32>,
        value: Decimal,
        /// Set if the meter was replaced since the previous reading: the value at which the new meter started.
        new_meter_from: Option<Decimal>,
        /// Set if the meter rolled over since the previous reading: the value at which it restarted from zero.
        rolled_over_at: Option<Decimal>,
        /// Any other text in the imported row.
        note: Option<String>,
    }

    /// A meter whose readings make a routine fall due. The interval is in the routine's rule.
    RoutineMeter "routine_meter" [local] {
        plan: Id<PreventivePlan> => About,
        meter: Id<Meter>,
        /// The time of the meter's latest reading when the meter was added to the routine.
        start_read_at: Option<NaiveDateTime>,
        /// The meter's total at the last service. If set, counting starts here instead of at `start_read_at`.
        last_service: Option<Decimal>,
        /// The number of occurrences before that start or last service. Counting never starts from those occurrences.
        raised_before: u32,
        /// How far before the due total the request is raised, in the meter's unit.
        lead: Decimal,
    }

    /// The meter total from which a routine counts its next interval, after an occurrence.
    OccurrenceMark "occurrence_mark" [local] {
        meter: Id<Meter> => About,
        occurrence: Id<PreventiveOccurrence> => About,
        mark: Decimal,
        /// False if the occurrence was raised before the meter reached `mark`.
        was_reached: bool,
        /// The total at which the occurrence fell due. Format 2 did not store it.
        due_at: Option<Decimal>,
    }

    /// A week whose schedule is kept as a baseline.
    LockedWeek "locked_week" [local] { monday: NaiveDate }
    /// An activity that was in a week when it was locked.
    LockedActivity "locked_activity" [local] {
        week: Id<LockedWeek> => About,
        activity: Id<Activity> => About,
        planned_start: NaiveDate,
        /// The activity's hours of labour in that week. Format 1 did not store them.
        planned_hours: Option<f64>,
        /// When the week ends for the activity's workers, which is on Monday for a night shift.
        /// Format 2 did not store this time.
        week_ends: Option<NaiveDateTime>,
    }

    /// A file attached to a request, an asset or a job plan. Its bytes are stored separately, under their hash.
    Attachment "attachment" [local] { owner: AttachmentOwner => About, name: String, size: u32, sha256: ContentHash }
    /// A remembered import choice: in tables with this header row, the column `heading` (or no column) holds `field`.
    ColumnChoice "column_choice" [local] { header: String, field: String, heading: Option<String> }
    /// A remembered import choice: in tables with this header row, the value `theirs` of `field` means `ours`.
    ValueChoice "value_choice" [local] { header: String, field: String, theirs: String, ours: String }
    /// Links a request to the spreadsheet row that it came from, so that a later import recognises the row. The key is
    /// a hash of the row, or the row's id if the request was given a different id.
    ImportedRow "imported_row" [local] { work_request: Id<WorkRequest> => About, row_key: String }
    /// Marks a record that was created at this site (`aspect` is '*'), or whose facts in the table named by `aspect`
    /// were edited here. An import does not overwrite local edits unless the user asks for that.
    LocalEdit "local_edit" [local] { record: Record => About, aspect: String }
    /// How other sites identify a record that has a different name here: the key that the record had before it was
    /// renamed, and the id that its owner gave it.
    KnownAs "known_as" [local] { record: Record => About, first_key: Option<Fingerprint>, given_id: Option<String> }
    /// The `Lineage` of one slot of a record.
    SlotLineage "slot_lineage" [local] {
        record: Record => About,
        slot: Fingerprint,
        changes: Fingerprints,
        roots: Fingerprints,
        earlier: Fingerprints,
        last_read: Option<Fingerprint>,
    }

    /// A Part 21 file was written, so earlier changes may be known to other sites.
    SentFile "sent_file" [local] { name: String }
    /// A request that was sent to a partner. This row is kept if the request is deleted, so that
    /// the request can be withdrawn.
    SentRequest "sent_request" [local] { partner: String, request_key: Fingerprint, request_id: RequestId }
    /// The owner of a request has withdrawn it from this site. `entry` is the last entry in the owner's journal when
    /// the owner wrote that file.
    Withdrawal "withdrawal" [local] { work_request: Id<WorkRequest> => About, entry: u32 }
    /// The request for which an activity was planned, if the activity's order covers several requests.
    PlannedFor "planned_for" [local] { activity: Id<Activity> => About, work_request: Id<WorkRequest> => About }
    /// What is remembered of a deleted record, so that importing a file with no new changes to it does not restore it.
    DeletedRecord "deleted_record" [local] {
        key: Fingerprint,
        owner: Option<OwnerId>,
        known: Fingerprints,
        /// Whether other sites are to delete it too.
        is_passed_on: bool,
    }
}

// Each SELECT has only those members of AP239's SELECT that this program stores.
selects! {
    /// An entity with an identity of its own. Every other entity is a value, or a fact about a record.
    Record = Organization | Person | PersonInOrganization | Location | ProductAsIndividual | Part
        | Requirement | RequirementVersion | ResourceItem | ActivityMethod | Class | Unit | WorkRequest
        | WorkOrder | Activity | RequiredResource | ProductVersion;
    Product = ProductAsIndividual | Part | Requirement;
    VersionedProduct = ProductAsIndividual | Part;
    MergedEntry = ProductAsIndividual | Part | Location | Person | PersonInOrganization | ActivityMethod;
    /// Who can be assigned, or set a status.
    Party = Organization | PersonInOrganization;
    AttachmentOwner = WorkRequest | ProductAsIndividual | ActivityMethod;
    DateOrDateTime = CalendarDate | DateTime;
    AffectedItem = ProductAsIndividual | Part | Requirement | Person | PersonInOrganization
        | Organization | ResourceItem | ActivityMethod | RequirementVersion | ProductVersion;
    ActivityItem = ProductAsIndividual | Part | Requirement | RequirementVersion | Person
        | PersonInOrganization | Organization | Location | ResourceItem | ActivityMethod | Activity
        | ProductVersion;
    ResourceItemSelect = ProductAsIndividual | Part | Person | PersonInOrganization | Organization | Location;
    ReferencedItem = ProductAsIndividual | Part | Person | PersonInOrganization | Organization | Location
        | ProductVersion;
    RequiredResourceItem = Activity | ActivityMethod;
    /// What parts can be issued for.
    Job = WorkRequest | Activity;
    LocationAssignmentSelect = Activity | ProductAsIndividual | Part | Person | PersonInOrganization
        | Organization | ResourceItem | RequiredResource;
    ClassificationItem = WorkRequest | WorkRequestStatus | WorkOrder | Activity | ActivityStatus
        | ActivityMethod | RequiredResource | RequiredResourceAssignment | RequiredResourceRelationship
        | ProductAsIndividual | Part | ResourceItem | Location | LocationAssignment | Organization
        | PersonInOrganization | Person | ActivityMethodAssignment;
    DateOrDateTimeItem = WorkRequest | WorkOrder | Activity | ActivityMethod | ClassificationAssignment
        | LocationAssignment | PartyAssignment | RequiredResource | RequiredResourceAssignment;
    PartyItem = WorkRequest | WorkOrder | Activity | ActivityMethod | ClassificationAssignment
        | ProductAsIndividual | Part | ResourceItem | RequiredResource | RequiredResourceAssignment;
}

text_types! {
    RequestId;
    VersionId;
    ActivityId;
    /// Who gave a record its id: a site's identity, or another organization's id or name.
    OwnerId;
    /// The id of an asset, a part or a requirement.
    ProductId;
    /// A status of a request or an activity. The standard allows any text.
    Status;
}

/// The planner's word for a `ProductAsIndividual`.
pub type Asset = ProductAsIndividual;
