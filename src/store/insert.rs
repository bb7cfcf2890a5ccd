//! How a new instance becomes rows, whether they are written at once or in bulk.

use std::collections::BTreeSet;

use rusqlite::types::Value as Cell;

use super::layout::{EntityLayout, SqlTable};
use super::read::gone;
use crate::error::{Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Instance, Ref, Shape, Value};

/// A destination for new rows. The trait is not exported from `store`.
pub trait RowSink {
    /// The next unused instance number.
    fn next(&mut self) -> &mut Instance;

    fn insert_row(
        &mut self,
        table: &'static SqlTable,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()>;

    fn before_insert(&mut self, _new: Ref, _values: &[Value]) -> Result<()> {
        Ok(())
    }

    fn before_member(&mut self, _owner: Ref, _member: Ref) -> Result<()> {
        Ok(())
    }
}

pub trait Insert: RowSink + Sized {
    fn allocate(&mut self) -> Instance {
        let next = self.next();
        std::mem::replace(next, Instance(next.0 + 1))
    }

    fn insert_values(&mut self, kind: Kind, values: &[Value]) -> Result<Ref> {
        let new = Ref { kind, instance: self.allocate() };
        self.insert_at(new, values).map(|()| new)
    }

    /// Inserts an instance under a number from `allocate`. The row of a subtype uses the number of its supertype's row.
    fn insert_at(&mut self, new: Ref, values: &[Value]) -> Result<()> {
        check_bounds(new.kind, values)?;
        self.before_insert(new, values)?;
        let layout = EntityLayout::of(new.kind);
        self.insert_row(&layout.table, new.instance, layout.cells(values))?;
        for (index, table) in layout.sets() {
            let mut seen = BTreeSet::new();
            for member in values[index].refs().filter(|member| seen.insert(*member)) {
                insert_member(self, table, new.instance, member)?;
            }
        }
        Ok(())
    }

    /// Adds a member, which must not be there already, to the set of an assignment.
    fn add_member(&mut self, owner: impl Into<Ref>, member: Ref) -> Result<()> {
        let owner = owner.into();
        let (_, table) = EntityLayout::of(owner.kind).sets().next().ok_or_else(gone)?;
        self.before_member(owner, member)?;
        insert_member(self, table, owner.instance, member)
    }
}

impl<T: RowSink> Insert for T {}

pub(super) fn insert_member(
    rows: &mut impl Insert,
    table: &'static SqlTable,
    owner: Instance,
    member: Ref,
) -> Result<()> {
    let row = rows.allocate();
    rows.insert_row(table, row, table.member_cells(owner, member))
}

/// Fails if a set or a list that needs at least one member is empty.
pub(super) fn check_bounds(kind: Kind, values: &[Value]) -> Result<()> {
    for (attribute, value) in kind.definition().attributes.iter().zip(values) {
        let needs_one =
            matches!(attribute.shape, Shape::Set { may_be_empty: false, .. } | Shape::Texts);
        if needs_one && matches!(value, Value::List(members) if members.is_empty()) {
            return Err(error!(
                "{name} needs at least one entry",
                name = attribute.name.replace('_', " ")
            ));
        }
    }
    Ok(())
}
