-- Format 3 on a server. It does what the migration of a file does. An empty line ends each statement.

ALTER TABLE person_rate ALTER rate DROP NOT NULL, ADD first_day text

ALTER TABLE craft_rate ALTER rate DROP NOT NULL, ADD first_day text

ALTER TABLE stock_movement ADD time_of_day text, ADD counted text, ADD is_from_completion bigint

ALTER TABLE stock_item ADD ordered_on text

ALTER TABLE occurrence_mark ADD due_at text

ALTER TABLE locked_activity ADD week_ends text

CREATE TABLE part_used (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    part bigint NOT NULL REFERENCES part DEFERRABLE INITIALLY DEFERRED,
    quantity text NOT NULL,
    is_stated bigint NOT NULL
)

CREATE INDEX ON part_used (activity) WHERE activity IS NOT NULL

CREATE INDEX ON part_used (part) WHERE part IS NOT NULL

CREATE TABLE unraised_occurrence (
    instance bigint PRIMARY KEY,
    plan bigint NOT NULL REFERENCES preventive_plan DEFERRABLE INITIALLY DEFERRED,
    due text NOT NULL
)

CREATE INDEX ON unraised_occurrence (plan) WHERE plan IS NOT NULL

CREATE TABLE passed_due_date (
    instance bigint PRIMARY KEY,
    work_request bigint NOT NULL REFERENCES work_request DEFERRABLE INITIALLY DEFERRED,
    due text NOT NULL
)

CREATE INDEX ON passed_due_date (work_request) WHERE work_request IS NOT NULL

UPDATE stock_movement SET counted = trim_scale(sums.total)::text
FROM (SELECT instance, sum(quantity::numeric) OVER (PARTITION BY part ORDER BY instance) AS total FROM stock_movement) sums
WHERE stock_movement.instance = sums.instance AND kind = 'count'

UPDATE stock_movement m SET
    time_of_day = CASE WHEN substr(j.at, 1, 10) = m.day THEN substr(j.at, 12, 8) END,
    is_from_completion = CASE WHEN m.job_activity IS NOT NULL AND (j.summary LIKE 'Completed %'
        OR j.summary LIKE 'Set % to completed' OR j.summary LIKE 'Corrected the work done on %') THEN 1 END
FROM journal j WHERE m.instance >= j.first_instance AND m.instance < j.next_instance

UPDATE journal_row SET image = (image::jsonb || jsonb_strip_nulls(jsonb_build_object(
    'time_of_day', m.time_of_day, 'counted', m.counted, 'is_from_completion', m.is_from_completion)))::text
FROM stock_movement m WHERE table_name = 'stock_movement' AND image IS NOT NULL AND m.instance = journal_row.instance

ALTER TABLE journal ADD sender text

UPDATE journal SET sender = (
    SELECT CASE WHEN count(*) = 1 THEN min(o.id) END FROM organization o
    WHERE o.id LIKE 'wrenchdesk-%' AND o.id NOT IN (SELECT id FROM site)
        AND (o.instance >= first_instance AND o.instance < next_instance OR EXISTS (
            SELECT 1 FROM organization_or_person_in_organization_assignment a
            WHERE a.assigned_entity_organization = o.instance AND a.role = 'id owner'
                AND a.instance >= first_instance AND a.instance < next_instance)))
WHERE is_received = 1

DROP TRIGGER guard ON journal

CREATE TRIGGER guard BEFORE DELETE OR TRUNCATE OR UPDATE OF entry, who, at, kind, summary, first_instance,
    next_instance, format, change_id, is_received, role, phrase, received_at, sender
    ON journal EXECUTE FUNCTION wrenchdesk_guard()

CREATE TABLE sent_file (instance bigint PRIMARY KEY, name text NOT NULL)

CREATE TABLE sent_request (
    instance bigint PRIMARY KEY,
    partner text NOT NULL,
    request_key text NOT NULL,
    request_id text NOT NULL
)

CREATE TABLE withdrawal (
    instance bigint PRIMARY KEY,
    work_request bigint NOT NULL REFERENCES work_request DEFERRABLE INITIALLY DEFERRED,
    entry bigint NOT NULL
)

CREATE INDEX ON withdrawal (work_request) WHERE work_request IS NOT NULL

CREATE TABLE planned_for (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    work_request bigint NOT NULL REFERENCES work_request DEFERRABLE INITIALLY DEFERRED
)

CREATE INDEX ON planned_for (activity) WHERE activity IS NOT NULL

CREATE INDEX ON planned_for (work_request) WHERE work_request IS NOT NULL

ALTER TABLE person_shift ADD rest text

CREATE TABLE planned_stint (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    person bigint NOT NULL REFERENCES person_in_organization DEFERRABLE INITIALLY DEFERRED,
    starts text NOT NULL,
    ends text NOT NULL
)

CREATE INDEX ON planned_stint (activity) WHERE activity IS NOT NULL

CREATE INDEX ON planned_stint (person) WHERE person IS NOT NULL

CREATE TABLE failure (
    instance bigint PRIMARY KEY,
    work_request bigint NOT NULL REFERENCES work_request DEFERRABLE INITIALLY DEFERRED,
    down text,
    up text,
    problem text,
    cause text,
    remedy text,
    hours_down text
)

CREATE INDEX ON failure (work_request) WHERE work_request IS NOT NULL

ALTER TABLE preventive_plan ADD is_statutory bigint

CREATE TABLE word_list (
    instance bigint PRIMARY KEY,
    name text NOT NULL,
    words text NOT NULL
)

CREATE TABLE check_line (
    instance bigint PRIMARY KEY,
    holder_activity bigint REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    holder_activity_method bigint REFERENCES activity_method DEFERRABLE INITIALLY DEFERRED,
    number bigint NOT NULL,
    name text NOT NULL,
    answer text NOT NULL,
    unit text,
    minimum text,
    maximum text,
    result text
)

CREATE INDEX ON check_line (holder_activity) WHERE holder_activity IS NOT NULL

CREATE INDEX ON check_line (holder_activity_method) WHERE holder_activity_method IS NOT NULL

CREATE TABLE follow_up (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    check_name text NOT NULL,
    work_request bigint NOT NULL REFERENCES work_request DEFERRABLE INITIALLY DEFERRED
)

CREATE INDEX ON follow_up (activity) WHERE activity IS NOT NULL

CREATE INDEX ON follow_up (work_request) WHERE work_request IS NOT NULL

CREATE TABLE issued_permit (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    name text NOT NULL,
    issuer_organization bigint REFERENCES organization DEFERRABLE INITIALLY DEFERRED,
    issuer_person_in_organization bigint REFERENCES person_in_organization DEFERRABLE INITIALLY DEFERRED,
    issued text NOT NULL
)

CREATE INDEX ON issued_permit (activity) WHERE activity IS NOT NULL

CREATE INDEX ON issued_permit (issuer_organization) WHERE issuer_organization IS NOT NULL

CREATE INDEX ON issued_permit (issuer_person_in_organization) WHERE issuer_person_in_organization IS NOT NULL

CREATE TABLE feedback_row (
    instance bigint PRIMARY KEY,
    activity bigint NOT NULL REFERENCES activity DEFERRABLE INITIALLY DEFERRED,
    row_key text NOT NULL,
    answers text NOT NULL
)

CREATE INDEX ON feedback_row (activity) WHERE activity IS NOT NULL

CREATE TABLE feedback_booking (
    instance bigint PRIMARY KEY,
    booking bigint NOT NULL REFERENCES booking DEFERRABLE INITIALLY DEFERRED,
    row_key text NOT NULL
)

CREATE INDEX ON feedback_booking (booking) WHERE booking IS NOT NULL

ALTER TABLE preventive_plan ADD details text

ALTER TABLE meter_reading ADD note text

ALTER TABLE stock_item ADD supplier text

ALTER TABLE stock_item ADD lead_days bigint

ALTER TABLE stock_item ADD maximum text

CREATE TABLE asset_move (
    instance bigint PRIMARY KEY,
    asset bigint NOT NULL REFERENCES product_as_individual DEFERRABLE INITIALLY DEFERRED,
    day text NOT NULL,
    old_parent bigint REFERENCES product_as_individual DEFERRABLE INITIALLY DEFERRED
)

CREATE INDEX ON asset_move (asset) WHERE asset IS NOT NULL

CREATE INDEX ON asset_move (old_parent) WHERE old_parent IS NOT NULL

CREATE TABLE spare_choice (
    instance bigint PRIMARY KEY,
    asset bigint NOT NULL REFERENCES product_as_individual DEFERRABLE INITIALLY DEFERRED,
    part bigint NOT NULL REFERENCES part DEFERRABLE INITIALLY DEFERRED,
    is_listed bigint NOT NULL
)

CREATE INDEX ON spare_choice (asset) WHERE asset IS NOT NULL

CREATE INDEX ON spare_choice (part) WHERE part IS NOT NULL

CREATE TABLE former_name (
    instance bigint PRIMARY KEY,
    entry_product_as_individual bigint REFERENCES product_as_individual DEFERRABLE INITIALLY DEFERRED,
    entry_part bigint REFERENCES part DEFERRABLE INITIALLY DEFERRED,
    entry_location bigint REFERENCES location DEFERRABLE INITIALLY DEFERRED,
    entry_person bigint REFERENCES person DEFERRABLE INITIALLY DEFERRED,
    entry_person_in_organization bigint REFERENCES person_in_organization DEFERRABLE INITIALLY DEFERRED,
    entry_activity_method bigint REFERENCES activity_method DEFERRABLE INITIALLY DEFERRED,
    name text NOT NULL,
    key text NOT NULL,
    owner text
)

CREATE INDEX ON former_name (entry_product_as_individual) WHERE entry_product_as_individual IS NOT NULL

CREATE INDEX ON former_name (entry_part) WHERE entry_part IS NOT NULL

CREATE INDEX ON former_name (entry_location) WHERE entry_location IS NOT NULL

CREATE INDEX ON former_name (entry_person) WHERE entry_person IS NOT NULL

CREATE INDEX ON former_name (entry_person_in_organization) WHERE entry_person_in_organization IS NOT NULL

CREATE INDEX ON former_name (entry_activity_method) WHERE entry_activity_method IS NOT NULL

CREATE FUNCTION wrenchdesk_guard_undo() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_own boolean;
BEGIN
    IF pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'MEMBER') THEN
        RETURN NEW;
    END IF;
    EXECUTE format('SELECT role = session_user AND who = $2 FROM %s WHERE entry = $1', TG_RELID::regclass)
        INTO is_own USING NEW.restated_by, OLD.who;
    IF is_own AND coalesce(OLD.role = session_user, true) AND NEW.latest IN (OLD.latest, NEW.restated_by) THEN
        RETURN NEW;
    END IF;
    RAISE insufficient_privilege USING MESSAGE = 'only the owner may do that to the change of another';
END $$

CREATE TRIGGER guard_undo BEFORE UPDATE OF state, latest, restated_by ON journal
    FOR EACH ROW EXECUTE FUNCTION wrenchdesk_guard_undo()

CREATE OR REPLACE TRIGGER guard BEFORE TRUNCATE ON attachment_content EXECUTE FUNCTION wrenchdesk_guard()

CREATE FUNCTION wrenchdesk_guard_content() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_needed boolean;
BEGIN
    IF pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'MEMBER') THEN
        RETURN OLD;
    END IF;
    EXECUTE format('SELECT EXISTS (SELECT FROM %1$I.attachment WHERE sha256 = $1) OR EXISTS (
        SELECT FROM %1$I.journal j JOIN %1$I.journal_row r ON r.entry = j.latest AND r.table_name = ''attachment''
        WHERE j.state <> ''dropped'' AND strpos(r.image, $1) > 0)', TG_TABLE_SCHEMA) INTO is_needed USING OLD.sha256;
    IF is_needed THEN
        RAISE insufficient_privilege USING MESSAGE = 'only the owner may do that to attachment_content';
    END IF;
    RETURN OLD;
END $$

CREATE TRIGGER guard_needed BEFORE DELETE ON attachment_content FOR EACH ROW EXECUTE FUNCTION wrenchdesk_guard_content()
