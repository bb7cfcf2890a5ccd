//! A store in which release 0.2 recorded paperwork that came late. `tests/data/late-in-0.2.txt` has its commands.

use std::io::Read;

use serde_json::json;

use crate::support::{Plant, Screen, has, has_all};

pub const CHANGES: [&str; 5] = [
    "BELT: 11 on hand, not 13",
    "SEAL: 8 on hand, not 6",
    "OIL: its price is 15.00, not 17.50",
    "WR-2: it cost 300.00, not 0.00",
    "WR-3: it cost 160.00, not 0.00",
];

pub fn unpacked(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    bytes
}

fn old_store() -> Vec<u8> {
    unpacked(include_bytes!("../data/late-in-0.2.db.gz"))
}

fn from_release_0_2() -> Plant {
    let mut plant = Plant::new();
    plant.at("03-12 18:00").write("plant.db", old_store());
    plant
}

/// What must hold after the upgrade, wherever the store is kept.
pub fn has_the_new_results_and_the_old_facts(plant: &Plant) {
    let on_hand = ["BELT", "SEAL", "OIL"].map(|part| plant.on_hand(part));
    assert_eq!(on_hand, [json!(11), json!(8), json!(7.25)]);
    has(&plant.show("WR-4")["cost"], json!({"labour": 140}));
    plant.ok("rate Welder 45 --from 2026-03-12");
    has(&plant.show("WR-4")["cost"], json!({"labour": 150}));
    plant.ok("verify");
    while plant.run("undo").code == 0 {}
    assert_eq!(plant.ids(""), "");
}

#[test]
fn the_upgrade_lists_each_balance_and_cost_that_changes_once() {
    let plant = from_release_0_2();
    plant.reports("list", &CHANGES);
    let saved = plant.read("plant.upgrade.txt");
    has_all(&saved, &CHANGES);
    assert_eq!(saved.lines().count(), CHANGES.len());
    assert_eq!(plant.run("list").err, "");
    has_the_new_results_and_the_old_facts(&plant);
}

#[test]
fn commands_that_start_together_upgrade_once_and_keep_one_copy() {
    let plant = from_release_0_2();
    let runs = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| plant.run("list"))).map(|it| it.join().unwrap())
    });
    for ran in &runs {
        assert_eq!(ran.code, 0, "{}", ran.err);
    }
    assert_eq!(runs.iter().filter(|ran| ran.err.contains(CHANGES[0])).count(), 1);
    assert!(plant.path("plant.format-2.db").exists());
    assert!(!plant.path("plant.format-2-2.db").exists());
}

#[test]
fn the_desk_and_a_restore_list_them_too() {
    from_release_0_2().desk().shows(&CHANGES);
    Plant::new().write("old.db", old_store()).reports("restore old.db", &CHANGES);
}

#[test]
fn the_upgrade_keeps_every_stored_cell() {
    let plant = from_release_0_2();
    plant.write("old.db", old_store()).ok("list");
    let sql = plant.sqlite();
    sql.execute("ATTACH ? AS old", [plant.typed("old.db")]).unwrap();
    let tables = "SELECT t.name, group_concat('\"' || c.name || '\"') FROM old.sqlite_schema t, pragma_table_info(t.name, 'old') c
        WHERE t.type = 'table' AND t.name NOT LIKE '%_summary' AND c.name <> 'image' GROUP BY t.name";
    let mut tables = sql.prepare(tables).unwrap();
    let tables = tables.query_map([], |row| <(String, String)>::try_from(row)).unwrap();
    let tables: Vec<_> = tables.map(Result::unwrap).collect();
    assert!(tables.iter().any(|(table, _)| table == "stock_movement"));
    for (table, columns) in tables {
        let lost =
            format!("SELECT {columns} FROM old.{table} EXCEPT SELECT {columns} FROM main.{table}");
        assert!(!sql.prepare(&lost).unwrap().exists([]).unwrap(), "{table}");
    }
}

#[test]
fn the_parts_of_a_job_that_was_completed_before_the_upgrade_follow_a_corrected_day() {
    let plant = from_release_0_2();
    plant.ok("list");
    plant
        .desk()
        .keys("/<ctrl-u>id:WR-1<enter><tab><tab>c<tab><tab><ctrl-u>2026-03-07<ctrl-s>")
        .shows(&["Corrected"]);
    assert_eq!((plant.on_hand("SEAL"), plant.closed("WR-1").as_str()), (6.into(), "2026-03-07"));
}
