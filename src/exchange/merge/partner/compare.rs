//! Decides what becomes of each slot of a record that both sides have.

use super::Merge;
use super::describe;
use super::slot_pairs::{SlotPair, StatusOrders, slot_pairs, value_of};
use super::verdict::{self, Side, Trust, Verdict};
use super::view::View;
use crate::error::Result;
use crate::exchange::merge::compare::Difference;
use crate::exchange::merge::{Conflict, Decision, OnConflict, batch};
use crate::model::arm::{Activity, Kind, Organization, OwnerId, PartyAssignment, WorkRequest};
use crate::model::claims::{Claim, Facts, Topic};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::lineage::{Lineage, Lineages};
use crate::model::slots::Nature;
use crate::model::text::same;
use crate::store::UntrackedEdits;

/// What is to be done about a record once the file has been written.
#[derive(Default)]
pub struct Aftermath {
    pub lineages: Vec<(Fingerprint, Lineage)>,
    /// The id that its owner has newly given it.
    pub new_id: Option<String>,
    /// They are given only if the two sides may disagree on which of two statuses came first.
    pub status_orders: Option<StatusOrders>,
    /// The lines of history that only we had, and those that only the file had.
    pub our_lines: Fingerprints,
    pub their_lines: Fingerprints,
    pub notes: Vec<String>,
    /// Some fact was kept as here in a conflict.
    pub has_kept: bool,
}

/// A record that both sides have, with what is known of its past.
struct Paired<'v> {
    view: &'v View<'v>,
    at: usize,
    ours: Ref,
    our_lineages: Lineages,
    owner: Option<OwnerId>,
    edits: UntrackedEdits,
    no_lineage: Lineage,
}

impl<'v> Paired<'v> {
    fn read(view: &'v View, at: usize, ours: Ref) -> Result<Self> {
        Ok(Self {
            view,
            at,
            ours,
            our_lineages: view.our_lineages(ours)?,
            owner: view.our_owner(ours)?,
            edits: view.db.untracked_edits(ours, view.first_tracked)?,
            no_lineage: Lineage::default(),
        })
    }

    fn our_lineage(&self, slot: Fingerprint) -> &Lineage {
        self.our_lineages.get(&slot).unwrap_or(&self.no_lineage)
    }

    fn their_lineage(&self, slot: Fingerprint) -> &Lineage {
        let lineages = self.view.provenance.lineages.get(&self.at);
        lineages.and_then(|it| it.get(&slot)).unwrap_or(&self.no_lineage)
    }

    fn has_same_owner(&self) -> bool {
        self.owner.is_some() && self.owner.as_ref() == self.view.their_owner(self.at)
    }

    fn trust(&self, pair: &SlotPair) -> Trust {
        let view = self.view;
        let is_record_of_past = matches!(pair.nature, Nature::History | Nature::WorkDone);
        let is_edited = self.edits.has(pair.kind);
        let is_of_a_site = self.owner.as_ref().is_some_and(|owner| owner.site_tag().is_some());
        let may_replace = match view.provenance.sender.site() {
            Some(sender) if !view.is_own_export => {
                self.owner.as_ref() == Some(sender) && *sender != view.owners.here
            }
            _ if self.edits.is_made_here => {
                (self.has_same_owner() || view.is_own_export) && !self.edits.is_old
            }
            _ => true,
        };
        let is_whole_in_file = self.ours.kind.is_work() && !view.is_tracked() && !is_of_a_site;
        Trust {
            may_add: is_record_of_past || !is_edited,
            may_replace: may_replace && !is_edited && pair.nature != Nature::WorkDone,
            may_remove: is_whole_in_file
                && !is_edited
                && !is_record_of_past
                && pair.nature != Nature::Answer,
        }
    }

    fn verdict(&self, pair: &SlotPair) -> Result<Verdict> {
        if pair.is_same(self.view) {
            return Ok(Verdict::Agree);
        }
        let ours = Side { value: value_of(&pair.ours), lineage: self.our_lineage(pair.name) };
        let theirs = Side { value: value_of(&pair.theirs), lineage: self.their_lineage(pair.name) };
        if ours.lineage.changes == theirs.lineage.changes && self.differs_only_in_case(pair)? {
            return Ok(Verdict::Keep);
        }
        let verdict = if self.view.is_tracked() {
            verdict::between_sites(ours, theirs, self.trust(pair))
        } else {
            verdict::against_earlier_values(ours, theirs, self.trust(pair))
        };
        Ok(match (verdict, pair.nature) {
            // History is never in dispute: a line that one side wants stays.
            (Verdict::Conflict, Nature::History)
                if pair.ours.is_none() && self.view.is_tracked() =>
            {
                Verdict::Take
            }
            (Verdict::Conflict, Nature::History) => Verdict::Keep,
            _ => verdict,
        })
    }

    /// Names in registers are typed in any case.
    fn differs_only_in_case(&self, pair: &SlotPair) -> Result<bool> {
        let Nature::Attribute(index) = pair.nature else { return Ok(false) };
        let (ours, theirs) = (self.view.values(self.ours)?, &self.view.batch.nodes[self.at].values);
        Ok(!self.ours.kind.is_work()
            && ours[index].text().zip(theirs[index].text()).is_some_and(|(a, b)| same(a, b)))
    }

    /// The lineage that a slot has once it is settled. `is_taken` says whether the file's value is.
    fn lineage_after(
        &self,
        pair: &SlotPair,
        verdict: Verdict,
        is_taken: bool,
        change: Fingerprint,
    ) -> Lineage {
        let mut lineage = self.our_lineage(pair.name).clone();
        let (ours, theirs) = (value_of(&pair.ours), value_of(&pair.theirs));
        let their_lineage = self.their_lineage(pair.name);
        let is_news_to_sites = match (verdict, self.view.is_tracked()) {
            (Verdict::Conflict, _) => true,
            (Verdict::Take, false) => pair.ours.is_some() || !lineage.is_empty(),
            // Somebody has edited the file itself.
            (Verdict::Take, true) => {
                self.view.is_own_export
                    && pair.ours.is_some()
                    && their_lineage.changes == lineage.changes
            }
            (Verdict::Agree | Verdict::Keep, _) => false,
        };
        lineage.join(their_lineage);
        if is_news_to_sites {
            lineage.note_taken(change, ours);
        }
        if lineage.is_empty() || verdict == Verdict::Keep {
            return lineage;
        }
        if !self.view.is_tracked() {
            lineage.last_read = Some(theirs);
        } else if verdict != Verdict::Agree {
            lineage.earlier.insert(if is_taken { ours } else { theirs });
            let sides = [(ours, self.our_lineage(pair.name)), (theirs, their_lineage)];
            lineage
                .roots
                .extend(sides.into_iter().filter(|(_, it)| it.is_empty()).map(|(value, _)| value));
        }
        lineage
    }
}

/// The attribute by which a planner tells a request or an activity from another.
fn title(kind: Kind) -> usize {
    if kind == Kind::WorkRequest { WorkRequest::description.index } else { Activity::name.index }
}

fn has_shared_line(view: &View, pairs: &[SlotPair]) -> Result<bool> {
    for pair in pairs.iter().filter(|pair| pair.nature == Nature::History) {
        if let (Some(ours), Some(_)) = (&pair.ours, &pair.theirs)
            && !view.facts_about(ours.claims[0].fact, None)?.is_empty()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether both have one line of history, with its time and its author. Only one record's copies do.
pub fn shares_history(view: &View, at: usize, ours: Ref) -> Result<bool> {
    has_shared_line(view, &slot_pairs(view, at, ours)?.0)
}

/// The conflict, if a request or an activity and the file's may have only their id in common. That can be
/// so where one side names no owner, and where two copies of a store have gone their own ways.
pub fn namesake_conflict(view: &View, at: usize) -> Result<Option<Conflict>> {
    let Some(ours) = view.placed[at].filter(|_| !view.is_own_export) else { return Ok(None) };
    let title = title(ours.kind);
    let has_same_title = view.values(ours)?[title] == view.batch.nodes[at].values[title];
    if has_same_title && view.their_owner(at).is_some() {
        return Ok(None);
    }
    let paired = Paired::read(view, at, ours)?;
    let is_from_copy = view.provenance.sender.site() == Some(&view.owners.here);
    let is_doubtful = if paired.has_same_owner() {
        is_from_copy && paired.owner.as_ref() == Some(&view.owners.here)
    } else {
        paired.owner.is_some() || view.their_owner(at).is_some()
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
            Verdict::Conflict if paired.has_same_owner() => !has_lineage,
            Verdict::Conflict => {
                paired.edits.is_made_here || pair.nature == Nature::Attribute(title)
            }
            Verdict::Take => {
                pair.nature == Nature::Attribute(title) && pair.ours.is_some() && !has_lineage
            }
            Verdict::Agree | Verdict::Keep => false,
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

impl Merge<'_> {
    pub(super) fn compare(&mut self, at: usize) -> Result<()> {
        let view = &self.view;
        let Some(ours) = view.placed[at] else { return Ok(()) };
        if let Some(site) = view.site_of(at) {
            return self.follow_name_of_site(at, ours, &site);
        }
        let (pairs, orders) = slot_pairs(view, at, ours)?;
        let their_lineages = view.provenance.lineages.get(&at);
        let needs_owner = view.their_owner(at).is_some() && view.our_owner(ours)?.is_none();
        let has_same_order =
            orders.ours.starts_with(&orders.theirs) || orders.theirs.starts_with(&orders.ours);
        let is_plainly_same = their_lineages.is_none()
            && !needs_owner
            && has_same_order
            && pairs.iter().all(|pair| pair.is_same(view))
            && (view.is_tracked() || view.our_lineages(ours)?.is_empty());
        if is_plainly_same {
            return Ok(());
        }

        let paired = Paired::read(view, at, ours)?;
        let (mut difference, mut aftermath) = (Difference::default(), Aftermath::default());
        for pair in &pairs {
            let targets = pair.theirs.iter().flat_map(|slot| &slot.targets);
            let mut nodes =
                targets.filter(|it| it.kind.whole().is_work()).filter_map(|&it| batch::index(it));
            if nodes.any(|node| matches!(self.decisions[node], Decision::Dropped)) {
                continue;
            }
            let mut verdict = paired.verdict(pair)?;
            let is_overwritten =
                self.overwriting.contains(&at) && is_replaced_when_overwriting(pair, verdict);
            let choice = match verdict {
                _ if is_overwritten => {
                    verdict = Verdict::Conflict;
                    OnConflict::Overwrite
                }
                Verdict::Conflict => {
                    self.tally.settle(describe::conflict(view, at, pair)?, self.options.choices)
                }
                Verdict::Take => OnConflict::Overwrite,
                Verdict::Agree | Verdict::Keep => OnConflict::Keep,
            };
            match choice {
                OnConflict::Overwrite => take(view, at, pair, &mut difference, &mut aftermath)?,
                OnConflict::Both if pair.nature == Nature::WorkDone => {
                    add_theirs(pair, &mut difference)
                }
                OnConflict::Both if matches!(ours.kind, Kind::WorkRequest | Kind::Activity) => {
                    aftermath.notes.push(describe::note_of_their_value(view, at, pair)?);
                }
                OnConflict::Keep | OnConflict::Both => {}
            }
            if verdict == Verdict::Take && pair.ours.is_some() {
                self.tally.note_replacement(|| describe::replacement(view, at, pair))?;
            }
            aftermath.has_kept |= verdict == Verdict::Conflict && choice != OnConflict::Overwrite;
            let lineage =
                paired.lineage_after(pair, verdict, choice == OnConflict::Overwrite, self.change);
            if lineage != *paired.our_lineage(pair.name) {
                aftermath.lineages.push((pair.name, lineage));
            }
            match (pair.nature, &pair.ours, &pair.theirs) {
                (Nature::History, Some(_), None) => drop(aftermath.our_lines.insert(pair.name)),
                (Nature::History, None, Some(_)) => drop(aftermath.their_lines.insert(pair.name)),
                _ => {}
            }
        }
        // A slot that is empty on both sides may still have a past that only one of them knows.
        for (&name, theirs) in their_lineages.into_iter().flatten() {
            let mut lineage = paired.our_lineage(name).clone();
            lineage.join(theirs);
            if pairs.iter().all(|pair| pair.name != name) && lineage != *paired.our_lineage(name) {
                aftermath.lineages.push((name, lineage));
            }
        }
        if needs_owner && let Some(assignment) = view.owner_assignment(at) {
            let (fact, topic) = (view.theirs(assignment), Topic(PartyAssignment::KIND, None));
            let target = view.owning_organization(at).map(|it| view.theirs(it));
            difference.added.push(Claim {
                fact,
                member: None,
                topic,
                target,
                fingerprint: Fingerprint::NOTHING,
            });
        }
        // The file's facts are copied in its own order, and the members of one of them together.
        difference.added.sort_by_key(|claim| batch::index(claim.fact));
        aftermath.status_orders = Some(orders).filter(|_| view.is_tracked() && !has_same_order);
        if !difference.is_none() || aftermath.new_id.is_some() {
            self.decisions[at] = Decision::Updated(Box::new(difference));
        }
        self.aftermaths.insert(at, aftermath);
        Ok(())
    }

    /// What a site is called is for that site alone to say.
    fn follow_name_of_site(&mut self, at: usize, ours: Ref, site: &OwnerId) -> Result<()> {
        let theirs = &self.view.batch.nodes[at].values;
        let is_renamed = self.view.values(ours)?[Organization::name] != theirs[Organization::name];
        if is_renamed && self.view.provenance.sender.site() == Some(site) {
            let difference = Difference { values: Some(theirs.clone()), ..Difference::default() };
            self.decisions[at] = Decision::Updated(Box::new(difference));
        }
        Ok(())
    }
}

/// When a namesake overwrites a record, all that the file says of it stands. Our history stays beside theirs.
fn is_replaced_when_overwriting(pair: &SlotPair, verdict: Verdict) -> bool {
    match pair.nature {
        Nature::History | Nature::Answer => false,
        Nature::WorkDone => verdict == Verdict::Conflict,
        _ => verdict != Verdict::Agree && (verdict != Verdict::Take || pair.ours.is_some()),
    }
}

fn add_theirs(pair: &SlotPair, difference: &mut Difference) {
    let is_ours = |claim: &Claim| {
        pair.ours.iter().flat_map(|it| &it.claims).any(|it| it.fingerprint == claim.fingerprint)
    };
    let theirs = pair.theirs.iter().flat_map(|slot| &slot.claims);
    difference.added.extend(theirs.filter(|claim| !is_ours(claim)).cloned());
}

/// Makes the file's value of a slot ours.
fn take(
    view: &View,
    at: usize,
    pair: &SlotPair,
    difference: &mut Difference,
    aftermath: &mut Aftermath,
) -> Result<()> {
    let node = &view.batch.nodes[at];
    match pair.nature {
        Nature::Attribute(index) if Some(index) == node.kind.id_attribute() => {
            aftermath.new_id = node.id().map(str::to_owned);
        }
        Nature::Attribute(index) => {
            own_values(view, at, difference)?[index] = node.values[index].clone()
        }
        Nature::Answer => {
            let values = own_values(view, at, difference)?;
            if let Some(Value::List(requests)) = values.last_mut() {
                let ours = Vec::from_iter(pair.ours.iter().flat_map(|slot| &slot.targets));
                requests.retain(|request| !request.refs().any(|it| ours.contains(&&it)));
                requests.extend(
                    pair.theirs.iter().flat_map(|slot| &slot.targets).copied().map(Value::Ref),
                );
            }
        }
        Nature::Subtype => difference.has_other_subtype = true,
        Nature::Single | Nature::Element | Nature::History | Nature::WorkDone => {
            difference.removed.extend(pair.ours.iter().flat_map(|slot| slot.claims.clone()));
            difference.added.extend(pair.theirs.iter().flat_map(|slot| slot.claims.clone()));
        }
    }
    Ok(())
}

/// The attributes that the record is to have.
fn own_values<'d>(
    view: &View,
    at: usize,
    difference: &'d mut Difference,
) -> Result<&'d mut Vec<Value>> {
    let values = match difference.values.take() {
        Some(values) => values,
        None => view.values(view.sides().in_store(view.theirs(at)))?.into_owned(),
    };
    Ok(difference.values.insert(values))
}
