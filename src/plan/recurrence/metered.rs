//! When work falls due by a meter, or by whichever of its meters and the calendar comes first.
//!
//! The meter total at which work is due is called its mark. However overdue such work is, it has only one next
//! occurrence, because one service makes up for all the missed services.

use chrono::{Days, NaiveDate};
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::{Last, LastState, Reach, Rule};

/// An estimate that is further ahead than this is meaningless, and is discarded.
const MOST_DAYS_AHEAD: u64 = 100 * 365;

/// A routine's progress on one of its meters. Amounts are meter totals, not the values shown on the meter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeterProgress {
    pub interval: Decimal,
    /// How far before the mark the work is raised, in the meter's unit.
    pub lead: Decimal,
    /// The total at which the work is next due.
    pub mark: Decimal,
    pub total: Decimal,
    pub read_on: NaiveDate,
    /// The day of the first reading that was at the mark or past it.
    pub reached_on: Option<NaiveDate>,
    pub per_day: Option<Decimal>,
}

/// The meter totals from which a routine's next mark can be calculated.
#[derive(Debug, Clone, Copy)]
pub struct MeterBaselines {
    /// The total when the routine was added, or at the last service that the user entered.
    pub start: Decimal,
    /// The mark of the last raised occurrence, and whether the meter had reached that mark when it was raised.
    pub last_mark: Option<(Decimal, bool)>,
    /// The total when that occurrence's request was completed or dropped.
    pub at_last_status: Option<Decimal>,
    /// Only if that request is completed: the total at the reading that raised it, including any later correction.
    pub at_raising: Option<Decimal>,
}

/// The next occurrence of work that is scheduled by a meter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Next {
    pub due: NaiveDate,
    pub raised_on: NaiveDate,
    /// The due day is estimated from the rate of use, or depends on when an earlier job is done.
    pub is_estimate: bool,
    /// The occurrence should be raised now because of an actual reading or the calendar, and not just an estimate.
    pub should_raise_now: bool,
}

impl MeterBaselines {
    /// The total at which the work is next due.
    pub fn next_mark(
        self,
        interval: Decimal,
        total: Decimal,
        is_floating: bool,
        last: Option<LastState>,
    ) -> Decimal {
        if is_floating
            && let (Some(LastState::Completed(_)), Some(done)) = (last, self.at_last_status)
        {
            return done + interval;
        }
        let Some((mark, was_reached)) = self.last_mark else { return self.start + interval };
        if is_floating && last == Some(LastState::Open) {
            return total + interval;
        }
        // Work that was closed below its mark was raised by mistake, however far the meter has run since then.
        let total = match (last, self.at_last_status) {
            (Some(LastState::Dropped(_)), Some(when_dropped)) => total.min(when_dropped),
            (Some(LastState::Completed(_)), Some(when_done)) => {
                total.min(when_done.max(self.at_raising.unwrap_or(total)))
            }
            _ => total,
        };
        if !was_reached || mark <= total {
            return mark + interval;
        }
        // The reading that reached the mark has been corrected downwards, so the marks above the total must be reached
        // again. The request that was already raised covers the first of those marks, unless it was dropped.
        let first_above = mark - ((mark - total) / interval).ceil() * interval + interval;
        match last {
            Some(LastState::Dropped(_)) => first_above,
            _ => first_above + interval,
        }
    }
}

impl MeterProgress {
    fn is_within_lead(&self) -> bool {
        self.total + self.lead >= self.mark
    }

    /// The day on which the meter will reach `total` at its recent rate of use. An estimate is never before today.
    fn day_of(&self, total: Decimal, today: NaiveDate) -> Option<NaiveDate> {
        let days = (total - self.total).max(Decimal::ZERO).checked_div(self.per_day?)?;
        let days = days.ceil().to_u64().filter(|&days| days <= MOST_DAYS_AHEAD)?;
        Some(self.read_on.checked_add_days(Days::new(days))?.max(today))
    }

    fn next(&self, today: NaiveDate) -> Option<Next> {
        if self.total >= self.mark {
            let due = self.reached_on.unwrap_or(self.read_on).min(today);
            return Some(Next { due, raised_on: due, is_estimate: false, should_raise_now: true });
        }
        let due = self.day_of(self.mark, today);
        if self.is_within_lead() {
            let due = due.unwrap_or(today);
            return Some(Next { due, raised_on: today, is_estimate: true, should_raise_now: true });
        }
        let raised_on = self.day_of(self.mark - self.lead, today)?;
        Some(Next { due: due?, raised_on, is_estimate: true, should_raise_now: false })
    }

    /// The total from which the next interval counts, once the work has been raised with the due day `due`. This is the
    /// highest mark within the lead or expected by `due`. If something else made the work due, it is the current total.
    pub fn mark_served(&self, due: NaiveDate, today: NaiveDate) -> Decimal {
        if self.is_within_lead() {
            let passed = ((self.total + self.lead - self.mark) / self.interval).floor();
            self.mark + passed * self.interval
        } else if self.day_of(self.mark, today).is_some_and(|day| day <= due) {
            self.mark
        } else {
            self.total
        }
    }

    /// The approximate number of days that one interval takes at the recent rate of use. At least 1.
    fn days_apart(&self) -> Option<u64> {
        let days = self.interval.checked_div(self.per_day?)?.round().to_u64()?;
        Some(days.clamp(1, MOST_DAYS_AHEAD))
    }
}

impl Rule {
    /// The next due day by the calendar alone, for a rule that also has a meter.
    pub fn next_by_calendar(&self, last: Option<Last>, today: NaiveDate) -> Option<NaiveDate> {
        let mut due = match last {
            Some(last) if !self.is_floating => self.every.after(last.due)?,
            _ => self.next_floating(last, today)?,
        };
        while !self.is_floating
            && let Some(later) = self.every.after(due).filter(|&later| later <= today)
        {
            due = later;
        }
        self.every.not_before(due, self.resumed_on.unwrap_or(NaiveDate::MIN))
    }

    /// The next occurrence. None if the rule has stopped, or if neither a meter nor the calendar gives a day yet.
    pub fn next_metered(
        &self,
        counts: &[MeterProgress],
        last: Option<Last>,
        today: NaiveDate,
    ) -> Option<Next> {
        let mut candidates: Vec<Next> = counts.iter().filter_map(|it| it.next(today)).collect();
        if let Some(due) = self.next_by_calendar(last, today) {
            let raised_on = self.raised_on(due);
            candidates.push(Next {
                due,
                raised_on,
                is_estimate: false,
                should_raise_now: raised_on <= today,
            });
        }
        let mut next = *candidates.iter().min_by_key(|it| (it.due, it.is_estimate))?;
        next.raised_on = candidates.iter().map(|it| it.raised_on).min()?;
        next.should_raise_now = candidates.iter().any(|it| it.should_raise_now);
        next.due = next.due.max(self.resumed_on.unwrap_or(NaiveDate::MIN));
        if self.is_floating && is_open(last) {
            (next.is_estimate, next.should_raise_now) = (true, false);
        }
        Some(next).filter(|next| !self.has_stopped_by(next.due.max(today)))
    }

    /// The next occurrence, followed by estimates of the later occurrences.
    pub fn coming_metered(
        &self,
        counts: &[MeterProgress],
        last: Option<Last>,
        today: NaiveDate,
    ) -> impl Iterator<Item = Next> + use<'_> {
        let days_apart = counts.iter().filter_map(MeterProgress::days_apart).min();
        let following = move |earlier: &Next| {
            let from = earlier.due.max(today);
            let by_use = days_apart.and_then(|days| from.checked_add_days(Days::new(days)));
            let due = by_use.into_iter().chain(self.every.after(from)).min()?;
            let notice = (earlier.due - earlier.raised_on).max(chrono::TimeDelta::zero());
            let next =
                Next { due, raised_on: due - notice, is_estimate: true, should_raise_now: false };
            Some(next).filter(|_| !self.has_stopped_by(due))
        };
        std::iter::successors(self.next_metered(counts, last, today), following)
    }

    /// The due day of the occurrence to raise, if any. An estimate raises work only if `reach` looks beyond today or is
    /// a due date, and never while the previous request is still open.
    pub fn to_raise_metered(
        &self,
        counts: &[MeterProgress],
        last: Option<Last>,
        today: NaiveDate,
        reach: Reach,
    ) -> Option<NaiveDate> {
        let next = self.next_metered(counts, last, today)?;
        let is_in_reach = match reach {
            Reach::RaisedBy(day) => next.raised_on <= day && (next.should_raise_now || day > today),
            Reach::DueBy(day) => next.due <= day,
        };
        (is_in_reach && (next.should_raise_now || !is_open(last))).then_some(next.due)
    }
}

fn is_open(last: Option<Last>) -> bool {
    last.is_some_and(|last| last.state == LastState::Open)
}
