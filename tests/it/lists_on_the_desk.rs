//! The preview of an import: what it says, what it asks, and what can be corrected in it.

use serde_json::json;

use crate::lists_judged::workbook;
use crate::support::{Plant, Screen, has, has_all};

#[test]
fn a_kind_in_doubt_is_asked_for_and_not_assumed() {
    let plant = Plant::new();
    plant.write("a.csv", "id,name\nP-1,Pump\nP-2,Fan\n");
    let mut desk = plant.desk();
    has_all(
        &desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.csv"))).screen(),
        &["this table may list"],
    );
    desk.keys("<ctrl-s>").shows(&["question must be answered"]);
    desk.keys("<tab><enter>assets<enter>")
        .shows(&["It lists assets, as you chose", "2 assets added"]);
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
    has_all(&screen, &["3 open and 0 closed", "“Z9” is not a known status", "by its heading"]);
    assert!(!screen.contains("--value"), "{screen}");
    desk.keys("<tab>value stands<enter>").shows(&["status “Z9”", "2 rows"]);
    desk.keys("<enter>completed<enter>").shows(&["1 open and 2 closed", "Ctrl-S import"]);
    desk.keys("<ctrl-s>");
    plant.write("b.csv", "description,status\nDoor,Z9\n").ok("import b.csv");
    has(&plant.json("list Door"), json!([{"status": "completed"}]));
}

#[test]
fn a_sites_seven_lists_lead_to_a_printed_week_with_no_choice_made() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    for table in [
        "Name,Craft,Shift,Days,Rate\nAnn Fox,Fitter,07:00-15:00,mon-fri,38",
        "Asset ID,Name,Parent,Location\nL-1,Line 1,,Hall 2\nAC-1,Compressor 1,L-1,",
        "Part number,Description,Bin,Qty on hand,Minimum,Unit cost\nSP-1,Air filter,A-01,50,10,18.4",
        "Job plan,Step,Description,Duration,Craft,People,Part,Quantity\nService,10,Change the filter,1.5,Fitter,1,SP-1,1",
        "Description,Asset,Frequency,Next due,Job plan\nService of the compressor,AC-1,Monthly,2026-03-11,Service",
        "Asset,Date,Running hours\nAC-1,2026-01-08,798\nAC-1,2026-01-15,912",
        "Work order,Description,Asset,Priority,Status,Craft,Est. hours\n40001,It leaks at the seal,AC-1,3,Approved,Fitter,1",
    ] {
        plant.write("list.csv", table);
        desk.keys(&format!("I{}<ctrl-s><ctrl-s>", plant.typed("list.csv")))
            .shows(&["Imported list.csv"]);
    }
    desk.keys("2=<enter>");
    let ann = json!({"who": ["Ann Fox"]});
    has(&plant.json("week")["activities"], json!([ann, ann]));
    plant.ok("export pack.html --week 2026-03-09");
    has_all(&plant.read("pack.html"), &["It leaks at the seal", "Change the filter", "Air filter"]);
}

#[test]
fn a_store_with_only_registers_says_where_they_are() {
    let plant = Plant::new();
    plant.write("a.csv", "id,name\nP-1,Pump\n").ok("import a.csv --as assets");
    plant.desk().shows(&["no work requests yet", "4 see your assets"]).keys("4").shows(&["Pump"]);
}

#[test]
fn the_next_file_is_offered_from_the_folder_of_the_last() {
    let plant = Plant::new();
    plant.write("first.csv", "description\nLeak\n").write("second.csv", "description\nRust\n");
    let mut desk = plant.desk();
    desk.keys(&format!("I{}<ctrl-s><ctrl-s>", plant.typed("first.csv")));
    desk.keys("I<down>").shows(&["first.csv", "second.csv"]);
    desk.keys("sec<ctrl-s><ctrl-s>").shows(&["Imported second.csv"]);
}

#[test]
fn columns_are_joined_cleared_and_given_a_constant_and_each_step_can_be_taken_back() {
    let plant = Plant::new();
    plant.write("a.csv", "Description,Where on it,Status,Asset\nLeak,Left side,open,P-1\n");
    let mut desk = plant.desk();
    desk.resize(80, 24).keys(&format!("I{}<ctrl-s>", plant.typed("a.csv")));
    desk.keys("<right>+descr<enter>").shows(&["Leak: Left side"]);
    desk.keys("<end><delete>").hides("1 asset added").keys("<ctrl-z>").shows(&["1 asset added"]);
    desk.keys("<tab>every row<enter>priority<enter>urgent<ctrl-s><ctrl-s>")
        .shows(&["Imported a.csv"]);
    has(
        &plant.json("list"),
        json!([{"description": "Leak: Left side", "priority": 1, "assets": ["P-1"]}]),
    );
}

#[test]
fn a_table_of_a_workbook_is_switched_off() {
    let plant = Plant::new();
    let work = ("Work", "id,description,status,asset\n1,Leak,open,P-1");
    plant
        .write("a.xlsx", workbook(&[work, ("Spares", "Part number,Qty on hand,Minimum\nS-1,4,1")]));
    let mut desk = plant.desk();
    desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.xlsx"))).shows(&[
        "[x] Work",
        "[x] Spares",
        "1 part added",
    ]);
    desk.keys("<pagedown><space>").shows(&["[ ] Spares"]).hides("1 part added").keys("<ctrl-s>");
    assert_eq!((plant.ids(""), plant.json("stock list")), ("1".into(), json!([])));
}

#[test]
fn a_question_that_only_later_rows_raise_is_put_before_anything_is_stored() {
    let plant = Plant::new();
    let rows: String = (0..3000).map(|n| format!("{},Fault {n},open,Hall\n", n % 2500)).collect();
    plant.write("a.csv", format!("Work order,Description,Status,Zone\n{rows}"));
    let mut desk = plant.desk();
    desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.csv"))).shows(&["500 rows repeat"]);
    desk.keys("<end><delete>")
        .shows(&["first 2,000 rows"])
        .keys("<ctrl-s>")
        .shows(&["500 rows repeat"]);
    assert_eq!(plant.ids(""), "");
    desk.keys("<enter><ctrl-s>").shows(&["3,000 requests added"]);
}
