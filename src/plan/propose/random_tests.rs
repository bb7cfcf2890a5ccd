//! Proposals and repairs on random sites, checked five minutes at a time with nothing of the scheduler's.

use std::collections::HashMap;

use fastrand::Rng;
use itertools::Itertools;

use super::tests::{day, shift};
use super::*;
use crate::plan::shift::Shift;
use crate::plan::time::{DAY, HALF_HOUR, HOUR, Minute, Span, Spans};
use crate::plan::workforce::{Worker, Workforce};
use crate::support::progress::Progress;

const STEP: i64 = 5;
const CRAFTS: usize = 3;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("WEEK_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Rng, options: &[T]) -> T {
    options[random.usize(..options.len())]
}

fn any_shift(random: &mut Rng) -> Shift {
    let hours =
        pick(random, &["7-15", "7-15", "7-15", "22:00-06:00", "7:45-16:15", "6-18", "07:00-07:00"]);
    let mut weekly = shift(hours, pick(random, &["mon-fri", "mon-fri", "mon-sun", "tue-sat"]));
    weekly.rest = (random.u8(..3) == 0).then(|| "30 min".parse().unwrap());
    match random.u8(..8) {
        0 => Shift {
            days: "4 on 4 off".parse().unwrap(),
            first_day: Some(day(random.i64(-9..3))),
            ..weekly
        },
        1 => Shift {
            first_day: Some(day(random.i64(-2..4))),
            last_day: Some(day(random.i64(4..9))),
            ..weekly
        },
        _ => weekly,
    }
}

/// The last craft is a head count, and the others are people.
fn any_workforce(random: &mut Rng) -> Workforce {
    let mut workers = Vec::new();
    for _ in 0..random.usize(2..9) {
        let crafts = pick(random, &[&[0][..], &[0], &[1], &[0, 1]]).to_vec();
        let shifts = (0..pick(random, &[1, 1, 1, 2])).map(|_| any_shift(random)).collect();
        workers.push(Worker { heads: 1, crafts, shifts, absences: Vec::new() });
    }
    let shifts = vec![any_shift(random)];
    workers.push(Worker {
        heads: random.u16(1..5),
        crafts: vec![CRAFTS - 1],
        shifts,
        absences: Vec::new(),
    });
    let holidays = (0..random.u8(..4) / 3).map(|_| day(2)..=day(2)).collect();
    let mut workforce =
        Workforce { workers, usual: shift("7-15", "mon-fri"), holidays, tools: vec![1, 2] };
    send_someone_away(random, &mut workforce);
    workforce
}

fn send_someone_away(random: &mut Rng, workforce: &mut Workforce) {
    let (worker, first) = (random.usize(..workforce.workers.len()), random.i64(-1..6));
    workforce.workers[worker].absences.push((day(first)..=day(first + random.i64(0..3)), 1));
}

fn seat(workforce: &Workforce, craft: usize, heads: u16) -> Seat {
    let has_craft = |&worker: &usize| workforce.workers[worker].crafts.contains(&craft);
    Seat { heads, candidates: (0..workforce.workers.len()).filter(has_craft).collect() }
}

fn plain_task(group: usize, half_hours: i64, seats: Vec<Seat>, urgency: Urgency) -> Task {
    Task {
        group,
        duration: half_hours * HALF_HOUR,
        seats,
        after: Vec::new(),
        place: Place::Free(None),
        urgency,
        priority: if urgency == Urgency::Urgent { 1 } else { 3 },
        ..Task::default()
    }
}

fn any_seats(random: &mut Rng, workforce: &Workforce) -> Vec<Seat> {
    match random.u8(..10) {
        0 => Vec::new(),
        1 => vec![seat(workforce, 0, 1); 2],
        2 => vec![seat(workforce, 1, 1), seat(workforce, 0, 1), seat(workforce, 2, 1)],
        3 => vec![Seat { heads: 1, candidates: vec![random.usize(..workforce.workers.len() - 1)] }],
        4 | 5 => vec![seat(workforce, 2, random.u16(1..3))],
        _ => vec![seat(workforce, random.usize(..2), 1)],
    }
}

fn any_tasks(random: &mut Rng, workforce: &Workforce) -> Vec<Task> {
    use Urgency::*;
    let mut tasks: Vec<Task> = Vec::new();
    for group in 0..random.usize(3..30) {
        let urgency =
            pick(random, &[UnderWay, Urgent, Routine, Overdue, High, Normal, Normal, Low]);
        let due = (urgency == Routine || random.bool()).then(|| day(random.i64(0..9)));
        for step in 0..pick(random, &[1, 1, 1, 2, 4]) {
            let half_hours = pick(random, &[1, 2, 4, 4, 7, 12, 16, 30, 100]);
            let mut task = plain_task(group, half_hours, any_seats(random, workforce), urgency);
            (task.due, task.prefers_due_day) = (due, urgency == Routine);
            if (step > 0 && random.u8(..4) > 0) || (group > 0 && random.u8(..25) == 0) {
                task.after.push(tasks.len() - 1);
            }
            task.duration -= pick(random, &[0, 0, 5, 20]);
            task.tools.extend((random.u8(..5) == 0).then(|| (random.usize(..2), 1)));
            task.asset = Some(group % 5);
            let opens = Minute::start_of(day(random.i64(0..7))) + random.i64(0..24) * HOUR;
            match random.u8(..16) {
                0 | 1 => task.first_day = Some(day(random.i64(0..8))),
                2 => task.last_day = Some(day(random.i64(0..7))),
                3 | 4 => {
                    task.stops = Some(Span::new(opens, opens + random.i64(2..60) * HOUR).into())
                }
                5 if step == 0 => task.place = Place::Held,
                _ if group % 7 == 3 => {
                    let stop = |number| {
                        Span::new(
                            Minute::start_of(day(number)),
                            Minute::start_of(day(number)) + 40 * HOUR,
                        )
                    };
                    task.stops = Some([stop(0), stop(3)].into_iter().collect());
                }
                _ => {}
            }
            tasks.push(task);
        }
    }
    tasks
}

/// How many of a worker's heads are at work at a time, straight from their shifts.
fn heads_at_work(workforce: &Workforce, worker: &Worker, time: Minute) -> u16 {
    for begun in [(time + -DAY).day(), time.day()] {
        let holding: Vec<_> = worker.shifts.iter().filter(|shift| shift.holds_on(begun)).collect();
        let is_replaced =
            |shift: &Shift| !shift.is_temporary() && holding.iter().any(|it| it.is_temporary());
        let mut shifts = holding.iter().filter(|shift| !is_replaced(shift));
        let is_at_work = |shift: &&Shift| {
            let Some(whole) = shift.on(begun) else { return false };
            let from_middle = (time - whole.start) * 2 - whole.length();
            (whole.start..whole.end).contains(&time)
                && (shift.rest.is_none() || !(-30..30).contains(&from_middle))
        };
        if shifts.any(is_at_work) {
            let is_holiday = workforce.holidays.iter().any(|days| days.contains(&begun));
            return if is_holiday { 0 } else { worker.present_on(begun) };
        }
    }
    0
}

fn steps(spans: &Spans) -> impl Iterator<Item = Minute> {
    spans.iter().flat_map(|span| (0..span.length() / STEP).map(move |at| span.start + at * STEP))
}

/// Returns how many tasks the outcomes place.
fn check(problem: Problem, outcomes: &[TaskOutcome]) -> usize {
    let Problem { workforce, tasks, period } = problem;
    let free: Vec<_> = (0..tasks.len()).filter(|&task| tasks[task].is_free()).collect();
    assert_eq!(outcomes.iter().map(|it| it.task).collect::<Vec<_>>(), free, "a task is forgotten");
    let mut places: Vec<Option<&Allocation>> = tasks.iter().map(Task::old_place).collect();
    for outcome in outcomes {
        places[outcome.task] = outcome.place.as_ref().ok();
    }
    let mut busy: HashMap<(usize, Minute), (u16, bool)> = HashMap::new();
    let mut tools_in_use: HashMap<(usize, Minute), u16> = HashMap::new();
    let mut stops_of_groups = HashMap::new();
    for (at, task) in tasks.iter().enumerate() {
        let Some(place) = places[at] else { continue };
        for (stint, crew) in place.stints() {
            for (hands, time) in
                crew.iter().cartesian_product(steps(&place.spans.within(stint)).collect_vec())
            {
                let (heads, has_free_task) = busy.entry((hands.worker, time)).or_default();
                *heads += hands.heads;
                *has_free_task |= task.is_free();
            }
        }
        for (&(tool, count), time) in
            task.tools.iter().cartesian_product(steps(&place.spans).collect_vec())
        {
            let in_use = tools_in_use.entry((tool, time)).or_default();
            *in_use += count;
            assert!(
                *in_use <= workforce.tools[tool],
                "tool {tool} is wanted too often at {}",
                time.time()
            );
        }
        if let Some(stops) = task.stops.as_ref().filter(|it| task.is_free() && it.iter().len() == 2)
        {
            let stop = stops.next_from(place.start()).map(|it| it.end);
            assert_eq!(
                *stops_of_groups.entry(task.group).or_insert(stop),
                stop,
                "{at} is in another stop than its job"
            );
        }
        for &earlier in task.after.iter().filter(|&&it| {
            task.is_free() || (tasks[it].is_free() && places[it] != tasks[it].old_place())
        }) {
            let is_in_order =
                places[earlier].map_or(!task.is_free(), |it| it.end() <= place.start());
            assert!(is_in_order, "{at} starts before {earlier} ends");
        }
        if task.is_free() {
            check_one(task, place, period);
        }
    }
    for ((worker, time), (heads, has_free_task)) in busy {
        let there = heads_at_work(workforce, &workforce.workers[worker], time);
        assert!(
            !has_free_task || heads <= there,
            "{worker} is wanted {heads} times at {}",
            time.time()
        );
    }
    outcomes.iter().filter(|outcome| outcome.place.is_ok()).count()
}

fn check_one(task: &Task, place: &Allocation, period: SchedulePeriod) {
    assert_eq!(place.spans.length(), task.duration);
    for (_, crew) in place.stints() {
        assert_eq!(crew.len(), task.seats.len());
        for (seat, hands) in task.seats.iter().zip(crew) {
            assert!(seat.candidates.contains(&hands.worker) && seat.heads == hands.heads);
        }
    }
    let has_stayed = task.old_place() == Some(place);
    assert!(
        place.start() >= period.now || (has_stayed && place.end() > period.now),
        "it is in the past"
    );
    assert!(task.first_day.is_none_or(|day| place.start().day() >= day));
    assert!(task.last_day.is_none_or(|day| place.end() <= Minute::end_of(day) + DAY));
    let whole = Span::new(place.start(), place.end());
    assert!(
        task.stops.as_ref().is_none_or(|stops| stops.covers(&whole.into())),
        "it is outside its stop"
    );
}

fn week(now: Minute, reserve: u8) -> SchedulePeriod {
    SchedulePeriod { first_day: day(0), days: 7, now, reserve }
}

#[test]
fn no_proposal_and_no_repair_breaks_a_rule() {
    let progress = Progress::default();
    let (mut placed, mut moved) = (0, 0);
    for seed in seeds(40) {
        println!("seed {seed}");
        let random = &mut Rng::with_seed(seed);
        let mut workforce = any_workforce(random);
        let mut tasks = any_tasks(random, &workforce);
        let mut period =
            week(Minute::start_of(day(random.i64(-3..2))), pick(random, &[0, 0, 10, 30]));
        let problem = Problem { workforce: &workforce, tasks: &tasks, period };
        let outcomes = fill(problem, &progress).unwrap();
        placed += check(problem, &outcomes);
        if seed < 3 {
            assert_eq!(fill(problem, &progress).unwrap(), outcomes, "it is not repeatable");
            check(problem, &shortest(problem, &progress).unwrap().outcomes);
        }

        for outcome in outcomes {
            tasks[outcome.task].place = match outcome.place {
                Ok(place) if random.u8(..10) == 0 => Place::Fixed(place),
                Ok(place) => Place::Free(Some(place)),
                Err(_) => Place::Held,
            };
        }
        let changed = |tasks: &[Task], outcomes: &[TaskOutcome]| {
            outcomes
                .iter()
                .filter(|it| it.place.as_ref().ok() != tasks[it.task].old_place())
                .count()
        };
        let problem = Problem { workforce: &workforce, tasks: &tasks, period };
        let again = repair(problem, &progress).unwrap();
        let is_sooner = again.iter().any(|outcome| outcome.cause == Some(Cause::Sooner));
        assert!(is_sooner || changed(&tasks, &again) == 0, "seed {seed}: a sound week is changed");

        period.now = period.now.max(Minute::start_of(day(0)) + random.i64(0..200) * HALF_HOUR);
        send_someone_away(random, &mut workforce);
        tasks.push(plain_task(
            1000,
            random.i64(1..12),
            any_seats(random, &workforce),
            Urgency::Urgent,
        ));
        let problem = Problem { workforce: &workforce, tasks: &tasks, period };
        let outcomes = repair(problem, &progress).unwrap();
        check(problem, &outcomes);
        moved += changed(&tasks, &outcomes);
        for outcome in &outcomes {
            let has_moved = tasks[outcome.task]
                .old_place()
                .is_some_and(|old| Ok(old) != outcome.place.as_ref());
            assert_eq!(outcome.cause.is_some(), has_moved, "seed {seed}: {outcome:?}");
        }
    }
    assert!(placed > 300 && moved > 60, "{placed} placed and {moved} moved show little");
}

/// Fitters on days and on nights, and jobs for them that come to so many times their hours.
fn busy_site(random: &mut Rng, load: f64) -> (Workforce, Vec<Task>, i64) {
    let fitter = |hours| Worker {
        heads: 1,
        crafts: vec![0],
        shifts: vec![shift(hours, "mon-fri")],
        absences: Vec::new(),
    };
    let mut workers = vec![fitter("7-15"); random.usize(2..6)];
    workers.extend(vec![fitter("22:00-06:00"); random.usize(..3)]);
    let minutes = workers.len() as i64 * 40 * HOUR;
    let workforce = Workforce {
        workers,
        usual: shift("7-15", "mon-fri"),
        holidays: Vec::new(),
        tools: Vec::new(),
    };
    let mut tasks = Vec::new();
    let mut asked = 0;
    while (asked as f64) < minutes as f64 * load {
        let seats = vec![seat(&workforce, 0, 1); pick(random, &[1, 1, 1, 2])];
        let urgency = pick(random, &[Urgency::High, Urgency::Normal, Urgency::Low]);
        let task = plain_task(tasks.len(), pick(random, &[2, 3, 4, 6, 8, 12]), seats, urgency);
        asked += task.duration * task.seats.len() as i64;
        tasks.push(task);
    }
    (workforce, tasks, minutes)
}

fn minutes_by_day(workforce: &Workforce, outcomes: &[TaskOutcome]) -> [i64; 5] {
    std::array::from_fn(|number| {
        let places = outcomes.iter().filter_map(|outcome| outcome.place.as_ref().ok());
        let of_worker = |place: &Allocation, worker: usize| {
            place.spans.length_within(workforce.workers[worker].day(day(number as i64)))
        };
        places.flat_map(|place| place.workers().map(move |worker| of_worker(place, worker))).sum()
    })
}

#[test]
fn with_more_work_than_room_the_week_is_full_of_the_most_pressing() {
    for seed in seeds(15) {
        let (workforce, tasks, minutes) = busy_site(&mut Rng::with_seed(seed), 1.6);
        let period = week(Minute::start_of(day(-1)), 0);
        let outcomes =
            fill(Problem { workforce: &workforce, tasks: &tasks, period }, &Progress::default())
                .unwrap();
        let planned: i64 = minutes_by_day(&workforce, &outcomes).iter().sum();
        assert!(planned * 100 >= minutes * 95, "seed {seed}: {planned} of {minutes}");
        let mut left_out = outcomes.iter().filter(|outcome| outcome.place.is_err());
        let high: i64 = tasks
            .iter()
            .filter(|it| it.urgency == Urgency::High)
            .map(|it| it.duration * it.seats.len() as i64)
            .sum();
        assert!(
            high * 2 > minutes || left_out.all(|it| tasks[it.task].urgency != Urgency::High),
            "seed {seed}"
        );
    }
}

#[test]
fn with_less_work_than_room_all_goes_in_and_the_days_are_level() {
    for seed in seeds(15) {
        let random = &mut Rng::with_seed(seed);
        let load = pick(random, &[0.3, 0.5, 0.7]);
        let (workforce, tasks, _) = busy_site(random, load);
        let period = week(Minute::start_of(day(-1)), 0);
        let outcomes =
            fill(Problem { workforce: &workforce, tasks: &tasks, period }, &Progress::default())
                .unwrap();
        assert!(outcomes.iter().all(|outcome| outcome.place.is_ok()), "seed {seed}");
        let days = minutes_by_day(&workforce, &outcomes);
        let largest_job =
            tasks.iter().map(|task| task.duration * task.seats.len() as i64).max().unwrap();
        assert!(
            days.iter().max().unwrap() - days.iter().min().unwrap() <= largest_job,
            "seed {seed}: {days:?}"
        );
    }
}
