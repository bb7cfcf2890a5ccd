//! Time for scheduling: points in time counted in elapsed minutes, and spans between them.
//!
//! A shift from 22:00 to 06:00 has seven hours on the night when the clocks go forward, and nine when they go back.

use std::ops::{Add, Sub};
use std::sync::LazyLock;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use crate::language::{Written, tr};
use crate::model::clock_time::ClockTime;
use crate::model::date::Moment;
use crate::support::clock::{self, Clock};

/// A length of time.
pub type Minutes = i64;

pub const HALF_HOUR: Minutes = 30;
pub const HOUR: Minutes = 60;
pub const DAY: Minutes = 24 * HOUR;

/// Converts hours of work to minutes, rounding up.
pub fn minutes_for_hours(hours: f64) -> Minutes {
    (hours * HOUR as f64 - 1e-6).ceil() as Minutes
}

/// The number of people needed to do `labour` hours of work within `duration`.
pub fn heads_for(labour: f64, duration: Minutes) -> u16 {
    (labour * HOUR as f64 / duration as f64 - 1e-6).ceil() as u16
}

/// Each change of the site's clocks: when it happens, and how far the clocks are then ahead of the `Minute` count.
static CLOCK_CHANGES: LazyLock<Vec<(Minute, Minutes)>> = LazyLock::new(|| {
    clock::changes()
        .into_iter()
        .map(|(time, ahead)| (Minute(wall_minutes(time)), ahead.num_minutes()))
        .collect()
});

fn wall_minutes(time: NaiveDateTime) -> i64 {
    i64::from(time.num_days_from_ce()) * DAY + Minutes::from(time.num_seconds_from_midnight() / 60)
}

pub fn in_hours(minutes: Minutes) -> f64 {
    minutes as f64 / HOUR as f64
}

/// The Monday of a day's week.
pub fn monday(day: NaiveDate) -> NaiveDate {
    day - TimeDelta::days(day.weekday().num_days_from_monday().into())
}

/// A point in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Minute(i64);

impl Minute {
    pub const NEVER: Self = Self(i64::MAX / 2);

    /// The midnight with which a day begins.
    pub fn start_of(day: NaiveDate) -> Self {
        Self::at(day.and_time(NaiveTime::MIN))
    }

    pub fn end_of(day: NaiveDate) -> Self {
        day.succ_opt().map_or(Self::NEVER, Self::start_of)
    }

    /// Converts a wall-clock time. A time that occurs twice, when the clocks go back, means its first occurrence. A
    /// time that is skipped, when the clocks go forward, means the moment of the change.
    pub fn at(time: NaiveDateTime) -> Self {
        let (wall, changes) = (wall_minutes(time), &*CLOCK_CHANGES);
        let ahead_before = |change: usize| change.checked_sub(1).map_or(0, |it| changes[it].1);
        let mut passed = changes.partition_point(|&(at, _)| at.0 + DAY <= wall);
        passed += usize::from(
            changes.get(passed).is_some_and(|&(at, _)| at.0 + ahead_before(passed) <= wall),
        );
        let earliest = passed.checked_sub(1).map_or(i64::MIN, |it| changes[it].0.0);
        Self((wall - ahead_before(passed)).max(earliest))
    }

    /// The current minute.
    pub fn now(clock: Clock) -> Self {
        let now = clock.now();
        Self::at(now.naive_local()) + (now - clock.at(now.naive_local())).num_minutes()
    }

    pub fn instant(self, clock: Clock) -> Moment {
        let repeated_for = TimeDelta::minutes(self - Self::at(self.time()));
        clock.in_site_zone(Moment::Time(clock.at(self.time()) + repeated_for))
    }

    /// What the site's clocks show, as a count of minutes.
    fn in_site_zone(self) -> i64 {
        let passed = CLOCK_CHANGES.partition_point(|&(at, _)| at <= self);
        self.0 + passed.checked_sub(1).map_or(0, |it| CLOCK_CHANGES[it].1)
    }

    pub fn clock_time(self) -> ClockTime {
        ClockTime { wall: self.time(), is_repeated: Self::at(self.time()) != self }
    }

    /// Rounds up to a full or half hour.
    pub fn on_the_half_hour(self) -> Self {
        Self((self.0 + HALF_HOUR - 1).div_euclid(HALF_HOUR) * HALF_HOUR)
    }

    pub fn day(self) -> NaiveDate {
        let number = i32::try_from(self.in_site_zone().div_euclid(DAY)).ok();
        number.and_then(NaiveDate::from_num_days_from_ce_opt).unwrap_or(NaiveDate::MAX)
    }

    pub fn time(self) -> NaiveDateTime {
        self.day()
            .and_time(NaiveTime::MIN + TimeDelta::minutes(self.in_site_zone().rem_euclid(DAY)))
    }
}

impl From<ClockTime> for Minute {
    fn from(ClockTime { wall, is_repeated }: ClockTime) -> Self {
        let first = Self::at(wall);
        let mut later = (1..=2 * HOUR).map(|minutes| first + minutes);
        is_repeated
            .then(|| later.find(|it| it.in_site_zone() == wall_minutes(wall)))
            .flatten()
            .unwrap_or(first)
    }
}

impl Add<Minutes> for Minute {
    type Output = Self;

    fn add(self, minutes: Minutes) -> Self {
        Self(self.0 + minutes)
    }
}

impl Sub for Minute {
    type Output = Minutes;

    fn sub(self, earlier: Self) -> Minutes {
        self.0 - earlier.0
    }
}

/// The time from `start` until just before `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: Minute,
    pub end: Minute,
}

impl Span {
    pub const ALWAYS: Self = Self { start: Minute(0), end: Minute::NEVER };

    pub fn new(start: Minute, end: Minute) -> Self {
        Self { start, end }
    }

    pub fn between(start: NaiveDateTime, end: NaiveDateTime) -> Self {
        Self::new(Minute::at(start), Minute::at(end))
    }

    pub fn length(self) -> Minutes {
        (self.end - self.start).max(0)
    }

    pub fn holds(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The smallest span that contains both spans.
    pub fn union_with(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }

    /// Such as "22:00-02:00".
    pub fn by_the_clock(self) -> String {
        format!("{}-{}", self.start.time().format("%H:%M"), self.end.time().format("%H:%M"))
    }

    /// Such as "Mon 07:00-11:00" or "Mon 22:00-Tue 02:00".
    pub fn in_words(self) -> String {
        let end = match self.end.in_site_zone() - Minute::start_of(self.start.day()).in_site_zone()
        {
            ..=DAY => "%H:%M",
            minutes if minutes < 7 * DAY => "%a %H:%M",
            _ => "%-d %b %H:%M",
        };
        format!("{}-{}", self.start.time().written("%a %H:%M"), self.end.time().written(end))
    }

    /// The intersection of the two spans. Its length is zero if they do not overlap.
    pub fn within(self, other: Self) -> Self {
        Self::new(self.start.max(other.start), self.end.min(other.end))
    }
}

/// A sorted list of non-empty spans that do not touch or overlap.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Spans(Vec<Span>);

impl Spans {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Span> + ExactSizeIterator {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// From the first start to the last end.
    pub fn whole(&self) -> Option<Span> {
        Some(Span::new(self.0.first()?.start, self.0.last()?.end))
    }

    pub fn length(&self) -> Minutes {
        self.iter().map(Span::length).sum()
    }

    /// Appends a span, which must not start before the last span starts.
    pub fn push(&mut self, span: Span) {
        if span.length() == 0 {
            return;
        }
        match self.0.last_mut() {
            Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
            _ => self.0.push(span),
        }
    }

    /// The first span that ends after `from`, trimmed so that it does not start before `from`.
    pub fn next_from(&self, from: Minute) -> Option<Span> {
        self.parts_within(Span::new(from, Minute::NEVER)).next()
    }

    /// The parts that lie within the bounds.
    pub fn parts_within(&self, bounds: Span) -> impl Iterator<Item = Span> {
        let first = self.0.partition_point(|span| span.end <= bounds.start);
        let parts = self.0[first..].iter().map(move |span| span.within(bounds));
        parts.take_while(|part| part.length() > 0)
    }

    pub fn within(&self, bounds: Span) -> Self {
        Self(self.parts_within(bounds).collect())
    }

    pub fn length_within(&self, bounds: Span) -> Minutes {
        self.parts_within(bounds).map(Span::length).sum()
    }

    /// The intersection of the two lists.
    pub fn shared_with(&self, other: &Self) -> Self {
        Self(self.iter().flat_map(|span| other.parts_within(span)).collect())
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.iter().any(|span| other.length_within(span) > 0)
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.iter().all(|span| self.length_within(span) == span.length())
    }

    /// Such as "Mon 13:00-15:00, Tue 07:00-08:00". More than three spans are shown as their whole range and a count.
    pub fn in_words(&self) -> String {
        match self.whole() {
            Some(whole) if self.0.len() > 3 => {
                tr!(
                    "{times}, in {n} part" | "{times}, in {n} parts",
                    n = self.0.len(),
                    times = whole.in_words()
                )
            }
            _ => self.iter().map(Span::in_words).collect::<Vec<_>>().join(", "),
        }
    }

    /// The first `minutes` minutes of the spans, or all the spans if they are shorter than that.
    pub fn first(&self, mut minutes: Minutes) -> Self {
        let mut first = Self::default();
        for span in self.iter() {
            let taken = minutes.min(span.length());
            first.push(Span::new(span.start, span.start + taken));
            minutes -= taken;
        }
        first
    }
}

/// The spans must be in order of their starts.
impl Extend<Span> for Spans {
    fn extend<I: IntoIterator<Item = Span>>(&mut self, spans: I) {
        spans.into_iter().for_each(|span| self.push(span));
    }
}

impl From<Span> for Spans {
    fn from(span: Span) -> Self {
        Self::from_iter([span])
    }
}

/// Takes spans in any order, and joins those that touch.
impl FromIterator<Span> for Spans {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut sorted: Vec<Span> = spans.into_iter().collect();
        sorted.sort_unstable();
        let mut joined = Self::default();
        for span in sorted {
            joined.push(span);
        }
        joined
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(pairs: &[(i64, i64)]) -> Spans {
        pairs.iter().map(|&(start, end)| Span::new(Minute(start), Minute(end))).collect()
    }

    #[test]
    fn spans_are_joined_cut_and_compared() {
        let shifts = spans(&[(50, 60), (0, 10), (10, 20), (15, 18), (30, 30)]);
        assert_eq!(shifts.iter().len(), 2);
        assert_eq!(shifts.shared_with(&spans(&[(5, 55)])), spans(&[(5, 20), (50, 55)]));
        assert_eq!(shifts.first(25), spans(&[(0, 20), (50, 55)]));
        assert!(shifts.covers(&spans(&[(0, 5), (55, 60)])) && !shifts.covers(&spans(&[(19, 21)])));
        assert!(!shifts.overlaps(&spans(&[(20, 50)])));
    }

    #[test]
    fn a_time_is_a_minute_and_back() {
        let time = |text: &str| text.parse::<NaiveDateTime>().unwrap();
        let late = Minute::at(time("2026-03-02T23:40:00"));
        assert_eq!(late.time(), time("2026-03-02T23:40:00"));
        assert_eq!(late.on_the_half_hour().time(), time("2026-03-03T00:00:00"));
        assert_eq!(
            [minutes_for_hours(0.1), minutes_for_hours(1.5), minutes_for_hours(1.51)],
            [6, 90, 91]
        );
    }
}
