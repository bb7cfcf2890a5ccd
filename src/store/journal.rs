//! The journal: every change is one transaction and one entry, which is also how it is undone.
//!
//! An entry holds the range of row numbers that it created and, for each older row that it touched, an image of the row
//! before the change. Reverting an entry adds a new entry, so a redo is the undo of an undo, and history is never
//! rewritten.

use std::collections::{BTreeSet, HashMap};

use rusqlite::{ErrorCode, Transaction, TransactionBehavior, params};

use super::derived::stale::Stale;
use super::file::format::MIGRATIONS;
use super::identity::random_fingerprint;
use super::layout::SqlTable;
use super::server::ServerWriteLock;
use super::tracker::Tracker;
use super::{Db, Store, Tx, USUAL_CACHE, WorkRules, image, sql_limit};
use crate::disk::published;
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::WorkRequest;
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Instance};
use crate::model::text::few;
use crate::store::author::Author;
use rusqlite::types::Value as Cell;

/// An SQL condition: the entry's author is ?1. On a server the entry's role must also be ?2, whatever name was given.
pub(super) const IS_OWN: &str = "(who = ?1 AND coalesce(role = ?2, TRUE))";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JournalEntryKind {
    Change,
    Revert(Direction),
}

impl JournalEntryKind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Change => "change",
            Self::Revert(Direction::Undo) => "undo",
            Self::Revert(Direction::Redo) => "redo",
        }
    }
}

pub struct JournalEntry {
    pub number: i64,
    pub who: String,
    /// The database role that made the entry, as recorded by the server.
    pub role: Option<String>,
    pub at: Time,
    pub kind: JournalEntryKind,
    /// What the change did. For an undo or a redo, this is the summary of the change that was reverted.
    pub summary: Phrase,
}

impl Direction {
    pub fn describe(self, summary: &Phrase) -> Phrase {
        match self {
            Self::Undo => phrase!("Undone: {summary}", summary),
            Self::Redo => phrase!("Redone: {summary}", summary),
        }
    }
}

/// The summary of an entry: its translatable phrase or, if the phrase is missing or unreadable, its stored text.
pub(super) fn summary_from(written: String, phrase: Option<String>) -> Phrase {
    phrase.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or(Phrase::Text(written))
}

impl JournalEntry {
    /// The entry's number, time, author and text, as one row of a listing.
    pub fn cells(&self) -> Vec<String> {
        let text = match self.kind {
            JournalEntryKind::Change => self.summary.clone(),
            JournalEntryKind::Revert(direction) => direction.describe(&self.summary),
        };
        vec![
            self.number.to_string(),
            Moment::Time(self.at).to_the_minute(),
            self.author(),
            text.to_string(),
        ]
    }

    /// The author's name, followed by the role if the role differs from the name.
    pub(super) fn author(&self) -> String {
        match self.role.as_ref().filter(|role| **role != self.who) {
            Some(role) => tr!("{who} (role {role})", who = self.who, role),
            None => self.who.clone(),
        }
    }
}

pub struct Reverted {
    pub summary: Phrase,
    /// A request that the undo or redo touched, for the desk to show.
    pub request: Option<Id<WorkRequest>>,
    /// The names of the attachments that were not restored, because their contents have been erased.
    pub erased_files: Vec<String>,
}

impl Reverted {
    pub fn warning(&self) -> Option<String> {
        (!self.erased_files.is_empty()).then(|| {
            tr!(
                "these files were erased, so they cannot be restored: {names}",
                names = few(&self.erased_files)
            )
        })
    }
}

impl Store {
    /// Makes one change: all of it or, if `work` fails, none of it. `work` returns its result and the summary for the
    /// journal. Returns that result, and whether anything was written.
    pub fn change<T>(
        &mut self,
        author: Author,
        work: impl FnOnce(&mut Tx) -> Result<(T, Phrase)>,
    ) -> Result<(T, bool)> {
        let server = self.server().cloned();
        let turn = self.take_turn(server.as_deref())?;
        let (_rolls_back, mut tx) = self.db.begin(self.rules)?;
        tx.role = turn.as_ref().map(|turn| turn.role.clone());
        let (result, summary) = work(&mut tx)?;
        let has_written = !tx.written_tables.is_empty();
        if has_written {
            tx.check_rules()?;
            let drop_undone = format!(
                "UPDATE journal SET state = 'dropped' WHERE {IS_OWN} AND state = 'undone' RETURNING entry"
            );
            tx.restated =
                tx.db.rows(&drop_undone, (author.who, &tx.role), |row| Ok(row.get(0)?))?;
            tx.free_content_of(&tx.restated.clone())?;
            tx.record(author, JournalEntryKind::Change, &summary)?;
            tx.commit(turn, &summary)?;
            self.db.set_cache(USUAL_CACHE)?;
        }
        Ok((result, has_written))
    }

    /// Makes a change that cannot be undone. Other changes can still be undone and redone as before.
    pub fn change_without_undo(
        &mut self,
        author: Author,
        summary: &Phrase,
        work: impl FnOnce(&mut Tx) -> Result<()>,
    ) -> Result<()> {
        let server = self.server().cloned();
        let turn = self.take_turn(server.as_deref())?;
        let (_rolls_back, mut tx) = self.db.begin(self.rules)?;
        tx.role = turn.as_ref().map(|turn| turn.role.clone());
        work(&mut tx)?;
        tx.check_rules()?;
        tx.record_without_undo(author, summary)?;
        tx.commit(turn, summary)
    }

    /// Runs a change and rolls it back.
    pub fn preview<T>(&mut self, work: impl FnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        let (_rolls_back, mut tx) = self.db.begin(self.rules)?;
        let result = work(&mut tx)?;
        tx.check_rules().map(|()| result)
    }
}

impl Db {
    pub(super) fn begin(&self, rules: WorkRules) -> Result<(Transaction<'_>, Tx<'_>)> {
        if let Some(failure) = self.open_files.as_ref().and_then(|it| it.write_failure.clone()) {
            return Err(failure);
        }
        self.confirm_in_place()?;
        let transaction = Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate)?;
        // A newer release may have migrated the store since this one opened it.
        self.format_version(MIGRATIONS)?;
        let (entry, next) = (self.last_entry()? + 1, self.next_instance()?);
        let tx = Tx {
            db: self,
            entry,
            first: next,
            next,
            written_tables: BTreeSet::new(),
            restated: Vec::new(),
            role: None,
            edits: Some(BTreeSet::new()),
            stale: Stale::new(next),
            rules,
            numbers: HashMap::new(),
            change_id: random_fingerprint(),
            tracker: Some(Tracker::new(self)),
            is_received: false,
            sender: None,
            content_to_send: Vec::new(),
            content_to_delete: Vec::new(),
        };
        Ok((transaction, tx))
    }

    /// Runs `work` while holding the write lock, so that others must wait to save. A read-only user takes no lock.
    pub fn while_no_one_saves<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let lock = || Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate);
        let _ends_when_dropped = self.is_writable().then(lock).transpose()?;
        work()
    }

    /// Commits. The change counts as saved only if the store's files are still in place afterwards.
    pub(super) fn commit(&self, transaction: Transaction) -> Result<()> {
        transaction.commit()?;
        self.confirm_in_place()
    }

    /// The number of the latest journal entry. It increases with every change by any user.
    pub fn last_entry(&self) -> Result<i64> {
        Ok(self
            .rows("SELECT max(entry) FROM journal", [], |row| Ok(row.get(0)?))?
            .pop()
            .flatten()
            .unwrap_or(0))
    }

    /// The next unused instance number. No instance has ever had this number or a higher one.
    pub fn next_instance(&self) -> Result<Instance> {
        let select = "SELECT next_instance FROM journal ORDER BY entry DESC LIMIT 1";
        Ok(Instance(self.rows(select, [], |row| Ok(row.get(0)?))?.pop().unwrap_or(1)))
    }

    /// The latest entries, newest first.
    pub fn journal(&self, limit: Option<usize>) -> Result<Vec<JournalEntry>> {
        self.entries("TRUE ORDER BY entry DESC LIMIT ?1", [sql_limit(limit)])
    }

    pub(super) fn entries(
        &self,
        condition: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<Vec<JournalEntry>> {
        let select = format!(
            "SELECT entry, who, at, kind, summary, phrase, role FROM journal WHERE {condition}"
        );
        self.rows(&select, parameters, |row| {
            let (number, who, at, kind, written, phrase, role): (_, _, String, String, _, _, _) =
                row.try_into()?;
            let at = at
                .parse()
                .map_err(|_| error!("the journal is damaged: “{at}” is not a time", at))?;
            let reverts = [Direction::Undo, Direction::Redo].map(JournalEntryKind::Revert);
            let kind =
                reverts.into_iter().find(|k| k.word() == kind).unwrap_or(JournalEntryKind::Change);
            Ok(JournalEntry { number, who, role, at, kind, summary: summary_from(written, phrase) })
        })
    }
}

impl Tx<'_> {
    /// The summary of the first change by `who` after `entry` that is still in effect, if there is one.
    pub fn own_change_after(&self, entry: i64, who: &str) -> Result<Option<Phrase>> {
        let condition =
            format!("entry > ?3 AND state = 'done' AND {IS_OWN} ORDER BY entry LIMIT 1");
        let found = self.db.entries(&condition, params![who, self.role, entry])?.pop();
        Ok(found.map(|change| change.summary))
    }

    /// Commits a change whose journal entry has been written. With a `turn`, commits on the server first. If a row
    /// refers to a deleted row, fails with `NotFound` and leaves the transaction open.
    pub(super) fn commit(&self, turn: Option<ServerWriteLock>, summary: &Phrase) -> Result<()> {
        if let Some(turn) = turn {
            turn.commit(self, summary)?;
            // The server has saved the change. If the cache fails to commit, it will fetch the change from the server
            // later.
            let _ = self.db.sql.execute_batch("COMMIT");
            return Ok(());
        }
        // Check under the write lock, because `publish` holds that lock until it has marked the file as published.
        if let Some(open_files) = &self.db.open_files {
            published::refuse_change(open_files.files.main())?;
        }
        match self.db.sql.execute_batch("COMMIT") {
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::ConstraintViolation) => {
                Err(Error::from(error).of_kind(ErrorKind::NotFound))
            }
            Err(error) => Err(error.into()),
            Ok(()) => self.db.confirm_in_place(),
        }
    }

    /// Saves an image of an older row, or the fact that the row does not exist, before this change first touches it.
    pub(super) fn remember(&mut self, table: &SqlTable, row: Instance) -> Result<()> {
        if row < self.first {
            self.remember_cells(table, row, self.db.cells(table, row)?)?;
        }
        Ok(())
    }

    /// Like `remember`, for a caller that has read the row. `cells` is None if the row does not exist.
    pub(super) fn remember_cells(
        &mut self,
        table: &SqlTable,
        row: Instance,
        cells: Option<Vec<Cell>>,
    ) -> Result<()> {
        if row < self.first {
            let image = cells.map(|cells| image::write(table, cells)).transpose()?;
            let insert = "INSERT OR IGNORE INTO journal_row VALUES (?, ?, ?, ?)";
            self.db.run(insert, params![self.entry, table.name, row.0, image])?;
        }
        Ok(())
    }

    /// Updates the derived tables now, for a change that needs to read its own writes from those tables.
    pub fn derive_now(&mut self) -> Result<()> {
        let stale = std::mem::replace(&mut self.stale, Stale::new(self.next));
        stale.refresh(self.db, self.rules).map(drop)
    }

    /// Writes a journal entry that cannot be undone.
    pub(super) fn record_without_undo(&mut self, author: Author, summary: &Phrase) -> Result<()> {
        self.record(author, JournalEntryKind::Change, summary)?;
        self.db.run("UPDATE journal SET state = 'dropped' WHERE entry = ?", [self.entry]).map(drop)
    }

    /// Brings the derived tables up to date and writes the entry. Returns a request that was touched.
    pub(super) fn record(
        &mut self,
        author: Author,
        kind: JournalEntryKind,
        summary: &Phrase,
    ) -> Result<Option<Id<WorkRequest>>> {
        self.save_edits()?;
        self.save_tracked()?;
        self.save_numbers()?;
        let request = std::mem::replace(&mut self.stale, Stale::new(self.next))
            .refresh(self.db, self.rules)?;
        // Only a change has a state. An undo or a redo updates the state of the change that it reverts.
        let (state, latest) = match kind {
            JournalEntryKind::Change => (Some("done"), Some(self.entry)),
            JournalEntryKind::Revert(_) => (None, None),
        };
        let at = Moment::Time(author.at).to_string();
        self.db.run(
            "INSERT INTO journal (entry, who, at, kind, summary, first_instance, next_instance, state, latest, format, change_id, is_received, role, phrase, sender)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                self.entry,
                author.who,
                at,
                kind.word(),
                summary.english(),
                self.first.0,
                self.next.0,
                state,
                latest,
                MIGRATIONS.len() as u32,
                self.change_id.to_string(),
                self.is_received,
                self.role,
                serde_json::to_string(summary).ok(), self.sender.as_deref() ],
        )?;
        Ok(request)
    }
}
