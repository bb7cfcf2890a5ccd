//! Kills, bad files, read-only files, backups.

use std::process::Stdio;
use std::time::Instant;

use serde_json::json;

use crate::support::{Plant, Screen, backlog, has};

/// Runs `line` on a copy of the store again and again, killing it at moments spread over the time that
/// it takes. Whenever the kill falls, `look` must give what it gives before or after a whole run.
fn all_or_nothing(plant: &Plant, line: &str, look: impl Fn() -> String) {
    const KILLS: u32 = 12;
    let original = std::fs::read(plant.path("plant.db")).unwrap();
    let reset = || {
        ["plant.db-wal", "plant.db-shm"]
            .iter()
            .for_each(|name| drop(std::fs::remove_file(plant.path(name))));
        plant.write("plant.db", &original);
    };
    let before = look();
    reset();
    let start = Instant::now();
    plant.ok(line);
    let (length, after) = (start.elapsed(), look());
    assert_ne!(before, after);
    for kill in 1..=KILLS {
        reset();
        let mut child =
            plant.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(length * kill / KILLS);
        child.kill().unwrap();
        let has_succeeded = child.wait().unwrap().success();
        let found = look();
        assert!(found == after || (found == before && !has_succeeded), "kill {kill}: {found}");
    }
}

#[test]
fn a_killed_import_leaves_all_or_none() {
    let plant = Plant::with(&["Leak"]);
    plant.write("backlog.csv", backlog(3000));
    all_or_nothing(&plant, "import backlog.csv", || plant.ok("list") + &plant.ok("log"));
}

#[test]
fn a_killed_edit_leaves_all_or_none() {
    let plant = Plant::with(&["Leak"]);
    all_or_nothing(&plant, "status WR-1 issued --note Seen", || {
        plant.ok("show WR-1") + &plant.ok("list") + &plant.ok("log")
    });
}

#[test]
fn a_killed_migration_leaves_all_or_none() {
    let plant = Plant::new();
    // An empty file is a store that has had no migration yet.
    plant.write("plant.db", "");
    all_or_nothing(&plant, "add Leak", || plant.ok("list"));
}

#[test]
fn a_killed_restore_leaves_all_or_none() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("--db other.db sample");
    all_or_nothing(&plant, "restore other.db", || plant.ok("list"));
}

#[test]
fn a_foreign_a_damaged_and_a_newer_file_are_refused_untouched() {
    let plant = Plant::sample();
    let store = std::fs::read(plant.path("plant.db")).unwrap();
    let with = |at: usize, bytes: &[u8]| [&store[..at], bytes, &store[at + bytes.len()..]].concat();
    // In SQLite's header, the format version is at byte 60 and the application id is at byte 68.
    for (content, cause) in [
        (b"id,description\n".repeat(100), "not a wrenchdesk store"),
        (with(68, b"GPKG"), "not a wrenchdesk store"),
        (with(60, &99_u32.to_be_bytes()), "a newer wrenchdesk (format 99"),
        (store[..store.len() / 2].to_vec(), "damaged"),
        (with(store.len() - 4 * 4096, &[0xff; 8192]), "damaged"),
    ] {
        plant.write("bad.db", &content);
        for line in [
            "--db bad.db list",
            "--db bad.db add Leak",
            "--db bad.db backup copy.db",
            "restore bad.db",
        ] {
            plant.refuses(line, &["bad.db", cause]);
            assert!(std::fs::read(plant.path("bad.db")).unwrap() == content, "{line}: {cause}");
        }
    }
    assert!(!plant.path("copy.db").exists());
}

#[test]
fn a_read_only_store_is_read_and_a_change_keeps_its_form() {
    let plant = Plant::with(&["Leak"]);
    let writable = plant.path("plant.db").metadata().unwrap().permissions();
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    std::fs::set_permissions(plant.path("plant.db"), read_only).unwrap();
    assert_eq!(plant.ids(""), "WR-1");
    plant.refuses("add Noise", &["the store is read-only"]);
    plant.desk().keys("nNoise<ctrl-s>").shows(&["the store is read-only", "Noise"]);
    std::fs::set_permissions(plant.path("plant.db"), writable).unwrap();
    plant.desk().keys("<ctrl-s>").shows(&["Added WR-2"]);
}

#[test]
fn a_draft_is_for_its_own_user_once_and_not_while_its_desk_is_open() {
    let plant = Plant::with(&["Leak"]);
    let mut first = plant.desk();
    first.keys("e at the seal");
    plant.desk().hides("at the seal");
    drop(first);
    plant.desk_with(&["--user", "bo"], &[]).unwrap().hides("at the seal");
    plant.desk().shows(&["draft is restored", "Leak at the seal"]).keys("<esc>y");
    plant.desk().hides("at the seal");
}

#[test]
fn a_draft_of_something_since_deleted_can_still_be_read() {
    let plant = Plant::with(&["Leak"]);
    plant.desk().keys("e at the seal");
    plant.ok("undo");
    plant.desk().shows(&["An unsaved draft", "Leak at the seal"]);
}

#[test]
fn a_backup_restores_whole_and_what_it_replaces_is_kept() {
    let plant = Plant::with(&["Leak"]);
    plant.reports("backup monday.db", &["Backed up"]);
    plant.refuses("backup monday.db", &["this file exists"]);
    plant.refuses("backup plant.db --force", &["the store itself"]);
    plant.refuses("restore tuesday.db", &["tuesday.db: No such file"]);
    plant.write("empty.db", "").refuses("restore empty.db", &["this file is empty"]);
    plant.ok("add Noise");
    let mut desk = plant.desk();
    plant.reports("restore monday.db", &["Restored 1 request", "plant.before-restore.db"]);
    desk.idle().hides("Noise").keys("u").shows(&["Undone: Added WR-1"]);
    assert_eq!(plant.ids("--db plant.before-restore.db"), "WR-1 WR-2");
    plant.reports(
        "restore plant.before-restore.db",
        &["Restored 2 requests", "plant.before-restore-2.db"],
    );
    plant.ok("--db new.db restore monday.db");
    has(&plant.json("list --db new.db"), json!([{"description": "Leak"}]));
}

#[test]
fn a_damaged_store_is_restored_and_kept_as_it_was() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let damaged = std::fs::read(plant.path("plant.db")).unwrap()[..20_000].to_vec();
    plant.write("plant.db", &damaged).ok("restore monday.db");
    assert_eq!(plant.ids(""), "WR-1");
    assert!(std::fs::read(plant.path("plant.before-restore.db")).unwrap() == damaged);
}

#[test]
fn a_restore_frees_no_number_and_an_open_form_cannot_land_on_another_request() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    plant.ok("add Noise");
    let mut desk = plant.desk();
    desk.keys("je at the fan");
    plant.ok("restore monday.db");
    assert_eq!(plant.ok("add Smoke --user bo"), "WR-3\n");
    desk.keys("<ctrl-s><ctrl-s>").shows(&["no longer in the store", "Noise at the fan"]);
    has(&plant.json("list"), json!([{"description": "Leak"}, {"description": "Smoke"}]));
    has(&plant.json("log")[1], json!({"summary": "Restored the backup monday.db"}));
}

#[test]
fn a_draft_of_the_first_release_is_still_offered() {
    let plant = Plant::new();
    plant.desk().keys("nx");
    let mut files = plant.path("").read_dir().unwrap().map(|file| file.unwrap().path());
    let draft = files.find(|file| file.to_string_lossy().contains("-draft-")).unwrap();
    let answer = |text: &str| json!({"text": text, "picks": []});
    let typed =
        json!({"field": 0, "label": "Description", "from": answer(""), "to": answer("Leak")});
    std::fs::write(draft, json!({"errand": "NewRequest", "typed": [typed]}).to_string()).unwrap();
    plant.desk().shows(&["draft is restored", "Leak"]);
}
