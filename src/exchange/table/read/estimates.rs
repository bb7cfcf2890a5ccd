//! Plans the open requests whose rows give their hours, so that they can be scheduled at once.

use super::columns::{ColumnRole, Columns};
use super::grid::Row;
use super::names::Names;
use super::remarks::Remarks;
use super::vocabulary::plain_words;
use crate::error::Result;
use crate::exchange::Report;
use crate::model::amount;
use crate::model::arm::{Kind, RequestId, WorkOrder};
use crate::model::entity::{AnySet, Id};
use crate::model::quantity::{HOUR, Quantity};
use crate::model::text::filled;
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::requests::order;
use crate::work::schedule::booking;
use crate::work::{Planner, stock};

/// No row of a list is a job of more than a year of hours.
const MOST_HOURS: f64 = 8760.0;

/// A request that has an order already is left as it was planned.
pub fn plan(
    planner: &mut Planner,
    rows: Vec<(RequestId, Row)>,
    columns: &Columns,
    names: &mut Names,
    report: &mut Report,
) -> Result<()> {
    let Some(hours_column) = columns.of(ColumnRole::Hours) else { return Ok(()) };
    let is_in_minutes = plain_words(&columns.names[hours_column])
        .iter()
        .any(|word| word.starts_with("min") || word.starts_with("мин"));
    let mut remarks = Remarks::default();
    for (id, row) in rows {
        let db = planner.db();
        let Some((request, _)) = db.versions(&id)?.pop() else { continue };
        if planner.settings.workflow.is_closed(db.status(request)?.as_ref())
            || !order::of_request(db, request)?.is_empty()
        {
            continue;
        }
        let hours = match hours(row.cell(hours_column), is_in_minutes) {
            Some(0.0) => continue,
            Some(hours) => hours,
            None => {
                remarks.add(
                    row,
                    hours_column,
                    "is not a number of hours; the request has no plan".into(),
                );
                continue;
            }
        };
        let estimate = match estimate(planner, row, hours, columns, names, report)? {
            Ok(estimate) => estimate,
            Err(column) => {
                remarks.add(
                    row,
                    column,
                    "is not a number above zero; the request has no plan".into(),
                );
                continue;
            }
        };
        // The order is made here, so that the request keeps the status that the file gave it.
        let name = planner.tx.next_id(WorkOrder::name, &planner.settings.order_prefix)?;
        planner.tx.insert(WorkOrder {
            name,
            description: None,
            in_response_to: AnySet(vec![request]),
        })?;
        planner.estimate(request, &estimate)?;
        report.tally.of(Kind::WorkOrder).added += 1;
        report.tally.of(Kind::Activity).added += 1;
    }
    report.notes.extend(remarks.lines(&columns.names));
    Ok(())
}

/// Reads "1.5", "90 min", "1:30" or "1:30:00".
fn hours(cell: &str, is_in_minutes: bool) -> Option<f64> {
    let without_seconds =
        cell.strip_suffix(":00").filter(|rest| rest.contains(':')).unwrap_or(cell);
    let hours = match amount::read(cell) {
        Ok(minutes) if is_in_minutes => amount::approximate(minutes) / 60.0,
        _ => amount::approximate(booking::read_hours(without_seconds).ok()?),
    };
    (0.0..=MOST_HOURS).contains(&hours).then_some(hours)
}

/// The inner error is the column whose cell cannot be read.
fn estimate(
    planner: &mut Planner,
    row: Row,
    hours: f64,
    columns: &Columns,
    names: &mut Names,
    report: &mut Report,
) -> Result<Result<JobEstimate, usize>> {
    let cell = |role| columns.of(role).and_then(|column| Some((column, filled(row.cell(column))?)));
    let mut people = 1;
    if let Some((column, text)) = cell(ColumnRole::People) {
        let Ok(number @ 1..1000) = super::cells::id(&text).parse() else { return Ok(Err(column)) };
        people = number;
    }
    let mut parts = Vec::new();
    if let Some((_, name)) = cell(ColumnRole::Part) {
        let mut quantity = Quantity { amount: 1.0, unit: String::new() };
        if let Some((column, text)) = cell(ColumnRole::Quantity) {
            let Some(read) = Quantity::read(&text).ok().filter(|it| it.amount > 0.0) else {
                return Ok(Err(column));
            };
            quantity = read;
        }
        let part =
            Id::new(names.part(planner, super::cells::id(&name), &mut report.tally)?.instance);
        let quantity = quantity.or_in(&stock::usual_unit(planner.db(), Some(part))?);
        parts.push(PartNeeded { part, quantity, is_on_hand: false });
    }
    let craft = cell(ColumnRole::Craft)
        .map(|(_, name)| names.craft(planner, &name, &mut report.tally))
        .transpose()?;
    let labour = Quantity { amount: hours, unit: HOUR.into() };
    Ok(Ok(JobEstimate { name: None, craft, labour, people, parts, needs_stop: false }))
}
