//! The numbers in ids such as WR-12. Counters are not in the journal, so neither deleting nor undoing frees a number
//! that may already have been printed.

use rusqlite::params;

use super::{Db, Tx};
use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::{Attr, Entity};
use crate::model::text::split_number;

impl Db {
    fn last_number(&self, prefix: &str) -> Result<u64> {
        let select = "SELECT last FROM counter WHERE prefix = ?";
        let last: Option<i64> = self.rows(select, [prefix], |row| Ok(row.get(0)?))?.pop();
        Ok(last.unwrap_or(0).unsigned_abs())
    }
}

impl Tx<'_> {
    /// The next id that starts with `prefix` and was never given out. Skips ids that `attribute` or a request already
    /// has.
    pub fn next_id<E: Entity>(&mut self, attribute: Attr<E>, prefix: &str) -> Result<String> {
        let mut number = self.highest(prefix)?;
        loop {
            number += 1;
            let id = format!("{prefix}{number}");
            // If a site numbers its requests and so on, an activity must not get the same id.
            if self.db.having(attribute, &id)?.is_empty()
                && self.db.having(WorkRequest::request_id, &id)?.is_empty()
            {
                self.numbers.insert(prefix.to_owned(), number);
                return Ok(id);
            }
        }
    }

    /// Keeps `next_id` from ever giving out an id that came from a file or a form.
    pub fn reserve_id(&mut self, id: &str, prefix: &str) -> Result<()> {
        if let Some(("", number)) = id.strip_prefix(prefix).and_then(split_number) {
            match self.numbers.get_mut(prefix) {
                Some(highest) => *highest = number.max(*highest),
                None => {
                    _ = self.numbers.insert(prefix.into(), number.max(self.db.last_number(prefix)?))
                }
            }
        }
        Ok(())
    }

    fn highest(&self, prefix: &str) -> Result<u64> {
        self.numbers.get(prefix).map_or_else(|| self.db.last_number(prefix), |&number| Ok(number))
    }

    pub(super) fn save_numbers(&self) -> Result<()> {
        for (prefix, last) in &self.numbers {
            self.db.run(
                "INSERT OR REPLACE INTO counter VALUES (?, ?)",
                params![prefix, last.cast_signed()],
            )?;
        }
        Ok(())
    }
}
