//! What is asked of all failures at once.

use rusqlite::params_from_iter;

use super::sql::Sql;
use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::date::Time;
use crate::model::entity::Id;
use crate::store::{Db, cells};

impl Db {
    /// The open requests, in their latest versions, whose assets have gone down and are not up again, with when.
    pub fn failures_still_down(&self, closed: &[String]) -> Result<Vec<(Id<WorkRequest>, Time)>> {
        let mut sql = Sql::default();
        let select = format!(
            "SELECT s.instance, down FROM failure f CROSS JOIN work_request r ON r.instance = f.work_request
                CROSS JOIN work_request v ON v.request_id = r.request_id CROSS JOIN request_summary s ON s.instance = v.instance
            WHERE up IS NULL AND down NOT NULL AND s.status_order NOT IN {} ORDER BY f.instance",
            sql.texts(closed)
        );
        let rows = self.rows(&select, params_from_iter(sql.0), |row| {
            Ok((cells::id(row, 0)?, cells::text(row, 1).parse().ok()))
        })?;
        Ok(rows.into_iter().filter_map(|(id, down)| Some((id, down?))).collect())
    }
}
