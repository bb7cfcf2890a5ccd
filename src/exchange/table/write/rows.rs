//! The rows of the exported table of requests, and of the detail sheets that go with it in a workbook.

use super::Cell;
use super::headings;
use crate::error::Result;
use crate::exchange::TableKind;
use crate::exchange::table::CALCULATED_COLUMNS;
use crate::language::in_english;
use crate::model::arm::Failure;
use crate::model::date::Moment;
use crate::model::date::Time;
use crate::model::entity::Ref;
use crate::model::query::{Sort, SortKey};
use crate::model::text::join;
use crate::store::{Condition, Db, RequestRow, StatusEntry};
use crate::support::progress::Progress;
use crate::work::activities::done;
use crate::work::activities::resource::NeedSource;
use crate::work::activities::{activity, checks};
use crate::work::costs::{self, worked};
use crate::work::failures;
use crate::work::label::longs;
use crate::work::plant::place;
use crate::work::reports::sheet;
use crate::work::reports::sheet::link_phrase;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::findings;
use crate::work::requests::request;
use crate::work::{Site, label};
use rust_decimal::Decimal;

/// The table of requests. It can be imported again without any change.
pub struct RequestTable<'a> {
    site: &'a Site,
    condition: &'a Condition,
    fields: Vec<String>,
    /// Whether to add columns for failures, findings, parts used and costs.
    is_history: bool,
}

impl<'a> RequestTable<'a> {
    pub fn new(site: &'a Site, condition: &'a Condition, is_history: bool) -> Result<Self> {
        Ok(Self { site, condition, is_history, fields: site.db().field_names()? })
    }

    pub fn headings(&self) -> Vec<String> {
        if !self.is_history {
            return headings(TableKind::Requests, &self.fields);
        }
        [headings(TableKind::History, &self.fields), CALCULATED_COLUMNS.map(String::from).to_vec()]
            .concat()
    }

    pub fn each(
        &self,
        progress: &Progress,
        mut visit: impl FnMut(&RequestRow, Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let total = self.site.db().count(self.condition)?;
        self.site.db().scan(self.condition, Sort::by(SortKey::Id), None, |row| {
            visit(&row, self.cells(&row)?)?;
            progress.advance(1, total)
        })
    }

    fn cells(&self, row: &RequestRow) -> Result<Vec<Cell>> {
        let site = self.site;
        let request = request::read(site.db(), row.id)?;
        let is_closed = site.settings.workflow.is_closed(row.status.as_ref());
        let closed = if is_closed {
            site.db().history(row.id)?.pop().and_then(|entry| entry.at)
        } else {
            None
        };
        let assets = label::shorts(site.db(), &request.assets())?;
        let mut cells = vec![
            Cell::text(request.id.as_ref()),
            Cell::text(Some(site.db().get(row.id)?.version_id)),
            Cell::text(request.description.as_ref()),
            request.purpose.clone().into(),
            Cell::text(row.status.as_ref()),
            request.priority.map_or(Cell::Empty, |priority| Cell::Number(priority.number().into())),
            Cell::day(request.raised),
            Cell::day(request.due),
            Cell::day(closed.map(|at| at.day())),
            join(assets.iter().map(|id| id.replace(';', ";;")), "; ").into(),
            longs(
                site.db(),
                place::of_request(
                    site.db(),
                    &request.affected,
                    site.day_of_work(row.status.as_ref(), row.since.or(row.raised)),
                )?
                .as_slice(),
            )?
            .into(),
        ];
        if self.is_history {
            cells.extend(self.what_was_found(row)?);
        }
        for name in &self.fields {
            let value = join(
                request.fields.iter().filter(|(field, _)| field == name).map(|(_, value)| value),
                "; ",
            );
            cells.push(number_or_text(value));
        }
        if self.is_history {
            cells.extend(in_english(|| self.worked_out(row))?);
        }
        Ok(cells)
    }

    fn what_was_found(&self, row: &RequestRow) -> Result<[Cell; 7]> {
        let site = self.site;
        let failure = failures::of(site.db(), row.id)?.unwrap_or(Failure::blank(row.id));
        let time = |time: Option<Time>| {
            time.map_or(Cell::Empty, |time| {
                Cell::Moment(site.clock.in_site_zone(Moment::Time(time)))
            })
        };
        let up = failures::up_time(site.db(), &site.settings, site.clock, &failure)?;
        let hours = failure.down.zip(up).map(|(down, up)| {
            (Decimal::from((up - down).num_minutes()) / Decimal::from(60)).round_dp(2)
        });
        Ok([
            time(failure.down),
            time(up),
            Cell::amount(failure.hours_down.or(hours)),
            Cell::text(failure.problem),
            Cell::text(failure.cause),
            Cell::text(failure.remedy),
            findings::as_text(site.db(), &site.settings, row.id)?.into(),
        ])
    }

    fn worked_out(&self, row: &RequestRow) -> Result<[Cell; CALCULATED_COLUMNS.len()]> {
        let db = self.site.db();
        let mut parts = Vec::new();
        for id in activity::of_request(db, row.id)? {
            parts.extend(
                done::read(db, id)?
                    .into_iter()
                    .flat_map(|actual| actual.used)
                    .filter(|used| used.hours().is_none()),
            );
        }
        Ok([
            join(
                checks::of_work(db, row.id.into())?.iter().map(|(_, check)| sheet::check(check)),
                "\n",
            )
            .into(),
            worked::hours_of(db, &[row.id])?.remove(&row.id).map_or(Cell::Empty, Cell::Number),
            done::used_in_words(&done::WorkDoneRecord { at: None, used: parts }).into(),
            Cell::amount(costs::of_requests(db, &[row.id])?.get(&row.id).map(|cost| cost.total())),
        ])
    }
}

/// A value is written as a number only if a spreadsheet would give it back digit for digit.
fn number_or_text(value: String) -> Cell {
    if let Ok(number) = value.parse::<f64>()
        && number.is_finite()
        && value.len() <= 15
        && value != "-0"
        && number.to_string() == value
    {
        return Cell::Number(number);
    }
    value.into()
}

/// A further sheet of the workbook, with any number of rows for each request. The writer puts the
/// request's id before the cells of each row.
pub struct DetailSheet {
    pub name: &'static str,
    pub headings: &'static [&'static str],
    pub rows: fn(&Db, &RequestDetails) -> Result<Vec<Vec<Cell>>>,
}

pub const DETAIL_SHEETS: [DetailSheet; 4] = [
    DetailSheet {
        name: "History",
        headings: &["request", "activity", "status", "when", "by", "note"],
        rows: history,
    },
    DetailSheet {
        name: "Activities",
        headings: &[
            "request",
            "order",
            "activity",
            "name",
            "job plan",
            "status",
            "after",
            "part of",
            "planned start",
            "planned end",
            "duration",
            "used",
            "description",
            "not before",
            "needs a stop",
        ],
        rows: activities,
    },
    DetailSheet {
        name: "Resources",
        headings: &[
            "request",
            "activity",
            "kind",
            "name",
            "which",
            "item",
            "quantity",
            "unit",
            "in the totals",
            "links",
            "classes",
            "note",
        ],
        rows: resources,
    },
    DetailSheet {
        name: "Assignments",
        headings: &["request", "on", "role", "who", "where", "from", "until", "note"],
        rows: assignments,
    },
];

fn names(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Cell> {
    Ok(label::shorts(db, items)?.join(", ").into())
}

fn history(db: &Db, details: &RequestDetails) -> Result<Vec<Vec<Cell>>> {
    let of_activities = details
        .activities
        .iter()
        .flat_map(|line| line.history.iter().map(|entry| (line.step.id.as_ref(), entry)));
    let row = |(activity, entry): (Option<_>, &StatusEntry)| {
        Ok(vec![
            Cell::text(activity),
            Cell::text(Some(&entry.status)),
            entry.at.map_or(Cell::Empty, Cell::Moment),
            names(db, entry.by.as_slice())?,
            Cell::text(entry.note.as_ref()),
        ])
    };
    details.history.iter().map(|entry| (None, entry)).chain(of_activities).map(row).collect()
}

fn activities(db: &Db, details: &RequestDetails) -> Result<Vec<Vec<Cell>>> {
    let rows = details.activities.iter().map(|line| {
        let step = &line.step;
        Ok(vec![
            names(db, step.order.as_slice())?,
            Cell::text(step.id.as_ref()),
            step.name.clone().into(),
            names(db, step.method.as_slice())?,
            Cell::text(line.status()),
            names(db, &step.after)?,
            names(db, step.parent.as_slice())?,
            step.start.map_or(Cell::Empty, Cell::Moment),
            step.end.map_or(Cell::Empty, Cell::Moment),
            Cell::text(line.duration(db)?),
            Cell::text(done::read(db, line.id)?.as_ref().map(done::used_in_words)),
            Cell::text(step.description.as_ref()),
            Cell::day(step.not_before),
            Cell::text(Some(if step.needs_stop { "yes" } else { "no" })),
        ])
    });
    rows.collect()
}

fn resources(db: &Db, details: &RequestDetails) -> Result<Vec<Vec<Cell>>> {
    let rows = details.needs.lines().iter().map(|line| {
        let need = &line.need;
        let links =
            line.links.iter().map(|(_, link)| link_phrase(db, link)).collect::<Result<Vec<_>>>()?;
        Ok(vec![
            names(db, line.activity.as_slice())?,
            Cell::text(need.kind.as_ref()),
            need.name.clone().into(),
            Cell::text(Some(NeedSource::WORDS[need.source.index()])),
            names(db, &need.source.items())?,
            need.quantity.as_ref().map_or(Cell::Empty, |quantity| Cell::Number(quantity.amount)),
            Cell::text(need.quantity.as_ref().map(|quantity| &quantity.unit)),
            Cell::text(Some(if line.is_counted { "yes" } else { "no" })),
            links.join("; ").into(),
            names(db, &[&need.classes[..], &need.handling].concat())?,
            Cell::text(need.description.as_ref()),
        ])
    });
    rows.collect()
}

fn assignments(db: &Db, details: &RequestDetails) -> Result<Vec<Vec<Cell>>> {
    let mut rows = Vec::new();
    for assigned in &details.assigned {
        for &item in &assigned.items {
            rows.push(vec![
                names(db, &[item])?,
                assigned.role.clone().into(),
                names(db, &[assigned.who])?,
            ]);
        }
    }
    for (_, placing) in &details.placings {
        rows.push(vec![
            names(db, &[placing.item])?,
            Cell::text(placing.role.as_ref()),
            Cell::Empty,
            label::long(db, placing.location)?.into(),
            Cell::day(placing.start.map(Moment::day)),
            Cell::day(placing.end.map(Moment::day)),
            Cell::text(placing.description.as_ref()),
        ]);
    }
    Ok(rows)
}
