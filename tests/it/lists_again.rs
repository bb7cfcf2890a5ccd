//! Importing a list again, changed or mapped differently, must not duplicate a request or overwrite another request.

use serde_json::json;

use crate::lists::{case, changes_nothing, imported};
use crate::support::{Plant, column, has};

#[test]
fn a_list_without_ids_may_gain_a_column() {
    let plant = imported(&["20a-no-ids.csv", "20b-no-ids-new-column.csv"]);
    let requests = json!([{"fields": {"Shift": "A"}}, {"fields": {"Shift": "B"}}]);
    has(&plant.json("list --sort id"), requests);
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn a_list_without_ids_may_gain_them() {
    let plant = imported(&["20a-no-ids.csv"]);
    let list = |text: &str| format!("ID,Date,Equipment,Description\nJ7,2026-02-01,P-1,{text}\n");
    plant.write("ids.csv", list("Seal drips")).ok("import ids.csv");
    plant.write("ids.csv", list("Seal pours")).reports("import ids.csv", &["1 request updated"]);
    assert_eq!(column(&plant.json("list --sort id"), "id"), "WR-1 WR-2");
    has(&plant.show("WR-1"), json!({"description": "Seal pours", "fields": {"ID": "J7"}}));
}

#[test]
fn rows_that_differ_in_anything_that_both_say_are_two_jobs() {
    let header = "Description,Equipment,Week,Due,Crew";
    for second in
        ["Grease,P-2,12,2026-03-20,A", "Grease,P-1,13,2026-03-20,A", "Grease,P-1,12,2026-03-27,A"]
    {
        let plant = Plant::new();
        plant
            .write("a.csv", "Description,Equipment,Week,Due\nGrease,P-1,12,2026-03-20\n")
            .ok("import a.csv");
        plant
            .write("b.csv", format!("{header}\n{second}\n"))
            .reports("import b.csv", &["1 request added"]);
    }
}

#[test]
fn the_id_is_the_column_that_is_full_and_unique() {
    let plant = imported(&["01a-notifications-monday.csv", "01b-notifications-friday.csv"]);
    assert_eq!(column(&plant.json("list --sort id"), "id"), "7001 7002 7003");
    has(&plant.show("7001"), json!({"status": "in-hand", "fields": {"Order": "5002"}}));
}

/// The store is what release 0.1 made of these cases, one after another.
#[test]
fn what_the_first_release_imported_is_not_doubled() {
    let plant = Plant::new();
    plant.write("plant.db", case("imported-by-0.1.db"));
    let ids = plant.ids("");
    for name in [
        "01b-notifications-friday.csv",
        "04-title-and-description.csv",
        "06-form-sheet-first.xlsx",
        "08-french-breakdown-log.csv",
        "09-portuguese-week.csv",
        "12-p-np-is-not-priority.csv",
        "20b-no-ids-new-column.csv",
    ] {
        let import = if name.starts_with("06") {
            "import list.csv --as requests"
        } else {
            "import list.csv"
        };
        plant.write("list.csv", case(name)).ok(import);
        changes_nothing(&plant, import);
    }
    // That release read the wrong sheet of case 06, and so had only one of its seven jobs.
    assert_eq!(plant.ids("").split(' ').count(), ids.split(' ').count() + 6);
    has(&plant.json("list Notification:7001"), json!([{"id": "WR-1", "status": "in-hand"}]));
    has(
        &plant.json("list nb_si:E01/1"),
        json!([{"description": "fuite au vérin", "status": "completed"}]),
    );
    plant.ok("verify");
}

#[test]
fn a_number_that_is_no_longer_the_id_takes_over_no_other_request() {
    let plant = Plant::new();
    plant.write("orders.csv", "Order,Description\n5001,Paint the rails\n").ok("import orders.csv");
    plant
        .write("list.csv", case("01a-notifications-monday.csv"))
        .reports("import list.csv", &["3 requests added"]);
    has(&plant.show("5001"), json!({"description": "Paint the rails"}));
}

#[test]
fn another_list_with_the_same_numbers_is_warned_of() {
    let plant = Plant::new();
    plant.write("a.csv", "id,description\n1,Leak\n2,Noise\n3,Rust\n").ok("import a.csv");
    plant.write("b.csv", "id,description\n1,Lamp\n2,Door\n3,Roof\n");
    plant.reports(
        "import b.csv --dry-run",
        &["a different description for 3 requests", "--map id="],
    );
    plant.reports("import b.csv --map id=", &["3 requests added"]);
}

#[test]
fn ids_that_are_those_of_other_jobs_are_refused() {
    let plant = Plant::new();
    plant.write("a.csv", "id,description,asset\n1,Leak,P-1\n").ok("import a.csv");
    plant
        .write("b.csv", "id,description,asset\n1,Old belt,F-1\n")
        .refuses("import b.csv", &["belong to other jobs", "--map id="]);
    plant.reports("import b.csv --on-conflict overwrite", &["1 request updated"]);
}

#[test]
fn work_that_a_list_reopens_is_named() {
    let plant = Plant::new();
    plant.write("a.csv", "id,description,status\n1,Leak,done\n").ok("import a.csv");
    plant
        .write("a.csv", "id,description,status\n1,Leak,Z9\n")
        .reports("import a.csv", &["opened again by the file: 1"]);
}

#[test]
fn a_corrected_row_of_a_log_without_ids_is_still_one_job() {
    let plant = Plant::new();
    let header = "Date,Machine,Work done,Cost\n";
    let log =
        |cost: u8| format!("{header}2026-01-05,P-1,Greased,5\n2026-01-06,P-2,Welded,{cost}\n");
    plant.write("a.csv", log(45)).ok("import a.csv --as history");
    plant.write("a.csv", log(47)).reports("import a.csv --as history", &["1 request updated"]);
    has(&plant.show("WR-2")["cost"], json!({"total": 47}));
    // Without the other rows, this row could be a second job on that day, so it is added.
    plant.write("b.csv", format!("{header}2026-01-06,P-2,Welded,9\n"));
    plant
        .reports("import b.csv --as history", &["1 request added", "from WR-2 in some other cell"]);
}

#[test]
fn an_activity_follows_its_row_until_it_is_scheduled_here() {
    let plant = Plant::new();
    plant.write("people.csv", "Name,Craft\nAnn Fox,Welder\n").ok("import people.csv");
    let import = |row: &str, expected: &[&str]| {
        plant
            .write("a.csv", format!("id,description,status,craft,hours\n{row}\n"))
            .reports("import a.csv", expected);
    };
    import("1,Leak,open,Fitter,4\n2,Rust,open,Fitter,2", &["2 activities added"]);
    import("1,Leak,open,Welder,6\n2,Rust,done,Fitter,2", &["2 activities updated"]);
    assert_eq!(plant.ids("craft:Welder is:ready"), "1");
    has(&plant.show("2")["activities"], json!([{"status": "completed"}]));
    plant.ok("week --propose --accept");
    import(
        "1,Leak,open,Welder,8\n2,Rust,done,Fitter,3",
        &["work that was changed here: 1", "1 activity updated"],
    );
    assert!(plant.ok("show 2").contains("Fitter 3 hours"));
    changes_nothing(&plant, "import a.csv");
    plant.ok("verify");
}

#[test]
fn a_price_follows_its_list_until_the_part_has_moved_here() {
    let plant = Plant::new();
    let list = |price: u8| format!("Part number,Qty on hand,Unit cost\n000042,4,{price}\n");
    plant.write("a.csv", list(10)).ok("import a.csv");
    plant.write("a.csv", list(12)).reports("import a.csv", &["1 part updated"]);
    has(&plant.json("stock list"), json!([{"price": 12}]));
    plant.ok("stock receive 000042 4 --price 20");
    plant
        .write("b.csv", "Part number,Unit cost\n000042,99\n")
        .reports("import b.csv", &["stays as it is: 000042"]);
    plant
        .write("c.csv", list(12).replace("0000", ""))
        .reports("import c.csv --on-conflict keep", &["000042"]);
    assert_eq!(plant.json("stock list").as_array().unwrap().len(), 1);
    plant.ok("verify");
}

#[test]
fn an_exported_routine_is_edited_by_its_id() {
    let plant = Plant::new();
    plant.ok("pm add Grease --asset P-1 --every weekly");
    plant.ok("export out.csv --as routines");
    plant
        .write("out.csv", plant.read("out.csv").replace("Grease", "Oil"))
        .refuses("import out.csv", &["PM-1: the file has another description"]);
    plant.ok("import out.csv --on-conflict overwrite");
    has(&plant.json("pm routines"), json!([{"id": "PM-1", "description": "Oil"}]));
}

#[test]
fn rows_with_no_description_are_known_again_when_their_old_id_is_no_longer_one() {
    let plant = Plant::new();
    plant.write("a.csv", "tread,status,ID/ECO\n8,open,12834\n7,open,13127\n");
    plant.ok("import a.csv --map description= --map id=ID/ECO");
    plant.reports(
        "import a.csv --map description=",
        &["ID/ECO → kept as a field", "2 requests updated"],
    );
}

#[test]
fn setting_one_lists_ids_aside_does_not_double_another_of_the_same_header() {
    let plant = Plant::new();
    let header = "id,raised,asset,description,status";
    plant
        .write(
            "a.csv",
            format!("{header}\n101,2026-02-01,P-1,Leak,open\n102,2026-02-02,P-2,Rust,open"),
        )
        .write("b.csv", format!("{header}\n101,2026-02-05,T-5,No power,open"));
    plant.ok("import a.csv");
    plant.ok("import b.csv --map id= --remember");
    for file in ["a.csv", "b.csv", "a.csv"] {
        plant.ok(&format!("import {file}"));
        assert_eq!(plant.ok("list --count").trim(), "3", "{file}");
    }
}
