-- Format 2. The derived tables are made anew by the program once this has run.

-- The first release writes no format here. One of its desks that is still open would leave the derived
-- tables behind, so its changes are refused.
ALTER TABLE journal ADD COLUMN format INTEGER;
CREATE TRIGGER journal_needs_format BEFORE INSERT ON journal WHEN NEW.format IS NULL
BEGIN
    SELECT RAISE(ABORT, 'it has been brought to a newer format; quit, and start the new wrenchdesk');
END;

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

-- An activity, or a step of a job plan, that can be done only while its asset is stopped.
CREATE TABLE needs_stop (
    instance INTEGER PRIMARY KEY,
    work_activity INTEGER REFERENCES activity,
    work_activity_method INTEGER REFERENCES activity_method,
    CHECK ((work_activity NOT NULL) + (work_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX needs_stop_by_work_activity ON needs_stop (work_activity) WHERE work_activity NOT NULL;
CREATE INDEX needs_stop_by_work_activity_method ON needs_stop (work_activity_method) WHERE work_activity_method NOT NULL;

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

-- Says which part a line in a record of work done is.
CREATE TABLE part_used (
    instance INTEGER PRIMARY KEY,
    resource INTEGER NOT NULL REFERENCES resource_as_realized,
    part INTEGER NOT NULL REFERENCES part
) STRICT;
CREATE INDEX part_used_by_resource ON part_used (resource);
CREATE INDEX part_used_by_part ON part_used (part);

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
