//! Finds what colleagues have changed since the journal entry that an undo or a redo reverts.

use foldhash::HashSet;
use itertools::Itertools;
use rusqlite::params;

use super::dependencies::{Dependency, FactQuery, dependencies};
use super::journal::{Direction, IS_OWN, JournalEntryKind};
use super::rules::{Breach, RuleScope, WrittenRows};
use super::{Db, WorkRules, cells};
use crate::error::{Result, error};
use crate::language::tr;
use crate::model::entity::Instance;
use crate::model::text::fold;

pub struct LaterChanges<'a> {
    db: &'a Db,
    /// The journal entry that is being reverted.
    own: i64,
    /// The entries of colleagues that are still in effect, as a JSON list. The latest is first.
    theirs: String,
    dependencies: Vec<Dependency>,
}

/// A colleague's entry in the journal.
#[derive(Clone, Copy)]
pub struct ColleagueEntry(i64);

/// For each dependency, the keys of the facts that the reverted entry wrote and that are now in the store.
#[derive(Default)]
pub struct OwnKeys(Vec<HashSet<String>>);

impl<'a> LaterChanges<'a> {
    /// None if colleagues have changed nothing since the entry `own`. A change that was both made and undone since then
    /// does not count, but the undo of an earlier change does.
    pub fn since(db: &'a Db, own: i64, who: &str, role: Option<&str>) -> Result<Option<Self>> {
        let select = format!(
            "SELECT json_group_array(latest ORDER BY latest DESC) FROM journal
            WHERE latest > ?3 AND (state = 'done' OR entry < ?3) AND NOT {IS_OWN}"
        );
        let theirs: String =
            db.sql.query_row(&select, params![who, role, own], |row| row.get(0))?;
        Ok((theirs != "[]").then(|| Self { db, own, theirs, dependencies: dependencies() }))
    }

    /// Describes an entry for a message, such as "“Issued 2 of SEAL”, by bo".
    pub fn name(&self, ColleagueEntry(entry): ColleagueEntry) -> Result<String> {
        let found = self.db.entries("entry = ?", [entry])?.pop();
        let entry = found.ok_or_else(|| error!("the journal has no entry {entry}", entry))?;
        let summary = match entry.kind {
            JournalEntryKind::Revert(Direction::Undo) => Direction::Undo.describe(&entry.summary),
            _ => entry.summary.clone(),
        };
        Ok(tr!("“{summary}”, by {who}", summary, who = entry.author()))
    }

    /// A colleague's entry that changed a row which the reverted entry also wrote.
    pub fn on_same_row(&self) -> Result<Option<ColleagueEntry>> {
        let select = "SELECT value FROM json_each(?1) WHERE EXISTS (
            SELECT 1 FROM journal_row theirs, journal own WHERE theirs.entry = value AND own.entry = ?2
                AND (theirs.instance >= own.first_instance AND theirs.instance < own.next_instance
                    OR theirs.instance IN (SELECT instance FROM journal_row WHERE entry = ?2))) LIMIT 1";
        self.first(select, self.own)
    }

    /// The latest entry by a colleague that created, changed or deleted `row`.
    pub fn entry_that_wrote(&self, row: Instance) -> Result<Option<ColleagueEntry>> {
        let select = "SELECT entry FROM json_each(?1) CROSS JOIN journal j ON j.entry = value
            WHERE ?2 >= first_instance AND ?2 < next_instance
                OR EXISTS (SELECT 1 FROM journal_row r WHERE r.entry = j.entry AND r.instance = ?2) LIMIT 1";
        self.first(select, row.0)
    }

    fn first(&self, select: &str, number: i64) -> Result<Option<ColleagueEntry>> {
        Ok(self
            .db
            .rows(select, (&self.theirs, number), |row| Ok(ColleagueEntry(row.get(0)?)))?
            .pop())
    }

    /// A colleague's entry with facts that depend on something that the reverted entry changed.
    pub fn entry_that_depends(&self) -> Result<Option<ColleagueEntry>> {
        for Dependency { facts, basis, .. } in self.dependencies.iter().filter(|it| it.locks_basis)
        {
            let changed = self.changed(basis, &self.own_entry())?.into_iter().map(|it| it.key);
            if let Some(found) =
                self.with_any_key(&changed.collect(), || self.present(facts, &self.theirs))?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub fn own_keys(&self) -> Result<OwnKeys> {
        let keys = |it: &Dependency| {
            let present = if it.needs_same_basis {
                self.present(&it.facts, &self.own_entry())?
            } else {
                Vec::new()
            };
            Ok(present.into_iter().map(|fact| fact.key).collect())
        };
        Ok(OwnKeys(self.dependencies.iter().map(keys).collect::<Result<_>>()?))
    }

    /// A colleague's entry that changed the basis of facts which the undo or redo has just brought back. `before` is
    /// the result of [`Self::own_keys`] from before the facts came back.
    pub fn entry_that_changed_basis(&self, before: OwnKeys) -> Result<Option<ColleagueEntry>> {
        for (dependency, now, before) in
            itertools::izip!(&self.dependencies, self.own_keys()?.0, before.0)
        {
            if let Some(found) = self
                .with_any_key(&(&now - &before), || self.changed(&dependency.basis, &self.theirs))?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The latest entry by a colleague whose rows help to cause `breach`.
    pub fn entry_causing_breach(
        &self,
        breach: &Breach,
        rules: WorkRules,
    ) -> Result<Option<ColleagueEntry>> {
        let select = "SELECT entry, first_instance, next_instance FROM json_each(?) CROSS JOIN journal ON entry = value";
        let entries = self.db.rows(select, [&self.theirs], |row| {
            Ok(WrittenRows {
                entry: row.get(0)?,
                first: cells::instance(row, 1)?,
                next: cells::instance(row, 2)?,
            })
        })?;
        for written in entries {
            if (rules.breaches)(self.db, RuleScope::of(written))?
                .iter()
                .any(|it| it.includes(breach))
            {
                return Ok(Some(ColleagueEntry(written.entry)));
            }
        }
        Ok(None)
    }

    fn own_entry(&self) -> String {
        format!("[{}]", self.own)
    }

    fn with_any_key(
        &self,
        keys: &HashSet<String>,
        theirs: impl FnOnce() -> Result<Vec<Fact>>,
    ) -> Result<Option<ColleagueEntry>> {
        if keys.is_empty() {
            return Ok(None);
        }
        Ok(theirs()?
            .into_iter()
            .filter(|it| keys.contains(&it.key))
            .map(|it| it.entry)
            .max()
            .map(ColleagueEntry))
    }

    /// The facts that one of `entries` wrote and that are still in the store. `entries` is a JSON list.
    fn present(&self, facts: &FactQuery, entries: &str) -> Result<Vec<Fact>> {
        let name = &facts.table.name;
        let rows = format!(
            "SELECT j.entry, t.* FROM json_each(?1) e CROSS JOIN journal j ON j.entry = e.value
                CROSS JOIN {name} t ON t.instance >= j.first_instance AND t.instance < j.next_instance
            UNION ALL SELECT r.entry, t.* FROM {} CROSS JOIN {name} t ON t.instance = r.instance",
            images_of(name)
        );
        self.read(facts, &rows, entries)
    }

    /// The facts that one of the entries wrote, edited or deleted.
    fn changed(&self, facts: &FactQuery, entries: &str) -> Result<Vec<Fact>> {
        let columns = facts
            .table
            .columns
            .iter()
            .map(|it| format!("image ->> '{0}' AS {0}", it.name))
            .join(", ");
        let rows = format!(
            "SELECT r.entry, r.instance, {columns} FROM {} AND image NOT NULL",
            images_of(&facts.table.name)
        );
        let both = [self.present(facts, entries)?, self.read(facts, &rows, entries)?];
        let counts = both.into_iter().flatten().counts();
        Ok(counts
            .into_iter()
            .filter(|(fact, count)| *count == 1 || fact.detail.is_none())
            .map(|it| it.0)
            .collect())
    }

    fn read(
        &self,
        FactQuery { rest, key, detail, .. }: &FactQuery,
        rows: &str,
        entries: &str,
    ) -> Result<Vec<Fact>> {
        let select =
            format!("SELECT f.entry, CAST({key} AS TEXT), {detail} FROM ({rows}) f {rest}");
        self.db.rows(&select, [entries], |row| {
            Ok(Fact { entry: row.get(0)?, key: fold(cells::text(row, 1)), detail: row.get(2)? })
        })
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Fact {
    entry: i64,
    key: String,
    detail: Option<String>,
}

/// An SQL join that gives, as `r`, the row images that the entries in ?1 have for `table`.
fn images_of(table: &str) -> String {
    format!(
        "json_each(?1) e CROSS JOIN journal_row r ON r.entry = e.value AND r.table_name = '{table}'"
    )
}
