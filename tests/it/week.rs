//! Readiness, the week, work done and the figures, by their keys.

use serde_json::json;
use wrenchdesk::Harness;

use crate::support::{Plant, Screen, column, has, has_all};

/// One fitter, and WR-1 with two steps of 6 and 4 hours; the second needs a seal.
fn planned() -> (Plant, Harness) {
    let plant = Plant::with(&["Leak --asset P-1"]);
    let mut desk = plant.desk();
    desk.keys("a<ctrl-s>nIsolate<ctrl-s>").shows(&["waits for an estimate of A-1"]);
    desk.keys("<tab>n<tab><tab>Fitter<tab>6<ctrl-s><shift-tab>nReplace<ctrl-s>");
    desk.keys("<tab>n<tab><tab>Fitter<tab>4<tab>A-2<ctrl-s>np<tab><tab>SEAL<tab>1<ctrl-s>");
    desk.keys("2<tab>nFitter<tab><ctrl-u>1<ctrl-s><esc>1");
    (plant, desk)
}

fn starts(plant: &Plant) -> String {
    column(&plant.show("WR-1")["activities"], "planned_start").replace(":00+03:00", "")
}

#[test]
fn a_job_is_ready_once_its_part_is_on_hand() {
    let (plant, mut desk) = planned();
    desk.shows(&["waits for SEAL"]);
    assert_eq!(plant.ids("is:ready"), "");
    desk.keys("2=").shows(&["no ready work"]).keys("1H");
    assert_eq!(plant.ids("is:ready"), "WR-1");
    has(
        &plant.json("report")["ready_backlog"],
        json!({"ready_hours": 10.0, "weekly_hours": 40.0, "crew_weeks": 0.25}),
    );
}

#[test]
fn a_proposal_changes_nothing_until_accepted_and_is_one_undo() {
    let (plant, mut desk) = planned();
    desk.keys("H2=").shows(&["Proposed 2 activities", "6/8", "4/8"]).keys("<esc>");
    assert_eq!(starts(&plant), "null null");
    desk.keys("=<enter>");
    assert_eq!(starts(&plant), "2026-03-09T07:00 2026-03-10T07:00");
    desk.keys("u");
    assert_eq!(starts(&plant), "null null");
}

#[test]
fn work_is_moved_pinned_and_unscheduled_and_what_does_not_fit_says_why() {
    let (plant, mut desk) = planned();
    desk.keys("H2=<enter>Gllt=<enter>");
    assert_eq!(starts(&plant), "2026-03-09T07:00 2026-03-12T07:00");
    desk.keys("*d");
    assert_eq!(starts(&plant), "null null");
    desk.keys("<shift-tab>nF<tab><tab>2026-03-10<tab>2026-03-13<ctrl-s><esc>=")
        .shows(&["Fitter has no free time left"]);
}

#[test]
fn a_locked_week_is_completed_in_part_and_gives_the_compliance() {
    let (plant, mut desk) = planned();
    desk.keys("H2=<enter>K=").shows(&["This week is locked"]);
    desk.keys("gc7<ctrl-s>").shows(&["1 of 2 done"]);
    has(
        &plant.show("WR-1")["activities"][0],
        json!({"status": "completed", "done": {"used": [{"name": "Fitter", "quantity": 7.0, "unit": "hour"}]}}),
    );
    has(
        &plant.json("report")["schedule_compliance"],
        json!([{"week": "2026-03-09", "locked": 2, "done": 1, "share": 0.5}]),
    );
    desk.keys("5").shows(&["50%"]).keys("<tab><enter>").shows(&["Schedule compliance", "▶ WR-1"]);
    desk.keys("2Gc<ctrl-s>1B").shows(&["History of P-1", "Fitter 4 hours, SEAL 1 each"]);
    assert_eq!(plant.ids("status:completed"), "WR-1");
}

#[test]
fn the_shortest_schedule_names_the_critical_path() {
    let (plant, mut desk) = planned();
    desk.keys("2<tab><tab>C<ctrl-s>")
        .shows(&["ritical path", "A-1 Isolate", "A-2 Replace"])
        .keys("<ctrl-s>");
    assert_eq!(starts(&plant), "2026-03-09T07:00 2026-03-09T13:00");
}

#[test]
fn the_week_goes_to_a_workbook_and_a_work_pack() {
    use calamine::Reader;
    let (plant, mut desk) = planned();
    desk.keys("H2=<enter>");
    plant.ok("add Other");
    plant.ok("export week.html --week 2026-03-11");
    has_all(&plant.read("week.html"), &["Week of 2026-03-09", "Isolate", "SEAL"]);
    assert!(!plant.read("week.html").contains("Other"));
    plant.ok("export week.xlsx --week 2026-03-11");
    let sheets = calamine::open_workbook_auto(plant.path("week.xlsx")).unwrap().worksheets();
    let cells: Vec<String> = sheets[0].1.cells().map(|(.., cell)| cell.to_string()).collect();
    has_all(&cells.join("|"), &["A-1|Isolate", "A-2|Replace"]);
}

#[test]
fn a_locked_week_still_shows_and_counts_what_was_closed_undone() {
    let (plant, mut desk) = planned();
    desk.keys("H2=<enter>Kgc<ctrl-s>");
    plant.ok("status WR-1 cancelled");
    desk.idle().shows(&["locked · 1 of 2 done", "Replace · request closed without it"]);
}

#[test]
fn an_activity_does_not_take_the_id_of_a_request() {
    let plant = Plant::new();
    plant.write("list.csv", "id,description\nA-1,Leak\nA-2,Noise\n").ok("import list.csv");
    plant.desk().keys("a<ctrl-s>nIsolate<ctrl-s>");
    assert_eq!(column(&plant.show("A-1")["activities"], "id"), "A-3");
}

#[test]
fn the_figures_go_by_the_sites_own_words_for_done_and_dropped() {
    let plant = Plant::new();
    plant.write(
        "config.toml",
        "[statuses]\nfirst = 'new'\nauthorised = 'new'\nclosed = ['done', 'scrapped']\ncompleted = 'done'
         dropped = ['scrapped']\n[statuses.moves]\nnew = ['done', 'scrapped']\ndone = []\nscrapped = []",
    );
    for (id, status) in [("WR-1", "done"), ("WR-2", "scrapped")] {
        plant.ok("add Leak --asset P-1");
        plant.ok(&format!("status {id} {status}"));
    }
    let report = plant.json("report");
    assert_eq!(report["raised_and_completed"][11]["completed"], 1);
    assert_eq!(report["most_corrective"][0]["requests"], 1);
}

#[test]
fn m_is_minutes_where_a_time_is_expected_and_metres_elsewhere() {
    let plant = Plant::with(&["Leak"]);
    plant.desk().keys("a<ctrl-s>nIsolate<ctrl-s><tab>n<tab><tab>Fitter<tab>30m<ctrl-s>np<tab><tab>HOSE<tab>30m<ctrl-s>");
    assert_eq!(column(&plant.show("WR-1")["resources"], "unit"), "minute metre");
}

#[test]
fn marked_activities_are_completed_with_their_request_in_one_step() {
    let (plant, mut desk) = planned();
    let statuses = || column(&plant.show("WR-1")["activities"], "status");
    desk.keys("H2=<enter>*c").shows(&["left to do for WR-1"]).keys("<ctrl-s>");
    assert_eq!(statuses(), "completed completed");
    assert_eq!(plant.ids("status:completed"), "WR-1");
    has(
        &plant.show("WR-1")["activities"][0],
        json!({"done": {"used": [{"name": "Fitter", "quantity": 6.0}]}}),
    );
    desk.keys("u");
    assert_eq!(statuses(), "planned planned");
    assert_eq!(plant.ids("is:open"), "WR-1");

    desk.keys("1<shift-tab>*c<shift-tab>s<ctrl-s>");
    assert_eq!(statuses(), "completed completed");
    assert_eq!(plant.ids("is:open"), "WR-1");
}

#[test]
fn cancelled_and_deferred_work_gives_back_its_hours_locked_or_not() {
    for (status, lock) in
        [("deferred", ""), ("deferred", "K"), ("cancelled", ""), ("cancelled", "K")]
    {
        let (plant, mut desk) = planned();
        desk.keys("H2=<enter>").keys(lock).shows(&["10/40"]);
        plant.ok(&format!("status WR-1 {status}"));
        desk.idle().shows(&["×1  0/40"]);
        plant.ok("export week.html --week 2026-03-11");
        assert!(!plant.read("week.html").contains("Isolate"), "{status} {lock}");
        desk.keys(lock).keys("=").shows(&["no ready work"]);
    }
}

#[test]
fn work_that_will_be_late_says_so_and_none_moves_to_before_it_was_raised() {
    let (plant, mut desk) = planned();
    plant
        .write("due.csv", "id,due\nWR-1,2026-03-09\n")
        .ok("import due.csv --on-conflict overwrite");
    desk.idle().keys("H2=").shows(&["WR-1 will be late", "late · Replace"]).keys("<enter>gl");
    desk.shows(&["Moved A-1", "WR-1 will be late"]).keys("u");
    desk.keys("hhhhh");
    assert_eq!(starts(&plant), "2026-03-02T08:15 2026-03-10T07:00");
    desk.keys("h").shows(&["WR-1 was only raised on 2026-03-02"]);
}

#[test]
fn work_that_was_started_and_not_finished_comes_first_in_the_next_week() {
    let (mut plant, mut desk) = planned();
    desk.keys("H2[=<enter>gs<ctrl-s>");
    assert_eq!(column(&plant.show("WR-1")["activities"], "status"), "started planned");
    plant.now = "2026-03-06T15:00:00+03:00".into();
    plant.ok("add Pressing --priority 2");
    let mut desk = plant.desk();
    desk.keys("ga<ctrl-s>nMend<ctrl-s><tab>n<tab><tab>Fitter<tab>4<ctrl-s>");
    desk.keys("2").shows(&["10 h  started, not finished"]).keys("=<enter>");
    assert_eq!(starts(&plant), "2026-03-02T08:15 2026-03-10T11:00");
    let week = plant.json("week 2026-03-09");
    assert_eq!(week["activities"][0]["id"], "A-1");
    assert_eq!(week["activities"][0]["spans"][0]["start"], "2026-03-09T07:00");
    desk.shows(&["14/40", "Mend"]);
}

#[test]
fn the_end_of_scheduled_work_follows_its_estimate() {
    let (plant, mut desk) = planned();
    let end = || plant.show("WR-1")["activities"][0]["planned_end"].clone();
    desk.keys("H2=<enter>1");
    assert_eq!(end(), "2026-03-09T13:00:00+03:00");
    desk.keys("gn<tab><tab>Welder<tab>9<tab>A-1<ctrl-s>");
    assert_eq!(end(), "2026-03-10T08:00:00+03:00");
    desk.keys("d");
    assert_eq!(end(), "2026-03-09T13:00:00+03:00");
    desk.keys("2ge<tab><tab><tab><tab>90m<ctrl-s>");
    assert_eq!(end(), "2026-03-09T08:30:00+03:00");
}

#[test]
fn requests_are_found_by_craft_and_by_whether_they_wait_or_are_scheduled() {
    let (plant, mut desk) = planned();
    let found = || {
        ["is:waiting", "is:scheduled", "craft:fitter", "craft:welder"].map(|query| plant.ids(query))
    };
    assert_eq!(found(), ["WR-1", "", "WR-1", ""]);
    desk.keys("H2=<enter>");
    assert_eq!(found(), ["", "WR-1", "WR-1", ""]);
    desk.keys("*c<shift-tab>s<ctrl-s>");
    plant
        .write("a.csv", "id,description,Craft\nX-1,Crack,Welder\nX-2,Drip,Fitter\n")
        .ok("import a.csv");
    assert_eq!(found(), ["", "", "WR-1 X-2", "X-1"]);
}

#[test]
fn someone_who_joins_the_roster_keeps_their_craft_and_rate() {
    let plant = Plant::new();
    plant.write("people.csv", "name,craft,shift,days,rate\nAnn Fox,Fitter,07:00-15:00,5/2,40\n");
    plant.ok("import people.csv");
    plant.sqlite().execute_batch("DELETE FROM person_shift").unwrap();
    plant.desk().keys("2VnAnn Fox<tab><ctrl-s>");
    plant.ok("export after.csv --as people");
    has_all(&plant.read("after.csv"), &["Fitter,07:00-15:00,mon-fri,,,40"]);
}

#[test]
fn five_and_two_is_the_working_week() {
    let plant = Plant::new();
    plant.write("people.csv", "name,craft,shift,days\nAnn Fox,Fitter,08:00-17:00,5/2\n");
    plant.ok("import people.csv");
    plant.ok("export after.csv --as people");
    has_all(&plant.read("after.csv"), &["08:00-17:00,mon-fri"]);
}

#[test]
fn scheduled_work_whose_part_has_gone_is_marked_wherever_the_week_is_shown() {
    let plant = Plant::with(&["Leak"]);
    plant.write("people.csv", "name,craft,shift,days\nAnn Fox,Fitter,07:00-15:00,mon-fri\n");
    for line in [
        "import people.csv",
        "stock receive SEAL-40 2",
        "estimate WR-1 --craft Fitter --hours 2 --part SEAL-40=2",
        "week --propose --accept",
        "week --lock",
        "stock count SEAL-40 1",
        "export week.html --day 2026-03-09",
    ] {
        plant.ok(line);
    }
    has_all(&plant.ok("week"), &["waits for SEAL-40"]);
    has_all(&plant.read("week.html"), &["waits for SEAL-40"]);
    plant.desk().resize(80, 24).keys("2").shows(&["! WR-1", "1 in trouble"]);
}
