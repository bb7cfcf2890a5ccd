//! A week that a supervisor would sign: breakdowns first, whole jobs and real minutes.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

const DAYS: &str = "Ann Fox,Fitter,07:00-15:00,mon-fri\n";

fn with_people(rows: &str) -> Plant {
    let plant = Plant::new();
    plant
        .write("people.csv", format!("Name,Craft,Shift,Days,Break\n{rows}"))
        .ok("import people.csv --as people");
    plant
}

fn job(plant: &Plant, request: &str, estimate: &str) {
    let id = plant.ok(&format!("add {request}"));
    plant.ok(&format!("estimate {} --craft Fitter {estimate}", id.trim()));
}

/// The spans of a request's activities, such as "09T07:00-09:00 Ann Fox".
fn times(week: &Value, request: &str) -> Vec<String> {
    let activities =
        week["activities"].as_array().unwrap().iter().filter(|it| it["request"] == request);
    let spans = activities.flat_map(|it| it["spans"].as_array().unwrap());
    let text =
        |span: &Value, key: &str, from: usize| span[key].as_str().unwrap()[from..].to_owned();
    spans
        .map(|it| {
            format!(
                "{}-{} {}",
                text(it, "start", 8),
                text(it, "end", 11),
                it["who"][0].as_str().unwrap()
            )
        })
        .collect()
}

fn monday_load(week: &Value) -> Value {
    json!([week["load"][0]["planned"], week["load"][0]["available"]])
}

#[test]
fn a_breakdown_starts_now_and_interrupts_work_that_is_under_way() {
    for lock in [true, false] {
        let mut plant = with_people(DAYS);
        job(&plant, "'Paint the fence' --priority 4 --due 2026-03-09", "--hours 8");
        plant.ok("week --propose --accept");
        if lock {
            plant.ok("week --lock");
        }
        plant.at("03-09 07:00").desk().keys("2[gs<ctrl-s>");
        job(plant.at("03-09 09:10"), "Breakdown --priority 1", "--hours 2");
        plant.ok("week today --propose --accept");
        let week = plant.json("week today");
        assert_eq!(times(&week, "WR-2"), ["09T09:10-11:10 Ann Fox"], "{week:#}");
        assert_eq!(
            times(&week, "WR-1"),
            ["09T07:00-09:10 Ann Fox", "09T11:10-15:00 Ann Fox", "10T07:00-09:00 Ann Fox"]
        );
    }
}

#[test]
fn the_steps_of_a_job_go_into_one_stop_or_none() {
    let plant = with_people(DAYS);
    job(&plant, "Overhaul --asset P-1", "--hours 3 --stop --name Strip");
    plant.ok("estimate WR-1 --craft Fitter --hours 3 --stop --name Rebuild");
    plant.all(&[
        "stop P-1 --from '2026-03-09 07:00' --to 11:00",
        "stop P-1 --from '2026-03-13 07:00' --to 11:00",
    ]);
    let week = plant.json("week --propose");
    assert_eq!(week["activities"], json!([]));
    has_all(&column(&week["left_out"], "reason"), &["no stop has enough free time"]);
    plant.ok("stop P-1 --from '2026-03-11 08:00' --to 14:00");
    assert_eq!(
        times(&plant.json("week --propose"), "WR-1"),
        ["11T08:00-11:00 Ann Fox", "11T11:00-14:00 Ann Fox"]
    );
}

#[test]
fn work_that_is_due_is_shown_with_what_it_lacks_and_locking_says_so() {
    let plant = with_people(DAYS);
    job(&plant, "Leak", "--hours 1");
    plant.all(&[
        "add Noise --due 2026-03-04",
        "pm add Grease --asset P-1 --every monthly --from 2026-03-13",
    ]);
    plant.ok("week --propose --accept");
    let left_out = &plant.json("week")["left_out"];
    assert_eq!(column(left_out, "request"), "WR-2 WR-3");
    has_all(&column(left_out, "reason"), &["waits to be authorised"]);
    plant.reports("week --lock", &["WR-2", "WR-3"]);
}

#[test]
fn twelve_checks_of_five_minutes_take_one_hour() {
    let plant = with_people(DAYS);
    (0..12).for_each(|_| job(&plant, "Check --due 2026-03-09", "--hours 5min"));
    let week = plant.json("week --propose");
    assert_eq!(
        (times(&week, "WR-12"), monday_load(&week)),
        (vec!["09T07:55-08:00 Ann Fox".into()], json!([1.0, 8.0]))
    );
    has(
        &week["summary"],
        json!({"hours_filled": 1.0, "hours_available": 40.0, "late": 0, "split": 0}),
    );
}

#[test]
fn work_pauses_for_a_break_which_is_not_working_time() {
    for (rest, first, second) in [("12:00-12:30", "12:00", "12:30"), ("30 min", "10:45", "11:15")] {
        let plant = with_people(&format!("Ann Fox,Fitter,07:00-15:00,mon-fri,{rest}\n"));
        job(&plant, "Leak", "--hours 7");
        let week = plant.json("week --propose");
        assert_eq!(
            times(&week, "WR-1"),
            [format!("09T07:00-{first} Ann Fox"), format!("09T{second}-14:30 Ann Fox")]
        );
        assert_eq!((monday_load(&week), &week["summary"]["split"]), (json!([7.0, 7.5]), &json!(0)));
    }
}

#[cfg(unix)]
#[test]
fn a_night_on_which_the_clocks_change_has_its_real_length() {
    for (now, week, hours, end) in [
        ("2026-03-20T08:00:00+01:00", "2026-03-23", 7.0, "06:00"),
        ("2026-10-16T08:00:00+02:00", "2026-10-19", 9.0, "04:00"),
    ] {
        let mut plant = with_people("Eve Ray,Fitter,22:00-06:00,sat\n");
        plant.now = now.into();
        job(&plant, "Leak", "--hours 7");
        let mut command = plant.command(&format!("week {week} --propose --json"));
        let printed = command.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3").output().unwrap().stdout;
        let week: Value = serde_json::from_slice(&printed).unwrap();
        has(&week["load"][5], json!({"planned": 7.0, "available": hours}));
        has_all(&times(&week, "WR-1").concat(), &[&format!("T22:00-{end} Eve Ray")]);
    }
}

#[test]
fn a_long_job_in_a_stop_is_handed_from_shift_to_shift() {
    let plant =
        with_people("Ann Fox,Fitter,06:00-14:00,mon-sun\nBob Lee,Fitter,14:00-22:00,mon-sun\n");
    job(&plant, "Reline --asset KILN", "--hours 20 --stop");
    plant.all(&[
        "stop KILN --from '2026-03-10 06:00' --to '2026-03-11 22:00'",
        "week --propose --accept",
    ]);
    assert_eq!(
        times(&plant.json("week"), "WR-1"),
        ["10T06:00-14:00 Ann Fox", "10T14:00-22:00 Bob Lee", "11T06:00-10:00 Ann Fox"]
    );
    plant.ok("export bob.html --day 2026-03-10 --who Bob");
    has_all(&plant.read("bob.html"), &["14:00-22:00"]);
}

#[test]
fn two_jobs_do_not_have_the_only_crane_at_once() {
    let plant = with_people(&format!("{DAYS}Bob Lee,Fitter,07:00-15:00,mon-fri\n"));
    job(&plant, "Lift --due 2026-03-09", "--hours 4 --tool Crane");
    plant.ok("add Lower --due 2026-03-09");
    plant.desk().keys("GEFitter<tab>4<shift-tab><shift-tab>Crane<ctrl-s>");
    let week = plant.json("week --propose");
    let starts = ["WR-1", "WR-2"].map(|request| times(&week, request)[0][..8].to_owned());
    assert_eq!(starts, ["09T07:00", "09T11:00"]);
}

#[test]
fn the_job_of_an_outside_firm_keeps_its_time_and_takes_none_of_our_hours() {
    let mut plant = with_people(DAYS);
    job(&plant, "'Service the chiller' --due 2026-03-09", "--hours 8");
    job(&plant, "Leak --due 2026-03-09", "--hours 8");
    plant
        .write("firms.csv", "Name,Organization\nIda Frost,Polar\n")
        .all(&["import firms.csv --as people", "assign WR-1 Polar"]);
    plant.all(&["week --propose --accept", "week --lock"]);
    job(plant.at("03-09 07:00"), "Breakdown --priority 1", "--hours 2");
    let week = plant.json("week today --propose");
    assert_eq!(
        (times(&week, "WR-1"), monday_load(&week)[0].as_f64() <= Some(8.0)),
        (vec!["09T07:00-15:00 Polar".into()], true)
    );
}

#[test]
fn a_colleagues_save_keeps_the_proposal_unless_it_matters() {
    let plant = with_people(DAYS);
    job(&plant, "Leak", "--hours 2");
    let mut desk = plant.desk();
    desk.keys("2=");
    plant.ok("add Noise");
    desk.idle().shows(&["proposal · 1 activity"]);
    plant.ok("absence Ann --from 2026-03-09 --to 2026-03-09");
    desk.idle().shows(&["proposal · 1 activity", "has changed"]).keys("<enter>");
    assert_eq!(times(&plant.json("week"), "WR-1"), ["10T07:00-09:00 Ann Fox"]);
}

#[test]
fn one_persons_day_sheet_is_in_order_of_time() {
    let plant = with_people("Ann Fox,\"Fitter, Welder\",07:00-15:00,mon-fri\n");
    job(&plant, "Last --priority 4 --due 2026-03-09", "--hours 2");
    plant.all(&[
        "add Second --priority 2 --due 2026-03-09",
        "estimate WR-2 --craft Welder --hours 2",
    ]);
    job(&plant, "First --priority 1", "--hours 2");
    plant.all(&["week --propose --accept", "export day.html --day 2026-03-09 --who Ann"]);
    let page = plant.read("day.html");
    assert!(["First", "Second", "Last"].map(|name| page.find(name).unwrap()).is_sorted());
}

#[test]
fn the_look_ahead_shows_an_overloaded_week() {
    let plant = with_people(DAYS);
    job(&plant, "Round", "--hours 6");
    plant.desk().keys("T<ctrl-u>Round<ctrl-s>");
    plant.all(&[
        "status WR-1 cancelled",
        "pm add Walk --asset P-1 --every weekly --from 2026-03-09 --plan Round",
    ]);
    job(&plant, "Overhaul --due 2026-04-08", "--hours 20");
    plant.ok("absence Ann --from 2026-04-06 --to 2026-04-07");
    let weeks = plant.json("week --ahead");
    assert_eq!(column(&weeks, "load"), "0.0 6.0 6.0 6.0 6.0 26.0 6.0 6.0 6.0 6.0 6.0 6.0 6.0");
    has(
        &weeks[5],
        json!({"monday": "2026-04-06", "routines": 6.0, "due": 20.0, "available": 24.0, "over": true}),
    );
    plant.desk().keys("2<tab>i").shows(&["26/24", "2 h too many"]);
}

#[test]
fn a_breakdown_at_the_end_of_a_shift_starts_at_once_and_is_handed_over_even_at_the_weekend() {
    for (today, next) in [("05", "06"), ("06", "09")] {
        let mut plant =
            with_people("Ann,Fitter,06:00-14:00,mon-fri\nDan,Fitter,14:00-22:00,mon-fri\n");
        job(plant.at(&format!("03-{today} 21:30")), "Breakdown --priority 1", "--hours 4");
        assert_eq!(
            times(&plant.json("week today --propose"), "WR-1"),
            [format!("{today}T21:30-22:00 Dan"), format!("{next}T06:00-09:30 Ann")]
        );
    }
}
