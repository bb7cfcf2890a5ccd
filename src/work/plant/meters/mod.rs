//! Meters and their readings. Totals are not stored. A total is a reading's value plus the use carried over from
//! earlier meters and rollovers, so it stays correct when a reading is entered late, corrected or deleted.

mod doubt;
mod enter;
mod merge;

use chrono::{Days, NaiveDate};
use foldhash::HashMap;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{Asset, Meter};
use crate::model::date::Moment;
use crate::model::entity::{Id, Instance, Ref};
use crate::model::meter::MeterUnit;
use crate::model::text::{join_with_dots, natural_key};
use crate::store::{Db, Reading, ReadingPlace};
use crate::work::plant::tree;
use crate::work::section::Section;

pub use doubt::ReadingDoubt;
pub use enter::{NewReading, ReadingVerdict, RoundReading, doubt_about};

const SECONDS_A_DAY: i64 = 24 * 3600;

/// The current state of a meter.
pub struct MeterState {
    pub id: Id<Meter>,
    pub asset: Id<Asset>,
    /// The id of its asset, such as AC-1.
    pub asset_id: String,
    pub unit: MeterUnit,
    pub latest: Option<Reading>,
    /// The recent use per day. None until there are two readings at least a day apart.
    pub per_day: Option<Decimal>,
    /// For each new meter or rollover: the position of its first reading, and the amount added to
    /// all totals from there on.
    carried: Vec<(ReadingPlace, Decimal)>,
}

impl MeterState {
    /// Such as "AC-1 hours".
    pub fn name(&self) -> String {
        format!("{} {}", self.asset_id, self.unit.shown())
    }

    /// The total use up to a reading, across new meters and rollovers.
    pub fn total_at(&self, reading: &Reading) -> Decimal {
        let earlier = self.carried.iter().filter(|(place, _)| *place <= reading.place());
        (reading.row.value + earlier.map(|(_, amount)| amount).sum::<Decimal>()).normalize()
    }

    pub fn total(&self) -> Option<Decimal> {
        self.latest.as_ref().map(|latest| self.total_at(latest))
    }

    /// The total at the end of a day, as far as the readings show.
    pub fn total_on(&self, db: &Db, day: NaiveDate) -> Result<Option<Decimal>> {
        Ok(db.reading_up_to(self.id, day)?.map(|reading| self.total_at(&reading)))
    }

    /// The total at the latest reading that was entered in the store before the record `row`.
    pub fn total_known_before(&self, db: &Db, row: Instance) -> Result<Option<Decimal>> {
        let mut next = self.latest.clone();
        while let Some(later) = next.as_ref().filter(|reading| reading.id.instance() > row) {
            next = db.reading_before(self.id, later.place())?;
        }
        Ok(next.map(|reading| self.total_at(&reading)))
    }

    /// The day of the first reading that reached or passed `total`. None if the meter is still below `total`.
    pub fn day_of_reaching(&self, db: &Db, total: Decimal) -> Result<Option<NaiveDate>> {
        let (mut day, mut next) = (None, self.latest.clone());
        while let Some(reading) = next.filter(|reading| self.total_at(reading) >= total) {
            day = Some(reading.row.day);
            next = db.reading_before(self.id, reading.place())?;
        }
        Ok(day)
    }

    /// The total at the reading that is nearest in time to an event. Of two equally near readings, the earlier is used.
    /// `entered_as` is the event's record, which decides the order if a reading has exactly the same time.
    pub fn total_nearest(
        &self,
        db: &Db,
        at: Moment,
        entered_as: Instance,
    ) -> Result<Option<Decimal>> {
        let day = at.day();
        let mut readings = Vec::from_iter(db.reading_up_to(self.id, day - Days::new(1))?);
        readings.extend(db.readings_on(self.id, day)?);
        readings.extend(db.reading_beyond(self.id, day)?);
        let seconds_after = |reading: &Reading| match (reading.row.moment(), at) {
            (Moment::Time(read), Moment::Time(at)) => (read - at).num_seconds(),
            _ => (reading.row.day - day).num_days() * SECONDS_A_DAY,
        };
        let is_after = |reading: &Reading| match (seconds_after(reading), reading.row.moment(), at)
        {
            (0, Moment::Time(_), Moment::Time(_)) => reading.id.instance() > entered_as,
            (seconds, ..) => seconds > 0,
        };
        let before = readings.iter().rfind(|reading| !is_after(reading));
        let after = readings.iter().find(|reading| is_after(reading));
        let nearest = before.into_iter().chain(after).min_by_key(|it| seconds_after(it).abs());
        Ok(nearest.map(|reading| self.total_at(reading)))
    }

    fn rate_since(&self, start: &Reading) -> Option<Decimal> {
        let latest = self.latest.as_ref()?;
        let seconds = (latest.row.at - start.row.at).num_seconds();
        rate(self.total_at(latest) - self.total_at(start), seconds)
    }

    /// Describes the latest reading, the total if it differs from the reading, and the rate of use.
    pub fn describe(&self) -> String {
        let Some(latest) = &self.latest else { return tr!("not read yet").into() };
        let total = self.total_at(latest);
        join_with_dots([
            Some(tr!(
                "{value} on {day}",
                value = self.unit.shown_amount(latest.row.value),
                day = latest.row.day
            )),
            (total != latest.row.value).then(|| tr!("{total} in all", total)),
            self.per_day.map(|rate| tr!("{rate} a day", rate)),
        ])
    }
}

/// The use per day, never negative. None if the use was measured over less than a day.
fn rate(used: Decimal, seconds: i64) -> Option<Decimal> {
    if seconds < SECONDS_A_DAY {
        return None;
    }
    let rate = used.max(Decimal::ZERO) * Decimal::from(SECONDS_A_DAY) / Decimal::from(seconds);
    Some(rate.round_dp(2).normalize())
}

/// Every meter, in the order of the assets' ids. This takes two SQL statements, however many meters there are.
pub fn all(db: &Db) -> Result<Vec<MeterState>> {
    read(db, None)
}

pub fn of_assets(db: &Db, assets: &[Id<Asset>]) -> Result<Vec<MeterState>> {
    read(db, Some(assets))
}

/// The meters of these assets and of all below them. With no assets, every meter.
pub fn at_or_below(db: &Db, assets: &[Id<Asset>]) -> Result<Vec<MeterState>> {
    if assets.is_empty() {
        return all(db);
    }
    let below = tree::with_descendants(db, assets.iter().map(|&id| id.into()).collect())?;
    of_assets(db, &below.into_iter().filter_map(Ref::to).collect::<Vec<_>>())
}

fn read(db: &Db, assets: Option<&[Id<Asset>]>) -> Result<Vec<MeterState>> {
    let mut carried: HashMap<_, Vec<_>> = HashMap::default();
    for (restart, before) in db.meter_restarts()? {
        let amount = restart.row.carried_over(before);
        carried.entry(restart.row.meter).or_default().push((restart.place(), amount));
    }
    let mut meters = Vec::new();
    for row in db.meter_rows(assets)? {
        let mut meter = MeterState {
            id: row.id,
            asset: row.meter.asset,
            asset_id: row.asset,
            unit: row.meter.unit,
            latest: row.latest,
            per_day: None,
            carried: carried.remove(&row.id).unwrap_or_default(),
        };
        meter.per_day = row.rate_start.and_then(|start| meter.rate_since(&start));
        meters.push(meter);
    }
    meters.sort_by_cached_key(|meter| (natural_key(&meter.asset_id), meter.unit));
    Ok(meters)
}

/// The section on meters for an asset's page. It is empty if the asset has no meters.
pub fn section(db: &Db, asset: Id<Asset>, today: NaiveDate) -> Result<Section> {
    const DAYS_UNTIL_STALE: i64 = 30;
    let mut rows = Vec::new();
    for meter in of_assets(db, &[asset])? {
        let age = meter.latest.as_ref().map_or(0, |latest| (today - latest.row.day).num_days());
        let mut line = meter.describe();
        if age > DAYS_UNTIL_STALE {
            line += &tr!("; not read for {n} day" | "; not read for {n} days", n = age as usize);
        }
        rows.push(vec![meter.unit.shown().to_string(), line]);
    }
    Ok(Section::new(tr!("Meters"), rows))
}
