//! Hazards, isolation points and permits.

use serde_json::json;

use crate::support::{Plant, Screen, has, has_all};

#[test]
fn hazards_are_inherited_downwards_and_print_above_the_steps_with_the_notes() {
    let plant = Plant::new();
    plant.write("assets.csv", "id,parent,location,Hazards,Isolation\nLINE,,Hall,,Main switch\nP-1,LINE,,Hot oil,Breaker 14\nP-2,LINE,,Acid,\n");
    plant.all(&[
        "import assets.csv --as assets --map name=",
        "safety Hall --hazards Forklifts",
        "add Leak --asset P-1",
        "estimate WR-1 --craft Fitter --hours 1 --name 'Change the seal'",
        "note WR-1 'Ask the operator first'",
        "export card.html",
    ]);
    let page = plant.read("card.html");
    let (above, _) = page.split_once("Change the seal").unwrap();
    has_all(
        above,
        &["Hot oil", "Forklifts", "Breaker 14", "Main switch", "Ask the operator first"],
    );
    assert!(!page.contains("Acid"));
    plant.desk().shows(&["Hot oil"]);
}

#[test]
fn the_week_lists_the_permits_that_are_needed_and_work_begun_without_one_is_marked() {
    let mut plant = Plant::with(&["Weld", "Cut"]);
    plant.write("people.csv", "Name,Craft,Shift,Days\nAnn Fox,Welder,07:00-15:00,mon-fri\n");
    plant.all(&[
        "import people.csv --as people",
        "estimate WR-1 --craft Welder --hours 1 --permit 'Hot work'",
        "estimate WR-2 --craft Welder --hours 1 --permit 'Hot work'",
        "week --propose --accept",
    ]);
    has_all(&plant.ok("week"), &["Permits", "Hot work", "not issued"]);
    plant.at("03-09 12:00").all(&[
        "permit WR-1 --by 'Ann Fox' --at 06:45",
        "complete WR-1",
        "complete WR-2",
    ]);
    has(&plant.show("WR-1")["permits"], json!([{"by": "Ann Fox", "begun_without": false}]));
    has(&plant.show("WR-2")["permits"], json!([{"issued": null, "begun_without": true}]));
    has_all(&plant.ok("show WR-2"), &["work began without it"]);
    // The permit is entered two days after it was issued.
    plant.at("03-11").ok("permit WR-2 --at '2026-03-09 06:50'");
    has(&plant.show("WR-2")["permits"], json!([{"begun_without": false}]));
    plant.refuses("permit WR-2 'Confined space'", &["needs no permit “Confined space”"]);
}

#[test]
fn a_permit_is_late_even_if_the_hours_were_booked_late_too() {
    let mut plant = Plant::with(&["Weld"]);
    plant.write("people.csv", "Name,Craft\nAnn Fox,Welder\n");
    plant.all(&["import people.csv", "estimate WR-1 --craft Welder --hours 2 --permit 'Hot work'"]);
    plant.at("03-06").all(&["book WR-1 --who Ann --hours 2 --on 2026-03-03", "permit WR-1"]);
    has(&plant.show("WR-1")["permits"], json!([{"begun_without": true}]));
}
