//! The versions of the store's format, and bringing a store up to the latest.

use rusqlite::{ErrorCode, Transaction, TransactionBehavior};

use crate::error::{Result, error};
use crate::language::tr;
use crate::store::failure::{damaged, not_a_store};
use crate::store::{Db, WorkRules};

/// "WRDK"
const APPLICATION_ID: i32 = 0x5752_444B;

/// The format version of a store is the number of these that it has had. Once released, one never changes.
pub(in crate::store) const MIGRATIONS: &[&str] = &[
    include_str!("../migrations/0001_first.sql"),
    include_str!("../migrations/0002_second.sql"),
    include_str!("../migrations/0003_third.sql"),
];

/// From this format on, a store has the identity of its site.
const FIRST_WITH_IDENTITY: usize = 2;
/// A higher version than this is not from the future, but from a damaged header.
const HIGHEST_CREDIBLE: usize = 100;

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
            .hint(tr!("upgrade wrenchdesk")));
        }
        Ok(version)
    }

    pub(in crate::store) fn migrate(
        &mut self,
        migrations: &[&str],
        rules: WorkRules,
    ) -> Result<()> {
        let transaction = Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate)?;
        // The version is read under the lock, since another process may have got here first.
        let found = self.format_version(migrations)?;
        for (version, migration) in (1..).zip(migrations).skip(found) {
            transaction.execute_batch(migration)?;
            if version == FIRST_WITH_IDENTITY {
                self.give_identity()?;
            }
            // The entities and their summaries are those of today's format, so no earlier one can be read.
            if version == MIGRATIONS.len() && found > 0 {
                self.derive_anew(rules)?;
            }
        }
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", migrations.len() as u32)?;
        transaction.commit()?;
        self.upgraded_from = Some(found).filter(|found| (1..migrations.len()).contains(found));
        Ok(())
    }
}
