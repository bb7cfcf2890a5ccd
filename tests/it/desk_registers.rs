//! The registers.

use serde_json::json;

use crate::support::{Plant, Screen, has, has_all};

#[test]
fn every_register_takes_new_edit_delete_and_undo() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("4");
    let entities = [
        "PRODUCT_AS_INDIVIDUAL",
        "LOCATION",
        "ORGANIZATION",
        "PERSON",
        "PART",
        "RESOURCE_ITEM",
        "REQUIREMENT",
        "ACTIVITY_METHOD",
        "CLASS",
        "CONTEXT_DEPENDENT_UNIT",
    ];
    for entity in entities {
        let to_name = if entity == "PERSON" { "<tab>" } else { "" };
        desk.keys("n<ctrl-s>").shows(&["✗ this is needed"]).keys("Old<ctrl-s>").shows(&["▶ Old"]);
        desk.keys(&format!("e{to_name}er<ctrl-s>"))
            .shows(&["▶ Older"])
            .keys("d")
            .hides("▶ Older")
            .keys("ul");
        plant.ok("export a.stp --force");
        let file = plant.read("a.stp");
        assert!(
            file.lines()
                .any(|line| line.contains(&format!("={entity}(")) && line.contains("'Older'")),
            "{entity} in {file}"
        );
    }
    desk.keys("nOLDER<ctrl-s>").shows(&["✗ the asset “OLDER” is already in the register"]);
}

#[test]
fn trees_refuse_a_cycle_and_carry_queries_down() {
    let plant = Plant::with(&["Hums --asset Motor"]);
    let mut desk = plant.desk();
    desk.keys("4e<tab><tab><tab>Pump<ctrl-s>ge<tab><tab><tab>mot<tab>Hall > Bay<ctrl-s>")
        .shows(&["a cycle: Pump › Motor › Pump"]);
    desk.keys("<backspace><ctrl-s>l")
        .shows(&["Locations · 2"])
        .keys("e<tab>bay<ctrl-s>")
        .shows(&["a cycle: Hall › Bay › Hall"]);
    assert_eq!(plant.ids("asset:pump at:hall"), "WR-1");
    has(&plant.show("WR-1"), json!({"location": "Bay"}));
}

#[test]
fn what_is_in_use_says_by_what_and_leads_there() {
    let plant = Plant::sample();
    let mut desk = plant.desk();
    desk.keys("4/hx-11<enter>d")
        .shows(&["HX-11 is in use by WR-55", "affected in-hand WR-55 Milk weeps"]);
    desk.keys("l/pump house<enter>d").shows(&["Pump house is in use by Bay 2, Bay 1, WR-59"]);
    desk.keys("lllll")
        .shows(&["▶ REQ-7", "A-42 Replace seal"])
        .keys("<tab><tab>nRated 1 t<ctrl-s>")
        .shows(&["▶ C Rated 1 t"]);
    desk.keys("jd").shows(&["REQ-7/B is in use by A-42"]);
    desk.keys("<shift-tab><enter>").shows(&["WR-50 · version 2"]);
    desk.keys("4<esc>ll").hides("status change").hides("4410").keys("l/hour<enter>d");
    has_all(&desk.screen(), &["hour is in use by"]);
}

#[test]
fn renaming_an_asset_renames_it_everywhere() {
    let plant = Plant::with(&["Leak --asset P-1"]);
    plant.desk().keys("4e01<tab><ctrl-u>Насос<ctrl-s>1").shows(&["P-101 Leak", "P-101 Насос"]);
    assert_eq!(plant.ids("насос"), "WR-1");
}
