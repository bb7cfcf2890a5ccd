//! Partners' Part 21 files that release 0.1 read wrongly. A numbered store is that of the site which reads
//! the file of the same number, in format 1.

use std::io::Read;
use std::path::PathBuf;

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

fn case(name: &str) -> Vec<u8> {
    std::fs::read(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/data/sites").join(name))
        .unwrap()
}

/// A site with the store of a case, and the partner's file as b.stp.
fn site_a(number: &str, file: &str) -> Plant {
    let mut store = Vec::new();
    flate2::read::GzDecoder::new(&case(&format!("{number}-site-a.db.gz"))[..])
        .read_to_end(&mut store)
        .unwrap();
    let mut plant = Plant::new();
    plant.now = "2026-12-22T08:00:00+00:00".into();
    plant.write("plant.db", store).write("b.stp", case(file));
    plant
}

pub fn imported(files: &[&str]) -> Plant {
    let plant = Plant::new();
    for file in files {
        plant.write("b.stp", case(file)).ok("import b.stp");
    }
    plant
}

#[track_caller]
fn again_changes_nothing(plant: &Plant) {
    let log = plant.ok("log");
    plant.ok("import b.stp");
    assert_eq!(plant.ok("log"), log);
}

/// The store as another site has it after reading its export.
fn passed_on(plant: &Plant, schema: &str) -> Plant {
    plant.ok(&format!("export out.stp --schema {schema} --force"));
    let other = Plant::new();
    other.write("in.stp", plant.read("out.stp")).ok("import in.stp --strict");
    other
}

#[test]
fn work_that_the_contractor_completed_is_completed_with_its_record() {
    let plant = site_a("01", "01-b-completed-A-1.stp");
    plant.reports("import b.stp", &["1 work record added"]);
    let activity = &plant.show("WR-1")["activities"][0];
    has(activity, json!({"id": "A-1", "status": "completed"}));
    assert!(activity["done"]["at"].is_string());
    again_changes_nothing(&plant);
}

#[test]
fn a_priority_set_here_and_a_status_set_there_both_stand() {
    for flag in ["", "--on-conflict keep"] {
        let plant = site_a("02", "02-b-cancelled-WR-2.stp");
        plant.ok(&format!("import b.stp {flag}"));
        has(&plant.show("WR-2"), json!({"priority": 1, "status": "cancelled"}));
        again_changes_nothing(&plant);
    }
}

#[test]
fn a_status_set_on_an_older_version_reaches_the_latest_at_both_sites() {
    let (a, b) = (site_a("03", "03-b-completed-WR-1.stp"), imported(&["03-b-completed-WR-1.stp"]));
    a.ok("export early.stp");
    b.write("a.stp", a.read("early.stp")).ok("import a.stp");
    a.ok("import b.stp");
    for plant in [&a, &b] {
        has(&plant.show("WR-1"), json!({"version": "3", "status": "completed"}));
        again_changes_nothing(plant);
    }
    assert_eq!(a.show("WR-1")["history"], b.show("WR-1")["history"]);
}

#[test]
fn two_owners_1001_are_two_requests_and_go_out_as_themselves() {
    for files in [&["04a-alpha-1001.stp", "04b-beta-1001.stp"][..], &["04c-both-1001.stp"]] {
        let plant = imported(files);
        assert_eq!(plant.ids("--sort id"), "1001 1001@Beta");
        has(&plant.show("1001"), json!({"id_owner": "Alpha Ltd", "assignments": []}));
        has(&plant.show("1001@Beta"), json!({"id_owner": "Beta GmbH", "given_id": "1001"}));
        again_changes_nothing(&plant);
        for schema in ["arm", "mim"] {
            assert_eq!(passed_on(&plant, schema).everything(), plant.everything());
            assert!(!plant.read("out.stp").contains('@'));
        }
    }
}

#[test]
fn a_quantity_takes_the_unit_of_its_own_dimension() {
    has(
        &imported(&["05-two-units.stp"]).show("R1")["resources"],
        json!([{"quantity": 2500.0, "unit": "millimetre"}]),
    );
    let plant = Plant::new();
    let file = String::from_utf8(case("05-two-units.stp")).unwrap();
    plant.write("b.stp", file.replace("LENGTH_MEASURE", "NUMERIC_MEASURE"));
    plant.refuses("import b.stp --strict", &["unit"]);
    plant.ok("import b.stp");
    has(&plant.show("R1")["resources"], json!([{"name": "Hose", "quantity": null}]));
}

#[test]
fn things_with_one_name_and_two_ids_stay_two_and_so_do_units_in_another_case() {
    let plant = imported(&["06a-milliwatt.stp", "06b-megawatt.stp"]);
    has(&plant.show("R1")["resources"], json!([{"unit": "mW"}]));
    has(&plant.show("R2")["resources"], json!([{"unit": "MW"}]));
    plant.ok("export out.stp");
    has_all(&plant.read("out.stp"), &["CAGE-11111", "CAGE-99999", "('Adam')", "('Zachary')"]);
    again_changes_nothing(&plant);
}

#[test]
fn versions_of_parts_and_assets_are_kept() {
    let plant = imported(&["07-part-versions.stp"]);
    again_changes_nothing(&plant);
    for site in [passed_on(&plant, "arm"), passed_on(&plant, "mim"), plant] {
        has(&site.show("ECR-1"), json!({"affected": ["PN-77/A"]}));
        has(
            &site.show("ECR-2"),
            json!({"affected": ["PN-77/A", "PN-77/B", "SN-1001", "SN-1001/as-built-2"]}),
        );
    }
}

#[test]
fn what_a_file_says_is_kept_or_is_counted_as_left_out() {
    let cases = [
        (
            "08-arm-subtypes.stp",
            &["1 ELECTRIC_CURRENT_UNIT as UNIT", "1 GLOBAL_LOCATION_REPRESENTATION"][..],
            &[
                "CONVERSION_BASED_UNIT",
                "0.3048",
                "RESOURCE_AS_REALIZED_BY_REFERENCE",
                "PART_VERSION('B'",
            ][..],
        ),
        (
            "08-documents.stp",
            &["1 DOCUMENT,", "1 REQUIRED_RESOURCE_BY_REFERENCE.item"],
            &["REQUIREMENT_VERSION('2'"],
        ),
        (
            "08-mim-attributes.stp",
            &["1 LOCATION_ROLE.description", "1 APPLIED_LOCATION_ASSIGNMENT.name"],
            &["EMP-0042", "EMP-0977", "FLOC-10-20", "NEVER WELD", "the contractor", "spare part"],
        ),
    ];
    for (file, left_out, kept) in cases {
        let plant = Plant::new();
        plant.write("b.stp", case(file)).refuses("import b.stp --strict", &[]);
        plant.reports("import b.stp", left_out);
        again_changes_nothing(&plant);
        let other = passed_on(&plant, "mim");
        other.ok("export out.stp");
        has_all(&other.read("out.stp"), kept);
    }
    let resources = &imported(&["08-mim-attributes.stp"]).show("R1")["resources"];
    has(
        resources,
        json!([{"assignment_classes": ["required by"]}, {"assignment_classes": ["required by"]}]),
    );
}

#[test]
fn a_day_is_eight_hours_in_a_file_as_on_the_desk() {
    let plant = imported(&["09-day-and-nameless-representation.stp"]);
    for schema in ["arm", "mim"] {
        has(
            &passed_on(&plant, schema).show("R1")["resources"],
            json!([{"quantity": 2.0, "unit": "day"}]),
        );
        let file = plant.read("out.stp");
        assert!(
            file.contains("28800.")
                && !file.contains("86400.")
                && !file.contains("=REPRESENTATION($,$")
        );
    }
    let whole_day = String::from_utf8(case("09-day-and-nameless-representation.stp"))
        .unwrap()
        .replace("28800.", "86400.");
    let plant = Plant::new();
    plant.write("b.stp", whole_day).reports("import b.stp", &["a “day” of 24 h"]);
    has(&plant.show("R1")["resources"], json!([{"quantity": 48.0, "unit": "hour"}]));
}

#[test]
fn a_partner_that_sends_only_the_current_status_is_followed() {
    let plant = imported(&["12a-in-hand.stp", "12b-deferred.stp", "12a-in-hand.stp"]);
    assert_eq!(column(&plant.show("R1")["history"], "status"), "in-hand deferred in-hand");
    again_changes_nothing(&plant);
    plant.ok("status R1 completed");
    again_changes_nothing(&plant);
}

#[test]
fn two_a_3_of_a_file_that_names_no_owner_are_a_conflict_and_can_both_be_kept() {
    let plant = site_a("13", "13-b-own-A-3.stp");
    plant.refuses("import b.stp", &["A-3: name", "--on-conflict both"]);
    plant.reports("import b.stp --on-conflict both", &["both kept: A-3", "1 activity added"]);
    assert_eq!(column(&plant.show("WR-1")["activities"], "id"), "A-1 A-2 A-3 A-3@file");
    again_changes_nothing(&plant);
}

#[test]
fn a_text_too_long_for_part_21_is_written_with_a_warning_that_names_the_request() {
    let plant = Plant::new();
    plant
        .write("a.csv", format!("id,description\nL-1,{}\nL-2,Short\n", "я".repeat(8_300)))
        .ok("import a.csv");
    for schema in ["arm", "mim"] {
        plant.reports(
            &format!("export {schema}.stp --schema {schema}"),
            &["warning: a text of L-1 takes more than the 32,769 bytes"],
        );
    }
}

#[test]
fn facts_in_a_partners_own_words_are_shown_and_can_be_edited() {
    let plant = imported(&["11-invisible.stp"]);
    let words = [
        "prohibited method Weld R1",
        "alternative A1 First A2 use A2 only",
        "precedence A1 First A2 wait 24 h",
        "subject P-1 Pump A1",
        "storage Bay Crane crane stands",
        "supplier Alpha Crane",
    ];
    has(&plant.show("R1"), json!({"non_recommended_methods": ["Glue"]}));
    has_all(
        &plant.ok("show R1"),
        &["R1 prohibited method Weld", "wait 24 h for curing", "Crane supplier Alpha"],
    );
    let mut desk = plant.desk();
    desk.shows(&["Avoid Glue"]).shows(&words);

    desk.keys("<shift-tab>e<ctrl-u>non recommended method<ctrl-s>").shows(&["Avoid Weld, Glue"]);
    desk.keys("Gd").shows(&["Removed supplier Alpha"]).hides("supplier Alpha Crane");
    desk.keys("e").shows(&["Edit the place", "crane stands here"]).keys("<esc>");
    desk.keys("ke<tab><ctrl-u>wait 48 h<ctrl-s>");
    let facts = plant.show("R1")["other_facts"].clone();
    assert_eq!(
        column(&facts, "description"),
        "null use A2 only if A1 fails wait 48 h crane stands here"
    );

    desk.keys("4")
        .shows(&["owner Alpha"])
        .keys("h")
        .shows(&["Unassigned need", "a resource that nothing needs"]);
    desk.keys("e<ctrl-u>Spare hoist<ctrl-s>").shows(&["Spare hoist"]).keys("d").hides("Loose work");
}

#[test]
fn a_link_takes_a_description_and_a_version_another_id() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("estimate WR-1 --craft Fitter --hours 1");
    plant.ok("estimate WR-1 --craft Painter --hours 1");
    let mut desk = plant.desk();
    desk.keys(&format!("e{}<ctrl-u>B<ctrl-s>", "<tab>".repeat(12)));
    desk.keys("<tab><tab>jLA-1<tab><tab>Let it dry<ctrl-s>").shows(&["after A-1", "Let it dry"]);
    has(
        &plant.show("WR-1"),
        json!({"version": "B", "other_facts": [{"item": "A-2", "role": "precedence"}]}),
    );
    desk.keys("kLA-2<ctrl-s>").shows(&["would make a cycle"]);
}

#[test]
fn versions_ids_descriptions_and_factors_are_in_the_registers() {
    let plant = imported(&["08-mim-attributes.stp"]);
    let mut desk = plant.desk();
    desk.shows(&["NEVER WELD"])
        .keys("4l")
        .shows(&["FLOC-10-20"])
        .keys("l")
        .shows(&["the contractor"]);
    desk.keys("l")
        .shows(&["EMP-0042", "EMP-0977"])
        .keys("lj")
        .shows(&["rev B", "category spare part"]);
    desk.keys("<tab><tab>e<tab><ctrl-u>C<ctrl-s>");
    has(&plant.show("R1"), json!({"affected": ["BE-1", "PN-1/C", "SN-1"]}));
    imported(&["08-arm-subtypes.stp"]).desk().keys("4h").shows(&["foot", "length · 0.3048 metres"]);
}
