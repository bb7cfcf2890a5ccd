//! Decides whether work is open or closed after an import. Handles work that one site completed while the other
//! cancelled it or added to it, and requests that their owner has withdrawn.

use std::collections::HashSet;

use super::compare::latest_version;
use super::{Merge, Sender, describe};
use crate::error::Result;
use crate::exchange::merge::conflict::DisputedValues;
use crate::exchange::merge::{Conflict, OnConflict};
use crate::language::tr;
use crate::model::arm::{Kind, Organization, WorkRequest};
use crate::model::claims::Facts;
use crate::work::activities::outline;

use crate::model::entity::{Id, Ref};
use crate::model::fingerprint::Fingerprints;
use crate::model::slots::slots;
use crate::model::text::few;
use crate::store::{Condition, StatusEntry};
use crate::work::{Importing, Planner, label};

impl Merge<'_> {
    /// Resolves the conflict where one site cancelled work by hand and the other completed it, and neither knew. The
    /// history already has both statuses. The chosen status is set again, so that the other site need not choose too.
    pub(super) fn settle_crossed_closings(&mut self, planner: &mut Planner) -> Result<()> {
        let view = &self.view;
        for (&at, aftermath) in &self.deferred_updates {
            if aftermath.our_lines.is_empty() || aftermath.their_lines.is_empty() {
                continue;
            }
            let Some(record) = view.still_here(at)? else { continue };
            let (history, slots) = (view.db.history(record)?, slots(view, record, None)?);
            let is_among = |entry: &StatusEntry, lines: &Fingerprints| {
                let mut named = slots.iter().filter(|slot| lines.contains(&slot.name));
                named.any(|slot| slot.claims.iter().any(|claim| claim.fact == entry.id))
            };
            // The current status of one side before the import, but only if the other side did not have that entry.
            let last_of = |own, other| {
                history.iter().rfind(|it| !is_among(it, other)).filter(|it| is_among(it, own))
            };
            let ours = last_of(&aftermath.our_lines, &aftermath.their_lines);
            let theirs = last_of(&aftermath.their_lines, &aftermath.our_lines);
            let Some((ours, theirs)) = ours.zip(theirs) else { continue };
            let crosses = |one: &StatusEntry, other| {
                planner.is_completion(record, &one.status)
                    && planner.is_cancelled_by_hand(record, other)
            };
            if !crosses(ours, theirs) && !crosses(theirs, ours) {
                continue;
            }
            let values = DisputedValues {
                here: ours.status.shown().into(),
                in_file: theirs.status.shown().into(),
            };
            let conflict = Conflict::in_words(describe::record_name(view, record)?, tr!("status"));
            let choice = self
                .tally
                .settle(Conflict { values: Some(values), ..conflict }, self.options.choices);
            let chosen = if choice == OnConflict::Overwrite { theirs } else { ours };
            planner.set_status_again(latest_version(view, record)?, chosen)?;
        }
        Ok(())
    }

    /// Keeps a request open if a partner has completed it but it has pending activities that are not in the file. A
    /// partner completes only the activities that it knows about.
    pub(super) fn keep_open_for_unknown_work(&mut self, planner: &mut Planner) -> Result<()> {
        let view = &self.view;
        let mut in_file = None;
        for (&at, aftermath) in self.deferred_updates.iter().filter(|_| view.file_has_lineage()) {
            let Some(record) = view.still_here(at)?.filter(|it| it.kind == Kind::WorkRequest)
            else {
                continue;
            };
            let Some(old) = &aftermath.old_status else { continue };
            let request = latest_version(view, record)?;
            let (history, workflow) = (view.db.history(request)?, &planner.settings.workflow);
            if workflow.is_closed(Some(old))
                || !workflow.is_completed(history.last().map(|it| &it.status))
            {
                continue;
            }
            let in_file: &HashSet<Ref> =
                in_file.get_or_insert_with(|| view.placed.iter().flatten().copied().collect());
            let mut unknown = outline::pending(view.db, request)?;
            unknown.retain(|&it| !in_file.contains(&it.into()));
            if let Some(before) =
                history.iter().rfind(|it| it.status == *old).filter(|_| !unknown.is_empty())
            {
                planner.keep_open(request, before)?;
                let (name, others) =
                    (label::short(view.db, request)?, few(&label::shorts(view.db, &unknown)?));
                self.warnings.push(tr!("the other site has completed its part of {name}, which stays open for {others}", name, others));
            }
        }
        Ok(())
    }

    /// Cancels the requests that the sender owns and has withdrawn. Reopens withdrawn requests that it has sent again.
    pub(super) fn follow_withdrawals(
        &mut self,
        planner: &mut Planner,
        records: &[usize],
    ) -> Result<()> {
        let view = &self.view;
        let Sender::Site { id: sender, last_change: Some((entry, _)), .. } =
            &view.provenance.sender
        else {
            return Ok(());
        };
        let Some(owner) = view.sites.get(sender).and_then(|&at| view.placed[at]) else {
            return Ok(());
        };
        let entry = u32::try_from(*entry).unwrap_or(u32::MAX);
        if view.db.has_any(Kind::Withdrawal)? {
            for &at in records.iter().filter(|&&at| view.their_owner(at) == Some(sender)) {
                if let Some(request) = view.still_here(at)?.and_then(Ref::to) {
                    planner.take_back_withdrawal(request, entry)?;
                }
            }
        }
        if view.provenance.withdrawn.is_empty() {
            return Ok(());
        }
        let name = view.db.get(Id::<Organization>::new(owner.instance))?;
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        for request in view.db.matching(&Condition::Owned(vec![owner]))? {
            let WorkRequest { request_id, .. } = view.db.get(request)?;
            for (version, _) in view.db.versions(&request_id)? {
                if view.provenance.withdrawn.contains(&view.key(version.into())?)
                    && seen.insert(request)
                    && planner.withdraw(request, name.plain_name(), entry)?
                {
                    names.push(label::short(view.db, request)?);
                }
            }
        }
        if !names.is_empty() {
            let (owner, names) = (name.plain_name(), few(&names));
            self.warnings.push(tr!(
                "withdrawn by {owner}, and so cancelled here: {names}",
                owner,
                names
            ));
        }
        Ok(())
    }
}
