-- What a server has besides the tables of the entities. Statements are parted by empty lines.

-- One row. Whoever changes the store locks this table first, so changes are made one at a time.
CREATE TABLE site (id text NOT NULL, format bigint NOT NULL)

CREATE TABLE counter (prefix text PRIMARY KEY, last bigint NOT NULL)

CREATE TABLE attachment_content (sha256 text PRIMARY KEY, bytes bytea NOT NULL)

-- As in a store's file, and for the caches: the tables that the entry wrote to, or NULL if they must be made
-- anew; and the later entry that last changed its state. role and received_at are the server's own record.
CREATE TABLE journal (
    entry bigint PRIMARY KEY,
    who text NOT NULL,
    at text NOT NULL,
    kind text NOT NULL,
    summary text NOT NULL,
    first_instance bigint NOT NULL,
    next_instance bigint NOT NULL,
    state text,
    latest bigint,
    format bigint,
    change_id text,
    is_received bigint NOT NULL,
    role text,
    phrase text,
    received_at timestamptz,
    tables text,
    restated_by bigint,
    sender text
)

CREATE INDEX ON journal (restated_by) WHERE restated_by IS NOT NULL

CREATE TABLE journal_row (
    entry bigint NOT NULL,
    table_name text NOT NULL,
    instance bigint NOT NULL,
    image text,
    PRIMARY KEY (entry, table_name, instance)
)

-- Only the owner, in publishing or restoring, may say which role made a change.
CREATE FUNCTION wrenchdesk_sign() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF current_setting('wrenchdesk.copying', true) IS DISTINCT FROM 'on'
        OR NOT pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'MEMBER')
    THEN
        NEW.role := session_user;
        NEW.received_at := clock_timestamp();
    END IF;
    RETURN NEW;
END $$

CREATE TRIGGER sign BEFORE INSERT ON journal FOR EACH ROW EXECUTE FUNCTION wrenchdesk_sign()

-- Whatever they have been granted, roles other than the owner can only add to the record.
CREATE FUNCTION wrenchdesk_guard() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'MEMBER') THEN
        RAISE insufficient_privilege USING MESSAGE = format('only the owner may do that to %s', TG_TABLE_NAME);
    END IF;
    RETURN NEW;
END $$

CREATE TRIGGER guard BEFORE DELETE OR TRUNCATE OR UPDATE OF entry, who, at, kind, summary, first_instance,
    next_instance, format, change_id, is_received, role, phrase, received_at, sender
    ON journal EXECUTE FUNCTION wrenchdesk_guard()

CREATE TRIGGER guard BEFORE DELETE OR TRUNCATE OR UPDATE ON journal_row EXECUTE FUNCTION wrenchdesk_guard()

CREATE TRIGGER guard BEFORE INSERT OR DELETE OR TRUNCATE OR UPDATE ON site EXECUTE FUNCTION wrenchdesk_guard()

CREATE TRIGGER guard BEFORE TRUNCATE ON attachment_content EXECUTE FUNCTION wrenchdesk_guard()

-- Anyone may delete bytes that no file has, and that no undo or redo can bring back.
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

-- Anyone may put the right bytes in the place of damaged ones.
CREATE TRIGGER guard_bytes BEFORE UPDATE ON attachment_content FOR EACH ROW
    WHEN (NEW.sha256 <> OLD.sha256 OR encode(sha256(NEW.bytes), 'hex') <> NEW.sha256)
    EXECUTE FUNCTION wrenchdesk_guard()

-- What a planner's undo takes back is moved only by a later entry of the same planner.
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
