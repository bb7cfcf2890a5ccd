//! An undo or a redo is refused if it would break a rule, or change what a colleague's later work relied on.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};
use crate::upgrade::unpacked;

const JOB: [&str; 3] = [
    "add Leak",
    "estimate WR-1 --craft Fitter --hours 2 --part SEAL=2",
    "stock receive SEAL 10 --price 100",
];
const PEOPLE: &str = "name,craft,shift\nAnn Lee,Fitter,07:00-15:00\nBo Ray,Fitter,07:00-15:00\n";

fn plant_with(lines: &[&str]) -> Plant {
    let plant = Plant::new();
    plant.write("people.csv", PEOPLE).all(lines);
    plant
}

/// The revert is refused with these words, and goes through once Bo has undone his own change.
#[track_caller]
fn is_refused_for_bo(plant: &Plant, revert: &str, words: &[&str]) {
    plant.refuses(revert, &[words, &["by bo"]].concat());
    plant.all(&["verify", "undo --user bo", revert, "verify"]);
}

#[test]
fn a_week_is_not_undone_from_under_the_next() {
    let plant = plant_with(&[
        "import people.csv --as people",
        "pm add Grease --asset P-1 --every week --from 2026-03-04",
    ]);
    plant.all(&[
        "week 2026-03-02 --propose --accept",
        "week 2026-03-09 --propose --accept --user bo",
    ]);
    is_refused_for_bo(&plant, "undo", &["2026-03-09"]);
}

#[test]
fn an_issue_is_not_undone_after_a_return_or_a_completion() {
    let plant = plant_with(&JOB);
    plant.all(&["stock issue SEAL 4 --for WR-1", "stock return SEAL 3 --for WR-1 --user bo"]);
    is_refused_for_bo(
        &plant,
        "undo",
        &["Returned 3 of SEAL", "A-1 would have more returned than was issued"],
    );
    plant.all(&["stock issue SEAL 2 --for WR-1", "complete WR-1 --user bo"]);
    is_refused_for_bo(&plant, "undo", &["Completed"]);
    assert_eq!(plant.on_hand("SEAL"), json!(10));
}

#[test]
fn an_undo_closes_no_cycle() {
    let plant = Plant::new();
    plant
        .write("a.csv", "id,parent\nLINE,\nPUMP,LINE\nHALL,\n")
        .write("b.csv", "id,parent\nPUMP,HALL\n");
    plant.write("c.csv", "id,parent\nLINE,PUMP\n");
    plant.all(&[
        "import a.csv --as assets",
        "import b.csv --as assets",
        "import c.csv --as assets --user bo",
    ]);
    is_refused_for_bo(&plant, "undo", &["c.csv", "a cycle: PUMP › LINE › PUMP"]);
}

#[test]
fn a_new_meter_is_not_undone_after_a_reading_of_it() {
    let plant = plant_with(&["add Leak --asset P-1", "meter read P-1 9000 --at 2026-02-01"]);
    plant.all(&["meter read P-1 0 --new-meter --at 2026-02-10", "meter read P-1 100 --user bo"]);
    is_refused_for_bo(&plant, "undo", &["Read P-1: 100 hours"]);
}

#[test]
fn a_redo_does_not_do_again_what_a_colleague_has_done_since() {
    for line in [
        "complete WR-1",
        "week --propose --accept",
        "week --lock",
        "stock receive BELT 5",
        "stock receive belt 5",
        "import assets.csv --as assets",
        "import more.csv --as people",
        "edit WR-1 --due 2026-04-01",
        "assign WR-1 'Ann Lee'",
        "book WR-1 --who 'Ann Lee' --hours 1",
        "meter read P-1 100",
        "pm add Grease --asset P-1 --every week",
    ] {
        let plant = plant_with(&JOB);
        plant
            .write("assets.csv", "id,name\nP-2,Pump\n")
            .write("more.csv", "name,craft,shift\nCy Fox,Fitter,07:00-15:00\n");
        plant.all(&["import people.csv --as people", "add Noise --asset P-1"]);
        if line == "week --lock" {
            plant.ok("week --propose --accept");
        }
        plant.all(&[&line.replace("belt", "BELT"), "undo", &format!("{line} --user bo")]);
        is_refused_for_bo(&plant, "redo", &["it conflicts with"]);
    }
}

#[test]
fn a_redo_is_refused_if_a_colleague_has_changed_what_it_was_worked_out_from() {
    let floating = "pm add Oil --asset P-1 --every week --floating";
    // What is done first, the change that is undone, and what Bo does before the redo.
    for (start, own, theirs) in [
        (&["stock receive OIL '10 kg'"][..], "stock issue OIL 5", "stock set OIL --unit g"),
        (&["add Noise", "add Hum"], "merge WR-2 --into WR-3", "merge WR-3 --into WR-2"),
        (
            &["add Noise", "estimate WR-2 --craft Fitter --hours 1 --part BELT=2"],
            "complete WR-2",
            "stock receive BELT 9 --at 2026-03-01",
        ),
        (&[floating, "pm raise", "complete WR-2 --user bo"], "pm raise --until 2026-03-10", "undo"),
        (
            &["meter read P-1 100 --at 2026-02-01"],
            "meter read P-1 200 --at 2026-03-01",
            "meter read P-1 150",
        ),
        (&["import people.csv --as people"], "assign WR-1 Ann", "assign WR-1 'Bo Ray'"),
        (
            &["import people.csv --as people", "book WR-1 --who 'Bo Ray' --hours 1 --user bo"],
            "book WR-1 --who Ann --hours 1",
            "undo",
        ),
    ] {
        let plant = plant_with(&JOB);
        plant.all(start).all(&[own, "undo", &format!("{theirs} --user bo")]);
        plant.refuses("redo", &["it conflicts with", "by bo"]);
    }
}

#[test]
fn a_unit_is_not_undone_after_an_issue_in_it_nor_a_schedule_after_its_lock() {
    let plant = plant_with(&JOB);
    plant.all(&[
        "stock receive OIL '10 kg'",
        "stock set OIL --unit g",
        "stock issue OIL 500 --user bo",
    ]);
    is_refused_for_bo(&plant, "undo", &["Issued 500 g"]);
    plant.all(&[
        "import people.csv --as people",
        "week --propose --accept",
        "week --lock --user bo",
    ]);
    is_refused_for_bo(&plant, "undo", &["Locked the week"]);
}

#[test]
fn work_that_does_not_depend_on_it_leaves_an_undo_and_a_redo_free() {
    for (own, theirs) in [
        ("stock issue SEAL 2 --for WR-1", "stock issue SEAL 1 --for WR-2"),
        ("edit WR-1 --priority 1", "note WR-1 Seen"),
        ("note WR-1 Seen", "note WR-1 Heard"),
        ("meter read P-1 150 --at 2026-03-01", "meter read P-1 160"),
        ("stock set SEAL --minimum 4", "stock issue SEAL 1"),
        ("complete WR-1", "status WR-2 cancelled"),
        ("cost WR-1 50", "complete WR-1"),
    ] {
        let plant = plant_with(&JOB);
        plant.all(&["add Noise --asset P-1", "meter read P-1 100 --at 2026-02-01"]);
        plant.all(&[own, &format!("{theirs} --user bo"), "undo", "redo", "verify"]);
    }
}

/// `tests/data/broken-in-0.2.txt` has the commands that made it.
#[test]
fn a_store_in_which_release_0_2_broke_rules_opens_and_verify_says_how_to_fix_it() {
    let mut plant = Plant::new();
    plant.at("03-10").write("plant.db", unpacked(include_bytes!("../data/broken-in-0.2.db.gz")));
    plant.all(&[
        "list",
        "edit WR-1 --priority 1",
        "stock issue SEAL 1 --for WR-1",
        "undo",
        "stock receive BELT 1",
    ]);
    plant.refuses(
        "verify",
        &[
            "breaks a rule in 4 places",
            "two parts have the id BELT: on the desk, delete one or give it another id",
            "LINE › PUMP › LINE is a cycle",
            "PM-1 has skipped work that was due: `wrenchdesk pm raise` raises it",
            "A-1 has returned more of SEAL than was issued to it: enter the issue",
        ],
    );

    plant.write("a.csv", "id,parent\nPUMP,HALL\n");
    plant.all(&["stock issue SEAL 4 --for WR-1", "pm raise", "import a.csv --as assets"]);
    assert_eq!(
        column(&plant.json("list purpose:preventive --sort due"), "due"),
        "2026-03-04 2026-03-11"
    );
    has(&plant.show("WR-1")["cost"], json!({"parts": 100}));
    plant.desk().keys("4llllge<ctrl-u>BELT-2<ctrl-s>").shows(&["Edited the part BELT-2"]);
    has_all(&plant.ok("verify"), &["no damage"]);
}

#[test]
fn a_cycle_of_locations_can_be_taken_apart_on_the_desk() {
    let plant = Plant::new();
    plant.write("a.csv", "id,location\nP-1,Hall > Bay > Pit\n").ok("import a.csv --as assets");
    let link = |name: &str| format!("(SELECT instance FROM location WHERE name = '{name}')");
    let close = format!(
        "UPDATE location_relationship SET relating = {} WHERE related = {}",
        link("Pit"),
        link("Bay")
    );
    plant.sqlite().execute(&close, []).unwrap();
    plant.refuses("verify", &["Bay › Pit › Bay is a cycle"]);
    plant.desk().keys("4lGe<tab><backspace><ctrl-s>").shows(&["Edited"]);
    plant.ok("verify");
}
