use std::collections::HashMap;

use chrono::TimeDelta;
use fastrand::Rng;

use super::*;
use crate::model::words::Priority;
use crate::plan::roster::Shift;
use crate::plan::roster::{Craft, Weekdays, slots};

/// Day 0 is a Monday.
fn day(number: i64) -> NaiveDate {
    NaiveDate::from_ymd_opt(2026, 3, 2).unwrap() + TimeDelta::days(number)
}

fn week() -> Range<Slot> {
    Slot::first_of(day(0))..Slot::first_of(day(7))
}

const USUAL: Shift = Shift { slots: 16, days: Weekdays::USUAL };

fn roster(heads: Option<u16>) -> Roster {
    Roster {
        crafts: vec![Craft { heads, shift: USUAL, absences: Vec::new() }],
        usual: USUAL,
        holidays: Vec::new(),
    }
}

fn task(group: usize, hours: f64, priority: u8, after: &[usize]) -> Task {
    let (duration, labour) = (slots(hours), vec![(0, hours)]);
    Task {
        group,
        duration,
        labour,
        after: after.into(),
        place: Place::Free,
        priority: Priority::new(priority),
        due: None,
        is_under_way: false,
    }
}

/// The day on which each starts.
fn days(proposal: Proposal) -> Vec<Result<i64, Misfit>> {
    proposal
        .into_iter()
        .map(|(_, start)| start.map(|slot| (slot.day() - day(0)).num_days()))
        .collect()
}

#[test]
fn priority_decides_what_gets_in_and_due_dates_when() {
    let tasks = [
        task(0, 16.0, 4, &[]),
        task(1, 24.0, 1, &[]),
        Task { due: Some(day(0)), ..task(2, 8.0, 3, &[]) },
        task(3, 8.0, 4, &[]),
    ];
    assert_eq!(
        days(fill(&roster(Some(1)), &tasks, week())),
        [Err(Misfit::NoRoom(0)), Ok(1), Ok(0), Ok(4)]
    );
}

#[test]
fn a_request_goes_in_whole_unless_no_week_could_hold_it() {
    let tasks = [task(0, 24.0, 1, &[]), task(1, 8.0, 2, &[]), task(1, 16.0, 2, &[1])];
    assert_eq!(
        days(fill(&roster(Some(1)), &tasks, week())),
        [Ok(0), Err(Misfit::With(2)), Err(Misfit::NoRoom(0))]
    );
    let large = [task(0, 32.0, 2, &[]), task(0, 32.0, 2, &[0]), task(0, 1.0, 2, &[1])];
    assert_eq!(
        days(fill(&roster(Some(2)), &large, week())),
        [Ok(0), Err(Misfit::NoTime), Err(Misfit::After(1))]
    );
    assert_eq!(days(fill(&roster(Some(1)), &[task(0, 60.0, 2, &[])], week())), [Ok(0)]);
}

#[test]
fn each_reason_is_given() {
    let pinned = Task { place: Place::Fixed(week().start + 2), ..task(0, 1.0, 1, &[0]) };
    let held = Task { place: Place::Held, ..task(1, 1.0, 1, &[]) };
    let crowd = Task { labour: vec![(0, 6.0)], ..task(2, 2.0, 1, &[]) };
    let proposal = fill(
        &roster(Some(2)),
        &[task(0, 4.0, 1, &[]), pinned, held, task(1, 1.0, 1, &[2]), crowd],
        week(),
    );
    assert_eq!(
        days(proposal),
        [Err(Misfit::Before(1)), Err(Misfit::After(2)), Err(Misfit::TooFewHeads(0, 3))]
    );
    assert_eq!(
        days(fill(&roster(None), &[task(0, 1.0, 1, &[])], week())),
        [Err(Misfit::NoHeadCount(0))]
    );
}

#[test]
fn work_pauses_over_a_holiday_and_its_load_is_spread() {
    let roster = Roster { holidays: vec![day(1)..=day(1)], ..roster(Some(2)) };
    let two_fitters = Task { labour: vec![(0, 24.0)], ..task(0, 12.0, 1, &[]) };
    assert_eq!(
        load(&roster, [(&two_fitters, week().start)], day(0)),
        [[16.0, 0.0, 8.0, 0.0, 0.0, 0.0, 0.0]]
    );
}

#[test]
fn the_shortest_schedule_starts_the_long_chain_first() {
    let tasks =
        [task(0, 8.0, 1, &[]), task(0, 8.0, 1, &[]), task(0, 8.0, 1, &[]), task(0, 16.0, 1, &[2])];
    let Shortest { proposal, critical_path } = shortest(&roster(Some(2)), &tasks, week().start);
    assert_eq!((&days(proposal)[2..], critical_path), (&[Ok(0), Ok(1)][..], vec![2, 3]));
}

fn arbitrary(random: &mut Rng, size: usize) -> (Roster, Vec<Task>) {
    let days_off = |random: &mut Rng| {
        Some(random.i64(-2..9)).map(|from| day(from)..=day(from + random.i64(0..3))).unwrap()
    };
    let craft = |random: &mut Rng| Craft {
        heads: Some(random.u16(0..5)).filter(|_| random.u8(..10) > 0),
        shift: Shift {
            slots: [8, 16, 16, 24, 48][random.usize(..5)],
            days: ["mon-fri", "mon-sun", "tue-sat"][random.usize(..3)].parse().unwrap(),
        },
        absences: (0..random.u8(..3)).map(|_| (days_off(random), random.u16(1..3))).collect(),
    };
    let crafts: Vec<Craft> = (0..random.usize(1..7)).map(|_| craft(random)).collect();
    let holidays = (0..random.u8(..2)).map(|_| days_off(random)).collect();
    let task = |at: usize| Task {
        group: at / 4,
        duration: random.u32(1..30),
        labour: (0..crafts.len())
            .map(|craft| (random.usize(..crafts.len()) == 0, (craft, random.f64() * 12.0)))
            .filter_map(|(is_needed, need)| is_needed.then_some(need))
            .collect(),
        after: (at.saturating_sub(5)..at).filter(|_| random.u8(..5) == 0).collect(),
        place: match random.u8(..20) {
            0 => Place::Held,
            1..4 => Place::Fixed(week().start + random.i64(-50..400)),
            _ => Place::Free,
        },
        priority: Priority::new((at / 4 % 5) as u8),
        due: Some(day((at / 4 % 9) as i64)),
        is_under_way: at / 4 % 11 == 10,
    };
    let tasks = (0..size).map(task).collect();
    (Roster { crafts, usual: USUAL, holidays }, tasks)
}

/// Checks a proposal slot by slot, with nothing of the leveller's, and returns how many tasks it places.
fn check(roster: &Roster, tasks: &[Task], proposal: &Proposal, time: Range<Slot>) -> usize {
    let free: Vec<usize> =
        (0..tasks.len()).filter(|&task| tasks[task].place == Place::Free).collect();
    assert_eq!(
        proposal.iter().map(|(task, _)| *task).collect::<Vec<_>>(),
        free,
        "a pin was moved, or a task forgotten"
    );
    let placed: HashMap<usize, Slot> =
        proposal.iter().filter_map(|(task, start)| Some((*task, start.ok()?))).collect();
    let start = |task: usize| {
        if let Place::Fixed(start) = tasks[task].place {
            Some(start)
        } else {
            placed.get(&task).copied()
        }
    };
    let mut at_work: HashMap<(usize, Slot), (u16, bool)> = HashMap::new();
    for (at, task) in tasks.iter().enumerate() {
        let (Some(begun), is_proposed) = (start(at), placed.contains_key(&at)) else { continue };
        assert!(!is_proposed || time.contains(&begun));
        for &earlier in
            task.after.iter().filter(|earlier| is_proposed || placed.contains_key(earlier))
        {
            assert!(
                tasks[earlier].end(roster, start(earlier).unwrap()) <= begun,
                "{at} starts before {earlier} ends"
            );
        }
        for (slot, (craft, heads)) in task
            .slots(roster, begun)
            .flat_map(|slot| task.heads().map(move |demand| (slot, demand)))
        {
            let entry = at_work.entry((craft, slot)).or_default();
            *entry = (entry.0 + heads, entry.1 || is_proposed);
        }
    }
    for ((craft, slot), (heads, has_proposed)) in at_work {
        assert!(
            !has_proposed || heads <= roster.heads(craft, slot.day()),
            "craft {craft} is overloaded at {slot:?}"
        );
    }
    placed.len()
}

#[test]
fn no_proposal_breaks_an_order_a_capacity_or_a_pin() {
    let mut placed = 0;
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let (roster, tasks) = arbitrary(&mut random, 24);
        let time = week().start + random.i64(0..100)..week().end;
        let proposal = fill(&roster, &tasks, time.clone());
        placed += check(&roster, &tasks, &proposal, time.clone());
        if seed < 4 {
            assert_eq!(fill(&roster, &tasks, time.clone()), proposal, "it is not repeatable");
            placed += check(
                &roster,
                &tasks,
                &shortest(&roster, &tasks, time.start).proposal,
                time.start..time.end + 1_000_000,
            );
        }
    }
    assert!(placed > 100, "only {placed} were placed, which shows little");
}
