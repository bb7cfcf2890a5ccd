//! Who is to do an activity. An assignment is made by the planner or by a proposal. The next proposal may change only
//! the assignments that a proposal made.

use itertools::Itertools;

use super::people;
use crate::error::Result;
use crate::model::arm::{
    Activity, Kind, Party, PartyAssignment, PersonInOrganization, ProposedAssignment,
};
use crate::model::entity::{Id, Ref};
use crate::model::words::{PERFORMER, PLANNED_START};
use crate::store::Db;
use crate::work::Planner;
use crate::work::activities::assignment::{self, Assigned};
use crate::work::activities::outline;
use crate::work::activities::planned_time;

/// The people and crews that are to do an activity or a request.
pub fn of(db: &Db, item: impl Into<Ref>) -> Result<Vec<Assigned>> {
    let mut assigned = assignment::on(db, &[item.into()])?;
    assigned.retain(|assigned| assigned.role.eq_ignore_ascii_case(PERFORMER));
    Ok(assigned)
}

pub fn is_proposed(db: &Db, assignment: Id<PartyAssignment>) -> Result<bool> {
    Ok(!db.referring(ProposedAssignment::assignment, assignment)?.is_empty())
}

impl Planner<'_, '_> {
    /// Makes `parties` the only performers of an activity, or of all pending activities of a request. They count as
    /// chosen by the planner.
    pub fn set_performers(&mut self, item: Ref, parties: &[Party]) -> Result<()> {
        let activities = outline::pending(self.db(), item)?;
        let mut items: Vec<Ref> = activities.iter().map(|&id| id.into()).collect();
        if items.is_empty() {
            items.push(item);
        }
        for &holder in items.iter().chain([&item]) {
            for old in of(self.db(), holder)? {
                if !parties.contains(&old.who) || is_proposed(self.db(), old.id)? {
                    self.unassign(&old)?;
                }
            }
        }
        for &holder in &items {
            for party in self.fit_for(holder, parties, items.len() > 1)? {
                self.assign(party, PERFORMER, &[holder])?;
            }
        }
        self.warn_of_people(&items)
    }

    /// Chooses which of `parties` to assign to one step. If a job has several steps, each person gets the steps of
    /// their own craft. A step that matches nobody's craft is assigned to everyone.
    fn fit_for(&self, item: Ref, parties: &[Party], is_one_of_several: bool) -> Result<Vec<Party>> {
        let mut able = Vec::new();
        if let Some(activity) = item.to().filter(|_| is_one_of_several) {
            let labour = planned_time::estimate(self.db(), activity)?.labour;
            for &party in parties {
                let Some(person) = Ref::from(party).to() else { return Ok(parties.to_vec()) };
                let crafts = people::crafts(self.db(), person)?;
                if crafts.is_empty() || labour.iter().any(|(craft, _)| crafts.contains(craft)) {
                    able.push(party);
                }
            }
        }
        Ok(if able.is_empty() { parties.to_vec() } else { able })
    }

    /// Warns if any of the items is a scheduled activity whose people cannot do it at the scheduled time.
    pub(in crate::work) fn warn_of_people(&mut self, items: &[Ref]) -> Result<()> {
        let mut scheduled = Vec::new();
        for activity in items.iter().filter_map(|item| item.to::<Activity>()) {
            if self.db().date(activity, PLANNED_START)?.is_some() {
                scheduled.push(activity);
            }
        }
        if scheduled.is_empty() {
            return Ok(());
        }
        self.warn_of_faults(|item, fault| scheduled.contains(&item.id) && fault.is_of_people())
    }

    /// On these items, replaces `old` with `new` in a role. If `old` is None, replaces everyone in that role. For a
    /// request, this includes its pending activities.
    pub(in crate::work) fn replace_assignees(
        &mut self,
        old: Option<Party>,
        new: Party,
        role: &str,
        items: &[Ref],
    ) -> Result<()> {
        for &item in items {
            let activities = outline::pending(self.db(), item)?.into_iter().map(Ref::from);
            for holder in activities.chain([item]).unique() {
                let mut replaced = assignment::on(self.db(), &[holder])?;
                replaced.retain(|it| it.role == role && old.is_none_or(|old| old == it.who));
                for assigned in &replaced {
                    self.unassign(assigned)?;
                }
                if !replaced.is_empty() || (old.is_none() && holder == item) {
                    self.assign(new, role, &[holder])?;
                }
            }
        }
        Ok(())
    }

    /// Replaces the people whom an earlier proposal chose. People whom the planner chose are kept.
    pub(super) fn propose_performers(
        &mut self,
        activity: Id<Activity>,
        people: &[Id<PersonInOrganization>],
    ) -> Result<()> {
        let wanted: Vec<Party> = people.iter().map(|&person| person.into()).collect();
        for old in of(self.db(), activity)? {
            if !wanted.contains(&old.who) && is_proposed(self.db(), old.id)? {
                self.unassign(&old)?;
            }
        }
        for who in wanted {
            if let Some(assignment) = self.assign(who, PERFORMER, &[activity.into()])? {
                self.tx.insert(ProposedAssignment { assignment })?;
            }
        }
        Ok(())
    }

    /// Removes one proposed assignment, to free a seat for a person whom the planner is about to assign. It removes the
    /// newcomer's own proposed assignment, or else that of a person who shares a craft with the newcomer, or else the
    /// last.
    pub(in crate::work) fn free_proposed_seat_for(
        &mut self,
        newcomer: Party,
        item: Ref,
    ) -> Result<()> {
        let Some(person) = Ref::from(newcomer).to().filter(|_| item.kind == Kind::Activity) else {
            return Ok(());
        };
        let crafts = people::crafts(self.db(), person)?;
        let mut proposed = Vec::new();
        for old in of(self.db(), item)? {
            if !is_proposed(self.db(), old.id)? {
                if old.who == newcomer {
                    return Ok(());
                }
                continue;
            }
            let Some(other) = Ref::from(old.who).to() else { continue };
            let shares_craft =
                people::crafts(self.db(), other)?.iter().any(|it| crafts.contains(it));
            proposed.push(((old.who == newcomer, shares_craft), old));
        }
        match proposed.into_iter().max_by_key(|(likeness, _)| *likeness) {
            Some((_, old)) => self.unassign(&old),
            None => Ok(()),
        }
    }
}
