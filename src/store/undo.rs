//! Undo and redo: reverts a journal entry.

use rusqlite::types::Value as Cell;
use rusqlite::{params, params_from_iter};

use super::insert::RowSink;
use super::journal::Direction;
use super::journal::IS_OWN;
use super::journal::JournalEntryKind;
use super::journal::Reverted;
use super::journal::summary_from;
use super::later_changes::LaterChanges;
use super::layout::{EntityLayout, SqlTable, all_tables};
use super::obstacles::Obstacles;
use super::{Db, Store, Tx, cells, image};
use super::{LARGE_CACHE, USUAL_CACHE};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;
use crate::model::arm::{ActivityMethod, Attachment, Kind};
use crate::model::entity::{Instance, Ref, Shape};
use crate::model::words::AD_HOC;
use crate::store::author::Author;

/// What an undo does with the lineage of the facts that it reverts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineageRows {
    Restored,
    Kept,
}

impl Store {
    /// Reverts the author's last change, or their last undo. `advance` is called for each row, with the approximate
    /// total number of rows, and may cancel the work by returning an error.
    pub fn revert(
        &mut self,
        author: Author,
        direction: Direction,
        advance: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Reverted> {
        let server = self.server().cloned();
        let turn = self.take_turn(server.as_deref())?;
        let (_rolls_back, mut tx) = self.db.begin(self.rules)?;
        tx.role = turn.as_ref().map(|turn| turn.role.clone());
        let (from, to) = match direction {
            Direction::Undo => ("done", "undone"),
            Direction::Redo => ("undone", "done"),
        };
        let kind = JournalEntryKind::Revert(direction);
        let select = format!(
            "SELECT entry, latest, summary, phrase FROM journal WHERE {IS_OWN} AND state = ?3 ORDER BY latest DESC LIMIT 1"
        );
        let found =
            tx.db.rows(&select, (author.who, &tx.role, from), |row| Ok(row.try_into()?))?.pop();
        let (change, latest, written, phrase): (i64, i64, _, _) =
            found.ok_or_else(|| match direction {
                Direction::Undo => error!("{who} has nothing to undo", who = author.who),
                Direction::Redo => error!("{who} has nothing to redo", who = author.who),
            })?;
        let summary = summary_from(written, phrase);
        let refusal = |reason: Error| {
            reason.within(match direction {
                Direction::Undo => tr!("cannot undo “{summary}”", summary),
                Direction::Redo => tr!("cannot redo “{summary}”", summary),
            })
        };

        let later = LaterChanges::since(tx.db, latest, author.who, tx.role.as_deref())?;
        let obstacles = Obstacles { later, direction };
        let take_back = || {
            tx.take_back(change, latest, &obstacles, advance)?;
            let erased_files = tx.remove_erased_files()?;
            let restate = "UPDATE journal SET state = ?, latest = ? WHERE entry = ?";
            tx.db.run(restate, params![to, tx.entry, change])?;
            tx.restated.push(change);
            let request = tx.record(author, kind, &summary)?;
            tx.commit(turn, &direction.describe(&summary)).map(|()| (request, erased_files))
        };
        let taken_back = take_back();
        self.db.set_cache(USUAL_CACHE)?;
        match taken_back {
            Ok((request, erased_files)) => Ok(Reverted { summary, request, erased_files }),
            Err(error) => Err(match error.kind {
                ErrorKind::NotFound => refusal(obstacles.dangling_reference(&self.db)?),
                ErrorKind::Refused | ErrorKind::Cancelled => refusal(error),
                _ => error,
            }),
        }
    }
}

/// An undo of more rows than this gets the large page cache.
const MANY_ROWS: u32 = 50_000;

impl Tx<'_> {
    /// Reverts `latest`, which is the entry that most recently made, undid or redid `change`.
    fn take_back(
        &mut self,
        change: i64,
        latest: i64,
        obstacles: &Obstacles,
        advance: &dyn Fn(usize) -> Result<()>,
    ) -> Result<()> {
        obstacles.refuse_for(LaterChanges::on_same_row)?;
        obstacles.refuse_for(LaterChanges::entry_that_depends)?;
        let keys_before =
            obstacles.later.as_ref().map(LaterChanges::own_keys).transpose()?.unwrap_or_default();

        self.db.sql.pragma_update(None, "defer_foreign_keys", true)?;
        (self.edits, self.tracker) = (None, None);
        let size = "SELECT next_instance - first_instance + (SELECT count(*) + count(image) FROM journal_row WHERE entry = ?1)
            FROM journal WHERE entry = ?1";
        let rows: u32 = self.db.sql.query_row(size, [latest], |row| row.get(0))?;
        if rows > MANY_ROWS {
            self.db.set_cache(LARGE_CACHE)?;
        }
        let advance = || advance(rows as usize);
        // Undoing the import of a partner's file must not undo the changes at the partner, so it is not a new change.
        let select = "SELECT is_received FROM journal WHERE entry = ?";
        let is_import = self.db.sql.query_row(select, [change], |row| row.get(0))?;
        match (is_import, self.db.is_sent(latest)?) {
            (false, true) => self.restore_as_change(latest, obstacles, &advance)?,
            _ => self.restore(latest, LineageRows::Restored, obstacles, &advance)?,
        }

        if let Some(breach) = self.new_breach()? {
            return Err(obstacles.broken_rule(&breach, self.rules)?);
        }
        obstacles.refuse_conflict(|later| later.entry_that_changed_basis(keys_before))
    }

    /// Deletes the restored attachments whose contents have been erased, and returns their names.
    fn remove_erased_files(&mut self) -> Result<Vec<String>> {
        let (table, mut names) = (&EntityLayout::of(Kind::Attachment).table, Vec::new());
        let select = "SELECT instance FROM journal_row JOIN attachment USING (instance) WHERE entry = ? AND table_name = 'attachment'";
        for id in self.db.rows(select, [self.entry], |row| cells::id::<Attachment>(row, 0))? {
            let file = self.db.get(id)?;
            if !self.db.has_content(&file.sha256)? {
                self.delete_row(table, id.instance())?;
                names.push(file.name);
            }
        }
        Ok(names)
    }

    /// Puts every row that `entry` touched back as it was before.
    pub(super) fn restore(
        &mut self,
        entry: i64,
        lineage: LineageRows,
        obstacles: &Obstacles,
        advance: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let (mut thinned, mut incidental, mut has_own_work) = (Vec::new(), Vec::new(), false);
        let is_kept = |kind| lineage == LineageRows::Kept && kind == Kind::SlotLineage;
        for &kind in Kind::ALL.iter().rev().filter(|&&kind| !is_kept(kind)) {
            let layout = EntityLayout::of(kind);
            for (set, table) in
                layout.sets().map(|(i, t)| (Some(i), t)).chain([(None, &layout.table)])
            {
                let shape = set.map(|index| kind.definition().attributes[index].shape);
                let mut to_delete = Vec::new();
                for (row, was_made) in self.touched(entry, table)? {
                    let found = Ref { kind, instance: row };
                    if was_made && set.is_none() && self.is_incidental(found)? {
                        incidental.push(found);
                    } else {
                        has_own_work |=
                            !matches!(kind, Kind::LocalEdit | Kind::KnownAs | Kind::SlotLineage);
                        to_delete.push(row);
                    }
                }
                self.delete_older_rows(table, &to_delete, |cells| {
                    if let Some(Shape::Set { may_be_empty: false, .. }) = shape
                        && let &[Cell::Integer(owner), ..] = cells
                    {
                        thinned.push((table, Ref { kind, instance: Instance(owner) }));
                    }
                    advance()
                })?;
            }
        }
        for found in incidental {
            if !has_own_work || self.db.users(found.whole(), 1)?.is_empty() {
                self.delete_row(&EntityLayout::of(found.kind).table, found.instance)?;
            }
        }
        for table in all_tables() {
            self.reinsert(entry, table, obstacles, advance)?;
        }
        if self.db.has_any(Kind::SentFile)? {
            self.drop_lineage_of_what_is_gone()?;
        }
        for (table, owner) in thinned {
            if self.db.exists(owner)? && !self.has_members(table, owner.instance)? {
                return Err(error!("someone else has since changed what it assigned"));
            }
        }
        Ok(())
    }

    /// The rows of a table that an entry touched, each with whether the entry created the row.
    pub(super) fn touched(&self, entry: i64, table: &SqlTable) -> Result<Vec<(Instance, bool)>> {
        let select = format!(
            "SELECT t.instance, TRUE FROM journal j, {} t
             WHERE j.entry = ?1 AND t.instance >= first_instance AND t.instance < next_instance
             UNION SELECT instance, image IS NULL FROM journal_row WHERE entry = ?1 AND table_name = ?2",
            table.name
        );
        self.db.rows(&select, params![entry, table.name], |row| {
            Ok((Instance(row.get(0)?), row.get(1)?))
        })
    }

    /// Whether this is a shared record that is created automatically on first use, such as the unit "hour" or a
    /// priority. Other users of the record do not depend on the change that created it, so an undo keeps the record if
    /// it is still in use.
    fn is_incidental(&self, found: Ref) -> Result<bool> {
        Ok(match found.to::<ActivityMethod>() {
            Some(method) => self.db.exists(method)? && self.db.get(method)?.name == AD_HOC,
            None => matches!(found.kind.whole(), Kind::Organization | Kind::Class | Kind::Unit),
        })
    }

    fn reinsert(
        &mut self,
        entry: i64,
        table: &'static SqlTable,
        obstacles: &Obstacles,
        advance: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let mut select = self.db.sql.prepare_cached(
            "SELECT instance, image FROM journal_row WHERE entry = ? AND table_name = ? AND image NOT NULL",
        )?;
        let mut rows = select.query(params![entry, table.name])?;
        while let Some(row) = rows.next()? {
            advance()?;
            let (instance, image): (i64, String) = row.try_into()?;
            // The old row can still exist only if it is lineage that this undo keeps.
            if table.entity != Some(Kind::SlotLineage)
                || self.db.cells(table, Instance(instance))?.is_none()
            {
                let inserted =
                    self.insert_row(table, Instance(instance), image::read(table, &image)?);
                if let Err(error) = inserted {
                    let other =
                        self.db.row_with_same_key(table, image::read(table, &image)?, instance)?;
                    obstacles.refuse_conflict(|later| later.entry_that_wrote(other))?;
                    return Err(error);
                }
            }
        }
        Ok(())
    }
}

impl Db {
    /// Finds the existing row that has the same unique key as a row that could not be inserted.
    fn row_with_same_key(&self, table: &SqlTable, row: Vec<Cell>, number: i64) -> Result<Instance> {
        let insert = format!(
            "{} ON CONFLICT DO UPDATE SET instance = instance RETURNING instance",
            table.insert
        );
        let row = params_from_iter(row.into_iter().chain([number.into()]));
        self.sql.query_row_and_then(&insert, row, |row| cells::instance(row, 0))
    }
}
