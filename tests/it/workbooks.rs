//! A workbook is read as its user sees it.

use rust_xlsxwriter::{Format, Formula, Workbook};
use serde_json::{Value, json};

use crate::support::{Plant, column, has};

fn with_case(name: &str) -> Plant {
    let plant = Plant::new();
    add_case(&plant, name);
    plant
}

fn add_case(plant: &Plant, name: &str) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/workbooks");
    plant.write(name, std::fs::read(folder.join(name)).unwrap());
}

/// The requests of a case whose report says all this. A second import must change nothing.
#[track_caller]
fn imported(name: &str, report: &[&str]) -> Value {
    let plant = with_case(name);
    plant.reports(&format!("import {name}"), report);
    let log = plant.ok("log");
    plant.ok(&format!("import {name}"));
    assert_eq!(plant.ok("log"), log);
    plant.json("list")
}

#[test]
fn a_merged_cell_counts_for_each_of_its_rows() {
    let each = json!({"assets": ["P-101"], "status": "completed"});
    has(&imported("merged_asset_cells.xlsx", &[]), json!([each, each, each]));
}

#[test]
fn a_header_or_a_record_that_is_two_rows_high_is_still_one() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    for (row, cells) in [(0, ["id", "description"]), (2, ["A1", "Leak"])] {
        for (column, text) in (0..).zip(cells) {
            sheet.merge_range(row, column, row + 1, column, text, &Format::new()).unwrap();
        }
    }
    sheet.write(0, 2, "Trade").unwrap().write(1, 2, "first").unwrap();
    sheet.write_formula(2, 2, Formula::new("\"\"").set_result(" ")).unwrap();
    let plant = Plant::new();
    let ran = plant.write("list.xlsx", book.save_to_buffer().unwrap()).run("import list.xlsx");
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    assert_eq!(column(&plant.json("list"), "id"), "A1");
}

#[test]
fn padded_digits_and_percentages_keep_their_look_so_that_the_csv_is_the_same_request() {
    let plant = with_case("id_with_leading_zero_format.xlsx");
    add_case(&plant, "id_with_leading_zero_format.csv");
    plant.ok("import id_with_leading_zero_format.xlsx");
    plant.reports("import id_with_leading_zero_format.csv", &["1 request left alone"]);
    has(
        &plant.json("list"),
        json!([{"id": "000042", "assets": ["0007"], "fields": {"progress": "50%"}}]),
    );
}

#[test]
fn a_row_that_the_first_release_knew_by_what_it_stores_is_not_doubled() {
    let plant = with_case("id_with_leading_zero_format.xlsx");
    plant
        .write("old.csv", "id,description,asset,progress\n42,Seal leaks,7,0.5\n")
        .ok("import old.csv");
    plant.ok("import id_with_leading_zero_format.xlsx");
    has(&plant.json("list"), json!([{"id": "42", "fields": {"progress": "50%"}}]));

    let text: String =
        (1..=30).map(|day| format!("Wymienić pasek napędowy;2026-01-{day:02}\n")).collect();
    let plant = Plant::new();
    plant.write(
        "polish.csv",
        encoding_rs::WINDOWS_1250.encode(&format!("description;raised\n{text}")).0,
    );
    plant.ok("import polish.csv --as requests --encoding windows-1252");
    plant.reports("import polish.csv --as requests", &["windows-1250", "30 requests updated"]);
}

#[test]
fn cells_that_cannot_be_read_are_named() {
    let requests = imported("formulas_without_cached_value.xlsx", &["was not saved: A2, D2"]);
    has(&requests, json!([{"description": "Seal leaks", "due": null}]));
    let requests = imported("error_cells.xlsx", &["unreadable", "C2 (#REF!)"]);
    let nothing = json!({"assets": [], "location": null, "status": null});
    has(&requests, json!([nothing, nothing]));
    with_case("error_cells.xlsx").refuses("import error_cells.xlsx --strict", &["C2 (#REF!)"]);
}

#[test]
fn an_error_that_somebody_typed_comes_back_from_our_own_table() {
    let plant = Plant::with(&["'#REF!'"]);
    plant.ok("export own.csv");
    let copy = Plant::new();
    copy.write("own.csv", plant.read("own.csv")).ok("import own.csv");
    has(&copy.json("list"), json!([{"description": "#REF!"}]));
}

#[test]
fn days_and_durations_are_as_they_show() {
    has(&imported("dates_1904.xlsx", &[]), json!([{"raised": "2026-03-02", "due": "2026-03-16"}]));
    let plant = with_case("ods_time_cell.ods");
    plant.ok("import ods_time_cell.ods");
    has(&plant.everything()[0]["failure"], json!({"hours_down": 2.5}));
    let overruns = json!([{"fields": {"overrun": "-1:30"}}, {"fields": {"overrun": "-0:15"}}]);
    has(&imported("negative_duration.xlsx", &[]), overruns);
}

#[test]
fn a_hidden_sheet_is_read_only_when_asked_for() {
    assert!(!column(&imported("hidden_sheet_wins.xlsx", &[]), "id").contains("OLD1"));
    let plant = with_case("hidden_sheet_wins.xlsx");
    plant.ok("import hidden_sheet_wins.xlsx --sheet Old");
    assert_eq!(plant.ids(""), "OLD1");
}

#[test]
fn a_long_text_tells_its_own_code_page() {
    assert_eq!(
        imported("polish_cp1250_500_rows.csv", &["windows-1250"])[0]["description"],
        "Wymienić pasek napędowy"
    );
    assert_eq!(imported("chinese_gbk_500_rows.csv", &["GBK"]).as_array().unwrap().len(), 500);
}
