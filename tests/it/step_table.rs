//! Planning in one table, the menu of actions, and the quick fix.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

fn workshop() -> Plant {
    let plant = Plant::with(&["'Pump leaks at the seal' --asset P-101"]);
    plant.write(
        "parts.csv",
        "Part no,Name,Qty,Price\nSEAL-40,Seal,10,50\nOR-112,O-ring,40,1\nOIL-220,Gear oil,20,5\n",
    );
    plant.ok("import parts.csv --as parts");
    plant
}

const THREE_STEPS: &str = ";<enter>\
    Isolate<tab>Electrician<tab><tab>0:30<tab><tab><tab><tab>\
    Change seal<tab>Fitter<tab>2<tab>1,5 h<tab>SEAL, 2 x OR-1<tab>Hoist<tab>Gap: 0.1..0.3 mm<tab>\
    Test run<tab>Fitter<tab><tab>15 min<tab>3 x OIL<ctrl-s>";

fn steps(plant: &Plant, id: &str) -> String {
    column(&plant.show(id)["activities"], "name")
}

#[test]
fn three_steps_with_seven_resources_take_one_form_and_one_undo() {
    let plant = workshop();
    plant.desk().keys(THREE_STEPS).shows(&["Planned WR-1"]);
    assert_eq!(steps(&plant, "WR-1"), "Isolate Change seal Test run");
    let shown = plant.ok("show WR-1");
    has_all(
        &shown,
        &[
            "After A-1",
            "After A-2",
            "Electrician · 0.5 hours",
            "Fitter · 3 hours",
            "Fitter · 0.25 hours",
            "Hoist",
            "Gap",
        ],
    );
    has(&plant.json("stock list"), json!([{"reserved": 3}, {"reserved": 2}, {"reserved": 1}]));
    plant.ok("undo");
    assert_eq!(steps(&plant, "WR-1"), "");
}

#[test]
fn rows_are_edited_inserted_and_deleted_and_keep_their_order() {
    let plant = workshop();
    let mut desk = plant.desk();
    desk.keys(THREE_STEPS).keys(";plan<enter><ctrl-s>");
    let unchanged = plant.ok("log");
    assert_eq!(unchanged.matches("Planned WR-1").count(), 1, "{unchanged}");
    desk.keys(";plan<enter><down><down><ctrl-o>Drain<tab>Fitter<tab><tab>20 min<ctrl-s>");
    assert_eq!(steps(&plant, "WR-1"), "Isolate Drain Change seal Test run");
    desk.keys(";plan<enter><ctrl-u>").shows(&["“Isolate” has no text now, and will be deleted"]);
    desk.keys("<down><down><tab><tab><tab>1:00<ctrl-s>");
    assert_eq!(steps(&plant, "WR-1"), "Drain Change seal Test run");
    has_all(&plant.ok("show WR-1"), &["Fitter · 1 hour", "Gap"]);
}

#[test]
fn a_mistake_names_its_row_and_loses_nothing() {
    let plant = workshop();
    let mut desk = plant.desk();
    desk.keys(";<enter>Isolate<tab>Fitter<tab>none<tab>1<ctrl-s>").shows(&[
        "row 1",
        "“none”",
        "Isolate",
    ]);
    assert_eq!(steps(&plant, "WR-1"), "");
}

#[test]
fn work_like_an_earlier_job_is_offered_its_plan_and_its_spares() {
    let plant = workshop();
    plant.desk().keys(THREE_STEPS);
    plant.all(&["complete WR-1", "add 'Seal of the pump leaks again' --asset P-101"]);
    let mut desk = plant.desk();
    desk.keys(";<enter>")
        .shows(&["Like WR-1", "3 steps", "An empty table"])
        .keys("<enter><ctrl-s>");
    assert_eq!(steps(&plant, "WR-2"), "Isolate Change seal Test run");
    has(&plant.json("stock list SEAL-40"), json!([{"on_hand": 9, "reserved": 1}]));
    desk.keys("u;<enter><down><enter>Look<tab><tab><tab><tab>o").shows(&["a spare of this asset"]);
}

#[test]
fn a_job_plan_is_made_and_edited_in_the_same_table() {
    let plant = workshop();
    let mut desk = plant.desk();
    desk.keys("3<tab><tab>nOil change<tab>Drain<tab>Fitter<tab><tab>0:20<tab><tab><tab><tab>Fill<tab>Fitter<tab><tab>10 min<tab>4 x OIL<ctrl-s>");
    desk.shows(&["Added the job plan “Oil change”"])
        .keys(";<enter><ctrl-o>Isolate<ctrl-s>")
        .shows(&["Edited the steps"])
        .keys("1POil<enter>")
        .shows(&["Planned WR-1 by"]);
    assert_eq!(steps(&plant, "WR-1"), "Isolate Drain Fill");
    has(&plant.json("stock list OIL-220"), json!([{"reserved": 4}]));
}

#[test]
fn a_small_job_is_raised_and_completed_in_one_form() {
    let plant = workshop();
    plant.ok("rate ada 60");
    plant
        .desk()
        .keys(";quick<enter>Changed a ring<tab>P-101<tab><tab><tab>2 x OR-1<ctrl-s>")
        .shows(&["Added and completed WR-2"]);
    has(&plant.show("WR-2"), json!({"status": "completed"}));
    has(&plant.on_hand("OR-112"), json!(38));
    has_all(&plant.ok("list id:WR-2 --columns spent"), &["7.00"]);
    plant.ok("undo");
    has(&plant.on_hand("OR-112"), json!(40));
}

#[test]
fn deleting_completed_work_says_what_goes_with_it() {
    let plant = workshop();
    plant.all(&["estimate WR-1 --craft Fitter --hours 2", "complete WR-1"]);
    plant.desk().keys("/<ctrl-u>id:WR-1<enter>d").shows(&["deleted with WR-1", "2 h of work done"]);
}

#[test]
fn the_menu_acts_on_marked_rows_and_a_key_with_no_meaning_points_to_it() {
    let plant = Plant::with(&["Leak", "Noise", "Rust"]);
    let mut desk = plant.desk();
    desk.keys("&").shows(&["has no meaning", "; shows what can be done here"]);
    desk.keys("<space><space>;").shows(&["Actions · 2 marked"]).keys("prior<enter><enter>");
    assert_eq!(plant.ids("priority:1").split(' ').count(), 2);
}

#[test]
fn a_part_that_was_also_used_is_typed_with_its_amount() {
    let plant = workshop();
    plant.ok("estimate WR-1 --craft Fitter --hours 2");
    plant.desk().keys("c<tab><tab><tab><tab>3 OIL<ctrl-s>").shows(&["Completed"]);
    has(&plant.on_hand("OIL-220"), json!(17));
}

#[test]
fn the_down_arrow_leaves_a_list_at_its_end_and_takes_nothing() {
    let plant = Plant::new();
    plant
        .desk()
        .keys(&format!("nLeak<tab><tab><tab><tab>{}", "<down>".repeat(18)))
        .shows(&["▶ Raised"])
        .keys("<ctrl-s>");
    has(&plant.show("WR-1"), json!({"purpose": "corrective"}));
}

#[test]
fn a_yes_to_replace_a_file_does_not_hold_for_another_file() {
    let plant = workshop();
    plant.write("a.csv", "first").write("b.csv", "second");
    let (a, b) = (plant.typed("a.csv"), plant.typed("b.csv"));
    plant
        .desk()
        .keys(&format!("6x{a}<tab><right><shift-tab><ctrl-u>{b}<ctrl-s>"))
        .shows(&["that file exists"]);
    assert_eq!(plant.read("b.csv"), "second");
}
