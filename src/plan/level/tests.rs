use std::cell::RefCell;

use super::*;

/// Jobs of many lengths that need two of three hands each, so that no two can run at once.
fn crowded(jobs: u32) -> Problem {
    let horizon = jobs * 5;
    Problem {
        capacity: vec![vec![3; horizon as usize]],
        calendars: vec![(0..horizon).collect()],
        jobs: (0..jobs).map(|job| Job::new(job % 5 + 1, vec![(0, 2)], Vec::new())).collect(),
    }
}

#[test]
fn a_search_reports_after_each_schedule_and_stops_when_told() {
    let shares_until = |limit: f64| {
        let shares = RefCell::new(Vec::new());
        let must_stop = |share| {
            shares.borrow_mut().push(share);
            share >= limit
        };
        let effort = Effort { seed: 1, schedules: 8 };
        let schedule = level_until(&crowded(10), Goal::Shortest, effort, None, &must_stop);
        assert!(schedule.iter().all(Option::is_some));
        shares.into_inner()
    };
    assert_eq!(shares_until(0.0), [0.125]);
    assert_eq!(shares_until(0.25), [0.125, 0.25]);
    assert_eq!(shares_until(2.0), [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0]);
}

/// Jobs on two calendars and five resources whose capacity varies. Some have no duration, some are
/// pinned, and some fit nowhere.
fn random_problem(random: &mut fastrand::Rng) -> Problem {
    const HORIZON: u32 = 400;
    let mut jobs = Vec::new();
    for index in 0..random.usize(..25) {
        let demands = vec![(random.usize(..4), random.u16(1..4)), (4, random.u16(..3))];
        let after = (0..index).filter(|_| random.u8(..10) == 0).collect();
        let mut job = Job::new(random.u32(..9), demands, after);
        job.calendar = random.usize(..2);
        job.due = random.u32(..100);
        match random.u8(..12) {
            0 => job.earliest_start = random.u32(..60),
            1 => (job.earliest_start, job.latest_start) = (24, 24),
            2 => job.latest_end = random.u32(..120),
            _ => {}
        }
        jobs.push(job);
    }
    let by_day = (0..HORIZON).map(|slot| if slot % 24 < 12 { 4 } else { 2 });
    Problem {
        capacity: vec![by_day.collect(); 5],
        calendars: vec![
            (0..HORIZON).collect(),
            (0..HORIZON).filter(|slot| slot % 24 < 8).collect(),
        ],
        jobs,
    }
}

fn assert_keeps_the_rules(problem: &Problem, schedule: &Schedule) {
    let mut free = problem.capacity.clone();
    for (job, span) in problem.jobs.iter().zip(schedule) {
        let Some(Span { start, end }) = *span else { continue };
        assert!((job.earliest_start..=job.latest_start).contains(&start) && end <= job.latest_end);
        assert!(job.after.iter().all(|&earlier| schedule[earlier].unwrap().end <= start));
        let calendar = &problem.calendars[job.calendar];
        let slots: Vec<_> = (start..end).filter(|slot| calendar.contains(slot)).collect();
        assert_eq!(slots.len(), job.duration as usize);
        for slot in slots {
            for &(resource, amount) in &job.demands {
                let left = &mut free[resource][slot as usize];
                *left = left.checked_sub(amount).unwrap();
            }
        }
    }
}

#[test]
fn a_schedule_keeps_the_rules_is_no_worse_than_its_start_and_comes_again() {
    let badness = |schedule: &Schedule| {
        let left_out = schedule.iter().filter(|span| span.is_none()).count();
        (left_out, schedule.iter().flatten().map(|span| span.end).max())
    };
    for seed in 0..100 {
        let problem = random_problem(&mut fastrand::Rng::with_seed(seed));
        let run = |goal, schedules| {
            let start = (0..problem.jobs.len()).collect();
            let schedule = level(&problem, goal, Effort { seed, schedules }, Some(start));
            assert_keeps_the_rules(&problem, &schedule);
            schedule
        };
        let shortest = run(Goal::Shortest, 200);
        assert!(badness(&shortest) <= badness(&run(Goal::Shortest, 1)), "seed {seed}");
        assert_eq!(shortest, run(Goal::Shortest, 200));
        assert_eq!(run(Goal::Timely, 100), run(Goal::Timely, 100));
    }
}

#[test]
fn the_search_finds_a_packing_that_the_longest_first_misses() {
    // Two hands can do 4 + 4 + 4 and 6 + 6 side by side. The longest first gives 6 + 4 + 4.
    let jobs = [6, 6, 4, 4, 4].map(|duration| Job::new(duration, vec![(0, 1)], Vec::new()));
    let problem = Problem {
        capacity: vec![vec![2; 30]],
        calendars: vec![(0..30).collect()],
        jobs: jobs.into(),
    };
    let length = |schedules| {
        let schedule = level(&problem, Goal::Shortest, Effort { seed: 1, schedules }, None);
        schedule.iter().flatten().map(|span| span.end).max()
    };
    assert_eq!([length(1), length(200)], [Some(14), Some(12)]);
}
