//! Deletes an instance and everything that depends on it, following the ties in the entity definitions.

use super::Tx;
use super::layout::{EntityLayout, SqlTable, Storage, referrers};
use crate::error::{Result, error};
use crate::model::arm::{Class, Kind};
use crate::model::entity::{Instance, Ref, ReferenceKind, Value};

impl Tx<'_> {
    /// Deletes an instance, the facts about it and what it alone owns. Refuses if any of it is in use.
    pub fn remove(&mut self, target: impl Into<Ref>) -> Result<()> {
        let whole = target.into().whole();
        self.track_delete(whole)?;
        if let Some(part) = self.db.subtype(whole)? {
            self.delete_part(part)?;
        }
        self.delete_part(whole)
    }

    /// Removes a member from the set of an assignment, and deletes the assignment if the set is then empty.
    pub fn remove_member(&mut self, owner: impl Into<Ref>, member: Ref) -> Result<()> {
        let owner = owner.into();
        self.track_member(owner, member)?;
        self.note_member_edit(owner, member)?;
        for (_, table) in EntityLayout::of(owner.kind).sets() {
            let (name, column) = (&table.name, member.kind.definition().name);
            let select = format!("SELECT instance FROM {name} WHERE {column} = ? AND owner = ?");
            let keys = [member.instance.0, owner.instance.0];
            for row in self.db.rows(&select, keys, |row| Ok(Instance(row.get(0)?)))? {
                self.delete_row(table, row)?;
            }
            if !self.has_members(table, owner.instance)? {
                return self.remove(owner);
            }
        }
        Ok(())
    }

    pub(super) fn has_members(&self, table: &SqlTable, owner: Instance) -> Result<bool> {
        Ok(self.db.sql.prepare_cached(&table.select_members)?.exists([owner.0])?)
    }

    /// Deletes the row that an instance has in one entity's table.
    pub(super) fn delete_part(&mut self, part: Ref) -> Result<()> {
        for referrer in
            referrers(part.kind).iter().filter(|r| r.attribute.tie == ReferenceKind::About)
        {
            for fact in self.db.through(referrer, part, usize::MAX)? {
                match EntityLayout::of(fact.kind).places[referrer.index] {
                    Storage::Members(_) => self.remove_member(fact, part)?,
                    _ => self.remove(fact)?,
                }
            }
        }
        if !self.db.users(part, 1)?.is_empty() {
            return Err(error!("this is in use, and cannot be deleted"));
        }
        let Some(values) = self.db.read(part, None)? else { return Ok(()) };
        self.track_write(part, &values)?;
        self.note_edit(part, &values)?;
        let layout = EntityLayout::of(part.kind);
        for (_, table) in layout.sets() {
            for (row, _) in self.db.members(table, part.instance)? {
                self.delete_row(table, row)?;
            }
        }
        self.delete_row(&layout.table, part.instance)?;
        self.drop_unowned(part.kind, &values)
    }

    /// Deletes the instances that the former `values` of an instance owned, unless something still uses them.
    pub(super) fn drop_unowned(&mut self, kind: Kind, values: &[Value]) -> Result<()> {
        let attributes = kind.definition().attributes.iter().zip(values);
        for owned in attributes
            .filter(|(a, _)| a.tie == ReferenceKind::Owns)
            .flat_map(|(_, value)| value.refs())
        {
            let is_in_register = match owned.to::<Class>() {
                Some(class) => !self.db.get(class)?.is_carrier(),
                None => false,
            };
            if !is_in_register && self.db.users(owned, 1)?.is_empty() {
                self.remove(owned)?;
            }
        }
        Ok(())
    }
}
