//! Taking a journal entry back.

use rusqlite::params;
use rusqlite::types::Value as Cell;

use super::insert::RowSink;
use super::journal::{Author, Direction, EntryKind, IS_OWN, JournalEntry, Reverted, summary_from};
use super::layout::{EntityLayout, SqlTable, all_tables};
use super::{Db, Store, Tx, image};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;
use crate::model::arm::{ActivityMethod, Kind, MovementKind};
use crate::model::entity::{Instance, Ref, Shape};
use crate::model::words::AD_HOC;

/// What an undo does with the lineage of the facts that it takes back.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineageRows {
    Restored,
    Kept,
}

impl Store {
    /// Takes back the author's last change, or their last undo. `advance` is called at each row with
    /// about how many there are, and may end the work with an error.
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
        let kind = EntryKind::Revert(direction);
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

        if let Some(later) = tx.db.later_change(latest, author.who, tx.role.as_deref())? {
            return Err(refusal(depends(&later)));
        }
        // The entry's movements are in the ledger either before it is taken back, or after.
        let refuse_later_movement = |tx: &Tx| {
            let Some(later) = tx.db.later_movement(latest, author.who, tx.role.as_deref())? else {
                return Ok(());
            };
            Err(refusal(depends(&later)).hint(tr!("correct the ledger in the storeroom instead")))
        };
        refuse_later_movement(&tx)?;
        tx.db.sql.pragma_update(None, "defer_foreign_keys", true)?;
        (tx.edits, tx.tracker) = (None, None);
        let size = "SELECT next_instance - first_instance + (SELECT count(*) + count(image) FROM journal_row WHERE entry = ?1)
                    FROM journal WHERE entry = ?1";
        let rows: u32 = tx.db.sql.query_row(size, [latest], |row| row.get(0))?;
        let advance = || advance(rows as usize);
        // What a partner's file has brought is not taken back from the partner.
        let is_import = tx.db.sql.query_row(
            "SELECT is_received FROM journal WHERE entry = ?",
            [change],
            |row| row.get(0),
        )?;
        match (is_import, tx.db.is_sent(latest)?) {
            (false, true) => tx.restore_as_change(latest, &advance),
            _ => tx.restore(latest, LineageRows::Restored, &advance),
        }
        .map_err(refusal)?;
        refuse_later_movement(&tx)?;
        tx.db.run(
            "UPDATE journal SET state = ?, latest = ? WHERE entry = ?",
            params![to, tx.entry, change],
        )?;
        tx.restated.push(change);
        let request = tx.record(author, kind, &summary)?;
        match tx.commit(turn, &direction.describe(&summary)) {
            Err(error) if error.kind == ErrorKind::NotFound => {
                Err(refusal(tx.explain_dangling_reference()?))
            }
            result => result.map(|()| Reverted { summary, request }),
        }
    }
}

impl Db {
    /// A change by someone else that stands, came after `entry`, and touched a row of it.
    fn later_change(
        &self,
        entry: i64,
        who: &str,
        role: Option<&str>,
    ) -> Result<Option<JournalEntry>> {
        let condition = format!(
            "state = 'done' AND latest > ?3 AND NOT {IS_OWN} AND EXISTS (
            SELECT 1 FROM journal_row theirs, journal mine
            WHERE theirs.entry = journal.latest AND mine.entry = ?3
              AND (theirs.instance >= mine.first_instance AND theirs.instance < mine.next_instance
                   OR theirs.instance IN (SELECT instance FROM journal_row WHERE entry = ?3)))
            LIMIT 1"
        );
        Ok(self.entries(&condition, params![who, role, entry])?.pop())
    }

    /// A change by someone else that stands, came after `entry`, and was worked out from one of its movements.
    /// An issue has its price from the receipts before it, and a count has its difference from the balance.
    fn later_movement(
        &self,
        entry: i64,
        who: &str,
        role: Option<&str>,
    ) -> Result<Option<JournalEntry>> {
        let moved_parts = "SELECT part FROM stock_movement WHERE instance IN (
            SELECT m.instance FROM journal mine, stock_movement m
            WHERE mine.entry = ?3 AND m.instance >= mine.first_instance AND m.instance < mine.next_instance
            UNION SELECT instance FROM journal_row WHERE entry = ?3 AND table_name = 'stock_movement')";
        let [receipt, issue, count] =
            [MovementKind::Receipt, MovementKind::Issue, MovementKind::Count]
                .map(MovementKind::word);
        let condition = format!(
            "state = 'done' AND latest > ?3 AND NOT {IS_OWN} AND EXISTS (
            SELECT 1 FROM stock_movement theirs
            WHERE theirs.instance >= journal.first_instance AND theirs.instance < journal.next_instance
              AND (theirs.kind = '{count}' AND theirs.part IN ({moved_parts})
                   OR theirs.kind = '{issue}' AND theirs.part IN ({moved_parts} AND kind = '{receipt}')))
            LIMIT 1"
        );
        Ok(self.entries(&condition, params![who, role, entry])?.pop())
    }
}

fn depends(later: &JournalEntry) -> Error {
    error!("“{summary}”, by {who}, depends on it", summary = later.summary, who = later.author())
}

impl Tx<'_> {
    /// Puts every row that `entry` touched back as it was before.
    pub(super) fn restore(
        &mut self,
        entry: i64,
        lineage: LineageRows,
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
                for (row, was_made) in self.touched(entry, table)? {
                    advance()?;
                    if let Some(Shape::Set { may_be_empty: false, .. }) = shape
                        && let Some(&[Cell::Integer(owner), ..]) =
                            self.db.cells(table, row)?.as_deref()
                    {
                        thinned.push((table, Ref { kind, instance: Instance(owner) }));
                    }
                    let found = Ref { kind, instance: row };
                    if was_made && set.is_none() && self.is_incidental(found)? {
                        incidental.push(found);
                    } else {
                        has_own_work |=
                            !matches!(kind, Kind::LocalEdit | Kind::KnownAs | Kind::SlotLineage);
                        self.delete_row(table, row)?;
                    }
                }
            }
        }
        for found in incidental {
            if !has_own_work || self.db.users(found.whole(), 1)?.is_empty() {
                self.delete_row(&EntityLayout::of(found.kind).table, found.instance)?;
            }
        }
        for table in all_tables() {
            self.reinsert(entry, table, advance)?;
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

    /// The rows of a table that an entry touched, each with whether it made that row.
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

    /// Whether it is the kind of thing that is made for whoever first needs it, such as the hour or a
    /// priority. Others who use it do not depend on that first change, so its undo leaves it to them.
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
        advance: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let mut select = self.db.sql.prepare_cached(
            "SELECT instance, image FROM journal_row WHERE entry = ? AND table_name = ? AND image NOT NULL",
        )?;
        let mut rows = select.query(params![entry, table.name])?;
        while let Some(row) = rows.next()? {
            advance()?;
            let (instance, image): (i64, String) = row.try_into()?;
            // Only lineage that is kept can still be there.
            if table.entity != Some(Kind::SlotLineage)
                || self.db.cells(table, Instance(instance))?.is_none()
            {
                self.insert_row(table, Instance(instance), image::read(table, &image)?)?;
            }
        }
        Ok(())
    }

    fn explain_dangling_reference(&self) -> Result<Error> {
        let select = "SELECT rowid FROM pragma_foreign_key_check LIMIT 1";
        let row: Option<i64> = self.db.rows(select, [], |row| Ok(row.get(0)?))?.pop();
        let condition = "?1 >= first_instance AND ?1 < next_instance
            OR EXISTS (SELECT 1 FROM journal_row r WHERE r.entry = journal.entry AND r.instance = ?1)
            ORDER BY entry DESC LIMIT 1";
        Ok(match self.db.entries(condition, [row])?.pop() {
            Some(later) if later.number != self.entry => depends(&later),
            _ => error!("someone else has since deleted something it needs"),
        })
    }
}
