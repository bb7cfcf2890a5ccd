//! The values of the list's extra columns. Each column is read for any number of requests in one statement.

use chrono::NaiveDate;

use super::search::is_field;
use super::sql::json_list;
use crate::error::Result;
use crate::model::arm::Asset;
use crate::model::arm::{Activity, Organization, Party, PersonInOrganization, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::words::FIELD_VALUE;
use crate::model::words::PERFORMER;
use crate::store::{Db, cells};

type Request = Id<WorkRequest>;

fn listed(requests: &[Request]) -> String {
    json_list(requests.iter().map(|id| id.instance()))
}

impl Db {
    /// The planned hours of each activity that is estimated and not cancelled: its labour hours or, if it lists no
    /// labour, its duration. An activity on a shared order appears once for each request.
    pub fn planned_hours(&self, requests: &[Request]) -> Result<Vec<(Request, Id<Activity>, f64)>> {
        let select = "SELECT request, activity, planned FROM (
                SELECT a.request, a.activity,
                    coalesce((SELECT sum(l.value ->> 1) FROM json_each(a.labour) l), a.hours) AS planned
                FROM json_each(?1) r CROSS JOIN activity_summary a ON a.request = r.value
                WHERE lower(coalesce(a.status, '')) <> ?2)
            WHERE planned NOT NULL";
        self.rows(select, [&listed(requests), ActivityState::Cancelled.word()], |row| {
            Ok((cells::id(row, 0)?, cells::id(row, 1)?, row.get(2)?))
        })
    }

    /// The earliest planned start day of each request's unfinished work. Requests without such a start are left out.
    pub fn first_scheduled_days(
        &self,
        requests: &[Request],
    ) -> Result<Vec<(Request, Option<NaiveDate>)>> {
        let select = "SELECT a.request, min(a.start)
            FROM json_each(?1) r CROSS JOIN activity_summary a ON a.request = r.value
            WHERE a.start NOT NULL AND lower(coalesce(a.status, '')) NOT IN (?2, ?3)
            GROUP BY a.request";
        let [completed, cancelled] =
            [ActivityState::Completed, ActivityState::Cancelled].map(ActivityState::word);
        self.rows(select, [&listed(requests), completed, cancelled], |row| {
            Ok((cells::id(row, 0)?, cells::day(row, 1)))
        })
    }

    /// Who is assigned as a performer to each request, its orders or their activities.
    pub fn performers(&self, requests: &[Request]) -> Result<Vec<(Request, Party)>> {
        const ASSIGNMENT: &str = "organization_or_person_in_organization_assignment";
        let orders =
            "json_each(?1) r CROSS JOIN work_order_in_response_to o ON o.work_request = r.value";
        let select = format!(
            "SELECT DISTINCT request, a.assigned_entity_organization, a.assigned_entity_person_in_organization
             FROM (
                SELECT r.value AS request, i.owner FROM json_each(?1) r
                    CROSS JOIN {ASSIGNMENT}_items i ON i.work_request = r.value
                UNION ALL SELECT r.value, i.owner FROM {orders}
                    CROSS JOIN {ASSIGNMENT}_items i ON i.work_order = o.owner
                UNION ALL SELECT r.value, i.owner FROM {orders}
                    CROSS JOIN directed_activity d ON d.directive = o.owner
                    CROSS JOIN {ASSIGNMENT}_items i ON i.activity = d.instance) assigned
             CROSS JOIN {ASSIGNMENT} a ON a.instance = assigned.owner AND a.role = ?2"
        );
        self.rows(&select, [&listed(requests), PERFORMER], |row| {
            let party = match row.get::<_, Option<i64>>(1)? {
                Some(_) => cells::id::<Organization>(row, 1)?.into(),
                None => cells::id::<PersonInOrganization>(row, 2)?.into(),
            };
            Ok((cells::id(row, 0)?, party))
        })
    }

    /// Each value that these requests have in a named field.
    pub fn values_of_field(
        &self,
        name: &str,
        requests: &[Request],
    ) -> Result<Vec<(Request, String)>> {
        let select = format!(
            "SELECT r.value, c.name FROM json_each(?1) r
             CROSS JOIN classification_assignment_items i ON i.work_request = r.value
             CROSS JOIN classification_assignment a ON a.instance = i.owner AND coalesce(a.role, 'class') = ?2
             CROSS JOIN class c ON c.instance = a.assigned_class WHERE {}",
            is_field()
        );
        self.rows(&select, [&listed(requests), name], |row| Ok((cells::id(row, 0)?, row.get(1)?)))
    }

    /// The names of the fields that assets have, the oldest first.
    pub fn asset_field_names(&self) -> Result<Vec<String>> {
        let select = "SELECT role FROM classification_assignment_items i
             CROSS JOIN classification_assignment a ON a.instance = i.owner
             CROSS JOIN class c ON c.instance = a.assigned_class
             WHERE i.product_as_individual NOT NULL AND c.id = ? AND role NOT NULL GROUP BY role ORDER BY min(a.instance)";
        self.rows(select, [FIELD_VALUE], |row| Ok(row.get(0)?))
    }

    /// Each asset that has a field of this name, with its value.
    pub fn asset_field_values(&self, name: &str) -> Result<Vec<(Id<Asset>, String)>> {
        let select = "SELECT i.product_as_individual, c.name FROM classification_assignment_items i
             CROSS JOIN classification_assignment a ON a.instance = i.owner AND a.role = ?
             CROSS JOIN class c ON c.instance = a.assigned_class WHERE i.product_as_individual NOT NULL";
        self.rows(select, [name], |row| Ok((cells::id(row, 0)?, row.get(1)?)))
    }
}
