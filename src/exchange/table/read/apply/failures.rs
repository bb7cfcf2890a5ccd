//! Reads the failure data in a row of a breakdown log: times down and up, problem, cause and remedy.

use chrono::{Days, NaiveDate, NaiveDateTime, TimeDelta};
use rust_decimal::Decimal;

use crate::exchange::table::read::ColumnRole;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::Failure;
use crate::model::date::split_time;
use crate::work::Planner;
use crate::work::failures::FailureList;

pub const ROLES: [ColumnRole; 6] = [
    ColumnRole::Down,
    ColumnRole::Up,
    ColumnRole::Downtime,
    ColumnRole::Problem,
    ColumnRole::Cause,
    ColumnRole::Remedy,
];

/// The failure as one row gives it. Times are in the site's local time.
#[derive(Default)]
pub struct ListedFailure<'a> {
    pub down: Option<NaiveDateTime>,
    pub up: Option<NaiveDateTime>,
    hours_down: Option<Decimal>,
    /// The problem, the cause and the remedy.
    words: [&'a str; 3],
}

impl<'a> ListedFailure<'a> {
    /// A time without a date falls on `day`, except that the up time is the first such time after the asset went down.
    /// Also returns each column that could not be read, with the reason.
    pub fn read(
        row: SheetRow<'a>,
        columns: &Columns,

        day: Option<NaiveDate>,
    ) -> (Self, Vec<(usize, &'static str)>) {
        let mut unreadable = Vec::new();
        let filled = |role| columns.of(role).filter(|&column| !row.cell(column).is_empty());
        let mut time = |role, after: Option<NaiveDateTime>| {
            let column = filled(role)?;
            let read = match split_time(row.cell(column)) {
                ("", Some(time)) => after
                    .map(|it| it.date())
                    .or(day)
                    .map(|day| day.and_time(time))
                    .map(|it| if Some(it) < after { it + Days::new(1) } else { it }),
                (_, time) => match VOCABULARY.date_in(row, column, columns.date_order) {
                    Ok(day) => Some(day?.and_time(time.unwrap_or_default())),
                    Err(_) => None,
                },
            };
            unreadable.extend(read.is_none().then_some((column, tr!("is not a date"))));
            read
        };
        let down = time(ColumnRole::Down, None);
        let mut up = time(ColumnRole::Up, down);
        if up.is_some_and(|up| down.is_none_or(|down| up < down))
            && let Some(column) = filled(ColumnRole::Up)
        {
            unreadable.push((column, tr!("is not after the time when it went down")));
            up = None;
        }
        let mut hours_down = None;
        if let Some(column) = filled(ColumnRole::Downtime) {
            let hours = cells::hours(
                row.cell(column),
                Heading::read(&columns.names[column]).is_of_minutes(),
            );
            unreadable.extend(hours.is_none().then_some((column, tr!("is not a number of hours"))));
            hours_down = hours.filter(|&hours| hours > 0.0);
        }
        // Derive the up time from the duration only if the down time has a time of day. With dates alone, the duration
        // is more exact, so it is kept.
        let has_times = filled(ColumnRole::Down)
            .is_some_and(|column| split_time(row.cell(column)).1.is_some())
            || columns.is_our_own;
        if let Some((down, hours)) = down.zip(hours_down).filter(|_| has_times) {
            up = up.or(down.checked_add_signed(TimeDelta::minutes((hours * 60.0).round() as i64)));
            hours_down = None;
        }
        let words = [ColumnRole::Problem, ColumnRole::Cause, ColumnRole::Remedy]
            .map(|role| columns.cell(row, role));
        (
            Self {
                down,
                up,
                hours_down: hours_down.map(|it| amount::exact(it).round_dp(4).normalize()),
                words,
            },
            unreadable,
        )
    }

    /// Applies the row to `old`, which supplies the values that the table has no column for. Returns None if the result
    /// is blank.
    pub fn over(
        &self,
        old: Failure,
        columns: &Columns,
        lists: &[Vec<String>; 3],
        planner: &Planner,
    ) -> Option<Failure> {
        let has = |role| columns.of(role).is_some();
        let mut new = old.clone();
        if has(ColumnRole::Down) || (has(ColumnRole::Downtime) && old.down.is_none()) {
            let same_or_new =
                |wall: Option<NaiveDateTime>, old: Option<crate::model::date::Time>| {
                    let time = planner.clock.at(wall?);
                    // A table has no seconds, so keep the old time if it differs by less than a minute.
                    old.filter(|old| (*old - time).num_minutes() == 0).or(Some(time))
                };
            // If a failure has no up time, an export writes the time when the request was closed. Do not import that.
            let is_up_by_closing = columns.is_our_own && old.down.is_some() && old.up.is_none();
            new.down = same_or_new(self.down, old.down);
            new.up = same_or_new(self.up, old.up).filter(|_| !is_up_by_closing);
            new.hours_down = self.hours_down;
        }
        let roles = [ColumnRole::Problem, ColumnRole::Cause, ColumnRole::Remedy];
        for (at, word) in [&mut new.problem, &mut new.cause, &mut new.remedy]
            .into_iter()
            .enumerate()
            .filter(|(at, _)| has(roles[*at]))
        {
            *word = FailureList::spelt(&lists[at], columns.ours(roles[at], self.words[at]));
        }
        (new != Failure::blank(old.work_request)).then_some(new)
    }
}
