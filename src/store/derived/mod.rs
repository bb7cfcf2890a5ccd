//! Tables that are calculated from the facts, so that lists, the week and the figures need not read the facts. Every
//! change updates these tables before it commits, and `rebuild` recreates them.

mod findings;
pub mod requests;
pub mod stale;
mod stock;
pub mod text;
pub mod work;

use super::{Db, Store, WorkRules, cells};
use crate::error::Result;

/// The derived tables about requests, each with the column that holds the request.
const OF_REQUESTS: [(&str, &str); 5] = [
    ("request_summary", "instance"),
    ("work_summary", "request"),
    ("activity_summary", "request"),
    ("labour_summary", "request"),
    ("finding_summary", "request"),
];
const OF_PARTS: [(&str, &str); 2] = [("stock_summary", "part"), ("price_summary", "part")];

/// Every derived table, with the column that holds its request, its part or its block of requests.
pub fn tables() -> impl Iterator<Item = (&'static str, &'static str)> {
    OF_REQUESTS.into_iter().chain(OF_PARTS).chain([("text_summary", "block")])
}

impl Db {
    pub(super) fn rebuild_derived_tables(&self, rules: WorkRules) -> Result<()> {
        for (table, _) in tables() {
            self.run(&format!("DELETE FROM {table}"), [])?;
        }
        let select = "SELECT instance FROM work_request ORDER BY instance";
        let requests = self.rows(select, [], |row| cells::instance(row, 0))?;
        self.summarise_requests(&requests, &mut Vec::new())?;
        self.summarise_findings(&requests)?;
        self.pack_texts(requests.iter().copied())?;
        let parts = self.rows("SELECT instance FROM part", [], |row| cells::instance(row, 0))?;
        self.summarise_stock(parts)?;
        self.summarise_work(&requests, rules)
    }
}

impl Store {
    /// Recreates the derived tables from the facts. This is needed after the facts were edited with another tool.
    pub fn rebuild(&mut self) -> Result<()> {
        let (transaction, _) = self.db.begin(self.rules)?;
        self.db.rebuild_derived_tables(self.rules)?;
        self.db.commit(transaction)
    }
}
