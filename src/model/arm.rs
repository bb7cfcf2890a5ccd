//! The entities, each stated once: attributes in the order of AP239 ARM edition 2, and after `=>`
//! what a reference means (see [`Tie`]; `Uses` where nothing is said). An entity marked `[local]` is ours and
//! not the standard's, and is not exchanged.
//!
//! A change here needs a migration. A test holds the two together, and prints the SQL for a new entity.

use std::sync::LazyLock;

use chrono::{Datelike, NaiveDate, NaiveDateTime};
use rust_decimal::Decimal;

use super::content::ContentHash;
use super::entity::{
    AnySet, Attr, Attribute, AttributeType, Definition, Entity, Id, Measure, Ref, Set, Shape,
    Subtype, Texts, Tie, Value, entities, selects, text_types,
};
use super::fingerprint::{Fingerprint, Fingerprints};
use super::meter::MeterUnit;
use crate::error::{Error, error};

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
    /// What the desk calls a person: only someone in an organization can be assigned.
    PersonInOrganization "person_in_organization" {
        concerned_person: Id<Person> => Owns,
        containing_organization: Id<Organization>,
        role: String,
    }
    Location "location" {
        name: String,
        description: Option<String>,
        alternative_location_representations: AnySet<LocationRepresentation>,
    }
    /// The tree of locations: relating 'contains' related.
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
    /// A version of a part, or of an asset: `Part_version` or `Product_as_realized`, as its product is.
    ProductVersion "product_version" {
        id: VersionId,
        description: Option<String>,
        of_product: VersionedProduct => About,
    }
    /// The tree of assets: relating 'contains' related.
    ProductRelationship "product_relationship" {
        relation_type: String,
        description: Option<String>,
        relating_product: Product,
        related_product: Product => About,
    }
    /// An entry of the catalogue, or the stand-in through which a request affects a location.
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
    /// Also carries a note (id 'dated note'), the note of a status (id 'status change') or a named
    /// field's value (id 'field value').
    #[derive(Eq, Hash)]
    Class "class" { id: String, name: String, description: Option<String> }
    Unit "unit" { name: String, si_unit: bool }
    TimeUnit "time_unit" extends Unit {}
    LengthUnit "length_unit" extends Unit {}
    MassUnit "mass_unit" extends Unit {}
    ContextDependentUnit "context_dependent_unit" extends Unit {}
    ValueWithUnit "value_with_unit" { unit: Id<Unit>, value_component: Measure }
    /// How much of another unit one of this unit is. In a file it is a part of the unit's own instance,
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
    /// ISO/TS 10303-1042. When, by whom and why hang on its classification 'status change'.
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
        in_response_to: AnySet<Id<WorkRequest>> => About,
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
    /// What really happened, on the date in the role 'actual end'.
    ActivityActual "activity_actual" extends Activity {}
    /// ISO/TS 10303-1047. Related follows relating ('precedence') or is a part of it ('decomposition').
    ActivityRelationship "activity_relationship" {
        name: String,
        description: Option<String>,
        relating_activity: Id<Activity> => About,
        related_activity: Id<Activity> => About,
    }
    /// Relating is the actual activity, and related the planned one.
    ActivityHappening "activity_happening" extends ActivityRelationship {}
    /// Such as the 'duration' of an activity or a step.
    ActivityProperty "activity_property" { name: String, description: String, described_element: RequiredResourceItem => About }
    ActivityPropertyRepresentation "activity_property_representation" {
        description: Option<String>,
        property: Id<ActivityProperty> => About,
        rep: Id<Representation> => Owns,
        role: String,
    }
    /// Hours worked, or a part used.
    ResourceAsRealized "resource_as_realized" { name: String, description: Option<String>, quantity: Option<Id<ValueWithUnit>> => Owns }
    /// Says which part, or which other item, it was.
    ResourceAsRealizedByReference "resource_as_realized_by_reference" extends ResourceAsRealized {
        item: ReferencedItem,
    }
    ResourceAsRealizedAssignment "resource_as_realized_assignment" {
        assigned_resource: Id<ResourceAsRealized> => Owns,
        item: Id<ActivityActual> => About,
    }
    /// ISO/TS 10303-1047. When, by whom and why hang on its classification 'status change'.
    ActivityStatus "activity_status" { assigned_activity: Id<Activity> => About, status: Status }
    /// ISO/TS 10303-1047. The 'input', 'output' or 'constraint' of an activity.
    AppliedActivityAssignment "applied_activity_assignment" {
        assigned_activity: Id<Activity> => About,
        items: Set<ActivityItem>,
        role: String,
    }

    /// ISO/TS 10303-1267. Abstract: each is also one of the three subtypes that follow.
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
    /// ISO/TS 10303-1267. Related is an 'alternative' to relating, realizes it, or is in its 'kit'.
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
    /// How many there are of an item of the catalogue, and when they work.
    Craft "craft" [local] { resource_item: Id<ResourceItem> => About, head_count: u32, hours_a_day: f64, working_days: String }
    /// Days off for a person, or for some or all of a craft. With neither, it is a holiday.
    Absence "absence" [local] {
        craft: Option<Id<Craft>> => About,
        first_day: NaiveDate,
        last_day: NaiveDate,
        head_count: Option<u32>,
        reason: Option<String>,
        person: Option<Id<PersonInOrganization>> => About,
    }
    /// When a person works. Having one puts them on the roster. A rotation counts from `first_day`.
    PersonShift "person_shift" [local] {
        person: Id<PersonInOrganization> => About,
        hours: String,
        days: String,
        first_day: Option<NaiveDate>,
        last_day: Option<NaiveDate>,
    }
    /// What an hour of a person's work costs.
    PersonRate "person_rate" [local] { person: Id<PersonInOrganization> => About, rate: Decimal }
    /// A time, by the site's clocks, in which an asset and all below it are stopped.
    StopWindow "stop_window" [local] {
        asset: Id<ProductAsIndividual> => About,
        starts: NaiveDateTime,
        ends: NaiveDateTime,
        reason: Option<String>,
    }

    /// A stretch between an activity's planned start and end in which it is worked on, by the site's clocks.
    PlannedSpan "planned_span" [local] { activity: Id<Activity> => About, starts: NaiveDateTime, ends: NaiveDateTime }
    /// A proposal made this assignment, so that the next may change it. One made by hand is kept.
    ProposedAssignment "proposed_assignment" [local] { assignment: Id<PartyAssignment> => About }
    /// Hours that a person worked on a day, and the hours of labour that were then said to be left.
    Booking "booking" [local] {
        activity: Id<Activity> => About,
        person: Id<PersonInOrganization>,
        day: NaiveDate,
        hours: Decimal,
        hours_left: Option<Decimal>,
        /// What an hour cost when it was booked.
        rate: Option<Decimal>,
    }
    /// What an hour of a craft costs, for those who have no rate of their own.
    CraftRate "craft_rate" [local] { craft: Id<ResourceItem> => About, rate: Decimal }
    /// Hours that were recorded on completing an activity and never booked, at the rate of that day.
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
    /// How a part is kept. Having one of these, or any movement, makes it a stocked part.
    StockItem "stock_item" [local] {
        part: Id<Part> => About,
        bin: Option<String>,
        unit: Option<String>,
        minimum: Option<Decimal>,
        is_always_there: bool,
        /// When an order for it is to arrive, and for how many. With no number, it is for enough.
        order_due: Option<NaiveDate>,
        order_quantity: Option<Decimal>,
    }
    /// A line of the stock ledger: a 'receipt', an 'issue', a 'return' or a 'count'.
    StockMovement "stock_movement" [local] {
        part: Id<Part>,
        kind: MovementKind,
        /// What it adds to the balance. That is negative for an issue, and the difference for a count.
        quantity: Decimal,
        /// Of one unit. It never changes with the average.
        price: Option<Decimal>,
        day: NaiveDate,
        job: Option<Job>,
        note: Option<String>,
    }

    /// From this day on, an asset and all below it get no preventive work.
    Retirement "retirement" [local] { asset: Id<ProductAsIndividual> => About, day: NaiveDate }
    /// Work that recurs.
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
        /// Nothing falls due from this day on, until it is resumed.
        paused_on: Option<NaiveDate>,
        /// What would have fallen due before this day, while it was paused, is passed over.
        resumed_on: Option<NaiveDate>,
        /// Nothing falls due after this day.
        last_day: Option<NaiveDate>,
    }
    /// One time that preventive work fell due. It outlives its request, so that it is never raised again.
    PreventiveOccurrence "preventive_occurrence" [local] { plan: Id<PreventivePlan> => About, number: u32, due: NaiveDate, is_missed: bool }
    /// The request that an occurrence was raised as.
    PreventiveRequest "preventive_request" [local] { occurrence: Id<PreventiveOccurrence> => About, work_request: Id<WorkRequest> => About }
    /// What counts an asset's use. An asset has at most one in each unit.
    Meter "meter" [local] { asset: Id<ProductAsIndividual> => About, unit: MeterUnit }
    MeterReading "meter_reading" [local] {
        meter: Id<Meter> => About,
        /// In UTC. For a reading with only a date, it just keeps the order.
        at: NaiveDateTime,
        /// By the site's clocks.
        day: NaiveDate,
        /// In seconds. A reading with only a date has none.
        utc_offset: Option<i32>,
        value: Decimal,
        /// The meter is new since the reading before, and use counts from this value of it.
        new_meter_from: Option<Decimal>,
        /// Since the reading before, the meter reached this value and began again at zero.
        rolled_over_at: Option<Decimal>,
    }
    /// A meter that a routine goes by. The interval is in the routine's rule.
    RoutineMeter "routine_meter" [local] {
        plan: Id<PreventivePlan> => About,
        meter: Id<Meter>,
        /// The time of the meter's latest reading when the routine began to go by it.
        start_read_at: Option<NaiveDateTime>,
        /// The total to count from, in place of that reading's.
        last_service: Option<Decimal>,
        /// So many occurrences came before that start or service, and are not counted from.
        raised_before: u32,
        lead: Decimal,
    }
    /// The total from which a routine counts on after an occurrence.
    OccurrenceMark "occurrence_mark" [local] {
        meter: Id<Meter> => About,
        occurrence: Id<PreventiveOccurrence> => About,
        mark: Decimal,
        /// False if the occurrence was raised ahead of the mark.
        was_reached: bool,
    }
    /// A week whose schedule is kept as a baseline.
    LockedWeek "locked_week" [local] { monday: NaiveDate }
    /// An activity that was in a week when it was locked.
    LockedActivity "locked_activity" [local] {
        week: Id<LockedWeek> => About,
        activity: Id<Activity> => About,
        planned_start: NaiveDate,
        /// The labour that it had in that week. A week locked in format 1 does not say.
        planned_hours: Option<f64>,
    }
    /// A file on a request, an asset or a job plan. Its bytes are kept apart, under their hash.
    Attachment "attachment" [local] { owner: AttachmentOwner => About, name: String, size: u32, sha256: ContentHash }
    /// Which column, if any, holds a field in tables with this header.
    ColumnChoice "column_choice" [local] { header: String, field: String, heading: Option<String> }
    /// What a value of a field stands for in tables with this header.
    ValueChoice "value_choice" [local] { header: String, field: String, theirs: String, ours: String }
    /// Recognises a spreadsheet row by a hash of it, or by an id that its request does not bear.
    ImportedRow "imported_row" [local] { work_request: Id<WorkRequest> => About, row_key: String }
    /// A record was made here (aspect '*'), or its facts in the
    /// table named by aspect were edited here. An import does not overwrite those unasked.
    LocalEdit "local_edit" [local] { record: Record => About, aspect: String }
    /// How other sites know a record, where that is not by what it is called here: the key that it had
    /// before it was renamed, and the id that its owner gave it.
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
    /// What is left of a deleted record, so that a file with no news of it does not bring it back.
    DeletedRecord "deleted_record" [local] {
        key: Fingerprint,
        owner: Option<OwnerId>,
        known: Fingerprints,
        /// Whether other sites are to delete it too.
        is_passed_on: bool,
    }
}

// The members are those of AP239's lists that this product keeps.
selects! {
    /// What has an identity of its own. Everything else is a fact about one of these, or a value.
    Record = Organization | Person | PersonInOrganization | Location | ProductAsIndividual | Part
        | Requirement | RequirementVersion | ResourceItem | ActivityMethod | Class | Unit | WorkRequest
        | WorkOrder | Activity | RequiredResource | ProductVersion;
    Product = ProductAsIndividual | Part | Requirement;
    VersionedProduct = ProductAsIndividual | Part;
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

/// The two schemas of AP239, in either of which the entities are exchanged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Schema {
    /// The entities in the user's terms.
    #[default]
    Arm,
    /// The same facts in STEP's generic resources.
    Mim,
}

impl Schema {
    pub fn name(self) -> &'static str {
        match self {
            Self::Arm => "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF",
            Self::Mim => "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_MIM_LF",
        }
    }
}

impl std::str::FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "arm" => Ok(Self::Arm),
            "mim" => Ok(Self::Mim),
            _ => Err(error!("use arm or mim")),
        }
    }
}

/// The planner's word for it.
pub type Asset = ProductAsIndividual;

impl Kind {
    pub fn subtypes(self) -> impl Iterator<Item = Kind> {
        Self::ALL.iter().copied().filter(move |kind| kind.definition().supertype == Some(self))
    }

    /// Whether the entity is the standard's, and so belongs in an exchange file.
    pub fn is_exchanged(self) -> bool {
        !self.definition().is_local
    }

    /// The supertype, or the entity itself if it has none.
    pub fn whole(self) -> Kind {
        self.definition().supertype.unwrap_or(self)
    }

    pub fn is_record(self) -> bool {
        ROLES[self as usize].0
    }

    /// For a fact, the index of the attribute that says whose fact it is. A link between two things
    /// is a fact about the one that depends on the other, which is its last attribute.
    pub fn subject(self) -> Option<usize> {
        ROLES[self as usize].1
    }

    /// Whether it is a request or a part of its plan, rather than an entry of a register.
    pub fn is_work(self) -> bool {
        matches!(
            self,
            Self::WorkRequest | Self::WorkOrder | Self::Activity | Self::RequiredResource
        )
    }

    /// For a record that has an id which someone gave it, the index of that attribute.
    pub fn id_attribute(self) -> Option<usize> {
        match self {
            Self::WorkRequest => Some(WorkRequest::request_id.index),
            Self::WorkOrder => Some(WorkOrder::name.index),
            Self::Activity => Some(Activity::id.index),
            Self::ProductAsIndividual => Some(Asset::id.index),
            Self::Part => Some(Part::id.index),
            Self::Requirement => Some(Requirement::id.index),
            _ => None,
        }
    }

    /// Whether one instance may be a fact about several records.
    pub fn has_set_of_subjects(self) -> bool {
        self.subject()
            .is_some_and(|at| matches!(self.definition().attributes[at].shape, Shape::Set { .. }))
    }

    pub fn is_status(self) -> bool {
        matches!(self, Self::WorkRequestStatus | Self::ActivityStatus)
    }
}

/// For each entity, whether it is a record, and its subject. An import asks these of every instance.
static ROLES: LazyLock<Vec<(bool, Option<usize>)>> = LazyLock::new(|| {
    let role = |kind: &Kind| {
        let is_record = Record::SHAPE.targets().contains(&kind.whole());
        let about = kind.definition().attributes.iter().rposition(|a| a.tie == Tie::About);
        (is_record, about.filter(|_| !is_record))
    };
    Kind::ALL.iter().map(role).collect()
});

/// A postal address or a grid position. These lie outside the five modules, so the type has no
/// values and the set that holds them is always empty.
#[derive(Debug, Clone, PartialEq)]
pub enum LocationRepresentation {}

impl AttributeType for LocationRepresentation {
    const SHAPE: Shape = Shape::Ref(&[]);
    fn into_value(self) -> Value {
        match self {}
    }
    fn from_value(_: Value) -> Option<Self> {
        None
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OffsetOrientation {
    Ahead,
    Exact,
    Behind,
}

impl OffsetOrientation {
    fn word(self) -> &'static str {
        match self {
            Self::Ahead => "ahead",
            Self::Exact => "exact",
            Self::Behind => "behind",
        }
    }
}

impl AttributeType for OffsetOrientation {
    const SHAPE: Shape = Shape::Enumeration;
    fn into_value(self) -> Value {
        Value::Text(self.word().to_owned())
    }
    fn from_value(value: Value) -> Option<Self> {
        let word = String::from_value(value)?;
        [Self::Ahead, Self::Exact, Self::Behind].into_iter().find(|sense| sense.word() == word)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum MovementKind {
    Receipt,
    Issue,
    Return,
    Count,
}

impl MovementKind {
    pub const ALL: [Self; 4] = [Self::Receipt, Self::Issue, Self::Return, Self::Count];

    /// As it is stored.
    pub fn word(self) -> &'static str {
        match self {
            Self::Receipt => "receipt",
            Self::Issue => "issue",
            Self::Return => "return",
            Self::Count => "count",
        }
    }

    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }
}

impl AttributeType for MovementKind {
    const SHAPE: Shape = Shape::Enumeration;
    fn into_value(self) -> Value {
        Value::Text(self.word().to_owned())
    }
    fn from_value(value: Value) -> Option<Self> {
        Self::named(&String::from_value(value)?)
    }
}

impl OwnerId {
    const SITE_PREFIX: &str = "wrenchdesk-";

    pub fn of_site(number: Fingerprint) -> Self {
        format!("{}{number}", Self::SITE_PREFIX).into()
    }

    /// If this is a site's identity, enough of it for people to tell that site from others.
    pub fn site_tag(&self) -> Option<&str> {
        self.strip_prefix(Self::SITE_PREFIX)?.get(..4)
    }
}

impl Organization {
    /// Stands for a site in a file. Its name is unlike that of the organization which the site's people are in.
    pub fn of_site(id: &OwnerId, name: &str) -> Self {
        let name = format!("{name} (site {})", id.site_tag().unwrap_or_default());
        Self { id: Some(id.to_string()), name }
    }

    pub fn owner_id(&self) -> OwnerId {
        self.id.as_deref().filter(|id| !id.is_empty()).unwrap_or(&self.name).into()
    }

    pub fn is_site(&self) -> bool {
        self.id.is_some() && self.owner_id().site_tag().is_some()
    }
}

impl Person {
    /// Takes the last word for the last name.
    pub fn named(name: &str) -> Self {
        let (first, last) = match name.trim().rsplit_once([' ', '\u{a0}']) {
            Some((first, last)) => (Some(first.trim().to_owned()), last),
            None => (None, name.trim()),
        };
        Self {
            last_name: last.to_owned(),
            first_name: first,
            middle_names: None,
            prefix_titles: None,
            suffix_titles: None,
        }
    }

    pub fn name(&self) -> String {
        match self.first_name.as_deref() {
            Some(first) if !first.is_empty() => format!("{first} {}", self.last_name),
            _ => self.last_name.clone(),
        }
    }
}

impl From<NaiveDate> for CalendarDate {
    fn from(day: NaiveDate) -> Self {
        Self { year_component: day.year(), month_component: day.month(), day_component: day.day() }
    }
}

impl Class {
    /// A class whose id is its name.
    pub fn named(name: &str) -> Self {
        Self { id: name.into(), name: name.into(), description: None }
    }

    /// Whether this only carries a note or a field's value, and is no entry of the register.
    pub fn is_carrier(&self) -> bool {
        Self::is_carrier_id(&self.id)
    }

    pub fn is_carrier_id(id: &str) -> bool {
        [super::words::NOTE, super::words::STATUS_CHANGE, super::words::FIELD_VALUE].contains(&id)
    }
}

impl VersionId {
    pub fn first() -> Self {
        "1".into()
    }

    /// 1 → 2, rev9 → rev10, A → B; anything else gains ".1".
    pub fn next(&self) -> Self {
        if let Some((stem, number)) = super::text::split_number(self) {
            return format!("{stem}{}", number + 1).into();
        }
        match self.as_bytes() {
            [] => Self::first(),
            &[letter @ (b'A'..=b'Y' | b'a'..=b'y')] => char::from(letter + 1).to_string().into(),
            _ => format!("{self}.1").into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::text::natural_key;

    #[test]
    fn the_next_version_sorts_after_the_last() {
        for (version, next) in
            [("1", "2"), ("9", "10"), ("rev09", "rev10"), ("A", "B"), ("Z", "Z.1"), ("", "1")]
        {
            assert_eq!(&*VersionId::from(version).next(), next);
            assert!(natural_key(next) > natural_key(version), "{next} after {version}");
        }
    }
}
