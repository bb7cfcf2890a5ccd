//! Adding and changing entities within one transaction.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Deref;

use rusqlite::params_from_iter;
use rusqlite::types::Value as Cell;

use super::Db;
use super::bulk::Queue;
use super::layout::{Layout, Table};
use super::read::gone;
use super::summary::Stale;
use crate::error::{Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Entity, Id, Instance, Ref, Shape, Subtype, Value};

/// A change under way. It reads its own writes.
pub struct Tx<'a> {
    pub(super) db: &'a Db,
    /// The journal entry that will record this change.
    pub(super) entry: i64,
    /// Rows from `first` up to `next` are new, and the journal needs no more than that to undo them.
    pub(super) first: Instance,
    pub(super) next: Instance,
    pub(super) has_written: bool,
    pub(super) stale: Stale,
    /// The records edited, each with the kind of fact. None where the change is not the planner's own work.
    pub(super) edits: Option<BTreeSet<(Ref, &'static str)>>,
    /// The highest number met after each id prefix.
    pub(super) numbers: HashMap<String, u64>,
    /// New rows that are not written yet, since [`Tx::begin_bulk`].
    pub(super) queue: Option<Queue>,
}

impl Deref for Tx<'_> {
    type Target = Db;

    fn deref(&self) -> &Db {
        self.db
    }
}

impl Tx<'_> {
    pub fn insert<E: Entity>(&mut self, entity: E) -> Result<Id<E>> {
        Ok(Id::new(self.insert_values(E::KIND, &entity.into_values())?.instance))
    }

    /// Makes an instance an `E`, in place of any subtype that it was.
    pub fn extend<E: Subtype>(&mut self, id: Id<E::Of>, part: E) -> Result<Id<E>> {
        self.set_subtype(id.into(), Some((E::KIND, part.into_values())))?;
        Ok(Id::new(id.instance()))
    }

    /// Updates the instance if there is one, and inserts it if not.
    pub fn put<E: Entity>(&mut self, id: Option<Id<E>>, entity: E) -> Result<Id<E>> {
        match id {
            Some(id) => self.update(id, entity).map(|()| id),
            None => self.insert(entity),
        }
    }

    /// Writes only what differs, so saving an untouched form is no change.
    pub fn update<E: Entity>(&mut self, id: Id<E>, entity: E) -> Result<()> {
        self.update_values(id.into(), &entity.into_values())
    }

    pub fn insert_values(&mut self, kind: Kind, values: &[Value]) -> Result<Ref> {
        let new = Ref { kind, instance: self.allocate() };
        self.insert_at(new, values)?;
        Ok(new)
    }

    pub fn update_values(&mut self, of: Ref, values: &[Value]) -> Result<()> {
        check_bounds(of.kind, values)?;
        let before = self.values(of)?;
        if before == values {
            return Ok(());
        }
        self.note_edit(of, &before)?;
        self.note_edit(of, values)?;
        let layout = Layout::of(of.kind);
        let (old_cells, cells) = (layout.cells(&before), layout.cells(values));
        if cells != old_cells {
            self.remember(&layout.table, of.instance)?;
            self.stale.note(&layout.table, of.instance, &old_cells, self.first);
            self.write_row(&layout.table, &layout.table.update, of.instance, cells)?;
        }
        for (index, table) in layout.sets() {
            let wanted: HashSet<Ref> = values[index].refs().collect();
            let mut kept = HashSet::new();
            for (row, member) in self.members(table, of.instance)? {
                match member.refs().find(|member| wanted.contains(member)) {
                    Some(member) => drop(kept.insert(member)),
                    None => self.delete_row(table, row)?,
                }
            }
            for member in values[index].refs().filter(|member| kept.insert(*member)) {
                self.insert_member(table, of.instance, member)?;
            }
        }
        self.drop_unowned(of.kind, &before)
    }

    pub fn set_subtype(&mut self, of: Ref, subtype: Option<(Kind, Vec<Value>)>) -> Result<()> {
        match (self.subtype(of)?, subtype) {
            (Some(part), Some((kind, values))) if part.kind == kind => {
                self.update_values(part, &values)
            }
            (old, new) => {
                old.map_or(Ok(()), |part| self.delete_part(part))?;
                new.map_or(Ok(()), |(kind, values)| self.insert_at(Ref { kind, ..of }, &values))
            }
        }
    }

    /// Adds a member, which must not be there already, to the set of an assignment.
    pub fn add_member(&mut self, owner: impl Into<Ref>, member: Ref) -> Result<()> {
        let owner = owner.into();
        let (_, table) = Layout::of(owner.kind).sets().next().ok_or_else(gone)?;
        self.note_member_edit(owner, member)?;
        self.insert_member(table, owner.instance, member)
    }

    /// Whether this change made the instance.
    pub fn is_new(&self, target: impl Into<Ref>) -> bool {
        target.into().instance >= self.first
    }

    /// Inserts under a number from [`Tx::allocate`], or a subtype's part under its supertype's.
    pub fn insert_at(&mut self, new: Ref, values: &[Value]) -> Result<()> {
        check_bounds(new.kind, values)?;
        self.note_edit(new, values)?;
        let layout = Layout::of(new.kind);
        self.insert_row(&layout.table, new.instance, layout.cells(values))?;
        for (index, table) in layout.sets() {
            let mut seen = BTreeSet::new();
            for member in values[index].refs().filter(|member| seen.insert(*member)) {
                self.insert_member(table, new.instance, member)?;
            }
        }
        Ok(())
    }

    fn insert_member(&mut self, table: &'static Table, owner: Instance, member: Ref) -> Result<()> {
        let row = self.allocate();
        self.insert_row(table, row, table.member_cells(owner, member))
    }

    pub fn allocate(&mut self) -> Instance {
        self.next.0 += 1;
        Instance(self.next.0 - 1)
    }

    pub(super) fn insert_row(
        &mut self,
        table: &'static Table,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        self.remember(table, row)?;
        let Some(queue) = &mut self.queue else {
            return self.write_row(table, &table.insert, row, cells);
        };
        self.has_written = true;
        self.stale.note(table, row, &cells, self.first);
        queue.push(self.db, table, row, cells)
    }

    fn write_row(
        &mut self,
        table: &Table,
        statement: &str,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        self.has_written = true;
        self.stale.note(table, row, &cells, self.first);
        let parameters = params_from_iter(cells.into_iter().chain([Cell::Integer(row.0)]));
        match self.sql.prepare_cached(statement)?.execute(parameters) {
            Err(rusqlite::Error::SqliteFailure(failure, _))
                if failure.extended_code == rusqlite::ffi::SQLITE_CONSTRAINT_FOREIGNKEY =>
            {
                Err(error!("something chosen here is no longer in the store")
                    .hint("someone may have deleted or undone it"))
            }
            result => Ok(result.map(drop)?),
        }
    }

    pub(super) fn delete_row(&mut self, table: &Table, row: Instance) -> Result<()> {
        if let Some(cells) = self.cells(table, row)? {
            self.remember(table, row)?;
            self.stale.note(table, row, &cells, self.first);
            self.has_written = true;
            self.run(&table.delete, [row.0])?;
        }
        Ok(())
    }

    pub(super) fn cells(&self, table: &Table, row: Instance) -> Result<Option<Vec<Cell>>> {
        let read =
            |row: &rusqlite::Row| (0..table.columns.len()).map(|i| Ok(row.get(i)?)).collect();
        Ok(self.rows(&table.select_one, [row.0], read)?.pop())
    }
}

fn check_bounds(kind: Kind, values: &[Value]) -> Result<()> {
    for (attribute, value) in kind.definition().attributes.iter().zip(values) {
        let needs_one =
            matches!(attribute.shape, Shape::Set { may_be_empty: false, .. } | Shape::Texts);
        if needs_one && matches!(value, Value::List(members) if members.is_empty()) {
            return Err(error!("{} needs at least one entry", attribute.name.replace('_', " ")));
        }
    }
    Ok(())
}
