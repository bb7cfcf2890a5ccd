//! What the standard allows, and a file may bring, can be entered on the desk too.

use serde_json::json;

use crate::support::{Plant, Screen, has, has_all};

fn with_two_activities() -> Plant {
    let plant = Plant::with(&["Leak"]);
    plant
        .all(&["estimate WR-1 --craft Fitter --hours 2", "estimate WR-1 --craft Fitter --hours 3"]);
    plant
}

#[test]
fn a_place_may_have_a_time_of_day() {
    let plant = with_two_activities();
    plant
        .desk()
        .keys("<tab><tab>@Bench<tab><tab><tab>fri 8:15<tab>fri 12:00<ctrl-s>")
        .shows(&["Placed"]);
    has(
        &plant.show("WR-1")["locations"],
        json!([{"starts_at": "2026-03-06T08:15:00+03:00", "end": "2026-03-06"}]),
    );
}

#[test]
fn one_resource_for_two_activities_counts_once() {
    let plant = with_two_activities();
    plant.ok("stock receive SEAL 3");
    let mut desk = plant.desk();
    desk.keys(&format!(
        "<tab><tab><tab>n<tab><tab>Welder<tab>6{}A-2<tab><ctrl-s>",
        "<tab>".repeat(6)
    ));
    desk.shows(&["Added Welder"]);
    assert_eq!(plant.json("list --columns hours")[0]["columns"]["hours"], 11);

    desk.keys(&format!("np<tab><tab>SEAL<tab>2{}A-2<tab><ctrl-s>", "<tab>".repeat(7)))
        .shows(&["Added SEAL"]);
    assert_eq!(plant.ids("is:ready"), "WR-1");
    plant.all(&["copy WR-1", "complete WR-1"]);
    assert_eq!(plant.on_hand("SEAL"), 1);
    assert_eq!(plant.json("list id:WR-2 --columns hours")[0]["columns"]["hours"], 11);
}

#[test]
fn an_activity_may_be_anothers_input_or_have_any_role_and_any_status() {
    let plant = with_two_activities();
    let mut desk = plant.desk();
    desk.keys(&format!("<tab><tab>je{}A-1<tab><ctrl-s>", "<tab>".repeat(8))).shows(&["Edited A-2"]);
    has(&plant.show("WR-1")["activities"], json!([{}, {"items": {"input": ["A-1"]}}]));

    desk.keys(&format!("e{}witness<tab>A-1<tab><ctrl-s>", "<tab>".repeat(14)))
        .shows(&["Edited A-2"]);
    has_all(&plant.ok("show WR-1"), &["witness"]);

    for (keys, word) in [("s", "awaiting permit"), ("<shift-tab><shift-tab>s", "with the insurer")]
    {
        desk.keys(&format!("{keys}{}{word}<ctrl-s>", "<tab>".repeat(4))).shows(&[word]);
    }
    has(
        &plant.show("WR-1"),
        json!({"status": "with the insurer", "activities": [{}, {"status": "awaiting permit"}]}),
    );
}
