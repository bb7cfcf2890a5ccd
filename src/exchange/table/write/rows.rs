//! The rows of each sheet.

use super::Cell;
use crate::error::Result;
use crate::exchange::table::read::needs_field_prefix;
use crate::exchange::table::{FIELD_PREFIX, OWN_COLUMNS};
use crate::model::entity::Ref;
use crate::model::query::{Sort, SortKey};
use crate::model::text::join;
use crate::store::{Condition, Db, RequestRow, StatusEntry};
use crate::support::progress::Progress;
use crate::work::activities::done;
use crate::work::activities::resource::NeedSource;
use crate::work::plant::place;
use crate::work::reports::sheet::{link_phrase, longs};
use crate::work::requests::details::RequestDetails;
use crate::work::requests::request;
use crate::work::{Site, label};

/// The table of requests, which imports again as it is.
pub struct Requests<'a> {
    site: &'a Site,
    condition: &'a Condition,
    fields: Vec<String>,
}

impl<'a> Requests<'a> {
    pub fn new(site: &'a Site, condition: &'a Condition) -> Result<Self> {
        Ok(Self { site, condition, fields: site.db().field_names()? })
    }

    pub fn headings(&self) -> Vec<String> {
        let field = |name: &String| {
            if needs_field_prefix(name) { format!("{FIELD_PREFIX}{name}") } else { name.clone() }
        };
        OWN_COLUMNS.map(String::from).into_iter().chain(self.fields.iter().map(field)).collect()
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
        let (site, request) = (self.site, request::read(self.site.db(), row.id)?);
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
                place::of_request(site.db(), &request.affected, site.today())?.as_slice(),
            )?
            .into(),
        ];
        for name in &self.fields {
            let value = join(
                request.fields.iter().filter(|(field, _)| field == name).map(|(_, value)| value),
                "; ",
            );
            // A number that a spreadsheet would give back digit for digit is one that it may add up.
            let number = value.parse().ok().filter(|number: &f64| {
                value.len() <= 15 && number.is_finite() && number.to_string() == value
            });
            cells.push(number.filter(|_| value != "-0").map_or_else(|| value.into(), Cell::Number));
        }
        Ok(cells)
    }
}

/// A sheet beside that of the requests. Each row is given the request's id before its cells.
pub struct Beside {
    pub name: &'static str,
    pub headings: &'static [&'static str],
    pub rows: fn(&Db, &RequestDetails) -> Result<Vec<Vec<Cell>>>,
}

pub const BESIDE: [Beside; 4] = [
    Beside {
        name: "History",
        headings: &["request", "activity", "status", "when", "by", "note"],
        rows: history,
    },
    Beside {
        name: "Activities",
        headings: &[
            "request",
            "order",
            "activity",
            "name",
            "method",
            "status",
            "after",
            "part of",
            "planned start",
            "planned end",
            "duration",
            "used",
            "description",
        ],
        rows: activities,
    },
    Beside {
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
    Beside {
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
        let (at, by) = (entry.at.map_or(Cell::Empty, Cell::When), names(db, entry.by.as_slice())?);
        Ok(vec![
            Cell::text(activity),
            Cell::text(Some(&entry.status)),
            at,
            by,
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
            step.start.map_or(Cell::Empty, Cell::When),
            step.end.map_or(Cell::Empty, Cell::When),
            Cell::text(line.duration(db)?),
            Cell::text(done::read(db, line.id)?.as_ref().map(done::used_in_words)),
            Cell::text(step.description.as_ref()),
        ])
    });
    rows.collect()
}

fn resources(db: &Db, details: &RequestDetails) -> Result<Vec<Vec<Cell>>> {
    let rows = details.needs.0.iter().map(|line| {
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
    for (_, it) in &details.placings {
        let (on, place) = (names(db, &[it.item])?, label::long(db, it.location)?.into());
        rows.push(vec![
            on,
            Cell::text(it.role.as_ref()),
            Cell::Empty,
            place,
            Cell::day(it.start),
            Cell::day(it.end),
            Cell::text(it.description.as_ref()),
        ]);
    }
    Ok(rows)
}
