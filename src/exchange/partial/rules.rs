//! The rules for what a file of selected requests may include. Anything that is not allowed here is not exported.

use crate::model::arm::*;
use crate::model::claims::Topic;
use crate::model::text::same;
use crate::model::words::*;
use crate::work::Sharing;
use crate::work::safety::SafetyTopic;

/// How private a fact or an attribute is. This decides whether it is exported.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Privacy {
    Shared,
    /// A named field, or similar data that was imported from a file.
    Field,
    Note,
    Private,
}

impl Privacy {
    pub fn of_attribute(record: Kind, attribute: &str) -> Self {
        use Kind::*;
        match (record, attribute) {
            (WorkOrder, "description") => Self::Note,
            (WorkRequest | WorkOrder | Activity | RequiredResource, _) => Self::Shared,
            // A requirement says what a required resource must satisfy, so its text is a part of the job.
            (Requirement | RequirementVersion | Unit, _) => Self::Shared,
            (_, "id" | "name" | "last_name" | "first_name" | "middle_names") => Self::Shared,
            (_, "alternative_location_representations") => Self::Shared,
            (_, "concerned_person" | "containing_organization" | "of_product") => Self::Shared,
            // These texts say why a job plan is to be avoided.
            (ActivityMethod, "consequence" | "purpose") => Self::Shared,
            (ProductAsIndividual | Location, "description") => Self::Field,
            _ => Self::Private,
        }
    }

    /// `is_work` is true if the record is an exported request, a part of its plan, or a job plan that gives one of its
    /// activities its required resources.
    pub fn of_fact(record: Kind, is_work: bool, topic: &Topic) -> Self {
        use Kind::*;
        let is_among = |roles: &[&str]| roles.contains(&topic.role());
        match (record, topic.0) {
            (Location, ClassificationAssignment) if is_among(&[CODE]) => Self::Shared,
            (WorkRequest, ClassificationAssignment) if is_among(&[PRIORITY]) => Self::Shared,
            (Activity | ActivityMethod, ClassificationAssignment)
                if is_work && is_among(&[SCHEDULE]) =>
            {
                Self::Shared
            }
            (RequiredResource, ClassificationAssignment)
                if is_among(&[RESOURCE_KIND, RESOURCE_ROLE]) =>
            {
                Self::Shared
            }
            // Whoever does the work must know its hazards.
            (ProductAsIndividual | Location | ActivityMethod, ClassificationAssignment)
                if SafetyTopic::of_field(topic.role()).is_some() =>
            {
                Self::Shared
            }
            (_, ClassificationAssignment) => Self::Field,
            (_, DateOrDateTimeAssignment)
                if !is_among(&[
                    RAISED,
                    DUE,
                    NOT_BEFORE,
                    PLANNED_START,
                    PLANNED_END,
                    ACTUAL_END,
                ]) =>
            {
                Self::Field
            }
            (ActivityMethod, RequiredResourceAssignment | ActivityProperty) if is_work => {
                Self::Shared
            }
            (ProductAsIndividual, LocationAssignment) if is_among(&[OPERATION]) => Self::Shared,
            (Unit, UnitFactor) => Self::Shared,
            _ if record.is_work() => Self::Shared,
            _ => Self::Private,
        }
    }

    /// Whether data of this privacy may be exported. `name` is the name of the field, and matters only for `Field`.
    pub fn is_allowed(self, sharing: &Sharing, record: Kind, name: &str) -> bool {
        match self {
            Self::Shared => true,
            Self::Field => {
                (sharing.has_fields && can_share_fields(record))
                    || sharing.field_names.iter().any(|it| same(it, name))
            }
            Self::Note => sharing.has_notes,
            Self::Private => false,
        }
    }
}

/// Whether the option to share all fields covers this kind of record. The fields of people, parts and firms hold pay
/// and prices, so they are exported only if the config names them.
pub fn can_share_fields(record: Kind) -> bool {
    record.is_work() || matches!(record, Kind::ProductAsIndividual | Kind::Location)
}

/// Whether the program wrote this note of a status. Such a note only says why the status was set.
pub fn is_own_note(note: &str) -> bool {
    let names_one_record =
        |start| note.strip_prefix(start).is_some_and(|id: &str| !id.contains(' '));
    names_one_record(AUTHORISED_BY)
        || names_one_record(DUPLICATE_OF)
        || note.starts_with(MISSED)
        || note.starts_with(WITHDRAWN_BY)
}
