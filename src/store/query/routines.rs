//! Queries over all routines, for the list of routines, the forecast and the raising of preventive work.

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use foldhash::HashMap;
use rusqlite::{Row, params_from_iter};

use super::sql::{Sql, json_list};
use crate::error::{ErrorKind, Result, error};
use crate::model::arm::{Asset, PreventiveOccurrence, PreventivePlan, Status, WorkRequest};
use crate::model::entity::Id;
use crate::model::words::Relation;
use crate::store::{Db, cells};

type Plan = Id<PreventivePlan>;

/// The occurrence of a routine that was raised last.
pub struct LatestOccurrence {
    pub number: u32,
    pub due: NaiveDate,
    /// False if its request has been deleted.
    pub has_request: bool,
    /// The latest version of its request.
    pub request: Option<Id<WorkRequest>>,
    /// The status of its request. A request that was raised in the current change has no status here yet.
    pub status: Option<Status>,
    /// The day of that status.
    pub since: Option<NaiveDate>,
}

/// An occurrence whose request is still open, although a later occurrence has fallen due.
pub struct Overtaken {
    pub occurrence: Id<PreventiveOccurrence>,
    pub due: NaiveDate,
    /// The latest version of the occurrence's request.
    pub request: Id<WorkRequest>,
}

/// The occurrence that a request was raised for.
pub struct RequestOccurrence {
    pub request: Id<WorkRequest>,
    pub plan: Plan,
    pub occurrence: Id<PreventiveOccurrence>,
    pub due: NaiveDate,
    /// The due date of the next occurrence, if that occurrence has been raised.
    pub next_due: Option<NaiveDate>,
}

impl Db {
    /// The id, such as P-101, of the asset of each routine.
    pub fn routine_assets(&self) -> Result<HashMap<Plan, String>> {
        let select = "SELECT p.instance, a.id FROM preventive_plan p
            CROSS JOIN product_as_individual a ON a.instance = p.asset";
        let rows = self.rows(select, [], |row| Ok((cells::id(row, 0)?, row.get(1)?)))?;
        Ok(rows.into_iter().collect())
    }

    pub fn latest_occurrences(&self) -> Result<HashMap<Plan, LatestOccurrence>> {
        let select = "SELECT p.instance, o.number, o.due, r.instance NOT NULL, s.status, s.since, s.instance
            FROM preventive_plan p
            CROSS JOIN preventive_occurrence o ON o.plan = p.instance
                AND o.number = (SELECT max(number) FROM preventive_occurrence WHERE plan = p.instance)
            LEFT JOIN preventive_request r ON r.occurrence = o.instance
            LEFT JOIN request_summary s ON s.instance = (
                SELECT latest.instance FROM work_request raised
                CROSS JOIN work_request version ON version.request_id = raised.request_id
                CROSS JOIN request_summary latest ON latest.instance = version.instance
                WHERE raised.instance = r.work_request)";
        let rows = self.rows(select, [], |row| {
            let latest = LatestOccurrence {
                number: row.get(1)?,
                due: due_day(row, 2)?,
                has_request: row.get(3)?,
                status: row.get::<_, Option<String>>(4)?.map(Status::from),
                since: cells::day(row, 5),
                request: cells::optional_id(row, 6)?,
            };
            Ok((cells::id(row, 0)?, latest))
        })?;
        Ok(rows.into_iter().collect())
    }

    /// The given routines that have a gap in the numbers of their occurrences.
    pub fn routines_with_gaps(&self, routines: &[Plan]) -> Result<Vec<Plan>> {
        let select = "SELECT value FROM json_each(?)
            WHERE (SELECT max(number) > count(*) FROM preventive_occurrence WHERE plan = value)";
        self.rows(select, [json_list(routines.iter().map(|id| id.instance()))], |row| {
            cells::id(row, 0)
        })
    }

    /// For each routine, how many consecutive occurrences were missed just before the latest occurrence that fell due.
    pub fn missed_in_a_row(&self, today: NaiveDate) -> Result<HashMap<Plan, u32>> {
        let select = "SELECT p.instance, o.number - 1 - coalesce((
                SELECT number FROM preventive_occurrence
                WHERE plan = p.instance AND number < o.number AND NOT is_missed
                ORDER BY number DESC LIMIT 1), 0)
            FROM preventive_plan p CROSS JOIN preventive_occurrence o ON o.instance = (
                SELECT instance FROM preventive_occurrence WHERE plan = p.instance AND due <= ?
                ORDER BY number DESC LIMIT 1)";
        let rows =
            self.rows(select, [today.to_string()], |row| Ok((cells::id(row, 0)?, row.get(1)?)))?;
        Ok(rows.into_iter().collect())
    }

    /// For each routine, the occurrences that are still open although a later occurrence has fallen due, oldest first.
    /// Open means that the request's case-folded status is not in `closed`. Occurrences already recorded as missed are
    /// left out.
    pub fn overtaken_occurrences(
        &self,
        closed: &[String],
        today: NaiveDate,
    ) -> Result<HashMap<Plan, Vec<Overtaken>>> {
        let mut sql = Sql::default();
        let (closed, today) = (sql.texts(closed), sql.bind(today.to_string()));
        let select = format!(
            "SELECT o.plan, o.instance, o.due, s.instance
             FROM request_summary s INDEXED BY request_summary_by_status
             CROSS JOIN work_request version ON version.request_id = s.request_id
             CROSS JOIN preventive_request r ON r.work_request = version.instance
             CROSS JOIN preventive_occurrence o ON o.instance = r.occurrence
             WHERE s.status_order NOT IN {closed} AND NOT o.is_missed AND EXISTS (
                 SELECT 1 FROM preventive_occurrence later
                 WHERE later.plan = o.plan AND later.number > o.number AND later.due <= {today})
             ORDER BY o.instance"
        );
        let mut found: HashMap<Plan, Vec<Overtaken>> = HashMap::default();
        self.each_row(&select, params_from_iter(sql.0), |row| {
            found.entry(cells::id(row, 0)?).or_default().push(Overtaken {
                occurrence: cells::id(row, 1)?,
                due: due_day(row, 2)?,
                request: cells::id(row, 3)?,
            });
            Ok(())
        })?;
        Ok(found)
    }

    /// The origin of each given request that a routine raised, whichever version of the request the routine raised.
    pub fn origins(&self, requests: &[Id<WorkRequest>]) -> Result<Vec<RequestOccurrence>> {
        let select =
            "SELECT given.instance, o.plan, o.due, following.due, o.instance FROM json_each(?) list
            CROSS JOIN work_request given ON given.instance = list.value
            CROSS JOIN work_request version ON version.request_id = given.request_id
            CROSS JOIN preventive_request r ON r.work_request = version.instance
            CROSS JOIN preventive_occurrence o ON o.instance = r.occurrence
            LEFT JOIN preventive_occurrence following
                ON following.plan = o.plan AND following.number = o.number + 1";
        self.rows(select, [json_list(requests.iter().map(|id| id.instance()))], |row| {
            Ok(RequestOccurrence {
                request: cells::id(row, 0)?,
                plan: cells::id(row, 1)?,
                due: due_day(row, 2)?,
                next_due: cells::day(row, 3),
                occurrence: cells::id(row, 4)?,
            })
        })
    }

    /// Whether a statutory routine raised the request.
    pub fn is_statutory(&self, request: Id<WorkRequest>) -> Result<bool> {
        let Some(origin) = self.origins(&[request])?.pop() else { return Ok(false) };
        Ok(self.get(origin.plan)?.is_statutory == Some(true))
    }

    /// The absences that are for everyone.
    pub fn holidays(&self) -> Result<Vec<RangeInclusive<NaiveDate>>> {
        let select =
            "SELECT first_day, last_day FROM absence WHERE craft IS NULL AND person IS NULL";
        let days = self.rows(select, [], |row| Ok(cells::day(row, 0).zip(cells::day(row, 1))))?;
        Ok(days.into_iter().flatten().map(|(first, last)| first..=last).collect())
    }

    /// The child assets of each asset that has a retirement date, or is below an asset that has one.
    pub fn parts_of_retiring_assets(&self) -> Result<HashMap<Id<Asset>, Vec<Id<Asset>>>> {
        let select = "WITH RECURSIVE reached (asset) AS (
                SELECT asset FROM retirement
                UNION SELECT related_product_product_as_individual FROM reached
                CROSS JOIN product_relationship ON relating_product_product_as_individual = asset)
            SELECT asset, related_product_product_as_individual, relation_type FROM reached
            CROSS JOIN product_relationship ON relating_product_product_as_individual = asset
            WHERE related_product_product_as_individual NOT NULL";
        let mut parts: HashMap<_, Vec<_>> = HashMap::default();
        self.each_row(select, [], |row| {
            if Relation::of(cells::text(row, 2)) == Relation::Contains {
                parts.entry(cells::id(row, 0)?).or_default().push(cells::id(row, 1)?);
            }
            Ok(())
        })?;
        Ok(parts)
    }
}

fn due_day(row: &Row, column: usize) -> Result<NaiveDate> {
    cells::day(row, column).ok_or_else(|| {
        error!("the store is damaged: preventive work is due on a day that does not exist")
            .of_kind(ErrorKind::Damaged)
    })
}
