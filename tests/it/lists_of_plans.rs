//! Lists of routines, in each of their layouts, and of job plans.

use serde_json::json;

use crate::lists::{changes_nothing, imported};
use crate::support::{Plant, has};

#[test]
fn marks_under_frequencies_are_routines_of_the_section_above_them() {
    let plant = imported(&["16-pm-frequency-columns.xlsx"]);
    has(
        &plant.json("pm routines"),
        json!([
            {"asset": "ROLLER TABLE", "every": "1 day", "description": "Chain: Look for slack"},
            {"asset": "ROLLER TABLE", "every": "3 months"},
            {"asset": "CLAMP", "every": "2 years"},
        ]),
    );
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn rows_that_are_occurrences_make_one_routine_whose_dates_show_that_it_counts_days() {
    let plant = imported(&["17-pm-days-interval.csv"]);
    has(
        &plant.json("pm routines"),
        json!([{"description": "Limpieza de ductos", "asset": "Campana", "every": "30 days"}]),
    );
    has(&plant.json("pm list")[0], json!({"due": "2026-02-14"}));
    changes_nothing(&plant, "import list.csv");
}

#[test]
fn tags_under_months_are_yearly_routines() {
    let plant = imported(&["18-pm-tags-under-months.csv"]);
    let routine = |asset, due| json!({"description": "ТО-2: Проверка манометров", "asset": asset, "due": due});
    let (january, february) = ("2027-01-01", "2027-02-01");
    has(
        &plant.json("pm list"),
        json!([
            routine("PG-101", january),
            routine("PG-102", january),
            routine("PG-201", february),
            routine("PG-202", february)
        ]),
    );
}

#[test]
fn the_rows_of_what_was_done_are_no_routines() {
    let plant = imported(&["24-pm-plan-actual.csv"]);
    has(
        &plant.json("pm routines"),
        json!([{"asset": "Press", "every": "4 weeks"}, {"asset": "Press", "every": "24 weeks"}]),
    );
}

#[test]
fn marks_under_months_give_their_spacing() {
    let plant = Plant::new();
    let months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec";
    let table =
        format!("Machine,Task,{months}\nP-1,Grease,x,,,x,,,x,,,x,,\nP-2,Paint,,,,,x,x,,,,,,\n");
    plant.write("a.csv", table).ok("import a.csv");
    let yearly = |description| json!({"description": description, "every": "1 year"});
    has(
        &plant.json("pm routines"),
        json!([{"description": "Grease", "every": "3 months"}, yearly("Paint (May)"), yearly("Paint (June)")]),
    );
    has(&plant.json("pm list")[0], json!({"due": "2026-04-01"}));

    let costs = format!("Machine,Task,{months}\nP-1,Grease,120,,,80,,,95,,,70,,\n");
    plant.write("b.csv", costs).refuses("import b.csv", &["--as routines", "--as requests"]);
}

#[test]
fn a_bare_number_is_no_frequency_until_its_unit_is_known() {
    let plant = Plant::new();
    plant
        .write("a.csv", "Asset,Task,Frequency\nP-1,Grease,3\n")
        .refuses("import a.csv", &["--set unit=months", "--value"]);
    plant.ok("import a.csv --value \"every:3=3 months\"");
    plant
        .write("b.csv", "Asset,Task,Interval (hours)\nP-1,Change the oil,500\n")
        .ok("import b.csv");
    has(&plant.json("pm routines"), json!([{"every": "3 months"}, {"every": "500 hours"}]));
}

#[test]
fn a_routine_with_hours_can_be_scheduled_and_another_frequency_is_a_conflict() {
    let plant = Plant::new();
    plant.write("people.csv", "Name,Craft\nAnn Fox,Fitter\n").ok("import people.csv");
    let table = |every: &str| {
        format!(
            "Task,Machine,Frequency,Next due,Duration,Trade\nGrease,P-1,{every},2026-03-10,2 h,Fitter\n"
        )
    };
    plant.write("a.csv", table("Mensual")).ok("import a.csv");
    plant.ok("pm raise --until 2026-03-15");
    has(
        &plant.json("week --propose")["activities"],
        json!([{"name": "Grease", "who": ["Ann Fox"]}]),
    );
    plant
        .write("a.csv", table("Weekly"))
        .refuses("import a.csv", &["every 1 month here, and every 1 week in the file"]);
    plant.reports("import a.csv --on-conflict overwrite", &["1 routine updated"]);
}

const PLANS: &str = "Job plan,Step,Description,Duration,Craft,People,Part,Quantity\n\
    Service,20,Change the filter,1.5,Fitter,2,FILTER,2\n,20,,,,,OIL,5 l\nService,10,Isolate,0:30,Electrician,1,,\nTotal,,,2,,3,,\n";

#[test]
fn the_steps_of_a_job_plan_follow_one_another_with_their_crafts_and_parts() {
    let plant = Plant::new();
    plant.write("a.csv", PLANS).reports("import a.csv", &["1 job plan added"]);
    plant.ok("export out.csv --as job-plans");
    let lines = [
        "Service,10,Isolate,,0.5 hour,Electrician,0.5 hour,,,,,",
        "Service,20,Change the filter,,1.5 hour,Fitter,3 hour,FILTER,2 each,10,,",
        "Service,20,Change the filter,,,,,OIL,5 litre,,,",
    ];
    assert_eq!(
        Vec::from_iter(
            plant.read("out.csv").lines().skip(1).map(|line| line.trim_end_matches(','))
        ),
        lines.map(|line| line.trim_end_matches(','))
    );
    changes_nothing(&plant, "import a.csv");
    plant
        .write("a.csv", PLANS.replace("Isolate", "Lock out"))
        .reports("import a.csv", &["1 job plan updated"]);
    plant.ok("verify");
}

#[test]
fn a_job_plan_that_was_written_here_is_not_overwritten_unasked() {
    let plant = Plant::sample();
    plant.ok("export out.csv --as job-plans");
    let first_step =
        plant.read("out.csv").lines().find(|line| line.contains(",10,")).unwrap().to_owned();
    let name = first_step.split(',').next().unwrap();
    plant.write("a.csv", format!("Job plan,Step,Description\n{name},10,Look at it\n"));
    plant.refuses("import a.csv", &[name, "the file has other steps"]);
    plant.reports("import a.csv --on-conflict overwrite", &["1 job plan updated"]);
    plant.ok("verify");
}

#[test]
fn routines_that_name_no_asset_are_asked_about() {
    let plant = Plant::new();
    plant.write("Truck 7.csv", "Task,Frequency\nCheck the oil,Daily\n");
    plant.refuses("import 'Truck 7.csv' --as routines", &["--map asset="]);
    plant.ok("import 'Truck 7.csv' --as routines --map asset=");
    plant.write(
        "b.csv",
        "Machine,Task,Frequency\nP-1,Grease,Weekly\n,Align,Yearly\n,Paint,2 years\n",
    );
    plant.reports("import b.csv", &["of the asset above it"]);
    let on_the_pump = json!({"asset": "P-1"});
    has(
        &plant.json("pm routines"),
        json!([{"asset": "Truck 7"}, on_the_pump, on_the_pump, on_the_pump]),
    );
}

#[test]
fn a_calendar_may_have_rows_of_what_was_done_and_days_for_marks() {
    let plant = Plant::new();
    let header = "Equipo;Tarea;;Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Oct;Nov;Dic";
    for (planned, done) in [("P", "E"), ("Programado", "Ejecutado")] {
        let rows = format!(
            "B-1;Engrase;{planned};X;;;;;;X\n;;{done};X\nB-2;Limpieza;{planned};15;15;15;15;15;15;15;15;15;15;15;15\n"
        );
        plant.write("a.csv", format!("{header}\n{rows}")).ok("import a.csv");
        has(
            &plant.json("pm routines"),
            json!([{"every": "6 months"}, {"description": "Limpieza", "every": "1 month"}]),
        );
    }
}

#[test]
fn a_column_of_numbers_is_the_step_and_not_its_description() {
    let plant = Plant::new();
    plant.write(
        "a.csv",
        "Arbeitsplan;Vorgang;Beschreibung\nWartung;0010;Freischalten\nWartung;0020;Öffnen\n",
    );
    plant.reports("import a.csv", &["Vorgang → step", "Beschreibung → description"]);
}
