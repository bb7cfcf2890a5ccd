//! Updates a cache to the server's latest journal entry, by copying the rows that the newer entries touched.

use std::collections::{BTreeMap, HashSet};

use rusqlite::config::DbConfig;
use rusqlite::params_from_iter;
use rusqlite::types::Value as Cell;

use super::link::{DEFAULT_TIMEOUT, ServerTransaction};
use super::rows::CopiedTable;
use super::schema::{ASK_FORMAT, Role, role_if_usable};
use super::statement::{ServerRow, Statement};
use crate::error::Result;
use crate::model::entity::Instance;
use crate::model::fingerprint::Fingerprint;
use crate::store::derived::stale::{RowChange, Stale};
use crate::store::layout::{SqlTable, all_tables};
use crate::store::many_rows::OnDuplicate;
use crate::store::{Db, WorkRules};

const CHECKS_REFERENCES: DbConfig = DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY;
const CELLS_AT_A_TIME: usize = 1 << 15;
/// This many rows can be sent almost at once, and fit into the buffers of a connection.
const FEW_ROWS: usize = 2_000;

/// The result of updating a cache from the server.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CatchUpResult {
    /// The cache was already up to date, and nothing was written to it.
    AsItWas,
    Advanced,
    /// The cache's history differs from the server's, or the server has asked for every cache to be rebuilt.
    Diverged,
}

/// The number and the change id of a cache's latest journal entry.
#[derive(Clone, Copy)]
pub struct Head(Option<(i64, Fingerprint)>);

/// What has changed on the server since a cache's [`Head`].
pub struct ServerChanges {
    pub role: Role,
    head: Head,
    /// The head's entry, the entries after it, and earlier entries that have since been undone or redone.
    entries: Vec<Entry>,
    touched: Vec<ServerRow>,
    counters: Vec<ServerRow>,
}

/// A row of the server's journal.
struct Entry {
    number: i64,
    made_rows: usize,
    change_id: String,
    /// The names of the tables that the entry wrote to, separated by spaces. None if caches must be rebuilt.
    tables: Option<String>,
    row: ServerRow,
}

impl Entry {
    fn read(row: ServerRow) -> Result<Self> {
        let more = CopiedTable::journal().columns.len();
        Ok(Self {
            number: row.number(0)?,
            made_rows: row.number(more)?,
            change_id: row.text(more + 1)?.into(),
            tables: row.optional(more + 2)?.map(String::from),
            row,
        })
    }
}

/// How many of the server's changes to fetch.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    All,
    /// Each query returns at most [`FEW_ROWS`] + 1 rows. If there are more changes, the result is incomplete and
    /// unusable.
    Brief,
}

impl Head {
    pub fn of(db: &Db) -> Result<Self> {
        db.in_snapshot(|| db.last_change().map(Self))
    }

    fn entry(self) -> i64 {
        self.0.map_or(0, |(entry, _)| entry)
    }

    /// The queries that fetch the changes since this head.
    pub fn questions(self, extent: Extent) -> [Statement; 4] {
        let columns = CopiedTable::journal().column_list();
        let limit = match extent {
            Extent::All => String::new(),
            Extent::Brief => format!("LIMIT {}", FEW_ROWS + 1),
        };
        let entries = format!(
            "SELECT {columns}, next_instance - first_instance, change_id, tables FROM journal
            WHERE entry >= $1 OR restated_by > $1 {limit}"
        );
        [
            Statement::new(ASK_FORMAT),
            Statement::new(entries).number(self.entry()),
            Statement::new(CopiedTable::journal_row().select(&format!("entry > $1 {limit}")))
                .number(self.entry()),
            Statement::new(CopiedTable::counter().select("TRUE")),
        ]
    }

    /// Parses the results of [`Self::questions`], which must be the last items of `answers`.
    pub fn news(self, mut answers: Vec<Vec<ServerRow>>) -> Result<ServerChanges> {
        let mut last = || answers.pop().unwrap_or_default();
        let (counters, touched, entries) = (last(), last(), last());
        let entries = entries.into_iter().map(Entry::read).collect::<Result<_>>()?;
        Ok(ServerChanges { role: role_if_usable(&last())?, head: self, entries, touched, counters })
    }
}

impl ServerChanges {
    pub fn is_brief(&self) -> bool {
        let new = self.entries.iter().filter(|it| it.number > self.head.entry());
        self.entries.len() + self.touched.len() + new.map(|it| it.made_rows).sum::<usize>()
            <= FEW_ROWS
    }

    /// Writes the changes to the cache. `session` must still see the same state of the server as when they were
    /// fetched.
    pub fn apply(
        &self,
        session: &ServerTransaction,
        db: &Db,
        rules: WorkRules,
    ) -> Result<CatchUpResult> {
        let Some((head, change)) = self.head.0 else { return Ok(CatchUpResult::Diverged) };
        let is_head = |it: &Entry| it.number == head && it.change_id == change.to_string();
        let Some(latest) = self
            .entries
            .iter()
            .map(|it| it.number)
            .max()
            .filter(|_| self.entries.iter().any(is_head))
        else {
            return Ok(CatchUpResult::Diverged);
        };
        if latest == head {
            return Ok(CatchUpResult::AsItWas);
        }
        // The server has checked every reference.
        let was_checking = db.sql.db_config(CHECKS_REFERENCES)?;
        db.sql.set_db_config(CHECKS_REFERENCES, false)?;
        let followed = self.write(session, db, latest, rules);
        db.sql.set_db_config(CHECKS_REFERENCES, was_checking)?;
        followed
    }

    fn write(
        &self,
        session: &ServerTransaction,
        db: &Db,
        latest: i64,
        rules: WorkRules,
    ) -> Result<CatchUpResult> {
        let (transaction, _) = db.begin(rules)?;
        // Another process of this user may have updated the cache meanwhile.
        let (head, first_new) = (db.last_entry()?, db.next_instance()?);
        if head >= latest {
            return Ok(CatchUpResult::AsItWas);
        }
        let (new, restated): (Vec<_>, Vec<_>) =
            self.entries.iter().partition(|it| it.number > head);
        let mut names = HashSet::new();
        for entry in &new {
            let Some(tables) = &entry.tables else { return Ok(CatchUpResult::Diverged) };
            names.extend(tables.split(' '));
        }
        let (mut touched, mut old_rows) = (Vec::new(), BTreeMap::<&str, Vec<i64>>::new());
        for row in &self.touched {
            let (entry, instance, table): (i64, _, _) =
                (row.number(0)?, row.number(1)?, row.text(2)?);
            if entry > head {
                old_rows.entry(table).or_default().push(instance);
                touched.push(row);
            }
        }

        let tables =
            Vec::from_iter(all_tables().filter(|table| names.contains(table.name.as_str())));
        let mut stale = Stale::new(first_new);
        let mut questions = Vec::new();
        for &table in &tables {
            let mut old = old_rows.remove(table.name.as_str()).unwrap_or_default();
            old.retain(|&row| row < first_new.0);
            old.iter().try_for_each(|&row| remove(db, table, Instance(row), &mut stale))?;
            questions.push(ask_for_rows(&CopiedTable::of(table), first_new, old));
        }
        receive(
            session,
            &questions,
            &Vec::from_iter(tables.iter().copied().map(CopiedTable::of)),
            &mut |index, cells| insert(db, tables[index], cells, &mut stale),
        )?;
        replace(db, &CopiedTable::journal(), new.iter().map(|it| &it.row))?;
        let columns = CopiedTable::journal().columns;
        let [state, latest] =
            ["state", "latest"].map(|name| columns.iter().take_while(|it| **it != name).count());
        for Entry { number, row, .. } in restated {
            let cells = (row.optional(state)?, row.optional(latest)?, number);
            db.run("UPDATE journal SET state = ?, latest = ? WHERE entry = ?", cells)?;
        }
        replace(db, &CopiedTable::journal_row(), touched)?;
        replace(db, &CopiedTable::counter(), &self.counters)?;
        stale.refresh(db, rules)?;
        db.commit(transaction)?;
        Ok(CatchUpResult::Advanced)
    }
}

fn ask_for_rows(table: &CopiedTable, first_new: Instance, old: Vec<i64>) -> Statement {
    let new = table.select("instance >= $1");
    if old.is_empty() {
        return Statement::new(new).number(first_new.0);
    }
    let both = format!("{new} UNION ALL {}", table.select("instance = ANY($2)"));
    Statement::new(both).number(first_new.0).numbers(old)
}

/// Prepares a connection that is used only to copy the server's changes. Foreign key checks stay off, because SQLite
/// recompiles every statement each time they are turned on or off.
pub fn set_aside_for_following(db: &Db) -> Result<()> {
    db.sql.set_db_config(CHECKS_REFERENCES, false)?;
    Ok(())
}

/// Runs each query, and passes its rows to `take` in batches: the index of the table, and the cells as one flat list.
pub fn receive(
    session: &ServerTransaction,
    questions: &[Statement],
    tables: &[CopiedTable],
    take: &mut dyn FnMut(usize, &[Cell]) -> Result<()>,
) -> Result<()> {
    let (mut current, mut cells) = (0, Vec::new());
    session.each_row(questions, DEFAULT_TIMEOUT, &mut |index, row| {
        if !cells.is_empty() && (index != current || cells.len() >= CELLS_AT_A_TIME) {
            take(current, &cells)?;
            cells.clear();
        }
        current = index;
        tables[index].add_cells(&row, &mut cells)
    })?;
    if cells.is_empty() { Ok(()) } else { take(current, &cells) }
}

fn remove(db: &Db, table: &SqlTable, row: Instance, stale: &mut Stale) -> Result<()> {
    if let Some(cells) = db.cells(table, row)? {
        stale.note(table, row, &cells, RowChange::Removed);
        db.run(&table.delete, [row.0])?;
    }
    Ok(())
}

fn insert(db: &Db, table: &'static SqlTable, cells: &[Cell], stale: &mut Stale) -> Result<()> {
    for row in cells.chunks(table.columns.len() + 1) {
        if let [cells @ .., Cell::Integer(instance)] = row {
            stale.note(table, Instance(*instance), cells, RowChange::Written);
        }
    }
    db.insert_rows(&table.name, &CopiedTable::of(table).columns, cells, OnDuplicate::Fail)
}

fn replace<'r>(
    db: &Db,
    table: &CopiedTable,
    rows: impl IntoIterator<Item = &'r ServerRow>,
) -> Result<()> {
    let marks = vec!["?"; table.columns.len()].join(", ");
    let insert =
        format!("INSERT OR REPLACE INTO {} ({}) VALUES ({marks})", table.name, table.column_list());
    for row in rows {
        let mut cells = Vec::new();
        table.add_cells(row, &mut cells)?;
        db.run(&insert, params_from_iter(cells))?;
    }
    Ok(())
}
