//! Why an activity has no place in a proposal, and why a repair has moved one.

use std::fmt;

use chrono::NaiveDate;

use crate::language::{Written, tr};
use crate::model::arm::{ActivityId, RequestId};

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    NoEstimate,
    /// The craft has neither people nor a head count.
    Nobody {
        craft: String,
    },
    /// The activity needs this many people of the craft at once, and the craft has fewer.
    TooFewHeads {
        craft: String,
        heads: u16,
    },
    /// A craft, or the person who is assigned to the activity, has no time left.
    NoRoom {
        who: String,
    },
    NotTogether,
    NoTool(String),
    NoTime,
    NotBefore(NaiveDate),
    /// The activity is preventive work that is due on this day, well after the week.
    NotYetDue(NaiveDate),
    /// The activity is preventive work whose next occurrence falls due before the activity could be done.
    Replaced,
    NoStop {
        assets: String,
    },
    NoRoomInStop,
    /// This predecessor is not placed, or ends too late.
    After(ActivityId),
    /// The activity cannot end before this successor starts.
    Before(ActivityId),
    /// This activity of the same request does not fit.
    With(ActivityId),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoEstimate => f.write_str(tr!("it has no estimate")),
            Self::Nobody { craft } => {
                f.write_str(&tr!("{craft} has no head count and no people", craft))
            }
            Self::TooFewHeads { craft, heads } => f.write_str(&tr!(
                "it takes {n} person of {craft} at once" | "it takes {n} people of {craft} at once",
                n = (*heads).into(),
                craft
            )),
            Self::NoRoom { who } => f.write_str(&tr!("{who} has no free time left", who)),
            Self::NotTogether => f.write_str(tr!("its people are not free at the same time")),
            Self::NoTool(tool) => f.write_str(&tr!("{tool} is not free when its people are", tool)),
            Self::NoTime => f.write_str(tr!("too little of the week is left for it")),
            Self::NotBefore(day) => {
                f.write_str(&tr!("not before {day}", day = day.written("%-d %b")))
            }
            Self::NotYetDue(day) => {
                f.write_str(&tr!("not due until {day}", day = day.written("%-d %b")))
            }
            Self::Replaced => f.write_str(tr!("it belongs to an earlier week")),
            Self::NoStop { assets } if assets.is_empty() => {
                f.write_str(tr!("it needs a stop, but names no asset"))
            }
            Self::NoStop { assets } => f.write_str(&tr!("waits for a stop of {assets}", assets)),
            Self::NoRoomInStop => f.write_str(tr!("no stop has enough free time for it")),
            Self::After(activity) => f.write_str(&tr!("it comes after {activity}", activity)),
            Self::Before(activity) => {
                f.write_str(&tr!("it cannot end before {activity} starts", activity))
            }
            Self::With(activity) => {
                f.write_str(&tr!("it goes with {activity}, which does not fit", activity))
            }
        }
    }
}

/// Why a repair could not leave an activity where it was.
#[derive(Debug, Clone, PartialEq)]
pub enum MoveReason {
    Unfinished,
    Away(String),
    Busy(String),
    ToolInUse(String),
    Sooner,
    WrongCrew,
    WrongTime,
    Follows(ActivityId),
    DisplacedBy(RequestId),
}

impl fmt::Display for MoveReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished => f.write_str(tr!("it was not finished as scheduled")),
            Self::Away(who) => f.write_str(&tr!("{who} is not at work", who)),
            Self::Busy(who) => f.write_str(&tr!("{who} has other work", who)),
            Self::ToolInUse(tool) => f.write_str(&tr!("{tool} is in use", tool)),
            Self::Sooner => f.write_str(tr!("it is urgent, and can start sooner")),
            Self::WrongCrew => f.write_str(tr!("it lacked the right people")),
            Self::WrongTime => f.write_str(tr!("it is not allowed at that time")),
            Self::Follows(activity) => f.write_str(&tr!("it follows {activity}", activity)),
            Self::DisplacedBy(request) => f.write_str(&tr!("{request} takes its place", request)),
        }
    }
}
