//! Finding, counting and paging through the latest versions of requests.

use chrono::NaiveDate;
use rusqlite::params_from_iter;
use rusqlite::types::Value as Cell;

use super::Db;
use crate::error::Result;
use crate::model::arm::{ClassificationAssignment, Kind, RequestId, Status, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::query::{Comparison, DateField, Sort, SortKey};
use crate::model::text::{fold, join, natural_key};
use crate::model::words::Priority;

/// A query with its names looked up. Texts are folded.
#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Among(Vec<Id<WorkRequest>>),
    Text(String),
    Id(String),
    Status(Option<String>),
    Priority(Option<Priority>),
    Purpose(String),
    Date(DateField, Option<(Comparison, NaiveDate)>),
    /// Affects one of these items.
    Affects(Vec<Ref>),
    /// One of these, or with None anyone, is assigned to the request, its order or an activity.
    Assigned(Option<Vec<Ref>>),
    Classified(Vec<Id<ClassificationAssignment>>),
    Authorised,
    /// An activity of it needs something measured in time.
    Estimated,
}

impl Condition {
    pub const EVERYTHING: Self = Self::All(Vec::new());

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}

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
    pub assets: String,
    pub position: Position,
}

/// A place in one sort order. It stays meaningful when its row is gone.
#[derive(Debug, Clone, PartialEq)]
pub struct Position(String, String);

/// Which rows of a sorted list to read.
#[derive(Debug, Clone, Copy)]
pub enum Page<'a> {
    First,
    Last,
    /// The row at this position, and those that follow.
    From(&'a Position),
    Before(&'a Position),
}

impl Db {
    pub fn count(&self, condition: &Condition) -> Result<usize> {
        let mut sql = Sql::default();
        let select =
            format!("SELECT count(*) FROM request_summary s WHERE {}", sql.condition(condition));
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
        self.scan(condition, sort, page, Some(limit), |row| {
            rows.push(row);
            Ok(())
        })?;
        if matches!(page, Page::Last | Page::Before(_)) {
            rows.reverse();
        }
        Ok(rows)
    }

    /// Streams rows, going away from where the page starts.
    pub fn scan(
        &self,
        condition: &Condition,
        sort: Sort,
        page: Page,
        limit: Option<usize>,
        mut visit: impl FnMut(RequestRow) -> Result<()>,
    ) -> Result<()> {
        let mut sql = Sql::default();
        let mut filter = sql.condition(condition);
        let key = sort_key(sort);
        let descends = sort.reversed != matches!(page, Page::Last | Page::Before(_));
        if let Page::From(Position(value, id)) | Page::Before(Position(value, id)) = page {
            let sign = if descends { "<" } else { ">" };
            let or_equal = if matches!(page, Page::From(_)) { "=" } else { "" };
            let (value, id) = (sql.bind(value.clone()), sql.bind(id.clone()));
            filter += &format!(" AND ({key}, id_order) {sign}{or_equal} ({value}, {id})");
        }
        let direction = if descends { "DESC" } else { "ASC" };
        let mut select = self.sql.prepare_cached(&format!(
            "SELECT instance, request_id, (SELECT description FROM work_request WHERE instance = s.instance),
                    status, priority, raised, due, assets, {key}, id_order
             FROM request_summary s WHERE {filter}
             ORDER BY {key} {direction}, id_order {direction} LIMIT {}",
            sql.bind(sql_limit(limit)),
        ))?;
        let mut rows = select.query(params_from_iter(sql.0))?;
        while let Some(row) = rows.next()? {
            let day = |index| row.get::<_, Option<String>>(index).map(|day| day?.parse().ok());
            visit(RequestRow {
                id: Id::new(Instance(row.get(0)?)),
                request_id: row.get::<_, String>(1)?.into(),
                description: row.get(2)?,
                status: row.get::<_, Option<String>>(3)?.map(Status::from),
                priority: row.get::<_, Option<u8>>(4)?.and_then(Priority::new),
                raised: day(5)?,
                due: day(6)?,
                assets: row.get(7)?,
                position: Position(row.get(8)?, row.get(9)?),
            })?;
        }
        Ok(())
    }

    pub fn matching(&self, condition: &Condition) -> Result<Vec<Id<WorkRequest>>> {
        let mut sql = Sql::default();
        let filter = sql.condition(condition);
        let select =
            format!("SELECT instance FROM request_summary s WHERE {filter} ORDER BY id_order");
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

pub(super) fn sql_limit(limit: Option<usize>) -> i64 {
    limit.and_then(|limit| limit.try_into().ok()).unwrap_or(-1)
}

/// An expression that is text and never NULL. What has no value comes last, whichever way the list runs.
fn sort_key(sort: Sort) -> String {
    let last = if sort.reversed { "''" } else { "char(1114111)" };
    match sort.by {
        SortKey::Id => "id_order".into(),
        SortKey::Priority => format!("coalesce(priority, {last}) || coalesce(due, {last})"),
        SortKey::Status => format!("coalesce(status_key, {last})"),
        SortKey::Due => format!("coalesce(due, {last})"),
        SortKey::Raised => format!("coalesce(raised, {last})"),
        SortKey::Asset => format!("coalesce(nullif(assets, ''), {last})"),
        SortKey::Summary => "substr(words, 1, 40)".into(),
    }
}

/// The parameters of a statement being built. Users' text only ever goes in here.
#[derive(Default)]
struct Sql(Vec<Cell>);

impl Sql {
    fn bind(&mut self, value: impl Into<Cell>) -> String {
        self.0.push(value.into());
        format!("?{}", self.0.len())
    }

    fn list(&mut self, instances: impl IntoIterator<Item = Instance>) -> String {
        let json = format!("[{}]", join(instances.into_iter().map(|instance| instance.0), ","));
        format!("(SELECT value FROM json_each({}))", self.bind(json))
    }

    /// Holds if the SELECT whose columns begin with `prefix` refers to one of `items`.
    fn one_of(&mut self, prefix: &str, items: &[Ref]) -> String {
        let tests = Kind::ALL
            .iter()
            .filter(|&&kind| items.iter().any(|item| item.kind == kind))
            .map(|&kind| {
                let list = self
                    .list(items.iter().filter(|item| item.kind == kind).map(|item| item.instance));
                format!("{prefix}{} IN {list}", kind.definition().name)
            });
        format!("({})", join(tests.chain(["FALSE".into()]), " OR "))
    }

    fn joined(&mut self, parts: &[Condition], operator: &str, none: &str) -> String {
        if parts.is_empty() {
            return none.into();
        }
        format!("({})", join(parts.iter().map(|part| self.condition(part)), operator))
    }

    fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::All(parts) => self.joined(parts, " AND ", "TRUE"),
            Condition::Any(parts) => self.joined(parts, " OR ", "FALSE"),
            Condition::Not(inner) => format!("({}) IS NOT TRUE", self.condition(inner)),
            Condition::Among(ids) => {
                format!("s.instance IN {}", self.list(ids.iter().map(|id| id.instance())))
            }
            Condition::Text(text) => format!("instr(words, {}) > 0", self.bind(text.clone())),
            Condition::Id(id) => {
                // The key goes on with the id as it was typed; the part before that ignores case.
                let key = natural_key(id);
                let stem = &key[..key.len() - id.len() - 1];
                let (from, to) =
                    (self.bind(format!("{stem}\u{1}")), self.bind(format!("{stem}\u{2}")));
                format!("(id_order >= {from} AND id_order < {to})")
            }
            Condition::Status(status) => format!("status_key IS {}", self.bind(status.clone())),
            Condition::Priority(priority) => {
                format!("priority IS {}", self.bind(priority.map(Priority::number)))
            }
            Condition::Purpose(purpose) => format!("purpose_key = {}", self.bind(purpose.clone())),
            Condition::Date(field, compared) => {
                let column = if *field == DateField::Due { "due" } else { "raised" };
                let sign = match compared {
                    Some((Comparison::Before, _)) => "<",
                    Some((Comparison::UpTo, _)) => "<=",
                    Some((Comparison::From, _)) => ">=",
                    Some((Comparison::After, _)) => ">",
                    Some((Comparison::On, _)) | None => "IS",
                };
                format!("{column} {sign} {}", self.bind(compared.map(|(_, day)| day.to_string())))
            }
            Condition::Affects(items) => format!(
                "s.instance IN (SELECT assigned_work_request FROM affected_items_assignment_items i
                    JOIN affected_items_assignment a ON a.instance = i.owner WHERE {})",
                self.one_of("i.", items)
            ),
            Condition::Assigned(parties) => {
                let chosen = parties
                    .as_ref()
                    .map_or("TRUE".into(), |p| self.one_of("a.assigned_entity_", p));
                let items = "organization_or_person_in_organization_assignment_items i
                    JOIN organization_or_person_in_organization_assignment a ON a.instance = i.owner";
                format!(
                    "(EXISTS (SELECT 1 FROM {items} WHERE i.work_request = s.instance AND {chosen})
                      OR EXISTS (SELECT 1 FROM work_order_in_response_to o WHERE o.work_request = s.instance
                        AND (EXISTS (SELECT 1 FROM {items} WHERE i.work_order = o.owner AND {chosen})
                          OR EXISTS (SELECT 1 FROM directed_activity d CROSS JOIN {items}
                                     WHERE d.directive = o.owner AND i.activity = d.instance AND {chosen}))))"
                )
            }
            Condition::Classified(assignments) => format!(
                "s.instance IN (SELECT work_request FROM classification_assignment_items WHERE owner IN {})",
                self.list(assignments.iter().map(|id| id.instance()))
            ),
            Condition::Estimated => "EXISTS (SELECT 1 FROM work_order_in_response_to o
                    JOIN directed_activity d ON d.directive = o.owner
                    JOIN activity a ON a.instance = d.instance
                    JOIN required_resource_assignment n
                      ON n.item_activity = a.instance OR n.item_activity_method = a.chosen_method
                    JOIN required_resource r ON r.instance = n.assigned_resource
                    JOIN value_with_unit v ON v.instance = r.required_quantity
                    JOIN time_unit u ON u.instance = v.unit
                    WHERE o.work_request = s.instance)"
                .into(),
            Condition::Authorised => {
                "EXISTS (SELECT 1 FROM work_order_in_response_to WHERE work_request = s.instance)"
                    .into()
            }
        }
    }
}
