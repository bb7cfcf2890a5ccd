//! People and organizations, in roles, on items.

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Party, PartyAssignment};
use crate::model::entity::{Id, Ref, Set};
use crate::model::words::ID_OWNER;
use crate::store::Db;
use crate::work::Planner;
use crate::work::plant::register::Register;

/// An assignment as far as it concerns certain items. It may hold others too.
#[derive(Debug, Clone, PartialEq)]
pub struct Assigned {
    pub id: Id<PartyAssignment>,
    pub who: Party,
    pub role: String,
    pub items: Vec<Ref>,
}

/// Who is assigned to any of these items. Whoever gave one its id is not.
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
    /// Assigns someone to those of the items that do not have them in that role yet.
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

    /// Replaces an assignment on the items that `old` lists, and leaves it as it is on any others.
    pub fn reassign(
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

    /// Finds the user among the organizations and the people, or enters them as a person.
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
