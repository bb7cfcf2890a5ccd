//! A week with named people, as it really goes: by commands, and by keys.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

const PEOPLE: &str = "Name,Craft,Shift,Days,Rate
Ann Fox,Fitter,07:00-15:00,mon-fri,42.5
Bob Lee,Fitter,07:00-15:00,mon-fri,38
Eve Ray,Electrician,22:00-06:00,mon-thu,47
";

fn with_people() -> Plant {
    let plant = Plant::new();
    plant.write("people.csv", PEOPLE).ok("import people.csv --as people");
    plant
}

/// Adds a request and its estimate, each from the arguments of its command. Returns the request's id.
fn job(plant: &Plant, request: &str, estimate: &str) -> String {
    let id = plant.ok(&format!("add {request}")).trim().to_owned();
    plant.ok(&format!("estimate {id} {estimate}"));
    id
}

/// Both fitters have two jobs of four hours on each day of next week, which is locked. It is then Monday.
fn full_and_locked() -> Plant {
    let mut plant = with_people();
    let rows: String = (1..=20).map(|n| format!("WR-{n},Job {n},issued,2026-03-02\n")).collect();
    plant.write("jobs.csv", format!("id,description,status,raised\n{rows}")).ok("import jobs.csv");
    plant.desk().keys("*EFitter<tab>4<ctrl-s>");
    plant.ok("week --propose --accept");
    plant.ok("week --lock");
    plant.now = "2026-03-09T07:00:00+03:00".into();
    plant
}

fn activity(week: &Value, request: &str) -> Value {
    let mut activities = week["activities"].as_array().unwrap().iter();
    activities
        .find(|it| it["request"] == request)
        .unwrap_or_else(|| panic!("no {request} in {week:#}"))
        .clone()
}

fn span(start: &str, end: &str) -> Value {
    json!({"start": format!("2026-03-{start}"), "end": format!("2026-03-{end}")})
}

/// One key of a craft's load, from Monday to Sunday.
fn load(week: &Value, craft: &str, key: &str) -> Vec<f64> {
    let days = week["load"].as_array().unwrap().iter().filter(|day| day["craft"] == craft);
    days.map(|day| day[key].as_f64().unwrap()).collect()
}

#[test]
fn a_proposal_names_people_on_their_shifts_and_is_stored_only_when_accepted() {
    let plant = with_people();
    job(&plant, "Leak --asset P-1", "--craft Fitter --hours 6 --people 2");
    job(&plant, "Trip", "--craft Electrician --hours 10");
    job(&plant, "Crack", "--craft Welder --hours 1");
    let proposal = plant.json("week --propose");
    has(&proposal, json!({"monday": "2026-03-09", "locked": false}));
    has(
        &activity(&proposal, "WR-1"),
        json!({"id": "A-1", "asset": "P-1", "status": "planned", "who": ["Ann Fox", "Bob Lee"],
               "spans": [span("09T07:00", "09T10:00")], "late": false, "break_in": false}),
    );
    has(
        &activity(&proposal, "WR-2"),
        json!({"who": ["Eve Ray"], "spans": [span("09T22:00", "10T06:00"), span("10T22:00", "11T00:00")]}),
    );
    assert_eq!(load(&proposal, "Electrician", "planned"), [8.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(load(&proposal, "Electrician", "available"), [8.0, 8.0, 8.0, 8.0, 0.0, 0.0, 0.0]);
    has(
        &proposal["left_out"],
        json!([{"request": "WR-3", "reason": "A-3: Welder has no head count and no people"}]),
    );
    assert_eq!(plant.json("week")["activities"], json!([]));

    plant.ok("week --propose --accept");
    assert_eq!(plant.json("week")["activities"], proposal["activities"]);
    assert_eq!(column(&plant.json("week --who eve")["activities"], "request"), "WR-2");
    assert_eq!(plant.ids("who:bob"), "WR-1");
    plant.ok("verify");
    plant.ok("undo");
    assert_eq!(
        (plant.json("week")["activities"].clone(), plant.ids("who:bob")),
        (json!([]), String::new())
    );
}

#[test]
fn an_assignment_by_hand_is_kept_and_one_that_cannot_work_is_marked() {
    let plant = with_people();
    job(&plant, "Leak", "--craft Fitter --hours 2");
    plant.ok("assign WR-1 'Bob Lee'");
    plant.ok("absence Bob --from 2026-03-09 --to wed");
    plant.ok("week --propose --accept");
    has(
        &activity(&plant.json("week"), "WR-1"),
        json!({"who": ["Bob Lee"], "spans": [span("12T07:00", "12T09:00")]}),
    );

    plant.reports("assign A-1 Eve", &["A-1: Eve Ray is off shift"]);
    has(
        &activity(&plant.json("week"), "WR-1"),
        json!({"who": ["Eve Ray"], "faults": ["Eve Ray is off shift", "Eve Ray is not qualified as Fitter"]}),
    );
    plant.refuses("assign A-1 'Ann Fax'", &["nobody called “Ann Fax”", "did you mean “Ann Fox”"]);
}

#[test]
fn shifts_rotate_differ_by_day_and_end_with_a_contract() {
    let plant = Plant::new();
    let list = "Name,Trade,Shift,Days,From,Until
Ann,Fitter,07:00-15:00,mon-thu,,
Ann,Fitter,07:00-12:00,fri,,
Rob,Rigger,06:00-18:00,4 on 4 off,2026-03-07,
Con,Welder,07:00-15:00,mon-sun,2026-03-10,2026-03-11
Zed,Fitter,nights,mon-fri,,
";
    plant.write("people.csv", list);
    plant.refuses(
        "import people.csv --as people --strict",
        &["line 6", "“nights” are not the hours of a shift"],
    );
    plant.reports(
        "import people.csv --as people",
        &["4 people added", "line 6", "not put on the roster"],
    );
    let week = plant.json("week");
    assert_eq!(load(&week, "Fitter", "available"), [8.0, 8.0, 8.0, 8.0, 5.0, 0.0, 0.0]);
    assert_eq!(load(&week, "Rigger", "available"), [12.0, 12.0, 0.0, 0.0, 0.0, 0.0, 12.0]);
    assert_eq!(load(&week, "Welder", "available"), [0.0, 8.0, 8.0, 0.0, 0.0, 0.0, 0.0]);
    let entries = plant.ok("log").lines().count();
    plant.reports("import people.csv --as people", &["4 people left alone"]);
    assert_eq!(plant.ok("log").lines().count(), entries);
}

#[test]
fn a_list_of_people_updates_shifts_unless_they_were_edited_here() {
    let plant = with_people();
    plant.desk().keys("2Ve<tab>6-10<ctrl-s>").shows(&["Ann Fox 0/20"]);
    plant.write("people.csv", PEOPLE.replace("mon-fri", "mon-tue"));
    plant.refuses(
        "import people.csv --as people",
        &["Ann Fox: the file has other crafts, shifts or rate"],
    );
    plant.reports("import people.csv --as people --on-conflict keep", &["1 person updated"]);
    assert_eq!(load(&plant.json("week"), "Fitter", "available")[..3], [12.0, 12.0, 4.0]);
    plant.ok("import people.csv --as people --on-conflict overwrite");
    assert_eq!(load(&plant.json("week"), "Fitter", "available")[..3], [16.0, 16.0, 0.0]);
}

#[test]
fn a_head_count_works_until_its_craft_has_people() {
    let plant = Plant::new();
    plant.desk().keys("2<tab>nFitter<tab>3<ctrl-s>");
    assert_eq!(load(&plant.json("week"), "Fitter", "available")[0], 24.0);
    plant
        .write("people.csv", PEOPLE)
        .reports("import people.csv --as people", &["only its named people: 2 of 3"]);
    assert_eq!(load(&plant.json("week"), "Fitter", "available")[0], 16.0);
}

#[test]
fn work_waits_for_its_day_and_for_a_stop_of_an_asset_above_its_own() {
    let plant = with_people();
    plant.write("assets.csv", "id,parent\nLINE,\nP-1,LINE\n").ok("import assets.csv --as assets");
    job(&plant, "Seal --asset P-1", "--craft Fitter --hours 3 --stop");
    job(&plant, "Paint --not-before 2026-03-12", "--craft Fitter --hours 1");
    job(&plant, "Later --not-before 2026-03-16", "--craft Fitter --hours 1");
    let reasons = || column(&plant.json("week --propose")["left_out"], "reason");
    assert_eq!(reasons(), "waits for a stop of P-1 not before 16 Mar");
    plant.refuses(
        "stop LINE --from '2026-03-11 13:00' --to '2026-03-11 09:00'",
        &["not after it begins"],
    );
    plant.ok("stop LINE --from '2026-03-10 13:00' --to 15:00");
    has_all(&reasons(), &["no stop has enough free time for it"]);
    plant.ok("stop LINE --from '2026-03-11 10:30' --to thu");
    let week = plant.json("week --propose");
    has(&activity(&week, "WR-1"), json!({"spans": [span("11T10:30", "11T13:30")]}));
    has(&activity(&week, "WR-2"), json!({"spans": [span("12T07:00", "12T08:00")]}));
}

#[test]
fn daily_work_shows_before_it_is_raised_and_each_goes_on_its_own_day() {
    let plant = with_people();
    job(&plant, "Round", "--craft Fitter --hours 1");
    plant.desk().keys("T<ctrl-u>Round<ctrl-s>");
    plant.ok("status WR-1 cancelled");
    plant.ok(
        "pm add Walk --asset P-1 --every daily --from 2026-03-09 --until 2026-03-11 --plan Round",
    );
    assert_eq!(
        column(&plant.json("week")["not_raised"], "due"),
        "2026-03-09 2026-03-10 2026-03-11"
    );
    let mut desk = plant.desk();
    desk.keys("2")
        .shows(&["◇ PM-1 P-1 Walk"])
        .keys("=")
        .shows(&["it raises 3 preventive requests"]);
    assert_eq!(plant.ids("is:open"), "");
    desk.keys("<enter>").hides("◇");
    assert_eq!(plant.ids("is:scheduled is:open"), "WR-2 WR-3 WR-4");
    assert_eq!(load(&plant.json("week"), "Fitter", "planned")[..4], [1.0, 1.0, 1.0, 0.0]);
    plant.ok("verify");
    desk.keys("u");
    assert_eq!(plant.ids("is:open"), "");
}

#[test]
fn a_share_of_each_day_is_kept_free() {
    let plant = with_people();
    plant.write("config.toml", "[week]\nreserve = 25");
    job(&plant, "Rewire", "--craft Electrician --hours 20");
    assert_eq!(
        load(&plant.json("week --propose"), "Electrician", "planned")[..4],
        [6.0, 6.0, 6.0, 2.0]
    );
    plant.write("config.toml", "[week]\nreserve = 0.1");
    has_all(&plant.run("week").err, &["line 2", "for a tenth of each day, write 10"]);
}

#[test]
fn a_breakdown_is_done_today_and_pushes_out_one_job_while_the_baseline_stays() {
    let plant = full_and_locked();
    let before = plant.json("week today");
    job(&plant, "Burst --priority 1 --due today", "--craft Fitter --hours 4");
    let mut desk = plant.desk();
    desk.resize(80, 24).keys("2[=").shows(&[
        "Repair: 1 added, 1 pushed out",
        "→ pushed out",
        "WR-21 takes its place",
    ]);
    desk.keys("<enter>").shows(&["+ WR-21", "locked · 20 activities"]);

    let after = plant.json("week today");
    has(
        &activity(&after, "WR-21"),
        json!({"spans": [span("09T07:00", "09T11:00")], "break_in": true, "late": false}),
    );
    let stayed = |old: &&Value| after["activities"].as_array().unwrap().contains(old);
    assert_eq!(before["activities"].as_array().unwrap().iter().filter(stayed).count(), 19);
    assert_eq!(after["left_out"].as_array().unwrap().len(), 1);
    let report = plant.json("report");
    has(&report["schedule_compliance"], json!([{"locked": 20}]));
    has(
        &report["break_in"],
        json!([{"week": "2026-03-09", "hours": 4.0, "all_hours": 80.0, "share": 0.05}]),
    );
}

#[test]
fn a_repair_after_an_absence_uses_the_hours_of_a_cancelled_job() {
    let mut plant = full_and_locked();
    let bobs = plant.json("week today --who Bob");
    plant.ok(&format!("status {} cancelled", bobs["activities"][9]["request"].as_str().unwrap()));
    plant.now = "2026-03-09T06:30:00+03:00".into();
    plant.reports("absence Ann --from today --reason sick", &["Ann Fox is away"]);
    let repair = plant.json("week today --propose --accept");
    assert_eq!(
        column(&repair["changes"], "change") + " | " + &column(&repair["changes"], "reason"),
        "Mon 11:00 → pushed out Mon 07:00 → Fri 11:00 Bob Lee | \
         Ann Fox is not at work, and Fitter has no free time left Ann Fox is not at work"
    );
    assert_eq!(
        load(&plant.json("week today"), "Fitter", "planned")[..5],
        [8.0, 16.0, 16.0, 16.0, 16.0]
    );
    plant.reports("week today --propose --accept", &["nothing moves", "Nothing was changed"]);
}

#[test]
fn an_overrun_comes_first_next_week_with_the_hours_that_are_left_and_its_own_fitter() {
    let mut plant = with_people();
    job(&plant, "Overhaul --priority 4", "--craft Fitter --hours 6");
    plant.ok("assign WR-1 Bob");
    plant.ok("week --propose --accept");
    plant.ok("week --lock");
    plant.now = "2026-03-13T15:00:00+03:00".into();
    plant.reports("book WR-1 --who Bob --hours 5 --on mon", &["1 h left"]);
    plant.reports(
        "book A-1 --who Bob --hours 2:30 --left 3",
        &["Booked 2.5 h of Bob Lee on A-1: 3 h left"],
    );
    job(&plant, "Leak --priority 2", "--craft Fitter --hours 2");
    has(
        &plant.json("week")["left_out"][0],
        json!({"request": "WR-1", "hours": 3.0, "reason": "started, not finished"}),
    );
    has(
        &plant.json("report")["planned_and_actual"],
        json!([{"week": "2026-03-09", "planned": 6.0, "actual": 7.5}]),
    );

    let week = plant.json("week --propose --accept");
    has(
        &activity(&week, "WR-1"),
        json!({"status": "started", "who": ["Bob Lee"], "spans": [span("16T07:00", "16T10:00")]}),
    );
    plant.reports("complete A-1", &["Completed A-1, WR-1"]);
    has(
        &plant.show("WR-1")["activities"][0],
        json!({"done": {"used": [{"name": "Fitter", "quantity": 7.5}]}}),
    );
    plant.ok("verify");
}

#[test]
fn hours_that_cannot_be_right_are_refused() {
    let plant = with_people();
    job(&plant, "Leak", "--craft Fitter --hours 6");
    plant.ok("book WR-1 --who Ann --hours 20");
    plant.refuses(
        "book WR-1 --who Ann --hours 5",
        &["Ann Fox would have worked 25 hours on 2026-03-02"],
    );
    plant.refuses("book WR-1 --who Bob --hours -1", &["--hours", "not a number of hours"]);
    plant.refuses("book WR-1 --who Bob --hours 1 --on 2026-03-03", &["is in the future"]);
    plant.refuses("book WR-1 --who Plant --hours 1", &["Plant is a crew or a firm"]);
    has_all(
        &column(&plant.json("week --propose")["left_out"], "reason"),
        &["A-1 has no hours left"],
    );
    plant.ok("add Unplanned");
    plant.refuses("book WR-2 --who Bob --hours 1", &["WR-2 has no activity"]);
}

#[test]
fn hours_are_booked_and_corrected_on_the_desk() {
    let plant = with_people();
    job(&plant, "Leak", "--craft Fitter --hours 6 --people 2");
    plant.ok("week --propose --accept");
    let mut desk = plant.desk();
    desk.keys("2b2<ctrl-s>")
        .shows(&["Booked 2 h of Ann Fox and Bob Lee on A-1: 2 h left", "◐ WR-1"]);
    desk.keys("1<shift-tab>")
        .shows(&["worked 2 h Ann Fox"])
        .keys("Ge1<ctrl-s>")
        .shows(&["3 h left"]);
    desk.keys("Gd");
    has(
        &plant.json("report")["planned_and_actual"],
        json!([{"week": "2026-03-02", "actual": 2.0}]),
    );
}

#[test]
fn one_day_is_printed_for_one_person_and_the_pack_opens_with_the_schedule() {
    let plant = with_people();
    for (name, who, day) in [("Monday", "Ann", 9), ("Mine", "Ann", 10), ("His", "Bob", 10)] {
        let id = job(
            &plant,
            &format!("'{name} <job>' --not-before 2026-03-{day} --due 2026-03-{day}"),
            &format!("--craft Fitter --hours 2 --part {name}-KIT=1 --on-hand"),
        );
        plant.ok(&format!("assign {id} {who}"));
    }
    plant.ok("week --propose --accept");
    plant.ok("export ann.html --day 2026-03-10 --who Ann");
    let pack = plant.read("ann.html");
    has_all(&pack, &["Tuesday 2026-03-10, Ann Fox", "07:00-09:00", "Mine &lt;job&gt;", "Mine-KIT"]);
    assert!(!pack.contains("Monday") && !pack.contains("His") && !pack.contains("<job>"));
    assert!(pack.find("<h1>Schedule").unwrap() < pack.find("<h1>WR-2").unwrap());

    plant.desk().keys(&format!("2Vx{}<tab><tab><tab>Tue<ctrl-s>", plant.typed("desk.html")));
    assert_eq!(plant.read("desk.html"), pack);
    plant.reports("export crew.csv --week 2026-03-09 --who Plant --filter -His", &["2 requests"]);
}

#[test]
fn work_is_moved_to_the_half_hour_even_off_shift_and_then_stays() {
    let plant = with_people();
    job(&plant, "Leak", "--craft Fitter --hours 2");
    let spans = || activity(&plant.json("week"), "WR-1")["spans"].clone();
    let mut desk = plant.desk();
    desk.keys("2=<enter>>");
    has(&spans(), json!([span("09T07:30", "09T09:30")]));
    desk.keys("msat 9:30<ctrl-s>")
        .shows(&["! WR-1", "Ann Fox is off shift", "1 in trouble"])
        .keys("=<enter>");
    has(&spans(), json!([span("14T09:30", "14T11:30")]));
}

#[test]
fn people_are_added_and_sent_away_on_their_board() {
    let plant = Plant::new();
    job(&plant, "Leak", "--craft Fitter --hours 2");
    let mut desk = plant.desk();
    desk.keys("2V").shows(&["Nobody is on the roster"]);
    desk.keys("nAnn Fox<tab>Fitter<tab>6-18<tab>2 on 2 off<ctrl-s>")
        .shows(&["needs a date to count from"]);
    desk.keys("2026-03-09<ctrl-s>=<enter>").shows(&["Ann Fox 2/48"]);
    desk.keys("i").shows(&["Monday 9 March", "06:00-08:00 WR-1"]).keys("<esc>");
    desk.keys("s2026-03-09<ctrl-s>").shows(&["away!", "A-1: Ann Fox is away"]);
}

#[test]
fn marked_rows_take_a_new_assignee_in_place_of_the_old() {
    let plant = with_people();
    job(&plant, "Leak", "--craft Fitter --hours 4 --people 2");
    job(&plant, "Noise", "--craft Fitter --hours 2");
    plant.ok("assign WR-1 Ann Eve");
    plant.ok("assign WR-2 Eve");
    plant.desk().keys("*wBob<tab><tab><tab>Eve<ctrl-s>");
    assert_eq!(
        ["ann", "bob", "eve"].map(|who| plant.ids(&format!("who:{who}"))),
        ["WR-1", "WR-1 WR-2", ""]
    );
}

#[test]
fn the_time_that_was_worked_stays_in_the_week_when_an_overrun_is_repaired() {
    let mut plant = with_people();
    job(&plant, "Overhaul", "--craft Fitter --hours 8");
    plant.ok("week --propose --accept");
    plant.ok("week --lock");
    plant.now = "2026-03-09T15:00:00+03:00".into();
    plant.ok("book WR-1 --who Ann --hours 8 --left 3");
    has(
        &plant.json("week today --propose --accept")["changes"],
        json!([{"change": "Mon 07:00 → Tue 07:00"}]),
    );
    has(
        &activity(&plant.json("week today"), "WR-1"),
        json!({"spans": [span("09T07:00", "09T15:00"), span("10T07:00", "10T10:00")], "faults": []}),
    );
}

#[test]
fn what_is_not_done_when_the_last_shift_ends_is_carried_over_that_day() {
    let mut plant = with_people();
    job(&plant, "Paint --not-before 2026-03-13", "--craft Fitter --hours 2");
    plant.ok("week --propose --accept");
    for (time, left_out) in [("12:00", ""), ("15:30", "ready; not done as scheduled")] {
        plant.now = format!("2026-03-13T{time}:00+03:00");
        assert_eq!(column(&plant.json("week")["left_out"], "reason"), left_out);
    }
    plant.ok("book WR-1 --who Ann --hours 1");
    plant
        .reports("complete WR-1 --at mon", &["as of 2026-03-09", "has hours booked on 2026-03-13"]);
}

#[test]
fn slips_of_a_hurried_planner_are_caught() {
    let plant = with_people();
    plant.ok("add Belt --asset CV-1");
    let mut desk = plant.desk();
    desk.keys("NValve<tab>V-1<tab><tab><tab>Fiter<tab>1<ctrl-s>").shows(&["did you mean “Fitter”"]);
    assert_eq!(plant.show("WR-2")["assets"], json!(["V-1"]));
    desk.keys("2VnEd Orr<tab>Fitter, Electrician<ctrl-s>");
    assert_eq!(load(&plant.json("week"), "Electrician", "available")[0], 16.0);
    plant.ok("absence Bob --from today");
    plant.ok("estimate WR-1 --craft Fitter --hours 1");
    plant.reports("book WR-1 --who Bob --hours 0.5", &["Bob Lee is marked as away"]);
}

#[test]
fn an_estimate_fills_in_an_activity_that_has_none() {
    let plant = Plant::with(&["Leak"]);
    plant.desk().keys("a<ctrl-s>nIsolate<ctrl-s>");
    assert_eq!(plant.ok("estimate WR-1 --craft Fitter --hours 2"), "A-1\n");
    assert_eq!(plant.ids("is:ready"), "WR-1");
}

#[test]
fn a_row_of_totals_is_nobody_and_a_hard_space_parts_a_name() {
    let plant = Plant::new();
    plant.write("people.csv", "name,craft,rate\nAnn\u{a0}Fox,Fitter,40\nTotal,,40\n");
    plant.reports("import people.csv --as people", &["1 person added", "a row of totals"]);
    plant.ok("absence 'Ann Fox' --from fri");
}
