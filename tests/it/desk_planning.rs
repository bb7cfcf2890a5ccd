//! Orders, activities, resources and assignments.

use serde_json::json;
use wrenchdesk::Harness;

use crate::support::{Plant, Screen, column, has};

/// WR-1, authorised, with A-1 and then A-2; the cursor is on A-2.
fn planned() -> (Plant, Harness) {
    let plant = Plant::with(&["Leak --asset P-1"]);
    let mut desk = plant.desk();
    desk.keys("a<ctrl-s>nIsolate<ctrl-s>nReplace<ctrl-s>");
    (plant, desk)
}

#[test]
fn a_job_from_request_to_completion() {
    let (plant, mut desk) = planned();
    desk.keys("<tab>n<tab><tab>Fitter<tab>3,5 h<ctrl-s>np<tab><tab>SEAL-40<tab>1<ctrl-s>nt<tab>a<tab>500 kg hoist<ctrl-s>");
    desk.keys("<tab>wMechanical crew<down><ctrl-s>@Workshop<tab><tab><tab>tue<tab>wed<ctrl-s>")
        .shows(&["3.5 hours labour", "3 Mar to 4 Mar"]);
    has(
        &plant.show("WR-1"),
        json!({
            "status": "in-hand",
            "orders": [{"name": "WO-1", "requests": ["WR-1"]}],
            "activities": [{"id": "A-1", "status": "planned", "after": []}, {"id": "A-2", "method": "Ad hoc", "after": ["A-1"]}],
            "resources": [
                {"activity": "A-2", "name": "Fitter", "by": "resource item", "quantity": 3.5, "unit": "hour"},
                {"activity": "A-2", "name": "SEAL-40", "by": "reference", "quantity": 1.0, "unit": "each"},
                {"activity": "A-2", "by": "requirement", "quantity": null, "requirements": ["500 kg hoist/A"]},
            ],
            "assignments": [{"item": "A-1", "role": "performer", "who": "Mechanical crew"}, {"item": "A-2"}],
            "locations": [{"item": "A-2", "role": "maintenance", "location": "Workshop", "start": "2026-03-03", "end": "2026-03-04"}],
        }),
    );
    desk.keys("<esc>sca").shows(&["! WR-1 has activities still open: A-1, A-2"]).keys("<esc>y");
    desk.keys("<tab><tab>s")
        .shows(&["! A-2 comes after A-1, still open"])
        .keys("<esc>*sc<ctrl-s>")
        .shows(&["2 of 2 done"]);
    desk.keys("<esc>sc")
        .hides("still open")
        .keys("<ctrl-s>")
        .shows(&["▶ WR-1 completed", "0 of 1"]);
    assert_eq!(
        column(&plant.show("WR-1")["activities"][1]["history"], "status"),
        "planned completed"
    );
    desk.keys("u");
    assert_eq!(plant.ids("status:in-hand"), "WR-1");
}

#[test]
fn a_request_stays_linked_to_the_order_that_may_answer_others() {
    let plant = Plant::with(&["Leak", "Guard", "Closed"]);
    plant.ok("status WR-3 rejected");
    let mut desk = plant.desk();
    desk.keys("<tab><tab>n")
        .shows(&["Activities belong to a work order"])
        .keys("<tab>guard<ctrl-s>Fix both<ctrl-s>");
    for id in ["WR-1", "WR-2"] {
        has(
            &plant.show(id),
            json!({"status": "in-hand", "orders": [{"requests": ["WR-1", "WR-2"]}], "activities": [{"name": "Fix both"}]}),
        );
    }
    plant.reports("status WR-2 cancelled", &["warning: WR-2 has activities still open: A-1"]);
    desk.keys("A").shows(&["WO-1 is in use by A-1"]).keys("<esc>d");
    has(
        &plant.show("WR-2"),
        json!({"orders": [{"requests": ["WR-2"]}], "activities": [{"id": "A-1"}]}),
    );
    desk.keys("fall<enter>Ga<ctrl-s>").shows(&["WR-3 is rejected; reopen it first"]);
    desk.keys("<esc>g<tab><tab>dA").shows(&["Deleted WO-1", "Not planned yet"]);
}

#[test]
fn a_cycle_is_refused_and_named() {
    let (plant, mut desk) = planned();
    desk.keys("nTest<ctrl-s>ge<tab><tab>A-3<ctrl-s>")
        .shows(&["✗ that would make a cycle: A-1 → A-2 → A-3 → A-1"]);
    desk.keys("<backspace><tab>A-3<ctrl-s>")
        .shows(&["▶ Part of", "a cycle: A-1 → A-2 → A-3 → A-1"]);
    desk.keys("<esc>ynFlush<tab><tab><tab>A-3<ctrl-s>");
    has(
        &plant.show("WR-1")["activities"][3],
        json!({"name": "Flush", "parent": "A-3", "after": []}),
    );
}

#[test]
fn an_activity_has_items_and_warns_of_a_method_to_avoid() {
    let (plant, mut desk) = planned();
    desk.keys(
        "<esc>e<shift-tab><shift-tab><shift-tab><shift-tab>Repack<ctrl-s><tab><tab>e<tab>rep<tab>",
    )
    .shows(&["! “Repack” is not recommended for WR-1"]);
    desk.keys("<tab><tab><tab>fri<tab>thu<tab><tab>P-1<tab>Scrap<tab>Gas pipe<ctrl-s>")
        .shows(&["✗ it would end on 2026-03-05, before it starts"]);
    desk.keys("<ctrl-u><ctrl-s>").shows(&["Edited A-2", "is not recommended"]);
    let items = json!({"input": ["P-1"], "output": ["Scrap"], "constraint": ["Gas pipe"]});
    has(
        &plant.show("WR-1")["activities"][1],
        json!({"method": "Repack", "planned_start": "2026-03-06", "items": items}),
    );
}

#[test]
fn totals_count_one_alternative_and_keep_units_apart() {
    let (plant, mut desk) = planned();
    desk.keys("<tab>n<tab><tab>Fitter<tab>2<ctrl-s>n<tab><tab>Fitter<tab>1.5<tab>A-1<ctrl-s>n<tab><tab>Fitter<tab>30 min<ctrl-s>");
    desk.keys("n<tab><tab>Contractor<tab>8<ctrl-s>").shows(&["11.5 hours + 30 minutes labour"]);
    desk.keys("L<tab>fit<tab><tab>approved<ctrl-s>").shows(&[
        "3.5 hours + 30 minutes labour",
        "(8 hours)",
        "instead of Fitter (approved)",
    ]);
    let totals = json!([{"name": "Fitter", "quantity": 3.5, "unit": "hour"}, {"name": "Fitter", "quantity": 30.0, "unit": "minute"}]);
    has(&plant.show("WR-1")["totals"], totals);
    desk.keys("ei<ctrl-s>")
        .shows(&["in the kit Fitter", "11.5 hours"])
        .keys("d")
        .hides("in the kit");
    desk.keys("<shift-tab>*sca<ctrl-s>").hides("labour ─");
    has(&plant.show("WR-1")["totals"], json!([]));
}

#[test]
fn a_resource_can_change_its_subtype_and_carry_classes() {
    let (plant, mut desk) = planned();
    desk.keys("<tab>nt<tab><tab>Gauge<tab>1,500<ctrl-s>").shows(&["could be 1.500 or 1500"]);
    desk.keys("<ctrl-u>2 sets<tab><tab><tab><tab><tab>test equipment<tab>calibrated<ctrl-s>e<tab>t<tab>P-1<ctrl-s>");
    has(
        &plant.show("WR-1")["resources"],
        json!([
            {"name": "P-1", "by": "reference", "kind": "tool", "unit": "sets", "classes": ["test equipment"], "assignment_classes": ["calibrated"]},
        ]),
    );
    desk.keys("d4hhhhh").shows(&["Catalogue · 1", "Nothing uses it"]);
}

#[test]
fn an_activity_needs_what_its_method_needs_unless_it_says_otherwise() {
    let (plant, mut desk) = planned();
    desk.keys("4hhh<tab><tab>n<tab><tab>Fitter<tab>2<ctrl-s>1").shows(&["4 hours labour"]);
    desk.keys("<tab>n<tab><tab>Fitter<tab>5<ctrl-s>").shows(&["7 hours labour"]);
    assert_eq!(column(&plant.show("WR-1")["resources"], "method"), "Ad hoc null");
}

#[test]
fn an_assignment_can_be_changed_and_removed() {
    let (plant, mut desk) = planned();
    desk.keys("wKim<ctrl-s><tab><tab>eLee Ray<tab>super<tab>WR-1<ctrl-s>");
    has(
        &plant.show("WR-1")["assignments"],
        json!([{"item": "A-2", "role": "supervisor", "who": "Lee Ray"}, {"item": "WR-1"}]),
    );
    desk.keys("nplace<enter>Store<tab>stor<tab><backspace>P-1<enter>lee<ctrl-s>e<tab>serv<ctrl-s>");
    has(
        &plant.show("WR-1")["locations"],
        json!([{"item": "Lee Ray", "role": "servicing"}, {"item": "P-1", "role": "storage"}]),
    );
    desk.keys("*d");
    has(&plant.show("WR-1"), json!({"assignments": [], "locations": []}));
}
