//! Follow-ups: the requests that are raised when a check fails.

use super::activity;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{
    Activity, Attachment, CheckLine, Failure, FollowUp, OtherCost, WorkRequest,
};
use crate::model::check::CheckOutcome;
use crate::model::entity::{Id, Ref};
use crate::model::text::{join_with_dots, same};
use crate::model::words::{CORRECTIVE, Priority};
use crate::store::Db;
use crate::work::requests::request::{self, Request};
use crate::work::requests::{note, order};
use crate::work::{Planner, label, stock};

/// The follow-ups of a request's checks, in their latest versions, each with the name of its check.
pub fn of_request(db: &Db, request: Id<WorkRequest>) -> Result<Vec<(Id<WorkRequest>, String)>> {
    let mut found = Vec::new();
    for id in activity::of_request(db, request)? {
        for (_, link) in db.referring(FollowUp::activity, id)? {
            found.push((request::latest(db, link.work_request)?, link.check_name));
        }
    }
    Ok(found)
}

/// If this request is a follow-up, returns the request whose check failed.
pub fn origin(db: &Db, request: Id<WorkRequest>) -> Result<Option<Id<WorkRequest>>> {
    for (version, _) in db.versions(&db.get(request)?.request_id)? {
        if let Some((_, link)) = db.referring(FollowUp::work_request, version)?.pop() {
            return order::request_of(db, link.activity.into(), None);
        }
    }
    Ok(None)
}

/// These requests, plus their follow-ups and the requests that they follow up, recursively.
pub fn with_linked(db: &Db, requests: &[Id<WorkRequest>]) -> Result<Vec<Id<WorkRequest>>> {
    crate::model::graph::reach(requests.iter().copied(), |id| {
        Ok(of_request(db, id)?.into_iter().map(|(it, _)| it).chain(origin(db, id)?).collect())
    })
}

/// Such as "Lift pressure: 10.9 bar (9.7..10.3 bar)".
fn finding(check: &CheckLine) -> String {
    format!("{}: {}", check.name, check.in_words())
}

impl Planner<'_, '_> {
    /// Raises, rewords or withdraws the follow-up of a check that has changed. Only the site that owns the work raises
    /// a follow-up, so that a contractor's result does not raise two.
    pub(in crate::work) fn update_follow_up(
        &mut self,
        old: Option<&CheckLine>,
        check: &CheckLine,
    ) -> Result<()> {
        let (db, Some(activity)) = (self.db(), Ref::from(check.holder).to()) else { return Ok(()) };
        let has_failed = |check: &CheckLine| check.outcome() == CheckOutcome::Failed;
        let had_failed = old.is_some_and(has_failed);
        if !had_failed && !has_failed(check) {
            return Ok(());
        }
        let mut links = db.referring(FollowUp::activity, activity)?.into_iter();
        let Some((link, FollowUp { work_request, .. })) =
            links.find(|(_, it)| same(&it.check_name, &check.name))
        else {
            let is_ours = !db.owners()?.is_received(activity.instance());
            if !had_failed && !is_ours {
                self.warn(tr!(
                    "the check “{name}” failed; the owner of the work must raise the follow-up request",
                    name = check.name
                ));
            }
            return if !had_failed && is_ours {
                self.raise_follow_up(activity, check)
            } else {
                Ok(())
            };
        };
        let request = request::latest(db, work_request)?;
        if !has_failed(check) {
            return self.take_back(link, request);
        }
        let stored = db.get(request)?;
        let reworded = stored
            .description
            .as_ref()
            .zip(old)
            .map(|(text, old)| text.replacen(&finding(old), &finding(check), 1));
        self.tx.update(
            request,
            WorkRequest { description: reworded.or(stored.description.clone()), ..stored },
        )
    }

    fn raise_follow_up(&mut self, activity: Id<Activity>, check: &CheckLine) -> Result<()> {
        let db = self.db();
        let origin = order::request_of(db, activity.into(), None)?;
        let work = label::short(db, origin.map_or(activity.into(), Ref::from))?;
        let work_request = self.raise(Request {
            description: Some(join_with_dots([
                Some(finding(check)),
                Some(tr!("the check failed in {work}", work)),
            ])),
            purpose: CORRECTIVE.into(),
            priority: Priority::new(2),
            raised: Some(self.today()),
            affected: origin
                .map(|id| request::read(db, id))
                .transpose()?
                .unwrap_or_default()
                .affected,
            ..Request::default()
        })?;
        self.tx.insert(FollowUp { activity, check_name: check.name.clone(), work_request })?;
        self.warn(tr!(
            "“{name}” failed, and {request} follows it up",
            name = check.name,
            request = label::short(db, work_request)?
        ));
        Ok(())
    }

    /// Withdraws a follow-up. It is deleted if nobody has added anything to it. Otherwise it is cancelled, so that
    /// nothing typed is lost. If work on it has begun, it is kept.
    fn take_back(&mut self, link: Id<FollowUp>, id: Id<WorkRequest>) -> Result<()> {
        let (db, workflow) = (self.db(), &self.settings.workflow);
        let (name, status) = (label::short(db, id)?, db.status(id)?);
        let has_costs = !stock::movements_for(db, id)?.is_empty()
            || !db.referring(OtherCost::work_request, id)?.is_empty();
        if has_costs || activity::has_begun(db, id)? || workflow.is_completed(status.as_ref()) {
            self.warn(tr!("the follow-up {name} stays, since work on it has begun", name));
            return Ok(());
        }
        let is_untouched = db.versions(&db.get(id)?.request_id)?.len() == 1
            && db.history(id)?.len() == 1
            && order::of_request(db, id)?.is_empty()
            && note::on(db, id)?.is_empty()
            && db.referring(Failure::work_request, id)?.is_empty()
            && db.referring(Attachment::owner, id)?.is_empty();
        self.tx.remove(link)?;
        if is_untouched {
            self.remove(id)?;
        } else if let Some(cancelled) =
            workflow.cancelled().filter(|_| !workflow.is_closed(status.as_ref()))
        {
            let change = self
                .status_now(cancelled, Some(tr!("The result of the check was corrected").into()))?;
            self.record_status(id.into(), change)?;
        }
        self.warn(tr!("the follow-up {name} is withdrawn", name));
        Ok(())
    }
}
