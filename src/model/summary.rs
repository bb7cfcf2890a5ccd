//! What the week, the figures and the filters need to know of a request's work.
//!
//! Working this out takes some two hundred look-ups for each request, so the store keeps it.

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

/// All that is worked out for one request.
pub struct Summaries {
    pub work: WorkSummary,
    pub materials: Vec<Material>,
    pub labour: Vec<LabourDone>,
}

/// Hours that were booked, or that were recorded on completing an activity with no bookings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LabourDone {
    /// The booking, or the activity with the position of the line in its record.
    pub source: (Instance, usize),
    pub day: NaiveDate,
    pub hours: Decimal,
    pub worked_by: WorkedBy,
    /// The crafts that the activity asks for.
    pub asked: Vec<Id<ResourceItem>>,
    /// The organizations that are assigned to do the work.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firms: Vec<Id<Organization>>,
    /// The record of work done that has these hours. It tells whether they came in a partner's file.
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

/// The craft that a line in a record of work done means.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum CraftOfLine {
    Planned(Id<ResourceItem>),
    /// It was not planned, so only its name is known.
    Named(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct WorkSummary {
    /// Going by the ticks alone. Stock may make ready what waits.
    pub readiness: Readiness,
    /// In the order of work.
    pub activities: Vec<ActivitySummary>,
}

/// A part, a material or a tool that an activity which is still to be done may need from the storeroom.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Material {
    pub activity: Id<Activity>,
    pub need: Id<RequiredResourceAssignment>,
    pub name: String,
    pub source: MaterialSource,
    /// None for a tool, which is not used up, and for a need that gives no quantity.
    pub amount: Option<(Decimal, String)>,
    pub standing: MaterialStanding,
    /// The indices of the materials that will do in its place: its alternatives, and the kit that it comes in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub substitutes: Vec<usize>,
    /// If it is a kit, the indices of what it holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contents: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum MaterialSource {
    Part(Id<Part>),
    /// Any part that provides this item of the catalogue will do.
    Catalogue(Id<ResourceItem>),
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum MaterialStanding {
    /// The work waits until it is there.
    Wanted,
    /// It is marked as on hand.
    Ticked,
    /// It is only a substitute, or one of its substitutes is marked as on hand.
    Spare,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ActivitySummary {
    pub id: Id<Activity>,
    /// Its id on paper, such as A-12.
    pub number: ActivityId,
    pub name: String,
    pub status: Option<Status>,
    /// False if it is cancelled, or only gathers other activities.
    pub takes_time: bool,
    /// How long it takes. None until it is estimated.
    pub hours: Option<f64>,
    /// The hours that it asks of each craft.
    pub labour: Vec<(Id<ResourceItem>, f64)>,
    /// The activities that take time and must end before it starts, through its parents too.
    pub after: Vec<Id<Activity>>,
    pub start: Option<Moment>,
    pub is_pinned: bool,
    /// The day on which its completion counts. For a night shift, that is the day on which the shift began.
    pub done_on: Option<NaiveDate>,
    /// The hours of labour in its record of work done.
    pub hours_used: Option<f64>,
    pub particulars: Particulars,
}

/// What the week needs to know of an activity, and most of a backlog does not have.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Particulars {
    /// When it is worked on. It is empty unless it agrees with the planned start and end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub spans: Vec<(ClockTime, ClockTime)>,
    /// If it is handed from shift to shift, when each person has it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stints: Vec<(Id<PersonInOrganization>, ClockTime, ClockTime)>,
    /// The tools that it needs, each with how many.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tools: Vec<(Ref, u16)>,
    /// The names of the permits that it needs, each with whether it lacks that permit, or was begun without it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub permits: Vec<(String, bool)>,
    /// People and crews.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub performers: Vec<(Ref, ChosenBy)>,
    /// The later of its own date and its request's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<NaiveDate>,
    /// If it needs a stop, the assets that must be stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stopped_assets: Option<Vec<Id<Asset>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub booked: Option<Booked>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum ChosenBy {
    Hand,
    Proposal,
    /// They are assigned to the request as a whole.
    Request,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Booked {
    pub hours: f64,
    /// The hours of labour that are left, if anyone has said.
    pub left: Option<f64>,
    pub last_day: NaiveDate,
}

impl Booked {
    /// The hours that are left of work that was estimated at so many.
    pub fn left_of(self, estimate: f64) -> f64 {
        self.left.unwrap_or((estimate - self.hours).max(0.0))
    }
}

/// Whether a job can be put in the schedule, and what it waits for if not.
#[derive(Debug, Clone, PartialEq)]
pub enum Readiness {
    Ready,
    /// It would be ready, but it has been put off.
    Deferred,
    Unauthorised,
    Unplanned,
    /// Every activity is done or cancelled.
    Finished,
    /// These activities have neither a duration nor hours of labour.
    Unestimated(Vec<String>),
    /// These are not on hand.
    Waiting(Vec<String>),
    /// These are on order, and the last of them is to arrive on this day.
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
