use chrono::{NaiveDate, TimeDelta};

use super::*;
use crate::plan::shift::Shift;
use crate::plan::time::{HOUR, Minute, Span, Spans, in_hours, minutes_for_hours};
use crate::plan::workforce::{Worker, Workforce};
use crate::support::progress::Progress;

/// Day 0 is a Monday.
pub fn day(number: i64) -> NaiveDate {
    NaiveDate::from_ymd_opt(2026, 3, 9).unwrap() + TimeDelta::days(number)
}

fn at(day_number: i64, hour: i64) -> Minute {
    Minute::start_of(day(day_number)) + hour * HOUR
}

pub fn shift(hours: &str, days: &str) -> Shift {
    Shift::weekly(hours.parse().unwrap(), days.parse().unwrap())
}

fn person(hours: &str, days: &str) -> Worker {
    Worker { heads: 1, crafts: vec![0], shifts: vec![shift(hours, days)], absences: Vec::new() }
}

/// People of one craft, a week, and tasks that any of them can do.
struct Site {
    workforce: Workforce,
    tasks: Vec<Task>,
    period: SchedulePeriod,
}

impl Site {
    fn of(workers: Vec<Worker>) -> Self {
        let workforce = Workforce {
            workers,
            usual: shift("7-15", "mon-fri"),
            holidays: Vec::new(),
            tools: Vec::new(),
        };
        Self {
            workforce,
            tasks: Vec::new(),
            period: SchedulePeriod { first_day: day(0), days: 7, now: at(-3, 0), reserve: 0 },
        }
    }

    fn with_day_workers(number: usize) -> Self {
        Self::of(vec![person("7-15", "mon-fri"); number])
    }

    /// Adds a task in a group of its own.
    fn add(&mut self, hours: f64, priority: u8) -> &mut Task {
        let candidates = (0..self.workforce.workers.len()).collect();
        self.tasks.push(Task {
            group: self.tasks.len(),
            duration: minutes_for_hours(hours),
            seats: vec![Seat { heads: 1, candidates }],
            after: Vec::new(),
            place: Place::Free(None),
            urgency: [Urgency::Urgent, Urgency::High, Urgency::Normal, Urgency::Low]
                [usize::from(priority - 1)],
            priority,
            ..Task::default()
        });
        self.tasks.last_mut().unwrap()
    }

    /// Adds a task that follows the last, in its group.
    fn then(&mut self, hours: f64) -> &mut Task {
        let last = self.tasks.len() - 1;
        let (group, priority) = (self.tasks[last].group, self.tasks[last].priority);
        let task = self.add(hours, priority);
        task.group = group;
        task.after = vec![last];
        task
    }

    fn problem(&self) -> Problem<'_> {
        Problem { workforce: &self.workforce, tasks: &self.tasks, period: self.period }
    }

    fn fill(&self) -> Vec<TaskOutcome> {
        fill(self.problem(), &Progress::default()).unwrap()
    }

    fn accept(&mut self) {
        for outcome in self.fill() {
            self.tasks[outcome.task].place = Place::Free(outcome.place.ok());
        }
    }

    /// What a repair changes.
    fn repair(&self) -> Vec<TaskOutcome> {
        let mut outcomes = repair(self.problem(), &Progress::default()).unwrap();
        outcomes.retain(|it| it.place.as_ref().ok() != self.tasks[it.task].old_place());
        outcomes
    }
}

fn days(outcomes: &[TaskOutcome]) -> Vec<Result<i64, NoPlaceReason>> {
    let day_of = |place: &Allocation| (place.start().day() - day(0)).num_days();
    outcomes.iter().map(|outcome| outcome.place.as_ref().map(day_of).map_err(|it| *it)).collect()
}

fn hours_by_day(outcomes: &[TaskOutcome]) -> Vec<f64> {
    let on = |number: i64| {
        let places = outcomes.iter().filter_map(|outcome| outcome.place.as_ref().ok());
        in_hours(
            places.map(|it| it.spans.length_within(Span::new(at(number, 0), at(number, 24)))).sum(),
        )
    };
    (0..7).map(on).collect()
}

fn workers(outcomes: &[TaskOutcome]) -> Vec<usize> {
    outcomes.iter().flat_map(|outcome| outcome.place.as_ref().unwrap().workers()).collect()
}

#[test]
fn priority_decides_what_gets_in_and_due_dates_when() {
    let mut site = Site::with_day_workers(1);
    site.add(16.0, 4);
    site.add(24.0, 2);
    site.add(8.0, 3).due = Some(day(0));
    site.add(8.0, 4);
    assert_eq!(days(&site.fill()), [Err(NoPlaceReason::NoRoom(0)), Ok(1), Ok(0), Ok(4)]);
}

#[test]
fn a_request_goes_in_whole_unless_no_week_could_hold_it() {
    let mut site = Site::with_day_workers(1);
    site.add(24.0, 1);
    site.add(8.0, 2);
    site.then(16.0);
    assert_eq!(
        days(&site.fill()),
        [Ok(0), Err(NoPlaceReason::With(2)), Err(NoPlaceReason::NoRoom(0))]
    );

    let mut site = Site::with_day_workers(2);
    site.add(32.0, 2);
    site.then(32.0);
    site.then(1.0);
    assert_eq!(
        days(&site.fill()),
        [Ok(0), Err(NoPlaceReason::NoRoom(0)), Err(NoPlaceReason::After(1))]
    );

    let mut site = Site::with_day_workers(1);
    site.add(60.0, 2);
    assert_eq!(site.fill()[0].place.as_ref().unwrap().end(), at(9, 11));
}

#[test]
fn each_reason_is_given() {
    let mut site = Site::with_day_workers(2);
    site.add(4.0, 1);
    let spans = Span::new(at(0, 8), at(0, 9)).into();
    site.then(1.0).place =
        Place::Fixed(Allocation::new(spans, vec![CrewMember { worker: 0, heads: 1 }]));
    site.add(1.0, 1).place = Place::Held;
    site.then(1.0);
    let crowd = site.add(2.0, 1);
    crowd.seats = vec![crowd.seats[0].clone(); 3];
    site.add(1.0, 3).first_day = Some(day(7));
    site.add(1.0, 3).last_day = Some(day(-1));
    site.add(1.0, 3).stops = Some(Spans::default());
    site.add(1.0, 3).stops = Some(Span::new(at(5, 0), at(6, 0)).into());
    let reasons: Vec<_> = days(&site.fill()).into_iter().map(Result::unwrap_err).collect();
    use NoPlaceReason::*;
    assert_eq!(reasons, [Before(1), After(2), TooFew(0), NotYet, NoLonger, NoStop, NoRoomInStop]);
}

#[test]
fn a_light_week_is_level_with_the_more_pressing_work_first() {
    let mut site = Site::with_day_workers(3);
    for priority in [2, 3, 4] {
        for _ in 0..5 {
            site.add(4.0, priority);
        }
    }
    let outcomes = site.fill();
    assert_eq!(hours_by_day(&outcomes), [12.0, 12.0, 12.0, 12.0, 12.0, 0.0, 0.0]);
    let days: Vec<i64> = days(&outcomes).into_iter().flatten().collect();
    assert!(days[..5].iter().max() <= days[10..].iter().min(), "{days:?}");
}

#[test]
fn routines_keep_to_their_days_and_a_long_job_pauses_for_them() {
    let mut site = Site::with_day_workers(1);
    for number in 0..5 {
        let round = site.add(1.0, 3);
        (round.due, round.first_day, round.last_day) =
            (Some(day(number)), Some(day(number)), Some(day(number)));
        (round.prefers_due_day, round.urgency) = (true, Urgency::Routine);
    }
    site.add(20.0, 2);
    let outcomes = site.fill();
    assert_eq!(days(&outcomes), [Ok(0), Ok(1), Ok(2), Ok(3), Ok(4), Ok(0)]);
    assert_eq!(outcomes[5].place.as_ref().unwrap().spans.iter().len(), 3);
}

#[test]
fn a_job_stays_with_someone_who_can_see_it_through() {
    let mut site = Site::of(vec![person("7-15", "mon"), person("8-16", "mon-fri")]);
    site.add(8.0, 2);
    site.then(4.0);
    assert_eq!(workers(&site.fill()), [1, 1]);
}

#[test]
fn jobs_that_would_leave_hours_idle_run_on_over_the_weekend() {
    let mut site = Site::with_day_workers(1);
    for _ in 0..9 {
        site.add(6.0, 3);
    }
    let outcomes = site.fill();
    assert_eq!(hours_by_day(&outcomes)[..5], [8.0; 5]);
    let places = outcomes.iter().filter_map(|outcome| outcome.place.as_ref().ok());
    assert!(places.into_iter().all(|place| place.start() < at(5, 0) && place.end() < at(8, 0)));
}

#[test]
fn only_a_breakdown_may_use_the_reserve() {
    let mut site = Site::with_day_workers(1);
    site.period.reserve = 25;
    site.add(8.0, 1);
    for _ in 0..20 {
        site.add(2.0, 3);
    }
    assert_eq!(hours_by_day(&site.fill())[..5], [8.0, 6.0, 6.0, 6.0, 6.0]);
}

#[test]
fn work_for_a_stop_gets_its_window_before_work_that_could_go_anywhere() {
    let mut site = Site::with_day_workers(1);
    for _ in 0..4 {
        site.add(8.0, 2);
    }
    site.add(8.0, 3).stops = Some(Span::new(at(1, 0), at(2, 0)).into());
    assert_eq!(days(&site.fill()), [Ok(0), Ok(2), Ok(3), Ok(4), Ok(1)]);
}

#[test]
fn a_shutdown_goes_round_the_clock_with_the_long_chain_first() {
    let mut site = Site::of(vec![person("6-18", "mon-sun"), person("18:00-06:00", "mon-sun")]);
    site.add(12.0, 3);
    site.add(12.0, 3);
    site.then(12.0);
    site.then(12.0);
    for task in &mut site.tasks {
        task.stops = Some(Span::new(at(5, 6), at(7, 6)).into());
    }
    let shortest = shortest(site.problem(), &Progress::default()).unwrap();
    let ends = shortest.outcomes.iter().map(|outcome| outcome.place.as_ref().unwrap().end());
    assert_eq!((ends.max(), shortest.critical_path), (Some(at(7, 6)), vec![1, 2, 3]));
}

#[test]
fn a_search_that_is_cancelled_says_so() {
    let mut site = Site::with_day_workers(1);
    site.add(1.0, 3);
    let progress = Progress::default();
    progress.cancel();
    assert!(
        fill(site.problem(), &progress).is_err() && shortest(site.problem(), &progress).is_err()
    );
}

#[test]
fn a_breakdown_pushes_out_one_job_and_the_rest_stay() {
    let mut site = Site::with_day_workers(2);
    for _ in 0..20 {
        site.add(4.0, 3);
    }
    site.accept();
    site.period.now = at(0, 7);
    assert_eq!(site.repair(), []);

    site.add(3.0, 1).due = Some(day(0));
    let changes = site.repair();
    assert_eq!(days(&changes), [Err(NoPlaceReason::NoRoom(0)), Ok(0)]);
    assert_eq!(changes[0].cause, Some(Cause::DisplacedBy(20)));
}

#[test]
fn the_work_of_someone_who_is_sick_goes_to_a_colleague_at_the_same_time() {
    let mut site = Site::with_day_workers(2);
    site.add(4.0, 3);
    site.accept();
    let sick = workers(&site.fill())[0];
    site.workforce.workers[sick].absences.push((day(0)..=day(4), 1));
    let changes = site.repair();
    assert_eq!((workers(&changes), changes[0].cause), (vec![1 - sick], Some(Cause::Away(sick))));
    assert_eq!(changes[0].place.as_ref().unwrap().start(), at(0, 7));
}
