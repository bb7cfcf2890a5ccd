//! Tests that a month of events gives the same results in any order of entry, and that a simple model agrees.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate, TimeDelta};
use fastrand::Rng;
use rust_decimal::Decimal;

use super::activities::completion::Completion;
use super::activities::estimate::{JobEstimate, PartNeeded};
use super::activities::when_done::When;
use super::costs::RequestCost;
use super::costs::rates::RateOf;
use super::plant::meters;
use super::plant::meters::{NewReading, ReadingVerdict};
use super::plant::register::Register;
use super::reports::figures::Figures;
use super::requests::changes::Change;
use super::requests::details::RequestDetails;
use super::requests::request::Request;
use super::schedule::booking::HoursWorked;
use super::schedule::people::PersonId;
use super::schedule::preventive;
use super::schedule::preventive::RoutineEdit;
use super::stock::{Correction, Keeping, NewMovement};
use super::{Done, Planner, Site, stock, tests};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Ref};
use crate::model::meter::MeterUnit;
use crate::model::quantity::Quantity;
use crate::model::words::PLANNED_START;
use crate::support::clock::Clock;
use crate::work::requests::status_change::StatusChange;

const PARTS: usize = 2;
const PEOPLE: usize = 2;
const JOBS: usize = 5;
/// The indexes of the requests of the two floating routines, which come after the jobs.
const BY_CALENDAR: usize = JOBS;
const BY_METER: usize = JOBS + 1;
const INTERVAL_DAYS: u64 = 20;
const INTERVAL_HOURS: u32 = 100;

/// Monday 2 March, when the site is set up and its week is locked.
fn start() -> Time {
    tests::site().clock.now()
}

fn end() -> Time {
    start() + TimeDelta::days(31)
}

/// Quantities are in grams, and prices are per kilogram.
#[derive(Debug, Clone, Copy)]
enum Fact {
    Receipt {
        part: usize,
        grams: u32,
        price: u32,
    },
    Issue {
        part: usize,
        grams: u32,
        job: Option<usize>,
    },
    Count {
        part: usize,
        grams: u32,
    },
    /// If no person is given, the rate is for the craft.
    Rate {
        person: Option<usize>,
        rate: u32,
    },
    Booking {
        job: usize,
        person: usize,
        hours: u32,
    },
    Completion {
        job: usize,
    },
    Reading {
        hours: u32,
    },
}

struct Job {
    hours: u32,
    part: usize,
    grams: u32,
}

struct Month {
    jobs: Vec<Job>,
    /// In order of time.
    events: Vec<(Time, Fact)>,
}

impl Month {
    fn random(random: &mut Rng) -> Self {
        let grams = |random: &mut Rng| random.u32(1..60) * 50;
        let jobs = (0..JOBS).map(|_| Job {
            hours: random.u32(1..6),
            part: random.usize(..PARTS),
            grams: grams(random),
        });
        let mut month = Self { jobs: jobs.collect(), events: Vec::new() };
        let (mut open, mut meter) = (Vec::from_iter(0..=BY_METER), INTERVAL_HOURS);
        for slot in 0..56 {
            let hour = 24 + slot / 2 * 24 + slot % 2 * 5;
            let at = start() + TimeDelta::hours(hour) + TimeDelta::minutes(random.i64(0..240));
            let (part, person) = (random.usize(..PARTS), random.usize(..PEOPLE));
            let job =
                random.choice(open.iter().copied().filter(|&job| job < JOBS).collect::<Vec<_>>());
            let fact = match (random.u8(..14), job) {
                (0..3, _) => {
                    Fact::Receipt { part, grams: grams(random) * 2, price: random.u32(5..90) }
                }
                (3, _) => Fact::Issue { part, grams: grams(random), job: None },
                (4 | 5, Some(job)) => Fact::Issue { part, grams: grams(random), job: Some(job) },
                (6, _) => Fact::Count { part, grams: grams(random) },
                // A day has one rate, so only the first event of a day may set one.
                (7 | 8, _) if slot % 2 == 0 => {
                    Fact::Rate { person: random.bool().then_some(person), rate: random.u32(20..80) }
                }
                (9, Some(job)) => Fact::Booking { job, person, hours: random.u32(1..5) },
                (10 | 11, _) if !open.is_empty() => {
                    Fact::Completion { job: open.swap_remove(random.usize(..open.len())) }
                }
                _ => {
                    meter += random.u32(1..25);
                    Fact::Reading { hours: meter }
                }
            };
            month.events.push((at, fact));
        }
        month
    }
}

/// The named results that must not depend on the order of entry. A date is given as days since `start()`.
type Results = BTreeMap<String, f64>;

fn number_of(day: NaiveDate) -> f64 {
    (day - start().date_naive()).num_days() as f64
}

/// Works the results out from the events in order of time, with none of the program's code.
fn model(month: &Month) -> Results {
    let events = || month.events.iter().copied();
    let done = |job| {
        events().find(|it| matches!(it.1, Fact::Completion { job: it } if it == job)).map(|it| it.0)
    };
    let mut results = Results::new();
    let mut costs = [0.0; JOBS];

    for part in 0..PARTS {
        let prices = events().filter_map(|(_, fact)| match fact {
            Fact::Receipt { part: it, price, .. } if it == part => Some(f64::from(price)),
            _ => None,
        });
        let (mut grams_on_hand, mut average) = (0.0_f64, prices.into_iter().next().unwrap_or(0.0));
        let mut has_issue = [false; JOBS];
        for (_, fact) in events() {
            let (taken, job) = match fact {
                Fact::Receipt { part: it, grams, price } if it == part => {
                    let (held, grams) = (grams_on_hand.max(0.0), f64::from(grams));
                    average = (held * average + grams * f64::from(price)) / (held + grams);
                    (-grams, None)
                }
                Fact::Count { part: it, grams } if it == part => {
                    (grams_on_hand - f64::from(grams), None)
                }
                Fact::Issue { part: it, grams, job } if it == part => (f64::from(grams), job),
                Fact::Completion { job }
                    if job < JOBS && month.jobs[job].part == part && !has_issue[job] =>
                {
                    (f64::from(month.jobs[job].grams), Some(job))
                }
                _ => continue,
            };
            grams_on_hand -= taken;
            if let Some(job) = job {
                has_issue[job] = true;
                costs[job] += taken / 1000.0 * average;
            }
        }
        results.insert(format!("kilograms of part {part}"), grams_on_hand / 1000.0);
        results.insert(format!("price of part {part}"), average);
    }

    let rates = |who| {
        let theirs = events().filter_map(move |(at, fact)| match fact {
            Fact::Rate { person, rate } if person == who => {
                Some((at.date_naive(), f64::from(rate)))
            }
            _ => None,
        });
        theirs.collect::<Vec<_>>()
    };
    let in_force = |who, day| rates(who).into_iter().rfind(|it| it.0 <= day).map(|it| it.1);
    let first = |who| rates(who).first().map(|it| it.1);
    for (job, cost) in costs.iter_mut().enumerate() {
        let mut is_booked = false;
        for (at, fact) in events() {
            if let Fact::Booking { job: it, person, hours } = fact
                && it == job
            {
                let (own, day) = (Some(person), at.date_naive());
                let rate =
                    in_force(own, day).or(in_force(None, day)).or(first(own)).or(first(None));
                *cost += f64::from(hours) * rate.unwrap_or(0.0);
                is_booked = true;
            }
        }
        if let Some(at) = done(job).filter(|_| !is_booked) {
            let on_the_day = |who| in_force(who, at.date_naive()).or(first(who));
            let begins = |it| rates(Some(it)).first().map(|it| it.0.max(at.date_naive()));
            let earliest = (0..PEOPLE).filter_map(begins).min();
            let there = (0..PEOPLE).filter(|&it| begins(it) == earliest);
            let people: Vec<f64> = there.filter_map(|it| on_the_day(Some(it))).collect();
            let mean = people.iter().sum::<f64>() / people.len().max(1) as f64;
            *cost += f64::from(month.jobs[job].hours) * on_the_day(None).unwrap_or(mean);
        }
        results.insert(format!("cost of job {job}"), *cost);
    }
    results.insert("cost in all".into(), costs.iter().sum());

    let readings = events().filter_map(|(at, fact)| match fact {
        Fact::Reading { hours } => Some((at, hours)),
        _ => None,
    });
    let readings: Vec<_> = [(start(), INTERVAL_HOURS)].into_iter().chain(readings).collect();
    results.insert("meter".into(), readings[readings.len() - 1].1.into());
    if let Some(at) = done(BY_METER) {
        let nearest = readings.iter().min_by_key(|(read, _)| (*read - at).abs()).unwrap();
        results.insert("next mark".into(), (nearest.1 + INTERVAL_HOURS).into());
    }
    if let Some(at) = done(BY_CALENDAR) {
        results.insert("next due".into(), number_of(at.date_naive() + Days::new(INTERVAL_DAYS)));
    }
    for job in 0..=BY_METER {
        results.extend(
            done(job).map(|at| (format!("closing of job {job}"), number_of(at.date_naive()))),
        );
    }
    let by_day = |job, last: f64| done(job).is_some_and(|at| number_of(at.date_naive()) <= last);
    let in_week = (0..JOBS).filter(|&job| by_day(job, 6.0));
    results.insert(
        "hours done in the week".into(),
        in_week.map(|job| f64::from(month.jobs[job].hours)).sum(),
    );
    results.insert("routines on time".into(), f64::from(by_day(BY_CALENDAR, 10.0)));
    results
}

struct Plant {
    site: Site,
    parts: Vec<Id<Part>>,
    people: Vec<PersonId>,
    craft: Id<ResourceItem>,
    meter: Id<Meter>,
    requests: Vec<Id<WorkRequest>>,
    activities: Vec<Id<Activity>>,
}

fn change<T>(site: &mut Site, work: impl FnOnce(&mut Planner) -> Result<T>) -> T {
    let mut result = None;
    let changed = site.change(|planner| {
        result = Some(work(planner)?);
        Ok(Done::new("Changed".into()))
    });
    changed.unwrap();
    result.unwrap()
}

fn named<E>(planner: &mut Planner, register: Register, name: String) -> Result<Id<E>> {
    Ok(Id::new(planner.find_or_add(register, &name)?.instance))
}

fn kilograms(grams: u32) -> Decimal {
    Decimal::new(grams.into(), 3)
}

impl Plant {
    fn new(month: &Month) -> Self {
        let mut site = tests::site();
        let (mut parts, mut people, mut requests, mut activities) =
            (vec![], vec![], vec![], vec![]);
        let (craft, meter) = change(&mut site, |planner| {
            let craft = named(planner, Register::Catalogue, "Fitter".into())?;
            for number in 0..PARTS {
                parts.push(named(planner, Register::Parts, format!("GREASE-{number}"))?);
            }
            planner.set_keeping(
                &parts,
                &Keeping { unit: Change::Set("kg".into()), ..Keeping::default() },
            )?;
            for number in 0..PEOPLE {
                people.push(named(planner, Register::People, format!("Ann Fox{number}"))?);
                planner.set_crafts(people[number], &[craft])?;
            }
            for job in &month.jobs {
                let request = planner
                    .raise(Request { description: Some("Leak".into()), ..Request::default() })?;
                let quantity = Quantity { amount: job.grams.into(), unit: "g".into() };
                let estimate = JobEstimate {
                    tools: Vec::new(),
                    checks: Vec::new(),
                    permits: Vec::new(),
                    name: None,
                    craft: Some(craft),
                    labour: Quantity { amount: job.hours.into(), unit: "hour".into() },
                    people: 1,
                    parts: vec![PartNeeded { part: parts[job.part], quantity, is_on_hand: false }],
                    needs_stop: false,
                };
                let activity = planner.estimate(request, &estimate)?;
                planner.set_day(activity, PLANNED_START, Some(planner.today() + Days::new(1)))?;
                requests.push(request);
                activities.push(activity);
            }
            let asset = named(planner, Register::Assets, "AC-1".into())?;
            let meter = planner.meter_of(asset, MeterUnit::Hour)?;
            planner.enter_reading(&reading(
                meter,
                0,
                Some(Moment::Time(start() - TimeDelta::days(90))),
            ))?;
            for (every, days) in
                [(format!("{INTERVAL_DAYS} days"), 10), (format!("{INTERVAL_HOURS} hours"), 0)]
            {
                let routine = RoutineEdit {
                    description: Some("Service".into()),
                    every: Some(every),
                    first_due: Some(planner.today() + Days::new(days)),
                    lead_days: Some(days as u32),
                    is_floating: Some(true),
                    ..RoutineEdit::default()
                };
                planner.add_routines(&[asset], &routine)?;
            }
            planner.enter_reading(&reading(meter, INTERVAL_HOURS, None))?;
            Ok((craft, meter))
        });
        change(&mut site, |planner| {
            let raised = planner.raise_preventive(planner.today())?;
            requests.extend(raised.added().iter().filter_map(|it| it.to()));
            planner.lock_week(planner.today())
        });
        Self { site, parts, people, craft, meter, requests, activities }
    }

    /// Enters a fact. Returns the record to correct or delete if the fact was a mistake.
    fn enter(&mut self, at: Time, fact: Fact) -> Option<Ref> {
        let Self { site, parts, people, craft, meter, requests, activities } = self;
        let (day, at) = (at.date_naive(), Some(Moment::Time(at)));
        change(site, |planner| {
            let mut moved =
                |part: usize, kind, grams: u32, price: Option<u32>, job: Option<usize>| {
                    // A price is per unit of the quantity, which here is the gram.
                    let movement = NewMovement {
                        unit: Some("g".into()),
                        price: price.map(kilograms),
                        at,
                        job: job.map(|job| requests[job].into()),
                        ..NewMovement::new(parts[part], kind, grams.into())
                    };
                    let supply = planner.supply_before()?;
                    Ok(Some(planner.enter_movement(movement, &supply)?.into()))
                };
            match fact {
                Fact::Receipt { part, grams, price } => {
                    moved(part, MovementKind::Receipt, grams, Some(price), None)
                }
                Fact::Issue { part, grams, job } => {
                    moved(part, MovementKind::Issue, grams, None, job)
                }
                Fact::Count { part, grams } => moved(part, MovementKind::Count, grams, None, None),
                Fact::Rate { person, rate } => {
                    let of = person.map_or(RateOf::Craft(*craft), |it| RateOf::Person(people[it]));
                    planner.set_rate(of, Some(rate.into()), Some(day)).map(|_| None)
                }
                Fact::Booking { job, person, hours } => {
                    let (activity, people) = (activities[job], vec![people[person]]);
                    planner.book(
                        None,
                        &HoursWorked {
                            activity,
                            people,
                            day,
                            hours: hours.into(),
                            hours_left: None,
                        },
                    )?;
                    Ok(planner.db().all::<Booking>()?.pop().map(|(id, _)| id.into()))
                }
                Fact::Completion { job } => {
                    planner.complete(
                        &[requests[job].into()],
                        Completion { when: at.into(), ..Completion::default() },
                    )?;
                    Ok(None)
                }
                Fact::Reading { hours } => {
                    planner.enter_reading(&reading(*meter, hours, at)).map(|_| None)
                }
            }
        })
    }

    /// Corrects a fact that was entered with the wrong values from `mistaken`.
    fn correct(&mut self, entered: Option<Ref>, at: Time, fact: Fact, random: &mut Rng) {
        let requests = self.requests.clone();
        let movement = entered.and_then(Ref::to::<StockMovement>).filter(|_| random.bool());
        let correction = |grams, price: Option<u32>, job: Option<usize>| Correction {
            quantity: kilograms(grams),
            price: price.map(Decimal::from),
            at: Some(Moment::Time(at)),
            job: job.map(|job| requests[job].into()),
            note: None,
        };
        let correction = match (fact, movement) {
            (Fact::Receipt { grams, price, .. }, Some(id)) => {
                Some((id, correction(grams, Some(price), None)))
            }
            (Fact::Issue { grams, job, .. }, Some(id)) => Some((id, correction(grams, None, job))),
            (Fact::Count { grams, .. }, Some(id)) => Some((id, correction(grams, None, None))),
            _ => None,
        };
        if let Some((id, correction)) = correction {
            change(&mut self.site, |planner| planner.correct_movement(id, correction));
        } else if let Fact::Completion { job } = fact {
            let activity = self.activities.get(job).copied().filter(|_| random.bool());
            change(&mut self.site, |planner| match activity {
                Some(id) => {
                    let when = When::At(Moment::Time(at));
                    planner.correct_completion(id, Completion { when, ..Completion::default() })
                }
                None => {
                    let closing = planner.db().history(requests[job])?.pop().unwrap();
                    let at = Some(Moment::Time(at));
                    planner.correct_status(closing.id, StatusChange { at, ..closing.into() })
                }
            });
        } else {
            change(&mut self.site, |planner| planner.delete_all(entered.as_slice()));
            self.enter(at, fact);
        }
    }

    fn results(&mut self) -> Results {
        self.site.clock = Clock::Fixed(end());
        let (site, db, today) = (&self.site, self.site.db(), self.site.today());
        let mut results = Results::new();
        for (number, &part) in self.parts.iter().enumerate() {
            let balance = stock::balance(db, part).unwrap().unwrap_or_default();
            results.insert(format!("kilograms of part {number}"), balance.on_hand.as_f64());
            results.insert(
                format!("price of part {number}"),
                balance.price.unwrap_or_default().as_f64(),
            );
        }
        for (job, &request) in self.requests.iter().enumerate() {
            let details = RequestDetails::read(db, request, today).unwrap();
            if job < JOBS {
                let cost = RequestCost::read(db, &details, today).unwrap().spent.total();
                results.insert(format!("cost of job {job}"), cost.as_f64());
            }
            let row =
                db.rows_matching(&crate::store::Condition::Among(vec![request])).unwrap().remove(0);
            let closed =
                row.since.filter(|_| site.settings.workflow.is_completed(row.status.as_ref()));
            results.extend(closed.map(|day| (format!("closing of job {job}"), number_of(day))));
        }
        results.insert("meter".into(), meters::all(db).unwrap()[0].total().unwrap().as_f64());
        let routines = preventive::routines(db, &site.settings, today).unwrap();
        if results.contains_key(&format!("closing of job {BY_CALENDAR}")) {
            results.insert(
                "next due".into(),
                number_of(routines[0].coming(today).next().unwrap().due),
            );
        }
        if results.contains_key(&format!("closing of job {BY_METER}")) {
            results.insert("next mark".into(), routines[1].counts()[0].mark.as_f64());
        }
        let figures = Figures::read(site, None).unwrap();
        results.insert(
            "cost in all".into(),
            figures.costs.map_or(0.0, |it| it.in_all.total().as_f64()),
        );
        results.insert("hours done in the week".into(), figures.compliance[0].done.hours);
        results.insert("routines on time".into(), figures.preventive.on_time.len() as f64);

        let kept = self.site.db().dump();
        self.site.store.rebuild().unwrap();
        assert_eq!(self.site.db().dump(), kept);
        results
    }
}

fn reading(meter: Id<Meter>, hours: u32, at: Option<Moment>) -> NewReading {
    NewReading {
        meter,
        value: hours.into(),
        at,
        verdict: ReadingVerdict::Right,
        corrects: None,
        note: None,
    }
}

/// The same fact with a wrong number, job or time. A rate and a reading keep their time, because the correction
/// replaces the entry that has the same time.
fn mistaken(at: Time, fact: Fact, random: &mut Rng) -> (Time, Fact) {
    let other_time = start() + TimeDelta::hours(random.i64(24..700));
    match fact {
        Fact::Receipt { part, grams, price } => {
            (other_time, Fact::Receipt { part, grams: grams * 10, price: price + 7 })
        }
        Fact::Issue { part, grams, .. } => {
            (other_time, Fact::Issue { part, grams: grams + 100, job: random.choice(0..JOBS) })
        }
        Fact::Count { part, grams } => (other_time, Fact::Count { part, grams: grams + 500 }),
        Fact::Rate { person, rate } => (at, Fact::Rate { person, rate: rate * 10 }),
        Fact::Booking { person, hours, .. } => {
            (other_time, Fact::Booking { job: random.usize(..JOBS), person, hours: hours + 1 })
        }
        Fact::Completion { .. } => (other_time, fact),
        Fact::Reading { hours } => (at, Fact::Reading { hours: hours * 10 }),
    }
}

#[track_caller]
fn assert_close(actual: &Results, expected: &Results, case: &str) {
    assert!(actual.keys().eq(expected.keys()), "{case}: {actual:#?} is not {expected:#?}");
    for (name, value) in actual {
        assert!(
            (value - expected[name]).abs() < 0.01,
            "{case}: {name} is {value}, not {}",
            expected[name]
        );
    }
}

#[test]
fn a_month_gives_the_same_record_in_order_shuffled_and_with_mistakes_that_are_corrected() {
    let seeds = std::env::var("RECORD_SEEDS").ok().and_then(|it| it.parse().ok()).unwrap_or(3);
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let month = Month::random(&mut random);
        let mut shuffled = month.events.clone();
        random.shuffle(&mut shuffled);

        let mut plant = Plant::new(&month);
        for &(at, fact) in &month.events {
            plant.site.clock = Clock::Fixed(at);
            plant.enter(at, fact);
        }
        let in_order = plant.results();
        assert_close(&in_order, &model(&month), &format!("seed {seed}"));

        for makes_mistakes in [false, true] {
            let mut plant = Plant::new(&month);
            plant.site.clock = Clock::Fixed(end());
            let mut mistakes = Vec::new();
            for &(at, fact) in &shuffled {
                if makes_mistakes && random.bool() {
                    let (wrong_time, wrong_fact) = mistaken(at, fact, &mut random);
                    mistakes.push((plant.enter(wrong_time, wrong_fact), at, fact));
                } else {
                    plant.enter(at, fact);
                }
            }
            random.shuffle(&mut mistakes);
            for (entered, at, fact) in mistakes {
                plant.correct(entered, at, fact, &mut random);
            }
            assert_eq!(plant.results(), in_order, "seed {seed}, with mistakes: {makes_mistakes}");
        }
    }
}
