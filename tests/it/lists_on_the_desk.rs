//! The preview of an import: what it says, what it asks, and what can be corrected in it.

use serde_json::json;

use crate::support::{Plant, has, has_all};

#[test]
fn a_kind_in_doubt_is_asked_for_and_not_assumed() {
    let plant = Plant::new();
    plant.write("a.csv", "id,name\nP-1,Pump\nP-2,Fan\n");
    let mut desk = plant.desk();
    has_all(&desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.csv"))).screen(), &["this may list"]);
    has_all(&desk.keys("<ctrl-s>").screen(), &["say what the table lists"]);
    has_all(
        &desk.keys("assets<ctrl-s>").screen(),
        &["It lists assets, as you chose", "2 assets added"],
    );
    desk.keys("<ctrl-s>");
    plant.reports("import a.csv", &["2 assets left alone"]);
}

#[test]
fn the_key_in_a_register_starts_with_that_register() {
    let plant = Plant::new();
    plant.write("a.csv", "id,name\nP-1,Pump\nP-2,Fan\n");
    let screen = plant.desk().keys(&format!("4I{}<ctrl-s>", plant.typed("a.csv"))).screen();
    has_all(&screen, &["It lists assets", "2 assets added"]);
}

#[test]
fn a_status_is_mapped_in_the_preview_with_its_result_at_once_and_remembered() {
    let plant = Plant::new();
    plant.write("a.csv", "description,status\nLeak,Z9\nRust,Z9\nLamp,open\n");
    let mut desk = plant.desk();
    let screen = desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.csv"))).screen();
    has_all(&screen, &["3 open and 0 closed", "status “Z9”", "2 rows", "by its heading"]);
    has_all(&desk.keys("<tab><tab><tab>completed<tab>").screen(), &["1 are open and 2 closed"]);
    has_all(&desk.keys("<ctrl-s>").screen(), &["1 open and 2 closed"]);
    desk.keys("<ctrl-s>");
    plant.write("b.csv", "description,status\nDoor,Z9\n").ok("import b.csv");
    has(&plant.json("list Door"), json!([{"status": "completed"}]));
}
