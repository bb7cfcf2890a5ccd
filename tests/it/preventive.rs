//! Job plans and preventive work.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has};

fn on(plant: &mut Plant, day: &str) {
    plant.now = format!("{day}T08:00:00+03:00");
}

fn next_due(plant: &Plant) -> Value {
    plant.json("pm list")[0]["due"].clone()
}

#[test]
fn monthly_from_31_january_comes_back_to_the_31st() {
    let mut plant = Plant::new();
    on(&mut plant, "2026-01-20");
    assert_eq!(plant.ok("pm add Grease --asset P-1 --every '1 month' --from 2026-01-31"), "PM-1\n");
    assert_eq!(plant.ok("pm raise"), "");
    assert_eq!(plant.ok("pm raise --until 2026-04-30"), "WR-1\nWR-2\nWR-3\nWR-4\n");
    assert_eq!(
        column(&plant.json("list is:open purpose:preventive asset:P-1"), "due"),
        "2026-01-31 2026-02-28 2026-03-31 2026-04-30"
    );
    assert_eq!(plant.ok("pm raise --until 2026-04-30"), "");
}

#[test]
fn a_change_of_the_clocks_moves_no_day() {
    let mut plant = Plant::new();
    plant.now = "2026-03-22T00:30:00+01:00".into();
    plant.ok("pm add Walk --asset P-1 --every '1 week' --from 2026-03-22");
    for now in
        ["2026-03-22T00:30:00+01:00", "2026-03-29T00:30:00+01:00", "2026-04-05T00:30:00+02:00"]
    {
        plant.now = now.into();
        assert!(
            plant.command("pm raise").env("TZ", "Europe/Berlin").output().unwrap().status.success()
        );
    }
    assert_eq!(column(&plant.json("list is:open"), "due"), "2026-03-22 2026-03-29 2026-04-05");
}

#[test]
fn processes_at_the_same_moment_raise_an_occurrence_once() {
    let plant = Plant::new();
    plant.ok("pm add Grease --asset P-1 --every '1 month' --from 2026-03-09 --lead 7");
    let raisers: Vec<_> =
        (0..6).map(|_| plant.command("pm raise").stdout(Stdio::piped()).spawn().unwrap()).collect();
    let outputs: Vec<_> =
        raisers.into_iter().map(|raiser| raiser.wait_with_output().unwrap()).collect();
    assert!(outputs.iter().all(|output| output.status.success()));
    assert_eq!(outputs.into_iter().flat_map(|output| output.stdout).collect::<Vec<_>>(), b"WR-1\n");
    assert_eq!(plant.ids(""), "WR-1");
}

#[test]
fn a_floating_job_follows_its_completion_early_late_or_reopened() {
    let mut plant = Plant::new();
    plant.ok("pm add Oil --asset P-1 --every '10 day' --from 2026-03-05 --lead 3 --floating");
    plant.ok("pm raise");
    plant.ok("status WR-1 completed");
    assert_eq!(next_due(&plant), "2026-03-12");
    on(&mut plant, "2026-03-04");
    plant.ok("status WR-1 in-hand");
    on(&mut plant, "2026-03-20");
    assert_eq!(plant.ok("pm raise"), "");
    plant.ok("status WR-1 completed");
    assert_eq!(next_due(&plant), "2026-03-30");
}

#[test]
fn missed_occurrences_are_on_record() {
    let plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every '1 week' --from 2026-02-09");
    plant.reports("pm raise", &["PM-1 was missed 3 times"]);
    assert_eq!(column(&plant.json("list"), "status"), "cancelled cancelled cancelled issued");
    has(&plant.json("report")["preventive_on_time"], json!({"on_time": 0, "not_done": 3}));
    plant.refuses(
        "pm add Walk --asset P-1 --every '1 week' --from today --plan None",
        &["no job plan “None”"],
    );
}

#[test]
fn a_plan_saved_from_a_request_gives_another_every_field() {
    let plant = Plant::sample();
    plant.ok("add Again");
    let mut desk = plant.desk();
    desk.keys("TSeal job<ctrl-s>/again<enter>PSeal job<enter>").shows(&["Seal job"]);
    let (from, to) = (plant.show("WR-50"), plant.show("WR-67"));
    for (list, keys) in [
        ("activities", &["name", "description", "duration"][..]),
        (
            "resources",
            &[
                "name",
                "by",
                "quantity",
                "unit",
                "kind",
                "item",
                "requirements",
                "classes",
                "assignment_classes",
                "links",
                "counted",
            ],
        ),
    ] {
        for key in keys {
            assert_eq!(column(&to[list], key), column(&from[list], key), "{list}: {key}");
        }
    }
    assert_eq!(to["activities"][2]["after"], json!([to["activities"][1]["id"]]));
    assert_eq!(
        (&to["status"], column(&to["activities"], "status")),
        (&json!("in-hand"), "planned planned planned".into())
    );
    desk.keys("u");
    has(&plant.show("WR-67"), json!({"status": "drafted", "activities": []}));
}

#[test]
fn floating_work_that_is_cancelled_late_comes_back_due_that_day() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every weekly --from 2026-03-02 --floating");
    plant.ok("pm raise");
    on(&mut plant, "2026-05-06");
    plant.ok("status WR-1 cancelled");
    assert_eq!(plant.ok("pm raise"), "WR-2\n");
    has(&plant.show("WR-2"), json!({"due": "2026-05-06", "raised": "2026-05-06"}));
}

#[test]
fn work_that_fell_due_and_was_never_raised_counts_against_the_figure() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every weekly --from 2026-03-02");
    plant.ok("pm raise");
    plant.ok("status WR-1 completed");
    on(&mut plant, "2026-03-24");
    let figure = |plant: &Plant| plant.json("report")["preventive_on_time"].clone();
    has(&figure(&plant), json!({"on_time": 1, "not_done": 0, "not_raised": 3, "share": 0.25}));
    plant.ok("pm raise");
    has(&figure(&plant), json!({"on_time": 1, "not_done": 3, "not_raised": 0, "share": 0.25}));
}
