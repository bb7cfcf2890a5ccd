//! Lists of assets, locations, people and parts: how they are matched, and that ours import again unchanged.

use serde_json::json;

use crate::lists::{changes_nothing, imported};
use crate::support::{Plant, has};

#[test]
fn a_parent_and_an_asset_are_found_by_name_and_the_id_goes_before_the_name() {
    let plant = imported(&["03a-register.csv", "03b-orders.csv"]);
    assert_eq!(plant.ids("asset:9001"), "1");
    plant
        .write("more.csv", "ID,Description,Status,Asset\n2,Jams,OPEN,capper\n")
        .ok("import more.csv");
    has(&plant.show("2"), json!({"assets": ["9002"]}));
    plant.reports("export out.csv --as assets", &["2 rows"]);
}

#[test]
fn a_name_that_two_assets_have_is_not_guessed_at() {
    let plant = Plant::new();
    plant.write("a.csv", "Asset ID,Name\nP-1,Pump\nP-2,Pump\n").ok("import a.csv");
    plant.write("b.csv", "ID,Description,Status,Asset\n1,Leak,OPEN,Pump\n");
    plant.reports("import b.csv", &["several assets are named “Pump”"]);
    has(&plant.show("1"), json!({"assets": ["Pump"]}));
}

#[test]
fn a_location_is_known_by_its_name_and_by_its_id_whichever_list_comes_first() {
    for cases in [["21-locations.csv", "21-assets.csv"], ["21-assets.csv", "21-locations.csv"]] {
        let plant = imported(&cases);
        plant.ok("add Leak --asset P-1");
        for query in ["at:Hall", "at:Bay", "at:L1"] {
            assert_eq!(plant.ids(query), "WR-1", "{query}");
        }
        plant.reports("export out.csv --as locations", &["2 rows"]);
        changes_nothing(&plant, "import list.csv");
    }
}

#[test]
fn parts_of_one_name_and_no_id_are_all_kept() {
    let plant = Plant::new();
    plant.write("a.csv", "Name,Make,Stock\nFilter,Acme,4\nFilter,Best,2 l\n");
    plant.reports("import a.csv", &["2 parts added", "given a number after its name"]);
    has(
        &plant.json("stock list"),
        json!([{"part": "Filter", "on_hand": 4}, {"part": "Filter (2)", "name": "Filter", "unit": "litre"}]),
    );
    changes_nothing(&plant, "import a.csv");
}

#[test]
fn a_shift_in_words_is_mapped() {
    let plant = Plant::new();
    plant.write(
        "a.csv",
        "Name,Trade,Shift\nAnn Fox,Fitter,Early\nBob Lee,Fitter,Late (14:00 to 22:00)\n",
    );
    plant.reports("import a.csv --dry-run", &["--value \"shift:Early="]);
    plant.ok("import a.csv --value shift:Early=06:00-14:00");
    plant.ok("export out.csv --as people");
    assert!(
        plant.read("out.csv").contains("06:00-14:00")
            && plant.read("out.csv").contains("14:00-22:00")
    );
}

#[test]
fn every_register_exports_as_a_table_that_imports_again_unchanged() {
    let sample = Plant::sample();
    let awkward = "Asset ID,Name,Description,Status,Location\n007,=1+1,,NULL-ish,Yard > Bay 1\nX,X,Its own name,,Shed > Bay 1\n";
    sample.write("a.csv", awkward).ok("import a.csv --as assets");
    sample.ok("meter read X 900 --at 2026-02-01");
    sample.ok("meter read X 5 --at 2026-02-10 --new-meter");
    for ending in ["csv", "xlsx"] {
        let empty = Plant::new();
        for kind in [
            "locations",
            "assets",
            "people",
            "parts",
            "job-plans",
            "readings",
            "routines",
            "requests",
        ] {
            let file = format!("out.{ending}");
            sample.ok(&format!("export {file} --as {kind} --force"));
            let ran = sample.run(&format!("import {file} --dry-run"));
            let is_unchanged = ran.code == 0
                && !["added", "updated", "warning"].iter().any(|word| ran.err.contains(word));
            assert!(is_unchanged, "{kind}: {}", ran.err);

            empty
                .write(&file, std::fs::read(sample.path(&file)).unwrap())
                .ok(&format!("import {file}"));
            let [theirs, ours] = [&sample, &empty].map(|plant| {
                plant.ok(&format!("export again.csv --as {kind} --force"));
                plant.read("again.csv")
            });
            assert!(theirs.lines().count() > 1, "{kind}");
            assert_eq!(ours, theirs, "{kind} as {ending}");
        }
        empty.ok("verify");
        let closed = sample.ids("is:closed").split(' ').count();
        sample.reports("export done.csv --as history --force", &[&format!("{closed} requests")]);
    }
}

#[test]
fn a_tree_from_another_program_is_not_taken_for_work_by_its_dates_of_creation() {
    let table = "Name,ID,Parent,Description,Created by,Created on\nBarn,7,,The old one,Ann Fox,2024-12-06\nLoft,8,Barn,,Ann Fox,2024-12-07\n";
    Plant::new().write("a.csv", table).refuses("import a.csv", &["--as locations"]);
}

#[test]
fn a_row_of_data_whose_words_are_known_is_not_taken_for_the_header() {
    let plant = Plant::new();
    let table = "internalCode,name,icon,parent\nPLANT_A,Plant A,factory,\nBUILDING_A,Building A,building,PLANT_A\nHALL_B,Hall B,room,PLANT_A\n";
    plant
        .write("a.csv", table)
        .reports("import a.csv --as locations", &["3 locations added", "name → name"]);
}

const ROSTER: &str = "ФИО;Профессия;Смена\nПетров Алексей Иванович;Электромонтёр;08:00-17:00\n\
    Ким Виктор Олегович;Сварщик;08:00-17:00\nКим Вадим Осипович;Сварщик;08:00-17:00";
const LOG: &str = "id;description;status;assignee;craft;hours\n\
    1;Кабель;open;Петров А.И.;Электромонтер;2\n2;Рама;open;Ким В.О.;Сварщик;2";

#[test]
fn initials_in_a_list_of_work_mean_the_one_person_whom_they_fit() {
    let plant = Plant::new();
    plant.write("people.csv", ROSTER).write("log.csv", LOG).ok("import people.csv");
    plant.reports(
        "import log.csv",
        &["“Петров А.И.” is taken to be Петров Алексей Иванович", "“Ким В.О.” could be any of"],
    );
    assert_eq!(plant.ids("who:Алексей"), "1");
    assert_eq!(plant.ids("who:Виктор"), "");
    plant.reports("import log.csv", &["2 requests left alone"]);
}

#[test]
fn a_craft_is_one_whether_it_is_written_with_yo_or_not() {
    let plant = Plant::new();
    plant.write("people.csv", ROSTER).write("log.csv", LOG).ok("import people.csv");
    plant.ok("import log.csv");
    let week = plant.json("week --propose");
    let job = week["activities"].as_array().unwrap().iter().find(|it| it["request"] == "1");
    has(job.unwrap(), json!({"who": ["Петров Алексей Иванович"]}));
}

#[test]
fn a_roster_that_comes_after_the_initials_says_whom_it_may_double() {
    let plant = Plant::new();
    plant.write("people.csv", ROSTER).write("log.csv", LOG).ok("import log.csv");
    plant.reports(
        "import people.csv",
        &["“Петров Алексей Иванович” is added separately from “Петров А.И.”"],
    );
}

#[test]
fn a_row_of_totals_is_known_with_its_sum_before_its_word() {
    let plant = Plant::new();
    plant.write("a.csv", "bin,on hand,name,id\nA-1,4,Bearing,412\nA-2,1,Seal,413\n,5,Total,");
    plant.reports(
        "import a.csv --as parts",
        &["line 4, column “on hand”: “5” begins a row of totals", "2 parts added"],
    );
    plant.write("b.csv", "id,name,on hand\n520,Total,20");
    plant.reports("import b.csv --as parts", &["1 part added"]);
}
