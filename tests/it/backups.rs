//! `verify`, restoring over damage, and the backups that the desk makes by itself.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::support::{Plant, Screen, has_all};

impl Plant {
    /// The names in a folder, in order.
    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn open_desk_on(&mut self, day_of_march: u32) {
        self.now = format!("2026-03-{day_of_march:02}T08:15:00+03:00");
        self.desk().hides("backup failed");
    }
}

#[test]
fn a_store_is_restored_whichever_field_of_its_header_is_damaged() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let sound = std::fs::read(plant.path("plant.db")).unwrap();
    let fields =
        [0, 16, 18, 19, 20, 21, 28, 32, 47, 52, 59, 60, 68, 100].map(|at| (at..at + 1, 0xff));
    for (place, byte) in fields.into_iter().chain([(0..100, 0), (60..72, 0), (0..sound.len(), 0)]) {
        let mut damaged = sound.clone();
        damaged[place.clone()].fill(byte);
        plant.write("plant.db", damaged);
        let ran = plant.run("restore monday.db");
        assert_eq!(ran.code, 0, "{place:?}: {}", ran.err);
        assert_eq!(plant.ok("add Noise"), "WR-2\n", "{place:?}");
    }
}

#[test]
fn a_backup_that_was_copied_into_place_is_restored_over() {
    let plant = Plant::with(&["Leak"]);
    plant.all(&["backup monday.db", "add Noise", "backup tuesday.db"]);
    std::fs::copy(plant.path("monday.db"), plant.path("plant.db")).unwrap();
    plant.ok("restore tuesday.db");
    has_all(&plant.ok("verify"), &["2 requests"]);
    has_all(&plant.ok("verify --db plant.before-restore.db"), &["1 request,"]);
}

#[test]
fn what_a_killed_backup_left_goes_with_a_later_one() {
    let plant = Plant::with(&["Leak"]);
    let two_hours_ago = SystemTime::now() - Duration::from_hours(2);
    for name in [".wrenchdesk-unfinished-killed", ".wrenchdesk-notes"] {
        File::create(plant.path(name)).unwrap().set_modified(two_hours_ago).unwrap();
    }
    plant.write(".wrenchdesk-unfinished-in-use", "").ok("backup monday.db");
    assert_eq!(
        plant.names_in(""),
        [
            ".wrenchdesk-notes",
            ".wrenchdesk-unfinished-in-use",
            "config.toml",
            "monday.db",
            "plant.db"
        ]
    );
}

#[test]
fn a_file_that_never_was_a_store_is_not_restored_over() {
    let plant = Plant::with(&["Leak"]);
    plant.write("list.csv", "id,description\n".repeat(100));
    plant.refuses("--db list.csv restore plant.db", &["not a wrenchdesk store"]);
    assert_eq!(plant.names_in(""), ["config.toml", "list.csv", "plant.db"]);
}

#[test]
fn verify_passes_a_sound_store_untouched_and_names_each_kind_of_damage() {
    let plant = Plant::sample();
    let sound = std::fs::read(plant.path("plant.db")).unwrap();
    has_all(&plant.ok("verify"), &["67 requests, 1 change, no damage"]);
    assert!(std::fs::read(plant.path("plant.db")).unwrap() == sound);
    for (damage, finding) in [
        ("DELETE FROM location", "to a missing row of location"),
        ("DELETE FROM affected_items_assignment_items", "without items"),
        ("UPDATE journal SET at = 'noon'", "journal: 1 row that cannot be read"),
        ("INSERT INTO location VALUES (999999, 'Yard', NULL)", "location: 1 row that no change"),
        (
            "PRAGMA writable_schema = ON;
             UPDATE sqlite_schema SET sql = replace(sql, '(related)', '(relating)') WHERE name = 'location_relationship_by_related'",
            "missing from index",
        ),
        ("DELETE FROM request_summary WHERE request_id = 'WR-7'", "facts in 1 place"),
        ("DELETE FROM text_summary WHERE block = 0", "facts in 1 place"),
        ("UPDATE work_request SET description = 'Changed' WHERE request_id = 'WR-7'", "facts in 2 places"),
    ] {
        plant.write("plant.db", &sound);
        plant.sqlite().execute_batch(&format!("PRAGMA foreign_keys = OFF; {damage}")).unwrap();
        plant.refuses("verify", &[finding]);
    }
    plant.ok("rebuild");
    plant.ok("verify");
}

#[test]
fn the_desk_backs_up_once_a_day_and_keeps_the_last_seven() {
    let mut plant = Plant::new();
    plant.open_desk_on(1);
    assert!(!plant.path("plant.db-backups").exists(), "there is nothing to back up yet");
    for day in 2..=10 {
        plant.ok("add Leak");
        plant.open_desk_on(day);
        plant.write("plant.db-backups/plant-2026-03-01.db", "someone's own");
    }
    plant.ok("add Noise");
    plant.open_desk_on(10);
    let daily = (4..=10).map(|day| format!("plant-daily-2026-03-{day:02}.db"));
    let expected: Vec<_> = ["plant-2026-03-01.db".into()].into_iter().chain(daily).collect();
    assert_eq!(plant.names_in("plant.db-backups"), expected);
    has_all(&plant.ok("verify --db plant.db-backups/plant-daily-2026-03-10.db"), &["9 requests"]);

    plant.write("plant.db", [0; 4096]);
    has_all(&plant.run("list").err, &["the store is damaged", "plant-daily-2026-03-10.db"]);
}

#[test]
fn the_config_sets_the_folder_and_the_number_or_turns_the_backups_off() {
    let mut plant = Plant::with(&["Leak"]);
    plant.write("config.toml", "[backup]\nkeep = 0").desk();
    assert_eq!(plant.names_in(""), ["config.toml", "plant.db"]);

    plant.write("config.toml", "[backup]\nkeep = 2\nfolder = 'safe/place'");
    std::fs::create_dir(plant.path("north")).unwrap();
    plant.ok("add Noise --db north/plant.db");
    plant.desk_with(&["--db", &plant.typed("north/plant.db")], &[]).unwrap();
    (2..=5).for_each(|day| plant.open_desk_on(day));
    let names = plant.names_in("safe/place");
    let mut days: Vec<_> = names.iter().map(|name| name.split_once("-daily-").unwrap().1).collect();
    days.sort_unstable();
    assert_eq!(
        days,
        ["2026-03-02.db", "2026-03-04.db", "2026-03-05.db"],
        "the first is the other store's"
    );
}

#[test]
fn a_failed_backup_is_shown_until_one_is_made_and_work_goes_on() {
    let plant = Plant::with(&["Leak"]);
    plant.write("plant.db-backups", "in the way");
    let mut desk = plant.desk();
    desk.shows(&["Today's backup failed", "plant.db-backups"]);
    desk.resize(80, 24).keys("nNoise<ctrl-s>").shows(&["Added WR-2", "! backup failed"]);
    std::fs::remove_file(plant.path("plant.db-backups")).unwrap();
    plant.desk().hides("backup failed");
}

#[test]
fn a_store_that_is_emptied_or_gone_is_not_begun_anew_over_its_backups() {
    let plant = Plant::with(&["Leak"]);
    plant.desk();
    plant
        .write("plant.db", "")
        .refuses("add Noise", &["missing or empty", "plant-daily-2026-03-02.db"]);
    std::fs::remove_file(plant.path("plant.db")).unwrap();
    has_all(&plant.desk_with(&[], &[]).err().unwrap(), &["missing or empty"]);
    plant.ok("restore plant.db-backups/plant-daily-2026-03-02.db");
    assert_eq!(plant.ok("add Noise"), "WR-2\n");
}

#[test]
fn a_store_that_lacks_the_end_of_its_last_page_is_refused_untouched() {
    let plant = Plant::sample();
    let mut store = std::fs::read(plant.path("plant.db")).unwrap();
    store.truncate(store.len() - 100);
    plant.write("plant.db", &store).refuses("add Leak", &["the store is damaged"]);
    assert!(std::fs::read(plant.path("plant.db")).unwrap() == store);
}

#[test]
fn a_command_makes_the_daily_backup_before_it_changes_a_store_of_an_earlier_day() {
    let mut plant = Plant::with(&["Leak", "Noise"]);
    plant.at("03-03").ok("list");
    assert!(!plant.path("plant.db-backups").exists());
    plant.all(&["add Smoke", "add Rust"]);
    assert_eq!(plant.ids("--db plant.db-backups/plant-daily-2026-03-03.db"), "WR-1 WR-2");

    plant
        .write("taken", "")
        .write("config.toml", format!("[backup]\nfolder = '{}'", plant.typed("taken")));
    plant.reports("add Drip", &["warning: the daily backup failed"]);
}
