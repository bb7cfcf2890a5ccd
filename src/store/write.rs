//! Adding and changing entities within one transaction.

use crate::language::phrase;
use std::collections::{BTreeSet, HashMap, HashSet};

use rusqlite::params_from_iter;
use rusqlite::types::Value as Cell;

use super::derived::stale::{RowChange, Stale};
use super::insert::{Insert, RowSink, check_bounds, insert_member};
use super::layout::{EntityLayout, SqlTable};
use super::many_rows::OnDuplicate;
use super::query::sql::json_list;
use super::tracker::Tracker;
use super::{Db, WorkRules, cells, image};
use crate::error::{ErrorKind, Result, error};
use crate::model::arm::{Kind, OwnerId};
use crate::model::content::ContentHash;
use crate::model::entity::{Entity, Id, Instance, Ref, Subtype, Value};
use crate::model::fingerprint::Fingerprint;

/// A change in progress. Reads through it see its own writes.
pub struct Tx<'a> {
    pub(super) db: &'a Db,
    /// The journal entry that will record this change.
    pub(super) entry: i64,
    /// Rows from `first` up to `next` are new. To undo them, the journal needs only this range.
    pub(super) first: Instance,
    pub(super) next: Instance,
    pub(super) written_tables: BTreeSet<String>,
    /// The earlier journal entries whose state (done, undone or dropped) this change has updated.
    pub(super) restated: Vec<i64>,
    /// On a server, the role that makes the change.
    pub(super) role: Option<String>,
    pub(super) stale: Stale,
    pub(super) rules: WorkRules,
    /// The edited records, each with the kind of fact that was edited. None if the change is not the planner's own
    /// edit, such as an import or an undo.
    pub(super) edits: Option<BTreeSet<(Ref, &'static str)>>,
    /// For each id prefix, the highest number that has been used.
    pub(super) numbers: HashMap<String, u64>,
    pub(super) change_id: Fingerprint,
    /// None for an undo, which reverts the lineage together with the other rows, and for the merge of a Part 21 file.
    pub(super) tracker: Option<Tracker<'a>>,
    /// Whether the new rows come from a Part 21 file.
    pub(super) is_received: bool,
    /// The sender of that Part 21 file, if the file names one.
    pub(super) sender: Option<OwnerId>,
    /// For a server: the contents of the files that this change attaches, and the hashes of the contents that it
    /// deletes.
    pub(super) content_to_send: Vec<(ContentHash, Vec<u8>)>,
    pub(super) content_to_delete: Vec<ContentHash>,
}

impl<'a> Tx<'a> {
    pub fn db(&self) -> &'a Db {
        self.db
    }

    pub fn insert<E: Entity>(&mut self, entity: E) -> Result<Id<E>> {
        Ok(Id::new(self.insert_values(E::KIND, &entity.into_values())?.instance))
    }

    /// Gives an instance the subtype `E`, replacing any subtype that it had. `attributes` are those that the
    /// subtype adds.
    pub fn extend<E: Subtype>(&mut self, id: Id<E::Of>, attributes: E) -> Result<Id<E>> {
        self.set_subtype(id.into(), Some((E::KIND, attributes.into_values())))?;
        Ok(Id::new(id.instance()))
    }

    /// Updates the instance if `id` is given, and otherwise inserts a new instance.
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

    pub fn update_values(&mut self, of: Ref, values: &[Value]) -> Result<()> {
        check_bounds(of.kind, values)?;
        let before = self.db.values(of)?;
        if before == values {
            return Ok(());
        }
        // The update may move a fact to another record, so the old and the new values are both reported.
        self.track_write(of, &before)?;
        self.track_write(of, values)?;
        self.note_edit(of, &before)?;
        self.note_edit(of, values)?;
        let layout = EntityLayout::of(of.kind);
        let (old_cells, cells) = (layout.cells(&before), layout.cells(values));
        if cells != old_cells {
            self.remember(&layout.table, of.instance)?;
            self.stale.note(&layout.table, of.instance, &old_cells, RowChange::Removed);
            self.write_row(&layout.table, &layout.table.update, of.instance, cells)?;
        }
        for (index, table) in layout.sets() {
            let wanted: HashSet<Ref> = values[index].refs().collect();
            let mut kept = HashSet::new();
            for (row, member) in self.db.members(table, of.instance)? {
                match member.refs().find(|member| wanted.contains(member)) {
                    Some(member) => {
                        kept.insert(member);
                    }
                    None => self.delete_row(table, row)?,
                }
            }
            for member in values[index].refs().filter(|member| kept.insert(*member)) {
                insert_member(self, table, of.instance, member)?;
            }
        }
        self.drop_unowned(of.kind, &before)
    }

    pub fn set_subtype(&mut self, of: Ref, subtype: Option<(Kind, Vec<Value>)>) -> Result<()> {
        match (self.db.subtype(of)?, subtype) {
            (Some(subtype_row), Some((kind, values))) if subtype_row.kind == kind => {
                self.update_values(subtype_row, &values)
            }
            (old, new) => {
                old.map_or(Ok(()), |subtype_row| self.delete_part(subtype_row))?;
                new.map_or(Ok(()), |(kind, values)| self.insert_at(Ref { kind, ..of }, &values))
            }
        }
    }

    /// Whether this change made the instance.
    pub fn is_new(&self, target: impl Into<Ref>) -> bool {
        target.into().instance >= self.first
    }

    fn write_row(
        &mut self,
        table: &SqlTable,
        statement: &str,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        self.note_written(table);
        self.stale.note(table, row, &cells, RowChange::Written);
        let parameters = params_from_iter(cells.into_iter().chain([Cell::Integer(row.0)]));
        match self.db.sql.prepare_cached(statement)?.execute(parameters) {
            Err(rusqlite::Error::SqliteFailure(failure, _))
                if failure.extended_code == rusqlite::ffi::SQLITE_CONSTRAINT_FOREIGNKEY =>
            {
                Err(error!("something chosen here is no longer in the store")
                    .of_kind(ErrorKind::NotFound)
                    .hint(phrase!("someone may have deleted or undone it")))
            }
            result => Ok(result.map(drop)?),
        }
    }

    pub(super) fn delete_row(&mut self, table: &SqlTable, row: Instance) -> Result<()> {
        if let Some(cells) = self.db.cells(table, row)? {
            self.stale.note(table, row, &cells, RowChange::Removed);
            self.remember_cells(table, row, Some(cells))?;
            self.note_written(table);
            self.db.run(&table.delete, [row.0])?;
        }
        Ok(())
    }

    /// Does what `delete_row` does for each of `rows`, with far fewer statements. The rows must be older than this
    /// change. `visit` gets the cells of each row that exists.
    pub(super) fn delete_older_rows(
        &mut self,
        table: &SqlTable,
        rows: &[Instance],
        mut visit: impl FnMut(&[Cell]) -> Result<()>,
    ) -> Result<()> {
        const ROWS_AT_ONCE: usize = 4096;
        let chosen = "WHERE instance IN (SELECT value FROM json_each(?))";
        for rows in rows.chunks(ROWS_AT_ONCE) {
            let (listed, mut images) = (json_list(rows.iter().copied()), Vec::new());
            self.db.each_row(&format!("{} {chosen}", table.select), [&listed], |row| {
                let (cells, number) =
                    (cells_of(table, row)?, cells::instance(row, table.columns.len())?);
                visit(&cells)?;
                self.stale.note(table, number, &cells, RowChange::Removed);
                let image = image::write(table, cells)?;
                images.extend([
                    self.entry.into(),
                    table.name.clone().into(),
                    number.0.into(),
                    Cell::Text(image),
                ]);
                Ok(())
            })?;
            if !images.is_empty() {
                let columns = ["entry", "table_name", "instance", "image"];
                // If this change has already saved an image of a row, undo needs that earlier image, so it is kept.
                self.db.insert_rows("journal_row", &columns, &images, OnDuplicate::Skip)?;
                self.note_written(table);
                self.db.run(&format!("DELETE FROM {} {chosen}", table.name), [&listed])?;
            }
        }
        Ok(())
    }

    pub(super) fn note_written(&mut self, table: &SqlTable) {
        if !self.written_tables.contains(&table.name) {
            self.written_tables.insert(table.name.clone());
        }
    }
}

impl Db {
    pub(super) fn cells(&self, table: &SqlTable, row: Instance) -> Result<Option<Vec<Cell>>> {
        Ok(self.rows(&table.select_one, [row.0], |row| cells_of(table, row))?.pop())
    }
}

fn cells_of(table: &SqlTable, row: &rusqlite::Row) -> Result<Vec<Cell>> {
    (0..table.columns.len()).map(|at| Ok(row.get(at)?)).collect()
}

impl RowSink for Tx<'_> {
    fn insert_row(
        &mut self,
        table: &'static SqlTable,
        row: Instance,
        cells: Vec<Cell>,
    ) -> Result<()> {
        self.remember(table, row)?;
        self.write_row(table, &table.insert, row, cells)
    }

    fn next(&mut self) -> &mut Instance {
        &mut self.next
    }

    fn before_insert(&mut self, new: Ref, values: &[Value]) -> Result<()> {
        self.track_insert(new, values)?;
        self.note_edit(new, values)
    }

    fn before_member(&mut self, owner: Ref, member: Ref) -> Result<()> {
        self.track_member(owner, member)?;
        self.note_member_edit(owner, member)
    }
}
