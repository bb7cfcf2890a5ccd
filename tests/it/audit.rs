//! Nothing that a planner does later makes the figures look better or worse than the work was.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, has, has_all};

fn on_time(plant: &Plant) -> Value {
    plant.json("report")["preventive_on_time"].clone()
}

#[test]
fn pausing_ending_or_editing_a_routine_keeps_its_past_misses() {
    for stop in ["pm pause PM-1", "pm end PM-1"] {
        let mut plant = Plant::new();
        plant.all(&["pm add Walk --asset P-1 --every weekly", "pm raise", "complete WR-1"]);
        plant.at("04-01");
        let expected = json!({"share": 0.2, "on_time": 1, "not_raised": 4});
        has(&on_time(&plant), expected.clone());
        plant.ok(stop);
        has(&on_time(plant.at("04-22")), expected.clone());
        plant.all(&["pm resume PM-1", "pm pause PM-1"]);
        plant.at("05-06").ok("pm end PM-1");
        has(&on_time(&plant), expected);
    }

    let mut plant = Plant::new();
    plant.all(&["pm add Walk --asset P-1 --every weekly", "pm raise", "complete WR-1"]);
    plant
        .at("04-01")
        .desk()
        .keys("3e<tab><tab><tab><ctrl-u>2026-04-06<ctrl-s>")
        .shows(&["Edited PM-1"]);
    assert_eq!(plant.json("pm list")[0]["due"], "2026-04-06");
    has(&on_time(&plant), json!({"share": 0.2}));
}

fn with_a_service_at_1500_hours() -> Plant {
    let mut plant = Plant::new();
    plant.at("01-02").all(&["meter read AC-1 1000", "pm add Oil --asset AC-1 --every '500 hours'"]);
    plant.at("03-25");
    plant
}

#[test]
fn a_service_is_late_if_the_meter_ran_well_past_its_mark() {
    for (reading, late) in [(2900, 1), (1530, 0)] {
        let plant = with_a_service_at_1500_hours();
        plant.all(&[&format!("meter read AC-1 {reading}"), "pm raise", "complete WR-1"]);
        has(&on_time(&plant), json!({"on_time": 1 - late, "late": late}));
    }
}

#[test]
fn a_service_is_due_from_the_first_reading_at_its_mark() {
    let plant = with_a_service_at_1500_hours();
    plant.all(&["meter read AC-1 1540", "meter read AC-1 1505 --at 2026-03-20", "pm raise"]);
    assert_eq!(plant.show("WR-1")["due"], "2026-03-20");
}

#[test]
fn work_raised_by_a_reading_that_was_corrected_is_not_counted() {
    let mut plant = with_a_service_at_1500_hours();
    plant.all(&[
        "meter read AC-1 2100 --at 2026-03-24",
        "pm raise",
        "meter read AC-1 1210 --at 2026-03-24",
    ]);
    has(&on_time(plant.at("03-27")), json!({"not_done": 0, "share": null}));
    plant.ok("status WR-1 cancelled");
    plant.at("04-20").all(&["meter read AC-1 1501", "pm raise", "complete WR-2"]);
    has(&on_time(plant.at("04-22")), json!({"on_time": 1, "not_done": 0, "share": 1.0}));
}

#[test]
fn moving_a_due_date_after_it_has_passed_does_not_make_work_on_time() {
    let moves = [
        "edit WR-1 --due 2026-03-20",
        "edit WR-1 --due none",
        "import list.csv --on-conflict overwrite",
    ];
    for line in moves {
        for (day, late) in [("03-03", 0), ("03-10", 1)] {
            let mut plant = Plant::with(&["Oil --purpose preventive --due 2026-03-04"]);
            plant.write("list.csv", "id,description,due\nWR-1,Oil,2026-03-20\n");
            plant.at(day).all(&["status WR-1 issued", line]);
            plant.at("03-12").ok("complete WR-1");
            assert_eq!(on_time(plant.at("03-23"))["late"], late, "{line} on {day}");
        }
    }
}

#[test]
fn a_merged_duplicate_is_not_work_that_was_not_done() {
    let mut plant = Plant::with(&["Oil --purpose preventive --due 2026-03-04"; 2]);
    plant.all(&["merge WR-2 --into WR-1", "status WR-1 issued", "complete WR-1"]);
    has(&on_time(plant.at("03-10")), json!({"on_time": 1, "not_done": 0}));
}

#[test]
fn nothing_is_missed_on_a_holiday_even_one_that_is_entered_afterwards() {
    for is_entered_first in [true, false] {
        let mut plant = Plant::new();
        let add_holiday = |plant: &Plant| {
            plant.desk().keys("2<tab><tab><tab>n<tab>2026-03-03<ctrl-s>").shows(&["Added"]);
        };
        plant.ok("pm add Walk --asset P-1 --every mon-fri");
        plant.ok("pm add Oil --asset P-1 --every weekly --from 2026-03-03");
        if is_entered_first {
            add_holiday(&plant);
        }
        for day in ["03-02", "03-04"] {
            plant.at(day).ok("pm raise");
            for id in plant.ids("is:open").split(' ') {
                plant.ok(&format!("complete {id}"));
            }
        }
        if !is_entered_first {
            add_holiday(&plant);
        }
        has(&on_time(&plant), json!({"on_time": 3, "share": 1.0}));
    }
}

#[test]
fn deferred_work_is_not_ready() {
    let plant = Plant::with(&["Leak"]);
    plant.all(&["estimate WR-1 --craft Fitter --hours 4", "status WR-1 deferred"]);
    assert_eq!(plant.ids("is:ready"), "");
    assert_eq!(plant.show("WR-1")["readiness"], "deferred");
    has_all(&plant.ok("list --columns id,ready"), &["WR-1 deferred"]);
    assert_eq!(plant.json("report")["ready_backlog"]["ready_hours"], 0.0);
}

#[test]
fn compliance_is_given_by_hours_too_and_a_week_to_come_is_no_headline() {
    let mut plant = Plant::with(&["Leak", "Noise", "Rust", "Paint"]);
    plant.write("people.csv", "name,craft\nAnn Fox,Fitter\n").ok("import people.csv --as people");
    for (job, hours) in [(1, 6), (2, 1), (3, 1)] {
        plant.ok(&format!("estimate WR-{job} --craft Fitter --hours {hours}"));
    }
    plant.all(&["week --propose --accept", "week --lock"]);
    has_all(&plant.ok("report"), &["Schedule compliance: none yet", "Break-in work: none yet"]);

    plant.at("03-13").all(&["complete WR-1", "status WR-2 cancelled", "status WR-3 deferred"]);
    plant.all(&[
        "estimate WR-4 --craft Fitter --hours 2",
        "week --propose --accept",
        "week --lock",
    ]);
    has(
        &plant.json("report")["schedule_compliance"][0],
        json!({"share": 0.333, "share_of_hours": 0.75, "cancelled": 1, "cancelled_hours": 1.0}),
    );
    has_all(
        &plant.ok("report"),
        &["33% in the week of 9 Mar", "1 of 3 · 75% of hours · 1 cancelled"],
    );
}

#[test]
fn a_night_shifts_job_counts_in_the_week_of_its_sunday() {
    let mut plant = Plant::with(&["Leak --purpose preventive --due 2026-03-15"]);
    plant.write("people.csv", "name,craft,shift,days\nAnn Fox,Fitter,22:00-06:00,sun\n");
    plant.all(&[
        "import people.csv --as people",
        "estimate WR-1 --craft Fitter --hours 6",
        "week --propose --accept",
        "week --lock",
    ]);
    assert_eq!(plant.show("WR-1")["activities"][0]["planned_end"], "2026-03-16T04:00:00+03:00");
    plant.at("03-16 04:00").ok("complete WR-1");
    let report = plant.json("report");
    has(&report["schedule_compliance"], json!([{"week": "2026-03-09", "share": 1.0}]));
    has(&report["planned_and_actual"], json!([{"week": "2026-03-09", "actual": 6.0}]));
    assert_eq!(report["preventive_on_time"]["on_time"], 1);
}

#[test]
fn a_reading_that_is_typed_after_the_service_was_raised_still_makes_it_late() {
    let plant = with_a_service_at_1500_hours();
    plant.all(&["meter read AC-1 1530", "pm raise", "meter read AC-1 1505 --at 2026-03-22"]);
    plant.ok("complete WR-1 --at 2026-03-24");
    has(&on_time(&plant), json!({"on_time": 0, "late": 1}));
}
