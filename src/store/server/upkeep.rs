//! Operations on a server's whole store: publish, back up, restore and verify.

use std::path::{Path, PathBuf};

use super::follow::{CatchUpResult, Extent, Head};
use super::link::{ServerLink, ServerTransaction, UNKNOWN_ENTRY, announcement, limits};
use super::rows::RowSender;
use super::statement::Statement;
use super::whole;
use super::whole::AttachmentContents;
use super::{Address, Server, schema};
use crate::disk::StoreFiles;
use crate::disk::whole_file::{IfExists, PendingFile};
use crate::error::{ErrorKind, Result, error};
use crate::language::{phrase, tr};
use crate::model::date::Moment;
use crate::store::file::backup::put_in_place;
use crate::store::file::format::MIGRATIONS;
use crate::store::file::restore::{open_backup, record_restoring};
use crate::store::file::verify::Verified;
use crate::store::identity::random_fingerprint;
use crate::store::server::alone;
use crate::store::server::alone::LONG_WORK;
use crate::store::{Author, Db, Store};
use crate::support::progress::Progress;

impl Store {
    /// Copies a store that is in a file into an empty database, all or nothing.
    pub fn publish(&self, address: Address, author: Author, progress: &Progress) -> Result<()> {
        let link = ServerLink::new(address)?;
        self.db
            .in_snapshot(|| publish(&self.db, &link, author, progress))
            .map_err(|error| error.within(&link.address))
    }
}

fn publish(db: &Db, link: &ServerLink, author: Author, progress: &Progress) -> Result<()> {
    /// Removes "$user" from the search path. Otherwise the tables could go into the owner's personal schema, where the
    /// planners would not find them.
    const SHARED_SCHEMA: &str = r#"SELECT set_config('search_path', regexp_replace(current_setting('search_path'), '^"\$user",', ''), true)"#;
    const HAS_STORE: &str = "SELECT 1 WHERE to_regclass('site') IS NOT NULL";
    /// Reads the encoding, the version and the number of existing tables and views. Those that belong to an extension,
    /// such as the view of pg_stat_statements, are not counted.
    const ASK: &str = "SELECT current_setting('server_encoding'), current_setting('server_version_num')::bigint,
        (SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
         WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT EXISTS (
             SELECT 1 FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'))";
    let statements = [
        Statement::new("BEGIN"),
        limits(LONG_WORK),
        Statement::new(HAS_STORE),
        Statement::new(SHARED_SCHEMA),
        Statement::new(ASK),
    ];
    let (session, answers) = link.begin(&statements, LONG_WORK)?;
    let has_store = !answers[2].is_empty();
    let Some(row) = answers.last().and_then(|rows| rows.first()) else {
        return Err(error!("the server did not say what it is"));
    };
    let (encoding, version, tables): (&str, i64, i64) =
        (row.text(0)?, row.number(1)?, row.number(2)?);
    if has_store || tables > 0 {
        return Err(error!("the database is not empty")
            .of_kind(ErrorKind::Exists)
            .hint(phrase!("publish to a new one; `restore` replaces a store that is there")));
    }
    if encoding != "UTF8" {
        return Err(error!("the database holds its text as {encoding}", encoding)
            .hint(phrase!("create it with ENCODING 'UTF8' TEMPLATE template0")));
    }
    if version < 150_000 {
        return Err(error!("the server is older than PostgreSQL 15"));
    }
    session.rows(&schema::tables(db)?, LONG_WORK).map_err(|error| match error.kind {
        ErrorKind::ReadOnly => error.hint(phrase!("publish as the role that owns the database")),
        _ => error,
    })?;
    let mut sender = RowSender::new(&session);
    whole::upload(&mut sender, db, progress)?;
    // This entry's change id distinguishes the server's history from any other. The entry cannot be undone.
    let entry = Statement::new(
        "INSERT INTO journal (entry, who, at, kind, summary, first_instance, next_instance, state, latest, format, change_id, is_received, phrase)
         VALUES ($1, $2, $3, 'change', $7, $4, $4, 'dropped', $1, $5, $6, 0, $8)",
    );
    let summary = phrase!("Published the store");
    let entry = entry
        .number(db.last_entry()? + 1)
        .text(author.who)
        .text(Moment::Time(author.at).to_string());
    sender.add(
        entry
            .number(db.next_instance()?.0)
            .number(schema::FORMAT)
            .text(random_fingerprint().to_string())
            .text(summary.english())
            .text(serde_json::to_string(&summary).unwrap_or_default()),
    );
    progress.stage(tr!("Indexing"));
    session.rows(&sender.finish().0, LONG_WORK)?;
    session.rows(&schema::keys(db)?, LONG_WORK)?;
    session.rows(&[schema::analysis()], LONG_WORK)?;
    progress.check()?;
    session.commit(Vec::new(), LONG_WORK).map_err(|error| match error.kind {
        ErrorKind::Unreachable => error.hint(phrase!(
            "the store was published either completely or not at all; publish again to find out"
        )),
        _ => error,
    })
}

impl Server {
    /// Writes the server's store, as it is at this moment, to a file that is an ordinary store.
    pub fn back_up(&self, to: &Path, if_exists: IfExists, progress: &Progress) -> Result<()> {
        let write = || {
            let (pending, target) = (PendingFile::new(to, if_exists, None)?, StoreFiles::of(to)?);
            target.claim()?;
            let (session, _) = whole::snapshot(&self.link, &[])?;
            whole::download(
                &session,
                pending.path(),
                AttachmentContents::With,
                self.rules,
                progress,
            )?
            .check_pages()?;
            put_in_place(pending, &target, if_exists)
        };
        write().map_err(|error| error.within(tr!("{to} was not written", to = to.display())))
    }

    /// Replaces the server's store with a backup. Returns the file, beside the backup, that keeps the replaced store.
    pub fn restore(&self, backup: &Path, author: Author, progress: &Progress) -> Result<PathBuf> {
        let source = open_backup(backup).map_err(|error| error.within(backup.display()))?;
        let scratch = PendingFile::new(&self.folder.place("restoring"), IfExists::Replace, None)?;
        let mut copy = source.copy_into(&scratch)?;
        copy.migrate(MIGRATIONS, self.rules)?;

        if !self.is_owner().map_err(|error| error.within(&self.link.address))? {
            return Err(error!("only the role that published the store may restore it"));
        }
        let kept = StoreFiles::of(backup)?.free_name("replaced");
        let (session, pending, replaced) = self.lock_and_keep(&kept, backup, progress)?;
        record_restoring(
            &copy,
            Some(&replaced),
            backup,
            author,
            Some(&self.link.address.role),
            self.rules,
        )?;
        drop(replaced);
        pending.finish()?;

        let tables = schema::copied_tables().into_iter().map(|table| format!("\"{}\"", table.name));
        let empty =
            format!("TRUNCATE site, attachment_content, {}", Vec::from_iter(tables).join(", "));
        session.rows(&[Statement::new(empty)], LONG_WORK)?;
        let mut sender = RowSender::new(&session);
        whole::upload(&mut sender, &copy, progress)?;
        sender.add(schema::analysis());
        sender.add(announcement(UNKNOWN_ENTRY));
        progress.stage(tr!("Checking"));
        let (statements, _) = sender.finish();
        session.commit(statements, LONG_WORK).map(|()| kept)
    }

    /// Copies the store to the file `kept`, and then locks it exclusively. The copy is made before locking, so that
    /// nobody waits for it, and is made again if someone saved meanwhile.
    fn lock_and_keep(
        &self,
        kept: &Path,
        like: &Path,
        progress: &Progress,
    ) -> Result<(ServerTransaction<'_>, PendingFile, Db)> {
        for _ in 0..5 {
            let pending = PendingFile::new(kept, IfExists::Refuse, Some(like))?;
            let (reading, _) = whole::snapshot(&self.link, &[])?;
            let copy = whole::download(
                &reading,
                pending.path(),
                AttachmentContents::With,
                self.rules,
                progress,
            )?;
            drop(reading);
            let (session, answers) =
                alone::alone(&self.link, &[Statement::new("SELECT max(entry) FROM journal")])?;
            if answers.iter().flatten().last().map(|row| row.number(0))
                == Some(Ok(copy.last_entry()?))
            {
                return Ok((session, pending, copy));
            }
        }
        Err(error!("others keep saving changes")
            .of_kind(ErrorKind::Busy)
            .hint(phrase!("ask them to stop, and restore again")))
    }

    /// Checks the server's whole store for damage, and compares it with the cache, which was updated from the journal.
    pub fn verify(&self, progress: &Progress) -> Result<Verified> {
        let verify = || {
            let cache = self.folder.open_or_make(&self.link, None, self.rules, progress)?;
            let scratch =
                PendingFile::new(&self.folder.place("verifying"), IfExists::Replace, None)?;
            let head = Head::of(&cache.db)?;
            let (session, answers) = whole::snapshot(&self.link, &head.questions(Extent::All))?;
            let followed = head.news(answers)?.apply(&session, &cache.db, self.rules);
            let copy = whole::download(
                &session,
                scratch.path(),
                AttachmentContents::With,
                self.rules,
                progress,
            )?;
            drop(session);
            progress.stage(tr!("Verifying"));
            let verified = copy.in_snapshot(|| copy.verify(MIGRATIONS.len(), self.rules)).map_err(
                |error| match error.kind {
                    ErrorKind::Damaged => {
                        error.hint(phrase!("`wrenchdesk restore FILE` puts a backup in its place"))
                    }
                    _ => error,
                },
            )?;
            if followed == Ok(CatchUpResult::Diverged) || cache.db.check_pages().is_err() {
                self.folder.discard(&cache.name);
                return Ok(verified);
            }
            let differences = differences(&copy, &self.folder.place(&cache.name))?;
            if differences.is_empty() {
                return followed.map(|_| verified);
            }
            Err(error!(
                "the server has data that is not in its journal, so the store was edited with another tool"
            )
            .details(differences)
            .hint(phrase!("run `wrenchdesk rebuild` so that every desk shows this data")))
        };
        verify().map_err(|error| error.within(&self.link.address))
    }
}

/// Returns a line for each table in which a store and a cache differ. Fails if they are at different journal entries.
fn differences(db: &Db, cache: &Path) -> Result<Vec<String>> {
    db.run("ATTACH ? AS cache", [cache.to_string_lossy()])?;
    db.in_snapshot(|| {
        let mut lines = Vec::new();
        // A desk of this user may have updated the cache meanwhile.
        if db
            .sql
            .query_row("SELECT max(entry) FROM cache.journal", [], |row| row.get::<_, i64>(0))?
            != db.last_entry()?
        {
            return Err(error!("the store was changed while it was being verified")
                .of_kind(ErrorKind::Busy)
                .hint(phrase!("try again")));
        }
        for table in schema::copied_tables() {
            let (name, columns) = (table.name, table.column_list());
            let only_in = |one: &str, other: &str| {
                format!(
                    "SELECT {columns} FROM {one}.{name} EXCEPT SELECT {columns} FROM {other}.{name}"
                )
            };
            let select = format!(
                "SELECT max((SELECT count(*) FROM ({})), (SELECT count(*) FROM ({})))",
                only_in("main", "cache"),
                only_in("cache", "main")
            );
            if let rows @ 1.. = db.sql.query_row(&select, [], |row| row.get::<_, u32>(0))? {
                lines.push(format!("{name}: {}", tr!("{n} row" | "{n} rows", n = rows as usize)));
            }
        }
        Ok(lines)
    })
}
