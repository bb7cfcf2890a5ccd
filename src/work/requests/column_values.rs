//! The values that a column of the list has for a set of requests, and their totals.

use std::collections::HashMap;
use std::fmt;

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;
use rust_decimal::prelude::{FromPrimitive, ToPrimitive};

use super::field_filter;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::WorkRequest;
use crate::model::columns::{ListColumn, ListColumns};
use crate::model::date::DateReader;
use crate::model::entity::{Id, Ref};
use crate::model::query::State;
use crate::model::summary::Readiness;
use crate::model::text::{natural_key, natural_stem};
use crate::store::{Condition, RequestRow};
use crate::work::costs;
use crate::work::{Site, label};

#[derive(Debug, Clone, PartialEq)]
pub enum ColumnValue {
    Text(String),
    Day(NaiveDate),
    Number(Decimal),
    Money(Decimal),
    /// The text of a named field, which may be a number or a date.
    Field(String),
    Readiness(Readiness),
}

/// A request that has nothing in the column is left out.
pub type ColumnValues = HashMap<Id<WorkRequest>, ColumnValue>;

impl ColumnValue {
    /// A text that sorts as the value should: numbers first, then dates, then words.
    pub(super) fn sort_key(&self, calendar: DateReader) -> String {
        match self {
            Self::Number(number) | Self::Money(number) => {
                format!("0{:016x}", in_rising_order(*number))
            }
            Self::Day(day) => format!("1{day}"),
            Self::Text(text) => format!("2{}", natural_stem(text)),
            Self::Field(text) => {
                let number = field_filter::number(text).map(Self::Number);
                let read = number.or_else(|| field_filter::day(text, calendar).map(Self::Day));
                read.unwrap_or_else(|| Self::Text(text.clone())).sort_key(calendar)
            }
            Self::Readiness(readiness) => {
                let steps_from_ready = match readiness {
                    Readiness::Ready => 0,
                    Readiness::Expected(..) | Readiness::Waiting(_) => 1,
                    Readiness::Unestimated(_) => 2,
                    Readiness::Unplanned => 3,
                    Readiness::Unauthorised => 4,
                    Readiness::Deferred => 5,
                    Readiness::Finished => 6,
                };
                format!("{steps_from_ready}{self}")
            }
        }
    }
}

/// Maps a number to an integer that sorts in the same order: the bits of the float, adjusted for its sign.
fn in_rising_order(number: Decimal) -> u64 {
    const SIGN: u64 = 1 << 63;
    let number = number.to_f64().unwrap_or_default();
    if number < 0.0 { !number.to_bits() } else { number.to_bits() | SIGN }
}

impl fmt::Display for ColumnValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) | Self::Field(text) => f.write_str(text),
            Self::Day(day) => day.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Money(sum) => f.write_str(&crate::model::amount::money(*sum)),

            Self::Readiness(Readiness::Unestimated(_)) => f.write_str(tr!("no estimate")),
            Self::Readiness(Readiness::Unplanned) => f.write_str(tr!("no plan")),
            Self::Readiness(Readiness::Unauthorised) => f.write_str(tr!("no order")),
            Self::Readiness(Readiness::Finished) => f.write_str(tr!("done")),
            Self::Readiness(readiness) => readiness.fmt(f),
        }
    }
}

pub fn read(
    site: &Site,
    column: &ListColumn,
    requests: &[Id<WorkRequest>],
) -> Result<ColumnValues> {
    let db = site.db();
    let mut values = ColumnValues::new();
    match column {
        ListColumn::Ready => return readiness(site, requests),
        ListColumn::Who => return performers(site, requests),
        ListColumn::Scheduled => {
            for (request, day) in db.first_scheduled_days(requests)? {
                values.extend(day.map(|day| (request, ColumnValue::Day(day))));
            }
        }
        ListColumn::Hours => {
            let each = db.planned_hours(requests)?.into_iter().map(|(id, _, hours)| (id, hours));
            for (request, hours) in each.into_grouping_map().sum() {
                values.insert(request, ColumnValue::Number(to_hundredths(hours)));
            }
        }
        ListColumn::Worked => {
            for (request, hours) in costs::worked::hours_of(db, requests)? {
                values.insert(request, ColumnValue::Number(to_hundredths(hours)));
            }
        }
        ListColumn::Spent => {
            for (request, cost) in costs::of_requests(db, requests)? {
                values.insert(request, ColumnValue::Money(cost.total().round_dp(2)));
            }
        }
        ListColumn::Field(name)
            if let Some(field) = crate::work::requests::asset_column::of_column(db, name)? =>
        {
            let of_assets: HashMap<_, _> = db.asset_field_values(&field)?.into_iter().collect();
            for about in db.purposes_and_assets(requests)? {
                let text = about
                    .assets
                    .iter()
                    .filter_map(|asset| of_assets.get(asset))
                    .unique()
                    .join("; ");
                values.extend(
                    (!text.is_empty()).then_some((about.request, ColumnValue::Field(text))),
                );
            }
        }
        ListColumn::Field(name) => {
            for (request, texts) in db.values_of_field(name, requests)?.into_iter().into_group_map()
            {
                values.insert(request, ColumnValue::Field(texts.join("; ")));
            }
        }
        _ => {
            for row in db.rows_matching(&Condition::Among(requests.to_vec()))? {
                values.extend(in_row(site, column, &row).map(|value| (row.id, value)));
            }
        }
    }
    Ok(values)
}

/// The value of one of the default columns, which `RequestRow` already contains.
fn in_row(site: &Site, column: &ListColumn, row: &RequestRow) -> Option<ColumnValue> {
    let is_closed = site.settings.workflow.is_closed(row.status.as_ref());
    Some(match column {
        ListColumn::Id => ColumnValue::Text(row.request_id.to_string()),
        ListColumn::Priority => ColumnValue::Number(row.priority?.number().into()),
        ListColumn::Status => ColumnValue::Text(row.status.as_ref()?.shown().into()),
        ListColumn::Raised => ColumnValue::Day(row.raised?),
        ListColumn::Due => ColumnValue::Day(row.due?),
        ListColumn::Closed if is_closed => ColumnValue::Day(row.since?),
        ListColumn::Asset if !row.assets.is_empty() => ColumnValue::Text(row.assets.clone()),
        ListColumn::Summary => ColumnValue::Text(row.description.clone()?),
        _ => return None,
    })
}

fn to_hundredths(hours: f64) -> Decimal {
    Decimal::from_f64(hours).unwrap_or_default().round_dp(2).normalize()
}

/// The readiness of each open request. Closed requests are left out.
fn readiness(site: &Site, requests: &[Id<WorkRequest>]) -> Result<ColumnValues> {
    let db = site.db();
    let open = Condition::All(vec![Condition::Among(requests.to_vec()), site.state(State::Open)?]);
    let mut values = ColumnValues::new();
    for request in db.matching(&open)? {
        values.insert(request, ColumnValue::Readiness(Readiness::Unauthorised));
    }
    let deferred = db.matching(&Condition::All(vec![open.clone(), site.deferred()]))?;
    let deferred: foldhash::HashSet<_> = deferred.into_iter().collect();
    let authorised = db.matching(&Condition::All(vec![open, Condition::Authorised]))?;
    let supply = site.supply()?;
    for (&request, work) in authorised.iter().zip(db.work_summaries(&authorised)?) {
        // Work that was already finished when it was added to the store has no summary.
        let readiness =
            work.map_or(Readiness::Finished, |work| supply.readiness(request, work.readiness));
        let readiness = readiness.unless_deferred(deferred.contains(&request));
        values.insert(request, ColumnValue::Readiness(readiness));
    }
    Ok(values)
}

fn performers(site: &Site, requests: &[Id<WorkRequest>]) -> Result<ColumnValues> {
    let performers = site.db().performers(requests)?;
    let mut names = HashMap::new();
    for party in performers.iter().map(|(_, party)| Ref::from(*party)).unique() {
        names.insert(party, label::short(site.db(), party)?);
    }
    let mut values = ColumnValues::new();
    for (request, parties) in performers.into_iter().into_group_map() {
        let theirs = parties.into_iter().map(|party| &names[&party.into()]);
        let text = theirs.sorted_by_cached_key(|name| natural_key(name)).join(", ");
        values.insert(request, ColumnValue::Text(text));
    }
    Ok(values)
}

#[derive(Debug, Clone, PartialEq)]
pub struct ColumnTotal {
    pub column: ListColumn,
    pub sum: Decimal,
    /// How many values are not numbers, and so are not in the sum.
    pub left_out: usize,
}

impl ColumnTotal {
    /// The sum, and what it leaves out.
    pub fn amount(&self) -> String {
        match self.left_out {
            0 => self.sum.to_string(),
            others => tr!(
                "{sum} ({n} is not a number)" | "{sum} ({n} are not numbers)",
                n = others,
                sum = self.sum
            ),
        }
    }
}

/// Adds up the hours, and each named field that holds mostly numbers, over every request that matches.
pub fn totals(
    site: &Site,
    columns: &ListColumns,
    condition: &Condition,
) -> Result<Vec<ColumnTotal>> {
    let may_add_up =
        |column: &ListColumn| matches!(column, ListColumn::Hours | ListColumn::Field(_));
    let mut totals = Vec::new();
    if !columns.0.iter().any(may_add_up) {
        return Ok(totals);
    }
    let requests = site.db().matching(condition)?;
    for column in columns.0.iter().filter(|column| may_add_up(column)) {
        if let ListColumn::Field(name) = column {
            totals.extend(field_total(column, site.db().values_of_field(name, &requests)?));
        } else {
            // An activity whose order covers several requests is counted only once.
            let planned = site.db().planned_hours(&requests)?.into_iter();
            let hours =
                planned.unique_by(|(_, activity, _)| *activity).map(|(.., hours)| hours).sum();
            totals.push(ColumnTotal {
                column: column.clone(),
                sum: to_hundredths(hours),
                left_out: 0,
            });
        }
    }
    Ok(totals)
}

/// None unless at least half of the values are numbers, and their sum can be held exactly.
fn field_total(column: &ListColumn, values: Vec<(Id<WorkRequest>, String)>) -> Option<ColumnTotal> {
    let mut total = ColumnTotal { column: column.clone(), sum: Decimal::ZERO, left_out: 0 };
    for (_, text) in &values {
        match field_filter::number(text) {
            Some(number) => total.sum = total.sum.checked_add(number)?,
            None => total.left_out += 1,
        }
    }
    (!values.is_empty() && total.left_out * 2 <= values.len()).then_some(total)
}
