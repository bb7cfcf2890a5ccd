//! The forms that record what was done and found, and what it cost.

use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::tui::forms::{booking, cost, found, work_done};
use crate::work::Site;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum WorkDoneForm {
    Complete(Id<Activity>),
    CompleteSeveral(Vec<Id<Activity>>),
    /// Completes these requests, with whatever is left to do of them.
    CompleteRequests(Vec<Ref>),
    /// Records hours that were worked on the activity.
    Book(Id<Activity>),
    CorrectBooking(Id<Booking>),
    /// Edits the results of the checks of a request or an activity.
    Results(Ref),
    Failure(Id<WorkRequest>),
    FailureLists,
    /// Records whether a permit that the work needs has been issued.
    Permit(Ref),
    NewCost(Id<WorkRequest>),
    CorrectCost(Id<OtherCost>),
}

impl WorkDoneForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::Complete(activity) => adds(work_done::complete(site, *activity)?),
            Self::CompleteSeveral(activities) => {
                adds(work_done::complete_several(site, activities)?)
            }
            Self::CompleteRequests(requests) => adds(work_done::complete_requests(site, requests)?),
            Self::Book(activity) => adds(booking::form(site, *activity, None)?),
            Self::CorrectBooking(id) => {
                edits(booking::form(site, site.db().get(*id)?.activity, Some(*id))?)
            }
            Self::Results(item) => edits(found::results(site, *item)?),
            Self::Failure(request) => edits(found::failure(site, *request)?),
            Self::FailureLists => edits(found::failure_lists(site)?),
            Self::Permit(item) => adds(found::permit(site, *item)?),
            Self::NewCost(request) => adds(cost::form(site, *request, None)?),
            Self::CorrectCost(id) => {
                edits(cost::form(site, site.db().get(*id)?.work_request, Some(*id))?)
            }
        })
    }
}
