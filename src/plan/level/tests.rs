use std::cell::RefCell;

use itertools::Itertools;

use super::*;

/// Jobs of various lengths that each need two of the three workers, so that no two jobs can run at once.
fn crowded(jobs: u32) -> LevellingProblem {
    let horizon = jobs * 5;
    LevellingProblem {
        capacity: vec![vec![3; horizon as usize]],
        calendars: vec![(0..horizon).collect()],
        jobs: (0..jobs)
            .map(|job| LevelledJob::new(job % 5 + 1, vec![(0, 2)], Vec::new()))
            .collect(),
    }
}

#[test]
fn a_search_reports_after_each_round_and_stops_when_told() {
    let shares_until = |limit: f64| {
        let shares = RefCell::new(Vec::new());
        let must_stop = |share| {
            shares.borrow_mut().push(share);
            share >= limit
        };
        let schedule = level(&crowded(10), Effort { seed: 1, schedules: 400 }, &must_stop);
        assert!(schedule.iter().all(Option::is_some));
        shares.into_inner()
    };
    let all = shares_until(2.0);
    assert!(all.len() > 2 && all.is_sorted() && all.iter().all(|&share| share < 1.0), "{all:?}");
    assert_eq!(shares_until(all[1]), all[..2]);
}

/// Jobs on two calendars and five resources whose capacity varies. Some have no duration, some are
/// long, and some fit nowhere.
fn random_problem(random: &mut fastrand::Rng) -> LevellingProblem {
    const HORIZON: u32 = 400;
    let mut jobs = Vec::new();
    for index in 0..random.usize(..25) {
        let demands = vec![(random.usize(..4), random.u16(1..4)), (4, random.u16(..3))];
        let after = (0..index).filter(|_| random.u8(..10) == 0).collect();
        let mut job = LevelledJob::new(random.u32(..9), demands, after);
        job.calendar = random.usize(..2);

        match random.u8(..12) {
            0 => job.earliest_start = random.u32(..60),
            1 | 2 => job.duration = random.u32(..100),
            _ => {}
        }
        jobs.push(job);
    }
    let by_day = (0..HORIZON).map(|slot| if slot % 150 < 140 { 4 } else { 2 });
    LevellingProblem {
        capacity: vec![by_day.collect(); 5],
        calendars: vec![
            (0..HORIZON).collect(),
            (0..HORIZON).filter(|slot| slot % 24 < 8).collect(),
        ],
        jobs,
    }
}

/// Also asserts that no job could have started sooner, with the others where they are.
fn assert_keeps_the_rules(problem: &LevellingProblem, schedule: &Schedule) {
    let slots_of = |job: &LevelledJob, from: u32| {
        let later = problem.calendars[job.calendar].iter().filter(|&&slot| slot >= from);
        Vec::from_iter(later.take(job.duration as usize).map(|&slot| slot as usize))
    };
    let mut free = problem.capacity.clone();
    for (job, span) in problem.jobs.iter().zip(schedule) {
        let Some(SlotSpan { start, end }) = *span else { continue };
        let slots = slots_of(job, start);
        assert_eq!(
            (slots.len(), slots.last().map_or(start, |&it| it as u32 + 1)),
            (job.duration as usize, end)
        );
        for (slot, &(resource, amount)) in slots.into_iter().cartesian_product(&job.demands) {
            free[resource][slot] = free[resource][slot].checked_sub(amount).unwrap();
        }
    }
    for (job, span) in problem.jobs.iter().zip(schedule) {
        let Some(span) = span else { continue };
        let ready = job
            .after
            .iter()
            .map(|&it| schedule[it].unwrap().end)
            .fold(job.earliest_start, u32::max);
        assert!(ready <= span.start);
        let has_room = |&slot: &usize| {
            slot >= span.start as usize
                || job.demands.iter().all(|&(it, amount)| free[it][slot] >= amount)
        };
        let earlier = problem.calendars[job.calendar]
            .iter()
            .filter(|slot| (ready..span.start).contains(slot));
        assert!(
            !earlier.into_iter().any(|&from| slots_of(job, from).iter().all(has_room)),
            "{job:?} waits until {span:?}"
        );
    }
}

#[test]
fn a_schedule_keeps_the_rules_is_no_worse_than_the_first_and_comes_again() {
    let badness = |schedule: &Schedule| {
        let left_out = schedule.iter().filter(|span| span.is_none()).count();
        (left_out, schedule.iter().flatten().map(|span| span.end).max())
    };
    for seed in 0..100 {
        let problem = random_problem(&mut fastrand::Rng::with_seed(seed));
        let run = |schedules| {
            let schedule = level(&problem, Effort { seed, schedules }, &|_| false);
            assert_keeps_the_rules(&problem, &schedule);
            schedule
        };
        let shortest = run(200);
        assert!(badness(&shortest) <= badness(&run(1)), "seed {seed}");
        assert_eq!(shortest, run(200));
    }
}

#[test]
fn the_search_finds_a_packing_that_the_longest_first_misses() {
    // Two workers can do 4 + 4 + 4 and 6 + 6 in parallel. Starting the longest jobs first gives 6 + 4 + 4.
    let jobs = [6, 6, 4, 4, 4].map(|duration| LevelledJob::new(duration, vec![(0, 1)], Vec::new()));
    let problem = LevellingProblem {
        capacity: vec![vec![2; 30]],
        calendars: vec![(0..30).collect()],
        jobs: jobs.into(),
    };
    let length = |schedules| {
        let schedule = level(&problem, Effort { seed: 1, schedules }, &|_| false);
        schedule.iter().flatten().map(|span| span.end).max()
    };
    assert_eq!([length(1), length(200)], [Some(14), Some(12)]);
}
