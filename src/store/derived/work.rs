//! Writes `work_summary`, `activity_summary` and `labour_summary`, and reads the first two.

use crate::language::phrase;
use rusqlite::types::Value as Cell;
use rusqlite::{Row, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result, error};
use crate::model::arm::{Status, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Instance};
use crate::model::status::ActivityState;
use crate::model::summary::{
    ActivitySummary, Readiness, SchedulingDetails, Summaries, WorkSummary,
};
use crate::model::words::PLANNED_START;
use crate::store::many_rows::OnDuplicate;
use crate::store::query::sql::json_list;
use crate::store::{Db, WorkRules, cells};

/// The word in `work_summary` for a request that waits for nothing.
pub const READY: &str = "ready";
/// The word in `work_summary` for a request that waits for a part or a tool.
pub const WAITING: &str = "waiting";

const ACTIVITY_COLUMNS: [&str; 15] = [
    "request",
    "position",
    "activity",
    "number",
    "name",
    "status",
    "takes_time",
    "hours",
    "labour",
    "predecessors",
    "start",
    "is_pinned",
    "done_on",
    "hours_used",
    "particulars",
];

impl Db {
    /// Writes the work summaries of these requests, which must not have any yet.
    pub(in crate::store) fn summarise_work(
        &self,
        requests: &[Instance],
        rules: WorkRules,
    ) -> Result<()> {
        for request in self.worth_summarising(requests)? {
            let Summaries { work: WorkSummary { readiness, activities }, materials, labour } =
                (rules.summarise)(self, request)?;
            let materials = if materials.is_empty() { None } else { Some(to_json(&materials)?) };
            let (word, waits_for) = readiness_cells(&readiness);
            let insert = "INSERT INTO work_summary VALUES (?, ?, ?, ?)";
            self.run(insert, params![request.instance().0, word, to_json(waits_for)?, materials])?;
            let mut rows = Vec::new();
            for (position, activity) in (0..).zip(activities) {
                rows.extend(activity_cells(request, position, activity)?);
            }
            self.insert_rows("activity_summary", &ACTIVITY_COLUMNS, &rows, OnDuplicate::Fail)?;
            for (position, line) in (0..).zip(labour) {
                let cells =
                    params![request.instance().0, position, line.day.to_string(), to_json(&line)?];
                self.run("INSERT INTO labour_summary VALUES (?, ?, ?, ?)", cells)?;
            }
        }
        Ok(())
    }

    /// The requests that need a work summary: those with an order that has no activity, or with an activity that is or
    /// was pending, has labour recorded, or has been scheduled. This leaves out years of imported history, which the
    /// week and the filters never need.
    fn worth_summarising(&self, requests: &[Instance]) -> Result<Vec<Id<WorkRequest>>> {
        let select = "SELECT DISTINCT o.work_request FROM json_each(?1)
            CROSS JOIN work_order_in_response_to o ON o.work_request = value
            LEFT JOIN directed_activity d ON d.directive = o.owner
            LEFT JOIN activity_status s ON s.assigned_activity = d.instance
            WHERE s.status IS NULL OR lower(s.status) NOT IN (?2, ?3)
               OR EXISTS (SELECT 1 FROM locked_activity WHERE activity = d.instance)
               OR EXISTS (SELECT 1 FROM booking WHERE activity = d.instance)
                OR EXISTS (SELECT 1 FROM unbooked_labour WHERE activity = d.instance)
               OR EXISTS (SELECT 1 FROM date_or_date_time_assignment_items i
                   CROSS JOIN date_or_date_time_assignment a ON a.instance = i.owner
                   WHERE i.activity = d.instance AND a.role = ?4)";
        let [completed, cancelled] =
            [ActivityState::Completed, ActivityState::Cancelled].map(ActivityState::word);
        let requests = json_list(requests.iter().copied());
        self.rows(select, [&requests, completed, cancelled, PLANNED_START], |row| cells::id(row, 0))
    }

    /// The work summary of each request, in the order of `requests`. None for a request that has no summary.
    pub fn work_summaries(&self, requests: &[Id<WorkRequest>]) -> Result<Vec<Option<WorkSummary>>> {
        let select =
            "SELECT key, readiness, waits_for, activity, number, name, status, takes_time, hours,
                labour, predecessors, start, is_pinned, done_on, hours_used, particulars
            FROM json_each(?) CROSS JOIN work_summary w ON w.request = value
            LEFT JOIN activity_summary a ON a.request = w.request";
        let mut summaries: Vec<Option<WorkSummary>> = requests.iter().map(|_| None).collect();
        // A request's activities arrive in the order of the table's primary key, which is the order of the work.
        self.each_row(select, [json_list(requests.iter().map(|id| id.instance()))], |row| {
            let summary = match &mut summaries[row.get::<_, u32>(0)? as usize] {
                Some(summary) => summary,
                unread => unread.insert(WorkSummary {
                    readiness: read_readiness(row)?,
                    activities: Vec::new(),
                }),
            };
            if row.get::<_, Option<i64>>(3)?.is_some() {
                summary.activities.push(read_activity(row)?);
            }
            Ok(())
        })?;
        Ok(summaries)
    }
}

fn readiness_cells(readiness: &Readiness) -> (&'static str, &[String]) {
    match readiness {
        Readiness::Ready => (READY, &[]),
        Readiness::Deferred => ("deferred", &[]),
        Readiness::Unauthorised => ("unauthorised", &[]),
        Readiness::Unplanned => ("unplanned", &[]),
        Readiness::Finished => ("finished", &[]),
        Readiness::Unestimated(activities) => ("unestimated", activities),
        Readiness::Waiting(things) | Readiness::Expected(things, _) => (WAITING, things),
    }
}

fn read_readiness(row: &Row) -> Result<Readiness> {
    Ok(match cells::text(row, 1) {
        READY => Readiness::Ready,
        "deferred" => Readiness::Deferred,
        "unauthorised" => Readiness::Unauthorised,
        "unplanned" => Readiness::Unplanned,
        "finished" => Readiness::Finished,
        "unestimated" => Readiness::Unestimated(from_json(row, 2)?),
        WAITING => Readiness::Waiting(from_json(row, 2)?),
        other => return Err(unreadable(other)),
    })
}

/// In the order of [`ACTIVITY_COLUMNS`].
fn activity_cells(
    request: Id<WorkRequest>,
    position: u32,
    activity: ActivitySummary,
) -> Result<[Cell; 15]> {
    let has_particulars = activity.particulars != SchedulingDetails::default();
    let particulars = if has_particulars { Some(to_json(&activity.particulars)?) } else { None };
    Ok([
        request.instance().0.into(),
        position.into(),
        activity.id.instance().0.into(),
        activity.number.to_string().into(),
        activity.name.into(),
        activity.status.map(|status| status.to_string()).into(),
        activity.takes_time.into(),
        activity.hours.into(),
        to_json(&activity.labour)?.into(),
        to_json(&activity.after)?.into(),
        activity.start.map(|start| start.to_string()).into(),
        activity.is_pinned.into(),
        activity.done_on.map(|day| day.to_string()).into(),
        activity.hours_used.into(),
        particulars.into(),
    ])
}

fn read_activity(row: &Row) -> Result<ActivitySummary> {
    let start = match chrono::DateTime::parse_from_rfc3339(cells::text(row, 11)) {
        Ok(time) => Some(Moment::Time(time)),
        Err(_) => cells::day(row, 11).map(Moment::Day),
    };
    Ok(ActivitySummary {
        id: cells::id(row, 3)?,
        number: cells::text(row, 4).into(),
        name: row.get(5)?,
        status: row.get::<_, Option<String>>(6)?.map(Status::from),
        takes_time: row.get(7)?,
        hours: row.get(8)?,
        labour: from_json(row, 9)?,
        after: from_json(row, 10)?,
        start,
        is_pinned: row.get(12)?,
        done_on: cells::day(row, 13),
        hours_used: row.get(14)?,
        particulars: if cells::text(row, 15).is_empty() {
            SchedulingDetails::default()
        } else {
            from_json(row, 15)?
        },
    })
}

fn to_json(value: &(impl Serialize + ?Sized)) -> Result<String> {
    serde_json::to_string(value).map_err(unreadable)
}

pub(in crate::store) fn from_json<T: DeserializeOwned>(row: &Row, column: usize) -> Result<T> {
    serde_json::from_str(cells::text(row, column)).map_err(unreadable)
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    error!("the search index cannot be read: {cause}", cause)
        .hint(phrase!("run `wrenchdesk rebuild` to rebuild the index"))
}
