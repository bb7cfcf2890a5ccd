//! Lists that need more than a role for each column, and the check of what an import has given.

use serde_json::{Value, json};

use crate::lists_judged::workbook;
use crate::support::{Plant, column, has, has_all};

fn with_case(name: &str) -> Plant {
    let mut plant = Plant::new();
    plant.at("06-01").write(
        name,
        std::fs::read(format!("{}/tests/data/mappings/{name}", env!("CARGO_MANIFEST_DIR")))
            .unwrap(),
    );
    plant
}

/// Imports a case twice. The second time must change nothing.
#[track_caller]
fn imported(name: &str, flags: &str, report: &[&str]) -> Plant {
    let plant = with_case(name);
    plant.reports(&format!("import {name} {flags}"), report);
    plant.ok(&format!("import {name} {flags}"));
    assert_eq!(plant.ok("log").lines().count(), 1, "{name}");
    plant
}

fn exported(plant: &Plant, kind: &str) -> String {
    plant.ok(&format!("export out.csv --as {kind} --force"));
    plant.read("out.csv")
}

fn count(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

#[test]
fn a_day_and_a_time_are_joined() {
    let plant = imported("two_readings_a_day.csv", "", &["6 readings added"]);
    let readings = exported(&plant, "readings");
    assert_eq!(
        ["08:00", "20:00", ",km"].map(|text| readings.matches(text).count()),
        [3, 3, 6],
        "{readings}"
    );
}

#[test]
fn a_month_and_a_year_are_joined_and_so_are_two_texts() {
    let plant =
        imported("month_and_year_columns.csv", "", &["0 open and 6 closed", "4 assets added"]);
    has(
        &plant.json("list vidro"),
        json!([{"description": "CABINE: vidro trincado", "raised": "2026-01-01"}]),
    );
}

#[test]
fn an_interval_is_read_from_two_columns() {
    let plant = imported("two_interval_columns.csv", "", &["6 routines added"]);
    let routines = plant.json("pm routines");
    let every =
        Vec::from_iter(routines.as_array().unwrap().iter().map(|it| it["every"].as_str().unwrap()));
    let with = |days, hours| {
        every
            .iter()
            .filter(|it| it.contains("day") == days && it.contains("hours") == hours)
            .count()
    };
    assert_eq!([with(true, false), with(false, true), with(true, true)], [3, 2, 1], "{every:?}");
}

#[test]
fn a_step_names_its_component_and_no_column_of_a_plan_is_lost() {
    let plant =
        imported("steps_named_by_two_columns.csv", "", &["Componente + Intervento → description"]);
    plant.write("b.csv", "Job plan,Step,Description,Safety note,Skill level\nSeal,1,Drain it,Wear goggles,High\n").ok("import b.csv");
    has_all(&exported(&plant, "job-plans"), &["Wear goggles", "Skill level: High", "Scadenza: "]);
}

#[test]
fn a_unit_is_known_or_mapped() {
    let plant = imported("unknown_meter_unit.csv", "", &["8 readings added"]);
    assert_eq!(column(&plant.json("meter list"), "unit"), "hour km");
    plant.write("b.csv", "Asset,Date,Reading,Unit\nP-1,2026-03-01,5,STK\nP-1,2026-03-02,9,STK\n");
    plant.refuses("import b.csv", &["2 rows of 2 would be left out", "--value unit:"]);
    plant.reports("import b.csv --value unit:STK=cycles", &["2 readings added"]);
}

#[test]
fn an_odometer_is_asked_for_its_asset_and_its_unit() {
    let plant = with_case("one_odometer.csv");
    plant.refuses("import one_odometer.csv", &["--set asset=VALUE"]);
    plant.refuses("import one_odometer.csv --map asset=", &["--set unit=km", "--set unit=miles"]);
    plant.reports("import one_odometer.csv --set asset=VAN --set unit=km", &["7 readings added"]);
    plant
        .write("b.csv", "Vehicle,Date,Odometer (miles)\nBUS,2026-03-01,52000\n")
        .ok("import b.csv");
    has(
        &plant.json("meter list"),
        json!([{"asset": "BUS", "unit": "mile"}, {"asset": "VAN", "unit": "km"}]),
    );
}

#[test]
fn a_status_is_known_by_its_first_words() {
    let plant = imported("status_with_a_tail.csv", "", &["1 open and 7 closed"]);
    assert_eq!(plant.ids("is:open"), "806");
    has_all(&plant.ok("show 802"), &["completed by plumbers"]);
}

#[test]
fn an_interval_of_decades_is_never_stored_in_silence() {
    let plant = with_case("service_job_list.csv");
    plant.refuses("import service_job_list.csv", &["routines"]);
    let import = "import service_job_list.csv --as routines --map asset=upper_level_tehmesto_code";
    plant.refuses(
        &format!("{import} --set unit=months"),
        &["would be due only every", "--set unit=hours"],
    );
    plant.reports(import, &["6 routines added", "2 assets added"]);
    assert!(column(&plant.json("pm routines"), "every").starts_with("250 hours 500 hours"));
}

#[test]
fn registers_are_told_from_work_and_keep_their_keys() {
    for (name, kind, report, row) in [
        (
            "register_with_system_status.csv",
            "assets",
            &["8 assets added", "3 locations added"][..],
            "EQ-100,FEED PUMP",
        ),
        (
            "row_number_like_a_request.csv",
            "assets",
            &["6 assets added", "Asset Tag Number → id"],
            "",
        ),
        ("unknown_code_column.csv", "locations", &["6 locations added", "level_upper → id"], ""),
        ("misspelt_name_heading.csv", "assets", &["6 assets added"], "41001,Intake pump 1"),
        ("asset_list_by_site.xlsx", "assets", &["11 assets added"], "A201,Door"),
        ("header_repeated.xlsx", "assets", &["6 assets added", "4 locations added"], ""),
        ("plans_as_blocks.xlsx", "job-plans", &["2 job plans added"], ""),
    ] {
        let table = exported(&imported(name, "", report), kind);
        assert!(table.contains(row) && !table.contains("Equipment Code"), "{name}: {table}");
    }
}

#[test]
fn a_log_of_stops_has_its_reasons_and_its_downtime() {
    let plant = imported("downtime_log.csv", "", &["0 open and 7 closed"]);
    has(
        &plant.show("WR-1"),
        json!({"description": "BELT SLIP", "failure": {"down": "2025-03-13T03:10:00+03:00", "up": "2025-03-13T03:40:00+03:00"}}),
    );
}

#[test]
fn dates_have_their_roles_under_chinese_headings() {
    let roles = [
        "信息编号 → id",
        "发现时间 → raised",
        "现场故障处理完成日期 → completed",
        "机车编号 → asset",
    ];
    imported(
        "wrong_date_roles_zh.csv",
        "",
        &[&roles[..], &["0 open and 5 closed", "4 assets added"]].concat(),
    );
}

#[test]
fn stock_in_several_bins_is_added_up() {
    let plant = imported(
        "stock_in_several_bins.csv",
        "",
        &["Storage Location → bin", "6 rows: 4 stored, 2 merged"],
    );
    assert_eq!([plant.on_hand("5001"), plant.on_hand("5002")], [12, 5]);
}

#[test]
fn numbered_visits_are_quarterly_routines() {
    let plant = imported("numbered_visits.csv", "", &["Street → location"]);
    assert_eq!(column(&plant.json("pm routines"), "every"), ["3 months"; 6].join(" "));
}

#[test]
fn rows_with_one_id_mean_what_the_planner_says() {
    for (meaning, on_hand) in
        [("sum", "7 3"), ("first", "2 1"), ("last", "5 2"), ("keep", "2 5 1 2")]
    {
        let plant = Plant::new();
        plant
            .write("a.csv", "Part number,Qty on hand\nA,2\nA,5\nB,1\nB,2\n")
            .refuses("import a.csv", &["2 rows repeat"]);
        plant.ok(&format!("import a.csv --repeated {meaning}"));
        assert_eq!(column(&plant.json("stock list"), "on_hand"), on_hand);
    }
}

#[test]
fn an_unlikely_result_is_asked_about() {
    let blank_ids: String = (1..=8)
        .map(|n| format!("{},Fault {n},open\n", if n < 3 { n.to_string() } else { String::new() }))
        .collect();
    for (table, question) in [
        (&*format!("Work order,Description,Status\n{blank_ids}"), "most rows have none"),
        (
            "Description,Status,Completed\nLeak,open,2026-02-01\nRust,open,2026-02-02\n",
            "all the work would be open",
        ),
        (
            "Asset,Date,Running hours\nP-1,2026-01-01,5\nP-1,soon,6\nP-1,later,7\nP-1,2026-01-05,9\nP-1,2026-01-06,12\n",
            "2 rows of 5 would be left out",
        ),
    ] {
        let plant = Plant::new();
        plant.write("a.csv", table).refuses("import a.csv", &[question, "--accept"]);
        plant.ok("import a.csv --accept");
    }
}

#[test]
fn json_has_the_mapping_the_counts_and_the_question() {
    let plant = Plant::new();
    plant.write("a.csv", "Fault,Side,Raised\nLeak,left,03/02/2026\n");
    let asked = plant.run("import a.csv --json");
    assert_eq!(asked.code, 1);
    has(
        &serde_json::from_str(&asked.out).unwrap(),
        json!({"question": {"answers": [{"flag": "--date-order dmy"}, {"flag": "--date-order mdy"}]}}),
    );
    let mapping = json!({"columns": {"description": ["Fault", "Side"]}, "constants": {"asset": "P-1"}, "date_order": "dmy"});
    has(
        &plant.json(
            "import a.csv --date-order dmy --map description=Fault+Side --set asset=P-1 --remember",
        ),
        json!({"question": null, "counts": {"work_request": {"added": 1}}, "tables": [{"mapping": mapping, "rows": {"all": 1, "stored": 1, "left_out": 0}}]}),
    );
    plant.write("b.csv", "Fault,Side,Raised\nRust,right,04/02/2026\n").ok("import b.csv");
    has(
        &plant.json("list Rust"),
        json!([{"description": "Rust: right", "raised": "2026-02-04", "assets": ["P-1"]}]),
    );
}

#[test]
fn a_workbook_is_imported_whole_but_for_what_is_skipped_or_unclear() {
    let plant = Plant::new();
    let work = ("Work", "id,description,status,machine\n1,Leak,open,Feed pump");
    let (assets, parts) = (
        ("Equipment", "Asset no,Name\nP-1,Feed pump"),
        ("Spares", "Part number,Qty on hand\nS-1,4"),
    );
    plant.write("a.xlsx", workbook(&[work, assets, parts, ("Sums", "Name,Count\nMay,2")]));
    plant.reports("import a.xlsx --skip Spares", &["“Sums” was not read", "“Spares” was not read"]);
    has(&plant.json("list"), json!([{"assets": ["P-1"]}]));
    assert_eq!(count(&plant.json("stock list")), 0);
}

#[test]
fn ids_that_have_lost_their_zeros_are_the_same_requests() {
    let plant = Plant::new();
    plant.write("a.csv", "id,description\n000042,Leak\n000043,Rust\n").ok("import a.csv");
    plant.write("a.csv", "id,description\n42,Leak\n43,Rust\n").ok("import a.csv");
    assert_eq!(plant.ids(""), "000042 000043");
}

#[test]
fn an_emptied_parent_and_location_are_cleared() {
    let plant = Plant::new();
    let list =
        |cells: &str| format!("Asset ID,Name,Parent,Location\nL-1,Line,,\nP-1,Pump,{cells}\n");
    plant.write("a.csv", list("L-1,Hall")).ok("import a.csv");
    plant.write("a.csv", list(",")).reports(
        "import a.csv",
        &["the parent is empty in the file, and has been cleared for P-1", "the location is empty"],
    );
    assert!(exported(&plant, "assets").contains("P-1,Pump,,,"));
}

#[test]
fn an_old_list_does_not_reopen_work_that_was_completed_here() {
    let plant = Plant::new();
    plant
        .write("a.csv", "id,description,status\n7,Leak,issued\n")
        .all(&["import a.csv", "complete 7"]);
    plant.reports("import a.csv", &["left closed"]);
    assert_eq!(plant.ids("is:open"), "");
}

#[test]
fn a_routine_by_meter_keeps_its_mark_through_a_table() {
    let (plant, other) = (Plant::new(), Plant::new());
    plant
        .write("r.csv", "Asset,Date,Running hours\nAC-1,2026-01-08,798\nAC-1,2026-02-15,1112\n")
        .ok("import r.csv");
    plant.ok("pm add Oil --asset AC-1 --every '500 hours' --last-service 700");
    other
        .write("r.csv", plant.read("r.csv"))
        .write("pm.csv", exported(&plant, "routines"))
        .all(&["import r.csv", "import pm.csv"]);
    has_all(&plant.ok("pm routines"), &["at 1200 hours"]);
    assert_eq!(other.json("pm routines"), plant.json("pm routines"));
}

#[test]
fn separators_are_settled_for_a_whole_column() {
    let prices = |cells: [&str; 2]| {
        format!("Part number;Qty on hand;Unit cost\nA;1;{}\nB;1;{}\n", cells[0], cells[1])
    };
    for (cells, expected) in [
        (["1,100", "1,250.00"], "1100 1250"),
        (["7.338", "1.012.400"], "7338 1012400"),
        (["1,100", "0,5"], "1.1 0.5"),
    ] {
        let plant = Plant::new();
        plant.write("a.csv", prices(cells)).ok("import a.csv");
        assert_eq!(column(&plant.json("stock list"), "price"), expected);
    }
    let plant = Plant::new();
    plant
        .write("a.csv", prices(["7.338", "912"]))
        .refuses("import a.csv", &["--decimal comma: 7338", "--decimal point: 7.338"]);
    plant.ok("import a.csv --decimal comma");
    assert_eq!(column(&plant.json("stock list"), "price"), "7338 912");
}

#[test]
fn padding_and_a_currency_in_a_format_leave_the_number_as_it_is() {
    let (plant, mut book) = (Plant::new(), rust_xlsxwriter::Workbook::new());
    let format = |code: &str| rust_xlsxwriter::Format::new().set_num_format(code);
    let sheet =
        book.add_worksheet().write_row(0, 0, ["Part number", "Qty on hand", "Unit cost"]).unwrap();
    sheet
        .write(1, 0, "A")
        .unwrap()
        .write_with_format(1, 1, 2.5, &format("0.0_%"))
        .unwrap()
        .write_with_format(1, 2, 40, &format("\"EUR \"0"))
        .unwrap();
    book.save(plant.path("a.xlsx")).unwrap();
    plant.ok("import a.xlsx");
    has(&plant.json("stock list"), json!([{"on_hand": 2.5, "price": 40}]));
}

#[test]
fn an_ods_id_is_read_as_it_is_shown_and_a_formula_with_no_result_is_reported() {
    let text = |text: &str| {
        format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let id = r#"<table:table-cell office:value-type="float" office:value="7"><text:p>WO-0007</text:p></table:table-cell>"#;
    let formula = r#"<table:table-cell table:formula="of:=1+1"/>"#;
    let rows =
        [["id", "description", "Weight"].map(text).concat(), [id, &text("Leak"), formula].concat()];
    let rows = rows.map(|cells| format!("<table:table-row>{cells}</table:table-row>")).concat();
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="Work">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    let plant = Plant::new();
    let mut archive = zip::ZipWriter::new(std::fs::File::create(plant.path("a.ods")).unwrap());
    for (name, bytes) in
        [("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", &content)]
    {
        archive
            .start_file(
                name,
                zip::write::SimpleFileOptions::default()
                    .compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        std::io::Write::write_all(&mut archive, bytes.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    plant.reports("import a.ods", &["formula"]);
    assert_eq!(plant.ids(""), "WO-0007");
}

#[test]
fn a_string_of_russian_system_statuses_is_read() {
    let plant = Plant::new();
    let rows: String = (1..=24)
        .map(|n| {
            format!(
                "{n};Течь {n};{}\n",
                if n % 2 == 0 {
                    "ОТКР ПКАЛ ДМНП"
                } else {
                    "ТЗКР ПДТВ ДМНП"
                }
            )
        })
        .collect();
    plant
        .write("a.csv", format!("Заказ;Краткий текст;Системный статус\n{rows}"))
        .reports("import a.csv", &["12 open and 12 closed"]);
}

#[test]
fn a_patronymic_is_not_the_last_name() {
    let plant = Plant::new();
    plant.write("a.csv", "ФИО;Профессия\nИванов Пётр Сергеевич;Слесарь\n").ok("import a.csv");
    let last_names =
        plant.sqlite().query_row("SELECT last_name FROM person", [], |row| row.get::<_, String>(0));
    assert_eq!(last_names.unwrap(), "Иванов");
}

const LOG: &str = "Date,Asset,Work done,Hours worked\n2026-01-13,P-1,Replaced seal,2\n2026-01-14,P-2,Greased bearings,1\n2026-01-15,P-3,Changed belt,3\n2026-01-16,P-4,Reset trip,0.5\n2026-01-17,P-5,Cleaned filter,1\n";

#[test]
fn a_corrected_row_of_a_log_without_ids_is_the_same_job() {
    for (old, new, shown) in [
        ("belt", "belts", "Changed belts"),
        ("01-15", "01-12", "2026-01-12"),
        ("P-3", "P-33", "P-33"),
    ] {
        let plant = Plant::new();
        plant.write("log.csv", LOG).ok("import log.csv --as history");
        plant
            .write("log.csv", LOG.replace(old, new))
            .reports("import log.csv", &["1 request updated", "corrections of WR-3"]);
        assert_eq!(plant.ids("is:closed").split(' ').count(), 5);
        has_all(&plant.ok("show WR-3"), &[shown]);
    }
}

#[test]
fn the_same_job_done_again_is_not_a_correction() {
    let plant = Plant::new();
    plant.write("log.csv", LOG).ok("import log.csv --as history");
    // One row is written over a week later, and the oldest comes again at the end.
    let later = LOG.replace("01-15", "01-22").replace("2026-01-13,P-1,Replaced seal,2\n", "")
        + "2026-01-14,P-1,Replaced seal,2\n";
    plant.write("log.csv", later).reports("import log.csv", &["2 requests added"]);
}

#[test]
fn a_completion_that_is_taken_back_by_its_next_words_is_not_one() {
    let doubtful = [
        "Complete by Friday",
        "Completed 50%",
        "Выполнено частично",
        "Done? check with Bob",
        "Закрыта без выполнения",
        "Closed - duplicate",
    ];
    let rows = doubtful
        .iter()
        .chain(&["Completed by Ann", "Done 2026-02-01"])
        .zip(1..)
        .map(|(status, id)| format!("{id},Job {id},{status}\n"));
    let plant = Plant::new();
    plant.write("s.csv", format!("WO,Description,Status\n{}", String::from_iter(rows)));
    plant.refuses("import s.csv", &["6 rows have a status that is not known"]);
    plant.reports("import s.csv --as requests", &["6 open and 2 closed"]);
}

#[test]
fn totals_and_headers_within_monthly_sheets_are_no_requests() {
    let sheet = |first: u32| {
        format!(
            "WO,Description,Status,Cost\n{first},Fix pump,Open,5\nSubtotal,,,5\nWO,Description,Status,Cost\n{},Fix fan,Open,7\nTotal,,,12\n",
            first + 1
        )
    };
    let plant = Plant::new();
    plant
        .write("h.xlsx", workbook(&[("Jan", &sheet(100)), ("Feb", &sheet(200))]))
        .ok("import h.xlsx");
    assert_eq!(plant.ids("is:open"), "100 101 200 201");
}

#[test]
fn a_time_that_is_joined_to_a_day_is_kept() {
    let plant = Plant::new();
    plant
        .write("a.csv", "WO,Day,Clock,Description,Status\n1,2026-02-13,08:30,Leak,Open\n")
        .ok("import a.csv --map raised=Day+Clock");
    has_all(&plant.ok("show 1"), &["2026-02-13", "08:30"]);
}

fn hours_worked(plant: &Plant) -> String {
    plant.ok("list is:closed --columns worked").split_whitespace().last().unwrap().into()
}

#[test]
fn hours_that_come_after_the_completion_replace_the_estimate() {
    let header = "WO,Description,Status,Completed,Craft,Est hours,Hours worked\n";
    let plant = Plant::new();
    plant
        .write("a.csv", format!("{header}104,Door sticks,Open,,Fitter,2,\n"))
        .all(&["import a.csv", "complete 104"]);
    plant
        .write("a.csv", format!("{header}104,Door sticks,Completed,2026-03-02,Fitter,2,5\n"))
        .ok("import a.csv");
    assert_eq!(hours_worked(&plant), "5");
}

#[test]
fn a_corrected_quantity_moves_the_stock() {
    let mut plant = Plant::new();
    plant.write("p.csv", "Part no,Name,Bin,Qty,Price\nS-1,Seal,A1,10,12.50\n").ok("import p.csv");
    for (status, quantity, on_hand) in
        [("Open,", 2, 10), ("Completed,2026-03-04", 3, 7), ("Completed,2026-03-04", 1, 9)]
    {
        let row = format!(
            "WO,Description,Status,Completed,Craft,Hours,Part,Qty\n7,Seal,{status},Fitter,2,S-1,{quantity}\n"
        );
        plant.at("03-05").write("q.csv", row).ok("import q.csv");
        has(&plant.on_hand("S-1"), json!(on_hand));
    }
}

#[test]
fn summed_rows_add_their_times_and_have_the_last_status() {
    let plant = Plant::new();
    let rows = "WO,Description,Status,Completed,Horas trabajadas\n3,Door,Open,,1:30\n3,Door,Completed,2026-02-24,0:45\n";
    plant.write("y.csv", rows).reports("import y.csv --repeated sum", &["0 open and 1 closed"]);
    assert_eq!(hours_worked(&plant), "2.25");
}

#[test]
fn what_an_import_says_of_itself_is_what_it_changed() {
    let plant = Plant::new();
    plant.write("p.csv", "Part no,Name,Qty,Price\nB-1,Bolt,1200,0.10\n").ok("import p.csv");
    let ran =
        plant.write("p.csv", "Part no,Name,Qty,Price\nB-1,Bolt,1100,0.20\n").run("import p.csv");
    assert!(!ran.err.contains("stays as it was counted"), "{}", ran.err);

    let (work, readings) =
        ("WO,Description,Status\n1,Leak,Open\n", "Asset,Date,Hour meter\nP-1,2026-02-01,100\n");
    plant.write("b.xlsx", workbook(&[("Work", work)])).ok("import b.xlsx");
    plant.write("b.xlsx", workbook(&[("Work", work), ("Meters", readings)])).ok("import b.xlsx");
    plant.reports("undo", &["1 reading added"]);
}

#[test]
fn a_question_about_rows_that_are_left_out_shows_one_of_them() {
    let plant = Plant::new();
    plant.write("r.csv", "Asset,Date,Hour meter\nA,2026-02-20,100\nA,2026-02-21,9000\nA,2026-02-22,120\nA,2026-02-23,130\nB,2026-02-20,500\nB,2026-02-21,50\n");
    plant.refuses("import r.csv", &["would be left out, such as line 3", "--accept"]);
}

#[test]
fn lines_that_a_spreadsheet_has_saved_as_single_cells_are_read_as_their_columns() {
    let plant = Plant::new();
    plant
        .write(
            "a.csv",
            "\"WO,Description,Status\"\n\"7,Leak,Open\"\n\"8,\"\"Noise, loud\"\",Open\"\n",
        )
        .ok("import a.csv");
    has(&plant.show("8"), json!({"description": "Noise, loud"}));
}

#[test]
fn names_that_most_rows_share_are_asked_about() {
    let rows = (1..=20)
        .map(|number| format!("H{number:03},Valtra,Frota {}\n", ["Norte", "Sul"][number % 2]));
    let plant = Plant::new();
    plant.write("a.csv", format!("equipment_id,fabricante,frota\n{}", String::from_iter(rows)));
    plant.refuses(
        "import a.csv --as assets",
        &["“frota” would give the names", "--map name=fabricante"],
    );
}

#[test]
fn titles_above_the_header_full_width_digits_and_exponents_are_understood() {
    let plant = Plant::new();
    plant.write("r.csv", "Details,,Values\nAsset,Date,Running hours\nP-1,2026-02-13,１２００．５\nP-1,2026-02-20,1260\n");
    plant.reports("import r.csv", &["2 readings added"]);
    plant
        .write("w.csv", "WO,Description,Status,Hours,Craft\n1,Leak,Ｏｐｅｎ,5E-01,Fitter\n")
        .ok("import w.csv");
    has(&plant.show("1"), json!({"status": "issued", "resources": [{"quantity": 0.5}]}));
}
