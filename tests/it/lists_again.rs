//! A list that comes again, changed or read differently, doubles no request and takes over no other.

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
        plant.write("list.csv", case(name)).ok("import list.csv");
        changes_nothing(&plant, "import list.csv");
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
    plant.reports("import b.csv --dry-run", &["another description for 3 requests", "--map id="]);
    plant.reports("import b.csv --map id=", &["3 requests added"]);
}
