-- The store of wrenchdesk: the ARM of ISO/TS 10303-1042, 1047, 1267, 1013 and 1277, as AP239 joins them.
--
-- Each entity is a table of its name, and each attribute a column of its name.
--   * `instance` numbers every row of every table from one sequence. A subtype's row has the number
--     of its supertype's row.
--   * A SELECT is a column for each member, of which exactly one is filled.
--   * A SET is a table `entity_attribute` with a row for each member. SQL cannot say "at least one",
--     so the program holds that bound on every write and undo.
--   * A LIST of strings is a JSON array.
-- Every reference has an index, so that what uses a row is found without a scan.

-- A company, a department or a crew.
CREATE TABLE organization (
    instance INTEGER PRIMARY KEY,
    id TEXT,
    name TEXT NOT NULL
) STRICT;

CREATE TABLE person (
    instance INTEGER PRIMARY KEY,
    last_name TEXT NOT NULL,
    first_name TEXT,
    middle_names TEXT CHECK (json_array_length(middle_names) >= 1),
    prefix_titles TEXT CHECK (json_array_length(prefix_titles) >= 1),
    suffix_titles TEXT CHECK (json_array_length(suffix_titles) >= 1)
) STRICT;

-- What the desk calls a person: only someone in an organization can be assigned.
CREATE TABLE person_in_organization (
    instance INTEGER PRIMARY KEY,
    concerned_person INTEGER NOT NULL REFERENCES person,
    containing_organization INTEGER NOT NULL REFERENCES organization,
    role TEXT NOT NULL
) STRICT;
CREATE INDEX person_in_organization_by_concerned_person ON person_in_organization (concerned_person);
CREATE INDEX person_in_organization_by_containing_organization
    ON person_in_organization (containing_organization);

-- alternative_location_representations is always empty (addresses lie outside the five modules) and has no table.
CREATE TABLE location (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT
) STRICT;

-- The tree of locations: relating 'contains' related.
CREATE TABLE location_relationship (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    relating INTEGER NOT NULL REFERENCES location,
    related INTEGER NOT NULL REFERENCES location
) STRICT;
CREATE INDEX location_relationship_by_relating ON location_relationship (relating);
CREATE INDEX location_relationship_by_related ON location_relationship (related);

-- An asset.
CREATE TABLE product_as_individual (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT
) STRICT;
CREATE INDEX product_as_individual_by_id ON product_as_individual (id);

CREATE TABLE part (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT
) STRICT;
CREATE INDEX part_by_id ON part (id);

CREATE TABLE requirement (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT
) STRICT;

CREATE TABLE requirement_version (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    description TEXT,
    of_product INTEGER NOT NULL REFERENCES requirement
) STRICT;
CREATE INDEX requirement_version_by_of_product ON requirement_version (of_product);

-- The tree of assets: relating 'contains' related.
CREATE TABLE product_relationship (
    instance INTEGER PRIMARY KEY,
    relation_type TEXT NOT NULL,
    description TEXT,
    relating_product_product_as_individual INTEGER REFERENCES product_as_individual,
    relating_product_part INTEGER REFERENCES part,
    relating_product_requirement INTEGER REFERENCES requirement,
    related_product_product_as_individual INTEGER REFERENCES product_as_individual,
    related_product_part INTEGER REFERENCES part,
    related_product_requirement INTEGER REFERENCES requirement,
    CHECK ((relating_product_product_as_individual NOT NULL) + (relating_product_part NOT NULL) +
        (relating_product_requirement NOT NULL) = 1),
    CHECK ((related_product_product_as_individual NOT NULL) + (related_product_part NOT NULL) +
        (related_product_requirement NOT NULL) = 1)
) STRICT;
CREATE INDEX product_relationship_by_relating_product_product_as_individual
    ON product_relationship (relating_product_product_as_individual) WHERE relating_product_product_as_individual NOT NULL;
CREATE INDEX product_relationship_by_relating_product_part
    ON product_relationship (relating_product_part) WHERE relating_product_part NOT NULL;
CREATE INDEX product_relationship_by_relating_product_requirement
    ON product_relationship (relating_product_requirement) WHERE relating_product_requirement NOT NULL;
CREATE INDEX product_relationship_by_related_product_product_as_individual
    ON product_relationship (related_product_product_as_individual) WHERE related_product_product_as_individual NOT NULL;
CREATE INDEX product_relationship_by_related_product_part
    ON product_relationship (related_product_part) WHERE related_product_part NOT NULL;
CREATE INDEX product_relationship_by_related_product_requirement
    ON product_relationship (related_product_requirement) WHERE related_product_requirement NOT NULL;

-- An entry of the catalogue, or the stand-in through which a request affects a location.
CREATE TABLE resource_item (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT
) STRICT;

CREATE TABLE resource_item_realization (
    instance INTEGER PRIMARY KEY,
    item_product_as_individual INTEGER REFERENCES product_as_individual,
    item_part INTEGER REFERENCES part,
    item_person INTEGER REFERENCES person,
    item_person_in_organization INTEGER REFERENCES person_in_organization,
    item_organization INTEGER REFERENCES organization,
    item_location INTEGER REFERENCES location,
    resource_item INTEGER NOT NULL REFERENCES resource_item,
    CHECK ((item_product_as_individual NOT NULL) + (item_part NOT NULL) + (item_person NOT NULL) +
        (item_person_in_organization NOT NULL) + (item_organization NOT NULL) +
        (item_location NOT NULL) = 1)
) STRICT;
CREATE INDEX resource_item_realization_by_item_product_as_individual
    ON resource_item_realization (item_product_as_individual) WHERE item_product_as_individual NOT NULL;
CREATE INDEX resource_item_realization_by_item_part
    ON resource_item_realization (item_part) WHERE item_part NOT NULL;
CREATE INDEX resource_item_realization_by_item_person
    ON resource_item_realization (item_person) WHERE item_person NOT NULL;
CREATE INDEX resource_item_realization_by_item_person_in_organization
    ON resource_item_realization (item_person_in_organization) WHERE item_person_in_organization NOT NULL;
CREATE INDEX resource_item_realization_by_item_organization
    ON resource_item_realization (item_organization) WHERE item_organization NOT NULL;
CREATE INDEX resource_item_realization_by_item_location
    ON resource_item_realization (item_location) WHERE item_location NOT NULL;
CREATE INDEX resource_item_realization_by_resource_item ON resource_item_realization (resource_item);

-- A way of doing work.
CREATE TABLE activity_method (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    consequence TEXT,
    purpose TEXT NOT NULL
) STRICT;

-- A step is part of a job plan ('decomposition'), or follows another ('precedence').
CREATE TABLE activity_method_relationship (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    relating_method INTEGER NOT NULL REFERENCES activity_method,
    related_method INTEGER NOT NULL REFERENCES activity_method
) STRICT;
CREATE INDEX activity_method_relationship_by_relating_method
    ON activity_method_relationship (relating_method);
CREATE INDEX activity_method_relationship_by_related_method ON activity_method_relationship (related_method);

-- Also carries the note of a status (id 'status change') or a named field's value (id 'field value').
CREATE TABLE class (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT
) STRICT;
CREATE INDEX class_by_id ON class (id);

CREATE TABLE unit (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    si_unit INTEGER NOT NULL CHECK (si_unit IN (0, 1))
) STRICT;

CREATE TABLE time_unit (
    instance INTEGER PRIMARY KEY REFERENCES unit
) STRICT;

CREATE TABLE length_unit (
    instance INTEGER PRIMARY KEY REFERENCES unit
) STRICT;

CREATE TABLE mass_unit (
    instance INTEGER PRIMARY KEY REFERENCES unit
) STRICT;

CREATE TABLE context_dependent_unit (
    instance INTEGER PRIMARY KEY REFERENCES unit
) STRICT;

CREATE TABLE value_with_unit (
    instance INTEGER PRIMARY KEY,
    unit INTEGER NOT NULL REFERENCES unit,
    value_component REAL NOT NULL
) STRICT;
CREATE INDEX value_with_unit_by_unit ON value_with_unit (unit);

CREATE TABLE numerical_item_with_unit (
    instance INTEGER PRIMARY KEY,
    name TEXT,
    unit INTEGER NOT NULL REFERENCES unit,
    value_component REAL NOT NULL
) STRICT;
CREATE INDEX numerical_item_with_unit_by_unit ON numerical_item_with_unit (unit);

CREATE TABLE representation_context (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    kind TEXT NOT NULL
) STRICT;

CREATE TABLE representation (
    instance INTEGER PRIMARY KEY,
    id TEXT,
    name TEXT,
    description TEXT,
    context_of_items INTEGER NOT NULL REFERENCES representation_context
) STRICT;
CREATE INDEX representation_by_context_of_items ON representation (context_of_items);
-- SET [1:?]
CREATE TABLE representation_items (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES representation,
    numerical_item_with_unit INTEGER NOT NULL REFERENCES numerical_item_with_unit
) STRICT;
CREATE INDEX representation_owner ON representation_items (owner);
CREATE UNIQUE INDEX representation_of_numerical_item_with_unit
    ON representation_items (numerical_item_with_unit, owner);

CREATE TABLE calendar_date (
    instance INTEGER PRIMARY KEY,
    year_component INTEGER NOT NULL,
    month_component INTEGER NOT NULL CHECK (month_component BETWEEN 1 AND 12),
    day_component INTEGER NOT NULL CHECK (day_component BETWEEN 1 AND 31)
) STRICT;

CREATE TABLE time_offset (
    instance INTEGER PRIMARY KEY,
    hour_offset INTEGER NOT NULL CHECK (hour_offset BETWEEN 0 AND 23),
    minute_offset INTEGER CHECK (minute_offset BETWEEN 0 AND 59),
    sense TEXT NOT NULL CHECK (sense IN ('ahead', 'exact', 'behind'))
) STRICT;

CREATE TABLE local_time (
    instance INTEGER PRIMARY KEY,
    hour_component INTEGER NOT NULL CHECK (hour_component BETWEEN 0 AND 23),
    minute_component INTEGER CHECK (minute_component BETWEEN 0 AND 59),
    second_component REAL CHECK (second_component BETWEEN 0 AND 60),
    zone INTEGER NOT NULL REFERENCES time_offset
) STRICT;
CREATE INDEX local_time_by_zone ON local_time (zone);

CREATE TABLE date_time (
    instance INTEGER PRIMARY KEY,
    date_component INTEGER NOT NULL REFERENCES calendar_date,
    time_component INTEGER NOT NULL REFERENCES local_time
) STRICT;
CREATE INDEX date_time_by_date_component ON date_time (date_component);
CREATE INDEX date_time_by_time_component ON date_time (time_component);

-- ISO/TS 10303-1042. One version of a request.
CREATE TABLE work_request (
    instance INTEGER PRIMARY KEY,
    request_id TEXT NOT NULL,
    version_id TEXT NOT NULL,
    description TEXT,
    purpose TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX work_request_by_id ON work_request (request_id, version_id);

-- ISO/TS 10303-1042. When, by whom and why hang on its classification 'status change'.
CREATE TABLE work_request_status (
    instance INTEGER PRIMARY KEY,
    status TEXT NOT NULL,
    work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX work_request_status_by_work_request ON work_request_status (work_request);

-- ISO/TS 10303-1042. A 'recommended method' or a 'non recommended method'.
CREATE TABLE activity_method_assignment (
    instance INTEGER PRIMARY KEY,
    relation_type TEXT NOT NULL,
    assigned_method INTEGER NOT NULL REFERENCES activity_method,
    associated_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX activity_method_assignment_by_assigned_method ON activity_method_assignment (assigned_method);
CREATE INDEX activity_method_assignment_by_associated_request
    ON activity_method_assignment (associated_request);

-- ISO/TS 10303-1042. What a request is about.
CREATE TABLE affected_items_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX affected_items_assignment_by_assigned_work_request
    ON affected_items_assignment (assigned_work_request);
-- SET [1:?]
CREATE TABLE affected_items_assignment_items (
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
    CHECK ((product_as_individual NOT NULL) + (part NOT NULL) + (requirement NOT NULL) + (person NOT NULL)
        + (person_in_organization NOT NULL) + (organization NOT NULL) + (resource_item NOT NULL)
        + (activity_method NOT NULL) = 1)
) STRICT;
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

-- The authority to carry out requests.
CREATE TABLE work_order (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT
) STRICT;
-- SET [0:?]
CREATE TABLE work_order_in_response_to (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES work_order,
    work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX work_order_owner ON work_order_in_response_to (owner);
CREATE UNIQUE INDEX work_order_of_work_request ON work_order_in_response_to (work_request, owner);
CREATE INDEX work_order_by_name ON work_order (name);

-- ISO/TS 10303-1047.
CREATE TABLE activity (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT,
    chosen_method INTEGER NOT NULL REFERENCES activity_method
) STRICT;
CREATE INDEX activity_by_chosen_method ON activity (chosen_method);
CREATE INDEX activity_by_id ON activity (id);

-- An activity that a work order authorises.
CREATE TABLE directed_activity (
    instance INTEGER PRIMARY KEY REFERENCES activity,
    directive INTEGER NOT NULL REFERENCES work_order
) STRICT;
CREATE INDEX directed_activity_by_directive ON directed_activity (directive);

-- What really happened, on the date in the role 'actual end'.
CREATE TABLE activity_actual (
    instance INTEGER PRIMARY KEY REFERENCES activity
) STRICT;

-- ISO/TS 10303-1047. Related follows relating ('precedence') or is a part of it ('decomposition').
CREATE TABLE activity_relationship (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    relating_activity INTEGER NOT NULL REFERENCES activity,
    related_activity INTEGER NOT NULL REFERENCES activity
) STRICT;
CREATE INDEX activity_relationship_by_relating_activity ON activity_relationship (relating_activity);
CREATE INDEX activity_relationship_by_related_activity ON activity_relationship (related_activity);

-- Relating is the actual activity, and related the planned one.
CREATE TABLE activity_happening (
    instance INTEGER PRIMARY KEY REFERENCES activity_relationship
) STRICT;

-- Such as the 'duration' of an activity or a step.
CREATE TABLE activity_property (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    described_element_activity INTEGER REFERENCES activity,
    described_element_activity_method INTEGER REFERENCES activity_method,
    CHECK ((described_element_activity NOT NULL) + (described_element_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX activity_property_by_described_element_activity
    ON activity_property (described_element_activity) WHERE described_element_activity NOT NULL;
CREATE INDEX activity_property_by_described_element_activity_method
    ON activity_property (described_element_activity_method) WHERE described_element_activity_method NOT NULL;

CREATE TABLE activity_property_representation (
    instance INTEGER PRIMARY KEY,
    description TEXT,
    property INTEGER NOT NULL REFERENCES activity_property,
    rep INTEGER NOT NULL REFERENCES representation,
    role TEXT NOT NULL
) STRICT;
CREATE INDEX activity_property_representation_by_property ON activity_property_representation (property);
CREATE INDEX activity_property_representation_by_rep ON activity_property_representation (rep);

-- Hours worked, or a part used.
CREATE TABLE resource_as_realized (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    quantity INTEGER REFERENCES value_with_unit
) STRICT;
CREATE INDEX resource_as_realized_by_quantity ON resource_as_realized (quantity) WHERE quantity NOT NULL;

CREATE TABLE resource_as_realized_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_resource INTEGER NOT NULL REFERENCES resource_as_realized,
    item INTEGER NOT NULL REFERENCES activity_actual
) STRICT;
CREATE INDEX resource_as_realized_assignment_by_assigned_resource
    ON resource_as_realized_assignment (assigned_resource);
CREATE INDEX resource_as_realized_assignment_by_item ON resource_as_realized_assignment (item);

-- ISO/TS 10303-1047. When, by whom and why hang on its classification 'status change'.
CREATE TABLE activity_status (
    instance INTEGER PRIMARY KEY,
    assigned_activity INTEGER NOT NULL REFERENCES activity,
    status TEXT NOT NULL
) STRICT;
CREATE INDEX activity_status_by_assigned_activity ON activity_status (assigned_activity);

-- ISO/TS 10303-1047. The 'input', 'output' or 'constraint' of an activity.
CREATE TABLE applied_activity_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_activity INTEGER NOT NULL REFERENCES activity,
    role TEXT NOT NULL
) STRICT;
CREATE INDEX applied_activity_assignment_by_assigned_activity
    ON applied_activity_assignment (assigned_activity);
-- SET [1:?]
CREATE TABLE applied_activity_assignment_items (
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
    CHECK ((product_as_individual NOT NULL) + (part NOT NULL) + (requirement NOT NULL) +
        (requirement_version NOT NULL) + (person NOT NULL) + (person_in_organization NOT NULL) +
        (organization NOT NULL) + (location NOT NULL) + (resource_item NOT NULL) +
        (activity_method NOT NULL) + (activity NOT NULL) = 1)
) STRICT;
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

-- ISO/TS 10303-1267. Abstract: each is also one of the three subtypes that follow.
CREATE TABLE required_resource (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    required_quantity INTEGER REFERENCES value_with_unit
) STRICT;
CREATE INDEX required_resource_by_required_quantity
    ON required_resource (required_quantity) WHERE required_quantity NOT NULL;

-- ISO/TS 10303-1267. "From the catalogue".
CREATE TABLE required_resource_by_resource_item (
    instance INTEGER PRIMARY KEY REFERENCES required_resource,
    resource_item INTEGER NOT NULL REFERENCES resource_item
) STRICT;
CREATE INDEX required_resource_by_resource_item_by_resource_item
    ON required_resource_by_resource_item (resource_item);

-- ISO/TS 10303-1267. "This exact item".
CREATE TABLE required_resource_by_reference (
    instance INTEGER PRIMARY KEY REFERENCES required_resource,
    item_product_as_individual INTEGER REFERENCES product_as_individual,
    item_part INTEGER REFERENCES part,
    item_person INTEGER REFERENCES person,
    item_person_in_organization INTEGER REFERENCES person_in_organization,
    item_organization INTEGER REFERENCES organization,
    item_location INTEGER REFERENCES location,
    CHECK ((item_product_as_individual NOT NULL) + (item_part NOT NULL) + (item_person NOT NULL) +
        (item_person_in_organization NOT NULL) + (item_organization NOT NULL) +
        (item_location NOT NULL) = 1)
) STRICT;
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

-- ISO/TS 10303-1267. "Anything that meets…"
CREATE TABLE required_resource_by_requirement (
    instance INTEGER PRIMARY KEY REFERENCES required_resource
) STRICT;

-- ISO/TS 10303-1267.
CREATE TABLE required_resource_requirement (
    instance INTEGER PRIMARY KEY,
    item INTEGER NOT NULL REFERENCES requirement_version,
    resource_requirement INTEGER NOT NULL REFERENCES required_resource_by_requirement
) STRICT;
CREATE INDEX required_resource_requirement_by_item ON required_resource_requirement (item);
CREATE INDEX required_resource_requirement_by_resource_requirement
    ON required_resource_requirement (resource_requirement);

-- ISO/TS 10303-1267.
CREATE TABLE required_resource_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_resource INTEGER NOT NULL REFERENCES required_resource,
    item_activity INTEGER REFERENCES activity,
    item_activity_method INTEGER REFERENCES activity_method,
    CHECK ((item_activity NOT NULL) + (item_activity_method NOT NULL) = 1)
) STRICT;
CREATE INDEX required_resource_assignment_by_assigned_resource
    ON required_resource_assignment (assigned_resource);
CREATE INDEX required_resource_assignment_by_item_activity
    ON required_resource_assignment (item_activity) WHERE item_activity NOT NULL;
CREATE INDEX required_resource_assignment_by_item_activity_method
    ON required_resource_assignment (item_activity_method) WHERE item_activity_method NOT NULL;

-- ISO/TS 10303-1267. Related is an 'alternative' to relating, realizes it, or is in its 'kit'.
CREATE TABLE required_resource_relationship (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    relating INTEGER NOT NULL REFERENCES required_resource,
    related INTEGER NOT NULL REFERENCES required_resource
) STRICT;
CREATE INDEX required_resource_relationship_by_relating ON required_resource_relationship (relating);
CREATE INDEX required_resource_relationship_by_related ON required_resource_relationship (related);

-- ISO/TS 10303-1277.
CREATE TABLE location_assignment (
    instance INTEGER PRIMARY KEY,
    description TEXT,
    role TEXT,
    entity_for_location_activity INTEGER REFERENCES activity,
    entity_for_location_product_as_individual INTEGER REFERENCES product_as_individual,
    entity_for_location_part INTEGER REFERENCES part,
    entity_for_location_person INTEGER REFERENCES person,
    entity_for_location_person_in_organization INTEGER REFERENCES person_in_organization,
    entity_for_location_organization INTEGER REFERENCES organization,
    entity_for_location_resource_item INTEGER REFERENCES resource_item,
    entity_for_location_required_resource INTEGER REFERENCES required_resource,
    location_for_assignment INTEGER NOT NULL REFERENCES location,
    CHECK ((entity_for_location_activity NOT NULL) + (entity_for_location_product_as_individual NOT NULL) +
        (entity_for_location_part NOT NULL) + (entity_for_location_person NOT NULL) +
        (entity_for_location_person_in_organization NOT NULL) +
        (entity_for_location_organization NOT NULL) +
        (entity_for_location_resource_item NOT NULL) +
        (entity_for_location_required_resource NOT NULL) = 1)
) STRICT;
CREATE INDEX location_assignment_by_entity_for_location_activity
    ON location_assignment (entity_for_location_activity) WHERE entity_for_location_activity NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_product_as_individual
    ON location_assignment (entity_for_location_product_as_individual) WHERE entity_for_location_product_as_individual NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_part
    ON location_assignment (entity_for_location_part) WHERE entity_for_location_part NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_person
    ON location_assignment (entity_for_location_person) WHERE entity_for_location_person NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_person_in_organization
    ON location_assignment (entity_for_location_person_in_organization) WHERE entity_for_location_person_in_organization NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_organization
    ON location_assignment (entity_for_location_organization) WHERE entity_for_location_organization NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_resource_item
    ON location_assignment (entity_for_location_resource_item) WHERE entity_for_location_resource_item NOT NULL;
CREATE INDEX location_assignment_by_entity_for_location_required_resource
    ON location_assignment (entity_for_location_required_resource) WHERE entity_for_location_required_resource NOT NULL;
CREATE INDEX location_assignment_by_location_for_assignment ON location_assignment (location_for_assignment);

-- ISO/TS 10303-1267. On a request, the role is 'priority' or the name of a field.
CREATE TABLE classification_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_class INTEGER NOT NULL REFERENCES class,
    role TEXT
) STRICT;
CREATE INDEX classification_assignment_by_assigned_class ON classification_assignment (assigned_class);
-- SET [1:?]
CREATE TABLE classification_assignment_items (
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
    CHECK ((work_request NOT NULL) + (work_request_status NOT NULL) + (work_order NOT NULL) +
        (activity NOT NULL) + (activity_status NOT NULL) + (activity_method NOT NULL) +
        (required_resource NOT NULL) + (required_resource_assignment NOT NULL) +
        (required_resource_relationship NOT NULL) + (product_as_individual NOT NULL) +
        (part NOT NULL) + (resource_item NOT NULL) + (location NOT NULL) +
        (location_assignment NOT NULL) + (organization NOT NULL) +
        (person_in_organization NOT NULL) = 1)
) STRICT;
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

CREATE TABLE date_or_date_time_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_date_calendar_date INTEGER REFERENCES calendar_date,
    assigned_date_date_time INTEGER REFERENCES date_time,
    role TEXT NOT NULL,
    CHECK ((assigned_date_calendar_date NOT NULL) + (assigned_date_date_time NOT NULL) = 1)
) STRICT;
CREATE INDEX date_assignment_by_assigned_date_calendar_date
    ON date_or_date_time_assignment (assigned_date_calendar_date) WHERE assigned_date_calendar_date NOT NULL;
CREATE INDEX date_assignment_by_assigned_date_date_time
    ON date_or_date_time_assignment (assigned_date_date_time) WHERE assigned_date_date_time NOT NULL;
-- SET [1:?]
CREATE TABLE date_or_date_time_assignment_items (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES date_or_date_time_assignment,
    work_request INTEGER REFERENCES work_request,
    work_order INTEGER REFERENCES work_order,
    activity INTEGER REFERENCES activity,
    activity_method INTEGER REFERENCES activity_method,
    classification_assignment INTEGER REFERENCES classification_assignment,
    location_assignment INTEGER REFERENCES location_assignment,
    organization_or_person_in_organization_assignment INTEGER REFERENCES organization_or_person_in_organization_assignment,
    required_resource INTEGER REFERENCES required_resource,
    required_resource_assignment INTEGER REFERENCES required_resource_assignment,
    CHECK ((work_request NOT NULL) + (work_order NOT NULL) + (activity NOT NULL) +
        (activity_method NOT NULL) + (classification_assignment NOT NULL) +
        (location_assignment NOT NULL) +
        (organization_or_person_in_organization_assignment NOT NULL) +
        (required_resource NOT NULL) + (required_resource_assignment NOT NULL) = 1)
) STRICT;
CREATE INDEX date_assignment_owner ON date_or_date_time_assignment_items (owner);
CREATE UNIQUE INDEX date_assignment_of_work_request
    ON date_or_date_time_assignment_items (work_request, owner) WHERE work_request NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_work_order
    ON date_or_date_time_assignment_items (work_order, owner) WHERE work_order NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_activity
    ON date_or_date_time_assignment_items (activity, owner) WHERE activity NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_activity_method
    ON date_or_date_time_assignment_items (activity_method, owner) WHERE activity_method NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_classification_assignment
    ON date_or_date_time_assignment_items (classification_assignment, owner) WHERE classification_assignment NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_location_assignment
    ON date_or_date_time_assignment_items (location_assignment, owner) WHERE location_assignment NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_organization_or_person_in_organization_assignment
    ON date_or_date_time_assignment_items (organization_or_person_in_organization_assignment, owner) WHERE organization_or_person_in_organization_assignment NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_required_resource
    ON date_or_date_time_assignment_items (required_resource, owner) WHERE required_resource NOT NULL;
CREATE UNIQUE INDEX date_assignment_of_required_resource_assignment
    ON date_or_date_time_assignment_items (required_resource_assignment, owner) WHERE required_resource_assignment NOT NULL;

-- ISO/TS 10303-1013.
CREATE TABLE organization_or_person_in_organization_assignment (
    instance INTEGER PRIMARY KEY,
    assigned_entity_organization INTEGER REFERENCES organization,
    assigned_entity_person_in_organization INTEGER REFERENCES person_in_organization,
    role TEXT NOT NULL,
    CHECK ((assigned_entity_organization NOT NULL) + (assigned_entity_person_in_organization NOT NULL) = 1)
) STRICT;
CREATE INDEX party_assignment_by_assigned_entity_organization
    ON organization_or_person_in_organization_assignment (assigned_entity_organization) WHERE assigned_entity_organization NOT NULL;
CREATE INDEX party_assignment_by_assigned_entity_person_in_organization
    ON organization_or_person_in_organization_assignment (assigned_entity_person_in_organization) WHERE assigned_entity_person_in_organization NOT NULL;
-- SET [1:?]
CREATE TABLE organization_or_person_in_organization_assignment_items (
    instance INTEGER PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES organization_or_person_in_organization_assignment,
    work_request INTEGER REFERENCES work_request,
    work_order INTEGER REFERENCES work_order,
    activity INTEGER REFERENCES activity,
    activity_method INTEGER REFERENCES activity_method,
    classification_assignment INTEGER REFERENCES classification_assignment,
    product_as_individual INTEGER REFERENCES product_as_individual,
    part INTEGER REFERENCES part,
    resource_item INTEGER REFERENCES resource_item,
    required_resource INTEGER REFERENCES required_resource,
    required_resource_assignment INTEGER REFERENCES required_resource_assignment,
    CHECK ((work_request NOT NULL) + (work_order NOT NULL) + (activity NOT NULL) +
        (activity_method NOT NULL) + (classification_assignment NOT NULL) +
        (product_as_individual NOT NULL) + (part NOT NULL) + (resource_item NOT NULL) +
        (required_resource NOT NULL) + (required_resource_assignment NOT NULL) = 1)
) STRICT;
CREATE INDEX party_assignment_owner ON organization_or_person_in_organization_assignment_items (owner);
CREATE UNIQUE INDEX party_assignment_of_work_request
    ON organization_or_person_in_organization_assignment_items (work_request, owner) WHERE work_request NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_work_order
    ON organization_or_person_in_organization_assignment_items (work_order, owner) WHERE work_order NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_activity
    ON organization_or_person_in_organization_assignment_items (activity, owner) WHERE activity NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_activity_method
    ON organization_or_person_in_organization_assignment_items (activity_method, owner) WHERE activity_method NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_classification_assignment
    ON organization_or_person_in_organization_assignment_items (classification_assignment, owner) WHERE classification_assignment NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_product_as_individual
    ON organization_or_person_in_organization_assignment_items (product_as_individual, owner) WHERE product_as_individual NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_part
    ON organization_or_person_in_organization_assignment_items (part, owner) WHERE part NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_resource_item
    ON organization_or_person_in_organization_assignment_items (resource_item, owner) WHERE resource_item NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_required_resource
    ON organization_or_person_in_organization_assignment_items (required_resource, owner) WHERE required_resource NOT NULL;
CREATE UNIQUE INDEX party_assignment_of_required_resource_assignment
    ON organization_or_person_in_organization_assignment_items (required_resource_assignment, owner) WHERE required_resource_assignment NOT NULL;

-- Not of the standard, and not exchanged: a named filter with its sort order.
CREATE TABLE saved_view (
    instance INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    query TEXT NOT NULL,
    sort TEXT NOT NULL
) STRICT;

-- Not of the standard, and not exchanged: how many there are of an item of the catalogue, and when they work.
CREATE TABLE craft (
    instance INTEGER PRIMARY KEY,
    resource_item INTEGER NOT NULL REFERENCES resource_item,
    head_count INTEGER NOT NULL,
    hours_a_day REAL NOT NULL,
    working_days TEXT NOT NULL
) STRICT;
CREATE INDEX craft_by_resource_item ON craft (resource_item);

-- Not of the standard, and not exchanged: days off for some or all of a craft; with no craft, a holiday.
CREATE TABLE absence (
    instance INTEGER PRIMARY KEY,
    craft INTEGER REFERENCES craft,
    first_day TEXT NOT NULL,
    last_day TEXT NOT NULL,
    head_count INTEGER,
    reason TEXT
) STRICT;
CREATE INDEX absence_by_craft ON absence (craft) WHERE craft NOT NULL;

-- Not of the standard, and not exchanged: work that recurs.
CREATE TABLE preventive_plan (
    instance INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    description TEXT NOT NULL,
    asset INTEGER NOT NULL REFERENCES product_as_individual,
    job_plan INTEGER REFERENCES activity_method,
    every TEXT NOT NULL,
    first_due TEXT NOT NULL,
    is_floating INTEGER NOT NULL CHECK (is_floating IN (0, 1)),
    lead_days INTEGER NOT NULL,
    priority INTEGER
) STRICT;
CREATE INDEX preventive_plan_by_asset ON preventive_plan (asset);
CREATE INDEX preventive_plan_by_job_plan ON preventive_plan (job_plan) WHERE job_plan NOT NULL;

-- Not of the standard, and not exchanged. It outlives its request, so that it is never raised again.
CREATE TABLE preventive_occurrence (
    instance INTEGER PRIMARY KEY,
    plan INTEGER NOT NULL REFERENCES preventive_plan,
    number INTEGER NOT NULL,
    due TEXT NOT NULL,
    is_missed INTEGER NOT NULL CHECK (is_missed IN (0, 1))
) STRICT;
CREATE INDEX preventive_occurrence_by_plan ON preventive_occurrence (plan);
CREATE UNIQUE INDEX preventive_occurrence_once ON preventive_occurrence (plan, number);

CREATE TABLE preventive_request (
    instance INTEGER PRIMARY KEY,
    occurrence INTEGER NOT NULL REFERENCES preventive_occurrence,
    work_request INTEGER NOT NULL REFERENCES work_request
) STRICT;
CREATE INDEX preventive_request_by_occurrence ON preventive_request (occurrence);
CREATE INDEX preventive_request_by_work_request ON preventive_request (work_request);

-- Not of the standard, and not exchanged: a week whose schedule is kept as a baseline.
CREATE TABLE locked_week (
    instance INTEGER PRIMARY KEY,
    monday TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX locked_week_once ON locked_week (monday);

CREATE TABLE locked_activity (
    instance INTEGER PRIMARY KEY,
    week INTEGER NOT NULL REFERENCES locked_week,
    activity INTEGER NOT NULL REFERENCES activity,
    planned_start TEXT NOT NULL
) STRICT;
CREATE INDEX locked_activity_by_week ON locked_activity (week);
CREATE INDEX locked_activity_by_activity ON locked_activity (activity);

-- Not of the standard, and not exchanged: which column, if any, holds a field in tables with this header.
CREATE TABLE column_choice (
    instance INTEGER PRIMARY KEY,
    header TEXT NOT NULL,
    field TEXT NOT NULL,
    heading TEXT
) STRICT;

-- Not of the standard, and not exchanged: recognises a spreadsheet row that had no id, by a hash of it.
CREATE TABLE imported_row (
    instance INTEGER PRIMARY KEY,
    work_request INTEGER NOT NULL REFERENCES work_request,
    row_key TEXT NOT NULL
) STRICT;
CREATE INDEX imported_row_by_work_request ON imported_row (work_request);
CREATE INDEX imported_row_by_row_key ON imported_row (row_key);

-- Not of the standard, and not exchanged: a record was made here (aspect '*'), or its facts in the
-- table named by aspect were edited here. An import does not overwrite those unasked.
CREATE TABLE local_edit (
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
    aspect TEXT NOT NULL,
    CHECK ((record_organization NOT NULL) + (record_person NOT NULL) +
        (record_person_in_organization NOT NULL) + (record_location NOT NULL) +
        (record_product_as_individual NOT NULL) + (record_part NOT NULL) +
        (record_requirement NOT NULL) + (record_requirement_version NOT NULL) +
        (record_resource_item NOT NULL) + (record_activity_method NOT NULL) +
        (record_class NOT NULL) + (record_unit NOT NULL) + (record_work_request NOT NULL) +
        (record_work_order NOT NULL) + (record_activity NOT NULL) +
        (record_required_resource NOT NULL) = 1)
) STRICT;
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

-- The audit trail and the undo: an entry for each transaction.
CREATE TABLE journal (
    entry INTEGER PRIMARY KEY,
    who TEXT NOT NULL,
    at TEXT NOT NULL,
    kind TEXT NOT NULL CHECK (kind IN ('change', 'undo', 'redo')),
    summary TEXT NOT NULL,
    -- The entry made the rows numbered from first_instance up to, but not including, next_instance.
    first_instance INTEGER NOT NULL,
    next_instance INTEGER NOT NULL,
    -- For a change: whether it stands ('dropped' is undone and past redoing), and the entry that
    -- last did, undid or redid it.
    state TEXT CHECK (state IN ('done', 'undone', 'dropped')),
    latest INTEGER
) STRICT;
CREATE INDEX journal_by_author ON journal (who, state, latest);

-- Each older row that an entry touched, as it was before: a JSON object, or NULL if there was none.
CREATE TABLE journal_row (
    entry INTEGER NOT NULL REFERENCES journal DEFERRABLE INITIALLY DEFERRED,
    table_name TEXT NOT NULL,
    instance INTEGER NOT NULL,
    image TEXT,
    PRIMARY KEY (entry, table_name, instance)
) STRICT, WITHOUT ROWID;

-- The last number given out after each id prefix. Undo leaves it alone.
CREATE TABLE counter (
    prefix TEXT PRIMARY KEY,
    last INTEGER NOT NULL
) STRICT;

-- DERIVED, and made anew by `wrenchdesk rebuild`: the latest version of each request, as lists and
-- searches need it. purpose_key, status_order and words are case-folded. What is sorted by holds
-- char(1114111), the last of all characters, where there is no value.
CREATE TABLE request_summary (
    instance INTEGER PRIMARY KEY,
    status_order TEXT NOT NULL,
    priority INTEGER,
    raised TEXT,
    due TEXT,
    -- The day of the current status.
    since TEXT,
    purpose_key TEXT NOT NULL,
    words TEXT NOT NULL,
    request_id TEXT NOT NULL,
    id_order TEXT NOT NULL,
    status TEXT,
    assets TEXT NOT NULL
) STRICT;
-- One for each order of the list. With the status in each, a walk passes over closed work without reading it.
CREATE INDEX request_summary_by_id ON request_summary (id_order, status_order);
CREATE INDEX request_summary_by_status ON request_summary (status_order, id_order);
CREATE INDEX request_summary_by_priority ON request_summary
    (coalesce(priority, char(1114111)) || coalesce(due, char(1114111)), id_order, status_order);
CREATE INDEX request_summary_by_due ON request_summary (coalesce(due, char(1114111)), id_order, status_order);
CREATE INDEX request_summary_by_raised ON request_summary (coalesce(raised, char(1114111)), id_order, status_order);
CREATE INDEX request_summary_by_asset ON request_summary
    (coalesce(nullif(assets, ''), char(1114111)), id_order, status_order);
CREATE INDEX request_summary_by_words ON request_summary (substr(words, 1, 24), id_order, status_order);
