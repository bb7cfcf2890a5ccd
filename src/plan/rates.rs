//! Finds the hourly labour rate that applies on a day.

use chrono::NaiveDate;
use rust_decimal::Decimal;

/// The rates of one person or craft, oldest first. Each rate applies from its first day until the next change.
#[derive(Debug, Clone, Default)]
pub struct RateHistory(Vec<RateChange>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RateChange {
    /// None means that the rate applies from the beginning of time.
    pub first_day: Option<NaiveDate>,
    /// None means that the previous rate ends, and no new rate replaces it.
    pub rate: Option<Decimal>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rate {
    pub amount: Decimal,
    /// Whether the rate has a first day on or before the day asked for. False if the rate has no date or begins later.
    pub is_dated: bool,
}

impl RateHistory {
    pub fn new(changes: impl IntoIterator<Item = RateChange>) -> Self {
        let mut changes = Vec::from_iter(changes);
        changes.sort_by_key(|change| change.first_day);
        Self(changes.into_iter().skip_while(|change| change.rate.is_none()).collect())
    }

    pub fn changes(&self) -> &[RateChange] {
        &self.0
    }

    fn in_force(&self, day: NaiveDate) -> Option<Rate> {
        let change = self.0.iter().rfind(|change| change.first_day <= Some(day))?;
        Some(Rate { amount: change.rate?, is_dated: change.first_day.is_some() })
    }

    /// The earliest rate, if it begins after `day`. The earliest rate also covers the days before it begins.
    fn first_after(&self, day: NaiveDate) -> Option<Rate> {
        let first = self.0.first().filter(|first| first.first_day > Some(day))?;
        Some(Rate { amount: first.rate?, is_dated: false })
    }

    pub fn on(&self, day: NaiveDate) -> Option<Rate> {
        self.in_force(day).or_else(|| self.first_after(day))
    }

    /// A person's rate, or else their craft's rate. A rate that is in force is preferred to a rate that begins later,
    /// so that giving someone their own rate does not change the cost of their past hours.
    pub fn or_of_craft(&self, craft: &Self, day: NaiveDate) -> Option<Rate> {
        let in_force = self.in_force(day).or_else(|| craft.in_force(day));
        in_force.or_else(|| self.first_after(day)).or_else(|| craft.first_after(day))
    }
}

impl Rate {
    pub fn mean(rates: &[Self]) -> Option<Self> {
        let sum: Decimal = rates.iter().map(|rate| rate.amount).sum();
        let amount = sum.checked_div(rates.len().into())?.round_dp(4).normalize();
        Some(Self { amount, is_dated: rates.iter().any(|rate| rate.is_dated) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn march(day: u32) -> NaiveDate {
        NaiveDate::from_ymd_opt(2026, 3, day).unwrap()
    }

    fn history(changes: &[(u32, Option<i32>)]) -> RateHistory {
        RateHistory::new(changes.iter().map(|&(day, rate)| RateChange {
            first_day: Some(march(day)),
            rate: rate.map(Decimal::from),
        }))
    }

    #[test]
    fn a_rate_holds_from_its_day_and_the_first_covers_what_is_earlier() {
        let craft = history(&[(20, Some(50)), (10, Some(40))]);
        let person = history(&[(15, Some(60)), (25, None)]);
        let on = |day| person.or_of_craft(&craft, march(day)).unwrap().amount.to_string();
        assert_eq!([9, 10, 15, 24, 25].map(on), ["60", "40", "60", "60", "50"]);
        assert_eq!(craft.on(march(1)).unwrap().amount, 40.into());
        assert_eq!(person.on(march(25)), None);
    }
}
