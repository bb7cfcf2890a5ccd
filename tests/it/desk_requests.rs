//! The list of requests, and what is done to a request.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

#[test]
fn the_sample_plant_at_both_sizes() {
    let mut desk = Plant::new().desk_with(&["--demo"], &[]).unwrap();
    insta::assert_snapshot!("wide", desk.screen());
    insta::assert_snapshot!("narrow", desk.resize(80, 24).screen());
    desk.keys("u").shows(&["ada has nothing to undo"]);
    desk.keys("<tab><tab>z").shows(&["Activities · 1 of 3 done"]).hides("Work requests");
    assert!(desk.keys("q").has_quit);
}

#[test]
fn an_empty_store_offers_three_ways_and_the_sample_leaves_it_empty() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.shows(&["n raise a new request", "I import a file", "S see the sample plant"]);
    desk.keys("Sd").shows(&["sample, not kept", "33 of 66"]).keys("S").shows(&["Nothing here yet"]);
    assert_eq!(plant.ok("log"), "");
}

#[test]
fn a_request_takes_a_sentence_and_can_take_much_more() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("n<ctrl-s>")
        .shows(&["✗ this is needed"])
        .keys("Roof leaks<ctrl-s>")
        .shows(&["Added WR-1 · u to undo"]);
    desk.keys("nSeal<tab>P-1<enter>P-2<tab>2<tab>+2w")
        .shows(&["+2w Monday 16 March 2026", "P-1 (new asset)"]);
    desk.keys("<tab>prev<tab>fri<tab>Pump house > Bay 2<tab>SEAL-40<enter>Kim Lee<down><tab>Replace<tab>Repack<tab>X-7<ctrl-s>");
    has(
        &plant.show("X-7"),
        json!({
            "priority": 2, "due": "2026-03-16", "raised": "2026-02-27", "purpose": "preventive", "assets": ["P-1", "P-2"],
            "location": "Bay 2", "affected": ["Bay 2", "Kim Lee", "P-1", "P-2", "SEAL-40"],
            "recommended_methods": ["Replace"], "non_recommended_methods": ["Repack"], "history": [{"at": "2026-02-27"}],
        }),
    );
    assert_eq!(plant.ids("at:'pump house'"), "X-7");

    desk.keys("e<tab><backspace><tab>n<tab><backspace><tab><tab><tab><backspace><ctrl-s>");
    has(
        &plant.show("X-7"),
        json!({"assets": ["P-1"], "priority": null, "due": null, "location": null, "version": "1"}),
    );
    desk.keys("e<ctrl-s>").shows(&["Nothing was changed"]).keys("uu4").shows(&["Assets · 0"]);
}

#[test]
fn a_mistake_shows_beside_its_field_and_the_text_stays() {
    let plant = Plant::with(&["First"]);
    let mut desk = plant.desk();
    desk.keys("nSecond<tab>P-9<tab><tab>31.02.2026<ctrl-s>")
        .shows(&["▶ Due", "✗ “31.02.2026” is not a date"]);
    desk.keys("<ctrl-u><shift-tab><shift-tab><shift-tab><shift-tab><shift-tab>WR-1<ctrl-s>")
        .shows(&["▶ Id", "✗ there is already a request WR-1", "Second"]);
    desk.keys("<esc>").shows(&["Discard what you typed?"]).keys("n").shows(&["Second"]);
    desk.keys("<esc>y4").shows(&["Assets · 0"]);
    assert_eq!(plant.ids(""), "WR-1");
}

#[test]
fn similar_open_requests_on_the_asset_are_shown_while_typing() {
    let plant = Plant::with(&[
        "'Leaks at the seal' --asset P-1",
        "'Seal leaking' --asset P-2",
        "'Old seal leak' --asset P-1",
    ]);
    plant.ok("status WR-3 cancelled");
    let mut desk = plant.desk();
    desk.keys("nThe SEAL is leaking<tab>P-1<tab>")
        .shows(&["Possible duplicate: WR-1 · P-1"])
        .hides("duplicate: WR-2")
        .hides("duplicate: WR-3");
    desk.keys("<esc>ynMotor hums<tab>P-1<tab>").hides("Possible duplicate");
}

#[test]
fn revising_keeps_the_older_version_readable() {
    let plant = Plant::with(&["Leak --asset P-1 --priority 3"]);
    let mut desk = plant.desk();
    desk.keys("a<ctrl-s>nFix<ctrl-s><esc>wKim<ctrl-s>r, worse<tab><tab>1<ctrl-s>")
        .shows(&["Revised WR-1 to version 2", "1 of 1"]);
    let carried = json!({"status": "in-hand", "assets": ["P-1"], "activities": [{"name": "Fix"}], "assignments": [{"who": "Kim"}]});
    has(&plant.show("WR-1"), carried.clone());
    has(&plant.json("show WR-1 --version 1"), carried);
    has(
        &plant.json("list"),
        json!([{"version": "2", "description": "Leak, worse", "priority": 1}]),
    );
    desk.keys("v<down><enter>").shows(&["WR-1, version 1 of 2", "Description Leak ", "3 normal"]);
    desk.keys("<esc>u")
        .shows(&["▶ WR-1 3"])
        .keys("<ctrl-r>d")
        .shows(&["Deleted WR-1", "WO-1 and its 1 activity were deleted with WR-1"]);
    assert_eq!(plant.ids(""), "");
}

#[test]
fn a_status_has_a_time_an_author_and_a_note_which_can_be_corrected() {
    let mut plant = Plant::with(&["Leak"]);
    plant.now = "2026-03-06T10:00:00+03:00".into();
    let mut desk = plant.desk();
    desk.keys("s").keys("def<tab>No parts<tab>wed 9:30<tab>Operations<down><ctrl-s>");
    desk.shows(&["4 Mar 09:30 deferred Operations No parts"]).keys("<tab>e yet<ctrl-s>");
    has(
        &plant.show("WR-1")["history"][1],
        json!({"at": "2026-03-04T09:30:00+03:00", "by": "Operations", "note": "No parts yet"}),
    );
    desk.keys("d").shows(&["Deleted “deferred” from the history of WR-1"]);
    has(&plant.json("list"), json!([{"status": "drafted"}]));
}

#[test]
fn the_filter_is_live_and_a_view_keeps_it_with_its_order() {
    let plant = Plant::with(&["'Pump leaks' --due +1d", "'Pump hums' --due +5d", "Fan"]);
    let mut desk = plant.desk();
    desk.keys("/pum")
        .shows(&["2 of 3"])
        .hides("Fan")
        .keys(" is:x")
        .shows(&["“x” is not a state", "2 of 3"]);
    desk.keys("<esc>")
        .shows(&["3 of 3"])
        .keys("/pump<enter>odue<enter>odue<enter>")
        .shows(&["▶ WR-2"])
        .keys("FPumps<ctrl-s>");
    let mut desk = plant.desk();
    desk.keys("fpumps<enter>")
        .shows(&["is:open pump · 2 of 3", "▶ WR-2"])
        .keys("j<esc>")
        .shows(&["3 of 3", "▶ WR-1"]);
    desk.keys("fpumps<delete>")
        .shows(&["Deleted Pumps"])
        .keys("fpumps")
        .shows(&["Nothing matches"]);
}

#[test]
fn marked_rows_change_together_as_one_step() {
    let plant = Plant::with(&["One", "Two", "Three"]);
    let mut desk = plant.desk();
    desk.keys(" j ").shows(&["2 marked"]).keys("sissued<ctrl-s>");
    assert_eq!(plant.ids("status:issued"), "WR-1 WR-3");
    desk.keys("*p2<enter>*wKim<ctrl-s>");
    assert_eq!(plant.ids("priority:2 who:kim"), "WR-1 WR-2 WR-3");
    desk.keys("g<tab><tab><tab><tab>d<esc>");
    assert_eq!(plant.ids("who:kim"), "WR-2 WR-3");
    plant.write(
        "config.toml",
        "user = 'ada'\n[statuses.moves]\ndrafted = ['issued']\nissued = ['completed']\ncompleted = []\nin-hand = []\ncancelled = []\nrejected = []\ndeferred = []",
    );
    desk.keys("uuu");
    plant
        .desk()
        .keys("*scompleted<ctrl-s>")
        .shows(&["WR-2 is drafted, and cannot go from there to completed"]);
    assert_eq!(column(&plant.json("list"), "status"), "issued drafted issued");
}

#[test]
fn a_long_list_is_walked_without_a_gap_from_either_end() {
    let plant = Plant::new();
    let rows: String = (1..=1500)
        .map(|n| format!("{n},Job {n},{}\n", if n % 2 == 0 { "completed" } else { "issued" }))
        .collect();
    plant.write("a.csv", format!("id,description,status\n{rows}")).ok("import a.csv");
    let mut desk = plant.desk();
    desk.keys(&"j".repeat(500)).shows(&["▶ 1001 ", "750 of 1,500"]);
    desk.keys("G")
        .shows(&["▶ 1499 "])
        .keys(&"k".repeat(400))
        .shows(&["▶ 699 "])
        .keys("g")
        .shows(&["▶ 1 "]);
}

#[test]
fn export_asks_what_and_before_replacing() {
    let plant = Plant::with(&["Pump", "Fan", "Belt"]);
    let (mut desk, file) = (plant.desk(), plant.typed("a.stp"));
    desk.keys(&format!("/-belt<enter>x{file}<tab>"))
        .shows(&["○ everything (3) ● the filter (2)", "It holds their steps"])
        .keys("<ctrl-s>")
        .shows(&["Wrote 2 requests"]);
    desk.keys(&format!(" x{file}<ctrl-s>")).shows(&["● marked rows (1)", "that file exists"]);
    has_all(&plant.read("a.stp"), &["Fan"]);
    desk.keys("y<ctrl-s>").shows(&["Wrote 1 request"]);
    assert!(!plant.read("a.stp").contains("Fan"));
}
