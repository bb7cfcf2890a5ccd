//! Detects a stored record and a record of the file that have the same id but may be unrelated.

use super::describe;
use super::slot_pairs::{SlotPair, slot_pairs};
use super::verdict::SlotDecision;
use super::view::MergeView;
use crate::error::Result;
use crate::exchange::merge::Conflict;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::entity::Ref;
use crate::model::slots::SlotKind;

use super::paired::Paired;

/// The index of the attribute that serves as a title: the description of a request, or the name of an activity.
fn title(kind: Kind) -> usize {
    if kind == Kind::WorkRequest { WorkRequest::description.index } else { Activity::name.index }
}

/// Whether both sides have the same history entry, and that entry has details such as a time or an author.
fn has_shared_line(view: &MergeView, pairs: &[SlotPair]) -> Result<bool> {
    for pair in pairs.iter().filter(|pair| pair.slot_kind == SlotKind::History) {
        if let (Some(ours), Some(_)) = (&pair.ours, &pair.theirs)
            && !view.facts_about(ours.claims[0].fact, None)?.is_empty()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether both records have an identical history entry, including its time and author. That happens only if they are
/// copies of the same record.
pub fn shares_history(view: &MergeView, at: usize, ours: Ref) -> Result<bool> {
    has_shared_line(view, &slot_pairs(view, at, ours)?.0)
}

/// Returns a conflict if a request or an activity of the file may be unrelated to the stored one with the same id. This
/// can happen if one side names no owner, or if two copies of a store were edited separately.
pub fn conflict(view: &MergeView, at: usize) -> Result<Option<Conflict>> {
    let Some(ours) = view.placed[at].filter(|_| !view.is_own_export) else { return Ok(None) };
    // Another site never gives the same id to two records, unless that site is a copy of this store.
    if !view.is_from_copy()
        && view.their_owner(at).is_some()
        && view.their_owner(at) == view.our_owner(ours)?.as_ref()
    {
        return Ok(None);
    }
    let title = title(ours.kind);
    let has_same_title = view.values(ours)?[title] == view.batch.nodes[at].values[title];
    if view.is_created_separately(at, ours)? && !shares_history(view, at, ours)? {
        let what = tr!("a copy of this store has raised its own request with this id");
        let conflict = Conflict::in_words(describe::record_name(view, ours)?, what);
        return Ok(Some(Conflict { can_keep_both: true, ..conflict }));
    }
    if has_same_title && view.their_owner(at).is_some() {
        return Ok(None);
    }
    let paired = Paired::read(view, at, ours)?;
    // Whether the owners and senders leave it open that these are two different records. If this site owns both, the
    // file's record may come from a copy of this store.
    let is_doubtful = if paired.has_same_owner() {
        paired.owner.as_ref() == Some(&view.owners.here)
    } else {
        let may_be_of_other_sender =
            ours.kind == Kind::WorkRequest && view.has_same_sender(at, ours)?.is_none();
        paired.owner.is_some() || view.their_owner(at).is_some() || may_be_of_other_sender
    };
    if !is_doubtful || (has_same_title && !paired.edits.is_made_here) {
        return Ok(None);
    }
    let (pairs, _) = slot_pairs(view, at, ours)?;
    if has_shared_line(view, &pairs)? {
        return Ok(None);
    }
    for pair in &pairs {
        let has_lineage = !paired.our_lineage(pair.name).is_empty()
            || !paired.their_lineage(pair.name).is_empty();
        let is_in_dispute = match paired.verdict(pair)? {
            SlotDecision::Conflict if paired.has_same_owner() => !has_lineage,
            SlotDecision::Conflict => {
                paired.edits.is_made_here || pair.slot_kind == SlotKind::Attribute(title)
            }
            SlotDecision::Take => {
                pair.slot_kind == SlotKind::Attribute(title) && pair.ours.is_some() && !has_lineage
            }
            SlotDecision::Agree | SlotDecision::Keep => false,
        };
        if is_in_dispute {
            return Ok(Some(Conflict {
                can_keep_both: true,
                ..describe::conflict(view, at, pair)?
            }));
        }
    }
    Ok(None)
}
