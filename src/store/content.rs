//! The contents of attached files. Each content is stored once, under its hash.
//!
//! Contents are not an entity, so the journal keeps no copy of them. Unless it is erased, a content is kept for as long
//! as an undo or a redo could bring back an attachment that uses it. With a server, contents are stored only on the
//! server, never in the cache.

use crate::language::phrase;
use foldhash::HashSet;
use rusqlite::params;

use super::failure::busy;
use super::{Db, Store, Tx};
use crate::error::{ErrorKind, Result, error};
use crate::model::content::ContentHash;
use crate::model::entity::{AttributeType, Value};

impl Tx<'_> {
    /// Stores the bytes and returns their hash. An existing copy is replaced only if it is damaged.
    pub fn keep_content(&mut self, bytes: &[u8]) -> Result<ContentHash> {
        let hash = ContentHash::of(bytes);
        if self.db.server.is_some() {
            self.content_to_send.push((hash.clone(), bytes.to_vec()));
            return Ok(hash);
        }
        let insert = "INSERT INTO attachment_content (sha256, bytes) VALUES (?, ?)
                      ON CONFLICT DO UPDATE SET bytes = excluded.bytes WHERE bytes <> excluded.bytes";
        // The statement is not cached, because a cached statement would keep its copy of the bytes in memory.
        self.db.sql.execute(insert, params![hash.as_str(), bytes])?;
        Ok(hash)
    }

    /// Deletes the contents that no attachment uses, or with `only` just that content. Returns how many were deleted.
    pub fn erase_removed_content(&mut self, only: Option<&ContentHash>) -> Result<usize> {
        let mut hashes = self.db.content_hashes("SELECT sha256 FROM attachment_content")?;
        let attached = self.db.hashes("SELECT sha256 FROM attachment", [])?;
        hashes.retain(|hash| !attached.contains(hash) && only.is_none_or(|only| only == hash));
        let count = hashes.len();
        self.delete_content(hashes).map(|()| count)
    }

    /// Deletes the contents that were kept only so that the `dropped` journal entries could be redone.
    pub(super) fn free_content_of(&mut self, dropped: &[i64]) -> Result<()> {
        const IN_IMAGES: &str = "SELECT image ->> 'sha256' FROM journal j CROSS JOIN journal_row r
            ON r.entry = j.latest AND table_name = 'attachment' AND image NOT NULL";
        let mut unreachable = HashSet::default();
        for entry in dropped {
            unreachable.extend(self.db.hashes(&format!("{IN_IMAGES} WHERE j.entry = ?"), [entry])?);
        }
        if unreachable.is_empty() {
            return Ok(());
        }
        let needed =
            format!("{IN_IMAGES} WHERE state <> 'dropped' UNION SELECT sha256 FROM attachment");
        self.delete_content(&unreachable - &self.db.hashes(&needed, [])?)
    }

    fn delete_content(&mut self, hashes: HashSet<ContentHash>) -> Result<()> {
        for hash in hashes {
            self.db.run("DELETE FROM attachment_content WHERE sha256 = ?", [hash.as_str()])?;
            self.content_to_delete.push(hash);
        }
        Ok(())
    }
}

impl Store {
    /// Erasing cannot be undone, so on a server only the role that owns the store may erase.
    pub fn refuse_erasing_by_others(&self) -> Result<()> {
        match self.server() {
            Some(server) if !server.is_owner()? => {
                Err(error!("only the role that published the store may erase files"))
            }
            _ => Ok(()),
        }
    }

    /// Rewrites the store without its free space, where deleted bytes could still be read.
    pub fn compact(&self) -> Result<()> {
        if let Some(server) = self.server() {
            return server.compact_content();
        }
        // The new store is built in a temporary file, because it may not fit in memory.
        self.db
            .sql
            .execute_batch("PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY")?;
        let is_busy =
            self.db.sql.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
        if is_busy { Err(busy()) } else { Ok(()) }
    }
}

fn parsed(hashes: Vec<String>) -> HashSet<ContentHash> {
    hashes.into_iter().filter_map(|hash| ContentHash::from_value(Value::Text(hash))).collect()
}

impl Db {
    fn hashes(
        &self,
        select: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<HashSet<ContentHash>> {
        self.rows(select, parameters, |row| Ok(row.get(0)?)).map(parsed)
    }

    /// Like [`Self::hashes`], for a query on `attachment_content`. The query runs on the server if there is one.
    fn content_hashes(&self, select: &str) -> Result<HashSet<ContentHash>> {
        match &self.server {
            Some(server) => server.content_hashes(select).map(parsed),
            None => self.hashes(select, []),
        }
    }

    /// False if the file's bytes have been erased.
    pub(super) fn has_content(&self, hash: &ContentHash) -> Result<bool> {
        // A hash has only hexadecimal digits, so it is safe to put into the SQL text.
        let select = format!("SELECT sha256 FROM attachment_content WHERE sha256 = '{hash}'");
        Ok(!self.content_hashes(&select)?.is_empty())
    }

    /// Returns the content with this hash. Fails if the content is missing or no longer matches the hash.
    pub fn content(&self, hash: &ContentHash, size: usize) -> Result<Vec<u8>> {
        let select = "SELECT bytes FROM attachment_content WHERE sha256 = ?";
        let found: Option<Vec<u8>> = match &self.server {
            Some(server) => server.content(hash, size)?,
            None => self.rows(select, [hash.as_str()], |row| Ok(row.get(0)?))?.pop(),
        };
        found.filter(|bytes| ContentHash::of(bytes) == *hash).ok_or_else(|| {
            error!("its content in the store is missing or damaged")
                .of_kind(ErrorKind::Damaged)
                .hint(phrase!("remove the file and attach it again, or restore a backup"))
        })
    }
}
