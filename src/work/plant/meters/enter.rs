//! Adding meters, and entering, correcting and deleting their readings.

use chrono::NaiveTime;
use rust_decimal::Decimal;

use super::doubt;
use super::doubt::ReadingDoubt;
use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::{Asset, Meter, MeterReading};
use crate::model::date::Moment;
use crate::model::entity::{Id, Instance};
use crate::model::meter::MeterUnit;
use crate::store::{Db, Reading};
use crate::support::clock::Clock;
use crate::work::{Done, Planner, label};

/// The planner's answer to a doubt about a reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReadingVerdict {
    /// No answer. The reading is entered only if there is no doubt about it.
    Unchecked,
    /// The reading is correct, and is accepted despite the doubt.
    Right,
    /// The meter ran out of digits, and began again at zero.
    Rollover,
    NewMeter,
}

#[derive(Debug, Clone)]
pub struct NewReading {
    pub meter: Id<Meter>,
    pub value: Decimal,
    /// When the meter was read. None means now. If a time is given, any reading at exactly that time is replaced.
    pub at: Option<Moment>,
    pub verdict: ReadingVerdict,
    /// The reading to correct. Its time is kept unless `at` is given.
    pub corrects: Option<Id<MeterReading>>,
    /// With None, the note of the replaced reading is kept.
    pub note: Option<String>,
}

/// One reading of a round of meters.
pub struct RoundReading {
    pub reading: NewReading,
    /// Whether the planner was shown a doubt about the reading, and asked for a verdict.
    pub was_queried: bool,
}

/// A reading that is ready to be written, with the readings before and after it.
struct PendingReading {
    row: MeterReading,
    replaced: Option<Reading>,
    before: Option<Reading>,
    after: Option<Reading>,
    doubt: Option<ReadingDoubt>,
}

/// Returns the doubt that entering this reading would raise, without entering it.
pub fn doubt_about(db: &Db, clock: Clock, new: &NewReading) -> Result<Option<ReadingDoubt>> {
    Ok(place(db, clock, new)?.doubt)
}

fn place(db: &Db, clock: Clock, new: &NewReading) -> Result<PendingReading> {
    let (row, replaced) = dated(db, clock, new)?;
    let number = replaced.as_ref().map_or(Instance(i64::MAX), |old| old.id.instance());
    let before = db.reading_before(new.meter, (row.at, number))?;
    let after = db.reading_after(new.meter, (row.at, number))?;
    let mut placed = PendingReading { row, replaced, before, after, doubt: None };
    placed.doubt = if placed.row.moment().is_after(clock.now()) {
        Some(ReadingDoubt::InTheFuture)
    } else {
        placed.judge(db, new.verdict)?
    };
    Ok(placed)
}

/// Builds the row for a new reading, and finds the existing reading that it replaces.
fn dated(db: &Db, clock: Clock, new: &NewReading) -> Result<(MeterReading, Option<Reading>)> {
    let mut replaced = None;
    if let Some(id) = new.corrects {
        let old = Reading { id, row: db.get(id)? };
        if new.at.is_none() {
            let row = MeterReading {
                value: new.value,
                new_meter_from: None,
                rolled_over_at: None,
                ..old.row.clone()
            };
            return Ok((row, Some(old)));
        }
        replaced = Some(old);
    }
    let moment = clock.in_site_zone(new.at.unwrap_or(Moment::Time(clock.now())));
    let (at, utc_offset) = match moment {
        Moment::Time(time) => {
            if new.at.is_some() && replaced.is_none() {
                replaced = db.reading_at(new.meter, time.naive_utc())?;
            }
            (time.naive_utc(), Some(time.offset().local_minus_utc()))
        }
        // A reading with no time of day is placed after that day's readings that have a lower or equal value.
        Moment::Day(day) => {
            let mut at = clock.at(day.and_time(NaiveTime::MIN)).naive_utc();
            for other in db.readings_on(new.meter, day)? {
                if other.row.utc_offset.is_none() {
                    replaced = replaced.or(Some(other));
                } else if other.row.value <= new.value {
                    at = other.row.at + chrono::TimeDelta::seconds(1);
                }
            }
            (at.min(clock.now().naive_utc()), None)
        }
    };
    let row = MeterReading {
        meter: new.meter,
        at,
        day: moment.day(),
        utc_offset,
        value: new.value,
        new_meter_from: None,
        rolled_over_at: None,
        note: new.note.clone().or_else(|| replaced.as_ref()?.row.note.clone()),
    };
    Ok((row, replaced))
}

/// The smallest power of ten above a value. A meter with that many digits rolls over to zero there.
fn rollover_above(value: Decimal) -> Decimal {
    let mut limit = Decimal::TEN;
    while limit <= value {
        limit *= Decimal::TEN;
    }
    limit
}

impl PendingReading {
    /// Marks the row as a new meter or a rollover if it is one, and returns any doubt that remains.
    fn judge(&mut self, db: &Db, verdict: ReadingVerdict) -> Result<Option<ReadingDoubt>> {
        let doubt = self.judge_by_earlier(db, self.meant(verdict))?;
        if verdict == ReadingVerdict::Right {
            return Ok(None);
        }
        let lower_after = self.after.as_ref().map(|after| &after.row);
        let lower_after = lower_after.filter(|it| !it.is_restart() && it.value < self.row.value);
        Ok(doubt.or(lower_after
            .map(|it| ReadingDoubt::HigherThanAfter { value: it.value, at: it.moment() })))
    }

    /// Returns the verdict to apply. A corrected reading keeps its "new meter" or "rollover" mark as long as it is
    /// lower than the previous reading.
    fn meant(&self, verdict: ReadingVerdict) -> ReadingVerdict {
        let (Some(old), Some(before)) = (&self.replaced, &self.before) else { return verdict };
        let is_lower = self.row.value < before.row.value;
        let was_lower = old.row.value < before.row.value;
        match verdict {
            ReadingVerdict::Rollover | ReadingVerdict::NewMeter => verdict,
            _ if old.row.new_meter_from.is_some() && (is_lower || !was_lower) => {
                ReadingVerdict::NewMeter
            }
            _ if old.row.rolled_over_at.is_some() && is_lower => ReadingVerdict::Rollover,
            _ => verdict,
        }
    }

    fn judge_by_earlier(
        &mut self,
        db: &Db,
        verdict: ReadingVerdict,
    ) -> Result<Option<ReadingDoubt>> {
        let Some(Reading { row: before, .. }) = &self.before else {
            return Ok((verdict == ReadingVerdict::Rollover).then_some(ReadingDoubt::NoRollover));
        };
        let unit = db.get(self.row.meter)?.unit;
        let value = self.row.value;
        match verdict {
            ReadingVerdict::NewMeter => {
                let was_at_zero = doubt::of_use(db, unit, before, &self.row, value)?.is_none();
                self.row.new_meter_from = Some(if was_at_zero { Decimal::ZERO } else { value });
                Ok(None)
            }
            ReadingVerdict::Rollover if value >= before.value => Ok(Some(ReadingDoubt::NoRollover)),
            ReadingVerdict::Rollover => {
                let limit = rollover_above(before.value);
                self.row.rolled_over_at = Some(limit);
                doubt::of_use(db, unit, before, &self.row, limit - before.value + value)
            }
            _ if value < before.value => {
                Ok(Some(ReadingDoubt::LowerThanBefore { value: before.value, at: before.moment() }))
            }
            _ => doubt::of_use(db, unit, before, &self.row, value - before.value),
        }
    }

    /// Describes the reading for the journal, including any replaced reading, new meter or rollover.
    fn summary(&self, asset: &str, unit: MeterUnit) -> Phrase {
        let amount = unit.shown_amount(self.row.value);
        let read = match &self.replaced {
            Some(old) => phrase!(
                "Read {asset}: {amount}, in place of {old}",
                asset,
                amount,
                old = old.row.value
            ),
            None => phrase!("Read {asset}: {amount}", asset, amount),
        };
        let remark = match (self.row.new_meter_from, self.row.rolled_over_at) {
            (Some(start), _) if start.is_zero() => {
                phrase!("the new meter's {amount} count as use since the last reading", amount)
            }
            (Some(_), _) => {
                phrase!(
                    "that is only the new meter's starting point, since time does not allow so much use"
                )
            }
            (None, Some(limit)) => phrase!("it rolled over at {limit}", limit),
            (None, None) => return read,
        };
        Phrase::joined([read, remark], "; ")
    }
}

impl Planner<'_, '_> {
    /// An asset's meter in this unit. The meter is created if there is none.
    pub fn meter_of(&mut self, asset: Id<Asset>, unit: MeterUnit) -> Result<Id<Meter>> {
        let meters = self.db().referring(Meter::asset, asset)?;
        match meters.into_iter().find(|(_, meter)| meter.unit == unit) {
            Some((id, _)) => Ok(id),
            None => self.tx.insert(Meter { asset, unit }),
        }
    }

    /// Creates a meter with its first reading. An asset has at most one meter in each unit.
    pub fn start_meter(
        &mut self,
        asset: Id<Asset>,
        unit: MeterUnit,
        value: Decimal,
        at: Option<Moment>,
    ) -> Result<Done> {
        let meter = self.meter_of(asset, unit)?;
        if !self.db().latest_readings(meter, 1)?.is_empty() {
            let (asset, unit) = (label::short(self.db(), asset)?, unit.shown());
            return Err(error!("{asset} has a meter in {unit} already", asset, unit)
                .field(FieldKey::Measures));
        }
        let first = NewReading {
            meter,
            value,
            at,
            verdict: ReadingVerdict::Unchecked,
            corrects: None,
            note: None,
        };
        self.enter_reading(&first).map_err(|error| error.field(FieldKey::When))
    }

    /// Enters a round of readings. With several readings, the summary gives their number and
    /// describes the readings that were queried.
    pub fn enter_round(&mut self, round: &[RoundReading]) -> Result<Done> {
        if round.is_empty() {
            return Err(error!("no reading has been typed"));
        }
        let mut sentences = vec![phrase!("Read {n} meter" | "Read {n} meters", n = round.len())];
        for &RoundReading { ref reading, was_queried } in round {
            let done = self.enter_reading(reading).map_err(|error| {
                if was_queried {
                    error.hint(phrase!(
                        "correct the reading, or choose the reason in the field below it"
                    ))
                } else {
                    error.for_the_desk()
                }
            })?;
            if round.len() == 1 {
                return Ok(done);
            }
            if was_queried {
                sentences.push(done.summary);
            }
        }
        Ok(Done::new(Phrase::joined(sentences, ". ")))
    }

    /// Enters a reading, or refuses it if there is a doubt about it.
    pub fn enter_reading(&mut self, new: &NewReading) -> Result<Done> {
        let Meter { asset, unit } = self.db().get(new.meter)?;
        let (asset, amount) = (label::short(self.db(), asset)?, unit.shown_amount(new.value));
        let placed = place(self.db(), self.clock, new)?;
        if let Some(doubt) = placed.doubt {
            let refusal = error!("{asset}: {amount} is {doubt}", asset, amount, doubt);
            return Err(match doubt {
                ReadingDoubt::InTheFuture | ReadingDoubt::NoRollover => refusal,
                _ => refusal.hint_for_commands(phrase!(
                    "if it is no mistake, give one of --force, --new-meter and --rollover"
                )),
            });
        }
        let summary = placed.summary(&asset, unit);
        if placed.row.is_restart() && placed.after.is_some() {
            self.warn(tr!("the later readings of {asset} now count on from this one", asset));
        }
        self.write_reading(placed)?;
        Ok(Done::new(summary))
    }

    /// Enters many readings, oldest first, and skips the doubtful ones. Returns, for each reading in the order given,
    /// the doubt that caused it to be skipped.
    pub fn enter_readings(&mut self, readings: &[NewReading]) -> Result<Vec<Option<ReadingDoubt>>> {
        let mut order: Vec<usize> = (0..readings.len()).collect();
        order.sort_by_cached_key(|&index| match readings[index].at {
            Some(Moment::Day(day)) => self.clock.at(day.and_time(NaiveTime::MIN)),
            Some(Moment::Time(time)) => time,
            None => self.now,
        });
        let mut doubts = vec![None; readings.len()];
        for index in order {
            let placed = place(self.db(), self.clock, &readings[index])?;
            doubts[index] = placed.doubt;
            if placed.doubt.is_none() {
                self.write_reading(placed)?;
            }
        }
        Ok(doubts)
    }

    fn write_reading(
        &mut self,
        PendingReading { row, replaced, after, .. }: PendingReading,
    ) -> Result<()> {
        // If an earlier reading of a new meter is entered late, the next reading is no longer that meter's first.
        if let Some(after) = after
            && row.is_restart()
            && replaced.as_ref().is_none_or(|old| !old.row.is_restart())
            && after.row.value >= row.value
        {
            let ordinary = MeterReading { new_meter_from: None, rolled_over_at: None, ..after.row };
            self.tx.update(after.id, ordinary)?;
        }
        self.tx.put(replaced.map(|old| old.id), row).map(drop)
    }

    /// Deletes a reading. If the reading was marked as a new meter or a rollover, the mark moves to
    /// the next reading. The exception is when the next reading fits the previous reading but not
    /// the deleted one: the mark was then a mistake.
    pub fn delete_reading(&mut self, id: Id<MeterReading>) -> Result<()> {
        let db = self.db();
        let deleted = db.get(id)?;
        let place = (deleted.at, id.instance());
        if deleted.is_restart()
            && let Some(before) = db.reading_before(deleted.meter, place)?
            && let Some(mut after) = db.reading_after(deleted.meter, place)?
            && !after.row.is_restart()
            && (follows(db, &deleted, &after.row)? || !follows(db, &before.row, &after.row)?)
        {
            after.row.new_meter_from =
                deleted.new_meter_from.map(|start| start.min(after.row.value));
            after.row.rolled_over_at = deleted.rolled_over_at;
            self.tx.update(after.id, after.row)?;
        }
        self.tx.remove(id)
    }
}

/// Whether one meter could have shown both readings.
fn follows(db: &Db, earlier: &MeterReading, later: &MeterReading) -> Result<bool> {
    if later.value < earlier.value {
        return Ok(false);
    }
    let unit = db.get(later.meter)?.unit;
    Ok(doubt::of_use(db, unit, earlier, later, later.value - earlier.value)?.is_none())
}
