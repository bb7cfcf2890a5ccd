//! Queries over all failures and all checks.

use chrono::{Days, NaiveDate};
use rusqlite::params_from_iter;

use super::sql::{Sql, json_list};
use crate::error::Result;
use crate::model::arm::{Asset, CheckLine, Failure, WorkRequest};
use crate::model::date::Time;
use crate::model::entity::{Id, Instance};
use crate::model::period::Period;
use crate::store::{Db, cells};

/// The failure of the latest version of a request.
pub struct FailureRow {
    pub failure: Failure,
    pub assets: Vec<Id<Asset>>,
    /// The request's status, case-folded.
    pub status: String,
    /// The day on which the request was raised or, if that is unknown, the day of its status.
    pub day: Option<NaiveDate>,
}

const FAILURES: &str = "failure f CROSS JOIN request_summary s ON s.instance = f.work_request";

impl Db {
    /// The open requests whose assets are still down, each with the time at which they went down.
    pub fn failures_still_down(&self, closed: &[String]) -> Result<Vec<(Id<WorkRequest>, Time)>> {
        let mut sql = Sql::default();
        let select = format!(
            "SELECT s.instance, down FROM {FAILURES}
            WHERE up IS NULL AND down NOT NULL AND s.status_order NOT IN {} ORDER BY f.instance",
            sql.texts(closed)
        );
        let rows = self.rows(&select, params_from_iter(sql.0), |row| {
            Ok((cells::id(row, 0)?, cells::text(row, 1).parse().ok()))
        })?;
        Ok(rows.into_iter().filter_map(|(id, down)| Some((id, down?))).collect())
    }

    /// The failures that may overlap the period. `closed` lists the case-folded statuses of closed work.
    pub fn failures_in(&self, period: Period, closed: &[String]) -> Result<Vec<FailureRow>> {
        let Period { first, last } = period;
        let mut sql = Sql::default();
        // Each time is stored with its own UTC offset, so its date may differ by one day.
        let first = sql.bind(first.checked_sub_days(Days::new(1)).unwrap_or(first).to_string());
        let beyond = sql.bind(last.checked_add_days(Days::new(2)).unwrap_or(last).to_string());
        let select = format!(
"SELECT s.instance, down, up, problem, cause, remedy, hours_down, asset_numbers, status_order, coalesce(raised, since)
            FROM {FAILURES} WHERE coalesce(up, {first}) >= {first} AND coalesce(down, '') < {beyond}
                AND (up NOT NULL OR max(coalesce(down, raised, ''), coalesce(since, '')) >= {first} OR status_order NOT IN {})",
            sql.texts(closed)
        );
        self.rows(&select, params_from_iter(sql.0), |row| {
            let failure = Failure {
                work_request: cells::id(row, 0)?,
                down: cells::text(row, 1).parse().ok(),
                up: cells::text(row, 2).parse().ok(),
                problem: row.get(3)?,
                cause: row.get(4)?,
                remedy: row.get(5)?,
                hours_down: cells::decimal(row, 6),
            };
            Ok(FailureRow {
                failure,
                assets: assets(cells::text(row, 7)).collect(),
                status: row.get(8)?,
                day: cells::day(row, 9),
            })
        })
    }

    /// The checks that have a result, each with the latest version of its request. If `requests` is None, reads the
    /// checks of all requests.
    pub fn answered_checks(
        &self,
        requests: Option<&[Id<WorkRequest>]>,
    ) -> Result<Vec<AnsweredCheck>> {
        let (from, list) = match requests {
            Some(requests) => (
                "json_each(?1) CROSS JOIN work_order_in_response_to o ON o.work_request = value
                CROSS JOIN directed_activity d ON d.directive = o.owner CROSS JOIN check_line k ON k.holder_activity = d.instance",
                json_list(requests.iter().map(|id| id.instance())),
            ),
            None => (
                "check_line k CROSS JOIN directed_activity d ON d.instance = k.holder_activity AND ?1 = ''
                CROSS JOIN work_order_in_response_to o ON o.owner = d.directive",
                String::new(),
            ),
        };
        let select = format!(
            "SELECT s.instance, k.instance FROM {from} CROSS JOIN request_summary s ON s.instance = o.work_request WHERE k.result NOT NULL"
        );
        let rows =
            self.rows(&select, [list], |row| Ok((cells::id(row, 0)?, cells::id(row, 1)?)))?;
        rows.into_iter()
            .map(|(request, id)| Ok(AnsweredCheck { request, check: self.get(id)? }))
            .collect()
    }

    /// The (request, amount, unit) of each resource recorded as used on these requests, except parts.
    pub fn labour_recorded(
        &self,
        requests: &[Id<WorkRequest>],
    ) -> Result<Vec<(Id<WorkRequest>, f64, String)>> {
        let select = "SELECT o.work_request, v.value_component, u.name FROM json_each(?) j
            CROSS JOIN work_order_in_response_to o ON o.work_request = j.value
            CROSS JOIN directed_activity d ON d.directive = o.owner
            CROSS JOIN activity_relationship h ON h.related_activity = d.instance
            CROSS JOIN resource_as_realized_assignment a ON a.item = h.relating_activity
            CROSS JOIN resource_as_realized r ON r.instance = a.assigned_resource
            CROSS JOIN value_with_unit v ON v.instance = r.quantity CROSS JOIN unit u ON u.instance = v.unit
            WHERE NOT EXISTS (SELECT 1 FROM resource_as_realized_by_reference WHERE instance = r.instance AND item_part NOT NULL)";
        let requests = json_list(requests.iter().map(|id| id.instance()));
        self.rows(select, [requests], |row| Ok((cells::id(row, 0)?, row.get(1)?, row.get(2)?)))
    }
}

pub struct AnsweredCheck {
    pub request: Id<WorkRequest>,
    pub check: CheckLine,
}

/// Reads the column `asset_numbers` of a request's summary.
pub(super) fn assets(numbers: &str) -> impl Iterator<Item = Id<Asset>> {
    numbers.split(',').filter_map(|number| Some(Id::new(Instance(number.parse().ok()?))))
}
