//! Summaries of a request's work, for the week, the figures and the filters.
//!
//! Computing a summary takes about 200 look-ups for each request, so the store saves the result.

use std::fmt;

use chrono::NaiveDate;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::arm::{
    Activity, ActivityId, Asset, Organization, Part, PersonInOrganization,
    RequiredResourceAssignment, ResourceItem, Status,
};
use super::clock_time::ClockTime;
use super::date::Moment;
use super::entity::{Id, Instance, Ref};
use crate::language::{Phrase, Written, phrase};

/// All the derived data for one request.
pub struct Summaries {
    pub work: WorkSummary,
    pub materials: Vec<Material>,
    pub labour: Vec<LabourDone>,
}

/// Hours that were booked, or that were recorded on completing an activity with no bookings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LabourDone {
    /// Identifies these hours: (booking, 0), or (activity, position of the line in its record of work done).
    pub source: (Instance, usize),
    pub day: NaiveDate,
    pub hours: Decimal,
    pub worked_by: WorkedBy,
    /// The crafts that the activity asks for.
    pub asked: Vec<Id<ResourceItem>>,
    /// The organizations that are assigned to do the work.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firms: Vec<Id<Organization>>,
    /// The record of work done that contains these hours. It shows whether the hours came from a partner's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub record: Option<Instance>,
    /// The rate that format 2 stored for these hours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stored_rate: Option<Decimal>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum WorkedBy {
    Person(Id<PersonInOrganization>),
    /// Some of the people who were assigned, in this craft.
    Craft(CraftOfLine, Vec<Id<PersonInOrganization>>),
}

/// The craft named by a line in a record of work done.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum CraftOfLine {
    Planned(Id<ResourceItem>),
    /// The craft was not planned, so only its name is known.
    Named(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct WorkSummary {
    /// Based only on which needs are marked as on hand. A job that is waiting here may be ready once stock is counted.
    pub readiness: Readiness,
    /// In the order of work.
    pub activities: Vec<ActivitySummary>,
}

/// A part, a material or a tool that an unfinished activity may need from the storeroom.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Material {
    pub activity: Id<Activity>,
    pub need: Id<RequiredResourceAssignment>,
    pub name: String,
    pub source: MaterialSource,
    /// None for a tool, which is not used up, and for a need that gives no quantity.
    pub amount: Option<(Decimal, String)>,
    pub standing: MaterialStatus,
    /// The indices of the materials that can replace this one: its alternatives, and the kit that contains it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub substitutes: Vec<usize>,
    /// For a kit, the indices of the materials in the kit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contents: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum MaterialSource {
    Part(Id<Part>),
    /// Any part that provides this catalogue item can be used.
    Catalogue(Id<ResourceItem>),
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum MaterialStatus {
    /// The work must wait until the material is available.
    Wanted,
    /// The material is marked as on hand.
    Ticked,
    /// The material is only a substitute, or one of its substitutes is marked as on hand.
    Spare,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ActivitySummary {
    pub id: Id<Activity>,
    /// The id that users see, such as A-12.
    pub number: ActivityId,
    pub name: String,
    pub status: Option<Status>,
    /// False if the activity is cancelled, or only groups other activities.
    pub takes_time: bool,
    /// The duration. None if there is no estimate.
    pub hours: Option<f64>,
    /// The hours needed from each craft.
    pub labour: Vec<(Id<ResourceItem>, f64)>,
    /// The activities that take time and must end before this one starts, including the predecessors of its parents.
    pub after: Vec<Id<Activity>>,
    pub start: Option<Moment>,
    pub is_pinned: bool,
    /// The day on which the activity counts as completed. For a night shift, that is the day on which the shift began.
    pub done_on: Option<NaiveDate>,
    /// The hours of labour in its record of work done.
    pub hours_used: Option<f64>,
    pub particulars: SchedulingDetails,
}

/// Scheduling details of an activity. Most activities in a backlog have none of them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SchedulingDetails {
    /// The (start, end) of each period of work. Empty unless the periods match the planned start and end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub spans: Vec<(ClockTime, ClockTime)>,
    /// For an activity that is handed over from shift to shift, each person's start and end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stints: Vec<(Id<PersonInOrganization>, ClockTime, ClockTime)>,
    /// The tools that are needed, each with its quantity.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tools: Vec<(Ref, u16)>,
    /// The names of the permits that are needed. The flag is true if the permit is missing, or work began without it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub permits: Vec<(String, bool)>,
    /// The people and crews that are assigned.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub performers: Vec<(Ref, ChosenBy)>,
    /// The later of the activity's and the request's "not before" dates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<NaiveDate>,
    /// If the activity needs a stop, the assets that must be stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stopped_assets: Option<Vec<Id<Asset>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub booked: Option<Booked>,
}

/// How a performer came to be assigned to an activity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum ChosenBy {
    Hand,
    Proposal,
    /// The performer is assigned to the request as a whole.
    Request,
}

/// The hours that have been booked on an activity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Booked {
    pub hours: f64,
    /// The remaining hours of labour, if someone has reported them.
    pub left: Option<f64>,
    pub last_day: NaiveDate,
}

impl Booked {
    /// The remaining hours: as reported, or else `estimate` minus the booked hours.
    pub fn left_of(self, estimate: f64) -> f64 {
        self.left.unwrap_or((estimate - self.hours).max(0.0))
    }
}

/// Whether a job can be put in the schedule, and what it waits for if not.
#[derive(Debug, Clone, PartialEq)]
pub enum Readiness {
    Ready,
    /// The job would be ready, but it has been deferred.
    Deferred,
    Unauthorised,
    Unplanned,
    /// Every activity is done or cancelled.
    Finished,
    /// These activities have neither a duration nor hours of labour.
    Unestimated(Vec<String>),
    /// The names of the needs that are not on hand.
    Waiting(Vec<String>),
    /// The names of the needs that are on order, and the day on which the last of them is due.
    Expected(Vec<String>, NaiveDate),
}

impl Readiness {
    /// Deferred work is never ready.
    pub fn unless_deferred(self, is_deferred: bool) -> Self {
        if is_deferred && self == Self::Ready { Self::Deferred } else { self }
    }

    pub fn waits_for_things(&self) -> bool {
        matches!(self, Self::Waiting(_) | Self::Expected(..))
    }
    pub fn phrase(&self) -> Phrase {
        match self {
            Self::Ready => phrase!("ready"),
            Self::Deferred => phrase!("deferred"),
            Self::Unauthorised => phrase!("waits to be authorised"),
            Self::Unplanned => phrase!("waits to be planned"),
            Self::Finished => phrase!("all its work is done"),
            Self::Unestimated(activities) => {
                phrase!(
                    "waits for an estimate of {activities}",
                    activities = Phrase::few_names(activities)
                )
            }
            Self::Waiting(things) => {
                phrase!("waits for {things}", things = Phrase::few_names(things))
            }
            Self::Expected(things, day) => phrase!(
                "waits for {things}, on order for {day}",
                things = Phrase::few_names(things),
                day = day.written("%-d %b")
            ),
        }
    }
}

impl fmt::Display for Readiness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.phrase().fmt(f)
    }
}
