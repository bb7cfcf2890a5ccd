//! Queries over all requests, for the week and the figures.

use chrono::{Days, NaiveDate};
use foldhash::HashSet;
use rusqlite::params_from_iter;

use super::condition::Condition;
use super::sql::{Sql, json_list};
use crate::error::Result;
use crate::model::arm::{Activity, Asset, Booking, LockedWeek, Status, WorkRequest};
use crate::model::entity::Id;
use crate::model::period::Period;
use crate::model::status::ActivityState;
use crate::model::words::DUPLICATE_OF;
use crate::store::{Db, cells};

/// The dates of the latest version of a request.
pub struct RequestDates<'a> {
    pub id: Id<WorkRequest>,
    /// The status and the purpose are case-folded.
    pub status: &'a str,
    pub purpose: &'a str,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// The day of its current status.
    pub since: Option<NaiveDate>,
    pub is_urgent: bool,
    asset_numbers: &'a str,
}

impl RequestDates<'_> {
    pub fn assets(&self) -> impl Iterator<Item = Id<Asset>> {
        super::failures::assets(self.asset_numbers)
    }
}

/// The outcome of one activity of a locked week.
pub struct LockedResult {
    pub request: Option<Id<WorkRequest>>,
    pub done_on: Option<NaiveDate>,
    /// The activity's labour hours at the time when the week was locked.
    pub hours: f64,
    pub is_cancelled: bool,
    pub request_status: Option<Status>,
}

/// An activity that was in a week when it was locked.
pub struct InBaseline {
    pub monday: NaiveDate,
    pub activity: Id<Activity>,
    /// None for a week that was locked in format 1.
    pub hours: Option<f64>,
}

impl Db {
    /// Visits the requests whose dates overlap the period, and the older requests that are still open. A request is open
    /// if its case-folded status is not in `closed`.
    pub fn each_open_or_recent(
        &self,
        closed: &[String],
        period: Period,
        mut visit: impl FnMut(RequestDates),
    ) -> Result<()> {
        let mut sql = Sql::default();
        let is_open = sql.condition(&Condition::Open { closed: closed.to_vec() });
        let [first, last] = [period.first, period.last].map(|day| sql.bind(day.to_string()));
        let first_day = "min(coalesce(raised, ''), coalesce(since, '~'), coalesce(due, '~'))";
        let columns =
            "instance, status_order, purpose_key, raised, due, since, priority IS 1, asset_numbers";
        let last_day = "max(coalesce(raised, ''), coalesce(since, ''), coalesce(due, ''))";
        let select = format!(
            "SELECT {columns} FROM request_summary INDEXED BY request_summary_by_last_day
             WHERE {last_day} >= {first} AND {first_day} <= {last}
             UNION ALL SELECT {columns} FROM request_summary INDEXED BY request_summary_by_status
             WHERE {is_open} AND {last_day} < {first}"
        );
        self.each_row(&select, params_from_iter(sql.0), |row| {
            visit(RequestDates {
                id: cells::id(row, 0)?,
                status: cells::text(row, 1),
                purpose: cells::text(row, 2),
                raised: cells::day(row, 3),
                due: cells::day(row, 4),
                since: cells::day(row, 5),
                is_urgent: row.get(6)?,
                asset_numbers: cells::text(row, 7),
            });
            Ok(())
        })
    }

    /// The given requests that were closed as a duplicate of another request, and have had no new status since.
    pub fn merged_duplicates(
        &self,
        requests: &[Id<WorkRequest>],
    ) -> Result<HashSet<Id<WorkRequest>>> {
        let select = "SELECT value FROM json_each(?1)
            CROSS JOIN classification_assignment_items i ON i.work_request_status =
                (SELECT max(instance) FROM work_request_status WHERE work_request = value)
            CROSS JOIN classification_assignment a ON a.instance = i.owner
            CROSS JOIN class c ON c.instance = a.assigned_class WHERE instr(c.description, ?2) = 1";
        let requests = json_list(requests.iter().map(|id| id.instance()));
        Ok(self
            .rows(select, [&requests, DUPLICATE_OF], |row| cells::id(row, 0))?
            .into_iter()
            .collect())
    }

    /// For each request that was given a new due date after missing one, the earliest due date that it missed. Returns
    /// the latest version of each request.
    pub fn passed_due_dates(&self) -> Result<Vec<(Id<WorkRequest>, NaiveDate)>> {
        let select = "SELECT s.instance, min(p.due) FROM passed_due_date p
            CROSS JOIN work_request v ON v.instance = p.work_request
            CROSS JOIN work_request r ON r.request_id = v.request_id
            CROSS JOIN request_summary s ON s.instance = r.instance GROUP BY s.instance";
        self.rows(select, [], |row| {
            Ok((cells::id(row, 0)?, cells::day(row, 1).unwrap_or_default()))
        })
    }

    /// The requests, in any version, with an activity that is planned to start or was done from `first` to `last`.
    pub fn requests_with_work_in(
        &self,
        first: NaiveDate,
        last: NaiveDate,
    ) -> Result<Vec<Id<WorkRequest>>> {
        let select =
            "SELECT request FROM activity_summary INDEXED BY activity_summary_by_start WHERE start >= ?1 AND start < ?2
             UNION SELECT request FROM activity_summary INDEXED BY activity_summary_by_done_on
             WHERE done_on >= ?1 AND done_on < ?2";
        self.rows(select, [first.to_string(), (last + Days::new(1)).to_string()], |row| {
            cells::id(row, 0)
        })
    }

    /// The requests, in their latest versions, with work that starts, was done or was booked on this day or later.
    pub fn requests_with_work_from(&self, first: NaiveDate) -> Result<Vec<Id<WorkRequest>>> {
        let select = "SELECT instance FROM request_summary WHERE instance IN (
            SELECT request FROM activity_summary WHERE start >= ?1 OR done_on >= ?1
            UNION SELECT request FROM booking CROSS JOIN activity_summary USING (activity) WHERE day >= ?1
            UNION SELECT request FROM locked_activity CROSS JOIN activity_summary USING (activity)
                  WHERE planned_start >= ?1)";
        self.rows(select, [first.to_string()], |row| cells::id(row, 0))
    }

    /// The activities of the weeks that are locked, from this Monday on.
    pub fn baselines_from(&self, first: NaiveDate) -> Result<Vec<InBaseline>> {
        let select = "SELECT monday, activity, planned_hours FROM locked_week w
                      CROSS JOIN locked_activity ON week = w.instance WHERE monday >= ?";
        self.rows(select, [first.to_string()], |row| {
            Ok(InBaseline {
                monday: cells::day(row, 0).unwrap_or(first),
                activity: cells::id(row, 1)?,
                hours: row.get(2)?,
            })
        })
    }

    /// The bookings from `first` to `last`, inclusive.
    pub fn bookings_between(&self, first: NaiveDate, last: NaiveDate) -> Result<Vec<Booking>> {
        let select = "SELECT activity, person, day, hours, hours_left, rate FROM booking WHERE day BETWEEN ? AND ?";
        self.rows(select, [first.to_string(), last.to_string()], |row| {
            Ok(Booking {
                activity: cells::id(row, 0)?,
                person: cells::id(row, 1)?,
                day: cells::day(row, 2).unwrap_or(first),
                hours: cells::decimal(row, 3).unwrap_or_default(),
                hours_left: cells::decimal(row, 4),
                rate: cells::decimal(row, 5),
            })
        })
    }

    pub fn locked_activities(&self, week: Id<LockedWeek>) -> Result<Vec<Id<Activity>>> {
        self.rows(
            "SELECT activity FROM locked_activity WHERE week = ?",
            [week.instance().0],
            |row| cells::id(row, 0),
        )
    }

    /// One result for each activity that was in the week when it was locked. If an activity belongs to several
    /// requests, the oldest request is given.
    pub fn locked_results(&self, week: Id<LockedWeek>) -> Result<Vec<LockedResult>> {
        let select = "SELECT min(s.instance), a.done_on,
                coalesce(l.planned_hours, (SELECT total(value ->> 1) FROM json_each(a.labour))), a.status, s.status
            FROM locked_activity l
            LEFT JOIN activity_summary a ON a.activity = l.activity
            LEFT JOIN request_summary s ON s.instance = a.request
            WHERE l.week = ? GROUP BY l.instance ORDER BY l.instance";
        self.rows(select, [week.instance().0], |row| {
            Ok(LockedResult {
                request: cells::optional_id(row, 0)?,
                done_on: cells::day(row, 1),
                hours: row.get(2)?,
                is_cancelled: ActivityState::named(cells::text(row, 3))
                    == Some(ActivityState::Cancelled),
                request_status: row.get::<_, Option<String>>(4)?.map(Status::from),
            })
        })
    }
}
