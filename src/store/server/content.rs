//! Reads and deletes the contents of attached files on the server. A cache does not hold them.

use super::Server;
use super::link::DEFAULT_TIMEOUT;
use super::rows::{bytes_in, timeout_for_bytes};
use super::statement::Statement;
use crate::error::Result;
use crate::model::content::ContentHash;
use crate::store::server::alone::LONG_WORK;

pub(super) fn deletion(hash: &ContentHash) -> Statement {
    Statement::new("DELETE FROM attachment_content WHERE sha256 = $1").text(hash.as_str())
}

impl Server {
    /// Returns the bytes of a file, or None if the server does not have them. `size` is the expected number of bytes,
    /// and only sets the timeout.
    pub(in crate::store) fn content(
        &self,
        hash: &ContentHash,
        size: usize,
    ) -> Result<Option<Vec<u8>>> {
        let select = "SELECT encode(bytes, 'base64') FROM attachment_content WHERE sha256 = $1";
        let found =
            self.link.query(Statement::new(select).text(hash.as_str()), timeout_for_bytes(size))?;
        found.first().map(|row| bytes_in(row, 0)).transpose()
    }

    /// Runs a query that gives hashes.
    pub(in crate::store) fn content_hashes(&self, select: &str) -> Result<Vec<String>> {
        let rows = self.link.query(Statement::new(select), DEFAULT_TIMEOUT)?;
        rows.iter().map(|row| Ok(row.text(0)?.to_owned())).collect()
    }

    /// Whether our role owns the store's tables.
    pub(in crate::store) fn is_owner(&self) -> Result<bool> {
        let select = "SELECT 1 FROM pg_class WHERE oid = 'site'::regclass AND pg_has_role(session_user, relowner, 'MEMBER')";
        Ok(!self.link.query(Statement::new(select), DEFAULT_TIMEOUT)?.is_empty())
    }

    /// Rewrites `attachment_content` to free the space of deleted rows. Waits only 2 seconds for the table's lock,
    /// which a running backup may hold.
    pub(in crate::store) fn compact_content(&self) -> Result<()> {
        let run = |statement: &str| self.link.query(Statement::new(statement), LONG_WORK);
        run("SET lock_timeout = '2s'; SET statement_timeout = 0")?;
        let compacted = run("VACUUM FULL attachment_content");
        let reset = run("RESET lock_timeout; RESET statement_timeout");
        compacted.and(reset).map(drop)
    }
}
