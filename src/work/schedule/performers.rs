//! Who is to do an activity. An assignment is the planner's, or it is a proposal's and may be changed by the next.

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
use crate::work::activities::{activity, summary};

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
    /// Makes these, and no others, the planner's own choice for an activity, or for all that is left of a request.
    pub fn set_performers(&mut self, item: Ref, parties: &[Party]) -> Result<()> {
        let activities = activity::pending(self.db(), item)?;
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

    /// Where people of several crafts are given a job of several steps, each gets the steps of their craft.
    /// A step that is of none of their crafts goes to them all.
    fn fit_for(&self, item: Ref, parties: &[Party], is_one_of_several: bool) -> Result<Vec<Party>> {
        let mut able = Vec::new();
        if let Some(activity) = item.to().filter(|_| is_one_of_several) {
            let labour = summary::estimate(self.db(), activity)?.labour;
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

    /// Warns if any of these is a scheduled activity that its people cannot do at its time.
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

    /// Puts someone in the place of another, or of everyone in a role, on these items. On a request that
    /// includes its activities that are still to be done.
    pub(in crate::work) fn replace_assignees(
        &mut self,
        old: Option<Party>,
        new: Party,
        role: &str,
        items: &[Ref],
    ) -> Result<()> {
        for &item in items {
            let activities = activity::pending(self.db(), item)?.into_iter().map(Ref::from);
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

    /// Replaces the people whom an earlier proposal chose. The planner's own stay.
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

    /// Frees a seat for someone whom the planner is about to assign. Of the people that a proposal chose, it
    /// is their own, or else that of one who shares a craft with them, or else the last.
    pub(in crate::work) fn make_way_for(&mut self, newcomer: Party, item: Ref) -> Result<()> {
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
