//! Reading single cells of a row.

use chrono::{NaiveDate, NaiveTime};
use rusqlite::Row;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::entity::{Id, Instance};

pub fn instance(row: &Row, column: usize) -> Result<Instance> {
    Ok(Instance(row.get(column)?))
}

pub fn id<E>(row: &Row, column: usize) -> Result<Id<E>> {
    instance(row, column).map(Id::new)
}

pub fn optional_id<E>(row: &Row, column: usize) -> Result<Option<Id<E>>> {
    Ok(row.get::<_, Option<i64>>(column)?.map(|number| Id::new(Instance(number))))
}

pub fn decimal(row: &Row, column: usize) -> Option<Decimal> {
    Some(text(row, column)).filter(|text| !text.is_empty())?.parse().ok()
}

/// Returns an empty string for NULL.
pub fn text<'a>(row: &'a Row, column: usize) -> &'a str {
    row.get_ref(column).ok().and_then(|cell| cell.as_str().ok()).unwrap_or_default()
}

/// Returns no bytes for NULL.
pub fn bytes<'a>(row: &'a Row, column: usize) -> &'a [u8] {
    row.get_ref(column).ok().and_then(|cell| cell.as_blob().ok()).unwrap_or_default()
}

/// Reads a date stored as 2026-03-02. Parsed by hand, because a list reads many dates and chrono's parser is slow.
pub fn day(row: &Row, column: usize) -> Option<NaiveDate> {
    let day = text(row, column);
    let number = |from, to| day.get(from..to)?.parse::<u16>().ok();
    NaiveDate::from_ymd_opt(number(0, 4)?.into(), number(5, 7)?.into(), number(8, 10)?.into())
}

/// Reads a time stored as 14:40:05.
pub fn time(row: &Row, column: usize) -> Option<NaiveTime> {
    let time = text(row, column);
    let number = |from, to| time.get(from..to)?.parse().ok();
    NaiveTime::from_hms_opt(number(0, 2)?, number(3, 5)?, number(6, 8)?)
}
