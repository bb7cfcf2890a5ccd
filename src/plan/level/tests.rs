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
