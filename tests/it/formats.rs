//! What each release wrote must open, whole, for ever. A folder of `tests/fixtures` is never changed:
//! a new format gets a new one, made by `tests/fixtures/make`.

use std::path::Path;

use serde_json::Value;

use crate::support::{Plant, Screen, has};

fn for_each_format(check: impl Fn(&Plant, &Path, Value)) {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let folders: Vec<_> =
        (1..).map(|n| fixtures.join(format!("format-{n}"))).take_while(|it| it.exists()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let facts =
            serde_json::from_slice(&std::fs::read(folder.join("facts.json")).unwrap()).unwrap();
        check(&Plant::new(), &folder, facts);
    }
}

#[test]
fn a_store_of_every_format_opens_with_its_facts_its_plans_and_its_undo() {
    for_each_format(|plant, folder, facts| {
        plant.write("plant.db", std::fs::read(folder.join("plant.db")).unwrap());
        has(&plant.everything().into(), facts["requests"].clone());
        has(&plant.json("pm list"), facts["preventive"].clone());
        has(&plant.json("report"), facts["report"].clone());
        plant.reports("redo", &["Redone: Added"]);
        (0..3).for_each(|_| drop(plant.ok("undo")));
        assert_eq!(plant.ids(""), "");
    });
}

#[test]
fn part_21_files_of_every_format_import_with_their_facts() {
    for name in ["arm.stp", "mim.stp"] {
        for_each_format(|plant, folder, facts| {
            plant
                .write(name, std::fs::read(folder.join(name)).unwrap())
                .ok(&format!("import {name}"));
            has(&plant.everything().into(), facts["requests"].clone());
        });
    }
}

#[test]
fn a_store_of_the_first_format_is_read_where_it_cannot_be_written_and_restores() {
    let plant = Plant::new();
    let first = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1/plant.db");
    let bytes = std::fs::read(first).unwrap();
    let mut permissions =
        plant.write("old.db", &bytes).path("old.db").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(plant.path("old.db"), permissions).unwrap();

    plant.ok("restore old.db");
    plant.ok("verify");
    assert_ne!(plant.ids("is:ready"), "");
    assert_eq!(plant.ids("is:ready --db old.db"), plant.ids("is:ready"));
    plant.refuses("add Leak --db old.db", &["the store is read-only"]);
    plant.ok("verify --db old.db");
    assert!(std::fs::read(plant.path("old.db")).unwrap() == bytes);
}

#[test]
fn a_desk_that_was_open_during_a_migration_can_no_longer_write() {
    let plant = Plant::with(&["Leak"]);
    let as_first_release = "INSERT INTO journal (entry, who, at, kind, summary, first_instance, next_instance)
                            VALUES (2, 'ada', '2026-03-02T08:15:00+03:00', 'change', 'Added', 99, 99)";
    let refusal = plant.sqlite().execute_batch(as_first_release).unwrap_err();
    assert!(refusal.to_string().contains("newer format"), "{refusal}");

    let mut desk = plant.desk();
    plant.sqlite().execute_batch("PRAGMA user_version = 99").unwrap();
    desk.keys("nNoise<ctrl-s>").shows(&["a newer wrenchdesk"]);
}
