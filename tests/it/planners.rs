//! Several planners on one store.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;
use wrenchdesk::Harness;

use crate::support::{Plant, Screen, column, has};

fn desk_of(plant: &Plant, user: &str) -> Harness {
    plant.desk_with(&["--user", user], &[]).unwrap()
}

#[test]
fn others_changes_show_without_moving_the_cursor_or_the_typing() {
    let plant = Plant::with(&["Leak", "Noise"]);
    let mut desk = plant.desk();
    desk.keys("j").shows(&["▶ WR-2"]);
    plant.ok("add Smoke --priority 1 --user bo");
    desk.idle().shows(&["▶ WR-2", "Smoke", "3 of 3"]).keys("e at the");
    plant.ok("add Rust --user bo");
    desk.idle().shows(&["4 of 4"]).keys(" fan<ctrl-s>");
    has(&plant.show("WR-2"), json!({"description": "Noise at the fan"}));
}

#[test]
fn saving_over_an_edit_is_refused_with_both_texts_and_the_draft_kept() {
    let plant = Plant::with(&["Leak"]);
    let (mut ada, mut bo) = (desk_of(&plant, "ada"), desk_of(&plant, "bo"));
    ada.resize(80, 24).keys("e at the seal");
    bo.keys("e at the flange<ctrl-s>p1<enter>");
    ada.keys("<ctrl-s>").shows(&[
        "someone else changed this",
        "Theirs Leak at the flange",
        "Yours Leak at the seal",
    ]);
    has(&plant.show("WR-1"), json!({"description": "Leak at the flange", "priority": 1}));
    ada.keys(" and flange<ctrl-s>");
    has(&plant.show("WR-1"), json!({"description": "Leak at the seal and flange", "priority": 1}));
}

#[test]
fn a_revision_a_register_entry_and_a_restored_draft_are_guarded_too() {
    let plant = Plant::with(&["Leak --asset P-1"]);
    let (mut ada, mut bo) = (desk_of(&plant, "ada"), desk_of(&plant, "bo"));
    ada.keys("e!");
    bo.keys("r, worse<ctrl-s>");
    drop(ada);
    let mut ada = desk_of(&plant, "ada");
    ada.keys("<ctrl-s>").shows(&["Theirs Leak, worse", "Yours Leak!"]).keys("<esc>y4e<tab> feed");
    bo.keys("4e<tab> spare<ctrl-s>");
    ada.keys("<ctrl-s>").shows(&["Theirs P-1 spare", "Yours P-1 feed"]);
}

#[test]
fn undo_takes_back_only_ones_own_and_says_what_depends_on_it() {
    let plant = Plant::with(&["Leak", "Noise"]);
    plant.ok("add Smoke --user bo");
    plant.reports("undo", &["Added WR-2"]);
    assert_eq!(plant.ids(""), "WR-1 WR-3");
    plant.ok("status WR-1 issued --user bo");
    plant.refuses("undo", &["cannot undo “Added WR-1”", "by bo, depends on it"]);
    plant.refuses("undo --user cy", &["cy has nothing to undo"]);
    plant.ok("undo --user bo");
    plant.ok("undo");
    assert_eq!(plant.ids(""), "WR-3");
}

#[test]
fn what_two_changes_merely_share_does_not_stand_in_the_way_of_undo() {
    let plant = Plant::new();
    for (user, id) in [("ada", "WR-1"), ("bo", "WR-2")] {
        plant.ok(&format!("add Leak --priority 1 --user {user}"));
        let keys = format!(
            "/id:{id}<enter>a<ctrl-s>nIsolate<ctrl-s><tab>n<tab><tab>Crew of {user}<tab>2 h<ctrl-s>"
        );
        desk_of(&plant, user).keys(&keys).shows(&["2 hours labour"]);
    }
    let theirs = plant.show("WR-2");
    (0..4).for_each(|_| drop(plant.ok("undo")));
    assert_eq!(plant.everything(), [theirs]);
    (0..4).for_each(|_| drop(plant.ok("redo")));
    has(&plant.show("WR-1"), json!({"priority": 1, "resources": [{"unit": "hour"}]}));
    // A register entry that was added explicitly cannot be undone while a colleague's change uses it.
    plant.desk().keys("4llnFitters<ctrl-s>").shows(&["Organizations", "Fitters"]);
    desk_of(&plant, "bo").keys("wFitters<ctrl-s>");
    plant.refuses("undo", &["by bo, depends on it"]);
}

#[test]
fn writers_that_start_together_on_a_new_store_each_get_an_id_and_backups_meanwhile_are_whole() {
    let plant = Plant::new();
    let add = |user| {
        plant.command(&format!("add Leak --user u{user}")).stdout(Stdio::null()).spawn().unwrap()
    };
    let mut writers: Vec<_> = (1..=8).map(add).collect();
    for (at, writer) in writers.iter_mut().enumerate() {
        assert!(writer.wait().unwrap().success());
        plant.ok(&format!("backup {at}.db"));
        let (requests, entries) =
            (plant.ok(&format!("list --db {at}.db")), plant.ok(&format!("log --db {at}.db")));
        assert!(
            requests.lines().count() == entries.lines().count() && requests.lines().count() > at
        );
    }
    assert_eq!(column(&plant.json("list"), "id"), "WR-1 WR-2 WR-3 WR-4 WR-5 WR-6 WR-7 WR-8");
}

#[test]
fn during_a_long_change_readers_go_on_a_command_waits_and_the_desk_keeps_its_form() {
    let plant = Plant::with(&["Leak"]);
    let long_change = rusqlite::Connection::open(plant.path("plant.db")).unwrap();
    long_change.execute_batch("BEGIN IMMEDIATE; DELETE FROM request_summary").unwrap();
    let mut waiting =
        plant.command("add Noise").stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    plant.ok("backup copy.db");
    assert_eq!((plant.ids(""), plant.ids("--db copy.db")), ("WR-1".into(), "WR-1".into()));
    let mut desk = plant.desk();
    desk.keys("nSmoke<ctrl-s>").shows(&["busy with someone else's change", "Smoke"]);
    let said = BufReader::new(waiting.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(said.starts_with("Waiting for someone else"), "{said}");
    drop(long_change);
    assert!(waiting.wait().unwrap().success());
    desk.keys("<ctrl-s>").shows(&["Added WR-3"]);
}
