//! How the import interprets an unfamiliar list of work, and when it asks the planner instead.

use rust_xlsxwriter::Workbook;
use serde_json::json;

use crate::lists::{changes_nothing, imported, with_case};
use crate::support::{Plant, column, has};

#[track_caller]
fn requests_of(table: &str) -> serde_json::Value {
    let plant = Plant::new();
    plant.write("list.csv", table).ok("import list.csv");
    plant.json("list --sort id")
}

#[test]
fn french_sap_statuses_are_known() {
    let plant = imported(&["02-sap-french-status.csv"]);
    assert_eq!(column(&plant.json("list --sort id"), "status"), "issued in-hand completed");
}

#[test]
fn a_title_is_the_first_line_of_the_description() {
    let requests = imported(&["04-title-and-description.csv"]).json("list --sort id");
    let second = "Quarterly boiler check\nFollow the sheet on the door";
    has(&requests, json!([{"description": "Replace dock light"}, {"description": second}]));
}

#[test]
fn two_names_in_a_cell_are_two_people_but_a_surname_first_is_one() {
    let plant = imported(&["05-two-assignees.csv"]);
    assert_eq!(
        (&*plant.ids("who:\"Fitter One\""), &*plant.ids("who:\"Fitter Two\"")),
        ("1 2", "2")
    );
    plant
        .write("b.csv", "ID,Description,Assigned to\n3,Weld,\"Fox, Ann\"\n")
        .reports("import b.csv", &["1 person added"]);
}

#[test]
fn the_sheet_with_the_data_is_read_and_not_the_form_before_it() {
    let plant = with_case("06-form-sheet-first.xlsx");
    plant.refuses("import list.csv", &["sheet “Base”", "the dates are old"]);
    plant.reports("import list.csv --as requests", &["sheet “Base”", "7 requests added"]);
    with_case("06-form-sheet-first.xlsx").reports(
        "import list.csv --sheet Ficha --as requests",
        &["5 rows with nothing of a job", "1 request added"],
    );
}

#[test]
fn a_breakdown_log_is_described_by_its_faults_and_its_blank_lines_are_passed_over() {
    let plant = with_case("08-french-breakdown-log.csv");
    plant.reports(
        "import list.csv",
        &["1 open and 1 closed", "nb_si → id by its heading; full and unique"],
    );
    let done = json!({"id": "E01/1", "description": "fuite au vérin", "assets": ["E01"], "raised": "2026-01-14", "status": "completed"});
    has(&plant.json("list --sort id"), json!([done, {"id": "E02/1", "status": "in-hand"}]));
    assert!(plant.ok("show E01/1").contains("2026-01-16"));
}

#[test]
fn a_portuguese_week_has_its_ids_assets_statuses_and_hours() {
    let plant = imported(&["09-portuguese-week.csv"]);
    let requests = plant.json("list --sort id");
    assert_eq!(column(&requests, "id"), "301 302 303 304");
    assert_eq!(column(&requests, "status"), "completed issued deferred in-hand");
    has(&requests[1], json!({"description": "Limpar filtros", "assets": ["INV-02"]}));
    assert!(plant.ok("show 301").contains("1.5 hours") && plant.ok("show 302").contains("2 hours"));
}

#[test]
fn a_column_whose_values_are_no_priorities_is_a_field() {
    let requests = imported(&["12-p-np-is-not-priority.csv"]).json("list --sort id");
    has(&requests[0], json!({"priority": null, "fields": {"P/NP": "PROGRAMADA"}}));
}

#[test]
fn a_log_with_no_status_says_so_and_is_completed_on_its_own_dates_as_history() {
    let plant = with_case("13-work-done-log.csv");
    plant
        .reports("import list.csv", &["there is no status", "--as history", "2 open and 0 closed"]);
    plant.reports("import list.csv --as history", &["0 open and 2 closed", "2 requests updated"]);
    assert_eq!(plant.ids("status:completed"), "WR-1 WR-2");
    assert!(plant.show("WR-2")["history"].to_string().contains("2025-01-14"));
    changes_nothing(&plant, "import list.csv --as history");
}

fn long_log(more_headings: &str, more_cells: &str) -> String {
    let rows: String = (1..=25)
        .map(|day| format!("2025-01-{day:02},P-1,Changed the seal{more_cells}\n"))
        .collect();
    format!("Date,Machine,Task{more_headings}\n{rows}")
}

#[test]
fn a_long_old_log_is_asked_about_unless_a_column_shows_that_the_work_was_done() {
    let plant = Plant::new();
    plant
        .write("a.csv", long_log("", ""))
        .refuses("import a.csv", &["--as history", "--as requests"]);
    plant.write("b.csv", long_log(",Actual hours,Cost", ",1:30,40"));
    plant.reports(
        "import b.csv",
        &["“Actual hours” shows that the work was done", "0 open and 25 closed"],
    );
    has(&plant.show("WR-3")["cost"], json!({"labour": 0, "other": 40}));
    assert!(plant.ok("show WR-3").contains("1.5 hours"));
    changes_nothing(&plant, "import b.csv");
    plant.ok("verify");
}

#[test]
fn headings_are_split_into_words() {
    let requests = requests_of("wr_id,faultText,dateRaised,equip_no\nA7,Leak,2026-02-01,P-1\n");
    has(
        &requests,
        json!([{"id": "A7", "description": "Leak", "raised": "2026-02-01", "assets": ["P-1"]}]),
    );
}

#[test]
fn of_a_start_and_a_finish_the_finish_is_due() {
    let open = "id,description,status,Start date,End date\n1,Leak,open,2026-02-01,2026-02-05\n";
    has(&requests_of(open), json!([{"due": "2026-02-05", "status": "issued"}]));
    let coming = "id,description,Start date,End date\n1,Leak,2026-04-01,2026-04-05\n";
    has(&requests_of(coming), json!([{"due": "2026-04-05", "status": null}]));
    let done = "id,description,status,Start date,End date\n1,Leak,done,2026-02-01,2026-02-05\n2,Rust,open,2026-02-01,\n";
    has(&requests_of(done), json!([{"due": null, "status": "completed"}, {"status": "issued"}]));
}

#[test]
fn the_status_is_the_one_that_belongs_to_the_id() {
    let header = "Description,Notification status,Order status";
    has(
        &requests_of(&format!("Order,{header}\n1,Leak,NOCO,REL\n")),
        json!([{"status": "in-hand"}]),
    );
    has(
        &requests_of(&format!("Notification,{header}\n1,Leak,NOCO,REL\n")),
        json!([{"status": "completed"}]),
    );
}

#[test]
fn cells_speak_for_a_column_whose_heading_is_not_known() {
    let plant = Plant::with(&["Leak --asset PUMP-1", "Rust --asset PUMP-2"]);
    let table = "Work order,Mitä,Missä,Tila\n7,The seal drips badly,PUMP-1,open\n8,A guard is loose,PUMP-2,done\n";
    plant.write("a.csv", table).reports("import a.csv", &["by its cells alone: free text"]);
    has(
        &plant.show("8"),
        json!({"description": "A guard is loose", "assets": ["PUMP-2"], "status": "completed"}),
    );
}

#[test]
fn what_is_in_doubt_is_refused_with_the_flag_that_settles_it() {
    let plant = Plant::new();
    plant.write("a.csv", "id,name\nP-1,Pump\nP-2,Fan\n").refuses("import a.csv", &["--as assets"]);
    plant
        .write("b.csv", "Time,Temperature,Current\n2026-01-01 10:00,50.2,10\n")
        .refuses("import b.csv", &["--"]);
    plant
        .write("c.csv", "Work order,Status,x\n1,open,7\n")
        .refuses("import c.csv", &["--map description=COLUMN"]);
    plant.reports("import c.csv --map description=", &["1 request added"]);
    plant
        .write("c.csv", "Work order,Status\n1,done\n")
        .reports("import c.csv", &["1 request updated"]);
    plant.reports("import a.csv --as assets --remember", &["2 assets added"]);
    plant.reports("import a.csv", &["2 assets left alone"]);
}

#[test]
fn values_are_mapped_and_remembered() {
    let plant = Plant::new();
    let table = |id: u8| format!("id,description,status,priority,type\n{id},Leak,Z9,5,M2\n");
    plant
        .write("a.csv", table(1))
        .refuses("import a.csv --value status:Z9=finito", &["“Z9”", "finito"]);
    plant.reports(
        "import a.csv --dry-run",
        &["--value \"status:Z9=STATUS\"", "--value \"priority:5=1|2|3|4\""],
    );
    let values = "--value status:z9=completed --value priority:5=4 --value purpose:M2=preventive";
    plant.reports(
        &format!("import a.csv {values} --value status:Z8=issued --remember"),
        &["no row has the status “Z8”"],
    );
    let with_one_more_column = table(2).replace("type\n", "type,shift\n");
    plant.write("b.csv", with_one_more_column).ok("import b.csv");
    let mapped = json!({"status": "completed", "priority": 4, "purpose": "preventive"});
    has(&plant.json("list"), json!([mapped, mapped]));
}

pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut book = Workbook::new();
    for (name, table) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(table.lines()) {
            sheet.write_row(row, 0, line.split(',')).unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn all_sheets_are_read_with_the_registers_first() {
    let plant = Plant::new();
    let work = ("Work", "id,description,status,machine\n1,Leak,open,Feed pump");
    let assets = ("Plant", "Asset no,Name\nP-1,Feed pump");
    plant.write("a.xlsx", workbook(&[work, assets, ("Sums", "a,b\n1,2")]));
    plant.reports(
        "import a.xlsx --all-sheets",
        &["Sheet “Plant” lists assets", "sheet “Sums” was not read"],
    );
    has(&plant.show("1"), json!({"assets": ["P-1"]}));

    plant.write(
        "b.xlsx",
        workbook(&[("May", "id,description\n7,Lamp"), ("June", "id,description\n7,Door"), assets]),
    );
    plant.refuses(
        "import b.xlsx --all-sheets",
        &["sheet “May, June”", "--repeated keep", "--map id="],
    );
    plant.reports(
        "import b.xlsx --all-sheets --map id=",
        &["2 requests added", "1 asset left alone"],
    );
}

#[test]
fn a_long_list_of_descriptions_with_no_sign_of_work_is_asked_about() {
    let rows: String =
        (1..=20).map(|n| format!("{n},Screening machine number {n},Gate {n}\n")).collect();
    Plant::new()
        .write("a.csv", format!("No.,Description,Used by\n{rows}"))
        .refuses("import a.csv", &["--as"]);
}

#[test]
fn the_number_of_something_else_is_no_id_and_a_meter_is_no_labour() {
    let table =
        "Description,Status,Patron code,\"Meter, km/h\"\nLeak,done,125,55\nRust,done,126,70\n";
    let plant = Plant::new();
    plant.write("a.csv", table).ok("import a.csv");
    assert_eq!(plant.ids(""), "WR-1 WR-2");
    has(&plant.show("WR-1"), json!({"orders": []}));
}

#[test]
fn a_column_of_descriptions_must_have_some_and_a_header_alone_is_no_fault() {
    let plant = Plant::new();
    plant
        .write("a.csv", "id,description,status\n1,,open\n")
        .refuses("import a.csv", &["--map description="]);
    plant
        .write("a.csv", "id,description,status\n")
        .reports("import a.csv", &["no rows under the header"]);
    plant
        .write("a.csv", "id,description,status\n1,,open\n2,Leak,open\n")
        .reports("import a.csv", &["no description in 1 row"]);
}

#[test]
fn a_kind_that_was_given_is_warned_of_if_the_columns_are_clearly_of_another() {
    let plant = Plant::new();
    plant.write(
        "a.csv",
        "Work order,Description,Asset,Status,Priority,Due\n1,Leak,P-1,open,2,2026-04-01\n",
    );
    plant.reports("import a.csv --as assets --dry-run", &["look like those of requests"]);
}

#[test]
fn a_long_list_whose_statuses_are_mostly_unknown_is_asked_about() {
    let plant = Plant::new();
    plant
        .write("a.csv", long_log(",Status", ",Visé"))
        .refuses("import a.csv", &["“Visé”", "--value status:"]);
    plant.reports("import a.csv --value status:Visé=completed", &["0 open and 25 closed"]);
}

#[test]
fn a_vague_description_is_said_to_be_a_guess() {
    let plant = Plant::new();
    plant.write("a.csv", "Work order,Status,Remarks\n1,open,See Bob\n");
    plant.reports("import a.csv", &["“Remarks” is only a guess for the description"]);
}

#[test]
fn a_log_of_repairs_with_an_odometer_is_no_list_of_readings() {
    let rows: String = (1..=9).map(|n| format!("{n},2026-01-0{n},{n}000,Dent\n")).collect();
    let plant = Plant::new();
    let ran = plant.write("a.csv", format!("#,Date,Km,Kuvaus\n{rows}")).run("import a.csv");
    assert_eq!((ran.code, plant.run("log").out.as_str()), (1, ""), "{}", ran.err);
}
