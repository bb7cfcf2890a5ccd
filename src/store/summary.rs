//! Keeps `request_summary`, the derived table that lists and searches read, in step with the facts.

use std::collections::BTreeSet;

use rusqlite::types::Value as Cell;
use rusqlite::{Transaction, TransactionBehavior, params};

use super::layout::Table;
use super::order::NO_VALUE;
use super::{Classified, Condition, Db, Store};
use crate::error::Result;
use crate::model::arm::{Kind, Status, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::text::{fold, join, natural_key};
use crate::model::words::{DUE, PRIORITY, Priority, RAISED};

/// What a change has touched that a summary may depend on.
#[derive(Default)]
pub struct Stale {
    requests: BTreeSet<Instance>,
    /// Instances from before the change, which lead to requests as [`requests_through`] says.
    others: BTreeSet<Ref>,
}

/// Finds the requests whose summary shows something of instance ?1.
fn requests_through(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::WorkRequestStatus => "SELECT work_request FROM work_request_status WHERE instance = ?1",
        Kind::AffectedItemsAssignment => {
            "SELECT assigned_work_request FROM affected_items_assignment WHERE instance = ?1"
        }
        Kind::ProductAsIndividual => {
            "SELECT assigned_work_request FROM affected_items_assignment_items i
             JOIN affected_items_assignment a ON a.instance = i.owner WHERE product_as_individual = ?1"
        }
        Kind::Class => {
            "SELECT work_request FROM classification_assignment a
             JOIN classification_assignment_items i ON i.owner = a.instance
             WHERE assigned_class = ?1 AND role = 'priority' AND work_request NOT NULL"
        }
        _ => return None,
    })
}

impl Stale {
    /// Takes note of a row that is written or deleted. Rows from `first` on are new in this change.
    pub fn note(&mut self, table: &Table, row: Instance, cells: &[Cell], first: Instance) {
        let referred = table.columns.iter().zip(cells).filter_map(|(column, cell)| match cell {
            Cell::Integer(number) => {
                Some(Ref { kind: column.target?, instance: Instance(*number) })
            }
            _ => None,
        });
        // Merely referring to an asset or a class changes nothing for the other requests that do.
        let referred =
            referred.filter(|r| !matches!(r.kind, Kind::ProductAsIndividual | Kind::Class));
        for touched in referred.chain(table.entity.map(|kind| Ref { kind, instance: row })) {
            if touched.kind == Kind::WorkRequest {
                self.requests.insert(touched.instance);
            } else if touched.instance < first && requests_through(touched.kind).is_some() {
                self.others.insert(touched);
            }
        }
    }

    /// Rewrites the stale summaries, and returns the first of their requests that still exists.
    pub fn refresh(mut self, db: &Db) -> Result<Option<Id<WorkRequest>>> {
        for other in self.others {
            if let Some(select) = requests_through(other.kind) {
                self.requests
                    .extend(db.rows(select, [other.instance.0], |row| Ok(Instance(row.get(0)?)))?);
            }
        }
        let stale = format!("[{}]", join(self.requests.iter().map(|instance| instance.0), ","));
        // Both the id that each has and the one it had: another version may now be the latest.
        let select =
            "SELECT r.instance FROM json_each(?) CROSS JOIN request_summary s ON s.instance = value
                      CROSS JOIN work_request r ON r.request_id = s.request_id";
        self.requests.extend(db.rows(select, [&stale], |row| Ok(Instance(row.get(0)?)))?);
        let stale = format!("[{}]", join(self.requests.iter().map(|instance| instance.0), ","));
        let rewrite = || {
            db.run(
                "DELETE FROM request_summary WHERE instance IN (SELECT value FROM json_each(?))",
                [&stale],
            )?;
            db.summarise(&stale)
        };
        const MANY: usize = 5_000;
        if self.requests.len() > MANY
            && self.requests.len() * 2 > db.count(&Condition::EVERYTHING)?
        {
            db.without_indexes("request_summary", rewrite)
        } else {
            rewrite()
        }
    }
}

/// All that a summary needs of each request in the JSON array ?1, in one statement, since an import
/// asks it of every row. Of several facts of one kind, the last assigned counts.
fn facts() -> String {
    let day = |role| {
        format!(
            "(SELECT iif(max(i.instance), year_component * 10000 + month_component * 100 + day_component)
              FROM date_or_date_time_assignment_items i
              CROSS JOIN date_or_date_time_assignment a ON a.instance = i.owner AND a.role = '{role}'
              CROSS JOIN calendar_date c ON c.instance = coalesce(a.assigned_date_calendar_date,
                  (SELECT date_component FROM date_time WHERE instance = a.assigned_date_date_time))
              WHERE i.work_request = r.instance)"
        )
    };
    let (raised, due) = (day(RAISED), day(DUE));
    format!(
        "SELECT r.instance, request_id, description, purpose, {raised}, {due},
            EXISTS (SELECT 1 FROM work_request v WHERE v.request_id = r.request_id AND v.instance <> r.instance),
            (SELECT iif(count(*) = 1 AND NOT EXISTS (
                    SELECT 1 FROM classification_assignment_items WHERE work_request_status = s.instance), status)
             FROM work_request_status s WHERE work_request = r.instance),
            (SELECT iif(count(*) = 1, c.id, iif(count(*) > 1, '')) FROM classification_assignment_items i
             CROSS JOIN classification_assignment a ON a.instance = i.owner AND a.role = '{PRIORITY}'
             CROSS JOIN class c ON c.instance = a.assigned_class WHERE i.work_request = r.instance)
         FROM json_each(?1) CROSS JOIN work_request r ON r.instance = value"
    )
}

impl Db {
    /// Writes the summaries of the latest versions among these requests, and returns the first.
    fn summarise(&self, requests: &str) -> Result<Option<Id<WorkRequest>>> {
        let mut select = self.sql.prepare_cached(&facts())?;
        let mut assets_of = self.sql.prepare_cached(
            "SELECT i.instance, p.id, p.name FROM affected_items_assignment a
             CROSS JOIN affected_items_assignment_items i ON i.owner = a.instance
             CROSS JOIN product_as_individual p ON p.instance = i.product_as_individual
             WHERE assigned_work_request = ?",
        )?;
        let mut insert = self.sql.prepare_cached(
            "INSERT OR REPLACE INTO request_summary (instance, request_id, id_order, status, status_order,
                purpose_key, priority, raised, due, since, assets, words) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        )?;
        let (mut rows, mut first, mut others) = (select.query([requests])?, None, Vec::new());
        while let Some(row) = rows.next()? {
            let text = |column| row.get_ref(column).map(|cell| cell.as_str().ok());
            let written =
                |day: u32| format!("{:04}-{:02}-{:02}", day / 10_000, day / 100 % 100, day % 100);
            let day = |column| row.get::<_, Option<u32>>(column).map(|day| day.map(written));
            let id = Id::new(Instance(row.get(0)?));
            let request_id = text(1)?.unwrap_or_default();
            let has_other_versions = row.get(6)?;
            if has_other_versions {
                let mut versions = self.versions(&request_id.into())?;
                let latest = versions.pop().map(|(latest, _)| latest);
                for (older, _) in versions {
                    self.run(
                        "DELETE FROM request_summary WHERE instance = ?",
                        [older.instance().0],
                    )?;
                }
                if latest != Some(id) {
                    others.extend(latest.map(|latest| latest.instance().0));
                    continue;
                }
            }
            // A lone status with no time needs no sorting, nor a lone priority any choosing.
            let (status, since) = match text(7)? {
                Some(only) => (Some(Status::from(only)), None),
                None => self.history(id)?.pop().map(|entry| (entry.status, entry.at)).unzip(),
            };
            let priority = match text(8)? {
                Some("") => self.classes(id)?.iter().rev().find_map(Classified::priority),
                only => only.and_then(|only| only.parse().ok()),
            };
            let assets = assets_of.query_map([id.instance().0], |row| row.try_into())?;
            let mut assets: Vec<(i64, String, String)> = assets.collect::<Result<_, _>>()?;
            assets.sort_unstable();
            let mut words = vec![text(2)?.unwrap_or_default(), request_id];
            words.extend(assets.iter().flat_map(|(_, id, name)| [id.as_str(), name]));
            words.dedup();
            insert.execute(params![
                id.instance().0,
                request_id,
                natural_key(request_id),
                status.as_deref(),
                status.as_deref().map_or(NO_VALUE.into(), fold),
                fold(text(3)?.unwrap_or_default()),
                priority.map(Priority::number),
                day(4)?,
                day(5)?,
                since.flatten().map(|at| at.day().to_string()),
                join(assets.iter().map(|(_, id, _)| id), ", "),
                fold(&words.join("\n")),
            ])?;
            first = first.or(Some(id));
        }
        if others.is_empty() {
            return Ok(first);
        }
        Ok(first.or(self.summarise(&format!("[{}]", join(others, ",")))?))
    }

    /// Sorting all the rows once is several times quicker than finding the place of each.
    fn without_indexes<T>(&self, table: &str, write: impl FnOnce() -> Result<T>) -> Result<T> {
        let select = "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = ? AND sql NOT NULL";
        let indexes: Vec<(String, String)> =
            self.rows(select, [table], |row| Ok(row.try_into()?))?;
        for (name, _) in &indexes {
            self.sql.execute_batch(&format!("DROP INDEX \"{}\"", name.replace('"', "\"\"")))?;
        }
        let result = write()?;
        indexes.iter().try_for_each(|(_, create)| self.sql.execute_batch(create))?;
        Ok(result)
    }
}

impl Store {
    /// Makes the derived table anew from the facts, as is needed after they were edited with another tool.
    pub fn rebuild(&mut self) -> Result<()> {
        let transaction = Transaction::new_unchecked(&self.sql, TransactionBehavior::Immediate)?;
        self.run("DELETE FROM request_summary", [])?;
        let all =
            self.rows("SELECT instance FROM work_request", [], |row| Ok(Instance(row.get(0)?)))?;
        Stale { requests: all.into_iter().collect(), others: BTreeSet::new() }.refresh(self)?;
        Ok(transaction.commit()?)
    }
}
