//! Importing tables.

use serde_json::json;

use crate::support::{Plant, column, has};

fn imported(table: &str) -> Plant {
    let plant = Plant::new();
    plant.write("a.csv", table).ok("import a.csv");
    plant
}

#[test]
fn columns_are_matched_by_name_and_the_rest_are_kept() {
    let plant = Plant::new();
    plant.write("a.csv", "BscStartDate,Asset,OriginalShorttext,Cost\n2004-07-01,A,Jaw sticks,183.05\n2004-07-01,a,Jaw sticks,183.05\n");
    plant.reports(
        "import a.csv",
        &["BscStartDate → raised", "Cost → kept as a field", "2 requests added", "1 asset added"],
    );
    let request = json!({"description": "Jaw sticks", "raised": "2004-07-01", "assets": ["A"], "status": null, "fields": {"Cost": "183.05"}});
    has(&plant.json("list"), json!([request, request]));
    plant.reports("import a.csv", &["2 requests left alone"]);
    plant.reports("undo", &["Imported a.csv: 2 requests added"]);
    assert_eq!(plant.ids(""), "");
}

#[test]
fn map_overrules_the_names() {
    let plant = Plant::new();
    plant.write("a.csv", "What,Description,Date\nLeak,long story,x\n");
    plant.refuses(
        "import a.csv --map description=Wat",
        &["there is no column “Wat”", "did you mean “What”?"],
    );
    plant.ok("import a.csv --map description=what --map raised=");
    has(
        &plant.json("list"),
        json!([{"description": "Leak", "fields": {"Description": "long story", "Date": "x"}}]),
    );
    plant
        .write("b.csv", "a,b\n1,2\n")
        .refuses("import b.csv", &["none of these is the name of a known column: a, b", "--map"]);
}

#[test]
fn a_byte_order_mark_does_not_hide_the_first_column() {
    assert_eq!(imported("\u{feff}id,description\n007,Leak\n").ids(""), "007");
}

#[test]
fn a_semicolon_file_imports_as_it_previews() {
    let plant = Plant::new();
    plant.write("a.csv", "id;description;due\n1;Leak, at the seal;13.03.2026\n");
    let preview = plant.run("import a.csv --dry-run").err;
    assert!(preview.starts_with(&plant.run("import a.csv").err), "{preview}");
    has(&plant.json("list"), json!([{"description": "Leak, at the seal", "due": "2026-03-13"}]));
}

#[test]
fn an_import_that_fails_half_way_changes_nothing() {
    let plant = Plant::with(&["Leak"]);
    plant.write(
        "a.csv",
        "id,asset,due,description\r\n1,P-1,2026-03-13,Leak\r\n\r\n2,\"P\r\n2\",\r\n3,P-3,soon\r\n",
    );
    plant.refuses("import a.csv --strict", &["line 6, column “due”: “soon” is not a date"]);
    plant.write("b.csv", "id,description\n1,Fine\n2,\"Open\n3,Swallowed\n");
    plant.refuses("import b.csv", &["line 3: a quote opens here and is never closed"]);
    plant.write("c.csv", "").refuses("import c.csv", &["there is nothing in the file"]);
    plant.refuses("import d.csv", &["d.csv: No such file"]);
    assert_eq!(plant.ids(""), "WR-1");

    plant.reports("import a.csv", &["line 6, column “due”: “soon” is not a date; kept as a field"]);
    has(&plant.show("3"), json!({"due": null, "fields": {"due": "soon"}}));
}

#[test]
fn an_unknown_status_is_kept_and_reported() {
    let plant = Plant::new();
    plant.write("a.csv", "id,status,description\n1,PENDQA,Leak\n2,Completed\n3,PENDQA\n");
    plant.reports("import a.csv", &["line 2, column “status”: “PENDQA” is not a known status; kept as typed (and on 1 more line)"]);
    assert_eq!(column(&plant.json("list"), "status"), "PENDQA completed PENDQA");
    plant.ok("status 1 completed");
}

#[test]
fn a_newer_file_updates_what_was_not_edited_here() {
    let plant =
        imported("id,description,status,priority,Cost\n1,Leak,issued,3,10\n2,Noise,issued,3,\n");
    plant.ok("status 2 in-hand");
    plant.desk().keys("wKim<ctrl-s>");
    plant.write(
        "b.csv",
        "id,description,status,priority,Cost\n1,Bad leak,deferred,1,\n2,Noise,issued,3,\n",
    );
    plant.reports("import b.csv", &["1 request updated, 1 left alone"]);
    has(
        &plant.show("1"),
        json!({"description": "Bad leak", "priority": 1, "assignments": [{"who": "Kim"}]}),
    );
    assert_eq!(plant.show("1")["fields"], json!({}));
    plant.ok("import a.csv");
    assert_eq!(column(&plant.show("1")["history"], "status"), "issued deferred issued");
    assert_eq!(column(&plant.show("2")["history"], "status"), "issued in-hand");
}

#[test]
fn a_conflict_stops_the_import_until_a_side_is_chosen() {
    let plant = Plant::with(&["Ours --due fri"]);
    plant.write("a.csv", "id,description,status\nWR-1,Theirs,completed\nWR-2,New,\n");
    plant.refuses(
        "import a.csv",
        &["1 conflict", "WR-1: description (here “Ours”, in the file “Theirs”)", "--on-conflict"],
    );
    plant.reports("import a.csv --on-conflict keep", &["1 request added, 1 kept as here"]);
    has(&plant.show("WR-1"), json!({"description": "Ours", "status": "drafted"}));
    plant.ok("import a.csv --on-conflict overwrite");
    has(
        &plant.show("WR-1"),
        json!({"description": "Theirs", "status": "completed", "due": "2026-03-06"}),
    );

    plant.write("a.csv", "id,description\nWR-1,Theirs again\nWR-2,Newer\n");
    plant.desk().keys("e and edited<ctrl-s>");
    plant.refuses("import a.csv", &["1 conflict", "WR-2: description"]);
    plant.ok("undo");
    plant.reports("import a.csv", &["2 requests updated"]);
}

#[test]
fn a_row_without_an_id_is_known_again_after_an_edit() {
    let plant = imported("date,description,status\n2026-01-05,Leak,open\n");
    plant.desk().keys("e at the seal<ctrl-s>");
    plant.write("a.csv", "date,description,status\n05.01.2026,Leak,done\n").ok("import a.csv");
    has(&plant.json("list"), json!([{"description": "Leak at the seal", "status": "completed"}]));
}
