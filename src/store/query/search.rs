//! Finding, counting and paging through the latest versions of requests.

use chrono::NaiveDate;
use rusqlite::params_from_iter;

use super::condition::Condition;
use super::order;
use super::order::{Page, Position};
use super::sql::Sql;
use super::words::Narrowed;
use crate::error::Result;
use crate::model::arm::{ClassificationAssignment, RequestId, Status, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::query::{Sort, SortKey};
use crate::model::words::{NOTE, Priority};
use crate::store::{Db, SMALL_CACHE, USUAL_CACHE, cells, sql_limit};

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

/// The facts of a request that an imported table row is compared with, to see whether the row changes anything.
pub struct ListedFacts {
    pub row: RequestRow,
    pub purpose: String,
    pub has_order: bool,
}

/// What a search of the whole store found.
#[derive(Default)]
pub struct Found {
    pub matching: usize,
    pub total: usize,
    /// All matches in order. None if there are so many that paging along an index is fast enough.
    pub in_order: Option<Vec<(Position, Id<WorkRequest>)>>,
}

impl Db {
    pub fn count(&self, condition: &Condition) -> Result<usize> {
        let Narrowed { condition, count } = self.narrow(condition)?;
        count.map_or_else(|| self.count_rows(&condition), Ok)
    }

    fn count_rows(&self, condition: &Condition) -> Result<usize> {
        let mut sql = Sql::default();
        let select = if condition.terms().is_empty() {
            // Without a WHERE clause, SQLite counts whole pages of rows at a time.
            "SELECT count(*) FROM request_summary".into()
        } else {
            format!(
                "SELECT count(*) FROM {} WHERE {}",
                source_of_all(condition),
                sql.condition(condition)
            )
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
        let narrows_first = condition.has_text() || condition.is_of_open_work();
        let condition = &self.narrow(condition)?.condition;
        if order::has_index(sort.by) && (limit.is_some() || !narrows_first) {
            return self.walk(condition, sort, Page::First, limit, &mut visit);
        }
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let from =
            format!("{} WHERE {filter} ORDER BY {}", source_of_all(condition), order::by(sort));
        // No database page is read twice here, and filling a large cache would take as long as the search itself.
        self.set_cache(SMALL_CACHE)?;
        let result = self.read_rows(&from, sql, sort, limit, &mut visit);
        self.set_cache(USUAL_CACHE).and(result.map(drop))
    }

    /// Every match, in no particular order.
    pub fn rows_matching(&self, condition: &Condition) -> Result<Vec<RequestRow>> {
        let (mut sql, mut rows) = (Sql::default(), Vec::new());
        let from = format!("{} WHERE {}", source_of_all(condition), sql.condition(condition));
        self.read_rows(&from, sql, Sort::by(SortKey::Id), None, &mut |row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    /// Returns the given texts that are ids of requests.
    pub fn request_ids_among(&self, ids: &[&str]) -> Result<foldhash::HashSet<String>> {
        let select = "SELECT value FROM json_each(?) WHERE EXISTS (SELECT 1 FROM work_request WHERE request_id = value)";
        let found =
            self.rows(select, [serde_json::json!(ids).to_string()], |row| Ok(row.get(0)?))?;
        Ok(found.into_iter().collect())
    }

    /// The facts of the latest version of each of these requests. Unknown ids are skipped.
    pub fn listed_facts(&self, ids: &[&RequestId]) -> Result<Vec<ListedFacts>> {
        let select = "SELECT s.instance, s.request_id, w.description, status, priority, raised, due, assets, '', id_order,
                 since, w.purpose, EXISTS (SELECT 1 FROM work_order_in_response_to WHERE work_request = s.instance)
             FROM json_each(?) listed CROSS JOIN work_request w ON w.request_id = listed.value
             CROSS JOIN request_summary s ON s.instance = w.instance";
        let ids = serde_json::Value::from_iter(ids.iter().map(|id| id.to_string()));
        self.rows(select, [ids.to_string()], |row| {
            Ok(ListedFacts {
                row: request_row(row)?,
                purpose: row.get(11)?,
                has_order: row.get(12)?,
            })
        })
    }

    /// Reads rows along an index, moving away from the page's starting position.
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

    /// Returns the number of rows read.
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
        let read = |row: &rusqlite::Row| visit(request_row(row)?);
        Ok(self.rows(&select, params_from_iter(sql.0), read)?.len())
    }

    /// Runs `read`, and calls `must_stop` every few milliseconds. If that returns true, `read` fails as `Interrupted`.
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

    /// Searches the whole store.
    pub fn find(&self, condition: &Condition, sort: Sort) -> Result<Found> {
        let total = self.request_count()?;
        // The index of the priority order is used only for words. Other terms, such as a date, often match only requests that
        // lie together far into that order.
        let has_only_words = condition.terms().iter().all(|it| matches!(it, Condition::Text(_)));
        let has_index =
            order::has_index(sort.by) || (sort.by == SortKey::Priority && has_only_words);
        // If at least one request in forty matches, scanning the index for the next page is fast enough.
        let most = if has_index { (total / 40).max(6_000) } else { usize::MAX };
        let Narrowed { condition, count } = &self.narrow(condition)?;
        if let Some(matching) = count.or(condition.terms().is_empty().then_some(total))
            && matching >= most
        {
            return Ok(Found { matching, total, in_order: None });
        }
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let select = format!(
            "SELECT {}, id_order, instance FROM {} WHERE {filter} LIMIT {}",
            order::key(sort.by),
            source_of_all(condition),
            sql.bind(sql_limit(Some(most)))
        );
        let mut matches = self.rows(&select, params_from_iter(sql.0), |row| {
            Ok((Position { key: row.get(0)?, id: row.get(1)? }, cells::id(row, 2)?))
        })?;
        if matches.len() == most {
            return Ok(Found { matching: self.count_rows(condition)?, total, in_order: None });
        }
        matches.sort_unstable_by(|a, b| a.0.compare(&b.0, sort));
        Ok(Found { matching: matches.len(), total, in_order: Some(matches) })
    }

    /// Every match, in no particular order, with a position that has no key yet.
    pub fn positions(&self, condition: &Condition) -> Result<Vec<(Position, Id<WorkRequest>)>> {
        let condition = &self.narrow(condition)?.condition;
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let select =
            format!("SELECT id_order, instance FROM {} WHERE {filter}", source_of_all(condition));
        self.rows(&select, params_from_iter(sql.0), |row| {
            Ok((Position { key: String::new(), id: row.get(0)? }, cells::id(row, 1)?))
        })
    }

    /// For each status that is not in the case-folded `statuses`, the `limit` requests with the highest ids.
    pub fn latest_excluding_statuses(
        &self,
        statuses: &[String],
        limit: usize,
    ) -> Result<Vec<Id<WorkRequest>>> {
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

    pub fn request_ids_with_several_versions(&self) -> Result<Vec<String>> {
        self.rows("SELECT request_id FROM work_request GROUP BY 1 HAVING count(*) > 1", [], |row| {
            Ok(row.get(0)?)
        })
    }

    pub fn matching(&self, condition: &Condition) -> Result<Vec<Id<WorkRequest>>> {
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let select = format!(
            "SELECT instance FROM {} WHERE {filter} ORDER BY id_order",
            source_of_all(condition)
        );
        self.rows(&select, params_from_iter(sql.0), |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The names of the fields that requests have, in the order of their first use.
    pub fn field_names(&self) -> Result<Vec<String>> {
        let select = format!(
            "SELECT coalesce(role, 'class') FROM classification_assignment a
             JOIN class c ON c.instance = assigned_class
             WHERE {} AND EXISTS (
                 SELECT 1 FROM classification_assignment_items WHERE owner = a.instance AND work_request NOT NULL)
             GROUP BY 1 ORDER BY min(a.instance)",
            is_field()
        );
        self.rows(&select, [], |row| Ok(row.get(0)?))
    }

    /// Each assignment of a field, with the value that it gives.
    pub fn field_values(&self, name: &str) -> Result<Vec<(Id<ClassificationAssignment>, String)>> {
        let select = "SELECT a.instance, c.name FROM classification_assignment a
                      JOIN class c ON c.instance = a.assigned_class WHERE role = ? AND c.id <> ?";
        self.rows(select, [name, NOTE], |row| Ok((cells::id(row, 0)?, row.get(1)?)))
    }
}

fn request_row(row: &rusqlite::Row) -> Result<RequestRow> {
    Ok(RequestRow {
        id: Id::new(Instance(row.get(0)?)),
        request_id: row.get::<_, String>(1)?.into(),
        description: row.get(2)?,
        status: row.get::<_, Option<String>>(3)?.map(Status::from),
        priority: row.get::<_, Option<u8>>(4)?.and_then(Priority::new),
        raised: cells::day(row, 5),
        due: cells::day(row, 6),
        since: cells::day(row, 10),
        assets: row.get(7)?,
        position: Position { key: row.get(8)?, id: row.get(9)? },
    })
}

/// SQL that is true if the assignment `a` of the class `c` to a request is a named field, not a priority or a note.
pub(super) fn is_field() -> String {
    format!(
        "c.id <> '{NOTE}' AND NOT (a.role IS 'priority'
            AND lower(c.id) IN ('1', '2', '3', '4', 'urgent', 'high', 'normal', 'low'))"
    )
}

/// The tables and index hint for a search that must read every match.
fn source_of_all(condition: &Condition) -> String {
    let hint = if condition.is_within_open_index() && !condition.is_among() {
        "INDEXED BY request_summary_of_open_work"
    } else if condition.is_of_open_work() && !condition.is_among() {
        "INDEXED BY request_summary_by_status"
    } else {
        "NOT INDEXED"
    };
    tables(condition, hint)
}

/// The tables and index hint for reading one page along the index of the sort order.
fn source(condition: &Condition) -> String {
    tables(condition, if condition.is_among() { "NOT INDEXED" } else { "" })
}

fn tables(condition: &Condition, index_hint: &str) -> String {
    let findings = if condition.has_text() {
        "LEFT JOIN finding_summary f ON f.request = s.instance"
    } else {
        ""
    };
    format!("request_summary s {index_hint} {findings}")
}
