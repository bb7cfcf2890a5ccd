//! What the week and the figures ask of all requests at once.

use chrono::NaiveDate;

use crate::error::Result;
use crate::model::arm::{Kind, Status, WorkRequest};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::words::PLANNED_START;
use crate::store::Db;

/// How the latest version of a request stands.
pub struct Standing<'a> {
    pub id: Id<WorkRequest>,
    /// Folded, as is the purpose.
    pub status: Option<Status>,
    pub purpose: &'a str,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// The day of its current status.
    pub since: Option<NaiveDate>,
}

/// An asset, a request that affects it, and the day of that request.
pub type Affected = (Ref, Id<WorkRequest>, Option<NaiveDate>);

pub(in crate::store) fn day(row: &rusqlite::Row, column: usize) -> Result<Option<NaiveDate>> {
    // Always written as 2026-03-02. A list reads many, and chrono's own parser is slow.
    let read = |day: &str| {
        let number = |from, to| day.get(from..to)?.parse::<u16>().ok();
        NaiveDate::from_ymd_opt(number(0, 4)?.into(), number(5, 7)?.into(), number(8, 10)?.into())
    };
    Ok(row.get_ref(column)?.as_str().ok().and_then(read))
}

impl Db {
    pub fn each_standing(&self, mut visit: impl FnMut(Standing)) -> Result<()> {
        let select = "SELECT instance, iif(status NOT NULL, status_order), purpose_key, raised, due, since FROM request_summary";
        let read = |row: &rusqlite::Row| {
            visit(Standing {
                id: Id::new(Instance(row.get(0)?)),
                status: row.get::<_, Option<String>>(1)?.map(Status::from),
                purpose: row.get_ref(2)?.as_str().unwrap_or_default(),
                raised: day(row, 3)?,
                due: day(row, 4)?,
                since: day(row, 5)?,
            });
            Ok(())
        };
        self.rows(select, [], read).map(drop)
    }

    /// Each asset that a request of this purpose affects, with the request and its day: the one it was
    /// raised on, or else that of its status. Those with a `dropped` status are left out.
    pub fn assets_affected(&self, purpose: &str, dropped: &[Status]) -> Result<Vec<Affected>> {
        let select = "SELECT i.product_as_individual, s.instance, coalesce(raised, since) FROM request_summary s
            CROSS JOIN affected_items_assignment a ON a.assigned_work_request = s.instance
            CROSS JOIN affected_items_assignment_items i ON i.owner = a.instance AND i.product_as_individual NOT NULL
            WHERE purpose_key = ? AND status_order NOT IN (SELECT value FROM json_each(?))";
        let dropped = serde_json::Value::from_iter(
            dropped.iter().map(|status| crate::model::text::fold(status)),
        );
        self.rows(select, [purpose, &dropped.to_string()], |row| {
            Ok((
                Ref { kind: Kind::ProductAsIndividual, instance: Instance(row.get(0)?) },
                Id::new(Instance(row.get(1)?)),
                day(row, 2)?,
            ))
        })
    }

    /// The requests, in any version, that have an activity planned to start on these days.
    pub fn requests_with_work_in(
        &self,
        first: NaiveDate,
        last: NaiveDate,
    ) -> Result<Vec<Id<WorkRequest>>> {
        let select = "SELECT DISTINCT o.work_request FROM date_or_date_time_assignment_items i
            CROSS JOIN date_or_date_time_assignment a ON a.instance = i.owner AND a.role = ?
            LEFT JOIN date_time t ON t.instance = a.assigned_date_date_time
            CROSS JOIN calendar_date c ON c.instance = coalesce(a.assigned_date_calendar_date, t.date_component)
            CROSS JOIN directed_activity d ON d.instance = i.activity
            CROSS JOIN work_order_in_response_to o ON o.owner = d.directive
            WHERE i.activity > 0 AND format('%04d-%02d-%02d', year_component, month_component, day_component) BETWEEN ? AND ?";
        self.rows(select, [PLANNED_START, &first.to_string(), &last.to_string()], |row| {
            Ok(Id::new(Instance(row.get(0)?)))
        })
    }
}
