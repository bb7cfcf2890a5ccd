//! What each release wrote must open, whole, for ever. A folder of `tests/fixtures` is never changed:
//! a new format gets a new one, made by `tests/fixtures/make`.

use std::path::Path;

use serde_json::Value;

use crate::support::{Plant, has};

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
