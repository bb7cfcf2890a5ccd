//! Copying a whole store to a server, or from one.

use crate::store::server::alone::LONG_WORK;
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::follow::receive;
use super::link::{DEFAULT_TIMEOUT, ServerLink, ServerTransaction, limits};
use super::rows::{CopiedTable, RowSender, bytes_in};
use super::schema::{ASK_FORMAT, FORMAT, copied_tables, role_if_usable};
use super::statement::{ServerRow, Statement};
use crate::error::Result;
use crate::language::tr;
use crate::store::derived;
use crate::store::file::format::MIGRATIONS;
use crate::store::many_rows::OnDuplicate;
use crate::store::{Db, LARGE_CACHE, WorkRules};
use crate::support::progress::Progress;

/// Whether the contents of attached files are downloaded too.
#[derive(PartialEq)]
pub enum AttachmentContents {
    With,
    Without,
}

/// Begins a read-only transaction that sees one state of the store, and runs these queries in it.
pub fn snapshot<'l>(
    link: &'l ServerLink,
    questions: &[Statement],
) -> Result<(ServerTransaction<'l>, Vec<Vec<ServerRow>>)> {
    // A restore truncates the tables, which even an older snapshot would see. The lock keeps a restore from running
    // during this transaction.
    let mut statements = vec![
        Statement::new("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"),
        Statement::new("SET LOCAL lock_timeout = '5s'"),
        Statement::new("LOCK site IN ACCESS SHARE MODE"),
        limits(Duration::from_secs(5)),
    ];
    statements.extend(questions.iter().cloned());
    link.begin(&statements, DEFAULT_TIMEOUT)
}

/// Fills the empty file at `path` with the store that `session` sees. Nothing is synced to the disk.
pub fn download(
    session: &ServerTransaction,
    path: &Path,
    content: AttachmentContents,
    rules: WorkRules,
    progress: &Progress,
) -> Result<Db> {
    progress.stage(tr!("Fetching the store"));
    let questions = [ASK_FORMAT, "SELECT id, (SELECT max(next_instance) FROM journal) FROM site"]
        .map(Statement::new);
    let answers = session.rows(&questions, DEFAULT_TIMEOUT)?;
    role_if_usable(&answers[0])?;
    let (site, most_rows): (String, i64) =
        (answers[1][0].text(0)?.into(), answers[1][0].number(1)?);

    let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_READ_WRITE;
    let mut db = Db::new(Connection::open_with_flags(path, flags)?, None)?;
    db.configure()?;
    db.set_cache(LARGE_CACHE)?;
    db.sql.execute_batch(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF",
    )?;
    db.migrate(MIGRATIONS, rules)?;
    let transaction = db.sql.unchecked_transaction()?;
    db.run("UPDATE site SET id = ?", [site])?;
    let put_off = put_off_indexes_and_triggers(&db)?;

    let tables = copied_tables();
    let questions = Vec::from_iter(tables.iter().map(|table| Statement::new(table.select("TRUE"))));
    receive(session, &questions, &tables, &mut |index, cells| {
        let CopiedTable { name, columns, .. } = &tables[index];
        progress.advance(cells.len() / columns.len(), most_rows as usize)?;
        db.insert_rows(name, columns, cells, OnDuplicate::Fail)
    })?;
    if content == AttachmentContents::With {
        progress.stage(tr!("Fetching the files"));
        session.each_row(
            &[Statement::new("SELECT sha256, encode(bytes, 'base64') FROM attachment_content")],
            LONG_WORK,
            &mut |_, row| {
                let cells = (row.text(0)?, bytes_in(&row, 1)?);
                db.sql.execute("INSERT INTO attachment_content VALUES (?, ?)", cells)?;
                progress.check()
            },
        )?;
    }
    progress.stage(tr!("Indexing"));
    for create in &put_off {
        db.sql.execute_batch(create)?;
        progress.advance(1, put_off.len())?;
    }
    progress.stage(tr!("Summarising"));
    db.rebuild_derived_tables(rules)?;
    transaction.commit()?;
    db.sql.execute_batch("PRAGMA journal_mode = DELETE; PRAGMA foreign_keys = ON")?;
    Ok(db)
}

/// Drops the indexes and triggers, except on derived tables, and returns the statements that recreate them. Creating an
/// index after a load is much faster than updating it for each row.
fn put_off_indexes_and_triggers(db: &Db) -> Result<Vec<String>> {
    let select = "SELECT type, name, tbl_name, sql FROM sqlite_schema WHERE type IN ('index', 'trigger') AND sql NOT NULL";
    let mut put_off = Vec::new();
    for (kind, name, table, create) in
        db.rows(select, [], |row| Ok(<(String, String, String, String)>::try_from(row)?))?
    {
        if derived::tables().all(|(derived, _)| *derived != table) {
            db.sql.execute_batch(&format!("DROP {kind} {name}"))?;
            put_off.push(create);
        }
    }
    Ok(put_off)
}

/// Copies all of a store into empty tables. The roles in its journal stay as they are.
pub fn upload(sender: &mut RowSender, db: &Db, progress: &Progress) -> Result<()> {
    progress.stage(tr!("Sending the store"));
    sender.add(Statement::new("SELECT set_config('wrenchdesk.copying', 'on', true)"));
    sender.add(
        Statement::new("INSERT INTO site VALUES ($1, $2)")
            .text(db.site_id()?.to_string())
            .number(FORMAT),
    );
    let most_rows = db.next_instance()?.0 as usize;
    for table in copied_tables() {
        progress.advance(sender.copy(db, &table, "TRUE", [], "")?, most_rows)?;
    }
    db.each_row("SELECT sha256, bytes FROM attachment_content", [], |row| {
        let (hash, bytes): (String, Vec<u8>) = row.try_into()?;
        sender.copy_content(&hash, &bytes)
    })?;
    sender.add(Statement::new("SELECT set_config('wrenchdesk.copying', 'off', true)"));
    Ok(())
}
