//! Finding, counting and paging through the latest versions of requests.

use chrono::NaiveDate;
use rusqlite::params_from_iter;

use super::condition::Condition;
use super::figures::day;
use super::order::{self, Page, Position};
use super::sql::Sql;
use crate::error::Result;
use crate::model::arm::{ClassificationAssignment, RequestId, Status, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::query::Sort;
use crate::model::text::fold;
use crate::model::words::Priority;
use crate::store::{Db, SMALL_CACHE, USUAL_CACHE, sql_limit};

/// A request as a list shows it.
#[derive(Debug, Clone, PartialEq)]
pub struct RequestRow {
    pub id: Id<WorkRequest>,
    pub request_id: RequestId,
    pub description: Option<String>,
    pub status: Option<Status>,
    pub priority: Option<Priority>,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// The day of its current status.
    pub since: Option<NaiveDate>,
    pub assets: String,
    pub position: Position,
}

/// What a search of the whole store found.
#[derive(Default)]
pub struct Found {
    pub matching: usize,
    pub total: usize,
    /// All the matches in order, if they are so few that walking an index to the next would take long.
    pub few: Option<Vec<(Position, Id<WorkRequest>)>>,
}

impl Db {
    pub fn count(&self, condition: &Condition) -> Result<usize> {
        let mut sql = Sql::default();
        let select = match condition {
            // With no WHERE at all, SQLite counts by the page.
            Condition::All(parts) if parts.is_empty() => {
                "SELECT count(*) FROM request_summary".into()
            }
            _ => {
                format!("SELECT count(*) FROM request_summary s WHERE {}", sql.condition(condition))
            }
        };
        let count: Option<u32> =
            self.rows(&select, params_from_iter(sql.0), |row| Ok(row.get(0)?))?.pop();
        Ok(count.unwrap_or(0) as usize)
    }

    /// Up to `limit` rows, in the order of `sort`.
    pub fn page(
        &self,
        condition: &Condition,
        sort: Sort,
        page: Page,
        limit: usize,
    ) -> Result<Vec<RequestRow>> {
        let mut rows = Vec::new();
        self.walk(condition, sort, page, Some(limit), &mut |row| {
            rows.push(row);
            Ok(())
        })?;
        if matches!(page, Page::Last | Page::Before(_)) {
            rows.reverse();
        }
        Ok(rows)
    }

    /// Streams the whole list, or its start.
    pub fn scan(
        &self,
        condition: &Condition,
        sort: Sort,
        limit: Option<usize>,
        mut visit: impl FnMut(RequestRow) -> Result<()>,
    ) -> Result<()> {
        if limit.is_none() && condition.has_text() {
            // Every row must be read anyway, and that is quickest in the order in which they lie.
            let mut sql = Sql::default();
            let (filter, order) = (sql.condition(condition), order::by(sort));
            let from = format!("request_summary s NOT INDEXED WHERE {filter} ORDER BY {order}");
            // No page is read twice, and filling a cache with them takes as long as the search.
            self.set_cache(SMALL_CACHE)?;
            let result = self.read_rows(&from, sql, sort, None, &mut visit);
            return self.set_cache(USUAL_CACHE).and(result.map(drop));
        }
        self.walk(condition, sort, Page::First, limit, &mut visit)
    }

    /// Goes along an index, away from where the page starts.
    fn walk(
        &self,
        condition: &Condition,
        sort: Sort,
        page: Page,
        mut limit: Option<usize>,
        visit: &mut dyn FnMut(RequestRow) -> Result<()>,
    ) -> Result<()> {
        for stretch in order::stretches(sort, page) {
            let mut sql = Sql::default();
            let (filter, rest) = (sql.condition(condition), stretch.sql(sort.by, &mut sql));
            let from = format!("{} WHERE {filter} AND {rest}", source(condition));
            let read = self.read_rows(&from, sql, sort, limit, visit)?;
            limit = limit.map(|left| left - read);
        }
        Ok(())
    }

    /// Returns how many there were.
    fn read_rows(
        &self,
        from: &str,
        mut sql: Sql,
        sort: Sort,
        limit: Option<usize>,
        visit: &mut dyn FnMut(RequestRow) -> Result<()>,
    ) -> Result<usize> {
        let select = format!(
            "SELECT instance, request_id, (SELECT description FROM work_request WHERE instance = s.instance),
                    status, priority, raised, due, assets, {}, id_order, since FROM {from} {}",
            order::key(sort.by),
            limit.map_or(String::new(), |_| format!("LIMIT {}", sql.bind(sql_limit(limit)))),
        );
        let read = |row: &rusqlite::Row| {
            visit(RequestRow {
                id: Id::new(Instance(row.get(0)?)),
                request_id: row.get::<_, String>(1)?.into(),
                description: row.get(2)?,
                status: row.get::<_, Option<String>>(3)?.map(Status::from),
                priority: row.get::<_, Option<u8>>(4)?.and_then(Priority::new),
                raised: day(row, 5)?,
                due: day(row, 6)?,
                since: day(row, 10)?,
                assets: row.get(7)?,
                position: Position { key: row.get(8)?, id: row.get(9)? },
            })
        };
        Ok(self.rows(&select, params_from_iter(sql.0), read)?.len())
    }

    /// Runs `read`, asking `must_stop` every few milliseconds. If it says so, `read` ends as interrupted.
    pub fn interruptible<T>(
        &self,
        must_stop: fn() -> bool,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let ask = |whom| self.stop_check.lock().map(|mut asked| *asked = whom).unwrap_or_default();
        ask(Some(must_stop));
        let result = read();
        ask(None);
        result
    }

    /// Searches the whole store, in one pass.
    pub fn find(&self, condition: &Condition, sort: Sort) -> Result<Found> {
        let (total, mut sql) = (self.count(&Condition::EVERYTHING)?, Sql::default());
        let most = (total / 40).max(6_000);
        let matches = format!("request_summary s NOT INDEXED WHERE {}", sql.condition(condition));
        let (key, mut first) = (order::key(sort.by), Sql(sql.0.clone()));
        let select = format!(
            "SELECT {key}, id_order, instance FROM {matches} ORDER BY instance LIMIT {}",
            first.bind(sql_limit(Some(most)))
        );
        let mut few = self.rows(&select, params_from_iter(first.0), |row| {
            Ok((Position { key: row.get(0)?, id: row.get(1)? }, Id::new(Instance(row.get(2)?))))
        })?;
        let Some((_, last)) = few.get(most - 1) else {
            few.sort_unstable_by(|a, b| a.0.compare(&b.0, sort));
            return Ok(Found { matching: few.len(), total, few: Some(few) });
        };
        let select = format!(
            "SELECT count(*) FROM {matches} AND instance > {}",
            sql.bind(last.instance().0)
        );
        let more: u32 = self.sql.query_row(&select, params_from_iter(sql.0), |row| row.get(0))?;
        Ok(Found { matching: most + more as usize, total, few: None })
    }

    /// The last `limit` requests, by id, of each status that is not among these folded ones.
    pub fn latest_unless(&self, statuses: &[String], limit: usize) -> Result<Vec<Id<WorkRequest>>> {
        let next =
            "SELECT status_order FROM request_summary WHERE status_order > ? ORDER BY 1 LIMIT 1";
        let latest = "SELECT instance FROM request_summary WHERE status_order = ? ORDER BY id_order DESC LIMIT ?";
        let (mut found, mut status) = (Vec::new(), String::new());
        while let Some(next) = self.rows(next, [&status], |row| Ok(row.get(0)?))?.pop() {
            status = next;
            if !statuses.contains(&status) {
                let parameters = (&status, sql_limit(Some(limit)));
                found.extend(
                    self.rows(latest, parameters, |row| Ok(Id::new(Instance(row.get(0)?))))?,
                );
            }
        }
        Ok(found)
    }

    pub fn matching(&self, condition: &Condition) -> Result<Vec<Id<WorkRequest>>> {
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let select =
            format!("SELECT instance FROM {} WHERE {filter} ORDER BY id_order", source(condition));
        self.rows(&select, params_from_iter(sql.0), |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The names of the fields that requests have, in the order in which they first came.
    pub fn field_names(&self) -> Result<Vec<String>> {
        let select = "SELECT coalesce(role, 'class') FROM classification_assignment a
            JOIN class c ON c.instance = assigned_class
            WHERE NOT (role IS 'priority' AND lower(c.id) IN ('1', '2', '3', '4', 'urgent', 'high', 'normal', 'low'))
              AND EXISTS (
            SELECT 1 FROM classification_assignment_items WHERE owner = a.instance AND work_request NOT NULL)
            GROUP BY 1 ORDER BY min(a.instance)";
        self.rows(select, [], |row| Ok(row.get(0)?))
    }

    /// The assignments that give a field this folded value.
    pub fn field_assignments(
        &self,
        name: &str,
        value: &str,
    ) -> Result<Vec<Id<ClassificationAssignment>>> {
        let select = "SELECT a.instance, c.name FROM classification_assignment a
                      JOIN class c ON c.instance = a.assigned_class WHERE role = ?";
        let found = self.rows(select, [name], |row| {
            let (instance, name): (i64, String) = row.try_into()?;
            Ok((fold(&name) == value).then(|| Id::new(Instance(instance))))
        })?;
        Ok(found.into_iter().flatten().collect())
    }
}

fn source(condition: &Condition) -> &'static str {
    if condition.is_among() { "request_summary s NOT INDEXED" } else { "request_summary s" }
}
