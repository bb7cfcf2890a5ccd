//! The journal: every change is one transaction and one entry, which is also how it is undone.
//!
//! An entry holds the range of row numbers it made and, for each older row it touched, that row as it
//! was. Reverting an entry is itself an entry, so redo is the undo of an undo and nothing is rewritten.

use std::collections::{BTreeSet, HashMap};

use rusqlite::types::Value as Cell;
use rusqlite::{ErrorCode, Transaction, TransactionBehavior, params};
use serde_json::{Map, Value as Json};

use super::layout::{Layout, Table, all_tables};
use super::summary::Stale;
use super::{Db, Store, Tx};
use crate::error::{Error, Result, error};
use crate::model::arm::{Kind, WorkRequest};
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Instance, Ref, Shape};

#[derive(Clone, Copy)]
pub struct Author<'a> {
    pub who: &'a str,
    pub at: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    Change,
    Revert(Direction),
}

impl EntryKind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Change => "change",
            Self::Revert(Direction::Undo) => "undo",
            Self::Revert(Direction::Redo) => "redo",
        }
    }
}

pub struct Entry {
    pub number: i64,
    pub who: String,
    pub at: Time,
    pub kind: EntryKind,
    /// For an undo or a redo, that of the change it reverted.
    pub summary: String,
}

impl Direction {
    pub fn describe(self, summary: &str) -> String {
        format!("{}: {summary}", if self == Self::Undo { "Undone" } else { "Redone" })
    }
}

impl Entry {
    /// Its number, time, author and text, for a listing.
    pub fn cells(&self) -> Vec<String> {
        let text = match self.kind {
            EntryKind::Change => self.summary.clone(),
            EntryKind::Revert(direction) => direction.describe(&self.summary),
        };
        vec![self.number.to_string(), Moment::Time(self.at).to_the_minute(), self.who.clone(), text]
    }
}

pub struct Reverted {
    pub summary: String,
    /// A request that it touched, to bring into view.
    pub request: Option<Id<WorkRequest>>,
}

impl Store {
    /// Makes one change: all of it or, if `work` fails, none. `work` returns its result and what the
    /// journal is to say. The flag returned tells whether anything was written.
    pub fn change<T>(
        &mut self,
        author: Author,
        work: impl FnOnce(&mut Tx) -> Result<(T, String)>,
    ) -> Result<(T, bool)> {
        let (transaction, mut tx) = self.begin()?;
        let (result, summary) = work(&mut tx)?;
        let has_written = tx.has_written;
        if has_written {
            tx.run(
                "UPDATE journal SET state = 'dropped' WHERE who = ? AND state = 'undone'",
                [author.who],
            )?;
            tx.record(author, EntryKind::Change, &summary)?;
            transaction.commit()?;
        }
        Ok((result, has_written))
    }

    /// Runs a change and rolls it back.
    pub fn preview<T>(&mut self, work: impl FnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        let (_rolls_back, mut tx) = self.begin()?;
        work(&mut tx)
    }

    /// Takes back the author's last change, or their last undo.
    pub fn revert(&mut self, author: Author, direction: Direction) -> Result<Reverted> {
        let (_rolls_back, mut tx) = self.begin()?;
        let (from, to) = match direction {
            Direction::Undo => ("done", "undone"),
            Direction::Redo => ("undone", "done"),
        };
        let kind = EntryKind::Revert(direction);
        let select = "SELECT entry, latest, summary FROM journal WHERE who = ? AND state = ?
                      ORDER BY latest DESC LIMIT 1";
        let found = tx.rows(select, [author.who, from], |row| Ok(row.try_into()?))?.pop();
        let (change, latest, summary): (i64, i64, String) =
            found.ok_or_else(|| error!("{} has nothing to {}", author.who, kind.word()))?;
        let refusal = |reason: Error| reason.within(format!("cannot {} “{summary}”", kind.word()));

        if let Some(later) = tx.later_change(latest, author.who)? {
            return Err(refusal(depends(&later)));
        }
        tx.sql.pragma_update(None, "defer_foreign_keys", true)?;
        tx.edits = None;
        tx.restore(latest).map_err(refusal)?;
        tx.run(
            "UPDATE journal SET state = ?, latest = ? WHERE entry = ?",
            params![to, tx.entry, change],
        )?;
        let request = tx.record(author, kind, &summary)?;
        // A failed COMMIT leaves the transaction open, so the row at fault can still be found.
        match tx.sql.execute_batch("COMMIT") {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::ConstraintViolation) => {
                Err(refusal(tx.explain_dangling_reference()?))
            }
            result => Ok(result.map(|()| Reverted { summary, request })?),
        }
    }

    fn begin(&self) -> Result<(Transaction<'_>, Tx<'_>)> {
        let transaction = Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate)?;
        let (entry, next) = (self.last_entry()? + 1, self.next_instance()?);
        let tx = Tx {
            db: self,
            entry,
            first: next,
            next,
            has_written: false,
            edits: Some(BTreeSet::new()),
            stale: Stale::default(),
            numbers: HashMap::new(),
        };
        Ok((transaction, tx))
    }
}

impl Db {
    /// The number of the latest entry, which moves on with every change by anyone.
    pub fn last_entry(&self) -> Result<i64> {
        Ok(self
            .rows("SELECT max(entry) FROM journal", [], |row| Ok(row.get(0)?))?
            .pop()
            .flatten()
            .unwrap_or(0))
    }

    /// No instance has ever had this number, or a higher one.
    pub fn next_instance(&self) -> Result<Instance> {
        let select = "SELECT next_instance FROM journal ORDER BY entry DESC LIMIT 1";
        Ok(Instance(self.rows(select, [], |row| Ok(row.get(0)?))?.pop().unwrap_or(1)))
    }

    /// The latest entries, newest first.
    pub fn journal(&self, limit: Option<usize>) -> Result<Vec<Entry>> {
        self.entries("TRUE ORDER BY entry DESC LIMIT ?1", [super::search::sql_limit(limit)])
    }

    fn entries(&self, condition: &str, parameters: impl rusqlite::Params) -> Result<Vec<Entry>> {
        let select = format!("SELECT entry, who, at, kind, summary FROM journal WHERE {condition}");
        self.rows(&select, parameters, |row| {
            let (number, who, at, kind, summary): (_, _, String, String, _) = row.try_into()?;
            let at =
                at.parse().map_err(|_| error!("the journal is damaged: “{at}” is not a time"))?;
            let reverts = [Direction::Undo, Direction::Redo].map(EntryKind::Revert);
            let kind = reverts.into_iter().find(|k| k.word() == kind).unwrap_or(EntryKind::Change);
            Ok(Entry { number, who, at, kind, summary })
        })
    }

    /// A change by someone else that stands, came after `entry`, and touched a row of it.
    fn later_change(&self, entry: i64, who: &str) -> Result<Option<Entry>> {
        let condition = "state = 'done' AND latest > ?1 AND who <> ?2 AND EXISTS (
            SELECT 1 FROM journal_row theirs, journal mine
            WHERE theirs.entry = journal.latest AND mine.entry = ?1
              AND (theirs.instance >= mine.first_instance AND theirs.instance < mine.next_instance
                   OR theirs.instance IN (SELECT instance FROM journal_row WHERE entry = ?1)))
            LIMIT 1";
        Ok(self.entries(condition, params![entry, who])?.pop())
    }
}

fn depends(later: &Entry) -> Error {
    error!("“{}”, by {}, depends on it", later.summary, later.who)
}

impl Tx<'_> {
    /// Keeps a row as it is now, or the fact that there is none, before this change first touches it.
    pub(super) fn remember(&mut self, table: &Table, row: Instance) -> Result<()> {
        if row < self.first {
            let image = self.cells(table, row)?.map(|cells| image(table, cells));
            let insert = "INSERT OR IGNORE INTO journal_row VALUES (?, ?, ?, ?)";
            self.run(insert, params![self.entry, table.name, row.0, image])?;
        }
        Ok(())
    }

    /// Brings the derived tables up to date and writes the entry. Returns a request that was touched.
    fn record(
        &mut self,
        author: Author,
        kind: EntryKind,
        summary: &str,
    ) -> Result<Option<Id<WorkRequest>>> {
        self.save_edits()?;
        self.save_numbers()?;
        let request = std::mem::take(&mut self.stale).refresh(self)?;
        let (state, latest) = (kind == EntryKind::Change).then_some(("done", self.entry)).unzip();
        let at = Moment::Time(author.at).to_string();
        self.run(
            "INSERT INTO journal (entry, who, at, kind, summary, first_instance, next_instance, state, latest)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![self.entry, author.who, at, kind.word(), summary, self.first.0, self.next.0, state, latest],
        )?;
        Ok(request)
    }

    /// Puts every row that `entry` touched back as it was before.
    fn restore(&mut self, entry: i64) -> Result<()> {
        let mut thinned = Vec::new();
        for &kind in Kind::ALL.iter().rev() {
            let layout = Layout::of(kind);
            for (set, table) in
                layout.sets().map(|(i, t)| (Some(i), t)).chain([(None, &layout.table)])
            {
                let select = format!(
                    "SELECT t.instance FROM journal j, {} t
                     WHERE entry = ?1 AND t.instance >= first_instance AND t.instance < next_instance
                     UNION SELECT instance FROM journal_row WHERE entry = ?1 AND table_name = ?2",
                    table.name
                );
                let rows = self
                    .rows(&select, params![entry, table.name], |row| Ok(Instance(row.get(0)?)))?;
                let shape = set.map(|index| kind.definition().attributes[index].shape);
                for row in rows {
                    if let Some(Shape::Set { may_be_empty: false, .. }) = shape
                        && let Some(&[Cell::Integer(owner), ..]) =
                            self.cells(table, row)?.as_deref()
                    {
                        thinned.push((table, Ref { kind, instance: Instance(owner) }));
                    }
                    self.delete_row(table, row)?;
                }
            }
        }
        for table in all_tables() {
            self.reinsert(entry, table)?;
        }
        for (table, owner) in thinned {
            if self.exists(owner)? && !self.has_members(table, owner.instance)? {
                return Err(error!("someone else has since changed what it assigned"));
            }
        }
        Ok(())
    }

    fn reinsert(&mut self, entry: i64, table: &Table) -> Result<()> {
        let mut select = self.db.sql.prepare_cached(
            "SELECT instance, image FROM journal_row WHERE entry = ? AND table_name = ? AND image NOT NULL",
        )?;
        let mut rows = select.query(params![entry, table.name])?;
        while let Some(row) = rows.next()? {
            let (instance, image): (i64, String) = row.try_into()?;
            self.insert_row(table, Instance(instance), cells(table, &image)?)?;
        }
        Ok(())
    }

    fn explain_dangling_reference(&self) -> Result<Error> {
        let select = "SELECT rowid FROM pragma_foreign_key_check LIMIT 1";
        let row: Option<i64> = self.rows(select, [], |row| Ok(row.get(0)?))?.pop();
        let condition = "?1 >= first_instance AND ?1 < next_instance
            OR EXISTS (SELECT 1 FROM journal_row r WHERE r.entry = journal.entry AND r.instance = ?1)
            ORDER BY entry DESC LIMIT 1";
        Ok(match self.entries(condition, [row])?.pop() {
            Some(later) if later.number != self.entry => depends(&later),
            _ => error!("someone else has since deleted something it needs"),
        })
    }
}

/// A row as JSON. Columns go by name, so an image outlives a migration that adds one.
fn image(table: &Table, cells: Vec<Cell>) -> String {
    let filled = table.columns.iter().zip(cells).filter_map(|(column, cell)| {
        let value = match cell {
            Cell::Integer(number) => Json::from(number),
            Cell::Real(number) => Json::from(number),
            Cell::Text(text) => Json::from(text),
            Cell::Null | Cell::Blob(_) => return None,
        };
        Some((column.name.clone(), value))
    });
    Json::Object(filled.collect()).to_string()
}

fn cells(table: &Table, image: &str) -> Result<Vec<Cell>> {
    let mut image: Map<String, Json> =
        serde_json::from_str(image).map_err(|cause| error!("the journal is damaged: {cause}"))?;
    let cell = |name: &str| match image.remove(name) {
        Some(Json::String(text)) => Cell::Text(text),
        Some(Json::Number(n)) => n.as_i64().map_or_else(|| n.as_f64().into(), Cell::Integer),
        _ => Cell::Null,
    };
    Ok(table.columns.iter().map(|column| column.name.as_str()).map(cell).collect())
}
