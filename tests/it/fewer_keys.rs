//! Features that save key presses: one-step jobs, edits of marked rows, notes, copies, merges and columns.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

/// Another store, filled from this one's Part 21 file.
fn through_part_21(plant: &Plant, schema: &str) -> Plant {
    plant.ok(&format!("export {schema}.stp --schema {schema}"));
    let other = Plant::new();
    other.ok(&format!("import '{}'", plant.typed(&format!("{schema}.stp"))));
    other
}

#[test]
fn a_job_with_labour_and_a_part_takes_one_form_and_under_25_keys() {
    // Each step has the keys that are pressed, and then the text that is typed.
    let steps: [(&[&str], &str); 11] = [
        (&["N"], "Replace the seal"),
        (&["<tab>"], "P-101"),
        (&["<tab>", "2"], ""),
        (&["<tab>"], "fri"),
        (&["<tab>"], "Fitter"),
        (&["<tab>"], "6"),
        (&["<tab>"], "2"),
        (&["<tab>", "y"], ""),
        (&["<tab>"], "SEAL-40"),
        (&["<tab>"], "3"),
        (&["<tab>", "y", "<ctrl-s>"], ""),
    ];
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.resize(80, 24);
    for (keys, text) in steps {
        desk.keys(&keys.concat()).keys(text);
    }
    assert_eq!(steps.iter().map(|(keys, _)| keys.len()).sum::<usize>(), 15);
    desk.shows(&["Added WR-1: ready"]);
    has(
        &plant.show("WR-1"),
        json!({
            "status": "in-hand", "priority": 2, "due": "2026-03-06", "assets": ["P-101"], "readiness": "ready",
            "activities": [{"name": "Replace the seal", "needs_stop": true, "duration": {"quantity": 3.0, "unit": "hour"}}],
            "resources": [
                {"name": "Fitter", "kind": "labour", "quantity": 6.0, "unit": "hour"},
                {"name": "SEAL-40", "kind": "part", "quantity": 3.0, "unit": "each", "on_hand": true},
            ],
        }),
    );
    desk.keys("u").shows(&["Nothing here yet"]);
}

#[test]
fn marked_rows_take_one_estimate_and_a_mistake_keeps_the_form() {
    let plant = Plant::with(&["One", "Two", "Three"]);
    let mut desk = plant.desk();
    desk.keys("  EFitter<tab>2 kg<ctrl-s>").shows(&["▶ Hours", "not an amount of labour"]);
    desk.keys("90m<tab>0<ctrl-s>").shows(&["▶ People", "at least one person"]);
    desk.keys("<ctrl-u><tab><tab>BELT<tab><tab><tab>NUT<ctrl-s>").shows(&["Estimated WR-1, WR-2"]);
    assert_eq!(plant.ids("is:waiting craft:fitter"), "WR-1 WR-2");
    has(
        &plant.show("WR-2"),
        json!({"readiness": "waits for BELT, NUT", "activities": [{"duration": {"quantity": 1.5}}]}),
    );
    desk.keys("u");
    assert_eq!(plant.ids("is:authorised"), "");
}

#[test]
fn the_estimate_command_prints_its_activity_and_refuses_nonsense() {
    let plant = Plant::with(&["Leak --asset P-1", "Gone"]);
    let ran =
        plant.run("estimate WR-1 --craft Fitter --hours 10 --people 3 --part OIL=2,5l --stop");
    assert_eq!(ran.out, "A-1\n");
    has_all(&ran.err, &["Fitter was not in the catalogue", "OIL was not in the register of parts"]);
    has_all(
        &plant.ok("show WR-1"),
        &["Duration 200 minutes", "Fitter · 10 hours", "2.5 litres", "Needs a stop yes"],
    );
    plant.reports("estimate WR-1 --craft fitter --hours 30m", &["had work planned already"]);
    plant.ok("status WR-2 cancelled");
    for (rest, cause) in [
        ("WR-2 --hours 1", "WR-2 is cancelled"),
        ("WR-1 --hours 0", "not an amount of labour"),
        ("WR-1 --hours -1", "--hours: “-1” is not a quantity"),
        ("WR-1 --hours 1 --people 0", "at least one person"),
        ("WR-1 --hours 1 --part OIL", "“OIL” has no quantity"),
        ("WR-1 --hours 1 --part OIL=0", "must be above zero"),
    ] {
        plant.refuses(&format!("estimate {rest} --craft Welder"), &[cause]);
    }
}

#[test]
fn the_edit_command_changes_what_it_names_in_one_step() {
    let plant = Plant::with(&["One --due fri --asset P-1", "Two --priority 4"]);
    plant.ok("estimate WR-1 --craft Fitter --hours 1");
    let before = plant.everything();
    plant.ok("edit WR-1 WR-2 --priority 1 --not-before wed --field Cost=12=3");
    has(
        &plant.everything().into(),
        json!([
            {"priority": 1, "due": "2026-03-06", "not_before": "2026-03-04", "assets": ["P-1"], "fields": {"Cost": "12=3"}},
            {"priority": 1, "due": null, "not_before": "2026-03-04", "description": "Two"},
        ]),
    );
    plant.ok("undo");
    assert_eq!(plant.everything(), before);

    plant.ok("edit WR-1 --field Cost=1 --due none --asset P-2");
    plant.ok("edit WR-1 --field cost=2");
    has(&plant.show("WR-1"), json!({"due": null, "assets": ["P-2"]}));
    assert_eq!(plant.show("WR-1")["fields"], json!({"Cost": "2"}));
    plant.ok("edit A-1 --not-before fri --stop yes");
    has(
        &plant.show("WR-1")["activities"],
        json!([{"not_before": "2026-03-06", "needs_stop": true}]),
    );
    for (rest, cause) in [
        ("WR-2 A-1 --priority 1", "A-1 is an activity, which has no priority"),
        ("WR-2 WR-9 --priority 1", "no request or activity “WR-9”"),
        ("WR-2 --field status=done", "a named field cannot have this name"),
        ("WR-2 --field Cost", "not a name and a value"),
        ("WR-2 --field Cost=1 --field cost=2", "given twice"),
        ("WR-2 --description ' '", "--description needs a text"),
    ] {
        plant.refuses(&format!("edit {rest}"), &[cause]);
    }
}

#[test]
fn marked_rows_take_any_field_and_keep_the_rest() {
    let plant = Plant::with(&["One --due fri --priority 2", "Two --due wed", "Three --due wed"]);
    let mut desk = plant.desk();
    desk.keys("  e<tab>P-7<tab><tab><tab>thu<tab>insp<tab>Area<tab>North<tab>due<ctrl-s>")
        .shows(&["Edited WR-1, WR-2"]);
    let edited = json!({"assets": ["P-7"], "due": null, "not_before": "2026-03-05", "purpose": "inspection", "fields": {"Area": "North"}});
    has(&plant.everything().into(), json!([edited, edited, {"due": "2026-03-04", "assets": []}]));
    has(&plant.show("WR-1"), json!({"description": "One", "priority": 2}));
    desk.keys("*e<tab><tab><tab>fri<shift-tab><shift-tab><shift-tab><shift-tab>due<ctrl-s>")
        .shows(&["Due is filled in, and cannot be emptied too"]);
    desk.keys("<esc>yu");
    assert_eq!(plant.ids("asset:P-7"), "");
}

#[test]
fn not_before_is_in_both_forms_and_outlasts_a_revision_and_both_schemas() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("nLeak<shift-tab>thu<ctrl-s>").shows(&["Not before 5 Mar"]);
    desk.keys(
        "a<ctrl-s>nFix<shift-tab><shift-tab><shift-tab>fri<tab>y<ctrl-s><esc>r, worse<ctrl-s>",
    );
    let expected = json!({"version": "2", "not_before": "2026-03-05", "activities": [{"not_before": "2026-03-06"}]});
    has(&plant.show("WR-1"), expected.clone());
    has(&plant.show("WR-1")["activities"], json!([{"needs_stop": true}]));
    for schema in ["arm", "mim"] {
        has(&through_part_21(&plant, schema).show("WR-1"), expected.clone());
    }
}

#[test]
fn not_before_warns_of_work_that_is_scheduled_earlier() {
    let plant = Plant::with(&["Leak"]);
    plant.desk().keys("a<ctrl-s>nFix<tab><tab><tab>wed<ctrl-s>");
    for id in ["WR-1", "A-1"] {
        plant.reports(
            &format!("edit {id} --not-before fri"),
            &["A-1 is still scheduled for 2026-03-04"],
        );
    }
}

#[test]
fn the_need_for_a_stop_goes_into_a_job_plan_and_out_again() {
    let plant = Plant::with(&["One --asset P-1", "Two --asset P-2"]);
    plant.ok("estimate WR-1 --craft Fitter --hours 1 --stop --name Open");
    plant.ok("estimate WR-1 --craft Fitter --hours 1 --name Sweep");
    plant.desk().keys("T<ctrl-u>Overhaul<ctrl-s>jPoverhaul<enter>");
    assert_eq!(column(&plant.show("WR-2")["activities"], "needs_stop"), "true false");
}

#[test]
fn a_note_stands_among_the_statuses_and_changes_none() {
    let mut plant = Plant::with(&["Leak --priority 3"]);
    plant.now = "2026-03-03T09:00:00+03:00".into();
    plant.ok("note WR-1 'Chased the supplier' --user 'Ann Fox'");
    plant.refuses("note WR-1 ' '", &["a note needs a text"]);
    plant.now = "2026-03-04T09:00:00+03:00".into();
    let mut desk = plant.desk();
    desk.keys("#Came tody<ctrl-s>").shows(&["3 Mar 09:00 note Ann Fox Chased the supplier"]);
    desk.keys("<tab>e<backspace>ay<ctrl-s><esc>p1<enter>r!<ctrl-s>i")
        .shows(&["Notes", "Came today"]);
    let notes = json!([
        {"at": "2026-03-03T09:00:00+03:00", "by": "Ann Fox", "text": "Chased the supplier"},
        {"at": "2026-03-04T09:00:00+03:00", "by": "ada", "text": "Came today"},
    ]);
    has(
        &plant.show("WR-1"),
        json!({"version": "2", "notes": notes, "history": [{"status": "drafted"}]}),
    );
    desk.keys("<esc><tab>d").shows(&["Deleted the note “Came today”"]);
    assert_eq!(column(&plant.show("WR-1")["notes"], "text"), "Chased the supplier");
}

#[test]
fn notes_travel_in_both_schemas_and_an_import_only_adds_them() {
    for schema in ["arm", "mim"] {
        let plant = Plant::with(&["Leak"]);
        plant.ok("estimate WR-1 --craft Fitter --hours 1");
        plant.ok("note WR-1 'Шумит: it''s\nloud'");
        plant.ok("note A-1 'Bring a lamp'");
        let other = through_part_21(&plant, schema);
        // The other site records the first site as the owner of the id.
        let mut arrived = other.everything();
        assert!(arrived[0]["id_owner"].take().is_string());
        assert_eq!(arrived, plant.everything());
        has(&other.show("WR-1")["activities"], json!([{"notes": [{"text": "Bring a lamp"}]}]));

        other.ok("note WR-1 Theirs");
        plant.ok("note WR-1 Ours");
        other.ok(&format!("export back.stp --schema {schema}"));
        for _ in 0..2 {
            let ran = plant.run(&format!("import '{}'", other.typed("back.stp")));
            assert!(ran.code == 0 && !ran.err.contains("conflict"), "{}", ran.err);
            assert!(column(&plant.show("WR-1")["notes"], "text").ends_with("loud Ours Theirs"));
        }
    }
}

#[test]
fn a_note_is_no_field_and_a_column_of_notes_is_no_note() {
    let plant = Plant::new();
    let table =
        |cost| format!("id,description,note,notes,dated note,Cost\nX-1,Leak,a,b,c,{cost}\n");
    plant.write("a.csv", table(1)).ok("import a.csv");
    plant.ok("note X-1 Secret");
    plant.write("a.csv", table(2)).ok("import a.csv");
    let shown = plant.show("X-1");
    assert_eq!(shown["fields"], json!({"note": "a", "notes": "b", "dated note": "c", "Cost": "2"}));
    assert_eq!(column(&shown["notes"], "text"), "Secret");

    let plant = Plant::with(&["Leak"]);
    plant.ok("note WR-1 Secret");
    plant.refuses("list '\"dated note\":x'", &["there is no field"]);
    plant.ok("export a.csv");
    assert!(!plant.read("a.csv").contains("note"));
}

#[test]
fn a_copy_has_the_plan_and_nothing_of_how_it_went() {
    let plant = Plant::with(&["Leak --asset P-1 --priority 2 --due fri"]);
    plant.ok("estimate WR-1 --craft Fitter --hours 4 --part SEAL=1 --on-hand --stop");
    plant.ok("note WR-1 Chased");
    let mut desk = plant.desk();
    desk.keys("<tab><tab>nTest<tab><tab><tab><tab>1<tab>wed<ctrl-s>wKim<ctrl-s><esc>");
    has(
        &plant.show("WR-1"),
        json!({"assignments": [{"who": "Kim"}], "activities": [{}, {"planned_start": "2026-03-04"}]}),
    );
    desk.keys("Y<tab><backspace>P-2<ctrl-s>").shows(&["Copied WR-1 as WR-2"]);
    has(
        &plant.show("WR-2"),
        json!({
            "description": "Leak", "assets": ["P-2"], "priority": 2, "due": null, "notes": [], "assignments": [],
            "readiness": "waits for SEAL", "orders": [{"name": "WO-2"}],
            "activities": [{"id": "A-3", "needs_stop": true}, {"name": "Test", "after": ["A-3"], "planned_start": null}],
        }),
    );
    desk.keys("*Y").shows(&["Copied WR-1, WR-2 as WR-3, WR-4"]);
    assert_eq!(plant.ok("copy WR-1"), "WR-5\n");
}

#[test]
fn merged_duplicates_lose_nothing() {
    let plant =
        Plant::with(&["Drips --asset P-1 --priority 1 --due wed", "Leak --asset P-2 --priority 3"]);
    plant.ok("estimate WR-2 --craft Fitter --hours 1");
    plant.ok("edit WR-1 --field Cost=5 --field Area=North");
    plant.ok("edit WR-2 --field Cost=7");
    plant.ok("note WR-1 'Seen at night' --user Kim");
    plant.refuses("merge WR-2 --into WR-1", &["WR-2 has activities of its own"]);
    plant.refuses("merge WR-2 --into WR-2", &["into itself"]);
    let before = plant.everything();
    let mut desk = plant.desk();
    desk.keys("M").shows(&["mark the duplicates first"]);
    desk.keys("*M").shows(&["Keep WR-2 Leak"]).keys("<ctrl-s>").shows(&["Merged WR-1 into WR-2"]);
    has(
        &plant.show("WR-2"),
        json!({
            "description": "Leak", "assets": ["P-1", "P-2"], "priority": 1, "due": "2026-03-04",
            "fields": {"Area": "North", "Cost": "7"},
            "notes": [{"by": "Kim", "text": "Seen at night"}, {"text": "Merged from WR-1: Drips · Cost 5"}],
        }),
    );
    has(
        &plant.show("WR-1")["history"][1],
        json!({"status": "cancelled", "note": "Duplicate of WR-2"}),
    );
    plant.refuses("merge WR-1 --into WR-2", &["WR-1 is cancelled"]);
    desk.keys("u");
    assert_eq!(plant.everything(), before);
}

fn plant_with_costs() -> Plant {
    let plant = Plant::new();
    let table = "id,description,Cost,Warranty\nX-1,a,100,02.01.2027\nX-2,b,9.5,15.12.2026\nX-3,c,,\nX-4,d,-20,\nX-5,e,n/a,\n";
    plant.write("a.csv", table).ok("import a.csv");
    plant.ok("estimate X-1 --craft Fitter --hours 10 --people 2");
    plant.ok("estimate X-2 --craft Fitter --hours 2.5 --part SEAL=1");
    plant
}

#[test]
fn the_list_sorts_by_any_column_and_adds_up_all_that_matches() {
    let plant = plant_with_costs();
    for (sort, ids) in [
        ("cost", "X-4 X-2 X-1 X-5 X-3"),
        ("-Cost", "X-5 X-1 X-2 X-4 X-3"),
        ("Warranty", "X-2 X-1 X-3 X-4 X-5"),
        ("hours", "X-2 X-1 X-3 X-4 X-5"),
        ("ready", "X-1 X-2 X-3 X-4 X-5"),
    ] {
        assert_eq!(plant.ids(&format!("--sort={sort}")), ids, "{sort}");
    }
    has_all(
        &plant.ok("list --columns ready,hours,cost --limit 2"),
        &[
            "id ready hours Cost\nX-1 ready 10 100\nX-2 waits for SEAL 2.5 9.5\ntotal 12.5 89.5 (1 is not a number)\n",
        ],
    );
    plant.desk().keys("<tab><tab>e<tab><tab><tab>wed<ctrl-s>wKim<ctrl-s>");
    assert_eq!(
        plant.json("list id:X-1 --columns who,scheduled,hours")[0]["columns"],
        json!({"id": "X-1", "who": "Kim", "scheduled": "2026-03-04", "hours": 10})
    );
    assert_eq!(plant.json("list id:X-3 --columns who")[0]["columns"]["who"], Value::Null);
    plant.refuses("list --columns cots", &["there is no column “cots”", "did you mean Cost?"]);
}

#[test]
fn chosen_columns_are_kept_for_the_user_and_in_a_view() {
    let plant = plant_with_costs();
    plant.desk().keys("Ohours<enter>Ocost<enter>ocost<enter>").shows(&[
        "5 of 5 · Hours 12.5 · Cost 89.5",
        "Hours Cost↑ Summary",
        "▶ X-4",
    ]);
    let mut desk = plant.desk();
    desk.shows(&["Hours Cost Summary"]).keys("/-id:X-1<enter>").shows(&["Hours 2.5 · Cost -10.5"]);
    desk.keys("FCosts<ctrl-s>Othe usual<enter>").hides("Hours");
    let mut theirs = plant.desk_with(&["--user", "kim"], &[]).unwrap();
    theirs.hides("Hours").keys("fcosts<enter>").shows(&["Hours Cost Summary"]);
    theirs.keys("fall<enter>").hides("Hours");
}

#[test]
fn a_long_list_in_the_order_of_a_field_is_walked_without_a_gap() {
    let plant = Plant::new();
    let rows: String = (1..=700).map(|n| format!("X-{n},Job,{}\n", 701 - n)).collect();
    plant.write("a.csv", format!("id,description,Cost\n{rows}")).ok("import a.csv");
    let mut desk = plant.desk();
    desk.keys("ocost<enter>").shows(&["▶ X-700 ", "Cost 245350"]);
    desk.keys(&"j".repeat(300)).shows(&["▶ X-400 "]);
    desk.keys("G").keys(&"k".repeat(300)).shows(&["▶ X-301 "]);
}
