-- Format 3. The derived tables are made anew by the program once this has run. A column that is added to an
-- older table may be empty, since undo puts back rows that were written without it.

-- A rate holds from first_day on. A row with no rate ends the one before it.
CREATE TABLE dated (
    instance INTEGER PRIMARY KEY,
    person INTEGER NOT NULL REFERENCES person_in_organization,
    rate TEXT,
    first_day TEXT
) STRICT;
INSERT INTO dated SELECT instance, person, rate, NULL FROM person_rate;
DROP TABLE person_rate;
ALTER TABLE dated RENAME TO person_rate;
CREATE INDEX person_rate_by_person ON person_rate (person);

CREATE TABLE dated (
    instance INTEGER PRIMARY KEY,
    craft INTEGER NOT NULL REFERENCES resource_item,
    rate TEXT,
    first_day TEXT
) STRICT;
INSERT INTO dated SELECT instance, craft, rate, NULL FROM craft_rate;
DROP TABLE craft_rate;
ALTER TABLE dated RENAME TO craft_rate;
CREATE INDEX craft_rate_by_craft ON craft_rate (craft);

-- The ledger runs in order of date. The differences of counts and the prices of issues that format 2 stored
-- stay as they are, and are no longer read.
ALTER TABLE stock_movement ADD COLUMN time_of_day TEXT;
ALTER TABLE stock_movement ADD COLUMN counted TEXT;
ALTER TABLE stock_movement ADD COLUMN is_from_completion INTEGER CHECK (is_from_completion IN (0, 1));

-- A count found the sum of all that was entered up to it. SQLite has no exact decimals, so the whole numbers
-- and the millionths are added up apart.
UPDATE stock_movement SET counted = rtrim(rtrim(
    printf('%s%d.%06d', iif(sums.total < 0, '-', ''), abs(sums.total) / 1000000, abs(sums.total) % 1000000), '0'), '.')
FROM (
    SELECT instance, sum(CAST(quantity AS INTEGER)) OVER so_far * 1000000 + sum(
        iif(quantity LIKE '-%', -1, 1)
        * CAST(substr(substr(quantity, instr(quantity || '.', '.') + 1) || '000000', 1, 6) AS INTEGER)) OVER so_far AS total
    FROM stock_movement WHERE part IN (SELECT part FROM stock_movement WHERE kind = 'count')
    WINDOW so_far AS (PARTITION BY part ORDER BY instance)) sums
WHERE stock_movement.instance = sums.instance AND kind = 'count';

-- The journal tells the time of a movement that was entered on its own day, and whether a completion made it.
UPDATE stock_movement SET time_of_day = entered.time_of_day, is_from_completion = entered.is_from_completion
FROM (
    SELECT m.instance, iif(substr(j.at, 1, 10) = m.day, substr(j.at, 12, 8), NULL) AS time_of_day,
        iif(m.job_activity NOT NULL AND (j.summary LIKE 'Completed %' OR j.summary LIKE 'Set % to completed'
            OR j.summary LIKE 'Corrected the work done on %'), 1, NULL) AS is_from_completion
    FROM journal j CROSS JOIN stock_movement m ON m.instance >= j.first_instance AND m.instance < j.next_instance) entered
WHERE stock_movement.instance = entered.instance AND coalesce(entered.time_of_day, entered.is_from_completion) NOT NULL;

-- Undoing an earlier correction must not take those three away again.
UPDATE journal_row SET image = json_patch(image,
    json_object('time_of_day', m.time_of_day, 'counted', m.counted, 'is_from_completion', m.is_from_completion))
FROM stock_movement m WHERE table_name = 'stock_movement' AND image NOT NULL AND m.instance = journal_row.instance;

ALTER TABLE stock_item ADD COLUMN ordered_on TEXT;
ALTER TABLE stock_item ADD COLUMN supplier TEXT;
ALTER TABLE stock_item ADD COLUMN lead_days INTEGER;
ALTER TABLE stock_item ADD COLUMN maximum TEXT;
ALTER TABLE occurrence_mark ADD COLUMN due_at TEXT;
ALTER TABLE locked_activity ADD COLUMN week_ends TEXT;
ALTER TABLE meter_reading ADD COLUMN note TEXT;
ALTER TABLE preventive_plan ADD COLUMN is_statutory INTEGER CHECK (is_statutory IN (0, 1));
ALTER TABLE preventive_plan ADD COLUMN details TEXT;
ALTER TABLE person_shift ADD COLUMN rest TEXT;

-- How much of a stocked part a completed activity used.
CREATE TABLE part_used (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    part INTEGER NOT NULL REFERENCES part,
    quantity TEXT NOT NULL,
    is_stated INTEGER NOT NULL CHECK (is_stated IN (0, 1))
) STRICT;
CREATE INDEX part_used_by_activity ON part_used (activity);
CREATE INDEX part_used_by_part ON part_used (part);

-- A day on which a routine fell due and was not raised.
CREATE TABLE unraised_occurrence (
    instance INTEGER PRIMARY KEY,
    plan INTEGER NOT NULL REFERENCES preventive_plan,
    due TEXT NOT NULL
) STRICT;
CREATE INDEX unraised_occurrence_by_plan ON unraised_occurrence (plan);

-- A due date that had already passed when it was moved or removed.
CREATE TABLE passed_due_date (
    instance INTEGER PRIMARY KEY,
    work_request INTEGER NOT NULL REFERENCES work_request,
    due TEXT NOT NULL
) STRICT;
CREATE INDEX passed_due_date_by_work_request ON passed_due_date (work_request);

-- Who sent the Part 21 file that an entry merged. For an older entry it is the one site whose work the file brought.
ALTER TABLE journal ADD COLUMN sender TEXT;
UPDATE journal SET sender = (
    SELECT CASE WHEN count(*) = 1 THEN min(o.id) END FROM organization o
    WHERE o.id LIKE 'wrenchdesk-%' AND o.id NOT IN (SELECT id FROM site)
        AND (o.instance >= first_instance AND o.instance < next_instance OR EXISTS (
            SELECT 1 FROM organization_or_person_in_organization_assignment a
            WHERE a.assigned_entity_organization = o.instance AND a.role = 'id owner'
                AND a.instance >= first_instance AND a.instance < next_instance)))
WHERE is_received = 1;

-- A Part 21 file was written, so earlier changes may be known to other sites.
CREATE TABLE sent_file (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL
) STRICT;

-- A request that went in a file for a partner. It outlives the request, so that it can be withdrawn.
CREATE TABLE sent_request (
    instance INTEGER PRIMARY KEY,
    partner TEXT NOT NULL,
    request_key TEXT NOT NULL,
    request_id TEXT NOT NULL
) STRICT;

-- The owner of a request has withdrawn it from this site, in the file that it wrote after this entry of its journal.
CREATE TABLE withdrawal (
    instance INTEGER PRIMARY KEY,
    work_request INTEGER NOT NULL REFERENCES work_request,
    entry INTEGER NOT NULL
) STRICT;
CREATE INDEX withdrawal_by_work_request ON withdrawal (work_request);

-- The request for which an activity was planned, where its order answers several.
CREATE TABLE planned_for (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX planned_for_by_activity ON planned_for (activity);
CREATE INDEX planned_for_by_work_request ON planned_for (work_request);

-- Where an activity is handed from shift to shift, a time in which a person has it.
CREATE TABLE planned_stint (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    person INTEGER NOT NULL REFERENCES person_in_organization,
    starts TEXT NOT NULL,
    ends TEXT NOT NULL
) STRICT;
CREATE INDEX planned_stint_by_activity ON planned_stint (activity);
CREATE INDEX planned_stint_by_person ON planned_stint (person);

-- The breakdown that a request is about.
CREATE TABLE failure (
    instance INTEGER PRIMARY KEY,
    work_request INTEGER NOT NULL REFERENCES work_request,
    down TEXT,
    up TEXT,
    problem TEXT,
    cause TEXT,
    remedy TEXT,
    hours_down TEXT
) STRICT;
CREATE INDEX failure_by_work_request ON failure (work_request);

-- The problems, causes or remedies that the site offers.
CREATE TABLE word_list (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    words TEXT NOT NULL
) STRICT;

-- Something to check in a step or an activity, with its result.
CREATE TABLE check_line (
    instance INTEGER PRIMARY KEY,
    holder_activity INTEGER REFERENCES activity,
    holder_activity_method INTEGER REFERENCES activity_method,
    number INTEGER NOT NULL,
    name TEXT NOT NULL,
    answer TEXT NOT NULL,
    unit TEXT,
    minimum TEXT,
    maximum TEXT,
    result TEXT,
    CHECK ((holder_activity NOT NULL) + (holder_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX check_line_by_holder_activity ON check_line (holder_activity) WHERE holder_activity NOT NULL;
CREATE INDEX check_line_by_holder_activity_method ON check_line (holder_activity_method) WHERE holder_activity_method NOT NULL;

-- The request that a failed check has raised.
CREATE TABLE follow_up (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    check_name TEXT NOT NULL,
    work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX follow_up_by_activity ON follow_up (activity);
CREATE INDEX follow_up_by_work_request ON follow_up (work_request);

-- A permit that has been issued for an activity.
CREATE TABLE issued_permit (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    name TEXT NOT NULL,
    issuer_organization INTEGER REFERENCES organization,
    issuer_person_in_organization INTEGER REFERENCES person_in_organization,
    issued TEXT NOT NULL,
    CHECK ((issuer_organization NOT NULL) + (issuer_person_in_organization NOT NULL) = 1)
) STRICT;
CREATE INDEX issued_permit_by_activity ON issued_permit (activity);
CREATE INDEX issued_permit_by_issuer_organization ON issued_permit (issuer_organization) WHERE issuer_organization NOT NULL;
CREATE INDEX issued_permit_by_issuer_person_in_organization ON issued_permit (issuer_person_in_organization) WHERE issuer_person_in_organization NOT NULL;

-- A row of a feedback workbook that has been imported.
CREATE TABLE feedback_row (
    instance INTEGER PRIMARY KEY,
    activity INTEGER NOT NULL REFERENCES activity,
    row_key TEXT NOT NULL,
    answers TEXT NOT NULL
) STRICT;
CREATE INDEX feedback_row_by_activity ON feedback_row (activity);

-- A booking that came from a feedback workbook.
CREATE TABLE feedback_booking (
    instance INTEGER PRIMARY KEY,
    booking INTEGER NOT NULL REFERENCES booking,
    row_key TEXT NOT NULL
) STRICT;
CREATE INDEX feedback_booking_by_booking ON feedback_booking (booking);

-- Until the day of a move, an asset was part of this parent, or of none.
CREATE TABLE asset_move (
    instance INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    day TEXT NOT NULL,
    old_parent INTEGER REFERENCES product_as_individual
) STRICT;
CREATE INDEX asset_move_by_asset ON asset_move (asset);
CREATE INDEX asset_move_by_old_parent ON asset_move (old_parent) WHERE old_parent NOT NULL;

-- A part that a planner has put on an asset's list of spares, or has taken off it.
CREATE TABLE spare_choice (
    instance INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    part INTEGER NOT NULL REFERENCES part,
    is_listed INTEGER NOT NULL CHECK (is_listed IN (0, 1))
) STRICT;
CREATE INDEX spare_choice_by_asset ON spare_choice (asset);
CREATE INDEX spare_choice_by_part ON spare_choice (part);

-- What an entry was called that has been merged into this one.
CREATE TABLE former_name (
    instance INTEGER PRIMARY KEY,
    entry_product_as_individual INTEGER REFERENCES product_as_individual,
    entry_part INTEGER REFERENCES part,
    entry_location INTEGER REFERENCES location,
    entry_person INTEGER REFERENCES person,
    entry_person_in_organization INTEGER REFERENCES person_in_organization,
    entry_activity_method INTEGER REFERENCES activity_method,
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    owner TEXT,
    CHECK ((entry_product_as_individual NOT NULL) + (entry_part NOT NULL) + (entry_location NOT NULL) + (entry_person NOT NULL) + (entry_person_in_organization NOT NULL) + (entry_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX former_name_by_entry_product_as_individual ON former_name (entry_product_as_individual) WHERE entry_product_as_individual NOT NULL;
CREATE INDEX former_name_by_entry_part ON former_name (entry_part) WHERE entry_part NOT NULL;
CREATE INDEX former_name_by_entry_location ON former_name (entry_location) WHERE entry_location NOT NULL;
CREATE INDEX former_name_by_entry_person ON former_name (entry_person) WHERE entry_person NOT NULL;
CREATE INDEX former_name_by_entry_person_in_organization ON former_name (entry_person_in_organization) WHERE entry_person_in_organization NOT NULL;
CREATE INDEX former_name_by_entry_activity_method ON former_name (entry_activity_method) WHERE entry_activity_method NOT NULL;

-- DERIVED: the price of each issue and return for a job, as the part's ledger gives it.
CREATE TABLE price_summary (
    part INTEGER NOT NULL,
    movement INTEGER NOT NULL,
    price TEXT NOT NULL,
    PRIMARY KEY (part, movement)
) STRICT, WITHOUT ROWID;

-- DERIVED: what was found in the work on a request, in the form in which it is searched. Most requests have no row.
CREATE TABLE finding_summary (
    request INTEGER PRIMARY KEY,
    findings TEXT NOT NULL
) STRICT;

-- DERIVED: the searched words of request_summary and finding_summary, packed into few rows so that all can be read quickly.
-- A row has the requests whose numbers, divided by 1024, give its block.
CREATE TABLE text_summary (
    block INTEGER PRIMARY KEY,
    -- Two 32-bit numbers for each request, low byte first: its number within the block, and where its words end.
    requests BLOB NOT NULL,
    words BLOB NOT NULL
) STRICT;
-- Counts all requests without reading them.
CREATE INDEX text_summary_by_size ON text_summary (length(requests));

-- The desk's usual order, for a search of open and closed work that has too many matches to sort.
CREATE INDEX request_summary_by_priority ON request_summary (
    coalesce(priority, char(1114111)) || coalesce(due, char(1114111)), id_order
);

CREATE INDEX activity_method_by_name ON activity_method (name);
CREATE INDEX preventive_plan_by_id ON preventive_plan (id);

-- The figures read only the requests that have a recent date.
CREATE INDEX request_summary_by_last_day ON request_summary (
    max(coalesce(raised, ''), coalesce(since, ''), coalesce(due, '')),
    min(coalesce(raised, ''), coalesce(since, '~'), coalesce(due, '~'))
);

-- Open requests are few, and lie all over the table. This index has all that is needed to search, sort and list them.
CREATE INDEX request_summary_of_open_work ON request_summary (
    id_order, status_order, priority, due, raised, assets, words, request_id, status, since
) WHERE status_order NOT IN ('completed', 'cancelled', 'rejected');

-- DERIVED: the hours worked for each request in work_summary. labour is a JSON object that says by whom.
CREATE TABLE labour_summary (
    request INTEGER NOT NULL,
    position INTEGER NOT NULL,
    day TEXT NOT NULL,
    labour TEXT NOT NULL,
    PRIMARY KEY (request, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX labour_summary_by_day ON labour_summary (day);
