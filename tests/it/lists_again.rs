//! A list that comes again, changed or read differently, doubles no request and takes over no other.

use serde_json::json;

use crate::lists::{changes_nothing, imported};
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
