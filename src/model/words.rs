//! The values that this program uses in the ARM's free-text attributes, such as roles and relationship names. Any other
//! text is allowed, and is stored unchanged.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use crate::error::{Error, error};
use crate::language::{self};

pub const RECOMMENDED: &str = "recommended method";
pub const NOT_RECOMMENDED: &str = "non recommended method";

pub const RAISED: &str = "raised";
pub const DUE: &str = "due";
pub const NOT_BEFORE: &str = "not before";
pub const PLANNED_START: &str = "planned start";
pub const PLANNED_END: &str = "planned end";
pub const ACTUAL_END: &str = "actual end";
pub const START: &str = "start";
pub const END: &str = "end";

pub const PRIORITY: &str = "priority";
pub const FIELD_VALUE: &str = "field value";

/// The name of the field that holds the id of a location or a person.
pub const CODE: &str = "code";
/// The name of the field that holds a description for which the ARM has no attribute.
pub const DESCRIPTION: &str = "description";
/// The name of the field that holds the category of a part or an asset.
pub const CATEGORY: &str = "category";
pub const RESOURCE_KIND: &str = "resource kind";
pub const RESOURCE_ROLE: &str = "resource role";
pub const ASSIGNMENT_ROLE: &str = "assignment role";
pub const RELATIONSHIP_ROLE: &str = "relationship role";
pub const AVAILABILITY: &str = "availability";
pub const ON_HAND: &str = "on hand";
pub const SCHEDULE: &str = "schedule";
pub const PINNED: &str = "pinned";
pub const NEEDS_STOP: &str = "needs a stop";
pub const STATUS_CHANGE: &str = "status change";
pub const STATUS_SET: &str = "status set";
/// The role of the date on which a status took effect, if that is before the time at which the status was set.
pub const STATUS_AS_OF: &str = "status as of";
pub const STATUS_SET_BY: &str = "status set by";
/// These three are the prefixes of status notes that say why a request was cancelled.
pub const MISSED: &str = "Missed: ";
pub const DUPLICATE_OF: &str = "Duplicate of ";
pub const WITHDRAWN_BY: &str = "Withdrawn by ";
/// The prefix of the status note that is written when an order authorises a request.
pub const AUTHORISED_BY: &str = "Authorised by ";
/// The prefix of the status note that is written when a routine raises a request.
pub const RAISED_FOR: &str = "Raised: ";
/// Both the role of a note's classification and the id of the class that holds the note's text.
pub const NOTE: &str = "dated note";
pub const NOTED: &str = "noted";
pub const NOTED_BY: &str = "noted by";

pub const CONTAINS: &str = "contains";
pub const PRECEDENCE: &str = "precedence";
pub const DECOMPOSITION: &str = "decomposition";

pub const HAPPENING: &str = "happening";
pub const DURATION: &str = "duration";

pub const INPUT: &str = "input";
pub const OUTPUT: &str = "output";
pub const CONSTRAINT: &str = "constraint";

pub const ALTERNATIVE: &str = "alternative";
pub const REALIZED_BY: &str = "realized by";
pub const KIT: &str = "kit";

pub const LABOUR: &str = "labour";
pub const PART: &str = "part";
pub const TOOL: &str = "tool";
pub const PERMIT: &str = "permit";
pub const RESOURCE_KINDS: [&str; 6] = [LABOUR, PART, TOOL, "material", "document", PERMIT];

pub const PERFORMER: &str = "performer";
pub const REQUESTER: &str = "requester";
/// The role of the organization that gave a record its id.
pub const ID_OWNER: &str = "id owner";

/// The role of the site whose storeroom provides a required resource.
pub const RESERVED_BY: &str = "reserved by";
/// The name of the link from hours that were booked to their activity.
pub const HOURS_WORKED: &str = "hours worked";
pub const PARTY_ROLES: [&str; 6] =
    [PERFORMER, "planner", "supervisor", REQUESTER, "inspector", "owner"];

pub const OPERATION: &str = "operation";
pub const MAINTENANCE: &str = "maintenance";
pub const LOCATION_ROLES: [&str; 4] = [MAINTENANCE, OPERATION, "storage", "servicing"];

/// The method of an activity for which no method was chosen. The standard requires every activity to have a method.
pub const AD_HOC: &str = "Ad hoc";

pub const CORRECTIVE: &str = "corrective";
pub const PREVENTIVE: &str = "preventive";

/// This program's three purposes, followed by the purposes that ISO/TS 10303-1042 suggests.
pub const PURPOSES: [&str; 17] = [
    CORRECTIVE,
    PREVENTIVE,
    "inspection",
    "technical improvement",
    "government regulation",
    "durability improvement",
    "tool improvement",
    "production relief",
    "production requirement",
    "quality improvement",
    "security reason",
    "standardization",
    "cost reduction",
    "customer rejection",
    "change of standard",
    "production alignment",
    "procurement alignment",
];

/// The meaning of a relationship, guessed from its name. This program writes [`CONTAINS`], [`DECOMPOSITION`] and
/// [`PRECEDENCE`]; other programs use other words for the same meanings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Contains,
    Precedes,
    Other,
}

impl Relation {
    pub fn of(name: &str) -> Self {
        let name = name.to_lowercase();
        let says = |stems: &[&str]| stems.iter().any(|stem| name.contains(stem));
        if says(&[
            "contain",
            "compos",
            "parent",
            "child",
            "assembl",
            "hierarch",
            "breakdown",
            "component",
            "tree",
        ]) {
            Self::Contains
        } else if says(&["preced", "sequen", "follow", "success", "predecess"]) {
            Self::Precedes
        } else {
            Self::Other
        }
    }
}

/// 1 is the most urgent, 4 the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Priority(u8);

impl Priority {
    pub const ALL: [Self; 4] = [Self(1), Self(2), Self(3), Self(4)];

    pub fn new(number: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|priority| priority.0 == number)
    }

    pub fn number(self) -> u8 {
        self.0
    }

    pub fn name(self) -> &'static str {
        ["urgent", "high", "normal", "low"][usize::from(self.0 - 1)]
    }

    /// Such as "1 urgent".
    pub fn in_words(self) -> String {
        format!("{self} {}", language::word(self.name()))
    }
}

impl FromStr for Priority {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = || Self::ALL.into_iter().find(|p| p.name().eq_ignore_ascii_case(text));
        (text.parse().ok().and_then(Self::new).or_else(named)).ok_or_else(|| {
            error!("“{text}” is not a priority", text)
                .hint(phrase!("use 1 (urgent), 2, 3 or 4 (low)"))
        })
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
