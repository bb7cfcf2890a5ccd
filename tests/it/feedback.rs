//! The workbook that fitters fill in, and the calendar of a person's week.

use serde_json::json;

use crate::support::{Plant, column, first_sheet, has, has_all};

/// The week from 9 March has two jobs, and the first has a check.
fn planned() -> Plant {
    let plant = Plant::with(&["'Change the seal' --asset P-1", "Grease --asset P-2"]);
    plant.write("people.csv", "Name,Craft,Shift,Days\nAnn Fox,Fitter,07:00-15:00,mon-fri\n");
    plant.all(&[
        "import people.csv --as people",
        "stock receive SEAL 10 --price 5",
        "rate Fitter 40",
        "estimate WR-1 --craft Fitter --hours 2 --part SEAL=1 --check 'Vibration: <= 4.5 mm/s'",
        "estimate WR-2 --craft Fitter --hours 1",
        "week --propose --accept",
    ]);
    plant
}

/// Saves the workbook as filled.csv. Each row's answers are done, when, by whom, hours, parts, result and findings.
fn fill_in(plant: &Plant, answers: [&str; 3]) {
    let mut rows = first_sheet(&plant.path("week.xlsx"));
    for (row, answers) in rows[1..].iter_mut().zip(answers) {
        row[5..]
            .iter_mut()
            .zip(answers.split('|'))
            .for_each(|(cell, answer)| *cell = answer.into());
    }
    let mut file = csv::Writer::from_path(plant.path("filled.csv")).unwrap();
    rows.iter().for_each(|row| file.write_record(row).unwrap());
}

#[test]
fn a_workbook_books_and_completes_the_work_once_and_can_be_corrected() {
    let mut plant = planned();
    plant.ok("export week.xlsx --as feedback --week 2026-03-09");
    fill_in(&plant, ["yes|2026-03-10 14:40|Ann Fox|3|SEAL=2||Shaft is scored", "|||||6,1", ""]);
    plant.at("03-13").reports("import filled.csv", &["2 recorded", "WR-3 follows it up"]);
    let once = plant.everything();
    plant.reports("import filled.csv", &["0 recorded, 2 recorded before"]);
    assert_eq!(plant.everything(), once);
    assert_eq!((plant.closed("WR-1"), plant.on_hand("SEAL")), ("2026-03-10".into(), json!(8)));
    has_all(&plant.ok("list scored --columns id,worked,spent"), &["WR-1 3 130.00"]);

    fill_in(&plant, ["yes|2026-03-10 14:40|Ann Fox|2|SEAL=1||Shaft is scored", "|||||4.1", "x"]);
    plant.all(&["import filled.csv --strict", "verify"]);
    assert_eq!((plant.ids("is:open"), plant.on_hand("SEAL")), ("".into(), json!(9)));
    has_all(&plant.ok("list --columns id,worked,spent"), &["WR-1 2 85.00", "WR-2 1 40.00"]);
    assert_eq!(plant.closed("WR-2"), "2026-03-10");
}

#[test]
fn a_row_whose_job_has_changed_is_reported_and_a_wrong_cell_changes_nothing() {
    let mut plant = planned();
    plant.ok("export week.xlsx --as feedback --week 2026-03-09");
    plant.at("03-13").ok("status WR-2 cancelled");
    fill_in(&plant, ["yes|||lots", "", "yes"]);
    plant.refuses("import filled.csv", &["line 2", "lots"]);
    fill_in(&plant, ["yes", "", "yes"]);
    plant.reports("import filled.csv", &["1 recorded", "line 4, WR-2", "already cancelled"]);
    has(&plant.json("list --sort id"), json!([{"status": "completed"}, {"status": "cancelled"}]));
}

#[test]
fn a_workbook_that_was_made_in_russian_imports_in_english() {
    let mut plant = planned();
    plant
        .write("config.toml", "language = 'ru'")
        .ok("export week.xlsx --as feedback --week 2026-03-09");
    fill_in(&plant, ["да", "|||||4,4", ""]);
    plant.at("03-13").write("config.toml", "").ok("import filled.csv --strict");
    assert_eq!(column(&plant.show("WR-1")["checks"], "passed"), "true");
    assert_eq!(plant.ids("is:closed"), "WR-1");
}

#[test]
fn an_event_keeps_its_identity_when_its_job_is_moved() {
    let plant = planned();
    let lines = |start: &str| {
        plant.ok("export ann.ics --week 2026-03-09 --who 'Ann Fox' --force");
        let calendar = plant.read("ann.ics");
        let mut lines =
            Vec::from_iter(calendar.lines().filter(|it| it.starts_with(start)).map(String::from));
        lines.sort();
        lines
    };
    let ids = lines("UID");
    assert_eq!(lines("DTSTART"), ["DTSTART:20260309T040000Z", "DTSTART:20260310T040000Z"]);
    plant.desk().keys("2l");
    assert_ne!(lines("DTSTART"), ["DTSTART:20260309T040000Z", "DTSTART:20260310T040000Z"]);
    assert_eq!((ids.len(), lines("UID")), (2, ids));
}

fn filled_in() -> Plant {
    let mut plant = planned();
    plant.ok("export week.xlsx --as feedback --week 2026-03-09");
    plant.at("03-13");
    plant
}

#[test]
fn a_row_that_goes_back_to_an_earlier_answer_is_a_conflict() {
    let plant = filled_in();
    for result in ["|||||6", "|||||4"] {
        fill_in(&plant, ["", result, ""]);
        plant.ok("import filled.csv");
    }
    fill_in(&plant, ["", "|||||6", ""]);
    plant.refuses("import filled.csv", &["corrected in a later copy"]);
    plant.ok("import filled.csv --on-conflict overwrite");
    assert_eq!(plant.ids("is:failed"), "WR-1");
    fill_in(&plant, ["", "", ""]);
    plant.reports("import filled.csv", &["line 3 is empty now"]);
}

#[test]
fn a_part_that_is_taken_out_of_a_row_goes_back_to_the_plan() {
    let plant = filled_in();
    plant.ok("stock receive OIL 10 --at 2026-03-02");
    for (parts, on_hand) in
        [("SEAL=3;OIL=5", [7, 5]), ("OIL=3", [9, 7]), ("-", [9, 10]), ("none", [10, 10])]
    {
        fill_in(&plant, [&format!("x||||{parts}"), "", ""]);
        plant.all(&["import filled.csv", "verify"]);
        assert_eq!(json!([plant.on_hand("SEAL"), plant.on_hand("OIL")]), json!(on_hand), "{parts}");
    }
}

#[test]
fn hours_that_may_be_booked_already_are_a_conflict() {
    let worked =
        |plant: &Plant| plant.json("list id:WR-1 --columns worked")[0]["columns"]["worked"].clone();
    for (choice, hours) in [("overwrite", json!(10)), ("both", json!(17.5)), ("keep", json!(7.5))] {
        let plant = filled_in();
        plant.ok("book WR-1 --who Ann --hours 7.5 --on 2026-03-10");
        fill_in(&plant, ["x|||10", "", ""]);
        plant.refuses("import filled.csv", &["7.5 h of Ann Fox are booked here"]);
        plant.ok(&format!("import filled.csv --on-conflict {choice}"));
        assert_eq!(worked(&plant), hours);
    }
    let plant = filled_in();
    fill_in(&plant, ["||A. Fox|3", "", ""]);
    plant.ok("import filled.csv");
    fill_in(&plant, ["x||Ian Frost|2h30", "", ""]);
    plant.refuses("import filled.csv", &["3 h of Ann Fox"]);
    plant.ok("import filled.csv --on-conflict both");
    assert_eq!(worked(&plant), json!(5.5));
}

#[test]
fn a_cell_that_could_mean_something_else_is_refused() {
    let plant = filled_in();
    for (row, cause) in [
        ("x|13.4", "could be a day or a time"),
        ("x|||0", "the hours are 0"),
        ("x||Anne Fox", "did you mean “Ann Fox”"),
        ("x|||||10.9", "in the row of its check"),
    ] {
        fill_in(&plant, [row, "", ""]);
        plant.refuses("import filled.csv", &[cause]);
    }
    fill_in(&plant, ["x|06:00-11:30", "", ""]);
    plant.ok("import filled.csv");
    has_all(&plant.ok("show WR-1"), &["2026-03-09 11:30"]);
}

#[test]
fn preventive_work_that_was_cancelled_as_missed_is_completed_by_a_late_workbook() {
    let mut plant = Plant::new();
    plant.write("people.csv", "Name,Craft\nAnn Fox,Fitter\n").ok("import people.csv");
    plant.write(
        "pm.csv",
        "Task,Asset,Frequency,Next due,Duration,Craft\nGrease,P-1,Weekly,2026-03-10,1,Fitter\n",
    );
    plant.all(&[
        "import pm.csv",
        "week --propose --accept",
        "export week.xlsx --as feedback --week 2026-03-09",
    ]);
    plant.at("03-18").ok("pm raise");
    assert_eq!(plant.ids("status:cancelled"), "WR-1");
    fill_in(&plant, ["x|2026-03-10||2", "", ""]);
    plant.all(&["import filled.csv --strict", "verify"]);
    assert_eq!(
        (plant.ids("status:completed"), plant.closed("WR-1")),
        ("WR-1".into(), "2026-03-10".into())
    );
}
