//! Checks, their results and follow-ups, statutory routines, and findings.

use serde_json::json;

use crate::partners::{send, site};
use crate::support::{Plant, Screen, column, has, has_all};

const PLAN: &str = "\
Plan,Step,Name,Craft,Hours,Check,Unit,Min,Max,Permit,Tool,Hazards
Valve test,10,Test the valve,Fitter,2,Lift pressure,bar,9.7,10.3,Hot work,Test rig,Steam
Valve test,10,Test the valve,,,Seal intact,,,,,,
";

fn add_valve_test(plant: &Plant) {
    plant.all(&[
        "add 'Test the safety valve' --asset SV-1 --purpose inspection",
        "estimate WR-1 --craft Fitter --hours 2 --check 'Lift pressure: 9.7..10.3 bar' --check 'Seal intact' \
         --check 'Condition: text'",
    ]);
}

fn valve() -> Plant {
    let plant = Plant::new();
    add_valve_test(&plant);
    plant
}

#[test]
fn a_failed_check_raises_one_follow_up_and_one_that_is_not_answered_never_passes() {
    let plant = valve();
    plant.reports(
        "complete WR-1 --result lift=10,9",
        &["WR-2 follows it up", "not answered: Seal intact"],
    );
    has(
        &plant.show("WR-1"),
        json!({"follow_ups": ["WR-2"], "checks": [
            {"activity": "A-1", "name": "Lift pressure", "value": 10.9, "unit": "bar", "min": 9.7, "max": 10.3, "passed": false},
            {"value": null, "passed": null},
            {"value": null, "passed": null},
        ]}),
    );
    has(&plant.show("WR-2"), json!({"assets": ["SV-1"], "purpose": "corrective"}));
    plant.ok("result WR-1 lift=11.2");
    assert_eq!((plant.ids("11.2 is:open"), plant.ids("is:failed")), ("WR-2".into(), "WR-1".into()));
    plant.all(&["undo", "undo", "verify"]);
    assert_eq!(plant.ids("is:open"), "WR-1");
    plant.refuses("result WR-1 lift=high", &["takes a number"]);
    plant.refuses("result WR-1 colour=red", &["has no check “colour”", "Lift pressure"]);
}

#[test]
fn correcting_a_result_takes_the_follow_up_back_unless_work_on_it_has_begun() {
    let planned = "estimate WR-2 --craft Fitter --hours 1";
    for (meanwhile, left, open) in [
        (&[][..], "WR-1", ""),
        (&[planned], "WR-1 WR-2", ""),
        (&[planned, "book WR-2 --hours 1 --who Ann"], "WR-1 WR-2", "WR-2"),
    ] {
        let plant = valve();
        plant.write("people.csv", "Name,Craft\nAnn,Fitter\n").ok("import people.csv --as people");
        plant.all(&["complete WR-1 --result lift=10.9"]).all(meanwhile);
        plant.all(&["result WR-1 lift=10.3", "verify"]);
        assert_eq!((plant.ids("--sort id"), plant.ids("is:open")), (left.into(), open.into()));
    }
}

#[test]
fn results_keep_the_limits_of_their_day_and_are_charted_on_the_page_of_the_asset() {
    let mut plant = Plant::new();
    plant.write("plan.csv", PLAN).ok("import plan.csv --as job-plans --strict");
    plant
        .all(&["pm add Test --asset SV-1 --every weekly --lead 0 --plan 'Valve test'", "pm raise"]);
    plant.ok("complete WR-1 --result lift=10.2 --result seal=y");
    plant.write("plan.csv", PLAN.replace("10.3", "10.1")).ok("import plan.csv --as job-plans");
    plant.at("03-09").all(&["pm raise", "complete WR-2 --result lift=10.15 --result seal=y"]);
    has(&plant.show("WR-1")["checks"][0], json!({"max": 10.3, "passed": true}));
    has(&plant.show("WR-2")["checks"][0], json!({"max": 10.1, "passed": false}));
    plant.desk().keys("4i").shows(&["Lift pressure", "10.2", "10.15"]);
    assert_eq!(plant.ids("is:waiting"), "");

    plant.ok("export own.csv --as job-plans");
    has_all(
        &plant.read("own.csv"),
        &["Lift pressure", "Seal intact", "Hot work", "Test rig", "Steam"],
    );
    let copy = Plant::new();
    copy.write("own.csv", plant.read("own.csv"))
        .all(&["import own.csv", "export again.csv --as job-plans"]);
    assert_eq!(copy.read("again.csv"), plant.read("own.csv"));
}

#[test]
fn on_the_desk_results_are_typed_down_one_column_and_the_record_prints_with_its_follow_up() {
    let plant = valve();
    let mut desk = plant.desk();
    desk.shows(&["☐ Lift pressure: 9.7..10.3 bar"]);
    desk.keys(":results<enter>10.9<tab>y<tab>Seat & disc pitted")
        .shows(&["FAILED"])
        .keys("<ctrl-s>");
    desk.shows(&["WR-2 follows it up"]);
    plant.all(&["complete WR-1 --by Kim", "status WR-2 issued", "complete WR-2"]);
    desk.idle().keys("ffail<enter><ctrl-p><ctrl-u>");
    desk.keys(&format!("{}<ctrl-s>", plant.typed("audit.html"))).idle();
    has_all(
        &plant.read("audit.html"),
        &["Record of work", "10.9 bar", "FAILED", "Seat &amp; disc pitted", "Kim", "Follows up"],
    );
}

#[test]
fn a_record_shows_what_happened_and_not_what_was_planned() {
    let mut plant = valve();
    plant.write("people.csv", "Name,Craft,Shift,Days\nAnn Fox,Fitter,07:00-15:00,mon-fri\n");
    plant.all(&["import people.csv --as people", "week --propose --accept"]);
    plant.at("03-12 14:00").ok("complete WR-1 --note 'Lifted at 10.9 bar, FAILED'");
    plant.ok("export record.html");
    let page = plant.read("record.html");
    has_all(&page, &["Thu 12 Mar 2026, 14:00", "Lifted at 10.9 bar, FAILED", "not answered"]);
    assert!(!page.contains("9 Mar") && !page.contains("passed"), "{page}");
}

#[test]
fn findings_are_searched_and_are_in_the_history() {
    let mut plant = valve();
    plant.all(&["add Other", "result WR-1 'Condition=Seat is PITTED'"]);
    plant.at("03-05").ok("complete WR-1 --note 'Spring is rusty'");
    for word in ["pitted", "RUSTY"] {
        assert_eq!(plant.ids(word), "WR-1");
    }
    assert_eq!(["closed:2026-03-05", "'closed:<2026-03-05'"].map(|it| plant.ids(it)), ["WR-1", ""]);
    plant.ok("export history.csv --as history");
    has_all(&plant.read("history.csv"), &["2026-03-05", "Spring is rusty", "Seat is PITTED"]);
    plant.reports("import history.csv", &["1 request left alone"]);
    plant.ok("undo");
    assert_eq!(plant.ids("rusty"), "");
    plant.ok("verify");
}

#[test]
fn a_statutory_routine_is_listed_and_is_never_cancelled_as_missed() {
    let mut plant = Plant::new();
    plant.all(&[
        "pm add 'Test the hoist' --asset H-1 --every weekly --lead 0 --statutory",
        "pm add Sweep --asset H-1 --every weekly --lead 0",
        "pm raise",
    ]);
    plant.at("03-10").ok("pm raise");
    assert_eq!(plant.ids("status:cancelled"), "WR-2");
    assert_eq!(plant.ids("is:statutory is:overdue --sort id").split(' ').next(), Some("WR-1"));
    let list = plant.ok("pm statutory");
    has_all(&list, &["Test the hoist", "2026-03-02"]);
    assert!(!list.contains("Sweep"), "{list}");
    plant.desk().keys(":statutory<enter>").shows(&["Statutory work", "Test the hoist"]);
}

#[test]
fn a_contractor_returns_results_a_failure_and_a_permit_in_either_schema() {
    for schema in ["arm", "mim"] {
        let (mut owner, mut firm) = (site("Alpha"), site("Beta"));
        owner
            .write("firms.csv", "name,organization\nBob Lee,Beta\n")
            .ok("import firms.csv --as people");
        add_valve_test(&owner);
        owner.all(&[
            "estimate WR-1 --craft Welder --hours 1 --permit 'Hot work'",
            "assign WR-1 Beta",
        ]);
        send(&owner, &format!("--for Beta --schema {schema}"), &firm);
        let id = firm.ids("");
        firm.at("03-04 15:00").all(&[
            &format!("permit {id} --at 07:00"),
            &format!(
                "failure {id} --down 08:00 --up 14:00 --problem leak --cause wear --remedy replaced"
            ),
            &format!(
                "complete {id} --result lift=10.9 --result seal=n/a --result 'Condition=Ржавчина'"
            ),
        ]);
        assert_eq!(firm.ids(""), id, "only the owner raises the follow-up");
        owner.at("03-05");
        for _ in 0..2 {
            send(&firm, &format!("--for Alpha --schema {schema}"), &owner);
        }
        let (ours, theirs) = (owner.show("WR-1"), firm.show(&id));
        assert_eq!(column(&ours["checks"], "value"), "10.9 n/a Ржавчина");
        assert_eq!((&ours["failure"], &ours["follow_ups"]), (&theirs["failure"], &json!(["WR-2"])));
        has(&ours["permits"], json!([{"name": "Hot work", "issued": "2026-03-04T07:00:00+03:00"}]));

        let copy = Plant::new();
        send(&owner, &format!("--schema {schema}"), &copy);
        assert_eq!(copy.ids("--sort id").split(' ').count(), 2);
    }
}
