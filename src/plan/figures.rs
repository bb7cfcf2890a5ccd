//! Calculates the figures (KPIs). Each figure lists the requests that it counts. `docs/figures.md` gives the formulas.

use std::collections::BTreeMap;
use std::hash::Hash;

use chrono::{NaiveDate, TimeDelta};
use itertools::Itertools;

use super::time::monday;
use crate::language::marked;
use crate::model::period::Period;

/// The number of weeks that the weekly figures cover, including the current week.
pub const WEEKS: i64 = 12;
pub const MOST_ASSETS: usize = 10;

/// The facts about a request that the figures use. `R` is the type of the request's id.
#[derive(Debug, Clone, PartialEq)]
pub struct DatedRequest<R> {
    pub id: R,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    pub completed: Option<NaiveDate>,
    /// The day on which the request was completed or dropped.
    pub closed: Option<NaiveDate>,
    pub is_open: bool,
    pub is_preventive: bool,
}

/// `part / whole`, rounded to three decimal places. None unless `whole` is positive.
pub fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| (part / whole * 1000.0).round() / 1000.0)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Backlog<R> {
    pub hours: f64,
    pub weekly_hours: f64,
    pub requests: Vec<R>,
}

impl<R: Copy + PartialEq> Backlog<R> {
    /// `labour` gives the labour hours of the ready requests. Entries for the same request must be adjacent.
    pub fn new(labour: impl IntoIterator<Item = (R, f64)>, weekly_hours: f64) -> Self {
        let (mut requests, hours): (Vec<R>, Vec<f64>) = labour.into_iter().unzip();
        requests.dedup();
        Self { hours: hours.iter().fold(0.0, |sum, hours| sum + hours), weekly_hours, requests }
    }

    pub fn crew_weeks(&self) -> Option<f64> {
        ratio(self.hours, self.weekly_hours)
    }
}

/// Schedule compliance: how much of the work in a locked week was done by the end of that week.
#[derive(Debug, Clone, PartialEq)]
pub struct Compliance<R> {
    pub monday: NaiveDate,
    pub locked: Work,
    pub done: Work,
    /// The cancelled activities. They are included in `locked`, and not in `done`.
    pub cancelled: Work,
    pub requests: Vec<R>,
}

/// A number of activities, and their labour hours at the time when the week was locked.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Work {
    pub count: usize,
    pub hours: f64,
}

/// An activity of a locked week, and whether it was done or cancelled.
pub struct LockedWork<R> {
    pub request: Option<R>,
    pub hours: f64,
    pub done_on: Option<NaiveDate>,
    pub is_cancelled: bool,
}

pub fn compliance<R: Copy + Eq + Hash>(
    monday: NaiveDate,
    activities: &[LockedWork<R>],
) -> Compliance<R> {
    let sum = |is_meant: &dyn Fn(&LockedWork<R>) -> bool| {
        let meant = activities.iter().filter(|it| is_meant(it));
        meant.fold(Work::default(), |sum, it| Work {
            count: sum.count + 1,
            hours: sum.hours + it.hours,
        })
    };
    Compliance {
        monday,
        locked: sum(&|_| true),
        done: sum(&|it| it.done_on.is_some_and(|day| day < monday + TimeDelta::days(7))),
        cancelled: sum(&|it| it.is_cancelled && it.done_on.is_none()),
        requests: activities.iter().filter_map(|it| it.request).unique().collect(),
    }
}

impl<R> Compliance<R> {
    pub fn share(&self) -> Option<f64> {
        ratio(self.done.count as f64, self.locked.count as f64)
    }

    pub fn share_of_hours(&self) -> Option<f64> {
        ratio(self.done.hours, self.locked.hours)
    }
}

/// The scheduled and the actual labour hours of one activity in one week.
#[derive(Debug, Clone, PartialEq)]
pub struct ActivityHours<R> {
    pub request: Option<R>,
    pub scheduled: f64,
    pub worked: f64,
    /// The activity's hours in the baseline. None if the activity was not in the week when the week was locked.
    pub locked: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct WeekHours<R> {
    pub monday: NaiveDate,
    pub planned: f64,
    pub actual: f64,
    pub requests: Vec<R>,
    /// None for a week that is not locked.
    pub break_in: Option<BreakIn<R>>,
}

/// Break-in work: the work that was added to a week after the week was locked.
#[derive(Debug, Clone, PartialEq)]
pub struct BreakIn<R> {
    pub hours: f64,
    /// The hours of all the week's work.
    pub all_hours: f64,
    pub requests: Vec<R>,
}

/// Adds up the hours of a week. If the week is locked, the planned hours are those of its baseline. For the share of
/// break-in work, an activity counts with its worked hours, or with its scheduled hours if it has no worked hours.
pub fn week_hours<R: Copy + Eq + Hash>(
    monday: NaiveDate,
    is_locked: bool,
    activities: &[ActivityHours<R>],
) -> WeekHours<R> {
    let mut week =
        WeekHours { monday, planned: 0.0, actual: 0.0, requests: Vec::new(), break_in: None };
    let mut break_in = BreakIn { hours: 0.0, all_hours: 0.0, requests: Vec::new() };
    for activity in activities {
        week.planned += if is_locked { activity.locked.unwrap_or(0.0) } else { activity.scheduled };
        week.actual += activity.worked;
        week.requests.extend(activity.request);
        let hours = if activity.worked > 0.0 { activity.worked } else { activity.scheduled };
        break_in.all_hours += hours;
        if activity.locked.is_none() && hours > 0.0 {
            break_in.hours += hours;
            break_in.requests.extend(activity.request);
        }
    }
    week.requests = week.requests.into_iter().unique().collect();
    break_in.requests = break_in.requests.into_iter().unique().collect();
    WeekHours { break_in: is_locked.then_some(break_in), ..week }
}

impl<R> BreakIn<R> {
    pub fn share(&self) -> Option<f64> {
        ratio(self.hours, self.all_hours)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct OnTime<R> {
    pub on_time: Vec<R>,
    pub late: Vec<R>,
    pub not_done: Vec<R>,
    /// How many occurrences fell due, and have no request yet.
    pub not_raised: usize,
}

/// A preventive request, with the day by which it had to be done.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PreventiveJob<R> {
    pub id: R,
    pub due: NaiveDate,
    pub done: Option<NaiveDate>,
    /// The meter had run well past the reading at which the job was due. The job is then late whatever its dates are.
    pub is_past_mark: bool,
}

/// Counts how many of the preventive requests due in the period were done on time. A request that is due today is
/// counted only if it is done.
///
/// `unraised` has the due days of the occurrences that have no request.
pub fn on_time<R: Copy>(
    jobs: &[PreventiveJob<R>],
    unraised: &[NaiveDate],
    period: Period,
    today: NaiveDate,
) -> OnTime<R> {
    let not_raised = unraised.iter().filter(|&&due| period.contains(due) && due < today).count();
    let mut figure =
        OnTime { on_time: Vec::new(), late: Vec::new(), not_done: Vec::new(), not_raised };
    for job in jobs.iter().filter(|job| period.contains(job.due) && job.due <= today) {
        match job.done {
            Some(done) if done <= job.due && !job.is_past_mark => figure.on_time.push(job.id),
            Some(_) => figure.late.push(job.id),
            None if job.due < today => figure.not_done.push(job.id),
            None => {}
        }
    }
    figure
}

impl<R> OnTime<R> {
    pub fn total(&self) -> usize {
        self.on_time.len() + self.late.len() + self.not_done.len() + self.not_raised
    }

    pub fn share(&self) -> Option<f64> {
        ratio(self.on_time.len() as f64, self.total() as f64)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Ages<R> {
    pub median_days: Option<f64>,
    pub bands: Vec<(&'static str, Vec<R>)>,
}

/// Groups by age the requests that were open at the end of `day`.
pub fn ages<R: Copy>(requests: &[DatedRequest<R>], day: NaiveDate, today: NaiveDate) -> Ages<R> {
    const BANDS: [(i64, &str); 5] = [
        (7, marked!("0-7 days")),
        (30, marked!("8-30 days")),
        (90, marked!("31-90 days")),
        (365, marked!("91-365 days")),
        (i64::MAX, marked!("over a year")),
    ];
    let mut bands: Vec<_> = BANDS
        .iter()
        .map(|(_, name)| *name)
        .chain([marked!("no date")])
        .map(|name| (name, Vec::new()))
        .collect();
    let mut days = Vec::new();
    let was_open = |it: &&DatedRequest<R>| {
        if day < today {
            it.raised.is_none_or(|raised| raised <= day) && (it.is_open || it.closed > Some(day))
        } else {
            it.is_open
        }
    };
    for request in requests.iter().filter(was_open) {
        let age = request.raised.map(|raised| (day - raised).num_days().max(0));
        bands[age.map_or(BANDS.len(), |age| BANDS.partition_point(|(most, _)| *most < age))]
            .1
            .push(request.id);
        days.extend(age.map(|days| days as f64));
    }
    Ages { median_days: median(days), bands }
}

pub fn median(mut numbers: Vec<f64>) -> Option<f64> {
    let last = numbers.len().checked_sub(1)?;
    let mut nth = |at| *numbers.select_nth_unstable_by(at, f64::total_cmp).1;
    Some((nth(last / 2) + nth(last.div_ceil(2))) / 2.0)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Flow<R> {
    pub monday: NaiveDate,
    pub raised: Vec<R>,
    pub completed: Vec<R>,
}

/// The requests raised and completed in each week that overlaps the period, oldest week first. Days outside the period
/// are not counted.
pub fn flow<R: Copy>(requests: &[DatedRequest<R>], period: Period) -> Vec<Flow<R>> {
    let first = monday(period.first);
    let mondays = first.iter_weeks().take_while(|&monday| monday <= period.last);
    let mut weeks = Vec::from_iter(mondays.map(|monday| Flow {
        monday,
        raised: Vec::new(),
        completed: Vec::new(),
    }));
    let week = |day: Option<NaiveDate>| {
        day.filter(|&day| period.contains(day)).map(|day| (day - first).num_weeks() as usize)
    };
    for request in requests {
        if let Some(week) = week(request.raised) {
            weeks[week].raised.push(request.id);
        }
        if let Some(week) = week(request.completed) {
            weeks[week].completed.push(request.id);
        }
    }
    weeks
}

/// The default period of the weekly figures.
pub fn recent_weeks(today: NaiveDate) -> Period {
    Period {
        first: monday(today) - TimeDelta::weeks(WEEKS - 1),
        last: monday(today) + TimeDelta::days(6),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct AssetFaults<A, R> {
    pub asset: A,
    pub requests: Vec<R>,
    pub mean_days_between: Option<f64>,
}

/// The assets with the most corrective requests. `faults` gives the asset, id and day of each corrective request.
pub fn trouble<A: Ord, R>(
    faults: impl IntoIterator<Item = (A, R, Option<NaiveDate>)>,
) -> Vec<AssetFaults<A, R>> {
    let mut assets: BTreeMap<A, (Vec<R>, Vec<NaiveDate>)> = BTreeMap::new();
    for (asset, request, day) in faults {
        let (requests, days) = assets.entry(asset).or_default();
        requests.push(request);
        days.extend(day);
    }
    let mut worst: Vec<_> = (assets.into_iter())
        .map(|(asset, (requests, days))| {
            let span = days
                .iter()
                .max()
                .zip(days.iter().min())
                .map(|(last, first)| (*last - *first).num_days() as f64);
            AssetFaults {
                asset,
                requests,
                mean_days_between: span.and_then(|span| ratio(span, days.len() as f64 - 1.0)),
            }
        })
        .collect();
    worst.sort_by_key(|trouble| std::cmp::Reverse(trouble.requests.len()));
    worst.truncate(MOST_ASSETS);
    worst
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Day 0, today, is Wednesday 4 March 2026.
    fn day(number: i64) -> NaiveDate {
        NaiveDate::from_ymd_opt(2026, 3, 4).unwrap() + TimeDelta::days(number)
    }

    fn request(id: char, raised: i64, due: i64, completed: Option<i64>) -> DatedRequest<char> {
        let (raised, due, completed) = (Some(day(raised)), Some(day(due)), completed.map(day));
        DatedRequest {
            id,
            raised,
            due,
            completed,
            closed: completed,
            is_open: completed.is_none(),
            is_preventive: true,
        }
    }

    #[test]
    fn sixty_hours_are_three_quarters_of_a_week_for_two_fitters() {
        let backlog = Backlog::new([('a', 10.0), ('a', 20.0), ('b', 30.0)], 80.0);
        assert_eq!((backlog.crew_weeks(), backlog.requests), (Some(0.75), vec!['a', 'b']));
        assert_eq!(Backlog::new([('a', 10.0)], 0.0).crew_weeks(), None);
    }

    #[test]
    fn what_is_done_by_sunday_complies() {
        // The week runs from day -2 to day 4: early and on Sunday count, on Monday and never do not.
        let work = |request, hours, done: Option<i64>| LockedWork {
            request,
            hours,
            done_on: done.map(day),
            is_cancelled: done.is_none(),
        };
        let week = compliance(
            day(-2),
            &[
                work(Some('a'), 1.0, Some(-5)),
                work(Some('a'), 1.0, Some(4)),
                work(Some('b'), 5.0, Some(5)),
                work(None, 3.0, None),
            ],
        );
        assert_eq!((week.share(), week.share_of_hours()), (Some(0.5), Some(0.2)));
        assert_eq!(
            (week.cancelled, week.requests),
            (Work { count: 1, hours: 3.0 }, vec!['a', 'b'])
        );
    }

    #[test]
    fn one_of_three_is_on_time() {
        // The twelve weeks begin on day -79. Too old, due today and not yet due do not count.
        let requests = [
            ('a', -79, Some(-79)),
            ('b', -5, Some(-4)),
            ('c', -1, None),
            ('d', -80, None),
            ('e', 0, None),
            ('f', 1, Some(-1)),
        ];
        let requests = requests.map(|(id, due, done): (_, _, Option<i64>)| PreventiveJob {
            id,
            due: day(due),
            done: done.map(day),
            is_past_mark: false,
        });
        let figure = on_time(&requests, &[], recent_weeks(day(0)), day(0));
        assert_eq!(
            (figure.share(), figure),
            (
                Some(0.333),
                OnTime { on_time: vec!['a'], late: vec!['b'], not_done: vec!['c'], not_raised: 0 }
            )
        );
    }

    #[test]
    fn the_median_of_7_8_30_and_400_days_is_19() {
        let undated = DatedRequest { raised: None, ..request('e', 0, 0, None) };
        let requests = [
            request('a', -7, 0, None),
            request('b', -8, 0, None),
            request('c', -30, 0, None),
            request('d', -400, 0, None),
            undated,
            request('f', -1, 0, Some(0)),
        ];
        let Ages { median_days, bands } = ages(&requests, day(0), day(0));
        let bands: Vec<String> = bands.iter().map(|(_, ids)| String::from_iter(ids)).collect();
        assert_eq!((median_days, bands.join("|")), (Some(19.0), "a|bc|||d|e".into()));
    }

    #[test]
    fn a_week_runs_from_monday_to_sunday() {
        let weeks = flow(
            &[
                request('a', -3, 0, Some(-2)),
                request('b', -2, 0, None),
                request('c', -80, 0, Some(-79)),
            ],
            recent_weeks(day(0)),
        );
        assert_eq!(weeks[11], Flow { monday: day(-2), raised: vec!['b'], completed: vec!['a'] });
        assert_eq!(
            (&weeks[10].raised, &weeks[0].raised, &weeks[0].completed),
            (&vec!['a'], &vec![], &vec!['c'])
        );
    }

    #[test]
    fn three_faults_over_fifty_days_are_twenty_five_days_apart() {
        let worst = trouble([
            ("fan", 'a', Some(day(0))),
            ("pump", 'b', Some(day(-10))),
            ("pump", 'c', Some(day(-60))),
            ("pump", 'd', Some(day(-50))),
            ("pump", 'e', None),
        ]);
        let worst: Vec<_> =
            worst.iter().map(|it| (it.asset, it.requests.len(), it.mean_days_between)).collect();
        assert_eq!(worst, [("pump", 4, Some(25.0)), ("fan", 1, None)]);
    }
}
