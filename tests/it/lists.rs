//! The lists that a site arrives with: work with its hours, parts with their stock, and readings.

use serde_json::json;

use crate::support::{Plant, column, has};

pub fn case(name: &str) -> Vec<u8> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/lists");
    std::fs::read(folder.join(name)).unwrap()
}

/// A plant with that case as "list.csv", a name that gives no hint of what it lists.
pub fn with_case(name: &str) -> Plant {
    let plant = Plant::new();
    plant.write("list.csv", case(name));
    plant
}

/// Imports one case after another into an empty store, with no flags.
#[track_caller]
pub fn imported(names: &[&str]) -> Plant {
    let plant = Plant::new();
    for name in names {
        plant.write("list.csv", case(name)).ok("import list.csv");
    }
    plant
}

#[track_caller]
pub fn changes_nothing(plant: &Plant, line: &str) {
    let log = plant.ok("log");
    plant.ok(line);
    assert_eq!(plant.ok("log"), log);
}

#[test]
fn an_estimate_makes_work_that_can_be_scheduled() {
    let plant = with_case("11-estimate.csv");
    plant.reports("import list.csv", &["2 activities added"]);
    assert_eq!(plant.ids("is:ready status:issued"), "1 2");
    let durations = ["1", "2"].map(|id| plant.ok(&format!("show {id}")));
    assert!(durations[0].contains("1.5 hours") && durations[1].contains("48 hours"));
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn open_rows_are_planned_with_their_craft_people_and_part_and_fill_the_week() {
    let plant = Plant::new();
    plant
        .write("people.csv", "name,craft\nAnn Fox,Fitter\nBob Lee,Fitter\n")
        .ok("import people.csv --as people");
    plant
        .write("parts.csv", "part number,qty on hand,unit\nOIL,5,l\n")
        .ok("import parts.csv --as parts");
    let table = "id,description,status,trade,Est. time (min),people,part,qty\n\
        1,Leak,open,Fitter,240,2,OIL,2\n2,Noise,done,Fitter,60,,,\n3,Belt,open,Fitter,soon,,,\n4,Fan,open,Fitter,60,,BELT,\n";
    plant.write("work.csv", table).reports("import work.csv", &["“soon” is not a number of hours"]);
    assert_eq!((&*plant.ids("is:ready"), &*plant.ids("is:waiting")), ("1", "4"));
    let week = plant.json("week --propose");
    has(
        &week["activities"],
        json!([{"request": "1", "who": ["Ann Fox", "Bob Lee"], "spans": [{"end": "2026-03-09T09:00"}]}]),
    );
    has(&plant.json("stock list OIL"), json!([{"reserved": 2, "unit": "litre"}]));
    plant.ok("verify");
}

#[test]
fn a_stock_list_gives_bins_balances_and_minimums() {
    let plant = with_case("14-stock-list.csv");
    plant.reports("import list.csv", &["2 parts added"]);
    let parts = json!([
        {"name": "Rodamiento 6204", "bin": "A1-1", "on_hand": 4, "minimum": 2},
        {"name": "Retén 30x47", "bin": "A1-2", "on_hand": -1, "minimum": 1},
    ]);
    has(&plant.json("stock list"), parts);
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn an_old_stock_list_does_not_undo_what_was_issued_here() {
    let plant = Plant::new();
    let list = |quantity: &str| format!("id,on hand,unit cost\nSEAL,{quantity},12.5\n");
    plant.write("parts.csv", list("4")).ok("import parts.csv --as parts");
    plant.write("parts.csv", list("6")).reports("import parts.csv --as parts", &["1 part updated"]);
    plant.ok("stock issue SEAL 1");
    plant.refuses("import parts.csv --as parts", &["SEAL: the file has another quantity on hand"]);
    plant
        .write("bad.csv", list("some"))
        .reports("import bad.csv --as parts", &["“some” is not a valid number"]);
    has(&plant.json("stock list"), json!([{"on_hand": 5, "price": 12.5}]));
    plant.ok("import parts.csv --as parts --on-conflict overwrite");
    assert_eq!(column(&plant.json("stock ledger SEAL"), "quantity"), "1 -1 2 4");
}

#[test]
fn a_log_of_readings_leaves_out_the_one_that_was_not_read() {
    let mut plant = with_case("19-meter-log.csv");
    plant.now = "2026-08-01T08:00:00+03:00".into();
    plant.reports("import list.csv", &["2 readings added", "line 3", "new ones count hours"]);
    has(&plant.json("meter list"), json!([{"asset": "E01", "reading": 1710}]));
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn readings_take_their_unit_from_the_heading_and_do_not_overwrite_a_correction() {
    let plant = Plant::new();
    plant.write(
        "log.csv",
        "Asset,Date,Odometer (km)\nVAN,2026-02-01 07:30,900\nVAN,2026-02-02,1000\n",
    );
    plant.ok("import log.csv --as readings");
    plant.ok("meter read VAN 990 --at 2026-02-02");
    plant.refuses("import log.csv --as readings", &["990 here, and 1000 in the file"]);
    has(&plant.json("meter list"), json!([{"unit": "km", "reading": 990}]));
    plant
        .write("bare.csv", "Asset,Date\nVAN,2026-02-03\n")
        .refuses("import bare.csv --as readings", &["--map reading=COLUMN"]);
}

#[test]
fn a_point_groups_thousands_in_a_column_that_has_decimal_commas() {
    let plant = Plant::new();
    plant.write("log.csv", "asset;date;hours\nAC-1;2026-01-18;1.798,5\nAC-1;2026-01-25;1.912\n");
    plant.reports("import log.csv --as readings", &["2 readings added"]);
    has(&plant.json("meter list"), json!([{"reading": 1912}]));
    plant.write("parts.csv", "id;stock\nBOLT;1.200\nOIL;2,5\n").ok("import parts.csv --as parts");
    assert_eq!(column(&plant.json("stock list"), "on_hand"), "1200 2.5");
}
