//! Opening a store: recognising it, creating it, and bringing it up to date.

use std::path::Path;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::backup::{beside, copy};
use super::{Db, Store};
use crate::error::{Error, Result, error};

/// "WRDK"
const APPLICATION_ID: i32 = 0x5752_444B;

/// The format version of a store is the number of these that it has had. Once released, one never changes.
pub(super) const MIGRATIONS: &[&str] = &[include_str!("migrations/0001_first.sql")];

/// A file up to this size is read whole at every opening, to find damage before anything is written.
const CHECKED_WHOLE: u64 = 4 << 20;

/// In KiB. The large one is for the length of a large change.
pub(super) const SMALL_CACHE: i32 = 1_500;
pub(super) const USUAL_CACHE: i32 = 16_000;
pub(super) const LARGE_CACHE: i32 = 40_000;

impl Db {
    pub(super) fn set_cache(&self, size: i32) -> Result<()> {
        Ok(self.sql.pragma_update(None, "cache_size", -size)?)
    }
}

impl Store {
    /// Opens the store at `path`, creating it if there is none.
    pub fn create(path: &Path) -> Result<Self> {
        Self::at(path, OpenFlags::SQLITE_OPEN_CREATE, MIGRATIONS)
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::at(path, OpenFlags::empty(), MIGRATIONS)
    }

    /// An empty store that is gone when dropped.
    pub fn throwaway() -> Result<Self> {
        let mut sql = Connection::open_in_memory()?;
        configure(&sql)?;
        migrate(&mut sql, MIGRATIONS)?;
        Ok(Self { db: Db::new(sql)?, path: None })
    }

    pub(super) fn at(path: &Path, create: OpenFlags, migrations: &[&str]) -> Result<Self> {
        let open = || {
            let mut sql = connect(path, create)?;
            let found = version(&sql, migrations)?;
            if path.metadata()?.len() <= CHECKED_WHOLE {
                check(&sql)?;
            }
            configure(&sql)?;
            if (1..migrations.len()).contains(&found) {
                copy(&sql, &beside(path, &format!("format-{found}")))?;
            }
            if found < migrations.len() {
                migrate(&mut sql, migrations)?;
            }
            Db::new(sql)
        };
        let db = open().map_err(|error: Error| error.within(path.display()))?;
        Ok(Self { db, path: Some(path.to_owned()) })
    }
}

/// Reads and writes nothing yet.
pub(super) fn connect(path: &Path, create: OpenFlags) -> Result<Connection> {
    if path.is_dir() {
        return Err(error!("this is a folder, not a store").hint("name a file in it"));
    }
    // SQLite gives ":memory:" and "file:…" a meaning of its own, but not in a whole path.
    let whole = std::path::absolute(path)?;
    let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let sql = if path.metadata().is_ok_and(|file| file.permissions().readonly()) {
        // No one can write it, so it needs no files beside it, which would be read-only too and stay.
        let has_log = Path::new(&format!("{}-wal", whole.display())).exists();
        let escaped: String = whole
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .map(|byte| format!("%{byte:02x}"))
            .collect();
        let address = format!("file:{escaped}?immutable={}", !has_log);
        Connection::open_with_flags(
            address,
            flags | OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
        )?
    } else {
        Connection::open_with_flags(whole, flags | OpenFlags::SQLITE_OPEN_READ_WRITE | create)?
    };
    sql.busy_timeout(Duration::from_secs(30))?;
    Ok(sql)
}

fn configure(sql: &Connection) -> Result<()> {
    sql.set_prepared_statement_cache_capacity(512);
    // Otherwise a statement that could use a partial index is compiled anew for each value bound to it.
    sql.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    if !sql.is_readonly(rusqlite::MAIN_DB)? {
        write_ahead(sql)?;
    }
    sql.pragma_update(None, "cache_size", -USUAL_CACHE)?;
    // With synchronous = FULL a commit has reached the disk before it is reported; on macOS only
    // with fullfsync too. The limit shrinks the log again after a large import.
    Ok(sql.execute_batch(
        "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
         PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 16777216;",
    )?)
}

/// SQLite does not wait its turn for this one, where two processes find a new store at the same moment.
fn write_ahead(sql: &Connection) -> Result<()> {
    let mut tries = 0..200;
    loop {
        match sql.execute_batch("PRAGMA journal_mode = WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && tries.next().is_some() =>
            {
                std::thread::sleep(Duration::from_millis(25));
            }
            result => return Ok(result?),
        }
    }
}

/// The format version, if this is a store that we can use; 0 for an empty file. Writes nothing.
pub(super) fn version(sql: &Connection, migrations: &[&str]) -> Result<usize> {
    let (application, version, tables): (i32, i32, u32) = sql.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )?;
    match (application, version.unsigned_abs() as usize) {
        (0, 0) if tables == 0 => Ok(0),
        (APPLICATION_ID, 0) => Err(damaged()),
        (APPLICATION_ID, version) if version <= migrations.len() => Ok(version),
        (APPLICATION_ID, version) => Err(error!(
            "this store was written by a newer wrenchdesk (format {version}; this one reads up to {})",
            migrations.len()
        )
        .hint("upgrade wrenchdesk")),
        _ => Err(not_ours()),
    }
}

/// Reads every page.
pub(super) fn check(sql: &Connection) -> Result<()> {
    let verdict: String = sql.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict == "ok" { Ok(()) } else { Err(damaged()) }
}

pub(super) fn not_ours() -> Error {
    error!("this file is not a wrenchdesk store").hint("it was left as it is; check its name")
}

pub(super) fn damaged() -> Error {
    error!("the store is damaged")
        .hint("it was left as it is; `wrenchdesk restore FILE` puts a backup in its place")
}

fn migrate(sql: &mut Connection, migrations: &[&str]) -> Result<()> {
    let tx = sql.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Asked again under the lock, since another process may have got here first.
    for migration in &migrations[version(&tx, migrations)?..] {
        tx.execute_batch(migration)?;
    }
    tx.pragma_update(None, "application_id", APPLICATION_ID)?;
    tx.pragma_update(None, "user_version", migrations.len() as u32)?;
    Ok(tx.commit()?)
}
