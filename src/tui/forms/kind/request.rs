//! The forms that raise, change and annotate requests and their orders.

use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::tui::forms::{duplicates, estimate, marked, note, quick_fix, request, status};
use crate::work::Site;
use crate::work::requests::note::NoteId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum RequestForm {
    NewRequest,
    /// Raises a request, and plans it as one activity.
    NewJob,
    /// Raises a request on these assets, and completes it.
    QuickFix(Vec<Id<Asset>>),
    CopyRequest(Id<WorkRequest>),
    MergeRequests(Vec<Id<WorkRequest>>),
    EditRequest(Id<WorkRequest>),
    ReviseRequest(Id<WorkRequest>),
    /// Makes the same changes to each of these requests.
    EditRequests(Vec<Ref>),
    /// Sets the status of these requests or activities.
    SetStatus(Vec<Ref>),
    CorrectStatus(Ref),
    /// Adds a note to each of these requests or activities.
    AddNote(Vec<Ref>),
    CorrectNote(NoteId),
    Authorise(Vec<Id<WorkRequest>>),
    /// Authorises the request, and goes on to its first activity.
    AuthoriseToPlan(Id<WorkRequest>),
    EditOrder(Id<WorkOrder>),
    SaveView {
        query: String,
        sort: String,
        #[serde(default)]
        columns: Option<String>,
    },
}

impl RequestForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::NewRequest => adds(request::new(site)?),
            Self::NewJob => adds(estimate::new_job(site)?),
            Self::QuickFix(assets) => adds(quick_fix::form(site, assets)?),
            Self::CopyRequest(id) => adds(request::copy(site, *id)?),
            Self::MergeRequests(requests) => adds(duplicates::merge(site, requests)?),
            Self::EditRequest(id) => edits(request::edit(site, *id)?),
            Self::ReviseRequest(id) => edits(request::revise(site, *id)?),
            Self::EditRequests(items) => adds(marked::requests(site, items)?),
            Self::SetStatus(items) => adds(status::set(site, items)?),
            Self::CorrectStatus(entry) => edits(status::correct(site, *entry)?),
            Self::AddNote(items) => adds(note::add(site, items)?),
            Self::CorrectNote(id) => edits(note::correct(site, *id)?),
            Self::Authorise(requests) => adds(request::order(site, None, requests)?),
            Self::AuthoriseToPlan(request) => adds(request::order_then_activity(site, *request)?),
            Self::EditOrder(id) => edits(request::order(site, Some(*id), &[])?),
            Self::SaveView { query, sort, columns } => {
                adds(request::view(query, sort, columns.clone()))
            }
        })
    }
}
