//! Tells which summaries a change has put out of date, and has them written anew.

use std::collections::BTreeSet;

use rusqlite::types::Value as Cell;

use crate::error::Result;
use crate::model::arm::{Kind, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::text::join;
use crate::store::layout::SqlTable;
use crate::store::{Condition, Db, Store};

/// What a change has touched that a summary may depend on.
#[derive(Default)]
pub struct Stale {
    /// In no order, and some more than once.
    requests: Vec<Instance>,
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
    pub fn note(&mut self, table: &SqlTable, row: Instance, cells: &[Cell], first: Instance) {
        let mut touch = |touched: Ref| match touched.kind {
            // The request's own row speaks for all that comes with it.
            Kind::WorkRequest if touched.instance < first || touched.instance == row => {
                self.requests.push(touched.instance);
            }
            kind if touched.instance < first && requests_through(kind).is_some() => {
                self.others.insert(touched);
            }
            _ => {}
        };
        for (column, cell) in table.columns.iter().zip(cells) {
            match (column.target, cell) {
                // Merely referring to an asset or a class changes nothing for the other requests that do.
                (Some(Kind::ProductAsIndividual | Kind::Class), _) => {}
                (Some(kind), &Cell::Integer(n)) => touch(Ref { kind, instance: Instance(n) }),
                _ => {}
            }
        }
        table.entity.into_iter().for_each(|kind| touch(Ref { kind, instance: row }));
    }

    /// Rewrites the stale summaries, and returns the first of their requests that still exists.
    pub fn refresh(self, db: &Db, first: Instance) -> Result<Option<Id<WorkRequest>>> {
        let Self { mut requests, others } = self;
        let instance = |row: &rusqlite::Row| Ok(Instance(row.get(0)?));
        for other in others {
            if let Some(select) = requests_through(other.kind) {
                requests.extend(db.rows(select, [other.instance.0], instance)?);
            }
        }
        let older = |requests: &[Instance]| {
            let older = requests.iter().filter(|&&request| request < first);
            format!("[{}]", join(older.map(|request| request.0), ","))
        };
        // Both the id that each has and the one it had: another version may now be the latest.
        let select =
            "SELECT r.instance FROM request_summary s CROSS JOIN work_request r USING (request_id)
                      WHERE s.instance IN (SELECT value FROM json_each(?))";
        requests.extend(db.rows(select, [older(&requests)], instance)?);
        requests.sort_unstable();
        requests.dedup();
        let rewrite = || {
            let delete =
                "DELETE FROM request_summary WHERE instance IN (SELECT value FROM json_each(?))";
            db.run(delete, [older(&requests)])?;
            db.summarise(&requests)
        };
        const MANY: usize = 5_000;
        if requests.len() > MANY && requests.len() * 2 > db.count(&Condition::EVERYTHING)? {
            db.without_indexes("request_summary", rewrite)
        } else {
            rewrite()
        }
    }
}

impl Db {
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
        let (transaction, _) = self.db.begin()?;
        self.db.run("DELETE FROM request_summary", [])?;
        self.db.without_indexes("request_summary", || self.db.summarise_all())?;
        self.db.commit(transaction)
    }
}
