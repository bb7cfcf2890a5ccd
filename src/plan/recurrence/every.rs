//! How often work recurs: by a cadence or a meter, or by whichever of several comes first.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};
use itertools::Itertools;
use rust_decimal::Decimal;

use super::cadence::Cadence;
use crate::error::{Error, Result, error};
use crate::language::{Phrase, terms_in_english};
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::model::text::join;

/// The separator between the parts of a rule, as in "500 hours or 6 months".
const OR: &str = " or ";

/// One or more cadences or meter intervals. Whichever comes first makes the work due, and all of them then restart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Every {
    cadences: Vec<Cadence>,
    /// The meter intervals, at most one for each unit. The methods that return days ignore the meter intervals.
    uses: Vec<Usage>,
}

/// A rule by meter, such as every 500 hours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Usage {
    pub interval: Decimal,
    pub unit: MeterUnit,
}

impl Usage {
    /// Parses a text such as "500 hours". Returns None if the text does not end in the unit of a meter.
    fn read(text: &str) -> Result<Option<Self>> {
        let word = text.trim_start_matches(|c: char| c.is_ascii_digit() || "-.,' ".contains(c));
        let Ok(unit) = word.parse::<MeterUnit>() else { return Ok(None) };
        let interval = text.parse::<MeterAmount>()?.amount;
        if interval.is_zero() {
            return Err(error!("an interval must be more than 0 {unit}", unit = unit.shown()));
        }
        Ok(Some(Self { interval, unit }))
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.unit.amount(self.interval))
    }
}

impl Every {
    /// The rule in the user's language, for reading and editing. `Display` gives the form that is stored.
    pub fn shown(&self) -> Phrase {
        Phrase::Terms(self.to_string())
    }

    pub fn uses(&self) -> &[Usage] {
        &self.uses
    }

    pub fn interval_in(&self, unit: MeterUnit) -> Option<Decimal> {
        self.uses.iter().find(|usage| usage.unit == unit).map(|usage| usage.interval)
    }

    pub fn is_by_meter(&self) -> bool {
        !self.uses.is_empty()
    }

    pub fn is_by_calendar(&self) -> bool {
        !self.cadences.is_empty()
    }

    /// The default first due date of a routine. It is today, or one cadence after today if the rule also has a meter.
    pub fn usual_first(&self, today: NaiveDate) -> NaiveDate {
        if self.is_by_meter() { self.after(today).unwrap_or(today) } else { today }
    }

    /// Parses several rules and combines them with "or".
    pub fn first_of(rules: &[String]) -> Result<Self> {
        rules.join(OR).parse()
    }

    /// The days on which work falls due, counted from `first`. Days before `from` are skipped.
    pub fn days(&self, first: NaiveDate, from: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        let from = from.max(first);
        let has_interval =
            self.cadences.iter().any(|cadence| matches!(cadence, Cadence::Interval(_)));
        // The cadence `leader` has fallen due `times` times in a row since `start`. An interval is multiplied rather
        // than added repeatedly, so that monthly work from 31 January returns to the 31st after February.
        let mut start = first;
        let mut times = 0;
        let mut due = if has_interval { Some(first) } else { self.not_before(from, from) };
        if let [Cadence::Interval(only)] = self.cadences[..] {
            times = (from - first).num_days() as u32 / only.most_days();
            due = only.after(first, times);
        }
        let mut leader = self.cadences.first().copied();
        let days = std::iter::from_fn(move || {
            let day = due?;
            let next_of = |cadence: Cadence| match cadence {
                Cadence::Interval(interval) if Some(cadence) == leader => {
                    interval.after(start, times + 1)
                }
                _ => cadence.after(day),
            };
            let next = self.cadences.iter().filter_map(|&it| Some((next_of(it)?, it)));
            let next = next.min_by_key(|&(next_day, _)| next_day);
            due = next.map(|(next_day, _)| next_day);
            if let Some((_, cadence)) = next
                && Some(cadence) != leader
            {
                (leader, start, times) = (Some(cadence), day, 0);
            }
            times += 1;
            Some(day)
        });
        days.skip_while(move |&day| day < from).take_while(can_be_written)
    }

    /// The next day on which work falls due, counted from `day`.
    pub fn after(&self, day: NaiveDate) -> Option<NaiveDate> {
        self.after_completion(day, day)
    }

    /// The next due day, if the job due on `due` was completed on `done`. An interval counts from `done`. A weekday
    /// rule counts from the later of the two days, so doing Thursday's job on Wednesday does not make it due that
    /// Thursday again.
    pub fn after_completion(&self, due: NaiveDate, done: NaiveDate) -> Option<NaiveDate> {
        let next = self.cadences.iter().filter_map(|cadence| match cadence {
            Cadence::Interval(_) => cadence.after(done),
            _ => cadence.after(done.max(due)),
        });
        next.min().filter(can_be_written)
    }

    /// The first day that a cadence allows, on or after both `due` and `earliest`. None if the rule has only meters.
    pub fn not_before(&self, due: NaiveDate, earliest: NaiveDate) -> Option<NaiveDate> {
        if !self.is_by_calendar() {
            return None;
        }
        due.max(earliest).iter_days().find(|&day| self.cadences.iter().any(|it| it.allows(day)))
    }

    /// The approximate number of days between `due` and the previous occurrence. A rule with only meters gives 30.
    pub fn days_before(&self, due: NaiveDate) -> u32 {
        self.cadences.iter().map(|cadence| cadence.days_before(due)).min().unwrap_or(30)
    }
}

fn can_be_written(day: &NaiveDate) -> bool {
    day.year() <= 9999
}

impl FromStr for Every {
    type Err = Error;

    /// Reads "3 months", "first mon or third mon" or "500 hours or 6 months".
    fn from_str(text: &str) -> Result<Self> {
        let mut cadences = Vec::new();
        let mut uses: Vec<Usage> = Vec::new();
        for part in terms_in_english(text).replace(" OR ", OR).split(OR) {
            let Some(usage) = Usage::read(part)? else {
                cadences.push(part.parse()?);
                continue;
            };
            if let Some(other) = uses.iter().find(|other| other.unit == usage.unit) {
                return Err(error!(
                    "{other} and {usage} are two rules for one meter",
                    other, usage
                )
                .hint(phrase!("give one, or add a routine for each")));
            }
            uses.push(usage);
        }
        Ok(Self { cadences: cadences.into_iter().dedup().collect(), uses })
    }
}

impl fmt::Display for Every {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let uses = self.uses.iter().map(Usage::to_string);
        f.write_str(&join(uses.chain(self.cadences.iter().map(Cadence::to_string)), OR))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn days(every: &str, first: &str) -> String {
        let (every, first): (Every, _) = (every.parse().unwrap(), first.parse().unwrap());
        join(every.days(first, first).take(4).map(|day| day.format("%m-%d")), " ")
    }

    #[test]
    fn weekdays_begin_with_the_first_that_comes() {
        assert_eq!(days("mon,thu", "2026-03-03"), "03-05 03-09 03-12 03-16");
        assert_eq!(days("mon-fri", "2026-03-05"), "03-05 03-06 03-09 03-10");
        assert_eq!(days("first mon", "2026-03-02"), "03-02 04-06 05-04 06-01");
        assert_eq!(days("last fri", "2026-01-31"), "02-27 03-27 04-24 05-29");
    }

    #[test]
    fn of_several_rules_the_first_to_come_counts_and_all_begin_anew() {
        assert_eq!(days("first mon or third mon", "2026-03-01"), "03-02 03-16 04-06 04-20");
        assert_eq!(days("1 month or 20 days", "2026-03-01"), "03-01 03-21 04-10 04-30");
        assert_eq!(days("3 weeks or first mon", "2026-03-04"), "03-04 03-25 04-06 04-27");
        assert_eq!(days("1 year or 1 month", "2026-01-31"), "01-31 02-28 03-31 04-30");
    }

    #[test]
    fn beginning_later_leaves_the_days_as_they_are() {
        let first: NaiveDate = "2024-01-31".parse().unwrap();
        for every in ["3 days", "1 month", "1 year", "tue,sat", "last sun", "10 days or first mon"]
        {
            let every: Every = every.parse().unwrap();
            for from in first.iter_days().step_by(13).take(100) {
                let counted = every.days(first, first).filter(|&day| day >= from);
                itertools::assert_equal(every.days(first, from).take(3), counted.take(3));
            }
        }
    }
}
