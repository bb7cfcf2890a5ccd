//! Why an activity has no place in a proposal.

use std::fmt;

use crate::model::arm::ActivityId;
use crate::model::text::count;

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    NoEstimate,
    NoHeadCount {
        craft: String,
    },
    /// It takes this many of the craft at once, and there are fewer.
    TooFewHeads {
        craft: String,
        heads: u16,
    },
    NoRoom {
        craft: String,
    },
    NoTime,
    /// It follows this activity, which is not placed in time.
    After(ActivityId),
    /// It must end before this activity starts, and cannot.
    Before(ActivityId),
    /// This activity of the same request does not fit.
    With(ActivityId),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoEstimate => write!(f, "it has no estimate"),
            Self::NoHeadCount { craft } => write!(f, "{craft} has no head count"),
            Self::TooFewHeads { craft, heads } => {
                write!(f, "it takes {} of {craft} at once", count((*heads).into(), "person"))
            }
            Self::NoRoom { craft } => write!(f, "{craft} has no room left"),
            Self::NoTime => write!(f, "too little of the week is left for it"),
            Self::After(activity) => write!(f, "it comes after {activity}"),
            Self::Before(activity) => write!(f, "it cannot end before {activity} starts"),
            Self::With(activity) => write!(f, "it goes with {activity}, which does not fit"),
        }
    }
}
