//! Stores that earlier releases wrote, on a server.

use super::Site;
use crate::formats::for_each_format;
use crate::support::{Plant, has, has_all};
use crate::upgrade::{CHANGES, has_the_new_results_and_the_old_facts, unpacked};

/// Every column, key, index and trigger of the tables, with no names that the server chose.
const LAYOUT: &str = "SELECT string_agg(line, E'\\n' ORDER BY line) FROM (
    SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable)
        FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT concat_ws(' ', conrelid::regclass, pg_get_constraintdef(oid))
        FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT regexp_replace(indexdef, 'INDEX \\S+', '') FROM pg_indexes WHERE schemaname = 'public') AS lines (line)";

#[test]
fn its_owner_upgrades_it_to_what_a_file_becomes() {
    let Some(site) = Site::empty() else { return };
    let dump =
        String::from_utf8(unpacked(include_bytes!("../../data/late-in-0.2.sql.gz"))).unwrap();
    site.sql(&format!("SET ROLE owner;\n{dump}"));
    let (mut planner, mut owner) = (site.machine("ann"), site.machine("owner"));
    has_all(&planner.at("03-12 18:00").run("list").err, &["must be brought to 3"]);
    owner.at("03-12 18:00").reports("list", &CHANGES);
    assert_eq!(planner.run("list").err, "");

    let Some(new) = Site::of(&Plant::with(&["Leak"])) else { return };
    assert_eq!(site.sql(LAYOUT), new.sql(LAYOUT));
    planner.all(&[
        "estimate WR-2 --craft Fitter --hours 1 --part BELT=1",
        "complete WR-2",
        "undo",
        "undo",
    ]);
    owner.write("config.toml", "user = \"ada\"");
    has_the_new_results_and_the_old_facts(&owner);
}

#[test]
fn a_file_of_every_format_is_published_with_its_facts_and_its_undo() {
    for_each_format(|plant, folder, facts| {
        plant.write("plant.db", std::fs::read(folder.join("plant.db")).unwrap());
        let Some(site) = Site::of(plant) else { return };
        let owner = site.machine("owner");
        owner.write("config.toml", "user = \"ada\"");
        has(&owner.everything().into(), facts["requests"].clone());
        owner.reports("redo", &["Redone: Added"]);
        while owner.run("undo").code == 0 {}
        assert_eq!(owner.ids(""), "");
    });
}
