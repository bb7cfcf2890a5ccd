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
    waits_for TEXT NOT NULL
) STRICT;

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
    PRIMARY KEY (request, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX activity_summary_by_activity ON activity_summary (activity);
CREATE INDEX activity_summary_by_start ON activity_summary (start) WHERE start NOT NULL;
