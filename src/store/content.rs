//! The bytes of attached files, each held once under its hash.
//!
//! They are no entity, so the journal holds no image of them. They are never deleted, because undo
//! reaches back without limit and may bring back any link.

use rusqlite::params;

use super::{Db, Tx};
use crate::error::{ErrorKind, Result, error};
use crate::language::tr;
use crate::model::content::ContentHash;

impl Tx<'_> {
    /// Keeps the bytes, and returns their hash. A copy that is there already is replaced only if it is damaged.
    pub fn keep_content(&mut self, bytes: &[u8]) -> Result<ContentHash> {
        let hash = ContentHash::of(bytes);
        let insert = "INSERT INTO attachment_content (sha256, bytes) VALUES (?, ?)
                      ON CONFLICT DO UPDATE SET bytes = excluded.bytes WHERE bytes <> excluded.bytes";
        // A cached statement would hold on to its copy of the bytes.
        self.db.sql.execute(insert, params![hash.as_str(), bytes])?;
        Ok(hash)
    }
}

impl Db {
    /// The bytes that have this hash. Bytes that no longer match it are never returned.
    pub fn content(&self, hash: &ContentHash, size: usize) -> Result<Vec<u8>> {
        let select = "SELECT bytes FROM attachment_content WHERE sha256 = ?";
        let found: Option<Vec<u8>> = match &self.server {
            Some(server) => server.content(hash, size)?,
            None => self.rows(select, [hash.as_str()], |row| Ok(row.get(0)?))?.pop(),
        };
        found.filter(|bytes| ContentHash::of(bytes) == *hash).ok_or_else(|| {
            error!("its content in the store is missing or damaged")
                .of_kind(ErrorKind::Damaged)
                .hint(tr!("remove the file and attach it again, or restore a backup"))
        })
    }
}
