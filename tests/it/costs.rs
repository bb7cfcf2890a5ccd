//! What work costs: labour, parts and the rest, on a request, an asset and in the figures.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

/// WR-1, on a pump of LINE-1, is planned as 4 hours of a fitter and a seal at 12.50.
fn planned() -> Plant {
    let plant = Plant::new();
    plant
        .write("assets.csv", "id,parent\nLINE-1,\nP-101,LINE-1\n")
        .ok("import assets.csv --as assets");
    plant.write("people.csv", "name,craft,rate\nAnn Fox,Fitter,40\nBob Lee,Fitter,\n");
    plant.ok("import people.csv --as people");
    plant.ok("add Leak --asset P-101");
    plant.ok("estimate WR-1 --craft Fitter --hours 4 --part SEAL-40=1");
    plant.ok("stock receive SEAL-40 2 --price 12.5");
    plant
}

#[test]
fn booked_hours_keep_the_rate_of_their_day() {
    let plant = planned();
    plant.ok("rate Fitter 30 --from 2026-01-01");
    plant.ok("rate Ann 40 --from 2026-01-01");
    plant.ok("book WR-1 --who Ann --hours 2 --on yesterday");
    plant.ok("book WR-1 --who Bob --hours 2 --on yesterday");
    plant.ok("rate 'Ann Fox' 99");
    plant.ok("rate Fitter 35");
    plant.ok("complete WR-1");
    plant.ok("cost WR-1 7,25 --note Courier");
    let shown = plant.show("WR-1");
    assert_eq!(
        shown["cost"],
        json!({"labour": 140, "parts": 12.5, "other": 7.25, "total": 159.75})
    );
    has(&shown["estimate"], json!({"labour": 140, "total": 152.5}));
}

#[test]
fn hours_that_were_never_booked_cost_what_their_people_do() {
    let plant = planned();
    plant.ok("rate Ann 40 --from 2026-01-01");
    plant.ok("complete WR-1 --at yesterday");
    assert_eq!(plant.show("WR-1")["cost"]["labour"], 160);
    plant.ok("rate Ann 50");
    assert_eq!(plant.show("WR-1")["cost"]["labour"], 160);
    plant.ok("book WR-1 --who Ann --hours 4");
    assert_eq!(plant.show("WR-1")["cost"]["labour"], 200, "booked hours take their place");
}

#[test]
fn hours_with_no_rate_are_not_passed_off_as_free() {
    let plant = planned();
    plant.ok("book WR-1 --who Bob --hours 3");
    has_all(&plant.ok("show WR-1"), &["3 h have no rate"]);
    plant.desk().shows(&["not all is priced"]);
    plant.refuses("rate Fiter 30", &["no such craft"]);
    plant.refuses("cost WR-1 0", &["a cost of zero"]);
}

#[test]
fn a_cost_is_typed_corrected_and_kept_through_a_new_version() {
    let plant = planned();
    plant.write("config.toml", "currency = \"EUR\"\n");
    let mut desk = plant.desk();
    desk.keys("$480<tab>Crane<ctrl-s>")
        .shows(&["480.00 EUR spent, of 172.50 estimated", "Crane 480.00 EUR"]);
    desk.keys("r again<ctrl-s><tab><tab><tab>Ge500<ctrl-s>")
        .shows(&["Corrected a cost of 500.00 EUR"]);
    has(&plant.show("WR-1"), json!({"version": "2", "cost": {"other": 500}}));
    assert_eq!(plant.json("report")["cost"]["in_all"]["total"], 500);
}

#[test]
fn the_figures_have_cost_by_month_by_asset_with_all_below_it_and_by_purpose() {
    let plant = planned();
    plant.ok("complete WR-1");
    plant.ok("add Paint --asset LINE-1 --purpose improvement");
    plant.ok("cost WR-2 100 --on 2026-01-15");
    plant.ok("cost WR-2 7 --on 2025-03-31");
    let cost = &plant.json("report")["cost"];
    has(
        &cost["by_month"],
        json!([{"month": "2026-01", "total": 100}, {"month": "2026-03", "total": 172.5}]),
    );
    has(
        &cost["by_asset"],
        json!([{"asset": "LINE-1", "total": 272.5}, {"asset": "P-101", "total": 172.5}]),
    );
    assert_eq!(column(&cost["by_purpose"], "purpose"), "corrective improvement");

    let mut desk = plant.desk();
    desk.keys("5<shift-tab><shift-tab>j<enter>").shows(&["Cost by asset: P-101", "WR-1"]);
    assert!(!desk.screen().contains("Paint"));
}

#[test]
fn a_site_with_no_costs_sees_none() {
    let plant = Plant::with(&["Leak"]);
    assert_eq!(plant.json("report")["cost"], json!(null));
    assert_eq!(
        plant.show("WR-1")["cost"],
        json!({"labour": 0, "parts": 0, "other": 0, "total": 0})
    );
    assert!(
        !plant.ok("show WR-1").contains("Cost")
            && !plant.desk().keys("5").screen().contains("Cost")
    );
}

#[test]
fn an_assets_page_has_its_history_cost_meters_routines_and_files() {
    let plant = planned();
    plant.ok("complete WR-1");
    plant.ok("meter read LINE-1 1200");
    plant.ok("pm add Inspect --asset LINE-1 --every monthly");
    plant.write("manual.txt", "Read me").ok("attach LINE-1 manual.txt");
    let page = [
        "manual.txt",
        "total 172.50 172.50",
        "1200 hours",
        "Inspect",
        "WR-1 completed 172.50 Leak",
    ];
    plant.desk().keys("4i").shows(&page);
}

#[test]
fn a_column_of_costs_counts_for_completed_work_and_only_once() {
    let plant = Plant::new();
    let table = |first: &str| {
        format!(
            "id,description,status,completed,Total cost\n1,Leak,done,2026-01-20,\"{first}\"\n\
             2,Noise,open,,50\n3,Belt,done,2026-02-02,ask Bob\n"
        )
    };
    plant.write("log.csv", table("$1,200.50"));
    plant.reports("import log.csv", &["as the cost of completed work", "1 cell such as “ask Bob”"]);
    plant.reports("import log.csv", &["3 requests left alone"]);
    has(&plant.json("report")["cost"]["by_month"], json!([{"month": "2026-01", "other": 1200.5}]));
    plant.write("log.csv", table("900")).ok("import log.csv");
    has(&plant.show("1"), json!({"cost": {"total": 900}, "fields": {"Total cost": "900"}}));
    plant.ok("verify");

    plant.ok("export all.csv");
    let copy = Plant::new();
    copy.write("all.csv", plant.read("all.csv")).ok("import all.csv");
    has(&copy.show("1"), json!({"cost": {"total": 900}, "fields": {"Total cost": "900"}}));
}
