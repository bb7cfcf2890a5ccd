//! Works out the rows of `request_summary`, the derived table that lists and searches read.
//!
//! An import asks this of every request, so each kind of fact is read for a whole run of neighbouring
//! requests in one statement, which takes a third of the time of asking for each.

use std::collections::BTreeSet;

use rusqlite::Row;
use rusqlite::types::Value as Cell;

use crate::error::Result;
use crate::model::arm::{Status, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::text::{fold, natural_key};
use crate::model::words::{DUE, PRIORITY, Priority, RAISED};
use crate::store::query::order::NO_VALUE;
use crate::store::{Classified, Db};

const COLUMNS: [&str; 12] = [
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
    "words",
];

/// What has been read of one request. Where there are several of a kind, the last assigned counts.
#[derive(Default)]
struct Facts {
    has_other_versions: bool,
    status: Candidates<Status>,
    priority: Candidates<Option<Priority>>,
    /// Each with the row that assigns it.
    raised: Option<(i64, String)>,
    due: Option<(i64, String)>,
    assets: Vec<(i64, String, String)>,
}

/// A fact that is mostly alone, and then needs no choosing.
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

impl Db {
    /// Writes the summaries of the latest versions of these requests, which are in order and have none.
    /// Returns the first.
    pub(in crate::store) fn summarise(
        &self,
        requests: &[Instance],
    ) -> Result<Option<Id<WorkRequest>>> {
        let (mut first, mut others) = (None, BTreeSet::new());
        let runs = requests.chunk_by(|a, b| b.0 - a.0 < 100).flat_map(|run| run.chunks(4096));
        for run in runs {
            let mut cells = Vec::with_capacity(run.len() * COLUMNS.len());
            let mut facts = self.facts(run)?;
            let select = "SELECT instance, request_id, description, purpose FROM work_request
                          WHERE instance BETWEEN ?1 AND ?2";
            self.for_run(select, run, |at, row| {
                let (id, facts) = (Id::new(run[at]), std::mem::take(&mut facts[at]));
                if facts.has_other_versions {
                    let mut versions = self.versions(&text(row, 1).into())?;
                    let latest = versions.pop().map_or(id, |(latest, _)| latest);
                    for (older, _) in versions {
                        self.drop_summary(older.instance())?;
                    }
                    if latest != id {
                        others.insert(latest.instance());
                        return Ok(());
                    }
                }
                first = first.or(Some(id));
                cells.extend(self.summary(id, row, facts)?);
                Ok(())
            })?;
            self.insert_rows("request_summary", &COLUMNS, &cells)?;
        }
        others.retain(|latest| requests.binary_search(latest).is_err());
        if others.is_empty() {
            return Ok(first);
        }
        others.iter().try_for_each(|&latest| self.drop_summary(latest))?;
        Ok(first.or(self.summarise(&Vec::from_iter(others))?))
    }

    /// Fills the derived table, which is empty.
    pub(in crate::store) fn summarise_all(&self) -> Result<()> {
        let select = "SELECT instance FROM work_request ORDER BY instance";
        self.summarise(&self.rows(select, [], |row| Ok(Instance(row.get(0)?)))?).map(drop)
    }

    fn drop_summary(&self, request: Instance) -> Result<()> {
        self.run("DELETE FROM request_summary WHERE instance = ?", [request.0]).map(drop)
    }

    /// Reads rows whose first column is a request between ?1 and ?2, and passes on those of the run,
    /// each with its place in it.
    fn for_run(
        &self,
        select: &str,
        run: &[Instance],
        mut visit: impl FnMut(usize, &Row) -> Result<()>,
    ) -> Result<()> {
        let read = |row: &Row| match run.binary_search(&Instance(row.get(0)?)) {
            Ok(at) => visit(at, row),
            Err(_) => Ok(()),
        };
        self.rows(select, [run[0].0, run[run.len() - 1].0], read).map(drop)
    }

    fn facts(&self, run: &[Instance]) -> Result<Vec<Facts>> {
        let mut facts: Vec<Facts> = run.iter().map(|_| Facts::default()).collect();
        let versions = "SELECT r.instance FROM work_request r
            CROSS JOIN work_request v ON v.request_id = r.request_id AND v.instance <> r.instance
            WHERE r.instance BETWEEN ?1 AND ?2";
        self.for_run(versions, run, |at, _| {
            facts[at].has_other_versions = true;
            Ok(())
        })?;
        let statuses = "SELECT s.work_request, status, i.owner FROM work_request_status s
            LEFT JOIN classification_assignment_items i ON i.work_request_status = s.instance
            WHERE s.work_request BETWEEN ?1 AND ?2";
        self.for_run(statuses, run, |at, row| {
            match row.get::<_, Option<i64>>(2)? {
                None => facts[at].status.add(text(row, 1).into()),
                Some(_may_have_a_time) => facts[at].status = Candidates::ToBeChosen,
            }
            Ok(())
        })?;
        let priorities = format!(
            "SELECT work_request, c.id FROM classification_assignment_items i
             CROSS JOIN classification_assignment a ON a.instance = i.owner AND role = '{PRIORITY}'
             CROSS JOIN class c ON c.instance = assigned_class WHERE work_request BETWEEN ?1 AND ?2"
        );
        self.for_run(&priorities, run, |at, row| {
            facts[at].priority.add(text(row, 1).parse().ok());
            Ok(())
        })?;
        let days = format!(
            "SELECT work_request, role = '{DUE}', i.instance,
                    year_component * 10000 + month_component * 100 + day_component
             FROM date_or_date_time_assignment_items i
             CROSS JOIN date_or_date_time_assignment a ON a.instance = i.owner AND (role = '{RAISED}' OR role = '{DUE}')
             CROSS JOIN calendar_date c ON c.instance = coalesce(assigned_date_calendar_date,
                 (SELECT date_component FROM date_time WHERE instance = assigned_date_date_time))
             WHERE work_request BETWEEN ?1 AND ?2"
        );
        self.for_run(&days, run, |at, row| {
            let day: u32 = row.get(3)?;
            let day = format!("{:04}-{:02}-{:02}", day / 10_000, day / 100 % 100, day % 100);
            let last = if row.get(1)? { &mut facts[at].due } else { &mut facts[at].raised };
            *last = last.take().max(Some((row.get(2)?, day)));
            Ok(())
        })?;
        let assets = "SELECT assigned_work_request, i.instance, p.id, p.name FROM affected_items_assignment a
            CROSS JOIN affected_items_assignment_items i ON i.owner = a.instance
            CROSS JOIN product_as_individual p ON p.instance = i.product_as_individual
            WHERE assigned_work_request BETWEEN ?1 AND ?2";
        self.for_run(assets, run, |at, row| {
            facts[at].assets.push((row.get(1)?, row.get(2)?, row.get(3)?));
            Ok(())
        })?;
        Ok(facts)
    }

    /// The cells of [`COLUMNS`]. `row` has the request's number, id, description and purpose.
    fn summary(&self, id: Id<WorkRequest>, row: &Row, mut facts: Facts) -> Result<[Cell; 12]> {
        let (status, since) = match facts.status {
            Candidates::None => (None, None),
            Candidates::Only(status) => (Some(status), None),
            Candidates::ToBeChosen => {
                self.history(id)?.pop().map(|last| (last.status, last.at)).unzip()
            }
        };
        let priority = match facts.priority {
            Candidates::None => None,
            Candidates::Only(priority) => priority,
            Candidates::ToBeChosen => self.classes(id)?.iter().rev().find_map(Classified::priority),
        };
        facts.assets.sort_unstable();
        let request_id = text(row, 1);
        let mut words = vec![text(row, 2), request_id];
        words.extend(facts.assets.iter().flat_map(|(_, id, name)| [id.as_str(), name]));
        words.dedup();
        let assets: Vec<&str> = facts.assets.iter().map(|(_, id, _)| id.as_str()).collect();
        Ok([
            id.instance().0.into(),
            request_id.to_owned().into(),
            natural_key(request_id).into(),
            status.as_deref().map(str::to_owned).into(),
            status.as_deref().map_or_else(|| NO_VALUE.into(), fold).into(),
            fold(text(row, 3)).into(),
            priority.map(Priority::number).into(),
            facts.raised.map(|(_, day)| day).into(),
            facts.due.map(|(_, day)| day).into(),
            since.flatten().map(|at| at.day().to_string()).into(),
            assets.join(", ").into(),
            fold(&words.join("\n")).into(),
        ])
    }
}

/// Empty for NULL.
fn text<'a>(row: &'a Row, column: usize) -> &'a str {
    row.get_ref(column).ok().and_then(|cell| cell.as_str().ok()).unwrap_or_default()
}
