//! The forms that plan a job or a job plan: its steps, resources, people and places.

use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits, edits_if};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::tui::forms::{
    activity, assignment, estimate, found, marked, other_fact, plans, resource, steps,
};
use crate::work::Site;
use crate::work::activities::resource::NeedId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum PlanningForm {
    /// Plans each of these requests as one activity.
    Estimate(Vec<Id<WorkRequest>>),
    /// The table of a request's steps. If `like` is given, the table starts with the steps of that earlier request.
    RequestSteps {
        request: Id<WorkRequest>,
        like: Option<Id<WorkRequest>>,
    },
    PlanSteps(Id<ActivityMethod>),
    NewJobPlan,
    /// Makes the same changes to each of these activities.
    EditActivities(Vec<Ref>),
    NewActivity(Id<WorkRequest>),
    /// Edits an activity of this request. None is for an activity that belongs to no request.
    EditActivity(Option<Id<WorkRequest>>, Id<Activity>),
    /// Adds a required resource to one of these activities or methods. The first is suggested.
    NewNeed(Vec<Ref>),
    EditNeed(NeedId, Vec<Ref>),
    /// Links a required resource to one of these others.
    NewLink(Id<RequiredResource>, Vec<Id<RequiredResource>>),
    EditLink(Id<RequiredResourceRelationship>, Vec<Id<RequiredResource>>),
    /// Assigns a person or a crew to the items in `on`. The user may choose others from `offered`.
    Assign {
        on: Vec<Ref>,
        offered: Vec<Ref>,
    },
    /// Edits an assignment on the items in `offered`, and leaves it as it is on any others.
    Reassign {
        assignment: Id<PartyAssignment>,
        offered: Vec<Ref>,
    },
    /// Assigns a place to some of these items. The first is suggested.
    Place(Vec<Ref>),
    EditPlace(Id<LocationAssignment>),
    /// Saves the request's activities as a job plan.
    SavePlan(Id<WorkRequest>),
    /// Adds a step to the job plan, or edits the step that is given second.
    Step(Id<ActivityMethod>, Option<Id<ActivityMethod>>),
    /// Links an activity to one of these others, or edits a link that it has.
    ActivityLink {
        activity: Id<Activity>,
        link: Option<Id<ActivityRelationship>>,
        others: Vec<Id<Activity>>,
    },
    /// Edits the checks of an activity, a step or a job plan.
    Checks(Ref),
}

impl PlanningForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::Estimate(requests) => adds(estimate::for_requests(site, requests)?),
            Self::RequestSteps { request, like } => {
                edits(steps::of_request(site, *request, *like)?)
            }
            Self::PlanSteps(plan) => edits(steps::of_plan(site, *plan)?),
            Self::NewJobPlan => adds(steps::new_plan(site)?),
            Self::EditActivities(items) => adds(marked::activities(site, items)?),
            Self::NewActivity(request) => adds(activity::form(site, Some(*request), None)?),
            Self::EditActivity(request, id) => edits(activity::form(site, *request, Some(*id))?),
            Self::NewNeed(holders) => adds(resource::need(site, None, holders)?),
            Self::EditNeed(id, holders) => edits(resource::need(site, Some(*id), holders)?),
            Self::NewLink(related, others) => adds(resource::link(site, None, *related, others)?),
            Self::EditLink(id, others) => {
                edits(resource::link(site, Some(*id), site.db().get(*id)?.related, others)?)
            }
            Self::Assign { on, offered } => adds(assignment::party(site, None, on, offered)?),
            Self::Reassign { assignment, offered } => {
                edits(assignment::party(site, Some(*assignment), &[], offered)?)
            }
            Self::Place(items) => adds(assignment::place(site, None, items)?),
            Self::EditPlace(id) => edits(assignment::place(site, Some(*id), &[])?),
            Self::SavePlan(request) => adds(plans::save_as_plan(site, *request)?),
            Self::Step(plan, id) => edits_if(id.is_some(), plans::step(site, *plan, *id)?),
            Self::ActivityLink { activity, link, others } => {
                edits_if(link.is_some(), other_fact::activity_link(site, *activity, *link, others)?)
            }
            Self::Checks(holder) => edits(found::checks(site, *holder)?),
        })
    }
}
