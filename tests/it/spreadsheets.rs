//! Importing untidy tables, and exporting spreadsheets and the work pack.

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

fn imported(table: impl AsRef<[u8]>) -> Value {
    let plant = Plant::new();
    plant.write("table", table).ok("import table");
    plant.json("list")
}

#[test]
fn every_case_gives_what_is_expected_and_the_same_again() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/cases");
    let cases: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (name, case) in cases.as_object().unwrap() {
        let plant = Plant::new();
        let ran = plant
            .write(name, std::fs::read(folder.join(name)).unwrap())
            .run(&format!("import {name}"));
        assert_eq!(ran.code, i32::from(case["refused"] == true), "{name}: {}", ran.err);
        has_all(
            &ran.err,
            &case["reports"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|it| it.as_str().unwrap())
                .collect::<Vec<_>>(),
        );
        has(&plant.json("list"), case["requests"].clone());
        let log = plant.ok("log");
        plant.run(&format!("import {name}"));
        assert_eq!(plant.ok("log"), log, "{name}");
    }
}

#[test]
fn one_table_saved_in_many_ways_gives_the_same_requests() {
    let plain = "id,description,raised,priority,Cost\n007,\"Течь, насос\",2026-03-02,2,1234.5\n8,Шум,2026-03-17,,0.25\n";
    let local = "id;description;raised;priority;Cost\r\n007;Течь, насос;02.03.2026;2,0;1 234,5\r\n8;Шум;17.03.26;;0,25\r\n";
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let expected = imported(plain);
    has(
        &expected,
        json!([{"id": "007", "description": "Течь, насос", "fields": {"Cost": "1234.5"}}, {"raised": "2026-03-17", "priority": null}]),
    );
    for table in [
        local.into(),
        encoding_rs::WINDOWS_1251.encode(local).0.into(),
        utf16(format!("\u{feff}{}", local.replace(';', "\t"))),
        plain.replace('\n', "\r").into_bytes(),
        format!("sep=;\n{local}").into_bytes(),
        format!("Work, week 10\nStatus:,open\n\n,,,,\n{}", plain.replace("\n8", "\n,,,,\nid,description,raised,priority,Cost\n8")).into_bytes(),
        "| ID | Description | Raised | Priority | Cost |\n|----|----|\n| =\"007\" | Течь, насос | 2 марта 2026 г. | high | 1234.5 |\n| 8.0 | Шум | 46098 | NULL | 0.25 |\n| Total: 2 |||| 1234.75 |".into(),
        "Id,DESC.,Date_Raised,Prio,Cost\n'007,\"Течь, насос\",\"March 2nd, 2026\",2-High,1234.5\n8, Шум ,3/17/2026 2:30 PM,nan,0.25".into(),
    ] {
        assert_eq!(imported(&table), expected, "{}", String::from_utf8_lossy(&table));
    }
}

#[test]
fn columns_and_statuses_in_six_languages() {
    for table in [
        "Work Order,Summary,Equipment No.,Reported Date,Target Finish,System status\n1,x,P,2026-03-02,2026-03-13,REL NMAT",
        "№ заявки;Неисправность;Инв. номер;Дата создания;Срок выполнения;Состояние\n1;x;P;2 мар 2026;13.03.2026;В РАБОТЕ",
        "Nº OT;Descripción;Cód. Equipo;Fecha de solicitud;Fecha límite;Estado\n1;x;P;2 de marzo de 2026;13/03/2026;En curso",
        "Nº da OS;Descrição;Equipamento;Data de abertura;Prazo;Situação\n1;x;P;02/03/2026;13/03/2026;Em andamento",
        "Auftrags-Nr.;Kurztext;Anlage;Gemeldet am;Fällig;Systemstatus\n1;x;P;2. März 2026;13.03.2026;FREI TRÜC",
        "N° BT;Libellé;EQUIPEMENT;Date de création;Échéance;État\n1;x;P;2 mars 2026;13-03-2026;en cours",
    ] {
        let request = json!({"id": "1", "description": "x", "assets": ["P"], "raised": "2026-03-02", "due": "2026-03-13", "status": "in-hand"});
        has(&imported(table), json!([request]));
    }
}

#[test]
fn day_or_month_first_is_settled_by_the_file_the_flag_or_the_config_and_never_guessed() {
    let plant = Plant::new();
    plant
        .write("a.csv", "id,date,description\n1,03/02/2026,Leak")
        .refuses("import a.csv", &["column “date”", "--date-order"]);
    plant
        .write("b.csv", "id,date,description\n1,03/02/2026,Leak\n2,13/02/2026\n3,02/13/2026")
        .refuses("import b.csv", &["“13/02/2026” (line 3", "“02/13/2026” (line 4"]);
    let raised = |line| plant.json(&format!("list id:1{}", plant.ok(line)))[0]["raised"].clone();
    assert_eq!(raised("import a.csv --date-order mdy"), "2026-03-02");
    plant.write("config.toml", "date_order = 'dmy'");
    assert_eq!(raised("import a.csv"), "2026-02-03");
    plant.write("c.csv", "id,date,Invoiced,description\n1,03/04/2026,3/25/2026,Leak");
    assert_eq!(raised("import c.csv"), "2026-03-04");
}

#[test]
fn a_row_brings_its_completion_its_places_and_its_people() {
    let plant = Plant::new();
    plant.write("a.csv", "Equipment,Equipment name,Location,Status,Actual finish,Reported by,Assigned to\nP-1,Pump,Bay,CLOSE,2026-02-01,Kim Lee,Crew\nP-1,,Yard,,2026-02-02,kim lee,\n");
    plant.reports(
        "import a.csv --map description=",
        &["2 requests added", "1 asset added", "2 locations added", "2 people added"],
    );
    has(
        &plant.show("WR-1"),
        json!({
            "description": null, "location": "Bay", "history": [{"status": "completed", "at": "2026-02-01", "note": "CLOSE"}],
            "assignments": [{"role": "performer", "who": "Crew"}, {"role": "requester", "who": "Kim Lee"}],
        }),
    );
    has(&plant.show("WR-2"), json!({"location": "Yard", "status": "completed"}));
    assert_eq!(plant.ids("pump"), "WR-1 WR-2");
}

#[test]
fn a_repeated_id_is_reported_and_loses_no_row() {
    let plant = Plant::new();
    plant
        .write("a.csv", "id,description\n7,Leak\n7,Noise\n7,Leak\n")
        .refuses("import a.csv --strict", &["line 4", "repeats an earlier row"]);
    plant.reports(
        "import a.csv",
        &[
            "line 3, column “id”: “7” is in another row too; imported with a number after its id",
            "line 4",
        ],
    );
    assert_eq!(column(&plant.json("list"), "description"), "Leak Noise");
}

#[test]
fn what_is_no_table_is_named() {
    let plant = Plant::new();
    for (content, cause) in [
        (&b"%PDF-1.7"[..], "this is a PDF"),
        (b"<html><table>", "this is a web page"),
        (b"PK\x03\x04 cut short", "no workbook that can be read"),
        (&[1, 2, 3].repeat(50), "neither text nor a workbook"),
    ] {
        plant.write("a.xls", content).refuses("import a.xls", &[cause]);
    }
    plant
        .write("a.csv", b"description\n\xd8\xf3\xec")
        .refuses("import a.csv --encoding utf-8", &["line 2: the text is not valid UTF-8"]);
    plant.ok("import a.csv --encoding cp1252");
    has(&plant.json("list"), json!([{"description": "Øóì"}]));
}

#[test]
fn the_sheet_with_the_table_is_found_or_can_be_named() {
    let (plant, mut book) = (Plant::new(), rust_xlsxwriter::Workbook::new());
    book.add_worksheet().set_name("Cover").unwrap().write(0, 0, "Maintenance").unwrap();
    for (name, id) in [("2025", 1.0), ("2026", 4_000_123_456.0)] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet
            .write_row(2, 1, ["Order", "Description", "Hours"])
            .unwrap()
            .write(3, 1, id)
            .unwrap()
            .write(3, 2, "Leak")
            .unwrap()
            .write(3, 3, 0.1 + 0.2)
            .unwrap();
    }
    book.save(plant.path("a.dat")).unwrap();
    plant.reports(
        "import a.dat --dry-run",
        &["sheet “2025, 2026”", "sheet “Cover” was not read", "2 requests added"],
    );
    plant.refuses("import a.dat --sheet 2027", &["the sheets are Cover, 2025, 2026"]);
    plant.all(&["import a.dat --sheet 2025", "import a.dat --sheet 2026"]);
    has(
        &plant.json("list"),
        json!([{"id": "1"}, {"id": "4000123456", "fields": {"Hours": "0.3"}}]),
    );
}

#[test]
fn registers_load_the_same_way() {
    let plant = Plant::with(&["Hums --asset M-1"]);
    plant
        .write("places.csv", "Name;Parent\nBay 1;Pump house\nPump house;\nBay 1;Boiler house\n")
        .reports("import places.csv --as locations", &["4 locations added"]);
    plant.write("assets.csv", "ASSETNUM,Description,Parent,Location,Maker\nM-1,Motor,P-1,,Acme\nP-1,Pump,,Pump house,\nP-1,Again,,,\n");
    plant.reports(
        "import assets.csv --as assets",
        &["1 asset added, 1 updated", "line 4, column “ASSETNUM”: “P-1” is in another row too"],
    );
    plant.reports("import assets.csv --as assets", &["2 assets left alone"]);
    assert_eq!(plant.ids("asset:P-1 at:'pump house' motor"), "WR-1");
    plant
        .write("people.csv", "Vorname,Name,Abteilung,Beruf\nJo,von Arx,Elektro,Monteur\n")
        .ok("import people.csv --as people");
    plant
        .write("parts.csv", "Материал;Артикул;Наименование\nсталь;007;Болт\n")
        .ok("import parts.csv --as parts");
    let mut desk = plant.desk();
    desk.keys("4ji")
        .shows(&["M-1 Motor", "part of P-1 Pump", "Maker Acme"])
        .keys("<esc>l")
        .shows(&["Locations · 4"]);
    desk.keys("ll").shows(&["Jo von Arx Monteur, Elektro"]).keys("l").shows(&["007 Болт"]);
    plant
        .write("cycle.csv", "id,parent\nA,B\nB,A\n")
        .refuses("import cycle.csv --as assets", &["the parents make a cycle: A › B › A"]);
    plant
        .write("cycle.csv", "id,parent\nP-1,M-1\n")
        .refuses("import cycle.csv --as assets", &["would make a cycle"]);
}

#[test]
fn the_desk_shows_the_mapping_and_lets_it_be_changed_and_remembered() {
    let plant = Plant::new();
    plant.write("a.csv", "Was,Description,Wann\nLeak,long story,03/02/2026\n");
    let mut desk = plant.desk();
    desk.keys(&format!("I{}<ctrl-s>", plant.typed("a.csv")))
        .shows(&["▼ · description raised", "“Was”: kept as a field", "whether “03/02/2026”"])
        .hides("--date");
    desk.keys("desc<enter>").shows(&["▼ description · raised"]);
    desk.keys("<enter>").shows(&["1 request added", "Leak 2026-02-03"]);
    assert_eq!(plant.ids(""), "");
    desk.keys("<ctrl-s>").shows(&["Imported a.csv"]);
    plant.write("b.csv", "Was,Description,Wann\nNoise,,2026-03-01\n").ok("import b.csv");
    has(
        &plant.json("list"),
        json!([{"description": "Leak", "raised": "2026-02-03"}, {"description": "Noise", "raised": "2026-03-01"}]),
    );
}

/// The sample plant, and requests whose texts a spreadsheet would like to read as something else.
fn awkward() -> Plant {
    let plant = Plant::sample();
    plant.write("a.csv", "id,description,asset,due,Cost,Status code\n007,=SUM(A1:A9),A;1,soon,\"1,50\",-5\n1e5,\"+24V;=1\n\"\"x\"\" _x0041_\x01\",'NULL,,007,\n").ok("import a.csv");
    plant.ok("add \"'=quoted\" --purpose repair --asset B-1 --asset B-2");
    plant
}

#[test]
fn the_table_of_requests_imports_again_unchanged() {
    let plant = awkward();
    for file in ["out.csv", "out.xlsx"] {
        plant.ok(&format!("export {file}"));
        plant.reports(&format!("import {file}"), &["70 requests left alone"]);
        assert_eq!(
            imported(std::fs::read(plant.path(file)).unwrap()),
            plant.json("list"),
            "{file}"
        );
    }
    assert!(plant.read("out.csv").starts_with("\u{feff}id,version,description,purpose,status,priority,raised,due,completed,assets,location,Cost centre,field: due"));
    has_all(&plant.read("out.csv"), &["\r\n007,1,'=SUM(A1:A9),", ",\"'+24V;'=1\n"]);
}

#[test]
fn the_workbook_has_its_sheets_real_dates_and_no_formulas() {
    let plant = awkward();
    plant.ok("export a.xlsx");
    let mut book: Xlsx<_> = calamine::open_workbook(plant.path("a.xlsx")).unwrap();
    assert_eq!(
        book.sheet_names(),
        ["Requests", "History", "Activities", "Resources", "Assignments"]
    );
    assert!(book.worksheet_formula("Requests").unwrap().is_empty());
    let mut row = |sheet, id: &str| {
        book.worksheet_range(sheet).unwrap().rows().find(|row| row[0] == id).unwrap().to_vec()
    };
    assert_eq!(row("Requests", "007")[2], "=SUM(A1:A9)");
    assert!(matches!(row("Requests", "WR-50")[6], Data::DateTime(day) if day.as_f64() == 46079.0));
    assert!(matches!(row("History", "WR-50")[3], Data::DateTime(_)));
    assert_eq!(
        (row("Activities", "WR-50")[3].to_string(), &row("Resources", "WR-50")[6]),
        ("Isolate pump".into(), &Data::Float(1.0))
    );
    assert_eq!(row("Assignments", "WR-50")[3], "Ada O'Neill");

    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(plant.path("a.xlsx")).unwrap()).unwrap();
    let sheet =
        std::io::read_to_string(archive.by_name("xl/worksheets/sheet1.xml").unwrap()).unwrap();
    has_all(&sheet, &["state=\"frozen\"", "<autoFilter ref=\"A1:"]);
}

#[test]
fn the_work_pack_has_a_page_for_each_request_then_a_pick_list_and_escapes_text() {
    let plant = Plant::sample();
    plant.ok("add '<script>alert(1)</script> & \"x\"' --asset '<P-101>' --priority 1");
    plant.ok("export a.html --filter 'priority:1,2 asset:P-101,P-201,\"<P-101>\" is:open'");
    let pack = plant.read("a.html");
    let pages: Vec<&str> = pack.split("<section>").skip(1).collect();
    assert_eq!(pages.len(), 4);
    has_all(
        pages[1],
        &[
            "WR-50",
            "P-101 Feed pump",
            "Pump house › Bay 2",
            "Repack gland",
            "Mechanical crew (performer)",
            "class=\"box\"",
            "Signature",
        ],
    );
    assert!(pages[1].find("Isolate pump") < pages[1].find("Align and test run"));
    has_all(
        pages[2],
        &["&lt;script&gt;alert(1)&lt;/script&gt; &amp; &quot;x&quot;", "Not authorised"],
    );
    has_all(
        pages[3],
        &[
            "Pick list",
            "BRG-6309 Ball bearing 6309-2RS</b></td><td>2 each</td><td>WR-41",
            "Laser aligner</b></td><td></td><td>WR-41, WR-50",
        ],
    );
    assert!(!pages[3].contains("Fitter") && !pages[3].contains("Mobile crane"));
    // A picture is part of the file itself.
    let pack = pack.replace("src=\"data:", "");
    assert!(["<script", "http", "src=", "href="].iter().all(|outside| !pack.contains(outside)));
}

#[test]
fn on_the_desk_the_format_and_the_ending_follow_each_other() {
    let plant = Plant::with(&["Leak"]);
    let mut desk = plant.desk();
    desk.keys(&format!("x{}", plant.typed("a.csv")))
        .shows(&["● CSV"])
        .hides("Schema")
        .keys("<tab><tab>work p")
        .shows(&["a.html"]);
    desk.keys("<ctrl-s>").shows(&["Wrote 1 request"]);
    has_all(&plant.read("a.html"), &["Leak"]);
}

#[test]
fn an_open_document_sheet_gives_its_text_dates_and_numbers() {
    let requests = imported(include_bytes!("../data/requests.ods"));
    has(
        &requests,
        json!([{"id": "007", "description": "Течь насоса", "raised": "2026-03-02", "priority": 2}]),
    );
}

#[test]
fn the_report_tells_of_decimal_commas_and_of_a_completion_beside_an_open_status() {
    let plant = Plant::new();
    plant
        .write("list.csv", "id;status;completed;Hours;description\n1;issued;2026-02-15;2,5;Leak\n");
    plant.reports(
        "import list.csv",
        &[
            "Hours → kept as a field, and as the hours of the work, as numbers",
            "line 2, column “completed”",
            "reopened later",
        ],
    );
}

#[test]
fn text_with_formulas_after_separators_and_any_line_end_comes_back_unchanged() {
    let plant = Plant::with(&["'Leak;=1+1;see log\r\n=2+2'"]);
    plant.ok("export out.csv");
    has_all(&plant.read("out.csv"), &["\"Leak;'=1+1;see log\r\n'=2+2\""]);
    plant.reports("import out.csv", &["1 request left alone"]);
    plant.ok("--db new.db import out.csv");
    assert_eq!(plant.json("list --db new.db")[0]["description"], "Leak;=1+1;see log\n=2+2");
}
