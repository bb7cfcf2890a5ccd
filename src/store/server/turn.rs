//! One change on a server: take the lock, catch up, let the change run in the cache, send its rows, and
//! commit on the server. Only then does the cache commit.

use crate::language::phrase;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::cache::Cache;
use super::follow::{CatchUpResult, Extent, Head};
use super::link::{DEFAULT_TIMEOUT, ServerLink, ServerTransaction, announcement, limits};
use super::rows::{CopiedTable, RowSender};
use super::statement::Statement;
use super::{Server, content, locked};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::Phrase;
use crate::model::fingerprint::Fingerprint;
use crate::store::layout::all_tables;
use crate::store::query::sql::json_list;
use crate::store::{Db, Store, Tx, cells};

/// How long one attempt to take the lock waits.
const LOCK_WAIT: Duration = Duration::from_secs(2);

/// The `when_busy` callback is given the time waited so far, in units of this length.
const NAP: Duration = Duration::from_millis(10);

/// If a commit gets no answer, how long to keep asking the server whether the commit succeeded.
const SETTLING: Duration = Duration::from_secs(10);

/// The write lock. It does not block readers, and it needs a privilege that a read-only role lacks.
const LOCK: &str = "LOCK site IN EXCLUSIVE MODE";

const CHECKPOINT_AFTER: &str = "wal_autocheckpoint";

/// Holds the server's write lock for one change.
pub struct ServerWriteLock<'a> {
    server: &'a Server,
    session: ServerTransaction<'a>,
    pub role: String,
    pub followed: CatchUpResult,
}

/// A change whose commit was sent and never answered.
#[derive(Clone)]
pub struct UnconfirmedCommit {
    entry: i64,
    change: Fingerprint,
    summary: Phrase,
}

impl Server {
    /// Waits for the write lock, and updates the cache while holding it.
    pub(super) fn take_turn(&self, store: &Store) -> Result<ServerWriteLock<'_>> {
        let db = &store.db;
        let turn = {
            let followers = locked(&self.followers_cache);
            let is_same = |cache: &&Cache| {
                store.server.as_ref().is_some_and(|it| it.cache_name == cache.name)
            };
            self.lock(
                followers.as_ref().filter(is_same).map_or(db, |cache| &cache.db),
                store.when_busy,
            )
        };
        if !turn
            .as_ref()
            .is_err_and(|error| matches!(error.kind, ErrorKind::Busy | ErrorKind::ReadOnly))
        {
            self.note(&turn);
        }
        let turn = turn.map_err(|error| match error.kind {
            ErrorKind::Unreachable => error.hint(phrase!("nothing was saved")),
            ErrorKind::ReadOnly if self.is_standby.load(Relaxed) => {
                error!("this server is a standby, which can be read but not written")
                    .of_kind(ErrorKind::ReadOnly)
                    .hint(phrase!("give the address of the main server"))
            }
            ErrorKind::ReadOnly => error!(
                "the server lets the role {role} read, but not write",
                role = self.link.address.role
            )
            .of_kind(ErrorKind::ReadOnly),
            _ => error,
        })?;
        if turn.followed != CatchUpResult::Diverged
            && let Some(doubt) = locked(&self.doubt).take()
            && db.change_at(doubt.entry)? == Some(doubt.change)
        {
            return Err(error!(
                "“{summary}” was saved after all, before the connection was lost",
                summary = doubt.summary
            )
            .hint(phrase!("nothing more has been saved; look before you save again")));
        }
        Ok(turn)
    }

    fn lock(&self, db: &Db, when_busy: Option<fn(i32) -> bool>) -> Result<ServerWriteLock<'_>> {
        let (mut naps, mut catch_ups) = (0, 0);
        loop {
            let head = Head::of(db)?;
            // After three attempts, fetch everything while holding the lock. Otherwise a busy site might never let us
            // finish.
            let extent = if catch_ups < 3 { Extent::Brief } else { Extent::All };
            let statements = under_lock(head.questions(extent));
            naps += (LOCK_WAIT.as_millis() / NAP.as_millis()) as i32;
            let (session, answers) = match self.link.begin(&statements, DEFAULT_TIMEOUT) {
                Err(error)
                    if error.kind == ErrorKind::Busy
                        && when_busy.is_some_and(|goes_on| goes_on(naps)) =>
                {
                    continue;
                }
                result => result?,
            };
            let news = head.news(answers)?;
            // Release the lock during a large fetch, so that others need not wait for it, even if it stalls.
            if extent == Extent::Brief && !news.is_brief() {
                drop(session);
                let has_diverged = self.catch_up(db)? == CatchUpResult::Diverged;
                catch_ups = if has_diverged { 3 } else { catch_ups + 1 };
                continue;
            }
            // Others are waiting for the lock, so postpone the checkpoint of the cache's write-ahead log.
            let usual: u32 = db.sql.pragma_query_value(None, CHECKPOINT_AFTER, |row| row.get(0))?;
            db.sql.pragma_update(None, CHECKPOINT_AFTER, 0)?;
            let followed = news.apply(&session, db, self.rules);
            db.sql.pragma_update(None, CHECKPOINT_AFTER, usual)?;
            let followed = match followed? {
                CatchUpResult::AsItWas if catch_ups > 0 => CatchUpResult::Advanced,
                other => other,
            };
            return Ok(ServerWriteLock { server: self, session, role: news.role.name, followed });
        }
    }
}

impl ServerWriteLock<'_> {
    /// Sends a change that has been recorded in the cache, and commits it on the server.
    pub(in crate::store) fn commit(self, tx: &Tx, summary: &Phrase) -> Result<()> {
        let tables = Vec::from_iter(tx.written_tables.iter().map(String::as_str)).join(" ");
        self.send(tx, summary, Some(tables))
    }

    /// Like `commit`, for an entry that makes every cache rebuild itself.
    pub(in crate::store) fn commit_for_new_caches(self, tx: &Tx, summary: &Phrase) -> Result<()> {
        self.send(tx, summary, None)
    }

    fn send(self, tx: &Tx, summary: &Phrase, tables: Option<String>) -> Result<()> {
        let nothing_saved = |error: Error| {
            if error.kind == ErrorKind::Unreachable {
                error.hint(phrase!("nothing was saved"))
            } else {
                error
            }
        };
        let mut sender = RowSender::new(&self.session);
        add_rows(&mut sender, tx).map_err(nothing_saved)?;
        add_entry(&mut sender, tx, tables).map_err(nothing_saved)?;
        tx.content_to_delete.iter().for_each(|hash| sender.add(content::deletion(hash)));
        sender.add(announcement(tx.entry));
        let (statements, patience) = sender.finish();
        let lost = match self.session.commit(statements, patience) {
            Err(error) if error.kind == ErrorKind::Unreachable => error,
            result => return result,
        };
        let doubt =
            UnconfirmedCommit { entry: tx.entry, change: tx.change_id, summary: summary.clone() };
        match settle(&self.server.link, &doubt) {
            Some(true) => Ok(()),
            Some(false) => Err(error!("the connection to the server was lost")
                .of_kind(ErrorKind::Unreachable)
                .hint(phrase!("nothing was saved; try again"))),
            None => {
                *locked(&self.server.doubt) = Some(doubt);
                Err(lost.hint(phrase!(
                    "it is not known whether the change was saved; look at the \
                                   log before you make it again"
                )))
            }
        }
    }
}

/// The statements that begin a transaction, take the write lock, and then run these queries.
fn under_lock(questions: impl IntoIterator<Item = Statement>) -> Vec<Statement> {
    let begin = Statement::new("BEGIN ISOLATION LEVEL READ COMMITTED");
    [begin, limits(LOCK_WAIT), Statement::new(LOCK)].into_iter().chain(questions).collect()
}

/// Replaces the older rows that a change touched, and adds its new ones.
fn add_rows(sender: &mut RowSender, tx: &Tx) -> Result<()> {
    let db = tx.db;
    for table in all_tables().filter(|table| tx.written_tables.contains(&table.name)) {
        let select = "SELECT instance FROM journal_row WHERE entry = ? AND table_name = ?";
        let old = db.rows(select, (tx.entry, &table.name), |row| cells::instance(row, 0))?;
        if !old.is_empty() {
            let delete = format!("DELETE FROM \"{}\" WHERE instance = ANY($1)", table.name);
            sender.add(Statement::new(delete).numbers(old.iter().map(|row| row.0).collect()));
        }
        let condition = "instance >= ? OR instance IN (SELECT value FROM json_each(?))";
        sender.copy(db, &CopiedTable::of(table), condition, (tx.first.0, json_list(old)), "")?;
    }
    tx.content_to_send
        .iter()
        .try_for_each(|(hash, bytes)| sender.copy_content(hash.as_str(), bytes))
}

fn add_entry(sender: &mut RowSender, tx: &Tx, tables: Option<String>) -> Result<()> {
    let db = tx.db;
    sender.copy(db, &CopiedTable::journal(), "entry = ?", [tx.entry], "")?;
    if let Some(tables) = tables {
        sender.add(
            Statement::new("UPDATE journal SET tables = $1 WHERE entry = $2")
                .text(tables)
                .number(tx.entry),
        );
    }
    sender.copy(db, &CopiedTable::journal_row(), "entry = ?", [tx.entry], "")?;
    for &entry in &tx.restated {
        let (state, latest): (String, i64) = db.sql.query_row(
            "SELECT state, latest FROM journal WHERE entry = ?",
            [entry],
            |row| row.try_into(),
        )?;
        let update = Statement::new(
            "UPDATE journal SET state = $1, latest = $2, restated_by = $3 WHERE entry = $4",
        );
        sender.add(update.text(state).number(latest).number(tx.entry).number(entry));
    }
    for prefix in tx.numbers.keys() {
        sender.copy(
            db,
            &CopiedTable::counter(),
            "prefix = ?",
            [prefix],
            "ON CONFLICT (prefix) DO UPDATE SET last = excluded.last",
        )?;
    }

    Ok(())
}

/// Whether a change was saved, or None if the server cannot be asked. The query takes the write lock first, because the
/// lost connection's commit may still be running until that lock is free.
fn settle(link: &ServerLink, doubt: &UnconfirmedCommit) -> Option<bool> {
    let started = Instant::now();
    while started.elapsed() < SETTLING {
        let question = Statement::new("SELECT 1 FROM journal WHERE entry = $1 AND change_id = $2")
            .number(doubt.entry)
            .text(doubt.change.to_string());
        let statements = under_lock([question]);
        if let Ok((_, answers)) = link.begin(&statements, DEFAULT_TIMEOUT) {
            return answers.last().map(|rows| !rows.is_empty());
        }
        std::thread::sleep(Duration::from_millis(200));
    }
    None
}
