//! The versions of the store's format, and bringing a store up to the latest.

use crate::language::phrase;
use std::time::Duration;

use rusqlite::{ErrorCode, Transaction, TransactionBehavior};

use super::connect::{Access, OpenFiles, USUAL_WAIT};
use crate::disk::whole_file::{IfExists, PendingFile};
use crate::error::{Error, Result, error};
use crate::language::tr;
use crate::store::failure::{damaged, not_a_store};
use crate::store::{Db, WorkRules};

/// "WRDK"
const APPLICATION_ID: i32 = 0x5752_444B;

/// A store's format version is the number of these migrations that it has had. A released migration never changes.
pub(in crate::store) const MIGRATIONS: &[&str] = &[
    include_str!("../migrations/0001_first.sql"),
    include_str!("../migrations/0002_second.sql"),
    include_str!("../migrations/0003_third.sql"),
];

/// From this format on, a store has the identity of its site.
const FIRST_WITH_IDENTITY: usize = 2;
/// A version above this one means a damaged header, not a newer release.
const HIGHEST_CREDIBLE: usize = 100;
/// How long to wait while someone else upgrades the same store.
const WAIT_FOR_UPGRADE: Duration = Duration::from_mins(15);

impl Db {
    /// The format version, if this is a store that we can use; 0 for an empty file. Writes nothing.
    pub(in crate::store) fn format_version(&self, migrations: &[&str]) -> Result<usize> {
        let select = "SELECT application_id, user_version, EXISTS (SELECT 1 FROM sqlite_schema)
                      FROM pragma_application_id, pragma_user_version";
        let (application, version, has_tables): (i32, i32, bool) = match self
            .sql
            .prepare_cached(select)
            .and_then(|mut select| select.query_row([], |row| row.try_into()))
        {
            // SQLite has no code of its own for a header that names a format it does not know.
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::Unknown) => {
                return Err(damaged());
            }
            result => result?,
        };
        let version = version.cast_unsigned() as usize;
        if (application, version, has_tables) == (0, 0, false) {
            return Ok(0);
        }
        if application != APPLICATION_ID {
            return Err(not_a_store());
        }
        if version == 0 || version > HIGHEST_CREDIBLE {
            return Err(damaged());
        }
        if version > migrations.len() {
            return Err(error!(
                "this store was written by a newer wrenchdesk (format {version}; this one reads \
                 up to {latest})",
                version,
                latest = migrations.len()
            )
            .hint(phrase!("upgrade wrenchdesk")));
        }
        Ok(version)
    }

    /// Upgrades the store to the latest format. For a file in an older format, a copy of the old file is kept beside
    /// it.
    pub(in crate::store) fn migrate(
        &mut self,
        migrations: &[&str],
        rules: WorkRules,
    ) -> Result<()> {
        // Another process may have got here first, so the version is read under the lock.
        self.sql.busy_timeout(WAIT_FOR_UPGRADE)?;
        let transaction = Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate)?;
        self.sql.busy_timeout(USUAL_WAIT)?;
        let found = self.format_version(migrations)?;
        if found == migrations.len() {
            return Ok(());
        }
        let old_copy = self.copy_of_old_format(found)?;
        for (version, migration) in (1..).zip(migrations).skip(found) {
            transaction.execute_batch(migration)?;
            if version == FIRST_WITH_IDENTITY {
                self.give_identity()?;
            }
            // The code that builds summaries can read only the current format, so it runs after the last migration.
            if version == MIGRATIONS.len() && found > 0 {
                self.rebuild_derived_tables(rules)?;
            }
        }
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", migrations.len() as u32)?;
        // The copy gets its final name only now, so that a failed upgrade leaves no copy behind.
        old_copy.map(PendingFile::finish).transpose()?;
        transaction.commit()?;
        self.upgraded_from = Some(found).filter(|&found| found > 0);
        Ok(())
    }

    /// Copies the store before an upgrade. Returns None for a new store, and for a store that is itself a temporary
    /// copy.
    fn copy_of_old_format(&self, version: usize) -> Result<Option<PendingFile>> {
        let Some(OpenFiles { files, access: Access::Write, .. }) =
            self.open_files.as_ref().filter(|_| version > 0)
        else {
            return Ok(None);
        };
        let name = files.free_name(&format!("format-{version}"));
        let copy = || {
            // SQLite cannot make a backup through a connection that is writing.
            let reader = Db::connect(files)?;
            let pending = reader.pending_copy(&name, IfExists::Refuse)?;
            reader.copy_into(&pending)?.check_pages()?;
            Ok(Some(pending))
        };
        copy()
            .map_err(|error: Error| error.within(tr!("{to} was not written", to = name.display())))
    }
}
