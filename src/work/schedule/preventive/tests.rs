//! Tests of the functions of routines that the week uses. The rest is tested through the commands and the desk.

use chrono::NaiveDate;

use super::*;
use crate::model::text::join;
use crate::store::Store;
use crate::work::tests::site;
use crate::work::{Done, Planner, Site};

fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn change<T>(site: &mut Site, work: impl FnOnce(&mut Planner) -> Result<T>) -> T {
    let mut result = None;
    site.change(|planner| {
        result = Some(work(planner)?);
        Ok(Done::new("Changed".into()))
    })
    .unwrap();
    result.unwrap()
}

/// Adds a routine on P-1. Today is Monday 2 March 2026.
fn add(site: &mut Site, every: &str, first: &str, is_floating: bool) -> Id<PreventivePlan> {
    change(site, |planner| {
        let asset = Id::new(planner.asset_named("P-1")?.instance);
        let edit = RoutineEdit {
            description: Some("Walk round".into()),
            every: Some(every.into()),
            first_due: Some(day(first)),
            is_floating: Some(is_floating),
            lead_days: Some(30),
            ..RoutineEdit::default()
        };
        Ok(Id::new(planner.add_routines(&[asset], &edit)?.added()[0].instance))
    })
}

fn unraised(site: &Site, last_day: &str) -> Vec<Unraised> {
    unraised_due_by(site.db(), &site.settings, site.today(), day(last_day)).unwrap()
}

fn raise(site: &mut Site, last_day: &str) -> Vec<Id<WorkRequest>> {
    change(site, |planner| planner.raise_preventive_due_by(day(last_day)))
}

#[test]
fn what_is_listed_as_unraised_is_what_is_raised_and_not_missed() {
    let mut site = site();
    add(&mut site, "mon,thu", "2026-02-26", false);
    add(&mut site, "2 days", "2026-03-03", true);
    add(&mut site, "weekly", "2026-03-09", false);
    let paused = add(&mut site, "daily", "2026-03-02", false);
    change(&mut site, |planner| planner.change_routines(&[paused], StateChange::Pause));

    let listed = unraised(&site, "2026-03-08");
    assert_eq!(
        join(listed.iter().map(|it| format!("{} {} {}", it.routine, it.asset, it.due)), ", "),
        "PM-1 P-1 2026-03-02, PM-1 P-1 2026-03-05, PM-2 P-1 2026-03-03"
    );
    let raised = raise(&mut site, "2026-03-08");
    let dues = raised.iter().map(|&id| request::read(site.db(), id).unwrap().due.unwrap());
    assert_eq!(join(dues, " "), "2026-02-26 2026-03-02 2026-03-05 2026-03-03");
    assert_eq!(site.db().status(raised[0]), Ok(Some("cancelled".into())));
    assert_eq!(unraised(&site, "2026-03-08"), []);
}

#[test]
fn raising_twice_in_one_change_raises_once() {
    let mut site = site();
    add(&mut site, "daily", "2026-03-02", true);
    let counts = change(&mut site, |planner| {
        let first = planner.raise_preventive_due_by(day("2026-03-08"))?;
        Ok([first.len(), planner.raise_preventive_due_by(day("2026-03-08"))?.len()])
    });
    assert_eq!(counts, [1, 0]);
}

#[test]
fn a_request_knows_its_gap_and_what_replaces_it_in_any_version() {
    let mut site = site();
    let fixed = add(&mut site, "mon,thu", "2026-03-02", false);
    add(&mut site, "10 days", "2026-03-03", true);
    let mut requests = raise(&mut site, "2026-03-08");
    let by_hand = change(&mut site, |planner| {
        let content = request::read(planner.db(), requests[0])?;
        requests[0] = planner.revise(requests[0], content.clone())?;
        planner.raise(request::Request { id: None, ..content })
    });
    requests.push(by_hand);

    let read = |site: &Site| {
        let found = occurrences_of(site.db(), &requests).unwrap();
        let pair = |id| found.get(id).map(|it: &Recurring| (it.days_apart, it.next_due));
        requests.iter().map(pair).collect::<Vec<_>>()
    };
    assert_eq!(
        read(&site),
        [
            Some((4, Some(day("2026-03-05")))),
            Some((3, Some(day("2026-03-09")))),
            Some((10, None)),
            None
        ]
    );
    change(&mut site, |planner| planner.change_routines(&[fixed], StateChange::Pause));
    assert_eq!(read(&site)[..2], [Some((4, None)), Some((3, None))]);
}

#[test]
fn more_routines_by_meter_take_no_more_statements() {
    let count = |number: usize| {
        let mut site = site();
        for _ in 0..number {
            add(&mut site, "500 hours or weekly", "2026-03-02", false);
        }
        site.store.count_statements();
        let start = Store::statements_so_far();
        assert_eq!(unraised(&site, "2026-03-09").len(), number);
        Store::statements_so_far() - start
    };
    assert_eq!(count(40), count(2));
}

#[test]
fn readings_in_any_order_show_on_the_page_of_an_asset_with_its_routines() {
    use crate::model::date::Moment;
    use crate::model::meter::MeterUnit;
    use crate::work::plant::meters::{self, NewReading, ReadingDoubt, ReadingVerdict};

    let mut site = site();
    let plan = add(&mut site, "500 hours", "2026-03-02", false);
    let asset = site.db().get(plan).unwrap().asset;
    let doubts = change(&mut site, |planner| {
        let meter = planner.meter_of(asset, MeterUnit::Hour)?;
        let reading = |(at, value): (&str, i32)| NewReading {
            meter,
            value: value.into(),
            at: Some(Moment::Day(day(at))),
            verdict: ReadingVerdict::Unchecked,
            corrects: None,
            note: None,
        };
        let readings = [("2026-02-21", 300), ("2026-02-11", 20), ("2026-02-01", 100)];
        planner.enter_readings(&readings.map(reading))
    });
    assert!(matches!(doubts[..], [None, Some(ReadingDoubt::LowerThanBefore { .. }), None]));
    let (db, settings, today) = (site.db(), &site.settings, site.today());
    assert_eq!(
        meters::section(db, asset, today).unwrap().rows,
        [["hours", "300 hours on 2026-02-21 · 10 a day"]]
    );
    assert_eq!(
        section(db, settings, asset, today).unwrap().rows,
        [["PM-1", "every 500 hours", "due about 2026-03-23", "Walk round · at 600 hours"]]
    );
}

#[test]
fn more_routines_take_no_more_statements() {
    let count = |number: usize| {
        let mut site = site();
        for _ in 0..number {
            add(&mut site, "weekly", "2026-03-02", false);
        }
        let requests = raise(&mut site, "2026-03-02");
        site.store.count_statements();
        let start = Store::statements_so_far();
        assert_eq!(unraised(&site, "2026-03-09").len(), number);
        assert_eq!(occurrences_of(site.db(), &requests).unwrap().len(), number);
        let routines = routines(site.db(), &site.settings, day("2026-03-10")).unwrap();
        assert_eq!(
            routines.iter().flat_map(|it| it.unraised_days(day("2026-03-10"))).count(),
            number
        );
        Store::statements_so_far() - start
    };
    assert_eq!(count(40), count(2));
}
