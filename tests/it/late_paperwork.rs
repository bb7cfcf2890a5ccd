//! A fact counts from when it happened, whenever it is typed.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, has, has_all};

/// WR-1 takes a fitter four hours and two seals. It is 12 March.
fn with_a_job() -> Plant {
    let mut plant = Plant::new();
    plant.at("03-01").all(&["add Leak", "estimate WR-1 --craft Fitter --hours 4 --part SEAL=2"]);
    plant.at("03-12");
    plant
}

fn cost(plant: &Plant, kind: &str) -> Value {
    plant.show("WR-1")["cost"][kind].clone()
}

#[test]
fn a_late_count_says_how_many_there_were_at_that_time() {
    let plant = with_a_job();
    plant.all(&["stock receive SEAL 15 --at 2026-03-01", "stock issue SEAL 2 --at 2026-03-09"]);
    plant.reports("stock count SEAL 13 --at 2026-03-05", &["a difference of -2: 11 on hand"]);
    has(
        &plant.json("stock ledger SEAL"),
        json!([{"quantity": -2, "on_hand": 11}, {"kind": "count", "quantity": -2}, {"quantity": 15}]),
    );
}

#[test]
fn a_receipt_or_a_job_from_before_a_count_leaves_the_count_true() {
    let plant = with_a_job();
    plant.ok("stock count SEAL 14 --at 2026-03-08");
    plant.reports(
        "stock receive SEAL 4 --at 2026-03-05",
        &["stays as it was counted on 2026-03-08"],
    );
    assert_eq!(plant.on_hand("SEAL"), 14);
    plant.ok("complete WR-1 --at 2026-03-04");
    assert_eq!(plant.on_hand("SEAL"), 14);
}

#[test]
fn times_of_day_decide_what_a_count_takes_in() {
    let plant = with_a_job();
    plant.all(&[
        "stock issue SEAL 1 --at '2026-03-08 15:00'",
        "stock count SEAL 10 --at '2026-03-08 12:00'",
        "stock issue SEAL 3 --at '2026-03-08 09:00'",
    ]);
    assert_eq!(plant.on_hand("SEAL"), 9);
}

#[test]
fn an_issue_takes_the_price_of_a_receipt_that_is_entered_later() {
    for day in ["2026-03-11", "today"] {
        let plant = with_a_job();
        plant.ok("stock issue SEAL 1 --for WR-1");
        plant.reports(
            &format!("stock receive SEAL 1 --price 300 --at {day}"),
            &["the cost of WR-1 has been recalculated"],
        );
        assert_eq!(cost(&plant, "parts"), 300);
        plant.ok("undo");
        assert_eq!(cost(&plant, "parts"), 0);
    }
}

#[test]
fn an_issue_slip_that_comes_after_the_job_card_is_not_counted_twice() {
    let plant = with_a_job();
    plant
        .all(&["stock receive SEAL 10 --price 5 --at 2026-03-01", "complete WR-1 --at 2026-03-04"]);
    plant.reports(
        "stock issue SEAL 3 --for WR-1 --at 2026-03-03",
        &["part of what A-1 used, which is 3"],
    );
    assert_eq!((plant.on_hand("SEAL"), cost(&plant, "parts")), (7.into(), 15.into()));
    plant.ok("stock issue SEAL 1 --for WR-1");
    assert_eq!(plant.on_hand("SEAL"), 6, "one that is dated after the job is used as well");
    assert_eq!(plant.show("WR-1")["activities"][0]["done"]["used"][1]["quantity"], 4.0);
}

#[test]
fn a_parts_first_delivery_note_may_come_after_the_job_that_used_it() {
    let plant = with_a_job();
    plant
        .all(&["complete WR-1 --at 2026-03-04", "stock receive SEAL 10 --price 5 --at 2026-03-02"]);
    assert_eq!((plant.on_hand("SEAL"), cost(&plant, "parts")), (8.into(), 10.into()));
}

#[test]
fn a_list_of_parts_says_what_is_on_the_shelf_whatever_was_used_before() {
    let plant = with_a_job();
    plant.write("parts.csv", "id,on hand,price\nSEAL,10,5\n").ok("import parts.csv --as parts");
    plant.ok("complete WR-1 --at 2026-03-04");
    assert_eq!((plant.on_hand("SEAL"), cost(&plant, "parts")), (10.into(), 10.into()));
}

#[test]
fn the_first_rate_covers_earlier_hours_and_a_later_one_does_not() {
    let mut plant = with_a_job();
    plant.all(&["book WR-1 --who Ann --hours 4 --on 2026-03-10", "rate Fitter 40"]);
    assert_eq!(cost(&plant, "labour"), 160);
    plant.at("04-02").all(&[
        "rate Fitter 50 --from 2026-04-01",
        "book WR-1 --who Ann --hours 4 --on 2026-03-30",
    ]);
    assert_eq!(cost(&plant, "labour"), 320);
    plant.reports("rate Fitter 45 --from 2026-03-20", &["to 45.00 from 2026-03-20"]);
    assert_eq!(cost(&plant, "labour"), 340);
    plant.all(&["rate Fitter ''", "book WR-1 --who Ann --hours 1"]);
    assert_eq!(cost(&plant, "labour"), 340);
    has_all(&plant.ok("show WR-1"), &["1 h have no rate"]);
}

/// A floating routine raised WR-1, which is due on 3 March and estimated on the 12th.
fn with_a_routine() -> Plant {
    let mut plant = Plant::new();
    plant.at("03-03").all(&[
        "pm add Grease --asset P-1 --every '30 days' --floating",
        "pm raise",
        "stock receive SEAL 10 --price 5 --at 2026-03-01",
    ]);
    plant.at("03-12").ok("estimate WR-1 --craft Fitter --hours 4 --part SEAL=2");
    plant
}

#[track_caller]
fn was_done_on_the_third(plant: &Plant) {
    assert_eq!(
        (plant.ids("status:completed").as_str(), plant.closed("WR-1").as_str()),
        ("WR-1", "2026-03-03")
    );
    has(&plant.json("report")["preventive_on_time"], json!({"on_time": 1, "late": 0}));
    assert_eq!(plant.json("pm list")[0]["due"], "2026-04-02");
    plant.ok("verify");
}

#[test]
fn a_later_planning_status_does_not_move_the_day_on_which_work_was_done() {
    for line in ["complete WR-1 --at 2026-03-03", "status WR-1 completed --at 2026-03-03"] {
        let plant = with_a_routine();
        plant.all(&["status WR-1 deferred", line]);
        was_done_on_the_third(&plant);
        for schema in ["arm", "mim"] {
            let other = Plant::new();
            plant.ok(&format!(
                "export {} --schema {schema}",
                other.typed("all.stp").replace('\\', "/")
            ));
            other.all(&["import all.stp", "verify"]);
            assert_eq!(other.show("WR-1")["history"], plant.show("WR-1")["history"]);
            assert_eq!(other.closed("WR-1"), "2026-03-03");
        }
        plant.ok("status WR-1 in-hand");
        assert_eq!(plant.ids("is:open"), "WR-1", "it can still be reopened");
    }
}

#[test]
fn correcting_the_day_on_the_desk_moves_the_parts_the_closing_and_the_next_due_date() {
    let plant = with_a_routine();
    plant.all(&["stock count SEAL 8 --at 2026-03-06", "complete WR-1"]);
    assert_eq!(plant.on_hand("SEAL"), 6);
    let mut desk = plant.desk();
    desk.keys("/<ctrl-u><enter><tab><tab>c<tab><tab><ctrl-u>2026-03-03<ctrl-s>")
        .shows(&["Corrected the work done"]);
    was_done_on_the_third(&plant);
    assert_eq!(plant.on_hand("SEAL"), 8);
}

#[test]
fn a_corrected_day_moves_the_next_request_if_that_is_raised_already() {
    let mut plant = with_a_routine();
    plant.ok("complete WR-1");
    plant.at("04-11").ok("pm raise");
    plant.desk().keys("/<ctrl-u>id:WR-1<enter><tab><tab>c<tab><tab><ctrl-u>2026-03-03<ctrl-s>");
    assert_eq!(plant.show("WR-2")["due"], "2026-04-02");
}

#[test]
fn a_colleagues_fast_clock_neither_moves_a_completion_nor_leaves_the_job_open() {
    let mut plant = Plant::new();
    plant.at("03-03 00:02").all(&[
        "add Leak",
        "add Noise",
        "estimate WR-1 --craft Fitter --hours 4 --user bo",
    ]);
    plant.at("03-02 23:58").all(&["complete WR-1", "status WR-2 cancelled"]);
    assert_eq!((plant.ids("is:open").as_str(), plant.closed("WR-1").as_str()), ("", "2026-03-02"));
    assert_eq!(plant.show("WR-1")["activities"][0]["done"]["at"], "2026-03-02T23:58:00+03:00");

    plant.at("03-04 10:04").all(&["stock receive SEAL 3", "stock count SEAL 8 --user bo"]);
    plant.at("03-04 10:01").ok("stock issue SEAL 1");
    assert_eq!(plant.on_hand("SEAL"), 7);
}

#[test]
fn a_missed_routine_can_be_completed_as_of_its_day_and_uses_its_parts() {
    let mut plant = with_a_job();
    plant.desk().keys("TReseal<ctrl-s>");
    plant.all(&[
        "stock receive SEAL 10 --at 2026-03-01",
        "pm add Walk --asset P-1 --every weekly --from 2026-03-02 --plan Reseal",
        "pm raise",
    ]);
    plant.at("03-17").ok("pm raise");
    assert_eq!(plant.ids("status:cancelled"), "WR-2 WR-3");
    plant.all(&["complete WR-2 --at 2026-03-02", "complete WR-3 --at scheduled"]);
    has(
        &plant.json("report")["preventive_on_time"],
        json!({"on_time": 2, "late": 0, "not_done": 1}),
    );
    assert_eq!(plant.on_hand("SEAL"), 6);

    plant.ok("status WR-4 cancelled");
    plant.refuses("complete WR-4 --at 2026-03-16", &["WR-4 is cancelled"]);
}

#[test]
fn a_floating_service_counts_from_the_nearest_reading_even_one_typed_afterwards() {
    let mut plant = Plant::new();
    plant
        .at("02-01")
        .all(&["meter read AC-1 1000", "pm add Oil --asset AC-1 --every '500 hours' --floating"]);
    plant.at("03-01").all(&["meter read AC-1 1510", "pm raise"]);
    plant.at("03-09 14:00").ok("complete WR-1");
    let mark = |plant: &Plant| plant.json("pm routines")[0]["meters"][0]["due_at"].clone();
    assert_eq!(mark(&plant), 2010);
    plant
        .at("03-20")
        .all(&["meter read AC-1 1800", "meter read AC-1 1640 --at '2026-03-09 16:00'"]);
    assert_eq!(mark(&plant), 2140);
}

/// Three jobs are locked for the week of 9 March, and their cards are typed on the Monday after it.
fn with_a_week_of_cards() -> Plant {
    let mut plant = Plant::with(&["Leak", "Noise", "Rust"]);
    plant.write("people.csv", "name,craft\nAnn Fox,Fitter\n").ok("import people.csv --as people");
    for job in 1..=3 {
        plant.ok(&format!("estimate WR-{job} --craft Fitter --hours 6"));
    }
    plant.all(&["week --propose --accept", "week --lock"]);
    plant.at("03-16");
    plant
}

#[test]
fn the_desk_asks_when_scheduled_work_was_done() {
    let plant = with_a_week_of_cards();
    let done = || plant.json("report")["schedule_compliance"][0]["done"].clone();
    let mut desk = plant.desk();
    desk.keys("gc").shows(&["It was done ● as scheduled ○ now"]).keys("n<ctrl-s>");
    assert_eq!((done(), plant.closed("WR-1").as_str()), (0.into(), "2026-03-16"));
    desk.keys("u*c")
        .shows(&["It was done ● as scheduled"])
        .keys("<ctrl-s>")
        .shows(&["as scheduled"]);
    assert_eq!(done(), 3);
    for job in ["WR-1", "WR-2", "WR-3"] {
        let activity = &plant.show(job)["activities"][0];
        assert_eq!(activity["done"]["at"], activity["planned_end"]);
    }
    desk.keys("u<esc>gsc").shows(&["It was done ● as scheduled"]).keys("<ctrl-s>");
    assert_eq!(done(), 1);
}

#[test]
fn work_that_was_never_scheduled_cannot_be_done_as_scheduled() {
    let plant = with_a_job();
    plant.refuses("complete WR-1 --at scheduled", &["there is no scheduled time for WR-1"]);
    plant.desk().keys("c").hides("as scheduled");
}

fn with_seals() -> Plant {
    let plant = with_a_job();
    plant.ok("stock receive SEAL 10 --price 10 --at 2026-03-02");
    plant
}

#[test]
fn a_return_slip_that_comes_after_the_job_card_is_not_counted_twice() {
    let plant = with_seals();
    plant.all(&[
        "stock issue SEAL 3 --for WR-1 --at 2026-03-04",
        "complete WR-1 --at 2026-03-05 --used SEAL=2",
        "stock return SEAL 1 --for WR-1 --at 2026-03-06",
    ]);
    assert_eq!((plant.on_hand("SEAL"), cost(&plant, "parts")), (8.into(), 20.into()));
}

#[test]
fn a_slip_with_the_day_of_its_job_is_for_that_job_and_a_later_one_is_extra() {
    let mut plant = with_seals();
    plant.at("03-12 16:00").ok("complete WR-1 --at 14:00");
    plant.reports("stock issue SEAL 2 --for WR-1 --at 2026-03-12", &["is part of what A-1 used"]);
    assert_eq!(plant.on_hand("SEAL"), 8);
    plant.reports("stock issue SEAL 1 --for WR-1", &["on top of what A-1 used, which is now 3"]);
}

#[test]
fn an_old_delivery_note_does_not_close_a_newer_order() {
    let plant = with_seals();
    plant.ok("stock set SEAL --on-order 2026-03-20 --ordered 10");
    plant.ok("stock receive SEAL 10 --at 2026-03-03");
    assert!(!plant.json("stock list")[0]["on_order"].is_null());
    plant.ok("stock receive SEAL 10");
    assert!(plant.json("stock list")[0]["on_order"].is_null());
}

#[test]
fn a_list_corrects_the_day_of_the_work_that_it_completed() {
    let plant = with_seals();
    plant.ok("stock count SEAL 10 --at 2026-03-06");
    for (day, closed, on_hand) in [("", "2026-03-12", 8), ("2026-03-05", "2026-03-05", 10)] {
        plant.write("list.csv", format!("id,status,completed\nWR-1,done,{day}\n"));
        plant.reports("import list.csv", &["1 request updated"]);
        assert_eq!(
            (plant.closed("WR-1").as_str(), plant.on_hand("SEAL")),
            (closed, on_hand.into())
        );
    }
    plant.all(&["status WR-1 issued", "complete WR-1 --at 2026-03-07", "import list.csv"]);
    assert_eq!((plant.closed("WR-1").as_str(), plant.on_hand("SEAL")), ("2026-03-07", 8.into()));
}

#[test]
fn neither_a_new_colleague_nor_an_old_list_changes_a_rate() {
    let mut plant = with_a_job();
    plant.write("people.csv", "name,craft,rate\nAnn Fox,Fitter,40\n");
    plant.all(&["import people.csv --as people", "complete WR-1"]);
    let before = cost(&plant, "labour");
    plant.at("04-10").write("new.csv", "name,craft,rate\nZoe Hart,Fitter,110\n");
    plant.all(&["import new.csv --as people", "rate Ann 45"]);
    assert!(before.as_f64() > Some(0.0) && cost(&plant, "labour") == before);
    plant.refuses("import people.csv --as people", &["other crafts, shifts or rate"]);
}

#[test]
fn a_service_that_a_mistyped_reading_raised_does_not_swallow_the_next_ones() {
    let mut plant = Plant::with(&["Leak --asset C"]);
    plant.all(&["meter read C 1000 --at 2026-01-01", "pm add Oil --asset C --every '100 hours'"]);
    plant.at("03-09").all(&[
        "meter read C 1510",
        "pm raise",
        "meter read C 1010 --at '2026-03-09 08:00'",
        "complete WR-2",
    ]);
    plant.at("03-20").ok("meter read C 1250");
    assert_eq!(plant.ok("pm raise"), "WR-3\n");
    plant.at("03-30").all(&["complete WR-3", "meter read C 1350"]);
    assert_eq!(plant.ok("pm raise"), "WR-4\n");
}
