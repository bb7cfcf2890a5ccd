-- Format 2. The derived tables are made anew by the program once this has run.

-- The first release writes no format here. One of its desks that is still open would leave the derived
-- tables behind, so its changes are refused.
ALTER TABLE journal ADD COLUMN format INTEGER;
CREATE TRIGGER journal_needs_format BEFORE INSERT ON journal WHEN NEW.format IS NULL
BEGIN
    SELECT RAISE(ABORT, 'it has been brought to a newer format; quit, and start the new wrenchdesk');
END;

-- The identity of this site, in one row, which the program writes. Undo leaves it alone.
CREATE TABLE site (
    id TEXT NOT NULL
) STRICT;

-- change_id is drawn at random, and tells a change from those of other sites and of copies of this store.
-- is_received marks the merge of a Part 21 file: the ids that it brought are not this site's. Format 1 says
-- only what an imported file was called.
ALTER TABLE journal ADD COLUMN change_id TEXT;
ALTER TABLE journal ADD COLUMN is_received INTEGER NOT NULL DEFAULT 0;
UPDATE journal SET is_received = 1 WHERE kind = 'change' AND summary LIKE 'Imported %' AND NOT EXISTS (
    SELECT 1 FROM json_each('["csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls", "ods"]')
    WHERE summary LIKE '%.' || value || ': %');
CREATE INDEX journal_received ON journal (entry) WHERE is_received;
CREATE INDEX journal_of_format_1 ON journal (entry) WHERE format IS NULL;

-- The role that made the change, for one that was made on a server.
ALTER TABLE journal ADD COLUMN role TEXT;

-- summary is in English. This is the same message with its arguments, as JSON, for readers of other languages.
ALTER TABLE journal ADD COLUMN phrase TEXT;

-- DERIVED: the latest version of each request, as lists and searches need it. purpose_key, status_order
-- and words are case-folded. status_order holds char(1114111), the last of all characters, for no status.
DROP TABLE request_summary;
CREATE TABLE request_summary (
    instance INTEGER PRIMARY KEY,
    status_order TEXT NOT NULL,
    purpose_key TEXT NOT NULL,
    raised TEXT,
    -- The day of the current status.
    since TEXT,
    due TEXT,
    -- The instances of the assets that it affects, with commas between.
    asset_numbers TEXT NOT NULL,
    priority INTEGER,
    words TEXT NOT NULL,
    request_id TEXT NOT NULL,
    id_order TEXT NOT NULL,
    status TEXT,
    assets TEXT NOT NULL
) STRICT;
-- Nearly all requests are closed. The open ones are found by their statuses and are few enough to sort,
-- so the other orders of the list have no index.
CREATE UNIQUE INDEX request_summary_by_id ON request_summary (id_order);
CREATE INDEX request_summary_by_status ON request_summary (status_order, id_order);

-- DERIVED: whether a version of a request is ready. One that is not authorised has no row, and nor has
-- one whose activities were all finished from the start and never scheduled, as in imported history.
CREATE TABLE work_summary (
    request INTEGER PRIMARY KEY,
    readiness TEXT NOT NULL,
    -- A JSON array of the activities that lack an estimate, or of the things that are not on hand.
    waits_for TEXT NOT NULL,
    -- A JSON array of the parts and tools that its pending activities need, if there are any.
    materials TEXT
) STRICT;

CREATE INDEX work_summary_with_materials ON work_summary (request) WHERE materials NOT NULL;

-- DERIVED: the activities of each request in work_summary, in the order of work.
CREATE TABLE activity_summary (
    request INTEGER NOT NULL,
    position INTEGER NOT NULL,
    activity INTEGER NOT NULL,
    number TEXT NOT NULL,
    name TEXT NOT NULL,
    status TEXT,
    takes_time INTEGER NOT NULL,
    hours REAL,
    -- JSON arrays: of a craft's resource item with its hours, and of the activities that come before.
    labour TEXT NOT NULL,
    predecessors TEXT NOT NULL,
    -- A day, or a time with its offset.
    start TEXT,
    is_pinned INTEGER NOT NULL,
    done_on TEXT,
    -- The hours of labour in its record of work done.
    hours_used REAL,
    -- A JSON object of its people, spans, limits and booked hours. Most of a backlog has none.
    particulars TEXT,
    PRIMARY KEY (request, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX activity_summary_by_activity ON activity_summary (activity);
CREATE INDEX activity_summary_by_start ON activity_summary (start) WHERE start NOT NULL;
CREATE INDEX activity_summary_by_done_on ON activity_summary (done_on) WHERE done_on NOT NULL;

-- A version of a part or of an asset.
CREATE TABLE product_version (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    description TEXT,
    of_product_product_as_individual INTEGER REFERENCES product_as_individual,
    of_product_part INTEGER REFERENCES part,
    CHECK ((of_product_product_as_individual NOT NULL) + (of_product_part NOT NULL) = 1)
) STRICT;
CREATE INDEX product_version_by_asset
    ON product_version (of_product_product_as_individual) WHERE of_product_product_as_individual NOT NULL;
CREATE INDEX product_version_by_part ON product_version (of_product_part) WHERE of_product_part NOT NULL;

-- The part that a unit has as a Conversion_based_unit.
CREATE TABLE unit_factor (
    instance INTEGER PRIMARY KEY,
    unit INTEGER NOT NULL REFERENCES unit,
    conversion_factor INTEGER NOT NULL REFERENCES value_with_unit
) STRICT;
CREATE INDEX unit_factor_by_unit ON unit_factor (unit);
CREATE INDEX unit_factor_by_conversion_factor ON unit_factor (conversion_factor);

-- Says which part, or which other item, a line in a record of work done is.
CREATE TABLE resource_as_realized_by_reference (
    instance INTEGER PRIMARY KEY REFERENCES resource_as_realized,
    item_product_as_individual INTEGER REFERENCES product_as_individual,
    item_part INTEGER REFERENCES part,
    item_person INTEGER REFERENCES person,
    item_person_in_organization INTEGER REFERENCES person_in_organization,
    item_organization INTEGER REFERENCES organization,
    item_location INTEGER REFERENCES location,
    item_product_version INTEGER REFERENCES product_version,
    CHECK ((item_product_as_individual NOT NULL) + (item_part NOT NULL) + (item_person NOT NULL) +
        (item_person_in_organization NOT NULL) + (item_organization NOT NULL) + (item_location NOT NULL) +
        (item_product_version NOT NULL) = 1)
) STRICT;
CREATE INDEX resource_as_realized_by_product_as_individual
    ON resource_as_realized_by_reference (item_product_as_individual) WHERE item_product_as_individual NOT NULL;
CREATE INDEX resource_as_realized_by_part
    ON resource_as_realized_by_reference (item_part) WHERE item_part NOT NULL;
CREATE INDEX resource_as_realized_by_person
    ON resource_as_realized_by_reference (item_person) WHERE item_person NOT NULL;
CREATE INDEX resource_as_realized_by_person_in_organization
    ON resource_as_realized_by_reference (item_person_in_organization) WHERE item_person_in_organization NOT NULL;
CREATE INDEX resource_as_realized_by_organization
    ON resource_as_realized_by_reference (item_organization) WHERE item_organization NOT NULL;
CREATE INDEX resource_as_realized_by_location
    ON resource_as_realized_by_reference (item_location) WHERE item_location NOT NULL;
CREATE INDEX resource_as_realized_by_product_version
    ON resource_as_realized_by_reference (item_product_version) WHERE item_product_version NOT NULL;

-- Five SELECTs gain members. SQLite cannot change a CHECK, so each table is made anew. No table refers to them.
CREATE TABLE widened (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES affected_items_assignment,
    product_as_individual INTEGER REFERENCES product_as_individual,
    part INTEGER REFERENCES part,
    requirement INTEGER REFERENCES requirement,
    person INTEGER REFERENCES person,
    person_in_organization INTEGER REFERENCES person_in_organization,
    organization INTEGER REFERENCES organization,
    resource_item INTEGER REFERENCES resource_item,
    activity_method INTEGER REFERENCES activity_method,
    requirement_version INTEGER REFERENCES requirement_version,
    product_version INTEGER REFERENCES product_version,
    CHECK ((product_as_individual NOT NULL) + (part NOT NULL) + (requirement NOT NULL) + (person NOT NULL) +
        (person_in_organization NOT NULL) + (organization NOT NULL) + (resource_item NOT NULL) +
        (activity_method NOT NULL) + (requirement_version NOT NULL) + (product_version NOT NULL) = 1)
) STRICT;
INSERT INTO widened (instance, owner, product_as_individual, part, requirement, person, person_in_organization,
    organization, resource_item, activity_method)
    SELECT * FROM affected_items_assignment_items;
DROP TABLE affected_items_assignment_items;
ALTER TABLE widened RENAME TO affected_items_assignment_items;
CREATE INDEX affected_items_assignment_owner ON affected_items_assignment_items (owner);
CREATE UNIQUE INDEX affected_items_assignment_of_product_as_individual
    ON affected_items_assignment_items (product_as_individual, owner) WHERE product_as_individual NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_part
    ON affected_items_assignment_items (part, owner) WHERE part NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_requirement
    ON affected_items_assignment_items (requirement, owner) WHERE requirement NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_person
    ON affected_items_assignment_items (person, owner) WHERE person NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_person_in_organization
    ON affected_items_assignment_items (person_in_organization, owner) WHERE person_in_organization NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_organization
    ON affected_items_assignment_items (organization, owner) WHERE organization NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_resource_item
    ON affected_items_assignment_items (resource_item, owner) WHERE resource_item NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_activity_method
    ON affected_items_assignment_items (activity_method, owner) WHERE activity_method NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_requirement_version
    ON affected_items_assignment_items (requirement_version, owner) WHERE requirement_version NOT NULL;
CREATE UNIQUE INDEX affected_items_assignment_of_product_version
    ON affected_items_assignment_items (product_version, owner) WHERE product_version NOT NULL;

CREATE TABLE widened (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES applied_activity_assignment,
    product_as_individual INTEGER REFERENCES product_as_individual,
    part INTEGER REFERENCES part,
    requirement INTEGER REFERENCES requirement,
    requirement_version INTEGER REFERENCES requirement_version,
    person INTEGER REFERENCES person,
    person_in_organization INTEGER REFERENCES person_in_organization,
    organization INTEGER REFERENCES organization,
    location INTEGER REFERENCES location,
    resource_item INTEGER REFERENCES resource_item,
    activity_method INTEGER REFERENCES activity_method,
    activity INTEGER REFERENCES activity,
    product_version INTEGER REFERENCES product_version,
    CHECK ((product_as_individual NOT NULL) + (part NOT NULL) + (requirement NOT NULL) +
        (requirement_version NOT NULL) + (person NOT NULL) + (person_in_organization NOT NULL) +
        (organization NOT NULL) + (location NOT NULL) + (resource_item NOT NULL) + (activity_method NOT NULL) +
        (activity NOT NULL) + (product_version NOT NULL) = 1)
) STRICT;
INSERT INTO widened (instance, owner, product_as_individual, part, requirement, requirement_version, person,
    person_in_organization, organization, location, resource_item, activity_method, activity)
    SELECT * FROM applied_activity_assignment_items;
DROP TABLE applied_activity_assignment_items;
ALTER TABLE widened RENAME TO applied_activity_assignment_items;
CREATE INDEX applied_activity_assignment_owner ON applied_activity_assignment_items (owner);
CREATE UNIQUE INDEX applied_activity_assignment_of_product_as_individual
    ON applied_activity_assignment_items (product_as_individual, owner) WHERE product_as_individual NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_part
    ON applied_activity_assignment_items (part, owner) WHERE part NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_requirement
    ON applied_activity_assignment_items (requirement, owner) WHERE requirement NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_requirement_version
    ON applied_activity_assignment_items (requirement_version, owner) WHERE requirement_version NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_person
    ON applied_activity_assignment_items (person, owner) WHERE person NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_person_in_organization
    ON applied_activity_assignment_items (person_in_organization, owner) WHERE person_in_organization NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_organization
    ON applied_activity_assignment_items (organization, owner) WHERE organization NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_location
    ON applied_activity_assignment_items (location, owner) WHERE location NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_resource_item
    ON applied_activity_assignment_items (resource_item, owner) WHERE resource_item NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_activity_method
    ON applied_activity_assignment_items (activity_method, owner) WHERE activity_method NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_activity
    ON applied_activity_assignment_items (activity, owner) WHERE activity NOT NULL;
CREATE UNIQUE INDEX applied_activity_assignment_of_product_version
    ON applied_activity_assignment_items (product_version, owner) WHERE product_version NOT NULL;

CREATE TABLE widened (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES classification_assignment,
    work_request INTEGER REFERENCES work_request,
    work_request_status INTEGER REFERENCES work_request_status,
    work_order INTEGER REFERENCES work_order,
    activity INTEGER REFERENCES activity,
    activity_status INTEGER REFERENCES activity_status,
    activity_method INTEGER REFERENCES activity_method,
    required_resource INTEGER REFERENCES required_resource,
    required_resource_assignment INTEGER REFERENCES required_resource_assignment,
    required_resource_relationship INTEGER REFERENCES required_resource_relationship,
    product_as_individual INTEGER REFERENCES product_as_individual,
    part INTEGER REFERENCES part,
    resource_item INTEGER REFERENCES resource_item,
    location INTEGER REFERENCES location,
    location_assignment INTEGER REFERENCES location_assignment,
    organization INTEGER REFERENCES organization,
    person_in_organization INTEGER REFERENCES person_in_organization,
    person INTEGER REFERENCES person,
    activity_method_assignment INTEGER REFERENCES activity_method_assignment,
    CHECK ((work_request NOT NULL) + (work_request_status NOT NULL) + (work_order NOT NULL) +
        (activity NOT NULL) + (activity_status NOT NULL) + (activity_method NOT NULL) +
        (required_resource NOT NULL) + (required_resource_assignment NOT NULL) +
        (required_resource_relationship NOT NULL) + (product_as_individual NOT NULL) + (part NOT NULL) +
        (resource_item NOT NULL) + (location NOT NULL) + (location_assignment NOT NULL) +
        (organization NOT NULL) + (person_in_organization NOT NULL) + (person NOT NULL) +
        (activity_method_assignment NOT NULL) = 1)
) STRICT;
INSERT INTO widened (instance, owner, work_request, work_request_status, work_order, activity, activity_status,
    activity_method, required_resource, required_resource_assignment, required_resource_relationship,
    product_as_individual, part, resource_item, location, location_assignment, organization,
    person_in_organization)
    SELECT * FROM classification_assignment_items;
DROP TABLE classification_assignment_items;
ALTER TABLE widened RENAME TO classification_assignment_items;
CREATE INDEX classification_assignment_owner ON classification_assignment_items (owner);
CREATE UNIQUE INDEX classification_assignment_of_work_request
    ON classification_assignment_items (work_request, owner) WHERE work_request NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_work_request_status
    ON classification_assignment_items (work_request_status, owner) WHERE work_request_status NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_work_order
    ON classification_assignment_items (work_order, owner) WHERE work_order NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_activity
    ON classification_assignment_items (activity, owner) WHERE activity NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_activity_status
    ON classification_assignment_items (activity_status, owner) WHERE activity_status NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_activity_method
    ON classification_assignment_items (activity_method, owner) WHERE activity_method NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_required_resource
    ON classification_assignment_items (required_resource, owner) WHERE required_resource NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_required_resource_assignment
    ON classification_assignment_items (required_resource_assignment, owner) WHERE required_resource_assignment NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_required_resource_relationship
    ON classification_assignment_items (required_resource_relationship, owner) WHERE required_resource_relationship NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_product_as_individual
    ON classification_assignment_items (product_as_individual, owner) WHERE product_as_individual NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_part
    ON classification_assignment_items (part, owner) WHERE part NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_resource_item
    ON classification_assignment_items (resource_item, owner) WHERE resource_item NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_location
    ON classification_assignment_items (location, owner) WHERE location NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_location_assignment
    ON classification_assignment_items (location_assignment, owner) WHERE location_assignment NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_organization
    ON classification_assignment_items (organization, owner) WHERE organization NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_person_in_organization
    ON classification_assignment_items (person_in_organization, owner) WHERE person_in_organization NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_person
    ON classification_assignment_items (person, owner) WHERE person NOT NULL;
CREATE UNIQUE INDEX classification_assignment_of_activity_method_assignment
    ON classification_assignment_items (activity_method_assignment, owner) WHERE activity_method_assignment NOT NULL;

CREATE TABLE widened (
    instance INTEGER PRIMARY KEY REFERENCES required_resource,
    item_product_as_individual INTEGER REFERENCES product_as_individual,
    item_part INTEGER REFERENCES part,
    item_person INTEGER REFERENCES person,
    item_person_in_organization INTEGER REFERENCES person_in_organization,
    item_organization INTEGER REFERENCES organization,
    item_location INTEGER REFERENCES location,
    item_product_version INTEGER REFERENCES product_version,
    CHECK ((item_product_as_individual NOT NULL) + (item_part NOT NULL) + (item_person NOT NULL) +
        (item_person_in_organization NOT NULL) + (item_organization NOT NULL) + (item_location NOT NULL) +
        (item_product_version NOT NULL) = 1)
) STRICT;
INSERT INTO widened (instance, item_product_as_individual, item_part, item_person, item_person_in_organization,
    item_organization, item_location)
    SELECT * FROM required_resource_by_reference;
DROP TABLE required_resource_by_reference;
ALTER TABLE widened RENAME TO required_resource_by_reference;
CREATE INDEX required_resource_by_reference_by_item_product_as_individual
    ON required_resource_by_reference (item_product_as_individual) WHERE item_product_as_individual NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_part
    ON required_resource_by_reference (item_part) WHERE item_part NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_person
    ON required_resource_by_reference (item_person) WHERE item_person NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_person_in_organization
    ON required_resource_by_reference (item_person_in_organization) WHERE item_person_in_organization NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_organization
    ON required_resource_by_reference (item_organization) WHERE item_organization NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_location
    ON required_resource_by_reference (item_location) WHERE item_location NOT NULL;
CREATE INDEX required_resource_by_reference_by_item_product_version
    ON required_resource_by_reference (item_product_version) WHERE item_product_version NOT NULL;

CREATE TABLE widened (
    instance INTEGER PRIMARY KEY,
    record_organization INTEGER REFERENCES organization,
    record_person INTEGER REFERENCES person,
    record_person_in_organization INTEGER REFERENCES person_in_organization,
    record_location INTEGER REFERENCES location,
    record_product_as_individual INTEGER REFERENCES product_as_individual,
    record_part INTEGER REFERENCES part,
    record_requirement INTEGER REFERENCES requirement,
    record_requirement_version INTEGER REFERENCES requirement_version,
    record_resource_item INTEGER REFERENCES resource_item,
    record_activity_method INTEGER REFERENCES activity_method,
    record_class INTEGER REFERENCES class,
    record_unit INTEGER REFERENCES unit,
    record_work_request INTEGER REFERENCES work_request,
    record_work_order INTEGER REFERENCES work_order,
    record_activity INTEGER REFERENCES activity,
    record_required_resource INTEGER REFERENCES required_resource,
    record_product_version INTEGER REFERENCES product_version,
    aspect TEXT NOT NULL,
    CHECK ((record_organization NOT NULL) + (record_person NOT NULL) + (record_person_in_organization NOT NULL)
        + (record_location NOT NULL) + (record_product_as_individual NOT NULL) + (record_part NOT NULL) +
        (record_requirement NOT NULL) + (record_requirement_version NOT NULL) + (record_resource_item NOT NULL)
        + (record_activity_method NOT NULL) + (record_class NOT NULL) + (record_unit NOT NULL) +
        (record_work_request NOT NULL) + (record_work_order NOT NULL) + (record_activity NOT NULL) +
        (record_required_resource NOT NULL) + (record_product_version NOT NULL) = 1)
) STRICT;
INSERT INTO widened (instance, record_organization, record_person, record_person_in_organization,
    record_location, record_product_as_individual, record_part, record_requirement, record_requirement_version,
    record_resource_item, record_activity_method, record_class, record_unit, record_work_request,
    record_work_order, record_activity, record_required_resource, aspect)
    SELECT * FROM local_edit;
DROP TABLE local_edit;
ALTER TABLE widened RENAME TO local_edit;
CREATE INDEX local_edit_by_record_organization
    ON local_edit (record_organization) WHERE record_organization NOT NULL;
CREATE INDEX local_edit_by_record_person ON local_edit (record_person) WHERE record_person NOT NULL;
CREATE INDEX local_edit_by_record_person_in_organization
    ON local_edit (record_person_in_organization) WHERE record_person_in_organization NOT NULL;
CREATE INDEX local_edit_by_record_location ON local_edit (record_location) WHERE record_location NOT NULL;
CREATE INDEX local_edit_by_record_product_as_individual
    ON local_edit (record_product_as_individual) WHERE record_product_as_individual NOT NULL;
CREATE INDEX local_edit_by_record_part ON local_edit (record_part) WHERE record_part NOT NULL;
CREATE INDEX local_edit_by_record_requirement
    ON local_edit (record_requirement) WHERE record_requirement NOT NULL;
CREATE INDEX local_edit_by_record_requirement_version
    ON local_edit (record_requirement_version) WHERE record_requirement_version NOT NULL;
CREATE INDEX local_edit_by_record_resource_item
    ON local_edit (record_resource_item) WHERE record_resource_item NOT NULL;
CREATE INDEX local_edit_by_record_activity_method
    ON local_edit (record_activity_method) WHERE record_activity_method NOT NULL;
CREATE INDEX local_edit_by_record_class ON local_edit (record_class) WHERE record_class NOT NULL;
CREATE INDEX local_edit_by_record_unit ON local_edit (record_unit) WHERE record_unit NOT NULL;
CREATE INDEX local_edit_by_record_work_request
    ON local_edit (record_work_request) WHERE record_work_request NOT NULL;
CREATE INDEX local_edit_by_record_work_order
    ON local_edit (record_work_order) WHERE record_work_order NOT NULL;
CREATE INDEX local_edit_by_record_activity ON local_edit (record_activity) WHERE record_activity NOT NULL;
CREATE INDEX local_edit_by_record_required_resource
    ON local_edit (record_required_resource) WHERE record_required_resource NOT NULL;
CREATE INDEX local_edit_by_record_product_version
    ON local_edit (record_product_version) WHERE record_product_version NOT NULL;

-- The rest is not of the standard, and is not exchanged. A column that is added to a table of format 1
-- may be empty, since undo puts back rows that were written without it.
ALTER TABLE saved_view ADD COLUMN list_columns TEXT;
ALTER TABLE absence ADD COLUMN person INTEGER REFERENCES person_in_organization;
CREATE INDEX absence_by_person ON absence (person) WHERE person NOT NULL;
ALTER TABLE preventive_plan ADD COLUMN paused_on TEXT;
ALTER TABLE preventive_plan ADD COLUMN resumed_on TEXT;
ALTER TABLE preventive_plan ADD COLUMN last_day TEXT;
ALTER TABLE locked_activity ADD COLUMN planned_hours REAL;

-- The columns that a user has chosen for the list of requests.
CREATE TABLE chosen_columns (
    instance INTEGER PRIMARY KEY,
    user_name TEXT NOT NULL,
    list_columns TEXT NOT NULL
) STRICT;

-- What counts an asset's use, in the unit hour, km or cycle.
CREATE TABLE meter (
    instance INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    unit TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX meter_by_asset ON meter (asset, unit);

-- What a meter showed, as an exact decimal. at is in UTC, and day is by the site's clocks. A reading with
-- only a date has no utc_offset. The last two columns are filled only at a new meter or a rollover.
CREATE TABLE meter_reading (
    instance INTEGER PRIMARY KEY,
    meter INTEGER NOT NULL REFERENCES meter,
    at TEXT NOT NULL,
    day TEXT NOT NULL,
    utc_offset INTEGER,
    value TEXT NOT NULL,
    new_meter_from TEXT,
    rolled_over_at TEXT
) STRICT;
CREATE INDEX meter_reading_by_meter ON meter_reading (meter, at);
CREATE INDEX meter_reading_restarts ON meter_reading (meter)
    WHERE coalesce(new_meter_from, rolled_over_at) NOT NULL;

-- A meter that a routine goes by, with what it counts from and its lead.
CREATE TABLE routine_meter (
    instance INTEGER PRIMARY KEY,
    plan INTEGER NOT NULL REFERENCES preventive_plan,
    meter INTEGER NOT NULL REFERENCES meter,
    start_read_at TEXT,
    last_service TEXT,
    raised_before INTEGER NOT NULL,
    lead TEXT NOT NULL
) STRICT;
CREATE INDEX routine_meter_by_plan ON routine_meter (plan);
CREATE INDEX routine_meter_by_meter ON routine_meter (meter);

-- The total from which a routine counts on after an occurrence.
CREATE TABLE occurrence_mark (
    instance INTEGER PRIMARY KEY,
    meter INTEGER NOT NULL REFERENCES meter,
    occurrence INTEGER NOT NULL REFERENCES preventive_occurrence,
    mark TEXT NOT NULL,
    was_reached INTEGER NOT NULL CHECK (was_reached IN (0, 1))
) STRICT;
CREATE INDEX occurrence_mark_by_meter ON occurrence_mark (meter);
CREATE INDEX occurrence_mark_by_occurrence ON occurrence_mark (occurrence);

-- When a person works: hours such as 22:00-06:00, on days such as mon-fri or 4 on 4 off.
CREATE TABLE person_shift (
    instance INTEGER PRIMARY KEY,
    person INTEGER NOT NULL REFERENCES person_in_organization,
    hours TEXT NOT NULL,
    days TEXT NOT NULL,
    first_day TEXT,
    last_day TEXT
) STRICT;
CREATE INDEX person_shift_by_person ON person_shift (person);

-- What an hour of a person's work costs, as an exact decimal.
CREATE TABLE person_rate (
    instance INTEGER PRIMARY KEY,
    person INTEGER NOT NULL REFERENCES person_in_organization,
    rate TEXT NOT NULL
) STRICT;
CREATE INDEX person_rate_by_person ON person_rate (person);

-- A file on a request, an asset or a job plan. A request has the files of all its versions.
CREATE TABLE attachment (
    instance INTEGER PRIMARY KEY,
    owner_work_request INTEGER REFERENCES work_request,
    owner_product_as_individual INTEGER REFERENCES product_as_individual,
    owner_activity_method INTEGER REFERENCES activity_method,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    CHECK ((owner_work_request NOT NULL) + (owner_product_as_individual NOT NULL) + (owner_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX attachment_by_owner_work_request ON attachment (owner_work_request) WHERE owner_work_request NOT NULL;
CREATE INDEX attachment_by_owner_product_as_individual ON attachment (owner_product_as_individual) WHERE owner_product_as_individual NOT NULL;
CREATE INDEX attachment_by_owner_activity_method ON attachment (owner_activity_method) WHERE owner_activity_method NOT NULL;

-- The bytes of attached files, each held once. The journal has no images of them, and they outlive
-- their links, which undo may bring back.
CREATE TABLE attachment_content (
    sha256 TEXT NOT NULL PRIMARY KEY,
    bytes BLOB NOT NULL
) STRICT;

-- A time, by the site's clocks, in which an asset and all below it are stopped.
CREATE TABLE stop_window (
    instance INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    starts TEXT NOT NULL,
    ends TEXT NOT NULL,
    reason TEXT
) STRICT;
CREATE INDEX stop_window_by_asset ON stop_window (asset);

-- A stretch between an activity's planned start and end in which it is worked on.
CREATE TABLE planned_span (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    starts TEXT NOT NULL,
    ends TEXT NOT NULL
) STRICT;
CREATE INDEX planned_span_by_activity ON planned_span (activity);

-- An assignment that a proposal made, and that the next may change.
CREATE TABLE proposed_assignment (
    instance INTEGER PRIMARY KEY,
    assignment INTEGER NOT NULL REFERENCES organization_or_person_in_organization_assignment
) STRICT;
CREATE INDEX proposed_assignment_by_assignment ON proposed_assignment (assignment);

-- Hours that a person worked on a day, the hours of labour then left, and the rate, as exact decimals.
CREATE TABLE booking (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    person INTEGER NOT NULL REFERENCES person_in_organization,
    day TEXT NOT NULL,
    hours TEXT NOT NULL,
    hours_left TEXT,
    rate TEXT
) STRICT;
CREATE INDEX booking_by_activity ON booking (activity);
CREATE INDEX booking_by_person ON booking (person);
CREATE INDEX booking_by_day ON booking (day);

-- From this day on, an asset and all below it get no preventive work.
CREATE TABLE retirement (
    instance INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    day TEXT NOT NULL
) STRICT;
CREATE INDEX retirement_by_asset ON retirement (asset);

-- What an hour of a craft costs. Here and below, money and quantities are exact decimals.
CREATE TABLE craft_rate (
    instance INTEGER PRIMARY KEY,
    craft INTEGER NOT NULL REFERENCES resource_item,
    rate TEXT NOT NULL
) STRICT;
CREATE INDEX craft_rate_by_craft ON craft_rate (craft);

-- Hours that were recorded on completing an activity and never booked, at the rate of that day.
CREATE TABLE unbooked_labour (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    craft_name TEXT NOT NULL,
    day TEXT NOT NULL,
    hours TEXT NOT NULL,
    rate TEXT NOT NULL
) STRICT;
CREATE INDEX unbooked_labour_by_activity ON unbooked_labour (activity);

-- A cost that is neither labour nor a part from stock.
CREATE TABLE other_cost (
    instance INTEGER PRIMARY KEY,
    work_request INTEGER NOT NULL REFERENCES work_request,
    day TEXT NOT NULL,
    amount TEXT NOT NULL,
    description TEXT
) STRICT;
CREATE INDEX other_cost_by_work_request ON other_cost (work_request);

-- How a part is kept, and whether it is on order.
CREATE TABLE stock_item (
    instance INTEGER PRIMARY KEY,
    part INTEGER NOT NULL REFERENCES part,
    bin TEXT,
    unit TEXT,
    minimum TEXT,
    is_always_there INTEGER NOT NULL,
    order_due TEXT,
    order_quantity TEXT
) STRICT;
CREATE INDEX stock_item_by_part ON stock_item (part);

-- The stock ledger. A part's balance is the sum of its quantities.
CREATE TABLE stock_movement (
    instance INTEGER PRIMARY KEY,
    part INTEGER NOT NULL REFERENCES part,
    kind TEXT NOT NULL,
    quantity TEXT NOT NULL,
    price TEXT,
    day TEXT NOT NULL,
    job_work_request INTEGER REFERENCES work_request,
    job_activity INTEGER REFERENCES activity,
    note TEXT,
    CHECK ((job_work_request NOT NULL) + (job_activity NOT NULL) <= 1)
) STRICT;
CREATE INDEX stock_movement_by_part ON stock_movement (part);
CREATE INDEX stock_movement_by_job_work_request ON stock_movement (job_work_request) WHERE job_work_request NOT NULL;
CREATE INDEX stock_movement_by_job_activity ON stock_movement (job_activity) WHERE job_activity NOT NULL;

-- Not of the standard, and not exchanged: what a value of a field stands for in tables with this header.
CREATE TABLE value_choice (
    instance INTEGER PRIMARY KEY,
    header TEXT NOT NULL,
    field TEXT NOT NULL,
    theirs TEXT NOT NULL,
    ours TEXT NOT NULL
) STRICT;

-- DERIVED: each part as the storeroom lists it. words is its id, name and bin, case-folded.
CREATE TABLE stock_summary (
    part INTEGER PRIMARY KEY,
    id_order TEXT NOT NULL,
    words TEXT NOT NULL,
    -- The sum of its movements. NULL for a part that is not stocked.
    on_hand TEXT,
    -- The moving average.
    price TEXT,
    -- Whether it is below its minimum, or below zero, before anything is reserved.
    is_low INTEGER NOT NULL
) STRICT;
CREATE INDEX stock_summary_by_id ON stock_summary (id_order, words, is_low);

CREATE TABLE known_as (
    instance INTEGER PRIMARY KEY,
    record_organization INTEGER REFERENCES organization,
    record_person INTEGER REFERENCES person,
    record_person_in_organization INTEGER REFERENCES person_in_organization,
    record_location INTEGER REFERENCES location,
    record_product_as_individual INTEGER REFERENCES product_as_individual,
    record_part INTEGER REFERENCES part,
    record_requirement INTEGER REFERENCES requirement,
    record_requirement_version INTEGER REFERENCES requirement_version,
    record_resource_item INTEGER REFERENCES resource_item,
    record_activity_method INTEGER REFERENCES activity_method,
    record_class INTEGER REFERENCES class,
    record_unit INTEGER REFERENCES unit,
    record_work_request INTEGER REFERENCES work_request,
    record_work_order INTEGER REFERENCES work_order,
    record_activity INTEGER REFERENCES activity,
    record_required_resource INTEGER REFERENCES required_resource,
    record_product_version INTEGER REFERENCES product_version,
    first_key TEXT,
    given_id TEXT,
    CHECK ((record_organization NOT NULL) + (record_person NOT NULL) + (record_person_in_organization NOT NULL)
        + (record_location NOT NULL) + (record_product_as_individual NOT NULL) + (record_part NOT NULL)
        + (record_requirement NOT NULL) + (record_requirement_version NOT NULL) + (record_resource_item NOT NULL)
        + (record_activity_method NOT NULL) + (record_class NOT NULL) + (record_unit NOT NULL)
        + (record_work_request NOT NULL) + (record_work_order NOT NULL) + (record_activity NOT NULL)
        + (record_required_resource NOT NULL) + (record_product_version NOT NULL) = 1)
) STRICT;
CREATE INDEX known_as_by_record_organization
    ON known_as (record_organization) WHERE record_organization NOT NULL;
CREATE INDEX known_as_by_record_person
    ON known_as (record_person) WHERE record_person NOT NULL;
CREATE INDEX known_as_by_record_person_in_organization
    ON known_as (record_person_in_organization) WHERE record_person_in_organization NOT NULL;
CREATE INDEX known_as_by_record_location
    ON known_as (record_location) WHERE record_location NOT NULL;
CREATE INDEX known_as_by_record_product_as_individual
    ON known_as (record_product_as_individual) WHERE record_product_as_individual NOT NULL;
CREATE INDEX known_as_by_record_part
    ON known_as (record_part) WHERE record_part NOT NULL;
CREATE INDEX known_as_by_record_requirement
    ON known_as (record_requirement) WHERE record_requirement NOT NULL;
CREATE INDEX known_as_by_record_requirement_version
    ON known_as (record_requirement_version) WHERE record_requirement_version NOT NULL;
CREATE INDEX known_as_by_record_resource_item
    ON known_as (record_resource_item) WHERE record_resource_item NOT NULL;
CREATE INDEX known_as_by_record_activity_method
    ON known_as (record_activity_method) WHERE record_activity_method NOT NULL;
CREATE INDEX known_as_by_record_class
    ON known_as (record_class) WHERE record_class NOT NULL;
CREATE INDEX known_as_by_record_unit
    ON known_as (record_unit) WHERE record_unit NOT NULL;
CREATE INDEX known_as_by_record_work_request
    ON known_as (record_work_request) WHERE record_work_request NOT NULL;
CREATE INDEX known_as_by_record_work_order
    ON known_as (record_work_order) WHERE record_work_order NOT NULL;
CREATE INDEX known_as_by_record_activity
    ON known_as (record_activity) WHERE record_activity NOT NULL;
CREATE INDEX known_as_by_record_required_resource
    ON known_as (record_required_resource) WHERE record_required_resource NOT NULL;
CREATE INDEX known_as_by_record_product_version
    ON known_as (record_product_version) WHERE record_product_version NOT NULL;

CREATE TABLE slot_lineage (
    instance INTEGER PRIMARY KEY,
    record_organization INTEGER REFERENCES organization,
    record_person INTEGER REFERENCES person,
    record_person_in_organization INTEGER REFERENCES person_in_organization,
    record_location INTEGER REFERENCES location,
    record_product_as_individual INTEGER REFERENCES product_as_individual,
    record_part INTEGER REFERENCES part,
    record_requirement INTEGER REFERENCES requirement,
    record_requirement_version INTEGER REFERENCES requirement_version,
    record_resource_item INTEGER REFERENCES resource_item,
    record_activity_method INTEGER REFERENCES activity_method,
    record_class INTEGER REFERENCES class,
    record_unit INTEGER REFERENCES unit,
    record_work_request INTEGER REFERENCES work_request,
    record_work_order INTEGER REFERENCES work_order,
    record_activity INTEGER REFERENCES activity,
    record_required_resource INTEGER REFERENCES required_resource,
    record_product_version INTEGER REFERENCES product_version,
    slot TEXT NOT NULL,
    changes TEXT NOT NULL,
    roots TEXT NOT NULL,
    earlier TEXT NOT NULL,
    last_read TEXT,
    CHECK ((record_organization NOT NULL) + (record_person NOT NULL) + (record_person_in_organization NOT NULL)
        + (record_location NOT NULL) + (record_product_as_individual NOT NULL) + (record_part NOT NULL)
        + (record_requirement NOT NULL) + (record_requirement_version NOT NULL) + (record_resource_item NOT NULL)
        + (record_activity_method NOT NULL) + (record_class NOT NULL) + (record_unit NOT NULL)
        + (record_work_request NOT NULL) + (record_work_order NOT NULL) + (record_activity NOT NULL)
        + (record_required_resource NOT NULL) + (record_product_version NOT NULL) = 1)
) STRICT;
CREATE INDEX slot_lineage_by_record_organization
    ON slot_lineage (record_organization) WHERE record_organization NOT NULL;
CREATE INDEX slot_lineage_by_record_person
    ON slot_lineage (record_person) WHERE record_person NOT NULL;
CREATE INDEX slot_lineage_by_record_person_in_organization
    ON slot_lineage (record_person_in_organization) WHERE record_person_in_organization NOT NULL;
CREATE INDEX slot_lineage_by_record_location
    ON slot_lineage (record_location) WHERE record_location NOT NULL;
CREATE INDEX slot_lineage_by_record_product_as_individual
    ON slot_lineage (record_product_as_individual) WHERE record_product_as_individual NOT NULL;
CREATE INDEX slot_lineage_by_record_part
    ON slot_lineage (record_part) WHERE record_part NOT NULL;
CREATE INDEX slot_lineage_by_record_requirement
    ON slot_lineage (record_requirement) WHERE record_requirement NOT NULL;
CREATE INDEX slot_lineage_by_record_requirement_version
    ON slot_lineage (record_requirement_version) WHERE record_requirement_version NOT NULL;
CREATE INDEX slot_lineage_by_record_resource_item
    ON slot_lineage (record_resource_item) WHERE record_resource_item NOT NULL;
CREATE INDEX slot_lineage_by_record_activity_method
    ON slot_lineage (record_activity_method) WHERE record_activity_method NOT NULL;
CREATE INDEX slot_lineage_by_record_class
    ON slot_lineage (record_class) WHERE record_class NOT NULL;
CREATE INDEX slot_lineage_by_record_unit
    ON slot_lineage (record_unit) WHERE record_unit NOT NULL;
CREATE INDEX slot_lineage_by_record_work_request
    ON slot_lineage (record_work_request) WHERE record_work_request NOT NULL;
CREATE INDEX slot_lineage_by_record_work_order
    ON slot_lineage (record_work_order) WHERE record_work_order NOT NULL;
CREATE INDEX slot_lineage_by_record_activity
    ON slot_lineage (record_activity) WHERE record_activity NOT NULL;
CREATE INDEX slot_lineage_by_record_required_resource
    ON slot_lineage (record_required_resource) WHERE record_required_resource NOT NULL;
CREATE INDEX slot_lineage_by_record_product_version
    ON slot_lineage (record_product_version) WHERE record_product_version NOT NULL;

CREATE TABLE deleted_record (
    instance INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    owner TEXT,
    known TEXT NOT NULL,
    is_passed_on INTEGER NOT NULL CHECK (is_passed_on IN (0, 1))
) STRICT;
CREATE INDEX deleted_record_by_key ON deleted_record (key);
