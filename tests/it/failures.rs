//! Failures, the figures of reliability, and the report of a month.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

/// P-101 and C-1 are parts of LINE.
fn line() -> Plant {
    let mut plant = Plant::new();
    plant.write("assets.csv", "id,name,parent\nLINE,Line,\nP-101,Pump,LINE\nC-1,Conveyor,LINE\n");
    plant.at("05-04").ok("import assets.csv --as assets");
    plant
}

fn break_down(plant: &Plant, asset: &str, down: &str, rest: &str) {
    let id = plant.ok(&format!("add Stopped --asset {asset}"));
    plant.ok(&format!("failure {} --down '2026-{down}' {rest}", id.trim()));
}

fn april(plant: &Plant, asset: &str) -> Value {
    let report = plant.json("report --month 2026-04");
    report["reliability"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["asset"] == asset)
        .unwrap()
        .clone()
}

#[test]
fn downtime_is_clipped_to_the_month_and_common_time_counts_once() {
    let plant = line();
    break_down(&plant, "P-101", "03-31 22:00", "--up '2026-04-01 02:00'");
    break_down(&plant, "P-101", "04-10 08:00", "--up '2026-04-10 14:00' --cause WEAR");
    break_down(&plant, "P-101", "04-10 12:00", "--up '2026-04-10 16:00' --cause wear");
    break_down(&plant, "C-1", "04-10 15:00", "--up '2026-04-10 17:00'");
    break_down(&plant, "C-1", "04-30 21:00", "");
    break_down(&plant, "C-1", "04-20 08:00", "--up '2026-04-21 08:00'");
    plant.ok("status WR-6 cancelled");
    has(
        &april(&plant, "P-101"),
        json!({"failures": 2, "downtime_hours": 10.0, "mttr_hours": 5.0, "mtbf_hours": 355.0}),
    );
    has(&april(&plant, "C-1"), json!({"failures": 2, "downtime_hours": 5.0, "mttr_hours": 2.0}));
    has(
        &april(&plant, "LINE"),
        json!({"failures": 4, "downtime_hours": 14.0, "mtbf_hours": 176.5}),
    );
    assert!(
        (april(&plant, "LINE")["availability"].as_f64().unwrap() - 706.0 / 720.0).abs() < 0.001
    );
    assert_eq!(["cause:Wear --sort id", "is:down"].map(|it| plant.ids(it)), ["WR-2 WR-3", "WR-5"]);
    plant.ok("failure WR-5 --down 23:50");
    has(&plant.show("WR-5")["failure"], json!({"down": "2026-05-03T23:50:00+03:00"}));
    plant.refuses("failure WR-5 --up '2026-04-30 20:00'", &["before the time when it went down"]);
    plant.refuses("failure WR-5 --down '2026-06-01 08:00'", &["2026-06-01"]);
}

#[test]
fn the_time_between_failures_is_in_running_hours_where_there_is_a_meter() {
    let plant = line();
    plant.write("hours.csv", "asset,meter,date,reading\nP-101,hours,2026-04-01 00:00,1000\nP-101,hours,2026-05-01 00:00,1300\n");
    plant.ok("import hours.csv --as readings");
    break_down(&plant, "P-101", "04-10 08:00", "--up '2026-04-10 09:00'");
    break_down(&plant, "P-101", "04-20 08:00", "--up '2026-04-20 09:00'");
    has(&april(&plant, "P-101"), json!({"mtbf_hours": 150.0}));
}

#[test]
fn an_asset_is_marked_while_it_is_down_and_is_up_when_its_job_is_completed() {
    let mut plant = line();
    break_down(&plant, "P-101", "05-04 06:00", "");
    plant.desk().shows(&["P-101 down", "still down"]).keys("4").shows(&["P-101 down"]);
    plant.at("05-04 11:30").all(&["status WR-1 issued", "complete WR-1"]);
    has(&plant.show("WR-1")["failure"], json!({"up": "2026-05-04T11:30:00+03:00"}));
    plant.desk().keys("4").hides("P-101 down");
}

#[test]
fn a_breakdown_of_an_asset_that_is_down_does_not_wait_for_a_stop() {
    let plant = line();
    plant.write("people.csv", "Name,Craft,Shift,Days\nAnn Fox,Fitter,07:00-15:00,mon-fri\n");
    plant.all(&[
        "import people.csv --as people",
        "stop P-101 --from '2026-05-07 07:00' --to 15:00",
        "add Seized --asset P-101 --priority 1",
        "estimate WR-1 --craft Fitter --hours 2 --stop",
    ]);
    let start = || plant.json("week today --propose")["activities"][0]["spans"][0]["start"].clone();
    assert_eq!(start(), "2026-05-07T07:00");
    plant.ok("failure WR-1 --down 07:40");
    assert_eq!(start(), "2026-05-04T08:00");
}

#[test]
fn a_log_of_breakdowns_imports_with_its_times_and_causes_once() {
    let plant = line();
    plant.write(
        "log.csv",
        "Date,Equipment,Description,Down,Up,Downtime (min),Problem,Cause,Remedy,Findings\n\
         2026-04-02,P-101,Seal leaks,22:30,01:30,,Leak,Wear,Replaced,Shaft is scored\n\
         2026-04-09,P-101,Seal leaks,,,90,leak,Dry running,,\n\
         2026-04-12,C-1,Belt slips,10:00,,30,,,,\n",
    );
    plant.ok("import log.csv --as history --strict");
    has(&april(&plant, "P-101"), json!({"failures": 2, "downtime_hours": 4.5}));
    has(
        &plant.show(&plant.ids("scored"))["failure"],
        json!({"up": "2026-04-03T01:30:00+03:00", "problem": "leak", "cause": "wear"}),
    );
    has(&plant.show(&plant.ids("belt"))["failure"], json!({"up": "2026-04-12T10:30:00+03:00"}));
    plant.reports("import log.csv --as history", &["3 requests left alone"]);

    let mut copy = Plant::new();
    plant.ok("export own.xlsx --as history");
    copy.at("05-04")
        .write("own.xlsx", std::fs::read(plant.path("own.xlsx")).unwrap())
        .ok("import own.xlsx");
    assert_eq!(april(&copy, "P-101"), april(&plant, "P-101"));
}

#[test]
fn the_pump_that_fails_is_ranked_above_the_conveyor_that_is_painted() {
    let plant = line();
    (0..6).for_each(|_| _ = plant.ok("add Paint --asset C-1"));
    break_down(&plant, "P-101", "04-10 08:00", "--up '2026-04-10 14:00' --cause wear");
    assert_eq!(column(&plant.json("report")["reliability"], "asset"), "LINE P-101");
    plant.desk().keys("5").shows(&["Worst assets", "P-101", "Causes of failures", "wear"]);
}

#[test]
fn the_report_of_a_month_gives_each_figure_beside_that_of_the_month_before() {
    let mut plant = Plant::with(&["Leak --asset '<P-1>' --priority 1"]);
    plant.all(&[
        "estimate WR-1 --craft Fitter --hours 2",
        "rate Fitter 50",
        "failure WR-1 --down 05:00",
        "complete WR-1",
    ]);
    plant.at("04-06").all(&[
        "add Leak --asset '<P-1>' --priority 1",
        "estimate WR-2 --craft Fitter --hours 5",
        "failure WR-2 --down 01:00 --cause wear",
        "complete WR-2",
    ]);
    plant.at("05-04").all(&[
        "export april.html --as report --month 2026-04",
        "export april.xlsx --as report --month 2026-04",
    ]);
    let page = plant.read("april.html").replace("</td><td>", " ");
    has_all(
        &page,
        &[
            "Apr 2026",
            "Mar 2026",
            "Reactive hours 5 2",
            "over the assets 7 3.3",
            "Cost in all 250.00 100.00",
            "&lt;P-1&gt;",
        ],
    );
    let rows = crate::support::first_sheet(&plant.path("april.xlsx"));
    assert!(
        rows.iter()
            .any(|row| row[..] == ["Downtime in hours, added up over the assets", "7", "3.25"]),
        "{rows:?}"
    );
    has_all(&plant.ok("list --columns id,worked,spent"), &["WR-2 5 250.00"]);
    plant.refuses("report --month 2026-13", &["is not a month"]);
}

#[test]
fn a_log_without_ids_may_be_corrected_and_may_have_two_failures_on_one_day() {
    let plant = line();
    let import = |times: &str, expected: &str| {
        plant.write(
            "log.csv",
            format!("Date,Equipment,Description,Down,Up,Cause\n2026-04-12,P-101,Jam,{times}\n"),
        );
        plant.reports("import log.csv --as history", &[expected]);
    };
    import("08:00,09:00,wear", "1 request added");
    import("08:00,10:00,dirt", "1 request updated");
    import("18:00,21:00,dirt", "1 request added");
    has(&april(&plant, "P-101"), json!({"failures": 2, "downtime_hours": 5.0}));
}
