//! Keeps `request_summary`, the derived table that lists and searches read, in step with the facts.

use std::collections::BTreeSet;

use rusqlite::params;
use rusqlite::types::Value as Cell;

use super::layout::Table;
use super::{Db, Store};
use crate::error::Result;
use crate::model::arm::{Kind, RequestId, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::text::{fold, join, natural_key};
use crate::model::words::{DUE, Priority, RAISED};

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
        let mut first = None;
        for instance in self.requests {
            // Both the id that it has and the one it had: another version may now be the latest.
            let select = "SELECT request_id FROM work_request WHERE instance = ?1
                          UNION SELECT request_id FROM request_summary WHERE instance = ?1";
            let ids: Vec<String> = db.rows(select, [instance.0], |row| Ok(row.get(0)?))?;
            for id in &ids {
                db.run("DELETE FROM request_summary WHERE id_order = ?", [natural_key(id)])?;
            }
            for id in ids {
                first = first.or(db.summarise(&id.into())?);
            }
        }
        Ok(first)
    }
}

impl Db {
    fn summarise(&self, request_id: &RequestId) -> Result<Option<Id<WorkRequest>>> {
        let Some((id, request)) = self.versions(request_id)?.pop() else { return Ok(None) };
        let status = self.status(id)?;
        let priority = self.classes(id)?.iter().rev().find_map(super::Classified::priority);
        let assets: Vec<(String, String)> = self.rows(
            "SELECT p.id, p.name FROM affected_items_assignment a
             JOIN affected_items_assignment_items i ON i.owner = a.instance
             JOIN product_as_individual p ON p.instance = i.product_as_individual
             WHERE assigned_work_request = ? ORDER BY i.instance",
            [id.instance().0],
            |row| Ok(row.try_into()?),
        )?;
        let mut words = vec![request.description.as_deref().unwrap_or_default(), request_id];
        words.extend(assets.iter().flat_map(|(id, name)| [id.as_str(), name]));
        words.dedup();
        let day =
            |role| Ok::<_, crate::error::Error>(self.day(id, role)?.map(|day| day.to_string()));
        self.run(
            "INSERT OR REPLACE INTO request_summary (instance, request_id, id_order, status, status_key,
                purpose_key, priority, raised, due, assets, words) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                id.instance().0,
                &**request_id,
                natural_key(request_id),
                status.as_deref(),
                status.as_deref().map(fold),
                fold(&request.purpose),
                priority.map(Priority::number),
                day(RAISED)?,
                day(DUE)?,
                join(assets.iter().map(|(id, _)| id), ", "),
                fold(&words.join("\n")),
            ],
        )?;
        Ok(Some(id))
    }
}

impl Store {
    /// Makes the derived table anew from the facts, as is needed after they were edited with another tool.
    pub fn rebuild(&mut self) -> Result<()> {
        let transaction = self.sql.unchecked_transaction()?;
        self.run("DELETE FROM request_summary", [])?;
        let all =
            self.rows("SELECT instance FROM work_request", [], |row| Ok(Instance(row.get(0)?)))?;
        Stale { requests: all.into_iter().collect(), others: BTreeSet::new() }.refresh(self)?;
        Ok(transaction.commit()?)
    }
}
