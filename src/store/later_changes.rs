//! What colleagues have changed since the entry that an undo or a redo takes back.

use foldhash::HashSet;
use rusqlite::params;

use super::dependencies::{Dependency, dependencies, entered_once};
use super::journal::{Direction, EntryKind, IS_OWN};
use super::rules::{Breach, Scope, Written};
use super::{Db, WorkRules, cells};
use crate::error::{Result, error};
use crate::language::tr;
use crate::model::entity::Instance;
use crate::model::text::fold;

pub struct LaterChanges<'a> {
    db: &'a Db,
    /// The entry that is taken back.
    own: i64,
    /// The entries of colleagues that are still in effect, as a JSON list. The latest is first.
    theirs: String,
}

/// A colleague's entry in the journal.
#[derive(Clone, Copy)]
pub struct Theirs(i64);

/// For each kind of fact that is entered once, the keys that the entry has in the store.
#[derive(Default)]
pub struct OwnKeys(Vec<HashSet<String>>);

impl<'a> LaterChanges<'a> {
    /// None if there are none. A change that was made and undone in that time does not count, but the undo of an
    /// earlier change does.
    pub fn since(db: &'a Db, own: i64, who: &str, role: Option<&str>) -> Result<Option<Self>> {
        let select = format!(
            "SELECT json_group_array(latest ORDER BY latest DESC) FROM journal
            WHERE latest > ?3 AND (state = 'done' OR entry < ?3) AND NOT {IS_OWN}"
        );
        let theirs: String =
            db.sql.query_row(&select, params![who, role, own], |row| row.get(0))?;
        Ok((theirs != "[]").then_some(Self { db, own, theirs }))
    }

    /// Such as "“Issued 2 of SEAL”, by bo".
    pub fn name(&self, Theirs(entry): Theirs) -> Result<String> {
        let found = self.db.entries("entry = ?", [entry])?.pop();
        let entry = found.ok_or_else(|| error!("the journal has no entry {entry}", entry))?;
        let summary = match entry.kind {
            EntryKind::Revert(Direction::Undo) => Direction::Undo.describe(&entry.summary),
            _ => entry.summary.clone(),
        };
        Ok(tr!("“{summary}”, by {who}", summary, who = entry.author()))
    }

    /// An entry that has changed one of the same rows.
    pub fn on_same_row(&self) -> Result<Option<Theirs>> {
        let select = "SELECT value FROM json_each(?1) WHERE EXISTS (
            SELECT 1 FROM journal_row theirs, journal own WHERE theirs.entry = value AND own.entry = ?2
                AND (theirs.instance >= own.first_instance AND theirs.instance < own.next_instance
                    OR theirs.instance IN (SELECT instance FROM journal_row WHERE entry = ?2))) LIMIT 1";
        self.first(select, self.own)
    }

    /// The latest entry that made, changed or deleted a row.
    pub fn that_wrote(&self, row: Instance) -> Result<Option<Theirs>> {
        let select = "SELECT entry FROM json_each(?1) CROSS JOIN journal j ON j.entry = value
            WHERE ?2 >= first_instance AND ?2 < next_instance
                OR EXISTS (SELECT 1 FROM journal_row r WHERE r.entry = j.entry AND r.instance = ?2) LIMIT 1";
        self.first(select, row.0)
    }

    fn first(&self, select: &str, number: i64) -> Result<Option<Theirs>> {
        Ok(self.db.rows(select, (&self.theirs, number), |row| Ok(Theirs(row.get(0)?)))?.pop())
    }

    /// An entry with a fact that depends on a fact of the own entry. Those are in the store either before the entry
    /// is taken back or afterwards, so this is asked at both times.
    pub fn that_depends(&self) -> Result<Option<Theirs>> {
        for Dependency { later, earlier } in dependencies() {
            if let Some(found) = self.with_any_key(&later, &self.own_keys_of(&earlier)?)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub fn own_keys(&self) -> Result<OwnKeys> {
        Ok(OwnKeys(entered_once().iter().map(|it| self.own_keys_of(it)).collect::<Result<_>>()?))
    }

    /// An entry with a fact that has now come back a second time. `before` is from before it came back.
    pub fn that_entered_the_same(&self, before: OwnKeys) -> Result<Option<Theirs>> {
        for (facts, before) in entered_once().iter().zip(before.0) {
            if let Some(found) = self.with_any_key(facts, &(&self.own_keys_of(facts)? - &before))? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The latest entry whose own rows have a part in breaking the rule.
    pub fn that_has_part_in(&self, breach: &Breach, rules: WorkRules) -> Result<Option<Theirs>> {
        let select = "SELECT entry, first_instance, next_instance FROM json_each(?) CROSS JOIN journal ON entry = value";
        let entries = self.db.rows(select, [&self.theirs], |row| {
            Ok(Written {
                entry: row.get(0)?,
                first: cells::instance(row, 1)?,
                next: cells::instance(row, 2)?,
            })
        })?;
        for written in entries {
            if (rules.breaches)(self.db, Scope::of(written))?.iter().any(|it| it.includes(breach)) {
                return Ok(Some(Theirs(written.entry)));
            }
        }
        Ok(None)
    }

    fn own_keys_of(&self, facts: &str) -> Result<HashSet<String>> {
        Ok(self.keys(facts, &format!("[{}]", self.own))?.into_iter().map(|(_, key)| key).collect())
    }

    fn with_any_key(&self, facts: &str, keys: &HashSet<String>) -> Result<Option<Theirs>> {
        if keys.is_empty() {
            return Ok(None);
        }
        let found =
            self.keys(facts, &self.theirs)?.into_iter().filter(|(_, key)| keys.contains(key));
        Ok(found.map(|(entry, _)| entry).max().map(Theirs))
    }

    /// The key of each of these facts that one of the entries wrote, with that entry.
    fn keys(&self, facts: &str, entries: &str) -> Result<Vec<(i64, String)>> {
        let select = format!(
            "SELECT j.entry, CAST(f.key AS TEXT) FROM json_each(?1) CROSS JOIN journal j ON j.entry = value
                CROSS JOIN ({facts}) f ON f.instance >= j.first_instance AND f.instance < j.next_instance
            UNION ALL SELECT r.entry, CAST(f.key AS TEXT) FROM json_each(?1) CROSS JOIN journal_row r ON r.entry = value
                CROSS JOIN ({facts}) f ON f.instance = r.instance"
        );
        self.db.rows(&select, [entries], |row| Ok((row.get(0)?, fold(cells::text(row, 1)))))
    }
}
