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

fn figure(plant: &Plant) -> Value {
    plant.json("report")["preventive_on_time"].clone()
}

/// One key of every routine.
fn of_routines(plant: &Plant, key: &str) -> String {
    column(&plant.json("pm routines"), key)
}

/// Fills in the last field of an asset's form.
fn set_retired(plant: &Plant, asset: &str, day: &str) {
    let keys = format!("4/{asset}<enter>e<tab><tab><tab><tab><tab><ctrl-u>{day}<ctrl-s>");
    plant.desk().keys(&keys).shows(&[&format!("Edited the asset {asset}")]);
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
    assert_eq!(column(&plant.json("list"), "due"), "2026-03-22 2026-03-29 2026-04-05");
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
    let (from, to) = (plant.show("WR-50"), plant.show("WR-68"));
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
    has(&plant.show("WR-68"), json!({"status": "drafted", "activities": []}));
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
    has(&figure(&plant), json!({"on_time": 1, "not_done": 0, "not_raised": 3, "share": 0.25}));
    plant.ok("pm raise");
    has(&figure(&plant), json!({"on_time": 1, "not_done": 3, "not_raised": 0, "share": 0.25}));
}

#[test]
fn daily_work_left_undone_is_replaced_by_the_next_and_counts_as_missed() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every daily");
    plant.ok("pm raise");
    on(&mut plant, "2026-03-03");
    plant.reports("pm raise", &["cancelled as missed", "WR-1"]);
    assert_eq!(column(&plant.json("list"), "status"), "cancelled issued");
    has(&figure(&plant), json!({"on_time": 0, "not_done": 1, "not_raised": 0}));
    plant.desk().keys("3").shows(&["1 missed"]);

    plant.ok("status WR-1 issued");
    plant.ok("pm raise");
    assert_eq!(plant.ids("is:open"), "WR-1 WR-2");
}

#[test]
fn work_raised_ahead_replaces_the_last_only_once_it_is_due_and_not_if_that_has_begun() {
    let mut plant = Plant::sample();
    plant.ok("pm end PM-1 PM-2 PM-3 PM-4 PM-5");
    plant.ok("pm add Walk --asset X-1 X-2 --every weekly --lead 7 --plan 'Change oil'");
    assert_eq!(plant.ok("pm raise"), "WR-68\nWR-69\nWR-70\nWR-71\n");
    plant.desk().keys("/WR-70<enter><tab><tab>s<ctrl-s>").shows(&["to started"]);
    on(&mut plant, "2026-03-08");
    plant.ok("pm raise");
    assert_eq!(plant.ids("asset:X-1,X-2 is:closed"), "");
    on(&mut plant, "2026-03-09");
    plant.ok("pm raise");
    assert_eq!(plant.ids("asset:X-1,X-2 is:closed"), "WR-68");
}

#[test]
fn the_first_monday_of_the_month_and_other_weekdays_can_be_said() {
    let plant = Plant::new();
    plant.ok("pm add Test --asset P-1 --every 'first Monday of the month' --from 2026-03-03");
    assert_eq!(column(&plant.json("pm list"), "due"), "2026-04-06 2026-05-04");
    plant.ok("pm end PM-1");
    plant.ok("pm add Walk --asset P-1 --every mon,thu --every 'first fri' --until 2026-03-13");
    assert_eq!(
        column(&plant.json("pm list"), "due"),
        "2026-03-02 2026-03-05 2026-03-06 2026-03-09 2026-03-12"
    );
    assert_eq!(of_routines(&plant, "every"), "first mon mon,thu or first fri");
}

#[test]
fn a_routine_that_cannot_be_kept_is_refused_with_the_cause() {
    let plant = Plant::with(&["Leak"]);
    plant.refuses("pm add Oil --asset P-1 --every '6 month' --every '500 litre'", &["10000 km"]);
    plant.refuses("pm add Oil --asset P-1 --every 'fifth mon'", &["“fifth mon”", "last fri"]);
    plant.refuses("pm add Oil --asset P-1 --every fri --until 2026-03-04", &["before it is first"]);
    plant.refuses("pm add --asset P-1 P-2 P-3 --every daily", &["needs a description"]);
    plant.refuses("pm pause PM-1", &["no routine “PM-1”"]);
}

#[test]
fn the_description_may_follow_a_flag() {
    let plant = Plant::new();
    plant.ok("pm add --asset P-1 Oil --every weekly");
    plant.ok("pm add --asset P-2 --every weekly Walk");
    assert_eq!(of_routines(&plant, "description"), "Oil Walk");
    assert_eq!(of_routines(&plant, "asset"), "P-1 P-2");
}

#[test]
fn while_paused_or_ended_nothing_is_raised_or_missed_nor_after_resuming() {
    for (command, state) in [("pause", "paused"), ("end", "ended")] {
        let mut plant = Plant::new();
        plant.ok("pm add Walk --asset P-1 --every weekly");
        plant.ok("pm add Oil --asset P-1 --every weekly --floating");
        plant.ok(&format!("pm {command} PM-1 pm-2"));
        plant.refuses(&format!("pm {command} PM-1"), &["PM-1", "already", state]);
        assert_eq!(plant.ok("pm raise --until +1y"), "");
        on(&mut plant, "2026-04-01");
        assert_eq!((plant.ok("pm raise"), plant.ok("pm list")), Default::default());
        has(&figure(&plant), json!({"not_done": 0, "not_raised": 0}));
        assert_eq!(of_routines(&plant, "state"), format!("{state} {state}"));

        plant.ok("pm resume PM-1 PM-2");
        plant.refuses("pm resume PM-1", &["neither paused nor ended"]);
        assert_eq!(of_routines(&plant, "next_due"), "2026-04-06 2026-04-01");
        assert_eq!(plant.ok("pm raise"), "WR-1\n");
        has(&figure(&plant), json!({"not_done": 0, "not_raised": 0}));
    }
}

#[test]
fn a_request_from_before_a_pause_stays_open() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every daily");
    plant.ok("pm raise");
    plant.reports("pm pause PM-1", &["already raised stays open for PM-1"]);
    on(&mut plant, "2026-03-20");
    plant.ok("pm resume PM-1");
    assert_eq!(plant.ok("pm raise"), "WR-2\n");
    assert_eq!(plant.ids("is:open"), "WR-1 WR-2");
}

#[test]
fn a_retired_asset_and_its_parts_get_no_work_and_miss_none_when_that_is_taken_back() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset LINE PUMP FAN --every weekly --from 2026-03-09");
    plant.desk().keys("4/PUMP<enter>e<tab><tab><tab>LINE<tab><ctrl-s>");
    set_retired(&plant, "LINE", "2026-03-10");
    assert_eq!(column(&plant.json("pm list --until 2026-03-16"), "asset"), "LINE PUMP FAN FAN");
    plant.ok("pm end PM-3");

    on(&mut plant, "2026-04-01");
    assert_eq!(plant.ok("pm raise"), "");
    // Both fell due on 9 March, the day before they were retired.
    has(&figure(&plant), json!({"not_done": 0, "not_raised": 2}));
    plant.desk().keys("3").shows(&["PM-2 PUMP 1 week retired"]);

    set_retired(&plant, "LINE", "");
    assert_eq!(plant.ok("pm raise"), "");
    assert_eq!(of_routines(&plant, "next_due"), "2026-04-06 2026-04-06 null");
    has(&figure(&plant), json!({"not_done": 0, "not_raised": 2}));
}

#[test]
fn one_routine_for_forty_assets_is_entered_once_and_undone_at_once() {
    let plant = Plant::new();
    let assets: Vec<_> = (1..40).map(|number| format!("P-{number}")).collect();
    let line = format!("pm add Walk --asset {} --asset P-40 P-1 --every weekly", assets.join(" "));
    let ids: Vec<_> = (1..=40).map(|number| format!("PM-{number}\n")).collect();
    assert_eq!(plant.ok(&line), ids.concat());
    assert_eq!(plant.ok("pm raise").lines().count(), 40);
    plant.ok("undo");
    plant.ok("undo");
    assert_eq!(plant.ok("pm routines"), "");
}

#[test]
fn the_desk_adds_for_several_assets_and_pauses_and_edits_marked_rows() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("3nWalk<tab>FAN<enter>PUMP<enter><tab>last fri").shows(&["on 27 Mar 2026"]);
    desk.keys("<ctrl-s>").shows(&["Added PM-1, PM-2"]);
    desk.keys("e<tab><tab><ctrl-u>daily<ctrl-s>");
    desk.keys("<space><space>s").hides("Resume").keys("<enter>").shows(&["Paused PM-1, PM-2"]);

    let mut desk = plant.desk();
    desk.keys("3<space><space>e").shows(&["Edit PM-1, PM-2", "as they are"]);
    desk.keys(" round<ctrl-s>");
    assert_eq!(of_routines(&plant, "description"), "Walk round Walk round");
    assert_eq!(of_routines(&plant, "every"), "1 day last fri");
    assert_eq!(of_routines(&plant, "state"), "paused paused");
    desk.keys("uu");
    assert_eq!(of_routines(&plant, "state"), "running running");
}

#[test]
fn editing_a_routine_keeps_its_end_and_the_day_it_was_resumed() {
    let mut plant = Plant::new();
    plant.ok("pm add Walk --asset P-1 --every daily --until 2026-06-30");
    plant.ok("pm pause PM-1");
    on(&mut plant, "2026-04-01");
    plant.ok("pm resume PM-1");
    plant.desk().keys("3e round<ctrl-s>");
    has(
        &plant.json("pm routines"),
        json!([{"description": "Walk round", "next_due": "2026-04-01", "until": "2026-06-30"}]),
    );
}

#[test]
fn a_step_of_a_job_plan_can_need_a_stop() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("3<tab><tab>nReline<ctrl-s><tab>nDrain<tab><tab><tab><tab><right><ctrl-s>");
    desk.shows(&["needs a stop"]);
    desk.keys("e<tab><tab><tab><tab><left><ctrl-s>").hides("needs a stop");
}
