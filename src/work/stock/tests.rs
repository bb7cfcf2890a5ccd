//! Two users make random changes, and after each the storeroom must agree with its ledger.

use chrono::Days;
use fastrand::Rng;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::{Correction, NewMovement, PartInStock};
use crate::error::Result;
use crate::model::amount;
use crate::model::arm::{Activity, MovementKind, Part, StockMovement, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::query::State;
use crate::model::status::ActivityState;
use crate::model::words::Priority;
use crate::store::Direction;
use crate::support::progress::Progress;
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::activities::{activity, done};
use crate::work::costs::RequestCost;
use crate::work::plant::register::Register;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::request::Request;
use crate::work::{Done, Planner, Site, tests};

const PARTS: [&str; 3] = ["SEAL", "OIL", "BELT"];

fn tenths(random: &mut Rng) -> Decimal {
    Decimal::new(random.i64(1..40), 1)
}

fn any_part(planner: &mut Planner, random: &mut Rng) -> Result<Id<Part>> {
    Ok(Id::new(planner.find_or_add(Register::Parts, PARTS[random.usize(..PARTS.len())])?.instance))
}

fn add_job(planner: &mut Planner, random: &mut Rng) -> Result<()> {
    let priority = Some(Priority::ALL[random.usize(..4)]);
    let request = planner.raise(Request {
        description: Some("Leak".into()),
        priority,
        ..Request::default()
    })?;
    for _ in 0..random.usize(1..3) {
        let quantity =
            Quantity { amount: amount::approximate(tenths(random)), unit: "each".into() };
        let estimate = JobEstimate {
            tools: Vec::new(),
            checks: Vec::new(),
            permits: Vec::new(),
            name: None,
            craft: planner.find_or_add(Register::Catalogue, "Fitter")?.to(),
            labour: Quantity::read("1 hour")?,
            people: 1,
            parts: vec![PartNeeded {
                part: any_part(planner, random)?,
                quantity,
                is_on_hand: false,
            }],
            needs_stop: false,
        };
        planner.estimate(request, &estimate)?;
    }
    Ok(())
}

fn change(planner: &mut Planner, random: &mut Rng) -> Result<()> {
    let db = planner.db();
    let request = random.choice(db.all::<WorkRequest>()?).map(|(id, _)| id);
    let activities = request.map(|id| activity::of_request(db, id)).transpose()?;
    let activity = random.choice(activities.unwrap_or_default());
    match (random.u8(..14), request, activity) {
        (0..6, ..) => {
            let kind = [MovementKind::ALL.as_slice(), &[MovementKind::Receipt; 2]].concat()
                [random.usize(..6)];
            let movement = NewMovement {
                part: any_part(planner, random)?,
                kind,
                quantity: tenths(random),
                unit: None,
                price: Some(tenths(random) * Decimal::TEN).filter(|_| random.u8(..5) > 0),
                at: Some(Moment::Day(planner.today() - Days::new(random.u64(..4)))),
                job: [None, request.map(Ref::from), activity.map(Ref::from)][random.usize(..3)],
                note: None,
            };
            planner.move_stock(movement).map(drop)
        }
        (6 | 7, _, Some(activity)) => {
            let completed = planner.status_now(ActivityState::Completed.word(), None)?;
            planner.set_activity_status(activity, completed)
        }
        (8, _, Some(activity)) => {
            let status = planner.status_now(["cancelled", "started"][random.usize(..2)], None)?;
            planner.set_activity_status(activity, status)
        }
        (9, Some(request), _) => {
            let cancelled = planner.status_now("cancelled", None)?;
            planner.set_request_status(request, cancelled)
        }
        (10, Some(request), Some(activity)) => {
            planner.delete(if random.bool() { request.into() } else { activity.into() })
        }
        (11, ..) => match random.choice(db.all::<StockMovement>()?) {
            Some((movement, _)) if random.bool() => {
                let (quantity, price) = (tenths(random), Some(tenths(random)));
                let correction = Correction {
                    quantity,
                    price,
                    at: None,
                    job: activity.map(Ref::from),
                    note: None,
                };
                planner.correct_movement(movement, correction).map(drop)
            }
            Some((movement, _)) => planner.delete(movement.into()),
            None => Ok(()),
        },
        _ => add_job(planner, random),
    }
}

/// Every movement, with the quantity and the price that its ledger gives it.
fn all_lines(site: &Site) -> Vec<StockMovement> {
    let parts = site.db().all::<Part>().unwrap().into_iter();
    let lines = parts.flat_map(|(part, _)| site.db().ledger(part).unwrap().lines);
    lines
        .map(|line| StockMovement { quantity: line.change, price: line.price, ..line.movement })
        .collect()
}

/// The quantity of a part that these jobs have taken from stock, according to the ledger.
fn drawn(ledger: &[StockMovement], part: Id<Part>, jobs: &[Ref]) -> Decimal {
    let theirs = ledger
        .iter()
        .filter(|it| it.part == part && it.job.is_some_and(|job| jobs.contains(&job.into())));
    theirs.map(|it| -it.quantity).sum()
}

fn check_balances_and_reservations(site: &Site, ledger: &[StockMovement]) -> Result<()> {
    let (db, supply) = (site.db(), site.supply()?);
    let open = db.matching(&site.state(State::Open)?)?;
    let ready = db.matching(&site.state(State::Ready)?)?;
    let parts = db.all::<Part>()?.into_iter().map(|(id, _)| id).collect_vec();
    for stock in PartInStock::read(db, &supply, &parts)? {
        let part = stock.line.item.part;
        let sum: Decimal = ledger.iter().filter(|it| it.part == part).map(|it| it.quantity).sum();
        assert_eq!(stock.on_hand(), sum);
        assert!(stock.price().is_none_or(|price| price > Decimal::ZERO));

        let (mut wanted, mut wanted_by_ready) = (Decimal::ZERO, Decimal::ZERO);
        for &request in &open {
            let details = RequestDetails::read(db, request, site.today())?;
            let mut lacking = Decimal::ZERO;
            for id in details.pending_activities() {
                let asked = details.needs.counted_for(id).filter(|need| need.part() == Some(part));
                let asked: Decimal = asked
                    .filter_map(|need| Some(amount::exact(need.quantity.as_ref()?.amount)))
                    .sum();
                lacking += (asked - drawn(ledger, part, &[id.into()])).max(Decimal::ZERO);
            }
            lacking = (lacking - drawn(ledger, part, &[request.into()])).max(Decimal::ZERO);
            wanted += lacking;
            wanted_by_ready += if ready.contains(&request) { lacking } else { Decimal::ZERO };
        }
        assert_eq!(stock.reserved, wanted.min(sum.max(Decimal::ZERO)), "{}", stock.line.number);
        assert!(
            wanted_by_ready <= stock.reserved,
            "ready work counts on more {} than there is",
            stock.line.number
        );
    }
    Ok(())
}

fn check_costs(site: &Site, ledger: &[StockMovement]) -> Result<()> {
    let db = site.db();
    for (request, _) in db.all::<WorkRequest>()? {
        let details = RequestDetails::read(db, request, site.today())?;
        let jobs = details
            .activities
            .iter()
            .map(|line| Ref::from(line.id))
            .chain([request.into()])
            .collect_vec();
        let theirs =
            ledger.iter().filter(|it| it.job.is_some_and(|job| jobs.contains(&job.into())));
        let charged: Decimal =
            theirs.map(|it| (-it.quantity * it.price.unwrap_or_default()).round_dp(4)).sum();
        assert_eq!(RequestCost::read(db, &details, site.today())?.spent.parts, charged);
    }
    Ok(())
}

/// Asserts that each completed activity was issued either none of a part, or exactly the quantity that its record of
/// work done gives. Returns the number of cases in which a quantity was issued.
fn check_records(site: &Site, ledger: &[StockMovement]) -> Result<usize> {
    let mut matched = 0;
    for (activity, _) in site.db().all::<Activity>()? {
        let Some(actual) = done::read(site.db(), activity)? else { continue };
        for part in ledger.iter().map(|it| it.part).unique() {
            let lines = actual.used.iter().filter(|used| used.part == Some(part));
            let used: Decimal =
                lines.filter_map(|it| Some(amount::exact(it.quantity.as_ref()?.amount))).sum();
            // Nothing is issued for a part that had no ledger when the work was done.
            let drawn = drawn(ledger, part, &[activity.into()]);
            assert!(drawn.is_zero() || drawn == used, "drew {drawn} and used {used}");
            matched += usize::from(!drawn.is_zero());
        }
    }
    Ok(matched)
}

#[test]
fn balance_reservations_and_cost_always_agree_with_the_ledger() {
    let seeds = std::env::var("STOCK_SEEDS").ok().and_then(|it| it.parse().ok()).unwrap_or(14);
    let (mut reverted, mut consumed) = (0, 0);
    for seed in 0..seeds {
        let (mut site, mut random) = (tests::site(), Rng::with_seed(seed));
        for step in 0..60 {
            site.user = ["ada", "bo"][random.usize(..2)].into();
            // A refused change is a useful step too, because it must change nothing.
            match random.u8(..6) {
                0 => {
                    let direction =
                        if random.u8(..3) > 0 { Direction::Undo } else { Direction::Redo };
                    reverted += usize::from(site.revert(direction, &Progress::default()).is_ok());
                }
                _ => drop(site.change(|planner| {
                    change(planner, &mut random).map(|()| Done::new("a change".into()))
                })),
            }
            println!("seed {seed}, step {step}");
            let ledger = all_lines(&site);
            check_balances_and_reservations(&site, &ledger).unwrap();
            check_costs(&site, &ledger).unwrap();
            consumed += check_records(&site, &ledger).unwrap();
        }
        let kept = site.db().dump();
        site.store.rebuild().unwrap();
        assert_eq!(site.db().dump(), kept, "seed {seed}");
    }
    assert!(reverted > 10 && consumed > 10, "{reverted} undone and {consumed} consumed");
}
