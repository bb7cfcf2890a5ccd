//! Why an activity has no place in a proposal, and why a repair has moved one.

use std::fmt;

use chrono::NaiveDate;

use crate::model::arm::{ActivityId, RequestId};
use crate::model::text::count;

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    NoEstimate,
    /// The craft has neither people nor a head count.
    Nobody {
        craft: String,
    },
    /// It takes this many of the craft at once, and there are fewer.
    TooFewHeads {
        craft: String,
        heads: u16,
    },
    /// A craft, or the person to whom it is assigned, has no time left.
    NoRoom {
        who: String,
    },
    NotTogether,
    NoTime,
    NotBefore(NaiveDate),
    /// It is preventive work that is due on this day, well after the week.
    NotYetDue(NaiveDate),
    /// It is preventive work whose next time comes first.
    Replaced,
    NoStop {
        assets: String,
    },
    NoRoomInStop,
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
            Self::Nobody { craft } => write!(f, "{craft} has no head count and no people"),
            Self::TooFewHeads { craft, heads } => {
                write!(f, "it takes {} of {craft} at once", count((*heads).into(), "person"))
            }
            Self::NoRoom { who } => write!(f, "{who} has no room left"),
            Self::NotTogether => write!(f, "its people are not free at the same time"),
            Self::NoTime => write!(f, "too little of the week is left for it"),
            Self::NotBefore(day) => write!(f, "not before {}", day.format("%-d %b")),
            Self::NotYetDue(day) => write!(f, "not due until {}", day.format("%-d %b")),
            Self::Replaced => write!(f, "it belongs to an earlier week"),
            Self::NoStop { assets } if assets.is_empty() => {
                write!(f, "it needs a stop, but names no asset")
            }
            Self::NoStop { assets } => write!(f, "waits for a stop of {assets}"),
            Self::NoRoomInStop => write!(f, "no stop has room for it"),
            Self::After(activity) => write!(f, "it comes after {activity}"),
            Self::Before(activity) => write!(f, "it cannot end before {activity} starts"),
            Self::With(activity) => write!(f, "it goes with {activity}, which does not fit"),
        }
    }
}

/// Why a repair could not leave an activity where it was.
#[derive(Debug, Clone, PartialEq)]
pub enum Upset {
    Unfinished,
    Away(String),
    Busy(String),
    WrongCrew,
    WrongTime,
    Follows(ActivityId),
    GaveWay(RequestId),
}

impl fmt::Display for Upset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished => write!(f, "it was not finished in its time"),
            Self::Away(who) => write!(f, "{who} is not at work"),
            Self::Busy(who) => write!(f, "{who} has other work"),
            Self::WrongCrew => write!(f, "it lacked the right people"),
            Self::WrongTime => write!(f, "it may not be done then"),
            Self::Follows(activity) => write!(f, "it follows {activity}"),
            Self::GaveWay(request) => write!(f, "it gives way to {request}"),
        }
    }
}
