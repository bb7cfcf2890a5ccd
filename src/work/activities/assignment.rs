//! Assigns people and organizations to items, in roles such as performer.

use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase};
use crate::model::arm::{Party, PartyAssignment};
use crate::model::entity::{Id, Ref, Set};
use crate::model::words::{ID_OWNER, PERFORMER};
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::{Done, Planner, label};

/// An assignment, limited to the items that were asked about. The stored assignment may hold other items too.
#[derive(Debug, Clone, PartialEq)]
pub struct Assigned {
    pub id: Id<PartyAssignment>,
    pub who: Party,
    pub role: String,
    pub items: Vec<Ref>,
}

/// Whom a new assignment replaces.
pub enum InPlaceOf<'a> {
    /// A performer whom a schedule proposal chose, if there is one. Performers chosen by the planner are kept.
    Proposed,
    /// Everyone who has the same role.
    Everyone,
    /// This person or crew, wherever they have the same role.
    Party(Party),
    /// The assignment that is being edited.
    Assignment(&'a Assigned),
}

/// The assignments of any of these items, except those that only name the owner of an item's id.
pub fn on(db: &Db, items: &[Ref]) -> Result<Vec<Assigned>> {
    let mut all: Vec<Assigned> = Vec::new();
    for &item in items {
        for (id, PartyAssignment { assigned_entity: who, role, .. }) in
            db.referring(PartyAssignment::items, item)?
        {
            if role == ID_OWNER {
                continue;
            }
            match all.iter_mut().find(|known| known.id == id) {
                Some(known) => known.items.push(item),
                None => all.push(Assigned { id, who, role, items: vec![item] }),
            }
        }
    }
    Ok(all)
}

impl Planner<'_, '_> {
    /// Assigns a person or a crew to these items, and warns if they cannot do the work at its time.
    pub fn assign_party(
        &mut self,
        who: Party,
        role: &str,
        items: &[Ref],
        in_place_of: InPlaceOf,
    ) -> Result<Done> {
        let saved = match in_place_of {
            InPlaceOf::Proposed => {
                for &item in items.iter().filter(|_| role == PERFORMER) {
                    self.free_proposed_seat_for(who, item)?;
                }
                self.assign(who, role, items)?
            }
            InPlaceOf::Everyone => self.replace_assignees(None, who, role, items).map(|()| None)?,
            InPlaceOf::Party(old) => {
                self.replace_assignees(Some(old), who, role, items).map(|()| None)?
            }
            InPlaceOf::Assignment(old) => self.reassign(old, who, role, items)?,
        };
        self.warn_of_people(items)?;
        let summary = phrase!(
            "Assigned {who} to {names} as {role}",
            who = label::short(self.db(), who)?,
            names = label::several(self.db(), items)?,
            role = Phrase::word(role)
        );
        Ok(Done::on_any(saved, summary))
    }

    /// Removes the chosen assignments of people and places. An assignment that is in `assigned` is taken
    /// off only the items listed there, so other requests that share it keep it.
    pub fn remove_assignments(&mut self, chosen: &[Ref], assigned: &[Assigned]) -> Result<Done> {
        let summary = phrase!("Removed {names}", names = label::several(self.db(), chosen)?);
        for &item in chosen {
            match assigned.iter().find(|assigned| item == assigned.id.into()) {
                Some(assigned) => self.unassign(assigned)?,
                None => self.delete(item)?,
            }
        }
        Ok(Done::new(summary))
    }

    /// Assigns `who` in a role to the items that do not have that assignment yet. Returns None if they all have it.
    pub fn assign(
        &mut self,
        who: Party,
        role: &str,
        items: &[Ref],
    ) -> Result<Option<Id<PartyAssignment>>> {
        if items.is_empty() {
            return Err(error!("choose what they are assigned to").field(FieldKey::On));
        }
        if role == ID_OWNER {
            return Err(error!("“{name}” is kept for the program's own use", name = ID_OWNER)
                .field(FieldKey::Role));
        }
        let mut new = Vec::new();
        for &item in items {
            if !on(self.db(), &[item])?.iter().any(|known| known.who == who && known.role == role) {
                new.push(item.try_into()?);
            }
        }
        if new.is_empty() {
            return Ok(None);
        }
        let assignment =
            PartyAssignment { assigned_entity: who, role: role.into(), items: Set(new) };
        Ok(Some(self.tx.insert(assignment)?))
    }

    /// Replaces an assignment on the items that `old` lists. Any other items keep the old assignment.
    fn reassign(
        &mut self,
        old: &Assigned,
        who: Party,
        role: &str,
        items: &[Ref],
    ) -> Result<Option<Id<PartyAssignment>>> {
        if (old.who, old.role.as_str(), &old.items[..]) == (who, role, items) {
            return Ok(Some(old.id));
        }
        self.unassign(old)?;
        self.assign(who, role, items)
    }

    pub fn unassign(&mut self, old: &Assigned) -> Result<()> {
        for &item in &old.items {
            self.detach(old.id, item)?;
        }
        Ok(())
    }

    /// Finds the current user among the organizations and the people, or adds the user as a person.
    pub fn me(&mut self) -> Result<Party> {
        if let Some(me) = self.me
            && self.db().exists(me)?
        {
            return Ok(me);
        }
        let me = self.party(self.user)?;
        Ok(*self.me.insert(me))
    }

    pub fn party(&mut self, name: &str) -> Result<Party> {
        match Register::Organizations.find(self.db(), name)? {
            Some(organization) => organization.try_into(),
            None => self.find_or_add(Register::People, name)?.try_into(),
        }
    }
}
