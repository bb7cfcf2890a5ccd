//! Files and queries that ask for too much, each under a cap on memory.

use std::io::{Cursor, Write};

use itertools::Itertools;
use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Plant, Ran, backlog, has, has_all};

/// The `ulimit` option that limits memory. The number is in KiB.
const MEMORY: &str = "-v 2000000";

/// Runs a command under one of the shell's `ulimit` options.
fn run_limited(plant: &Plant, limit: &str, line: &str) -> Ran {
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        &format!("ulimit {limit} && exec \"$0\" {line}"),
        env!("CARGO_BIN_EXE_wrenchdesk"),
    ]);
    shell.envs(plant.environment()).current_dir(plant.path("")).output().unwrap().into()
}

/// Written as a stream, so that each size follows its part in a data descriptor.
fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new_stream(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner().into_inner()
}

fn ods(rows: &str) -> Vec<u8> {
    let heading = format!("<table:table-row>{}</table:table-row>", cell("Description", 1));
    let content = format!("<table:table table:name='Work'>{heading}{rows}</table:table>");
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("content.xml", &content),
    ])
}

fn cell(text: &str, repeats: usize) -> String {
    format!(
        "<table:table-cell table:number-columns-repeated='{repeats}'><text:p>{text}</text:p></table:table-cell>"
    )
}

fn row(cells: &str, repeats: usize) -> String {
    format!("<table:table-row table:number-rows-repeated='{repeats}'>{cells}</table:table-row>")
}

#[test]
fn a_small_workbook_that_stands_for_an_immense_one_is_refused() {
    let plant = Plant::new();
    for workbook in [
        ods(&row(&cell(&"x".repeat(300), 100), 1_000_000)),
        ods(&row(&cell(&"x".repeat(300), usize::MAX), 1)),
        ods(&row(&(cell("", 1900) + &cell("x", 1)), usize::MAX)),
        zipped(&[("xl/sharedStrings.xml", &" ".repeat(70 << 20))]),
    ] {
        plant.write("small.ods", workbook);
        let ran = run_limited(&plant, MEMORY, "import small.ods");
        assert_eq!(ran.code, 1, "{}", ran.err);
        has_all(&ran.err, &["small.ods: the workbook unpacks to more than 64 MiB"]);
    }
}

#[test]
fn empty_cells_of_an_ods_cost_nothing_and_its_text_is_read_as_shown() {
    let plant = Plant::new();
    let commented = "<table:table-cell><office:annotation><text:p>Who wrote this?</text:p></office:annotation>\
        <text:p>Nuts<text:s text:c='2'/>&amp; <text:span>bolts</text:span></text:p><text:p>&#1044;</text:p></table:table-cell>";
    plant.write("far.ods", ods(&(row(&cell("", 16_384), 1_000_000) + &row(commented, 1))));
    assert_eq!(run_limited(&plant, MEMORY, "import far.ods").code, 0);
    has(&plant.json("list"), json!([{"description": "Nuts  & bolts\nД"}]));
}

#[test]
fn a_workbook_whose_temporary_file_cannot_grow_is_refused_with_the_cause() {
    let plant = Plant::new();
    plant.write("backlog.csv", backlog(1000)).ok("import backlog.csv");
    let ran = run_limited(&plant, "-f 128", "export all.xlsx");
    assert_eq!(ran.code, 1, "{}", ran.err);
    has_all(&ran.err, &["a temporary file in", "cannot be written: File too large"]);
    assert!(!ran.err.contains("panicked") && !plant.path("all.xlsx").exists());
}

#[test]
fn a_query_takes_any_number_of_ids_and_thousands_of_other_values() {
    let plant = Plant::new();
    plant.write("backlog.csv", backlog(50)).ok("import backlog.csv");
    let values = |form: &str, count: usize, separator| {
        (11..).take(count).map(|n: usize| form.replace('#', &n.to_string())).join(separator)
    };
    let count = |query: String| run_limited(&plant, MEMORY, &format!("list --count {query}"));
    assert_eq!(count(format!("id:{}", values("b-#", 12_000, ","))).out, "40\n");
    assert_eq!(count(values("-id:B-#", 1100, " ")).out, "10\n");
    assert_eq!(count(format!("asset:{}", values("EQ-#", 1100, ","))).out, "39\n");
    assert_eq!(count(format!("status:issued,{}", values("s#", 4999, ","))).out, "5\n");
    has_all(&count(format!("status:{}", values("s#", 5001, ","))).err, &["more than 5,000 values"]);
}

#[test]
fn a_store_is_read_where_no_file_can_grow() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup copy.db");
    for store in ["plant.db", "copy.db"] {
        let ran = run_limited(&plant, "-f 0", &format!("list --db {store}"));
        assert!(ran.code == 0 && ran.out.contains("Leak"), "{}", ran.err);
        let ran = run_limited(&plant, "-f 0", &format!("add Noise --db {store}"));
        assert!(ran.code == 1 && ran.err.contains("full"), "{}", ran.err);
        assert_eq!(plant.ok(&format!("add Noise --db {store}")), "WR-2\n");
    }
}
