//! The files that each release wrote must always open without loss. A folder of `tests/fixtures` is never changed: a
//! new format gets a new folder, made by `tests/fixtures/make`.

use std::path::Path;

use serde_json::Value;

use crate::support::{Plant, Screen, has};

pub fn for_each_format(check: impl Fn(&Plant, &Path, Value)) {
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

/// A week's load and backlog, and whom it names for the work of an outside firm, follow the rules of the release
/// that prints them. The stored assignments are compared with the requests.
fn without_what_is_worked_out(mut printed: Value) -> Value {
    if let Some(week) = printed.as_object_mut().filter(|it| it.contains_key("monday")) {
        week.retain(|key, _| key != "load" && key != "left_out");
        for activity in week["activities"].as_array_mut().unwrap() {
            activity.as_object_mut().unwrap().remove("who");
        }
    }
    printed
}

#[test]
fn a_store_of_every_format_opens_with_its_facts_its_plans_and_its_undo() {
    for_each_format(|plant, folder, facts| {
        plant.write("plant.db", std::fs::read(folder.join("plant.db")).unwrap());
        has(&plant.everything().into(), facts["requests"].clone());
        has(&plant.json("pm list"), facts["preventive"].clone());
        has(&plant.json("report"), facts["report"].clone());
        for (command, printed) in facts["commands"].as_object().into_iter().flatten() {
            has(&plant.json(command), without_what_is_worked_out(printed.clone()));
        }
        plant.ok("verify");
        plant.reports("redo", &["Redone: Added"]);
        while plant.run("undo").code == 0 {}
        assert_eq!(plant.ids(""), "");
    });
}

#[test]
fn a_store_of_the_first_format_is_backed_up_and_then_keeps_every_row() {
    let plant = Plant::new();
    let first = include_bytes!("../fixtures/format-1/plant.db");
    plant.write("plant.db", first).write("first.db", first).ok("list");
    let sql = plant.sqlite();
    sql.execute("ATTACH ? AS first", [plant.typed("first.db")]).unwrap();
    sql.execute("ATTACH ? AS backup", [plant.typed("plant.format-1.db")]).unwrap();
    let number = |query: &str| sql.query_row(query, [], |row| row.get::<_, u32>(0)).unwrap();
    assert_eq!(number("PRAGMA backup.user_version"), 1);

    let mut tables = sql
        .prepare(
            "SELECT t.name, group_concat('\"' || c.name || '\"') FROM first.sqlite_schema t, pragma_table_info(t.name, 'first') c
             WHERE t.type = 'table' GROUP BY t.name",
        )
        .unwrap();
    let tables = tables.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
    let tables: Vec<(String, String)> = tables.map(Result::unwrap).collect();
    for wanted in ["journal_row", "craft", "preventive_plan", "locked_activity"] {
        assert!(tables.iter().any(|(table, _)| table == wanted));
        assert_ne!(number(&format!("SELECT count(*) FROM first.{wanted}")), 0);
    }
    for (table, columns) in tables {
        let lost_from = |store: &str| {
            number(&format!(
                "SELECT count(*) FROM (SELECT {columns} FROM first.{table} EXCEPT SELECT {columns} FROM {store}.{table})"
            ))
        };
        assert_eq!(lost_from("backup"), 0, "{table}");
        // The table of request summaries is derived, and is rebuilt.
        if table != "request_summary" {
            assert_eq!(lost_from("main"), 0, "{table}");
        }
    }
}

#[test]
fn part_21_files_of_every_format_import_with_their_facts() {
    for name in ["arm.stp", "mim.stp"] {
        for_each_format(|plant, folder, facts| {
            plant
                .write(name, std::fs::read(folder.join(name)).unwrap())
                .ok(&format!("import {name}"));
            let mut requests = facts["requests"].clone();
            // Only a backup carries rates, stock, files and the links to follow-ups. Here the ids, and the reserved
            // parts, are those of another site.
            for request in requests.as_array_mut().unwrap() {
                let request = request.as_object_mut().unwrap();
                request.retain(|key, _| {
                    ![
                        "cost",
                        "estimate",
                        "readiness",
                        "attachments",
                        "id_owner",
                        "follow_ups",
                        "follows_up",
                    ]
                    .contains(&key.as_str())
                });
                for resource in request["resources"].as_array_mut().unwrap() {
                    resource.as_object_mut().unwrap().remove("reserved_by");
                }
            }
            has(&plant.everything().into(), requests);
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
