//! The reasons to doubt a meter reading, and how much use is possible in the time between two readings.

use std::fmt;

use rust_decimal::Decimal;

use crate::error::Result;
use crate::language::tr;
use crate::model::arm::MeterReading;
use crate::model::date::Moment;
use crate::model::meter::MeterUnit;
use crate::store::Db;

const KM_AN_HOUR: i64 = 120;
const MILES_AN_HOUR: i64 = 75;
/// Machines differ too much for a fixed limit on cycles, so the limit is this multiple of the meter's own rate.
const TIMES_THE_RATE: i64 = 10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ReadingDoubt {
    LowerThanBefore {
        value: Decimal,
        at: Moment,
    },
    HigherThanAfter {
        value: Decimal,
        at: Moment,
    },
    MoreThanTimeAllows {
        used: Decimal,
        allowed: Decimal,
    },
    /// The reading was marked as a rollover, but is not lower than a previous reading.
    NoRollover,
    /// The reading is dated in the future. No verdict overrides this.
    InTheFuture,
}

/// Writes the words that complete the sentence "the reading is ...".
impl fmt::Display for ReadingDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::LowerThanBefore { value, at } => {
                f.write_str(&tr!("lower than {value} on {day}", value, day = at.day()))
            }
            Self::HigherThanAfter { value, at } => {
                f.write_str(&tr!("higher than the later {value} on {day}", value, day = at.day()))
            }
            Self::MoreThanTimeAllows { used, allowed } => f.write_str(&tr!(
                "up by {used}, but only {allowed} is possible in that time",
                used,
                allowed
            )),
            Self::NoRollover => {
                f.write_str(tr!("not a rollover, because there is no higher reading before it"))
            }
            Self::InTheFuture => f.write_str(tr!("dated in the future")),
        }
    }
}

/// Returns a doubt if `used` is more than is possible in the time between the two readings.
pub(super) fn of_use(
    db: &Db,
    unit: MeterUnit,
    before: &MeterReading,
    reading: &MeterReading,
    used: Decimal,
) -> Result<Option<ReadingDoubt>> {
    let mut hours = Decimal::from((reading.at - before.at).num_seconds()) / Decimal::from(3600);
    hours += Decimal::ONE;
    if before.utc_offset.is_none() || reading.utc_offset.is_none() {
        hours += Decimal::from(24);
    }
    let allowed = match unit {
        MeterUnit::Hour => hours,
        MeterUnit::Kilometre => hours * Decimal::from(KM_AN_HOUR),
        MeterUnit::Mile => hours * Decimal::from(MILES_AN_HOUR),
        MeterUnit::Cycle => {
            let Some(per_day) = rate_up_to(db, before)? else { return Ok(None) };
            let days = (hours / Decimal::from(24)).max(Decimal::ONE);
            days * per_day * Decimal::from(TIMES_THE_RATE)
        }
    };
    if used <= allowed {
        return Ok(None);
    }
    let allowed = allowed.trunc_with_scale(1).normalize();
    Ok(Some(ReadingDoubt::MoreThanTimeAllows { used: used.normalize(), allowed }))
}

/// The use per day up to the reading `end`. None if the meter shows no use from which to calculate a rate.
fn rate_up_to(db: &Db, end: &MeterReading) -> Result<Option<Decimal>> {
    let Some(start) = db.rate_start(end)? else { return Ok(None) };
    let mut used = end.value - start.row.value;
    for (restart, before) in db.meter_restarts()? {
        let is_between = start.place() < restart.place() && restart.row.at <= end.at;
        if restart.row.meter == end.meter && is_between {
            used += restart.row.carried_over(before);
        }
    }
    let rate = super::rate(used, (end.at - start.row.at).num_seconds());
    Ok(rate.filter(|rate| !rate.is_zero()))
}
