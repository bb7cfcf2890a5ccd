//! Detects that a server has lost changes which a cache has seen, as when PostgreSQL is restored from its own backup.

use std::fs;

use foldhash::HashSet;

use super::cache::CacheFolder;
use crate::disk::whole_file::IfExists;
use crate::error::Result;
use crate::language::tr;
use crate::store::Db;
use crate::store::identity::random_fingerprint;

/// The name of the file that holds the warning until a command or a desk has shown it.
const WARNING: &str = "warning";

impl CacheFolder {
    /// If `old` has changes that `new` lacks, keeps a copy of `old` and leaves a warning.
    pub(super) fn keep_if_ahead(&self, old: &Db, new: &Db) -> Result<()> {
        let select = "SELECT change_id, entry, summary LIKE 'Restored the backup %' FROM journal WHERE change_id NOT NULL";
        let changes =
            |db: &Db| db.rows(select, [], |row| Ok(<(String, i64, bool)>::try_from(row)?));
        let (seen, held) = (changes(old)?, changes(new)?);
        let [seen_ids, held_ids] =
            [&seen, &held].map(|all| HashSet::from_iter(all.iter().map(|it| &it.0)));
        // `wrenchdesk restore` removes changes on purpose, and keeps them in a file, so no warning is needed.
        if held.iter().any(|(id, _, is_restore)| *is_restore && !seen_ids.contains(id)) {
            return Ok(());
        }
        let lost =
            Vec::from_iter(seen.iter().filter(|it| !held_ids.contains(&it.0)).map(|it| it.1));
        let Some(last) = old.entries("entry = ?", [lost.iter().max()])?.pop() else {
            return Ok(());
        };
        let copy = self.place(&format!("ahead-{}.db", random_fingerprint()));
        old.back_up(&copy, IfExists::Refuse)?;
        let warning = tr!(
            "the server has lost {n} change that this machine had seen: “{summary}”, by {who}. To see what must be entered again, open {copy} with --db"
                | "the server has lost {n} changes that this machine had seen, up to “{summary}”, by {who}. To see what must be entered again, open {copy} with --db",
            n = lost.len(),
            summary = last.summary,
            who = last.author(),
            copy = copy.display()
        );
        Ok(fs::write(self.place(WARNING), warning)?)
    }

    pub(super) fn take_warning(&self) -> Option<String> {
        let warning = fs::read_to_string(self.place(WARNING)).ok()?;
        let _ = fs::remove_file(self.place(WARNING));
        Some(warning)
    }
}
