//! Findings: the notes on a request and on its activities, including the notes written when work
//! was started or completed.

use itertools::Itertools;

use super::details::RequestDetails;
use super::note;
use crate::error::Result;
use crate::model::arm::{Party, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::status::{ActivityState, sort_history};
use crate::store::Db;
use crate::work::Settings;
use crate::work::activities::activity;

pub struct Finding {
    pub at: Option<Moment>,
    pub by: Option<Party>,
    pub text: String,
}

/// A request's findings, oldest first. A note that several activities share is listed once.
pub fn of(db: &Db, settings: &Settings, request: Id<WorkRequest>) -> Result<Vec<Finding>> {
    let mut found = Vec::new();
    let activities = activity::of_request(db, request)?.into_iter().map(Ref::from);
    for item in activities.chain([request.into()]) {
        found.extend(note::on(db, item)?.into_iter().map(|it| Finding {
            at: it.at,
            by: it.by,
            text: it.text,
        }));
        for entry in db.history(item)? {
            // A status imported from a list has no author, and its note is only the list's status word, not a finding.
            let is_closing =
                settings.workflow.is_completed(Some(&entry.status)) && entry.by.is_some();
            if is_closing
                || (item != request.into() && ActivityState::of(Some(&entry.status)).has_begun())
            {
                found.extend(entry.note.map(|text| Finding { at: entry.at, by: entry.by, text }));
            }
        }
    }
    sort_history(&mut found, |finding| finding.at);
    Ok(found.into_iter().unique_by(|it| it.text.clone()).collect())
}

/// A request's findings, one on each line.
pub fn as_text(db: &Db, settings: &Settings, request: Id<WorkRequest>) -> Result<String> {
    Ok(of(db, settings, request)?.into_iter().map(|it| it.text).join("\n"))
}

impl RequestDetails {
    pub fn is_completed(&self, settings: &Settings) -> bool {
        settings.workflow.is_completed(self.status())
    }
}
