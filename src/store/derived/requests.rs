//! Builds the rows of `request_summary`, the derived table that lists and searches read.
//!
//! Each kind of fact is read with one statement for a whole run of requests whose row numbers are close together. This
//! takes a third of the time of one query per request.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use itertools::Itertools;
use rusqlite::Row;
use rusqlite::types::Value as Cell;

use crate::error::Result;
use crate::model::arm::{Status, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::text::{fold, natural_key, one_line, search_form};
use crate::model::words::{DUE, PRIORITY, Priority, RAISED};
use crate::store::many_rows::OnDuplicate;
use crate::store::query::order::NO_VALUE;
use crate::store::{Classified, Db, cells};

pub const COLUMNS: [&str; 13] = [
    "instance",
    "request_id",
    "id_order",
    "status",
    "status_order",
    "purpose_key",
    "priority",
    "raised",
    "due",
    "since",
    "assets",
    "asset_numbers",
    "words",
];

/// What a list shows of a request. If the request has several priorities or dates, the last one assigned is used.
#[derive(Default)]
pub struct RequestSummary<'a> {
    pub request_id: &'a str,
    pub description: &'a str,
    pub purpose: &'a str,
    pub status: Option<&'a str>,
    /// The day on which `status` took effect.
    pub since: Option<NaiveDate>,
    pub priority: Option<Priority>,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// In the order in which they were assigned.
    pub assets: Vec<AffectedAsset<'a>>,
}

pub struct AffectedAsset<'a> {
    pub instance: Instance,
    pub id: &'a str,
    pub name: &'a str,
}

impl RequestSummary<'_> {
    /// In the order of [`COLUMNS`].
    pub(in crate::store) fn cells(&self, request: Instance) -> [Cell; COLUMNS.len()] {
        let description = one_line(self.description);
        let names = self.assets.iter().flat_map(|asset| -> [&str; 2] { [asset.id, asset.name] });
        let words = [&*description, self.request_id].into_iter().chain(names).dedup().join("\n");
        let day = |day: Option<NaiveDate>| Cell::from(day.map(|day| day.to_string()));
        [
            request.0.into(),
            self.request_id.to_owned().into(),
            natural_key(self.request_id).into(),
            self.status.map(str::to_owned).into(),
            self.status.map_or_else(|| NO_VALUE.into(), fold).into(),
            fold(self.purpose).into(),
            self.priority.map(Priority::number).into(),
            day(self.raised),
            day(self.due),
            day(self.since),
            self.assets.iter().map(|asset| asset.id).join(", ").into(),
            self.assets.iter().map(|asset| asset.instance.0).join(",").into(),
            search_form(&words).into(),
        ]
    }
}

/// What has been read from the store about one request.
#[derive(Default)]
struct RequestSummaryFacts {
    has_other_versions: bool,
    status: Candidates<Status>,
    priority: Candidates<Option<Priority>>,
    /// Both dates come with the number of the row that assigns them. The highest number is the last date assigned.
    raised: Option<(Instance, Option<NaiveDate>)>,
    due: Option<(Instance, Option<NaiveDate>)>,
    assets: Vec<AssetRow>,
}

struct AssetRow {
    assigned_by: Instance,
    asset: Instance,
    id: String,
    name: String,
}

/// The statuses or priorities found for a request. Most requests have only one, which can be used directly. For
/// `ToBeChosen`, all of them must be read to find the current one.
#[derive(Default)]
enum Candidates<T> {
    #[default]
    None,
    Only(T),
    ToBeChosen,
}

impl<T> Candidates<T> {
    fn add(&mut self, fact: T) {
        *self = if matches!(self, Self::None) { Self::Only(fact) } else { Self::ToBeChosen };
    }
}

/// Splits sorted requests into runs whose row numbers are close together, so that a run can be read as one range.
pub(super) fn runs(requests: &[Instance]) -> impl Iterator<Item = &[Instance]> {
    requests.chunk_by(|a, b| b.0 - a.0 < 100).flat_map(|run| run.chunks(4096))
}

impl Db {
    /// Writes a summary for the latest version of each request. `requests` must be sorted and have no summaries.
    /// Returns the first request that got a summary. Adds to `other_versions` the versions whose summaries it has deleted
    /// or rewritten as well.
    pub(in crate::store) fn summarise_requests(
        &self,
        requests: &[Instance],
        other_versions: &mut Vec<Instance>,
    ) -> Result<Option<Id<WorkRequest>>> {
        let mut first = None;
        // For each given request that has a later version, that request's latest version.
        let mut latest_versions = BTreeSet::new();
        for run in runs(requests) {
            let mut rows = Vec::with_capacity(run.len() * COLUMNS.len());
            let mut facts = self.facts(run)?;
            let select = "SELECT instance, request_id, description, purpose FROM work_request
                          WHERE instance BETWEEN ?1 AND ?2";
            self.for_run(select, run, |at, row| {
                let id = Id::new(run[at]);
                if facts[at].has_other_versions {
                    let latest =
                        self.drop_earlier_versions(id, cells::text(row, 1), other_versions)?;
                    if latest != id {
                        latest_versions.insert(latest.instance());
                        return Ok(());
                    }
                }
                first = first.or(Some(id));
                rows.extend(self.summary_cells(id, row, std::mem::take(&mut facts[at]))?);
                Ok(())
            })?;
            self.insert_rows("request_summary", &COLUMNS, &rows, OnDuplicate::Fail)?;
        }
        latest_versions.retain(|latest| requests.binary_search(latest).is_err());
        if latest_versions.is_empty() {
            return Ok(first);
        }
        for &latest in &latest_versions {
            self.drop_summary(latest)?;
            other_versions.push(latest);
        }
        Ok(first.or(self.summarise_requests(&Vec::from_iter(latest_versions), other_versions)?))
    }

    /// Deletes the summaries of all versions of a request except the latest, and returns the latest version.
    fn drop_earlier_versions(
        &self,
        version: Id<WorkRequest>,
        request_id: &str,
        dropped: &mut Vec<Instance>,
    ) -> Result<Id<WorkRequest>> {
        let mut versions = self.versions(&request_id.into())?;
        let latest = versions.pop().map_or(version, |(latest, _)| latest);
        for (earlier, _) in versions {
            self.drop_summary(earlier.instance())?;
            dropped.push(earlier.instance());
        }
        Ok(latest)
    }

    fn drop_summary(&self, request: Instance) -> Result<()> {
        self.run("DELETE FROM request_summary WHERE instance = ?", [request.0]).map(drop)
    }

    /// Runs `select`, whose first column must be a request between ?1 and ?2. Calls `visit` for each row whose request
    /// is in `run`, with the request's index in `run`.
    pub(super) fn for_run(
        &self,
        select: &str,
        run: &[Instance],
        mut visit: impl FnMut(usize, &Row) -> Result<()>,
    ) -> Result<()> {
        self.each_row(select, [run[0].0, run[run.len() - 1].0], |row| {
            match run.binary_search(&cells::instance(row, 0)?) {
                Ok(at) => visit(at, row),
                Err(_) => Ok(()),
            }
        })
    }

    fn facts(&self, run: &[Instance]) -> Result<Vec<RequestSummaryFacts>> {
        let mut facts: Vec<RequestSummaryFacts> =
            run.iter().map(|_| RequestSummaryFacts::default()).collect();
        let versions = "SELECT r.instance FROM work_request r
            CROSS JOIN work_request v ON v.request_id = r.request_id AND v.instance <> r.instance
            WHERE r.instance BETWEEN ?1 AND ?2";
        self.for_run(versions, run, |at, _| {
            facts[at].has_other_versions = true;
            Ok(())
        })?;

        let statuses = "SELECT s.work_request, status, i.owner NOT NULL FROM work_request_status s
            LEFT JOIN classification_assignment_items i ON i.work_request_status = s.instance
            WHERE s.work_request BETWEEN ?1 AND ?2";
        self.for_run(statuses, run, |at, row| {
            let may_have_a_time: bool = row.get(2)?;
            if may_have_a_time {
                facts[at].status = Candidates::ToBeChosen;
            } else {
                facts[at].status.add(cells::text(row, 1).into());
            }
            Ok(())
        })?;

        let priorities = format!(
            "SELECT work_request, c.id FROM classification_assignment_items i
             CROSS JOIN classification_assignment a ON a.instance = i.owner AND role = '{PRIORITY}'
             CROSS JOIN class c ON c.instance = assigned_class WHERE work_request BETWEEN ?1 AND ?2"
        );
        self.for_run(&priorities, run, |at, row| {
            facts[at].priority.add(cells::text(row, 1).parse().ok());
            Ok(())
        })?;

        let days = format!(
            "SELECT work_request, role = '{DUE}', i.instance, year_component, month_component, day_component
             FROM date_or_date_time_assignment_items i
             CROSS JOIN date_or_date_time_assignment a ON a.instance = i.owner AND (role = '{RAISED}' OR role = '{DUE}')
             CROSS JOIN calendar_date c ON c.instance = coalesce(assigned_date_calendar_date,
                 (SELECT date_component FROM date_time WHERE instance = assigned_date_date_time))
             WHERE work_request BETWEEN ?1 AND ?2"
        );
        self.for_run(&days, run, |at, row| {
            let is_due: bool = row.get(1)?;
            let day = NaiveDate::from_ymd_opt(row.get(3)?, row.get(4)?, row.get(5)?);
            let last = if is_due { &mut facts[at].due } else { &mut facts[at].raised };
            *last = (*last).max(Some((cells::instance(row, 2)?, day)));
            Ok(())
        })?;

        let assets = "SELECT assigned_work_request, i.instance, p.instance, p.id, p.name FROM affected_items_assignment a
            CROSS JOIN affected_items_assignment_items i ON i.owner = a.instance
            CROSS JOIN product_as_individual p ON p.instance = i.product_as_individual
            WHERE assigned_work_request BETWEEN ?1 AND ?2";
        self.for_run(assets, run, |at, row| {
            facts[at].assets.push(AssetRow {
                assigned_by: cells::instance(row, 1)?,
                asset: cells::instance(row, 2)?,
                id: row.get(3)?,
                name: row.get(4)?,
            });
            Ok(())
        })?;
        Ok(facts)
    }

    /// `row` has the request's number, id, description and purpose.
    fn summary_cells(
        &self,
        id: Id<WorkRequest>,
        row: &Row,
        mut facts: RequestSummaryFacts,
    ) -> Result<[Cell; COLUMNS.len()]> {
        let (status, since) = match facts.status {
            Candidates::None => (None, None),
            Candidates::Only(status) => (Some(status), None),
            Candidates::ToBeChosen => match self.history(id)?.pop() {
                Some(last) => (Some(last.status), last.at),
                None => (None, None),
            },
        };
        let priority = match facts.priority {
            Candidates::None => None,
            Candidates::Only(priority) => priority,
            Candidates::ToBeChosen => self.classes(id)?.iter().rev().find_map(Classified::priority),
        };
        facts.assets.sort_unstable_by_key(|asset| asset.assigned_by);
        let assets = facts.assets.iter().map(|it| AffectedAsset {
            instance: it.asset,
            id: &it.id,
            name: &it.name,
        });
        let summary = RequestSummary {
            request_id: cells::text(row, 1),
            description: cells::text(row, 2),
            purpose: cells::text(row, 3),
            status: status.as_deref(),
            since: since.map(|at| at.day()),
            priority,
            raised: facts.raised.and_then(|(_, day)| day),
            due: facts.due.and_then(|(_, day)| day),
            assets: assets.collect(),
        };
        Ok(summary.cells(id.instance()))
    }
}
