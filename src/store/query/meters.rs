//! Queries about meters. Each finds its readings through an index, so a long history does not slow it down.
//!
//! The readings of a meter are ordered by time, and readings with the same time by the order of entry.

use chrono::{NaiveDate, NaiveDateTime};
use rusqlite::{Row, params};
use rust_decimal::Decimal;

use super::sql::json_list;
use crate::error::{ErrorKind, Result, error};
use crate::model::arm::{Asset, Meter, MeterReading, RoutineMeter};
use crate::model::entity::{AttributeType, Id, Instance, Value};
use crate::store::{Db, cells};

/// A rate of use is measured from the latest reading that is at least this many days older.
const RATE_DAYS: u32 = 30;

#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub id: Id<MeterReading>,
    pub row: MeterReading,
}

/// The sort key of a reading among the readings of its meter.
pub type ReadingPlace = (NaiveDateTime, Instance);

impl Reading {
    pub fn place(&self) -> ReadingPlace {
        (self.row.at, self.id.instance())
    }
}

pub struct MeterRow {
    pub id: Id<Meter>,
    pub meter: Meter,
    /// The id of its asset, such as AC-1.
    pub asset: String,
    pub latest: Option<Reading>,
    /// The reading from which the recent rate of use is measured.
    pub rate_start: Option<Reading>,
}

/// The readings and the mark (the meter value at which work is due) that a routine may count from on one meter.
pub struct RoutineMeterRow {
    pub id: Id<RoutineMeter>,
    /// The latest reading when the routine began to count, or else the meter's first.
    pub start: Option<Reading>,
    /// The latest reading at the time when the routine's most recent request got its current status.
    pub at_last_status: Option<Reading>,
    /// The mark of the occurrence that was raised last, and whether the meter had reached it then.
    pub last_mark: Option<(Decimal, bool)>,
    /// Whether an occurrence has been raised since the routine began to count.
    pub has_occurrence: bool,
}

const READING_COLUMNS: usize = 9;

fn columns(table: &str) -> String {
    let names: [&str; READING_COLUMNS] = [
        "instance",
        "meter",
        "at",
        "day",
        "utc_offset",
        "value",
        "new_meter_from",
        "rolled_over_at",
        "note",
    ];
    names.map(|name| format!("{table}.{name}")).join(", ")
}

/// A subquery for the number of a meter's latest reading `r` that meets a condition.
fn latest(meter: &str, condition: &str) -> String {
    format!(
        "(SELECT r.instance FROM meter_reading r WHERE r.meter = {meter} AND {condition}
          ORDER BY r.at DESC, r.instance DESC LIMIT 1)"
    )
}

fn first(meter: &str) -> String {
    format!(
        "(SELECT r.instance FROM meter_reading r WHERE r.meter = {meter}
          ORDER BY r.at, r.instance LIMIT 1)"
    )
}

fn rate_start(meter: &str, end: &str) -> String {
    let is_old = format!("r.at <= strftime('%Y-%m-%dT%H:%M:%S', {end}, '-{RATE_DAYS} days')");
    format!("coalesce({}, {})", latest(meter, &is_old), first(meter))
}

fn typed<T: AttributeType>(row: &Row, column: usize) -> Result<T> {
    let value = row.get::<_, Option<String>>(column)?.map_or(Value::Absent, Value::Text);
    T::from_value(value).ok_or_else(|| {
        error!("the store is damaged: a meter or a reading does not fit")
            .of_kind(ErrorKind::Damaged)
    })
}

/// Reads the [`columns`] that begin at `from`.
fn reading(row: &Row, from: usize) -> Result<Option<Reading>> {
    let Some(instance) = row.get(from)? else { return Ok(None) };
    let row = MeterReading {
        meter: cells::id(row, from + 1)?,
        at: typed(row, from + 2)?,
        day: typed(row, from + 3)?,
        utc_offset: row.get(from + 4)?,
        value: typed(row, from + 5)?,
        new_meter_from: typed(row, from + 6)?,
        rolled_over_at: typed(row, from + 7)?,
        note: row.get(from + 8)?,
    };
    Ok(Some(Reading { id: Id::new(Instance(instance)), row }))
}

fn written(time: NaiveDateTime) -> String {
    time.format("%Y-%m-%dT%H:%M:%S").to_string()
}

impl Db {
    /// The meters of these assets, or of all assets if `assets` is None.
    pub fn meter_rows(&self, assets: Option<&[Id<Asset>]>) -> Result<Vec<MeterRow>> {
        let select = format!(
            "SELECT m.instance, m.asset, m.unit, a.id, {}, {} FROM meter m
             CROSS JOIN product_as_individual a ON a.instance = m.asset
             LEFT JOIN meter_reading newest ON newest.instance = {}
             LEFT JOIN meter_reading older ON older.instance = {}
             WHERE ?1 IS NULL OR m.asset IN (SELECT value FROM json_each(?1))",
            columns("newest"),
            columns("older"),
            latest("m.instance", "true"),
            rate_start("m.instance", "newest.at"),
        );
        let assets = assets.map(|assets| json_list(assets.iter().map(|id| id.instance())));
        self.rows(&select, [assets], |row| {
            Ok(MeterRow {
                id: cells::id(row, 0)?,
                meter: Meter { asset: cells::id(row, 1)?, unit: typed(row, 2)? },
                asset: row.get(3)?,
                latest: reading(row, 4)?,
                rate_start: reading(row, 4 + READING_COLUMNS)?,
            })
        })
    }

    /// Every reading at which a meter was replaced or rolled over, with the value of the previous reading.
    pub fn meter_restarts(&self) -> Result<Vec<(Reading, Decimal)>> {
        let select = format!(
            "SELECT earlier.value, {} FROM meter_reading s INDEXED BY meter_reading_restarts
             CROSS JOIN meter_reading earlier ON earlier.instance = {}
             WHERE coalesce(s.new_meter_from, s.rolled_over_at) NOT NULL",
            columns("s"),
            latest("s.meter", "r.at <= s.at AND (r.at < s.at OR r.instance < s.instance)"),
        );
        let rows = self.rows(&select, [], |row| Ok(reading(row, 1)?.zip(Some(typed(row, 0)?))))?;
        Ok(rows.into_iter().flatten().collect())
    }

    pub fn routine_meter_rows(&self) -> Result<Vec<RoutineMeterRow>> {
        // A reading on the same day as a status counts as earlier if it was entered before the status.
        let before_status = "r.at < date(s.since, '+2 days') AND (r.day < s.since
            OR r.day = s.since AND r.instance < (
                SELECT max(instance) FROM work_request_status WHERE work_request = s.instance))";
        let select = format!(
            "SELECT c.instance, k.mark, k.was_reached, {}, {}, o.instance NOT NULL FROM routine_meter c
             LEFT JOIN preventive_occurrence o ON o.plan = c.plan AND o.number > c.raised_before
                 AND o.number = (SELECT max(number) FROM preventive_occurrence WHERE plan = c.plan)
             LEFT JOIN occurrence_mark k INDEXED BY occurrence_mark_by_occurrence
                 ON k.occurrence = o.instance AND k.meter = c.meter
             LEFT JOIN preventive_request p ON p.occurrence = o.instance
             LEFT JOIN request_summary s ON s.instance = (
                 SELECT latest.instance FROM work_request raised
                 CROSS JOIN work_request version ON version.request_id = raised.request_id
                 CROSS JOIN request_summary latest ON latest.instance = version.instance
                 WHERE raised.instance = p.work_request)
             LEFT JOIN meter_reading began ON began.instance = coalesce({}, {})
             LEFT JOIN meter_reading done ON done.instance = {}",
            columns("began"),
            columns("done"),
            latest("c.meter", "r.at <= c.start_read_at AND r.instance < c.instance"),
            first("c.meter"),
            latest("c.meter", before_status),
        );
        self.rows(&select, [], |row| {
            Ok(RoutineMeterRow {
                id: cells::id(row, 0)?,
                last_mark: typed::<Option<Decimal>>(row, 1)?.zip(row.get(2)?),
                start: reading(row, 3)?,
                at_last_status: reading(row, 3 + READING_COLUMNS)?,
                has_occurrence: row.get(3 + 2 * READING_COLUMNS)?,
            })
        })
    }

    /// The last reading before `place`. Like [`Db::reading_after`], this skips the reading whose number is in `place`.
    pub fn reading_before(&self, meter: Id<Meter>, place: ReadingPlace) -> Result<Option<Reading>> {
        let condition = "r.at <= ?2 AND (r.at < ?2 OR r.instance < ?3) AND r.instance <> ?3
            ORDER BY r.at DESC, r.instance DESC LIMIT 1";
        let keys = params![meter.instance().0, written(place.0), place.1.0];
        Ok(self.readings_where(condition, keys)?.pop())
    }

    pub fn reading_after(&self, meter: Id<Meter>, place: ReadingPlace) -> Result<Option<Reading>> {
        let condition = "r.at >= ?2 AND (r.at > ?2 OR r.instance > ?3) AND r.instance <> ?3
            ORDER BY r.at, r.instance LIMIT 1";
        let keys = params![meter.instance().0, written(place.0), place.1.0];
        Ok(self.readings_where(condition, keys)?.pop())
    }

    /// The reading from which the rate of use up to `end` is measured.
    pub fn rate_start(&self, end: &MeterReading) -> Result<Option<Reading>> {
        let condition = format!("r.instance = {}", rate_start("?1", "?2"));
        Ok(self.readings_where(&condition, params![end.meter.instance().0, written(end.at)])?.pop())
    }

    /// The last reading that was entered for exactly this time. Readings entered with only a date are ignored.
    pub fn reading_at(&self, meter: Id<Meter>, at: NaiveDateTime) -> Result<Option<Reading>> {
        let condition = "r.at = ?2 AND r.utc_offset NOT NULL ORDER BY r.instance";
        Ok(self.readings_where(condition, params![meter.instance().0, written(at)])?.pop())
    }

    /// Oldest first.
    pub fn readings_on(&self, meter: Id<Meter>, day: NaiveDate) -> Result<Vec<Reading>> {
        let condition = "r.at > date(?2, '-1 day') AND r.at < date(?2, '+2 days') AND r.day = ?2
            ORDER BY r.at, r.instance";
        self.readings_where(condition, params![meter.instance().0, day.to_string()])
    }

    /// The last reading of this day or of an earlier one.
    pub fn reading_up_to(&self, meter: Id<Meter>, day: NaiveDate) -> Result<Option<Reading>> {
        let condition = "r.at < date(?2, '+2 days') AND r.day <= ?2 ORDER BY r.at DESC, r.instance DESC LIMIT 1";
        Ok(self.readings_where(condition, params![meter.instance().0, day.to_string()])?.pop())
    }

    /// The first reading of a later day.
    pub fn reading_beyond(&self, meter: Id<Meter>, day: NaiveDate) -> Result<Option<Reading>> {
        let condition =
            "r.at > date(?2, '-1 day') AND r.day > ?2 ORDER BY r.at, r.instance LIMIT 1";
        Ok(self.readings_where(condition, params![meter.instance().0, day.to_string()])?.pop())
    }

    /// Newest first.
    pub fn latest_readings(&self, meter: Id<Meter>, count: u32) -> Result<Vec<Reading>> {
        let condition = "true ORDER BY r.at DESC, r.instance DESC LIMIT ?2";
        self.readings_where(condition, params![meter.instance().0, count])
    }

    fn readings_where(&self, condition: &str, keys: impl rusqlite::Params) -> Result<Vec<Reading>> {
        let select = format!(
            "SELECT {} FROM meter_reading r WHERE r.meter = ?1 AND {condition}",
            columns("r")
        );
        Ok(self.rows(&select, keys, |row| reading(row, 0))?.into_iter().flatten().collect())
    }
}
