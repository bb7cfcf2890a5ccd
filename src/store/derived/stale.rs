//! Finds the requests that a change has touched, and rewrites their summaries.
//!
//! A summary is built from a request, the facts about the request, the facts about those facts, and so on. So the
//! requests that a changed row affects are found by going the other way, from each fact up to its subject.

use foldhash::HashSet;
use rusqlite::types::Value as Cell;

use super::OF_REQUESTS;

use crate::error::Result;
use crate::model::arm::{ActivityRelationship, Kind, WorkRequest};
use crate::model::entity::{Id, Instance, Ref, ReferenceKind};
use crate::store::layout::SqlTable;
use crate::store::query::sql::json_list;
use crate::store::{Db, WorkRules, cells};

/// Collects the requests and parts whose summaries are out of date.
pub struct Stale {
    /// Instances with this number or higher are new, and no summary has been built from them. A new instance is either
    /// a request or is attached to an older instance, so the only new instances to record are requests.
    first_new: Instance,
    new_requests: Vec<Instance>,
    /// Older instances that have changed, or whose facts have changed.
    touched: HashSet<Ref>,
    /// The parts, new or old, whose own row, stock item or movements have changed.
    parts: HashSet<Instance>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RowChange {
    Written,
    Removed,
}

impl Stale {
    pub fn new(first_new: Instance) -> Self {
        Self {
            first_new,
            new_requests: Vec::new(),
            touched: HashSet::default(),
            parts: HashSet::default(),
        }
    }

    /// Records that summaries may now have been built from any instance below `first_new`.
    pub fn count_as_old(&mut self, first_new: Instance) {
        self.first_new = first_new;
    }

    /// Records that a row was written or removed. For an update, call this with both the old and the new cells.
    pub fn note(&mut self, table: &SqlTable, row: Instance, cells: &[Cell], change: RowChange) {
        // No summary shows other costs, and an import may add such a cost to every request.
        if table.entity == Some(Kind::OtherCost) {
            return;
        }
        for (column, cell) in table.columns.iter().zip(cells) {
            if let (Some(kind), &Cell::Integer(number)) = (column.target, cell)
                && column.names_subject
                && Instance(number) < self.first_new
                && has_summarised_facts(kind)
            {
                self.touched.insert(Ref { kind: kind.whole(), instance: Instance(number) });
            }
        }
        match (table.entity, cells) {
            (Some(Kind::Part), _) => {
                self.parts.insert(row);
            }
            (Some(Kind::StockItem | Kind::StockMovement), &[Cell::Integer(part), ..]) => {
                self.parts.insert(Instance(part));
            }
            _ => {}
        }
        match table.entity {
            Some(Kind::WorkRequest) if row >= self.first_new => self.new_requests.push(row),
            Some(kind)
                if row < self.first_new
                    && (change == RowChange::Written || kind == Kind::WorkRequest) =>
            {
                self.touched.insert(Ref { kind: kind.whole(), instance: row });
            }
            _ => {}
        }
    }

    pub fn touch(&mut self, instance: Ref) {
        self.touched.insert(instance);
    }

    pub fn into_requests_and_parts(self, db: &Db) -> Result<(Vec<Instance>, HashSet<Instance>)> {
        Ok(([db.requests_above(self.touched)?, self.new_requests].concat(), self.parts))
    }

    /// Rewrites the stale summaries, and returns the first of their requests that still exists.
    pub fn refresh(self, db: &Db, rules: WorkRules) -> Result<Option<Id<WorkRequest>>> {
        db.summarise_stock(self.parts)?;
        let mut requests = db.requests_above(self.touched)?;
        // If a request's id has changed, another version that still has the old id may now be the latest.
        let select =
            "SELECT r.instance FROM request_summary s CROSS JOIN work_request r USING (request_id)
                      WHERE s.instance IN (SELECT value FROM json_each(?))";
        requests
            .extend(db.rows(select, [json_list(requests.clone())], |row| cells::instance(row, 0))?);
        let outdated = json_list(requests.clone());
        for (table, column) in OF_REQUESTS {
            db.run(
                &format!("DELETE FROM {table} WHERE {column} IN (SELECT value FROM json_each(?))"),
                [&outdated],
            )?;
        }

        requests.extend(self.new_requests);
        requests.sort_unstable();
        requests.dedup();
        db.summarise_work(&requests, rules)?;
        db.summarise_findings(&requests)?;

        // A bulk write has already written the summaries of most of its requests.
        let select = "SELECT value FROM json_each(?)
                      WHERE NOT EXISTS (SELECT 1 FROM request_summary WHERE instance = value)";
        let without_summary =
            db.rows(select, [json_list(requests.clone())], |row| cells::instance(row, 0))?;
        let first = db.summarise_requests(&without_summary, &mut requests)?;
        db.pack_texts(requests.into_iter())?;
        Ok(first)
    }
}

/// Whether a summary reads the facts about instances of this kind. Among register entries, only methods qualify.
fn has_summarised_facts(kind: Kind) -> bool {
    let kind = kind.whole();
    !kind.is_record() || kind.is_work() || kind == Kind::ActivityMethod
}

/// Whether a summary shows instances of this kind through the rows that refer to them, such as a date or an asset.
fn is_summarised_for_its_users(kind: Kind) -> bool {
    let is_value = !kind.is_record() && kind.subject().is_none();
    is_value
        || matches!(
            kind,
            Kind::ProductAsIndividual
                | Kind::Class
                | Kind::Unit
                | Kind::ActivityMethod
                | Kind::RequiredResource
        )
}

impl Db {
    /// The requests whose summaries may show data from these instances.
    fn requests_above(&self, mut reached: HashSet<Ref>) -> Result<Vec<Instance>> {
        let mut pending: Vec<Ref> = reached.iter().copied().collect();
        let mut requests = Vec::new();
        while let Some(next) = pending.pop() {
            if next.kind == Kind::WorkRequest {
                requests.push(next.instance);
                continue;
            }
            for above in self.one_step_above(next)? {
                if reached.insert(above.whole()) {
                    pending.push(above.whole());
                }
            }
        }
        Ok(requests)
    }

    fn one_step_above(&self, of: Ref) -> Result<Vec<Ref>> {
        let mut above = self.subjects(of)?;
        if let Some(part) = self.subtype(of)? {
            above.extend(self.subjects(part)?);
            // An actual activity records when its planned activity was done.
            if part.kind == Kind::ActivityActual {
                let links = self.referring(ActivityRelationship::relating_activity, of)?;
                above.extend(links.into_iter().map(|(_, link)| Ref::from(link.related_activity)));
            }
        }
        above.retain(|subject| has_summarised_facts(subject.kind));
        if is_summarised_for_its_users(of.kind) {
            above.extend(self.users(of, usize::MAX)?);
        }
        Ok(above)
    }

    /// The instances that `of` is a fact about. Empty if `of` has been deleted.
    fn subjects(&self, of: Ref) -> Result<Vec<Ref>> {
        let attributes = of.kind.definition().attributes;
        let mut subjects = Vec::new();
        if attributes.iter().any(|attribute| attribute.tie == ReferenceKind::About) {
            for (attribute, value) in
                attributes.iter().zip(self.read(of, None)?.unwrap_or_default())
            {
                if attribute.tie == ReferenceKind::About {
                    subjects.extend(value.refs());
                }
            }
        }
        Ok(subjects)
    }
}
