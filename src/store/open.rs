//! Opening a store: recognising it, creating it, and bringing it up to date.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, TransactionBehavior};

use super::{Db, Store};
use crate::error::{Error, Result, error};

/// "WRDK"
const APPLICATION_ID: i32 = 0x5752_444B;

/// The format version of a store is the number of these that it has had. Once released, one never changes.
const MIGRATIONS: [&str; 1] = [include_str!("migrations/0001_first.sql")];

impl Store {
    /// Opens the store at `path`, creating it if there is none.
    pub fn create(path: &Path) -> Result<Self> {
        Self::at(path, OpenFlags::SQLITE_OPEN_CREATE)
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::at(path, OpenFlags::empty())
    }

    /// An empty store that is gone when dropped.
    pub fn throwaway() -> Result<Self> {
        Ok(Self { db: prepare(Connection::open_in_memory()?)?, path: None })
    }

    fn at(path: &Path, create: OpenFlags) -> Result<Self> {
        let open = || {
            if path.is_dir() {
                return Err(error!("this is a folder, not a store").hint("name a file in it"));
            }
            // SQLite gives ":memory:" and "file:…" a meaning of its own, but not in a whole path.
            let whole = std::path::absolute(path)?;
            let flags =
                OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX | create;
            prepare(Connection::open_with_flags(whole, flags)?)
        };
        let db = open().map_err(|error| error.within(path.display()))?;
        Ok(Self { db, path: Some(path.to_owned()) })
    }
}

fn prepare(mut sql: Connection) -> Result<Db> {
    sql.busy_timeout(Duration::from_secs(10))?;
    sql.set_prepared_statement_cache_capacity(512);
    let is_current = version(&sql)? == MIGRATIONS.len();
    // With synchronous = FULL a commit has reached the disk before it is reported.
    sql.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
         PRAGMA cache_size = -16000; PRAGMA temp_store = MEMORY;",
    )?;
    if !is_current {
        migrate(&mut sql)?;
    }
    Ok(Db { sql })
}

/// The format version, if this is a store that we can use. Writes nothing.
fn version(sql: &Connection) -> Result<usize> {
    let (application, version, tables): (i32, u32, u32) = sql.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )?;
    match (application, version as usize) {
        (0, 0) if tables == 0 => Ok(0),
        (APPLICATION_ID, version) if version <= MIGRATIONS.len() => Ok(version),
        (APPLICATION_ID, version) => Err(error!(
            "this store was written by a newer wrenchdesk (format {version}; this one reads up to {})",
            MIGRATIONS.len()
        )
        .hint("upgrade wrenchdesk")),
        _ => Err(not_ours()),
    }
}

pub(super) fn not_ours() -> Error {
    error!("this file is not a wrenchdesk store").hint("it was left as it is; check --db")
}

fn migrate(sql: &mut Connection) -> Result<()> {
    let tx = sql.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Asked again under the lock, since another process may have got here first.
    for migration in &MIGRATIONS[version(&tx)?..] {
        tx.execute_batch(migration)?;
    }
    tx.pragma_update(None, "application_id", APPLICATION_ID)?;
    tx.pragma_update(None, "user_version", MIGRATIONS.len() as u32)?;
    Ok(tx.commit()?)
}
