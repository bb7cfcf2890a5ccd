//! Runs random weeks on random sites, through the same calls that the desk and the commands make.

use chrono::{NaiveTime, TimeDelta};
use fastrand::Rng;

use super::*;
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::query::State;
use crate::model::status::ActivityState;
use crate::model::words::Priority;
use crate::plan::shift::Shift;
use crate::plan::time::monday;
use crate::support::clock::Clock;
use crate::support::progress::Progress;
use crate::work::activities::activity::{self, Step};
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::activities::outline;
use crate::work::plant::register::Register;
use crate::work::requests::request::{self, Request};
use crate::work::schedule::booking::HoursWorked;
use crate::work::schedule::people::PersonId;
use crate::work::stock::NewMovement;
use crate::work::tests::site;
use crate::work::{Done, Planner};

struct Plant {
    random: Rng,
    people: Vec<PersonId>,
    crafts: Vec<Id<ResourceItem>>,
    asset: Id<Asset>,
    crane: Id<ResourceItem>,
    part: Id<Part>,
}

fn entry<E>(planner: &mut Planner, register: Register, name: &str) -> Result<Id<E>> {
    Ok(Id::new(planner.find_or_add(register, name)?.instance))
}

impl Plant {
    /// Two crafts of people, and one that is a head count.
    fn new(planner: &mut Planner, mut random: Rng) -> Result<Self> {
        let mut crafts = Vec::new();
        for name in ["Fitter", "Electrician", "Rigger"] {
            crafts.push(entry(planner, Register::Catalogue, name)?);
        }
        planner.save_craft(Craft {
            resource_item: crafts[2],
            head_count: 2,
            hours_a_day: 10.0,
            working_days: "tue-sat".into(),
        })?;
        let mut people = Vec::new();
        for number in 0..4 {
            let person = entry(planner, Register::People, &format!("Person {number}"))?;
            let hours = ["7-15", "7-15", "14-22", "22:00-06:00"][random.usize(..4)].parse()?;
            planner.set_shifts(
                person,
                &[Shift::weekly(hours, ["mon-fri", "wed-sun"][random.usize(..2)].parse()?)],
            )?;
            planner.set_crafts(
                person,
                [&crafts[..1], &crafts[..1], &crafts[1..2], &crafts[..2]][number],
            )?;
            people.push(person);
        }
        let part = entry(planner, Register::Parts, "Seal")?;
        Ok(Self {
            random,
            people,
            crafts,
            part,
            crane: entry(planner, Register::Catalogue, "Crane")?,
            asset: entry(planner, Register::Assets, "P-1")?,
        })
    }

    fn day_ahead(&mut self, planner: &Planner) -> NaiveDate {
        planner.today() + TimeDelta::days(self.random.i64(0..12))
    }

    fn add_job(&mut self, planner: &mut Planner) -> Result<()> {
        let request = Request {
            description: Some("Job".into()),
            priority: Priority::new(self.random.u8(..5)),
            due: self.random.bool().then(|| self.day_ahead(planner)),
            not_before: (self.random.u8(..6) == 0).then(|| self.day_ahead(planner)),
            affected: vec![self.asset.into()],
            ..Request::default()
        };
        let request = planner.raise(request)?;
        let mut last = None;
        for _ in 0..[0, 1, 1, 1, 2, 2][self.random.usize(..6)] {
            let estimate = JobEstimate {
                tools: Vec::from_iter((self.random.u8(..6) == 0).then_some(self.crane)),
                checks: Vec::new(),
                permits: Vec::new(),
                name: None,
                craft: Some(self.crafts[self.random.usize(..3)]),
                labour: Quantity {
                    amount: [0.75, 2.0, 5.0, 12.0, 30.0][self.random.usize(..5)],
                    unit: HOUR.into(),
                },
                people: [1, 1, 1, 2][self.random.usize(..4)],
                parts: Vec::from_iter((self.random.u8(..4) == 0).then(|| PartNeeded {
                    part: self.part,
                    quantity: Quantity { amount: 1.0, unit: EACH.into() },
                    is_on_hand: false,
                })),
                needs_stop: self.random.u8(..8) == 0,
            };
            let id = planner.estimate(request, &estimate)?;
            let step = Step { after: Vec::from_iter(last), ..activity::read(planner.db(), id)? };
            last = Some(planner.save_activity(Some(id), step)?);
        }
        Ok(())
    }

    fn something_happens(&mut self, planner: &mut Planner) -> Result<()> {
        planner.tx.derive_now()?;
        let open = planner.db().matching(&planner.settings.open_requests())?;
        let Some(&request) = self.random.choice(&open) else { return self.add_job(planner) };
        let Some(&activity) = outline::pending(planner.db(), request.into())?.first() else {
            return Ok(());
        };
        let person = self.people[self.random.usize(..self.people.len())];
        let day = self.day_ahead(planner);
        match self.random.u8(..9) {
            0 => {
                let absence = Absence {
                    craft: None,
                    first_day: day,
                    last_day: day,
                    head_count: None,
                    reason: None,
                    person: Some(person),
                };
                planner.save_absence(None, absence).map(drop)
            }
            1 => {
                let starts = day.and_time(NaiveTime::MIN);
                let window = StopWindow {
                    asset: self.asset,
                    starts,
                    ends: starts + TimeDelta::hours(40),
                    reason: None,
                };
                planner.save_stop(None, window).map(drop)
            }
            2 => {
                let hours_left = self.random.bool().then(|| self.random.u8(..9).into());
                let worked = HoursWorked {
                    activity,
                    people: vec![person],
                    day: planner.today(),
                    hours: 1.into(),
                    hours_left,
                };
                planner.book(None, &worked).map(drop)
            }
            3 => {
                let change = planner.status_now(ActivityState::Completed.word(), None)?;
                planner.set_activity_status(activity, change)
            }
            4 => {
                let change = planner.status_now("cancelled", None)?;
                planner.set_request_status(request, change)
            }
            5 => planner.set_performers(activity.into(), &[person.into()]),
            6 => planner
                .move_stock(NewMovement::new(self.part, MovementKind::Receipt, 1.into()))
                .map(drop),
            _ => self.add_job(planner),
        }
    }
}

fn change(site: &mut Site, work: impl FnOnce(&mut Planner) -> Result<()>) {
    site.change(|planner| work(planner).map(|()| Done::new("Changed".into()))).unwrap();
}

/// Asserts that every activity that is still to be done is scheduled or is in the backlog.
fn assert_nothing_is_lost(site: &Site, monday: NaiveDate) {
    let board = site.board(monday).unwrap();
    let backlog = board.backlog(&Default::default());
    for request in site.db().matching(&site.state(State::Open).unwrap()).unwrap() {
        if request::read(site.db(), request).unwrap().due.is_some_and(|due| due <= board.sunday()) {
            let is_in_week =
                board.rows().any(|(job, item)| job.request.id == request && board.is_in_week(item));
            assert!(
                is_in_week || backlog.iter().any(|line| line.job.request.id == request),
                "due work is nowhere"
            );
        }
        for id in outline::pending(site.db(), request.into()).unwrap() {
            let (_, item) = board.row(id).unwrap();
            let is_ahead = item.spans.whole().is_some_and(|it| it.end + 12 * 60 > board.now);
            let line = backlog.iter().find(|line| line.job.request.id == request);
            let has_reason = line.is_some_and(|line| !line.why.to_string().is_empty());
            assert!(board.is_in_week(item) || is_ahead || has_reason, "{} is nowhere", item.number);
        }
    }
}

/// Asserts that the open work in memory, which is updated after each change, equals a fresh read of the store.
fn assert_memory_is_true(site: &Site, monday: NaiveDate) {
    let view = || {
        let board = site.board(monday).unwrap();
        let jobs = board.jobs().map(|job| {
            let items = job.items.iter().map(|item| {
                (item.id, item.spans.clone(), item.time_left(), join(board.who(item), " "))
            });
            (job.request.clone(), job.readiness.clone(), Vec::from_iter(items))
        });
        let backlog = board
            .backlog(&Default::default())
            .into_iter()
            .map(|it| (it.job.request.id, it.hours, it.why));
        (
            Vec::from_iter(jobs),
            Vec::from_iter(backlog),
            board.load().crafts,
            board.timed_rows().count(),
        )
    };
    let followed = view();
    site.open_work.forget_if_at(None);
    assert_eq!(followed, view());
}

/// Accepts a proposal or a repair, and returns how many activities it has placed.
fn schedule(site: &mut Site, monday: NaiveDate) -> usize {
    let before = site.board(monday).unwrap();
    let proposal = site.propose(monday, &Progress::default()).unwrap();
    site.change(|planner| planner.accept(&proposal)).unwrap();
    let after = site.board(monday).unwrap();
    assert_eq!(after.baseline, before.baseline);
    let faults = after.faults();
    let mut placed = 0;
    for placement in proposal.moves().filter_map(|change| change.after.as_ref().ok()) {
        let (_, item) = after.row(placement.id).unwrap();
        let old = before.row(item.id).unwrap().1;
        assert_eq!((&item.spans, item.by_hand.len()), (&placement.spans, old.by_hand.len()));
        assert_eq!(after.who(item), proposal.board.who(proposal.board.row(item.id).unwrap().1));
        let past = item.spans.within(Span::new(Span::ALWAYS.start, after.now));
        assert!(old.spans.covers(&past), "{} is put into the past", item.number);
        // The planner may give work to someone of another craft.
        let is_allowed =
            |fault: &Fault| matches!(fault, Fault::WrongCraft(..)) && !item.by_hand.is_empty();
        let found = faults.get(&item.id).cloned().unwrap_or_default();
        assert!(found.iter().all(is_allowed), "{}: {found:?}", item.number);
        placed += 1;
    }
    placed
}

#[test]
fn through_weeks_that_go_wrong_no_rule_is_broken_and_no_work_is_lost() {
    let mut placed = 0;
    for seed in 0..std::env::var("WEEK_SEEDS").map_or(5, |seeds| seeds.parse().unwrap()) {
        println!("seed {seed}");
        let mut site = site();
        let mut plant = None;
        change(&mut site, |planner| {
            let plant = plant.insert(Plant::new(planner, Rng::with_seed(seed))?);
            (0..18).try_for_each(|_| plant.add_job(planner))
        });
        let mut plant = plant.unwrap();
        for _ in 0..8 {
            let week = monday(site.today()) + TimeDelta::weeks(plant.random.i64(0..2));
            placed += schedule(&mut site, week);
            assert_memory_is_true(&site, week);
            let board = site.board(week).unwrap();
            if board.lock.is_none() && !board.scheduled().is_empty() && plant.random.bool() {
                change(&mut site, |planner| planner.lock_week(week).map(drop));
            }
            site.clock =
                Clock::Fixed(site.clock.now() + TimeDelta::minutes(plant.random.i64(30..3000)));
            change(&mut site, |planner| (0..3).try_for_each(|_| plant.something_happens(planner)));
            assert_memory_is_true(&site, week);
            for _ in 0..4 {
                change(&mut site, |planner| plant.something_happens(planner));
                assert_memory_is_true(&site, week);
            }
            for weeks in 0..2 {
                assert_nothing_is_lost(&site, monday(site.today()) + TimeDelta::weeks(weeks));
            }
        }
    }
    assert!(placed > 100, "only {placed} were placed, which shows little");
}
