//! Who is to do an activity. An assignment is the planner's, or it is a proposal's and may be changed by the next.

use super::people;
use crate::error::Result;
use crate::model::arm::{
    Activity, Kind, Party, PartyAssignment, PersonInOrganization, ProposedAssignment,
};
use crate::model::entity::{Id, Ref};
use crate::model::words::PERFORMER;
use crate::store::Db;
use crate::work::Planner;
use crate::work::activities::assignment::{self, Assigned};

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
    /// Makes these, and no others, the planner's own choice for an activity or a request.
    pub fn set_performers(&mut self, item: Ref, parties: &[Party]) -> Result<()> {
        for old in of(self.db(), item)? {
            if !parties.contains(&old.who) || is_proposed(self.db(), old.id)? {
                self.unassign(&old)?;
            }
        }
        for &party in parties {
            self.assign(party, PERFORMER, &[item])?;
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
    pub fn make_way_for(&mut self, newcomer: Party, item: Ref) -> Result<()> {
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
