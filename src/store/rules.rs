//! Checks every change against the rules of a valid store. The rules themselves are in `work/rules/`.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::layout::{EntityLayout, SqlTable, Storage};
use super::{Db, Owners, Tx, cells};
use crate::error::{Error, Result};
use crate::model::entity::{Attr, Entity, Id, Instance, Ref};

/// One place where the store breaks a rule.
#[derive(Debug, Clone)]
pub struct Breach {
    pub rule: &'static str,
    /// The records that break the rule together.
    pub records: Vec<Ref>,
    /// The error for a change that would cause this breach.
    pub refusal: Error,
    /// For `verify`: what is wrong, and how to fix it.
    pub advice: String,
}

impl Breach {
    pub(super) fn includes(&self, other: &Self) -> bool {
        self.rule == other.rule && other.records.iter().all(|it| self.records.contains(it))
    }
}

/// The rows that a journal entry wrote: the new rows from `first` up to `next`, and the older rows that it has images
/// of.
#[derive(Clone, Copy)]
pub(super) struct WrittenRows {
    pub entry: i64,
    pub first: Instance,
    pub next: Instance,
}

/// The rows from which the search for broken rules starts.
#[derive(Clone, Copy)]
pub struct RuleScope<'a> {
    /// None means every row.
    rows: Option<WrittenRows>,
    /// None means every table.
    tables: Option<&'a BTreeSet<String>>,
    /// Whether the rows come from a Part 21 file that is being merged, and so is not in the journal yet.
    is_receiving: bool,
}

impl RuleScope<'_> {
    pub const EVERYTHING: Self = Self { rows: None, tables: None, is_receiving: false };

    pub(super) fn of(written: WrittenRows) -> Self {
        Self { rows: Some(written), ..Self::EVERYTHING }
    }

    /// Whether a row came in a Part 21 file.
    pub fn is_received(self, owners: &Owners, row: Instance) -> bool {
        owners.is_received(row) || self.is_receiving && self.rows.is_some_and(|it| row >= it.first)
    }

    /// A query for the current and the previous values of a column in these rows. None if the scope has no rows of the
    /// table.
    fn values(self, table: &SqlTable, column: &str) -> Option<String> {
        let name = &table.name;
        if self.tables.is_some_and(|tables| !tables.contains(name)) {
            return None;
        }
        let all = format!("SELECT {column} AS value FROM {name}");
        Some(match self.rows {
            None => all,
            Some(_) => {
                let older = format!("FROM journal_row WHERE entry = ?1 AND table_name = '{name}'");
                format!(
                    "{all} WHERE instance >= ?2 AND instance < ?3
                    UNION ALL {all} WHERE instance IN (SELECT instance {older})
                    UNION ALL SELECT image ->> '{column}' {older}"
                )
            }
        })
    }

    fn parameters(self) -> impl rusqlite::Params {
        let numbers = self.rows.into_iter().flat_map(|it| [it.entry, it.first.0, it.next.0]);
        rusqlite::params_from_iter(numbers)
    }
}

impl Db {
    /// The records that an attribute of the rows in the scope refers to, or referred to before the rows changed.
    /// Records that no longer exist are left out.
    pub fn referred_to<E: Entity>(&self, attribute: Attr<E>, scope: RuleScope) -> Result<Vec<Ref>> {
        let layout = EntityLayout::of(E::KIND);
        let Storage::Columns(range) = &layout.places[attribute.index] else {
            return Ok(Vec::new());
        };
        let mut records = Vec::new();
        for column in &layout.table.columns[range.clone()] {
            let (Some(kind), Some(values)) =
                (column.target, scope.values(&layout.table, &column.name))
            else {
                continue;
            };
            let target = kind.definition().name;
            let select = format!("SELECT instance FROM {target} WHERE instance IN ({values})");
            records.extend(self.rows(&select, scope.parameters(), |row| {
                Ok(Ref { kind, instance: cells::instance(row, 0)? })
            })?);
        }
        Ok(records)
    }

    /// Groups of rows that have the same text in `attribute`. Only texts that occur in the scope are checked.
    pub fn with_same_text<E: Entity>(
        &self,
        attribute: Attr<E>,
        scope: RuleScope,
    ) -> Result<Vec<Vec<Id<E>>>> {
        let (table, column) = (&EntityLayout::of(E::KIND).table, attribute.name);
        let Some(values) = scope.values(table, column) else { return Ok(Vec::new()) };
        let select = format!(
            "SELECT DISTINCT value FROM ({values}) WHERE (SELECT count(*) FROM {} WHERE {column} = value) > 1",
            table.name
        );
        let texts: Vec<String> = self.rows(&select, scope.parameters(), |row| Ok(row.get(0)?))?;
        let group =
            |text: &String| Ok(self.having(attribute, text)?.iter().map(|it| it.0).collect());
        texts.iter().map(group).try_collect()
    }
}

impl Tx<'_> {
    pub(super) fn written(&self) -> WrittenRows {
        WrittenRows { entry: self.entry, first: self.first, next: self.next }
    }

    /// A breach that this change has caused. Existing breaches are ignored: an older release may have left a store that
    /// breaks a rule, and that must not block other work on the same records.
    pub(super) fn new_breach(&self) -> Result<Option<Breach>> {
        let tables = Some(&self.written_tables);
        let scope =
            RuleScope { rows: Some(self.written()), tables, is_receiving: self.is_received };
        let found = (self.rules.breaches)(self.db, scope)?;
        if found.is_empty() {
            return Ok(None);
        }
        // Another connection does not see this change yet.
        let old = match self.db.second_reader()? {
            Some(before) => {
                (self.rules.breaches)(&before, RuleScope { tables, ..RuleScope::EVERYTHING })?
            }
            None => Vec::new(),
        };
        Ok(found.into_iter().find(|breach| !old.iter().any(|it| it.includes(breach))))
    }

    /// Fails if this change has broken a rule.
    pub(super) fn check_rules(&self) -> Result<()> {
        self.new_breach()?.map_or(Ok(()), |breach| Err(breach.refusal))
    }
}
